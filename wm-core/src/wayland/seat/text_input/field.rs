//! A client's text field. This file hides the differences between the events of versions 2 and 3 of
//! the text-input protocol.

use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_v3::ZwpTextInputV3;
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;
use wayland_protocols_plasma::text_input::v2::server::zwp_text_input_v2::ZwpTextInputV2;

const HINT_HIDDEN_TEXT: u32 = 0x40;
const HINT_SENSITIVE_DATA: u32 = 0x80;
const PURPOSE_PASSWORD: u32 = 8;

/// An empty password field. A screen locker such as swaylock has no text field, so the input method
/// is shown this one to bring up the on-screen keyboard.
pub(super) static PASSWORD_FIELD: TextFieldState = TextFieldState {
    generation: 0,
    surrounding: None,
    change_cause: 0,
    hints: HINT_HIDDEN_TEXT | HINT_SENSITIVE_DATA,
    purpose: PURPOSE_PASSWORD,
};

pub(super) enum TextInputResource {
    V3(ZwpTextInputV3),
    V2(ZwpTextInputV2),
}

/// What a client says about its field. The numbers are those of version 3's enums.
#[derive(Clone, Default, PartialEq)]
pub(super) struct TextFieldState {
    /// This changes each time that the field is enabled, which restarts the input method.
    pub generation: u32,
    pub surrounding: Option<SurroundingText>,
    pub change_cause: u32,
    pub hints: u32,
    pub purpose: u32,
}

/// The text around the cursor. The offsets into it are in bytes.
#[derive(Clone, PartialEq)]
pub(super) struct SurroundingText {
    pub text: String,
    pub cursor: u32,
    /// The end of the selection that the cursor is not at.
    pub anchor: u32,
}

impl SurroundingText {
    /// Takes the arguments of a client's request. Negative offsets count as zero.
    pub(super) fn new(text: String, cursor: i32, anchor: i32) -> Self {
        Self { text, cursor: cursor.max(0) as u32, anchor: anchor.max(0) as u32 }
    }
}

/// The changes that an input method makes to a field in one commit.
#[derive(Default)]
pub(super) struct TextEdit {
    /// How many bytes to delete before the cursor, and how many after it.
    pub delete: Option<(u32, u32)>,
    /// The text to insert at the cursor.
    pub text: Option<String>,
    pub preedit: Option<Preedit>,
}

/// Text that is still being composed, with the cursor's range in it, in bytes.
pub(super) struct Preedit {
    pub text: String,
    pub cursor_begin: i32,
    pub cursor_end: i32,
}

/// One text-input object and its double-buffered state.
pub(super) struct TextField {
    resource: TextInputResource,
    /// The state that the next commit applies, or `None` if the field is to be disabled.
    pub pending: Option<TextFieldState>,
    current: TextFieldState,
    /// The number of commits so far, which is the serial of version 3's `done` event.
    commit_count: u32,
}

impl TextField {
    pub(super) fn new(resource: TextInputResource) -> Self {
        Self { resource, pending: None, current: TextFieldState::default(), commit_count: 0 }
    }

    pub(super) fn current(&self) -> &TextFieldState {
        &self.current
    }

    /// Resets the pending state to that of a newly enabled field.
    pub(super) fn enable(&mut self) {
        let generation = SERIAL_COUNTER.next_serial().into();
        self.pending = Some(TextFieldState { generation, ..TextFieldState::default() });
    }

    /// Applies the pending state, and returns whether the field is enabled.
    pub(super) fn commit(&mut self) -> bool {
        self.commit_count = self.commit_count.wrapping_add(1);
        self.current = self.pending.clone().unwrap_or_default();
        self.pending.is_some()
    }

    pub(super) fn enter(&self, surface: &WlSurface) {
        match &self.resource {
            TextInputResource::V3(resource) => resource.enter(surface),
            TextInputResource::V2(resource) => {
                resource.enter(SERIAL_COUNTER.next_serial().into(), surface);
            }
        }
    }

    /// Tells the client that a surface has lost the focus. The client must enable the field anew.
    pub(super) fn leave(&mut self, surface: &WlSurface) {
        self.pending = None;
        if !surface.is_alive() {
            return;
        }
        match &self.resource {
            TextInputResource::V3(resource) => resource.leave(surface),
            TextInputResource::V2(resource) => {
                resource.leave(SERIAL_COUNTER.next_serial().into(), surface);
            }
        }
    }

    pub(super) fn send_edit(&self, TextEdit { delete, text, preedit }: TextEdit) {
        match &self.resource {
            TextInputResource::V3(resource) => {
                if let Some((before, after)) = delete {
                    resource.delete_surrounding_text(before, after);
                }
                if let Some(text) = text {
                    resource.commit_string(Some(text));
                }
                if let Some(Preedit { text, cursor_begin, cursor_end }) = preedit {
                    resource.preedit_string(Some(text), cursor_begin, cursor_end);
                }
                resource.done(self.commit_count);
            }
            TextInputResource::V2(resource) => {
                if let Some((before, after)) = delete {
                    resource.delete_surrounding_text(before, after);
                }
                // This event also applies the deletion, and takes the old preedit away.
                resource.commit_string(text.unwrap_or_default());
                if let Some(Preedit { text, cursor_begin, .. }) = preedit {
                    resource.preedit_cursor(cursor_begin);
                    resource.preedit_string(text, String::new());
                }
            }
        }
    }
}
