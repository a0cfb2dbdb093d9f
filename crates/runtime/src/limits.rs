//! What the machine, the cgroups and `ulimit` leave to this process.
//!
//! Limits can change while it runs, so nothing is remembered. What cannot be read is no limit.

#[cfg(target_os = "linux")]
use super::cgroup;
#[cfg(target_os = "linux")]
use std::path::Path;

/// Each limit of `ulimit`, with the field of /proc/self/statm that counts the pages held against it.
#[cfg(unix)]
fn limits_of_process() -> impl Iterator<Item = (usize, usize)> {
    [(libc::RLIMIT_AS, 0), (libc::RLIMIT_DATA, 5)].into_iter().filter_map(|(resource, field)| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is there to be written.
        let is_known = unsafe { libc::getrlimit(resource, &mut limit) } == 0;
        (is_known && limit.rlim_cur != libc::RLIM_INFINITY).then_some((limit.rlim_cur as usize, field))
    })
}

#[cfg(unix)]
fn page_bytes() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).unwrap_or(0)
}

/// Whether `ulimit -v` or `ulimit -d` is in force.
#[cfg(unix)]
pub fn is_limited() -> bool {
    limits_of_process().next().is_some()
}

#[cfg(windows)]
pub fn is_limited() -> bool {
    false
}

/// Whether the system would grant so many bytes now.
#[cfg(unix)]
pub fn can_map(bytes: usize) -> bool {
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping aliases nothing, and only it is unmapped.
    unsafe {
        let block = libc::mmap(std::ptr::null_mut(), bytes, access, flags, -1, 0);
        block != libc::MAP_FAILED && libc::munmap(block, bytes) == 0
    }
}

#[cfg(windows)]
pub fn can_map(bytes: usize) -> bool {
    bytes <= memory()
}

/// The bytes that those two limits leave.
#[cfg(unix)]
fn room_under_limits() -> usize {
    let room = |(limit, field): (usize, usize)| {
        let counts = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
        let pages: usize = counts.split(' ').nth(field).and_then(|count| count.parse().ok()).unwrap_or(0);
        limit.saturating_sub(pages.saturating_mul(page_bytes()))
    };
    limits_of_process().map(room).min().unwrap_or(usize::MAX)
}

/// The bytes that may still be allocated, at best.
#[cfg(unix)]
pub fn memory() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let pages = usize::try_from(unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) }).unwrap_or(0);
    let machine = Some(pages.saturating_mul(page_bytes())).filter(|&bytes| bytes > 0).unwrap_or(usize::MAX);
    #[cfg(target_os = "linux")]
    return machine.min(room_under_limits().saturating_add(super::spares::held())).min(cgroup::memory(Path::new("/")));
    #[cfg(not(target_os = "linux"))]
    machine.min(room_under_limits())
}

#[cfg(windows)]
pub fn memory() -> usize {
    use windows_sys::Win32::System::SystemInformation::{GlobalMemoryStatusEx, MEMORYSTATUSEX};
    let mut status = MEMORYSTATUSEX { dwLength: size_of::<MEMORYSTATUSEX>() as u32, ..Default::default() };
    // SAFETY: `status` is there to be written, and states its size.
    if unsafe { GlobalMemoryStatusEx(&mut status) } == 0 {
        return usize::MAX;
    }
    // Windows does not overcommit. The second number is what it will still grant this process.
    status.ullTotalPhys.min(status.ullAvailPageFile) as usize
}

/// How many cores the process's share of processor time keeps busy.
#[cfg(target_os = "linux")]
pub fn cores() -> usize {
    cgroup::cores(Path::new("/"))
}
