//! Zeroed memory. On Linux large blocks are mapped directly and aligned for huge pages: faults and
//! TLB misses on 4 KB pages would otherwise cost more than the reduction.

#[cfg(target_os = "linux")]
use super::spares;
use crate::Reserve;
use std::alloc::{self, Layout};
use std::ptr::NonNull;

/// Enough for every element type, and small enough that the allocator can use `calloc`.
pub const ALIGN: usize = 16;

/// The size of a huge page.
pub const PAGE: usize = 2 << 20;

const TOUCHED_AT_ONCE: usize = 2 * PAGE;

/// Up to this size glibc keeps freed blocks with the thread, which its `calloc` does not look at.
const CACHED: usize = 1024;

fn layout(bytes: usize) -> Option<Layout> {
    Layout::from_size_align(bytes, ALIGN).ok()
}

/// Allocates `bytes > 0` zero bytes.
pub fn allocate(bytes: usize) -> Option<NonNull<u8>> {
    // The pages of a larger block may never be touched, so clearing them could be wasted.
    let is_touched = bytes <= TOUCHED_AT_ONCE;
    if let Some(block) = is_touched.then(|| reclaim(bytes)).flatten() {
        // SAFETY: the block has this size.
        unsafe { block.write_bytes(0, bytes) };
        return Some(block);
    }
    let block = reserve(bytes)?;
    // SAFETY: the block is new, and these are stretches of it.
    (0..if is_touched { bytes } else { 1 }).step_by(PAGE).for_each(|at| unsafe { touch(block.as_ptr(), bytes, at) });
    Some(block)
}

/// Like [`allocate`], for a caller that will [`touch`] the block.
pub fn reserve(bytes: usize) -> Option<NonNull<u8>> {
    let layout = layout(bytes).filter(|layout| layout.size() > 0)?;
    #[cfg(target_os = "linux")]
    if bytes > CACHED {
        spares::make_room(bytes);
        if bytes >= huge::THRESHOLD {
            return huge::map(bytes);
        }
    }
    if bytes <= CACHED {
        // SAFETY: the layout's size is not zero. The compiler must not turn this back into `calloc`.
        let block = unsafe { granted(std::hint::black_box(alloc::alloc(layout)), layout) }?;
        // SAFETY: the block has this size.
        unsafe { block.write_bytes(0, bytes) };
        return Some(block);
    }
    // SAFETY: the layout's size is not zero.
    unsafe { granted(alloc::alloc_zeroed(layout), layout) }
}

/// The block, unless it is of the reserve, which is for those who cannot take a refusal.
///
/// # Safety
/// The allocator has just returned `block` for this layout.
unsafe fn granted(block: *mut u8, layout: Layout) -> Option<NonNull<u8>> {
    if Reserve::holds(block) {
        // SAFETY: as this function.
        unsafe { alloc::dealloc(block, layout) };
        return None;
    }
    NonNull::new(block)
}

/// Like [`allocate`], for a block with stale contents that the call has freed, if one fits.
pub fn reclaim(bytes: usize) -> Option<NonNull<u8>> {
    #[cfg(target_os = "linux")]
    if bytes >= huge::THRESHOLD {
        return huge::reclaim(bytes);
    }
    let _ = bytes;
    None
}

/// Runs a call. If it `reuses`, the large blocks that this thread frees in it can be reclaimed.
pub fn during<T>(reuses: bool, call: impl FnOnce() -> T) -> T {
    #[cfg(target_os = "linux")]
    let _call = spares::Call::begin(reuses);
    let _ = reuses;
    call()
}

/// # Safety
/// `block` came from `allocate(bytes)`, `reserve(bytes)` or `reclaim(bytes)`, and is not used again.
pub unsafe fn release(block: NonNull<u8>, bytes: usize) {
    #[cfg(target_os = "linux")]
    if bytes >= huge::THRESHOLD {
        // SAFETY: blocks of this size are mapped.
        return unsafe { huge::unmap(block, bytes) };
    } else if bytes > CACHED {
        spares::settle(bytes);
    }
    if let Some(layout) = layout(bytes) {
        // SAFETY: the block was allocated with this layout.
        unsafe { alloc::dealloc(block.as_ptr(), layout) }
    }
}

/// Backs one stretch of a block with memory, so that writing it will not fault.
///
/// # Safety
/// `block` came from `reserve(bytes)`, nobody else uses it yet, and `offset < bytes` is a
/// multiple of [`PAGE`].
pub unsafe fn touch(block: *mut u8, bytes: usize, offset: usize) {
    #[cfg(target_os = "linux")]
    if bytes >= PAGE {
        // SAFETY: as this function; blocks of this size come from `map`.
        unsafe { huge::touch(block.add(offset).cast(), bytes - offset) };
    }
    let _ = (block, bytes, offset);
}

#[cfg(target_os = "linux")]
mod huge {
    use super::{PAGE, TOUCHED_AT_ONCE, spares};
    use std::ptr::{NonNull, null_mut};
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    use std::time::Duration;

    /// A huge page is usually many times quicker than 512 small ones. But where the kernel must
    /// compact memory first, or a hypervisor has taken the free ones back, it is many times slower.
    const SLOW: Duration = Duration::from_micros(2500);
    /// After a slow huge page, so many stretches take small pages before the next try.
    const PAUSE: usize = 32;
    static SMALL_AHEAD: AtomicUsize = AtomicUsize::new(0);

    /// The processor time of this thread. By the clock, every page would seem slow on a busy machine.
    fn thread_time() -> Duration {
        // SAFETY: zeros are a valid time, and the call only writes one.
        let time = unsafe {
            let mut time = std::mem::zeroed::<libc::timespec>();
            libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time);
            time
        };
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }

    /// Backs the first stretch of the `rest` of a mapping. Changing the advice would wait for the
    /// faults of all other threads, so it is done for many stretches at once.
    ///
    /// # Safety
    /// `page` is an aligned stretch of a new mapping, still all zeros, and `rest` bytes from its end.
    pub unsafe fn touch(page: *mut libc::c_void, rest: usize) {
        let is_paused = SMALL_AHEAD.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(1)).is_ok();
        let began = thread_time();
        // SAFETY: the advice and the write of a zero change no content.
        unsafe {
            page.cast::<u8>().write_volatile(0);
            let is_slow = thread_time().saturating_sub(began) > SLOW;
            if !is_paused && is_slow && SMALL_AHEAD.swap(PAUSE, Relaxed) == 0 && rest > PAGE {
                libc::madvise(page.byte_add(PAGE), (rest - PAGE).min(PAUSE * PAGE), libc::MADV_NOHUGEPAGE);
            }
            libc::madvise(page, PAGE.min(rest), libc::MADV_POPULATE_WRITE);
        }
    }

    /// From here on, clearing one huge page is quicker than faulting the small ones.
    pub const THRESHOLD: usize = PAGE / 4;
    /// The bytes of all blocks. While they are few, the unused rest of a huge page would show.
    static MAPPED: AtomicUsize = AtomicUsize::new(0);
    const FEW: usize = 16 * PAGE;

    pub fn map(bytes: usize) -> Option<NonNull<u8>> {
        let size = bytes.next_multiple_of(PAGE);
        let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new anonymous mapping aliases nothing, and only its own two ends are unmapped.
        unsafe {
            let raw = libc::mmap(null_mut(), size + PAGE, access, flags, -1, 0);
            if raw == libc::MAP_FAILED {
                return None;
            }
            let lead = raw.addr().next_multiple_of(PAGE) - raw.addr();
            let block = raw.byte_add(lead);
            if lead > 0 {
                libc::munmap(raw, lead);
            }
            libc::munmap(block.byte_add(size), PAGE - lead);
            let is_few = MAPPED.fetch_add(bytes, Relaxed) < FEW;
            if bytes < PAGE && (is_few || SMALL_AHEAD.load(Relaxed) > 0) {
                return NonNull::new(block.cast());
            }
            // While blocks are few, the end of a small one that fills no huge page gets small pages too.
            let size = if is_few && size == TOUCHED_AT_ONCE { bytes - bytes % PAGE } else { size };
            let small = size.min(SMALL_AHEAD.load(Relaxed) * PAGE);
            if small < size {
                libc::madvise(block.byte_add(small), size - small, libc::MADV_HUGEPAGE);
            }
            if bytes < PAGE {
                touch(block, bytes);
            }
            NonNull::new(block.cast())
        }
    }

    pub fn reclaim(bytes: usize) -> Option<NonNull<u8>> {
        let block = spares::take(bytes.checked_next_multiple_of(PAGE)?)?;
        MAPPED.fetch_add(bytes, Relaxed);
        Some(block)
    }

    /// # Safety
    /// `block` came from `map(bytes)` or `reclaim(bytes)`, and is not used again.
    pub unsafe fn unmap(block: NonNull<u8>, bytes: usize) {
        MAPPED.fetch_sub(bytes, Relaxed);
        // SAFETY: this is the range that those gave.
        unsafe { spares::keep(block, bytes.next_multiple_of(PAGE)) };
    }
}
