//! Reads Android's `res/anim` files as they are.

mod document;
mod folder;
mod interpolator;
mod resources;
mod tracks;
mod values;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use wm_model::animation::Animation;
use wm_model::{FileError, read_text};

use self::document::{Element, with_root};
use self::folder::Folder;
use self::resources::Resources;

/// Loads an animation. References to an app's own resources are looked up in the `res` folder
/// that the file's folder is in.
pub fn load(file: &Path) -> Result<Animation, FileError> {
    Loader::default().load(file)
}

/// As [`load`], for text that has been read from `file` already.
pub fn parse(text: &str, file: &Path) -> Result<Animation, FileError> {
    with_root(text, file, |root| Loader::default().read(root, file))
}

/// Loads many animations, and reads each `res` folder's values only once.
#[derive(Default)]
pub struct Loader {
    further: Vec<PathBuf>,
    folders: HashMap<PathBuf, Folder>,
}

impl Loader {
    /// What a file's own `res` folder lacks is looked up in these, in order.
    pub fn with_folders(further: impl IntoIterator<Item = PathBuf>) -> Result<Self, FileError> {
        let further = Vec::from_iter(further);
        match further.iter().find(|folder| !folder.is_dir()) {
            Some(absent) => Err(FileError::new(absent, None, "there is no such res folder")),
            None => Ok(Self { further, ..Self::default() }),
        }
    }

    pub fn load(&mut self, file: &Path) -> Result<Animation, FileError> {
        with_root(&read_text(file)?, file, |root| self.read(root, file))
    }

    /// As [`load`](Self::load), but gives `None` for the other things that an `anim` folder may
    /// hold: curves, property animators and layout animations.
    pub fn load_if_animation(&mut self, file: &Path) -> Result<Option<Animation>, FileError> {
        with_root(&read_text(file)?, file, |root| {
            (!is_another_resource(root)).then(|| self.read(root, file)).transpose()
        })
    }

    fn read(&mut self, root: Element<'_>, file: &Path) -> Result<Animation, FileError> {
        let own = res_folder_of(file);
        let paths = || std::iter::once(&own).chain(self.further.iter().filter(|it| **it != own));
        for path in paths() {
            self.folders.entry(path.clone()).or_insert_with(|| Folder::read(path));
        }
        let folders = paths().filter_map(|path| self.folders.get(path)).collect();
        tracks::read_animation(root, &Resources { folders })
    }
}

/// The folder above the file's. That may be the empty path, or lie outside a relative one.
fn res_folder_of(file: &Path) -> PathBuf {
    let beside = file.parent().unwrap_or(Path::new(""));
    match beside.file_name() {
        Some(_) => beside.parent().unwrap_or(beside).to_owned(),
        None => beside.join(".."),
    }
}

fn is_another_resource(element: Element<'_>) -> bool {
    match element.name() {
        "set" => element.children().next().is_some() && element.children().all(is_another_resource),
        "animator" | "objectAnimator" | "selector" | "layoutAnimation" | "gridLayoutAnimation" => {
            true
        }
        name => name.ends_with("Interpolator"),
    }
}
