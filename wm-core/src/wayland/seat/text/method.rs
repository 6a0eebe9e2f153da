//! The input method: one program that hears of the field, and edits it.

use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_v3::{ChangeCause, ContentHint, ContentPurpose};
use smithay::reexports::wayland_protocols_misc::zwp_input_method_v2::server::zwp_input_method_manager_v2::{self as manager, ZwpInputMethodManagerV2};
use smithay::reexports::wayland_protocols_misc::zwp_input_method_v2::server::zwp_input_method_v2::{Request, ZwpInputMethodV2};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::backend::ObjectId;

use super::field::{Content, Edit};
use crate::wayland::State;
use crate::wayland::object::{Init, Object, inert};

/// The hints that the first release of text input 3 knows.
const KNOWN_HINTS: u32 = 0x3ff;

pub(super) struct Method {
    resource: ZwpInputMethodV2,
    told: Option<Content>,
    pending: Edit,
    /// How many `done` events it has been sent. It gives that number back with each commit.
    serial: u32,
    /// The serial at which it was last activated or deactivated.
    field_serial: u32,
}

impl Method {
    pub(super) fn id(&self) -> ObjectId {
        self.resource.id()
    }

    /// With no content, there is nothing to type into.
    pub(super) fn follow(&mut self, content: Option<&Content>) {
        if self.told.as_ref() == content {
            return;
        }
        let generation_of = |content: Option<&Content>| content.map(|it| it.generation);
        let is_another_field = generation_of(self.told.as_ref()) != generation_of(content);
        self.told = content.cloned();
        self.serial = self.serial.wrapping_add(1);
        if is_another_field {
            self.field_serial = self.serial;
            self.pending = Edit::default();
        }
        let resource = &self.resource;
        if let Some(Content { surrounding, cause, hints, purpose, .. }) = content.cloned() {
            if is_another_field {
                resource.activate();
            }
            surrounding
                .into_iter()
                .for_each(|(text, cursor, anchor)| resource.surrounding_text(text, cursor, anchor));
            resource.text_change_cause(cause.try_into().unwrap_or(ChangeCause::Other));
            let purpose = purpose.try_into().unwrap_or(ContentPurpose::Normal);
            resource.content_type(ContentHint::from_bits_truncate(hints & KNOWN_HINTS), purpose);
        } else {
            resource.deactivate();
        }
        resource.done();
    }

    /// The pending edit, unless it was made for a field that has lost the focus since. One that has
    /// only missed news of the same field is kept, or fast typing would lose letters.
    fn take_edit(&mut self, serial: u32) -> Option<Edit> {
        let edit = std::mem::take(&mut self.pending);
        let missed = self.serial.wrapping_sub(serial);
        let since_field_changed = self.serial.wrapping_sub(self.field_serial);
        (missed <= since_field_changed).then_some(edit)
    }
}

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
    type Interface = ZwpInputMethodManagerV2;

    fn request(
        &self,
        state: &mut State,
        _: &ZwpInputMethodManagerV2,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        let manager::Request::GetInputMethod { input_method, .. } = request else { return };
        let resource = init.init(input_method, MethodObject);
        if state.input.text.method.is_some() {
            return resource.unavailable();
        }
        state.outputs.tell_true_sizes(&resource);
        let pending = Edit::default();
        state.input.text.method =
            Some(Method { resource, told: None, pending, serial: 0, field_serial: 0 });
    }
}

struct MethodObject;

impl Object for MethodObject {
    type Interface = ZwpInputMethodV2;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwpInputMethodV2,
        request: Request,
        init: &mut Init<'_>,
    ) {
        let method = state.input.text.method.as_mut().filter(|it| it.resource == *resource);
        match (request, method.map(|it| &mut it.pending)) {
            // Only on-screen keyboards are served: no keys are diverted, and no candidates shown.
            (Request::GetInputPopupSurface { id, .. }, _) => _ = init.init(id, inert()),
            (Request::GrabKeyboard { keyboard }, _) => _ = init.init(keyboard, inert()),
            (Request::CommitString { text }, Some(edit)) => edit.text = Some(text),
            (Request::SetPreeditString { text, cursor_begin, cursor_end }, Some(edit)) => {
                edit.preedit = Some((text, cursor_begin, cursor_end));
            }
            (Request::DeleteSurroundingText { before_length, after_length }, Some(edit)) => {
                edit.delete = Some((before_length, after_length));
            }
            (Request::Commit { serial }, Some(_)) => {
                // The focus may have moved earlier in this very turn.
                state.update_text();
                if let Some(edit) =
                    state.input.text.method.as_mut().and_then(|it| it.take_edit(serial))
                {
                    state.apply_edit(edit);
                }
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwpInputMethodV2) {
        state.input.text.method.take_if(|it| it.resource == *resource);
    }
}
