//! Reads Android's `res/anim` files as they are.

mod document;
mod interpolator;
mod resources;
mod tracks;
mod values;

use std::fmt;
use std::path::{Path, PathBuf};

use wm_model::animation::Animation;
use wm_model::text::Printable;

pub use document::read_text;

/// What is wrong with a file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct FileError {
    pub file: PathBuf,
    /// Counted from 1. Left out when the fault is with the file as a whole.
    pub line: Option<usize>,
    pub cause: String,
}

impl FileError {
    pub fn new(file: &Path, line: Option<usize>, cause: impl fmt::Display) -> Self {
        Self { file: file.to_owned(), line, cause: cause.to_string() }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Printable(&self.file.to_string_lossy()))?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", Printable(&self.cause))
    }
}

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
