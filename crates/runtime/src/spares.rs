//! The large blocks that a call has freed, kept for its next ones. Unmapping a block and faulting in another is work
//! for the kernel, much of it on one thread; clearing a spare is not.
//!
//! Only the calling thread keeps spares, and only until the call ends. They give way to this thread's other buffers,
//! so that they hardly raise the peak.

use super::pages::PAGE;
use std::cell::RefCell;
use std::ptr::{NonNull, null_mut};

/// Other threads allocate unseen, so this bounds what spares can add to the peak.
const MOST: usize = 64 * PAGE;

/// Whole huge pages of a mapping that nothing uses.
#[derive(Clone, Copy)]
struct Spare {
    start: *mut u8,
    size: usize,
}

impl Spare {
    fn split_off(&mut self, size: usize) -> *mut u8 {
        self.size -= size;
        self.start.wrapping_add(self.size)
    }

    /// Returns up to `size` bytes to the system, and says how many.
    fn give_up(&mut self, size: usize) -> usize {
        let size = size.min(self.size);
        if size > 0 {
            // SAFETY: nothing uses these pages, and they are no spare any more.
            unsafe { libc::munmap(self.split_off(size).cast(), size) };
        }
        size
    }
}

struct Spares {
    is_keeping: bool,
    blocks: [Spare; 8],
    /// The bytes of other memory for which no spare has given way yet.
    debt: usize,
}

thread_local! {
    // It has no destructor, so it leaves nothing behind on the host's threads.
    static SPARES: RefCell<Spares> = const {
        RefCell::new(Spares { is_keeping: false, blocks: [Spare { start: null_mut(), size: 0 }; 8], debt: 0 })
    };
}

/// While it lives, it decides whether this thread keeps spares.
pub struct Call {
    was_keeping: bool,
}

impl Call {
    pub fn begin(is_keeping: bool) -> Self {
        SPARES.with_borrow_mut(|spares| Self { was_keeping: std::mem::replace(&mut spares.is_keeping, is_keeping) })
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        make_room(MOST);
        SPARES.with_borrow_mut(|spares| spares.is_keeping = self.was_keeping);
    }
}

/// The bytes of this thread's spares.
pub fn held() -> usize {
    SPARES.with_borrow(|spares| spares.blocks.iter().map(|spare| spare.size).sum())
}

/// Keeps a block as a spare, or else unmaps it.
///
/// # Safety
/// These are whole huge pages of a private mapping, and are not used again.
pub unsafe fn keep(block: NonNull<u8>, size: usize) {
    let (mut freed, fits) = (Spare { start: block.as_ptr(), size }, held() + size <= MOST);
    SPARES.with_borrow_mut(|spares| {
        let fits = fits && spares.is_keeping;
        let least = spares.blocks.iter_mut().min_by_key(|spare| spare.size).filter(|least| fits && least.size < size);
        least.into_iter().for_each(|least| std::mem::swap(least, &mut freed));
    });
    freed.give_up(MOST.max(size));
}

/// Whole huge pages, with stale contents, from the smallest spare that has enough.
pub fn take(size: usize) -> Option<NonNull<u8>> {
    SPARES.with_borrow_mut(|spares| {
        let spare = spares.blocks.iter_mut().filter(|spare| spare.size >= size).min_by_key(|spare| spare.size)?;
        NonNull::new(spare.split_off(size))
    })
}

/// Gives up spares for so many bytes of other memory.
pub fn make_room(bytes: usize) {
    SPARES.with_borrow_mut(|Spares { blocks, debt, .. }| {
        *debt += bytes.min(MOST);
        let mut due = *debt - *debt % PAGE;
        *debt -= due;
        blocks.iter_mut().for_each(|spare| due -= spare.give_up(due));
    });
}

/// Notes that so many bytes of other memory are free again.
pub fn settle(bytes: usize) {
    SPARES.with_borrow_mut(|spares| spares.debt = spares.debt.saturating_sub(bytes));
}

#[test]
fn a_freed_block_comes_back_as_zeros_and_none_outlives_the_call() {
    use super::{Buf, Call};
    let result = Call::run(&crate::Resources::default(), 1 << 20, |call| {
        drop(call.tabulate(9 * PAGE, |_| 7u8)?);
        assert_eq!(held(), 9 * PAGE);
        let (shared, own) = (call.zeroed::<u8>(3 * PAGE + 5)?, Buf::<u8>::zeroed(PAGE - 5)?);
        assert!(held() == 4 * PAGE && shared.iter().chain(&*own).all(|&byte| byte == 0));
        let _untouched = Buf::<u8>::zeroed(3 * PAGE)?;
        assert_eq!(held(), PAGE);
        Ok(shared)
    });
    drop(result.unwrap());
    assert_eq!(held(), 0);
}

#[test]
fn a_call_with_a_budget_keeps_no_spares_inside_one_without() {
    use super::Call;
    let kept = |call: &Call<'_>| call.tabulate(3 * PAGE, |_| 7u8).map(drop).map(|()| held());
    let outer = |call: &Call<'_>| {
        let inner = Call::run(&crate::Resources { memory_budget: Some(1 << 30), ..Default::default() }, 0, kept)?;
        Ok([inner, kept(call)?])
    };
    assert_eq!(Call::run(&crate::Resources::default(), 0, outer).unwrap(), [0, 3 * PAGE]);
}
