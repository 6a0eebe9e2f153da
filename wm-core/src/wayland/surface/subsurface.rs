//! Subsurfaces.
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

use super::{Surface, Surfaces};
use crate::wayland::State;
use crate::wayland::client::ClientState;
use crate::wayland::object::{Init, Object};

pub(super) struct Link {
    /// It may have been destroyed.
    pub parent: ObjectId,
    is_synchronised: bool,
    /// What its commits are waiting behind.
    waiting: Option<Barrier>,
}

/// A surface and its children, lowest first, each with its position. It is part of the parent's
/// double-buffered state.
#[derive(Clone, Default)]
pub(super) struct Stack(Vec<(ObjectId, Point)>);

impl Cacheable for Stack {
    fn commit(&mut self, _: &DisplayHandle) -> Self {
        self.clone()
    }

    fn merge_into(self, into: &mut Self, _: &DisplayHandle) {
        *into = self;
    }
}

impl Stack {
    pub(super) fn members(&self) -> impl Iterator<Item = &(ObjectId, Point)> {
        self.0.iter()
    }

    pub(super) fn edit<T>(surface: &WlSurface, edit: impl FnOnce(&mut Self) -> T) -> T {
        with_states(surface, |states| edit(states.cached_state.get::<Self>().pending()))
    }

    pub(super) fn add(&mut self, member: ObjectId) {
        self.0.push((member, Point::default()));
    }

    fn index_of(&self, member: &ObjectId) -> Option<usize> {
        self.0.iter().position(|(id, _)| id == member)
    }

    /// `None` if the sibling is not one.
    fn restack(&mut self, member: &ObjectId, sibling: &ObjectId, above: bool) -> Option<()> {
        self.index_of(sibling).filter(|_| sibling != member)?;
        let moved = self.0.remove(self.index_of(member)?);
        self.0.insert(self.index_of(sibling)? + usize::from(above), moved);
        Some(())
    }
}

impl Surfaces {
    fn link(&mut self, surface: &ObjectId) -> Option<&mut Link> {
        self.0.get_mut(surface)?.link.as_mut()
    }

    pub(super) fn is_child(&self, child: &ObjectId, parent: &ObjectId) -> bool {
        self.0.get(child).and_then(|it| it.link.as_ref()).is_some_and(|it| it.parent == *parent)
    }

    fn is_synchronised(&self, surface: &WlSurface) -> bool {
        let mut links = self.lineage(surface).filter_map(|it| it.link.as_ref());
        links.any(|link| link.is_synchronised && self.0.contains_key(&link.parent))
    }

    /// Call before each commit.
    pub(super) fn hold_if_synchronised(&mut self, surface: &WlSurface) -> Result<()> {
        let is_synchronised = self.is_synchronised(surface);
        let Some(Surface { link: Some(link), shares, .. }) = self.0.get_mut(&surface.id()) else {
            return Ok(());
        };
        if is_synchronised {
            add_blocker(surface, link.waiting.get_or_insert_with(|| Barrier::new(false)).clone());
            return shares.waiting_commits.add_one();
        }
        // It was synchronised through a parent that no longer is.
        link.waiting.take().inspect(|barrier| barrier.signal());
        Ok(())
    }

    /// Lifts the barriers of those that wait for this surface. Returns whether there was one.
    fn release_children(&mut self, parent: &WlSurface) -> bool {
        let (mut parents, mut released) = (vec![(parent.clone(), false)], false);
        while let Some((parent, is_synchronised)) = parents.pop() {
            let members = Stack::edit(&parent, |stack| stack.clone());
            for (child, _) in members.members().filter(|(id, _)| *id != parent.id()) {
                let Some(Surface { resource, link: Some(link), .. }) = self.0.get_mut(child) else {
                    continue;
                };
                if is_synchronised || link.is_synchronised {
                    released |= link.waiting.take().inspect(|barrier| barrier.signal()).is_some();
                    parents.push((resource.clone(), true));
                }
            }
        }
        released
    }

    fn edit_parents_stack<T>(
        &mut self,
        child: &WlSurface,
        edit: impl FnOnce(&mut Stack) -> T,
    ) -> Option<T> {
        Some(Stack::edit(&self.lineage(child).nth(1)?.resource, edit))
    }
}

impl State {
    /// Applies the commits that were waiting for this surface's.
    pub(super) fn apply_children(&mut self, parent: &WlSurface) {
        if self.surfaces.release_children(parent) {
            self.apply_released(parent);
        }
    }

    fn apply_released(&mut self, surface: &WlSurface) {
        let Some(client) = surface.client() else { return };
        let (handle, outer) = (self.handle.clone(), std::mem::replace(&mut self.is_applying, true));
        ClientState::of(&client).compositor.blocker_cleared(self, &handle);
        self.is_applying = outer;
    }

    /// Applies a surface's own waiting commits, and those that were waiting for them.
    fn stop_waiting(&mut self, surface: &WlSurface) {
        if let Some(barrier) = self.surfaces.link(&surface.id()).and_then(|it| it.waiting.take()) {
            barrier.signal();
            self.surfaces.release_children(surface);
            self.apply_released(surface);
        }
    }

    /// Takes a subsurface off the screen at once, without its parent's commit.
    pub(super) fn unlink(&mut self, surface: &WlSurface) {
        if self.surfaces.link(&surface.id()).is_none() {
            return;
        }
        self.stop_waiting(surface);
        self.tree_changed(surface);
        self.surfaces.edit_parents_stack(surface, |it| it.0.retain(|(id, _)| *id != surface.id()));
        self.surfaces.0.entry(surface.id()).and_modify(|it| it.link = None);
    }
}

struct Subcompositor;

/// Smithay makes the global.
impl GlobalDispatch<WlSubcompositor, ()> for State {
    fn bind(
        _: &mut Self,
        _: &DisplayHandle,
        _: &Client,
        resource: New<WlSubcompositor>,
        (): &(),
        init: &mut Init<'_>,
    ) {
        init.init(resource, Subcompositor);
    }
}

impl Object for Subcompositor {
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
        init.init(id, Subsurface(surface.clone()));
        let surfaces = &mut state.surfaces;
        if surfaces.link(&surface.id()).is_some() || give_role(&surface, SUBSURFACE_ROLE).is_err() {
            return resource.post_error(Error::BadSurface, "the surface has a role already");
        }
        if surfaces.lineage(&parent).any(|above| above.resource == surface) {
            return resource.post_error(Error::BadParent, "a surface cannot lie under itself");
        }
        let link = Link { parent: parent.id(), is_synchronised: true, waiting: None };
        surfaces.0.entry(surface.id()).and_modify(|child| child.link = Some(link));
        Stack::edit(&parent, |stack| stack.add(surface.id()));
    }
}

struct Subsurface(WlSurface);

impl Object for Subsurface {
    type Interface = WlSubsurface;

    fn request(
        &self,
        state: &mut State,
        resource: &WlSubsurface,
        request: wl_subsurface::Request,
        _: &mut Init<'_>,
    ) {
        use wl_subsurface::Request;
        let (surface, id, surfaces) = (&self.0, self.0.id(), &mut state.surfaces);
        match &request {
            Request::SetPosition { x, y } => {
                surfaces.edit_parents_stack(surface, |stack| {
                    let index = stack.index_of(&id)?;
                    stack.0[index].1 = Point::new(*x as f32, *y as f32);
                    Some(())
                });
            }
            Request::PlaceAbove { sibling } | Request::PlaceBelow { sibling } => {
                let above = matches!(request, Request::PlaceAbove { .. });
                let restack = |stack: &mut Stack| stack.restack(&id, &sibling.id(), above);
                if surfaces.edit_parents_stack(surface, restack) == Some(None) {
                    let cause = "that surface is neither a sibling nor the parent";
                    resource.post_error(wl_subsurface::Error::BadSurface, cause);
                }
            }
            Request::SetSync | Request::SetDesync => {
                if let Some(link) = surfaces.link(&id) {
                    link.is_synchronised = matches!(request, Request::SetSync);
                }
                if !surfaces.is_synchronised(surface) {
                    state.stop_waiting(surface);
                    state.tree_changed(surface);
                }
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &WlSubsurface) {
        state.unlink(&self.0);
    }
}
