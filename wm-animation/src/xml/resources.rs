//! References: to the platform's values, and to those in `res` folders.

use std::path::PathBuf;

use wm_model::animation::Curve;
use wm_model::{FileError, limits};

use super::document::Attribute;
use super::folder::{Folder, stands_for_file};
use crate::curves;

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

    pub(super) fn stock_curve(&self) -> Option<Curve> {
        match self.kind {
            "anim" => self.name.strip_suffix("_interpolator").and_then(curves::named),
            _ => curves::named(self.name),
        }
    }
}

/// The folders that a file can refer to, its own first.
pub(super) struct Resources<'a> {
    pub(super) folders: Vec<&'a Folder>,
}

/// Where a reference was found.
pub(super) enum Found<F, B> {
    InFolder(F),
    BuiltIn(B),
}

impl Resources<'_> {
    /// The attribute's value, with references to values followed. One to a file is left as it is.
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
            // An app may give the platform's name to an alias of its own.
            let counts = |folder: &Folder, found: &str| {
                folder.is_framework || !(is_stock_curve || platform && found == value)
            };
            let found = self.find(
                &reference,
                |folder| folder.value(kind, name).filter(|found| counts(folder, found)),
                platform_value(kind, name),
            );
            match found {
                Some(Found::InFolder(found) | Found::BuiltIn(found)) => value = found,
                None if stands_for_file(kind) => return Ok(value.to_owned()),
                None => return Err(self.unresolved(attribute, &reference)),
            }
        }
        Err(attribute.error("its references go round in a circle"))
    }

    pub(super) fn file<B>(
        &self,
        reference: &Reference<'_>,
        built_in: Option<B>,
    ) -> Option<Found<PathBuf, B>> {
        self.find(reference, |folder| folder.file(reference.kind, reference.name), built_in)
    }

    /// An app cannot hide the platform's resources with its own. The platform's files refer to them
    /// without a package, so what is built in stands behind any reference.
    fn find<'a, F, B>(
        &'a self,
        reference: &Reference<'_>,
        look_in: impl Fn(&'a Folder) -> Option<F>,
        built_in: Option<B>,
    ) -> Option<Found<F, B>> {
        let outranks_built_in = |folder: &Folder| folder.is_framework || !reference.platform;
        let search = |outranking: bool| {
            let mut folders = self.folders.iter().filter(|it| outranks_built_in(it) == outranking);
            folders.find_map(|folder| look_in(folder)).map(Found::InFolder)
        };
        // The app's own value may be in the file that could not be read.
        let is_doubtful =
            !reference.platform && !stands_for_file(reference.kind) && self.fault().is_some();
        search(true)
            .or(built_in.filter(|_| !is_doubtful).map(Found::BuiltIn))
            .or_else(|| search(false))
    }

    /// The first values file that could not be read.
    fn fault(&self) -> Option<&FileError> {
        self.folders.iter().find_map(|folder| folder.fault.as_ref())
    }

    pub(super) fn unresolved(
        &self,
        attribute: Attribute<'_>,
        reference: &Reference<'_>,
    ) -> FileError {
        let Reference { platform, kind, name } = *reference;
        let folders = self.folders.iter().map(|it| match it.path.as_os_str().is_empty() {
            true => "./".to_owned(),
            false => it.path.join("").display().to_string(),
        });
        let (place, whose) = match platform {
            true => ("among the platform's that Leash knows".into(), "the framework's"),
            false => (format!("under {}", Vec::from_iter(folders).join(" or ")), "a further"),
        };
        let hint = match self.fault() {
            Some(fault) => format!("it may be in {fault}"),
            None => {
                format!("name {whose} res folder with --res, or under `res` in the config file")
            }
        };
        attribute.error(format!("unresolved reference: no {kind} {name} {place}; {hint}"))
    }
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
