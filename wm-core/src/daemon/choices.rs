//! Saves the lock, the rotation and the sleep state in the runtime folder, so that a restarted core
//! can restore them.
//!
//! The file is one line of a fixed length, which is replaced by a single write. So a core that is
//! killed leaves the old line or the new one, and a full disk cannot keep a lock from being
//! recorded.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::os::unix::process::parent_id;

use anyhow::Context;
use tracing::warn;
use wm_engine::{Choices, Config, LockKind};
use wm_model::Rotation;
use wm_proto::RuntimeDir;

const VERSION: &str = "1";
const LINE_LENGTH: usize = 127;

/// The contents of the file.
#[derive(Clone, Debug, PartialEq)]
struct SavedChoices {
    /// The kernel's boot id. A runtime folder in /tmp may outlast a reboot, but the choices should
    /// not.
    boot: String,
    choices: Choices,
    /// Whether the core was told to stop, as opposed to having died.
    has_stopped: bool,
}

/// The open file, and what was last written to it.
pub(super) struct ChoicesFile {
    file: File,
    line: SavedChoices,
    /// The pid of the core's parent at the start.
    parent: u32,
}

impl ChoicesFile {
    /// Takes the file over, and returns the choices that this core starts with. `resumes` is the
    /// `--resume` option: this core carries on from the last one in the runtime folder, and keeps
    /// all its choices. Otherwise only a session lock carries over, so that a restart unlocks
    /// nothing.
    pub(super) fn open(
        dir: &RuntimeDir,
        config: &Config,
        resumes: bool,
    ) -> anyhow::Result<(Self, Choices)> {
        let path = dir.path().join("choices");
        let boot = boot_id();
        let locked = Choices { lock: Some(LockKind::Session), ..Choices::default() };
        let choices = match fs::read_to_string(&path)
            .as_deref()
            .map(|text| (text, SavedChoices::parse(text)))
        {
            Err(error) if error.kind() == ErrorKind::NotFound => Choices::default(),
            Ok(("", _)) => Choices::default(),
            Ok((_, Some(last))) if last.boot != boot => Choices::default(),
            Ok((_, Some(last))) if resumes => last.choices,
            Ok((_, Some(last))) => {
                // A user who stops a locked core, and starts one whose config names no locker (a
                // lock-screen program such as swaylock), would have no way to unlock it.
                let can_be_unlocked = config.locker().is_some();
                let was_locked = last.choices.lock == locked.lock;
                if was_locked && (can_be_unlocked || !last.has_stopped) {
                    locked
                } else {
                    Choices::default()
                }
            }
            Ok((_, None)) | Err(_) => {
                warn!("{} cannot be read, so the device may have been locked", path.display());
                locked
            }
        };
        let file = File::options().write(true).create(true).truncate(false).open(&path);
        let file = file.with_context(|| format!("cannot write {}", path.display()))?;
        let line = SavedChoices { boot, choices, has_stopped: false };
        let taken_over = Self { file, line, parent: parent_id() };
        taken_over.write();
        Ok((taken_over, choices))
    }

    /// Saves the choices if they have changed. Call this before any client is told of the change.
    pub(super) fn update(&mut self, choices: Choices) {
        if self.line.choices != choices {
            self.line.choices = choices;
            self.write();
        }
    }

    /// Records that the core was told to stop, unless its parent has died. The death of `wmctl up`
    /// also reaches the core as a request to stop, but nobody meant that.
    pub(super) fn note_stop(&mut self) {
        self.line.has_stopped = parent_id() == self.parent;
        self.write();
    }

    fn write(&self) {
        if let Err(cause) = self.line.write_to(&self.file) {
            warn!("a new core would not know of the lock, the rotation or the sleep: {cause}");
        }
    }
}

/// An id that changes at each boot, by which choices from before a reboot are told and dropped.
fn boot_id() -> String {
    let id = fs::read_to_string("/proc/sys/kernel/random/boot_id");
    id.as_deref().map_or("unknown", str::trim).to_owned()
}

impl SavedChoices {
    fn write_to(&self, file: &File) -> io::Result<()> {
        let Choices { lock, rotation, is_asleep } = self.choices;
        let lock = match lock {
            None => "unlocked",
            Some(LockKind::Keyguard) => "keyguard",
            Some(LockKind::Session) => "locked",
        };
        let sleep = if is_asleep { "asleep" } else { "awake" };
        let status = if self.has_stopped { "stopped" } else { "running" };
        let line = format!("{VERSION} {} {lock} {} {sleep} {status}", self.boot, rotation as u32);
        file.write_all_at(format!("{line:LINE_LENGTH$}\n").as_bytes(), 0)
    }

    fn parse(text: &str) -> Option<Self> {
        let words = Vec::from_iter(text.lines().next()?.split_whitespace());
        let [VERSION, boot, lock, quarter_turns, sleep, status] = words[..] else { return None };
        let lock = match lock {
            "unlocked" => None,
            "keyguard" => Some(LockKind::Keyguard),
            _ => Some(LockKind::Session),
        };
        let rotation = Rotation::from_number(quarter_turns.parse().ok()?)?;
        let choices = Choices { lock, rotation, is_asleep: sleep == "asleep" };
        Some(Self { boot: boot.into(), choices, has_stopped: status == "stopped" })
    }
}
