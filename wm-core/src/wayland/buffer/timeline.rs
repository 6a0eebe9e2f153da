//! Explicit sync: a commit names a point that says when its buffer is drawn, and one that the core
//! signals when it has done with it.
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
use smithay::reexports::wayland_protocols::wp::linux_drm_syncobj::v1::server::wp_linux_drm_syncobj_timeline_v1::{self as timeline, WpLinuxDrmSyncobjTimelineV1};
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::compositor::{Cacheable, SurfaceData, with_states};
use smithay::wayland::dmabuf::get_dmabuf;

use crate::wayland::State;
use crate::wayland::object::{Init, Object, advertise, inert};

/// Only if the kernel can tell of a point without a thread waiting for it.
pub(super) fn offer(handle: &DisplayHandle, render_node: &Path) {
    let tried = File::open(render_node).map(|file| Node(Arc::new(file))).and_then(|node| {
        let timeline =
            Arc::new(Syncobj { handle: node.create_syncobj(false)?, node: node.clone() });
        Point { timeline, value: 1 }.fence().map(|_| node)
    });
    tried.into_iter().for_each(|node| advertise(handle, 1, node));
}

/// The GPU, which the global stands for.
#[derive(Clone)]
struct Node(Arc<File>);

impl AsFd for Node {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl smithay::reexports::drm::Device for Node {}
impl Device for Node {}

struct Syncobj {
    node: Node,
    handle: syncobj::Handle,
}

impl Drop for Syncobj {
    fn drop(&mut self) {
        let _ = self.node.destroy_syncobj(self.handle);
    }
}

pub(super) struct Point {
    timeline: Arc<Syncobj>,
    value: u64,
}

impl Point {
    /// It is readable once the point is signalled.
    pub(super) fn fence(&self) -> io::Result<OwnedFd> {
        let (Syncobj { node, handle }, fence) =
            (&*self.timeline, eventfd(0, EventfdFlags::CLOEXEC)?);
        node.syncobj_eventfd(*handle, self.value, fence.as_fd(), false).map(|()| fence)
    }
}

/// It is signalled when dropped.
pub(super) struct ReleasePoint(Point);

impl Drop for ReleasePoint {
    fn drop(&mut self) {
        let Syncobj { node, handle } = &*self.0.timeline;
        let _ = node.syncobj_timeline_signal(&[*handle], &[self.0.value]);
    }
}

/// A part of a surface's double-buffered state. Only `committed` goes with a commit.
#[derive(Default)]
pub(super) struct Points {
    owner: Option<WpLinuxDrmSyncobjSurfaceV1>,
    acquire: Option<Point>,
    release: Option<Point>,
    committed: Option<ReleasePoint>,
}

impl Cacheable for Points {
    fn commit(&mut self, _: &DisplayHandle) -> Self {
        Self { committed: self.committed.take(), ..Self::default() }
    }

    fn merge_into(self, into: &mut Self, _: &DisplayHandle) {
        into.committed = self.committed.or(into.committed.take());
    }
}

impl Points {
    fn edit<T>(surface: &WlSurface, edit: impl FnOnce(&mut Self) -> T) -> T {
        with_states(surface, |states| edit(states.cached_state.get::<Self>().pending()))
    }

    /// Call before a commit, with its buffer. Returns the point to wait for.
    pub(super) fn take_acquire(surface: &WlSurface, buffer: Option<&WlBuffer>) -> Option<Point> {
        let (owner, acquire, release) = Self::edit(surface, |it| {
            Some((it.owner.clone()?, it.acquire.take(), it.release.take()))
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
                    Self::edit(surface, |it| it.committed = Some(ReleasePoint(release)));
                    return Some(acquire);
                }
                (Error::ConflictingPoints, "the release point is not after the acquire point")
            }
        };
        owner.post_error(error, cause);
        None
    }

    /// That of the commit that has just been applied.
    pub(super) fn take_release(states: &SurfaceData) -> Option<ReleasePoint> {
        states.cached_state.get::<Self>().current().committed.take()
    }
}

impl Object for Node {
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
                let owner = init.init(id, Synced(surface.clone()));
                if Points::edit(&surface, |it| it.owner.replace(owner)).is_some() {
                    resource
                        .post_error(manager::Error::SurfaceExists, "the surface has one already");
                }
            }
            manager::Request::ImportTimeline { id, fd } => match self
                .fd_to_syncobj(fd.as_fd(), false)
            {
                Ok(handle) => {
                    _ = init.init(id, Timeline(Arc::new(Syncobj { node: self.clone(), handle })))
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

struct Timeline(Arc<Syncobj>);

impl Object for Timeline {
    type Interface = WpLinuxDrmSyncobjTimelineV1;

    fn request(&self, _: &mut State, _: &Self::Interface, _: timeline::Request, _: &mut Init<'_>) {}
}

struct Synced(WlSurface);

impl Object for Synced {
    type Interface = WpLinuxDrmSyncobjSurfaceV1;

    fn request(
        &self,
        _: &mut State,
        resource: &Self::Interface,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let point = |timeline: WpLinuxDrmSyncobjTimelineV1, high: u32, low: u32| {
            let timeline = timeline.data::<Timeline>()?.0.clone();
            Some(Point { timeline, value: u64::from(high) << 32 | u64::from(low) })
        };
        match (request, self.0.is_alive()) {
            (Request::Destroy, false) => {}
            (_, false) => resource.post_error(Error::NoSurface, "its surface has gone"),
            (Request::SetAcquirePoint { timeline, point_hi, point_lo }, _) => {
                Points::edit(&self.0, |it| it.acquire = point(timeline, point_hi, point_lo));
            }
            (Request::SetReleasePoint { timeline, point_hi, point_lo }, _) => {
                Points::edit(&self.0, |it| it.release = point(timeline, point_hi, point_lo));
            }
            _ => Points::edit(&self.0, |it| *it = Points::default()),
        }
    }
}
