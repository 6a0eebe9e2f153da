//! `zwlr_layer_shell_v1`: the surfaces of bars, wallpapers and on-screen keyboards.
//!
//! Each layer surface becomes a [`SystemWindow`]. The requests here only edit that window's pending
//! layout, which takes effect when the surface is committed.
//!
//! Smithay's implementation needs Smithay's own xdg types for popups, and keeps any number of
//! unacknowledged configures.

use smithay::reexports::wayland_protocols_wlr::layer_shell::v1::server::zwlr_layer_shell_v1::{
    self as shell, Layer, ZwlrLayerShellV1,
};
use smithay::reexports::wayland_protocols_wlr::layer_shell::v1::server::zwlr_layer_surface_v1::{
    self as layer_surface, Anchor, Error, Request, ZwlrLayerSurfaceV1,
};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Resource, WEnum};
use smithay::wayland::compositor::give_role;
use wm_engine::{ExclusiveZone, KeyboardInteractivity, SystemWindowKind, SystemWindowLayout};
use wm_model::{DisplayId, limits};

use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject};
use crate::wayland::windows::{self, SystemRole, SystemWindow};

const ROLE: &str = "zwlr_layer_surface_v1";
/// Before this version of the protocol, keyboard interactivity was a boolean.
const ON_DEMAND_SINCE: u32 = 4;

/// The `zwlr_layer_shell_v1` global.
#[derive(Clone)]
pub(super) struct LayerShell;

impl ProtocolObject for LayerShell {
    type Interface = ZwlrLayerShellV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrLayerShellV1,
        request: shell::Request,
        init: &mut Init<'_>,
    ) {
        let shell::Request::GetLayerSurface { id, surface, output, layer, namespace } = request
        else {
            return;
        };
        let role = init.init(id, LayerSurfaceObject { surface: surface.clone() });
        let Some(kind) = window_kind(layer) else {
            resource.post_error(shell::Error::InvalidLayer, "there is no such layer");
            return;
        };
        if state.system_windows.contains(&surface)
            || state.xdg_shell.has_xdg_surface(&surface)
            || give_role(&surface, ROLE).is_err()
        {
            resource.post_error(shell::Error::Role, "the surface has a role already");
            return;
        }
        if state.surfaces.has_or_awaits_content(&surface) {
            let cause = "the surface has a buffer already";
            resource.post_error(shell::Error::AlreadyConstructed, cause);
            return;
        }

        let display = match output {
            Some(output) => state.outputs.display_of(&output),
            None => Some(DisplayId(0)),
        };
        // A place is kept free for a lock surface on each display.
        let places_needed = state.system_windows.count() + limits::DISPLAYS.max + 1;
        if let Some(display) = display
            && limits::PANES.check(places_needed).is_ok()
        {
            let layout = SystemWindowLayout {
                display,
                kind,
                axes: Default::default(),
                zone: ExclusiveZone::Neutral,
                keys: KeyboardInteractivity::None,
            };
            let window = SystemWindow::new(SystemRole::Layer(role), namespace, layout);
            state.system_windows.insert(surface, window);
        } else {
            role.closed();
        }
    }
}

/// A `zwlr_layer_surface_v1`.
struct LayerSurfaceObject {
    surface: WlSurface,
}

impl ProtocolObject for LayerSurfaceObject {
    type Interface = ZwlrLayerSurfaceV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrLayerSurfaceV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Some(window) = state.system_windows.get_mut(&self.surface) else { return };
        let pending = &mut window.pending;
        let [horizontal, vertical] = &mut pending.axes;
        match request {
            Request::SetSize { width, height } => {
                horizontal.length = requested_length(width);
                vertical.length = requested_length(height);
            }
            Request::SetAnchor { anchor: WEnum::Value(edges) } => {
                horizontal.anchors = [edges.contains(Anchor::Left), edges.contains(Anchor::Right)];
                vertical.anchors = [edges.contains(Anchor::Top), edges.contains(Anchor::Bottom)];
            }
            Request::SetAnchor { .. } => {
                resource.post_error(Error::InvalidAnchor, "there is no such edge");
            }
            Request::SetExclusiveZone { zone } => pending.zone = exclusive_zone(zone),
            Request::SetMargin { top, right, bottom, left } => {
                horizontal.margins = [left, right];
                vertical.margins = [top, bottom];
            }
            Request::SetKeyboardInteractivity { keyboard_interactivity: mode } => {
                match keyboard_interactivity(mode, resource.version()) {
                    Some(interactivity) => pending.keys = interactivity,
                    None => resource
                        .post_error(Error::InvalidKeyboardInteractivity, "there is no such mode"),
                }
            }
            Request::SetLayer { layer } => match window_kind(layer) {
                Some(kind) => pending.kind = kind,
                None => resource.post_error(shell::Error::InvalidLayer, "there is no such layer"),
            },
            Request::GetPopup { popup } => {
                state.xdg_shell.set_popup_parent(&popup, self.surface.clone());
            }
            Request::AckConfigure { serial } => window.configure.acknowledge(serial.into()),
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwlrLayerSurfaceV1) {
        let role = SystemRole::Layer(resource.clone());
        windows::remove_system_window_with_role(state, &self.surface, &role);
    }
}

/// The kind of system window that belongs in a layer, or `None` if there is no such layer.
fn window_kind(layer: WEnum<Layer>) -> Option<SystemWindowKind> {
    match layer {
        WEnum::Value(Layer::Background) => Some(SystemWindowKind::Wallpaper),
        WEnum::Value(Layer::Bottom) => Some(SystemWindowKind::UnderApps),
        WEnum::Value(Layer::Top) => Some(SystemWindowKind::OverApps),
        WEnum::Value(_) => Some(SystemWindowKind::OverAll),
        WEnum::Unknown(_) => None,
    }
}

/// Reads a width or height of `set_size`, where zero leaves the length to the compositor.
fn requested_length(length: u32) -> Option<i32> {
    if length == 0 { None } else { Some(i32::try_from(length).unwrap_or(i32::MAX)) }
}

fn exclusive_zone(zone: i32) -> ExclusiveZone {
    match zone {
        ..0 => ExclusiveZone::DontCare,
        0 => ExclusiveZone::Neutral,
        depth => ExclusiveZone::Exclusive(depth),
    }
}

/// Reads a mode as this version of the protocol means it. Returns `None` if it has no such mode.
fn keyboard_interactivity(
    mode: WEnum<layer_surface::KeyboardInteractivity>,
    version: u32,
) -> Option<KeyboardInteractivity> {
    use layer_surface::KeyboardInteractivity as Requested;
    match mode {
        WEnum::Value(Requested::None) => Some(KeyboardInteractivity::None),
        WEnum::Value(Requested::Exclusive) => Some(KeyboardInteractivity::Exclusive),
        _ if version < ON_DEMAND_SINCE => Some(KeyboardInteractivity::Exclusive),
        WEnum::Value(_) => Some(KeyboardInteractivity::OnDemand),
        WEnum::Unknown(_) => None,
    }
}
