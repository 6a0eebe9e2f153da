//! Surfaces: what each shows, and the trees that they form.

mod compositor;
mod content;
mod frames;
mod scale;
mod subsurface;

use std::collections::HashMap;
use std::iter::successors;

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{
    BufferAssignment, RectangleKind, RegionAttributes, SurfaceAttributes, with_states,
};
use wm_compositor::{Fill, Image};
use wm_engine::{Region, WindowPart};
use wm_model::{Matrix, Point, RectF};

use self::content::Content;
pub(super) use self::content::rect_of;
pub(super) use self::frames::Frames;
use self::subsurface::{Link, Stack};
use super::client::Shares;

/// Every client's surfaces, as last applied.
#[derive(Default)]
pub(super) struct Surfaces(HashMap<ObjectId, Surface>);

struct Surface {
    resource: WlSurface,
    content: Option<Content>,
    /// `None` for all of it.
    input_region: Option<RegionAttributes>,
    /// To its parent, if it is a subsurface.
    link: Option<Link>,
    stack: Stack,
    /// How far its buffers have moved its corner. This counts only for cursors and drag icons.
    offset: Point,
    shares: Shares,
}

/// A surface that has a buffer, at its place in a tree.
pub(super) struct Shown {
    pub surface: WlSurface,
    pub image: Image,
    /// From the image's pixels to the logical space of the tree's root.
    pub matrix: Matrix,
    /// The part of the image in use.
    pub source: RectF,
    /// In the root's space.
    pub rect: RectF,
}

impl Shown {
    /// `view` leads from the root's space to pixels. Its edges land on whole ones, and a buffer that
    /// was drawn for this scale is not resampled for the sake of a rounding.
    pub(super) fn into_part(self, view: Matrix) -> WindowPart {
        let (matrix, source) = (view * self.matrix, self.source);
        let exact = matrix.map_rect(source);
        let span = |start: f32, end: f32, drawn: f32| match (end - start - drawn).abs() < 1.0 {
            true => (start.round(), start.round() + drawn),
            false => (start.round(), end.round().max(start.round() + 1.0)),
        };
        let (left, right) = span(exact.left, exact.right, source.width());
        let (top, bottom) = span(exact.top, exact.bottom, source.height());
        let snapped = RectF::new(left, top, right, bottom);
        let is_upright = matrix.map(source.origin()) == exact.origin()
            && matrix.map(Point::new(source.right, source.top)).y == exact.top;
        let matrix = match is_upright {
            true => Matrix::between(source, snapped),
            false => Matrix::between(exact, snapped) * matrix,
        };
        WindowPart { fill: Fill::Image(self.image), matrix, crop: source }
    }
}

impl Surfaces {
    pub(super) fn has_content(&self, surface: &WlSurface) -> bool {
        self.0.get(&surface.id()).is_some_and(|surface| surface.content.is_some())
    }

    /// True also if a buffer is attached and not committed.
    pub(super) fn has_or_awaits_content(&self, surface: &WlSurface) -> bool {
        let is_attached = with_states(surface, |states| {
            let mut attributes = states.cached_state.get::<SurfaceAttributes>();
            matches!(attributes.pending().buffer, Some(BufferAssignment::NewBuffer(_)))
        });
        is_attached || self.has_content(surface)
    }

    pub(super) fn offset(&self, surface: &WlSurface) -> Point {
        self.0.get(&surface.id()).map(|surface| surface.offset).unwrap_or_default()
    }

    pub(super) fn reset_offset(&mut self, surface: &WlSurface) {
        self.0.entry(surface.id()).and_modify(|surface| surface.offset = Point::default());
    }

    pub(super) fn clear(&mut self, surface: &WlSurface) {
        if let Some(surface) = self.0.get_mut(&surface.id()) {
            surface.content = None;
            let _ = surface.shares.pixels.set(0);
        }
    }

    /// The surface itself, then its parent, and so on.
    fn lineage(&self, surface: &WlSurface) -> impl Iterator<Item = &Surface> {
        successors(self.0.get(&surface.id()), |it| self.0.get(&it.link.as_ref()?.parent))
    }

    pub(super) fn root<'a>(&'a self, surface: &'a WlSurface) -> &'a WlSurface {
        self.lineage(surface).last().map_or(surface, |root| &root.resource)
    }

    /// The visible surfaces of a tree, lowest first, with its root at `origin`.
    pub(super) fn shown(&self, root: &WlSurface, origin: Point) -> Vec<Shown> {
        let mut found = Vec::new();
        self.gather(&root.id(), origin, &mut found);
        found
    }

    fn gather(&self, id: &ObjectId, origin: Point, found: &mut Vec<Shown>) {
        let Some(Surface { resource, content: Some(content), stack, .. }) = self.0.get(id) else {
            return;
        };
        for (member, Point { x, y }) in stack.members() {
            if member == id {
                found.extend(content.at(resource, origin));
            } else if self.is_child(member, id) {
                self.gather(member, Point::new(origin.x + x, origin.y + y), found);
            }
        }
    }

    /// Where a surface takes input. `view` leads from the space of its tree's root to pixels.
    pub(super) fn region(&self, shown: &Shown, view: Matrix) -> Region {
        let Some(own) = self.0.get(&shown.surface.id()).and_then(|it| it.input_region.as_ref())
        else {
            return Region(vec![(view.map_rect(shown.rect), true)]);
        };
        let to_root = Matrix::translate(shown.rect.left, shown.rect.top);
        let steps = own.rects.iter().filter_map(|(kind, rect)| {
            let rect = Some(rect_of(*rect)).filter(|it| !it.is_empty())?;
            let inside =
                Some(to_root.map_rect(rect).intersect(shown.rect)).filter(|it| !it.is_empty())?;
            Some((view.map_rect(inside), matches!(kind, RectangleKind::Add)))
        });
        Region(steps.collect())
    }

    /// `point` is in the space of the tree's root.
    pub(super) fn takes_input(&self, shown: &Shown, point: Point) -> bool {
        let Point { x, y } = point - shown.rect.origin();
        let region = || self.0.get(&shown.surface.id())?.input_region.as_ref();
        shown.rect.contains(point) && region().is_none_or(|it| it.contains((x as i32, y as i32)))
    }
}
