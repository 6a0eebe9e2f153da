//! Locking the pointer in place, or confining it to a region. Either holds only while the surface
//! is under the pointer and its window has the focus, so going home always sets the pointer free.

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
use wm_engine::{Confinement, SeatEvent};
use wm_model::{Edges, Point, Rect, RectF};

use super::Hit;
use crate::wayland::object::{Init, Object, advertise};
use crate::wayland::surface::rect_of;
use crate::wayland::{News, State};

pub(super) struct Constraints {
    by_surface: HashMap<WlSurface, Constraint>,
    active: Option<WlSurface>,
    /// What the engine was last told.
    confinement: Option<Confinement>,
}

struct Constraint {
    kind: Kind,
    is_persistent: bool,
    /// It was for one use, and has had it.
    is_spent: bool,
    current: Terms,
    pending: Terms,
}

enum Kind {
    Lock(ZwpLockedPointerV1),
    Confine(ZwpConfinedPointerV1),
}

/// Both are in the surface's space.
#[derive(Clone)]
struct Terms {
    region: Option<RegionAttributes>,
    /// Where a locked pointer should be once it is set free.
    hint: Option<Point>,
}

impl Constraint {
    fn covers(&self, surface: &WlSurface, hit: &Hit) -> bool {
        hit.target.as_ref().filter(|(target, _)| target == surface).is_some_and(|(_, origin)| {
            let Point { x, y } = hit.point - *origin;
            self.current.region.as_ref().is_none_or(|it| it.contains((x as i32, y as i32)))
        })
    }

    fn announce(&mut self, is_active: bool) {
        self.is_spent = !is_active && !self.is_persistent;
        match (&self.kind, is_active) {
            (Kind::Lock(resource), true) => resource.locked(),
            (Kind::Lock(resource), false) => resource.unlocked(),
            (Kind::Confine(resource), true) => resource.confined(),
            (Kind::Confine(resource), false) => resource.unconfined(),
        }
    }

    /// Where a confined pointer may go on a surface that lies at `rect`.
    fn area(&self, rect: RectF) -> RectF {
        let Point { x, y } = rect.origin();
        let outline = self.current.region.as_ref().map(|region| {
            let added = region.rects.iter().filter(|(kind, _)| matches!(kind, RectangleKind::Add));
            let rects = added.map(|(_, it)| {
                rect_of(*it).intersect(RectF::new(0.0, 0.0, rect.width(), rect.height())).round()
            });
            RectF::from(rects.reduce(Rect::union).unwrap_or_default())
        });
        let area = outline
            .map_or(rect, |it| RectF::new(it.left + x, it.top + y, it.right + x, it.bottom + y));
        area.grow(Edges { right: -1.0, bottom: -1.0, ..Edges::default() })
    }
}

impl Constraints {
    pub(super) fn new(handle: &DisplayHandle) -> Self {
        advertise(handle, 1, Manager);
        Self { by_surface: HashMap::new(), active: None, confinement: None }
    }

    pub(super) fn apply(&mut self, surface: &WlSurface) {
        if let Some(constraint) = self.by_surface.get_mut(surface) {
            constraint.current.clone_from(&constraint.pending);
        }
    }

    fn pending(&mut self, surface: &WlSurface) -> Option<&mut Terms> {
        Some(&mut self.by_surface.get_mut(surface)?.pending)
    }
}

impl State {
    pub(super) fn is_confined_from(&self, hit: &Hit) -> bool {
        let Constraints { by_surface, active, .. } = &self.input.constraints;
        active.as_ref().is_some_and(|surface| {
            matches!(by_surface[surface].kind, Kind::Confine(_))
                && !by_surface[surface].covers(surface, hit)
        })
    }

    pub(super) fn update_constraints(&mut self) {
        let (hit, constraints) = (&self.input.mouse.hit, &self.input.constraints);
        let wanted = hit.target.as_ref().map(|(surface, _)| surface).filter(|surface| {
            constraints
                .by_surface
                .get(*surface)
                .is_some_and(|it| !it.is_spent && it.covers(surface, hit))
                && self.window_above(surface) == self.focused_window()
                && !self.is_pointer_dragging()
        });
        let (wanted, constraints) = (wanted.cloned(), &mut self.input.constraints);
        if constraints.active != wanted {
            let before = std::mem::replace(&mut constraints.active, wanted.clone());
            for (surface, is_active) in [(before, false), (wanted, true)] {
                let constraint = surface.and_then(|it| constraints.by_surface.get_mut(&it));
                constraint.into_iter().for_each(|constraint| constraint.announce(is_active));
            }
        }
        let confinement = self.confinement();
        if std::mem::replace(&mut self.input.constraints.confinement, confinement) != confinement {
            self.news.push(News::Seat(SeatEvent::Confinement(confinement)));
        }
    }

    fn confinement(&self) -> Option<Confinement> {
        let surface = self.input.constraints.active.as_ref()?;
        let constraint = &self.input.constraints.by_surface[surface];
        let (window, _) = self.input.mouse.over?;
        let (root, view) = self.root_of(window)?;
        let rect = self.shown_in(root).into_iter().find(|shown| shown.surface == *surface)?.rect;
        let area = || view.map_rect(constraint.area(rect));
        Some(Confinement { window, area: matches!(constraint.kind, Kind::Confine(_)).then(area) })
    }

    fn remove_constraint(&mut self, surface: &WlSurface) -> Option<()> {
        let constraint = self.input.constraints.by_surface.remove(surface)?;
        self.input.constraints.active.take_if(|active| active == surface)?;
        let (hint, (window, _)) = constraint.current.hint.zip(self.input.mouse.over)?;
        let (_, origin) = self.input.mouse.hit.target.as_ref()?;
        let (_, view) = self.root_of(window)?;
        let to = view.map(Point::new(origin.x + hint.x, origin.y + hint.y));
        self.news.push(News::Seat(SeatEvent::Warp(window, to)));
        Some(())
    }
}

#[derive(Clone)]
struct Manager;

impl Object for Manager {
    type Interface = ZwpPointerConstraintsV1;

    fn request(
        &self,
        state: &mut State,
        resource: &Self::Interface,
        request: Request,
        init: &mut Init<'_>,
    ) {
        let (kind, surface, region, lifetime) = match request {
            Request::LockPointer { id, surface, region, lifetime, .. } => {
                (Kind::Lock(init.init(id, Lock(surface.clone()))), surface, region, lifetime)
            }
            Request::ConfinePointer { id, surface, region, lifetime, .. } => {
                (Kind::Confine(init.init(id, Confine(surface.clone()))), surface, region, lifetime)
            }
            _ => return,
        };
        let pending = Terms { region: attributes(region), hint: None };
        let is_persistent = lifetime == WEnum::Value(Lifetime::Persistent);
        let new =
            Constraint { kind, is_persistent, is_spent: false, current: pending.clone(), pending };
        if state.input.constraints.by_surface.insert(surface, new).is_some() {
            resource.post_error(Error::AlreadyConstrained, "the surface has a constraint already");
        }
    }
}

fn attributes(region: Option<WlRegion>) -> Option<RegionAttributes> {
    region.as_ref().map(get_region_attributes)
}

struct Lock(WlSurface);

impl Object for Lock {
    type Interface = ZwpLockedPointerV1;

    fn request(
        &self,
        state: &mut State,
        _: &Self::Interface,
        request: zwp_locked_pointer_v1::Request,
        _: &mut Init<'_>,
    ) {
        use zwp_locked_pointer_v1::Request;
        let Some(terms) = state.input.constraints.pending(&self.0) else { return };
        match request {
            Request::SetRegion { region } => terms.region = attributes(region),
            Request::SetCursorPositionHint { surface_x, surface_y } => {
                terms.hint = Some(Point::new(surface_x as f32, surface_y as f32));
            }
            _ => {}
        }
    }

    fn destroyed(&self, state: &mut State, _: &Self::Interface) {
        state.remove_constraint(&self.0);
    }
}

struct Confine(WlSurface);

impl Object for Confine {
    type Interface = ZwpConfinedPointerV1;

    fn request(
        &self,
        state: &mut State,
        _: &Self::Interface,
        request: zwp_confined_pointer_v1::Request,
        _: &mut Init<'_>,
    ) {
        if let zwp_confined_pointer_v1::Request::SetRegion { region } = request
            && let Some(terms) = state.input.constraints.pending(&self.0)
        {
            terms.region = attributes(region);
        }
    }

    fn destroyed(&self, state: &mut State, _: &Self::Interface) {
        state.remove_constraint(&self.0);
    }
}
