//! A set of child processes that are ended together, with everything that they have started.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use anyhow::Context;
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, WaitIdStatus, kill_process, kill_process_group,
    set_parent_process_death_signal, waitid,
};

use super::mark::ProcessMark;

/// How long [`ProcessTree::terminate`] waits before it kills.
const TERMINATE_GRACE: Duration = Duration::from_secs(2);

/// Child processes and all their descendants. Dropping it kills them all.
///
/// The children share a process group of their own, which also holds most of what they start. A
/// descendant that leaves the group, such as a daemon with its own session, is found by its
/// [`ProcessMark`].
///
/// The first child leads the group. It is not reaped until the end, so that the group's id cannot
/// pass to an unrelated process.
#[derive(Default)]
pub(crate) struct ProcessTree {
    children: Vec<Child>,
    mark: ProcessMark,
}

impl ProcessTree {
    /// Starts `command` as a child, and returns its process id.
    pub(crate) fn spawn(&mut self, mut command: Command) -> io::Result<u32> {
        command.process_group(self.children.first().map_or(0, |leader| leader.id() as i32));
        die_with_parent(&mut command);
        self.mark.apply_to(&mut command);
        Ok(self.children.push_mut(command.spawn()?).id())
    }

    /// Spawns one of Leash's own programs, with an error that says where it was looked for.
    pub(crate) fn start(&mut self, program: &str, command: Command) -> anyhow::Result<u32> {
        self.spawn(command).with_context(|| {
            format!("cannot start {program}; it should be beside wmctl or on PATH")
        })
    }

    /// Checks that `id` is a child's, so that no other process is ever signalled.
    fn pid(&self, id: u32) -> io::Result<Pid> {
        let child = self.children.iter().find(|child| child.id() == id);
        child.map(Pid::from_child).ok_or_else(|| io::Error::other("that process is not ours"))
    }

    pub(crate) fn signal(&self, id: u32, signal: Signal) -> io::Result<()> {
        Ok(kill_process(self.pid(id)?, signal)?)
    }

    /// Stops a child, and returns once it has stopped.
    pub(crate) fn freeze(&self, id: u32) -> io::Result<()> {
        self.signal(id, Signal::STOP)?;
        waitid(
            WaitId::Pid(self.pid(id)?),
            WaitIdOptions::STOPPED | WaitIdOptions::EXITED | WaitIdOptions::NOWAIT,
        )?;
        Ok(())
    }

    /// Returns a child's exit status if it has ended, without reaping it.
    pub(crate) fn exit_status(&self, id: u32) -> Option<WaitIdStatus> {
        waitid(
            WaitId::Pid(self.pid(id).ok()?),
            WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT,
        )
        .ok()?
    }

    /// Reaps a child that has ended or been killed, unless it leads the group.
    pub(crate) fn reap(&mut self, id: u32) {
        if let Some(index) =
            self.children.iter().position(|child| child.id() == id).filter(|index| *index > 0)
        {
            let _ = self.children.remove(index).wait();
        }
    }

    /// Resolves once no process of the tree runs.
    pub(crate) async fn all_ended(&self) {
        while let Some(survivor) = self.mark.processes().next() {
            survivor.ended().await;
        }
    }

    /// Returns whether any child or descendant is still running. This tells a program that has
    /// forked into the background from one that has really ended.
    pub(crate) fn has_survivors(&self) -> bool {
        self.mark.processes().next().is_some()
    }

    /// Kills the children, and their descendants too unless one has left the group. Such a process
    /// means to outlive its parent and may need the other descendants, so they all stay until the
    /// reaper ends them with wmctl.
    pub(crate) fn end_unless_detached(mut self) {
        let group = self.children.first().map(Pid::from_child);
        if self.mark.processes().any(|process| process.group() != group) {
            // With no children left, dropping `self` signals nothing.
            for mut child in std::mem::take(&mut self.children) {
                let _ = child.kill().and_then(|()| child.wait());
            }
        }
    }

    /// Signals the group, and every descendant that has left it.
    fn signal_all(&self, signal: Signal) {
        let Some(leader) = self.children.first().map(Pid::from_child) else { return };
        let _ = kill_process_group(leader, signal);
        for process in self.mark.processes().filter(|process| process.group() != Some(leader)) {
            process.signal(signal);
        }
    }

    /// Sends SIGTERM to all, gives the children a moment to exit, and then kills what is left.
    pub(crate) async fn terminate(self) {
        self.signal_all(Signal::TERM);
        // A stopped process cannot handle SIGTERM until it is continued.
        self.signal_all(Signal::CONT);
        let deadline = Instant::now() + TERMINATE_GRACE;
        while Instant::now() < deadline
            && self.children.iter().any(|child| self.exit_status(child.id()).is_none())
        {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    }
}

impl Drop for ProcessTree {
    fn drop(&mut self) {
        self.signal_all(Signal::KILL);
        for child in &mut self.children {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// Makes the kernel send SIGTERM to the command's process when the thread that started it ends.
/// This covers a parent that is killed and cannot clean up.
#[allow(unsafe_code, reason = "only the child can ask for this, between fork and exec")]
pub fn die_with_parent(command: &mut Command) {
    // SAFETY: the closure makes one system call, which is safe after a fork, and does not allocate.
    unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::TERM))?)) };
}
