//! The hardware cursor plane, which lets the mouse move without any pixel being redrawn.

use smithay::backend::drm::{DrmDevice, DrmSurface, PlaneClaim, PlaneState};
use smithay::reexports::drm::buffer::DrmFourcc;
use smithay::reexports::drm::control::Device;
use wm_compositor::{Scene, render_with_alpha};
use wm_model::{Matrix, Point, Rect, Size};

use super::buffer::MappedBuffer;
use super::connector::property;
use crate::backend::interface::CursorOverlay;

/// A screen's cursor plane, and the buffers that hold the cursor's picture.
pub(super) struct CursorPlane {
    claim: PlaneClaim,
    /// The size of cursor buffer that the card takes.
    size: Size,
    /// The buffer that is shown, and then the spare one.
    buffers: [MappedBuffer; 2],
    /// What the shown buffer holds.
    picture: Scene,
    /// Where the plane's top left is on the screen, or `None` while the plane is hidden.
    corner: Option<(i32, i32)>,
    /// Whether the plane has changed since the last commit.
    pub is_stale: bool,
}

impl CursorPlane {
    /// Claims a cursor plane for this surface, if the card has a free one.
    pub(super) fn claim(device: &DrmDevice, surface: &DrmSurface) -> Option<Self> {
        let claim =
            surface.planes().cursor.iter().find_map(|plane| surface.claim_plane(plane.handle))?;
        let size = Size::new(device.cursor_size().w, device.cursor_size().h);
        let buffer = || MappedBuffer::new(device.device_fd(), size, DrmFourcc::Argb8888).ok();
        let buffers = [buffer()?, buffer()?];
        Some(Self {
            claim,
            size,
            buffers,
            picture: Scene::default(),
            corner: None,
            is_stale: false,
        })
    }

    /// Puts this cursor on the plane. If the cursor is empty or too large, this hides the plane and
    /// returns false, and the caller has to draw the cursor itself. The plane's buffer is redrawn
    /// only if the cursor's picture has changed, not when it moves.
    pub(super) fn try_show(&mut self, surface: &DrmSurface, cursor: &CursorOverlay) -> bool {
        let outlines = cursor.scene.items.iter().map(|item| item.appearance.screen_rect().round());
        let fits = |rect: &Rect| {
            rect.size().width <= self.size.width && rect.size().height <= self.size.height
        };
        let outline = outlines.reduce(Rect::union).filter(fits);
        let corner = outline.map(|outline| (outline.left, outline.top));
        self.is_stale |= self.corner != corner;
        self.corner = corner;
        let Some(origin) = outline.map(Rect::origin) else { return false };
        let picture =
            cursor.scene.clone().transformed(Matrix::translate(-origin.x, -origin.y), self.size);
        let contents = |scene: &Scene| {
            Vec::from_iter(
                scene.items.iter().map(|item| (item.fill.clone(), item.appearance.transform)),
            )
        };
        if contents(&picture) != contents(&self.picture) {
            self.buffers.reverse();
            render_with_alpha(&picture, self.buffers[0].target());
            self.picture = picture;
            self.is_stale = true;
            self.set_hotspot(surface, cursor.hotspot - origin);
        }
        true
    }

    /// Sets the hotspot, which the host of a virtual machine puts under its own pointer.
    fn set_hotspot(&self, surface: &DrmSurface, Point { x, y }: Point) {
        for (name, value) in [("HOTSPOT_X", x), ("HOTSPOT_Y", y)] {
            if let Some((info, _)) = property(surface, self.claim.plane(), name) {
                let _ = surface.set_property(self.claim.plane(), info.handle(), value as u64);
            }
        }
    }

    /// Whether the plane is in use, and so may be the reason why a mode set has failed.
    pub(super) fn is_shown(&self) -> bool {
        self.corner.is_some()
    }

    /// Returns the plane's part of an atomic commit.
    pub(super) fn state(&self) -> PlaneState<'static> {
        let config = self.corner.map(|corner| self.buffers[0].placed_at(corner));
        PlaneState { handle: self.claim.plane(), config }
    }
}
