//! Reading the text files that users write, and saying what is wrong with one.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::limits;
use crate::text::{self, Printable};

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

/// Reads any of Leash's text files, whatever its byte-order mark and line ends.
pub fn read_text(file: &Path) -> Result<String, FileError> {
    let mut bytes = Vec::new();
    let one_too_many = limits::FILE_BYTES.max as u64 + 1;
    File::open(file)
        .and_then(|opened| opened.take(one_too_many).read_to_end(&mut bytes))
        .map_err(|cause| FileError::new(file, None, format!("cannot be read: {cause}")))?;
    text::decode(&bytes).map_err(|cause| FileError::new(file, None, cause))
}
