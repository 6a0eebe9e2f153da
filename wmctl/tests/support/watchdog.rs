//! A deadline for each test, so that a hang fails it instead of stopping the suite.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};

/// How long a test may run, unless `$LEASH_DEADLINE` gives other seconds. The slowest test takes a
/// fifth of this on two busy cores.
const DEADLINE: Duration = Duration::from_secs(300);
/// How long a test has to fail by itself once its processes have been killed.
const GRACE: Duration = Duration::from_secs(20);

/// A thread that enforces one test's deadline.
///
/// At the deadline it kills the test's processes, which ends any call that waits for one of them.
/// If the test still does not end, it aborts the whole test program.
pub(super) struct Watchdog {
    shared: Arc<(Mutex<WatchdogState>, Condvar)>,
    /// An idle process that leads the group of all commands, so that the group's id stays ours.
    leader: Child,
}

/// The state that the test and the watchdog's thread share.
struct WatchdogState {
    deadline: Instant,
    /// The process groups to kill. Their leaders are not reaped while they are in this list.
    groups: Vec<Pid>,
    /// Whether the deadline has passed and the processes have been killed.
    has_expired: bool,
    /// Whether the test has ended, which tells the thread to stop.
    is_over: bool,
}

impl Watchdog {
    pub(super) fn start() -> Self {
        let leader = Command::new("cat").stdin(Stdio::piped()).process_group(0).spawn().unwrap();
        let watch = WatchdogState {
            deadline: Instant::now() + time_limit(),
            groups: vec![Pid::from_child(&leader)],
            has_expired: false,
            is_over: false,
        };
        let shared = Arc::new((Mutex::new(watch), Condvar::new()));
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        let watched = Arc::clone(&shared);
        std::thread::spawn(move || enforce_deadline(&test, &watched.0, &watched.1));
        Self { shared, leader }
    }

    /// Changes the shared state, and wakes the thread to look at it.
    fn edit(&self, edit: impl FnOnce(&mut WatchdogState)) {
        edit(&mut self.shared.0.lock().unwrap());
        self.shared.1.notify_one();
    }

    /// The process group for commands that have none of their own.
    pub(super) fn common_group(&self) -> i32 {
        self.leader.id() as i32
    }

    /// Adds the process group that `leader` leads to those that are killed at the deadline.
    pub(super) fn watch(&self, leader: &Child) {
        self.edit(|watch| watch.groups.push(Pid::from_child(leader)));
    }

    /// Takes that group off the list, as its id may be reused once `leader` is reaped.
    pub(super) fn forget(&self, leader: &Child) {
        self.edit(|watch| watch.groups.retain(|group| *group != Pid::from_child(leader)));
    }

    pub(super) fn expire_after(&self, time: Duration) {
        self.edit(|watch| watch.deadline = Instant::now() + time);
    }

    /// Gives the test its whole time limit again, from now.
    pub(super) fn renew(&self) {
        self.expire_after(time_limit());
    }

    pub(super) fn has_expired(&self) -> bool {
        self.shared.0.lock().unwrap().has_expired
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.edit(|watch| watch.is_over = true);
        let _ = kill_process_group(Pid::from_child(&self.leader), Signal::KILL);
        let _ = self.leader.wait();
    }
}

fn time_limit() -> Duration {
    match std::env::var("LEASH_DEADLINE") {
        Ok(seconds) => Duration::from_secs(seconds.parse().unwrap()),
        Err(_) => DEADLINE,
    }
}

/// The body of the watchdog's thread.
fn enforce_deadline(test: &str, watch: &Mutex<WatchdogState>, changed: &Condvar) {
    let mut watch = watch.lock().unwrap();
    while !watch.is_over {
        let left = watch.deadline.saturating_duration_since(Instant::now());
        if !left.is_zero() {
            watch = changed.wait_timeout(watch, left).unwrap().0;
        } else if watch.has_expired {
            // `eprintln!` would be captured by the test harness, and lost with it.
            let _ = writeln!(std::io::stderr(), "{test} hangs, even with its processes killed");
            std::process::abort();
        } else {
            for group in &watch.groups {
                let _ = kill_process_group(*group, Signal::KILL);
            }
            watch.has_expired = true;
            watch.deadline = Instant::now() + GRACE;
        }
    }
}
