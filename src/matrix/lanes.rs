//! A cursor, and room for records, for any thread that writes. Each takes a lane for good and then
//! needs no lock, whose fence would keep the host's cache misses from overlapping.

use super::packed::Cursor;
use runtime::{Arena, Result, cpu};
use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

const LANES: usize = 64;

pub struct Lanes {
    arena: Arena<u32>,
    /// On the heap from the start, as each move of them would take 13 KB of the stack.
    lanes: Box<[Lane; LANES]>,
    /// For the threads that find every lane taken.
    common: Mutex<Slab>,
}

struct Lane {
    /// The token of the one thread that may use the rest, or 0.
    owner: AtomicUsize,
    cursor: UnsafeCell<Cursor>,
    slab: UnsafeCell<Slab>,
}

// SAFETY: the cursor and the slab are reached only by the thread whose token is in `owner`.
unsafe impl Sync for Lane {}

struct Slab {
    next: *mut u32,
    room: usize,
    size: usize,
}

// SAFETY: the pointer is into a stretch of the arena that only this slab hands out.
unsafe impl Send for Slab {}

impl Slab {
    const EMPTY: Self = Self { next: std::ptr::null_mut(), room: 0, size: 0 };

    #[inline(always)]
    fn take(&mut self, arena: &Arena<u32>, words: usize) -> Result<*mut u32> {
        if self.room < words {
            let (start, room) = arena.slab(words, self.size)?;
            *self = Self { next: start.as_ptr(), room, size: room };
        }
        let taken = self.next;
        (self.next, self.room) = (taken.wrapping_add(words), self.room - words);
        Ok(taken)
    }
}

impl Lanes {
    pub fn new() -> Self {
        let lane = |_| Lane {
            owner: AtomicUsize::new(0),
            cursor: UnsafeCell::new(Cursor::new(0)),
            slab: UnsafeCell::new(Slab::EMPTY),
        };
        let Ok(lanes) = (0..LANES).map(lane).collect::<Box<[Lane]>>().try_into() else {
            unreachable!("there are so many")
        };
        Self { arena: Arena::new(), lanes, common: Mutex::new(Slab::EMPTY) }
    }

    /// This thread's lane, unless others have taken them all.
    #[inline(always)]
    fn own(&self) -> Option<&Lane> {
        let me = cpu::thread_token();
        let first = me.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (usize::BITS - LANES.ilog2());
        (first..first + LANES).map(|k| &self.lanes[k % LANES]).find(|lane| claim(&lane.owner, me))
    }

    /// The cursor that this thread alone may use.
    #[inline(always)]
    pub fn cursor(&self) -> Option<&UnsafeCell<Cursor>> {
        self.own().map(|lane| &lane.cursor)
    }

    /// `words > 0` zeros, which are the caller's alone and live as long as the lanes.
    #[inline(always)]
    pub fn take(&self, words: usize) -> Result<*mut u32> {
        match self.own() {
            // SAFETY: only the owner comes here.
            Some(lane) => unsafe { &mut *lane.slab.get() }.take(&self.arena, words),
            None => self.common.lock().unwrap_or_else(PoisonError::into_inner).take(&self.arena, words),
        }
    }
}

/// Whether `owner` holds the token `me`, which it gets if it is still 0.
#[inline(always)]
pub fn claim(owner: &AtomicUsize, me: usize) -> bool {
    let token = owner.load(Relaxed);
    token == me || (token == 0 && owner.compare_exchange(0, me, Relaxed, Relaxed).is_ok())
}

#[test]
fn more_threads_than_lanes_get_room_of_their_own() {
    let (lanes, all_alive) = (Lanes::new(), std::sync::Barrier::new(LANES + 9));
    let take = || {
        let starts: Vec<_> = (0..200).map(|_| lanes.take(3).unwrap().addr()).collect();
        all_alive.wait();
        starts
    };
    let mut starts: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..LANES + 9).map(|_| scope.spawn(take)).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    starts.sort_unstable();
    assert!(starts.is_sorted_by(|a, b| a + 3 * size_of::<u32>() <= *b));
}
