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

use super::linux_drm_syncobj::SurfaceSyncPoints;
use crate::wayland::State;
use crate::wayland::client::ClientState;

/// A commit that is held back until the GPU has drawn its buffer.
pub(in crate::wayland) struct CommitFence {
    surface: WlSurface,
    barrier: Barrier,
    /// Each of these becomes readable when its part of the buffer has been drawn.
    fences: Vec<OwnedFd>,
}

impl CommitFence {
    /// Blocks the surface's coming commit if its buffer is still being drawn. The client says so
    /// with an acquire point, or else the dmabuf's planes do by not being readable.
    pub(super) fn for_pending_buffer(surface: &WlSurface) -> Option<Self> {
        let buffer = with_states(surface, |states| {
            match &states.cached_state.get::<SurfaceAttributes>().pending().buffer {
                Some(BufferAssignment::NewBuffer(buffer)) => Some(buffer.clone()),
                _ => None,
            }
        });
        let mut fences = match SurfaceSyncPoints::take_acquire_point(surface, buffer.as_ref()) {
            Some(point) => vec![point.to_eventfd().ok()?],
            None => (get_dmabuf(&buffer?).ok()?.handles())
                .filter_map(|plane| plane.try_clone_to_owned().ok())
                .collect(),
        };
        fences.retain(|fence| is_pending(fence.as_fd()));
        if fences.is_empty() {
            return None;
        }
        let barrier = Barrier::new(false);
        add_blocker(surface, barrier.clone());
        Some(Self { surface: surface.clone(), barrier, fences })
    }

    /// Waits until all of the buffer has been drawn.
    pub(in crate::wayland) async fn signalled(&self) -> io::Result<()> {
        for fence in &self.fences {
            // Tokio watches any descriptor as if it were a pipe.
            Receiver::from_owned_fd_unchecked(fence.try_clone()?)?.readable().await?;
        }
        Ok(())
    }

    /// Applies the commit that has been waiting.
    pub(in crate::wayland) fn apply_commit(self, state: &mut State) {
        self.barrier.signal();
        if let Some(client) = self.surface.client() {
            ClientState::of(&client).compositor.blocker_cleared(state, &state.display.clone());
        }
    }
}

/// Whether a fence has yet to be signalled. This does not wait. A commit whose fences are all
/// signalled is not held back at all.
fn is_pending(fence: BorrowedFd<'_>) -> bool {
    poll(&mut [PollFd::from_borrowed_fd(fence, PollFlags::IN)], Some(&Timespec::default())) == Ok(0)
}
