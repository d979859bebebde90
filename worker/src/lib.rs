//! Runs jobs. Internal: the library for other programs is `pagefit-engine`.

pub mod batch;
pub mod cluster;

/// Jobs spend part of their time waiting, so one more than there are cores keeps every core busy.
pub fn default_concurrency() -> u16 {
    const MOST: usize = 16;
    std::thread::available_parallelism().map_or(2, |cores| (cores.get() + 1).min(MOST) as u16)
}

pub fn host_name() -> String {
    rustix::system::uname().nodename().to_string_lossy().into_owned()
}
