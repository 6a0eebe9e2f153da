//! A finger, from its down to its up.

use wm_model::protocol::Edge;
use wm_model::{Command, EndpointId, Error, HOME, Point, Result, TouchPhase};

use super::routed::Routed;
use super::screen::{Receiver, Screen};
use crate::services::WindowInput;

/// The share of the height that a swipe on the keyguard has to travel.
const UNLOCK_SHARE: f32 = 0.12;

#[derive(Clone, Copy, Debug)]
struct Finger {
    receiver: Receiver,
    start: Point,
    position: Point,
    is_down: bool,
}

/// The touch in progress, or else the last one.
#[derive(Debug, Default)]
pub(crate) struct Touches(Option<Finger>);

impl Touches {
    /// The runner that a finger is driving right now.
    pub(crate) fn driven_runner(&self) -> Option<EndpointId> {
        self.0.filter(|finger| finger.is_down)?.runner()
    }

    pub(crate) fn forget_runner(&mut self, runner: EndpointId) {
        if let Some(finger) = self.0.as_mut().filter(|finger| finger.runner() == Some(runner)) {
            finger.receiver = Receiver::Nobody;
        }
    }

    pub(super) fn route(
        &mut self,
        screen: &Screen<'_>,
        phase: TouchPhase,
        position: Point,
    ) -> Result<Vec<Routed>> {
        let (held, mut routed) = (self.0.filter(|finger| finger.is_down), Vec::new());
        let finger = match (phase, held) {
            (TouchPhase::Down, _) => {
                let position = screen.admit(position)?;
                routed
                    .extend(held.into_iter().flat_map(|it| it.deliver(screen, TouchPhase::Cancel)));
                let receiver = screen.receiver_at(position);
                Finger { receiver, start: position, position, is_down: true }
            }
            (_, None) => return Err(Error::precondition("no finger is down")),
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
        self.0 = Some(finger);
        routed.extend(finger.deliver(screen, phase));
        Ok(routed)
    }

    /// Replays to the window under it a touch that the runner has found to be no gesture.
    pub(crate) fn release(&mut self, screen: &Screen<'_>, runner: EndpointId) -> Vec<Routed> {
        let Some(finger) = self.0.as_mut().filter(|finger| finger.runner() == Some(runner)) else {
            return Vec::new();
        };
        finger.receiver = screen.window_at(finger.start).map_or(Receiver::Nobody, Receiver::Window);
        let mut routed =
            Finger { position: finger.start, ..*finger }.deliver(screen, TouchPhase::Down);
        if finger.position != finger.start {
            routed.extend(finger.deliver(screen, TouchPhase::Move));
        }
        if !finger.is_down {
            routed.extend(finger.deliver(screen, TouchPhase::Up));
        }
        routed
    }
}

impl Finger {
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
                // Touching a floating task, or the other half of a split screen, gives it the focus.
                let task = tree.task_of(window).filter(|task| !tree.fills_parent(*task));
                let raised = task.and_then(|task| tree.running_activities(task).next());
                let event = Routed::Window(window, WindowInput::Touch(phase, local));
                (tree.owner_name(window), Some(event), raised)
            }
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
