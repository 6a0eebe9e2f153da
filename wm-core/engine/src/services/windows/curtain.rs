//! What the lock hides is not drawn, whoever has its layers or a picture of them.
//!
//! Policy hides the same windows in the tree. But that takes a transition, and an animator may show
//! whatever it is lent, so the lock does not rest on that alone.

use std::collections::BTreeSet;

use wm_model::LayerId;

use super::Windows;
use crate::services::seams::Seam;
use crate::services::stage::Stage;
use crate::trees::{ContainerId, TokenKind, Tree};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LockState {
    Open,
    /// The device is locked, and a transition is still to show that.
    Closing,
    Closed,
}

#[derive(Debug, Default)]
pub(super) struct Curtain {
    is_drawn: bool,
    /// The layers of the windows behind it.
    behind: BTreeSet<LayerId>,
}

/// Once drawn, it stays so until the device is unlocked.
pub(crate) fn update(windows: &mut Windows, stage: &mut Stage, lock: LockState) {
    let Windows { curtain, by_layer, .. } = windows;
    if lock == LockState::Closed && !curtain.is_drawn {
        // Nothing may linger in a glide either.
        stage.seams.note(Seam::Snap);
    }
    curtain.is_drawn =
        lock == LockState::Closed || (lock == LockState::Closing && curtain.is_drawn);
    // Under a lease, a picture may outlive its window.
    if !curtain.is_drawn || stage.leases.tenants().next().is_none() {
        curtain.behind.clear();
    }
    if curtain.is_drawn {
        let private = by_layer.iter().filter(|(_, window)| is_private(&stage.tree, **window));
        curtain.behind.extend(private.map(|(layer, _)| *layer));
    }
    stage.layers.conceal(&curtain.behind);
}

/// True for a window that the lock hides.
pub(crate) fn is_private(tree: &Tree, window: ContainerId) -> bool {
    tree.lineage(window).any(|id| match tree[id].activity() {
        Some(activity) => !activity.show_when_locked,
        None => {
            let is_bar = tree.berth(id).is_some_and(|berth| berth.bar().is_some());
            is_bar || tree[id].token() == Some(TokenKind::Alert)
        }
    })
}
