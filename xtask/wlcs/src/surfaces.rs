//! What a client's requests tell of its surfaces.

use std::collections::BTreeMap;
use std::sync::Arc;

use wm_model::{Rect, Size};

use crate::opcode as op;
use crate::wire::{DISPLAY, Message};

/// A Wayland object. Those of a role hold their surface's id.
#[derive(Clone, Copy, PartialEq)]
enum Object {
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

#[derive(Clone, Copy, Default)]
struct Layout {
    size: Option<Size>,
    geometry: Option<Rect>,
}

#[derive(Default)]
pub(crate) struct Surface {
    pub is_toplevel: bool,
    /// Its role has a handshake.
    pub is_configurable: bool,
    pub is_started: bool,
    pub is_configured: bool,
    /// Of a toplevel, as `wmctl dump` names it.
    pub activity: Option<Arc<str>>,
    parent: Option<u32>,
    offset: (i32, i32),
    next_offset: (i32, i32),
    layout: Layout,
    next: Layout,
}

/// What the relay has to do about a request.
pub(crate) enum Duty {
    PassOn,
    /// The relay has sent that already.
    DropAcknowledgement,
    /// This surface needs a configure before the request can go.
    Handshake(u32),
}

#[derive(Default)]
pub(crate) struct Surfaces {
    objects: BTreeMap<u32, Object>,
    pub by_id: BTreeMap<u32, Surface>,
}

impl Surfaces {
    pub(crate) fn follow(&mut self, request: &Message) -> Duty {
        use Object::*;
        let (id, words) = (request.object, request.words.as_slice());
        if let (DISPLAY, op::DISPLAY_GET_REGISTRY, &[new]) = (id, request.opcode, words) {
            self.objects.insert(new, Registry);
        }
        let Some(&object) = self.objects.get(&id) else { return Duty::PassOn };
        let mut create = |new: u32, object| _ = self.objects.insert(new, object);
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
                self.surface(surface).is_configurable = true;
                self.surface(surface).is_toplevel = request.opcode == op::XDG_GET_TOPLEVEL;
            }
            (LayerShell, op::LAYER_SHELL_GET_SURFACE, &[new, surface, ..]) => {
                create(new, LayerSurface(surface));
                self.surface(surface).is_configurable = true;
            }
            (Subsurface(surface), op::SUBSURFACE_SET_POSITION, &[x, y]) => {
                self.surface(surface).next_offset = (x as i32, y as i32);
            }
            (XdgSurface(surface), op::XDG_SET_WINDOW_GEOMETRY, &[x, y, width, height]) => {
                let geometry = Rect::from(Size::new(width, height)).offset(x as i32, y as i32);
                self.surface(surface).next.geometry = Some(geometry);
            }
            (XdgSurface(_), op::XDG_ACK_CONFIGURE, _)
            | (LayerSurface(_), op::LAYER_ACK_CONFIGURE, _) => return Duty::DropAcknowledgement,
            (Surface, op::SURFACE_ATTACH, &[buffer, ..]) => return self.attach(id, buffer),
            (Surface, op::SURFACE_COMMIT, _) => self.commit(id),
            (Surface, op::DESTROY, _) => _ = self.by_id.remove(&id),
            (Subsurface(surface) | ToplevelOrPopup(surface), op::DESTROY, _)
            | (LayerSurface(surface), op::LAYER_DESTROY, _) => {
                self.by_id.remove(&surface);
            }
            _ => {}
        }
        Duty::PassOn
    }

    /// If the event ends a configure: its surface, and the request that acknowledges it.
    pub(crate) fn hear(&mut self, event: &Message) -> Option<(u32, Message)> {
        if let (DISPLAY, op::DISPLAY_DELETE_ID, [deleted]) =
            (event.object, event.opcode, event.words.as_slice())
        {
            self.objects.remove(deleted);
        }
        let (surface, opcode) = match (self.objects.get(&event.object)?, event.opcode) {
            (&Object::XdgSurface(surface), op::XDG_CONFIGURE) => (surface, op::XDG_ACK_CONFIGURE),
            (&Object::LayerSurface(surface), op::LAYER_CONFIGURE) => {
                (surface, op::LAYER_ACK_CONFIGURE)
            }
            _ => return None,
        };
        // Its role may have been destroyed while the event was on its way.
        self.by_id.get_mut(&surface).filter(|it| it.is_configurable)?.is_configured = true;
        Some((surface, Message::new(event.object, opcode, event.words.get(..1)?)))
    }

    pub(crate) fn surface(&mut self, id: u32) -> &mut Surface {
        self.by_id.entry(id).or_default()
    }

    fn attach(&mut self, id: u32, buffer: u32) -> Duty {
        let size = match self.objects.get(&buffer) {
            Some(&Object::Buffer(size)) => Some(size),
            _ => None,
        };
        let surface = self.surface(id);
        surface.next.size = size;
        match size.is_some() && surface.is_configurable && !surface.is_configured {
            true => Duty::Handshake(id),
            false => Duty::PassOn,
        }
    }

    fn commit(&mut self, id: u32) {
        let surface = self.surface(id);
        let is_unmapped = surface.layout.size.is_some() && surface.next.size.is_none();
        if is_unmapped {
            (surface.is_configured, surface.activity) = (false, None);
        }
        (surface.is_started, surface.layout) = (!is_unmapped, surface.next);
        let children = self.by_id.values_mut().filter(|it| it.parent == Some(id));
        children.for_each(|child| child.offset = child.next_offset);
    }

    pub(crate) fn layer_surface_of(&self, id: u32) -> Option<u32> {
        self.objects.iter().find(|(_, it)| **it == Object::LayerSurface(id)).map(|(role, _)| *role)
    }

    pub(crate) fn declared_geometry(&self, id: u32) -> Option<Rect> {
        self.by_id.get(&id)?.layout.geometry
    }

    /// In the surface's own space; `None` while it has no buffer.
    pub(crate) fn geometry(&self, id: u32) -> Option<Rect> {
        self.extent(id).map(|extent| self.declared_geometry(id).unwrap_or(extent))
    }

    fn extent(&self, id: u32) -> Option<Rect> {
        let children = self.by_id.iter().filter(|(_, it)| it.parent == Some(id));
        let placed = children.filter_map(|(&child, Surface { offset: (x, y), .. })| {
            Some(self.extent(child)?.offset(*x, *y))
        });
        Some(placed.fold(Rect::from(self.by_id.get(&id)?.layout.size?), Rect::union))
    }
}
