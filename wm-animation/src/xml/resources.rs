//! References: to the platform's values, and to an app's own in its `res` folder.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use wm_model::{FileError, limits, read_text};

use super::document::{Attribute, with_root};

/// `@android:integer/config_shortAnimTime`, taken apart.
pub(super) struct Reference<'a> {
    pub(super) platform: bool,
    pub(super) kind: &'a str,
    pub(super) name: &'a str,
}

impl<'a> Reference<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        // The star marks one of the platform's private resources.
        let (kind, name) = text.strip_prefix('@')?.trim_start_matches('*').split_once('/')?;
        let (package, kind) = kind.split_once(':').unwrap_or(("", kind));
        let is_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.');
        (name.chars().all(is_name) && kind.chars().all(char::is_alphabetic)).then_some(Self {
            platform: package == "android",
            kind,
            name,
        })
    }
}

/// The values in an app's `values` folder, by kind and name.
type Values = HashMap<(String, String), String>;

pub(super) struct Resources {
    folder: PathBuf,
    values: OnceCell<Result<Values, FileError>>,
}

impl Resources {
    pub(super) fn around(file: &Path) -> Self {
        let beside = file.parent().unwrap_or(Path::new(""));
        let folder = match beside.file_name() {
            Some(_) => beside.parent().unwrap_or(beside).to_owned(),
            None => beside.join(".."),
        };
        Self { folder, values: OnceCell::new() }
    }

    /// The attribute's value, with references to values followed.
    pub(super) fn resolve(&self, attribute: Attribute<'_>) -> Result<String, FileError> {
        let mut value = attribute.value;
        for _ in 0..limits::XML_DEPTH.max {
            if value.starts_with('?') {
                return Err(
                    attribute.error("theme attributes cannot be resolved; name the value itself")
                );
            }
            let Some(reference) = Reference::parse(value) else { return Ok(value.to_owned()) };
            match self.value(&reference)? {
                Some(found) => value = found,
                None if matches!(reference.kind, "anim" | "interpolator") => {
                    return Ok(value.to_owned());
                }
                None => return Err(self.unresolved(attribute, &reference)),
            }
        }
        Err(attribute.error("its references go round in a circle"))
    }

    pub(super) fn unresolved(
        &self,
        attribute: Attribute<'_>,
        reference: &Reference<'_>,
    ) -> FileError {
        let Reference { kind, name, .. } = reference;
        attribute.error(match reference.platform {
            true => {
                format!("unresolved reference: the platform has no {kind} {name} that Leash knows")
            }
            false => format!(
                "unresolved reference: no {kind} {name} under {}",
                self.folder.join("").display()
            ),
        })
    }

    /// The platform's own files refer to its values without a package, so those are the fallback.
    fn value(&self, reference: &Reference<'_>) -> Result<Option<&str>, FileError> {
        let Reference { platform, kind, name } = *reference;
        let known = platform_value(kind, name);
        if platform && known.is_some() {
            return Ok(known);
        }
        let values =
            self.values.get_or_init(|| self.read_values()).as_ref().map_err(Clone::clone)?;
        Ok(values.get(&(kind.to_owned(), name.to_owned())).map(String::as_str).or(known))
    }

    /// The file of an animation or interpolator, from the newest API level that has one.
    pub(super) fn file(&self, reference: &Reference<'_>) -> Option<PathBuf> {
        let name = format!("{}.xml", reference.name);
        self.folders(reference.kind)
            .iter()
            .rev()
            .map(|folder| folder.join(&name))
            .find(|file| file.is_file())
    }

    /// `KIND`, then each `KIND-vNN` by rising API level.
    fn folders(&self, kind: &str) -> Vec<PathBuf> {
        let level = |folder: &Path| -> Option<u32> {
            let suffix = folder.file_name()?.to_str()?.strip_prefix(kind)?;
            if suffix.is_empty() { Some(0) } else { suffix.strip_prefix("-v")?.parse().ok() }
        };
        let mut folders = entries(&self.folder);
        folders.retain(|folder| level(folder).is_some());
        folders.sort_by_key(|folder| level(folder));
        folders
    }

    fn read_values(&self) -> Result<Values, FileError> {
        let mut values = Values::new();
        for file in self.folders("values").iter().flat_map(|folder| entries(folder)) {
            if !file.is_file() || file.extension().is_none_or(|extension| extension != "xml") {
                continue;
            }
            let text = read_text(&file)?;
            // Translations often declare entities, and hold nothing that an animation needs.
            if text.contains("<!DOCTYPE") {
                continue;
            }
            with_root(&text, &file, |root| {
                for entry in root.children() {
                    let kind = entry.plain_attribute("type").unwrap_or(entry.name());
                    if let Some(name) = entry.plain_attribute("name") {
                        values.insert(
                            (kind.to_owned(), name.to_owned()),
                            entry.text().trim().to_owned(),
                        );
                    }
                }
                Ok(())
            })?;
        }
        Ok(values)
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let listing = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut entries: Vec<_> = listing.map(|entry| folder.join(entry.file_name())).collect();
    entries.sort();
    entries
}

fn platform_value(kind: &str, name: &str) -> Option<&'static str> {
    Some(match (kind, name) {
        ("integer", "config_shortAnimTime") => "200",
        ("integer", "config_mediumAnimTime") => "400",
        ("integer", "config_longAnimTime") => "500",
        ("integer", "config_activityShortDur") => "150",
        ("integer", "config_activityDefaultDur") => "220",
        ("integer", "config_screen_rotation_total_90") => "283",
        ("integer", "config_screen_rotation_total_180") => "383",
        ("integer", "config_screen_rotation_fade_in") => "200",
        ("integer", "config_screen_rotation_fade_in_delay") => "83",
        ("integer", "config_screen_rotation_fade_out") => "116",
        ("color", "black") => "#000",
        ("color", "white") => "#fff",
        ("color", "transparent") => "#0000",
        _ => return None,
    })
}
