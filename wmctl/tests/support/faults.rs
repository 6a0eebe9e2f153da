//! The signs of a bug in a log. The daemons survive most of their own bugs, so a test has to look.

/// Returns the lines of a log that report a panic, an error that was survived, or a daemon's crash.
pub(crate) fn faults_in(log: &str) -> Vec<&str> {
    log.lines().filter(|line| is_fault(line)).collect()
}

fn is_fault(line: &str) -> bool {
    // Our own lines have their level after a time in UTC. Other programs' errors are not ours.
    let is_error = line.contains("Z ERROR ");
    // `wmctl up` reports this of a daemon that it restarts.
    let is_crash = ["wm-core", "wm-shell", "launcher-runner"].iter().any(|daemon| {
        let prefix = format!("{daemon} was killed by signal ");
        let signal = line.split_once(&prefix).and_then(|(_, rest)| rest.split(';').next());
        signal.and_then(|number| number.parse().ok()).is_some_and(is_crash_signal)
    });
    is_error || is_crash || line.contains("panicked at")
}

/// Whether a signal means a crash: SIGILL, SIGABRT, SIGBUS, SIGFPE or SIGSEGV.
pub(super) fn is_crash_signal(number: i32) -> bool {
    [4, 6, 7, 8, 11].contains(&number)
}
