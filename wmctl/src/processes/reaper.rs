//! A process that waits for wmctl to end, however that comes, and then ends all that it has started.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::Signal;

use super::mark;

/// How long a program has to clean up, before it is killed.
const GRACE: Duration = Duration::from_secs(1);
/// A process that cannot be killed, as it waits for a dead disk, is given up on after this.
const PATIENCE: Duration = Duration::from_secs(5);

/// Dropping it does what the end of this process would, and waits until that is done.
pub(crate) struct Reaper(Child);

impl Reaper {
    pub(crate) fn start() -> io::Result<Self> {
        let mut command = Command::new("/proc/self/exe");
        command.arg0("leash-reaper").args(["reap", &mark::owner().to_string()]);
        // In a group of its own, it does not get the Ctrl-C that is meant for wmctl.
        command.process_group(0).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        mark::leave_unmarked(&mut command);
        command.spawn().map(Self)
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        // This closes its standard input first.
        let _ = self.0.wait();
    }
}

/// The reaper's own program. Its standard input closes when the wmctl of this mark has ended.
pub(crate) fn reap(owner: u64) {
    let _ = rustix::thread::set_name(c"leash-reaper");
    let _ = io::copy(&mut io::stdin(), &mut io::sink());
    for process in mark::all_started_by(owner) {
        process.signal(Signal::TERM);
        process.signal(Signal::CONT);
    }
    let start = Instant::now();
    while mark::all_started_by(owner).next().is_some() && start.elapsed() < PATIENCE {
        if start.elapsed() > GRACE {
            mark::all_started_by(owner).for_each(|process| process.signal(Signal::KILL));
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}
