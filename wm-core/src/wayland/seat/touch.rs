//! `wl_touch`.
//!
//! Smithay's touch handle sends every finger to the surface of the first, and loses cancellations.
//! So events go straight to their surfaces, and the handle is used only for drag and drop.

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

use super::{SurfaceHit, dismiss_menus_on_press, event_time, hit_test, text_input, to_smithay};
use crate::wayland::State;

/// The fingers that are down on clients' surfaces.
pub(super) struct SeatTouch {
    handle: TouchHandle<State>,
    /// The touch points, by the number of their finger.
    points: BTreeMap<u32, SurfaceTouch>,
    grab: Option<(u32, ContainerId)>,
}

/// One finger, which stays with the surface that it came down on.
#[derive(Clone)]
pub(super) struct SurfaceTouch {
    pub window: ContainerId,
    pub surface: WlSurface,
    /// Where the surface was last seen, in the space of the window's root surface.
    surface_origin: Point,
}

impl SeatTouch {
    pub(super) fn new(seat: &mut Seat<State>) -> Self {
        Self { handle: seat.add_touch(), points: BTreeMap::new(), grab: None }
    }

    /// Returns the finger that holds Smithay's grab, and its window. This is the latest finger to
    /// come down outside a drag, and the only one that can begin a drag.
    pub(super) fn grabbing_finger(&self) -> Option<(u32, ContainerId)> {
        self.grab
    }
}

/// Smithay's id for the touch point of a finger, which the engine knows by its number.
fn slot(finger: u32) -> TouchSlot {
    Some(finger).into()
}

/// Handles one touch event from the engine. `point` is in the window's pixels.
pub(super) fn deliver(
    state: &mut State,
    window: ContainerId,
    finger: u32,
    phase: TouchPhase,
    point: Point,
) {
    let hit = hit_test(state, window, point);
    let is_dragging = state.seat.drag.finger() == Some(finger);
    // The on-screen keyboard comes up only after a tap.
    text_input::watch_for_tap(state, window, phase, hit.point);
    match phase {
        TouchPhase::Down => send_down(state, window, finger, hit),
        TouchPhase::Move if is_dragging => drag_over(state, &hit),
        TouchPhase::Move => send_motion(state, finger, hit.point),
        TouchPhase::Up | TouchPhase::Cancel => {
            // Ending the grab drops the data, so a cancelled drag first leaves its target.
            if is_dragging && phase == TouchPhase::Cancel {
                drag_over(state, &SurfaceHit::NOTHING);
            }
            if state.seat.touch.grab.is_some_and(|(grabbing, _)| grabbing == finger) {
                release_grab(state);
            }
            send_end(state, finger, if is_dragging { TouchPhase::Cancel } else { phase });
        }
    }
}

/// Puts a finger down on the surface that was hit. A touch outside an open menu only closes that
/// menu, and is not sent.
fn send_down(state: &mut State, window: ContainerId, finger: u32, hit: SurfaceHit) {
    if dismiss_menus_on_press(state, hit.surface()) {
        return;
    }
    let Some((surface, surface_origin)) = hit.target.clone() else { return };
    let seat = state.seat.handle.clone();
    let serial = SERIAL_COUNTER.next_serial();
    let slot = slot(finger);
    let location = to_smithay(hit.point - surface_origin);
    let event = DownEvent { slot, location, serial, time: event_time() };
    TouchTarget::down(&surface, &seat, state, &event, serial);
    TouchTarget::frame(&surface, &seat, state, SERIAL_COUNTER.next_serial());
    state.seat.touch.points.insert(finger, SurfaceTouch { window, surface, surface_origin });
    if state.seat.drag.finger().is_none() {
        // Smithay lets a client begin a drag only with the serial of a grab.
        let start_data =
            GrabStartData { focus: hit.focus(), slot, location: to_smithay(hit.point) };
        let handle = state.seat.touch.handle.clone();
        handle.set_grab(state, TouchDownGrab { start_data, touch_points: 1 }, serial);
        state.seat.touch.grab = Some((finger, window));
    }
}

/// Moves a finger to a point in the space of its window's root surface.
fn send_motion(state: &mut State, finger: u32, point: Point) {
    let Some(mut touch) = state.seat.touch.points.get(&finger).cloned() else { return };
    if let Some((root, _)) = state.windows().root_of(touch.window) {
        let surfaces = state.windows().placed_surfaces(root);
        if let Some(placed) = surfaces.iter().find(|placed| placed.surface == touch.surface) {
            touch.surface_origin = placed.rect.origin();
        }
    }
    let location = to_smithay(point - touch.surface_origin);
    let event = MotionEvent { slot: slot(finger), location, time: event_time() };
    let seat = state.seat.handle.clone();
    TouchTarget::motion(&touch.surface, &seat, state, &event, SERIAL_COUNTER.next_serial());
    TouchTarget::frame(&touch.surface, &seat, state, SERIAL_COUNTER.next_serial());
    state.seat.touch.points.insert(finger, touch);
}

/// Lifts or cancels a finger, according to `phase`.
fn send_end(state: &mut State, finger: u32, phase: TouchPhase) {
    let Some(SurfaceTouch { surface, .. }) = state.seat.touch.points.remove(&finger) else {
        return;
    };
    let seat = state.seat.handle.clone();
    let serial = SERIAL_COUNTER.next_serial();
    if phase == TouchPhase::Cancel {
        // A cancel event ends all of a client's touch points.
        let points = &mut state.seat.touch.points;
        points.retain(|_, other| !other.surface.id().same_client_as(&surface.id()));
        TouchTarget::cancel(&surface, &seat, state, serial);
    } else {
        let event = UpEvent { slot: slot(finger), serial, time: event_time() };
        TouchTarget::up(&surface, &seat, state, &event, serial);
        TouchTarget::frame(&surface, &seat, state, SERIAL_COUNTER.next_serial());
    }
}

/// Moves the drag that a finger is making, if there is one, over what has been hit.
pub(super) fn drag_over(state: &mut State, hit: &SurfaceHit) {
    let Some(finger) = state.seat.drag.finger() else { return };
    let location = to_smithay(hit.point);
    let event = MotionEvent { slot: slot(finger), location, time: event_time() };
    let handle = state.seat.touch.handle.clone();
    handle.motion(state, hit.focus(), &event);
}

/// Ends Smithay's grab. That drops whatever is being dragged, and invalidates the serial that a
/// client could still have begun a drag with.
fn release_grab(state: &mut State) {
    state.seat.touch.grab = None;
    let handle = state.seat.touch.handle.clone();
    handle.unset_grab(state);
}

/// Cancels every finger, as when the device is locked.
pub(super) fn cancel_all(state: &mut State) {
    if state.seat.touch.grab.is_some() {
        release_grab(state);
    }
    end_matching(state, |_| true, TouchPhase::Cancel);
}

/// Lifts or cancels, according to `phase`, the fingers that `should_end` picks.
pub(super) fn end_matching(
    state: &mut State,
    should_end: impl Fn(&SurfaceTouch) -> bool,
    phase: TouchPhase,
) {
    let ending = state.seat.touch.points.iter().filter(|(_, touch)| should_end(touch));
    let fingers: Vec<u32> = ending.map(|(finger, _)| *finger).collect();
    for finger in fingers {
        send_end(state, finger, phase);
    }
}
