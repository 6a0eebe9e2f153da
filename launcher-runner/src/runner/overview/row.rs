//! The cards side by side, the most recent on the right, and a finger on them.

use wm_animation::finger::{FLING_DP, Finger, SLOP_DP};
use wm_model::hold::HeldTask;
use wm_model::{LayerId, Point, RectF, Transaction};

use super::buttons::{Button, Buttons, Look};
use super::card::Card;
use crate::runner::glide::{Glide, INSTANT};
use crate::runner::pose::{FIRM, GAP_DP, Pose};
use crate::runner::tools::Tools;

const CARD_ZOOM: f32 = 0.62;
/// The share of its height that a card is dragged up to be dismissed.
const DISMISS_SHARE: f32 = 0.3;
/// How many seconds of the finger's speed a scroll is carried on for.
const CARRY: f32 = 0.2;

#[derive(Default)]
pub(super) struct Row {
    pub screen: RectF,
    /// In the order of their slots, with those that are leaving anywhere among them.
    pub cards: Vec<Card>,
    /// The slot in the middle.
    centered: usize,
    drag: Option<Drag>,
    buttons: Buttons,
    /// The task that waits for the user to choose the other side of its split.
    splitting: Option<u64>,
}

#[derive(Clone, Copy)]
struct Drag {
    /// The task whose card the finger came down on.
    on: Option<u64>,
    is_sideways: Option<bool>,
}

/// What a finger has decided as it lifts.
pub(super) enum Choice {
    Pick(u64),
    /// The name of the task.
    Dismiss(String),
    /// The names of the tasks.
    Split(String, String),
    Pin(String),
    /// A tap beside the cards.
    Leave,
}

impl Row {
    /// Indexes of cards, by slot.
    fn slots(&self) -> Vec<usize> {
        (0..self.cards.len()).filter(|index| !self.cards[*index].is_leaving).collect()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.slots().is_empty()
    }

    pub(super) fn find(&mut self, container: u64) -> Option<&mut Card> {
        self.cards.iter_mut().find(|card| card.container == container && !card.is_leaving)
    }

    fn pitch(&self, tools: &Tools) -> f32 {
        self.screen.width() * CARD_ZOOM + tools.dp(GAP_DP)
    }

    fn place(&self, tools: &Tools, slot: usize, bounds: RectF) -> Pose {
        let room =
            (self.screen.width() / bounds.width()).min(self.screen.height() / bounds.height());
        let zoom = room * CARD_ZOOM;
        let rect =
            RectF::centered(self.screen.center(), bounds.width() * zoom, bounds.height() * zoom);
        let shift = (self.centered as f32 - slot as f32) * self.pitch(tools);
        Pose { badge: 1.0, ..Pose::card(bounds, rect).moved(shift, 0.0) }
    }

    /// Takes on the tasks as they are now. A new card goes on with its motion from `inherited`, or
    /// else fades in at its place.
    pub(super) fn follow<'a>(
        &mut self,
        tools: &Tools,
        screen: RectF,
        tasks: impl Iterator<Item = &'a HeldTask>,
        inherited: &mut Vec<(u64, Glide<9>)>,
    ) {
        let has_turned =
            std::mem::replace(&mut self.screen, screen) != screen && !self.cards.is_empty();
        let middle = self.slots().get(self.centered).map(|index| self.cards[*index].container);
        let (mut old, mut fresh) = (std::mem::take(&mut self.cards), Vec::new());
        for (task, layer) in tasks.filter_map(|task| Some((task, task.card?))) {
            let known =
                old.extract_if(.., |it| it.container == task.container && !it.is_orphan).next();
            let card = known.unwrap_or_else(|| {
                let glide = inherited.extract_if(.., |(it, _)| *it == task.container).next();
                fresh.extend(glide.is_none().then_some(task.container));
                let anywhere = || Glide::at_rest(Pose::whole(screen).into());
                Card::new(task, layer, glide.map_or_else(anywhere, |(_, glide)| glide))
            });
            self.cards.push_mut(card).bounds = task.bounds.into();
        }
        for mut gone in old {
            if !std::mem::replace(&mut gone.is_leaving, true) {
                let pose = Pose { alpha: 0.0, ..gone.pose(tools.time) };
                gone.glide.pull(tools.time, tools.slowed(FIRM), pose.into());
            }
            self.cards.push_mut(gone).is_orphan = true;
        }

        let slots = self.slots();
        let kept = slots.iter().position(|index| Some(self.cards[*index].container) == middle);
        self.centered = kept.unwrap_or(self.centered).min(slots.len().saturating_sub(1));
        for (slot, index) in slots.into_iter().enumerate() {
            let pose = self.place(tools, slot, self.cards[index].bounds);
            let is_fresh = fresh.contains(&self.cards[index].container);
            // A rotation has its own animation, with a picture of the row as it was.
            if is_fresh || has_turned {
                let alpha = if is_fresh { 0.0 } else { 1.0 };
                self.cards[index].glide = Glide::at_rest(Pose { alpha, ..pose }.into());
            }
        }
        self.drag.take_if(|_| has_turned);
    }

    pub(super) fn line_up(&mut self, tools: &Tools) {
        for (slot, index) in self.slots().into_iter().enumerate() {
            let pose = self.place(tools, slot, self.cards[index].bounds);
            self.cards[index].glide.pull(tools.time, tools.slowed(FIRM), pose.into());
        }
    }

    pub(super) fn fade_out(&mut self, tools: &Tools) {
        self.drag = None;
        for card in self.cards.iter_mut().filter(|card| !card.is_leaving) {
            let pose = Pose { alpha: 0.0, ..card.pose(tools.time) };
            card.glide.pull(tools.time, tools.slowed(FIRM), pose.into());
        }
    }

    pub(super) fn grip(&mut self, tools: &Tools, at: Point) {
        let touched =
            self.cards.iter().find(|it| !it.is_leaving && it.pose(tools.time).rect.contains(at));
        self.drag = Some(Drag { on: touched.map(|card| card.container), is_sideways: None });
    }

    /// Moves the cards with a finger that has gripped them, and lets them go if it has lifted.
    pub(super) fn drive(&mut self, tools: &Tools, finger: &Finger) -> Option<Choice> {
        let (mut drag, travel) = (self.drag?, finger.travel());
        if finger.has_moved(tools.dp(SLOP_DP)) {
            drag.is_sideways.get_or_insert(travel.x.abs() > travel.y.abs());
        }
        self.drag = Some(drag).filter(|_| finger.is_down);
        for (slot, index) in
            self.slots().into_iter().enumerate().filter(|_| drag.is_sideways.is_some())
        {
            let Card { container, bounds, .. } = self.cards[index];
            let pose = self.place(tools, slot, bounds);
            let dragged = |Point { x, y }: Point| match drag.is_sideways {
                Some(true) => pose.moved(x, 0.0),
                _ if drag.on == Some(container) => pose.moved(0.0, y.min(y / 8.0)),
                _ => pose,
            };
            let (now, next) = (dragged(travel), dragged(finger.ahead(INSTANT) - finger.start));
            self.cards[index].glide.follow(tools.time, tools.slowed(FIRM), now.into(), next.into());
        }
        if finger.is_down {
            return None;
        }
        let choice = (!finger.was_cancelled).then(|| self.release(tools, finger, drag)).flatten();
        self.line_up(tools);
        choice
    }

    fn release(&mut self, tools: &Tools, finger: &Finger, drag: Drag) -> Option<Choice> {
        let (travel, velocity) = (finger.travel(), finger.velocity());
        let is_flung = velocity.y < -tools.dp(FLING_DP)
            || -travel.y > self.screen.height() * CARD_ZOOM * DISMISS_SHARE;
        let (mut centered, mut choice) = (self.centered as f32, None);
        match drag.is_sideways {
            None => return self.tap(tools, drag.on, finger.position),
            Some(true) => centered += (travel.x + velocity.x * CARRY) / self.pitch(tools),
            Some(false) => {
                let card = self.find(drag.on.filter(|_| is_flung)?)?;
                let pose = card.pose(tools.time);
                let away = Pose { alpha: 0.0, ..pose.moved(0.0, -pose.rect.bottom) };
                card.glide.pull(tools.time, tools.slowed(FIRM), away.into());
                card.is_leaving = true;
                choice = Some(Choice::Dismiss(card.name.clone()));
            }
        }
        self.centered = (centered.round() as usize).min(self.slots().len().saturating_sub(1));
        choice
    }

    /// The middle card, if it is of one task, and where it rests.
    fn middle(&self, tools: &Tools) -> Option<(&Card, RectF)> {
        let card = &self.cards[*self.slots().get(self.centered)?];
        card.sides.is_empty().then(|| (card, self.place(tools, self.centered, card.bounds).rect))
    }

    /// The slot of a task that this one could share the screen with.
    fn partner_for(&self, task: u64) -> Option<usize> {
        let slots = self.slots();
        let is_free = |slot: &usize| {
            self.cards[slots[*slot]].container != task && self.cards[slots[*slot]].sides.is_empty()
        };
        (self.centered..slots.len()).chain((0..self.centered).rev()).find(is_free)
    }

    fn tap(&mut self, tools: &Tools, on: Option<u64>, at: Point) -> Option<Choice> {
        let pressed = self.middle(tools).and_then(|(card, rect)| {
            Some((Button::at(tools, rect, at)?, card.container, card.name.clone()))
        });
        let first =
            self.splitting.take().and_then(|task| self.find(task)).map(|it| it.name.clone());
        match (pressed, first) {
            (Some((Button::Split, task, _)), None) => {
                self.centered = self.partner_for(task)?;
                self.splitting = Some(task);
                None
            }
            (Some((Button::Pin, _, name)), None) => Some(Choice::Pin(name)),
            (None, None) => Some(on.map_or(Choice::Leave, Choice::Pick)),
            // Any tap but one on another task's card calls it off.
            (_, Some(first)) => {
                let second = self.find(on?).filter(|it| it.name != first && it.sides.is_empty())?;
                Some(Choice::Split(first, second.name.clone()))
            }
        }
    }

    /// They show while the middle card is in its place. Returns whether that is how they stay.
    fn draw_buttons(&mut self, tools: &mut Tools, root: LayerId, out: &mut Transaction) -> bool {
        let middle = self.middle(tools).filter(|(card, place)| {
            let pose = card.pose(tools.time);
            let away = pose.rect.center() - place.center();
            pose.alpha * pose.badge > 0.9 && away.x.abs() + away.y.abs() < self.pitch(tools) / 8.0
        });
        let has_partner =
            middle.is_some_and(|(card, _)| self.partner_for(card.container).is_some());
        let look = |button| match (button, self.splitting) {
            (Button::Split, Some(_)) => Look::Pressed,
            (Button::Split, None) if has_partner => Look::Plain,
            (Button::Pin, None) => Look::Plain,
            _ => Look::Hidden,
        };
        let place = middle.map(|(_, place)| place);
        self.buttons.draw(tools, root, place, look, out)
    }

    /// Returns whether that is how they stay.
    pub(super) fn draw(&mut self, tools: &mut Tools, root: LayerId, out: &mut Transaction) -> bool {
        let is_spent = |card: &mut Card| card.is_orphan && card.glide.is_settled(tools.time);
        self.cards.extract_if(.., is_spent).for_each(|card| card.remove(out));
        self.cards.iter_mut().for_each(|card| card.draw(tools, root, self.screen, out));
        self.draw_buttons(tools, root, out)
            && self.cards.iter().all(|card| card.glide.is_settled(tools.time))
    }
}
