//! Loads Android's `res/anim` files unchanged, following their references to other resources.
//!
//! Use [`load`] for one file, and a [`Loader`] for many or for further `res` folders.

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

/// Loads an animation as [`load`] does, from text that has been read from `file` already.
pub fn parse(text: &str, file: &Path) -> Result<Animation, FileError> {
    with_root(text, file, |root| Loader::default().read(root, file))
}

/// Loads many animations, and reads each `res` folder's values only once.
#[derive(Default)]
pub struct Loader {
    /// The `res` folders to search after a file's own.
    further: Vec<PathBuf>,
    /// Every `res` folder that has been read so far, by its path.
    folders: HashMap<PathBuf, Folder>,
}

impl Loader {
    /// Makes a loader that looks in these `res` folders, in order, for what a file's own folder
    /// lacks. Fails if one of them does not exist.
    pub fn with_folders(further: impl IntoIterator<Item = PathBuf>) -> Result<Self, FileError> {
        let further = Vec::from_iter(further);
        match further.iter().find(|folder| !folder.is_dir()) {
            Some(missing) => Err(FileError::new(missing, None, "there is no such res folder")),
            None => Ok(Self { further, ..Self::default() }),
        }
    }

    /// Loads the animation in `file`. An error names the file and, where it can, the line.
    pub fn load(&mut self, file: &Path) -> Result<Animation, FileError> {
        with_root(&read_text(file)?, file, |root| self.read(root, file))
    }

    /// Loads a file as [`load`](Self::load) does, but returns `None` for the other things that an
    /// `anim` folder may hold: curves, property animators and layout animations.
    pub fn load_if_animation(&mut self, file: &Path) -> Result<Option<Animation>, FileError> {
        with_root(&read_text(file)?, file, |root| {
            if is_another_resource(root) {
                return Ok(None);
            }
            self.read(root, file).map(Some)
        })
    }

    /// Reads the animation whose root element is `root`, after indexing the folders that it may
    /// refer to.
    fn read(&mut self, root: Element<'_>, file: &Path) -> Result<Animation, FileError> {
        let own_folder = res_folder_of(file);
        let paths = || {
            std::iter::once(&own_folder)
                .chain(self.further.iter().filter(|path| **path != own_folder))
        };
        for path in paths() {
            self.folders.entry(path.clone()).or_insert_with(|| Folder::read(path));
        }
        let folders = paths().filter_map(|path| self.folders.get(path)).collect();
        tracks::read_animation(root, &Resources { folders })
    }
}

/// Returns the folder above the file's own. That may be the empty path, or a path that ends in
/// `..`.
fn res_folder_of(file: &Path) -> PathBuf {
    let anim_folder = file.parent().unwrap_or(Path::new(""));
    match anim_folder.file_name() {
        Some(_) => anim_folder.parent().unwrap_or(anim_folder).to_owned(),
        None => anim_folder.join(".."),
    }
}

/// Returns whether a root element is a valid resource of some kind other than a window animation.
fn is_another_resource(element: Element<'_>) -> bool {
    match element.name() {
        "set" => element.children().next().is_some() && element.children().all(is_another_resource),
        "animator" | "objectAnimator" | "selector" | "layoutAnimation" | "gridLayoutAnimation" => {
            true
        }
        name => name.ends_with("Interpolator"),
    }
}
