//! Columns written once and in ascending order: their words lie end to end, and a column costs two
//! bytes beside them.
//!
//! Columns come in groups of 64. A group has a pointer to its words, and each column the offset at
//! which it ends. A column not yet reached ends at 0 and so is empty. The writer releases each end
//! after the words, the pointer and the ends before it; a reader acquires the end first.
//!
//! A group has one writer: the cursor that replaces its null pointer, until that cursor moves on.

use runtime::modelled::{AtomicPtr, AtomicU16, Atomics};
use runtime::{Arena, Buf, Result, cpu};
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

pub const GROUP: usize = 64;
const GROUP_WORDS: usize = u16::MAX as usize;
/// Words left unused at the end of each slab.
const SLACK: usize = 8;

pub struct Packed {
    groups: Atomics<AtomicPtr<u32>>,
    ends: Atomics<[AtomicU16; GROUP]>,
    arena: Arena<u32>,
}

/// The place where one thread goes on writing a [`Packed`]. Its margins give it cache lines of its
/// own, as other threads read what lies beside it for every column that they set. An alignment would
/// do that too, but slows the allocation of a small matrix.
#[repr(C)]
pub struct Cursor {
    before: [u64; 7],
    /// The group that it has claimed last, and the first column that can still be written there.
    group: usize,
    next: usize,
    /// The words of that group; `used` of `room` are taken.
    words: NonNull<u32>,
    used: usize,
    room: usize,
    /// As much of the room as one group can use.
    limit: usize,
    slab: usize,
    after: [u64; 7],
}

// SAFETY: the pointer is into a slab that only this cursor writes.
unsafe impl Send for Cursor {}

impl Cursor {
    /// A cursor whose first slab will hold about `expected` words.
    pub const fn new(expected: usize) -> Self {
        let (before, after) = ([0; 7], [0; 7]);
        Self {
            before,
            after,
            group: usize::MAX,
            next: 0,
            words: NonNull::dangling(),
            used: 0,
            room: 0,
            limit: 0,
            slab: expected / 2,
        }
    }

    /// Whether this is the next column, and its group is begun and has room for it.
    #[inline(always)]
    pub fn is_ready_for(&self, index: usize, len: usize) -> bool {
        index == self.next && !index.is_multiple_of(GROUP) && self.used + len <= self.limit
    }
}

impl Packed {
    pub fn new() -> Self {
        Self { groups: Atomics::new(), ends: Atomics::new(), arena: Arena::new() }
    }

    /// Makes room for `columns` columns. It never shrinks, so what it adds is zero.
    pub fn grow(&mut self, columns: usize) -> Result {
        let groups = columns.div_ceil(GROUP).max(self.ends.len());
        self.groups.resize_stale(groups.max(self.groups.len()))?;
        self.ends.resize_stale(groups)
    }

    /// Where the words of a group begin. Unlike a pointer from a slice, it may be used to reach all of their slab.
    #[inline(always)]
    fn base(&self, group: usize) -> *const u32 {
        NonNull::new(self.groups[group].load(Acquire)).unwrap_or(NonNull::dangling()).as_ptr()
    }

    #[inline(always)]
    fn words(&self, group: usize, start: usize, end: usize) -> &[u32] {
        let start = start.min(end);
        // SAFETY: `end` was acquired from this group, so its first `end` words are written, stay
        // unchanged, and live as long as the arena.
        unsafe { std::slice::from_raw_parts(self.base(group).add(start), end - start) }
    }

    #[inline(always)]
    pub fn column(&self, index: usize) -> &[u32] {
        let (ends, k) = (&self.ends[index / GROUP], index % GROUP);
        let end = ends[k].load(Acquire);
        let start = ends[k.wrapping_sub(1) % GROUP].load(Relaxed) * u16::from(k != 0);
        self.words(index / GROUP, start.into(), end.into())
    }

    /// The words of a group, and where each of its columns ends. Not for use while columns are set.
    #[inline(always)]
    fn group(&self, group: usize) -> (*const u32, [u16; GROUP]) {
        // SAFETY: `AtomicU16` has the layout of `u16`, and nothing writes during a pass over the matrix.
        let mut ends = unsafe { std::ptr::from_ref(&self.ends[group]).cast::<[u16; GROUP]>().read() };
        if ends[GROUP - 1] == 0 {
            (1..GROUP).for_each(|k| ends[k] = ends[k].max(ends[k - 1]));
        }
        (self.base(group), ends)
    }

    /// The words of `ends.len()` columns from a group's first on, if they lie end to end, as they do
    /// within a slab. Writes where each column ends.
    #[inline(always)]
    pub fn run(&self, first: usize, ends: &mut [usize]) -> Option<&[u32]> {
        let (mut start, mut len) = (NonNull::<u32>::dangling().as_ptr().cast_const(), 0);
        for (group, places) in (first / GROUP..).zip(ends.chunks_mut(GROUP)) {
            let (words, ends) = self.group(group);
            let count = usize::from(ends[places.len() - 1]);
            start = if len == 0 { words } else { start };
            if count > 0 && words != start.wrapping_add(len) {
                return None;
            }
            places.iter_mut().zip(ends).for_each(|(place, end)| *place = len + usize::from(end));
            len += count;
        }
        // SAFETY: the groups' words are written and adjacent. As the end of a slab is never used,
        // adjacent words are in the same slab.
        Some(unsafe { std::slice::from_raw_parts(start, len) })
    }

    /// Appends to `out` the words of the columns of a group that are in `mask`, and to `ends` where
    /// each then ends.
    #[inline(always)]
    pub fn gather(&self, group: usize, mut mask: u64, out: &mut Buf<u32>, ends: &mut Buf<usize>) -> Result {
        let (words, own_ends) = self.group(group);
        let mut len = out.len();
        out.append_stale(usize::from(own_ends[GROUP - 1]) + SLACK)?;
        for end in ends.append_stale(mask.count_ones() as usize)? {
            let k = mask.trailing_zeros() as usize % GROUP;
            let start = usize::from(own_ends[k.wrapping_sub(1) % GROUP] * u16::from(k != 0));
            let count = usize::from(own_ends[k]) - start;
            // SAFETY: a column with words lies in a slab, which like `out` has `SLACK` initialised
            // words after the group. Copying a fixed number is much the quickest.
            unsafe {
                match count {
                    1..=SLACK => out.start().add(len).copy_from_nonoverlapping(words.add(start), SLACK),
                    _ => out.start().add(len).copy_from_nonoverlapping(words.add(start), count),
                }
            }
            (len, mask) = (len + count, mask & (mask - 1));
            *end = len;
        }
        out.truncate(len);
        Ok(())
    }

    /// Lists the last rows of the columns of a group that are in `mask`. None may be empty.
    #[inline(always)]
    pub fn last_rows(&self, group: usize, mut mask: u64, rows: &mut [u32]) {
        let ends = &self.ends[group];
        let words = self.words(group, 0, ends[mask.ilog2() as usize].load(Acquire).into());
        for row in rows {
            let end = usize::from(ends[mask.trailing_zeros() as usize % GROUP].load(Relaxed));
            (*row, mask) = (words[end - 1] & super::ROW, mask & (mask - 1));
        }
    }

    /// Asks for the first cache lines of a group's words. The group may be out of range.
    #[inline(always)]
    pub fn prefetch(&self, group: usize) {
        if let Some(words) = self.groups.get(group).map(|words| words.load(Relaxed)) {
            (0..12).for_each(|line| cpu::prefetch_address(words.wrapping_add(16 * line)));
        }
    }

    /// Asks for what tells where a column lies. The index may be out of range.
    #[inline(always)]
    pub fn prefetch_ends(&self, index: usize) {
        cpu::prefetch(&self.groups, index / GROUP);
        cpu::prefetch_address(self.ends.as_ptr().cast::<AtomicU16>().wrapping_add(index));
    }

    /// Whether the column lies ahead of the cursor in its group, or in a group that is not claimed.
    #[inline(always)]
    pub fn is_open(&self, cursor: &Cursor, index: usize) -> bool {
        let group = index / GROUP;
        if group == cursor.group { index >= cursor.next } else { self.groups[group].load(Relaxed).is_null() }
    }

    /// Appends column `index`, of `len` words, if `fill` writes them and agrees. Skipped columns stay
    /// empty. Returns whether it was appended: the column may not be open, or its group full.
    ///
    /// # Safety
    /// The cursor is used with this storage only.
    #[inline(always)]
    pub unsafe fn append(
        &self,
        cursor: &mut Cursor,
        index: usize,
        len: usize,
        fill: impl FnOnce(&mut [u32]) -> bool,
    ) -> Result<bool> {
        // SAFETY: as this function.
        unsafe {
            let has_room = cursor.is_ready_for(index, len) || self.prepare(cursor, index, len)?;
            Ok(has_room && self.write(cursor, len, fill))
        }
    }

    /// Appends the cursor's next column, if `fill` agrees.
    ///
    /// # Safety
    /// As [`Self::append`], and the cursor is ready or prepared for that column and `len` words.
    #[inline(always)]
    pub unsafe fn write(&self, cursor: &mut Cursor, len: usize, fill: impl FnOnce(&mut [u32]) -> bool) -> bool {
        let (index, used) = (cursor.next, cursor.used + len);
        // SAFETY: the slab has room, and no end covers these words yet, so nobody reads them.
        if !fill(unsafe { std::slice::from_raw_parts_mut(cursor.words.add(cursor.used).as_ptr(), len) }) {
            return false;
        }
        (cursor.next, cursor.used) = (index + 1, used);
        // SAFETY: `prepare` has reached this group, so it exists.
        unsafe { self.ends.get_unchecked(index / GROUP)[index % GROUP].store(used as u16, Release) };
        true
    }

    /// Moves the cursor to column `index` and finds room for `len` words.
    ///
    /// # Safety
    /// As [`Self::append`].
    #[inline(never)]
    unsafe fn prepare(&self, cursor: &mut Cursor, index: usize, len: usize) -> Result<bool> {
        let (group, first) = (index / GROUP, index - index % GROUP);
        if group != cursor.group {
            // SAFETY: `used <= room`, so this stays within the slab or just past it.
            let words = unsafe { cursor.words.add(cursor.used) };
            if self.groups[group].compare_exchange(null_mut(), words.as_ptr(), Release, Relaxed).is_err() {
                return Ok(false);
            }
            (cursor.group, cursor.next, cursor.words) = (group, first, words);
            (cursor.used, cursor.room) = (0, cursor.room - cursor.used);
            cursor.limit = cursor.room.min(GROUP_WORDS);
        } else if index < cursor.next {
            return Ok(false);
        }
        for skipped in &self.ends[group][cursor.next - first..index - first] {
            skipped.store(cursor.used as u16, Release);
        }
        cursor.next = index;
        let needed = cursor.used + len;
        if needed > cursor.room && needed <= GROUP_WORDS {
            let (words, room) = self.arena.slab(needed + SLACK, cursor.slab)?;
            // SAFETY: the new slab holds at least `used` words. Readers of the old copy keep it.
            unsafe { words.copy_from_nonoverlapping(cursor.words, cursor.used) };
            (cursor.words, cursor.room, cursor.slab) = (words, room - SLACK, room);
            cursor.limit = cursor.room.min(GROUP_WORDS);
            self.groups[group].store(words.as_ptr(), Release);
        }
        Ok(needed <= GROUP_WORDS)
    }
}
