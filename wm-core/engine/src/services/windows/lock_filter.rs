//! The lock filter keeps the windows that the lock hides out of every scene, whoever has their
//! layers or a picture of them. Those windows also get no input.
//!
//! Policy hides the same windows in the tree. But that takes a transition, and an animator may show
//! whatever it is lent, so the lock does not rest on that alone.
//!
//! A lease is the right of an animator to move the layers that it is lent.

use std::collections::{BTreeSet, HashMap};

use wm_model::LayerId;

use crate::services::handoffs::Handoff;
use crate::services::lock::LockState;
use crate::services::trees::Trees;
use crate::trees::{ContainerId, ContainerTree, TokenKind};

/// Tracks the layers that have to be concealed while the device is locked.
#[derive(Debug, Default)]
pub(super) struct LockFilter {
    /// The state that was last applied to the layers.
    lock: LockState,
    /// The layers of the windows that the lock hides, from the moment at which it begins.
    private: BTreeSet<LayerId>,
}

impl LockFilter {
    pub(super) fn lock(&self) -> LockState {
        self.lock
    }

    /// Conceals the layers that this state of the lock hides. `windows` maps each window's layers
    /// to it.
    pub(super) fn update(
        &mut self,
        trees: &mut Trees,
        windows: &HashMap<LayerId, ContainerId>,
        lock: LockState,
    ) {
        let conceals_more = !self.lock.conceals() || lock.is_stricter_than(self.lock);
        if lock.conceals() && conceals_more {
            // Stop any glide (the core's smoothing of a jump), which draws from earlier frames.
            trees.handoffs.note(Handoff::Snap);
        }
        self.lock = lock;
        if lock.is_locked() {
            // While an animator has layers, a picture of a window may outlive the window, so the
            // layers of closed windows stay on the list.
            let is_leased = trees.leases.owners().next().is_some();
            self.private.retain(|layer| is_leased && !windows.contains_key(layer));
            let present =
                windows.iter().filter(|(_, it)| is_private(&trees.containers, **it, lock));
            self.private.extend(present.map(|(layer, _)| *layer));
        } else {
            self.private.clear();
        }
        let none = BTreeSet::new();
        trees.layers.conceal(if lock.conceals() { &self.private } else { &none });
    }
}

/// Returns whether the lock hides a window. An app may ask to show over the keyguard, but not over
/// the session lock.
pub(crate) fn is_private(tree: &ContainerTree, window: ContainerId, lock: LockState) -> bool {
    lock.is_locked()
        && tree.ancestry(window).any(|id| match tree[id].activity() {
            Some(activity) => lock.is_session_locked() || !activity.show_when_locked,
            None => {
                let is_bar = tree.system_layout(id).is_some_and(|layout| layout.bar().is_some());
                is_bar || tree[id].token() == Some(TokenKind::Alert)
            }
        })
}
