//! Turns the surfaces of an app's window into the frame that the engine shows.
//!
//! A frame here is one complete picture of a window. The engine gets it as a list of parts: an
//! image for each surface, over any letterbox, which is the colour that fills the rest of the
//! window.

use std::time::Instant;

use indexmap::IndexSet;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use wm_engine::{Configure, WindowPart, WindowRequest};
use wm_model::{Matrix, Point, Rect, RectF};

use super::WindowsHandler;
use super::app::{AppWindow, DrawnSoFar};
use super::letterbox::Letterbox;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::surface::{PlacedSurface, Surfaces};
use crate::wayland::xdg_shell::{self, window_geometry};
use crate::wayland::{State, client};
use crate::window_rules::ClientLayout;

/// Gives the engine a toplevel's frame, if it has a window and has drawn for a configure. Drawing
/// is also how a window shows what it is, so this lends the keyboard focus to an invisible one,
/// starts a kiosk's pings, and notes the popovers that Back could close.
pub(super) fn redraw(state: &mut State, root: &WlSurface) {
    let placed = state.windows().placed_surfaces(root);
    let Some(toplevel) = state.xdg_shell.toplevels.get(root) else { return };
    let Some(window) = state.app_windows.get_mut(root) else { return };
    let (Some(id), Some(acked)) = (window.id, toplevel.configure.last_acked) else { return };
    if !toplevel.configure.is_mapped || !client::is_connected(root) {
        return;
    }
    // A clipboard tool such as wl-copy maps one transparent pixel, only because it needs the
    // keyboard focus to reach the clipboard. It is lent the focus, once. The engine gets no frame,
    // so the app in front stays on the screen.
    if !window.has_picture() && placed.iter().all(is_clear_pixel) {
        if window.drawn == DrawnSoFar::Nothing {
            window.drawn = DrawnSoFar::ClearPixel;
            state.lend_keyboard_focus(root.clone());
        }
        return;
    }
    window.drawn = DrawnSoFar::Picture;
    // Nobody may be at a kiosk to notice a hang, so its app is pinged from its first picture on.
    if state.is_kiosk {
        window.watchdog.monitor(Instant::now());
    }

    let configure = acked.layout.configure;
    let geometry = geometry_to_fit(&state.surfaces, root, &placed, acked.layout);
    window.fit.place(acked.layout, geometry);
    state.outputs.show(placed.iter().map(|each| each.surface.clone()), window.shown_on);
    // The home screen's icons are subsurfaces, which must not be taken for popovers.
    let input_surfaces = if configure.home {
        IndexSet::new()
    } else {
        further_input_surfaces(&state.surfaces, root, &placed)
    };
    window.back.note_frame(input_surfaces);

    let own_surfaces = state.surfaces.placed(root, Point::default());
    let mut parts = update_letterbox(window, &own_surfaces, geometry, configure);
    parts.extend(placed.into_iter().map(|each| each.into_part(window.fit.view())));
    let appearance = window.letterbox.map(Letterbox::bar_appearance).unwrap_or_default();
    if window.reported.bar_appearance != appearance {
        window.reported.bar_appearance = appearance;
        state.events.push(EngineEvent::Window(id, WindowRequest::BarAppearance(appearance)));
    }
    state.events.push(EngineEvent::Drew { id, serial: configure.serial, parts });
    xdg_shell::constrain_reactive_popups(state, root);
}

/// Whether a surface is a single transparent pixel. A window that has drawn nothing else wants the
/// keyboard focus, and not to be seen.
fn is_clear_pixel(PlacedSurface { rect, image, .. }: &PlacedSurface) -> bool {
    rect.width() <= 1.0 && rect.height() <= 1.0 && image.peek(0, 0) == Some(0)
}

/// The rectangle, in the root surface's logical space, that is scaled and placed to fit the window.
/// That is normally the window geometry, which leaves out shadows. But if the root surface has just
/// the size that was asked for, a subsurface that sticks out of it, such as a popover, must not
/// shrink or shift the whole app, so the root's own bounds are used.
fn geometry_to_fit(
    surfaces: &Surfaces,
    root: &WlSurface,
    placed: &[PlacedSurface],
    layout: ClientLayout,
) -> RectF {
    let geometry = window_geometry(surfaces, root);
    match placed.iter().find(|each| each.surface == *root) {
        Some(own) if layout.is_filled_by(own.rect, geometry) => own.rect,
        _ => geometry,
    }
}

/// The subsurfaces and popups of a window that take input at their centres. One that appears after
/// a press is taken for a popover, which Back then closes instead of leaving the app. A surface
/// that takes no input, such as a video's, cannot be one.
fn further_input_surfaces(
    surfaces: &Surfaces,
    root: &WlSurface,
    placed: &[PlacedSurface],
) -> IndexSet<WlSurface> {
    placed
        .iter()
        .filter(|each| each.surface != *root && surfaces.takes_input(each, each.rect.center()))
        .map(|each| each.surface.clone())
        .collect()
}

/// Samples the window's letterbox anew, and returns the parts that draw it. `own_surfaces` leaves
/// out popups, and `geometry` is the app's picture in the root surface's logical space.
fn update_letterbox(
    window: &mut AppWindow,
    own_surfaces: &[PlacedSurface],
    geometry: RectF,
    configure: Configure,
) -> Vec<WindowPart> {
    // What lies behind these has to show: a dialog's parent, or the wallpaper.
    if configure.dialog || configure.home {
        window.letterbox = None;
        return Vec::new();
    }
    let letterbox = Letterbox::sample(own_surfaces, geometry, configure, window.letterbox);
    window.letterbox = Some(letterbox);
    // Each part fades on its own, so a letterbox that is covered would darken a fade.
    if covers_window(own_surfaces, window.fit.view(), configure) {
        return Vec::new();
    }
    letterbox.parts(configure)
}

/// Whether one opaque surface hides all of the window, so that no letterbox is needed. `view` leads
/// from the root surface's logical space to the window's pixels.
fn covers_window(placed: &[PlacedSurface], view: Matrix, configure: Configure) -> bool {
    let whole = Rect::from(configure.size);
    placed.iter().any(|each| {
        each.image.is_opaque() && view.map_rect(each.rect).round().intersect(whole) == whole
    })
}
