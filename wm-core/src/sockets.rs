//! The listening sockets in the runtime folder, and the checks on who may connect to them.

use std::fs::{self, File, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, bail};
use tokio::net::{UnixListener, UnixStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tracing::warn;
use wm_model::limits;
use wm_proto::RuntimeDir;

/// Keeps any other core out of a runtime folder. Dropping it removes the folder's sockets.
pub(crate) struct RuntimeDirLock {
    sockets: [PathBuf; 2],
    /// The locked folder. The kernel releases the lock however this process ends.
    _lock: File,
}

impl RuntimeDirLock {
    /// Creates and locks the folder. Fails if another core or another program is using it.
    pub(crate) fn acquire(dir: &RuntimeDir) -> anyhow::Result<Self> {
        dir.create()?;
        let folder = dir.path();
        let lock =
            File::open(&folder).with_context(|| format!("cannot open {}", folder.display()))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                bail!(
                    "another core is already running in {}; stop it, or choose another --runtime-dir",
                    folder.display()
                )
            }
            locked => locked.with_context(|| format!("cannot lock {}", folder.display()))?,
        }
        let sockets = [dir.core_socket(), dir.wayland_socket()];
        // A desktop's own runtime folder has a wayland-0 too, which is not ours to replace.
        if let Some(served) =
            sockets.iter().find(|socket| std::os::unix::net::UnixStream::connect(socket).is_ok())
        {
            bail!(
                "another program is listening at {}; choose another --runtime-dir",
                served.display()
            );
        }
        Ok(Self { sockets, _lock: lock })
    }

    /// Listens at `path`, replacing any socket that a dead core has left there.
    pub(crate) fn listen(&self, path: &Path) -> anyhow::Result<PeerListener> {
        let bind = || {
            match fs::remove_file(path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => {}
            }
            let socket = UnixListener::bind(path)?;
            fs::set_permissions(path, Permissions::from_mode(0o600))?;
            Ok(socket)
        };
        let socket = bind().with_context(|| format!("cannot listen at {}", path.display()))?;
        Ok(PeerListener::new(socket, connection_permits()))
    }
}

impl Drop for RuntimeDirLock {
    fn drop(&mut self) {
        for socket in &self.sockets {
            let _ = fs::remove_file(socket);
        }
    }
}

/// A listening socket that admits only the core's own user, and only so many connections.
pub(crate) struct PeerListener {
    socket: UnixListener,
    owner_uid: u32,
    /// Has a permit for each further connection that may be opened.
    permits: Arc<Semaphore>,
}

/// Makes the semaphore that limits open connections. Listeners that share it share the limit.
pub(crate) fn connection_permits() -> Arc<Semaphore> {
    Arc::new(Semaphore::new(limits::CONNECTIONS.max))
}

impl PeerListener {
    pub(crate) fn new(socket: UnixListener, permits: Arc<Semaphore>) -> Self {
        Self { socket, owner_uid: rustix::process::geteuid().as_raw(), permits }
    }

    /// Waits for the next peer that runs as this user and is within the limit.
    pub(crate) async fn accept(&self) -> PeerConnection {
        loop {
            match self.socket.accept().await {
                Ok((stream, _)) => match self.admit(stream) {
                    Ok(connection) => return connection,
                    Err(cause) => warn!("refused a connection: {cause}"),
                },
                Err(cause) => {
                    // The core is most likely out of descriptors, so retrying at once would not
                    // help.
                    warn!("cannot accept a connection: {cause}");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
    }

    /// Checks a new peer's user, and takes a permit for its connection.
    fn admit(&self, stream: UnixStream) -> anyhow::Result<PeerConnection> {
        let peer = stream.peer_cred()?;
        if peer.uid() != self.owner_uid {
            bail!("it comes from another user (uid {})", peer.uid());
        }
        let permit = self.permits.clone().try_acquire_owned();
        let permit = permit.with_context(|| {
            format!("there are {} already, which is the limit", limits::CONNECTIONS.max)
        })?;
        Ok(PeerConnection {
            stream,
            pid: peer.pid().and_then(|pid| pid.try_into().ok()),
            _permit: permit,
        })
    }
}

/// The socket of an admitted peer. It counts against the listener's limit until it is dropped.
pub(crate) struct PeerConnection {
    pub stream: UnixStream,
    pub pid: Option<u32>,
    _permit: OwnedSemaphorePermit,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn another_users_peer_is_refused_by_its_credentials() {
        let folder = tempfile::tempdir().unwrap();
        let dir = RuntimeDir::at(folder.path());
        let mut listener =
            RuntimeDirLock::acquire(&dir).unwrap().listen(&dir.core_socket()).unwrap();
        let peer = || UnixStream::pair().unwrap().0;
        assert!(listener.admit(peer()).is_ok());
        listener.owner_uid += 1;
        assert!(
            listener.admit(peer()).is_err_and(|error| error.to_string().contains("another user"))
        );
    }
}
