//! The back ends, which show frames and supply input: headless, a window on a desktop, or real
//! screens through DRM. [`open`] chooses one.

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

pub(crate) use self::headless::HeadlessBackend;
pub(crate) use self::interface::{
    Backend, BackendEvent, CursorOverlay, OutputFrame, PageFlip, PresentOutcome, ScreenInfo,
};
use self::window::WindowBackend;
use crate::gpu::Gpu;
use crate::mailbox::Mailbox;

/// Linux's device numbers for its virtual terminals. Higher minor ones are serial ports.
const TERMINAL_MAJOR: u32 = 4;
const LAST_TERMINAL_MINOR: u32 = 63;

/// Opens the back end of this kind. The default is a window on a desktop, the real screens on a
/// console, and otherwise headless.
pub(crate) fn open(
    kind: Option<OutputKind>,
    config: &Config,
    headless: &HeadlessBackend,
    gpu: Option<&Gpu>,
    events: &Mailbox<BackendEvent>,
) -> anyhow::Result<Box<dyn Backend>> {
    let has_desktop = ["WAYLAND_DISPLAY", "DISPLAY"]
        .iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
    let window = || {
        WindowBackend::open(config.panel(), gpu.cloned(), events.clone())
            .context("cannot open a window")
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
    events: &Mailbox<BackendEvent>,
) -> anyhow::Result<Box<dyn Backend>> {
    Ok(Box::new(drm::DrmBackend::open(config, gpu.cloned(), events.clone())?))
}

#[cfg(not(feature = "device"))]
fn open_device(
    _: &Config,
    _: Option<&Gpu>,
    _: &Mailbox<BackendEvent>,
) -> anyhow::Result<Box<dyn Backend>> {
    anyhow::bail!(
        "this wm-core cannot drive real screens; build it with `--features wm-core/device`"
    )
}

/// Returns whether the core was started on a virtual terminal, and not over ssh, in tmux or as a
/// service.
fn is_on_console() -> bool {
    let status = std::fs::read_to_string("/proc/self/stat").unwrap_or_default();
    // `tty_nr` is the fifth field after the process's name, which is in brackets.
    let field = status.rsplit(')').next().and_then(|rest| rest.split_whitespace().nth(4));
    let Some(device) = field.and_then(|field| field.parse::<u32>().ok()) else { return false };
    device >> 8 == TERMINAL_MAJOR
        && device & 0xff <= LAST_TERMINAL_MINOR
        && std::env::var_os("TERM").is_some_and(|name| name == "linux")
}
