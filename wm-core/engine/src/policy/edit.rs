//! One change to the container tree, in progress.

use wm_model::layout::PIP_STASHED_DP;
use wm_model::report::Path;
use wm_model::{Rect, TransitionId, WindowingMode};

use super::bounds::{REACH_DP, within_reach};
use super::device::Device;
use crate::services::{FrameClock, Stage, Windows};
use crate::transitions::{Snapshot, Transition, Transitions};
use crate::trees::{ContainerId, End};

/// What an action may touch. It can tell its transition what changes, but it has no token to begin
/// one with, no way to end one, and no endpoint.
pub(crate) struct Edit<'a> {
    /// The collecting transition that the change is part of. With none, it shows at once.
    pub within: Option<TransitionId>,
    /// Or else the gesture whose outcome it is. That shows it at its finish.
    pub settling: Option<TransitionId>,
    pub clock: FrameClock,
    pub stage: &'a mut Stage,
    pub windows: &'a mut Windows,
    pub transitions: &'a mut Transitions,
    pub device: &'a mut Device,
}

impl Edit<'_> {
    pub(super) fn transition(&mut self) -> Option<&mut Transition> {
        self.within.map(|id| &mut self.transitions[id])
    }

    pub(super) fn is_on(&self, path: Path) -> bool {
        self.within.is_some_and(|id| self.transitions[id].path == Some(path))
    }

    /// Makes a container take part in the transition, if there is one. Must come before it changes.
    pub(super) fn collect(&mut self, container: ContainerId) -> Option<&mut Snapshot> {
        Some(self.transitions[self.within?].collect(self.stage, container))
    }

    /// Notes how a container is before it changes, without making it take part.
    pub(super) fn snapshot(&mut self, container: ContainerId) -> Option<&mut Snapshot> {
        Some(self.transitions[self.within?].collection.snapshot(&self.stage.tree, container))
    }

    pub(super) fn reorder(&mut self, id: ContainerId, end: End) {
        self.collect(id);
        self.stage.tree.reorder(id, end);
    }

    /// Brings a container and each of its ancestors to the top, up to its root task.
    pub(super) fn raise(&mut self, id: ContainerId) {
        let tree = &self.stage.tree;
        let area = tree.display_info(id).task_area;
        for level in Vec::from_iter(tree.lineage(id).take_while(|above| *above != area)) {
            self.reorder(level, End::Top);
        }
    }

    pub(super) fn set_windowing(
        &mut self,
        id: ContainerId,
        bounds: Option<Rect>,
        mode: WindowingMode,
    ) {
        self.collect(id);
        let reach = if mode == WindowingMode::Pinned { PIP_STASHED_DP } else { REACH_DP };
        let (tree, reach) = (&self.stage.tree, self.stage.pixels(reach));
        let (display, is_task) = (tree.bounds(tree.display_of(id)), tree[id].task().is_some());
        let bounds = bounds.map(|it| if is_task { within_reach(it, display, reach) } else { it });
        self.stage.tree.set_overrides(id, |it| (it.bounds, it.windowing_mode) = (bounds, mode));
    }
}
