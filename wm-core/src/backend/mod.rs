//! Back ends: where the picture goes, and where input comes from.

#[cfg(feature = "device")]
mod drm;
mod fingers;
mod headless;
mod interface;
mod window;

use anyhow::Context;
use tracing::warn;
use wm_config::OutputKind;
use wm_engine::Config;

pub(crate) use self::headless::Headless;
pub(crate) use self::interface::{Backend, Cursor, Event, Fate, Flip, Frame, Screen};
use self::window::Window;
use crate::gpu::Gpu;
use crate::mailbox::Mailbox;

/// Linux's device numbers for its virtual terminals. Higher minor ones are serial ports.
const TERMINAL_MAJOR: u32 = 4;
const LAST_TERMINAL_MINOR: u32 = 63;

/// The back end of this kind. With no kind: a window on a desktop, the real screens on a console.
pub(crate) fn open(
    kind: Option<OutputKind>,
    config: &Config,
    headless: &Headless,
    gpu: Option<&Gpu>,
    events: &Mailbox<Event>,
) -> anyhow::Result<Box<dyn Backend>> {
    let has_desktop = ["WAYLAND_DISPLAY", "DISPLAY"]
        .iter()
        .any(|name| std::env::var_os(name).is_some_and(|it| !it.is_empty()));
    let window = || {
        Window::open(config.panel(), gpu.cloned(), events.clone()).context("cannot open a window")
    };
    Ok(match kind {
        Some(OutputKind::Window) => Box::new(window()?),
        Some(OutputKind::Drm) => open_device(config, gpu, events)?,
        None if has_desktop => match window() {
            Ok(window) => Box::new(window),
            Err(cause) => {
                warn!("running headless: {cause:#}");
                Box::new(headless.clone())
            }
        },
        None if is_on_console() && cfg!(feature = "device") => open_device(config, gpu, events)?,
        Some(OutputKind::Headless) | None => Box::new(headless.clone()),
    })
}

#[cfg(feature = "device")]
fn open_device(
    config: &Config,
    gpu: Option<&Gpu>,
    events: &Mailbox<Event>,
) -> anyhow::Result<Box<dyn Backend>> {
    Ok(Box::new(drm::Drm::open(config, gpu.cloned(), events.clone())?))
}

#[cfg(not(feature = "device"))]
fn open_device(
    _: &Config,
    _: Option<&Gpu>,
    _: &Mailbox<Event>,
) -> anyhow::Result<Box<dyn Backend>> {
    anyhow::bail!(
        "this wm-core cannot drive real screens; build it with `--features wm-core/device`"
    )
}

/// False over ssh, in tmux, and for a service.
fn is_on_console() -> bool {
    let status = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    // `tty_nr` is the fifth field after the process's name, which is in brackets.
    let terminal =
        status.rsplit(')').next().and_then(|it| it.split_whitespace().nth(4)?.parse().ok());
    terminal.is_some_and(|it: u32| it >> 8 == TERMINAL_MAJOR && it & 0xff <= LAST_TERMINAL_MINOR)
        && std::env::var_os("TERM").is_some_and(|name| name == "linux")
}
