//! `zwp_pointer_constraints_v1`: a client locks the pointer in place, or confines it to a region.
//!
//! A constraint is active only while its surface is under the pointer and its window has the focus,
//! so going home always sets the pointer free.
//!
//! Smithay's implementation is not used because there, destroying a spent one-shot constraint
//! removes the surface's newer one.

use std::collections::HashMap;

use smithay::reexports::wayland_protocols::wp::pointer_constraints::zv1::server::zwp_confined_pointer_v1::{
    self, ZwpConfinedPointerV1,
};
use smithay::reexports::wayland_protocols::wp::pointer_constraints::zv1::server::zwp_locked_pointer_v1::{
    self, ZwpLockedPointerV1,
};
use smithay::reexports::wayland_protocols::wp::pointer_constraints::zv1::server::zwp_pointer_constraints_v1::{
    Error, Lifetime, Request, ZwpPointerConstraintsV1,
};
use smithay::reexports::wayland_server::protocol::wl_region::WlRegion;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, WEnum};
use smithay::wayland::compositor::{RectangleKind, RegionAttributes, get_region_attributes};
use wm_engine::{Confinement, ContainerId, SeatEvent};
use wm_model::{Edges, Point, Rect, RectF};

use super::{SurfaceHit, hit_test};
use crate::wayland::State;
use crate::wayland::engine_event::EngineEvent;
use crate::wayland::object::{Init, ProtocolObject, create_global};
use crate::wayland::surface::rect_of;

/// Every surface's pointer constraint. At most one of them is active.
pub(super) struct PointerConstraints {
    by_surface: HashMap<WlSurface, PointerConstraint>,
    /// The surface whose constraint is active. It is always a key of `by_surface`.
    active: Option<WlSurface>,
    /// The confinement that the engine was last told of.
    reported: Option<Confinement>,
}

struct PointerConstraint {
    resource: ConstraintResource,
    is_persistent: bool,
    /// The constraint is one-shot and has been deactivated, so it cannot become active again.
    is_spent: bool,
    current: ConstraintState,
    pending: ConstraintState,
}

enum ConstraintResource {
    Lock(ZwpLockedPointerV1),
    Confine(ZwpConfinedPointerV1),
}

/// The double-buffered state of a constraint, in its surface's space.
#[derive(Clone)]
struct ConstraintState {
    /// Where the constraint applies. `None` stands for the whole surface.
    region: Option<RegionAttributes>,
    /// Where a locked pointer should be once it is set free.
    position_hint: Option<Point>,
}

impl PointerConstraint {
    fn is_confinement(&self) -> bool {
        matches!(self.resource, ConstraintResource::Confine(_))
    }

    /// Whether a hit is on `surface`, which is this constraint's, and within the region.
    fn covers(&self, surface: &WlSurface, hit: &SurfaceHit) -> bool {
        let Some((target, origin)) = &hit.target else { return false };
        let Point { x, y } = hit.point - *origin;
        let region = self.current.region.as_ref();
        target == surface && region.is_none_or(|region| region.contains((x as i32, y as i32)))
    }

    /// Tells the client that the constraint has become active or inactive.
    fn set_active(&mut self, is_active: bool) {
        self.is_spent = !is_active && !self.is_persistent;
        match &self.resource {
            ConstraintResource::Lock(resource) if is_active => resource.locked(),
            ConstraintResource::Lock(resource) => resource.unlocked(),
            ConstraintResource::Confine(resource) if is_active => resource.confined(),
            ConstraintResource::Confine(resource) => resource.unconfined(),
        }
    }

    /// Returns the bounding box of where a confined pointer may go on a surface that lies at
    /// `rect`. Both rectangles are in the space of the window's root surface.
    fn bounds(&self, rect: RectF) -> RectF {
        let mut bounds = rect;
        if let Some(region) = &self.current.region {
            let whole_surface = RectF::new(0.0, 0.0, rect.width(), rect.height());
            let added = region.rects.iter().filter(|(kind, _)| matches!(kind, RectangleKind::Add));
            let clipped = added.map(|(_, part)| rect_of(*part).intersect(whole_surface).round());
            let local = RectF::from(clipped.reduce(Rect::union).unwrap_or_default());
            let Point { x, y } = rect.origin();
            bounds = RectF::new(local.left + x, local.top + y, local.right + x, local.bottom + y);
        }
        // A point on the right or bottom edge is outside the surface.
        bounds.grow(Edges { right: -1.0, bottom: -1.0, ..Edges::default() })
    }
}

impl PointerConstraints {
    pub(super) fn new(display: &DisplayHandle) -> Self {
        create_global(display, 1, PointerConstraintsGlobal);
        Self { by_surface: HashMap::new(), active: None, reported: None }
    }

    /// Applies the pending state of a surface's constraint, when the surface commits.
    pub(super) fn apply_pending(&mut self, surface: &WlSurface) {
        if let Some(constraint) = self.by_surface.get_mut(surface) {
            constraint.current.clone_from(&constraint.pending);
        }
    }

    fn pending_mut(&mut self, surface: &WlSurface) -> Option<&mut ConstraintState> {
        Some(&mut self.by_surface.get_mut(surface)?.pending)
    }

    fn active(&self) -> Option<(&WlSurface, &PointerConstraint)> {
        self.active.as_ref().map(|surface| (surface, &self.by_surface[surface]))
    }

    /// Makes this surface's constraint the active one, or deactivates the active one for `None`.
    fn activate(&mut self, surface: Option<WlSurface>) {
        if self.active == surface {
            return;
        }
        if let Some(old) = self.active.as_ref().and_then(|old| self.by_surface.get_mut(old)) {
            old.set_active(false);
        }
        if let Some(new) = surface.as_ref().and_then(|new| self.by_surface.get_mut(new)) {
            new.set_active(true);
        }
        self.active = surface;
    }
}

/// Has the engine put a confined pointer back where it was, if a move to `point` would take it out
/// of its region. Returns whether the move is refused.
///
/// The engine keeps the pointer within a rectangle, but a region may be less than that.
pub(super) fn warp_back_if_escaping(state: &mut State, window: ContainerId, point: Point) -> bool {
    let Some((hovered, last_point)) = state.seat.pointer.position() else { return false };
    let Some((surface, constraint)) = state.seat.constraints.active() else { return false };
    let is_escaping = hovered == window
        && constraint.is_confinement()
        && !constraint.covers(surface, &hit_test(state, window, point));
    if is_escaping {
        state.events.push(EngineEvent::Seat(SeatEvent::Warp(window, last_point)));
    }
    is_escaping
}

/// Activates the constraint under the pointer, and tells the engine if the confinement has changed.
pub(super) fn update(state: &mut State) {
    let surface = surface_to_activate(state);
    state.seat.constraints.activate(surface);
    let confinement = current_confinement(state);
    if state.seat.constraints.reported != confinement {
        state.seat.constraints.reported = confinement;
        state.events.push(EngineEvent::Seat(SeatEvent::Confinement(confinement)));
    }
}

/// The surface under the pointer, if its constraint should be active. None is during a drag, which
/// has to be able to leave the window.
fn surface_to_activate(state: &State) -> Option<WlSurface> {
    let hit = state.seat.pointer.hit();
    let surface = hit.surface()?;
    let constraint = state.seat.constraints.by_surface.get(surface)?;
    let applies = !constraint.is_spent
        && constraint.covers(surface, hit)
        && state.windows().window_above(surface) == state.windows().focused_root()
        && !state.seat.drag.is_by_pointer();
    applies.then(|| surface.clone())
}

/// Describes the active constraint for the engine, in the pixels of the hovered window.
fn current_confinement(state: &State) -> Option<Confinement> {
    let (surface, constraint) = state.seat.constraints.active()?;
    let (window, _) = state.seat.pointer.position()?;
    let (root, view) = state.windows().root_of(window)?;
    let surfaces = state.windows().placed_surfaces(root);
    let rect = surfaces.iter().find(|placed| placed.surface == *surface)?.rect;
    let area = constraint.is_confinement().then(|| view.map_rect(constraint.bounds(rect)));
    Some(Confinement { window, area })
}

/// Removes a surface's constraint. If it was active, the pointer goes to its position hint.
fn remove_constraint(state: &mut State, surface: &WlSurface) {
    let constraints = &mut state.seat.constraints;
    let Some(constraint) = constraints.by_surface.remove(surface) else { return };
    if constraints.active.as_ref() != Some(surface) {
        return;
    }
    constraints.active = None;
    if let Some(hint) = constraint.current.position_hint
        && let Some((window, _)) = state.seat.pointer.position()
        && let Some((_, origin)) = &state.seat.pointer.hit().target
        && let Some((_, view)) = state.windows().root_of(window)
    {
        let point = view.map(Point::new(origin.x + hint.x, origin.y + hint.y));
        state.events.push(EngineEvent::Seat(SeatEvent::Warp(window, point)));
    }
}

fn region_attributes(region: Option<WlRegion>) -> Option<RegionAttributes> {
    region.as_ref().map(get_region_attributes)
}

#[derive(Clone)]
struct PointerConstraintsGlobal;

impl ProtocolObject for PointerConstraintsGlobal {
    type Interface = ZwpPointerConstraintsV1;

    fn request(
        &self,
        state: &mut State,
        global: &Self::Interface,
        request: Request,
        init: &mut Init<'_>,
    ) {
        let (resource, surface, region, lifetime) = match request {
            Request::LockPointer { id, surface, region, lifetime, .. } => {
                let resource = init.init(id, LockedPointerObject { surface: surface.clone() });
                (ConstraintResource::Lock(resource), surface, region, lifetime)
            }
            Request::ConfinePointer { id, surface, region, lifetime, .. } => {
                let resource = init.init(id, ConfinedPointerObject { surface: surface.clone() });
                (ConstraintResource::Confine(resource), surface, region, lifetime)
            }
            _ => return,
        };
        let initial = ConstraintState { region: region_attributes(region), position_hint: None };
        let constraint = PointerConstraint {
            resource,
            is_persistent: lifetime == WEnum::Value(Lifetime::Persistent),
            is_spent: false,
            current: initial.clone(),
            pending: initial,
        };
        let previous = state.seat.constraints.by_surface.insert(surface, constraint);
        if previous.is_some() {
            global.post_error(Error::AlreadyConstrained, "the surface has a constraint already");
        }
    }
}

struct LockedPointerObject {
    surface: WlSurface,
}

impl ProtocolObject for LockedPointerObject {
    type Interface = ZwpLockedPointerV1;

    fn request(
        &self,
        state: &mut State,
        _: &Self::Interface,
        request: zwp_locked_pointer_v1::Request,
        _: &mut Init<'_>,
    ) {
        use zwp_locked_pointer_v1::Request;
        let Some(pending) = state.seat.constraints.pending_mut(&self.surface) else { return };
        match request {
            Request::SetRegion { region } => pending.region = region_attributes(region),
            Request::SetCursorPositionHint { surface_x, surface_y } => {
                pending.position_hint = Some(Point::new(surface_x as f32, surface_y as f32));
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &Self::Interface) {
        remove_constraint(state, &self.surface);
    }
}

struct ConfinedPointerObject {
    surface: WlSurface,
}

impl ProtocolObject for ConfinedPointerObject {
    type Interface = ZwpConfinedPointerV1;

    fn request(
        &self,
        state: &mut State,
        _: &Self::Interface,
        request: zwp_confined_pointer_v1::Request,
        _: &mut Init<'_>,
    ) {
        if let zwp_confined_pointer_v1::Request::SetRegion { region } = request
            && let Some(pending) = state.seat.constraints.pending_mut(&self.surface)
        {
            pending.region = region_attributes(region);
        }
    }

    fn destroyed(&self, state: &mut State, _: &Self::Interface) {
        remove_constraint(state, &self.surface);
    }
}
