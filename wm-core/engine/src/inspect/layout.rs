//! Keeping the shell told of the layout, in step with the screen.

use indexmap::IndexSet;
use wm_model::layout::{Layout, PlacedTask};
use wm_model::{EndpointId, WindowingMode};

use crate::services::{Stage, Windows, keyboard};
use crate::trees::ContainerId;

#[derive(Debug, Default)]
pub(crate) struct LayoutNews {
    told: Option<(EndpointId, Layout)>,
    /// The tasks in that.
    listed: IndexSet<ContainerId>,
}

impl LayoutNews {
    /// Has the layout told again, even if it has not changed.
    pub(crate) fn forget_told(&mut self) {
        *self = Self::default();
    }

    /// Returns the layout if `player` has yet to hear it.
    pub(crate) fn next(
        &mut self,
        player: EndpointId,
        stage: &Stage,
        windows: &Windows,
        is_shut: bool,
    ) -> Option<Layout> {
        let (tree, display) = (&stage.tree, stage.tree.fixtures.display);
        let shown =
            tree.visible_activities().filter(|it| !is_shut && tree.display_of(*it) == display);
        let is_notable = |id: &ContainerId| {
            tree[*id].task().is_some()
                && (tree.is_pair(*id)
                    || tree.windowing_mode(*id) != WindowingMode::Fullscreen
                    || (!tree.auto_pip.is_empty()
                        && tree.task_info(*id).is_some_and(|it| it.auto_pip)))
        };
        let tasks = IndexSet::from_iter(shown.flat_map(|it| tree.lineage(it)).filter(is_notable));
        // The tree is ahead of the screen until a sync has landed.
        let is_ahead = |id: &ContainerId| tree.get(*id).is_some() && stage.is_held(*id);
        let is_new_player = self.told.as_ref().is_none_or(|(told, _)| *told != player);
        if !is_new_player && tasks.iter().chain(&self.listed).chain([&display]).any(is_ahead) {
            return None;
        }
        let mut layout = Layout::default();
        (layout.bounds, layout.room) = (tree.bounds(display), tree.display_info(display).room);
        let drawn = |id: &ContainerId| tree[*id].window().is_some_and(|it| it.drawn.is_some());
        layout.keyboard = keyboard::window(tree).filter(drawn).map(|it| tree.bounds(it));
        layout.tasks = tasks.iter().filter_map(|task| describe(stage, windows, *task)).collect();
        self.listed = tasks;
        let news = (player, layout);
        (self.told.as_ref() != Some(&news)).then(|| self.told.insert(news).1.clone())
    }
}

fn describe(Stage { tree, .. }: &Stage, windows: &Windows, id: ContainerId) -> Option<PlacedTask> {
    let typist = keyboard::target(windows).filter(|it| tree.get(*it).is_some());
    let mut placed = PlacedTask::default();
    (placed.task, placed.bounds) = (tree.task_info(id)?, tree.bounds(id));
    placed.background = tree.background(id)?;
    placed.is_typed_in = typist.is_some_and(|typist| tree.is_within(typist, id));
    Some(placed)
}
