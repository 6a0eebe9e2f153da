//! Children that end together, with all that they have started.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use anyhow::Context;
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, WaitIdStatus, kill_process, kill_process_group,
    set_parent_process_death_signal, waitid,
};

use super::mark::Mark;

/// Children in one process group of their own, which also holds most of what they start. The rest,
/// such as a daemon that has begun a session of its own, is known by its mark.
///
/// The first child is not reaped until the end, so the group's id cannot pass to a stranger.
#[derive(Default)]
pub(crate) struct Family {
    children: Vec<Child>,
    mark: Mark,
}

impl Family {
    pub(crate) fn spawn(&mut self, mut command: Command) -> io::Result<u32> {
        command.process_group(self.children.first().map_or(0, |leader| leader.id() as i32));
        die_with_parent(&mut command);
        self.mark.put_on(&mut command);
        Ok(self.children.push_mut(command.spawn()?).id())
    }

    pub(crate) fn start(&mut self, program: &str, command: Command) -> anyhow::Result<u32> {
        self.spawn(command).with_context(|| {
            format!("cannot start {program}; it should be beside wmctl or on PATH")
        })
    }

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

    /// How a child has ended, if it has.
    pub(crate) fn ending(&self, id: u32) -> Option<WaitIdStatus> {
        waitid(
            WaitId::Pid(self.pid(id).ok()?),
            WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT,
        )
        .ok()?
    }

    /// Lets go of a child that has ended or been killed.
    pub(crate) fn reap(&mut self, id: u32) {
        if let Some(index) =
            self.children.iter().position(|child| child.id() == id).filter(|index| *index > 0)
        {
            let _ = self.children.remove(index).wait();
        }
    }

    /// Resolves once no process of the family runs.
    pub(crate) async fn all_ended(&self) {
        while let Some(survivor) = self.mark.bearers().next() {
            survivor.ended().await;
        }
    }

    pub(crate) fn has_survivors(&self) -> bool {
        self.mark.bearers().next().is_some()
    }

    /// Ends the family, unless one of it has left the group and so means to outlive its parent. All
    /// stay then, as that one may still need the others, and the reaper ends them with wmctl.
    pub(crate) fn end_unless_detached(mut self) {
        let group = self.children.first().map(Pid::from_child);
        if self.mark.bearers().any(|process| process.group() != group) {
            for mut child in std::mem::take(&mut self.children) {
                let _ = child.kill().and_then(|()| child.wait());
            }
        }
    }

    fn signal_all(&self, signal: Signal) {
        let Some(leader) = self.children.first().map(Pid::from_child) else { return };
        let _ = kill_process_group(leader, signal);
        for process in self.mark.bearers().filter(|it| it.group() != Some(leader)) {
            process.signal(signal);
        }
    }

    /// Asks all to end, and gives them a moment to clean up.
    pub(crate) async fn terminate(self) {
        self.signal_all(Signal::TERM);
        self.signal_all(Signal::CONT);
        let deadline = Instant::now() + Duration::from_secs(2);
        while Instant::now() < deadline
            && self.children.iter().any(|child| self.ending(child.id()).is_none())
        {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        self.signal_all(Signal::KILL);
        for child in &mut self.children {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// Ends the child with the thread that starts it, for when that is killed and cannot clean up.
#[allow(unsafe_code, reason = "only the child can ask for this, between fork and exec")]
pub fn die_with_parent(command: &mut Command) {
    // SAFETY: the closure makes one system call, which is safe after a fork, and does not allocate.
    unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::TERM))?)) };
}
