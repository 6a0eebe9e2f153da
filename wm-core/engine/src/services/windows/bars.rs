//! The room that the status bar and the navigation bar take.

use wm_model::Edges;

use crate::services::stage::Stage;
use crate::trees::ContainerId;

pub(crate) const STATUS_BAR_DP: f32 = 36.5;
pub(crate) const NAVIGATION_BAR_DP: f32 = 24.0;

/// How far the bars reach into a container.
pub(crate) fn insets(stage: &Stage, id: ContainerId) -> Edges {
    let (tree, display) = (&stage.tree, stage.tree.display_of(id));
    if display != tree.fixtures.display {
        return Edges::default();
    }
    let (bounds, screen) = (tree.bounds(id), tree.bounds(display));
    let reach = |depth: i32| depth.clamp(0, bounds.size().height as i32 / 3) as f32;
    let top = reach(screen.top + stage.pixels(STATUS_BAR_DP) - bounds.top);
    let bottom = reach(bounds.bottom - (screen.bottom - stage.pixels(NAVIGATION_BAR_DP)));
    Edges { top, bottom, ..Edges::default() }
}
