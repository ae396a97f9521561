//! How much memory the machine has, where the system tells.

use std::fs;

/// All the memory, within the limits of a container or a scheduler.
#[cfg(not(any(windows, target_os = "macos")))]
pub(crate) fn installed_bytes() -> Option<u64> {
    [proc_bytes("/proc/meminfo", "MemTotal:"), control_group_limit()].into_iter().flatten().min()
}

/// All the memory.
#[cfg(any(windows, target_os = "macos"))]
pub(crate) fn installed_bytes() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.total_memory()).filter(|&bytes| bytes > 0)
}

/// The memory that is free, within the limits of a container or a scheduler.
pub(crate) fn available_bytes() -> Option<u64> {
    [proc_bytes("/proc/meminfo", "MemAvailable:"), control_group_limit()].into_iter().flatten().min()
}

/// What the process holds now.
pub(crate) fn resident_bytes() -> Option<u64> {
    proc_bytes("/proc/self/status", "VmRSS:")
}

fn proc_bytes(file: &str, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let kilobytes: u64 =
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes << 10)
}

/// The tightest limit of this process's group and the groups above it, in either version of cgroups.
fn control_group_limit() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (root, file, group) = match line.split_once(':')?.1.split_once(':')? {
            ("", group) => ("/sys/fs/cgroup", "memory.max", group),
            ("memory", group) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let limit = |group: &std::path::Path| fs::read_to_string(format!("{root}{}/{file}", group.display())).ok();
        std::path::Path::new(group).ancestors().filter_map(|group| limit(group)?.trim().parse::<u64>().ok()).min()
    });
    limits.min()
}
