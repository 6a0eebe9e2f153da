//! Reading the text files that users write, and saying what is wrong with one.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::limits::{self, Limit};
use crate::text::{self, Printable};

/// What is wrong with a file, and where. The error is displayed as `FILE:LINE: CAUSE`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct FileError {
    /// The path of the file.
    pub file: PathBuf,
    /// The line, counted from 1, or `None` if the problem is with the file as a whole.
    pub line: Option<usize>,
    /// The problem in words.
    pub cause: String,
}

impl FileError {
    /// Makes an error that points at a line of `file`, or at the whole file.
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
    read_text_within(file, limits::FILE_BYTES)
}

/// Reads a file as [`read_text`] does, but with another limit on its size.
pub fn read_text_within(file: &Path, limit: Limit) -> Result<String, FileError> {
    let mut bytes = Vec::new();
    File::open(file)
        .and_then(|opened| opened.take(limit.max as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| FileError::new(file, None, format!("cannot be read: {cause}")))?;
    let in_file = |cause: crate::Error| FileError::new(file, None, cause);
    limit.check(bytes.len()).map_err(in_file)?;
    text::decode(&bytes).map_err(in_file)
}
