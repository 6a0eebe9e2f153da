//! The status bar and the navigation bar: the room that they take, and how they look.

use std::time::Duration;

use wm_compositor::Change;
use wm_model::{Edges, Time};

use crate::services::stage::Stage;
use crate::trees::{Art, ContainerId, Drawing, Frame, Source, Tone, Tree};

const FADE: Duration = Duration::from_millis(200);
/// How long a swipe brings them back for.
const REVEAL: Duration = Duration::from_secs(3);
const STATUS_BAR_DP: f32 = 36.5;
pub(crate) const NAVIGATION_BAR_DP: f32 = 24.0;

/// What the app in front wants of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Look {
    pub hidden: bool,
    pub tones: [Tone; 2],
}

#[derive(Debug)]
pub(crate) struct Bars {
    look: Look,
    pub alpha: f32,
    revealed_until: Option<Time>,
}

impl Bars {
    pub(super) fn new() -> Self {
        Self { look: Look::default(), alpha: 1.0, revealed_until: None }
    }

    pub(crate) fn tokens(tree: &Tree) -> [ContainerId; 2] {
        [tree.fixtures.status_bar, tree.fixtures.navigation_bar]
    }

    /// Returns the windows that have to be painted again.
    pub(super) fn adopt(&mut self, tree: &mut Tree, look: Look, now: Time) -> Vec<ContainerId> {
        self.revealed_until.take_if(|until| *until <= now || !look.hidden);
        if std::mem::replace(&mut self.look, look).tones == look.tones {
            return Vec::new();
        }
        let drawings = [Drawing::StatusBar(look.tones[0]), Drawing::NavigationBar(look.tones[1])];
        let tokens = Self::tokens(tree);
        let restyle = |(token, drawing)| {
            let id = tree.children(token).next()?;
            let Source::Painted { art, .. } = &mut tree[id].window_mut()?.source else {
                return None;
            };
            *art = Art::Drawing(drawing);
            Some(id)
        };
        tokens.into_iter().zip(drawings).filter_map(restyle).collect()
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
        stage.layers.lay_out(layers.map(|layer| Change::new(layer).alpha(alpha)));
    }
}

pub(crate) fn frames(stage: &Stage) -> [Frame; 2] {
    [Frame::Top(stage.pixels(STATUS_BAR_DP)), Frame::Bottom(stage.pixels(NAVIGATION_BAR_DP))]
}

/// Call when the density has changed.
pub(crate) fn fit(stage: &mut Stage) {
    for (token, frame) in Bars::tokens(&stage.tree).into_iter().zip(frames(stage)) {
        for id in stage.tree.subtree(token) {
            stage.tree[id].window_mut().into_iter().for_each(|window| window.frame = frame);
        }
    }
}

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
