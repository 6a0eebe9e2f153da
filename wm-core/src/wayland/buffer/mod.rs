//! Clients' buffers, and how their pixels become images.
//!
//! Shared memory is copied at the commit and released at once, so nothing that a client does
//! afterwards, such as shrinking it or dying, can touch what is on the screen. That copy is saved
//! for a client that redraws frame after frame into memory that cannot shrink: see [`loans`].
//! A dmabuf is never copied.

mod fence;
mod linux_dmabuf;
mod linux_drm_syncobj;
mod loans;
mod mapping;
mod shm;

use std::time::Instant;

use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::buffer::BufferHandler;
use smithay::wayland::compositor::SurfaceData;
use smithay::wayland::dmabuf::get_dmabuf;
use smithay::wayland::single_pixel_buffer::{SinglePixelBufferState, get_single_pixel_buffer};
use wm_compositor::Image;
use wm_model::{Rect, Size};

pub(super) use self::fence::CommitFence;
use self::linux_dmabuf::Dmabufs;
use self::linux_drm_syncobj::SurfaceSyncPoints;
use self::loans::{BufferLoans, LONGEST_LOAN, LoanClaim};
pub(super) use self::shm::ShmBuffer;
use super::State;
use crate::gpu::{DmabufPixels, Gpu};

/// Damage of less than one part in so many of a buffer is cheaper to copy than to borrow.
const WORTH_BORROWING: usize = 4;

/// The state of all the protocols through which clients make buffers.
pub(super) struct Buffers {
    loans: BufferLoans,
    dmabufs: Dmabufs,
    /// What the commit that has just been requested waits for.
    fence: Option<CommitFence>,
}

/// What a surface keeps of its latest buffer.
pub(super) struct ImportedBuffer {
    pub image: Image,
    imported_at: Instant,
    /// This is present while the image reads the client's own memory.
    loan: Option<LoanClaim>,
}

/// The size of a buffer of any kind, in pixels.
pub(super) fn size(buffer: &WlBuffer) -> Option<Size> {
    if let Some(shm) = buffer.data::<ShmBuffer>() {
        Some(shm.size())
    } else if let Ok(dmabuf) = get_dmabuf(buffer) {
        Some(DmabufPixels::size_of(dmabuf))
    } else {
        get_single_pixel_buffer(buffer).is_ok().then_some(Size::new(1, 1))
    }
}

impl Buffers {
    pub(super) fn new(display: &DisplayHandle, gpu: Option<Gpu>) -> Self {
        SinglePixelBufferState::new::<State>(display);
        shm::create_shm_global(display);
        Self { loans: BufferLoans::default(), dmabufs: Dmabufs::new(display, gpu), fence: None }
    }

    /// Gives clients back the buffers that are no longer needed. This runs in each turn of the
    /// loop. `are_clients_to_draw` is set when frame callbacks are about to go out, as each client
    /// then needs a free buffer.
    pub(super) fn release_unused(&mut self, display: &DisplayHandle, are_clients_to_draw: bool) {
        self.loans.release_unused(are_clients_to_draw);
        // The GPU is lost on another thread, so this is checked here, in every turn.
        self.dmabufs.disable_if_gpu_is_lost(display);
    }

    pub(super) fn next_wake(&self) -> Option<Instant> {
        self.loans.next_wake()
    }

    /// Holds back the commit that a surface is about to make, if a GPU is still drawing its buffer.
    pub(super) fn hold_commit_if_undrawn(&mut self, surface: &WlSurface) {
        self.fence = CommitFence::for_pending_buffer(surface);
    }

    /// Takes the fence that the latest commit waits for.
    pub(super) fn take_fence(&mut self) -> Option<CommitFence> {
        self.fence.take()
    }

    /// Makes an image of a buffer that has just been committed. `damage` is where it differs from
    /// the `previous` one. Returns `None` if its pixels cannot be read, which also disconnects the
    /// client.
    pub(super) fn import(
        &mut self,
        buffer: &WlBuffer,
        states: &SurfaceData,
        previous: Option<&ImportedBuffer>,
        damage: &[Rect],
    ) -> Option<ImportedBuffer> {
        let imported_at = Instant::now();
        let size = size(buffer)?;
        let previous = previous.filter(|previous| previous.image.size() == size);
        let revision = previous.map(|previous| (&previous.image, damage));
        if let Ok(dmabuf) = get_dmabuf(buffer) {
            let release_point = SurfaceSyncPoints::take_release_point(states);
            let image = self.dmabufs.import(buffer, dmabuf, revision, release_point)?;
            return Some(ImportedBuffer { image, imported_at, loan: None });
        }
        let image = if let Some(shm) = buffer.data::<ShmBuffer>() {
            let damaged_pixels: usize = damage.iter().map(|rect| rect.size().area()).sum();
            // A client that redraws much of its picture in quick succession, such as a video
            // player, is drawn from directly, to save a copy in each frame.
            let is_streaming = previous.is_some_and(|previous| {
                imported_at - previous.imported_at < LONGEST_LOAN
                    && (previous.loan.is_some() || damaged_pixels >= size.area() / WORTH_BORROWING)
            });
            if is_streaming
                && let Some((mapping, claim)) = self.loans.borrow(buffer, || shm.map(), imported_at)
            {
                let image = Image::lent(size, revision, mapping, shm.has_alpha());
                return Some(ImportedBuffer { image, imported_at, loan: Some(claim) });
            }
            self.loans.end(buffer);
            shm.copy(buffer, revision)?
        } else {
            let pixel = get_single_pixel_buffer(buffer).ok()?;
            let rgba = [pixel.r, pixel.g, pixel.b, pixel.a].map(|channel| (channel >> 24) as u8);
            Image::from_premultiplied(size, &rgba)
        };
        buffer.release();
        Some(ImportedBuffer { image, imported_at, loan: None })
    }
}

impl BufferHandler for State {
    fn buffer_destroyed(&mut self, _: &WlBuffer) {}
}

smithay::delegate_single_pixel_buffer!(State);
