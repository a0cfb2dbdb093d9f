//! The limits that Linux's control groups, of version 1 or 2, put on this process.
//!
//! A group is bound by its own limits and by those of all groups above it. Every function takes
//! the root of the file system, so that tests can lay out one of their own.

use std::path::{Path, PathBuf};

/// The least room under a limit on memory. Cached files do not count as used: they give way.
pub fn memory(root: &Path) -> usize {
    let room = |group: &Path| {
        let (limit, used) = match number(&read(group, "memory.max")) {
            Some(limit) => (limit, ["anon", "shmem"]),
            None => (number(&read(group, "memory.limit_in_bytes"))?, ["total_rss", "total_shmem"]),
        };
        // Version 1 writes "no limit" as a number near 2⁶³.
        let statistics = (limit < 1 << 62).then(|| read(group, "memory.stat"))?;
        let lines = statistics.lines().filter_map(|line| line.split_once(' '));
        let used = lines.filter(|(name, _)| used.contains(name)).filter_map(|(_, bytes)| number(bytes));
        Some(used.fold(limit, usize::saturating_sub))
    };
    groups(root, "memory").iter().filter_map(|group| room(group)).min().unwrap_or(usize::MAX)
}

/// The least quota of processor time, in whole cores and at least one.
pub fn cores(root: &Path) -> usize {
    let quota = |group: &Path| match read(group, "cpu.max").split_once(' ') {
        Some((quota, period)) => number(quota)?.checked_div(number(period)?),
        None => number(&read(group, "cpu.cfs_quota_us"))?.checked_div(number(&read(group, "cpu.cfs_period_us"))?),
    };
    groups(root, "cpu").iter().filter_map(|group| quota(group)).min().unwrap_or(usize::MAX).max(1)
}

/// The directories of this process's group for `controller`, and of the visible groups above it.
fn groups(root: &Path, controller: &str) -> Vec<PathBuf> {
    let has_controller = |list: &str| list.split(',').any(|name| name == controller);
    let memberships = read(root, "proc/self/cgroup");
    let memberships = || memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    // A controller that version 1 has is missing from version 2, whose line names no controllers.
    let first = memberships().find(|(controllers, _)| has_controller(controllers));
    let Some((_, path)) = first.or_else(|| memberships().find(|(controllers, _)| controllers.is_empty())) else {
        return Vec::new();
    };
    let in_mount = |line: &str| {
        let (mount, source) = line.split_once(" - ")?;
        let (kind, resources) = (source.split(' ').next()?, source.split(' ').nth(2)?);
        let fits = if first.is_some() { kind == "cgroup" && has_controller(resources) } else { kind == "cgroup2" };
        // A container sees a subtree: the mount's fourth field says which, and its fifth where.
        let mut fields = fits.then_some(mount)?.split(' ').skip(3).map(unescape);
        let below = Path::new(path).strip_prefix(fields.next()?).ok().filter(|below| !below.starts_with(".."))?;
        let top = root.join(fields.next()?.trim_start_matches('/'));
        Some(below.ancestors().map(|group| top.join(group)).collect())
    };
    read(root, "proc/self/mountinfo").lines().filter_map(in_mount).max_by_key(Vec::len).unwrap_or_default()
}

fn unescape(field: &str) -> String {
    field.replace("\\040", " ").replace("\\011", "\t").replace("\\134", "\\")
}

fn read(directory: &Path, name: &str) -> String {
    String::from_utf8_lossy(&std::fs::read(directory.join(name)).unwrap_or_default()).into_owned()
}

fn number(text: &str) -> Option<usize> {
    text.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    fn limits(files: &[(&str, &str)]) -> (usize, usize) {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        (super::memory(root.path()), super::cores(root.path()))
    }

    #[test]
    fn in_version_2_a_job_limits_its_steps() {
        let files = [
            ("proc/self/cgroup", "0::/job/step\n"),
            (
                "proc/self/mountinfo",
                "1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:9 / /c\\040g rw shared:4 - cgroup2 none rw\n",
            ),
            ("c g/job/memory.max", "1000\n"),
            ("c g/job/memory.stat", "anon 300\nfile 650\nshmem 50\nanon_thp 200\n"),
            ("c g/job/cpu.max", "350000 100000\n"),
            ("c g/job/step/memory.max", "max\n"),
            ("c g/job/step/cpu.max", "max 100000\n"),
            ("c g/other/memory.max", "1\n"),
        ];
        assert_eq!(limits(&files), (650, 3));
    }

    #[test]
    fn in_version_1_a_container_sees_its_subtree() {
        let mounts = "2 1 0:8 / /g/unified rw - cgroup2 none rw\n\
                      3 1 0:9 /box /g/memory rw - cgroup none rw,memory\n\
                      4 1 0:7 /box /g/cpuset rw - cgroup none rw,cpuset\n\
                      5 1 0:6 /box /g/cpu rw - cgroup none rw,cpu,cpuacct\n";
        let files = [
            ("proc/self/cgroup", "5:cpuset:/box\n4:memory:/box/inner\n3:cpu,cpuacct:/box\n0::/\n"),
            ("proc/self/mountinfo", mounts),
            ("g/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("g/memory/inner/memory.limit_in_bytes", "4096\n"),
            ("g/memory/inner/memory.stat", "rss 7\ntotal_cache 3000\ntotal_rss 96\n"),
            ("g/cpu/cpu.cfs_quota_us", "50000\n"),
            ("g/cpu/cpu.cfs_period_us", "100000\n"),
        ];
        assert_eq!(limits(&files), (4000, 1));
        assert_eq!(limits(&files[..3]), (usize::MAX, usize::MAX));
        assert_eq!(limits(&[]), (usize::MAX, usize::MAX));
    }
}
