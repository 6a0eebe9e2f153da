//! Types text as key presses, which works for every client, with or without text-input.

use smithay::input::keyboard::{Keycode, Keysym, xkb};

use super::keyboard::{self, XKB_OFFSET};
use crate::wayland::State;

/// Linux's code for the left Shift key.
const LEFT_SHIFT: u32 = 42;
/// The search for a symbol's key stops at this XKB code. The main keys all lie below it.
const END_OF_MAIN_KEYS: u32 = 128;

/// The key that types a symbol.
struct Keystroke {
    key: Keycode,
    needs_shift: bool,
}

/// Types on the seat's own keymap if that has every character, and otherwise on a temporary one.
pub(super) fn type_text(state: &mut State, text: &str) {
    keyboard::use_own_keymap(state);
    let symbols: Vec<Keysym> =
        text.chars().map(symbol_for).filter(|symbol| *symbol != Keysym::NoSymbol).collect();
    let keystrokes: Option<Vec<Keystroke>> = match state.seat.keyboard.plain_keymap() {
        Some(keymap) => symbols.iter().map(|symbol| find_keystroke(&keymap, *symbol)).collect(),
        None => None,
    };
    let Some(keystrokes) = keystrokes else { return type_on_temporary_keymap(state, &symbols) };
    for keystroke in keystrokes {
        send_keystroke(state, keystroke);
    }
}

fn symbol_for(character: char) -> Keysym {
    if character == '\n' { Keysym::Return } else { Keysym::from_char(character) }
}

/// Finds a key of the first layout that types a symbol, alone or with Shift.
fn find_keystroke(keymap: &xkb::Keymap, symbol: Keysym) -> Option<Keystroke> {
    for key in (XKB_OFFSET..END_OF_MAIN_KEYS).map(Keycode::new) {
        for needs_shift in [false, true] {
            if keymap.key_get_syms_by_level(key, 0, u32::from(needs_shift)) == [symbol] {
                return Some(Keystroke { key, needs_shift });
            }
        }
    }
    None
}

/// Sends clients a keymap with one key for each symbol, presses those keys in turn, and restores
/// the seat's own keymap.
fn type_on_temporary_keymap(state: &mut State, symbols: &[Keysym]) {
    let Some(handle) = state.seat.keyboard.handle() else { return };
    let keys = || (XKB_OFFSET + 1..).zip(symbols);
    let codes = String::from_iter(keys().map(|(key, _)| format!("<K{key}> = {key};")));
    let meanings = String::from_iter(
        keys().map(|(key, symbol)| format!("key <K{key}> {{ [ {:#x} ] }};", symbol.raw())),
    );
    let keymap = format!(
        "xkb_keymap {{ xkb_keycodes {{ {codes} }}; xkb_types {{ }}; xkb_compat {{ }}; \
         xkb_symbols {{ {meanings} }}; }};"
    );
    if handle.set_keymap_from_string(state, keymap).is_ok() {
        for (key, _) in keys() {
            send_keystroke(state, Keystroke { key: Keycode::new(key), needs_shift: false });
        }
        keyboard::send_own_keymap(state);
    }
}

fn send_keystroke(state: &mut State, Keystroke { key, needs_shift }: Keystroke) {
    keyboard::send_linux_key(state, LEFT_SHIFT, needs_shift);
    keyboard::tap_key(state, key.raw() - XKB_OFFSET);
    keyboard::send_linux_key(state, LEFT_SHIFT, false);
}
