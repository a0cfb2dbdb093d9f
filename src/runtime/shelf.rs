//! Keeps the mappings that the calling thread frees, until its call ends. Bit sets come and go
//! between the parallel passes, where each fault and each unmapping holds up all threads.

use super::pages::{self, PAGE};
use std::cell::Cell;
use std::ptr::NonNull;

/// A block from [`pages::allocate`], and its size.
type Block = (NonNull<u8>, usize);

/// Smaller blocks are the allocator's, and larger ones are cleared by all threads.
const SIZES: std::ops::RangeInclusive<usize> = PAGE / 4..=2 * PAGE;

thread_local! {
    // Neither has a destructor, so they leave nothing behind on the host's threads.
    static IS_OPEN: Cell<bool> = const { Cell::new(false) };
    static PLACES: [Cell<Option<Block>>; 12] = const { [const { Cell::new(None) }; 12] };
}

/// Runs `work` with this thread's shelf open, and leaves it empty.
pub fn open<T>(work: impl FnOnce() -> T) -> T {
    struct Close(bool);
    impl Drop for Close {
        fn drop(&mut self) {
            IS_OPEN.set(self.0);
            give_back(usize::MAX);
        }
    }
    let _close = Close(IS_OPEN.replace(true));
    work()
}

/// Releases at least `bytes` from the shelf, or all that it holds.
fn give_back(mut bytes: usize) {
    PLACES.with(|places| {
        for place in places {
            if bytes > 0
                && let Some((block, size)) = place.take()
            {
                // SAFETY: the shelf owned the block.
                unsafe { pages::release(block, size) };
                bytes = bytes.saturating_sub(size);
            }
        }
    });
}

/// Allocates `bytes > 0` zero bytes. Unless a kept block fits, the shelf first gives back as much.
pub fn allocate(bytes: usize) -> Option<NonNull<u8>> {
    if bytes >= *SIZES.start() {
        let fits = |place: &&Cell<Option<Block>>| place.get().is_some_and(|(_, size)| size == bytes);
        if let Some((block, _)) = PLACES.with(|places| places.iter().find(fits)?.take()) {
            // SAFETY: the shelf owned the block, which has this size.
            unsafe { block.write_bytes(0, bytes) };
            return Some(block);
        }
        give_back(bytes);
    }
    pages::allocate(bytes)
}

/// # Safety
/// `block` came from `allocate(bytes)` and is not used again.
pub unsafe fn release(block: NonNull<u8>, bytes: usize) {
    let keep = |places: &[Cell<Option<Block>>; _]| {
        places.iter().find(|place| place.get().is_none()).map(|place| place.set(Some((block, bytes))))
    };
    if !SIZES.contains(&bytes) || !IS_OPEN.get() || PLACES.with(keep).is_none() {
        // SAFETY: as this function; every block of the shelf came from `pages`.
        unsafe { pages::release(block, bytes) };
    }
}

#[test]
fn a_kept_block_comes_back_as_zeros_and_none_outlasts_the_call() {
    let kept = || PLACES.with(|places| places.iter().filter_map(Cell::get).count());
    let dirty = |len| super::Buf::<u8>::zeroed(len).unwrap().fill(7);
    open(|| {
        dirty(PAGE);
        assert_eq!(kept(), 1);
        let again = super::Buf::<u8>::zeroed(PAGE).unwrap();
        assert!(kept() == 0 && again.iter().all(|&byte| byte == 0));
        drop(again);
        dirty(3 * PAGE);
        assert_eq!(kept(), 0);
        dirty(PAGE);
    });
    assert_eq!(kept(), 0);
    dirty(PAGE);
    assert_eq!(kept(), 0);
}

#[test]
fn a_block_that_is_refunded_to_a_budget_is_not_kept() {
    use super::budget::Budget;
    open(|| {
        Budget::enter(Some(&Budget::new(PAGE)), || drop(super::Buf::<u8>::zeroed(PAGE).unwrap()));
        assert!(PLACES.with(|places| places.iter().all(|place| place.get().is_none())));
    });
}
