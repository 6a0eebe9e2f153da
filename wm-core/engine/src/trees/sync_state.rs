//! Changes to layers that are held back, and a container's part in holding them.

use indexmap::IndexMap;
use wm_compositor::LayerUpdate;
use wm_model::{LayerId, TransitionId};

/// Changes by layout that have not been applied yet, merged layer by layer.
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

/// A container's part in a sync.
#[derive(Debug, Default)]
pub(crate) struct SyncNode {
    /// Set from when it or an ancestor joins a group until that group delivers.
    pub method: Option<SyncMethod>,
    /// The group that it is a direct member of.
    pub group: Option<TransitionId>,
    pub held: PendingUpdates,
}

/// What happens to the buffers that a window draws during a sync.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SyncMethod {
    /// They show at once, unless the window is being resized.
    None,
    /// They wait for the delivery.
    Blast,
}
