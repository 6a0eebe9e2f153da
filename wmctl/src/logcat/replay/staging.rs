//! From a transition's changes to operations: those that set the stage for it, and its own.

use std::collections::BTreeSet;

use wm_model::{HOME, Mode};

use super::cast::{Cast, Subject, is_on_main_display, subject};
use super::stack::{Operation, Stack, Task};
use crate::logcat::record::{Change, Transition};

/// A change of a task, or of an activity in it.
pub(super) struct Part<'a> {
    change: &'a Change,
    mode: Mode,
    task: String,
    /// Its hash and class.
    activity: Option<(&'a str, &'a str)>,
}

impl Part<'_> {
    fn is_translucent(&self) -> bool {
        self.change.has_flag("TRANSLUCENT")
    }

    fn options(&self) -> &'static str {
        if self.is_translucent() { " --translucent" } else { "" }
    }
}

pub(super) struct Staging<'a> {
    cast: &'a Cast,
    stack: Stack,
    /// The tasks that have been named so far.
    known: BTreeSet<String>,
    /// What makes the tasks that were there before the log began, topmost first.
    pub backdrop: Vec<Vec<Operation>>,
}

impl<'a> Staging<'a> {
    pub(super) fn new(cast: &'a Cast) -> Self {
        Self { cast, stack: Stack::new(), known: BTreeSet::new(), backdrop: Vec::new() }
    }

    /// The changes that can be rebuilt, lowest first, and those that cannot.
    pub(super) fn parts<'t>(&self, it: &'t Transition) -> (Vec<Part<'t>>, Vec<&'t Change>) {
        let (mut parts, mut left_out) = (Vec::new(), Vec::new());
        let subjects = Vec::from_iter(
            it.changes.list.iter().map(|change| (change, subject(change, &it.changes.list))),
        );
        // An activity's name often lacks its task. Those of one transition share one.
        let shared_task = subjects.iter().find_map(|(_, subject)| match subject {
            Subject::Activity { hash, .. } => self.stack.task_with(hash).map(String::from),
            _ => None,
        });
        let shared_task = shared_task
            .or(it.trigger.as_ref().map(|task| self.cast.task_name(task.id)))
            .or(Some(self.stack.top().to_owned()).filter(|top| top != HOME))
            .unwrap_or_else(|| format!("app-{}", it.name.ordinal + 1));
        for (change, subject) in subjects.into_iter().rev() {
            let mode = change.mode.parse().ok().filter(|_| is_on_main_display(change));
            match (subject, mode) {
                (Subject::Task(id), Some(mode)) => {
                    parts.push(Part { change, mode, task: self.cast.task_name(id), activity: None })
                }
                (Subject::Activity { hash, class, task }, Some(mode)) => {
                    let known = self.stack.task_with(hash).map(String::from);
                    let task = known
                        .or(task.map(|id| self.cast.task_name(id)))
                        .unwrap_or(shared_task.clone());
                    parts.push(Part { change, mode, task, activity: Some((hash, class)) })
                }
                (Subject::Follower, Some(_)) => {}
                _ => left_out.push(change),
            }
        }
        (parts, left_out)
    }

    /// Makes all that the transition starts from. With `in_place`, the order of the tasks is to be
    /// the one that it ends with, as for a rotation or an unlock.
    pub(super) fn prepare(&mut self, parts: &[Part<'_>], in_place: bool) -> Vec<Operation> {
        let is_new =
            |part: &Part<'_>| part.mode == Mode::Open && part.activity.is_none() && !in_place;
        parts.iter().filter(|part| !is_new(part)).for_each(|part| self.provide_task(part));
        // At the start. Where only activities change, their task is in front all along.
        let is_shown = |part: &&Part<'_>| {
            let is_in_front_task =
                part.activity.is_some() && !parts.iter().any(|it| it.activity.is_none());
            in_place || is_in_front_task || !part.mode.is_opening()
        };
        let (mut shown, hidden): (Vec<_>, Vec<_>) = parts.iter().partition(is_shown);
        // What leaves is listed where it ends up, but it starts on top of what stays.
        shown.sort_by_key(|part| (part.is_translucent(), part.mode.is_closing()));
        shown.iter().for_each(|part| self.provide_activity(part, parts));
        let is_arriving = |name: &str| hidden.iter().any(|part| part.task == name);
        if shown.is_empty() && is_arriving(self.stack.top()) {
            self.stack.raise(HOME);
        }
        for part in shown.iter().filter(|part| part.activity.is_none()) {
            let edges = if in_place { part.change.end } else { part.change.start };
            self.stack.place(
                &part.task,
                self.cast.place(part.change, edges).filter(|_| part.change.turn().is_none()),
            );
        }
        if !shown.iter().all(|part| self.stack.is_visible(&part.task)) {
            shown.iter().for_each(|part| self.stack.raise(&part.task));
        }
        self.stack.take_operations()
    }

    /// Makes its task if that is missing: in the backdrop at its first mention, or else anew.
    fn provide_task(&mut self, part: &Part<'_>) {
        if self.stack.get(&part.task).is_some() {
            return;
        }
        let is_task = part.activity.is_none();
        let edges = if part.mode.is_opening() { part.change.end } else { part.change.start };
        let place = self.cast.place(part.change, edges).filter(|_| is_task);
        let task = Task::new(&part.task, place, is_task && part.is_translucent());
        if self.known.insert(part.task.clone()) {
            self.backdrop.push(self.stack.add_beneath(task));
        } else {
            self.stack.launch(task, "");
            self.stack.lower(&part.task);
        }
    }

    /// Sees to it that those which come to the front are there, under this one if it leaves.
    fn provide_activity(&mut self, part: &Part<'_>, all: &[Part<'_>]) {
        let is_there_before = |it: &&Part<'_>| it.task == part.task && it.mode != Mode::Open;
        let mut siblings = Vec::from_iter(all.iter().filter(is_there_before));
        siblings.sort_by_key(|it| it.mode.is_closing());
        for sibling in siblings {
            let Some(((hash, class), task)) = sibling.activity.zip(self.stack.get(&part.task))
            else {
                continue;
            };
            if task.activity(hash).is_none() {
                match task.activities.iter_mut().find(|(known, _)| known.is_none()) {
                    Some((first, _)) if !sibling.is_translucent() => *first = Some(hash.into()),
                    _ => self.stack.launch_activity(&part.task, hash, class, sibling.options()),
                }
            }
            if sibling.mode.is_closing() {
                self.stack.raise_activity(&part.task, hash);
            }
        }
    }

    /// The transition's own operations. `options` are for what it launches.
    pub(super) fn perform(&mut self, parts: &[Part<'_>], options: &str) -> Vec<Operation> {
        self.open(parts, options);
        self.close(parts);
        self.arrange(parts);
        self.stack.take_operations()
    }

    fn open(&mut self, parts: &[Part<'_>], options: &str) {
        for part in parts.iter().filter(|part| part.mode == Mode::Open) {
            match (part.activity, self.stack.get(&part.task)) {
                (None, None) => {
                    let place = self.cast.place(part.change, part.change.end);
                    self.known.insert(part.task.clone());
                    self.stack.launch(Task::new(&part.task, place, part.is_translucent()), options);
                }
                (Some((hash, class)), Some(task)) if task.activity(hash).is_none() => {
                    // If it hides nothing, then what is under it shows through.
                    let hides = parts.iter().any(|it| it.mode.is_closing());
                    let own = if hides { part.options() } else { " --translucent" };
                    self.stack.launch_activity(&part.task, hash, class, &[own, options].concat())
                }
                _ => {}
            }
        }
    }

    fn close(&mut self, parts: &[Part<'_>]) {
        for part in parts.iter().filter(|part| part.mode == Mode::Close) {
            match part.activity {
                Some((hash, _)) => _ = self.stack.remove_activity(&part.task, hash),
                None => self.stack.remove(&part.task),
            }
        }
    }

    /// Gives what stays its place and its order, and hides what goes to the back.
    fn arrange(&mut self, parts: &[Part<'_>]) {
        let staying = Vec::from_iter(parts.iter().filter(|part| !part.mode.is_closing()));
        for part in &staying {
            match part.activity {
                Some((hash, _)) if part.mode.is_opening() => {
                    _ = self.stack.raise_activity(&part.task, hash)
                }
                Some(_) => {}
                None => self.stack.place(&part.task, self.cast.place(part.change, part.change.end)),
            }
        }
        let tasks_that_leave =
            parts.iter().filter(|part| part.mode == Mode::ToBack && part.activity.is_none());
        let is_out_of_order = |part: &&Part<'_>| {
            !self.stack.is_visible(&part.task)
                || (part.change.has_flag("MOVED_TO_TOP") && self.stack.top() != part.task)
        };
        if staying.iter().any(is_out_of_order) {
            staying.iter().for_each(|part| self.stack.raise(&part.task));
        }
        for part in tasks_that_leave {
            if self.stack.is_visible(&part.task) {
                self.stack.lower(&part.task);
            }
        }
    }
}
