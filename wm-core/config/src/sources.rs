//! The contents of a config file and of the files that it names, and the copy of the last good
//! config that is kept in the runtime folder.
//!
//! A restarted core starts from that copy, so a mistake that a reload has refused cannot keep it
//! down. `wmctl up` reads the copy too, and so always starts the programs of the config that the
//! core has.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use prost::Message;
use wm_model::animation::AnimationRule;
use wm_proto::{RuntimeDir, Wire, v1};

/// Everything that a config is built from, read into memory.
#[derive(Clone, Debug)]
pub struct ConfigSources {
    /// The path of the config file.
    pub(crate) file: PathBuf,
    pub(crate) text: String,
    /// The bytes of the wallpaper's file, still encoded.
    pub(crate) wallpaper: Option<Vec<u8>>,
    pub(crate) animations: Vec<AnimationRule>,
}

/// The protobuf form in which [`ConfigSources`] are saved.
#[derive(Message)]
struct SavedSources {
    #[prost(bytes, tag = "1")]
    file: Vec<u8>,
    #[prost(string, tag = "2")]
    text: String,
    #[prost(bytes, optional, tag = "3")]
    wallpaper: Option<Vec<u8>>,
    #[prost(message, repeated, tag = "4")]
    animations: Vec<v1::AnimationRule>,
}

fn last_good_path(dir: &RuntimeDir) -> PathBuf {
    dir.path().join("last-good-config")
}

impl ConfigSources {
    /// Returns the path of the config file.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// Replaces the saved copy atomically, so that a reader gets the old one or the new one.
    pub fn save_as_last_good(self, dir: &RuntimeDir) -> io::Result<()> {
        let saved = SavedSources {
            file: self.file.into_os_string().into_vec(),
            text: self.text,
            wallpaper: self.wallpaper,
            animations: self.animations.encode(),
        };
        let temporary = last_good_path(dir).with_extension("new");
        fs::write(&temporary, saved.encode_to_vec())?;
        fs::rename(temporary, last_good_path(dir))
    }

    /// Reads the saved copy. Returns `None` if it is missing or damaged.
    pub fn last_good(dir: &RuntimeDir) -> Option<Self> {
        let saved = SavedSources::decode(fs::read(last_good_path(dir)).ok()?.as_slice()).ok()?;
        Some(Self {
            file: OsString::from_vec(saved.file).into(),
            text: saved.text,
            wallpaper: saved.wallpaper,
            animations: Wire::decode(saved.animations).ok()?,
        })
    }

    /// Deletes the saved copy.
    pub fn forget_last_good(dir: &RuntimeDir) {
        // There may have been none.
        let _ = fs::remove_file(last_good_path(dir));
    }

    /// Drops the wallpaper, which is slow to scale, for callers that need only the settings.
    pub fn without_wallpaper(self) -> Self {
        Self { wallpaper: None, ..self }
    }
}
