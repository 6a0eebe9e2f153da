//! The apps on the home screen: the installed ones, or else a set of demos.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use freedesktop_desktop_entry::{DesktopEntry, Iter, default_paths, get_languages_from_env};
use tracing::warn;
use wm_model::{HOME, limits, text};

/// Each app takes two of the surfaces that a client may have.
const MOST_APPS: usize = limits::CLIENT_LAYERS.max / 2 - 8;
const DESKTOP: &str = "Leash";

/// For each demo app, its name and its glyph as an SVG path in a square of 24.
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

#[derive(Debug, PartialEq)]
pub(crate) struct App {
    /// The name of its task.
    pub id: String,
    pub label: String,
    pub emblem: Emblem,
    /// `None` for a demo, which the core draws.
    pub program: Option<Program>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Emblem {
    Glyph(&'static str),
    /// A name in the icon theme, or a path.
    Themed(String),
    Initial,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Program {
    pub path: String,
    pub arguments: Vec<String>,
    pub folder: Option<PathBuf>,
    pub app_id: Option<String>,
}

impl App {
    pub(crate) fn list(only_demos: bool) -> Vec<Self> {
        let installed = if only_demos {
            Vec::new()
        } else {
            installed(default_paths(), &get_languages_from_env())
        };
        let demo = |(label, glyph): (&str, _)| Self {
            id: label.to_lowercase(),
            label: label.into(),
            emblem: Emblem::Glyph(glyph),
            program: None,
        };
        if installed.is_empty() { DEMOS.into_iter().map(demo).collect() } else { installed }
    }

    /// What its task may be called, if something else has started it.
    pub(crate) fn task_names(&self) -> Vec<String> {
        let program = self.program.iter().flat_map(|program| {
            program.app_id.as_deref().into_iter().chain(program.path.rsplit('/').next())
        });
        std::iter::once(self.id.as_str()).chain(program).map(str::to_owned).collect()
    }
}

/// By label. Of two entries with one id the earlier folder's counts, even if it only hides the other.
fn installed(folders: impl Iterator<Item = PathBuf>, languages: &[String]) -> Vec<App> {
    let (mut apps, mut seen) = (Vec::new(), HashSet::new());
    for folder in folders {
        let mut files: Vec<_> = Iter::new(std::iter::once(folder.clone())).collect();
        files.sort();
        for file in files {
            let id = file
                .strip_prefix(&folder)
                .unwrap_or(&file)
                .with_extension("")
                .to_string_lossy()
                .replace('/', "-");
            if seen.insert(id.clone()) {
                match read_entry(&file, id, languages) {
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

/// `None` for an entry that is not meant for a home screen.
fn read_entry(file: &Path, id: String, languages: &[String]) -> Result<Option<App>, String> {
    let text = wm_model::read_text(file).map_err(|error| error.cause)?;
    // Editors leave spaces at the ends of lines, and "Application " would be no application.
    let text = Vec::from_iter(text.lines().map(str::trim_end)).join("\n");
    // The parser indexes into lines that it takes to be well formed.
    let parse =
        || DesktopEntry::from_str(file, &text, Some(languages)).map_err(|cause| cause.to_string());
    let entry =
        std::panic::catch_unwind(parse).unwrap_or_else(|_| Err("it is malformed".into()))?;
    let names_us = |desktops: Vec<&str>| desktops.contains(&DESKTOP);
    let is_for_others = entry.only_show_in().is_some_and(|it| !names_us(it))
        || entry.not_show_in().is_some_and(names_us);
    if entry.hidden()
        || entry.no_display()
        || is_for_others
        || entry.terminal()
        || entry.try_exec().is_some_and(|it| !is_installed(it))
    {
        return Ok(None);
    }
    if entry.type_().ok_or("it has no Type under [Desktop Entry]")? != "Application" {
        return Ok(None);
    }
    let label =
        entry.name(languages).filter(|name| !name.is_empty()).ok_or("it has no Name")?.into_owned();
    let mut words = command_line(entry.exec().ok_or("it has no Exec")?, &label)?.into_iter();
    let program = Program {
        path: words.next().ok_or("its Exec is empty")?,
        arguments: words.collect(),
        folder: entry.path().filter(|folder| !folder.is_empty()).map(PathBuf::from),
        app_id: entry
            .startup_wm_class()
            .filter(|id| text::validate_name("app id", id).is_ok())
            .map(str::to_owned),
    };
    let id = if id == HOME { format!("{id}.desktop") } else { id };
    text::validate_name("app", &id).map_err(|error| error.message)?;
    let emblem = entry
        .icon()
        .filter(|icon| !icon.is_empty())
        .map_or(Emblem::Initial, |icon| Emblem::Themed(icon.into()));
    Ok(Some(App { id, label, emblem, program: Some(program) }))
}

/// Splits an `Exec` line and fills in its field codes. There is never a file to open.
fn command_line(exec: &str, label: &str) -> Result<Vec<String>, String> {
    let expand = |word: &String| {
        let (mut expanded, mut characters) = (String::new(), word.chars());
        while let Some(character) = characters.next() {
            match (character, if character == '%' { characters.next() } else { None }) {
                ('%', Some('%')) => expanded.push('%'),
                ('%', Some('c')) => expanded.push_str(label),
                ('%', _) => {}
                _ => expanded.push(character),
            }
        }
        (word.is_empty() || !expanded.is_empty()).then_some(expanded)
    };
    Ok(shlex::split(exec).ok_or("its Exec has an open quote")?.iter().filter_map(expand).collect())
}

fn is_installed(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    Path::new(program).is_file()
        || std::env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list(files: &[(&str, &str)]) -> Vec<App> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let file = root.path().join(name);
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, text).unwrap();
        }
        installed(
            ["user", "system"].map(|folder| root.path().join(folder)).into_iter(),
            &["de".into()],
        )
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
    fn hidden_broken_and_overridden_entries_are_left_out() {
        let app =
            |more: &str| format!("[Desktop Entry]\nType=Application\nName=App\nExec=app\n{more}");
        let apps = list(&[
            ("user/masked.desktop", "[Desktop Entry]\nHidden=true\n"),
            ("system/masked.desktop", &app("")),
            ("system/quiet.desktop", &app("NoDisplay=true")),
            ("system/kde.desktop", &app("OnlyShowIn=KDE;")),
            ("system/absent.desktop", &app("TryExec=no-such-program")),
            ("system/quote.desktop", "[Desktop Entry]\nType=Application\nName=Q\nExec=\"open\n"),
            ("system/junk.desktop", "[\n=\n]=[\nName[=é\n"),
            ("system/good.desktop", &app("")),
        ]);
        assert_eq!(apps.iter().map(|app| app.id.as_str()).collect::<Vec<_>>(), ["good"]);
    }
}
