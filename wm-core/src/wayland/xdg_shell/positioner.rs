//! `xdg_positioner`, which collects the rules for placing a popup. Smithay's `PositionerState` works
//! out where those rules lead.

use std::sync::{Mutex, PoisonError};

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_positioner::{
    ConstraintAdjustment, Error, Request, XdgPositioner,
};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::{self, XdgWmBase};
use smithay::reexports::wayland_server::{Resource, WEnum};
use smithay::utils::Rectangle;
use smithay::wayland::shell::xdg::PositionerState;

use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject};

/// Coordinates are clamped to this, which is far beyond any display, so that their sums cannot
/// overflow.
const MAX_COORDINATE: i32 = 1 << 24;

#[derive(Default)]
pub(super) struct PositionerObject(Mutex<PendingRules>);

/// The rules that a client has set so far.
#[derive(Clone, Copy, Default)]
struct PendingRules {
    rules: PositionerState,
    has_anchor: bool,
}

impl PositionerObject {
    /// The rules of a positioner. If they are incomplete, this disconnects the client instead.
    pub(super) fn rules(resource: &XdgPositioner, base: &XdgWmBase) -> Option<PositionerState> {
        let PendingRules { rules, has_anchor } = *resource.data::<Self>()?.0.lock().ok()?;
        if !has_anchor || rules.rect_size.is_empty() {
            let cause = "a positioner needs a size and an anchor rectangle";
            base.post_error(xdg_wm_base::Error::InvalidPositioner, cause);
            return None;
        }
        Some(rules)
    }
}

impl ProtocolObject for PositionerObject {
    type Interface = XdgPositioner;

    fn request(&self, _: &mut State, resource: &XdgPositioner, request: Request, _: &mut Init<'_>) {
        let PendingRules { rules, has_anchor } =
            &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let clamp = |x: i32, y: i32| {
            (x.clamp(-MAX_COORDINATE, MAX_COORDINATE), y.clamp(-MAX_COORDINATE, MAX_COORDINATE))
        };
        match request {
            Request::SetSize { width: width @ 1.., height: height @ 1.. } => {
                rules.rect_size = clamp(width, height).into();
            }
            Request::SetAnchorRect { x, y, width: width @ 0.., height: height @ 0.. } => {
                rules.anchor_rect = Rectangle::new(clamp(x, y).into(), clamp(width, height).into());
                *has_anchor = true;
            }
            Request::SetAnchor { anchor: WEnum::Value(anchor) } => rules.anchor_edges = anchor,
            Request::SetGravity { gravity: WEnum::Value(gravity) } => rules.gravity = gravity,
            Request::SetConstraintAdjustment { constraint_adjustment } => {
                rules.constraint_adjustment =
                    ConstraintAdjustment::from_bits_truncate(constraint_adjustment.into());
            }
            Request::SetOffset { x, y } => rules.offset = clamp(x, y).into(),
            Request::SetReactive => rules.reactive = true,
            // A popup is placed against its parent as that is shown, and again when that changes.
            Request::SetParentSize { .. } | Request::SetParentConfigure { .. } => {}
            Request::Destroy => {}
            refused => {
                resource.post_error(Error::InvalidInput, format!("{refused:?} is out of range"))
            }
        }
    }
}
