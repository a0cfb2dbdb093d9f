//! What the machine, the cgroups and `ulimit` leave to this process.
//!
//! Limits can change while it runs, so nothing is remembered. What cannot be read is no limit.

#[cfg(target_os = "linux")]
use super::cgroup;
#[cfg(target_os = "linux")]
use std::path::Path;

/// The bytes that may still be allocated, at best.
#[cfg(unix)]
pub fn memory() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let (pages, page) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    let mut least = if pages > 0 && page > 0 { (pages as usize).saturating_mul(page as usize) } else { usize::MAX };
    // Each limit, with the field of /proc/self/statm that counts the pages held against it.
    for (resource, field) in [(libc::RLIMIT_AS, 0), (libc::RLIMIT_DATA, 5)] {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is there to be written.
        if unsafe { libc::getrlimit(resource, &mut limit) } == 0 && limit.rlim_cur != libc::RLIM_INFINITY {
            let counts = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
            let held: usize = counts.split(' ').nth(field).and_then(|count| count.parse().ok()).unwrap_or(0);
            let held = held.saturating_mul(page as usize);
            #[cfg(target_os = "linux")]
            let held = held.saturating_sub(super::spares::held());
            least = least.min((limit.rlim_cur as usize).saturating_sub(held));
        }
    }
    #[cfg(target_os = "linux")]
    let least = least.min(cgroup::memory(Path::new("/")));
    least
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
