//! Text input: connects the focused app's text field to the input method, and decides when the
//! on-screen keyboard comes up.
//!
//! Apps enable a field as soon as it has the focus, which for a terminal is always. So the input
//! method is activated at once, but its keyboard is not shown before a tap in that window.
//!
//! Smithay's implementation is not used because it drops an app's requests while there is no input
//! method, and speaks only version 3 of text-input.

mod field;
mod input_method;
mod v2;
mod v3;

use std::collections::HashMap;

use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use wm_engine::ContainerId;
use wm_model::{Point, TouchPhase};

use self::field::{PASSWORD_FIELD, TextEdit, TextField};
use self::input_method::InputMethod;
use super::typing;
use crate::wayland::object::{create_global, create_privileged_global};
use crate::wayland::{State, windows};

/// How far a finger may move and still make a tap, in logical pixels.
const TAP_SLOP: f32 = 12.0;

/// Every client's text fields, and the input method that edits them.
#[derive(Default)]
pub(super) struct TextInputs {
    fields: HashMap<ObjectId, TextField>,
    /// The surface that has the keyboard focus.
    focus: Option<WlSurface>,
    /// The enabled field of the focused client, which the input method's edits go to.
    active_field: Option<ObjectId>,
    input_method: Option<InputMethod>,
    /// Where a finger came down, for as long as the touch may still be a tap.
    tap_start: Option<Point>,
    /// The user has tapped since the client got the focus or the keyboard was put away.
    is_tapped: bool,
    is_keyboard_wanted: bool,
}

impl TextInputs {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        create_global(display, 1, v3::TextInputManagerV3);
        create_global(display, 1, v2::TextInputManagerV2);
        create_privileged_global(display, 1, input_method::InputMethodManager);
        Self::default()
    }

    /// Follows the keyboard focus, sending leave and enter events to the fields concerned.
    pub(super) fn set_focus(&mut self, focus: Option<WlSurface>) {
        let old_focus = self.focus.take();
        for (id, field) in &mut self.fields {
            if let Some(old) = &old_focus
                && is_same_client(old, id)
            {
                field.leave(old);
            }
            if let Some(new) = &focus
                && is_same_client(new, id)
            {
                field.enter(new);
            }
        }
        // The tap still counts if one of the same client's menus takes the focus for a while, as
        // under a browser's address bar.
        let stays_with_client = match (&old_focus, &focus) {
            (Some(old), Some(new)) => is_same_client(new, &old.id()),
            _ => false,
        };
        self.is_tapped &= stays_with_client;
        self.active_field = None;
        self.focus = focus;
    }

    fn add_field(&mut self, id: ObjectId, field: TextField) {
        if let Some(focus) = &self.focus
            && is_same_client(focus, &id)
        {
            field.enter(focus);
        }
        self.fields.insert(id, field);
    }

    fn remove_field(&mut self, id: &ObjectId) {
        self.fields.remove(id);
        self.deactivate_field(id);
    }

    /// Applies a field's pending state. An enabled field of the focused client becomes the active
    /// one, unless another is active already.
    fn commit_field(&mut self, id: &ObjectId) {
        let has_focus = self.focus.as_ref().is_some_and(|focus| is_same_client(focus, id));
        let Some(field) = self.fields.get_mut(id) else { return };
        let is_enabled = field.commit();
        if is_enabled && has_focus {
            self.active_field.get_or_insert_with(|| id.clone());
        } else {
            self.deactivate_field(id);
        }
    }

    fn deactivate_field(&mut self, id: &ObjectId) {
        if self.active_field.as_ref() == Some(id) {
            self.active_field = None;
        }
    }

    /// Follows a touch, and sets `is_tapped` if it ends close to where it began. Scrolling
    /// therefore does not bring the keyboard up.
    fn track_tap(&mut self, phase: TouchPhase, point: Point) {
        match phase {
            TouchPhase::Down => self.tap_start = Some(point),
            TouchPhase::Move => {
                if let Some(start) = self.tap_start
                    && (point.x - start.x).hypot(point.y - start.y) > TAP_SLOP
                {
                    self.tap_start = None;
                }
            }
            TouchPhase::Up => self.is_tapped |= self.tap_start.take().is_some(),
            TouchPhase::Cancel => self.tap_start = None,
        }
    }
}

fn is_same_client(surface: &WlSurface, object: &ObjectId) -> bool {
    surface.id().same_client_as(object)
}

/// Whether a surface belongs to the input method, which hides its own keyboard when deactivated.
pub(in crate::wayland) fn is_input_method(state: &State, surface: &WlSurface) -> bool {
    let input_method = state.seat.text_inputs.input_method.as_ref();
    input_method.is_some_and(|input_method| is_same_client(surface, &input_method.id()))
}

/// Whether a surface is the input method's, shown for a field that the user has not tapped yet.
/// Such a keyboard is put away, or it would cover every terminal as soon as that opens.
pub(in crate::wayland) fn is_keyboard_premature(state: &State, surface: &WlSurface) -> bool {
    let inputs = &state.seat.text_inputs;
    is_input_method(state, surface) && inputs.active_field.is_some() && !inputs.is_tapped
}

/// Looks for a tap among the touch events of any window but an on-screen keyboard.
pub(super) fn watch_for_tap(state: &mut State, window: ContainerId, phase: TouchPhase, at: Point) {
    let root = state.windows().root_of(window);
    let is_on_keyboard = root.is_some_and(|(root, _)| state.system_windows.is_keyboard(root));
    if !is_on_keyboard {
        state.seat.text_inputs.track_tap(phase, at);
    }
}

/// Keeps the keyboard down until the next tap, because the user has put it away or its app has left.
pub(in crate::wayland) fn forget_tap(state: &mut State) {
    state.seat.text_inputs.tap_start = None;
    state.seat.text_inputs.is_tapped = false;
}

/// Tells the input method about the active field, and shows or hides the on-screen keyboards.
pub(super) fn update(state: &mut State) {
    let inputs = &mut state.seat.text_inputs;
    let field = inputs.active_field.as_ref().and_then(|id| inputs.fields.get(id));
    let is_on_lock = inputs.focus.as_ref().is_some_and(|focus| state.system_windows.is_lock(focus));
    let field_state = match field {
        Some(field) => Some(field.current()),
        // Screen lockers have no text fields, so a tap on one counts as a tap on a password field.
        None if is_on_lock && inputs.is_tapped => Some(&PASSWORD_FIELD),
        None => None,
    };
    if let Some(input_method) = &mut inputs.input_method {
        input_method.send_field_state(field_state);
    }
    let is_wanted = field_state.is_some() && inputs.is_tapped;
    if inputs.is_keyboard_wanted != is_wanted {
        inputs.is_keyboard_wanted = is_wanted;
        windows::set_keyboards_wanted(state, is_wanted);
    }
}

/// Sends an edit to the active field. A locker, which is a lock-screen program such as swaylock,
/// has no field, and gets the text as key presses.
fn apply_edit(state: &mut State, edit: TextEdit) {
    let inputs = &state.seat.text_inputs;
    if let Some(field) = inputs.active_field.as_ref().and_then(|id| inputs.fields.get(id)) {
        field.send_edit(edit);
    } else if inputs.is_keyboard_wanted
        && let Some(text) = &edit.text
    {
        typing::type_text(state, text);
    }
}
