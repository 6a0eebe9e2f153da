//! A mouse that a program moves. It takes the same route as a real one.

use std::sync::{Mutex, PoisonError};

use smithay::reexports::wayland_protocols_wlr::virtual_pointer::v1::server::zwlr_virtual_pointer_manager_v1::{self as manager, ZwlrVirtualPointerManagerV1};
use smithay::reexports::wayland_protocols_wlr::virtual_pointer::v1::server::zwlr_virtual_pointer_v1::{Error, Request, ZwlrVirtualPointerV1};
use smithay::reexports::wayland_server::protocol::wl_pointer::{Axis, ButtonState};
use smithay::reexports::wayland_server::{Resource, WEnum};
use wm_model::{Command, DisplayId, Input, Point, PointerButton};

use crate::wayland::object::{Init, Object};
use crate::wayland::{News, State};

/// So many steps go ahead without waiting for the end of their frame.
const LONGEST_FRAME: usize = 64;

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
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
            init.init(id, Pointer::default());
        }
    }
}

#[derive(Default)]
struct Pointer(Mutex<Steps>);

#[derive(Default)]
struct Steps {
    /// Since the last frame.
    waiting: Vec<Input>,
    held: Vec<PointerButton>,
}

impl Steps {
    fn take(&mut self, state: &mut State) {
        for input in self.waiting.drain(..) {
            if let Input::Button { button, pressed } = input {
                self.held.retain(|it| *it != button);
                self.held.extend(pressed.then_some(button));
            }
            state.news.push(News::Command(Command::Input(input)));
        }
    }
}

impl Object for Pointer {
    type Interface = ZwlrVirtualPointerV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrVirtualPointerV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Some((size, scale)) = state.outputs.shape(DisplayId(0)) else { return };
        let pixels = |x: f64, y: f64| Point::new(x as f32 * scale, y as f32 * scale);
        let mut steps = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let input = match request {
            Request::Frame => return steps.take(state),
            Request::Motion { dx, dy, .. } => Input::Nudge { delta: pixels(dx, dy) },
            Request::MotionAbsolute {
                x, y, x_extent: across @ 1.., y_extent: down @ 1.., ..
            } => {
                let place = |at: u32, of: u32, length: u32| {
                    (f64::from(at.min(of)) * f64::from(length) / f64::from(of)) as f32
                };
                Input::Hover {
                    position: Point::new(place(x, across, size.width), place(y, down, size.height)),
                }
            }
            Request::Button { button: code, state, .. } => {
                let Some(button) = PointerButton::from_linux_code(code) else {
                    return;
                };
                Input::Button { button, pressed: state == WEnum::Value(ButtonState::Pressed) }
            }
            Request::Axis { axis, value, .. } | Request::AxisDiscrete { axis, value, .. } => {
                match axis {
                    WEnum::Value(Axis::HorizontalScroll) => {
                        Input::Scroll { delta: pixels(value, 0.0) }
                    }
                    WEnum::Value(_) => Input::Scroll { delta: pixels(0.0, value) },
                    WEnum::Unknown(_) => {
                        return resource.post_error(Error::InvalidAxis, "there is no such axis");
                    }
                }
            }
            Request::AxisSource { axis_source: WEnum::Unknown(_) } => {
                return resource.post_error(Error::InvalidAxisSource, "there is no such source");
            }
            _ => return,
        };
        steps.waiting.push(input);
        if steps.waiting.len() == LONGEST_FRAME {
            steps.take(state);
        }
    }

    fn destroyed(&self, state: &mut State, _: &ZwlrVirtualPointerV1) {
        let mut steps = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        steps.waiting =
            steps.held.iter().map(|&button| Input::Button { button, pressed: false }).collect();
        steps.take(state);
    }
}
