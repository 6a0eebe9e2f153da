//! security-context: a sandbox such as Flatpak hands the server a further socket to listen on, and
//! the clients that come through it are offered no privileged protocol.
//!
//! Smithay's version accepts those clients as a calloop event source. They would bypass the relay,
//! the task that checks and paces each client's requests before the Wayland library sees them.

use std::io::ErrorKind;
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, PoisonError};

use rustix::net::{AddressFamily, sockopt};
use smithay::reexports::wayland_protocols::wp::security_context::v1::server::wp_security_context_manager_v1::{self as manager, WpSecurityContextManagerV1};
use smithay::reexports::wayland_protocols::wp::security_context::v1::server::wp_security_context_v1::{Error, Request, WpSecurityContextV1};
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use tokio::io::Interest;
use tokio::net::unix::pipe;
use tokio::sync::Semaphore;
use tracing::warn;

use super::{Job, serve};
use crate::mailbox::Mailbox;
use crate::sockets::{PeerListener, connection_permits};
use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject, create_privileged_global};

pub(in crate::wayland) fn create_security_context_global(
    display: &DisplayHandle,
    core: Mailbox<Job>,
) {
    create_privileged_global(
        display,
        1,
        SecurityContextManager { core, places: connection_permits() },
    );
}

#[derive(Clone)]
struct SecurityContextManager {
    core: Mailbox<Job>,
    /// The sockets and clients of all sandboxes share one limit on connections, so they cannot keep
    /// a lock-screen program from connecting.
    places: Arc<Semaphore>,
}

impl ProtocolObject for SecurityContextManager {
    type Interface = WpSecurityContextManagerV1;

    fn request(
        &self,
        _: &mut State,
        resource: &WpSecurityContextManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        let manager::Request::CreateListener { id, listen_fd, close_fd } = request else { return };
        if sockopt::socket_acceptconn(&listen_fd) != Ok(true)
            || sockopt::socket_domain(&listen_fd) != Ok(AddressFamily::UNIX)
        {
            resource
                .post_error(manager::Error::InvalidListenFd, "it is no Unix socket that listens");
        }
        let pending = SandboxSocket { socket: listen_fd, close_fd, properties_set: Vec::new() };
        init.init(
            id,
            SecurityContext { manager: self.clone(), pending: Mutex::new(Some(pending)) },
        );
    }
}

/// A `wp_security_context_v1`, on which a client describes one sandbox.
struct SecurityContext {
    manager: SecurityContextManager,
    /// The socket is taken out of here at the commit.
    pending: Mutex<Option<SandboxSocket>>,
}

/// The listening socket of a sandbox.
struct SandboxSocket {
    socket: OwnedFd,
    /// The socket is served until this hangs up.
    close_fd: OwnedFd,
    /// The opcodes of the requests that have named the sandbox, each of which may come only once.
    /// The names themselves are not kept, as all sandboxes are treated alike.
    properties_set: Vec<u16>,
}

impl ProtocolObject for SecurityContext {
    type Interface = WpSecurityContextV1;

    fn request(
        &self,
        _: &mut State,
        resource: &WpSecurityContextV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let mut pending = self.pending.lock().unwrap_or_else(PoisonError::into_inner);
        match (&request, pending.as_mut()) {
            (Request::Destroy, _) => {}
            (_, None) => resource.post_error(Error::AlreadyUsed, "it has been committed"),
            (Request::Commit, _) => {
                let Some(pending) = pending.take() else { return };
                let manager = self.manager.clone();
                tokio::spawn(async move {
                    if let Err(cause) = pending.serve(manager).await {
                        warn!("cannot serve a sandbox: {cause}");
                    }
                });
            }
            (_, Some(SandboxSocket { properties_set, .. }))
                if properties_set.contains(&request.opcode()) =>
            {
                resource.post_error(Error::AlreadySet, "that has been said already");
            }
            (_, Some(SandboxSocket { properties_set, .. })) => {
                properties_set.push(request.opcode())
            }
        }
    }
}

impl SandboxSocket {
    /// Accepts the sandbox's clients until its creator closes `close_fd`.
    async fn serve(
        self,
        SecurityContextManager { core, places }: SecurityContextManager,
    ) -> anyhow::Result<()> {
        let _place = places.clone().try_acquire_owned()?;
        let socket = std::os::unix::net::UnixListener::from(self.socket);
        socket.set_nonblocking(true)?;
        let listener = PeerListener::new(socket.try_into()?, places);
        let close_fd = pipe::Receiver::from_owned_fd_unchecked(self.close_fd)?;
        let hang_up = async {
            loop {
                let event = close_fd.ready(Interest::READABLE | Interest::ERROR).await?;
                if event.is_read_closed() || event.is_error() {
                    return Ok(());
                }
                // What is written to it means nothing, so only the next event counts.
                let _ = close_fd.try_io(|| Err::<(), _>(ErrorKind::WouldBlock.into()));
            }
        };
        tokio::select! {
            () = serve(listener, core, true) => Ok(()),
            ended = hang_up => ended,
        }
    }
}
