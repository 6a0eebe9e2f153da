//! Clients' surfaces: what each one shows, and the trees that subsurfaces make of them.
//!
//! Nothing here knows what a surface is used for. That is up to the [`SurfaceHandler`].

mod compositor;
mod content;
mod fractional_scale;
mod frame_callbacks;
mod placed;
mod subcompositor;

use std::collections::HashMap;
use std::iter::successors;

use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::wayland::compositor::{
    BufferAssignment, CompositorState, RectangleKind, RegionAttributes, SurfaceAttributes,
    with_states,
};
use smithay::wayland::fractional_scale::FractionalScaleManagerState;
use smithay::wayland::presentation::PresentationState;
use smithay::wayland::viewporter::ViewporterState;
use wm_engine::Region;
use wm_model::{Matrix, Point};

use self::content::SurfaceContent;
pub(super) use self::content::rect_of;
pub(super) use self::frame_callbacks::{DueSurface, FrameCallbacks};
pub(super) use self::placed::PlacedSurface;
use self::subcompositor::{ParentLink, SubsurfaceStack};
use super::State;
use super::client::SurfaceUsage;

/// What the rest of the server does when something happens to a surface.
pub(super) trait SurfaceHandler {
    /// The scale at which a new surface should be drawn.
    fn preferred_scale(&self, surface: &WlSurface) -> f32;

    /// The client has attached a buffer, and has not committed it yet.
    fn buffer_attached(&mut self, surface: &WlSurface);

    /// A commit has been applied, with those of the subsurfaces that were waiting for it.
    fn surface_committed(&mut self, surface: &WlSurface);

    /// The tree that this surface is in has changed without a commit.
    fn surface_tree_changed(&mut self, surface: &WlSurface);

    /// The client has asked to destroy the surface, and can still be sent events about it.
    fn surface_destroy_requested(&mut self, surface: &WlSurface);

    /// The surface has gone, at its client's request or with its client.
    fn surface_destroyed(&mut self, surface: &WlSurface);
}

/// Every client's surfaces, each as its latest applied commit has left it.
pub(super) struct Surfaces {
    compositor: CompositorState,
    by_id: HashMap<ObjectId, SurfaceRecord>,
    /// The waiting commits of synchronised subsurfaces are being applied. The handler does not hear
    /// of those, since it is about to hear of their parent's.
    is_applying_children: bool,
}

struct SurfaceRecord {
    resource: WlSurface,
    content: Option<SurfaceContent>,
    /// Where the surface takes input. `None` stands for all of it.
    input_region: Option<RegionAttributes>,
    /// This is present for a subsurface.
    parent_link: Option<ParentLink>,
    stack: SubsurfaceStack,
    /// How far `wl_surface.offset` has moved its corner. Only cursors and drag icons heed this.
    offset: Point,
    usage: SurfaceUsage,
}

impl Surfaces {
    /// Offers `wl_compositor` and the protocols that add to a surface's state.
    pub(super) fn new(display: &DisplayHandle) -> Self {
        FractionalScaleManagerState::new::<State>(display);
        ViewporterState::new::<State>(display);
        PresentationState::new::<State>(display, rustix::time::ClockId::Monotonic as u32);
        Self {
            compositor: CompositorState::new_v6::<State>(display),
            by_id: HashMap::new(),
            is_applying_children: false,
        }
    }

    /// Forgets what a request that has panicked was in the middle of.
    pub(super) fn recover_from_panic(&mut self) {
        self.is_applying_children = false;
    }

    fn get(&self, surface: &WlSurface) -> Option<&SurfaceRecord> {
        self.by_id.get(&surface.id())
    }

    fn get_mut(&mut self, surface: &WlSurface) -> Option<&mut SurfaceRecord> {
        self.by_id.get_mut(&surface.id())
    }

    /// Whether a surface has a committed buffer.
    pub(super) fn has_content(&self, surface: &WlSurface) -> bool {
        self.get(surface).is_some_and(|record| record.content.is_some())
    }

    /// Whether a surface has a buffer, be it committed or only attached. Such a surface may not be
    /// given a window's role.
    pub(super) fn has_or_awaits_content(&self, surface: &WlSurface) -> bool {
        let is_attached = with_states(surface, |states| {
            let mut attributes = states.cached_state.get::<SurfaceAttributes>();
            matches!(attributes.pending().buffer, Some(BufferAssignment::NewBuffer(_)))
        });
        is_attached || self.has_content(surface)
    }

    pub(super) fn offset(&self, surface: &WlSurface) -> Point {
        self.get(surface).map(|record| record.offset).unwrap_or_default()
    }

    pub(super) fn reset_offset(&mut self, surface: &WlSurface) {
        if let Some(record) = self.get_mut(surface) {
            record.offset = Point::default();
        }
    }

    /// Drops a surface's buffer, as when it loses its role.
    pub(super) fn clear(&mut self, surface: &WlSurface) {
        if let Some(record) = self.get_mut(surface) {
            record.content = None;
            // Using less cannot go past a limit.
            let _ = record.usage.pixels.set(0);
        }
    }

    /// The surface itself, then its parent, and so on up to the root of its tree.
    fn with_ancestors(&self, surface: &WlSurface) -> impl Iterator<Item = &SurfaceRecord> {
        successors(self.get(surface), |child| self.by_id.get(&child.parent_link.as_ref()?.parent))
    }

    /// The root of the tree of subsurfaces that a surface is in, which may be the surface itself.
    pub(super) fn root<'a>(&'a self, surface: &'a WlSurface) -> &'a WlSurface {
        self.with_ancestors(surface).last().map_or(surface, |root| &root.resource)
    }

    /// The visible surfaces of a tree, lowest first, with its root placed at `origin`.
    pub(super) fn placed(&self, root: &WlSurface, origin: Point) -> Vec<PlacedSurface> {
        let mut placed = Vec::new();
        self.place_tree(&root.id(), origin, &mut placed);
        placed
    }

    /// Appends a surface and its subsurfaces to `placed`, lowest first. `origin` is where this
    /// surface's corner goes.
    fn place_tree(&self, id: &ObjectId, origin: Point, placed: &mut Vec<PlacedSurface>) {
        let Some(record) = self.by_id.get(id) else { return };
        // A surface with no buffer also hides its subsurfaces.
        let Some(content) = &record.content else { return };
        for (member, position) in record.stack.members() {
            if member == id {
                placed.extend(content.place_at(&record.resource, origin));
            } else if self.is_child(member, id) {
                let child_origin = Point::new(origin.x + position.x, origin.y + position.y);
                self.place_tree(member, child_origin, placed);
            }
        }
    }

    fn own_input_region(&self, surface: &WlSurface) -> Option<&RegionAttributes> {
        self.get(surface)?.input_region.as_ref()
    }

    /// Where a surface takes input, in pixels. `view` leads there from the space of its tree's root.
    pub(super) fn input_region(&self, placed: &PlacedSurface, view: Matrix) -> Region {
        let Some(region) = self.own_input_region(&placed.surface) else {
            return Region(vec![(view.map_rect(placed.rect), true)]);
        };
        let to_root = Matrix::translate(placed.rect.left, placed.rect.top);
        let mut steps = Vec::new();
        for (kind, rect) in &region.rects {
            let rect = rect_of(*rect);
            if rect.is_empty() {
                continue;
            }
            let inside = to_root.map_rect(rect).intersect(placed.rect);
            if !inside.is_empty() {
                steps.push((view.map_rect(inside), matches!(kind, RectangleKind::Add)));
            }
        }
        Region(steps)
    }

    /// Whether a surface takes input at a point in the space of its tree's root.
    pub(super) fn takes_input(&self, placed: &PlacedSurface, point: Point) -> bool {
        if !placed.rect.contains(point) {
            return false;
        }
        let Point { x, y } = point - placed.rect.origin();
        let region = self.own_input_region(&placed.surface);
        region.is_none_or(|region| region.contains((x as i32, y as i32)))
    }
}
