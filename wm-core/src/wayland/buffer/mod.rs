//! Clients' buffers, and how their pixels become images.
//!
//! Shared memory is copied at the commit and released at once, so nothing that a client does
//! afterwards, such as shrinking it or dying, can touch what is on the screen. That copy is saved
//! for a client that redraws frame after frame into memory that cannot shrink: see [`loans`].
//! A [`dmabuf`] is never copied.

mod dmabuf;
mod fence;
mod loans;
mod shm;
mod timeline;
mod view;

use std::time::Instant;

use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::buffer::BufferHandler;
use smithay::wayland::compositor::SurfaceData;
use smithay::wayland::dmabuf::get_dmabuf;
use smithay::wayland::single_pixel_buffer::{SinglePixelBufferState, get_single_pixel_buffer};
use wm_compositor::Image;
use wm_model::{Rect, Size};

use self::dmabuf::Dmabufs;
pub(super) use self::fence::Fence;
use self::loans::{Claim, LONGEST_LOAN, Loans};
pub(super) use self::shm::SharedBuffer;
use self::timeline::Points;
use super::State;
use crate::gpu::{Gpu, RemotePixels};

/// Less of a buffer than one part in so many is cheaper to copy than to borrow.
const WORTH_BORROWING: usize = 4;

pub(super) struct Buffers {
    loans: Loans,
    dmabufs: Dmabufs,
    /// What the commit that has just been requested waits for.
    pub fence: Option<Fence>,
}

/// What a surface keeps of its latest buffer.
pub(super) struct Taken {
    pub image: Image,
    time: Instant,
    claim: Option<Claim>,
}

pub(super) fn size(buffer: &WlBuffer) -> Option<Size> {
    let shared = buffer.data().map(SharedBuffer::size);
    let known = shared.or_else(|| get_dmabuf(buffer).ok().map(RemotePixels::size_of));
    known.or_else(|| get_single_pixel_buffer(buffer).ok().map(|_| Size::new(1, 1)))
}

impl Buffers {
    pub(super) fn new(handle: &DisplayHandle, gpu: Option<Gpu>) -> Self {
        SinglePixelBufferState::new::<State>(handle);
        shm::offer(handle);
        Self { loans: Loans::default(), dmabufs: Dmabufs::new(handle, gpu), fence: None }
    }

    /// Call in each turn, and say if clients are about to get their frame callbacks.
    pub(super) fn settle(&mut self, handle: &DisplayHandle, are_to_draw: bool) {
        self.loans.settle(are_to_draw);
        self.dmabufs.withdraw_if_lost(handle);
    }

    pub(super) fn next_wake(&self) -> Option<Instant> {
        self.loans.next_wake()
    }

    /// `damage` is where it differs from the `previous` one. `None` if its pixels are not there,
    /// which also disconnects the client.
    pub(super) fn take(
        &mut self,
        buffer: &WlBuffer,
        states: &SurfaceData,
        previous: Option<&Taken>,
        damage: &[Rect],
    ) -> Option<Taken> {
        let (time, size) = (Instant::now(), size(buffer)?);
        let previous = previous.filter(|it| it.image.size() == size);
        let change = previous.map(|it| (&it.image, damage));
        if let Ok(dmabuf) = get_dmabuf(buffer) {
            let image =
                self.dmabufs.image((buffer, dmabuf), change, Points::take_release(states))?;
            return Some(Taken { image, time, claim: None });
        }
        let image = if let Some(shared) = buffer.data::<SharedBuffer>() {
            let damaged: usize = damage.iter().map(|it| it.size().area()).sum();
            let is_streaming = previous.is_some_and(|it| {
                time - it.time < LONGEST_LOAN
                    && (it.claim.is_some() || damaged >= size.area() / WORTH_BORROWING)
            });
            if is_streaming && let Some((view, claim)) = self.loans.borrow(buffer, shared, time) {
                let image = Image::lent(size, change, view, shared.has_alpha());
                return Some(Taken { image, time, claim: Some(claim) });
            }
            self.loans.end(buffer);
            shared.copy(buffer, change)?
        } else {
            let pixel = get_single_pixel_buffer(buffer).ok()?;
            let rgba = [pixel.r, pixel.g, pixel.b, pixel.a].map(|channel| (channel >> 24) as u8);
            Image::from_premultiplied(size, &rgba)
        };
        buffer.release();
        Some(Taken { image, time, claim: None })
    }
}

impl BufferHandler for State {
    fn buffer_destroyed(&mut self, _: &WlBuffer) {}
}

smithay::delegate_single_pixel_buffer!(State);
