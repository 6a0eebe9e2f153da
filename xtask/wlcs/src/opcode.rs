//! The opcodes of the Wayland requests and events that the relay looks at. Each name starts with
//! the interface that it belongs to.
//!
//! The relay is the proxy between a client of the conformance suite and the compositor.

pub(crate) const DISPLAY_SYNC: u16 = 0;
pub(crate) const DISPLAY_GET_REGISTRY: u16 = 1;
pub(crate) const REGISTRY_BIND: u16 = 0;
pub(crate) const COMPOSITOR_CREATE_SURFACE: u16 = 0;
pub(crate) const SUBCOMPOSITOR_GET_SUBSURFACE: u16 = 1;
pub(crate) const SHM_CREATE_POOL: u16 = 0;
pub(crate) const POOL_CREATE_BUFFER: u16 = 0;
/// `destroy` has the same opcode on a surface, a subsurface, a toplevel and a popup.
pub(crate) const DESTROY: u16 = 0;
pub(crate) const SURFACE_ATTACH: u16 = 1;
pub(crate) const SURFACE_COMMIT: u16 = 6;
pub(crate) const SUBSURFACE_SET_POSITION: u16 = 1;
pub(crate) const WM_BASE_GET_XDG_SURFACE: u16 = 2;
pub(crate) const XDG_GET_TOPLEVEL: u16 = 1;
pub(crate) const XDG_GET_POPUP: u16 = 2;
pub(crate) const XDG_SET_WINDOW_GEOMETRY: u16 = 3;
pub(crate) const XDG_ACK_CONFIGURE: u16 = 4;
pub(crate) const LAYER_SHELL_GET_SURFACE: u16 = 0;
pub(crate) const LAYER_SET_ANCHOR: u16 = 1;
pub(crate) const LAYER_SET_MARGIN: u16 = 3;
pub(crate) const LAYER_ACK_CONFIGURE: u16 = 6;
pub(crate) const LAYER_DESTROY: u16 = 7;

// Events.
pub(crate) const DISPLAY_DELETE_ID: u16 = 1;
pub(crate) const XDG_CONFIGURE: u16 = 0;
pub(crate) const LAYER_CONFIGURE: u16 = 0;
