//! Reads one of Android's `res` folders: the values that it defines, and where its animation and
//! interpolator files are.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use wm_model::{FileError, limits, read_text, read_text_within};

use super::document::{Element, with_root};

/// The elements that hold a value of their own kind. An `item` names its kind. Others that have a
/// name, such as `public` and `java-symbol`, only declare it.
const VALUE_KINDS: [&str; 8] =
    ["bool", "color", "dimen", "drawable", "fraction", "integer", "macro", "string"];

/// The index of one `res` folder.
#[derive(Default)]
pub(super) struct Folder {
    pub(super) path: PathBuf,
    /// Whether this is Android's own `res` folder, or a vendor's version of it. `@android:`
    /// references then mean this folder.
    pub(super) is_framework: bool,
    /// The error of the first values file that could not be read.
    pub(super) read_error: Option<FileError>,
    /// Everything directly inside the folder, sorted.
    children: Vec<PathBuf>,
    /// The values that the folder defines, by `KIND/NAME`.
    values: HashMap<String, String>,
}

impl Folder {
    /// Indexes the folder at `path`. What cannot be read is left out, as no animation may need it.
    pub(super) fn read(path: &Path) -> Self {
        let manifest = read_text(&path.join("../AndroidManifest.xml")).unwrap_or_default();
        let mut folder = Self {
            path: path.to_owned(),
            is_framework: manifest.contains(r#"package="android""#),
            children: entries(path),
            ..Self::default()
        };
        // A later value replaces an earlier one, so the newest API level wins.
        let files: Vec<_> = folder.versions("values").into_iter().flat_map(entries).collect();
        let is_xml = |file: &&PathBuf| file.is_file() && file.extension() == Some("xml".as_ref());
        for file in files.iter().filter(is_xml) {
            if let Err(error) = folder.read_values(file) {
                folder.read_error.get_or_insert(error);
            }
        }
        folder
    }

    /// Returns the text of a value such as `integer/short`, which may itself be a reference.
    pub(super) fn value(&self, kind: &str, name: &str) -> Option<&str> {
        self.values.get(&format!("{kind}/{name}")).map(String::as_str)
    }

    /// Returns the file of an animation or interpolator, from the newest API level that has one.
    pub(super) fn file(&self, kind: &str, name: &str) -> Option<PathBuf> {
        let files =
            self.versions(kind).into_iter().map(|folder| folder.join(format!("{name}.xml")));
        files.rev().find(|file| file.is_file())
    }

    /// Returns the subfolder `KIND`, then each `KIND-vNN` by rising API level.
    fn versions(&self, kind: &str) -> Vec<&Path> {
        let level = |folder: &Path| -> Option<u32> {
            let suffix = folder.file_name()?.to_str()?.strip_prefix(kind)?;
            if suffix.is_empty() { Some(0) } else { suffix.strip_prefix("-v")?.parse().ok() }
        };
        let mut folders = Vec::from_iter(self.children.iter().map(PathBuf::as_path));
        folders.retain(|folder| level(folder).is_some());
        folders.sort_by_key(|folder| level(folder));
        folders
    }

    /// Adds the values that one file of a `values` folder defines.
    fn read_values(&mut self, file: &Path) -> Result<(), FileError> {
        let text = read_text_within(file, limits::VALUES_BYTES)?;
        // Translations often declare entities, and hold nothing that an animation needs.
        if text.contains("<!DOCTYPE") {
            return Ok(());
        }
        with_root(&text, file, |root| {
            for entry in root.children() {
                self.read_entry(entry);
            }
            Ok(())
        })
    }

    /// Adds the value that one element defines, and notes any sign that this is the framework's
    /// folder.
    fn read_entry(&mut self, entry: Element<'_>) {
        // The framework's package has the number 1, which its ids start with.
        self.is_framework |= entry.name() == "java-symbol"
            || entry
                .plain_attribute("id")
                .is_some_and(|id| id.len() == 10 && id.starts_with("0x01"));
        let kind = match entry.name() {
            "item" => entry.plain_attribute("type"),
            element => VALUE_KINDS.into_iter().find(|kind| *kind == element),
        };
        let Some((kind, name)) = kind.zip(entry.plain_attribute("name")) else { return };
        let text = entry.text();
        let value = text.trim().trim_matches('"');
        // A decompiler writes `false` for a file that is not there, where only an alias can be.
        let is_placeholder = value.is_empty() || (is_file_kind(kind) && !value.starts_with('@'));
        if !is_placeholder
            && entry.plain_attribute("product").is_none_or(|product| product == "default")
        {
            self.values.insert(format!("{kind}/{name}"), value.to_owned());
        }
    }
}

/// Returns whether resources of this kind are files of their own, rather than values.
pub(super) fn is_file_kind(kind: &str) -> bool {
    matches!(kind, "anim" | "interpolator")
}

/// Lists a folder in sorted order, or nothing if it cannot be read. An empty path is the current
/// folder.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let Ok(listing) = std::fs::read_dir(Path::new(".").join(folder)) else { return Vec::new() };
    let mut entries: Vec<_> =
        listing.flatten().map(|entry| folder.join(entry.file_name())).collect();
    entries.sort();
    entries
}
