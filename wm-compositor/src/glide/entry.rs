//! The glide's state for one window, which is on its way from where it was last shown to where the
//! layer tree has it, or is fading in or out.
//!
//! The glide is the motion that hides a *handoff*, a frame in which layers pass from one animator
//! to another or back to the core, and so may leap. A *ghost* is a fading copy of a window that has
//! gone or has changed places in the stack. The *panel* is the physical screen.

use wm_animation::{Motion, Spring};
use wm_model::{LayerId, Size};

use crate::snapshot::INVISIBLE_ALPHA;
use crate::snapshot::pose::{ALPHA, COMPONENTS, EDGES, PoseVector};
use crate::{Appearance, WindowSnapshot};

/// A step of this size in a pose's component, about as many pixels, never counts as a leap.
const SLACK: f32 = 2.0;
/// A component may move this many times as fast as in the frame before without leaping.
const MAX_SPEED_UP: f32 = 1.5;
/// An offset that is smaller than this, about as many pixels, has settled.
const SETTLE_TOLERANCE: f32 = 0.7;

/// One window or ghost in a [`Glide`](super::Glide).
#[derive(Clone, Debug)]
pub(super) struct GlideEntry {
    window: WindowSnapshot,
    /// Where the layer tree has the window, and how fast it moves there.
    actual: Trajectory,
    /// Where the window is shown, and how fast it moves on the screen.
    shown: Trajectory,
    /// The shown pose minus the actual one, for each component, while a spring is closing that gap.
    offset: Option<[Motion; COMPONENTS]>,
    /// The entry is displaced together with the window that it is attached to.
    follows_host: bool,
    /// How far the entry has faded in, from 0 to 1. It falls again once the entry is a ghost.
    fade_level: f32,
    lifecycle: Lifecycle,
}

/// A pose, and how it is changing.
#[derive(Clone, Copy, Debug, Default)]
struct Trajectory {
    pose: PoseVector,
    /// The speed that a glide starts with. It is `rate` without sudden changes of the edges.
    velocity: PoseVector,
    /// The last step divided by its duration.
    rate: PoseVector,
}

/// Says whether an entry is in the layer tree, or is only a ghost of what was.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Lifecycle {
    Live,
    /// The ghost of a window that has gone.
    Ghost,
    /// A ghost that keeps this layer's old place in the stack, and moves with the layer.
    Double(LayerId),
    /// A still copy of the lowest window that covered the whole panel before a handoff, such as the
    /// wallpaper. It lies beneath everything else, so that no hole opens when the glide moves or
    /// fades the windows that now cover the panel.
    Backdrop,
}

impl Trajectory {
    /// Returns the trajectory after a step to `pose` that took `seconds`.
    fn advanced_to(self, pose: PoseVector, seconds: f32) -> Self {
        let rate = PoseVector::default().plus(pose.since(self.pose), seconds.recip());
        let mut velocity = rate;
        // Bounds leap invisibly when something begins to crop them outside the panel. So an edge's
        // speed counts only up to twice what it was in the step before.
        for edge in EDGES {
            let (now, before) = (rate.0[edge], self.rate.0[edge]);
            velocity.0[edge] = now.clamp(2.0 * before.min(0.0), 2.0 * before.max(0.0));
        }
        Self { pose, velocity, rate }
    }
}

impl GlideEntry {
    pub(super) fn new(window: WindowSnapshot) -> Self {
        let at_rest = Trajectory { pose: PoseVector::of(&window), ..Trajectory::default() };
        Self {
            window,
            actual: at_rest,
            shown: at_rest,
            offset: None,
            follows_host: false,
            fade_level: 1.0,
            lifecycle: Lifecycle::Live,
        }
    }

    /// Returns the next frame's entry, given the window as the layer tree has it `seconds` later.
    pub(super) fn continued_as(
        &self,
        mut window: WindowSnapshot,
        spring: Spring,
        seconds: f32,
        is_handoff: bool,
    ) -> Self {
        let pose = PoseVector::of(&window);
        let mut actual = self.actual.advanced_to(pose, seconds);
        let mut offset = self.offset;
        let step = pose.since(self.actual.pose);
        let gap = self.shown.pose.since(pose);
        let was_invisible = self.shown().appearance.alpha <= INVISIBLE_ALPHA;
        let is_continuous = |component: usize, slack: f32| {
            let expected = self.actual.rate.0[component] * seconds * MAX_SPEED_UP;
            (expected.min(0.0) - slack..=expected.max(0.0) + slack).contains(&step.0[component])
        };
        // A window that slides within its crop moves its centre and its edges alike. To hold back
        // only the one that is just over the limit would move the crop.
        let is_all_continuous = (0..ALPHA).all(|component| is_continuous(component, SLACK));
        let slack = if is_all_continuous { SLACK } else { SLACK * 0.75 };
        // At a handoff, a component that has leapt goes into the offset, so what is shown does not
        // leap.
        if is_handoff {
            for component in 0..COMPONENTS {
                if is_continuous(component, slack) && !self.is_ghost() {
                    continue;
                }
                actual.rate.0[component] = 0.0;
                let motion =
                    Motion { value: gap.0[component], velocity: self.shown.velocity.0[component] };
                let is_unseen = (was_invisible || window.is_attached) && component != ALPHA;
                offset.get_or_insert_default()[component] =
                    if is_unseen { Motion::default() } else { without_overshoot(motion, spring) };
            }
        }
        let offset = offset.and_then(|it| decayed(it, actual.rate, spring, seconds));
        if offset.is_some() {
            // Bounds that still reach past the window need the edge extension that filled them.
            window.appearance.extension =
                window.appearance.extension.or(self.window.appearance.extension);
        }
        let displaced =
            offset.map_or(pose, |it| pose.plus(PoseVector(it.map(|motion| motion.value)), 1.0));
        let shown = self.shown.advanced_to(displaced, seconds);
        Self {
            window,
            actual,
            shown,
            offset,
            follows_host: false,
            fade_level: self.fade_level,
            lifecycle: Lifecycle::Live,
        }
    }

    /// Displaces each attached entry, such as an icon, just as the next window above it is
    /// displaced.
    pub(super) fn move_attached(live: &mut [Self]) {
        // This maps the nearest window above from where it actually is to where it is shown.
        let mut host_correction = None;
        for entry in live.iter_mut().rev() {
            if entry.window.has_window_bounds() {
                host_correction = None;
                if entry.offset.is_some()
                    && let Some(inverse) = entry.window.appearance.transform.inverse()
                {
                    host_correction = Some(entry.shown().appearance.transform * inverse);
                }
            } else if entry.window.is_attached
                && let Some(correction) = host_correction
            {
                let own = entry.shown.pose.to_appearance(&entry.window);
                let moved = Appearance { transform: correction * own.transform, ..own };
                let pose = PoseVector::of(&entry.window.with_appearance(moved));
                entry.shown = Trajectory { pose, ..entry.actual };
                entry.follows_host = true;
            }
        }
    }

    /// Returns a ghost of this entry. `original` is the live entry for the same window, if that has
    /// only changed places in the stack.
    pub(super) fn to_ghost(&self, original: Option<&Self>) -> Self {
        Self {
            lifecycle: original
                .map_or(Lifecycle::Ghost, |original| Lifecycle::Double(original.window.layer)),
            ..self.clone()
        }
    }

    /// Returns a motionless copy of this entry, to lie beneath everything else. Call it on the
    /// lowest entry that covered the panel before a handoff: the copy fills whatever gliding
    /// windows bare.
    pub(super) fn to_backdrop(&self) -> Self {
        Self {
            lifecycle: Lifecycle::Backdrop,
            shown: Trajectory { pose: self.shown.pose, ..Trajectory::default() },
            ..self.clone()
        }
    }

    /// Moves a ghost on by one frame. A double follows its original, and any other ghost coasts to
    /// a stop.
    pub(super) fn drift(&mut self, live: &[Self], spring: Spring, seconds: f32) {
        let Trajectory { pose, velocity, .. } = self.shown;
        let decay_rate = spring.stiffness.sqrt();
        let remaining = (-decay_rate * seconds).exp();
        self.shown = match live.iter().find(|it| self.is_double_of(it)) {
            Some(original) => original.shown,
            None => Trajectory {
                pose: pose.plus(velocity, (1.0 - remaining) / decay_rate),
                velocity: PoseVector::default().plus(velocity, remaining),
                rate: velocity,
            },
        };
        // A ghost may go on fading out, but never grows more opaque.
        self.shown.pose.0[ALPHA] = self.shown.pose.0[ALPHA].min(pose.0[ALPHA]);
    }

    pub(super) fn start_fading_in(&mut self) {
        self.fade_level = 0.0;
    }

    /// Fades a ghost out, or a live entry in, by this share of a whole fade.
    pub(super) fn fade(&mut self, progress: f32) {
        self.fade_level =
            (self.fade_level + if self.is_ghost() { -progress } else { progress }).clamp(0.0, 1.0);
    }

    /// Returns the window as it should be drawn.
    pub(super) fn shown(&self) -> WindowSnapshot {
        let is_displaced = self.offset.is_some() || self.follows_host || self.is_ghost();
        let appearance = if is_displaced {
            self.shown.pose.to_appearance(&self.window)
        } else {
            self.window.appearance
        };
        // With this curve, one of two windows that cross-fade is always nearly opaque.
        let alpha = appearance.alpha * (1.0 - (1.0 - self.fade_level).powi(2));
        self.window.with_appearance(Appearance { alpha, ..appearance })
    }

    /// Returns whether the window is shown exactly as the layer tree has it, so that the glide has
    /// nothing to do for it.
    pub(super) fn is_unaltered(&self) -> bool {
        self.lifecycle == Lifecycle::Live
            && self.offset.is_none()
            && !self.follows_host
            && self.fade_level == 1.0
    }

    pub(super) fn is_ghost(&self) -> bool {
        self.lifecycle != Lifecycle::Live
    }

    pub(super) fn is_backdrop(&self) -> bool {
        self.lifecycle == Lifecycle::Backdrop
    }

    /// Returns whether this is a ghost that becomes live again if its window comes back.
    pub(super) fn can_revive(&self) -> bool {
        self.lifecycle == Lifecycle::Ghost
    }

    /// Returns whether this is the ghost that `other` left at its old place in the stack. Such a
    /// ghost moves with `other`.
    pub(super) fn is_double_of(&self, other: &Self) -> bool {
        self.lifecycle == Lifecycle::Double(other.window.layer)
    }

    /// Returns whether both entries are drawn and overlap. Only then does a swap of their order
    /// need a cross-fade.
    pub(super) fn overlaps(&self, other: &Self, panel: Size) -> bool {
        let [own, others] = [self, other].map(|it| it.shown().appearance.screen_rect());
        self.is_drawn(panel) && other.is_drawn(panel) && !own.intersect(others).is_empty()
    }

    pub(super) fn has_faded_out(&self) -> bool {
        self.is_ghost() && self.fade_level == 0.0
    }

    pub(super) fn is_drawn(&self, panel: Size) -> bool {
        self.shown().is_drawn(panel)
    }

    pub(super) fn covers(&self, panel: Size) -> bool {
        self.shown().covers(panel)
    }
}

/// Returns an offset one frame later, while the actual pose moves at `rate`. Returns `None` once
/// the offset has settled.
fn decayed(
    mut offset: [Motion; COMPONENTS],
    rate: PoseVector,
    spring: Spring,
    seconds: f32,
) -> Option<[Motion; COMPONENTS]> {
    // Where the layer moves toward what is shown, the window waits for it. Otherwise it would go
    // back to meet the layer, and then forth again.
    for (motion, speed) in offset[..ALPHA].iter_mut().zip(rate.0) {
        let closed = speed * seconds / motion.value;
        if closed > 0.0 {
            let remaining = (1.0 - closed).max(0.0);
            *motion =
                Motion { value: motion.value * remaining, velocity: motion.velocity * remaining };
        }
    }
    let offset = offset.map(|motion| spring.after(motion, 0.0, seconds));
    let is_finite = offset.iter().all(|motion| (motion.value + motion.velocity).is_finite());
    let has_settled =
        offset.iter().all(|motion| spring.has_settled(*motion, 0.0, SETTLE_TOLERANCE));
    (is_finite && !has_settled).then_some(offset)
}

/// Limits a velocity so that the spring does not overshoot. A window that swung past its place
/// would leave a gap behind it.
fn without_overshoot(Motion { value, velocity }: Motion, spring: Spring) -> Motion {
    let fastest = value.abs() * spring.stiffness.sqrt();
    let is_nearing = value * velocity < 0.0;
    Motion {
        value,
        velocity: if is_nearing { velocity.clamp(-fastest, fastest) } else { velocity },
    }
}
