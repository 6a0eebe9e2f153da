//! One `res` folder: its values, and where its other files are.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use wm_model::{FileError, limits, read_text, read_text_within};

use super::document::{Element, with_root};

/// The elements that hold a value of their own kind. An `item` names its kind. Others that have a
/// name, such as `public` and `java-symbol`, only declare it.
const KINDS: [&str; 8] =
    ["bool", "color", "dimen", "drawable", "fraction", "integer", "macro", "string"];

#[derive(Default)]
pub(super) struct Folder {
    pub(super) path: PathBuf,
    /// It is Android's own or a vendor's version of that, so `@android:` means this one.
    pub(super) is_framework: bool,
    /// The first of its values files that could not be read.
    pub(super) fault: Option<FileError>,
    children: Vec<PathBuf>,
    /// By `KIND/NAME`.
    values: HashMap<String, String>,
}

impl Folder {
    pub(super) fn read(path: &Path) -> Self {
        let manifest = read_text(&path.join("../AndroidManifest.xml")).unwrap_or_default();
        let mut folder = Self {
            path: path.to_owned(),
            is_framework: manifest.contains(r#"package="android""#),
            children: entries(path),
            ..Self::default()
        };
        // A later value replaces an earlier one, so the newest API level wins.
        let files = Vec::from_iter(folder.versions("values").into_iter().flat_map(entries));
        for file in files.iter().filter(|it| it.is_file() && it.extension() == Some("xml".as_ref()))
        {
            if let Err(fault) = folder.read_values(file) {
                folder.fault.get_or_insert(fault);
            }
        }
        folder
    }

    pub(super) fn value(&self, kind: &str, name: &str) -> Option<&str> {
        self.values.get(&format!("{kind}/{name}")).map(String::as_str)
    }

    /// The file of an animation or interpolator, from the newest API level that has one.
    pub(super) fn file(&self, kind: &str, name: &str) -> Option<PathBuf> {
        let files = self.versions(kind).into_iter().map(|it| it.join(format!("{name}.xml")));
        files.rev().find(|file| file.is_file())
    }

    /// `KIND`, then each `KIND-vNN` by rising API level.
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

    fn read_values(&mut self, file: &Path) -> Result<(), FileError> {
        let text = read_text_within(file, limits::VALUES_BYTES)?;
        // Translations often declare entities, and hold nothing that an animation needs.
        if text.contains("<!DOCTYPE") {
            return Ok(());
        }
        with_root(&text, file, |root| {
            root.children().for_each(|entry| self.read_entry(entry));
            Ok(())
        })
    }

    fn read_entry(&mut self, entry: Element<'_>) {
        // The framework's package has the number 1, which its ids start with.
        self.is_framework |= entry.name() == "java-symbol"
            || entry
                .plain_attribute("id")
                .is_some_and(|id| id.len() == 10 && id.starts_with("0x01"));
        let kind = match entry.name() {
            "item" => entry.plain_attribute("type"),
            element => KINDS.into_iter().find(|kind| *kind == element),
        };
        let Some((kind, name)) = kind.zip(entry.plain_attribute("name")) else { return };
        let text = entry.text();
        let value = text.trim().trim_matches('"');
        // A decompiler writes `false` for a file that is not there, where only an alias can be.
        let is_placeholder = value.is_empty() || (stands_for_file(kind) && !value.starts_with('@'));
        if !is_placeholder && entry.plain_attribute("product").is_none_or(|it| it == "default") {
            self.values.insert(format!("{kind}/{name}"), value.to_owned());
        }
    }
}

pub(super) fn stands_for_file(kind: &str) -> bool {
    matches!(kind, "anim" | "interpolator")
}

/// Sorted, and none if it cannot be read. An empty path is the current folder.
fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut entries: Vec<_> = listing.map(|entry| folder.join(entry.file_name())).collect();
    entries.sort();
    entries
}
