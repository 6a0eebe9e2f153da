//! The engine's read-only entry points: scenes to draw, the state of the animators, and reports.
//!
//! An animator is known by its lease, its right to move some layers. `at_rest` reads a layer as
//! layout has it, whatever an animator is doing to it.

use wm_compositor::Scene;
use wm_model::report::{Dump, Event, Explanation};
use wm_model::{
    Condition, DisplayId, EndpointId, LayerId, Matrix, Point, Result, Size, Time, Token,
    TransitionId,
};

use super::Engine;
use crate::config::Config;
use crate::inspect::{conditions, dump, invariants};
use crate::services::{FlightRecorder, FrameClock};
use crate::transitions::lease_access;

/// Time and the screen.
impl Engine {
    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    pub fn clock(&self) -> FrameClock {
        self.clock
    }

    /// Returns the size of the first display, as it is rotated or about to be.
    pub fn display_size(&self) -> Size {
        self.trees.containers().display_size()
    }

    /// Returns the root layer of a display.
    fn screen(&self, display: DisplayId) -> Result<LayerId> {
        Ok(self
            .trees
            .containers()
            .display_info(self.trees.containers().find_display(display)?)
            .screen)
    }

    /// Returns the transform from a display's coordinates, as it is rotated now, to those of its
    /// unrotated panel.
    pub fn to_panel(&self, display: DisplayId) -> Result<Matrix> {
        Ok(self.trees.layers().at_rest(self.screen(display)?).matrix)
    }

    /// Replaces `scene` with what a display shows.
    pub fn write_scene(&self, display: DisplayId, scene: &mut Scene) -> Result<()> {
        self.screen(display).map(|screen| self.trees.write_scene(screen, scene))
    }

    /// Takes the cursor out of a scene. Returns it as a scene of its own, with the position of its
    /// hotspot.
    pub fn remove_cursor(&self, scene: &mut Scene) -> (Scene, Point) {
        let items = scene.items.extract_if(.., |item| self.windows.sprites.is_cursor(item.layer));
        let items = items.collect();
        (Scene { items, size: scene.size }, self.windows.sprites.cursor_tip().unwrap_or_default())
    }

    /// Returns whether the device is asleep, and the last of its picture has faded. Each frame for
    /// a monitor carries this.
    pub fn is_dark(&self) -> bool {
        self.device.asleep && self.is_idle()
    }

    /// Returns a number that changes whenever a scene may have. The daemon compares it to skip
    /// drawing a frame that would be the same.
    pub fn scene_version(&self) -> u64 {
        self.trees.layers().version() + self.trees.handoffs().version()
    }
}

/// The animators.
impl Engine {
    /// Returns the shell's endpoint, if a shell is connected. Player is the protocol's name for the
    /// shell.
    pub fn player(&self) -> Option<EndpointId> {
        self.endpoints.player()
    }

    /// Refuses a token that names no live or recently ended transition.
    pub fn check_token(&self, token: Token) -> Result<()> {
        self.transitions.find(token).map(drop)
    }

    /// Returns whether the shell has been passed a container transaction, and has not started a
    /// transition for it yet. The `Organize` call waits for this to turn false before it returns,
    /// or else a client that next waits for idle could find the core idle before the transition has
    /// begun.
    pub fn awaits_new_transition(&self) -> bool {
        self.endpoints.awaits_new_transition()
    }

    /// Returns the processes that are animating: the endpoints that move a transition's layers, or
    /// the layers that they hold outside any transition. The core's own animations are not
    /// included.
    fn animators(&self) -> impl Iterator<Item = EndpointId> {
        lease_access::animators(&self.transitions, self.trees.leases(), &self.endpoints)
            .chain(self.holds.busy_holders(&self.frames))
    }

    /// Returns whether an animator still owes its transaction for the coming frame. The daemon puts
    /// off drawing while one does.
    pub fn awaits_animator(&self) -> bool {
        self.animators().any(|animator| self.frames.awaits(animator, self.clock))
    }

    /// Returns whether an animator is moving something under a finger. The daemon then draws as
    /// late as it can, so that the frame has the latest touch.
    pub fn follows_a_finger(&self) -> bool {
        self.input.touches.drive_an_animator()
    }

    /// Returns whether something is being animated, and the process `pid` is none of the animators.
    /// The daemon throttles such a process's calls, so that a flood of them cannot cost the
    /// animation a frame.
    pub fn animates_without(&self, pid: u32) -> bool {
        (self.is_moving() || self.animators().next().is_some())
            && self.animators().all(|animator| self.endpoints.process(animator).pid != Some(pid))
    }
}

/// Inspection, for `wmctl` and for tests.
impl Engine {
    /// Returns whether no transition exists and nothing moves.
    pub(super) fn is_idle(&self) -> bool {
        self.transitions.len() == 0 && !self.is_moving() && self.animators().next().is_none()
    }

    /// Returns whether a condition that a client can wait for holds now.
    pub fn is_condition_met(&self, condition: &Condition) -> bool {
        let Self { trees, endpoints, transitions, kiosk, .. } = self;
        conditions::is_condition_met(
            trees.containers(),
            endpoints,
            transitions,
            kiosk.as_ref(),
            self.is_idle(),
            condition,
        )
    }

    /// Returns whether the condition depends on a real process, so that time on the manual clock
    /// cannot bring it about. That clock moves only when a client steps it or waits.
    pub fn needs_real_time(&self, condition: &Condition) -> bool {
        conditions::needs_real_time(self.trees.containers(), &self.windows, condition)
    }

    /// Describes both trees and the transitions, for `wmctl dump`.
    pub fn dump(&self) -> Dump {
        let Self { clock, trees, endpoints, transitions, holds, device, .. } = self;
        dump::take(trees, endpoints, transitions, holds, *device, clock.now(), self.is_idle())
    }

    /// Returns the sequence number of the latest event, or 0.
    pub fn last_event(&self) -> u64 {
        self.reports.log.last_sequence()
    }

    /// Returns the events still kept whose sequence number is above `after`.
    pub fn events(&self, after: u64) -> impl Iterator<Item = &Event> {
        self.reports.log.after(after)
    }

    /// Returns why a recent transition, by default the latest, has its targets.
    pub fn explain(&self, transition: Option<TransitionId>) -> Result<Explanation> {
        self.reports.log.explanation(transition)
    }

    pub fn flight_recorder(&self) -> &FlightRecorder {
        &self.reports.recorder
    }

    /// Checks that the trees are well formed and that no layer has two animators.
    pub fn check_invariants(&self) -> Result<(), String> {
        invariants::always(&self.trees, &self.transitions)
    }

    /// Checks that nothing is left of any transition, and that the layers equal a fresh layout.
    pub fn check_at_rest(&self) -> Result<(), String> {
        if !self.is_idle() {
            return Err("the engine is not idle".into());
        }
        invariants::at_rest(&self.trees, &self.windows, &self.holds)
    }
}
