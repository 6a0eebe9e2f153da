//! The Wayland seat. The engine decides which window gets each touch, pointer event and key, and
//! this module finds the surface within that window and sends the event to its client.

mod cursor;
mod data_device;
mod drag;
mod keyboard;
mod keyboard_focus;
mod pointer;
mod pointer_constraints;
mod text_input;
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

use self::cursor::ClientCursor;
use self::data_device::Selections;
use self::drag::DragAndDrop;
use self::keyboard::SeatKeyboard;
pub(super) use self::keyboard::{set_desktop_keymap, update_keymap};
use self::keyboard_focus::KeyboardFocus;
pub(super) use self::keyboard_focus::{lend_keyboard_focus, set_focus};
use self::pointer::SeatPointer;
use self::pointer_constraints::PointerConstraints;
use self::text_input::TextInputs;
pub(super) use self::text_input::{forget_tap, is_input_method, is_keyboard_premature};
use self::touch::SeatTouch;
use self::virtual_keyboard::VirtualKeyboards;
use super::{State, windows, xdg_shell};
use crate::clock::monotonic_time;

/// The state of the only seat, and of every protocol that depends on it.
pub(super) struct SeatInput {
    smithay_state: SeatState<State>,
    handle: Seat<State>,
    keyboard: SeatKeyboard,
    keyboard_focus: KeyboardFocus,
    virtual_keyboards: VirtualKeyboards,
    touch: SeatTouch,
    pointer: SeatPointer,
    cursor: ClientCursor,
    constraints: PointerConstraints,
    selections: Selections,
    drag: DragAndDrop,
    text_inputs: TextInputs,
}

impl SeatInput {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        let virtual_keyboards = VirtualKeyboards::new(display);
        let mut smithay_state = SeatState::new();
        let mut handle = smithay_state.new_wl_seat(display, "seat-0");
        Self {
            keyboard: SeatKeyboard::new(&mut handle),
            keyboard_focus: KeyboardFocus::default(),
            touch: SeatTouch::new(&mut handle),
            pointer: SeatPointer::new(&mut handle, display),
            cursor: ClientCursor::new(display),
            constraints: PointerConstraints::new(display),
            selections: Selections::new(display),
            drag: DragAndDrop::default(),
            text_inputs: TextInputs::new(display),
            virtual_keyboards,
            smithay_state,
            handle,
        }
    }
}

/// Sends a client the input that the engine has routed to one of its windows.
pub(super) fn deliver(state: &mut State, window: ContainerId, input: WindowInput) {
    use WindowInput::*;
    let is_press = matches!(
        input,
        Touch(_, TouchPhase::Down, _) | Button(_, true) | Key(_, true) | Text(_) | Back
    );
    if is_press {
        // An invisible clipboard tool, such as wl-copy, may have been lent the keyboard focus.
        // `None` takes it back, so that what the user types goes to the real window.
        lend_keyboard_focus(state, None);
        // A surface that appears after a press may be a popover, which Back should close.
        windows::note_press(state, window);
    }
    match input {
        Touch(finger, phase, point) => touch::deliver(state, window, finger, phase, point),
        Hover(point) => {
            if !pointer_constraints::warp_back_if_escaping(state, window, point) {
                state.seat.pointer.set_position(window, point);
            }
            pointer::update(state);
        }
        // During a drag by touch, it is the dragging finger that has left the window.
        Leave if state.seat.drag.finger().is_some() => {
            touch::drag_over(state, &SurfaceHit::NOTHING);
        }
        Leave => pointer::leave(state, window),
        Nudge(delta) => pointer::send_relative_motion(state, delta),
        Button(button, is_down) => pointer::send_button(state, button, is_down),
        Scroll(delta) => pointer::send_scroll(state, delta),
        Touchpad(step) => pointer::send_gesture(state, step),
        Key(code, is_down) => keyboard::send_linux_key(state, code, is_down),
        Text(text) => typing::type_text(state, &text.0),
        Back => {
            if let Some(code) = windows::go_back(state, window) {
                keyboard::tap_key(state, code);
            }
        }
        Quit => windows::request_close(state, window),
    }
}

/// Ends the drag, touches and hover that a window is in the middle of, because the engine will send
/// it no more input. The touches end with `touch_phase`.
pub(super) fn release_input(state: &mut State, window: ContainerId, touch_phase: TouchPhase) {
    data_device::cancel_drag_from(state, window);
    touch::end_matching(state, |point| point.window == window, touch_phase);
    pointer::leave(state, window);
}

/// Cancels the input that any client is in the middle of, because the device has been locked. That
/// includes closing menus, and taking back any keyboard focus that was lent to a clipboard tool, so
/// that neither can get the keys of a password.
pub(super) fn cancel_input(state: &mut State) {
    if let Some(drag) = state.seat.drag.current() {
        data_device::cancel_drag_from(state, drag.from);
    }
    touch::cancel_all(state);
    pointer::cancel_gesture(state);
    pointer::cancel_buttons(state);
    keyboard::release_keys(state);
    xdg_shell::dismiss_menus(state);
    lend_keyboard_focus(state, None);
}

/// Takes note of any surface's commit, which may change the cursor, the drag icon or a constraint.
pub(super) fn surface_committed(state: &mut State, surface: &WlSurface) {
    let root = state.surfaces.root(surface);
    state.seat.cursor.note_commit(root);
    state.seat.drag.note_commit(root);
    state.seat.constraints.apply_pending(surface);
}

/// Lifts the fingers that were on a surface that has gone. The surface may also have been part of
/// the cursor or the drag icon, so it is treated as a commit, which has those drawn again.
pub(super) fn surface_destroyed(state: &mut State, surface: &WlSurface) {
    touch::end_matching(state, |point| point.surface == *surface, TouchPhase::Up);
    surface_committed(state, surface);
}

/// Moves the pointer focus and the keyboard focus off a surface that is no longer shown. This runs
/// just before the surface is destroyed, while `leave` events can still name it.
pub(super) fn move_input_off(state: &mut State, surface: &WlSurface) {
    if state.seat.pointer.focus().as_ref() == Some(surface) {
        pointer::update(state);
    }
    keyboard_focus::update(state);
}

/// Brings the focus, the cursor and the rest of the seat in line with the current surfaces.
pub(super) fn update(state: &mut State) {
    keyboard_focus::update(state);
    text_input::update(state);
    pointer::update(state);
    pointer_constraints::update(state);
    cursor::update(state);
    drag::update_icon(state);
}

/// Whether a surface's client has a virtual keyboard or is the input method. Such a client's panel
/// at the bottom of the screen is taken for an on-screen keyboard.
pub(super) fn can_type(state: &State, surface: &WlSurface) -> bool {
    state.seat.virtual_keyboards.includes_client_of(surface) || is_input_method(state, surface)
}

/// The result of a hit test in a window. Both points are in the space of the window's root surface.
#[derive(Clone, PartialEq)]
struct SurfaceHit {
    point: Point,
    /// The surface that takes input at the point, and that surface's origin.
    target: Option<(WlSurface, Point)>,
}

impl SurfaceHit {
    const NOTHING: Self = Self { point: Point::new(0.0, 0.0), target: None };

    fn surface(&self) -> Option<&WlSurface> {
        self.target.as_ref().map(|(surface, _)| surface)
    }

    /// Returns the target in the form that Smithay's handles take.
    fn focus(&self) -> Option<(WlSurface, LogicalPoint)> {
        self.target.clone().map(|(surface, origin)| (surface, to_smithay(origin)))
    }
}

/// Finds the topmost surface that takes input at a point, which is given in the window's pixels.
fn hit_test(state: &State, window: ContainerId, point: Point) -> SurfaceHit {
    let Some((root, view)) = state.windows().root_of(window) else { return SurfaceHit::NOTHING };
    let point = view.inverse().unwrap_or_default().map(point);
    let surfaces = state.windows().placed_surfaces(root);
    let topmost = surfaces.into_iter().rfind(|placed| state.surfaces.takes_input(placed, point));
    SurfaceHit { point, target: topmost.map(|placed| (placed.surface, placed.rect.origin())) }
}

/// Closes the open menus, unless the press is on a popup or an on-screen keyboard. Returns whether
/// any menu was closed.
fn dismiss_menus_on_press(state: &mut State, pressed: Option<&WlSurface>) -> bool {
    if let Some(surface) = pressed {
        let root = state.surfaces.root(surface);
        if state.xdg_shell.popups.contains_key(root) || state.system_windows.is_keyboard(root) {
            return false;
        }
    }
    xdg_shell::dismiss_menus(state)
}

type LogicalPoint = smithay::utils::Point<f64, Logical>;

fn to_smithay(Point { x, y }: Point) -> LogicalPoint {
    LogicalPoint::from((f64::from(x), f64::from(y)))
}

/// Returns the timestamp for an input event, in milliseconds.
fn event_time() -> u32 {
    monotonic_time().as_millis() as u32
}

impl SeatHandler for State {
    type KeyboardFocus = WlSurface;
    type PointerFocus = WlSurface;
    type TouchFocus = WlSurface;

    fn seat_state(&mut self) -> &mut SeatState<Self> {
        &mut self.seat.smithay_state
    }

    fn cursor_image(&mut self, _: &Seat<Self>, image: CursorImageStatus) {
        if let CursorImageStatus::Surface(surface) = &image {
            // The request brings a new hotspot, to which earlier offsets do not apply.
            self.surfaces.reset_offset(surface);
        }
        self.seat.cursor.set_image(image);
    }
}

smithay::delegate_seat!(State);
