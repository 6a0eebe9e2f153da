//! [`TreeEditor`], through which policy changes the container tree, so that the collecting
//! transition learns of each change.

use wm_model::layout::PIP_STASHED_DP;
use wm_model::report::Path;
use wm_model::{Rect, TransitionId, WindowingMode};

use super::bounds::{REACH_DP, within_reach};
use super::device::Device;
use crate::services::{FrameClock, Trees, Windows};
use crate::transitions::{ChangeInfo, TransitionRecord, Transitions};
use crate::trees::{ContainerId, StackEnd};

/// The state that an action may touch. An action can tell its transition what changes, but it
/// cannot begin or end a transition, or call an endpoint.
pub(crate) struct TreeEditor<'a> {
    /// The collecting transition that the change is part of. If there is none, the change shows at
    /// once.
    pub within: Option<TransitionId>,
    /// The playing gesture, if the change is the outcome that its runner commits, such as going
    /// home. The change then shows at the gesture's finish.
    pub settling: Option<TransitionId>,
    pub clock: FrameClock,
    pub trees: &'a mut Trees,
    pub windows: &'a mut Windows,
    pub transitions: &'a mut Transitions,
    pub device: &'a mut Device,
}

impl TreeEditor<'_> {
    pub(super) fn transition(&mut self) -> Option<&mut TransitionRecord> {
        self.within.map(|id| &mut self.transitions[id])
    }

    /// Returns whether the change is part of a transition on this path.
    pub(super) fn is_on(&self, path: Path) -> bool {
        self.within.is_some_and(|id| self.transitions[id].path == Some(path))
    }

    /// Makes a container take part in the transition, if there is one. Must come before it changes.
    pub(super) fn collect(&mut self, container: ContainerId) -> Option<&mut ChangeInfo> {
        Some(self.transitions[self.within?].collect(self.trees, container))
    }

    /// Notes how a container is before it changes, without making it take part.
    pub(super) fn snapshot(&mut self, container: ContainerId) -> Option<&mut ChangeInfo> {
        Some(self.transitions[self.within?].snapshot(self.trees.containers(), container))
    }

    /// Collects a container, and moves it to one end of its siblings.
    pub(super) fn reorder(&mut self, id: ContainerId, end: StackEnd) {
        self.collect(id);
        self.trees.containers_mut().reorder(id, end);
    }

    /// Brings a container and each of its ancestors to the top, up to its root task.
    pub(super) fn raise(&mut self, id: ContainerId) {
        let tree = self.trees.containers();
        let area = tree.display_info(id).task_area;
        for level in Vec::from_iter(tree.ancestry(id).take_while(|above| *above != area)) {
            self.reorder(level, StackEnd::Top);
        }
    }

    /// Collects a container, and sets its own bounds and windowing mode. The bounds are in display
    /// pixels, and a task's are shifted so that enough of it stays on the display to be touched.
    pub(super) fn set_windowing(
        &mut self,
        id: ContainerId,
        bounds: Option<Rect>,
        mode: WindowingMode,
    ) {
        self.collect(id);
        let reach = if mode == WindowingMode::Pinned { PIP_STASHED_DP } else { REACH_DP };
        let tree = self.trees.containers();
        let reach = self.trees.pixels(reach);
        let display = tree.bounds(tree.display_of(id));
        let is_task = tree[id].task().is_some();
        let bounds = bounds.map(|it| if is_task { within_reach(it, display, reach) } else { it });
        self.trees.containers_mut().set_overrides(id, |overrides| {
            overrides.bounds = bounds;
            overrides.windowing_mode = mode;
        });
    }
}
