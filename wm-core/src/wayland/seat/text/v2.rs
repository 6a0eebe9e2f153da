//! Text input, version 2, which is all that Qt speaks before 6.7.

use smithay::reexports::wayland_server::Resource;
use wayland_protocols_plasma::text_input::v2::server::zwp_text_input_manager_v2::{
    self as manager, ZwpTextInputManagerV2,
};
use wayland_protocols_plasma::text_input::v2::server::zwp_text_input_v2::{
    Request, ZwpTextInputV2,
};

use super::field::{Field, Wire};
use crate::wayland::State;
use crate::wayland::object::{Init, Object};

/// Version 3 has put a purpose in at this number.
const PIN: u32 = 9;

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
    type Interface = ZwpTextInputManagerV2;

    fn request(
        &self,
        state: &mut State,
        _: &ZwpTextInputManagerV2,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        if let manager::Request::GetTextInput { id, .. } = request {
            let wire = init.init(id, Input);
            state.input.text.add(wire.id(), Field::new(Wire::V2(wire)));
        }
    }
}

struct Input;

impl Object for Input {
    type Interface = ZwpTextInputV2;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwpTextInputV2,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Some(field) = state.input.text.all.get_mut(&resource.id()) else { return };
        let commits = matches!(
            request,
            Request::Enable { .. } | Request::Disable { .. } | Request::UpdateState { .. }
        );
        match (request, &mut field.pending) {
            (Request::Enable { .. }, _) => field.enable(),
            (Request::Disable { .. }, pending) => *pending = None,
            (Request::SetSurroundingText { text, cursor, anchor }, Some(content)) => {
                content.surrounding = Some((text, cursor.max(0) as u32, anchor.max(0) as u32));
            }
            (Request::SetContentType { hint, purpose }, Some(content)) => {
                let purpose = u32::from(purpose);
                (content.hints, content.purpose) =
                    (hint.into(), purpose.saturating_add((purpose >= PIN).into()));
            }
            _ => {}
        }
        if commits {
            state.input.text.commit(&resource.id());
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwpTextInputV2) {
        state.input.text.remove(&resource.id());
    }
}
