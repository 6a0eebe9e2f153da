//! Resolves references such as `@integer/short` or `@android:interpolator/linear`, from `res`
//! folders or from the platform's resources that are built in.

use std::path::PathBuf;

use wm_model::animation::Curve;
use wm_model::{FileError, limits};

use super::document::Attribute;
use super::folder::{Folder, is_file_kind};
use crate::curves;

/// A resource reference such as `@android:integer/config_shortAnimTime`, taken apart.
pub(super) struct Reference<'a> {
    /// Whether the reference names the package `android`.
    pub(super) platform: bool,
    /// The type of resource, such as `integer` or `anim`.
    pub(super) kind: &'a str,
    pub(super) name: &'a str,
}

impl<'a> Reference<'a> {
    /// Takes a reference apart, or returns `None` if `text` is not one.
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        // The star marks one of the platform's private resources.
        let (kind, name) = text.strip_prefix('@')?.trim_start_matches('*').split_once('/')?;
        let (package, kind) = kind.split_once(':').unwrap_or(("", kind));
        let is_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.');
        if !name.chars().all(is_name) || !kind.chars().all(char::is_alphabetic) {
            return None;
        }
        Some(Self { platform: package == "android", kind, name })
    }

    /// Returns the built-in curve of this name. Under `anim`, the names end in `_interpolator`.
    pub(super) fn stock_curve(&self) -> Option<Curve> {
        match self.kind {
            "anim" => self.name.strip_suffix("_interpolator").and_then(curves::named),
            _ => curves::named(self.name),
        }
    }
}

/// The `res` folders that an animation file can refer to, its own first.
pub(super) struct Resources<'a> {
    pub(super) folders: Vec<&'a Folder>,
}

/// What a reference resolved to: something in a `res` folder, or one of the built-in resources.
pub(super) enum Found<F, B> {
    InFolder(F),
    BuiltIn(B),
}

impl Resources<'_> {
    /// Returns the attribute's value, after following any references to values. A reference to a
    /// file is returned as it is.
    pub(super) fn resolve(&self, attribute: Attribute<'_>) -> Result<String, FileError> {
        let mut value = attribute.value;
        for _ in 0..limits::XML_DEPTH.max {
            if value.starts_with('?') {
                return Err(
                    attribute.error("theme attributes cannot be resolved; name the value itself")
                );
            }
            let Some(reference) = Reference::parse(value) else { return Ok(value.to_owned()) };
            let Reference { platform, kind, name } = reference;
            let is_stock_curve = platform && reference.stock_curve().is_some();
            // An app may give the platform's name to an alias of its own. Such an alias must not
            // stand in for the platform's resource, nor be followed back to itself.
            let is_usable = |folder: &Folder, found: &str| {
                folder.is_framework || !(is_stock_curve || platform && found == value)
            };
            let found = self.find(
                &reference,
                |folder| folder.value(kind, name).filter(|found| is_usable(folder, found)),
                platform_value(kind, name),
            );
            match found {
                Some(Found::InFolder(found) | Found::BuiltIn(found)) => value = found,
                None if is_file_kind(kind) => return Ok(value.to_owned()),
                None => return Err(self.unresolved(attribute, &reference)),
            }
        }
        Err(attribute.error("its references go round in a circle"))
    }

    /// Finds the file that a reference names, or else falls back on `built_in`.
    pub(super) fn file<B>(
        &self,
        reference: &Reference<'_>,
        built_in: Option<B>,
    ) -> Option<Found<PathBuf, B>> {
        self.find(reference, |folder| folder.file(reference.kind, reference.name), built_in)
    }

    /// Searches the folders with `look_in`, and decides between what they have and `built_in`.
    ///
    /// An app cannot hide the platform's resources with its own. The platform's files refer to them
    /// without a package, so what is built in is also the fallback for a reference that has none.
    fn find<'a, F, B>(
        &'a self,
        reference: &Reference<'_>,
        look_in: impl Fn(&'a Folder) -> Option<F>,
        built_in: Option<B>,
    ) -> Option<Found<F, B>> {
        let outranks_built_in = |folder: &Folder| folder.is_framework || !reference.platform;
        let search = |outranking: bool| {
            let mut folders =
                self.folders.iter().filter(|folder| outranks_built_in(folder) == outranking);
            folders.find_map(|folder| look_in(folder)).map(Found::InFolder)
        };
        if let Some(found) = search(true) {
            return Some(found);
        }
        // The app's own value may be in a file that could not be read. The built-in one would
        // then be the wrong answer.
        let may_be_overridden =
            !reference.platform && !is_file_kind(reference.kind) && self.read_error().is_some();
        if !may_be_overridden && let Some(built_in) = built_in {
            return Some(Found::BuiltIn(built_in));
        }
        search(false)
    }

    /// Returns the error of the first values file that could not be read.
    fn read_error(&self) -> Option<&FileError> {
        self.folders.iter().find_map(|folder| folder.read_error.as_ref())
    }

    /// Makes the error for a reference that was not found, with a hint on how to supply it.
    pub(super) fn unresolved(
        &self,
        attribute: Attribute<'_>,
        reference: &Reference<'_>,
    ) -> FileError {
        let Reference { platform, kind, name } = *reference;
        let folders = self.folders.iter().map(|folder| {
            if folder.path.as_os_str().is_empty() {
                "./".to_owned()
            } else {
                folder.path.join("").display().to_string()
            }
        });
        let (place, whose) = if platform {
            ("among the platform's that Leash knows".into(), "the framework's")
        } else {
            (format!("under {}", Vec::from_iter(folders).join(" or ")), "a further")
        };
        let hint = match self.read_error() {
            Some(error) => format!("it may be in {error}"),
            None => {
                format!("name {whose} res folder with --res, or under `res` in the config file")
            }
        };
        attribute.error(format!("unresolved reference: no {kind} {name} {place}; {hint}"))
    }
}

/// Returns the value of one of the platform's resources that animation files commonly use.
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
