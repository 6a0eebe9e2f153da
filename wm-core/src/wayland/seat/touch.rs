//! Fingers.
//!
//! Smithay sends every finger to the surface of the first, and loses cancellations. So events go
//! straight to their surfaces, and its handle is used only for what it needs to drag and drop.

use std::collections::BTreeMap;

use smithay::backend::input::TouchSlot;
use smithay::input::Seat;
use smithay::input::touch::{
    DownEvent, GrabStartData, MotionEvent, TouchDownGrab, TouchHandle, TouchTarget, UpEvent,
};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;
use wm_engine::ContainerId;
use wm_model::{Point, TouchPhase};

use super::{Hit, location, now};
use crate::wayland::State;

pub(super) struct Fingers {
    handle: TouchHandle<State>,
    /// Those that a surface has.
    down: BTreeMap<u32, Finger>,
    /// The latest to come down, which alone can begin a drag.
    pub latest: Option<(u32, ContainerId)>,
}

#[derive(Clone)]
pub(super) struct Finger {
    pub window: ContainerId,
    pub surface: WlSurface,
    /// Of the surface, when it was last seen.
    origin: Point,
}

impl Fingers {
    pub(super) fn new(seat: &mut Seat<State>) -> Self {
        Self { handle: seat.add_touch(), down: BTreeMap::new(), latest: None }
    }
}

fn slot(number: u32) -> TouchSlot {
    Some(number).into()
}

impl State {
    pub(super) fn touch(&mut self, window: ContainerId, number: u32, phase: TouchPhase, at: Point) {
        let (hit, is_dragging) = (self.locate(window, at), self.dragging_finger() == Some(number));
        self.watch_for_tap(window, phase, hit.point);
        match phase {
            TouchPhase::Down => self.put_down(window, number, hit),
            TouchPhase::Move if is_dragging => self.drag_over(&hit),
            TouchPhase::Move => self.slide(number, hit.point),
            TouchPhase::Up | TouchPhase::Cancel => {
                if is_dragging && phase == TouchPhase::Cancel {
                    self.drag_over(&Hit::NOTHING);
                }
                if self.input.fingers.latest.take_if(|(latest, _)| *latest == number).is_some() {
                    // This is also what drops.
                    self.input.fingers.handle.clone().unset_grab(self);
                }
                self.end_touch(number, if is_dragging { TouchPhase::Cancel } else { phase });
            }
        }
    }

    fn put_down(&mut self, window: ContainerId, number: u32, hit: Hit) {
        if self.press_dismisses_menus(hit.target.as_ref().map(|(surface, _)| surface)) {
            return;
        }
        let Some((surface, origin)) = hit.target.clone() else { return };
        let (seat, serial, slot) =
            (self.input.seat.clone(), SERIAL_COUNTER.next_serial(), slot(number));
        let event = DownEvent { slot, location: location(hit.point - origin), serial, time: now() };
        TouchTarget::down(&surface, &seat, self, &event, serial);
        TouchTarget::frame(&surface, &seat, self, SERIAL_COUNTER.next_serial());
        self.input.fingers.down.insert(number, Finger { window, surface, origin });
        if self.dragging_finger().is_none() {
            let start_data =
                GrabStartData { focus: hit.focus(), slot, location: location(hit.point) };
            let grab = TouchDownGrab { start_data, touch_points: 1 };
            self.input.fingers.handle.clone().set_grab(self, grab, serial);
            self.input.fingers.latest = Some((number, window));
        }
    }

    /// `point` is in the space of the toplevel's surface.
    fn slide(&mut self, number: u32, point: Point) {
        let Some(mut finger) = self.input.fingers.down.get(&number).cloned() else { return };
        let shown = self.root_of(finger.window).map(|(root, _)| self.shown_in(root));
        let own = shown.into_iter().flatten().find(|shown| shown.surface == finger.surface);
        finger.origin = own.map_or(finger.origin, |own| own.rect.origin());
        let event = MotionEvent {
            slot: slot(number),
            location: location(point - finger.origin),
            time: now(),
        };
        let seat = self.input.seat.clone();
        TouchTarget::motion(&finger.surface, &seat, self, &event, SERIAL_COUNTER.next_serial());
        TouchTarget::frame(&finger.surface, &seat, self, SERIAL_COUNTER.next_serial());
        self.input.fingers.down.insert(number, finger);
    }

    pub(super) fn drag_over(&mut self, hit: &Hit) {
        let Some(number) = self.dragging_finger() else { return };
        let event = MotionEvent { slot: slot(number), location: location(hit.point), time: now() };
        self.input.fingers.handle.clone().motion(self, hit.focus(), &event);
    }

    fn end_touch(&mut self, number: u32, phase: TouchPhase) {
        let Some(Finger { surface, .. }) = self.input.fingers.down.remove(&number) else { return };
        let (seat, serial) = (self.input.seat.clone(), SERIAL_COUNTER.next_serial());
        if phase == TouchPhase::Cancel {
            // To a client, this ends all its fingers.
            self.input.fingers.down.retain(|_, it| !it.surface.id().same_client_as(&surface.id()));
            return TouchTarget::cancel(&surface, &seat, self, serial);
        }
        let event = UpEvent { slot: slot(number), serial, time: now() };
        TouchTarget::up(&surface, &seat, self, &event, serial);
        TouchTarget::frame(&surface, &seat, self, SERIAL_COUNTER.next_serial());
    }

    /// With the grab goes the serial that a client could still have begun a drag with.
    pub(super) fn end_all_touches(&mut self) {
        if self.input.fingers.latest.take().is_some() {
            self.input.fingers.handle.clone().unset_grab(self);
        }
        self.end_touches(|_| true, TouchPhase::Cancel);
    }

    pub(super) fn end_touches(&mut self, which: impl Fn(&Finger) -> bool, phase: TouchPhase) {
        let ending = self.input.fingers.down.iter().filter(|(_, finger)| which(finger));
        for number in Vec::from_iter(ending.map(|(number, _)| *number)) {
            self.end_touch(number, phase);
        }
    }
}
