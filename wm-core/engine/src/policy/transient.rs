//! Launches that last only as long as their transition: swiping home, and previewing back.

use wm_model::{
    ChangeFlags, ContainerTransaction, Error, Outcome, Result, TransitType, TransitionId,
};

use super::Action;
use crate::Engine;
use crate::transition::{Ending, Request, State};
use crate::trees::{ContainerId, End, Tree};

/// Keeps activities visible, until a transition's finish, that their order would hide.
#[derive(Debug)]
pub(crate) struct Transient {
    pub activity: ContainerId,
    /// What is reported as going to the back, topmost first.
    pub hidden: Vec<ContainerId>,
    /// The activities in those that were visible.
    pub kept: Vec<ContainerId>,
    /// The launched root task and the z that it came from. `None` if nothing was reordered.
    pub raised: Option<(ContainerId, i32)>,
}

impl Transient {
    /// True for a container that is visible only on its account.
    pub(crate) fn hides(&self, tree: &Tree, id: ContainerId) -> bool {
        self.hidden.iter().any(|hidden| tree.is_within(id, *hidden))
    }
}

impl Engine {
    /// Call before the activity is raised.
    pub(super) fn begin_transient_launch(
        &mut self,
        id: TransitionId,
        activity: ContainerId,
        root_task: ContainerId,
    ) {
        let tree = &self.stage.tree;
        let mut hidden = Vec::new();
        for task in tree
            .unpinned_children(tree.display_info(activity).task_area)
            .take_while(|task| *task != root_task)
        {
            if tree[task].visible() && !tree.is_floating(task) {
                hidden.push(task);
                if !tree.is_translucent(task) && tree.fills_parent(task) {
                    break;
                }
            }
        }
        let raised = Some((root_task, tree[root_task].z()));
        self.begin_transient(id, activity, hidden, raised);
    }

    fn begin_transient(
        &mut self,
        id: TransitionId,
        activity: ContainerId,
        hidden: Vec<ContainerId>,
        raised: Option<(ContainerId, i32)>,
    ) {
        let tree = &self.stage.tree;
        let collection = &mut self.transitions[id].collection;
        let is_shared =
            |level: &ContainerId| hidden.iter().any(|hidden| tree.is_within(*hidden, *level));
        for level in tree
            .lineage(activity)
            .take_while(|level| tree[*level].kind.comes_and_goes() && !is_shared(level))
        {
            collection.snapshot(tree, level).transient_launch = true;
        }
        let is_reported =
            |inner: &ContainerId| hidden.contains(inner) || tree[*inner].task().is_some();
        let reported: Vec<_> =
            hidden.iter().flat_map(|top| tree.walk(*top)).filter(is_reported).collect();
        for container in &reported {
            collection.snapshot(tree, *container).transient_hide = true;
        }
        let kept = tree
            .visible_activities()
            .filter(|kept| hidden.iter().any(|top| tree.is_within(*kept, *top)))
            .collect();
        for container in reported {
            self.collect(Some(id), container);
        }
        self.collect(Some(id), activity);
        self.transitions[id].transient = Some(Transient { activity, hidden, kept, raised });
    }

    /// Shows a task that stays behind for the length of its transition, so that it can draw.
    pub(super) fn launch_behind(&mut self, within: Option<TransitionId>, activity: ContainerId) {
        if let Some((id, launched)) = within.zip(self.stage.tree[activity].activity_mut()) {
            launched.launched_behind = true;
            self.transitions[id].transient.get_or_insert(Transient {
                activity,
                hidden: Vec::new(),
                kept: Vec::new(),
                raised: None,
            });
        }
    }

    /// What back would take away, and the activity that it would reveal.
    fn back_destination(&self) -> Option<(ContainerId, ContainerId)> {
        let (Action::Close(leaving) | Action::MoveToBack(leaving)) = self.back_action()? else {
            return None;
        };
        let area = self.stage.tree.display_info(leaving).task_area;
        let mut behind = self
            .stage
            .tree
            .unpinned_children(area)
            .flat_map(|task| self.stage.tree.running_activities(task));
        Some((leaving, behind.find(|activity| !self.stage.tree.is_within(*activity, leaving))?))
    }

    pub(super) fn request_back_preview(&mut self, runner: &str) -> Result<()> {
        let unknown = || Error::not_found(format!("no runner named {runner:?} is connected"));
        let runner = Some(self.endpoints.runner_named(runner).ok_or_else(unknown)?);
        let (leaving, _) = self
            .back_destination()
            .ok_or_else(|| Error::precondition("there is nothing to go back to"))?;
        self.submit(Request {
            runner,
            trigger: Some(leaving),
            ..Request::new(TransitType::PREPARE_BACK_NAVIGATION, Action::PreviewBack)
        });
        Ok(())
    }

    pub(super) fn preview_back(&mut self, within: Option<TransitionId>) {
        if let Some((id, (leaving, revealed))) = within.zip(self.back_destination()) {
            self.begin_transient(id, revealed, vec![leaving], None);
        }
    }

    pub(crate) fn is_previewing_back(&self) -> bool {
        self.transitions
            .playing()
            .any(|it| it.transit == TransitType::PREPARE_BACK_NAVIGATION && it.transient.is_some())
    }

    /// Ends any gesture that holds a transient launch, because a button has decided for it.
    /// Returns whether there was one.
    pub(crate) fn call_off_gestures(&mut self, changes: &ContainerTransaction) -> bool {
        let held = self.transitions.ids(|it| {
            it.state == State::Playing
                && it.transient.as_ref().is_some_and(|it| it.raised.is_some())
        });
        held.iter().for_each(|id| {
            self.end(*id, Ending::by_core(Outcome::Cancelled).with(changes.clone()))
        });
        !held.is_empty()
    }

    pub(super) fn restore_transient_order(
        &mut self,
        within: Option<TransitionId>,
        transient: &Transient,
    ) {
        let Some((task, z)) = transient.raised.filter(|(task, _)| self.stage.tree.is_live(*task))
        else {
            return;
        };
        self.collect(within, task);
        if !self.stage.tree.restore_z(task, z) {
            self.stage.tree.reorder(task, End::Bottom);
        }
    }

    /// The end of a finish: applies its container transaction, and lets go of what was kept visible.
    pub(crate) fn conclude(&mut self, changes: ContainerTransaction, transient: Option<Transient>) {
        if self.check_changes(&changes).is_ok() {
            self.organize(None, changes, transient.as_ref());
        }
        let launched = transient
            .and_then(|transient| self.stage.tree.get_mut(transient.activity)?.activity_mut());
        if let Some(launched) = launched {
            launched.launched_behind = false;
        }
        self.update_visibility(None);
    }

    /// The flag for an activity that is hidden while an animation still has it.
    pub(super) fn occlusion_flag(&self, activity: ContainerId) -> ChangeFlags {
        let is_animating =
            self.transitions.playing().any(|it| it.collection.participants.contains(&activity));
        if is_animating && !self.stage.tree[activity].finishing {
            ChangeFlags::IS_OCCLUDED
        } else {
            ChangeFlags::empty()
        }
    }
}
