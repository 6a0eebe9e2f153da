//! The processes that wmctl starts, and making sure that none outlives it.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::Context;
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, WaitIdStatus, kill_process, kill_process_group,
    set_parent_process_death_signal, waitid,
};
use wm_proto::RuntimeDir;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Daemon {
    Core,
    Shell,
    Launcher,
}

impl Daemon {
    pub(crate) fn program(self) -> &'static str {
        match self {
            Self::Core => "wm-core",
            Self::Shell => "wm-shell",
            Self::Launcher => "launcher-runner",
        }
    }

    /// The program beside this one, or else on `PATH`.
    pub(crate) fn command(self, dir: &RuntimeDir, arguments: &[OsString]) -> Command {
        let beside = std::env::current_exe()
            .map(|own| own.with_file_name(self.program()))
            .ok()
            .filter(|it| it.is_file());
        let mut command = command_on(dir, &beside.unwrap_or_else(|| self.program().into()));
        // A daemon has a queue of its own, and may have something to say when wmctl has gone.
        command.args(arguments).stderr(wm_proto::original_stderr());
        command
    }
}

/// A program that should use the core in `dir`.
pub(crate) fn command_on(dir: &RuntimeDir, program: &Path) -> Command {
    let mut command = Command::new(program);
    // Apps that the launcher starts inherit its output, which must not mix with ours.
    command.env("WM_RUNTIME_DIR", dir.path()).stdin(Stdio::null()).stdout(Stdio::null());
    command
}

/// Children in one process group of their own, which also holds whatever they start.
///
/// The first child is not reaped until the end, so the group's id cannot pass to a stranger.
#[derive(Default)]
pub(crate) struct Family {
    children: Vec<Child>,
}

impl Family {
    pub(crate) fn spawn(&mut self, mut command: Command) -> io::Result<u32> {
        command.process_group(self.children.first().map_or(0, |leader| leader.id() as i32));
        die_with_parent(&mut command);
        Ok(self.children.push_mut(command.spawn()?).id())
    }

    pub(crate) fn start(&mut self, daemon: Daemon, command: Command) -> anyhow::Result<u32> {
        self.spawn(command).with_context(|| {
            format!("cannot start {}; it should be beside wmctl or on PATH", daemon.program())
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

    fn signal_all(&self, signal: Signal) {
        self.children
            .first()
            .inspect(|leader| _ = kill_process_group(Pid::from_child(leader), signal));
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
        // A child may have left the group.
        self.children.iter_mut().for_each(|child| _ = child.kill().and_then(|()| child.wait()));
    }
}

pub(crate) fn describe_ending(status: WaitIdStatus) -> String {
    match (status.exit_status(), status.terminating_signal()) {
        (Some(code), _) => format!("exited with status {code}"),
        (_, signal) => format!("was killed by signal {}", signal.unwrap_or(0)),
    }
}

/// Ends the child with the thread that starts it, for when that is killed and cannot clean up.
#[allow(unsafe_code, reason = "only the child can ask for this, between fork and exec")]
pub fn die_with_parent(command: &mut Command) {
    // SAFETY: the closure makes one system call, which is safe after a fork, and does not allocate.
    unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::TERM))?)) };
}

/// Resolves on Ctrl-C, SIGTERM, or the closing of the terminal.
pub(crate) fn interruption() -> io::Result<impl Future<Output = ()>> {
    let mut hangup = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::hangup())?;
    let shutdown = wm_proto::shutdown_requested()?;
    Ok(async move {
        tokio::select! {
            () = shutdown => {}
            _ = hangup.recv() => {}
        }
    })
}
