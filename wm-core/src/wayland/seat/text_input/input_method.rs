//! `zwp_input_method_v2`: the one program, usually an on-screen keyboard, that is told about the
//! active text field and edits it. Smithay's implementation works only with its own text-input.

use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_v3::{ChangeCause, ContentHint, ContentPurpose};
use smithay::reexports::wayland_protocols_misc::zwp_input_method_v2::server::zwp_input_method_manager_v2::{self as manager, ZwpInputMethodManagerV2};
use smithay::reexports::wayland_protocols_misc::zwp_input_method_v2::server::zwp_input_method_v2::{Request, ZwpInputMethodV2};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::backend::ObjectId;

use super::field::{Preedit, SurroundingText, TextEdit, TextFieldState};
use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject, inert};

/// The content hints that the first release of text-input version 3 defines.
const KNOWN_HINTS: u32 = 0x3ff;

/// The seat's input method. Any later one is told that the seat is unavailable.
pub(super) struct InputMethod {
    resource: ZwpInputMethodV2,
    /// The field's state as it was last sent, or `None` while the input method is inactive.
    sent: Option<TextFieldState>,
    pending: TextEdit,
    /// How many `done` events have been sent. The client gives that number back with each commit.
    serial: u32,
    /// The serial at which the input method was last activated or deactivated.
    activation_serial: u32,
}

impl InputMethod {
    fn new(resource: ZwpInputMethodV2) -> Self {
        Self { resource, sent: None, pending: TextEdit::default(), serial: 0, activation_serial: 0 }
    }

    pub(super) fn id(&self) -> ObjectId {
        self.resource.id()
    }

    /// Sends the active field's state if it has changed. `None` deactivates the input method.
    pub(super) fn send_field_state(&mut self, field: Option<&TextFieldState>) {
        if self.sent.as_ref() == field {
            return;
        }
        let old_generation = self.sent.as_ref().map(|sent| sent.generation);
        let is_another_field = old_generation != field.map(|field| field.generation);
        self.sent = field.cloned();
        self.serial = self.serial.wrapping_add(1);
        if is_another_field {
            self.activation_serial = self.serial;
            self.pending = TextEdit::default();
        }
        let resource = &self.resource;
        if let Some(field) = field {
            if is_another_field {
                resource.activate();
            }
            if let Some(SurroundingText { text, cursor, anchor }) = field.surrounding.clone() {
                resource.surrounding_text(text, cursor, anchor);
            }
            resource.text_change_cause(field.change_cause.try_into().unwrap_or(ChangeCause::Other));
            let hints = ContentHint::from_bits_truncate(field.hints & KNOWN_HINTS);
            let purpose = field.purpose.try_into().unwrap_or(ContentPurpose::Normal);
            resource.content_type(hints, purpose);
        } else {
            resource.deactivate();
        }
        resource.done();
    }

    /// Takes the pending edit, unless it was made for a field that has lost the focus since. An edit
    /// that has only missed updates of the same field is kept, or fast typing would lose letters.
    fn take_edit(&mut self, serial: u32) -> Option<TextEdit> {
        let edit = std::mem::take(&mut self.pending);
        let missed_updates = self.serial.wrapping_sub(serial);
        let updates_since_activation = self.serial.wrapping_sub(self.activation_serial);
        (missed_updates <= updates_since_activation).then_some(edit)
    }
}

#[derive(Clone)]
pub(super) struct InputMethodManager;

impl ProtocolObject for InputMethodManager {
    type Interface = ZwpInputMethodManagerV2;

    fn request(
        &self,
        state: &mut State,
        _: &ZwpInputMethodManagerV2,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        let manager::Request::GetInputMethod { input_method, .. } = request else { return };
        let resource = init.init(input_method, InputMethodObject);
        if state.seat.text_inputs.input_method.is_some() {
            resource.unavailable();
            return;
        }
        // Other clients are told a made-up physical size, but a keyboard sizes its keys for
        // fingers.
        state.outputs.send_true_sizes_to(&resource);
        state.seat.text_inputs.input_method = Some(InputMethod::new(resource));
    }
}

struct InputMethodObject;

impl ProtocolObject for InputMethodObject {
    type Interface = ZwpInputMethodV2;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwpInputMethodV2,
        request: Request,
        init: &mut Init<'_>,
    ) {
        // An object that was told that the seat is unavailable has no pending edit.
        let pending = match &mut state.seat.text_inputs.input_method {
            Some(current) if current.resource == *resource => Some(&mut current.pending),
            _ => None,
        };
        match (request, pending) {
            // Only on-screen keyboards are served: no candidates are shown, and no keys diverted.
            (Request::GetInputPopupSurface { id, .. }, _) => {
                init.init(id, inert());
            }
            (Request::GrabKeyboard { keyboard }, _) => {
                init.init(keyboard, inert());
            }
            (Request::CommitString { text }, Some(edit)) => edit.text = Some(text),
            (Request::SetPreeditString { text, cursor_begin, cursor_end }, Some(edit)) => {
                edit.preedit = Some(Preedit { text, cursor_begin, cursor_end });
            }
            (Request::DeleteSurroundingText { before_length, after_length }, Some(edit)) => {
                edit.delete = Some((before_length, after_length));
            }
            (Request::Commit { serial }, Some(_)) => commit_edit(state, serial),
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwpInputMethodV2) {
        let input_method = &mut state.seat.text_inputs.input_method;
        if input_method.as_ref().is_some_and(|current| current.resource == *resource) {
            *input_method = None;
        }
    }
}

/// Applies the input method's pending edit to the active field. `serial` says which state of the
/// field the edit was made for.
fn commit_edit(state: &mut State, serial: u32) {
    // The focus may have moved earlier in this very turn.
    super::update(state);
    let Some(input_method) = &mut state.seat.text_inputs.input_method else { return };
    if let Some(edit) = input_method.take_edit(serial) {
        super::apply_edit(state, edit);
    }
}
