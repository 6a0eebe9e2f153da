//! Security contexts: further sockets, whose clients are offered no privileged protocol.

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

use super::connection::{Job, serve};
use crate::mailbox::Mailbox;
use crate::sockets::{Listener, new_places};
use crate::wayland::State;
use crate::wayland::object::{Init, Object, entrust};

pub(in crate::wayland) fn offer_sandboxes(handle: &DisplayHandle, core: Mailbox<Job>) {
    entrust(handle, 1, Manager { core, places: new_places() });
}

#[derive(Clone)]
struct Manager {
    core: Mailbox<Job>,
    /// For all sandboxes' sockets and clients, which so cannot crowd out a locker.
    places: Arc<Semaphore>,
}

impl Object for Manager {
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
        let draft = Draft { socket: listen_fd, lifeline: close_fd, said: Vec::new() };
        init.init(id, Context { manager: self.clone(), draft: Mutex::new(Some(draft)) });
    }
}

struct Context {
    manager: Manager,
    /// `None` once it has been committed.
    draft: Mutex<Option<Draft>>,
}

struct Draft {
    socket: OwnedFd,
    /// The socket is served until this hangs up.
    lifeline: OwnedFd,
    /// All sandboxes are treated alike, so their names only have to be said once each.
    said: Vec<u16>,
}

impl Object for Context {
    type Interface = WpSecurityContextV1;

    fn request(
        &self,
        _: &mut State,
        resource: &WpSecurityContextV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let mut draft = self.draft.lock().unwrap_or_else(PoisonError::into_inner);
        match (&request, draft.as_mut()) {
            (Request::Destroy, _) => {}
            (_, None) => resource.post_error(Error::AlreadyUsed, "it has been committed"),
            (Request::Commit, _) => {
                let Some(draft) = draft.take() else { return };
                let manager = self.manager.clone();
                tokio::spawn(async move {
                    if let Err(cause) = draft.serve(manager).await {
                        warn!("cannot serve a sandbox: {cause}");
                    }
                });
            }
            (_, Some(Draft { said, .. })) if said.contains(&request.opcode()) => {
                resource.post_error(Error::AlreadySet, "that has been said already");
            }
            (_, Some(Draft { said, .. })) => said.push(request.opcode()),
        }
    }
}

impl Draft {
    async fn serve(self, Manager { core, places }: Manager) -> anyhow::Result<()> {
        let _place = places.clone().try_acquire_owned()?;
        let socket = std::os::unix::net::UnixListener::from(self.socket);
        socket.set_nonblocking(true)?;
        let listener = Listener::new(socket.try_into()?, places);
        let lifeline = pipe::Receiver::from_owned_fd_unchecked(self.lifeline)?;
        let hang_up = async {
            loop {
                let event = lifeline.ready(Interest::READABLE | Interest::ERROR).await?;
                if event.is_read_closed() || event.is_error() {
                    return Ok(());
                }
                // What is written to it means nothing, so only the next event counts.
                let _ = lifeline.try_io(|| Err::<(), _>(ErrorKind::WouldBlock.into()));
            }
        };
        tokio::select! {
            () = serve(listener, core, true) => Ok(()),
            ended = hang_up => ended,
        }
    }
}
