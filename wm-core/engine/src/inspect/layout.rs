//! Works out the layout that the shell is sent: the display's bounds, the keyboard, and the tasks
//! that are split, floating or able to enter picture-in-picture. A change is sent only once it is
//! on the screen.

use indexmap::IndexSet;
use wm_model::layout::{Layout, PlacedTask};
use wm_model::{EndpointId, WindowingMode};

use crate::services::{Trees, Windows, keyboard};
use crate::trees::ContainerId;

/// Remembers the layout that the shell was last sent, so that it gets only changes.
#[derive(Debug, Default)]
pub(crate) struct LayoutTracker {
    /// The shell that was sent a layout, and that layout.
    last_sent: Option<(EndpointId, Layout)>,
    /// The tasks in that layout.
    listed: IndexSet<ContainerId>,
}

impl LayoutTracker {
    /// Makes the next call return the layout, even if it has not changed.
    pub(crate) fn forget_sent(&mut self) {
        *self = Self::default();
    }

    /// Returns the layout if it has to be sent to `player`, the shell, and records it as sent. A
    /// shell that has just connected always gets one.
    pub(crate) fn next(
        &mut self,
        player: EndpointId,
        trees: &Trees,
        windows: &Windows,
        is_locked_or_asleep: bool,
    ) -> Option<Layout> {
        let tree = trees.containers();
        let display = trees.containers().well_known.display;
        let shown = tree
            .visible_activities()
            .filter(|it| !is_locked_or_asleep && tree.display_of(*it) == display);
        // The shell is sent only splits, tasks that are not fullscreen, and tasks that may enter
        // picture-in-picture.
        let is_notable = |id: &ContainerId| {
            tree[*id].task().is_some()
                && (tree.is_pair(*id)
                    || tree.windowing_mode(*id) != WindowingMode::Fullscreen
                    || (!tree.auto_pip.is_empty()
                        && tree.task_info(*id).is_some_and(|it| it.auto_pip)))
        };
        let tasks = IndexSet::from_iter(shown.flat_map(|it| tree.ancestry(it)).filter(is_notable));
        // The tree is ahead of the screen while a sync or a start transaction holds changes back.
        let is_ahead = |id: &ContainerId| tree.get(*id).is_some() && trees.is_held(*id);
        let is_new_player =
            self.last_sent.as_ref().is_none_or(|(last_sent, _)| *last_sent != player);
        if !is_new_player && tasks.iter().chain(&self.listed).chain([&display]).any(is_ahead) {
            return None;
        }
        let mut layout = Layout::default();
        layout.bounds = tree.bounds(display);
        layout.room = tree.display_info(display).room;
        let drawn = |id: &ContainerId| tree[*id].window().is_some_and(|it| it.drawn.is_some());
        layout.keyboard = keyboard::window(tree).filter(drawn).map(|it| tree.bounds(it));
        layout.tasks = tasks.iter().filter_map(|task| describe(trees, windows, *task)).collect();
        self.listed = tasks;
        if !is_new_player && self.last_sent.as_ref().is_some_and(|(_, sent)| *sent == layout) {
            return None;
        }
        self.last_sent = Some((player, layout.clone()));
        Some(layout)
    }
}

/// Describes one task of the layout. `is_typed_in` lets the shell move that task out of the
/// keyboard's way.
fn describe(trees: &Trees, windows: &Windows, id: ContainerId) -> Option<PlacedTask> {
    let tree = trees.containers();
    let keyboard_target = keyboard::target(windows).filter(|it| tree.get(*it).is_some());
    let mut placed = PlacedTask::default();
    placed.task = tree.task_info(id)?;
    placed.bounds = tree.bounds(id);
    placed.background = tree.background(id)?;
    placed.is_typed_in =
        keyboard_target.is_some_and(|keyboard_target| tree.is_within(keyboard_target, id));
    Some(placed)
}
