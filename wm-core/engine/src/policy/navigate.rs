//! Leaving activities: back and close.

use wm_model::report::Path;
use wm_model::{
    ChangeFlags, ContainerOp, Endpoint, Error, Result, TransitFlags, TransitType, TransitionId,
};

use super::Action;
use crate::Engine;
use crate::transition::Request;
use crate::trees::Role;
use crate::trees::{ContainerId, End};

impl Engine {
    /// What going back would do: close the top activity, or hide its task if it is the last.
    pub(super) fn back_action(&self) -> Option<Action> {
        let top = self
            .stage
            .tree
            .top_activity(self.stage.tree.fixtures.display)
            .filter(|top| self.stage.tree[*top].visible())?;
        let task = self.stage.tree.task_of(top)?;
        match self.stage.tree.running_activities(task).nth(1) {
            _ if top == self.stage.tree.fixtures.home => None,
            Some(_) => Some(Action::Close(top)),
            None => Some(Action::MoveToBack(task)),
        }
    }

    pub(crate) fn go_back(&mut self, runner: Option<&str>) {
        if self.hide_ime() || self.call_off_gestures(&ContainerOp::RestoreTransientOrder.into()) {
            return;
        }
        let runner = runner.and_then(|name| self.endpoints.runner_named(name));
        match self.back_action() {
            Some(Action::Close(activity)) => self.request_close(activity, false, runner),
            Some(action @ Action::MoveToBack(task)) => {
                self.submit(Request {
                    runner,
                    trigger: Some(task),
                    ..Request::new(TransitType::TO_BACK, action)
                });
            }
            _ => {}
        }
    }

    pub(super) fn move_to_back(&mut self, within: Option<TransitionId>, task: ContainerId) {
        let root_task = self.stage.tree.root_task_of(task).unwrap_or(task);
        self.mark_back_gesture(within, task);
        self.collect(within, root_task);
        self.stage.tree[root_task].pinned = false;
        self.stage.tree.reorder(root_task, End::Bottom);
    }

    pub(super) fn find_closable(&self, name: &str) -> Result<ContainerId> {
        let id = self.find(name)?;
        if self.stage.tree.is_within(self.stage.tree.fixtures.home, id) {
            return Err(Error::invalid("home cannot be closed"));
        }
        Ok(id)
    }

    /// Closing something that is hidden needs no transition.
    pub(crate) fn request_close(
        &mut self,
        id: ContainerId,
        crashed: bool,
        runner: Option<Endpoint>,
    ) {
        let is_seen = self.stage.tree[id].visible()
            || self
                .transitions
                .collector()
                .is_some_and(|it| it.collection.snapshots.contains_key(&id));
        if is_seen {
            let flags = if crashed { TransitFlags::APP_CRASHED } else { TransitFlags::empty() };
            self.submit(Request {
                flags,
                runner,
                trigger: Some(id),
                ..Request::new(TransitType::CLOSE, Action::Close(id))
            });
        } else {
            self.act(None, Action::Close(id));
        }
    }

    /// Marks a container as closed, with the parents that it leaves empty. They stay in the tree
    /// for as long as a transition shows them.
    pub(super) fn close(&mut self, within: Option<TransitionId>, id: ContainerId) {
        let tree = &self.stage.tree;
        let is_last = |child: &ContainerId| {
            tree[*child].parent().is_some_and(|parent| tree[parent].kind.holds_activities())
                && tree.siblings(*child).all(|sibling| tree[sibling].finishing)
        };
        let top = tree.lineage(id).find(|level| !is_last(level)).unwrap_or(id);
        self.mark_back_gesture(within, top);
        for closed in self.stage.tree.subtree(top) {
            if self.stage.tree[closed].window().is_some() {
                self.windows.dismiss_client(&mut self.stage.tree, closed);
            } else if let Some(snapshot) = self.collect(within, closed) {
                snapshot.existence = true;
            }
        }
        self.stage.tree.set_finishing(top);

        // The task that takes over comes to the top, as the shell expects. The legacy path animates
        // in place, where that would bury the closing task.
        let display = self.stage.tree.display_of(top);
        let was_top = self.stage.tree.top_chain(display).first() == Some(&top);
        let next = self
            .stage
            .tree
            .top_activity(display)
            .and_then(|activity| self.stage.tree.root_task_of(activity));
        if let Some(next) = next.filter(|_| {
            was_top && within.is_some_and(|id| self.transitions[id].path == Some(Path::Shell))
        }) {
            self.raise(within, next);
        }
    }

    pub(super) fn request_relaunch(&mut self, app: &str) -> Result<()> {
        let activity = self.stage.tree.running_activities(self.find(app)?).next();
        let is_scripted = |id: &ContainerId| {
            self.stage
                .tree
                .window_in_role(*id, Role::Main)
                .and_then(|main| self.stage.tree[main].window())
                .is_some_and(|main| main.is_scripted())
        };
        let activity = activity
            .filter(is_scripted)
            .ok_or_else(|| Error::precondition(format!("{app:?} is not a scripted app")))?;
        self.submit(Request {
            trigger: Some(activity),
            ..Request::new(TransitType::RELAUNCH, Action::Relaunch(activity))
        });
        Ok(())
    }

    pub(super) fn relaunch(&mut self, within: Option<TransitionId>, activity: ContainerId) {
        if let Some(snapshot) = self.collect(within, activity) {
            snapshot.config_changed = true;
        }
        if let Some(main) = self.stage.tree.window_in_role(activity, Role::Main) {
            self.windows.request_redraw(&mut self.stage, self.clock, main);
        }
    }

    /// What a back gesture is moving already needs no second animation.
    fn mark_back_gesture(&mut self, within: Option<TransitionId>, leaving: ContainerId) {
        if self.is_previewing_back()
            && let Some(snapshot) = self.collect(within, leaving)
        {
            snapshot.flags |= ChangeFlags::BACK_GESTURE_ANIMATED;
        }
    }
}
