//! Touch routing: follows each finger from its down to its up, and sends its events to whoever it
//! came down on.

use std::collections::BTreeMap;

use wm_model::protocol::Edge;
use wm_model::{Command, EndpointId, Error, HOME, Point, Result, TouchPhase, limits};

use super::context::{EdgeSwipe, InputContext, SwipeAction, TouchReceiver};
use super::routed::RoutedInput;
use crate::services::WindowInput;

/// The share of the height that a swipe on the keyguard has to travel.
const UNLOCK_SHARE: f32 = 0.12;
/// How far a finger moves before it is no tap.
const SLOP_DP: f32 = 8.0;
/// How far a swipe has to travel to be Back or Home.
const SWIPE_DP: f32 = 40.0;

/// One finger, and who gets its events.
#[derive(Clone, Copy, Debug)]
struct TrackedFinger {
    number: u32,
    receiver: TouchReceiver,
    /// Where the finger came down.
    start: Point,
    position: Point,
    is_down: bool,
}

/// All fingers that are on a screen.
#[derive(Debug, Default)]
pub(crate) struct Touches {
    /// The fingers by number. A lifted one stays until the next comes down, as a runner may still
    /// decide that it was no gesture, and have it replayed to the app.
    fingers: BTreeMap<u32, TrackedFinger>,
    /// The finger that drags something out of its window.
    pub(super) dragging: Option<u32>,
}

impl Touches {
    fn down(&self) -> impl Iterator<Item = &TrackedFinger> {
        self.fingers.values().filter(|finger| finger.is_down)
    }

    /// Returns the runner that is getting a finger's gesture right now. Its transitions have no
    /// deadline meanwhile.
    pub(crate) fn driven_runner(&self) -> Option<EndpointId> {
        self.down().find_map(|finger| finger.runner())
    }

    /// Returns whether a finger that is down goes to a runner's gesture, or to layers that an
    /// endpoint holds, such as the overview. Frames are then drawn late, to have the latest touch.
    pub(crate) fn drive_an_animator(&self) -> bool {
        self.down()
            .any(|it| matches!(it.receiver, TouchReceiver::Gesture(..) | TouchReceiver::Hold(_)))
    }

    pub(super) fn drag_position(&self) -> Option<Point> {
        self.down().find(|finger| Some(finger.number) == self.dragging).map(|it| it.position)
    }

    fn with_runner(&mut self, runner: EndpointId) -> Option<&mut TrackedFinger> {
        self.fingers.values_mut().find(|finger| finger.runner() == Some(runner))
    }

    /// Drops the rest of the touch that a dead runner was getting.
    pub(crate) fn forget_runner(&mut self, runner: EndpointId) {
        if let Some(finger) = self.with_runner(runner) {
            finger.receiver = TouchReceiver::Nobody;
        }
    }

    /// Cancels every finger. A lifted one is forgotten too, so that no runner can replay it later.
    pub(super) fn cancel_all(&mut self, context: &InputContext<'_>) -> Vec<RoutedInput> {
        self.dragging = None;
        self.fingers.values_mut().flat_map(|finger| finger.cancel(context)).collect()
    }

    /// Cancels the fingers whose window no longer takes input. A finger that drags something goes
    /// on, as the drop may be meant for the app that comes next.
    pub(super) fn cancel_in_hidden_windows(
        &mut self,
        context: &InputContext<'_>,
    ) -> Vec<RoutedInput> {
        let mut routed = Vec::new();
        for finger in self.fingers.values_mut() {
            if let TouchReceiver::Window(window) = finger.receiver
                && !context.takes_input(window)
                && self.dragging != Some(finger.number)
            {
                routed.extend(finger.cancel(context));
            }
        }
        routed
    }

    /// Routes one event of a finger, or refuses one that does not fit its state.
    pub(super) fn route(
        &mut self,
        context: &InputContext<'_>,
        number: u32,
        phase: TouchPhase,
        position: Point,
    ) -> Result<Vec<RoutedInput>> {
        if number as usize >= limits::FINGERS.max {
            let last = limits::FINGERS.max - 1;
            return Err(Error::invalid(format!("fingers go from 0 to {last}, not to {number}")));
        }
        let held = self.down().find(|it| it.number == number).copied();
        let mut routed = Vec::new();
        let mut finger = match (phase, held) {
            (TouchPhase::Down, _) => {
                let position = context.admit(position)?;
                if let Some(held) = held {
                    routed.extend(held.deliver(context, TouchPhase::Cancel));
                }
                self.fingers.retain(|other, finger| finger.is_down && *other != number);
                let receiver = self.receiver_at(context, position);
                TrackedFinger { number, receiver, start: position, position, is_down: true }
            }
            (_, None) if self.down().next().is_none() => {
                return Err(Error::precondition("no finger is down"));
            }
            (_, None) => return Err(Error::precondition(format!("finger {number} is not down"))),
            // A finger may slide off the display.
            (TouchPhase::Move, Some(finger)) if position.is_finite() => {
                TrackedFinger { position, ..finger }
            }
            (TouchPhase::Move, _) => {
                return Err(Error::invalid("the position holds NaN or infinity"));
            }
            (TouchPhase::Up | TouchPhase::Cancel, Some(finger)) => {
                TrackedFinger { is_down: false, ..finger }
            }
        };
        match (finger.receiver, phase) {
            (_, TouchPhase::Move) if self.dragging == Some(number) => {
                routed.extend(finger.drag(context))
            }
            (TouchReceiver::EdgeSwipe(swipe), TouchPhase::Move | TouchPhase::Up) => {
                routed.extend(finger.track_swipe(context, swipe))
            }
            _ => routed.extend(finger.deliver(context, phase)),
        }
        let is_in_window =
            matches!(finger.receiver, TouchReceiver::Window(_)) && self.dragging.is_none();
        // Only for a move is `context` the finger's own display; an up is routed with the first.
        if is_in_window
            && phase == TouchPhase::Move
            && context.is_dragged_over_keyboard(finger.start, finger.position)
        {
            routed.push(RoutedInput::Command(Command::SetIme { shown: false }));
        }
        self.fingers.insert(number, finger);
        Ok(routed)
    }

    /// Decides who gets a new finger. Only the first finger can begin a gesture, and during a
    /// runner's gesture the others go to nobody.
    fn receiver_at(&self, context: &InputContext<'_>, position: Point) -> TouchReceiver {
        match context.receiver_at(position) {
            _ if self.driven_runner().is_some() => TouchReceiver::Nobody,
            TouchReceiver::Gesture(..) | TouchReceiver::EdgeSwipe(_)
                if self.down().next().is_some() =>
            {
                context.app_at(position)
            }
            receiver => receiver,
        }
    }

    /// Replays to the window under it a touch that the runner has found to be no gesture.
    pub(crate) fn release(
        &mut self,
        context: &InputContext<'_>,
        runner: EndpointId,
    ) -> Vec<RoutedInput> {
        self.with_runner(runner).map(|finger| finger.replay(context)).unwrap_or_default()
    }
}

impl TrackedFinger {
    /// Cancels the touch. The rest of it goes to nobody.
    fn cancel(&mut self, context: &InputContext<'_>) -> Vec<RoutedInput> {
        let routed =
            if self.is_down { self.deliver(context, TouchPhase::Cancel) } else { Vec::new() };
        self.receiver = TouchReceiver::Nobody;
        routed
    }

    /// Gives the touch so far, and the rest of it, to the window where it began.
    fn replay(&mut self, context: &InputContext<'_>) -> Vec<RoutedInput> {
        self.receiver = context.app_at(self.start);
        let mut routed = Self { position: self.start, ..*self }.deliver(context, TouchPhase::Down);
        if self.position != self.start {
            routed.extend(self.deliver(context, TouchPhase::Move));
        }
        if !self.is_down {
            routed.extend(self.deliver(context, TouchPhase::Up));
        }
        routed
    }

    /// Follows a finger that came down at an edge. If it moves inward it is a swipe, and otherwise
    /// the touch is replayed to the app.
    fn track_swipe(&mut self, context: &InputContext<'_>, swipe: EdgeSwipe) -> Vec<RoutedInput> {
        let travel = self.position - self.start;
        let inward = swipe.inward;
        let along = travel.x * inward.x + travel.y * inward.y;
        let across = (travel.x * inward.y - travel.y * inward.x).abs();
        let has_moved = along.hypot(across) > context.trees.pixels(SLOP_DP) as f32;
        let has_begun = swipe.has_begun || (has_moved && along > across);
        self.receiver = TouchReceiver::EdgeSwipe(EdgeSwipe { has_begun, ..swipe });
        let is_done = !self.is_down && along > context.trees.pixels(SWIPE_DP) as f32;
        match swipe.action {
            _ if !has_begun && (has_moved || !self.is_down) => self.replay(context),
            SwipeAction::RevealBars if has_begun => vec![RoutedInput::RevealBars],
            SwipeAction::Back if is_done => {
                vec![RoutedInput::Command(Command::Back { runner: None })]
            }
            SwipeAction::Home if is_done => {
                vec![RoutedInput::Raise(context.trees.containers().well_known.home)]
            }
            _ => Vec::new(),
        }
    }

    /// Routes the move of a finger that drags something, which can be dropped on any client's
    /// window.
    fn drag(self, context: &InputContext<'_>) -> Option<RoutedInput> {
        let TouchReceiver::Window(origin) = self.receiver else { return None };
        let under = context.window_at(self.position);
        let Some(under) =
            under.filter(|it| context.trees.containers().client_window(*it).is_some())
        else {
            return Some(RoutedInput::Window(origin, WindowInput::Leave));
        };
        let local = context.in_window(under, self.position)?;
        Some(RoutedInput::Window(under, WindowInput::Touch(self.number, TouchPhase::Move, local)))
    }

    fn runner(self) -> Option<EndpointId> {
        if let TouchReceiver::Gesture(runner, _) = self.receiver { Some(runner) } else { None }
    }

    /// Builds the events that one phase of the touch gives its receiver.
    fn deliver(self, context: &InputContext<'_>, phase: TouchPhase) -> Vec<RoutedInput> {
        let tree = context.trees.containers();
        let position = self.position;
        let (target, event, raised) = match self.receiver {
            TouchReceiver::Gesture(runner, edge) => {
                let target = if edge == Edge::Inside { HOME } else { "gesture" };
                (target, Some(RoutedInput::Gesture { runner, phase, edge, position }), None)
            }
            TouchReceiver::Window(window) => {
                let Some(local) = context.in_window(window, position) else { return Vec::new() };
                let event =
                    RoutedInput::Window(window, WindowInput::Touch(self.number, phase, local));
                (tree.owner_name(window), Some(event), context.raised_by(window))
            }
            TouchReceiver::Hold(id) => {
                let beneath =
                    tree.top_activity(context.display).map_or(HOME, |it| tree.owner_name(it));
                (
                    beneath,
                    Some(RoutedInput::Hold { id, finger: self.number, phase, position }),
                    None,
                )
            }
            TouchReceiver::EdgeSwipe(_) => ("gesture", None, None),
            TouchReceiver::Keyguard => {
                let is_far = self.start.y - position.y > context.bounds().bottom * UNLOCK_SHARE;
                let unlocks = phase == TouchPhase::Up && is_far;
                ("keyguard", unlocks.then_some(RoutedInput::Command(Command::Unlock)), None)
            }
            TouchReceiver::Nobody => return Vec::new(),
        };
        let mut routed = Vec::from_iter(event);
        if phase == TouchPhase::Down {
            routed.push(RoutedInput::TouchedDown(target.to_owned()));
            routed.extend(raised.map(RoutedInput::Raise));
        }
        routed
    }
}
