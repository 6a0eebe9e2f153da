//! What the whole of a log tells about its display and its tasks.

use std::collections::{BTreeMap, BTreeSet};

use wm_model::{HOME, Rect, Size};

use crate::logcat::record::{Change, Edges, Transition};

/// Android's `WINDOWING_MODE_MULTI_WINDOW`.
const MULTI_WINDOW: u32 = 6;
/// Bounds with an edge further out are no real task's.
const FURTHEST_EDGE: u32 = 8192;

pub(super) struct Cast {
    /// Before any rotation.
    pub size: Option<Size>,
    /// In quarter turns, at the start.
    pub rotation: i32,
    homes: BTreeSet<u32>,
    packages: BTreeMap<u32, String>,
    /// The task that was taken for home only because it shows the wallpaper.
    pub guessed_home: Option<u32>,
}

/// What a change is of.
pub(super) enum Subject<'a> {
    Task(u32),
    Activity {
        hash: &'a str,
        class: &'a str,
        task: Option<u32>,
    },
    /// It follows the others by itself: a wallpaper, a display or a task that holds other tasks.
    Follower,
    Unknown,
}

/// A task's place, unless it fills the display.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub bounds: Rect,
    pub is_split: bool,
}

impl Cast {
    pub(super) fn of(transitions: &[Transition]) -> Self {
        let changes = || {
            transitions.iter().flat_map(|it| &it.changes.list).filter(|it| is_on_main_display(it))
        };
        let tasks = || transitions.iter().flat_map(|it| it.tasks.iter().chain(&it.trigger));
        let mut homes = BTreeSet::from_iter(tasks().filter(|it| it.is_home).map(|it| it.id));
        let packages =
            tasks().filter(|it| !it.is_home).filter_map(|it| Some((it.id, it.package.clone()?)));
        let packages = BTreeMap::from_iter(packages);
        // A launcher's task may lie inside another, whose number is the one in the changes.
        let shown = |id: &u32| changes().any(|it| task_number(it) == Some(*id));
        let guessed_home = changes()
            .filter(|it| it.has_flag("SHOW_WALLPAPER") && !it.has_flag("TRANSLUCENT"))
            .filter_map(task_number)
            .find(|id| !packages.contains_key(id))
            .filter(|_| !homes.iter().any(shown));
        homes.extend(guessed_home);

        // The first rotation shows how the display started. With none, the largest bounds are its.
        let turned = changes().find_map(|it| Some((it.turn()?.0, it.start)));
        let all_edges = changes().flat_map(|it| [it.start, it.end]);
        let largest =
            all_edges.filter_map(screen_size).min_by_key(|it| std::cmp::Reverse(it.area()));
        let rotation = turned.map_or(0, |(from, _)| from);
        let size = turned.and_then(|(_, edges)| screen_size(edges)).or(largest);
        let size =
            size.map(|it| if rotation % 2 == 1 { Size::new(it.height, it.width) } else { it });
        Self { size, rotation, homes, packages, guessed_home }
    }

    /// A name that is safe as a word of a scenario.
    pub(super) fn task_name(&self, id: u32) -> String {
        match self.packages.get(&id) {
            _ if self.homes.contains(&id) => HOME.into(),
            Some(package) => format!("{}-{id}", last_word(package).unwrap_or("task")),
            None => format!("task-{id}"),
        }
    }

    pub(super) fn place(&self, change: &Change, edges: Edges) -> Option<Place> {
        let [left, top, right, bottom] = edges;
        let (bounds, size) = (Rect::new(left, top, right, bottom), self.size?);
        let fills = |size: Size| bounds.contains_rect(size.into());
        let is_odd =
            edges.iter().any(|edge| edge.unsigned_abs() > FURTHEST_EDGE) || bounds.is_empty();
        let is_split =
            change.windowing_mode.map_or(change.parent.is_some(), |it| it == MULTI_WINDOW);
        let is_whole = is_odd || fills(size) || fills(Size::new(size.height, size.width));
        (!is_whole).then_some(Place { bounds, is_split })
    }
}

pub(super) fn is_on_main_display(change: &Change) -> bool {
    change.display.is_none_or(|display| display <= 0)
}

pub(super) fn subject<'a>(change: &'a Change, all: &[Change]) -> Subject<'a> {
    let name = change.name.as_deref().unwrap_or_default();
    if let Some(id) = task_number(change) {
        let is_child = |it: &Change| {
            it.parent_task == Some(id)
                || (it.parent.is_some() && it.parent == change.token && task_number(it).is_some())
        };
        return if all.iter().any(is_child) { Subject::Follower } else { Subject::Task(id) };
    }
    if let Some(record) = name.strip_prefix("ActivityRecord{") {
        let mut words = record.split([' ', '}', '#']);
        let (hash, component) =
            (words.next().unwrap_or_default(), words.nth(1).unwrap_or_default());
        let task = words.next().and_then(|word| word.strip_prefix('t')?.parse().ok());
        return Subject::Activity { hash, class: last_word(component).unwrap_or("activity"), task };
    }
    let follows = ["IS_WALLPAPER", "IS_DISPLAY"].iter().any(|flag| change.has_flag(flag));
    if follows || change.turn().is_some() { Subject::Follower } else { Subject::Unknown }
}

fn task_number(change: &Change) -> Option<u32> {
    let named = change.name.as_ref().and_then(|name| name.strip_prefix("Task="));
    let number =
        named.and_then(|it| it.split(|it: char| !it.is_ascii_digit()).next()?.parse().ok());
    number.or(change.task.as_ref().map(|task| task.id))
}

/// The last run of ASCII letters and digits, which no shell or parser can take for anything else.
fn last_word(text: &str) -> Option<&str> {
    let word = text.rsplit(|it: char| !it.is_ascii_alphanumeric()).find(|word| !word.is_empty())?;
    Some(&word[..word.len().min(40)])
}

fn screen_size([left, top, right, bottom]: Edges) -> Option<Size> {
    let sides = [right, bottom].iter().all(|side| (200..=6000).contains(side));
    (sides && (left, top) == (0, 0)).then(|| Size::new(right as u32, bottom as u32))
}
