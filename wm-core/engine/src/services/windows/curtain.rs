//! What the lock hides is not drawn, whoever has its layers or a picture of them.
//!
//! Policy hides the same windows in the tree. But that takes a transition, and an animator may show
//! whatever it is lent, so the lock does not rest on that alone.

use std::collections::{BTreeSet, HashMap};

use wm_model::LayerId;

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
    /// The layers of the windows that go behind it, from the moment at which the lock begins.
    private: BTreeSet<LayerId>,
}

impl Curtain {
    /// Once drawn, it stays so until the device is unlocked. `windows` are by their layers.
    pub(super) fn update(
        &mut self,
        stage: &mut Stage,
        windows: &HashMap<LayerId, ContainerId>,
        lock: LockState,
        is_sealed: bool,
    ) {
        if lock == LockState::Closed && !self.is_drawn {
            // Nothing may linger in a glide either.
            stage.seams.note(Seam::Snap);
        }
        self.is_drawn = lock == LockState::Closed || (lock == LockState::Closing && self.is_drawn);
        if lock == LockState::Open {
            self.private.clear();
        } else {
            // Under a lease, a picture may outlive its window.
            let is_leased = stage.leases.tenants().next().is_some();
            self.private.retain(|layer| is_leased && !windows.contains_key(layer));
            let present = windows.iter().filter(|(_, it)| is_private(&stage.tree, **it, is_sealed));
            self.private.extend(present.map(|(layer, _)| *layer));
        }
        let none = BTreeSet::new();
        stage.layers.conceal(if self.is_drawn { &self.private } else { &none });
    }
}

/// True for a window that the lock hides. An app may ask to show over the keyguard, but not over a
/// locker's seal.
pub(crate) fn is_private(tree: &Tree, window: ContainerId, is_sealed: bool) -> bool {
    tree.lineage(window).any(|id| match tree[id].activity() {
        Some(activity) => is_sealed || !activity.show_when_locked,
        None => {
            let is_bar = tree.berth(id).is_some_and(|berth| berth.bar().is_some());
            is_bar || tree[id].token() == Some(TokenKind::Alert)
        }
    })
}
