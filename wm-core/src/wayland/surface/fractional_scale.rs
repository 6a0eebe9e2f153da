//! `wp_fractional_scale_v1` and `wl_surface.preferred_buffer_scale`, which tell a client the scale
//! that it should draw at.

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::Transform;
use smithay::wayland::compositor::{send_surface_state, with_states};
use smithay::wayland::fractional_scale::{FractionalScaleHandler, with_fractional_scale};

use super::Surfaces;
use crate::wayland::State;

/// A client that takes only whole scales is told the next one up, and is shown smaller.
pub(super) fn send_preferred_scale(surface: &WlSurface, scale: f32) {
    with_states(surface, |states| {
        with_fractional_scale(states, |fractional| fractional.set_preferred_scale(scale.into()));
        send_surface_state(surface, states, scale.ceil() as i32, Transform::Normal);
    });
}

impl Surfaces {
    /// Sends a scale to all surfaces of a window's client, since any of them may become a part of
    /// that window later.
    pub(in crate::wayland) fn send_scale_to_client(&self, window: &WlSurface, scale: f32) {
        for (id, record) in &self.by_id {
            if id.same_client_as(&window.id()) {
                send_preferred_scale(&record.resource, scale);
            }
        }
    }
}

impl FractionalScaleHandler for State {}

smithay::delegate_fractional_scale!(State);
