//! Touch, pointer and keys, from the engine's windows to the right surface.

use smithay::backend::input::{Axis, AxisSource, ButtonState, KeyState, TouchSlot};
use smithay::input::keyboard::{FilterResult, Keycode, XkbConfig};
use smithay::input::{Seat, SeatState, pointer, touch};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Logical, SERIAL_COUNTER};
use tracing::warn;
use wm_engine::{ContainerId, WindowInput};
use wm_model::{Point, PointerButton, TouchPhase};

use super::State;
use crate::clock::monotonic_time;

const REPEAT_DELAY_MILLIS: i32 = 400;
const REPEATS_A_SECOND: i32 = 25;
/// XKB numbers keys eight above Linux.
pub(super) const XKB_OFFSET: u32 = 8;

type Location = smithay::utils::Point<f64, Logical>;
/// A surface, and where its origin is in its toplevel's space.
type Focus = Option<(WlSurface, Location)>;

#[derive(Default)]
pub(super) struct InputState {
    focused: Option<ContainerId>,
    /// The touch in progress has dismissed a menu, and does nothing else.
    is_swallowed: bool,
}

pub(super) fn create(seats: &mut SeatState<State>, handle: &DisplayHandle) -> Seat<State> {
    let mut seat = seats.new_wl_seat(handle, "seat-0");
    seat.add_touch();
    seat.add_pointer();
    if let Err(cause) =
        seat.add_keyboard(XkbConfig::default(), REPEAT_DELAY_MILLIS, REPEATS_A_SECOND)
    {
        warn!(
            "apps will get no keys, as there is no keymap ({cause}); on Debian, install xkb-data"
        );
    }
    seat
}

fn now() -> u32 {
    monotonic_time().as_millis() as u32
}

impl State {
    pub(super) fn focused_toplevel(&self) -> Option<&WlSurface> {
        Some(self.toplevel_of(self.input.focused?)?.0)
    }

    pub(super) fn focus(&mut self, window: Option<ContainerId>) {
        self.input.focused = window;
        // The release of a key that is down would go to the next window.
        for held in
            self.seat.get_keyboard().map(|keyboard| keyboard.pressed_keys()).unwrap_or_default()
        {
            self.key(held, false);
        }
        self.dismiss_menus();
        self.update_keyboard_focus();
    }

    /// Keys go to the focused window's newest menu, or else to the window.
    pub(super) fn update_keyboard_focus(&mut self) {
        let window =
            self.focused_toplevel().filter(|it| self.xdg.toplevels[*it].handshake.is_mapped);
        let surface = window.map(|window| {
            let menu = self.xdg.popups_of(window).rfind(|(_, it)| it.grabs && it.is_shown());
            menu.map_or(window, |(menu, _)| menu).clone()
        });
        if let Some(keyboard) = self.seat.get_keyboard().filter(|it| it.current_focus() != surface)
        {
            keyboard.set_focus(self, surface, SERIAL_COUNTER.next_serial());
        }
    }

    pub(super) fn deliver(&mut self, window: ContainerId, input: WindowInput) {
        match input {
            WindowInput::Touch(0, phase, point) => self.touch(window, phase, point),
            WindowInput::Touch(..)
            | WindowInput::Leave
            | WindowInput::Nudge(_)
            | WindowInput::Touchpad(_) => {}
            WindowInput::Hover(point) => self.hover(window, point),
            WindowInput::Button(button, pressed) => self.button(button, pressed),
            WindowInput::Scroll(delta) => self.scroll(delta),
            WindowInput::Key(code, pressed) => {
                self.key(Keycode::new(code.saturating_add(XKB_OFFSET)), pressed)
            }
            WindowInput::Text(text) => self.type_text(&text.0),
        }
    }

    /// A point of a window in its toplevel's space, and the surface that takes input there.
    fn locate(&mut self, window: ContainerId, point: Point) -> (Location, Focus) {
        let location = |point: Point| Location::from((f64::from(point.x), f64::from(point.y)));
        let Some((root, toplevel)) = self.toplevel_of(window) else {
            return (location(point), None);
        };
        let point = toplevel.window.view().inverse().unwrap_or_default().map(point);
        let hit =
            self.shown_in(root).into_iter().rfind(|shown| self.surfaces.takes_input(shown, point));
        (location(point), hit.map(|shown| (shown.surface, location(shown.rect.origin()))))
    }

    /// A press anywhere but on a popup closes the menus. Returns whether it did.
    fn press_dismisses_menus(&mut self, pressed: Option<&WlSurface>) -> bool {
        let top = pressed.map(|surface| self.surfaces.root(surface).clone());
        top.is_none_or(|top| !self.xdg.popups.contains_key(&top)) && self.dismiss_menus()
    }

    fn touch(&mut self, window: ContainerId, phase: TouchPhase, point: Point) {
        let Some(finger) = self.seat.get_touch() else { return };
        let (location, focus) = self.locate(window, point);
        if phase == TouchPhase::Down {
            self.input.is_swallowed =
                self.press_dismisses_menus(focus.as_ref().map(|(surface, _)| surface));
        }
        let (slot, serial, time) = (TouchSlot::from(Some(0)), SERIAL_COUNTER.next_serial(), now());
        match phase {
            _ if self.input.is_swallowed => return,
            TouchPhase::Down => {
                // The last touch may have been on a window that closed under the finger.
                finger.unset_grab(self);
                finger.down(self, focus, &touch::DownEvent { slot, location, serial, time });
            }
            TouchPhase::Move => {
                finger.motion(self, focus, &touch::MotionEvent { slot, location, time })
            }
            TouchPhase::Up => finger.up(self, &touch::UpEvent { slot, serial, time }),
            TouchPhase::Cancel => return finger.cancel(self),
        }
        finger.frame(self);
    }

    fn hover(&mut self, window: ContainerId, point: Point) {
        let Some(mouse) = self.seat.get_pointer() else { return };
        let (location, focus) = self.locate(window, point);
        mouse.motion(
            self,
            focus,
            &pointer::MotionEvent { location, serial: SERIAL_COUNTER.next_serial(), time: now() },
        );
        mouse.frame(self);
    }

    fn button(&mut self, button: PointerButton, pressed: bool) {
        /// Linux's code for the left button, which the right and middle ones follow.
        const LEFT: u32 = 0x110;
        let Some(mouse) = self.seat.get_pointer() else { return };
        if pressed && self.press_dismisses_menus(mouse.current_focus().as_ref()) {
            return;
        }
        let state = if pressed { ButtonState::Pressed } else { ButtonState::Released };
        mouse.button(
            self,
            &pointer::ButtonEvent {
                serial: SERIAL_COUNTER.next_serial(),
                time: now(),
                button: LEFT + button as u32,
                state,
            },
        );
        mouse.frame(self);
    }

    fn scroll(&mut self, delta: Point) {
        let Some(mouse) = self.seat.get_pointer() else { return };
        let logical = |pixels: f32| f64::from(pixels) / f64::from(self.output.scale);
        let frame = pointer::AxisFrame::new(now()).source(AxisSource::Continuous);
        mouse.axis(
            self,
            frame.value(Axis::Horizontal, logical(delta.x)).value(Axis::Vertical, logical(delta.y)),
        );
        mouse.frame(self);
    }

    pub(super) fn key(&mut self, code: Keycode, pressed: bool) {
        let Some(keyboard) =
            self.seat.get_keyboard().filter(|it| it.pressed_keys().contains(&code) != pressed)
        else {
            return;
        };
        let state = if pressed { KeyState::Pressed } else { KeyState::Released };
        keyboard.input::<(), _>(
            self,
            code,
            state,
            SERIAL_COUNTER.next_serial(),
            now(),
            |_, _, _| FilterResult::Forward,
        );
    }
}
