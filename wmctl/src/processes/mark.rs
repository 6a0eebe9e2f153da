//! Marks the processes that wmctl starts, so that they can be found however far they detach.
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

/// The low bits of a mark number the process trees of one wmctl. The other bits are its [`OWNER`].
const TREE_BITS: u32 = 20;

/// The high bits of every mark from this wmctl. They are random, but for a set bit that keeps the
/// limit large and a clear one that keeps it finite.
static OWNER: LazyLock<u64> =
    LazyLock::new(|| (RandomState::new().hash_one(()) >> 2 | 1 << 62) >> TREE_BITS);

/// A value of `RLIMIT_LOCKS` that identifies one process tree. Each `default()` is a new one.
#[derive(Clone, Copy)]
pub(super) struct ProcessMark(u64);

impl Default for ProcessMark {
    fn default() -> Self {
        static TREES: AtomicU64 = AtomicU64::new(0);
        let number = TREES.fetch_add(1, Ordering::Relaxed) % (1 << TREE_BITS);
        Self(*OWNER << TREE_BITS | number)
    }
}

impl ProcessMark {
    /// Gives the mark to the command's process, and so to all its descendants.
    pub(super) fn apply_to(self, command: &mut Command) {
        set_limit(command, Some(self.0));
    }

    /// Returns the running processes that have this mark.
    pub(super) fn processes(self) -> impl Iterator<Item = MarkedProcess> {
        marked(move |mark| mark == self.0)
    }
}

/// Returns the part that all marks from this wmctl have in common.
pub(super) fn owner() -> u64 {
    *OWNER
}

/// Returns the running processes with any mark from the wmctl whose [`owner`] value is given.
pub(super) fn all_started_by(owner: u64) -> impl Iterator<Item = MarkedProcess> {
    marked(move |mark| mark >> TREE_BITS == owner)
}

/// Removes any inherited mark from the command's process. This is for a child that has to outlive
/// this wmctl, even where this wmctl was itself started, and marked, by another.
pub(super) fn leave_unmarked(command: &mut Command) {
    set_limit(command, getrlimit(Resource::Locks).maximum);
}

/// Sets the soft `RLIMIT_LOCKS` of the command's process. `None` is unlimited.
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

/// A running process that has a mark. Its pidfd keeps referring to it, even if its id is reused.
pub(super) struct MarkedProcess {
    pid: Pid,
    handle: OwnedFd,
}

impl MarkedProcess {
    pub(super) fn signal(&self, signal: Signal) {
        // The process may have just ended.
        let _ = pidfd_send_signal(&self.handle, signal);
    }

    /// Returns the process group, which shows whether the process has detached from its tree.
    pub(super) fn group(&self) -> Option<Pid> {
        getpgid(Some(self.pid)).ok()
    }

    /// Resolves when the process has ended.
    pub(super) async fn ended(self) {
        // A pidfd is no pipe, but tokio can poll it as one. It is readable once the process ends.
        match pipe::Receiver::from_owned_fd_unchecked(self.handle) {
            Ok(handle) => drop(handle.readable().await),
            Err(_) => std::future::pending().await,
        }
    }
}

/// Scans `/proc` for the running processes whose mark `is_wanted` accepts.
fn marked(is_wanted: impl Fn(u64) -> bool) -> impl Iterator<Item = MarkedProcess> {
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(move |entry| {
        let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
        let has_mark = || mark_of(pid).is_some_and(&is_wanted);
        if !has_mark() {
            return None;
        }
        let handle = pidfd_open(pid, PidfdFlags::empty()).ok()?;
        // The id may have been reused before the descriptor was opened.
        (has_mark() && !is_zombie(pid)).then_some(MarkedProcess { pid, handle })
    })
}

/// Reads a process's soft `RLIMIT_LOCKS`, if that is a number.
fn mark_of(pid: Pid) -> Option<u64> {
    let limits = fs::read_to_string(format!("/proc/{pid}/limits")).ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max file locks"))?;
    line.split_whitespace().next()?.parse().ok()
}

/// Returns whether a process has exited. It keeps its mark until its parent reaps it, and must not
/// be waited for as if it still ran.
fn is_zombie(pid: Pid) -> bool {
    let stat = fs::read(format!("/proc/{pid}/stat")).unwrap_or_default();
    // The state follows the name, which is in brackets and may hold any byte.
    let after_name = stat.rsplit(|byte| *byte == b')').next().unwrap_or_default();
    after_name.starts_with(b" Z") || after_name.is_empty()
}
