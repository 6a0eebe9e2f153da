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
        let (resource, old) = (&self.resource, std::mem::replace(&mut self.told, content.cloned()));
        if let Some(Content { generation, surrounding, cause, hints, purpose }) = content.cloned() {
            if old.is_none_or(|old| old.generation != generation) {
                resource.activate();
                self.pending = Edit::default();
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
        state.input.text.method = Some(Method { resource, told: None, pending: Edit::default() });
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
            (Request::Commit { .. }, Some(edit)) => {
                let edit = std::mem::take(edit);
                state.apply_edit(edit);
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwpInputMethodV2) {
        state.input.text.method.take_if(|it| it.resource == *resource);
    }
}
