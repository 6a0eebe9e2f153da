//! The status bar and the navigation bar: the room that they take, and how they look.

use std::time::Duration;

use wm_compositor::LayerUpdate;
use wm_model::{Edges, Rect, Time};

use crate::services::trees::Trees;
use crate::trees::{BarAppearance, ContainerId, ContainerTree, Drawing, StatusReadings};

/// The bars never inset a container by more than its width or height divided by this.
const MAX_INSET_DIVISOR: i32 = 3;
const FADE: Duration = Duration::from_millis(200);
/// How long a swipe from the edge shows hidden bars for.
const REVEAL: Duration = Duration::from_secs(3);
pub(super) const STATUS_BAR_DP: f32 = 36.5;
pub(crate) const NAVIGATION_BAR_DP: f32 = 24.0;

/// How the app in front wants the bars to look.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BarStyle {
    pub hidden: bool,
    /// The appearance of the status bar, and of the navigation bar.
    pub bar_appearance: [BarAppearance; 2],
}

/// The state of the two system bars: their style, and their fade in and out.
#[derive(Debug)]
pub(crate) struct Bars {
    /// Whether the core draws its own bars where no client has put one.
    pub are_built_in: bool,
    pub readings: Option<StatusReadings>,
    style: BarStyle,
    pub alpha: f32,
    /// When the bars hide again, after a swipe has revealed them.
    revealed_until: Option<Time>,
}

impl Bars {
    pub(super) fn new() -> Self {
        Self {
            are_built_in: true,
            readings: None,
            style: BarStyle::default(),
            alpha: 1.0,
            revealed_until: None,
        }
    }

    /// Returns the window tokens (the parent containers) of the status bar and the navigation bar.
    pub(crate) fn tokens(tree: &ContainerTree) -> [ContainerId; 2] {
        [tree.well_known.status_bar, tree.well_known.navigation_bar]
    }

    /// Takes on the style that the app in front wants, and ends a reveal that is over.
    pub(crate) fn set_style(&mut self, style: BarStyle, now: Time) {
        self.revealed_until.take_if(|until| *until <= now || !style.hidden);
        self.style = style;
    }

    /// Returns the drawings of the built-in status bar and navigation bar.
    pub(super) fn drawings(&self) -> [Drawing; 2] {
        let [above, below] = self.style.bar_appearance;
        [Drawing::StatusBar(above, self.readings), Drawing::NavigationBar(below)]
    }

    /// Shows hidden bars for a few seconds.
    pub(crate) fn reveal(&mut self, now: Time) {
        self.revealed_until = Some(now + REVEAL);
    }

    /// Returns whether the app in front has hidden the bars, and no swipe is revealing them. This
    /// decides where they fade to, and which edge swipes can begin.
    pub(crate) fn are_hidden(&self) -> bool {
        self.style.hidden && self.revealed_until.is_none()
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        self.revealed_until
    }

    /// Returns the alpha that the bars are fading towards.
    fn target(&self) -> f32 {
        if self.are_hidden() { 0.0 } else { 1.0 }
    }

    pub(crate) fn are_fading(&self) -> bool {
        self.alpha != self.target()
    }

    /// Moves the fade on by `elapsed`.
    pub(crate) fn step(&mut self, trees: &mut Trees, elapsed: Duration) {
        if self.are_fading() {
            let step =
                elapsed.as_secs_f32() / (FADE.as_secs_f32() * trees.settings().animation_scale);
            self.set_alpha(trees, self.target().min(self.alpha + step).max(self.alpha - step));
        }
    }

    pub(crate) fn set_alpha(&mut self, trees: &mut Trees, alpha: f32) {
        self.alpha = alpha;
        let layers = Self::tokens(&trees.containers).map(|token| trees.containers[token].layer);
        trees.layers.lay_out(layers.map(|layer| LayerUpdate::new(layer).alpha(alpha)));
    }
}

/// Returns how far the bars reach into a container.
pub(crate) fn insets(tree: &ContainerTree, id: ContainerId) -> Edges {
    let bounds = tree.bounds(id);
    let screen = tree.bounds(tree.display_of(id));
    let Rect { left, top, right, bottom } = tree.display_info(id).room;
    // `is_taken` says whether a bar is on that edge of the display, `depth` is how far it overlaps
    // the container, and `length` is the container's size in that direction.
    let reach = |is_taken: bool, depth: i32, length: u32| {
        if is_taken { depth.clamp(0, length as i32 / MAX_INSET_DIVISOR) as f32 } else { 0.0 }
    };
    let width = bounds.size().width;
    let height = bounds.size().height;
    Edges {
        left: reach(left > screen.left, left - bounds.left, width),
        top: reach(top > screen.top, top - bounds.top, height),
        right: reach(right < screen.right, bounds.right - right, width),
        bottom: reach(bottom < screen.bottom, bounds.bottom - bottom, height),
    }
}
