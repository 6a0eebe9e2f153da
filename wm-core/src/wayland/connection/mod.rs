//! Clients' connections, from the socket to the Wayland library.
//!
//! The library reads a socket until it is empty, and a flooding client's never is. So each client
//! talks to the library through a relay, which keeps its requests in a backlog until it has a turn.
//!
//! The relay is a task that copies between the client's socket and a second one, which the library
//! takes for the client's. A turn is a short slice of the daemon's loop, spent on one client.

mod backlog;
mod dispatch;
mod guard;
mod security_context;
mod socket;

use std::sync::Arc;
use std::time::Duration;

use tokio::net::UnixStream;
use tracing::debug;
use wm_engine::Engine;

use self::backlog::RequestBacklog;
pub(super) use self::security_context::create_security_context_global;
use self::socket::SocketChunk;
use super::client::ClientState;
use super::{Job, Wayland};
use crate::mailbox::Mailbox;
use crate::sockets::{PeerConnection, PeerListener};

/// How long a client that has been disconnected may take to read the error that says why.
const TIME_TO_READ_ERROR: Duration = Duration::from_secs(1);

/// Accepts Wayland clients for ever, and relays each on a task of its own.
pub(crate) async fn serve(listener: PeerListener, core: Mailbox<Job>, is_sandboxed: bool) {
    loop {
        let connection = listener.accept().await;
        let core = core.clone();
        tokio::spawn(async move {
            if let Err(cause) = relay(connection, core, is_sandboxed).await {
                debug!("a Wayland connection has ended: {cause}");
            }
        });
    }
}

/// Carries one client's requests to the library and its events back, until either side ends.
async fn relay(
    connection: PeerConnection,
    core: Mailbox<Job>,
    is_sandboxed: bool,
) -> anyhow::Result<()> {
    let (our_end, library_end) = UnixStream::pair()?;
    let our_end = Arc::new(our_end);
    let library_end = library_end.into_std()?;
    let turns = core.for_peer(connection.pid);
    let state = ClientState::new(connection.pid, is_sandboxed);
    let client =
        run_in_loop(&turns, move |wayland, _| wayland.add_client(library_end, state)).await??;

    let backlog = RequestBacklog::new(client.clone(), our_end.clone());
    let ended = tokio::select! {
        ended = relay_requests(&connection.stream, backlog, &turns) => ended,
        ended = relay_events(&our_end, &connection.stream) => ended,
    };
    core.post(Box::new(|wayland, engine| wayland.remove_client(client, engine)));
    ended
}

async fn relay_requests(
    client: &UnixStream,
    mut backlog: RequestBacklog,
    turns: &Mailbox<Job>,
) -> anyhow::Result<()> {
    while let Some(chunk) = SocketChunk::read(client).await? {
        backlog.add(&chunk.bytes, chunk.descriptors);
        while backlog.needs_a_turn() {
            if let Some(fence) = &backlog.fence {
                tokio::select! {
                    signalled = fence.signalled() => signalled?,
                    gone = socket::hung_up(client) => return Ok(gone?),
                }
            }
            let turn = move |wayland: &mut Wayland, engine: &mut Engine| {
                wayland.serve_turn(&mut backlog, engine);
                backlog
            };
            backlog = run_in_loop(turns, turn).await?;
        }
        if backlog.is_closed {
            tokio::time::sleep(TIME_TO_READ_ERROR).await;
            break;
        }
    }
    Ok(())
}

/// Ends once the library has dropped the client, and its last events have been passed on.
async fn relay_events(library: &UnixStream, client: &UnixStream) -> anyhow::Result<()> {
    while let Some(chunk) = SocketChunk::read(library).await? {
        // A failure must not end the relay: a client that has hung up may have unread requests.
        let _ = chunk.write(client).await;
    }
    Ok(())
}

/// Runs `job` in the daemon's loop when it is this client's turn, and returns its result.
async fn run_in_loop<T: Send + 'static>(
    turns: &Mailbox<Job>,
    job: impl FnOnce(&mut Wayland, &mut Engine) -> T + Send + 'static,
) -> wm_model::Result<T> {
    turns.ask(|reply| Box::new(|wayland, engine| reply.answer(|| Ok(job(wayland, engine))))).await
}
