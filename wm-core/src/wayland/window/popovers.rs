//! Menus that their programs have to close themselves, on Escape. GTK 3 makes its popovers of
//! subsurfaces, and Firefox, whose popups take no grab, does not notice when one is dismissed.
//!
//! One is known by taking input, and by appearing once the user has pressed something. That is a
//! guess, so each gets only one Back.

use indexmap::IndexSet;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;

#[derive(Default)]
pub(super) struct Popovers {
    is_pressed: bool,
    /// The further surfaces of the last frame that take input.
    known: IndexSet<WlSurface>,
    open: Vec<WlSurface>,
}

impl Popovers {
    pub(super) fn note_press(&mut self) {
        self.is_pressed = true;
    }

    pub(super) fn note_frame(&mut self, taking_input: IndexSet<WlSurface>) {
        self.open.retain(|surface| taking_input.contains(surface));
        if self.is_pressed {
            self.open.extend(taking_input.difference(&self.known).cloned());
        }
        self.known = taking_input;
    }

    pub(super) fn is_any_open(&self) -> bool {
        !self.open.is_empty()
    }

    /// False if there is none.
    pub(super) fn forget_newest(&mut self) -> bool {
        self.open.pop().is_some()
    }
}
