//! `wl_keyboard`: key events, and the keymap that clients read them with.
//!
//! Clients normally have the seat's own keymap. While a virtual keyboard types, they have that
//! keyboard's keymap instead, until the next real key.

use std::collections::HashSet;

use smithay::backend::input::KeyState;
use smithay::input::Seat;
use smithay::input::keyboard::{FilterResult, KeyboardHandle, Keycode, XkbConfig, xkb};
use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::utils::SERIAL_COUNTER;
use tracing::warn;
use wm_engine::KeyboardLayout;

use super::event_time;
use crate::keymap::Keymap;
use crate::wayland::State;

const REPEAT_DELAY_MILLIS: i32 = 400;
const REPEATS_A_SECOND: i32 = 25;
/// XKB's code for a key is this much above Linux's.
pub(super) const XKB_OFFSET: u32 = 8;
/// Linux's codes for Ctrl, Shift, Alt and Super, left and right.
const MODIFIERS: [u32; 8] = [29, 97, 42, 54, 56, 100, 125, 126];

/// The seat's keyboard and its keymaps.
pub(super) struct SeatKeyboard {
    /// Smithay's keyboard, or `None` on a machine that has no keymaps installed.
    handle: Option<KeyboardHandle<State>>,
    /// The seat's own keymap, which comes from `configured_layout` or `desktop_keymap`.
    own_keymap: Keymap,
    configured_layout: KeyboardLayout,
    /// The keymap of the desktop that Leash is nested in. It applies if no layout is configured.
    desktop_keymap: Option<Keymap>,
    /// The virtual keyboard whose keymap clients have in place of the seat's own.
    virtual_keymap_owner: Option<ObjectId>,
    /// That virtual keyboard has uploaded another keymap, which clients have yet to be sent.
    is_virtual_keymap_stale: bool,
}

impl SeatKeyboard {
    pub(super) fn new(seat: &mut Seat<State>) -> Self {
        let added = seat.add_keyboard(XkbConfig::default(), REPEAT_DELAY_MILLIS, REPEATS_A_SECOND);
        if let Err(cause) = &added {
            warn!(
                "apps will get no keys, as there is no keymap ({cause}); on Debian, install xkb-data"
            );
        }
        Self {
            handle: added.ok(),
            own_keymap: Keymap::default(),
            configured_layout: KeyboardLayout::default(),
            desktop_keymap: None,
            virtual_keymap_owner: None,
            is_virtual_keymap_stale: false,
        }
    }

    pub(super) fn handle(&self) -> Option<KeyboardHandle<State>> {
        self.handle.clone()
    }

    /// Compiles the seat's own keymap. Returns `None` while Caps Lock or a second layout changes
    /// what its keys mean. Typing text looks up each character's key in this keymap, and would get
    /// the wrong characters in those states.
    pub(super) fn plain_keymap(&self) -> Option<xkb::Keymap> {
        let modifiers = self.handle.as_ref()?.modifier_state();
        let is_plain = !modifiers.caps_lock && modifiers.serialized.layout_effective == 0;
        let keymap = self.own_keymap.compile()?;
        is_plain.then_some(keymap)
    }

    /// Whether clients have this virtual keyboard's keymap.
    pub(super) fn uses_keymap_of(&self, virtual_keyboard: &ObjectId) -> bool {
        self.virtual_keymap_owner.as_ref() == Some(virtual_keyboard)
    }

    /// Has a virtual keyboard's new keymap sent before its next key, if clients have its old one.
    pub(super) fn note_keymap_upload(&mut self, virtual_keyboard: &ObjectId) {
        if self.uses_keymap_of(virtual_keyboard) {
            self.is_virtual_keymap_stale = true;
        }
    }

    fn held_keys(&self) -> HashSet<Keycode> {
        self.handle.as_ref().map(|handle| handle.pressed_keys()).unwrap_or_default()
    }

    /// What the seat's own keymap should be. A layout in the config wins over the host desktop's.
    fn preferred_keymap(&self) -> Keymap {
        match &self.desktop_keymap {
            Some(keymap) if self.configured_layout == KeyboardLayout::default() => keymap.clone(),
            _ => Keymap::Named(self.configured_layout.clone()),
        }
    }
}

/// Follows the keymap of the desktop that Leash is nested in, provided that it compiles.
pub(in crate::wayland) fn set_desktop_keymap(state: &mut State, keymap: Keymap) {
    let is_valid = keymap.compile().is_some();
    state.seat.keyboard.desktop_keymap = is_valid.then_some(keymap);
    adopt_preferred_keymap(state);
}

/// Follows the keyboard layout in the config.
pub(in crate::wayland) fn update_keymap(state: &mut State, layout: &KeyboardLayout) {
    if state.seat.keyboard.configured_layout != *layout {
        state.seat.keyboard.configured_layout = layout.clone();
        adopt_preferred_keymap(state);
    }
}

/// Switches the seat's own keymap, and sends it, if the config or the host desktop has changed it.
fn adopt_preferred_keymap(state: &mut State) {
    let preferred = state.seat.keyboard.preferred_keymap();
    if state.seat.keyboard.own_keymap != preferred {
        state.seat.keyboard.own_keymap = preferred;
        send_own_keymap(state);
    }
}

/// Sends clients the seat's own keymap, in place of a virtual keyboard's or a temporary one.
pub(super) fn send_own_keymap(state: &mut State) {
    let keyboard = &mut state.seat.keyboard;
    keyboard.virtual_keymap_owner = None;
    if let Some((handle, keymap)) = keyboard.handle().zip(keyboard.own_keymap.compile()) {
        let text = keymap.get_as_string(xkb::KEYMAP_FORMAT_TEXT_V1);
        let _ = handle.set_keymap_from_string(state, text);
    }
}

/// Gives clients the seat's own keymap again, if they have a virtual keyboard's.
pub(super) fn use_own_keymap(state: &mut State) {
    if state.seat.keyboard.virtual_keymap_owner.is_some() {
        release_keys(state);
        send_own_keymap(state);
    }
}

/// Gives clients a virtual keyboard's keymap, unless they have it already. Returns false if the
/// keymap is missing or does not compile.
pub(super) fn use_virtual_keymap(state: &mut State, owner: ObjectId, keymap: Option<&str>) -> bool {
    let keyboard = &mut state.seat.keyboard;
    let was_stale = std::mem::take(&mut keyboard.is_virtual_keymap_stale);
    if !was_stale && keyboard.uses_keymap_of(&owner) {
        return true;
    }
    let Some((handle, keymap)) = keyboard.handle().zip(keymap) else { return false };
    release_keys(state);
    let is_valid = handle.set_keymap_from_string(state, keymap.to_owned()).is_ok();
    if is_valid {
        state.seat.keyboard.virtual_keymap_owner = Some(owner);
    }
    is_valid
}

pub(super) fn release_keys(state: &mut State) {
    for key in state.seat.keyboard.held_keys() {
        send_key(state, key, false);
    }
}

/// Releases the keys that a client which borrows the focus should not learn of. The user may be in
/// the middle of a shortcut, so the modifiers stay down.
pub(super) fn release_keys_except_modifiers(state: &mut State) {
    for key in state.seat.keyboard.held_keys() {
        if !MODIFIERS.contains(&(key.raw() - XKB_OFFSET)) {
            send_key(state, key, false);
        }
    }
}

/// Presses and releases the key with this Linux code.
pub(super) fn tap_key(state: &mut State, code: u32) {
    send_linux_key(state, code, true);
    send_linux_key(state, code, false);
}

/// Presses or releases the key with this Linux code, on the seat's own keymap.
pub(super) fn send_linux_key(state: &mut State, code: u32, is_down: bool) {
    use_own_keymap(state);
    send_key(state, Keycode::new(code.saturating_add(XKB_OFFSET)), is_down);
}

/// Presses or releases a key on whichever keymap clients have, unless it is in that state already.
pub(super) fn send_key(state: &mut State, key: Keycode, is_down: bool) {
    let Some(handle) = state.seat.keyboard.handle() else { return };
    if handle.pressed_keys().contains(&key) == is_down {
        return;
    }
    let key_state = if is_down { KeyState::Pressed } else { KeyState::Released };
    let serial = SERIAL_COUNTER.next_serial();
    let time = event_time();
    handle.input::<(), _>(state, key, key_state, serial, time, |_, _, _| FilterResult::Forward);
}
