//! What tells which launch a client has come from.

use wm_model::Token;

/// The token that a process was started with. Many programs never pass theirs on, or only after
/// their window is up, and a wrapper script changes the process id but not this.
pub(super) fn inherited_token(pid: u32) -> Option<Token> {
    let environment = std::fs::read(format!("/proc/{pid}/environ")).ok()?;
    let value = environment
        .split(|byte| *byte == 0)
        .find_map(|entry| entry.strip_prefix(b"XDG_ACTIVATION_TOKEN="))?;
    std::str::from_utf8(value).ok()?.parse().ok()
}
