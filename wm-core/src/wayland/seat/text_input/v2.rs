//! The requests of `zwp_text_input_v2`, which is the only version that Qt speaks before 6.7.
//! Smithay does not implement it.

use smithay::reexports::wayland_server::Resource;
use wayland_protocols_plasma::text_input::v2::server::zwp_text_input_manager_v2::{
    self as manager, ZwpTextInputManagerV2,
};
use wayland_protocols_plasma::text_input::v2::server::zwp_text_input_v2::{
    Request, ZwpTextInputV2,
};

use super::field::{SurroundingText, TextField, TextInputResource};
use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject};

/// Version 3 inserts the purpose `pin` at this number, which moves the later purposes up by one.
const V3_PURPOSE_PIN: u32 = 9;

fn to_v3_purpose(purpose: u32) -> u32 {
    if purpose >= V3_PURPOSE_PIN { purpose.saturating_add(1) } else { purpose }
}

#[derive(Clone)]
pub(super) struct TextInputManagerV2;

impl ProtocolObject for TextInputManagerV2 {
    type Interface = ZwpTextInputManagerV2;

    fn request(
        &self,
        state: &mut State,
        _: &ZwpTextInputManagerV2,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        if let manager::Request::GetTextInput { id, .. } = request {
            let resource = init.init(id, TextInputObjectV2);
            let id = resource.id();
            state.seat.text_inputs.add_field(id, TextField::new(TextInputResource::V2(resource)));
        }
    }
}

struct TextInputObjectV2;

impl ProtocolObject for TextInputObjectV2 {
    type Interface = ZwpTextInputV2;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwpTextInputV2,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Some(field) = state.seat.text_inputs.fields.get_mut(&resource.id()) else { return };
        // Version 2 has no commit request. These three apply the pending state instead.
        let is_commit = matches!(
            request,
            Request::Enable { .. } | Request::Disable { .. } | Request::UpdateState { .. }
        );
        match (request, &mut field.pending) {
            (Request::Enable { .. }, _) => field.enable(),
            (Request::Disable { .. }, pending) => *pending = None,
            (Request::SetSurroundingText { text, cursor, anchor }, Some(pending)) => {
                pending.surrounding = Some(SurroundingText::new(text, cursor, anchor));
            }
            (Request::SetContentType { hint, purpose }, Some(pending)) => {
                pending.hints = hint.into();
                pending.purpose = to_v3_purpose(purpose.into());
            }
            _ => {}
        }
        if is_commit {
            state.seat.text_inputs.commit_field(&resource.id());
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwpTextInputV2) {
        state.seat.text_inputs.remove_field(&resource.id());
    }
}
