//! The tasks as the scenario will have them, and the operations of `wmctl apply` that change them.

use wm_model::HOME;

use super::cast::Place;

pub(super) struct Task {
    pub name: String,
    pub place: Option<Place>,
    pub is_translucent: bool,
    /// Each one's hash on the phone and its name here, lowest first. The log names a task's first
    /// activity only once it takes part by itself.
    pub activities: Vec<(Option<String>, String)>,
}

impl Task {
    pub(super) fn new(name: &str, place: Option<Place>, is_translucent: bool) -> Self {
        Self { name: name.into(), place, is_translucent, activities: vec![(None, name.into())] }
    }

    pub(super) fn activity(&self, hash: &str) -> Option<usize> {
        self.activities.iter().position(|(known, _)| known.as_deref() == Some(hash))
    }
}

/// One operation of a container transaction.
#[derive(Clone, PartialEq)]
pub(super) enum Operation {
    /// With its options.
    Launch(String),
    Raise(String),
    Lower(String),
    Remove(String),
    Move(String, Option<Place>),
}

impl Operation {
    /// In quotes. Names are letters, digits, `-` and `/`, so they need no more.
    pub(super) fn quoted(&self) -> String {
        match self {
            Self::Launch(words) => format!("'launch {words}'"),
            Self::Raise(name) => format!("'reorder {name}'"),
            Self::Lower(name) => format!("'reorder {name} --bottom'"),
            Self::Remove(name) => format!("'remove {name}'"),
            Self::Move(name, None) => format!("'bounds {name}' 'mode {name} undefined'"),
            Self::Move(name, Some(Place { bounds, is_split })) => {
                let mode = if *is_split { "multi_window" } else { "freeform" };
                format!("'bounds {name} {bounds}' 'mode {name} {mode}'")
            }
        }
    }
}

pub(super) struct Stack {
    /// Lowest first.
    tasks: Vec<Task>,
    /// What has been done since the last [`take_operations`](Self::take_operations).
    operations: Vec<Operation>,
    /// Activities are numbered, since a task may hold two of one class.
    activities_launched: usize,
}

impl Stack {
    pub(super) fn new() -> Self {
        Self {
            tasks: vec![Task::new(HOME, None, false)],
            operations: Vec::new(),
            activities_launched: 0,
        }
    }

    pub(super) fn take_operations(&mut self) -> Vec<Operation> {
        std::mem::take(&mut self.operations)
    }

    pub(super) fn get(&mut self, name: &str) -> Option<&mut Task> {
        self.tasks.iter_mut().find(|task| task.name == name)
    }

    pub(super) fn top(&self) -> &str {
        self.tasks.last().map_or(HOME, |task| &task.name)
    }

    pub(super) fn task_with(&self, hash: &str) -> Option<&str> {
        self.tasks.iter().find(|task| task.activity(hash).is_some()).map(|task| &*task.name)
    }

    pub(super) fn is_visible(&self, name: &str) -> bool {
        let mut above = self.tasks.iter().rev().take_while(|task| task.name != name);
        above.all(|task| task.is_translucent || task.place.is_some())
    }

    fn pull(&mut self, name: &str) -> Option<Task> {
        Some(self.tasks.remove(self.tasks.iter().position(|task| task.name == name)?))
    }

    pub(super) fn launch(&mut self, task: Task, options: &str) {
        self.operations.extend(launch(&task, options));
        self.tasks.push(task);
    }

    /// Adds one that was there before the log began. Returns what makes it, on top of the others.
    pub(super) fn add_beneath(&mut self, task: Task) -> Vec<Operation> {
        let operations = launch(&task, "");
        self.tasks.insert(0, task);
        operations
    }

    pub(super) fn raise(&mut self, name: &str) {
        if self.top() != name
            && let Some(task) = self.pull(name)
        {
            self.tasks.push(task);
            self.operations.push(Operation::Raise(name.into()));
        }
    }

    pub(super) fn lower(&mut self, name: &str) {
        if name != HOME
            && let Some(task) = self.pull(name)
        {
            self.tasks.insert(0, task);
            self.operations.push(Operation::Lower(name.into()));
        }
    }

    pub(super) fn remove(&mut self, name: &str) {
        if name != HOME && self.pull(name).is_some() {
            self.operations.push(Operation::Remove(name.into()));
        }
    }

    pub(super) fn place(&mut self, name: &str, place: Option<Place>) {
        if let Some(task) = self.get(name).filter(|task| task.place != place && name != HOME) {
            task.place = place;
            self.operations.push(Operation::Move(name.into(), place));
        }
    }

    /// This raises its task too.
    pub(super) fn launch_activity(&mut self, task: &str, hash: &str, class: &str, options: &str) {
        let Some(mut task) = self.pull(task) else { return };
        self.activities_launched += 1;
        let name = format!("{class}-a{}", self.activities_launched);
        self.operations.push(Operation::Launch(format!("{name} --task {}{options}", task.name)));
        task.activities.push((Some(hash.into()), name));
        self.tasks.push(task);
    }

    pub(super) fn raise_activity(&mut self, task: &str, hash: &str) -> Option<()> {
        let task = self.get(task)?;
        let index = task.activity(hash).filter(|index| index + 1 < task.activities.len())?;
        let activity = task.activities.remove(index);
        let operation = Operation::Raise(format!("{}/{}", task.name, activity.1));
        task.activities.push(activity);
        self.operations.push(operation);
        Some(())
    }

    /// A task goes with its last activity.
    pub(super) fn remove_activity(&mut self, name: &str, hash: &str) -> Option<()> {
        let task = self.get(name)?;
        let index = task.activity(hash).filter(|index| task.activities[*index].1 != HOME)?;
        if task.activities.len() == 1 {
            self.remove(name);
        } else {
            let (_, activity) = task.activities.remove(index);
            self.operations.push(Operation::Remove(format!("{name}/{activity}")));
        }
        Some(())
    }
}

fn launch(task: &Task, options: &str) -> Vec<Operation> {
    let translucent = if task.is_translucent { " --translucent" } else { "" };
    let bounds = task.place.map(|it| format!(" --bounds {}", it.bounds)).unwrap_or_default();
    let launch = Operation::Launch(format!("{}{translucent}{bounds}{options}", task.name));
    let split =
        task.place.filter(|it| it.is_split).map(|it| Operation::Move(task.name.clone(), Some(it)));
    [launch].into_iter().chain(split).collect()
}
