//! The layer shell's requests. What they ask for takes effect in [`system_window`](super::system_window).

use smithay::reexports::wayland_protocols_wlr::layer_shell::v1::server::zwlr_layer_shell_v1::{
    self as shell, Layer, ZwlrLayerShellV1,
};
use smithay::reexports::wayland_protocols_wlr::layer_shell::v1::server::zwlr_layer_surface_v1::{
    Anchor, Error, KeyboardInteractivity, Request, ZwlrLayerSurfaceV1,
};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Resource, WEnum};
use smithay::wayland::compositor::give_role;
use wm_engine::{ExclusiveZone, SystemWindowKind, SystemWindowLayout};
use wm_model::{DisplayId, limits};

use super::system_window::{Role, SystemWindow};
use crate::wayland::State;
use crate::wayland::object::{Init, Object};
use crate::wayland::xdg::PopupObject;

const ROLE: &str = "zwlr_layer_surface_v1";

fn purpose(layer: WEnum<Layer>) -> Option<SystemWindowKind> {
    Some(match layer.into_result().ok()? {
        Layer::Background => SystemWindowKind::Wallpaper,
        Layer::Bottom => SystemWindowKind::UnderApps,
        Layer::Top => SystemWindowKind::OverApps,
        _ => SystemWindowKind::OverAll,
    })
}

#[derive(Clone)]
pub(super) struct Shell;

impl Object for Shell {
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
        let role = init.init(id, LayerObject(surface.clone()));
        let Some(purpose) = purpose(layer) else {
            return resource.post_error(shell::Error::InvalidLayer, "there is no such layer");
        };
        if state.system.system_windows.has(&surface)
            || state.xdg.claims(&surface)
            || give_role(&surface, ROLE).is_err()
        {
            return resource.post_error(shell::Error::Role, "the surface has a role already");
        }
        if state.surfaces.has_or_awaits_content(&surface) {
            return resource
                .post_error(shell::Error::AlreadyConstructed, "the surface has a buffer already");
        }
        let display = output.map_or(Some(DisplayId(0)), |it| state.outputs.display_of(&it));
        // A place is kept free for a lock surface on each display.
        let has_room = limits::PANES
            .check(state.system.system_windows.0.len() + limits::DISPLAYS.max + 1)
            .is_ok();
        let Some(display) = display.filter(|_| has_room) else { return role.closed() };
        let wish = SystemWindowLayout {
            display,
            purpose,
            spans: Default::default(),
            zone: ExclusiveZone::Neutral,
            keys: wm_engine::KeyboardInteractivity::None,
        };
        state
            .system
            .system_windows
            .0
            .insert(surface, SystemWindow::new(Role::Layer(role), namespace, wish));
    }
}

struct LayerObject(WlSurface);

impl Object for LayerObject {
    type Interface = ZwlrLayerSurfaceV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrLayerSurfaceV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Some(system_window) = state.system.system_windows.0.get_mut(&self.0) else { return };
        let SystemWindowLayout { spans: [across, down], zone, keys, .. } =
            &mut system_window.pending;
        match request {
            Request::SetSize { width, height } => {
                let length = |it: u32| (it > 0).then_some(it.min(i32::MAX as u32) as i32);
                (across.length, down.length) = (length(width), length(height));
            }
            Request::SetAnchor { anchor: WEnum::Value(anchor) } => {
                across.anchors = [Anchor::Left, Anchor::Right].map(|it| anchor.contains(it));
                down.anchors = [Anchor::Top, Anchor::Bottom].map(|it| anchor.contains(it));
            }
            Request::SetAnchor { .. } => {
                resource.post_error(Error::InvalidAnchor, "there is no such edge")
            }
            Request::SetExclusiveZone { zone: ..0 } => *zone = ExclusiveZone::DontCare,
            Request::SetExclusiveZone { zone: 0 } => *zone = ExclusiveZone::Neutral,
            Request::SetExclusiveZone { zone: depth } => *zone = ExclusiveZone::Exclusive(depth),
            Request::SetMargin { top, right, bottom, left } => {
                (across.margins, down.margins) = ([left, right], [top, bottom]);
            }
            Request::SetKeyboardInteractivity { keyboard_interactivity: wish } => match wish {
                WEnum::Value(KeyboardInteractivity::None) => {
                    *keys = wm_engine::KeyboardInteractivity::None
                }
                WEnum::Value(KeyboardInteractivity::Exclusive) => {
                    *keys = wm_engine::KeyboardInteractivity::Exclusive
                }
                // It was a boolean.
                _ if resource.version() < 4 => *keys = wm_engine::KeyboardInteractivity::Exclusive,
                WEnum::Value(_) => *keys = wm_engine::KeyboardInteractivity::OnDemand,
                WEnum::Unknown(_) => resource
                    .post_error(Error::InvalidKeyboardInteractivity, "there is no such mode"),
            },
            Request::SetLayer { layer } => match purpose(layer) {
                Some(purpose) => system_window.pending.purpose = purpose,
                None => resource.post_error(shell::Error::InvalidLayer, "there is no such layer"),
            },
            Request::GetPopup { popup } => {
                let popup = popup.data::<PopupObject>().map(|it| &it.0.surface);
                popup.into_iter().for_each(|popup| state.xdg.adopt(popup, self.0.clone()));
            }
            Request::AckConfigure { serial } => system_window.handshake.acknowledge(serial.into()),
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwlrLayerSurfaceV1) {
        state.remove_system_window_of(&self.0, &Role::Layer(resource.clone()));
    }
}
