//! Wraps a peer's socket for the gRPC server. Incoming bytes are charged to the peer, and have
//! their `:authority` header rewritten.
//!
//! To charge a peer is to count work against its share of the daemon's loop, so that a process that
//! floods the core can be slowed down.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::authority::AuthorityRewriter;
use super::handle::RpcHandle;
use crate::sockets::PeerConnection;

/// After this many bytes, reading waits for the peer's next turn in the loop. So a peer is charged
/// for all that it sends, valid or not, and cannot queue up more while it is throttled.
const BYTES_PER_TURN: usize = 64 << 10;

/// One connection to the gRPC server.
pub(super) struct RpcSocket {
    pub connection: PeerConnection,
    core: RpcHandle,
    rewriter: AuthorityRewriter,
    /// What has been received and rewritten, but not yet read.
    unread: Vec<u8>,
    /// How many bytes have been received that the peer has not been charged for.
    unpaid_bytes: usize,
    /// The job that charges the peer, while it waits for its turn.
    turn: Option<Pin<Box<dyn Future<Output = ()> + Send>>>,
}

impl RpcSocket {
    pub(super) fn new(connection: PeerConnection, core: &RpcHandle) -> Self {
        let core = core.for_peer(connection.pid);
        Self {
            connection,
            core,
            rewriter: AuthorityRewriter::new(),
            unread: Vec::new(),
            unpaid_bytes: 0,
            turn: None,
        }
    }

    /// Charges the peer if it has sent enough, and is pending until the loop has run that charge.
    fn poll_turn(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.unpaid_bytes >= BYTES_PER_TURN {
            let core = self.core.clone();
            let bytes = std::mem::take(&mut self.unpaid_bytes);
            self.turn = Some(Box::pin(async move {
                let pay = core.call(move |context| {
                    context.charged_bytes += bytes;
                    Ok(())
                });
                let _ = pay.await;
            }));
        }
        if let Some(turn) = &mut self.turn {
            ready!(turn.as_mut().poll(cx));
            self.turn = None;
        }
        Poll::Ready(())
    }
}

impl AsyncRead for RpcSocket {
    /// The rewriter holds a frame of headers back until it is whole, so a read can yield nothing,
    /// or more than fits. So `buffer` is first only borrowed to receive into, and then filled from
    /// `unread`. Returning with nothing would mean the end of the stream.
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let socket = self.get_mut();
        let before = buffer.filled().len();
        while socket.unread.is_empty() {
            ready!(socket.poll_turn(cx));
            ready!(Pin::new(&mut socket.connection.stream).poll_read(cx, buffer))?;
            let fresh = &buffer.filled()[before..];
            if fresh.is_empty() {
                break;
            }
            socket.unpaid_bytes += fresh.len();
            socket.rewriter.rewrite(fresh, &mut socket.unread);
            buffer.set_filled(before);
        }
        let length = socket.unread.len().min(buffer.remaining());
        buffer.put_slice(socket.unread.drain(..length).as_slice());
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for RpcSocket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.connection.stream).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.connection.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.connection.stream).poll_shutdown(cx)
    }
}
