//! Who gets a touch or a key. Input follows the layers as they are drawn, and never waits for them.

use wm_model::protocol::{Edge, ToRunner, Touch};
use wm_model::report::EventKind;
use wm_model::{EndpointId, Error, Input, Point, RectF, Result, TouchPhase, limits};

use super::services::bars::NAVIGATION_BAR_DP;
use super::trees::{ContainerId, TokenKind};
use super::{Engine, WindowInput};

/// Linux input event codes that the core handles itself, so they work whatever else has died.
pub const HOME_KEY: u32 = 172;
pub const BACK_KEY: u32 = 158;
pub const POWER_KEY: u32 = 116;
/// With the two Super keys.
const HOME_KEYS: [u32; 3] = [HOME_KEY, 125, 126];

const SIDE_GESTURE_DP: f32 = 14.0;
/// The least share of the height that the gesture bar covers.
const GESTURE_BAR_SHARE: f32 = 0.025;
/// The share of the height that a swipe on the keyguard has to travel.
const UNLOCK_SHARE: f32 = 0.12;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Receiver {
    Gesture(EndpointId, Edge),
    Window(ContainerId),
    Keyguard,
    Nobody,
}

#[derive(Clone, Copy, Debug)]
struct Finger {
    receiver: Receiver,
    start: Point,
    position: Point,
    is_down: bool,
}

#[derive(Debug, Default)]
pub(crate) struct InputState {
    /// The touch in progress, or else the last one.
    finger: Option<Finger>,
    hovered: Option<ContainerId>,
    buttons_down: u32,
}

impl InputState {
    /// True while a finger is down whose touches go to this runner.
    pub(crate) fn is_driving(&self, runner: Option<EndpointId>) -> bool {
        matches!(self.finger, Some(Finger { receiver: Receiver::Gesture(id, _), is_down: true, .. }) if Some(id) == runner)
    }

    pub(crate) fn forget_runner(&mut self, runner: EndpointId) {
        if let Some(finger) = self
            .finger
            .as_mut()
            .filter(|it| matches!(it.receiver, Receiver::Gesture(id, _) if id == runner))
        {
            finger.receiver = Receiver::Nobody;
        }
    }
}

impl Engine {
    pub(super) fn inject(&mut self, input: Input) -> Result<()> {
        match input {
            Input::Touch { phase, position } => self.touch(phase, position)?,
            Input::Hover { position } => {
                let position = self.on_display(position)?;
                // A held button keeps the pointer with the window that it went down on.
                if self.input.buttons_down == 0 {
                    self.input.hovered = self.window_at(position);
                }
                self.send_at(self.input.hovered, position, WindowInput::Hover);
            }
            Input::Button { button, pressed } => {
                let bit = 1 << button as u32;
                self.input.buttons_down = if pressed {
                    self.input.buttons_down | bit
                } else {
                    self.input.buttons_down & !bit
                };
                self.send(self.input.hovered, WindowInput::Button(button, pressed));
            }
            Input::Scroll { delta } if !delta.is_finite() => {
                return Err(Error::invalid("the scroll holds NaN or infinity"));
            }
            Input::Scroll { delta } => self.send(self.input.hovered, WindowInput::Scroll(delta)),
            Input::Key { code, pressed } => self.key(code, pressed),
            Input::Text(text) => {
                limits::TYPED_CHARACTERS.check(text.0.chars().count())?;
                self.send(self.windows.focus(), WindowInput::Text(text));
            }
        }
        Ok(())
    }

    fn key(&mut self, code: u32, pressed: bool) {
        match code {
            _ if !HOME_KEYS.contains(&code) && code != BACK_KEY && code != POWER_KEY => {
                self.send(self.windows.focus(), WindowInput::Key(code, pressed));
            }
            _ if !pressed || self.transitions.check_room().is_err() => {}
            _ if self.device.asleep => self.request_asleep(false),
            POWER_KEY => self.request_asleep(true),
            BACK_KEY => self.go_back(None),
            _ => self.bring_to_front(self.stage.tree.fixtures.home),
        }
    }

    fn on_display(&self, position: Point) -> Result<Point> {
        let RectF { right, bottom, .. } = self.shown_screen();
        if !(0.0..=right).contains(&position.x) || !(0.0..=bottom).contains(&position.y) {
            return Err(Error::invalid(format!(
                "{},{} is outside the {right}x{bottom} display",
                position.x, position.y
            )));
        }
        Ok(Point::new(position.x.min(right - 0.01), position.y.min(bottom - 0.01)))
    }

    fn shown_screen(&self) -> RectF {
        self.stage
            .layers
            .at_rest(self.stage.tree.display_info(self.stage.tree.fixtures.display).screen)
            .crop
    }

    fn touch(&mut self, phase: TouchPhase, position: Point) -> Result<()> {
        let held = self.input.finger.filter(|finger| finger.is_down);
        let finger = match (phase, held) {
            (TouchPhase::Down, _) => {
                let position = self.on_display(position)?;
                if held.is_some() {
                    self.touch(TouchPhase::Cancel, position)?;
                }
                Finger {
                    receiver: self.receiver_at(position),
                    start: position,
                    position,
                    is_down: true,
                }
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
        self.input.finger = Some(finger);
        self.deliver_touch(phase, finger);
        Ok(())
    }

    fn receiver_at(&self, position: Point) -> Receiver {
        if self.device.asleep {
            return Receiver::Nobody;
        }
        if self.device.locked && !self.device.keyguard_occluded {
            return Receiver::Keyguard;
        }
        let gesture = self
            .endpoints
            .gesture_runner()
            .and_then(|runner| Some(Receiver::Gesture(runner, self.edge_at(runner, position)?)));
        gesture
            .unwrap_or_else(|| self.window_at(position).map_or(Receiver::Nobody, Receiver::Window))
    }

    fn edge_at(&self, runner: EndpointId, Point { x, y }: Point) -> Option<Edge> {
        let RectF { right, bottom, .. } = self.shown_screen();
        let bar = (self.stage.pixels(NAVIGATION_BAR_DP) as f32).max(bottom * GESTURE_BAR_SHARE);
        let side = self.stage.pixels(SIDE_GESTURE_DP) as f32;
        let holds_transient = self.transitions.playing().any(|it| {
            it.transient.as_ref().is_some_and(|transient| transient.raised.is_some())
                && self.transitions[it.leader()].play.lease.runner == Some(runner)
        });
        let zones = [
            (y >= bottom - bar, Edge::Bottom),
            (holds_transient, Edge::Inside),
            (x < side, Edge::Left),
            (x >= right - side, Edge::Right),
        ];
        zones.into_iter().find(|(is_in, _)| *is_in).map(|(_, edge)| edge)
    }

    /// The topmost window drawn at a point that is meant to be there. One on its way out lets
    /// touches through to what replaces it.
    fn window_at(&self, position: Point) -> Option<ContainerId> {
        let layers = &self.stage.layers;
        let scene =
            layers.scene(self.stage.tree.display_info(self.stage.tree.fixtures.display).screen);
        let windows = scene.items_at(position).filter_map(|item| {
            layers.ancestry(item.layer).find_map(|(layer, _)| self.windows.owner_of(layer))
        });
        let takes_input = |id: &ContainerId| {
            let token =
                self.stage.tree[*id].parent().and_then(|parent| self.stage.tree[parent].token());
            self.stage.tree.lineage(*id).all(|above| self.stage.tree[above].visible())
                && self.stage.tree[*id].window().is_some_and(|window| !window.exiting)
                && matches!(token, None | Some(TokenKind::Alert | TokenKind::InputMethod))
        };
        let hit = { windows }.find(takes_input);
        // Where nothing is drawn, as between home's icons or beside a window that is still growing.
        let focused = || {
            self.focused_activity().and_then(|activity| self.stage.tree.children(activity).next())
        };
        hit.or_else(|| {
            focused()
                .filter(|window| RectF::from(self.stage.tree.bounds(*window)).contains(position))
        })
    }

    fn deliver_touch(&mut self, phase: TouchPhase, finger: Finger) {
        let target = match finger.receiver {
            Receiver::Gesture(runner, edge) => {
                self.tell_runner(
                    runner,
                    ToRunner::Touch(Touch {
                        phase,
                        edge,
                        position: finger.position,
                        time: self.clock.now(),
                    }),
                );
                for id in self
                    .transitions
                    .ids(|it| it.play.lease.runner == Some(runner) && it.play.deadline.is_some())
                {
                    self.renew_deadline(id);
                }
                if edge == Edge::Inside { wm_model::HOME } else { "gesture" }
            }
            Receiver::Window(window) if self.stage.tree.get(window).is_some() => {
                self.send_at(Some(window), finger.position, |local| {
                    WindowInput::Touch(phase, local)
                });
                self.stage.tree.owner_name(window)
            }
            Receiver::Keyguard => {
                if phase == TouchPhase::Up
                    && finger.start.y - finger.position.y
                        > self.shown_screen().bottom * UNLOCK_SHARE
                {
                    self.request_locked(false);
                }
                "keyguard"
            }
            Receiver::Window(_) | Receiver::Nobody => return,
        };
        if phase == TouchPhase::Down {
            self.report(EventKind::Input { target: target.to_owned() });
            self.raise_touched(finger.receiver);
        }
    }

    /// Touching a floating task, or the other half of a split screen, gives it the focus.
    fn raise_touched(&mut self, receiver: Receiver) {
        let Receiver::Window(window) = receiver else { return };
        let task =
            self.stage.tree.task_of(window).filter(|task| !self.stage.tree.fills_parent(*task));
        if let Some(activity) =
            task.and_then(|task| self.stage.tree.running_activities(task).next())
        {
            self.bring_to_front(activity);
        }
    }

    /// Replays to the window under it a touch that the runner has found to be no gesture.
    pub(super) fn release_touch(&mut self, runner: EndpointId) {
        let Some(finger) = self
            .input
            .finger
            .filter(|it| matches!(it.receiver, Receiver::Gesture(id, _) if id == runner))
        else {
            return;
        };
        let finger = Finger {
            receiver: self.window_at(finger.start).map_or(Receiver::Nobody, Receiver::Window),
            ..finger
        };
        self.input.finger = Some(finger);
        self.deliver_touch(TouchPhase::Down, Finger { position: finger.start, ..finger });
        if finger.position != finger.start {
            self.deliver_touch(TouchPhase::Move, finger);
        }
        if !finger.is_down {
            self.deliver_touch(TouchPhase::Up, finger);
        }
    }

    fn send_at(
        &mut self,
        window: Option<ContainerId>,
        position: Point,
        input: impl FnOnce(Point) -> WindowInput,
    ) {
        let Some(id) = window.filter(|id| self.stage.tree.get(*id).is_some()) else { return };
        let drawn = self
            .stage
            .layers
            .appearance(self.stage.tree.display_info(id).screen, self.stage.tree[id].layer);
        let local = drawn
            .and_then(|drawn| drawn.to_local(position))
            .unwrap_or(position - self.stage.tree.bounds(id).origin());
        self.send(window, input(local));
    }

    fn send(&mut self, window: Option<ContainerId>, input: WindowInput) {
        window
            .into_iter()
            .for_each(|id| self.windows.send_input(&self.stage.tree, id, input.clone()));
    }

    /// An app that a swipe is moving keeps the focus until something else happens.
    pub(super) fn focused_activity(&self) -> Option<ContainerId> {
        let swipe = self
            .transitions
            .iter()
            .next()
            .filter(|_| self.transitions.len() == 1)
            .and_then(|only| only.transient.as_ref());
        let swiped = swipe
            .and_then(|swipe| swipe.hidden.first())
            .and_then(|task| self.stage.tree.running_activities(*task).next());
        swiped
            .or_else(|| self.stage.tree.top_activity(self.stage.tree.fixtures.display))
            .filter(|activity| self.stage.tree[*activity].visible())
    }
}
