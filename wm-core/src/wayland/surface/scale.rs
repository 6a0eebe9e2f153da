//! The scale that surfaces should be drawn at.

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::Transform;
use smithay::wayland::compositor::{send_surface_state, with_states};
use smithay::wayland::fractional_scale::{FractionalScaleHandler, with_fractional_scale};

use super::Surfaces;
use crate::wayland::State;

/// A client that takes only whole scales gets the next one up, and is shown smaller.
pub(super) fn prefer(surface: &WlSurface, scale: f32) {
    with_states(surface, |states| {
        with_fractional_scale(states, |fractional| fractional.set_preferred_scale(scale.into()));
        send_surface_state(surface, states, scale.ceil() as i32, Transform::Normal);
    });
}

impl Surfaces {
    /// For all the surfaces of this one's client, which may become parts of its window later.
    pub(in crate::wayland) fn prefer_scale(&self, of: &WlSurface, scale: f32) {
        let theirs = self.0.iter().filter(|(id, _)| id.same_client_as(&of.id()));
        theirs.for_each(|(_, surface)| prefer(&surface.resource, scale));
    }
}

impl FractionalScaleHandler for State {}

smithay::delegate_fractional_scale!(State);
