//! Infers from a whole log what the phone looked like: the size and rotation of its display, and
//! which task is which. The replay needs these before it writes its first command.

use std::collections::{BTreeMap, BTreeSet};

use wm_model::{HOME, Rect, Size};

use crate::logcat::record::{LoggedBounds, LoggedChange, LoggedTransition};

/// Android's `WINDOWING_MODE_MULTI_WINDOW`.
const MULTI_WINDOW: u32 = 6;
/// Bounds with an edge further out are no real task's.
const FURTHEST_EDGE: u32 = 8192;
/// The lengths that a side of a real display may have.
const DISPLAY_SIDES: std::ops::RangeInclusive<i32> = 200..=6000;
/// The most characters of a package or class name that go into a scenario.
const LONGEST_WORD: usize = 40;

/// What a log reveals about the phone's display and tasks.
pub(super) struct LoggedDevice {
    /// The size of the display when it is not rotated.
    pub size: Option<Size>,
    /// The display's rotation at the start of the log, in quarter turns.
    pub rotation: i32,
    /// The ids of the launcher's tasks.
    homes: BTreeSet<u32>,
    /// The package of each other task, by the task's id.
    packages: BTreeMap<u32, String>,
    /// The task that was taken for home only because it shows the wallpaper.
    pub guessed_home: Option<u32>,
}

/// The kind of container that a change is about.
pub(super) enum ChangeSubject<'a> {
    /// A task, by its id.
    Task(u32),
    /// An activity, with the hash of its `ActivityRecord`, and its task's id if the name has that.
    Activity {
        hash: &'a str,
        class: &'a str,
        task: Option<u32>,
    },
    /// A container that needs no command, because it follows the others: a wallpaper, a display or
    /// a task that holds other tasks.
    Follower,
    Unknown,
}

/// The bounds of a task that does not fill the display, in split screen or freeform.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct TaskPlacement {
    pub bounds: Rect,
    pub is_split: bool,
}

impl LoggedDevice {
    pub(super) fn of(transitions: &[LoggedTransition]) -> Self {
        let changes = || {
            transitions
                .iter()
                .flat_map(|transition| &transition.changes.list)
                .filter(|change| is_on_main_display(change))
        };
        let tasks = || {
            transitions
                .iter()
                .flat_map(|transition| transition.tasks.iter().chain(&transition.trigger))
        };
        let mut homes =
            BTreeSet::from_iter(tasks().filter(|task| task.is_home).map(|task| task.id));
        let packages = tasks()
            .filter(|task| !task.is_home)
            .filter_map(|task| Some((task.id, task.package.clone()?)));
        let packages = BTreeMap::from_iter(packages);
        // A launcher's task may lie inside another, whose number is the one in the changes.
        let shown = |id: &u32| changes().any(|change| task_number(change) == Some(*id));
        let guessed_home = if homes.iter().any(shown) {
            None
        } else {
            changes()
                .filter(|change| {
                    change.has_flag("SHOW_WALLPAPER") && !change.has_flag("TRANSLUCENT")
                })
                .filter_map(task_number)
                .find(|id| !packages.contains_key(id))
        };
        homes.extend(guessed_home);

        // The first rotation shows how the display started. Without one, the largest bounds in the
        // log are taken for the display's.
        let turned = changes().find_map(|change| Some((change.turn()?.0, change.start)));
        let all_edges = changes().flat_map(|change| [change.start, change.end]);
        let largest =
            all_edges.filter_map(screen_size).min_by_key(|size| std::cmp::Reverse(size.area()));
        let rotation = turned.map_or(0, |(from, _)| from);
        let size = turned.and_then(|(_, edges)| screen_size(edges)).or(largest);
        let size = size
            .map(|size| if rotation % 2 == 1 { Size::new(size.height, size.width) } else { size });
        Self { size, rotation, homes, packages, guessed_home }
    }

    /// Returns the name that a task has in the scenario, which is safe to use as a word of a
    /// command.
    pub(super) fn task_name(&self, id: u32) -> String {
        match self.packages.get(&id) {
            _ if self.homes.contains(&id) => HOME.into(),
            Some(package) => format!("{}-{id}", last_word(package).unwrap_or("task")),
            None => format!("task-{id}"),
        }
    }

    /// Returns the placement of a task with the bounds `edges`, or `None` if it should be
    /// fullscreen. `edges` are the start or the end bounds of `change`, in the display's pixels.
    pub(super) fn place(
        &self,
        change: &LoggedChange,
        edges: LoggedBounds,
    ) -> Option<TaskPlacement> {
        let [left, top, right, bottom] = edges;
        let bounds = Rect::new(left, top, right, bottom);
        let size = self.size?;
        let fills = |size: Size| bounds.contains_rect(size.into());
        let is_implausible =
            edges.iter().any(|edge| edge.unsigned_abs() > FURTHEST_EDGE) || bounds.is_empty();
        let is_split =
            change.windowing_mode.map_or(change.parent.is_some(), |mode| mode == MULTI_WINDOW);
        let is_fullscreen =
            is_implausible || fills(size) || fills(Size::new(size.height, size.width));
        (!is_fullscreen).then_some(TaskPlacement { bounds, is_split })
    }
}

/// Returns whether a change is on the phone's own display, the only one that is replayed. A change
/// with no valid display id counts as being there.
pub(super) fn is_on_main_display(change: &LoggedChange) -> bool {
    change.display.is_none_or(|display| display <= 0)
}

/// Works out what kind of container `change` is about. `all` are the changes of its transition.
pub(super) fn subject_of<'a>(change: &'a LoggedChange, all: &[LoggedChange]) -> ChangeSubject<'a> {
    let name = change.name.as_deref().unwrap_or_default();
    if let Some(id) = task_number(change) {
        let is_child = |other: &LoggedChange| {
            other.parent_task == Some(id)
                || (other.parent.is_some()
                    && other.parent == change.token
                    && task_number(other).is_some())
        };
        return if all.iter().any(is_child) {
            ChangeSubject::Follower
        } else {
            ChangeSubject::Task(id)
        };
    }
    if let Some(record) = name.strip_prefix("ActivityRecord{") {
        let mut words = record.split([' ', '}', '#']);
        let hash = words.next().unwrap_or_default();
        let component = words.nth(1).unwrap_or_default();
        let task = words.next().and_then(|word| word.strip_prefix('t')?.parse().ok());
        return ChangeSubject::Activity {
            hash,
            class: last_word(component).unwrap_or("activity"),
            task,
        };
    }
    let follows = ["IS_WALLPAPER", "IS_DISPLAY"].iter().any(|flag| change.has_flag(flag));
    if follows || change.turn().is_some() {
        ChangeSubject::Follower
    } else {
        ChangeSubject::Unknown
    }
}

/// Returns the id of the task that `change` is about, if it is about a task.
fn task_number(change: &LoggedChange) -> Option<u32> {
    let named = change.name.as_ref().and_then(|name| name.strip_prefix("Task="));
    let number =
        named.and_then(|rest| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok());
    number.or(change.task.as_ref().map(|task| task.id))
}

/// Returns the last run of ASCII letters and digits, which no shell or parser can take for anything
/// else.
fn last_word(text: &str) -> Option<&str> {
    let word = text.rsplit(|c: char| !c.is_ascii_alphanumeric()).find(|word| !word.is_empty())?;
    Some(&word[..word.len().min(LONGEST_WORD)])
}

/// Returns the size of these bounds, if they could be those of a whole display.
fn screen_size([left, top, right, bottom]: LoggedBounds) -> Option<Size> {
    let sides = [right, bottom].iter().all(|side| DISPLAY_SIDES.contains(side));
    (sides && (left, top) == (0, 0)).then(|| Size::new(right as u32, bottom as u32))
}
