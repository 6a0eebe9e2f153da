//! Reads Android's `res/anim` files as they are.

mod document;
mod interpolator;
mod resources;
mod tracks;
mod values;

use std::path::Path;

use wm_model::animation::Animation;
use wm_model::{FileError, read_text};

/// Loads an animation. References to an app's own resources are looked up in the `res` folder
/// that the file's folder is in.
pub fn load(file: &Path) -> Result<Animation, FileError> {
    parse(&read_text(file)?, file)
}

/// As [`load`], for text that has been read from `file` already.
pub fn parse(text: &str, file: &Path) -> Result<Animation, FileError> {
    let resources = resources::Resources::around(file);
    document::with_root(text, file, |root| tracks::read_animation(root, &resources))
}
