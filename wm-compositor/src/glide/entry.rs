//! One piece on its way from where it was shown to where the layers have it.

use wm_animation::{Motion, Spring};
use wm_model::{LayerId, Size};

use crate::still::CLEAR;
use crate::still::pose::{ALPHA, NUMBERS, Pose};
use crate::{Appearance, Piece};

/// A step in a pose that nobody would call a jump, and how much faster than before it may go on.
const SLACK: f32 = 2.0;
const SPEED_UP: f32 = 1.5;
/// How near its place counts as there.
const TOLERANCE: f32 = 0.7;

#[derive(Clone, Debug)]
pub(super) struct Entry {
    piece: Piece,
    /// Where the layers have it, and how fast they move it.
    own: Course,
    /// The same for what is shown.
    shown: Course,
    /// What is shown less what the layers say.
    offset: Option<[Motion; NUMBERS]>,
    /// From 0 to 1. It rises while the piece is live, and falls once it is a ghost.
    presence: f32,
    life: Life,
}

#[derive(Clone, Copy, Debug, Default)]
struct Course {
    pose: Pose,
    velocity: Pose,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Life {
    Live,
    Ghost,
    /// A ghost that keeps this layer's old place in the stack, and moves with it.
    Double(LayerId),
}

impl Course {
    fn then(self, pose: Pose, seconds: f32) -> Self {
        Self { pose, velocity: Pose::default().plus(pose.since(self.pose), seconds.recip()) }
    }
}

impl Entry {
    pub(super) fn new(piece: Piece) -> Self {
        let course = Course { pose: Pose::of(&piece), ..Course::default() };
        Self { piece, own: course, shown: course, offset: None, presence: 1.0, life: Life::Live }
    }

    /// The next frame's entry for `piece`, which is this one's heir.
    pub(super) fn carried_on(
        &self,
        mut piece: Piece,
        spring: Spring,
        seconds: f32,
        is_seam: bool,
    ) -> Self {
        let pose = Pose::of(&piece);
        let (mut own, mut offset) = (self.own.then(pose, seconds), self.offset);
        let (step, gap) = (pose.since(self.own.pose), self.shown.pose.since(pose));
        let was_clear = self.shown().appearance.alpha <= CLEAR;
        for number in (0..NUMBERS).filter(|_| is_seam) {
            let expected = self.own.velocity.0[number] * seconds * SPEED_UP;
            let is_on_its_way =
                (expected.min(0.0) - SLACK..=expected.max(0.0) + SLACK).contains(&step.0[number]);
            if !is_on_its_way || self.is_ghost() {
                own.velocity.0[number] = 0.0;
                let motion =
                    Motion { value: gap.0[number], velocity: self.shown.velocity.0[number] };
                let is_unseen = was_clear && number != ALPHA;
                offset.get_or_insert_default()[number] =
                    if is_unseen { Motion::default() } else { without_overshoot(motion, spring) };
            }
        }
        let offset = offset
            .map(|it| it.map(|motion| spring.after(motion, 0.0, seconds)))
            .filter(|it| it.iter().all(|motion| (motion.value + motion.velocity).is_finite()))
            .filter(|it| !it.iter().all(|motion| spring.has_settled(*motion, 0.0, TOLERANCE)));
        if offset.is_some() {
            // Bounds that still reach past the window need the smear that filled them.
            piece.appearance.extension =
                piece.appearance.extension.or(self.piece.appearance.extension);
        }
        let displaced =
            offset.map_or(pose, |it| pose.plus(Pose(it.map(|motion| motion.value)), 1.0));
        let shown = self.shown.then(displaced, seconds);
        Self { piece, own, shown, offset, presence: self.presence, life: Life::Live }
    }

    /// What stays of it, or with an `heir` what stays in its old place in the stack.
    pub(super) fn ghost(&self, heir: Option<&Self>) -> Self {
        let life = heir.map_or(Life::Ghost, |heir| Life::Double(heir.piece.layer));
        Self { life, ..self.clone() }
    }

    /// Moves a ghost on: with its heir, or else ever more slowly.
    pub(super) fn drift(&mut self, live: &[Self], spring: Spring, seconds: f32) {
        let (Course { pose, velocity }, rate) = (self.shown, spring.stiffness.sqrt());
        let left = (-rate * seconds).exp();
        let heir = live.iter().find(|it| self.life == Life::Double(it.piece.layer));
        self.own = self.shown;
        self.shown = heir.map_or_else(
            || Course {
                pose: pose.plus(velocity, (1.0 - left) / rate),
                velocity: Pose::default().plus(velocity, left),
            },
            |heir| heir.shown,
        );
        // It may go on fading out, but what is leaving does not grow clearer.
        self.shown.pose.0[ALPHA] = self.shown.pose.0[ALPHA].min(pose.0[ALPHA]);
    }

    /// Takes back a ghost's [`drift`](Self::drift), which would uncover what is beneath it.
    pub(super) fn stand_still(&mut self) {
        let alpha = self.own.pose.0[ALPHA];
        if self.life == Life::Ghost {
            self.shown = Course { pose: self.own.pose, ..Course::default() };
        }
        self.shown.pose.0[ALPHA] = alpha;
    }

    /// Has it fade in, unless it comes in by itself.
    pub(super) fn arrive(&mut self, panel: Size) {
        if self.is_drawn(panel) {
            self.presence = 0.0;
        }
    }

    pub(super) fn fade(&mut self, share: f32) {
        self.presence =
            (self.presence + if self.is_ghost() { -share } else { share }).clamp(0.0, 1.0);
    }

    pub(super) fn shown(&self) -> Piece {
        let is_displaced = self.offset.is_some() || self.is_ghost();
        let it = if is_displaced { self.shown.pose.on(&self.piece) } else { self.piece.appearance };
        // Of two that fade in opposite ways, one is always nearly solid.
        let alpha = it.alpha * (1.0 - (1.0 - self.presence).powi(2));
        self.piece.with(Appearance { alpha, ..it })
    }

    /// True if it is shown as the layers say.
    pub(super) fn is_plain(&self) -> bool {
        self.life == Life::Live && self.offset.is_none() && self.presence == 1.0
    }

    pub(super) fn is_ghost(&self) -> bool {
        self.life != Life::Live
    }

    pub(super) fn is_double(&self) -> bool {
        matches!(self.life, Life::Double(_))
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

/// A window that swung past its place would leave a gap behind it.
fn without_overshoot(Motion { value, velocity }: Motion, spring: Spring) -> Motion {
    let fastest = value.abs() * spring.stiffness.sqrt();
    let is_nearing = value * velocity < 0.0;
    Motion {
        value,
        velocity: if is_nearing { velocity.clamp(-fastest, fastest) } else { velocity },
    }
}
