//! xdg-shell and its companions: the requests, their errors, and the configure handshake.
//!
//! Smithay's version configures before the first commit, does not start afresh after an unmap, and
//! keeps unacknowledged configures without limit.

mod activation;
mod base;
mod decoration;
mod foreign;
mod popup;
mod positioner;
mod toplevel;

use std::collections::HashMap;

use indexmap::IndexMap;
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;

use self::popup::Popup;
pub(super) use self::popup::PopupObject;
pub(super) use self::toplevel::{Offer, Toplevel};
use super::object::advertise;

/// Each by its `wl_surface`, and oldest first, so that a parent comes before its children.
pub(super) struct Xdg {
    pub toplevels: IndexMap<WlSurface, Toplevel>,
    pub popups: IndexMap<WlSurface, Popup>,
    surfaces: HashMap<WlSurface, base::Claim>,
    granted: activation::Granted,
    exports: foreign::Exports,
}

impl Xdg {
    pub(super) fn new(handle: &DisplayHandle) -> Self {
        advertise(handle, 6, base::Base);
        advertise(handle, 1, decoration::Manager);
        advertise(handle, 1, activation::Activation);
        let (toplevels, popups, surfaces, granted) = Default::default();
        Self { toplevels, popups, surfaces, granted, exports: foreign::Exports::new(handle) }
    }
}
