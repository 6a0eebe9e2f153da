//! The overview's row of cards, with the most recent on the right, and what a finger does to it.

use wm_animation::finger::{FLING_DP, Finger, SLOP_DP};
use wm_model::hold::HeldTask;
use wm_model::{LayerId, Point, RectF, Transaction};

use super::buttons::{OverviewButton, OverviewButtonState, OverviewButtons};
use super::card::OverviewCard;
use crate::runner::animated::{AnimatedValues, VELOCITY_STEP};
use crate::runner::context::RunnerContext;
use crate::runner::pose::{FIRM_SPRING, GAP_DP, LeashPose, POSE_VALUES};

/// The size of a card, as a share of the screen's.
const CARD_ZOOM: f32 = 0.62;
/// The share of its height that a card is dragged up to be dismissed.
const DISMISS_SHARE: f32 = 0.3;
/// How many seconds of the finger's speed a scroll is carried on for.
const FLING_CARRY_SECONDS: f32 = 0.2;

/// The cards of the overview. Each that is not leaving has a slot, and slot 0 is the most recent.
#[derive(Default)]
pub(super) struct CardRow {
    /// The rectangle that the overview fills, in the display's pixels.
    pub screen: RectF,
    /// The cards in the order of their slots, with those that are leaving anywhere among them.
    pub cards: Vec<OverviewCard>,
    /// The slot in the middle.
    centered: usize,
    drag: Option<CardDrag>,
    buttons: OverviewButtons,
    /// The task that waits for the user to choose the other side of its split.
    splitting: Option<u64>,
}

/// A finger that is down on the row.
#[derive(Clone, Copy)]
struct CardDrag {
    /// The task whose card the finger came down on.
    on: Option<u64>,
    /// Whether the finger scrolls the row or moves one card up, once it has moved far enough to
    /// tell.
    is_sideways: Option<bool>,
}

/// What a finger has decided as it lifts.
pub(super) enum OverviewChoice {
    /// Open the task with this container id.
    Pick(u64),
    /// Close the task with this name.
    Dismiss(String),
    /// Split the screen between the tasks with these names.
    Split(String, String),
    /// Put the task with this name into picture-in-picture.
    Pin(String),
    /// Close the overview, after a tap beside the cards.
    Leave,
}

impl CardRow {
    /// The index in `cards` of the card in each slot.
    fn slots(&self) -> Vec<usize> {
        (0..self.cards.len()).filter(|index| !self.cards[*index].is_leaving).collect()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.slots().is_empty()
    }

    /// The card of a task, unless it is leaving.
    pub(super) fn find(&mut self, container: u64) -> Option<&mut OverviewCard> {
        self.cards.iter_mut().find(|card| card.container == container && !card.is_leaving)
    }

    /// The distance from one slot's centre to the next.
    fn pitch(&self, cx: &RunnerContext) -> f32 {
        self.screen.width() * CARD_ZOOM + cx.dp(GAP_DP)
    }

    /// The pose at rest of the card in `slot`, for a task with these bounds.
    fn place(&self, cx: &RunnerContext, slot: usize, bounds: RectF) -> LeashPose {
        let room =
            (self.screen.width() / bounds.width()).min(self.screen.height() / bounds.height());
        let zoom = room * CARD_ZOOM;
        let rect =
            RectF::centered(self.screen.center(), bounds.width() * zoom, bounds.height() * zoom);
        let shift = (self.centered as f32 - slot as f32) * self.pitch(cx);
        LeashPose { badge: 1.0, ..LeashPose::card(bounds, rect).moved(shift, 0.0) }
    }

    /// Updates the cards to the tasks that the core lists. A new card continues its motion from
    /// `inherited`, or else fades in at its place.
    pub(super) fn set_tasks<'a>(
        &mut self,
        cx: &RunnerContext,
        screen: RectF,
        tasks: impl Iterator<Item = &'a HeldTask>,
        inherited: &mut Vec<(u64, AnimatedValues<POSE_VALUES>)>,
    ) {
        let has_rotated = self.screen != screen && !self.cards.is_empty();
        self.screen = screen;
        let middle = self.slots().get(self.centered).map(|index| self.cards[*index].container);
        let mut old = std::mem::take(&mut self.cards);
        let mut fresh = Vec::new();
        for (task, layer) in tasks.filter_map(|task| Some((task, task.card?))) {
            let known = old
                .extract_if(.., |card| card.container == task.container && !card.is_orphan)
                .next();
            let card = known.unwrap_or_else(|| {
                let motion =
                    inherited.extract_if(.., |(container, _)| *container == task.container).next();
                if motion.is_none() {
                    fresh.push(task.container);
                }
                let anywhere = || AnimatedValues::at_rest(LeashPose::whole(screen).into());
                OverviewCard::new(task, layer, motion.map_or_else(anywhere, |(_, motion)| motion))
            });
            self.cards.push_mut(card).bounds = task.bounds.into();
        }
        for mut gone in old {
            if !gone.is_leaving {
                gone.is_leaving = true;
                let pose = LeashPose { alpha: 0.0, ..gone.pose(cx.time) };
                gone.motion.spring_to(cx.time, cx.slowed(FIRM_SPRING), pose.into());
            }
            self.cards.push_mut(gone).is_orphan = true;
        }

        let slots = self.slots();
        let kept = slots.iter().position(|index| Some(self.cards[*index].container) == middle);
        self.centered = kept.unwrap_or(self.centered).min(slots.len().saturating_sub(1));
        for (slot, index) in slots.into_iter().enumerate() {
            let pose = self.place(cx, slot, self.cards[index].bounds);
            let is_fresh = fresh.contains(&self.cards[index].container);
            // A rotation has its own animation, with a picture of the row as it was.
            if is_fresh || has_rotated {
                let alpha = if is_fresh { 0.0 } else { 1.0 };
                self.cards[index].motion =
                    AnimatedValues::at_rest(LeashPose { alpha, ..pose }.into());
            }
        }
        if has_rotated {
            self.drag = None;
        }
    }

    /// Springs every card to its slot.
    pub(super) fn line_up(&mut self, cx: &RunnerContext) {
        for (slot, index) in self.slots().into_iter().enumerate() {
            let pose = self.place(cx, slot, self.cards[index].bounds);
            self.cards[index].motion.spring_to(cx.time, cx.slowed(FIRM_SPRING), pose.into());
        }
    }

    pub(super) fn fade_out(&mut self, cx: &RunnerContext) {
        self.drag = None;
        for card in self.cards.iter_mut().filter(|card| !card.is_leaving) {
            let pose = LeashPose { alpha: 0.0, ..card.pose(cx.time) };
            card.motion.spring_to(cx.time, cx.slowed(FIRM_SPRING), pose.into());
        }
    }

    /// Begins a drag for a finger that has come down at `at`.
    pub(super) fn begin_drag(&mut self, cx: &RunnerContext, at: Point) {
        let touched =
            self.cards.iter().find(|card| !card.is_leaving && card.pose(cx.time).rect.contains(at));
        self.drag = Some(CardDrag { on: touched.map(|card| card.container), is_sideways: None });
    }

    /// Moves the cards with the dragging finger. If that has lifted, returns what it has chosen.
    pub(super) fn drive(&mut self, cx: &RunnerContext, finger: &Finger) -> Option<OverviewChoice> {
        let mut drag = self.drag?;
        let travel = finger.travel();
        if finger.has_moved(cx.dp(SLOP_DP)) {
            drag.is_sideways.get_or_insert(travel.x.abs() > travel.y.abs());
        }
        self.drag = finger.is_down.then_some(drag);
        if let Some(is_sideways) = drag.is_sideways {
            for (slot, index) in self.slots().into_iter().enumerate() {
                let OverviewCard { container, bounds, .. } = self.cards[index];
                let pose = self.place(cx, slot, bounds);
                let dragged = |Point { x, y }: Point| {
                    if is_sideways {
                        pose.moved(x, 0.0)
                    } else if drag.on == Some(container) {
                        // A card follows the finger upward, and resists being pulled down.
                        pose.moved(0.0, y.min(y / 8.0))
                    } else {
                        pose
                    }
                };
                let now = dragged(travel);
                let next = dragged(finger.ahead(VELOCITY_STEP) - finger.start);
                self.cards[index].motion.follow(
                    cx.time,
                    cx.slowed(FIRM_SPRING),
                    now.into(),
                    next.into(),
                );
            }
        }
        if finger.is_down {
            return None;
        }
        let choice = if finger.was_cancelled { None } else { self.release(cx, finger, drag) };
        self.line_up(cx);
        choice
    }

    /// Handles the finger's lift, which ends a tap, a scroll or the dismissal of a card.
    fn release(
        &mut self,
        cx: &RunnerContext,
        finger: &Finger,
        drag: CardDrag,
    ) -> Option<OverviewChoice> {
        let travel = finger.travel();
        let velocity = finger.velocity();
        let is_flung = velocity.y < -cx.dp(FLING_DP)
            || -travel.y > self.screen.height() * CARD_ZOOM * DISMISS_SHARE;
        let mut centered = self.centered as f32;
        let mut choice = None;
        match drag.is_sideways {
            None => return self.tap(cx, drag.on, finger.position),
            Some(true) => {
                centered += (travel.x + velocity.x * FLING_CARRY_SECONDS) / self.pitch(cx)
            }
            Some(false) if !is_flung => return None,
            Some(false) => {
                let card = self.find(drag.on?)?;
                let pose = card.pose(cx.time);
                let away = LeashPose { alpha: 0.0, ..pose.moved(0.0, -pose.rect.bottom) };
                card.motion.spring_to(cx.time, cx.slowed(FIRM_SPRING), away.into());
                card.is_leaving = true;
                choice = Some(OverviewChoice::Dismiss(card.name.clone()));
            }
        }
        self.centered = (centered.round() as usize).min(self.slots().len().saturating_sub(1));
        choice
    }

    /// The card that the Split and Pin buttons act on, which is the middle one, and where it rests
    /// on the screen. A card that shows a split has no buttons.
    fn middle(&self, cx: &RunnerContext) -> Option<(&OverviewCard, RectF)> {
        let card = &self.cards[*self.slots().get(self.centered)?];
        card.sides.is_empty().then(|| (card, self.place(cx, self.centered, card.bounds).rect))
    }

    /// The slot of a task that `task` could share the screen with. The Split button shows only if
    /// there is one, and scrolls the row to it.
    fn partner_for(&self, task: u64) -> Option<usize> {
        let slots = self.slots();
        let is_free = |slot: &usize| {
            self.cards[slots[*slot]].container != task && self.cards[slots[*slot]].sides.is_empty()
        };
        (self.centered..slots.len()).chain((0..self.centered).rev()).find(is_free)
    }

    /// Handles a tap at the point `at`, which is on the card of the task `on`, if any.
    fn tap(&mut self, cx: &RunnerContext, on: Option<u64>, at: Point) -> Option<OverviewChoice> {
        let pressed = self.middle(cx).and_then(|(card, rect)| {
            Some((OverviewButton::at(cx, rect, at)?, card.container, card.name.clone()))
        });
        let first =
            self.splitting.take().and_then(|task| self.find(task)).map(|card| card.name.clone());
        match (pressed, first) {
            (Some((OverviewButton::Split, task, _)), None) => {
                self.centered = self.partner_for(task)?;
                self.splitting = Some(task);
                None
            }
            (Some((OverviewButton::Pin, _, name)), None) => Some(OverviewChoice::Pin(name)),
            (None, None) => Some(on.map_or(OverviewChoice::Leave, OverviewChoice::Pick)),
            // Any tap but one on another task's card calls the split off.
            (_, Some(first)) => {
                let second =
                    self.find(on?).filter(|card| card.name != first && card.sides.is_empty())?;
                Some(OverviewChoice::Split(first, second.name.clone()))
            }
        }
    }

    /// Draws the buttons, which show while the middle card is in its place. Returns whether they
    /// are at rest.
    fn draw_buttons(
        &mut self,
        cx: &mut RunnerContext,
        root: LayerId,
        out: &mut Transaction,
    ) -> bool {
        let middle = self.middle(cx).filter(|(card, place)| {
            let pose = card.pose(cx.time);
            let away = pose.rect.center() - place.center();
            pose.alpha * pose.badge > 0.9 && away.x.abs() + away.y.abs() < self.pitch(cx) / 8.0
        });
        let has_partner =
            middle.is_some_and(|(card, _)| self.partner_for(card.container).is_some());
        let state_of = |button| match (button, self.splitting) {
            (OverviewButton::Split, Some(_)) => OverviewButtonState::Pressed,
            (OverviewButton::Split, None) if has_partner => OverviewButtonState::Plain,
            (OverviewButton::Pin, None) => OverviewButtonState::Plain,
            _ => OverviewButtonState::Hidden,
        };
        let place = middle.map(|(_, place)| place);
        self.buttons.draw(cx, root, place, state_of, out)
    }

    /// Adds this frame's changes for the cards and buttons to `out`. Returns whether all are at
    /// rest.
    pub(super) fn draw(
        &mut self,
        cx: &mut RunnerContext,
        root: LayerId,
        out: &mut Transaction,
    ) -> bool {
        let has_faded_out =
            |card: &mut OverviewCard| card.is_orphan && card.motion.is_settled(cx.time);
        for card in self.cards.extract_if(.., has_faded_out) {
            card.remove(out);
        }
        for card in &mut self.cards {
            card.draw(cx, root, self.screen, out);
        }
        self.draw_buttons(cx, root, out)
            && self.cards.iter().all(|card| card.motion.is_settled(cx.time))
    }
}
