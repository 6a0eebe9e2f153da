//! A peer's socket, as the gRPC server sees it.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::authority::Rewriter;
use super::handle::Handle;
use crate::sockets::Connection;

/// Reading waits for a turn after this many bytes. So a peer pays for all that it sends, valid or
/// not, and cannot queue up more while it rests.
const BYTES_A_TURN: usize = 64 << 10;

pub(super) struct Socket {
    pub connection: Connection,
    core: Handle,
    rewriter: Rewriter,
    /// What has been received and rewritten, but not yet read.
    unread: Vec<u8>,
    unpaid_bytes: usize,
    turn: Option<Pin<Box<dyn Future<Output = ()> + Send>>>,
}

impl Socket {
    pub(super) fn new(connection: Connection, core: &Handle) -> Self {
        let core = core.for_peer(connection.pid);
        Self {
            connection,
            core,
            rewriter: Rewriter::new(),
            unread: Vec::new(),
            unpaid_bytes: 0,
            turn: None,
        }
    }

    /// Ready once the peer has paid for what it has sent, if that is enough for a turn.
    fn poll_turn(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.unpaid_bytes >= BYTES_A_TURN {
            let (core, bytes) = (self.core.clone(), std::mem::take(&mut self.unpaid_bytes));
            self.turn = Some(Box::pin(async move {
                let pay = core.call(move |context| {
                    context.turn_bytes += bytes;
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

impl AsyncRead for Socket {
    /// The rewriter holds a frame of headers back until it is whole, so a read can yield nothing, or
    /// more than fits. So `buffer` is first only borrowed to receive into, and then filled from
    /// `unread`. Returning with nothing would mean the end of the stream.
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let (socket, before) = (self.get_mut(), buffer.filled().len());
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

impl AsyncWrite for Socket {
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
