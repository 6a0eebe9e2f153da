//! The clipboard, the primary selection, and dragging and dropping. Smithay carries the data.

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
use wm_engine::{ContainerId, Drag, SeatEvent};
use wm_model::{Point, TouchPhase};

use crate::wayland::client::is_trusted;
use crate::wayland::{News, State};

pub(super) struct Selections {
    clipboard: DataDeviceState,
    primary: PrimarySelectionState,
    wlr_control: wlr::DataControlState,
    ext_control: ext::DataControlState,
    drag: Option<Drag>,
    icon: Option<WlSurface>,
    /// The engine has not heard of the icon as it is.
    is_icon_stale: bool,
}

impl Selections {
    pub(super) fn new(handle: &DisplayHandle) -> Self {
        let primary = PrimarySelectionState::new::<State>(handle);
        Self {
            clipboard: DataDeviceState::new::<State>(handle),
            wlr_control: wlr::DataControlState::new::<State, _>(handle, Some(&primary), is_trusted),
            ext_control: ext::DataControlState::new::<State, _>(handle, Some(&primary), is_trusted),
            primary,
            drag: None,
            icon: None,
            is_icon_stale: false,
        }
    }

    pub(super) fn note_commit(&mut self, root: &WlSurface) {
        self.is_icon_stale |= self.icon.as_ref() == Some(root);
    }
}

impl State {
    /// Without data control, only the client with the keys may read or replace a selection.
    pub(super) fn offer_selections_to(&self, focused: Option<&WlSurface>) {
        let client = focused.and_then(Resource::client);
        set_data_device_focus(&self.handle, &self.input.seat, client.clone());
        set_primary_focus(&self.handle, &self.input.seat, client);
    }

    pub(super) fn dragged_from(&self) -> Option<ContainerId> {
        Some(self.input.selections.drag?.from)
    }

    pub(super) fn dragging_finger(&self) -> Option<u32> {
        self.input.selections.drag?.finger
    }

    pub(super) fn is_pointer_dragging(&self) -> bool {
        self.input.selections.drag.is_some_and(|drag| drag.finger.is_none())
    }

    pub(super) fn call_off_drag_from(&mut self, window: ContainerId) {
        match self.input.selections.drag.filter(|drag| drag.from == window) {
            Some(Drag { finger: Some(finger), .. }) => {
                self.touch(window, finger, TouchPhase::Cancel, Point::default());
            }
            Some(Drag { finger: None, .. }) => self.cancel_buttons(),
            None => {}
        }
    }

    pub(super) fn update_drag_icon(&mut self) {
        if std::mem::take(&mut self.input.selections.is_icon_stale) {
            let icon = self.input.selections.icon.as_ref();
            let parts = icon.map(|icon| self.sprite(icon, Point::default())).unwrap_or_default();
            self.news.push(News::Seat(SeatEvent::DragIcon(parts)));
        }
    }

    fn set_drag(&mut self, drag: Option<Drag>, icon: Option<WlSurface>) {
        let selections = &mut self.input.selections;
        if let Some(old) = std::mem::replace(&mut selections.icon, icon) {
            self.surfaces.reset_offset(&old);
        }
        (selections.drag, selections.is_icon_stale) = (drag, true);
        self.news.push(News::Seat(SeatEvent::Drag(drag)));
    }
}

impl ClientDndGrabHandler for State {
    fn started(&mut self, _: Option<WlDataSource>, icon: Option<WlSurface>, _: Seat<Self>) {
        let mouse = self.input.mouse.over.filter(|_| self.input.mouse.handle.is_grabbed());
        let by_pointer = mouse.map(|(from, _)| Drag { from, finger: None });
        let by_finger = self.input.fingers.latest.map(|(it, from)| Drag { from, finger: Some(it) });
        self.set_drag(by_pointer.or(by_finger), icon);
    }

    fn dropped(&mut self, _: Option<WlSurface>, _: bool, _: Seat<Self>) {
        self.set_drag(None, None);
    }
}

impl ServerDndGrabHandler for State {}

impl SelectionHandler for State {
    type SelectionUserData = ();
}

impl DataDeviceHandler for State {
    fn data_device_state(&self) -> &DataDeviceState {
        &self.input.selections.clipboard
    }
}

impl PrimarySelectionHandler for State {
    fn primary_selection_state(&self) -> &PrimarySelectionState {
        &self.input.selections.primary
    }
}

impl wlr::DataControlHandler for State {
    fn data_control_state(&self) -> &wlr::DataControlState {
        &self.input.selections.wlr_control
    }
}

impl ext::DataControlHandler for State {
    fn data_control_state(&self) -> &ext::DataControlState {
        &self.input.selections.ext_control
    }
}

smithay::delegate_data_control!(State);
smithay::delegate_ext_data_control!(State);
smithay::delegate_data_device!(State);
smithay::delegate_primary_selection!(State);
