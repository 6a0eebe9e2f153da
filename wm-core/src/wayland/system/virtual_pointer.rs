//! `zwlr_virtual_pointer_manager_v1`: a mouse that a program, such as a remote desktop, moves. Its
//! input goes through the engine, as a real mouse's does.
//!
//! Smithay does not implement this protocol.

use std::sync::{Mutex, MutexGuard, PoisonError};

use smithay::reexports::wayland_protocols_wlr::virtual_pointer::v1::server::zwlr_virtual_pointer_manager_v1::{self as manager, ZwlrVirtualPointerManagerV1};
use smithay::reexports::wayland_protocols_wlr::virtual_pointer::v1::server::zwlr_virtual_pointer_v1::{Error, Request, ZwlrVirtualPointerV1};
use smithay::reexports::wayland_server::protocol::wl_pointer::{Axis, ButtonState};
use smithay::reexports::wayland_server::{Resource, WEnum};
use wm_model::{Command, DisplayId, Input, Point, PointerButton};

use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::object::{Init, ProtocolObject};

/// Once this many inputs are pending, they are passed on without waiting for a `frame` request.
const MOST_PENDING_INPUTS: usize = 64;

/// The `zwlr_virtual_pointer_manager_v1` global.
#[derive(Clone)]
pub(super) struct VirtualPointerManager;

impl ProtocolObject for VirtualPointerManager {
    type Interface = ZwlrVirtualPointerManagerV1;

    fn request(
        &self,
        _: &mut State,
        _: &ZwlrVirtualPointerManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        // Only the first display has a mouse, whichever output is named.
        if let manager::Request::CreateVirtualPointer { id, .. }
        | manager::Request::CreateVirtualPointerWithOutput { id, .. } = request
        {
            init.init(id, VirtualPointerObject::default());
        }
    }
}

#[derive(Default)]
struct VirtualPointer {
    /// The inputs since the last `frame` request.
    pending: Vec<Input>,
    /// The buttons that the engine has been told are down.
    held_buttons: Vec<PointerButton>,
}

impl VirtualPointer {
    /// Passes the pending inputs on to the engine.
    fn flush(&mut self, events: &mut Vec<EngineEvent>) {
        for input in self.pending.drain(..) {
            if let Input::Button { button, pressed } = input {
                self.held_buttons.retain(|held| *held != button);
                if pressed {
                    self.held_buttons.push(button);
                }
            }
            events.push(EngineEvent::Command(Command::Input(input)));
        }
    }

    /// Drops the pending inputs, and releases every button that is down.
    fn release_buttons(&mut self, events: &mut Vec<EngineEvent>) {
        let release = |&button: &PointerButton| Input::Button { button, pressed: false };
        self.pending = self.held_buttons.iter().map(release).collect();
        self.flush(events);
    }
}

/// A `zwlr_virtual_pointer_v1`.
#[derive(Default)]
struct VirtualPointerObject(Mutex<VirtualPointer>);

impl VirtualPointerObject {
    fn pointer(&self) -> MutexGuard<'_, VirtualPointer> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ProtocolObject for VirtualPointerObject {
    type Interface = ZwlrVirtualPointerV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrVirtualPointerV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Some((size, scale)) = state.outputs.size_and_scale(DisplayId(0)) else { return };
        let to_pixels = |x: f64, y: f64| Point::new(x as f32 * scale, y as f32 * scale);
        let mut pointer = self.pointer();
        let input = match request {
            Request::Frame => {
                pointer.flush(&mut state.events);
                return;
            }
            Request::Motion { dx, dy, .. } => Input::Nudge { delta: to_pixels(dx, dy) },
            Request::MotionAbsolute { x, y, x_extent, y_extent, .. }
                if x_extent > 0 && y_extent > 0 =>
            {
                let x = absolute_to_pixels(x, x_extent, size.width);
                let y = absolute_to_pixels(y, y_extent, size.height);
                Input::Hover { position: Point::new(x, y) }
            }
            Request::Button { button: code, state: button_state, .. } => {
                let Some(button) = PointerButton::from_linux_code(code) else { return };
                let pressed = button_state == WEnum::Value(ButtonState::Pressed);
                Input::Button { button, pressed }
            }
            Request::Axis { axis, value, .. } | Request::AxisDiscrete { axis, value, .. } => {
                let delta = match axis {
                    WEnum::Value(Axis::HorizontalScroll) => to_pixels(value, 0.0),
                    WEnum::Value(_) => to_pixels(0.0, value),
                    WEnum::Unknown(_) => {
                        resource.post_error(Error::InvalidAxis, "there is no such axis");
                        return;
                    }
                };
                Input::Scroll { delta }
            }
            Request::AxisSource { axis_source: WEnum::Unknown(_) } => {
                resource.post_error(Error::InvalidAxisSource, "there is no such source");
                return;
            }
            _ => return,
        };
        pointer.pending.push(input);
        if pointer.pending.len() == MOST_PENDING_INPUTS {
            pointer.flush(&mut state.events);
        }
    }

    fn destroyed(&self, state: &mut State, _: &ZwlrVirtualPointerV1) {
        self.pointer().release_buttons(&mut state.events);
    }
}

/// Maps a position between 0 and `extent` onto a side of the display that is `pixels` long.
fn absolute_to_pixels(position: u32, extent: u32, pixels: u32) -> f32 {
    (f64::from(position.min(extent)) * f64::from(pixels) / f64::from(extent)) as f32
}
