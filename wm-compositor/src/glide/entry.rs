//! One piece on its way from where it was shown to where the layers have it.

use wm_animation::{Motion, Spring};
use wm_model::{LayerId, Size};

use crate::still::CLEAR;
use crate::still::pose::{ALPHA, EDGES, NUMBERS, Pose};
use crate::{Appearance, WindowSnapshot};

/// A step in a pose that nobody would call a jump, and how much faster than before it may go on.
const SLACK: f32 = 2.0;
const SPEED_UP: f32 = 1.5;
/// How near its place counts as there.
const TOLERANCE: f32 = 0.7;

#[derive(Clone, Debug)]
pub(super) struct Entry {
    piece: WindowSnapshot,
    /// Where the layers have it, and how fast they move it.
    own: Course,
    /// The same for what is shown.
    shown: Course,
    /// What is shown less what the layers say.
    offset: Option<[Motion; NUMBERS]>,
    /// It is shown wherever the window that it is attached to is.
    is_riding: bool,
    /// From 0 to 1. It rises while the piece is live, and falls once it is a ghost.
    presence: f32,
    life: Life,
}

#[derive(Clone, Copy, Debug, Default)]
struct Course {
    pose: Pose,
    velocity: Pose,
    /// The last step, over its time.
    rate: Pose,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Life {
    Live,
    Ghost,
    /// A ghost that keeps this layer's old place in the stack, and moves with it.
    Double(LayerId),
    /// A ghost that only lies beneath all else.
    Floor,
}

impl Course {
    fn then(self, pose: Pose, seconds: f32) -> Self {
        let rate = Pose::default().plus(pose.since(self.pose), seconds.recip());
        let mut velocity = rate;
        // Bounds leap unseen when something begins to cut them off the panel, which is no speed.
        for edge in EDGES {
            let (now, before) = (rate.0[edge], self.rate.0[edge]);
            velocity.0[edge] = now.clamp(2.0 * before.min(0.0), 2.0 * before.max(0.0));
        }
        Self { pose, velocity, rate }
    }
}

impl Entry {
    pub(super) fn new(piece: WindowSnapshot) -> Self {
        let course = Course { pose: Pose::of(&piece), ..Course::default() };
        Self {
            piece,
            own: course,
            shown: course,
            offset: None,
            is_riding: false,
            presence: 1.0,
            life: Life::Live,
        }
    }

    /// The next frame's entry for `piece`, which is this one's heir.
    pub(super) fn carried_on(
        &self,
        mut piece: WindowSnapshot,
        spring: Spring,
        seconds: f32,
        is_handoff: bool,
    ) -> Self {
        let pose = Pose::of(&piece);
        let (mut own, mut offset) = (self.own.then(pose, seconds), self.offset);
        let (step, gap) = (pose.since(self.own.pose), self.shown.pose.since(pose));
        let was_clear = self.shown().appearance.alpha <= CLEAR;
        let is_on_its_way = |number: usize, slack: f32| {
            let expected = self.own.rate.0[number] * seconds * SPEED_UP;
            (expected.min(0.0) - slack..=expected.max(0.0) + slack).contains(&step.0[number])
        };
        // A window that slides within its crop moves its centre and its edges alike. To hold back
        // only the one that is just over the limit would move the crop.
        let is_whole = (0..ALPHA).all(|number| is_on_its_way(number, SLACK));
        let slack = if is_whole { SLACK } else { SLACK * 0.75 };
        // At a handoff, a number that has leapt goes into the offset, so what is shown does not leap.
        for number in (0..NUMBERS).filter(|_| is_handoff) {
            if !is_on_its_way(number, slack) || self.is_ghost() {
                own.rate.0[number] = 0.0;
                let motion =
                    Motion { value: gap.0[number], velocity: self.shown.velocity.0[number] };
                let is_unseen = (was_clear || piece.is_attached) && number != ALPHA;
                offset.get_or_insert_default()[number] =
                    if is_unseen { Motion::default() } else { without_overshoot(motion, spring) };
            }
        }
        let offset = offset.and_then(|it| relaxed(it, own.rate, spring, seconds));
        if offset.is_some() {
            // Bounds that still reach past the window need the smear that filled them.
            piece.appearance.extension =
                piece.appearance.extension.or(self.piece.appearance.extension);
        }
        let displaced =
            offset.map_or(pose, |it| pose.plus(Pose(it.map(|motion| motion.value)), 1.0));
        let shown = self.shown.then(displaced, seconds);
        Self {
            piece,
            own,
            shown,
            offset,
            is_riding: false,
            presence: self.presence,
            life: Life::Live,
        }
    }

    /// Moves each attached piece as far as the next window above it is from where its layers say.
    pub(super) fn attach(live: &mut [Self]) {
        let mut host = None;
        for entry in live.iter_mut().rev() {
            if !entry.piece.frame.is_empty() {
                let undone = entry.offset.and(entry.piece.appearance.transform.inverse());
                host = undone.map(|undone| entry.shown().appearance.transform * undone);
            } else if let Some(correction) = host.filter(|_| entry.piece.is_attached) {
                let own = entry.shown.pose.on(&entry.piece);
                let moved = Appearance { transform: correction * own.transform, ..own };
                entry.shown = Course { pose: Pose::of(&entry.piece.with(moved)), ..entry.own };
                entry.is_riding = true;
            }
        }
    }

    /// What stays of it, or with an `heir` what stays in its old place in the stack.
    pub(super) fn ghost(&self, heir: Option<&Self>) -> Self {
        Self {
            life: heir.map_or(Life::Ghost, |heir| Life::Double(heir.piece.layer)),
            ..self.clone()
        }
    }

    pub(super) fn floor(&self) -> Self {
        Self {
            life: Life::Floor,
            shown: Course { pose: self.shown.pose, ..Course::default() },
            ..self.clone()
        }
    }

    /// Moves a ghost on: with its heir, or else ever more slowly.
    pub(super) fn drift(&mut self, live: &[Self], spring: Spring, seconds: f32) {
        let (Course { pose, velocity, .. }, rate) = (self.shown, spring.stiffness.sqrt());
        let left = (-rate * seconds).exp();
        let heir = live.iter().find(|it| self.is_double_of(it));
        self.shown = heir.map_or_else(
            || Course {
                pose: pose.plus(velocity, (1.0 - left) / rate),
                velocity: Pose::default().plus(velocity, left),
                rate: velocity,
            },
            |heir| heir.shown,
        );
        // It may go on fading out, but what is leaving does not grow clearer.
        self.shown.pose.0[ALPHA] = self.shown.pose.0[ALPHA].min(pose.0[ALPHA]);
    }

    /// Has it fade in.
    pub(super) fn arrive(&mut self) {
        self.presence = 0.0;
    }

    pub(super) fn fade(&mut self, share: f32) {
        self.presence =
            (self.presence + if self.is_ghost() { -share } else { share }).clamp(0.0, 1.0);
    }

    pub(super) fn shown(&self) -> WindowSnapshot {
        let is_displaced = self.offset.is_some() || self.is_riding || self.is_ghost();
        let it = if is_displaced { self.shown.pose.on(&self.piece) } else { self.piece.appearance };
        // Of two that fade in opposite ways, one is always nearly solid.
        let alpha = it.alpha * (1.0 - (1.0 - self.presence).powi(2));
        self.piece.with(Appearance { alpha, ..it })
    }

    /// True if it is shown as the layers say.
    pub(super) fn is_plain(&self) -> bool {
        self.life == Life::Live && self.offset.is_none() && !self.is_riding && self.presence == 1.0
    }

    pub(super) fn is_ghost(&self) -> bool {
        self.life != Life::Live
    }

    pub(super) fn is_floor(&self) -> bool {
        self.life == Life::Floor
    }

    pub(super) fn can_revive(&self) -> bool {
        self.life == Life::Ghost
    }

    pub(super) fn is_double_of(&self, other: &Self) -> bool {
        self.life == Life::Double(other.piece.layer)
    }

    pub(super) fn overlaps(&self, other: &Self, panel: Size) -> bool {
        let [own, others] = [self, other].map(|it| it.shown().appearance.screen_rect());
        self.is_drawn(panel) && other.is_drawn(panel) && !own.intersect(others).is_empty()
    }

    pub(super) fn has_gone(&self) -> bool {
        self.is_ghost() && self.presence == 0.0
    }

    pub(super) fn is_drawn(&self, panel: Size) -> bool {
        self.shown().is_drawn(panel)
    }

    pub(super) fn covers(&self, panel: Size) -> bool {
        self.shown().covers(panel)
    }
}

/// An offset one frame later, with the layers moving at `rate`. `None` once nothing is left of it.
fn relaxed(
    mut offset: [Motion; NUMBERS],
    rate: Pose,
    spring: Spring,
    seconds: f32,
) -> Option<[Motion; NUMBERS]> {
    // Where the layers move toward what is shown, it waits for them. Else it would go back and forth.
    for (motion, speed) in offset[..ALPHA].iter_mut().zip(rate.0) {
        let closed = speed * seconds / motion.value;
        if closed > 0.0 {
            let left = (1.0 - closed).max(0.0);
            *motion = Motion { value: motion.value * left, velocity: motion.velocity * left };
        }
    }
    let offset = offset.map(|motion| spring.after(motion, 0.0, seconds));
    let is_finite = offset.iter().all(|motion| (motion.value + motion.velocity).is_finite());
    let has_settled = offset.iter().all(|motion| spring.has_settled(*motion, 0.0, TOLERANCE));
    (is_finite && !has_settled).then_some(offset)
}

/// A window that swung past its place would leave a gap behind it.
fn without_overshoot(Motion { value, velocity }: Motion, spring: Spring) -> Motion {
    let fastest = value.abs() * spring.stiffness.sqrt();
    let is_nearing = value * velocity < 0.0;
    Motion {
        value,
        velocity: if is_nearing { velocity.clamp(-fastest, fastest) } else { velocity },
    }
}
