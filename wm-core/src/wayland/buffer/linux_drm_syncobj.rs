//! linux-drm-syncobj, or explicit sync. With each commit a client names two points on timelines of
//! the kernel's: one that is signalled when its buffer is drawn, and one that the core signals when
//! it has done with that buffer.
//!
//! Smithay's version never frees a timeline in the kernel.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;
use std::sync::Arc;

use rustix::event::{EventfdFlags, eventfd};
use smithay::reexports::drm::control::{Device, syncobj};
use smithay::reexports::wayland_protocols::wp::linux_drm_syncobj::v1::server::wp_linux_drm_syncobj_manager_v1::{self as manager, WpLinuxDrmSyncobjManagerV1};
use smithay::reexports::wayland_protocols::wp::linux_drm_syncobj::v1::server::wp_linux_drm_syncobj_surface_v1::{Error, Request, WpLinuxDrmSyncobjSurfaceV1};
use smithay::reexports::wayland_protocols::wp::linux_drm_syncobj::v1::server::wp_linux_drm_syncobj_timeline_v1::WpLinuxDrmSyncobjTimelineV1;
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::compositor::{Cacheable, SurfaceData, with_states};
use smithay::wayland::dmabuf::get_dmabuf;

use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject, create_global, inert};

/// Offers the protocol if the kernel can report a point through an eventfd. Otherwise each wait
/// would need a thread.
pub(super) fn create_global_if_supported(display: &DisplayHandle, render_node: &Path) {
    let probe = || {
        let node = RenderNode(Arc::new(File::open(render_node)?));
        let handle = node.create_syncobj(false)?;
        let timeline = Arc::new(Syncobj { handle, node: node.clone() });
        SyncPoint { timeline, value: 1 }.to_eventfd()?;
        io::Result::Ok(node)
    };
    if let Ok(node) = probe() {
        create_global(display, 1, node);
    }
}

/// The GPU's device file. It is also the user data of the protocol's global.
#[derive(Clone)]
struct RenderNode(Arc<File>);

impl AsFd for RenderNode {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl smithay::reexports::drm::Device for RenderNode {}
impl Device for RenderNode {}

/// A timeline in the kernel, which is freed when this is dropped.
struct Syncobj {
    node: RenderNode,
    handle: syncobj::Handle,
}

impl Drop for Syncobj {
    fn drop(&mut self) {
        let _ = self.node.destroy_syncobj(self.handle);
    }
}

/// A point on a timeline.
pub(super) struct SyncPoint {
    timeline: Arc<Syncobj>,
    value: u64,
}

impl SyncPoint {
    /// Makes a descriptor that becomes readable once the point is signalled.
    pub(super) fn to_eventfd(&self) -> io::Result<OwnedFd> {
        let Syncobj { node, handle } = &*self.timeline;
        let event = eventfd(0, EventfdFlags::CLOEXEC)?;
        node.syncobj_eventfd(*handle, self.value, event.as_fd(), false)?;
        Ok(event)
    }
}

/// A point that is signalled when this is dropped, which gives a buffer back to its client.
pub(super) struct ReleasePoint(SyncPoint);

impl Drop for ReleasePoint {
    fn drop(&mut self) {
        let Syncobj { node, handle } = &*self.0.timeline;
        let _ = node.syncobj_timeline_signal(&[*handle], &[self.0.value]);
    }
}

/// A surface's points, as a part of its double-buffered state. Only `committed` goes with a commit:
/// the other two are checked and taken out just before it.
#[derive(Default)]
pub(super) struct SurfaceSyncPoints {
    resource: Option<WpLinuxDrmSyncobjSurfaceV1>,
    acquire: Option<SyncPoint>,
    release: Option<SyncPoint>,
    committed: Option<ReleasePoint>,
}

impl Cacheable for SurfaceSyncPoints {
    fn commit(&mut self, _: &DisplayHandle) -> Self {
        Self { committed: self.committed.take(), ..Self::default() }
    }

    fn merge_into(self, into: &mut Self, _: &DisplayHandle) {
        into.committed = self.committed.or(into.committed.take());
    }
}

impl SurfaceSyncPoints {
    fn edit_pending<T>(surface: &WlSurface, edit: impl FnOnce(&mut Self) -> T) -> T {
        with_states(surface, |states| edit(states.cached_state.get::<Self>().pending()))
    }

    /// Checks the points of a commit that is about to be made with this buffer, and returns the one
    /// to wait for.
    pub(super) fn take_acquire_point(
        surface: &WlSurface,
        buffer: Option<&WlBuffer>,
    ) -> Option<SyncPoint> {
        let (resource, acquire, release) = Self::edit_pending(surface, |it| {
            Some((it.resource.clone()?, it.acquire.take(), it.release.take()))
        })?;
        let (error, cause) = match (buffer, acquire, release) {
            (None, None, None) => return None,
            (None, ..) => (Error::NoBuffer, "there is a point but no buffer"),
            (Some(buffer), ..) if get_dmabuf(buffer).is_err() => {
                (Error::UnsupportedBuffer, "only a dmabuf can have points")
            }
            (_, None, _) => (Error::NoAcquirePoint, "the buffer has no acquire point"),
            (_, _, None) => (Error::NoReleasePoint, "the buffer has no release point"),
            (_, Some(acquire), Some(release)) => {
                if !Arc::ptr_eq(&acquire.timeline, &release.timeline)
                    || acquire.value < release.value
                {
                    Self::edit_pending(surface, |it| it.committed = Some(ReleasePoint(release)));
                    return Some(acquire);
                }
                (Error::ConflictingPoints, "the release point is not after the acquire point")
            }
        };
        resource.post_error(error, cause);
        None
    }

    /// Takes the release point of the commit that has just been applied.
    pub(super) fn take_release_point(states: &SurfaceData) -> Option<ReleasePoint> {
        states.cached_state.get::<Self>().current().committed.take()
    }
}

impl ProtocolObject for RenderNode {
    type Interface = WpLinuxDrmSyncobjManagerV1;

    fn request(
        &self,
        _: &mut State,
        resource: &WpLinuxDrmSyncobjManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        match request {
            manager::Request::GetSurface { id, surface } => {
                let created = init.init(id, SyncobjSurfaceObject(surface.clone()));
                if SurfaceSyncPoints::edit_pending(&surface, |it| it.resource.replace(created))
                    .is_some()
                {
                    resource
                        .post_error(manager::Error::SurfaceExists, "the surface has one already");
                }
            }
            manager::Request::ImportTimeline { id, fd } => match self
                .fd_to_syncobj(fd.as_fd(), false)
            {
                Ok(handle) => {
                    init.init(id, TimelineObject(Arc::new(Syncobj { node: self.clone(), handle })));
                }
                Err(cause) => {
                    init.init(id, inert());
                    resource.post_error(manager::Error::InvalidTimeline, cause.to_string());
                }
            },
            _ => {}
        }
    }
}

struct TimelineObject(Arc<Syncobj>);

impl ProtocolObject for TimelineObject {
    type Interface = WpLinuxDrmSyncobjTimelineV1;
}

/// The object on which a client sets the points for one surface.
struct SyncobjSurfaceObject(WlSurface);

impl ProtocolObject for SyncobjSurfaceObject {
    type Interface = WpLinuxDrmSyncobjSurfaceV1;

    fn request(
        &self,
        _: &mut State,
        resource: &Self::Interface,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let point = |timeline: WpLinuxDrmSyncobjTimelineV1, high: u32, low: u32| {
            let timeline = timeline.data::<TimelineObject>()?.0.clone();
            Some(SyncPoint { timeline, value: u64::from(high) << 32 | u64::from(low) })
        };
        match (request, self.0.is_alive()) {
            (Request::Destroy, false) => {}
            (_, false) => resource.post_error(Error::NoSurface, "its surface has gone"),
            (Request::SetAcquirePoint { timeline, point_hi, point_lo }, _) => {
                SurfaceSyncPoints::edit_pending(&self.0, |it| {
                    it.acquire = point(timeline, point_hi, point_lo)
                });
            }
            (Request::SetReleasePoint { timeline, point_hi, point_lo }, _) => {
                SurfaceSyncPoints::edit_pending(&self.0, |it| {
                    it.release = point(timeline, point_hi, point_lo)
                });
            }
            _ => SurfaceSyncPoints::edit_pending(&self.0, |it| *it = SurfaceSyncPoints::default()),
        }
    }
}
