//! Tracks one client's surfaces by watching the messages that pass through the relay: their roles,
//! their sizes, and how far each is in the configure handshake.
//!
//! The relay is a proxy on the Wayland socket between a client of wlcs, the conformance suite, and
//! Leash's compositor. wlcs 1.5 attaches buffers without acknowledging a configure, a protocol
//! error for which Leash would disconnect it. So the relay sends each `ack_configure` in the
//! client's name, and drops the client's own, which would acknowledge a serial twice.

use std::collections::BTreeMap;
use std::sync::Arc;

use wm_model::{Rect, Size};

use crate::opcode as op;
use crate::wire::{DISPLAY, WireMessage};

/// A Wayland object whose messages the relay follows. A role object holds its surface's id.
#[derive(Clone, Copy, PartialEq)]
enum TrackedObject {
    Registry,
    Compositor,
    Subcompositor,
    Shm,
    Pool,
    Buffer(Size),
    WmBase,
    LayerShell,
    Surface,
    Subsurface(u32),
    XdgSurface(u32),
    ToplevelOrPopup(u32),
    LayerSurface(u32),
}

/// The part of a surface's double-buffered state that decides its size.
#[derive(Clone, Copy, Default)]
struct DoubleBufferedState {
    /// The size of the attached buffer.
    size: Option<Size>,
    /// The window geometry that the client has set.
    geometry: Option<Rect>,
}

/// What the relay knows of one `wl_surface`.
#[derive(Default)]
pub(crate) struct TrackedSurface {
    pub is_toplevel: bool,
    /// The surface has a role that must be configured before a buffer is attached.
    pub needs_configure: bool,
    pub has_initial_commit: bool,
    pub is_configured: bool,
    /// A toplevel's activity, its node in the compositor's window tree, as `wmctl dump` names it.
    /// The harness moves the window by this name.
    pub activity: Option<Arc<str>>,
    /// A subsurface's parent.
    parent: Option<u32>,
    /// A subsurface's position in its parent.
    offset: (i32, i32),
    pending_offset: (i32, i32),
    current: DoubleBufferedState,
    pending: DoubleBufferedState,
}

/// What the relay has to do about a request.
pub(crate) enum RelayAction {
    PassOn,
    /// The request is an `ack_configure`, which the relay has already sent.
    DropAcknowledgement,
    /// The surface with this id needs a configure before the request can be forwarded.
    Handshake(u32),
}

/// One client's objects and surfaces, each keyed by its Wayland id.
#[derive(Default)]
pub(crate) struct SurfaceTracker {
    objects: BTreeMap<u32, TrackedObject>,
    pub by_id: BTreeMap<u32, TrackedSurface>,
}

impl SurfaceTracker {
    /// Records what a request changes, and says what the relay has to do with it.
    pub(crate) fn track_request(&mut self, request: &WireMessage) -> RelayAction {
        use TrackedObject::*;
        let (id, words) = (request.object, request.words.as_slice());
        if let (DISPLAY, op::DISPLAY_GET_REGISTRY, &[new]) = (id, request.opcode, words) {
            self.objects.insert(new, Registry);
        }
        let Some(&object) = self.objects.get(&id) else { return RelayAction::PassOn };
        let mut create = |new: u32, object| {
            self.objects.insert(new, object);
        };
        match (object, request.opcode, words) {
            (Registry, op::REGISTRY_BIND, &[.., new]) => match request.text(1).as_str() {
                "wl_compositor" => create(new, Compositor),
                "wl_subcompositor" => create(new, Subcompositor),
                "wl_shm" => create(new, Shm),
                "xdg_wm_base" => create(new, WmBase),
                "zwlr_layer_shell_v1" => create(new, LayerShell),
                _ => {}
            },
            (Compositor, op::COMPOSITOR_CREATE_SURFACE, &[new]) => create(new, Surface),
            (Shm, op::SHM_CREATE_POOL, &[new, _]) => create(new, Pool),
            (Pool, op::POOL_CREATE_BUFFER, &[new, _, width, height, ..]) => {
                create(new, Buffer(Size::new(width, height)))
            }
            (WmBase, op::WM_BASE_GET_XDG_SURFACE, &[new, surface]) => {
                create(new, XdgSurface(surface))
            }
            (Subcompositor, op::SUBCOMPOSITOR_GET_SUBSURFACE, &[new, surface, parent]) => {
                create(new, Subsurface(surface));
                self.surface(surface).parent = Some(parent);
            }
            (XdgSurface(surface), op::XDG_GET_TOPLEVEL | op::XDG_GET_POPUP, &[new, ..]) => {
                create(new, ToplevelOrPopup(surface));
                self.surface(surface).needs_configure = true;
                self.surface(surface).is_toplevel = request.opcode == op::XDG_GET_TOPLEVEL;
            }
            (LayerShell, op::LAYER_SHELL_GET_SURFACE, &[new, surface, ..]) => {
                create(new, LayerSurface(surface));
                self.surface(surface).needs_configure = true;
            }
            (Subsurface(surface), op::SUBSURFACE_SET_POSITION, &[x, y]) => {
                self.surface(surface).pending_offset = (x as i32, y as i32);
            }
            (XdgSurface(surface), op::XDG_SET_WINDOW_GEOMETRY, &[x, y, width, height]) => {
                let geometry = Rect::from(Size::new(width, height)).offset(x as i32, y as i32);
                self.surface(surface).pending.geometry = Some(geometry);
            }
            (XdgSurface(_), op::XDG_ACK_CONFIGURE, _)
            | (LayerSurface(_), op::LAYER_ACK_CONFIGURE, _) => {
                return RelayAction::DropAcknowledgement;
            }
            (Surface, op::SURFACE_ATTACH, &[buffer, ..]) => return self.attach(id, buffer),
            (Surface, op::SURFACE_COMMIT, _) => self.commit(id),
            (Surface, op::DESTROY, _) => {
                self.by_id.remove(&id);
            }
            (Subsurface(surface) | ToplevelOrPopup(surface), op::DESTROY, _)
            | (LayerSurface(surface), op::LAYER_DESTROY, _) => {
                self.by_id.remove(&surface);
            }
            _ => {}
        }
        RelayAction::PassOn
    }

    /// Records what an event changes. For a configure, returns the id of its surface and the
    /// request that acknowledges it.
    pub(crate) fn track_event(&mut self, event: &WireMessage) -> Option<(u32, WireMessage)> {
        if let (DISPLAY, op::DISPLAY_DELETE_ID, [deleted]) =
            (event.object, event.opcode, event.words.as_slice())
        {
            self.objects.remove(deleted);
        }
        let (surface, opcode) = match (self.objects.get(&event.object)?, event.opcode) {
            (&TrackedObject::XdgSurface(surface), op::XDG_CONFIGURE) => {
                (surface, op::XDG_ACK_CONFIGURE)
            }
            (&TrackedObject::LayerSurface(surface), op::LAYER_CONFIGURE) => {
                (surface, op::LAYER_ACK_CONFIGURE)
            }
            _ => return None,
        };
        // The role may have been destroyed while the event was on its way.
        self.by_id.get_mut(&surface).filter(|it| it.needs_configure)?.is_configured = true;
        Some((surface, WireMessage::new(event.object, opcode, event.words.get(..1)?)))
    }

    pub(crate) fn surface(&mut self, id: u32) -> &mut TrackedSurface {
        self.by_id.entry(id).or_default()
    }

    /// Records the pending buffer's size. A buffer on a surface that still awaits its first
    /// configure would be a protocol error, so the relay is told to do the handshake first.
    fn attach(&mut self, id: u32, buffer: u32) -> RelayAction {
        let size = match self.objects.get(&buffer) {
            Some(&TrackedObject::Buffer(size)) => Some(size),
            _ => None,
        };
        let surface = self.surface(id);
        surface.pending.size = size;
        if size.is_some() && surface.needs_configure && !surface.is_configured {
            RelayAction::Handshake(id)
        } else {
            RelayAction::PassOn
        }
    }

    /// Applies the pending state, and the pending positions of the subsurfaces. A commit that
    /// removes the buffer unmaps the surface, which then needs a new handshake and a new activity.
    fn commit(&mut self, id: u32) {
        let surface = self.surface(id);
        let is_unmapped = surface.current.size.is_some() && surface.pending.size.is_none();
        if is_unmapped {
            surface.is_configured = false;
            surface.activity = None;
        }
        surface.has_initial_commit = !is_unmapped;
        surface.current = surface.pending;
        for child in self.by_id.values_mut().filter(|it| it.parent == Some(id)) {
            child.offset = child.pending_offset;
        }
    }

    /// Returns the id of a surface's `zwlr_layer_surface_v1`, if it has that role.
    pub(crate) fn layer_surface_of(&self, id: u32) -> Option<u32> {
        self.objects
            .iter()
            .find(|(_, it)| **it == TrackedObject::LayerSurface(id))
            .map(|(role, _)| *role)
    }

    /// Returns the window geometry that the client has set and committed, in the surface's own
    /// space. wlcs positions a window by the corner of this.
    pub(crate) fn declared_geometry(&self, id: u32) -> Option<Rect> {
        self.by_id.get(&id)?.current.geometry
    }

    /// Returns the effective window geometry in the surface's own space, or `None` while the
    /// surface has no buffer.
    pub(crate) fn geometry(&self, id: u32) -> Option<Rect> {
        self.extent(id).map(|extent| self.declared_geometry(id).unwrap_or(extent))
    }

    /// Returns the bounding box of a surface and its subsurfaces.
    fn extent(&self, id: u32) -> Option<Rect> {
        let children = self.by_id.iter().filter(|(_, it)| it.parent == Some(id));
        let placed = children.filter_map(|(&child, TrackedSurface { offset: (x, y), .. })| {
            Some(self.extent(child)?.offset(*x, *y))
        });
        Some(placed.fold(Rect::from(self.by_id.get(&id)?.current.size?), Rect::union))
    }
}
