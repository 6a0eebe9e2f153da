//! Finds the folders that hold `.desktop` files, and watches them for changes.

use std::collections::{HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs, io};

use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
use tokio::net::unix::pipe::Receiver;
use tokio::time::{Instant, sleep_until};

/// How long the folders must be unchanged before they are read again. A package writes many files,
/// and its icon often after its entry.
const QUIET_PERIOD: Duration = Duration::from_millis(300);

/// The XDG data directories, with the user's own first.
pub(crate) fn data_folders() -> Vec<PathBuf> {
    let set = |name| env::var_os(name).filter(|value| !value.is_empty());
    let in_home = || Some(PathBuf::from(set("HOME")?).join(".local/share"));
    let shared = set("XDG_DATA_DIRS").unwrap_or_else(|| "/usr/local/share:/usr/share".into());
    let own = set("XDG_DATA_HOME").map(PathBuf::from).or_else(in_home);
    own.into_iter().chain(env::split_paths(&shared)).collect()
}

/// The `applications` folder of each data directory.
pub(super) fn roots() -> Vec<PathBuf> {
    data_folders().iter().map(|data| data.join("applications")).collect()
}

/// Returns `root` with all the folders beneath it, and the `.desktop` files in them. Symbolic links
/// are followed, but no folder is visited twice.
pub(super) fn walk(root: &Path) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let mut folders = Vec::new();
    let mut files = Vec::new();
    let mut next = vec![root.to_owned()];
    let mut seen = HashSet::new();
    while let Some(path) = next.pop() {
        if path.is_dir() && fs::canonicalize(&path).is_ok_and(|real| seen.insert(real)) {
            next.extend(
                fs::read_dir(&path).into_iter().flatten().flatten().map(|entry| entry.path()),
            );
            folders.push(path);
        } else if path.is_file() && path.extension().is_some_and(|extension| extension == "desktop")
        {
            files.push(path);
        }
    }
    files.sort();
    (folders, files)
}

/// Watches the application folders with inotify, so that newly installed apps appear.
pub(crate) struct AppFolderWatcher {
    /// The inotify descriptor. It is not a pipe, but tokio can wait for it as for one.
    inotify: Receiver,
    /// An `applications` folder may not exist yet, so its nearest existing ancestor is watched too.
    /// For each such watch, these are the names of the children whose events matter.
    awaited: HashMap<i32, HashSet<OsString>>,
    /// When the folders will have been quiet for long enough, if they have changed.
    quiet_at: Option<Instant>,
}

impl AppFolderWatcher {
    pub(crate) fn new() -> io::Result<Self> {
        let inotify = inotify::init(CreateFlags::NONBLOCK | CreateFlags::CLOEXEC)?;
        let inotify = Receiver::from_owned_fd_unchecked(inotify)?;
        let mut watcher = Self { inotify, awaited: HashMap::new(), quiet_at: None };
        watcher.add_watches();
        Ok(watcher)
    }

    /// Adds watches for all the folders that exist now.
    fn add_watches(&mut self) {
        let arrivals = WatchFlags::CREATE | WatchFlags::MOVED_TO | WatchFlags::MASK_ADD;
        let departures = WatchFlags::DELETE | WatchFlags::MOVED_FROM;
        let watch = |folder: &Path, flags| inotify::add_watch(&self.inotify, folder, flags).ok();
        for root in roots() {
            for folder in walk(&root).0 {
                watch(
                    &folder,
                    arrivals | departures | WatchFlags::CLOSE_WRITE | WatchFlags::ATTRIB,
                );
            }
            // A root may not exist yet, or be replaced as a whole.
            let above = root.ancestors().find_map(|child| {
                Some((watch(child.parent()?, arrivals | departures)?, child.file_name()?))
            });
            if let Some((watch, name)) = above {
                self.awaited.entry(watch).or_default().insert(name.to_owned());
            }
        }
    }

    /// Reads all the waiting events, and sets `has_changed` if one matters. Since it reads until
    /// that would block, it always returns an error.
    fn drain(&self, has_changed: &mut bool) -> io::Result<()> {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut events = inotify::Reader::new(&self.inotify, &mut buffer);
        loop {
            let event = events.next()?;
            let name = event.file_name().map(|name| OsStr::from_bytes(name.to_bytes()));
            let awaited = self.awaited.get(&event.wd()).zip(name);
            *has_changed |= awaited.is_none_or(|(names, name)| names.contains(name));
        }
    }

    /// Resolves once something has changed and all is quiet again. This is safe to cancel, as in
    /// `select!`.
    pub(crate) async fn changed(&mut self) {
        loop {
            let quiet_at = self.quiet_at;
            let mut has_changed = false;
            tokio::select! {
                Ok(()) = self.inotify.readable() => {
                    // The error that ends the reading tells tokio to wait again.
                    drop(self.inotify.try_io(|| self.drain(&mut has_changed)));
                }
                () = sleep_until(quiet_at.unwrap_or_else(Instant::now)), if quiet_at.is_some() => break,
                else => std::future::pending().await,
            }
            if has_changed {
                self.quiet_at = Some(Instant::now() + QUIET_PERIOD);
            }
        }
        self.quiet_at = None;
        self.add_watches();
    }
}
