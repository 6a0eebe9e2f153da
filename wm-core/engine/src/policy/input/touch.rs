//! Fingers, each from its down to its up.

use std::collections::BTreeMap;

use wm_model::protocol::Edge;
use wm_model::{Command, EndpointId, Error, HOME, Point, Result, TouchPhase, limits};

use super::routed::Routed;
use super::screen::{Meaning, Receiver, Screen, Swipe};
use crate::services::WindowInput;

/// The share of the height that a swipe on the keyguard has to travel.
const UNLOCK_SHARE: f32 = 0.12;
/// How far a finger moves before it is no tap.
const SLOP_DP: f32 = 8.0;
/// How far a swipe has to travel to be Back or Home.
const SWIPE_DP: f32 = 40.0;

#[derive(Clone, Copy, Debug)]
struct Finger {
    number: u32,
    receiver: Receiver,
    start: Point,
    position: Point,
    is_down: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Touches {
    /// A lifted one stays until the next comes down, as a runner may still give it back.
    fingers: BTreeMap<u32, Finger>,
    /// The finger that drags something out of its window.
    pub(super) dragging: Option<u32>,
}

impl Touches {
    fn down(&self) -> impl Iterator<Item = &Finger> {
        self.fingers.values().filter(|finger| finger.is_down)
    }

    /// The runner that a finger is driving right now.
    pub(crate) fn driven_runner(&self) -> Option<EndpointId> {
        self.down().find_map(|finger| finger.runner())
    }

    /// True while an animator moves something under a finger.
    pub(crate) fn drive_an_animator(&self) -> bool {
        self.down().any(|it| matches!(it.receiver, Receiver::Gesture(..) | Receiver::Hold(_)))
    }

    pub(super) fn drag_position(&self) -> Option<Point> {
        self.down().find(|finger| Some(finger.number) == self.dragging).map(|it| it.position)
    }

    fn with_runner(&mut self, runner: EndpointId) -> Option<&mut Finger> {
        self.fingers.values_mut().find(|finger| finger.runner() == Some(runner))
    }

    pub(crate) fn forget_runner(&mut self, runner: EndpointId) {
        if let Some(finger) = self.with_runner(runner) {
            finger.receiver = Receiver::Nobody;
        }
    }

    /// A lifted finger is forgotten too, so that no runner can replay it later.
    pub(super) fn cancel_all(&mut self, screen: &Screen<'_>) -> Vec<Routed> {
        self.dragging = None;
        self.fingers.values_mut().flat_map(|finger| finger.cancel(screen)).collect()
    }

    /// A finger that drags something keeps it, as that may be meant for the app that comes next.
    pub(super) fn cancel_in_hidden_windows(&mut self, screen: &Screen<'_>) -> Vec<Routed> {
        let mut routed = Vec::new();
        for finger in self.fingers.values_mut() {
            if let Receiver::Window(window) = finger.receiver
                && !screen.takes_input(window)
                && self.dragging != Some(finger.number)
            {
                routed.extend(finger.cancel(screen));
            }
        }
        routed
    }

    pub(super) fn route(
        &mut self,
        screen: &Screen<'_>,
        number: u32,
        phase: TouchPhase,
        position: Point,
    ) -> Result<Vec<Routed>> {
        if number as usize >= limits::FINGERS.max {
            let last = limits::FINGERS.max - 1;
            return Err(Error::invalid(format!("fingers go from 0 to {last}, not to {number}")));
        }
        let (held, mut routed) = (self.down().find(|it| it.number == number).copied(), Vec::new());
        let mut finger = match (phase, held) {
            (TouchPhase::Down, _) => {
                let position = screen.admit(position)?;
                routed
                    .extend(held.into_iter().flat_map(|it| it.deliver(screen, TouchPhase::Cancel)));
                self.fingers.retain(|other, finger| finger.is_down && *other != number);
                let receiver = self.receiver_at(screen, position);
                Finger { number, receiver, start: position, position, is_down: true }
            }
            (_, None) if self.down().next().is_none() => {
                return Err(Error::precondition("no finger is down"));
            }
            (_, None) => return Err(Error::precondition(format!("finger {number} is not down"))),
            // A finger may slide off the display.
            (TouchPhase::Move, Some(finger)) if position.is_finite() => {
                Finger { position, ..finger }
            }
            (TouchPhase::Move, _) => {
                return Err(Error::invalid("the position holds NaN or infinity"));
            }
            (TouchPhase::Up | TouchPhase::Cancel, Some(finger)) => {
                Finger { is_down: false, ..finger }
            }
        };
        match (finger.receiver, phase) {
            (_, TouchPhase::Move) if self.dragging == Some(number) => {
                routed.extend(finger.drag(screen))
            }
            (Receiver::Rim(swipe), TouchPhase::Move | TouchPhase::Up) => {
                routed.extend(finger.judge(screen, swipe))
            }
            _ => routed.extend(finger.deliver(screen, phase)),
        }
        let is_in_window =
            matches!(finger.receiver, Receiver::Window(_)) && self.dragging.is_none();
        // Only a move comes with the finger's own display.
        if is_in_window
            && phase == TouchPhase::Move
            && screen.is_dragged_over_keyboard(finger.start, finger.position)
        {
            routed.push(Routed::Command(Command::SetIme { shown: false }));
        }
        self.fingers.insert(number, finger);
        Ok(routed)
    }

    /// A gesture takes one finger, and only the first.
    fn receiver_at(&self, screen: &Screen<'_>, position: Point) -> Receiver {
        match screen.receiver_at(position) {
            _ if self.driven_runner().is_some() => Receiver::Nobody,
            Receiver::Gesture(..) | Receiver::Rim(_) if self.down().next().is_some() => {
                screen.app_at(position)
            }
            receiver => receiver,
        }
    }

    /// Replays to the window under it a touch that the runner has found to be no gesture.
    pub(crate) fn release(&mut self, screen: &Screen<'_>, runner: EndpointId) -> Vec<Routed> {
        self.with_runner(runner).map(|finger| finger.replay(screen)).unwrap_or_default()
    }
}

impl Finger {
    /// The rest of its touch goes to nobody.
    fn cancel(&mut self, screen: &Screen<'_>) -> Vec<Routed> {
        let routed =
            if self.is_down { self.deliver(screen, TouchPhase::Cancel) } else { Vec::new() };
        self.receiver = Receiver::Nobody;
        routed
    }

    /// Gives the touch so far, and the rest of it, to the window where it began.
    fn replay(&mut self, screen: &Screen<'_>) -> Vec<Routed> {
        self.receiver = screen.app_at(self.start);
        let mut routed = Self { position: self.start, ..*self }.deliver(screen, TouchPhase::Down);
        if self.position != self.start {
            routed.extend(self.deliver(screen, TouchPhase::Move));
        }
        if !self.is_down {
            routed.extend(self.deliver(screen, TouchPhase::Up));
        }
        routed
    }

    /// Takes a finger from the rim for the swipe if it moves inward, and else gives it to the app.
    fn judge(&mut self, screen: &Screen<'_>, swipe: Swipe) -> Vec<Routed> {
        let (travel, inward) = (self.position - self.start, swipe.inward);
        let along = travel.x * inward.x + travel.y * inward.y;
        let across = (travel.x * inward.y - travel.y * inward.x).abs();
        let has_moved = along.hypot(across) > screen.stage.pixels(SLOP_DP) as f32;
        let has_begun = swipe.has_begun || (has_moved && along > across);
        self.receiver = Receiver::Rim(Swipe { has_begun, ..swipe });
        let is_done = !self.is_down && along > screen.stage.pixels(SWIPE_DP) as f32;
        match swipe.meaning {
            _ if !has_begun && (has_moved || !self.is_down) => self.replay(screen),
            Meaning::RevealBars if has_begun => vec![Routed::RevealBars],
            Meaning::Back if is_done => vec![Routed::Command(Command::Back { runner: None })],
            Meaning::Home if is_done => vec![Routed::Raise(screen.stage.tree.fixtures.home)],
            _ => Vec::new(),
        }
    }

    /// What it drags can be dropped on any client's window.
    fn drag(self, screen: &Screen<'_>) -> Option<Routed> {
        let Receiver::Window(origin) = self.receiver else { return None };
        let under = screen.window_at(self.position);
        let Some(under) = under.filter(|it| screen.stage.tree.client_window(*it).is_some()) else {
            return Some(Routed::Window(origin, WindowInput::Leave));
        };
        let local = screen.in_window(under, self.position)?;
        Some(Routed::Window(under, WindowInput::Touch(self.number, TouchPhase::Move, local)))
    }

    fn runner(self) -> Option<EndpointId> {
        if let Receiver::Gesture(runner, _) = self.receiver { Some(runner) } else { None }
    }

    fn deliver(self, screen: &Screen<'_>, phase: TouchPhase) -> Vec<Routed> {
        let (tree, position) = (&screen.stage.tree, self.position);
        let (target, event, raised) = match self.receiver {
            Receiver::Gesture(runner, edge) => {
                let target = if edge == Edge::Inside { HOME } else { "gesture" };
                (target, Some(Routed::Gesture { runner, phase, edge, position }), None)
            }
            Receiver::Window(window) => {
                let Some(local) = screen.in_window(window, position) else { return Vec::new() };
                let event = Routed::Window(window, WindowInput::Touch(self.number, phase, local));
                (tree.owner_name(window), Some(event), screen.raised_by(window))
            }
            Receiver::Hold(id) => {
                let beneath =
                    tree.top_activity(screen.display).map_or(HOME, |it| tree.owner_name(it));
                (beneath, Some(Routed::Hold { id, finger: self.number, phase, position }), None)
            }
            Receiver::Rim(_) => ("gesture", None, None),
            Receiver::Keyguard => {
                let is_far = self.start.y - position.y > screen.bounds().bottom * UNLOCK_SHARE;
                let unlocks = phase == TouchPhase::Up && is_far;
                ("keyguard", unlocks.then_some(Routed::Command(Command::Unlock)), None)
            }
            Receiver::Nobody => return Vec::new(),
        };
        let mut routed = Vec::from_iter(event);
        if phase == TouchPhase::Down {
            routed.push(Routed::Landed(target.to_owned()));
            routed.extend(raised.map(Routed::Raise));
        }
        routed
    }
}
