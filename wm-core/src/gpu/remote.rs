//! A client's pixels that are in a GPU's memory.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use smithay::backend::allocator::Buffer;
use smithay::backend::allocator::dmabuf::Dmabuf;
use smithay::backend::allocator::format::has_alpha;
use wm_compositor::{BorrowedPixels, Image, Revision};
use wm_model::Size;

use super::Gpu;

/// What stands for pixels that have been lost with the GPU.
const GREY: u32 = 0xff80_8080;

pub(crate) struct RemotePixels {
    pub dmabuf: Dmabuf,
    gpu: Gpu,
    /// Fetched only if the processor has to draw them, as it does for a screen copy.
    fetched: OnceLock<Vec<u32>>,
    _release: Box<dyn Any + Send + Sync>,
}

impl RemotePixels {
    pub(crate) fn size_of(dmabuf: &Dmabuf) -> Size {
        Size::new(dmabuf.width(), dmabuf.height())
    }

    /// `release` is dropped once nothing will read the buffer any more.
    pub(crate) fn image(
        gpu: &Gpu,
        dmabuf: &Dmabuf,
        change: Option<Revision<'_>>,
        release: impl Any + Send + Sync,
    ) -> Image {
        let (gpu, fetched, _release) = (gpu.clone(), OnceLock::new(), Box::new(release));
        let pixels = Arc::new(Self { dmabuf: dmabuf.clone(), gpu, fetched, _release });
        Image::lent(Self::size_of(dmabuf), change, pixels, has_alpha(dmabuf.format().code))
    }
}

impl BorrowedPixels for RemotePixels {
    fn row(&self, y: usize) -> &[u32] {
        let size = Self::size_of(&self.dmabuf);
        let pixels = self.fetched.get_or_init(|| {
            let dmabuf = self.dmabuf.clone();
            let fetched = self.gpu.run(move |painter| painter.fetch(&dmabuf, size));
            fetched.unwrap_or_else(|| vec![GREY; size.area()])
        });
        &pixels[y * size.width as usize..][..size.width as usize]
    }

    fn is_far(&self) -> bool {
        true
    }
}
