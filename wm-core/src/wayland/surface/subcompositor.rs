//! `wl_subcompositor` and `wl_subsurface`.
//!
//! Smithay's version applies a position with the child's commit instead of the parent's, a new
//! order at once, and a child's uncommitted state with its parent's. So to Smithay every surface
//! stands alone, and the commit of a synchronised one waits behind a barrier.

use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_subcompositor::{self, WlSubcompositor};
use smithay::reexports::wayland_server::protocol::wl_subsurface::{self, WlSubsurface};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Client, DisplayHandle, GlobalDispatch, New, Resource};
use smithay::wayland::compositor::{
    Barrier, Cacheable, SUBSURFACE_ROLE, add_blocker, give_role, with_states,
};
use wm_model::{Point, Result};

use super::{SurfaceHandler, Surfaces};
use crate::wayland::State;
use crate::wayland::client::ClientState;
use crate::wayland::object::{Init, ProtocolObject};

/// What ties a subsurface to its parent.
pub(super) struct ParentLink {
    /// The parent may have been destroyed since.
    pub parent: ObjectId,
    is_synchronised: bool,
    /// The subsurface's commits wait behind this until the parent commits.
    barrier: Option<Barrier>,
}

impl ParentLink {
    /// Lets the waiting commits through. Returns whether there were any.
    fn lift_barrier(&mut self) -> bool {
        let Some(barrier) = self.barrier.take() else { return false };
        barrier.signal();
        true
    }
}

/// A surface and its children, lowest first, each with its position. The stack is part of the
/// parent's double-buffered state.
#[derive(Clone, Default)]
pub(super) struct SubsurfaceStack(Vec<(ObjectId, Point)>);

impl Cacheable for SubsurfaceStack {
    fn commit(&mut self, _: &DisplayHandle) -> Self {
        self.clone()
    }

    fn merge_into(self, into: &mut Self, _: &DisplayHandle) {
        *into = self;
    }
}

impl SubsurfaceStack {
    pub(super) fn members(&self) -> impl Iterator<Item = &(ObjectId, Point)> {
        self.0.iter()
    }

    /// Changes the stack that a surface's next commit will apply.
    pub(super) fn edit_pending<T>(surface: &WlSurface, edit: impl FnOnce(&mut Self) -> T) -> T {
        with_states(surface, |states| edit(states.cached_state.get::<Self>().pending()))
    }

    pub(super) fn add(&mut self, member: ObjectId) {
        self.0.push((member, Point::default()));
    }

    fn remove(&mut self, member: &ObjectId) {
        self.0.retain(|(id, _)| id != member);
    }

    fn index_of(&self, member: &ObjectId) -> Option<usize> {
        self.0.iter().position(|(id, _)| id == member)
    }

    fn set_position(&mut self, member: &ObjectId, position: Point) {
        if let Some(index) = self.index_of(member) {
            self.0[index].1 = position;
        }
    }

    /// Moves a member next to another. Returns false, and moves nothing, if `sibling` is not another
    /// member.
    fn restack(&mut self, member: &ObjectId, sibling: &ObjectId, is_above: bool) -> bool {
        let (Some(from), Some(beside)) = (self.index_of(member), self.index_of(sibling)) else {
            return false;
        };
        if from == beside {
            return false;
        }
        let moved = self.0.remove(from);
        let beside = if from < beside { beside - 1 } else { beside };
        self.0.insert(if is_above { beside + 1 } else { beside }, moved);
        true
    }
}

impl Surfaces {
    fn parent_link(&mut self, surface: &WlSurface) -> Option<&mut ParentLink> {
        self.get_mut(surface)?.parent_link.as_mut()
    }

    /// The parent of a subsurface, unless that has been destroyed.
    fn parent(&self, child: &WlSurface) -> Option<&WlSurface> {
        self.with_ancestors(child).nth(1).map(|parent| &parent.resource)
    }

    /// Whether a surface is still a subsurface of `parent`. The parent's committed stack may list
    /// one that has been unlinked since, which must not be drawn.
    pub(super) fn is_child(&self, child: &ObjectId, parent: &ObjectId) -> bool {
        let link = self.by_id.get(child).and_then(|record| record.parent_link.as_ref());
        link.is_some_and(|link| link.parent == *parent)
    }

    /// Whether a surface, or any subsurface that it descends from, is in synchronised mode.
    fn is_synchronised(&self, surface: &WlSurface) -> bool {
        self.with_ancestors(surface)
            .filter_map(|record| record.parent_link.as_ref())
            .any(|link| link.is_synchronised && self.by_id.contains_key(&link.parent))
    }

    /// Makes the commit that a synchronised subsurface is about to make wait for its parent's. Fails
    /// if too many of the client's commits are waiting.
    pub(super) fn hold_commit_if_synchronised(&mut self, surface: &WlSurface) -> Result<()> {
        let is_synchronised = self.is_synchronised(surface);
        let Some(record) = self.get_mut(surface) else { return Ok(()) };
        let Some(link) = &mut record.parent_link else { return Ok(()) };
        if is_synchronised {
            let barrier = link.barrier.get_or_insert_with(|| Barrier::new(false));
            add_blocker(surface, barrier.clone());
            return record.usage.waiting_commits.add_one();
        }
        // Earlier commits may still wait because an ancestor was synchronised then.
        link.lift_barrier();
        Ok(())
    }

    /// Lifts the barriers of all descendants that wait for this surface. Returns whether any did.
    fn release_children(&mut self, root: &WlSurface) -> bool {
        let mut has_released = false;
        let mut parents = vec![(root.clone(), false)];
        while let Some((parent, is_parent_synchronised)) = parents.pop() {
            let stack = SubsurfaceStack::edit_pending(&parent, |stack| stack.clone());
            for (child, _) in stack.members().filter(|(id, _)| *id != parent.id()) {
                let Some(record) = self.by_id.get_mut(child) else { continue };
                let Some(link) = &mut record.parent_link else { continue };
                if is_parent_synchronised || link.is_synchronised {
                    has_released |= link.lift_barrier();
                    parents.push((record.resource.clone(), true));
                }
            }
        }
        has_released
    }
}

/// Applies the commits that were waiting for this surface's.
pub(super) fn apply_children(state: &mut State, parent: &WlSurface) {
    if state.surfaces.release_children(parent) {
        apply_released_commits(state, parent);
    }
}

/// Has Smithay apply those commits of this surface's client whose barriers have been lifted.
fn apply_released_commits(state: &mut State, surface: &WlSurface) {
    let Some(client) = surface.client() else { return };
    let display = state.display.clone();
    let was_applying = state.surfaces.is_applying_children;
    state.surfaces.is_applying_children = true;
    ClientState::of(&client).compositor.blocker_cleared(state, &display);
    state.surfaces.is_applying_children = was_applying;
}

/// Applies a subsurface's own waiting commits, and those that were waiting for them.
fn stop_waiting(state: &mut State, surface: &WlSurface) {
    if state.surfaces.parent_link(surface).is_some_and(ParentLink::lift_barrier) {
        state.surfaces.release_children(surface);
        apply_released_commits(state, surface);
    }
}

/// Takes a subsurface off the screen at once, without waiting for its parent's commit.
pub(super) fn unlink(state: &mut State, surface: &WlSurface) {
    if state.surfaces.parent_link(surface).is_none() {
        return;
    }
    stop_waiting(state, surface);
    state.surface_tree_changed(surface);
    if let Some(parent) = state.surfaces.parent(surface) {
        SubsurfaceStack::edit_pending(parent, |stack| stack.remove(&surface.id()));
    }
    if let Some(record) = state.surfaces.get_mut(surface) {
        record.parent_link = None;
    }
}

struct SubcompositorObject;

/// Smithay creates the global along with `wl_compositor`, and this file serves it.
impl GlobalDispatch<WlSubcompositor, ()> for State {
    fn bind(
        _: &mut Self,
        _: &DisplayHandle,
        _: &Client,
        resource: New<WlSubcompositor>,
        (): &(),
        init: &mut Init<'_>,
    ) {
        init.init(resource, SubcompositorObject);
    }
}

impl ProtocolObject for SubcompositorObject {
    type Interface = WlSubcompositor;

    fn request(
        &self,
        state: &mut State,
        resource: &WlSubcompositor,
        request: wl_subcompositor::Request,
        init: &mut Init<'_>,
    ) {
        use wl_subcompositor::Error;
        let wl_subcompositor::Request::GetSubsurface { id, surface, parent } = request else {
            return;
        };
        init.init(id, SubsurfaceObject { surface: surface.clone() });
        let surfaces = &mut state.surfaces;
        let is_subsurface = surfaces.parent_link(&surface).is_some();
        if is_subsurface || give_role(&surface, SUBSURFACE_ROLE).is_err() {
            return resource.post_error(Error::BadSurface, "the surface has a role already");
        }
        if surfaces.with_ancestors(&parent).any(|ancestor| ancestor.resource == surface) {
            return resource.post_error(Error::BadParent, "a surface cannot lie under itself");
        }
        if let Some(child) = surfaces.get_mut(&surface) {
            child.parent_link =
                Some(ParentLink { parent: parent.id(), is_synchronised: true, barrier: None });
        }
        SubsurfaceStack::edit_pending(&parent, |stack| stack.add(surface.id()));
    }
}

struct SubsurfaceObject {
    surface: WlSurface,
}

impl SubsurfaceObject {
    fn restack(&self, state: &State, resource: &WlSubsurface, sibling: &WlSurface, is_above: bool) {
        let Some(parent) = state.surfaces.parent(&self.surface) else { return };
        let is_sibling = SubsurfaceStack::edit_pending(parent, |stack| {
            stack.restack(&self.surface.id(), &sibling.id(), is_above)
        });
        if !is_sibling {
            let cause = "that surface is neither a sibling nor the parent";
            resource.post_error(wl_subsurface::Error::BadSurface, cause);
        }
    }

    fn set_synchronised(&self, state: &mut State, is_synchronised: bool) {
        if let Some(link) = state.surfaces.parent_link(&self.surface) {
            link.is_synchronised = is_synchronised;
        }
        if !state.surfaces.is_synchronised(&self.surface) {
            stop_waiting(state, &self.surface);
            state.surface_tree_changed(&self.surface);
        }
    }
}

impl ProtocolObject for SubsurfaceObject {
    type Interface = WlSubsurface;

    fn request(
        &self,
        state: &mut State,
        resource: &WlSubsurface,
        request: wl_subsurface::Request,
        _: &mut Init<'_>,
    ) {
        use wl_subsurface::Request;
        match request {
            Request::SetPosition { x, y } => {
                if let Some(parent) = state.surfaces.parent(&self.surface) {
                    SubsurfaceStack::edit_pending(parent, |stack| {
                        stack.set_position(&self.surface.id(), Point::new(x as f32, y as f32));
                    });
                }
            }
            Request::PlaceAbove { sibling } => self.restack(state, resource, &sibling, true),
            Request::PlaceBelow { sibling } => self.restack(state, resource, &sibling, false),
            Request::SetSync => self.set_synchronised(state, true),
            Request::SetDesync => self.set_synchronised(state, false),
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &WlSubsurface) {
        unlink(state, &self.surface);
    }
}
