//! The requests of `zwp_text_input_v3`, with which an app describes its focused text field.
//! Smithay's implementation drops them while there is no input method.

use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_manager_v3::{self as manager, ZwpTextInputManagerV3};
use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_v3::{Request, ZwpTextInputV3};
use smithay::reexports::wayland_server::Resource;

use super::field::{SurroundingText, TextField, TextInputResource};
use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject};

#[derive(Clone)]
pub(super) struct TextInputManagerV3;

impl ProtocolObject for TextInputManagerV3 {
    type Interface = ZwpTextInputManagerV3;

    fn request(
        &self,
        state: &mut State,
        _: &ZwpTextInputManagerV3,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        if let manager::Request::GetTextInput { id, .. } = request {
            let resource = init.init(id, TextInputObjectV3);
            let id = resource.id();
            state.seat.text_inputs.add_field(id, TextField::new(TextInputResource::V3(resource)));
        }
    }
}

struct TextInputObjectV3;

impl ProtocolObject for TextInputObjectV3 {
    type Interface = ZwpTextInputV3;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwpTextInputV3,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Some(field) = state.seat.text_inputs.fields.get_mut(&resource.id()) else { return };
        match (request, &mut field.pending) {
            (Request::Enable, _) => field.enable(),
            (Request::Disable, pending) => *pending = None,
            (Request::Commit, _) => state.seat.text_inputs.commit_field(&resource.id()),
            (Request::SetSurroundingText { text, cursor, anchor }, Some(pending)) => {
                pending.surrounding = Some(SurroundingText::new(text, cursor, anchor));
            }
            (Request::SetTextChangeCause { cause }, Some(pending)) => {
                pending.change_cause = cause.into();
            }
            (Request::SetContentType { hint, purpose }, Some(pending)) => {
                pending.hints = hint.into();
                pending.purpose = purpose.into();
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwpTextInputV3) {
        state.seat.text_inputs.remove_field(&resource.id());
    }
}
