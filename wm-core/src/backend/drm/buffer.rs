//! DRM dumb buffers: memory that the CPU draws into and a card scans out.

use std::os::fd::AsFd;

use memmap2::{MmapMut, MmapOptions};
use smithay::backend::drm::{DrmDeviceFd, PlaneConfig};
use smithay::reexports::drm::buffer::{Buffer as _, DrmFourcc};
use smithay::reexports::drm::control::dumbbuffer::DumbBuffer;
use smithay::reexports::drm::control::{Device, framebuffer};
use smithay::utils::{Rectangle, Transform};
use wm_compositor::RenderTarget;
use wm_model::Size;

/// A dumb buffer that is mapped into memory and registered as a DRM framebuffer.
pub(super) struct MappedBuffer {
    memory: MmapMut,
    framebuffer: framebuffer::Handle,
    allocation: DumbAllocation,
}

/// Owns a dumb buffer, and frees it when dropped.
struct DumbAllocation {
    card: DrmDeviceFd,
    dumb: DumbBuffer,
}

impl MappedBuffer {
    pub(super) fn new(card: &DrmDeviceFd, size: Size, format: DrmFourcc) -> std::io::Result<Self> {
        let dumb = card.create_dumb_buffer((size.width, size.height), format, 32)?;
        let allocation = DumbAllocation { card: card.clone(), dumb };
        let memory = allocation.map()?;
        let depth = if format == DrmFourcc::Argb8888 { 32 } else { 24 };
        Ok(Self { memory, framebuffer: card.add_framebuffer(&dumb, depth, 32)?, allocation })
    }

    pub(super) fn framebuffer(&self) -> framebuffer::Handle {
        self.framebuffer
    }

    /// Returns the buffer's memory, for the CPU renderer to draw into.
    pub(super) fn target(&mut self) -> RenderTarget<'_> {
        RenderTarget { bytes: &mut self.memory, pitch: self.allocation.dumb.pitch() as usize }
    }

    /// Returns the plane configuration that shows this buffer with its top left at `corner`.
    pub(super) fn placed_at(&self, corner: (i32, i32)) -> PlaneConfig<'static> {
        let (width, height) = self.allocation.dumb.size();
        plane_config(self.framebuffer, Size::new(width, height), corner)
    }
}

/// Returns the plane configuration that shows all of a framebuffer, unscaled, with its top left at
/// `corner`.
pub(super) fn plane_config(
    fb: framebuffer::Handle,
    size: Size,
    corner: (i32, i32),
) -> PlaneConfig<'static> {
    let Size { width, height } = size;
    PlaneConfig {
        src: Rectangle::from_size((f64::from(width), f64::from(height)).into()),
        dst: Rectangle::new(corner.into(), (width as i32, height as i32).into()),
        transform: Transform::Normal,
        alpha: 1.0,
        damage_clips: None,
        fb,
        fence: None,
    }
}

impl DumbAllocation {
    /// Maps the buffer for as long as the mapping is kept. The `drm` crate's own mapping lasts only
    /// for a borrow, and mapping again for each frame would cost a fault on every page.
    #[allow(unsafe_code, reason = "memory that a device shares cannot be mapped safely")]
    fn map(&self) -> std::io::Result<MmapMut> {
        let mapping =
            drm_ffi::mode::dumbbuffer::map(self.card.as_fd(), self.dumb.handle().into(), 0, 0)?;
        let length = self.dumb.pitch() as usize * self.dumb.size().1 as usize;
        // SAFETY: nobody else has a handle to the buffer, the card only reads it, and the mapping
        // keeps it alive.
        unsafe { MmapOptions::new().offset(mapping.offset).len(length).map_mut(&self.card) }
    }
}

impl Drop for MappedBuffer {
    fn drop(&mut self) {
        let _ = self.allocation.card.destroy_framebuffer(self.framebuffer);
    }
}

impl Drop for DumbAllocation {
    fn drop(&mut self) {
        let _ = self.card.destroy_dumb_buffer(self.dumb);
    }
}
