//! The status bar and the navigation bar: the room that they take, and how they look.

use std::time::Duration;

use wm_compositor::LayerUpdate;
use wm_model::{Edges, Rect, Time};

use crate::services::stage::Stage;
use crate::trees::{BarAppearance, ContainerId, Drawing, StatusReadings, Tree};

const FADE: Duration = Duration::from_millis(200);
/// How long a swipe brings them back for.
const REVEAL: Duration = Duration::from_secs(3);
pub(super) const STATUS_BAR_DP: f32 = 36.5;
pub(crate) const NAVIGATION_BAR_DP: f32 = 24.0;

/// What the app in front wants of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Look {
    pub hidden: bool,
    pub bar_appearance: [BarAppearance; 2],
}

#[derive(Debug)]
pub(crate) struct Bars {
    /// The core draws its own where no client has put one.
    pub are_built_in: bool,
    pub readings: Option<StatusReadings>,
    look: Look,
    pub alpha: f32,
    revealed_until: Option<Time>,
}

impl Bars {
    pub(super) fn new() -> Self {
        let (readings, look, revealed_until) = Default::default();
        Self { are_built_in: true, readings, look, alpha: 1.0, revealed_until }
    }

    pub(crate) fn tokens(tree: &Tree) -> [ContainerId; 2] {
        [tree.fixtures.status_bar, tree.fixtures.navigation_bar]
    }

    pub(crate) fn adopt(&mut self, look: Look, now: Time) {
        self.revealed_until.take_if(|until| *until <= now || !look.hidden);
        self.look = look;
    }

    /// Of the built-in ones.
    pub(super) fn drawings(&self) -> [Drawing; 2] {
        let [above, below] = self.look.bar_appearance;
        [Drawing::StatusBar(above, self.readings), Drawing::NavigationBar(below)]
    }

    pub(crate) fn reveal(&mut self, now: Time) {
        self.revealed_until = Some(now + REVEAL);
    }

    pub(crate) fn are_hidden(&self) -> bool {
        self.look.hidden && self.revealed_until.is_none()
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        self.revealed_until
    }

    fn target(&self) -> f32 {
        if self.are_hidden() { 0.0 } else { 1.0 }
    }

    pub(crate) fn are_fading(&self) -> bool {
        self.alpha != self.target()
    }

    pub(crate) fn step(&mut self, stage: &mut Stage, elapsed: Duration) {
        if self.are_fading() {
            let step =
                elapsed.as_secs_f32() / (FADE.as_secs_f32() * stage.settings.animation_scale);
            self.set_alpha(stage, self.target().min(self.alpha + step).max(self.alpha - step));
        }
    }

    pub(crate) fn set_alpha(&mut self, stage: &mut Stage, alpha: f32) {
        self.alpha = alpha;
        let layers = Self::tokens(&stage.tree).map(|token| stage.tree[token].layer);
        stage.layers.lay_out(layers.map(|layer| LayerUpdate::new(layer).alpha(alpha)));
    }
}

/// How far the bars reach into a container.
pub(crate) fn insets(tree: &Tree, id: ContainerId) -> Edges {
    let (bounds, screen) = (tree.bounds(id), tree.bounds(tree.display_of(id)));
    let Rect { left, top, right, bottom } = tree.display_info(id).room;
    let reach = |is_taken: bool, depth: i32, length: u32| {
        if is_taken { depth.clamp(0, length as i32 / 3) as f32 } else { 0.0 }
    };
    let (width, height) = (bounds.size().width, bounds.size().height);
    Edges {
        left: reach(left > screen.left, left - bounds.left, width),
        top: reach(top > screen.top, top - bounds.top, height),
        right: reach(right < screen.right, bounds.right - right, width),
        bottom: reach(bottom < screen.bottom, bounds.bottom - bottom, height),
    }
}
