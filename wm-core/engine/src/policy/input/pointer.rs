//! The mouse: where it is, and which window it is over.

use wm_model::{Error, Point, PointerButton, RectF, Result, TouchPhase};

use super::routed::Routed;
use super::screen::{INSIDE_EDGE, Screen};
use crate::services::{HoldId, WindowInput};
use crate::trees::ContainerId;

/// A window's hold on the pointer, for as long as that window takes input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confinement {
    pub window: ContainerId,
    /// In the window's pixels. With none, the pointer does not move at all.
    pub area: Option<RectF>,
}

#[derive(Debug, Default)]
pub(super) struct Pointer {
    /// `None` until a mouse has been used.
    position: Option<Point>,
    /// Where a device that gives positions last was, which a confinement does not change.
    reported: Option<Point>,
    /// A finger has touched the screen since it last did anything.
    is_put_away: bool,
    /// With the point in that window.
    over: Option<(ContainerId, Point)>,
    /// A bit for each button.
    buttons_down: u32,
    /// The hold that its left button went down on, to which it is a finger.
    pressed_hold: Option<HoldId>,
    pub confinement: Option<Confinement>,
    /// The window that it is dragging something out of.
    pub drags_from: Option<ContainerId>,
}

impl Pointer {
    pub(super) fn shown_at(&self) -> Option<Point> {
        self.position.filter(|_| !self.is_put_away)
    }

    pub(super) fn put_away(&mut self) {
        self.is_put_away = self.buttons_down == 0;
    }

    /// Lets go of the buttons and of what they hold. Their real release then reaches no client,
    /// as none has heard of a press.
    pub(super) fn cancel(&mut self) -> Option<Routed> {
        self.buttons_down = 0;
        self.drags_from = None;
        let id = self.pressed_hold.take()?;
        Some(Routed::Hold { id, finger: 0, phase: TouchPhase::Cancel, position: self.position? })
    }

    pub(super) fn hover(&mut self, screen: &Screen<'_>, position: Point) -> Result<Vec<Routed>> {
        let position = screen.admit(position)?;
        let delta = position - self.reported.replace(position).unwrap_or(position);
        Ok(self.go(screen, position, delta))
    }

    pub(super) fn nudge(&mut self, screen: &Screen<'_>, delta: Point) -> Result<Vec<Routed>> {
        if !delta.is_finite() {
            return Err(Error::invalid("the motion holds NaN or infinity"));
        }
        let from = self.position.unwrap_or(screen.bounds().center());
        Ok(self.go(screen, Point::new(from.x + delta.x, from.y + delta.y), delta))
    }

    fn go(&mut self, screen: &Screen<'_>, to: Point, delta: Point) -> Vec<Routed> {
        let to = match self.confinement.filter(|it| screen.takes_input(it.window)) {
            Some(Confinement { area: None, .. }) => self.position.unwrap_or(to),
            Some(Confinement { area: Some(area), window }) => {
                nearest(screen.out_of_window(window).map_rect(area), to)
            }
            None => to,
        };
        self.position = Some(to);
        if let Some(id) = self.pressed_hold {
            return vec![Routed::Hold { id, finger: 0, phase: TouchPhase::Move, position: to }];
        }
        match delta == Point::default() {
            true => self.send(screen, None),
            false => self.send(screen, Some(WindowInput::Nudge(delta))),
        }
    }

    /// Puts it where a client has drawn its own cursor meanwhile.
    pub(super) fn warp(&mut self, screen: &Screen<'_>, window: ContainerId, to: Point) {
        if self.over.is_some_and(|(over, _)| over == window) && screen.takes_input(window) {
            self.position = Some(screen.out_of_window(window).map(to)).filter(|it| it.is_finite());
        }
    }

    pub(super) fn button(
        &mut self,
        screen: &Screen<'_>,
        button: PointerButton,
        pressed: bool,
    ) -> Vec<Routed> {
        if let Some(position) = self.position.filter(|_| button == PointerButton::Left) {
            let hold = if pressed { screen.hold_at(position) } else { self.pressed_hold };
            self.pressed_hold = hold.filter(|_| pressed);
            if let Some(id) = hold {
                let phase = if pressed { TouchPhase::Down } else { TouchPhase::Up };
                return vec![Routed::Hold { id, finger: 0, phase, position }];
            }
        }
        let (input, bit) = (WindowInput::Button(button, pressed), 1 << button as u32);
        let mut routed = self.send(screen, None);
        let window = self.drags_from.or(self.over.map(|(window, _)| window));
        routed.extend(window.map(|window| Routed::Window(window, input)));
        routed.extend(
            window.filter(|_| pressed).and_then(|it| screen.raised_by(it)).map(Routed::Raise),
        );
        routed.extend(pressed.then_some(Routed::Focus(screen.display)));
        self.buttons_down =
            if pressed { self.buttons_down | bit } else { self.buttons_down & !bit };
        routed.extend(self.follow(screen));
        routed
    }

    /// Brings it out, and sends something to the window under it.
    pub(super) fn send(&mut self, screen: &Screen<'_>, input: Option<WindowInput>) -> Vec<Routed> {
        self.is_put_away = false;
        let mut routed = self.follow(screen);
        routed
            .extend(self.over.zip(input).map(|((window, _), input)| Routed::Window(window, input)));
        routed
    }

    /// Tells the windows of any change in what it is over, whichever of the two has moved.
    pub(super) fn follow(&mut self, screen: &Screen<'_>) -> Vec<Routed> {
        let RectF { right, bottom, .. } = screen.bounds();
        let on_display = RectF::new(0.0, 0.0, right - INSIDE_EDGE, bottom - INSIDE_EDGE);
        self.position = self.position.map(|position| nearest(on_display, position));
        let over = self.shown_at().and_then(|position| {
            let confined =
                self.confinement.map(|it| it.window).filter(|it| screen.takes_input(*it));
            let window = match self.buttons_down != 0 && self.drags_from.is_none() {
                // A held button keeps the pointer with the window that it went down on.
                true => self.over.map(|(window, _)| window).filter(|it| screen.takes_input(*it)),
                false => confined.or_else(|| screen.window_at(position)),
            }?;
            Some((window, screen.in_window(window, position)?))
        });
        let before = std::mem::replace(&mut self.over, over);
        let left = before.map(|it| it.0).filter(|window| Some(*window) != over.map(|it| it.0));
        let moved = over.filter(|_| over != before);
        let leave = left.map(|window| Routed::Window(window, WindowInput::Leave));
        let hover = moved.map(|(window, point)| Routed::Window(window, WindowInput::Hover(point)));
        leave.into_iter().chain(hover).collect()
    }
}

fn nearest(area: RectF, Point { x, y }: Point) -> Point {
    Point::new(x.min(area.right).max(area.left), y.min(area.bottom).max(area.top))
}
