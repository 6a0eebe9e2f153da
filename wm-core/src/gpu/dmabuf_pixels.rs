//! Wraps a client's dmabuf as an [`Image`], so that it can be in a scene like any other.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use smithay::backend::allocator::Buffer;
use smithay::backend::allocator::dmabuf::Dmabuf;
use smithay::backend::allocator::format::has_alpha;
use wm_compositor::{BorrowedPixels, Image, Revision};
use wm_model::Size;

use super::Gpu;

/// The colour that is drawn in place of pixels that were lost with the GPU.
const GREY: u32 = 0xff80_8080;

/// The pixels of a client's dmabuf, which stay in the GPU's memory unless the CPU needs them.
pub(crate) struct DmabufPixels {
    pub dmabuf: Dmabuf,
    gpu: Gpu,
    /// A copy in memory, which is made only if the CPU has to draw the pixels, as for a screen
    /// copy.
    fetched: OnceLock<Vec<u32>>,
    /// Releases the buffer to its client when dropped.
    _release: Box<dyn Any + Send + Sync>,
}

impl DmabufPixels {
    pub(crate) fn size_of(dmabuf: &Dmabuf) -> Size {
        Size::new(dmabuf.width(), dmabuf.height())
    }

    /// Makes an image of a dmabuf. `release` is dropped once nothing will read the buffer any more.
    pub(crate) fn image(
        gpu: &Gpu,
        dmabuf: &Dmabuf,
        change: Option<Revision<'_>>,
        release: impl Any + Send + Sync,
    ) -> Image {
        let pixels = Arc::new(Self {
            dmabuf: dmabuf.clone(),
            gpu: gpu.clone(),
            fetched: OnceLock::new(),
            _release: Box::new(release),
        });
        Image::lent(Self::size_of(dmabuf), change, pixels, has_alpha(dmabuf.format().code))
    }
}

impl BorrowedPixels for DmabufPixels {
    fn row(&self, y: usize) -> &[u32] {
        let size = Self::size_of(&self.dmabuf);
        let pixels = self.fetched.get_or_init(|| {
            let dmabuf = self.dmabuf.clone();
            let fetched = self.gpu.run(move |painter| painter.fetch(&dmabuf, size));
            fetched.unwrap_or_else(|| vec![GREY; size.area()])
        });
        &pixels[y * size.width as usize..][..size.width as usize]
    }

    fn is_on_gpu(&self) -> bool {
        true
    }
}
