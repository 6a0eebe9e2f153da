//! XKB keymaps. One comes from the config, from the desktop that the core's window is on, or from
//! XKB's defaults.

use std::path::Path;

use smithay::input::keyboard::xkb;
use wm_engine::KeyboardLayout;
use wm_model::FileError;

/// A keymap in the form in which it was given, as a compiled one takes far more memory.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Keymap {
    /// XKB's layout, variant, options and model. Empty names select the defaults.
    Named(KeyboardLayout),
    /// A whole keymap in XKB's text format.
    Text(String),
}

impl Default for Keymap {
    fn default() -> Self {
        Self::Named(KeyboardLayout::default())
    }
}

impl Keymap {
    /// Compiles the keymap, or returns `None` if XKB refuses it. Its strings must hold no NUL.
    pub(crate) fn compile(&self) -> Option<xkb::Keymap> {
        let mut context = xkb::Context::new(xkb::CONTEXT_NO_FLAGS);
        let flags = xkb::COMPILE_NO_FLAGS;
        context.set_log_level(xkb::LogLevel::Critical);
        match self {
            Self::Named(KeyboardLayout { layout, variant, options, model }) => {
                let rules = &String::new();
                let options = if options.is_empty() { None } else { Some(options.clone()) };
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

/// Fails if the config in `file` asks for a keyboard layout that this machine does not have.
pub(crate) fn check(wanted: &KeyboardLayout, file: Option<&Path>) -> Result<(), FileError> {
    let Some(file) = file else { return Ok(()) };
    if *wanted == KeyboardLayout::default() || Keymap::Named(wanted.clone()).compile().is_some() {
        return Ok(());
    }
    let KeyboardLayout { layout, variant, .. } = wanted;
    let variant =
        if variant.is_empty() { String::new() } else { format!(" with the variant {variant:?}") };
    let cause = format!(
        "there is no keyboard layout {layout:?}{variant}; `man xkeyboard-config` lists them"
    );
    Err(FileError::new(file, None, cause))
}
