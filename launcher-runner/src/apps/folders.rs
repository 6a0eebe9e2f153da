//! The folders that hold `.desktop` files, and hearing of changes in them.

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

/// A package writes many files, and its icon often after its entry.
const QUIET: Duration = Duration::from_millis(300);

/// The user's own first.
pub(crate) fn data_folders() -> Vec<PathBuf> {
    let set = |name| env::var_os(name).filter(|value| !value.is_empty());
    let in_home = || Some(PathBuf::from(set("HOME")?).join(".local/share"));
    let shared = set("XDG_DATA_DIRS").unwrap_or_else(|| "/usr/local/share:/usr/share".into());
    let own = set("XDG_DATA_HOME").map(PathBuf::from).or_else(in_home);
    own.into_iter().chain(env::split_paths(&shared)).collect()
}

pub(super) fn roots() -> Vec<PathBuf> {
    data_folders().iter().map(|data| data.join("applications")).collect()
}

/// `root` and the folders in it, and their entries. Links are followed, but not in a circle.
pub(super) fn walk(root: &Path) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let (mut folders, mut files) = (Vec::new(), Vec::new());
    let (mut next, mut seen) = (vec![root.to_owned()], HashSet::new());
    while let Some(path) = next.pop() {
        if path.is_dir() && fs::canonicalize(&path).is_ok_and(|real| seen.insert(real)) {
            next.extend(fs::read_dir(&path).into_iter().flatten().flatten().map(|it| it.path()));
            folders.push(path);
        } else if path.is_file() && path.extension().is_some_and(|it| it == "desktop") {
            files.push(path);
        }
    }
    files.sort();
    (folders, files)
}

pub(crate) struct Watcher {
    /// No pipe, but tokio can wait for it as for one.
    inotify: Receiver,
    /// For the watches on folders above a root, the names that lead down to one.
    awaited: HashMap<i32, HashSet<OsString>>,
    settles: Option<Instant>,
}

impl Watcher {
    pub(crate) fn new() -> io::Result<Self> {
        let inotify = inotify::init(CreateFlags::NONBLOCK | CreateFlags::CLOEXEC)?;
        let inotify = Receiver::from_owned_fd_unchecked(inotify)?;
        let mut watcher = Self { inotify, awaited: HashMap::new(), settles: None };
        watcher.renew();
        Ok(watcher)
    }

    fn renew(&mut self) {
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

    /// Reads all that is waiting, and so always ends with an error.
    fn drain(&self, is_news: &mut bool) -> io::Result<()> {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut events = inotify::Reader::new(&self.inotify, &mut buffer);
        loop {
            let event = events.next()?;
            let name = event.file_name().map(|name| OsStr::from_bytes(name.to_bytes()));
            let awaited = self.awaited.get(&event.wd()).zip(name);
            *is_news |= awaited.is_none_or(|(names, name)| names.contains(name));
        }
    }

    /// Resolves once something has changed, and all is quiet again. Safe to use in `select!`.
    pub(crate) async fn changed(&mut self) {
        loop {
            let (settles, mut is_news) = (self.settles, false);
            tokio::select! {
                Ok(()) = self.inotify.readable() => drop(self.inotify.try_io(|| self.drain(&mut is_news))),
                () = sleep_until(settles.unwrap_or_else(Instant::now)), if settles.is_some() => break,
                else => std::future::pending().await,
            }
            self.settles = is_news.then(|| Instant::now() + QUIET).or(settles);
        }
        self.settles = None;
        self.renew();
    }
}
