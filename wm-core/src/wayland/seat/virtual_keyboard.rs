//! `zwp_virtual_keyboard_v1`: a program sends keys, on a keymap of its own. They bypass the engine
//! and go straight to the surface that has the keyboard focus.
//!
//! Smithay's implementation is not used because it maps the client's keymap file, which the client
//! can then shrink.

use std::collections::HashSet;
use std::fs::File;
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;
use std::sync::{Mutex, PoisonError};

use smithay::input::keyboard::{KeyboardTarget, Keycode, ModifiersState, SerializedMods};
use smithay::reexports::wayland_protocols_misc::zwp_virtual_keyboard_v1::server::zwp_virtual_keyboard_manager_v1::{self as manager, ZwpVirtualKeyboardManagerV1};
use smithay::reexports::wayland_protocols_misc::zwp_virtual_keyboard_v1::server::zwp_virtual_keyboard_v1::{Error, Request, ZwpVirtualKeyboardV1};
use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::utils::SERIAL_COUNTER;
use wm_model::limits;

use super::keyboard::{self, XKB_OFFSET};
use super::keyboard_focus::lend_keyboard_focus;
use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject, create_privileged_global};

/// Linux's highest key code. Ignoring higher ones bounds how many keys can be down.
const LAST_KEY: u32 = 0x2ff;

/// The virtual keyboards that clients have created.
pub(super) struct VirtualKeyboards(HashSet<ObjectId>);

impl VirtualKeyboards {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        create_privileged_global(display, 1, VirtualKeyboardManager);
        Self(HashSet::new())
    }

    /// Whether a surface's client has a virtual keyboard. If so, its panel at the bottom of the
    /// screen is taken for an on-screen keyboard.
    pub(super) fn includes_client_of(&self, surface: &WlSurface) -> bool {
        self.0.iter().any(|id| id.same_client_as(&surface.id()))
    }
}

#[derive(Clone)]
struct VirtualKeyboardManager;

impl ProtocolObject for VirtualKeyboardManager {
    type Interface = ZwpVirtualKeyboardManagerV1;

    fn request(
        &self,
        state: &mut State,
        _: &ZwpVirtualKeyboardManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        if let manager::Request::CreateVirtualKeyboard { id, .. } = request {
            let resource = init.init(id, VirtualKeyboardObject::default());
            state.seat.virtual_keyboards.0.insert(resource.id());
        }
    }
}

#[derive(Default)]
struct VirtualKeyboardObject {
    /// The text of the latest keymap that the client uploaded, if it could be read.
    keymap: Mutex<Option<String>>,
}

impl ProtocolObject for VirtualKeyboardObject {
    type Interface = ZwpVirtualKeyboardV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwpVirtualKeyboardV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let mut keymap = self.keymap.lock().unwrap_or_else(PoisonError::into_inner);
        let needs_keymap = matches!(request, Request::Key { .. } | Request::Modifiers { .. });
        if needs_keymap && !keyboard::use_virtual_keymap(state, resource.id(), keymap.as_deref()) {
            resource.post_error(Error::NoKeymap, "it has no keymap that can be read");
            return;
        }
        match request {
            Request::Keymap { fd, size, .. } => {
                *keymap = read_keymap(fd, size as usize);
                state.seat.keyboard.note_keymap_upload(&resource.id());
            }
            Request::Key { key, state: key_state, .. } if key <= LAST_KEY => {
                // The engine never sees this key, so two things that a real key does are done here:
                // the idle timers restart, and any focus that was lent to a clipboard tool is taken
                // back.
                state.system.note_input();
                lend_keyboard_focus(state, None);
                keyboard::send_key(state, Keycode::new(key + XKB_OFFSET), key_state != 0);
            }
            Request::Modifiers { mods_depressed, mods_latched, mods_locked, group } => {
                let modifiers = SerializedMods {
                    depressed: mods_depressed,
                    latched: mods_latched,
                    locked: mods_locked,
                    layout_effective: group,
                };
                send_modifiers(state, modifiers);
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwpVirtualKeyboardV1) {
        state.seat.virtual_keyboards.0.remove(&resource.id());
        if state.seat.keyboard.uses_keymap_of(&resource.id()) {
            keyboard::use_own_keymap(state);
        }
    }
}

/// Reads a keymap up to its terminating NUL. Reading at an offset fails on a pipe, which could
/// otherwise block the compositor.
fn read_keymap(file: OwnedFd, size: usize) -> Option<String> {
    limits::KEYMAP_BYTES.check(size).ok()?;
    let mut bytes = vec![0; size];
    let length = File::from(file).read_at(&mut bytes, 0).ok()?;
    let text = bytes[..length].split(|byte| *byte == 0).next()?;
    String::from_utf8(text.to_vec()).ok()
}

/// Sends modifiers to the focused surface, without changing those of the seat's keyboard.
fn send_modifiers(state: &mut State, serialized: SerializedMods) {
    let Some(surface) = state.seat.keyboard_focus.surface().cloned() else { return };
    let modifiers = ModifiersState { serialized, ..ModifiersState::default() };
    let seat = state.seat.handle.clone();
    surface.modifiers(&seat, state, modifiers, SERIAL_COUNTER.next_serial());
}
