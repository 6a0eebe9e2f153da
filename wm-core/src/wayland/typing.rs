//! Text as key presses.

use std::fmt::Write;

use smithay::input::keyboard::{Keycode, Keysym, XkbConfig, xkb};

use super::State;
use super::seat::XKB_OFFSET;

const LEFT_SHIFT: u32 = 42 + XKB_OFFSET;
/// The key that is borrowed for a character that the keymap lacks.
const SPARE_KEY: u32 = 30 + XKB_OFFSET;

impl State {
    pub(super) fn type_text(&mut self, text: &str) {
        let context = xkb::Context::new(xkb::CONTEXT_NO_FLAGS);
        let keymap = xkb::Keymap::new_from_names(
            &context,
            "",
            "",
            "",
            "",
            None,
            xkb::KEYMAP_COMPILE_NO_FLAGS,
        );
        let Some(keymap) = keymap else { return };
        for character in text.chars() {
            let symbol =
                if character == '\n' { Keysym::Return } else { Keysym::from_char(character) };
            match find_key(&keymap, symbol) {
                Some((key, shifted)) => self.press(key, shifted),
                None => self.press_borrowed_key(symbol),
            }
        }
    }

    fn press(&mut self, key: Keycode, shifted: bool) {
        self.key(LEFT_SHIFT.into(), shifted);
        self.key(key, true);
        self.key(key, false);
        self.key(LEFT_SHIFT.into(), false);
    }

    /// Wayland keyboards send keys, not text, so this sends a keymap of one key first.
    fn press_borrowed_key(&mut self, symbol: Keysym) {
        let Some(keyboard) = self.seat.get_keyboard() else { return };
        let mut keymap = format!(
            "xkb_keymap {{ xkb_keycodes {{ <K> = {SPARE_KEY}; }}; xkb_types {{ }}; xkb_compat {{ }};"
        );
        let _ = write!(keymap, " xkb_symbols {{ key <K> {{ [ {:#x} ] }}; }}; }};", symbol.raw());
        if keyboard.set_keymap_from_string(self, keymap).is_ok() {
            self.press(SPARE_KEY.into(), false);
            let _ = keyboard.set_xkb_config(self, XkbConfig::default());
        }
    }
}

/// The key that gives a symbol, and whether it needs shift.
fn find_key(keymap: &xkb::Keymap, symbol: Keysym) -> Option<(Keycode, bool)> {
    let mut presses =
        (XKB_OFFSET..128).flat_map(|key| [(Keycode::new(key), false), (Keycode::new(key), true)]);
    presses.find(|(key, shifted)| {
        keymap.key_get_syms_by_level(*key, 0, u32::from(*shifted)) == [symbol]
    })
}
