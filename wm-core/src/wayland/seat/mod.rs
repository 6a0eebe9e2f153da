//! The seat: fingers, the mouse and keys, from the engine's windows to the right surface.

mod constraints;
mod cursor;
mod keyboard;
mod pointer;
mod selection;
mod text;
mod touch;
mod typing;
mod virtual_keyboard;

use smithay::input::pointer::CursorImageStatus;
use smithay::input::{Seat, SeatHandler, SeatState};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::Logical;
use wm_engine::{ContainerId, WindowInput};
use wm_model::{Point, TouchPhase};

use self::constraints::Constraints;
use self::cursor::Cursor;
use self::keyboard::Keys;
use self::pointer::Mouse;
use self::selection::Selections;
use self::text::Fields;
use self::touch::Fingers;
use super::State;
use crate::clock::monotonic_time;

pub(super) struct Input {
    seats: SeatState<State>,
    seat: Seat<State>,
    keys: Keys,
    fingers: Fingers,
    mouse: Mouse,
    cursor: Cursor,
    constraints: Constraints,
    selections: Selections,
    text: Fields,
}

/// What lies under a point of a window. Both points are in the space of its toplevel's surface.
#[derive(Clone, PartialEq)]
struct Hit {
    point: Point,
    /// The surface that takes input there, and its origin.
    target: Option<(WlSurface, Point)>,
}

impl Hit {
    const NOTHING: Self = Self { point: Point::new(0.0, 0.0), target: None };

    fn focus(&self) -> Option<(WlSurface, Location)> {
        self.target.clone().map(|(surface, origin)| (surface, location(origin)))
    }
}

type Location = smithay::utils::Point<f64, Logical>;

fn location(Point { x, y }: Point) -> Location {
    Location::from((f64::from(x), f64::from(y)))
}

fn now() -> u32 {
    monotonic_time().as_millis() as u32
}

impl Input {
    pub(super) fn new(handle: &DisplayHandle) -> Self {
        super::object::entrust(handle, 1, virtual_keyboard::Manager);
        let mut seats = SeatState::new();
        let mut seat = seats.new_wl_seat(handle, "seat-0");
        Self {
            keys: Keys::new(&mut seat),
            fingers: Fingers::new(&mut seat),
            mouse: Mouse::new(&mut seat, handle),
            cursor: Cursor::new(handle),
            constraints: Constraints::new(handle),
            selections: Selections::new(handle),
            text: Fields::new(handle),
            seats,
            seat,
        }
    }
}

impl State {
    pub(super) fn deliver(&mut self, window: ContainerId, input: WindowInput) {
        use WindowInput::*;
        if matches!(
            input,
            Touch(_, TouchPhase::Down, _) | Button(_, true) | Key(_, true) | Text(_) | Back
        ) {
            self.lend_keyboard_focus(None);
            self.note_press(window);
        }
        match input {
            Touch(finger, phase, point) => self.touch(window, finger, phase, point),
            Hover(point) => self.hover(window, point),
            Leave if self.dragging_finger().is_some() => self.drag_over(&Hit::NOTHING),
            Leave => self.leave(window),
            Nudge(delta) => self.nudge(delta),
            Button(button, pressed) => self.button(button, pressed),
            Scroll(delta) => self.scroll(delta),
            Touchpad(step) => self.touchpad(step),
            Key(code, pressed) => self.key(code, pressed),
            Text(text) => self.type_text(&text.0),
            Back => self.go_back_in(window),
            Quit => self.toplevel_of(window).iter().for_each(|(_, it)| it.resource.close()),
        }
    }

    /// Ends all that a window is in the middle of, as the engine will send it no more.
    pub(super) fn release_input(&mut self, window: ContainerId, fingers: TouchPhase) {
        self.call_off_drag_from(window);
        self.end_touches(|finger| finger.window == window, fingers);
        self.leave(window);
    }

    /// Ends all that any client is in the middle of, as the lock has come.
    pub(super) fn cancel_input(&mut self) {
        if let Some(window) = self.dragged_from() {
            self.call_off_drag_from(window);
        }
        self.end_all_touches();
        self.cancel_touchpad_gesture();
        self.cancel_buttons();
        self.release_keys();
        self.dismiss_menus();
        self.lend_keyboard_focus(None);
    }

    /// Call when any surface has committed.
    pub(super) fn input_surface_committed(&mut self, surface: &WlSurface) {
        let root = self.surfaces.root(surface);
        self.input.cursor.note_commit(root);
        self.input.selections.note_commit(root);
        self.input.constraints.apply(surface);
    }

    /// For a surface that is shown no more.
    pub(super) fn move_input_off(&mut self, surface: &WlSurface) {
        if self.input.mouse.handle.current_focus().as_ref() == Some(surface) {
            self.update_pointer();
        }
        self.update_keyboard_focus();
    }

    pub(super) fn input_surface_destroyed(&mut self, surface: &WlSurface) {
        self.end_touches(|finger| finger.surface == *surface, TouchPhase::Up);
        self.input_surface_committed(surface);
    }

    /// Brings the focus, the cursor and the rest in line with the surfaces as they now are.
    pub(super) fn update_input(&mut self) {
        self.update_keyboard_focus();
        self.update_text();
        self.update_pointer();
        self.update_constraints();
        self.update_cursor();
        self.update_drag_icon();
    }

    fn locate(&self, window: ContainerId, point: Point) -> Hit {
        let Some((root, view)) = self.root_of(window) else { return Hit::NOTHING };
        let point = view.inverse().unwrap_or_default().map(point);
        let hit = self.shown_in(root).into_iter().rfind(|it| self.surfaces.takes_input(it, point));
        Hit { point, target: hit.map(|shown| (shown.surface, shown.rect.origin())) }
    }

    /// A press anywhere but on a popup or the keyboard closes the menus. Returns whether it did.
    fn press_dismisses_menus(&mut self, pressed: Option<&WlSurface>) -> bool {
        let root = pressed.map(|surface| self.surfaces.root(surface));
        let is_part_of_it = |root| {
            self.xdg.popups.contains_key(root) || self.system.system_windows.is_keyboard(root)
        };
        !root.is_some_and(is_part_of_it) && self.dismiss_menus()
    }
}

impl SeatHandler for State {
    type KeyboardFocus = WlSurface;
    type PointerFocus = WlSurface;
    type TouchFocus = WlSurface;

    fn seat_state(&mut self) -> &mut SeatState<Self> {
        &mut self.input.seats
    }

    fn cursor_image(&mut self, _: &Seat<Self>, image: CursorImageStatus) {
        self.set_cursor(image);
    }
}

smithay::delegate_seat!(State);
