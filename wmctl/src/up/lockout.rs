//! Warns when the config's lock would keep the device's owner out: the locker is missing, the user
//! has no password, or there is no keyboard to type one with.
//!
//! These are only warnings, and the device still locks. Only the locker knows what it will accept,
//! and a lock that gave way whenever it was in doubt would protect nothing.
//!
//! The locker is the lock-screen program that the config names, such as swaylock.

use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use rustix::fs::{Access, access};
use wm_config::OutputKind;
use wm_engine::Config;

use crate::output;

/// Parts of the names of on-screen keyboards.
const KEYBOARDS: [&str; 6] = ["squeekboard", "kbd", "keyboard", "osk", "stevia", "fcitx"];
/// How long a helper such as `passwd` may take.
const HELPER_TIMEOUT: Duration = Duration::from_secs(5);

/// Prints a warning for each thing that would make the config's lock impossible to open. `kind` is
/// the `--output` option.
pub(super) async fn warn(config: &Config, kind: Option<OutputKind>) {
    let Some(locker) = config.lock.as_ref().map(|lock| &lock.command[0]) else { return };
    if !is_installed(locker) {
        output::warn(&format!(
            "the locker {locker:?} is not installed, so nothing could unlock the device"
        ));
    }
    if let Some(user) = user_without_password().await {
        output::warn(&format!(
            "the user {user} has no password, so a locker that asks for one lets nobody in; \
             set one with `sudo passwd {user}`"
        ));
    }
    let devices = std::fs::read_to_string("/proc/bus/input/devices").unwrap_or_default();
    let can_type = is_in_a_window(kind) || starts_a_keyboard(config) || has_real_keyboard(&devices);
    if !can_type {
        output::warn(
            "there is no keyboard to type a password with; plug one in, or add an on-screen \
             keyboard such as wvkbd-mobintl to `programs`",
        );
    }
}

fn is_installed(program: &str) -> bool {
    let is_runnable = |file: &Path| file.is_file() && access(file, Access::EXEC_OK).is_ok();
    if program.contains('/') {
        return is_runnable(Path::new(program));
    }
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| is_runnable(&folder.join(program)))
}

/// Returns the user's name if the account's password is locked. Only `passwd` may read the shadow
/// file. It prints a line such as `leash L 2026-01-02`, with L for locked.
async fn user_without_password() -> Option<String> {
    let status = output_of("passwd", &["--status"]).await?;
    let mut words = status.split_whitespace();
    let user = words.next()?;
    words.next()?.starts_with('L').then(|| user.to_owned())
}

/// Runs a program and returns its trimmed output, or `None` if it is missing, fails or takes too
/// long.
pub(super) async fn output_of(program: &str, arguments: &[&str]) -> Option<String> {
    let mut command = tokio::process::Command::new(program);
    command.args(arguments).stdin(Stdio::null()).kill_on_drop(true);
    let output = tokio::time::timeout(HELPER_TIMEOUT, command.output()).await.ok()?.ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// Returns whether Leash will run in a desktop's window, where it has that desktop's keyboard.
fn is_in_a_window(kind: Option<OutputKind>) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    match kind {
        Some(kind) => kind == OutputKind::Window,
        None => is_set("WAYLAND_DISPLAY") || is_set("DISPLAY"),
    }
}

/// Returns whether any of the config's programs seems, by its name, to be an on-screen keyboard.
fn starts_a_keyboard(config: &Config) -> bool {
    let mut words = config.programs.iter().flatten();
    words.any(|word| KEYBOARDS.iter().any(|name| word.contains(name)))
}

/// Returns whether `devices`, the text of `/proc/bus/input/devices`, lists a keyboard. A power
/// button also calls itself one, so this looks for the key Q in the devices' bitmaps.
fn has_real_keyboard(devices: &str) -> bool {
    const KEY_Q: u32 = 16;
    let bitmaps = devices.lines().filter_map(|line| line.strip_prefix("B: KEY="));
    let mut lowest_words = bitmaps.filter_map(|bitmap| bitmap.split_whitespace().next_back());
    lowest_words.any(|word| u64::from_str_radix(word, 16).is_ok_and(|bits| bits >> KEY_Q & 1 == 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_button_and_a_touchscreen_are_no_keyboard() {
        let phone = "B: KEY=10000000000000 0\n\nB: KEY=400 0 0 0 0 0\n";
        let keyboard = "B: KEY=402000000 3803078f800d001 feffffdfffefffff fffffffffffffffe\n";
        assert!(!has_real_keyboard(phone));
        assert!(has_real_keyboard(&[phone, keyboard].concat()));
    }
}
