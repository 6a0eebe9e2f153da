//! The apps on the home screen: those that have a `.desktop` file, or else a set of demos.

mod entry;
mod folders;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use rustix::fs::{Access, access};
use tracing::warn;
use wm_model::{HOME, limits, text};

use self::entry::DesktopEntry;
pub(crate) use self::folders::{AppFolderWatcher, data_folders};

/// The most apps that are listed. Each takes two of the surfaces that a client may have.
const MOST_APPS: usize = limits::CLIENT_LAYERS.max / 2 - 8;
/// The name that an entry's `OnlyShowIn` and `NotShowIn` are compared with.
const DESKTOP: &str = "Leash";

/// The demo apps, each as its name and its glyph, which is an SVG path in a square of 24.
const DEMOS: [(&str, &str); 12] = [
    ("Notes", "M6 4h12v16H6zM9 9h6M9 12.5h6M9 16h3"),
    ("Mail", "M3.5 6h17v12h-17zM4 7l8 6 8-6"),
    ("Photos", "M4 5h16v14H4zM4 16l5-5 4 4 2.5-2.5L20 17M15.5 9h.1"),
    (
        "Music",
        "M9.5 17V6l9-2v11M9.5 17a2.2 2.2 0 1 1-4.4 0a2.2 2.2 0 1 1 4.4 0M18.5 15a2.2 2.2 0 1 1-4.4 0a2.2 2.2 0 1 1 4.4 0",
    ),
    (
        "Maps",
        "M12 21c-4-4.5-6.5-7.5-6.5-11a6.5 6.5 0 0 1 13 0c0 3.5-2.5 6.5-6.5 11zM14 10a2 2 0 1 1-4 0a2 2 0 1 1 4 0",
    ),
    ("Camera", "M3.5 8h4l1.5-2.5h6L16.5 8h4v11h-17zM15 13a3 3 0 1 1-6 0a3 3 0 1 1 6 0"),
    ("Clock", "M20 12a8 8 0 1 1-16 0a8 8 0 1 1 16 0M12 7.5V12l3 2"),
    ("Weather", "M7.5 18a4 4 0 0 1-.4-8a5.3 5.3 0 0 1 10.2 1.2A3.4 3.4 0 0 1 17 18z"),
    ("Files", "M3.5 6h6l2 2.5h9V18.5h-17z"),
    ("Calendar", "M4.5 6h15v14h-15zM4.5 10.5h15M8.5 4v3.5M15.5 4v3.5"),
    ("Chat", "M4 5h16v11h-9l-4.5 4v-4H4zM8.5 10.5h7"),
    ("Settings", "M4 7h16M4 12h16M4 17h16M9 5v4M15.5 10v4M8 15v4"),
];

/// An app that has an icon on the home screen.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LauncherApp {
    /// The name that the app's task gets when the launcher starts it.
    pub id: String,
    pub label: String,
    pub icon_source: IconSource,
    /// What to run, or `None` for a demo app, which the core draws.
    pub program: Option<AppCommand>,
}

/// What an app's icon shows.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum IconSource {
    /// A demo app's glyph, as an SVG path.
    Glyph(&'static str),
    /// A name in the icon theme, or a path.
    Themed(String),
    /// The first letter of the app's label.
    Initial,
}

/// How to start an installed app.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AppCommand {
    pub path: String,
    pub arguments: Vec<String>,
    /// The working directory, from the entry's `Path`.
    pub folder: Option<PathBuf>,
    /// The Wayland app id that the windows will have, from the entry's `StartupWMClass`.
    pub app_id: Option<String>,
    /// Whether the command only asks D-Bus to start the app, so that its pid is not the app's.
    pub is_dbus_activated: bool,
}

impl LauncherApp {
    /// Lists the installed apps, or the demos if none is installed or `only_demos` is set.
    pub(crate) fn list(only_demos: bool) -> Vec<Self> {
        let installed = if only_demos {
            Vec::new()
        } else {
            installed(&folders::roots(), &entry::locales(|name| std::env::var(name).ok()))
        };
        let demo = |(label, glyph): (&str, _)| Self {
            id: label.to_lowercase(),
            label: label.into(),
            icon_source: IconSource::Glyph(glyph),
            program: None,
        };
        if installed.is_empty() { DEMOS.into_iter().map(demo).collect() } else { installed }
    }

    /// The names that the app's task may have, even if something else has started it.
    pub(crate) fn task_names(&self) -> Vec<String> {
        let mut names = vec![self.id.clone()];
        if let Some(program) = &self.program {
            names.extend(program.app_id.clone());
            names.extend(program.path.rsplit('/').next().map(str::to_owned));
        }
        names
    }
}

/// Reads the apps under `roots`, sorted by label. Of two entries with one id, the earlier folder's
/// counts, even if it only hides the other.
fn installed(roots: &[PathBuf], locales: &[String]) -> Vec<LauncherApp> {
    let mut apps = Vec::new();
    let mut seen = HashSet::new();
    for root in roots {
        for file in folders::walk(root).1 {
            let name = file.strip_prefix(root).unwrap_or(&file).with_extension("");
            let id = name.to_string_lossy().replace('/', "-");
            if seen.insert(id.clone()) {
                match read_entry(&file, id, locales) {
                    Ok(app) => apps.extend(app),
                    Err(cause) => warn!("skipping {file:?}: {}", text::Printable(&cause)),
                }
            }
        }
    }
    apps.sort_by_cached_key(|app| app.label.to_lowercase());
    apps.truncate(MOST_APPS);
    apps
}

/// Reads one `.desktop` file. Returns `None` for an entry that is not meant for a home screen.
fn read_entry(file: &Path, id: String, locales: &[String]) -> Result<Option<LauncherApp>, String> {
    let text = read_leniently(file)?;
    let entry = DesktopEntry::parse(&text);
    if ["Hidden", "NoDisplay", "Terminal"].iter().any(|key| entry.is_set(key))
        || entry.lists("OnlyShowIn", DESKTOP) == Some(false)
        || entry.lists("NotShowIn", DESKTOP) == Some(true)
        || entry.text("TryExec").is_some_and(|program| !is_installed(&program))
    {
        return Ok(None);
    }
    let kind = entry.text("Type").ok_or("it has no Type under [Desktop Entry]")?;
    match kind.to_ascii_lowercase().trim_end_matches(';') {
        "application" => {}
        "link" | "directory" | "service" => return Ok(None),
        _ => return Err(format!("its Type is {kind:?}, and not Application")),
    }
    let label = entry.translated("Name", locales).ok_or("it has no Name")?;
    let icon = entry.translated("Icon", locales);
    // Exec comes first, as D-Bus would start the app on the desktop that started D-Bus.
    let (words, is_dbus_activated) = match entry.text("Exec") {
        Some(exec) => (command_line(&exec, &label, icon.as_deref(), file)?, false),
        None if entry.is_set("DBusActivatable") => {
            (vec!["gapplication".into(), "launch".into(), id.clone()], true)
        }
        None => return Err("it has no Exec".into()),
    };
    let (path, arguments) = words.split_first().ok_or("its Exec is empty")?;
    let program = AppCommand {
        path: path.clone(),
        arguments: arguments.to_vec(),
        folder: entry.text("Path").map(PathBuf::from),
        app_id: entry.text("StartupWMClass").filter(|id| text::validate_name("app id", id).is_ok()),
        is_dbus_activated,
    };
    let id = if id == HOME { format!("{id}.desktop") } else { id };
    text::validate_name("app", &id).map_err(|error| error.message)?;
    let icon_source = icon.map_or(IconSource::Initial, IconSource::Themed);
    Ok(Some(LauncherApp { id, label, icon_source, program: Some(program) }))
}

/// Reads a text file, replacing any bytes that are not UTF-8. Old entries have a translation or a
/// comment in a legacy encoding, which then spoils only that line.
pub(crate) fn read_leniently(file: &Path) -> Result<String, String> {
    let error = match wm_model::read_text(file) {
        Ok(text) => return Ok(text),
        Err(error) => error,
    };
    let is_small = std::fs::metadata(file)
        .is_ok_and(|metadata| metadata.len() <= limits::FILE_BYTES.max as u64);
    if is_small && let Ok(bytes) = std::fs::read(file) {
        return Ok(String::from_utf8_lossy(&bytes).into_owned());
    }
    Err(error.cause)
}

/// Splits an `Exec` line and fills in its field codes. There is never a file to open.
fn command_line(
    exec: &str,
    label: &str,
    icon: Option<&str>,
    file: &Path,
) -> Result<Vec<String>, String> {
    let mut words = Vec::new();
    for word in shlex::split(exec).ok_or("its Exec has an open quote")? {
        if word == "%i" {
            if let Some(icon) = icon {
                words.extend(["--icon".to_owned(), icon.to_owned()]);
            }
            continue;
        }
        let mut expanded = String::new();
        let mut characters = word.chars();
        while let Some(character) = characters.next() {
            if character != '%' {
                expanded.push(character);
                continue;
            }
            match characters.next() {
                Some('%') => expanded.push('%'),
                Some('c') => expanded.push_str(label),
                Some('k') => expanded.push_str(&file.to_string_lossy()),
                _ => {}
            }
        }
        // A word that held only field codes for files is dropped, but an empty argument is kept.
        if word.is_empty() || !expanded.is_empty() {
            words.push(expanded);
        }
    }
    Ok(words)
}

/// Whether an executable of this name is on the `PATH`, or at this absolute path.
fn is_installed(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    // Joining leaves an absolute name as it is.
    let mut places = std::env::split_paths(&path).map(|folder| folder.join(program));
    places.any(|file| file.is_file() && access(&file, Access::EXEC_OK).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Writes files into a temporary folder, and lists the apps in its `user` and `system` folders.
    fn list(files: &[(&str, &str)]) -> Vec<LauncherApp> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let file = root.path().join(name);
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, text).unwrap();
        }
        // The user's folder is reached through a link, and has one that leads in a circle.
        for (to, link) in [("user", "linked"), (".", "user/circle")] {
            let _ = std::os::unix::fs::symlink(to, root.path().join(link));
        }
        installed(&["linked", "system"].map(|folder| root.path().join(folder)), &["de".into()])
    }

    #[test]
    fn exec_is_split_without_a_shell_and_its_field_codes_are_filled() {
        let entry = "\u{feff}[Desktop Entry]\r\nType=Application \r\nName=Editor\r\nName[de]=A; B\r\nExec=\"/opt/my editor\" --title %c 100%% $(x) %U\r\n";
        let apps = list(&[("user/tools/edit.desktop", entry)]);
        let program = apps[0].program.as_ref().unwrap();
        assert_eq!((apps[0].id.as_str(), apps[0].label.as_str()), ("tools-edit", "A; B"));
        assert_eq!(program.path, "/opt/my editor");
        assert_eq!(program.arguments, ["--title", "A; B", "100%", "$(x)"]);
    }

    #[test]
    fn what_glib_accepts_is_listed() {
        let start = "# A comment\n[Desktop Entry]\nType = Application\nName=App\nKeywords=one\\;two;\nComment[de]=Nur\n";
        let apps = list(&[
            (
                "user/a.desktop",
                &format!(r#"{start}Exec=sh -c "echo \"a\\\\b\"" %i %k{}Icon=star"#, '\n'),
            ),
            ("user/org.b.B.desktop", &format!("{start}DBusActivatable=true")),
        ]);
        let [a, b] = [0, 1].map(|index| apps[index].program.as_ref().unwrap());
        assert_eq!(a.arguments[..4], ["-c", r#"echo "a\b""#, "--icon", "star"]);
        assert!(a.arguments[4].ends_with("/linked/a.desktop") && apps.len() == 2);
        assert_eq!(
            (b.path.as_str(), b.arguments.join(" ")),
            ("gapplication", "launch org.b.B".into())
        );
    }

    #[test]
    fn hidden_broken_and_overridden_entries_are_left_out() {
        let app =
            |more: &str| format!("[Desktop Entry]\nType=Application\nName=App\nExec=app\n{more}");
        let apps = list(&[
            ("user/masked.desktop", "[Desktop Entry]\nHidden=true\n"),
            ("system/masked.desktop", &app("")),
            ("system/quiet.desktop", &app("NoDisplay=true")),
            ("system/kde.desktop", &app("OnlyShowIn=KDE;")),
            ("system/absent.desktop", &app("TryExec=no-such-program")),
            ("system/inert.desktop", &app(concat!("TryExec=", env!("CARGO_MANIFEST_PATH")))),
            ("system/quote.desktop", "[Desktop Entry]\nType=Application\nName=Q\nExec=\"open\n"),
            ("system/junk.desktop", "[\n=\n]=[\nName[=é\n"),
            ("system/good.desktop", &app("")),
        ]);
        assert_eq!(apps.iter().map(|app| app.id.as_str()).collect::<Vec<_>>(), ["good"]);
    }
}
