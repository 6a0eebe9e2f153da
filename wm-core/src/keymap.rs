//! Keymaps: from the config, from the desktop that the window is on, or XKB's default.

use std::path::Path;

use smithay::input::keyboard::xkb;
use wm_engine::KeyboardLayout;
use wm_model::FileError;

/// Kept as it was given, as a compiled one takes far more memory.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Keymap {
    Named(KeyboardLayout),
    Text(String),
}

impl Default for Keymap {
    fn default() -> Self {
        Self::Named(KeyboardLayout::default())
    }
}

impl Keymap {
    /// Its text must hold no NUL.
    pub(crate) fn compile(&self) -> Option<xkb::Keymap> {
        let (mut context, flags) =
            (xkb::Context::new(xkb::CONTEXT_NO_FLAGS), xkb::COMPILE_NO_FLAGS);
        context.set_log_level(xkb::LogLevel::Critical);
        match self {
            Self::Named(KeyboardLayout { layout, variant, options, model }) => {
                let (rules, options) =
                    (&String::new(), Some(options.clone()).filter(|it| !it.is_empty()));
                xkb::Keymap::new_from_names(&context, rules, model, layout, variant, options, flags)
            }
            Self::Text(text) => xkb::Keymap::new_from_string(
                &context,
                text.clone(),
                xkb::KEYMAP_FORMAT_TEXT_V1,
                flags,
            ),
        }
    }
}

/// Refuses a layout from this config file if the machine does not have it.
pub(crate) fn check(wanted: &KeyboardLayout, file: Option<&Path>) -> Result<(), FileError> {
    let Some(file) = file.filter(|_| *wanted != KeyboardLayout::default()) else { return Ok(()) };
    let KeyboardLayout { layout, variant, .. } = wanted;
    let variant =
        if variant.is_empty() { String::new() } else { format!(" with the variant {variant:?}") };
    let cause = format!(
        "there is no keyboard layout {layout:?}{variant}; `man xkeyboard-config` lists them"
    );
    Keymap::Named(wanted.clone()).compile().map(drop).ok_or(FileError::new(file, None, cause))
}
