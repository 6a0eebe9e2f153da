//! The pinned window between transitions: what the fingers do to it, and how it comes to rest.
//!
//! Only its layer moves meanwhile. The task gets its new bounds once, at rest.

use std::time::Duration;

use wm_animation::finger::SLOP_DP;
use wm_animation::{RectMotion, Spring, lerp};
use wm_model::hold::HoldRequest;
use wm_model::layout::{PIP_CORNER_DP, PlacedTask};
use wm_model::{ContainerOp, Matrix, Point, Rect, RectF, Size, Time, TouchPhase, TransitType};

use super::controls::{self, Button, Target};
use super::geometry::{Area, Sizes};
use super::gesture::{Gesture, Step};
use crate::Context;
use crate::handlers::holding::{COMMIT_LIMIT, DOUBLE_TAP, Holding, Touch};
use crate::handlers::tween::Tween;

const SPRING: Spring = Spring { stiffness: 700.0, damping_ratio: 1.0 };
const MENU_TIME: Duration = Duration::from_millis(3500);
const FADE_MS: u64 = 150;
const CLOSE_MS: u64 = 250;
const FLOOR_MS: u64 = 275;

enum Phase {
    Resting,
    Held(Gesture),
    Flying {
        from: RectMotion,
        to: Rect,
        start: Time,
    },
    Closing,
    /// The menu fades out first. The transition ends the hold, and the core would keep whatever
    /// that still showed as a fading ghost, in its old place over the growing window.
    Expanding,
    /// The core has the outcome.
    Committed {
        since: Time,
    },
}

pub(super) struct Window {
    pub holding: Holding,
    pub name: String,
    /// The task's, as the screen has them.
    bounds: Rect,
    /// Where it is drawn, but for the target's pull.
    rect: RectF,
    phase: Phase,
    /// The size that the user gave it.
    pinched: Option<Size>,
    /// Where the last double tap took it, and from which snap fraction. A window as wide as the room
    /// is on both edges, so its place cannot tell.
    enlarged: Option<(Rect, f32)>,
    /// Where it was before a keyboard pushed it up.
    displaced_from: Option<Rect>,
    /// When it was last tapped. The menu shows from a double tap's time after that.
    tapped: Option<Time>,
    /// The menu's alpha.
    menu: Tween,
    /// The alpha of the target that closes it.
    target: Tween,
    /// What that target stands on. A keyboard may come or go while it shows.
    floor: Tween,
    /// How far that target has pulled it in, from 0 to 1.
    captured: Tween,
    alpha: Tween,
}

impl Window {
    pub(super) fn new(task: &PlacedTask, cx: &mut Context) -> Self {
        let mut request = HoldRequest::new("pip");
        request.borrows = vec![task.task.name.clone()];
        let (pinched, enlarged, displaced_from, tapped, menu, target, captured) =
            Default::default();
        Self {
            holding: Holding::take(request, cx),
            name: task.task.name.clone(),
            bounds: task.bounds,
            rect: task.bounds.into(),
            phase: Phase::Resting,
            pinched,
            enlarged,
            displaced_from,
            tapped,
            menu,
            target,
            floor: Tween::at_rest(Target::floor(cx.layout())),
            captured,
            alpha: Tween::at_rest(1.0),
        }
    }

    pub(super) fn is_closing(&self) -> bool {
        self.alpha.target() == 0.0
    }

    fn area(cx: &Context) -> Area {
        Area::of(cx.layout(), cx.settings().density)
    }

    fn sizes(&self, cx: &Context) -> Sizes {
        Self::area(cx).sizes(super::ratio_of(self.bounds))
    }

    pub(super) fn follow(&mut self, bounds: Rect, cx: &mut Context) {
        self.holding.note_layout();
        let old = std::mem::replace(&mut self.bounds, bounds);
        if old != bounds && !self.is_closing() {
            let is_own_doing = self.rect == bounds.into();
            self.displaced_from.take_if(|_| !is_own_doing);
            let was_awaited = match self.phase {
                Phase::Committed { .. } => true,
                // It had given the change up as refused, and would now undo it.
                Phase::Flying { to, .. } => to == old,
                _ => false,
            };
            if !is_own_doing || was_awaited {
                (self.phase, self.rect) = (Phase::Resting, bounds.into());
                self.let_go_of_target(cx);
            }
        }
        self.draw(cx);
    }

    /// It gives way to the keyboard and the bars, and goes back when they do.
    fn keep_clear(&mut self, cx: &Context) {
        let wanted = self.displaced_from.unwrap_or(self.bounds);
        let clear = Self::area(cx).kept_clear(wanted);
        self.displaced_from =
            Some(wanted).filter(|_| clear != wanted && cx.layout().keyboard.is_some());
        if clear != self.bounds {
            self.fly(clear, Point::default(), cx);
        }
    }

    fn fly(&mut self, to: Rect, velocity: Point, cx: &Context) {
        let mut from = RectMotion::at_rest(self.rect);
        let speeds = [velocity.x, velocity.y].into_iter().cycle();
        from.0.iter_mut().zip(speeds).for_each(|(edge, speed)| edge.velocity = speed);
        self.phase = Phase::Flying { from, to, start: cx.frame_time() };
    }

    pub(super) fn touch(&mut self, touch: Touch, cx: &mut Context) {
        if touch.phase == TouchPhase::Down
            && matches!(self.phase, Phase::Resting | Phase::Flying { .. })
        {
            self.phase = Phase::Held(Gesture::new());
        }
        let (area, sizes, dp) = (Self::area(cx), self.sizes(cx), cx.settings().density);
        let Phase::Held(gesture) = &mut self.phase else { return };
        let (step, target) = (
            gesture.follow(touch, self.rect, &sizes, SLOP_DP * dp),
            Target::new(cx.layout(), self.floor.value(cx), dp),
        );
        if !matches!(step, Step::Nothing | Step::Tapped(_)) {
            (self.tapped, self.displaced_from) = (None, None);
        }
        match step {
            Step::Nothing => {}
            Step::Dragged { rect, finger } => {
                self.rect = rect;
                self.target.head_for(1.0, FADE_MS, cx);
                self.captured.head_for(f32::from(target.captures(finger)), FADE_MS, cx);
            }
            Step::Pinched(rect) => {
                self.rect = rect;
                self.let_go_of_target(cx);
            }
            Step::PinchEnded => {
                let size = *self.pinched.insert(sizes.after_pinch(self.rect.width()));
                let resized =
                    RectF::centered(self.rect.center(), size.width as f32, size.height as f32);
                let place = Rect::from(size).offset(resized.left as i32, resized.top as i32);
                self.fly(area.snapped(place, Point::default()), Point::default(), cx);
            }
            Step::Dropped { velocity }
                if self.captured.target() == 1.0
                    || target.is_aimed_at(touch.position, velocity) =>
            {
                self.captured.head_for(1.0, FADE_MS, cx);
                self.close(cx);
            }
            Step::Dropped { velocity } => {
                let was_stashed = area.stash_of(self.bounds.into()).is_some();
                self.fly(
                    area.destination(self.whole_pixels(), velocity, was_stashed),
                    velocity,
                    cx,
                );
                self.let_go_of_target(cx);
            }
            Step::Tapped(at) => self.tap(at, touch.time, cx),
        }
        self.draw(cx);
    }

    /// Where it is, with a size that it may rest at.
    fn whole_pixels(&self) -> Rect {
        let size = self.pinched.filter(|it| (it.width as f32 - self.rect.width()).abs() < 1.0);
        Rect::from(size.unwrap_or(self.bounds.size()))
            .offset(self.rect.left.round() as i32, self.rect.top.round() as i32)
    }

    fn let_go_of_target(&mut self, cx: &Context) {
        self.target.head_for(0.0, FADE_MS, cx);
        self.captured.head_for(0.0, FADE_MS, cx);
    }

    fn tap(&mut self, at: Point, time: Time, cx: &Context) {
        let (area, here, still) = (Self::area(cx), self.whole_pixels(), Point::default());
        let button =
            Button::at(at, self.rect, cx.settings().density).filter(|_| self.menu.target() == 1.0);
        let is_double = self.tapped.take().is_some_and(|last| time - last <= DOUBLE_TAP);
        self.phase = Phase::Resting;
        match button {
            // It was caught in flight, or is stashed.
            _ if self.rect != self.bounds.into() || area.stash_of(self.rect).is_some() => {
                self.displaced_from = None;
                self.fly(area.snapped(here, still), still, cx)
            }
            Some(Button::Close) => self.close(cx),
            Some(Button::Expand) => self.phase = Phase::Expanding,
            None if is_double => {
                let size = self.sizes(cx).after_double_tap(here.size(), self.pinched);
                let kept = self.enlarged.filter(|(place, _)| *place == here);
                let fraction = kept.map_or(area.fraction(here), |(_, fraction)| fraction);
                let place = area.place(size, fraction);
                (self.enlarged, self.displaced_from) = (Some((place, fraction)), None);
                self.fly(place, still, cx)
            }
            None => self.tapped = Some(time).filter(|_| self.menu.target() == 0.0),
        }
    }

    fn close(&mut self, cx: &Context) {
        self.phase = Phase::Closing;
        self.alpha.head_for(0.0, CLOSE_MS, cx);
        self.target.head_for(0.0, CLOSE_MS, cx);
    }

    /// Sends the next frame, and tells the core the outcome of a movement that is over.
    pub(super) fn draw(&mut self, cx: &mut Context) {
        match self.phase {
            // The core puts the layer at its new bounds, which a frame for the old would undo.
            Phase::Committed { since } if cx.frame_time() - since < COMMIT_LIMIT => {
                return cx.request_frame();
            }
            Phase::Committed { .. } => {
                self.alpha.head_for(1.0, FADE_MS, cx);
                self.let_go_of_target(cx);
                self.fly(self.bounds, Point::default(), cx)
            }
            Phase::Resting if self.holding.frame().is_some() => self.keep_clear(cx),
            _ => {}
        }
        let outcome = self.advance(cx);
        self.send_frame(cx);
        self.holding.set_regions(vec![self.rect.round()], cx);
        if let Some(operations) = outcome {
            self.holding.commit(operations, cx);
            self.phase = Phase::Committed { since: cx.frame_time() };
        }
        if matches!(self.phase, Phase::Expanding) && self.menu.has_arrived(cx) {
            let changes = ContainerOp::ExitPip { task: self.name.clone() }.into();
            cx.start_transition(TransitType::EXIT_PIP, changes);
            self.phase = Phase::Resting;
        }
        let tweens = [self.menu, self.target, self.floor, self.captured, self.alpha];
        let is_still =
            matches!(self.phase, Phase::Resting | Phase::Held(_)) && self.tapped.is_none();
        if !is_still || !tweens.iter().all(|tween| tween.has_arrived(cx)) {
            cx.request_frame();
        }
    }

    /// Returns what to ask of the core, if a movement ends with this frame.
    fn advance(&mut self, cx: &Context) -> Option<Vec<ContainerOp>> {
        let (now, container) = (cx.frame_time(), self.name.clone());
        let floor = Target::floor(cx.layout());
        match self.target.value(cx) > 0.0 {
            true => self.floor.head_for(floor, FLOOR_MS, cx),
            false => self.floor = Tween::at_rest(floor),
        }
        self.tapped.take_if(|tapped| now - *tapped > MENU_TIME);
        self.menu.head_for(
            f32::from(self.tapped.is_some_and(|it| now - it > DOUBLE_TAP)),
            FADE_MS,
            cx,
        );
        match self.phase {
            Phase::Flying { from, to, start } => {
                let spring = SPRING.slowed(cx.settings().animation_scale);
                let motion = from.pulled(spring, to.into(), (now - start).as_secs_f32());
                self.rect = motion.rect();
                if !motion.has_settled(spring, to.into())
                    || ![self.target, self.captured, self.menu].iter().all(|it| it.has_arrived(cx))
                {
                    return None;
                }
                (self.rect, self.phase) = (to.into(), Phase::Resting);
                (to != self.bounds)
                    .then(|| vec![ContainerOp::SetBounds { container, bounds: Some(to) }])
            }
            // As on Android the app goes on, behind the others.
            Phase::Closing if self.alpha.has_arrived(cx) => Some(vec![
                ContainerOp::ExitPip { task: container.clone() },
                ContainerOp::Reorder { container, to_top: false },
            ]),
            _ => None,
        }
    }

    fn send_frame(&mut self, cx: &mut Context) {
        let Some(mut frame) = self.holding.frame() else { return };
        let (dp, pull) = (cx.settings().density, self.captured.value(cx));
        let target = Target::new(cx.layout(), self.floor.value(cx), dp);
        let (free, captured) = (self.rect.edges(), target.fit(self.rect).edges());
        let [left, top, right, bottom] =
            std::array::from_fn(|edge| lerp(free[edge], captured[edge], pull));
        let (rect, own) = (RectF::new(left, top, right, bottom), RectF::from(self.bounds.size()));
        let zoom = Matrix::scale(rect.width() / own.width(), rect.height() / own.height());
        let placed =
            frame.borrowed(0).position(rect.origin()).matrix(zoom).alpha(self.alpha.value(cx));
        frame.push(placed.corner_radius((PIP_CORNER_DP * dp).round() / zoom.a.max(1.0)));
        controls::draw_menu(rect, self.menu.value(cx), &mut frame, cx);
        target.draw(self.target.value(cx), &mut frame, cx);
        frame.send(cx);
    }
}
