//! linux-dmabuf: buffers in a GPU's memory. One goes back to its client when no image shows it.

use std::collections::HashMap;
use std::os::unix::fs::MetadataExt;
use std::sync::{Arc, Weak};

use smithay::backend::allocator::dmabuf::Dmabuf;
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::wayland::dmabuf::{
    DmabufFeedbackBuilder, DmabufGlobal, DmabufHandler, DmabufState, ImportNotifier,
};
use wm_compositor::{Image, Revision};

use super::linux_drm_syncobj::{self, ReleasePoint};
use crate::gpu::{DmabufPixels, Gpu};
use crate::wayland::State;

/// The state of linux-dmabuf.
pub(super) struct Dmabufs {
    state: DmabufState,
    gpu: Option<Gpu>,
    /// There is no global without a GPU that can read dmabufs.
    global: Option<DmabufGlobal>,
    /// A buffer may be in several images at once, which then share one release.
    in_use: HashMap<WlBuffer, Weak<ReleaseOnDrop>>,
}

/// Sends `wl_buffer.release` when the last image of the buffer has gone.
struct ReleaseOnDrop(WlBuffer);

impl Drop for ReleaseOnDrop {
    fn drop(&mut self) {
        self.0.release();
    }
}

impl Dmabufs {
    pub(super) fn new(display: &DisplayHandle, gpu: Option<Gpu>) -> Self {
        let mut state = DmabufState::new();
        let global = gpu.as_ref().and_then(|gpu| create_globals(&mut state, display, gpu));
        Self { state, gpu, global, in_use: HashMap::new() }
    }

    /// Takes the global away once the GPU is lost, so that new programs use shared memory.
    pub(super) fn disable_if_gpu_is_lost(&mut self, display: &DisplayHandle) {
        if self.gpu.as_ref().is_some_and(Gpu::is_lost)
            && let Some(global) = self.global.take()
        {
            self.state.disable_global::<State>(display, &global);
        }
    }

    /// Makes an image that reads the dmabuf where it is, and keeps it from its client meanwhile.
    pub(super) fn import(
        &mut self,
        buffer: &WlBuffer,
        dmabuf: &Dmabuf,
        revision: Option<Revision<'_>>,
        release_point: Option<ReleasePoint>,
    ) -> Option<Image> {
        self.in_use.retain(|_, release| release.strong_count() > 0);
        let known = self.in_use.get(buffer).and_then(Weak::upgrade);
        let release = known.unwrap_or_else(|| Arc::new(ReleaseOnDrop(buffer.clone())));
        self.in_use.insert(buffer.clone(), Arc::downgrade(&release));
        Some(DmabufPixels::image(self.gpu.as_ref()?, dmabuf, revision, (release, release_point)))
    }
}

/// Offers linux-dmabuf, and explicit sync with it, if this GPU can read any format of dmabuf.
fn create_globals(
    state: &mut DmabufState,
    display: &DisplayHandle,
    gpu: &Gpu,
) -> Option<DmabufGlobal> {
    let render_node = gpu.render_node()?;
    let formats = gpu.display().dmabuf_texture_formats();
    formats.iter().next()?;
    let device = render_node.metadata().ok()?.rdev();
    let feedback = DmabufFeedbackBuilder::new(device, formats.iter().copied()).build().ok()?;
    linux_drm_syncobj::create_global_if_supported(display, render_node);
    Some(state.create_global_with_default_feedback::<State>(display, &feedback))
}

impl DmabufHandler for State {
    fn dmabuf_state(&mut self) -> &mut DmabufState {
        &mut self.buffers.dmabufs.state
    }

    fn dmabuf_imported(&mut self, _: &DmabufGlobal, dmabuf: Dmabuf, notifier: ImportNotifier) {
        if self.buffers.dmabufs.gpu.as_ref().is_some_and(|gpu| gpu.can_import(&dmabuf)) {
            // This fails only if the client has gone.
            let _ = notifier.successful::<Self>();
        } else {
            notifier.failed();
        }
    }
}

smithay::delegate_dmabuf!(State);
