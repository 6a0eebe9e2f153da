//! What tells which launch a client has come from.

use wm_model::Token;

const GENERATIONS: usize = 8;

/// The token that a process was started with. Many programs never pass theirs on, or only after
/// their window is up, and a wrapper script changes the process id but not this.
pub(super) fn inherited_token(pid: u32) -> Option<Token> {
    let environment = std::fs::read(format!("/proc/{pid}/environ")).ok()?;
    let value = environment
        .split(|byte| *byte == 0)
        .find_map(|entry| entry.strip_prefix(b"XDG_ACTIVATION_TOKEN="))?;
    std::str::from_utf8(value).ok()?.parse().ok()
}

/// Nearest first. These lead to a launch when a program has overwritten its environment.
pub(super) fn ancestors(pid: u32) -> Vec<u32> {
    let parent = |pid: &u32| {
        let status = std::fs::read(format!("/proc/{pid}/status")).ok()?;
        let status = String::from_utf8_lossy(&status);
        status.lines().find_map(|line| line.strip_prefix("PPid:"))?.trim().parse().ok()
    };
    std::iter::successors(parent(&pid), parent).take(GENERATIONS).collect()
}
