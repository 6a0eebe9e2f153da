//! Waiting for a client's GPU.
//!
//! A commit is applied only once its buffer is drawn, so no frame of the core ever waits for one.
//! The client's further requests wait with it: they stay in order, and nothing piles up.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{
    Barrier, BufferAssignment, SurfaceAttributes, add_blocker, with_states,
};
use smithay::wayland::dmabuf::get_dmabuf;
use tokio::net::unix::pipe::Receiver;

use super::timeline::Points;
use crate::wayland::State;
use crate::wayland::client::ClientState;

/// A commit that waits.
pub(in crate::wayland) struct Fence {
    surface: WlSurface,
    barrier: Barrier,
    /// Each is readable when its part of the buffer is drawn.
    parts: Vec<OwnedFd>,
}

impl Fence {
    /// Call before each commit. `None` if it need not wait.
    pub(in crate::wayland) fn raise(surface: &WlSurface) -> Option<Self> {
        let buffer = with_states(surface, |states| {
            match &states.cached_state.get::<SurfaceAttributes>().pending().buffer {
                Some(BufferAssignment::NewBuffer(buffer)) => Some(buffer.clone()),
                _ => None,
            }
        });
        let mut parts = match Points::take_acquire(surface, buffer.as_ref()) {
            Some(point) => vec![point.fence().ok()?],
            None => (get_dmabuf(&buffer?).ok()?.handles())
                .filter_map(|plane| plane.try_clone_to_owned().ok())
                .collect(),
        };
        parts.retain(|part| is_pending(part.as_fd()));
        let barrier = (!parts.is_empty()).then(|| Barrier::new(false))?;
        add_blocker(surface, barrier.clone());
        Some(Self { surface: surface.clone(), barrier, parts })
    }

    pub(in crate::wayland) async fn signalled(&self) -> io::Result<()> {
        for part in &self.parts {
            // Tokio watches any descriptor as if it were a pipe.
            Receiver::from_owned_fd_unchecked(part.try_clone()?)?.readable().await?;
        }
        Ok(())
    }

    /// Applies the commit.
    pub(in crate::wayland) fn lift(self, state: &mut State) {
        self.barrier.signal();
        if let Some(client) = self.surface.client() {
            ClientState::of(&client).compositor.blocker_cleared(state, &state.handle.clone());
        }
    }
}

fn is_pending(part: BorrowedFd<'_>) -> bool {
    poll(&mut [PollFd::from_borrowed_fd(part, PollFlags::IN)], Some(&Timespec::default())) == Ok(0)
}
