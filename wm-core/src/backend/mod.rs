//! Back ends: where the picture goes, and where input comes from.

mod headless;
mod interface;
mod window;

use anyhow::Context;
use tracing::warn;
use wm_config::OutputKind;

pub(crate) use self::headless::Headless;
pub(crate) use self::interface::{Backend, Event, Frame, Screen};
use self::window::Window;
use crate::mailbox::Mailbox;

/// The back end of this kind. With no kind, a window if one can be opened.
pub(crate) fn open(
    kind: Option<OutputKind>,
    headless: &Headless,
    events: &Mailbox<Event>,
) -> anyhow::Result<Box<dyn Backend>> {
    let has_desktop = ["WAYLAND_DISPLAY", "DISPLAY"]
        .iter()
        .any(|name| std::env::var_os(name).is_some_and(|it| !it.is_empty()));
    let open = || Window::open(headless.screen(), events.clone()).context("cannot open a window");
    let window = match kind {
        Some(OutputKind::Window) => Some(open()?),
        None if has_desktop => {
            open().inspect_err(|cause| warn!("running headless: {cause:#}")).ok()
        }
        Some(OutputKind::Headless) | None => None,
    };
    Ok(match window {
        Some(window) => Box::new(window),
        None => Box::new(headless.clone()),
    })
}
