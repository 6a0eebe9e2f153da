//! Reads from `/proc` the clues to which launch a client's process has come from.

use wm_model::Token;

/// How many of a process's ancestors are looked at.
const GENERATIONS: usize = 8;

/// The activation token that a process was started with. Many programs never pass theirs on, or only
/// after their window is up, and a wrapper script changes the process id but not the environment.
pub(super) fn inherited_token(pid: u32) -> Option<Token> {
    let environment = std::fs::read(format!("/proc/{pid}/environ")).ok()?;
    let value = environment
        .split(|byte| *byte == 0)
        .find_map(|entry| entry.strip_prefix(b"XDG_ACTIVATION_TOKEN="))?;
    std::str::from_utf8(value).ok()?.parse().ok()
}

/// A process's ancestors, nearest first. They lead to its launch when a program has overwritten its
/// environment.
pub(super) fn ancestors(pid: u32) -> Vec<u32> {
    std::iter::successors(parent_of(pid), |pid| parent_of(*pid)).take(GENERATIONS).collect()
}

fn parent_of(pid: u32) -> Option<u32> {
    let status = std::fs::read(format!("/proc/{pid}/status")).ok()?;
    let status = String::from_utf8_lossy(&status);
    status.lines().find_map(|line| line.strip_prefix("PPid:"))?.trim().parse().ok()
}
