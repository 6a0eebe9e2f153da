//! A cursor plane, on which the mouse moves without a pixel being drawn.

use smithay::backend::drm::{DrmDevice, DrmSurface, PlaneClaim, PlaneState};
use smithay::reexports::drm::buffer::DrmFourcc;
use smithay::reexports::drm::control::Device;
use wm_compositor::{Scene, render_with_alpha};
use wm_model::{Matrix, Point, Rect, Size};

use super::buffer::Buffer;
use super::connector::property;
use crate::backend::interface::Cursor;

pub(super) struct CursorPlane {
    claim: PlaneClaim,
    size: Size,
    /// The one that is shown comes first.
    buffers: [Buffer; 2],
    /// What that one holds.
    picture: Scene,
    /// `None` while it is hidden.
    corner: Option<(i32, i32)>,
    /// The card has not been told of all of this.
    pub is_stale: bool,
}

impl CursorPlane {
    pub(super) fn claim(device: &DrmDevice, surface: &DrmSurface) -> Option<Self> {
        let claim = surface.planes().cursor.iter().find_map(|it| surface.claim_plane(it.handle))?;
        let size = Size::new(device.cursor_size().w, device.cursor_size().h);
        let buffer = || Buffer::new(device.device_fd(), size, DrmFourcc::Argb8888).ok();
        let (buffers, picture) = ([buffer()?, buffer()?], Scene::default());
        Some(Self { claim, size, buffers, picture, corner: None, is_stale: false })
    }

    /// Takes this cursor on. False, and hidden, if it is too large or there is none.
    pub(super) fn carry(&mut self, surface: &DrmSurface, cursor: &Cursor) -> bool {
        let outlines = cursor.scene.items.iter().map(|item| item.appearance.screen_rect().round());
        let fits =
            |it: &Rect| it.size().width <= self.size.width && it.size().height <= self.size.height;
        let outline = outlines.reduce(Rect::union).filter(fits);
        let corner = outline.map(|outline| (outline.left, outline.top));
        self.is_stale |= std::mem::replace(&mut self.corner, corner) != corner;
        let Some(origin) = outline.map(Rect::origin) else { return false };
        let picture =
            cursor.scene.clone().transformed(Matrix::translate(-origin.x, -origin.y), self.size);
        let looks = |scene: &Scene| {
            Vec::from_iter(scene.items.iter().map(|it| (it.fill.clone(), it.appearance.transform)))
        };
        if looks(&picture) != looks(&self.picture) {
            self.buffers.reverse();
            render_with_alpha(&picture, self.buffers[0].target());
            (self.picture, self.is_stale) = (picture, true);
            self.tell_tip(surface, cursor.tip - origin);
        }
        true
    }

    /// A virtual machine's host puts that under its own pointer.
    fn tell_tip(&self, surface: &DrmSurface, Point { x, y }: Point) {
        for (name, value) in [("HOTSPOT_X", x), ("HOTSPOT_Y", y)] {
            if let Some((info, _)) = property(surface, self.claim.plane(), name) {
                let _ = surface.set_property(self.claim.plane(), info.handle(), value as u64);
            }
        }
    }

    pub(super) fn is_shown(&self) -> bool {
        self.corner.is_some()
    }

    pub(super) fn state(&self) -> PlaneState<'static> {
        let config = self.corner.map(|corner| self.buffers[0].placed_at(corner));
        PlaneState { handle: self.claim.plane(), config }
    }
}
