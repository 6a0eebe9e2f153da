//! `linux-dmabuf`: buffers in a GPU's memory. One goes back to its client when no image shows it.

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

use super::timeline::{self, ReleasePoint};
use crate::gpu::{Gpu, RemotePixels};
use crate::wayland::State;

pub(super) struct Dmabufs {
    state: DmabufState,
    gpu: Option<Gpu>,
    /// `None` without a GPU that can read them.
    global: Option<DmabufGlobal>,
    /// A buffer may be in several images at once.
    in_use: HashMap<WlBuffer, Weak<Release>>,
}

struct Release(WlBuffer);

impl Drop for Release {
    fn drop(&mut self) {
        self.0.release();
    }
}

impl Dmabufs {
    pub(super) fn new(handle: &DisplayHandle, gpu: Option<Gpu>) -> Self {
        let mut state = DmabufState::new();
        let global = gpu.as_ref().and_then(|gpu| {
            let (node, formats) = (gpu.render_node()?, gpu.display().dmabuf_texture_formats());
            formats.iter().next()?;
            let device = node.metadata().ok()?.rdev();
            let feedback =
                DmabufFeedbackBuilder::new(device, formats.iter().copied()).build().ok()?;
            timeline::offer(handle, node);
            Some(state.create_global_with_default_feedback::<State>(handle, &feedback))
        });
        Self { state, gpu, global, in_use: HashMap::new() }
    }

    /// Programs that start after the GPU is lost then draw into shared memory.
    pub(super) fn withdraw_if_lost(&mut self, handle: &DisplayHandle) {
        if let Some(global) = self.global.take_if(|_| self.gpu.as_ref().is_some_and(Gpu::is_lost)) {
            self.state.disable_global::<State>(handle, &global);
        }
    }

    pub(super) fn image(
        &mut self,
        (buffer, dmabuf): (&WlBuffer, &Dmabuf),
        change: Option<Revision<'_>>,
        point: Option<ReleasePoint>,
    ) -> Option<Image> {
        self.in_use.retain(|_, release| release.strong_count() > 0);
        let known = self.in_use.get(buffer).and_then(Weak::upgrade);
        let release = known.unwrap_or_else(|| Arc::new(Release(buffer.clone())));
        self.in_use.insert(buffer.clone(), Arc::downgrade(&release));
        Some(RemotePixels::image(self.gpu.as_ref()?, dmabuf, change, (release, point)))
    }
}

impl DmabufHandler for State {
    fn dmabuf_state(&mut self) -> &mut DmabufState {
        &mut self.buffers.dmabufs.state
    }

    fn dmabuf_imported(&mut self, _: &DmabufGlobal, dmabuf: Dmabuf, notifier: ImportNotifier) {
        match self.buffers.dmabufs.gpu.as_ref().is_some_and(|gpu| gpu.can_import(&dmabuf)) {
            true => drop(notifier.successful::<Self>()),
            false => notifier.failed(),
        }
    }
}

smithay::delegate_dmabuf!(State);
