//! Knowing which processes we have started, however far they have detached themselves.
//!
//! A process can leave its group, its session and its parent, and many wipe their environment. But
//! its resource limits pass to all its descendants, and anyone can read them in /proc. Linux has not
//! enforced the limit on file locks since 2.4, so a very large number there makes a harmless mark.
//! Unlike a cgroup, this needs no privilege.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use rustix::process::{
    Pid, PidfdFlags, Resource, Rlimit, Signal, getpgid, getrlimit, pidfd_open, pidfd_send_signal,
    setrlimit,
};
use tokio::net::unix::pipe;

/// The low bits of a mark count the families of one wmctl, and the rest tell it from any other.
const FAMILY_BITS: u32 = 20;

/// It is random, but for a set bit that keeps the mark large and a clear one that keeps it finite.
static OWNER: LazyLock<u64> =
    LazyLock::new(|| (RandomState::new().hash_one(()) >> 2 | 1 << 62) >> FAMILY_BITS);

#[derive(Clone, Copy)]
pub(super) struct Mark(u64);

impl Default for Mark {
    fn default() -> Self {
        static FAMILIES: AtomicU64 = AtomicU64::new(0);
        let number = FAMILIES.fetch_add(1, Ordering::Relaxed) % (1 << FAMILY_BITS);
        Self(*OWNER << FAMILY_BITS | number)
    }
}

impl Mark {
    pub(super) fn put_on(self, command: &mut Command) {
        set_limit(command, Some(self.0));
    }

    pub(super) fn bearers(self) -> impl Iterator<Item = Process> {
        marked(move |mark| mark == self.0)
    }
}

/// What all marks of this process have in common.
pub(super) fn owner() -> u64 {
    *OWNER
}

pub(super) fn all_started_by(owner: u64) -> impl Iterator<Item = Process> {
    marked(move |mark| mark >> FAMILY_BITS == owner)
}

/// For a child that has to outlive this process, even where another wmctl has started that.
pub(super) fn leave_unmarked(command: &mut Command) {
    set_limit(command, getrlimit(Resource::Locks).maximum);
}

#[allow(unsafe_code, reason = "the limit has to be set between fork and exec")]
fn set_limit(command: &mut Command, current: Option<u64>) {
    let limit = Rlimit { current, ..getrlimit(Resource::Locks) };
    let set = move || {
        // Under a low hard limit there can be no mark, and the process group has to do.
        let _ = setrlimit(Resource::Locks, limit);
        Ok(())
    };
    // SAFETY: the closure makes one system call, which is safe after a fork, and does not allocate.
    unsafe { command.pre_exec(set) };
}

/// A running process. The descriptor stays with it, even if its id passes to another.
pub(super) struct Process {
    pid: Pid,
    handle: OwnedFd,
}

impl Process {
    pub(super) fn signal(&self, signal: Signal) {
        // It may have just ended.
        let _ = pidfd_send_signal(&self.handle, signal);
    }

    pub(super) fn group(&self) -> Option<Pid> {
        getpgid(Some(self.pid)).ok()
    }

    pub(super) async fn ended(self) {
        // It is no pipe, but like one it becomes readable when the other end has gone.
        match pipe::Receiver::from_owned_fd_unchecked(self.handle) {
            Ok(handle) => drop(handle.readable().await),
            Err(_) => std::future::pending().await,
        }
    }
}

fn marked(is_wanted: impl Fn(u64) -> bool) -> impl Iterator<Item = Process> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(move |entry| {
        let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
        let has_mark = || mark_of(pid).is_some_and(&is_wanted);
        if !has_mark() {
            return None;
        }
        let handle = pidfd_open(pid, PidfdFlags::empty()).ok()?;
        // The id may have passed to a stranger before the descriptor was opened.
        (has_mark() && !is_zombie(pid)).then_some(Process { pid, handle })
    })
}

fn mark_of(pid: Pid) -> Option<u64> {
    let limits = fs::read_to_string(format!("/proc/{pid}/limits")).ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max file locks"))?;
    line.split_whitespace().next()?.parse().ok()
}

fn is_zombie(pid: Pid) -> bool {
    let stat = fs::read(format!("/proc/{pid}/stat")).unwrap_or_default();
    // The state follows the name, which is in brackets and may hold any byte.
    let after_name = stat.rsplit(|byte| *byte == b')').next().unwrap_or_default();
    after_name.starts_with(b" Z") || after_name.is_empty()
}
