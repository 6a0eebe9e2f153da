//! `wl_data_device` and its relatives: the clipboard, the primary selection, data control for
//! clipboard managers, and the start and end of drag and drop. Smithay carries the data.

use smithay::input::Seat;
use smithay::reexports::wayland_server::protocol::wl_data_source::WlDataSource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::selection::data_device::{
    ClientDndGrabHandler, DataDeviceHandler, DataDeviceState, ServerDndGrabHandler,
    set_data_device_focus,
};
use smithay::wayland::selection::primary_selection::{
    PrimarySelectionHandler, PrimarySelectionState, set_primary_focus,
};
use smithay::wayland::selection::{
    SelectionHandler, ext_data_control as ext, wlr_data_control as wlr,
};
use wm_engine::{ContainerId, Drag};
use wm_model::{Point, TouchPhase};

use super::drag::set_drag;
use super::{pointer, touch};
use crate::wayland::State;
use crate::wayland::client::is_trusted;

/// Smithay's state for each protocol that gives access to a selection.
pub(super) struct Selections {
    clipboard: DataDeviceState,
    primary: PrimarySelectionState,
    wlr_control: wlr::DataControlState,
    ext_control: ext::DataControlState,
}

impl Selections {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        let primary = PrimarySelectionState::new::<State>(display);
        Self {
            clipboard: DataDeviceState::new::<State>(display),
            wlr_control: wlr::DataControlState::new::<State, _>(
                display,
                Some(&primary),
                is_trusted,
            ),
            ext_control: ext::DataControlState::new::<State, _>(
                display,
                Some(&primary),
                is_trusted,
            ),
            primary,
        }
    }
}

/// Offers the selections to the client that has the keyboard focus. No other client may read or
/// replace them, except through data control.
pub(super) fn offer_selections_to(state: &State, focused: Option<&WlSurface>) {
    let client = focused.and_then(Resource::client);
    set_data_device_focus(&state.display, &state.seat.handle, client.clone());
    set_primary_focus(&state.display, &state.seat.handle, client);
}

/// Ends the current drag without a drop, if it began in this window.
pub(super) fn cancel_drag_from(state: &mut State, window: ContainerId) {
    let Some(drag) = state.seat.drag.current().filter(|drag| drag.from == window) else { return };
    match drag.finger {
        Some(finger) => touch::deliver(state, window, finger, TouchPhase::Cancel, Point::default()),
        None => pointer::cancel_buttons(state),
    }
}

impl ClientDndGrabHandler for State {
    fn started(&mut self, _: Option<WlDataSource>, icon: Option<WlSurface>, _: Seat<Self>) {
        // Smithay does not say which device is dragging, so this looks for the one with a grab.
        let drag = if let Some((from, _)) = self.seat.pointer.position()
            && self.seat.pointer.is_grabbed()
        {
            Some(Drag { from, finger: None })
        } else {
            let grab = self.seat.touch.grabbing_finger();
            grab.map(|(finger, from)| Drag { from, finger: Some(finger) })
        };
        set_drag(self, drag, icon);
    }

    fn dropped(&mut self, _: Option<WlSurface>, _: bool, _: Seat<Self>) {
        set_drag(self, None, None);
    }
}

impl ServerDndGrabHandler for State {}

impl SelectionHandler for State {
    type SelectionUserData = ();
}

impl DataDeviceHandler for State {
    fn data_device_state(&self) -> &DataDeviceState {
        &self.seat.selections.clipboard
    }
}

impl PrimarySelectionHandler for State {
    fn primary_selection_state(&self) -> &PrimarySelectionState {
        &self.seat.selections.primary
    }
}

impl wlr::DataControlHandler for State {
    fn data_control_state(&self) -> &wlr::DataControlState {
        &self.seat.selections.wlr_control
    }
}

impl ext::DataControlHandler for State {
    fn data_control_state(&self) -> &ext::DataControlState {
        &self.seat.selections.ext_control
    }
}

smithay::delegate_data_control!(State);
smithay::delegate_ext_data_control!(State);
smithay::delegate_data_device!(State);
smithay::delegate_primary_selection!(State);
