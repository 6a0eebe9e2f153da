//! The pinned window between transitions: what the fingers do to it, and how it comes to rest.
//!
//! While it moves, only its layer changes. The task gets its new bounds once, when it is at rest.
//!
//! The window is drawn under a *hold*, the core's permission to move the task's layer and receive
//! its touches outside any transition. Rectangles are in the display's pixels.

use std::time::Duration;

use wm_animation::finger::SLOP_DP;
use wm_animation::{RectMotion, Spring, lerp};
use wm_model::hold::HoldRequest;
use wm_model::layout::{PIP_CORNER_DP, PlacedTask};
use wm_model::{ContainerOp, Matrix, Point, Rect, RectF, Size, Time, TouchPhase, TransitType};

use super::controls::{self, DismissTarget, PipMenuButton};
use super::geometry::{PipArea, PipSizes};
use super::gesture::{PipGesture, PipGestureStep};
use crate::Context;
use crate::handlers::hold::{COMMIT_LIMIT, DOUBLE_TAP, HoldTouch, ShellHold};
use crate::handlers::tween::Tween;

const SPRING: Spring = Spring { stiffness: 700.0, damping_ratio: 1.0 };
/// How long after a tap the menu hides again.
const MENU_TIME: Duration = Duration::from_millis(3500);
const FADE_MS: u64 = 150;
const CLOSE_MS: u64 = 250;
/// How long the dismiss target takes to follow a keyboard that comes or goes.
const FLOOR_MS: u64 = 275;

/// What the pinned window is doing.
enum PipPhase {
    Resting,
    /// Fingers are on the window.
    Held(PipGesture),
    /// A spring is carrying the window to `to`.
    Settling {
        from: RectMotion,
        to: Rect,
        start: Time,
    },
    /// The window is fading out, and will then be unpinned.
    Closing,
    /// The menu is fading out before the window expands. The transition ends the hold. If the menu
    /// were still visible then, the core would fade out a copy of it in its old place, over the
    /// growing window.
    Expanding,
    /// The core has been sent the outcome, and the layout does not show it yet.
    Committed {
        since: Time,
    },
}

/// The state of the picture-in-picture window, and the hold under which it is drawn.
pub(super) struct PipWindow {
    pub hold: ShellHold,
    /// The name of the pinned task.
    pub name: String,
    /// The task's bounds, as the core's layout has them.
    bounds: Rect,
    /// Where the window is drawn, before the dismiss target's pull is added.
    rect: RectF,
    phase: PipPhase,
    /// The size that the user gave the window with the last pinch.
    pinched_size: Option<Size>,
    /// Where the last double tap took the window, and from which snap fraction. A window as wide as
    /// the area is on both edges, so its place alone does not give the fraction.
    last_double_tap: Option<(Rect, f32)>,
    /// Where the window was before a keyboard pushed it up.
    displaced_from: Option<Rect>,
    /// When the window was last tapped. The menu shows once no double tap can follow.
    tapped_at: Option<Time>,
    menu_alpha: Tween,
    target_alpha: Tween,
    /// The y above which the dismiss target sits. A keyboard may come or go while the target shows.
    floor: Tween,
    /// How far the dismiss target has pulled the window in, from 0 to 1.
    captured: Tween,
    alpha: Tween,
}

impl PipWindow {
    /// Asks for a hold that borrows the pinned task.
    pub(super) fn new(task: &PlacedTask, cx: &mut Context) -> Self {
        let mut request = HoldRequest::new("pip");
        request.borrows = vec![task.task.name.clone()];
        Self {
            hold: ShellHold::take(request, cx),
            name: task.task.name.clone(),
            bounds: task.bounds,
            rect: task.bounds.into(),
            phase: PipPhase::Resting,
            pinched_size: None,
            last_double_tap: None,
            displaced_from: None,
            tapped_at: None,
            menu_alpha: Tween::default(),
            target_alpha: Tween::default(),
            floor: Tween::at_rest(DismissTarget::floor(cx.layout())),
            captured: Tween::default(),
            alpha: Tween::at_rest(1.0),
        }
    }

    /// Whether the user has closed the window. The handler then forgets its placement, so that the
    /// next pinned window starts at the default place.
    pub(super) fn is_closing(&self) -> bool {
        self.alpha.target() == 0.0
    }

    fn area(cx: &Context) -> PipArea {
        PipArea::of(cx.layout(), cx.settings().density)
    }

    fn sizes(&self, cx: &Context) -> PipSizes {
        Self::area(cx).sizes(super::ratio_of(self.bounds))
    }

    /// Takes on the task's bounds from a new layout.
    pub(super) fn on_layout(&mut self, bounds: Rect, cx: &mut Context) {
        self.hold.note_layout_change();
        let old = std::mem::replace(&mut self.bounds, bounds);
        if old != bounds && !self.is_closing() {
            let is_own_doing = self.rect == bounds.into();
            if !is_own_doing {
                self.displaced_from = None;
            }
            let was_awaited = match self.phase {
                PipPhase::Committed { .. } => true,
                // The new bounds came after `COMMIT_LIMIT`, and the window is already springing
                // back to the old ones.
                PipPhase::Settling { to, .. } => to == old,
                _ => false,
            };
            if !is_own_doing || was_awaited {
                self.phase = PipPhase::Resting;
                self.rect = bounds.into();
                self.hide_dismiss_target(cx);
            }
        }
        self.draw(cx);
    }

    /// Moves the window out of the way of the keyboard and the bars, and back once they have gone.
    fn keep_clear(&mut self, cx: &Context) {
        let wanted = self.displaced_from.unwrap_or(self.bounds);
        let clear = Self::area(cx).kept_clear(wanted);
        let is_displaced = clear != wanted && cx.layout().keyboard.is_some();
        self.displaced_from = is_displaced.then_some(wanted);
        if clear != self.bounds {
            self.spring_to(clear, Point::default(), cx);
        }
    }

    /// Starts a spring from the window's present place to `to`.
    fn spring_to(&mut self, to: Rect, velocity: Point, cx: &Context) {
        let mut from = RectMotion::at_rest(self.rect);
        let speeds = [velocity.x, velocity.y].into_iter().cycle();
        for (edge, speed) in from.0.iter_mut().zip(speeds) {
            edge.velocity = speed;
        }
        self.phase = PipPhase::Settling { from, to, start: cx.frame_time() };
    }

    /// Handles a touch on the window, and draws the result.
    pub(super) fn on_touch(&mut self, touch: HoldTouch, cx: &mut Context) {
        if touch.phase == TouchPhase::Down
            && matches!(self.phase, PipPhase::Resting | PipPhase::Settling { .. })
        {
            self.phase = PipPhase::Held(PipGesture::new());
        }
        let area = Self::area(cx);
        let sizes = self.sizes(cx);
        let dp = cx.settings().density;
        let PipPhase::Held(gesture) = &mut self.phase else { return };
        let step = gesture.on_touch(touch, self.rect, &sizes, SLOP_DP * dp);
        let target = DismissTarget::new(cx.layout(), self.floor.value(cx), dp);
        if !matches!(step, PipGestureStep::Nothing | PipGestureStep::Tapped(_)) {
            self.tapped_at = None;
            self.displaced_from = None;
        }
        match step {
            PipGestureStep::Nothing => {}
            PipGestureStep::Dragged { rect, finger } => {
                self.rect = rect;
                self.target_alpha.animate_to(1.0, FADE_MS, cx);
                self.captured.animate_to(f32::from(target.captures(finger)), FADE_MS, cx);
            }
            PipGestureStep::Pinched(rect) => {
                self.rect = rect;
                self.hide_dismiss_target(cx);
            }
            PipGestureStep::PinchEnded => {
                let size = *self.pinched_size.insert(sizes.after_pinch(self.rect.width()));
                let resized =
                    RectF::centered(self.rect.center(), size.width as f32, size.height as f32);
                let place = Rect::from(size).offset(resized.left as i32, resized.top as i32);
                self.spring_to(area.snapped(place, Point::default()), Point::default(), cx);
            }
            PipGestureStep::Dropped { velocity }
                if self.captured.target() == 1.0
                    || target.is_aimed_at(touch.position, velocity) =>
            {
                self.captured.animate_to(1.0, FADE_MS, cx);
                self.close(cx);
            }
            PipGestureStep::Dropped { velocity } => {
                let was_stashed = area.is_stashed_right(self.bounds.into()).is_some();
                self.spring_to(
                    area.destination(self.rounded_bounds(), velocity, was_stashed),
                    velocity,
                    cx,
                );
                self.hide_dismiss_target(cx);
            }
            PipGestureStep::Tapped(at) => self.tap(at, touch.time, cx),
        }
        self.draw(cx);
    }

    /// The window's present place in whole pixels, with a size that it may rest at.
    fn rounded_bounds(&self) -> Rect {
        let size =
            self.pinched_size.filter(|size| (size.width as f32 - self.rect.width()).abs() < 1.0);
        Rect::from(size.unwrap_or(self.bounds.size()))
            .offset(self.rect.left.round() as i32, self.rect.top.round() as i32)
    }

    /// Fades the dismiss target out, and ends its pull on the window.
    fn hide_dismiss_target(&mut self, cx: &Context) {
        self.target_alpha.animate_to(0.0, FADE_MS, cx);
        self.captured.animate_to(0.0, FADE_MS, cx);
    }

    /// Handles a tap, which presses a button, toggles the size if it is double, or toggles the
    /// menu.
    fn tap(&mut self, at: Point, time: Time, cx: &Context) {
        let area = Self::area(cx);
        let here = self.rounded_bounds();
        let no_velocity = Point::default();
        let is_menu_shown = self.menu_alpha.target() == 1.0;
        let button = if is_menu_shown {
            PipMenuButton::at(at, self.rect, cx.settings().density)
        } else {
            None
        };
        let is_double = self.tapped_at.take().is_some_and(|last| time - last <= DOUBLE_TAP);
        self.phase = PipPhase::Resting;
        match button {
            // The window was caught while it moved, or is stashed.
            _ if self.rect != self.bounds.into() || area.is_stashed_right(self.rect).is_some() => {
                self.displaced_from = None;
                self.spring_to(area.snapped(here, no_velocity), no_velocity, cx)
            }
            Some(PipMenuButton::Close) => self.close(cx),
            Some(PipMenuButton::Expand) => self.phase = PipPhase::Expanding,
            None if is_double => {
                let size = self.sizes(cx).after_double_tap(here.size(), self.pinched_size);
                let kept = self.last_double_tap.filter(|(place, _)| *place == here);
                let fraction = kept.map_or(area.fraction(here), |(_, fraction)| fraction);
                let place = area.place(size, fraction);
                self.last_double_tap = Some((place, fraction));
                self.displaced_from = None;
                self.spring_to(place, no_velocity, cx)
            }
            None if self.menu_alpha.target() == 0.0 => self.tapped_at = Some(time),
            None => {}
        }
    }

    fn close(&mut self, cx: &Context) {
        self.phase = PipPhase::Closing;
        self.alpha.animate_to(0.0, CLOSE_MS, cx);
        self.target_alpha.animate_to(0.0, CLOSE_MS, cx);
    }

    /// Sends the next frame, and tells the core the outcome of a movement that is over.
    pub(super) fn draw(&mut self, cx: &mut Context) {
        match self.phase {
            // The core puts the layer at its new bounds, which a frame for the old would undo.
            PipPhase::Committed { since } if cx.frame_time() - since < COMMIT_LIMIT => {
                return cx.request_frame();
            }
            PipPhase::Committed { .. } => {
                self.alpha.animate_to(1.0, FADE_MS, cx);
                self.hide_dismiss_target(cx);
                self.spring_to(self.bounds, Point::default(), cx)
            }
            PipPhase::Resting if self.hold.frame().is_some() => self.keep_clear(cx),
            _ => {}
        }
        let outcome = self.advance(cx);
        self.send_frame(cx);
        self.hold.set_regions(vec![self.rect.round()], cx);
        if let Some(operations) = outcome {
            self.hold.commit(operations, cx);
            self.phase = PipPhase::Committed { since: cx.frame_time() };
        }
        if matches!(self.phase, PipPhase::Expanding) && self.menu_alpha.has_arrived(cx) {
            let changes = ContainerOp::ExitPip { task: self.name.clone() }.into();
            cx.start_transition(TransitType::EXIT_PIP, changes);
            self.phase = PipPhase::Resting;
        }
        let tweens = [self.menu_alpha, self.target_alpha, self.floor, self.captured, self.alpha];
        let is_at_rest =
            matches!(self.phase, PipPhase::Resting | PipPhase::Held(_)) && self.tapped_at.is_none();
        if !is_at_rest || !tweens.iter().all(|tween| tween.has_arrived(cx)) {
            cx.request_frame();
        }
    }

    /// Steps the animations to this frame. Returns what to ask of the core, if a movement ends with
    /// it.
    fn advance(&mut self, cx: &Context) -> Option<Vec<ContainerOp>> {
        let now = cx.frame_time();
        let container = self.name.clone();
        let floor = DismissTarget::floor(cx.layout());
        if self.target_alpha.value(cx) > 0.0 {
            self.floor.animate_to(floor, FLOOR_MS, cx);
        } else {
            self.floor = Tween::at_rest(floor);
        }
        self.tapped_at.take_if(|tapped_at| now - *tapped_at > MENU_TIME);
        let shows_menu = self.tapped_at.is_some_and(|tapped_at| now - tapped_at > DOUBLE_TAP);
        self.menu_alpha.animate_to(f32::from(shows_menu), FADE_MS, cx);
        match self.phase {
            PipPhase::Settling { from, to, start } => {
                let spring = SPRING.slowed(cx.settings().animation_scale);
                let motion = from.pulled(spring, to.into(), (now - start).as_secs_f32());
                self.rect = motion.rect();
                if !motion.has_settled(spring, to.into())
                    || ![self.target_alpha, self.captured, self.menu_alpha]
                        .iter()
                        .all(|tween| tween.has_arrived(cx))
                {
                    return None;
                }
                self.rect = to.into();
                self.phase = PipPhase::Resting;
                if to == self.bounds {
                    return None;
                }
                Some(vec![ContainerOp::SetBounds { container, bounds: Some(to) }])
            }
            // As on Android, the app keeps running behind the others.
            PipPhase::Closing if self.alpha.has_arrived(cx) => Some(vec![
                ContainerOp::ExitPip { task: container.clone() },
                ContainerOp::Reorder { container, to_top: false },
            ]),
            _ => None,
        }
    }

    /// Draws the window, its menu and the dismiss target.
    fn send_frame(&mut self, cx: &mut Context) {
        let Some(mut frame) = self.hold.frame() else { return };
        let dp = cx.settings().density;
        let pull = self.captured.value(cx);
        let target = DismissTarget::new(cx.layout(), self.floor.value(cx), dp);
        let free = self.rect.edges();
        let captured = target.fit(self.rect).edges();
        let [left, top, right, bottom] =
            std::array::from_fn(|edge| lerp(free[edge], captured[edge], pull));
        let rect = RectF::new(left, top, right, bottom);
        let own = RectF::from(self.bounds.size());
        let zoom = Matrix::scale(rect.width() / own.width(), rect.height() / own.height());
        let placed =
            frame.borrowed(0).position(rect.origin()).matrix(zoom).alpha(self.alpha.value(cx));
        frame.push(placed.corner_radius((PIP_CORNER_DP * dp).round() / zoom.a.max(1.0)));
        controls::draw_menu(rect, self.menu_alpha.value(cx), &mut frame, cx);
        target.draw(self.target_alpha.value(cx), &mut frame, cx);
        frame.send(cx);
    }
}
