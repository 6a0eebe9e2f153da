//! The state that a sync keeps in each container, and the layer updates that it holds back.
//!
//! The sync engine itself is in `services/sync.rs`.

use indexmap::IndexMap;
use wm_compositor::LayerUpdate;
use wm_model::{LayerId, TransitionId};

/// Layer updates from layout that have not been applied yet, merged layer by layer.
#[derive(Debug, Default)]
pub(crate) struct PendingUpdates(IndexMap<LayerId, LayerUpdate>);

impl PendingUpdates {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &LayerUpdate> {
        self.0.values()
    }
}

impl Extend<LayerUpdate> for PendingUpdates {
    fn extend<I: IntoIterator<Item = LayerUpdate>>(&mut self, changes: I) {
        for change in changes {
            match self.0.get_mut(&change.layer) {
                Some(earlier) => earlier.merge(change),
                None => {
                    self.0.insert(change.layer, change);
                }
            }
        }
    }
}

impl IntoIterator for PendingUpdates {
    type Item = LayerUpdate;
    type IntoIter = indexmap::map::IntoValues<LayerId, LayerUpdate>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_values()
    }
}

/// One container's state in a sync.
#[derive(Debug, Default)]
pub(crate) struct SyncNode {
    /// How the container is synced. This is set from when it or an ancestor joins a group until
    /// that group completes.
    pub method: Option<SyncMethod>,
    /// The sync group that the container is a direct member of.
    pub group: Option<TransitionId>,
    /// The updates to the container's layers that wait for the sync to complete.
    pub held: PendingUpdates,
}

/// What happens to the buffers that a window draws during a sync.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SyncMethod {
    /// The buffers show at once, unless the window is being resized.
    None,
    /// The buffers wait until the sync completes, as with Android's BLAST sync.
    Blast,
}
