//! The runtime folder's sockets, and who may connect to them.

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

/// The sole right to a runtime folder. Dropping it removes the sockets.
pub(crate) struct Claim {
    sockets: [PathBuf; 2],
    /// The kernel lets go of the lock however this process ends.
    _lock: File,
}

impl Claim {
    pub(crate) fn take(dir: &RuntimeDir) -> anyhow::Result<Self> {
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

    /// Replaces what a dead core has left there.
    pub(crate) fn listen(&self, path: &Path) -> anyhow::Result<Listener> {
        let bind = || {
            match fs::remove_file(path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => {}
            }
            let socket = UnixListener::bind(path)?;
            fs::set_permissions(path, Permissions::from_mode(0o600)).map(|()| socket)
        };
        let socket = bind().with_context(|| format!("cannot listen at {}", path.display()))?;
        Ok(Listener::new(socket, new_places()))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.sockets.iter().for_each(|socket| _ = fs::remove_file(socket));
    }
}

pub(crate) struct Listener {
    socket: UnixListener,
    owner: u32,
    places: Arc<Semaphore>,
}

/// One for each connection that may be open at once.
pub(crate) fn new_places() -> Arc<Semaphore> {
    Arc::new(Semaphore::new(limits::CONNECTIONS.max))
}

impl Listener {
    pub(crate) fn new(socket: UnixListener, places: Arc<Semaphore>) -> Self {
        Self { socket, owner: rustix::process::geteuid().as_raw(), places }
    }

    /// The next peer that runs as this user and is within the limit.
    pub(crate) async fn accept(&self) -> Connection {
        loop {
            match self.socket.accept().await {
                Ok((stream, _)) => match self.admit(stream) {
                    Ok(connection) => return connection,
                    Err(cause) => warn!("refused a connection: {cause}"),
                },
                Err(cause) => {
                    // Most likely out of descriptors, which trying again at once would not cure.
                    warn!("cannot accept a connection: {cause}");
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            }
        }
    }

    fn admit(&self, stream: UnixStream) -> anyhow::Result<Connection> {
        let peer = stream.peer_cred()?;
        if peer.uid() != self.owner {
            bail!("it comes from another user (uid {})", peer.uid());
        }
        let place = self.places.clone().try_acquire_owned();
        let place = place.with_context(|| {
            format!("there are {} already, which is the limit", limits::CONNECTIONS.max)
        })?;
        Ok(Connection {
            stream,
            pid: peer.pid().and_then(|pid| pid.try_into().ok()),
            _place: place,
        })
    }
}

/// An admitted peer.
pub(crate) struct Connection {
    pub stream: UnixStream,
    pub pid: Option<u32>,
    _place: OwnedSemaphorePermit,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn another_users_peer_is_refused_by_its_credentials() {
        let folder = tempfile::tempdir().unwrap();
        let dir = RuntimeDir::at(folder.path());
        let mut listener = Claim::take(&dir).unwrap().listen(&dir.core_socket()).unwrap();
        let peer = || UnixStream::pair().unwrap().0;
        assert!(listener.admit(peer()).is_ok());
        listener.owner += 1;
        assert!(listener.admit(peer()).is_err_and(|it| it.to_string().contains("another user")));
    }
}
