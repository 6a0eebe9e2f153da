//! Carrying a container's visibility over to its layer.
//!
//! A transition's play `order` counts up as transitions begin to play. It keeps an older one that
//! finishes late from hiding a container that a newer one has shown.
//!
//! Policy decides which containers should be visible. The methods here *commit* that: they put it
//! in force, either at once or at the start or the finish of a transition.

use wm_compositor::LayerUpdate;

use super::Trees;
use crate::trees::ContainerId;

impl Trees {
    /// Commits a container's visibility, and shows or hides its layer with no animation.
    pub(crate) fn set_shown_at_once(&mut self, id: ContainerId, visible: bool) {
        let container = &mut self.containers[id];
        container.committed = visible;
        self.layers.lay_out([LayerUpdate::new(container.layer).visible(visible)]);
    }

    /// Commits a container as shown if it should be visible. A transition shows its layer later.
    pub(crate) fn commit_if_visible(&mut self, id: ContainerId) {
        let container = &mut self.containers[id];
        container.committed |= container.visible();
    }

    /// Commits a container as hidden, after a transition has hidden its layer.
    pub(crate) fn commit_hidden(&mut self, id: ContainerId) {
        self.containers[id].committed = false;
    }

    /// Records that the transition of this play `order` has started with a container, and shows
    /// the layer if `show` is set. Does nothing if a later transition has started with it already.
    pub(crate) fn show_at_start(&mut self, id: ContainerId, order: u64, show: bool) {
        let container = &mut self.containers[id];
        if container.shown_by < order {
            container.shown_by = order;
            if show {
                self.layers.lay_out_start([LayerUpdate::new(container.layer).visible(true)]);
            }
        }
    }

    /// Shows or hides a container's layer at the finish of the transition of this play `order`.
    /// Does nothing if a later transition has started with the container since.
    pub(crate) fn set_shown_at_finish(&mut self, id: ContainerId, order: u64, visible: bool) {
        let container = &self.containers[id];
        if container.shown_by <= order {
            self.layers.lay_out_start([LayerUpdate::new(container.layer).visible(visible)]);
        }
    }
}
