//! One text field, in either version of the protocol.

use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_v3::ZwpTextInputV3;
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;
use wayland_protocols_plasma::text_input::v2::server::zwp_text_input_v2::ZwpTextInputV2;

pub(super) enum Wire {
    V3(ZwpTextInputV3),
    V2(ZwpTextInputV2),
}

/// What a field says of itself, with the numbers of version 3.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Content {
    /// Counts up each time that it is enabled, which starts an input method afresh.
    pub generation: u32,
    /// With the cursor and the selection's other end, in bytes.
    pub surrounding: Option<(String, u32, u32)>,
    pub cause: u32,
    pub hints: u32,
    pub purpose: u32,
}

impl Content {
    pub(super) const PASSWORD: Self =
        Self { generation: 0, surrounding: None, cause: 0, hints: 0xc0, purpose: 8 };
}

/// What an input method does to a field, all at once.
#[derive(Default)]
pub(super) struct Edit {
    /// Bytes before and after the cursor.
    pub delete: Option<(u32, u32)>,
    pub text: Option<String>,
    /// With where the cursor begins and ends in it.
    pub preedit: Option<(String, i32, i32)>,
}

pub(super) struct Field {
    wire: Wire,
    /// `None` while it is disabled.
    pub pending: Option<Content>,
    current: Content,
    commits: u32,
}

impl Field {
    pub(super) fn new(wire: Wire) -> Self {
        Self { wire, pending: None, current: Content::default(), commits: 0 }
    }

    pub(super) fn content(&self) -> &Content {
        &self.current
    }

    pub(super) fn enable(&mut self) {
        let generation = SERIAL_COUNTER.next_serial().into();
        self.pending = Some(Content { generation, ..Content::default() });
    }

    /// Returns whether it is enabled.
    pub(super) fn commit(&mut self) -> bool {
        self.commits = self.commits.wrapping_add(1);
        self.current = self.pending.clone().unwrap_or_default();
        self.pending.is_some()
    }

    pub(super) fn enter(&self, surface: &WlSurface) {
        match &self.wire {
            Wire::V3(wire) => wire.enter(surface),
            Wire::V2(wire) => wire.enter(SERIAL_COUNTER.next_serial().into(), surface),
        }
    }

    pub(super) fn leave(&mut self, surface: &WlSurface) {
        self.pending = None;
        match &self.wire {
            _ if !surface.is_alive() => {}
            Wire::V3(wire) => wire.leave(surface),
            Wire::V2(wire) => wire.leave(SERIAL_COUNTER.next_serial().into(), surface),
        }
    }

    pub(super) fn apply(&self, Edit { delete, text, preedit }: Edit) {
        match &self.wire {
            Wire::V3(wire) => {
                delete
                    .into_iter()
                    .for_each(|(before, after)| wire.delete_surrounding_text(before, after));
                text.into_iter().for_each(|text| wire.commit_string(Some(text)));
                preedit
                    .into_iter()
                    .for_each(|(text, from, to)| wire.preedit_string(Some(text), from, to));
                wire.done(self.commits);
            }
            Wire::V2(wire) => {
                delete
                    .into_iter()
                    .for_each(|(before, after)| wire.delete_surrounding_text(before, after));
                // This also applies the deletion, and takes the old preedit away.
                wire.commit_string(text.unwrap_or_default());
                if let Some((text, cursor, _)) = preedit {
                    wire.preedit_cursor(cursor);
                    wire.preedit_string(text, String::new());
                }
            }
        }
    }
}
