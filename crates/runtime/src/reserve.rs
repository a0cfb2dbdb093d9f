//! Memory for the small allocations that cannot fail, for when the system has none left.
//!
//! Rust aborts if a `Box`, an `Arc`, a message or one of rayon's queues gets no memory. Those are few and short-lived,
//! so a fixed reserve carries a call to its next buffer. A buffer never draws on the reserve, so the call then ends
//! with an error, and gives back what it took.

use crate::{Result, ensure};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};

/// The system's allocator, with 3 MB of address space to fall back on. As the global allocator, it lets calls report
/// even a complete lack of memory as an error.
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: phchunk::Reserve = phchunk::Reserve;
/// ```
pub struct Reserve;

const ALIGN: usize = 128;

/// Shelves of 64 slots with `SLOT` bytes each. A block is a run of slots on one shelf.
#[repr(C, align(128))]
struct Shelves<const SLOT: usize, const COUNT: usize> {
    bytes: UnsafeCell<[[[u8; SLOT]; 64]; COUNT]>,
    /// A bit for each slot that is taken.
    taken: [AtomicU64; COUNT],
    taken_count: AtomicUsize,
}

// SAFETY: a slot is reached only by the one who has set its bit.
unsafe impl<const SLOT: usize, const COUNT: usize> Sync for Shelves<SLOT, COUNT> {}

static SMALL: Shelves<ALIGN, 128> = Shelves::new();
static LARGE: Shelves<{ 16 << 10 }, 2> = Shelves::new();

impl<const SLOT: usize, const COUNT: usize> Shelves<SLOT, COUNT> {
    const fn new() -> Self {
        Self {
            bytes: UnsafeCell::new([[[0; SLOT]; 64]; COUNT]),
            taken: [const { AtomicU64::new(0) }; COUNT],
            taken_count: AtomicUsize::new(0),
        }
    }

    /// The lowest bits, one for each slot of a block.
    fn run(bytes: usize) -> u64 {
        u64::MAX >> (64 - bytes.div_ceil(SLOT))
    }

    fn take(&self, bytes: usize) -> Option<*mut u8> {
        let slots = bytes.div_ceil(SLOT);
        let last_start = 64usize.checked_sub(slots)?;
        let mut places = (0..COUNT).flat_map(|shelf| (0..=last_start).map(move |start| (shelf, start)));
        let (shelf, start) = places.find(|&(shelf, start)| {
            let run = Self::run(bytes) << start;
            self.taken[shelf].fetch_update(Acquire, Relaxed, |taken| (taken & run == 0).then_some(taken | run)).is_ok()
        })?;
        self.taken_count.fetch_add(slots, Relaxed);
        Some(self.bytes.get().cast::<u8>().wrapping_add((64 * shelf + start) * SLOT))
    }

    /// The slot at which a block begins, if it is from here.
    #[inline]
    fn slot_of(&self, block: *const u8) -> Option<usize> {
        Some(block.addr().wrapping_sub(self.bytes.get().addr()) / SLOT).filter(|&slot| slot < 64 * COUNT)
    }

    /// Says whether the block was from here.
    #[inline]
    fn give_back(&self, block: *const u8, bytes: usize) -> bool {
        let Some(slot) = self.slot_of(block) else { return false };
        self.taken[slot / 64].fetch_and(!(Self::run(bytes) << (slot % 64)), Release);
        self.taken_count.fetch_sub(bytes.div_ceil(SLOT), Relaxed);
        true
    }

    #[inline]
    fn is_low(&self) -> bool {
        self.taken_count.load(Relaxed) > 64 * COUNT / 4
    }
}

impl Reserve {
    #[inline]
    pub(crate) fn holds(block: *const u8) -> bool {
        SMALL.slot_of(block).or(LARGE.slot_of(block)).is_some()
    }

    /// Fails once a quarter of the reserve is in use. Whatever keeps small allocations for long asks this, so that
    /// the rest stays free.
    #[inline]
    #[doc(hidden)]
    pub fn check() -> Result {
        ensure!(!SMALL.is_low() && !LARGE.is_low(), OutOfMemory, "out of memory");
        Ok(())
    }

    #[cold]
    fn take(layout: Layout) -> *mut u8 {
        let block = || SMALL.take(layout.size()).or_else(|| LARGE.take(layout.size()));
        (layout.align() <= ALIGN).then(block).flatten().unwrap_or(std::ptr::null_mut())
    }

    /// Moves a block whose size cannot be changed where it lies.
    ///
    /// # Safety
    /// As [`GlobalAlloc::realloc`].
    #[cold]
    unsafe fn relocate(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the new layout is valid by the contract, and the two blocks are distinct.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

// SAFETY: a block is the system's, or else a run of slots that is aligned, large enough and nobody else's.
unsafe impl GlobalAlloc for Reserve {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as this function.
        let block = unsafe { System.alloc(layout) };
        if block.is_null() { Self::take(layout) } else { block }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as this function.
        let block = unsafe { System.alloc_zeroed(layout) };
        if !block.is_null() {
            return block;
        }
        let block = Self::take(layout);
        if !block.is_null() {
            // SAFETY: the block has this size.
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !SMALL.give_back(block, layout.size()) && !LARGE.give_back(block, layout.size()) {
            // SAFETY: the block is the system's.
            unsafe { System.dealloc(block, layout) }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the system gets only its own block, which it leaves as it is if it fails.
        unsafe {
            let resized = if Self::holds(block) { std::ptr::null_mut() } else { System.realloc(block, layout, size) };
            if resized.is_null() { self.relocate(block, layout, size) } else { resized }
        }
    }
}

#[test]
fn blocks_of_the_reserve_are_disjoint_and_come_back() {
    static SHELVES: Shelves<ALIGN, 2> = Shelves::new();
    let sizes = [1, 64 * ALIGN, ALIGN + 1, 61 * ALIGN];
    for _ in 0..2 {
        let blocks = sizes.map(|size| SHELVES.take(size).unwrap());
        assert_eq!(blocks.map(|block| SHELVES.slot_of(block)), [0, 64, 1, 3].map(Some));
        assert!(SHELVES.take(1).is_none() && SHELVES.is_low());
        assert!(blocks.into_iter().zip(sizes).all(|(block, size)| SHELVES.give_back(block, size)));
        assert!(SHELVES.take(64 * ALIGN + 1).is_none() && !SHELVES.is_low());
    }
    assert!(!SHELVES.give_back(&0u8, 1));
}
