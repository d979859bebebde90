//! Runs jobs. Internal: the library for other programs is `pagefit-engine`.

pub mod batch;
pub mod cluster;

use std::path::Path;

/// Jobs spend most of their time waiting for their sites, so several run on each core where the memory allows.
pub fn default_concurrency() -> u16 {
    const JOBS_PER_CORE: usize = 4;
    const MEMORY_PER_JOB: u64 = 512 << 20;
    const MOST: usize = 16;
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let fitting = memory_allowed().map_or(MOST, |bytes| (bytes / MEMORY_PER_JOB) as usize);
    (cores * JOBS_PER_CORE).min(fitting).max(cores + 1).min(MOST) as u16
}

/// The machine's memory, or the limit of a container or a systemd unit if that is lower. Only Linux says.
fn memory_allowed() -> Option<u64> {
    let read = |file: &Path| std::fs::read_to_string(file).ok();
    let kilobytes: u64 = read("/proc/meminfo".as_ref())?.split_whitespace().nth(1)?.parse().ok()?;
    let groups = read("/proc/self/cgroup".as_ref()).unwrap_or_default();
    let own = groups.lines().find_map(|line| line.strip_prefix("0::/")).unwrap_or_default();
    let limit = |group: &Path| read(&Path::new("/sys/fs/cgroup").join(group).join("memory.max"))?.trim().parse().ok();
    Path::new(own).ancestors().filter_map(limit).chain([kilobytes << 10]).min()
}

pub fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}
