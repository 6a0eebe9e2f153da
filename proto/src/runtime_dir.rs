//! Where the core's sockets are, and the checks that nobody else can have put them there.

use std::fs::{self, DirBuilder, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::process::geteuid;

/// The mode bit that marks a folder as shared between users.
const STICKY: u32 = 0o1000;
/// The mode of a folder that only its owner can use.
const OWNER_ONLY: u32 = 0o700;

/// The private folder in which Leash's processes find each other.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct RuntimeDir {
    /// The folder that holds the core's sockets [default: $XDG_RUNTIME_DIR/leash]
    #[arg(long = "runtime-dir", env = "WM_RUNTIME_DIR", value_name = "DIR", global = true)]
    chosen: Option<PathBuf>,
}

impl RuntimeDir {
    /// Uses the folder at `path` in place of the default one.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self { chosen: Some(path.into()) }
    }

    /// Returns the folder's absolute path. It has no trailing slash, which would hide that it is a
    /// symbolic link.
    ///
    /// Unless a folder was chosen, this is `$XDG_RUNTIME_DIR/leash`, or without that variable
    /// `leash-UID` in the temporary folder.
    pub fn path(&self) -> PathBuf {
        let session = || path_from_env("XDG_RUNTIME_DIR").map(|folder| folder.join("leash"));
        let temporary = || std::env::temp_dir().join(format!("leash-{}", geteuid().as_raw()));
        let path = self.chosen.clone().or_else(session).unwrap_or_else(temporary);
        std::path::absolute(&path).unwrap_or(path).components().collect()
    }

    /// Returns the path of the core's gRPC socket.
    pub fn core_socket(&self) -> PathBuf {
        self.path().join("core.sock")
    }

    /// Returns the path of the core's Wayland socket.
    pub fn wayland_socket(&self) -> PathBuf {
        self.path().join("wayland-0")
    }

    /// Makes the folder if it is missing, and leaves it open to this user alone.
    pub fn create(&self) -> io::Result<()> {
        let path = self.path();
        self.check()?;
        DirBuilder::new().recursive(true).mode(OWNER_ONLY).create(&path).map_err(|cause| {
            folder_error(&path, cause.kind(), &format!("cannot be created: {cause}"))
        })?;
        self.check()?;
        // Closing a folder like /tmp to everyone else would break the machine.
        let unusable = |cause: io::Error| {
            folder_error(&path, cause.kind(), &format!("cannot be written in: {cause}"))
        };
        if fs::metadata(&path).map_err(unusable)?.mode() & STICKY != 0 {
            return Err(folder_error(
                &path,
                ErrorKind::PermissionDenied,
                "is shared between users",
            ));
        }
        fs::set_permissions(&path, Permissions::from_mode(OWNER_ONLY)).map_err(unusable)
    }

    /// Refuses a folder in which someone else could have planted a socket. A missing one passes.
    pub fn check(&self) -> io::Result<()> {
        let path = self.path();
        let problem = match fs::symlink_metadata(&path) {
            Ok(found) if found.is_symlink() => "is a symbolic link",
            Ok(found) if !found.is_dir() => "is not a folder",
            Ok(found) if found.uid() != geteuid().as_raw() => "belongs to another user",
            _ => return Ok(()),
        };
        Err(folder_error(&path, ErrorKind::PermissionDenied, problem))
    }
}

/// Reads a path from an environment variable. An empty variable counts as unset.
fn path_from_env(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// Makes the error for a runtime folder that cannot be used, with a hint on what to do.
fn folder_error(path: &Path, kind: ErrorKind, problem: &str) -> io::Error {
    let path = path.display();
    io::Error::new(
        kind,
        format!("the runtime folder {path} {problem}; choose another with --runtime-dir"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_folder_is_made_private() {
        let parent = tempfile::tempdir().unwrap();
        let dir = RuntimeDir::at(parent.path().join("a/b"));
        dir.create().unwrap();
        assert_eq!(fs::metadata(dir.path()).unwrap().mode() & 0o777, 0o700);
    }

    #[test]
    fn someone_elses_folder_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        // Only root can give a folder away. For anyone else, / is root's.
        let given = std::os::unix::fs::chown(&folder, Some(geteuid().as_raw() + 1), None);
        let error = RuntimeDir::at(given.map_or(Path::new("/"), |()| folder.path())).check();
        assert!(error.unwrap_err().to_string().contains("belongs to another user"));
    }

    #[test]
    fn a_link_is_refused_even_behind_a_slash() {
        let parent = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(parent.path(), parent.path().join("link")).unwrap();
        let error = RuntimeDir::at(parent.path().join("link/")).create().unwrap_err();
        assert!(error.to_string().contains("is a symbolic link"), "{error}");
    }
}
