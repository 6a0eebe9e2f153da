//! A config with all that it names, and the copy of the last good one in the runtime folder.
//!
//! A new core starts from that copy, so a mistake that a reload has refused cannot keep it down.
//! `wmctl up` reads it too, and so always starts the programs of the config that the core has.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use prost::Message;
use wm_model::animation::AnimationRule;
use wm_proto::{RuntimeDir, Wire, v1};

#[derive(Clone, Debug)]
pub struct Sources {
    pub(crate) file: PathBuf,
    pub(crate) text: String,
    /// The bytes of its file.
    pub(crate) wallpaper: Option<Vec<u8>>,
    pub(crate) animations: Vec<AnimationRule>,
}

#[derive(Message)]
struct Saved {
    #[prost(bytes, tag = "1")]
    file: Vec<u8>,
    #[prost(string, tag = "2")]
    text: String,
    #[prost(bytes, optional, tag = "3")]
    wallpaper: Option<Vec<u8>>,
    #[prost(message, repeated, tag = "4")]
    animations: Vec<v1::AnimationRule>,
}

fn saved_in(dir: &RuntimeDir) -> PathBuf {
    dir.path().join("last-good-config")
}

impl Sources {
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// Whoever reads the copy meanwhile gets the old one or the new one, whole.
    pub fn save_as_last_good(self, dir: &RuntimeDir) -> io::Result<()> {
        let saved = Saved {
            file: self.file.into_os_string().into_vec(),
            text: self.text,
            wallpaper: self.wallpaper,
            animations: self.animations.encode(),
        };
        let draft = saved_in(dir).with_extension("new");
        fs::write(&draft, saved.encode_to_vec())?;
        fs::rename(draft, saved_in(dir))
    }

    pub fn last_good(dir: &RuntimeDir) -> Option<Self> {
        let saved = Saved::decode(fs::read(saved_in(dir)).ok()?.as_slice()).ok()?;
        Some(Self {
            file: OsString::from_vec(saved.file).into(),
            text: saved.text,
            wallpaper: saved.wallpaper,
            animations: Wire::decode(saved.animations).ok()?,
        })
    }

    pub fn forget_last_good(dir: &RuntimeDir) {
        // There may have been none.
        let _ = fs::remove_file(saved_in(dir));
    }

    /// For those who need only the settings, as cutting a photograph takes a while.
    pub fn without_wallpaper(self) -> Self {
        Self { wallpaper: None, ..self }
    }
}
