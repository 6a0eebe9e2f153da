//! Plans the container operations that replay a logged transition. There are two sets: those that
//! bring the tasks to the state that the transition starts from, and the transition's own.
//!
//! A change is what the log says happened to one task or activity. The model is a `TaskStack`,
//! which mirrors the tasks that the scenario will have. An activity's hash is that of its
//! `ActivityRecord`, by which it is recognised from one transition to the next.

use std::collections::BTreeSet;

use wm_model::{HOME, Mode};

use super::device::{ChangeSubject, LoggedDevice, is_on_main_display, subject_of};
use super::stack::{StackOperation, StackTask, TaskStack};
use crate::logcat::record::{LoggedChange, LoggedTransition};

/// A logged change that can be replayed: one of a task, or of an activity in a task.
pub(super) struct ReplayedChange<'a> {
    change: &'a LoggedChange,
    mode: Mode,
    /// The task's name in the scenario.
    task: String,
    /// The activity's hash and class, unless the change is of the task itself.
    activity: Option<(&'a str, &'a str)>,
}

impl ReplayedChange<'_> {
    fn is_translucent(&self) -> bool {
        self.change.has_flag("TRANSLUCENT")
    }

    /// Returns the options of `launch` that give an activity this change's translucency.
    fn options(&self) -> &'static str {
        if self.is_translucent() { " --translucent" } else { "" }
    }
}

/// Turns the changes of one transition after another into operations, and keeps the model of the
/// tasks up to date.
pub(super) struct OperationPlanner<'a> {
    device: &'a LoggedDevice,
    stack: TaskStack,
    /// The tasks that have been named so far.
    known: BTreeSet<String>,
    /// The operations that launch each task that was there before the log began, topmost task
    /// first.
    pub initial_tasks: Vec<Vec<StackOperation>>,
}

impl<'a> OperationPlanner<'a> {
    pub(super) fn new(device: &'a LoggedDevice) -> Self {
        Self { device, stack: TaskStack::new(), known: BTreeSet::new(), initial_tasks: Vec::new() }
    }

    /// Returns the changes that can be replayed, lowest first, and those that cannot.
    pub(super) fn classify_changes<'t>(
        &self,
        transition: &'t LoggedTransition,
    ) -> (Vec<ReplayedChange<'t>>, Vec<&'t LoggedChange>) {
        let mut changes = Vec::new();
        let mut left_out = Vec::new();
        let subjects = Vec::from_iter(
            transition
                .changes
                .list
                .iter()
                .map(|change| (change, subject_of(change, &transition.changes.list))),
        );
        // An activity's name often lacks its task. The activities of one transition share a task.
        let shared_task = subjects.iter().find_map(|(_, subject)| match subject {
            ChangeSubject::Activity { hash, .. } => self.stack.task_with(hash).map(String::from),
            _ => None,
        });
        let top_task = self.stack.top();
        let shared_task = if let Some(known) = shared_task {
            known
        } else if let Some(trigger) = &transition.trigger {
            self.device.task_name(trigger.id)
        } else if top_task != HOME {
            top_task.to_owned()
        } else {
            format!("app-{}", transition.name.ordinal + 1)
        };
        for (change, subject) in subjects.into_iter().rev() {
            let mode = if is_on_main_display(change) { change.mode.parse().ok() } else { None };
            match (subject, mode) {
                (ChangeSubject::Task(id), Some(mode)) => changes.push(ReplayedChange {
                    change,
                    mode,
                    task: self.device.task_name(id),
                    activity: None,
                }),
                (ChangeSubject::Activity { hash, class, task }, Some(mode)) => {
                    let known = self.stack.task_with(hash).map(String::from);
                    let task = known
                        .or(task.map(|id| self.device.task_name(id)))
                        .unwrap_or(shared_task.clone());
                    changes.push(ReplayedChange {
                        change,
                        mode,
                        task,
                        activity: Some((hash, class)),
                    })
                }
                (ChangeSubject::Follower, Some(_)) => {}
                _ => left_out.push(change),
            }
        }
        (changes, left_out)
    }

    /// Returns the operations that set up the state that the transition starts from. If `in_place`
    /// is set, as for a rotation or an unlock, the tasks are already put as the transition leaves
    /// them.
    pub(super) fn prepare(
        &mut self,
        changes: &[ReplayedChange<'_>],
        in_place: bool,
    ) -> Vec<StackOperation> {
        let is_new = |replayed: &ReplayedChange<'_>| {
            replayed.mode == Mode::Open && replayed.activity.is_none() && !in_place
        };
        for replayed in changes.iter().filter(|replayed| !is_new(replayed)) {
            self.ensure_task(replayed);
        }
        // This finds what is shown at the start. If only activities change, their task is in front
        // all along.
        let is_shown = |replayed: &&ReplayedChange<'_>| {
            let is_in_front_task = replayed.activity.is_some()
                && !changes.iter().any(|other| other.activity.is_none());
            in_place || is_in_front_task || !replayed.mode.is_opening()
        };
        let (mut shown, hidden): (Vec<_>, Vec<_>) = changes.iter().partition(is_shown);
        // What leaves is listed where it ends up, but it starts on top of what stays.
        shown.sort_by_key(|replayed| (replayed.is_translucent(), replayed.mode.is_closing()));
        for replayed in &shown {
            self.ensure_activities(replayed, changes);
        }
        let is_arriving = |name: &str| hidden.iter().any(|replayed| replayed.task == name);
        // The task that is about to come to the front is there already, so home has to cover it.
        if shown.is_empty() && is_arriving(self.stack.top()) {
            self.stack.raise(HOME);
        }
        for replayed in shown.iter().filter(|replayed| replayed.activity.is_none()) {
            let edges = if in_place { replayed.change.end } else { replayed.change.start };
            let is_rotating = replayed.change.turn().is_some();
            let place = if is_rotating { None } else { self.device.place(replayed.change, edges) };
            self.stack.place(&replayed.task, place);
        }
        if !shown.iter().all(|replayed| self.stack.is_visible(&replayed.task)) {
            for replayed in &shown {
                self.stack.raise(&replayed.task);
            }
        }
        self.stack.take_operations()
    }

    /// Creates the change's task if the model lacks it. At its first mention, a task is taken to
    /// have been there before the log began. One that was removed since is launched again.
    fn ensure_task(&mut self, replayed: &ReplayedChange<'_>) {
        if self.stack.get(&replayed.task).is_some() {
            return;
        }
        let is_task = replayed.activity.is_none();
        let edges =
            if replayed.mode.is_opening() { replayed.change.end } else { replayed.change.start };
        let place = if is_task { self.device.place(replayed.change, edges) } else { None };
        let task = StackTask::new(&replayed.task, place, is_task && replayed.is_translucent());
        if self.known.insert(replayed.task.clone()) {
            self.initial_tasks.push(self.stack.add_beneath(task));
        } else {
            self.stack.launch(task, "");
            self.stack.lower(&replayed.task);
        }
    }

    /// Creates the activities that the change's task must have before the transition, with those
    /// that leave on top of those that come to the front.
    fn ensure_activities(&mut self, replayed: &ReplayedChange<'_>, all: &[ReplayedChange<'_>]) {
        let is_there_before =
            |other: &&ReplayedChange<'_>| other.task == replayed.task && other.mode != Mode::Open;
        let mut siblings = Vec::from_iter(all.iter().filter(is_there_before));
        siblings.sort_by_key(|sibling| sibling.mode.is_closing());
        for sibling in siblings {
            let Some((hash, class)) = sibling.activity else { continue };
            let Some(task) = self.stack.get(&replayed.task) else { continue };
            if task.activity(hash).is_none() {
                // A task is launched with one unnamed activity, which can stand in for an opaque
                // one.
                match task.activities.iter_mut().find(|activity| activity.hash.is_none()) {
                    Some(first) if !sibling.is_translucent() => first.hash = Some(hash.into()),
                    _ => self.stack.launch_activity(&replayed.task, hash, class, sibling.options()),
                }
            }
            if sibling.mode.is_closing() {
                self.stack.raise_activity(&replayed.task, hash);
            }
        }
    }

    /// Returns the transition's own operations. `options` are added to each `launch` among them.
    pub(super) fn perform(
        &mut self,
        changes: &[ReplayedChange<'_>],
        options: &str,
    ) -> Vec<StackOperation> {
        self.open(changes, options);
        self.close(changes);
        self.arrange(changes);
        self.stack.take_operations()
    }

    /// Launches the tasks and activities that open.
    fn open(&mut self, changes: &[ReplayedChange<'_>], options: &str) {
        for replayed in changes.iter().filter(|replayed| replayed.mode == Mode::Open) {
            match (replayed.activity, self.stack.get(&replayed.task)) {
                (None, None) => {
                    let place = self.device.place(replayed.change, replayed.change.end);
                    self.known.insert(replayed.task.clone());
                    self.stack.launch(
                        StackTask::new(&replayed.task, place, replayed.is_translucent()),
                        options,
                    );
                }
                (Some((hash, class)), Some(task)) if task.activity(hash).is_none() => {
                    // An activity that hides nothing must be translucent.
                    let hides = changes.iter().any(|other| other.mode.is_closing());
                    let own = if hides { replayed.options() } else { " --translucent" };
                    self.stack.launch_activity(
                        &replayed.task,
                        hash,
                        class,
                        &[own, options].concat(),
                    )
                }
                _ => {}
            }
        }
    }

    /// Removes the tasks and activities that close.
    fn close(&mut self, changes: &[ReplayedChange<'_>]) {
        for replayed in changes.iter().filter(|replayed| replayed.mode == Mode::Close) {
            match replayed.activity {
                Some((hash, _)) => self.stack.remove_activity(&replayed.task, hash),
                None => self.stack.remove(&replayed.task),
            }
        }
    }

    /// Gives what stays its place and its order, and hides what goes to the back.
    fn arrange(&mut self, changes: &[ReplayedChange<'_>]) {
        let staying = Vec::from_iter(changes.iter().filter(|replayed| !replayed.mode.is_closing()));
        for replayed in &staying {
            match replayed.activity {
                Some((hash, _)) if replayed.mode.is_opening() => {
                    self.stack.raise_activity(&replayed.task, hash);
                }
                Some(_) => {}
                None => self
                    .stack
                    .place(&replayed.task, self.device.place(replayed.change, replayed.change.end)),
            }
        }
        let tasks_that_leave = changes
            .iter()
            .filter(|replayed| replayed.mode == Mode::ToBack && replayed.activity.is_none());
        let is_out_of_order = |replayed: &&ReplayedChange<'_>| {
            !self.stack.is_visible(&replayed.task)
                || (replayed.change.has_flag("MOVED_TO_TOP") && self.stack.top() != replayed.task)
        };
        if staying.iter().any(is_out_of_order) {
            for replayed in &staying {
                self.stack.raise(&replayed.task);
            }
        }
        for replayed in tasks_that_leave {
            if self.stack.is_visible(&replayed.task) {
                self.stack.lower(&replayed.task);
            }
        }
    }
}
