//! Keys from a program, on a keymap of its own. They go straight to the window that has the focus.

use std::fs::File;
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;
use std::sync::{Mutex, PoisonError};

use smithay::input::keyboard::{KeyboardTarget, Keycode, ModifiersState, SerializedMods};
use smithay::reexports::wayland_protocols_misc::zwp_virtual_keyboard_v1::server::zwp_virtual_keyboard_manager_v1::{self as manager, ZwpVirtualKeyboardManagerV1};
use smithay::reexports::wayland_protocols_misc::zwp_virtual_keyboard_v1::server::zwp_virtual_keyboard_v1::{Error, Request, ZwpVirtualKeyboardV1};
use smithay::reexports::wayland_server::Resource;
use smithay::utils::SERIAL_COUNTER;
use wm_model::limits;

use super::keyboard::XKB_OFFSET;
use crate::wayland::State;
use crate::wayland::object::{Init, Object};

/// Linux has no key beyond this one, and it bounds how many can be down.
const LAST_KEY: u32 = 0x2ff;

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
    type Interface = ZwpVirtualKeyboardManagerV1;

    fn request(
        &self,
        state: &mut State,
        _: &ZwpVirtualKeyboardManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        if let manager::Request::CreateVirtualKeyboard { id, .. } = request {
            state.input.text.add_typist(init.init(id, Keyboard::default()).id());
        }
    }
}

#[derive(Default)]
struct Keyboard {
    keymap: Mutex<Option<String>>,
}

/// A pipe, which could keep the core waiting, cannot be read at an offset.
fn read_keymap(file: OwnedFd, size: usize) -> Option<String> {
    limits::KEYMAP_BYTES.check(size).ok()?;
    let mut bytes = vec![0; size];
    let length = File::from(file).read_at(&mut bytes, 0).ok()?;
    let text = bytes[..length].split(|byte| *byte == 0).next()?;
    String::from_utf8(text.to_vec()).ok()
}

impl Object for Keyboard {
    type Interface = ZwpVirtualKeyboardV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwpVirtualKeyboardV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let mut keymap = self.keymap.lock().unwrap_or_else(PoisonError::into_inner);
        match request {
            Request::Keymap { fd, size, .. } => {
                *keymap = read_keymap(fd, size as usize);
                state.input.keys.has_stale_loan |= state.input.keys.lent_to == Some(resource.id());
            }
            Request::Key { .. } | Request::Modifiers { .. }
                if !state.lend_keymap(resource, keymap.as_deref()) =>
            {
                resource.post_error(Error::NoKeymap, "it has no keymap that can be read");
            }
            Request::Key { key: key @ ..=LAST_KEY, state: pressed, .. } => {
                state.system.idle.note_input();
                state.lend_keyboard_focus(None);
                state.send_key(Keycode::new(key + XKB_OFFSET), pressed != 0);
            }
            Request::Modifiers { mods_depressed, mods_latched, mods_locked, group } => {
                state.set_modifiers([mods_depressed, mods_latched, mods_locked], group);
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, resource: &ZwpVirtualKeyboardV1) {
        state.input.text.remove_typist(&resource.id());
        if state.input.keys.lent_to == Some(resource.id()) {
            state.use_own_keymap();
        }
    }
}

impl State {
    /// Gives clients a virtual keyboard's keymap, unless they have it. False if it is none.
    fn lend_keymap(&mut self, to: &ZwpVirtualKeyboardV1, keymap: Option<&str>) -> bool {
        let keys = &mut self.input.keys;
        if !std::mem::take(&mut keys.has_stale_loan) && keys.lent_to == Some(to.id()) {
            return true;
        }
        let Some((keyboard, keymap)) = keys.handle.clone().zip(keymap) else { return false };
        self.release_keys();
        let is_valid = keyboard.set_keymap_from_string(self, keymap.to_owned()).is_ok();
        if is_valid {
            self.input.keys.lent_to = Some(to.id());
        }
        is_valid
    }

    fn set_modifiers(&mut self, [depressed, latched, locked]: [u32; 3], layout: u32) {
        let serialized = SerializedMods { depressed, latched, locked, layout_effective: layout };
        let modifiers = ModifiersState { serialized, ..ModifiersState::default() };
        if let Some(surface) = self.input.keys.surface.clone() {
            let seat = self.input.seat.clone();
            surface.modifiers(&seat, self, modifiers, SERIAL_COUNTER.next_serial());
        }
    }
}
