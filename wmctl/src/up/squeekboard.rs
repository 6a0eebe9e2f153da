//! squeekboard shows no keys unless a setting of GNOME's is on, which by default it is not. Behind a
//! lock, the owner of a touchscreen could never turn it on.

use std::path::Path;
use std::process::Command;
use std::{fs, io};

use wm_proto::RuntimeDir;

use super::lockout::answer_of;
use crate::output;

const SWITCH: [&str; 2] = ["org.gnome.desktop.a11y.applications", "screen-keyboard-enabled"];
const LAYOUTS: [&str; 2] = ["org.gnome.desktop.input-sources", "sources"];

pub(super) fn is_started_by(words: &[String]) -> bool {
    words.iter().any(|word| Path::new(word).ends_with("squeekboard"))
}

/// If the setting is off, gives this one program settings of its own in which it is on. The user's
/// own stay as they are, since a desktop may share them.
pub(super) async fn switch_on(command: &mut Command, dir: &RuntimeDir) {
    let setting =
        async |[schema, key]: [&str; 2]| answer_of("gsettings", &["get", schema, key]).await;
    if setting(SWITCH).await.as_deref() == Some("true") {
        return;
    }
    let mut keyfile = entry(SWITCH, "true");
    if let Some(layouts) = setting(LAYOUTS).await {
        keyfile += &entry(LAYOUTS, &layouts);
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

fn entry([schema, key]: [&str; 2], value: &str) -> String {
    format!("[{}]\n{key}={value}\n", schema.replace('.', "/"))
}

fn write_keyfile(config_home: &Path, text: &str) -> io::Result<()> {
    let folder = config_home.join("glib-2.0/settings");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("keyfile"), text)
}
