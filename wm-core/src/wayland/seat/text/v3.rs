//! Text input, version 3.

use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_manager_v3::{self as manager, ZwpTextInputManagerV3};
use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_v3::{Request, ZwpTextInputV3};
use smithay::reexports::wayland_server::Resource;

use super::field::{Field, Wire};
use crate::wayland::State;
use crate::wayland::object::{Init, Object};

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
    type Interface = ZwpTextInputManagerV3;

    fn request(
        &self,
        state: &mut State,
        _: &ZwpTextInputManagerV3,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        if let manager::Request::GetTextInput { id, .. } = request {
            let wire = init.init(id, Input);
            state.input.text.add(wire.id(), Field::new(Wire::V3(wire)));
        }
    }
}

struct Input;

impl Object for Input {
    type Interface = ZwpTextInputV3;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwpTextInputV3,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let Some(field) = state.input.text.all.get_mut(&resource.id()) else { return };
        match (request, &mut field.pending) {
            (Request::Enable, _) => field.enable(),
            (Request::Disable, pending) => *pending = None,
            (Request::Commit, _) => state.input.text.commit(&resource.id()),
            (Request::SetSurroundingText { text, cursor, anchor }, Some(content)) => {
                content.surrounding = Some((text, cursor.max(0) as u32, anchor.max(0) as u32));
            }
            (Request::SetTextChangeCause { cause }, Some(content)) => content.cause = cause.into(),
            (Request::SetContentType { hint, purpose }, Some(content)) => {
                (content.hints, content.purpose) = (hint.into(), purpose.into());
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwpTextInputV3) {
        state.input.text.remove(&resource.id());
    }
}
