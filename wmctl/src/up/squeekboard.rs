//! Makes squeekboard usable on the lock screen. It shows no keys unless a GNOME setting is on,
//! which by default it is not, and the owner of a locked touchscreen could never turn it on.

use std::path::Path;
use std::process::Command;
use std::{fs, io};

use wm_proto::RuntimeDir;

use super::lockout::output_of;
use crate::output;

/// The GSettings schema and key that enable the on-screen keyboard.
const KEYBOARD_ENABLED: [&str; 2] =
    ["org.gnome.desktop.a11y.applications", "screen-keyboard-enabled"];
/// The GSettings schema and key of the user's keyboard layouts.
const LAYOUTS: [&str; 2] = ["org.gnome.desktop.input-sources", "sources"];

/// Returns whether the command `words` runs squeekboard.
pub(super) fn is_started_by(words: &[String]) -> bool {
    words.iter().any(|word| Path::new(word).ends_with("squeekboard"))
}

/// If the setting is off, gives `command` private settings in which it is on. The user's own
/// settings stay as they are, since a desktop may share them.
pub(super) async fn switch_on(command: &mut Command, dir: &RuntimeDir) {
    let setting =
        async |[schema, key]: [&str; 2]| output_of("gsettings", &["get", schema, key]).await;
    if setting(KEYBOARD_ENABLED).await.as_deref() == Some("true") {
        return;
    }
    let mut keyfile = keyfile_entry(KEYBOARD_ENABLED, "true");
    if let Some(layouts) = setting(LAYOUTS).await {
        keyfile += &keyfile_entry(LAYOUTS, &layouts);
    }
    let folder = dir.path().join("squeekboard");
    match write_keyfile(&folder, &keyfile) {
        Ok(()) => {
            command.env("GSETTINGS_BACKEND", "keyfile").env("XDG_CONFIG_HOME", folder);
            output::note("squeekboard is switched on, as the lock needs a keyboard");
        }
        Err(cause) => output::warn(&format!(
            "the lock may have no keyboard: cannot write in {}: {cause}",
            folder.display()
        )),
    }
}

/// Formats one setting for GSettings' keyfile back end.
fn keyfile_entry([schema, key]: [&str; 2], value: &str) -> String {
    format!("[{}]\n{key}={value}\n", schema.replace('.', "/"))
}

fn write_keyfile(config_home: &Path, text: &str) -> io::Result<()> {
    let folder = config_home.join("glib-2.0/settings");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("keyfile"), text)
}
