//! The mouse: where it is, and which window it is over.

use wm_model::{Error, Point, PointerButton, RectF, Result, TouchPhase};

use super::context::{INSIDE_EDGE, InputContext};
use super::routed::RoutedInput;
use crate::services::{HoldId, WindowInput};
use crate::trees::ContainerId;

/// A Wayland pointer lock or confinement. It is in force for as long as its window takes input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confinement {
    pub window: ContainerId,
    /// The area that the pointer stays in, in the window's pixels. `None` locks the pointer in
    /// place.
    pub area: Option<RectF>,
}

/// The state of the mouse pointer, which lives on the first display.
#[derive(Debug, Default)]
pub(super) struct PointerState {
    /// The position on the display, or `None` until a mouse has been used.
    position: Option<Point>,
    /// The last position from an absolute device, before any confinement. Relative motion is worked
    /// out from it.
    reported: Option<Point>,
    /// Whether the cursor is hidden, because a finger has touched the screen since the mouse last
    /// did anything.
    is_hidden: bool,
    /// The window that the pointer is over, and the point in that window.
    over: Option<(ContainerId, Point)>,
    /// A bit for each button.
    buttons_down: u32,
    /// The hold that the left button went down on: layers that are lent to the shell or a runner,
    /// such as the overview. The hold sees the pointer as a finger.
    pressed_hold: Option<HoldId>,
    pub confinement: Option<Confinement>,
    /// The window that the pointer is dragging something out of.
    pub drags_from: Option<ContainerId>,
}

impl PointerState {
    /// Returns where the cursor is, unless it is hidden.
    pub(super) fn shown_at(&self) -> Option<Point> {
        if self.is_hidden { None } else { self.position }
    }

    /// Hides the cursor, unless a button is down.
    pub(super) fn hide_cursor(&mut self) {
        self.is_hidden = self.buttons_down == 0;
    }

    /// Forgets the pressed buttons and any drag, and cancels a press on a hold. Their real release
    /// then reaches no client, as none knows of a press.
    pub(super) fn cancel(&mut self) -> Option<RoutedInput> {
        self.buttons_down = 0;
        self.drags_from = None;
        let id = self.pressed_hold.take()?;
        Some(RoutedInput::Hold {
            id,
            finger: 0,
            phase: TouchPhase::Cancel,
            position: self.position?,
        })
    }

    /// Moves the pointer to an absolute position.
    pub(super) fn hover(
        &mut self,
        context: &InputContext<'_>,
        position: Point,
    ) -> Result<Vec<RoutedInput>> {
        let position = context.admit(position)?;
        let delta = position - self.reported.replace(position).unwrap_or(position);
        Ok(self.go(context, position, delta))
    }

    /// Moves the pointer by a relative motion.
    pub(super) fn nudge(
        &mut self,
        context: &InputContext<'_>,
        delta: Point,
    ) -> Result<Vec<RoutedInput>> {
        if !delta.is_finite() {
            return Err(Error::invalid("the motion holds NaN or infinity"));
        }
        let from = self.position.unwrap_or(context.bounds().center());
        Ok(self.go(context, Point::new(from.x + delta.x, from.y + delta.y), delta))
    }

    /// Moves the pointer towards `to`, as far as a confinement allows, and reports the device's
    /// motion `delta`.
    fn go(&mut self, context: &InputContext<'_>, to: Point, delta: Point) -> Vec<RoutedInput> {
        let to = match self.confinement.filter(|it| context.takes_input(it.window)) {
            Some(Confinement { area: None, .. }) => self.position.unwrap_or(to),
            Some(Confinement { area: Some(area), window }) => {
                nearest(context.out_of_window(window).map_rect(area), to)
            }
            None => to,
        };
        self.position = Some(to);
        if let Some(id) = self.pressed_hold {
            return vec![RoutedInput::Hold {
                id,
                finger: 0,
                phase: TouchPhase::Move,
                position: to,
            }];
        }
        let motion = (delta != Point::default()).then_some(WindowInput::Nudge(delta));
        self.send(context, motion)
    }

    /// Moves the pointer to a point of the window that it is over, where the client has drawn its
    /// own cursor meanwhile.
    pub(super) fn warp(&mut self, context: &InputContext<'_>, window: ContainerId, to: Point) {
        if self.over.is_some_and(|(over, _)| over == window) && context.takes_input(window) {
            self.position = Some(context.out_of_window(window).map(to)).filter(|it| it.is_finite());
        }
    }

    /// Routes a button to the hold or the window under the pointer. A press also gives that
    /// window's task the focus.
    pub(super) fn button(
        &mut self,
        context: &InputContext<'_>,
        button: PointerButton,
        pressed: bool,
    ) -> Vec<RoutedInput> {
        if button == PointerButton::Left
            && let Some(position) = self.position
        {
            let hold = if pressed { context.hold_at(position) } else { self.pressed_hold };
            self.pressed_hold = if pressed { hold } else { None };
            if let Some(id) = hold {
                let phase = if pressed { TouchPhase::Down } else { TouchPhase::Up };
                return vec![RoutedInput::Hold { id, finger: 0, phase, position }];
            }
        }
        let bit = 1 << button as u32;
        let mut routed = self.send(context, None);
        let window = self.drags_from.or(self.over.map(|(window, _)| window));
        if let Some(window) = window {
            routed.push(RoutedInput::Window(window, WindowInput::Button(button, pressed)));
        }
        if pressed {
            if let Some(activity) = window.and_then(|it| context.raised_by(it)) {
                routed.push(RoutedInput::Raise(activity));
            }
            routed.push(RoutedInput::Focus(context.display));
            self.buttons_down |= bit;
        } else {
            self.buttons_down &= !bit;
        }
        routed.extend(self.follow(context));
        routed
    }

    /// Shows the cursor, and sends an input to the window under it.
    pub(super) fn send(
        &mut self,
        context: &InputContext<'_>,
        input: Option<WindowInput>,
    ) -> Vec<RoutedInput> {
        self.is_hidden = false;
        let mut routed = self.follow(context);
        routed.extend(
            self.over.zip(input).map(|((window, _), input)| RoutedInput::Window(window, input)),
        );
        routed
    }

    /// Finds what the pointer is over, and returns the leave and hover events for any change,
    /// whether the pointer or the window has moved.
    pub(super) fn follow(&mut self, context: &InputContext<'_>) -> Vec<RoutedInput> {
        let RectF { right, bottom, .. } = context.bounds();
        let on_display = RectF::new(0.0, 0.0, right - INSIDE_EDGE, bottom - INSIDE_EDGE);
        self.position = self.position.map(|position| nearest(on_display, position));
        let over = self.shown_at().and_then(|position| {
            let confined =
                self.confinement.map(|it| it.window).filter(|it| context.takes_input(*it));
            let window = if self.buttons_down != 0 && self.drags_from.is_none() {
                // A held button keeps the pointer with the window that it went down on.
                self.over.map(|(window, _)| window).filter(|it| context.takes_input(*it))?
            } else {
                confined.or_else(|| context.window_at(position))?
            };
            Some((window, context.in_window(window, position)?))
        });
        let before = std::mem::replace(&mut self.over, over);
        let mut routed = Vec::new();
        if let Some((left, _)) = before
            && over.is_none_or(|(window, _)| window != left)
        {
            routed.push(RoutedInput::Window(left, WindowInput::Leave));
        }
        if over != before
            && let Some((window, point)) = over
        {
            routed.push(RoutedInput::Window(window, WindowInput::Hover(point)));
        }
        routed
    }
}

/// Returns the point of an area that is nearest to the given one.
fn nearest(area: RectF, Point { x, y }: Point) -> Point {
    Point::new(x.min(area.right).max(area.left), y.min(area.bottom).max(area.top))
}
