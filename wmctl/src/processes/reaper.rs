//! The reaper: a helper process that waits for wmctl to end, even by SIGKILL, and then ends every
//! process that wmctl started.
//!
//! It finds them by their mark, a number that they and their descendants inherit as a resource
//! limit. The `owner` is the part that all marks from one wmctl share.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::Signal;

use super::mark;

/// How long a program has to clean up, before it is killed.
const GRACE: Duration = Duration::from_secs(1);
/// How long the reaper keeps trying. A process that waits for a dead disk cannot be killed.
const GIVE_UP_AFTER: Duration = Duration::from_secs(5);

/// wmctl's handle on its reaper. Dropping it makes the reaper clean up, as wmctl's death would, and
/// waits until that is done.
pub(crate) struct Reaper(Child);

impl Reaper {
    /// Runs this executable again, as the hidden command `wmctl reap`.
    pub(crate) fn start() -> io::Result<Self> {
        let mut command = Command::new("/proc/self/exe");
        command.arg0("leash-reaper").args(["reap", &mark::owner().to_string()]);
        // In a group of its own, the reaper does not get the Ctrl-C that is meant for wmctl.
        command.process_group(0).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        mark::leave_unmarked(&mut command);
        command.spawn().map(Self)
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        // `wait` closes the reaper's standard input first, which is its cue.
        let _ = self.0.wait();
    }
}

/// The reaper's main function. It waits for its standard input to close, and then ends every
/// process with a mark from `owner`: first with SIGTERM, and then with SIGKILL.
pub(crate) fn reap(owner: u64) {
    let _ = rustix::thread::set_name(c"leash-reaper");
    let _ = io::copy(&mut io::stdin(), &mut io::sink());
    for process in mark::all_started_by(owner) {
        process.signal(Signal::TERM);
        // A stopped process cannot handle SIGTERM until it is continued.
        process.signal(Signal::CONT);
    }
    let start = Instant::now();
    while mark::all_started_by(owner).next().is_some() && start.elapsed() < GIVE_UP_AFTER {
        if start.elapsed() > GRACE {
            for process in mark::all_started_by(owner) {
                process.signal(Signal::KILL);
            }
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}
