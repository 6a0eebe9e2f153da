//! A model of the tasks that the scenario will have as it plays. Each change to the model records
//! the operation of `wmctl apply` that makes the same change in the core.

use wm_model::HOME;

use super::device::TaskPlacement;

/// A task in the model, under the name that it has in the scenario.
pub(super) struct StackTask {
    pub name: String,
    /// The task's bounds, or `None` if it is fullscreen.
    pub place: Option<TaskPlacement>,
    pub is_translucent: bool,
    /// The task's activities, lowest first.
    pub activities: Vec<StackActivity>,
}

/// An activity in the model.
pub(super) struct StackActivity {
    /// The hash of the `ActivityRecord` on the phone. The log names a task's first activity only
    /// once that takes part in a transition by itself.
    pub hash: Option<String>,
    /// The activity's name in the scenario.
    name: String,
}

impl StackTask {
    pub(super) fn new(name: &str, place: Option<TaskPlacement>, is_translucent: bool) -> Self {
        Self {
            name: name.into(),
            place,
            is_translucent,
            activities: vec![StackActivity { hash: None, name: name.into() }],
        }
    }

    /// Returns the index of the activity with this hash.
    pub(super) fn activity(&self, hash: &str) -> Option<usize> {
        self.activities.iter().position(|activity| activity.hash.as_deref() == Some(hash))
    }
}

/// One operation of a container transaction.
#[derive(Clone, PartialEq)]
pub(super) enum StackOperation {
    /// Launches an app. The string has its name and the options of `launch`.
    Launch(String),
    Raise(String),
    Lower(String),
    Remove(String),
    /// Gives a task new bounds, or makes it fullscreen.
    Move(String, Option<TaskPlacement>),
}

impl StackOperation {
    /// Returns the operation as quoted arguments of `apply`. Names have only letters, digits, `-`
    /// and `/`, so nothing needs escaping.
    pub(super) fn quoted(&self) -> String {
        match self {
            Self::Launch(words) => format!("'launch {words}'"),
            Self::Raise(name) => format!("'reorder {name}'"),
            Self::Lower(name) => format!("'reorder {name} --bottom'"),
            Self::Remove(name) => format!("'remove {name}'"),
            Self::Move(name, None) => format!("'bounds {name}' 'mode {name} undefined'"),
            Self::Move(name, Some(TaskPlacement { bounds, is_split })) => {
                let mode = if *is_split { "multi_window" } else { "freeform" };
                format!("'bounds {name} {bounds}' 'mode {name} {mode}'")
            }
        }
    }
}

/// The tasks on the display in z-order, with a record of the operations that were made on them.
pub(super) struct TaskStack {
    /// The tasks, lowest first.
    tasks: Vec<StackTask>,
    /// What has been done since the last [`take_operations`](Self::take_operations).
    operations: Vec<StackOperation>,
    /// A counter that makes activities' names unique, since a task may hold two of one class.
    activities_launched: usize,
}

impl TaskStack {
    pub(super) fn new() -> Self {
        Self {
            tasks: vec![StackTask::new(HOME, None, false)],
            operations: Vec::new(),
            activities_launched: 0,
        }
    }

    pub(super) fn take_operations(&mut self) -> Vec<StackOperation> {
        std::mem::take(&mut self.operations)
    }

    pub(super) fn get(&mut self, name: &str) -> Option<&mut StackTask> {
        self.tasks.iter_mut().find(|task| task.name == name)
    }

    /// Returns the name of the topmost task.
    pub(super) fn top(&self) -> &str {
        self.tasks.last().map_or(HOME, |task| &task.name)
    }

    /// Returns the name of the task that holds the activity with this hash.
    pub(super) fn task_with(&self, hash: &str) -> Option<&str> {
        self.tasks.iter().find(|task| task.activity(hash).is_some()).map(|task| &*task.name)
    }

    /// Returns whether no opaque, fullscreen task lies above this one. The planner reorders tasks
    /// only where this disagrees with the log.
    pub(super) fn is_visible(&self, name: &str) -> bool {
        let mut above = self.tasks.iter().rev().take_while(|task| task.name != name);
        above.all(|task| task.is_translucent || task.place.is_some())
    }

    /// Takes a task out of the model without recording an operation.
    fn take_task(&mut self, name: &str) -> Option<StackTask> {
        Some(self.tasks.remove(self.tasks.iter().position(|task| task.name == name)?))
    }

    pub(super) fn launch(&mut self, task: StackTask, options: &str) {
        self.operations.extend(launch_operations(&task, options));
        self.tasks.push(task);
    }

    /// Adds, at the bottom, a task that was there before the log began. The operations that launch
    /// it are returned and not recorded, because they belong at the start of the scenario.
    pub(super) fn add_beneath(&mut self, task: StackTask) -> Vec<StackOperation> {
        let operations = launch_operations(&task, "");
        self.tasks.insert(0, task);
        operations
    }

    pub(super) fn raise(&mut self, name: &str) {
        if self.top() != name
            && let Some(task) = self.take_task(name)
        {
            self.tasks.push(task);
            self.operations.push(StackOperation::Raise(name.into()));
        }
    }

    pub(super) fn lower(&mut self, name: &str) {
        if name != HOME
            && let Some(task) = self.take_task(name)
        {
            self.tasks.insert(0, task);
            self.operations.push(StackOperation::Lower(name.into()));
        }
    }

    pub(super) fn remove(&mut self, name: &str) {
        if name != HOME && self.take_task(name).is_some() {
            self.operations.push(StackOperation::Remove(name.into()));
        }
    }

    /// Gives a task new bounds, or with `None` makes it fullscreen. Home is never moved.
    pub(super) fn place(&mut self, name: &str, place: Option<TaskPlacement>) {
        if let Some(task) = self.get(name).filter(|task| task.place != place && name != HOME) {
            task.place = place;
            self.operations.push(StackOperation::Move(name.into(), place));
        }
    }

    /// Launches an activity on top of `task`, which also raises the task.
    pub(super) fn launch_activity(&mut self, task: &str, hash: &str, class: &str, options: &str) {
        let Some(mut task) = self.take_task(task) else { return };
        self.activities_launched += 1;
        let name = format!("{class}-a{}", self.activities_launched);
        self.operations
            .push(StackOperation::Launch(format!("{name} --task {}{options}", task.name)));
        task.activities.push(StackActivity { hash: Some(hash.into()), name });
        self.tasks.push(task);
    }

    /// Moves an activity to the top of its task.
    pub(super) fn raise_activity(&mut self, task: &str, hash: &str) {
        let Some(task) = self.get(task) else { return };
        let Some(index) = task.activity(hash) else { return };
        if index + 1 == task.activities.len() {
            return;
        }
        let activity = task.activities.remove(index);
        let operation = StackOperation::Raise(format!("{}/{}", task.name, activity.name));
        task.activities.push(activity);
        self.operations.push(operation);
    }

    /// Removes an activity from the task `name`, and the task too if that was its last.
    pub(super) fn remove_activity(&mut self, name: &str, hash: &str) {
        let Some(task) = self.get(name) else { return };
        let Some(index) = task.activity(hash) else { return };
        if task.activities[index].name == HOME {
            return;
        }
        if task.activities.len() == 1 {
            self.remove(name);
        } else {
            let activity = task.activities.remove(index).name;
            self.operations.push(StackOperation::Remove(format!("{name}/{activity}")));
        }
    }
}

/// Returns the operations that launch `task` in its place. `options` are added to the `launch`.
fn launch_operations(task: &StackTask, options: &str) -> Vec<StackOperation> {
    let translucent = if task.is_translucent { " --translucent" } else { "" };
    let bounds = task.place.map(|place| format!(" --bounds {}", place.bounds)).unwrap_or_default();
    let mut operations =
        vec![StackOperation::Launch(format!("{}{translucent}{bounds}{options}", task.name))];
    if task.place.is_some_and(|place| place.is_split) {
        operations.push(StackOperation::Move(task.name.clone(), task.place));
    }
    operations
}
