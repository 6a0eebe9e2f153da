//! Text as key presses.

use smithay::input::keyboard::{Keycode, Keysym, xkb};

use super::keyboard::XKB_OFFSET;
use crate::wayland::State;

const LEFT_SHIFT: u32 = 42;

impl State {
    pub(super) fn type_text(&mut self, text: &str) {
        self.use_own_keymap();
        let symbol = |it: char| if it == '\n' { Keysym::Return } else { Keysym::from_char(it) };
        let symbols = Vec::from_iter(text.chars().map(symbol).filter(|it| *it != Keysym::NoSymbol));
        match self.plain_keymap().and_then(|keymap| find_keys(&keymap, &symbols)) {
            Some(keys) => keys.into_iter().for_each(|(key, shifted)| self.press(key, shifted)),
            None => self.type_on_temporary_keymap(&symbols),
        }
    }

    /// `None` while Caps Lock or a second layout changes what its keys mean.
    fn plain_keymap(&self) -> Option<xkb::Keymap> {
        let state = self.input.keys.handle.as_ref()?.modifier_state();
        let is_plain = !state.caps_lock && state.serialized.layout_effective == 0;
        self.input.keys.keymap.compile().filter(|_| is_plain)
    }

    /// Wayland keyboards send keys, not text, so this first sends a keymap with a key for each.
    fn type_on_temporary_keymap(&mut self, symbols: &[Keysym]) {
        let Some(keyboard) = self.input.keys.handle.clone() else { return };
        let keys = || (XKB_OFFSET + 1..).zip(symbols);
        let codes = String::from_iter(keys().map(|(key, _)| format!("<K{key}> = {key};")));
        let meanings = String::from_iter(
            keys().map(|(key, symbol)| format!("key <K{key}> {{ [ {:#x} ] }};", symbol.raw())),
        );
        let keymap = format!(
            "xkb_keymap {{ xkb_keycodes {{ {codes} }}; xkb_types {{ }}; xkb_compat {{ }}; \
             xkb_symbols {{ {meanings} }}; }};"
        );
        if keyboard.set_keymap_from_string(self, keymap).is_ok() {
            keys().for_each(|(key, _)| self.press(key.into(), false));
            self.send_keymap();
        }
    }

    fn press(&mut self, key: Keycode, shifted: bool) {
        self.key(LEFT_SHIFT, shifted);
        self.key(key.raw() - XKB_OFFSET, true);
        self.key(key.raw() - XKB_OFFSET, false);
        self.key(LEFT_SHIFT, false);
    }
}

/// The key for each symbol, and whether it needs shift. `None` if it lacks one.
fn find_keys(keymap: &xkb::Keymap, symbols: &[Keysym]) -> Option<Vec<(Keycode, bool)>> {
    let find = |symbol: &Keysym| {
        let mut presses =
            (XKB_OFFSET..128).flat_map(|key| [false, true].map(|it| (Keycode::new(key), it)));
        presses.find(|(key, shifted)| {
            keymap.key_get_syms_by_level(*key, 0, u32::from(*shifted)) == [*symbol]
        })
    };
    symbols.iter().map(find).collect()
}
