//! Decides which display each screen shows, and when a frame goes to the back end. The daemon's
//! loop only picks the moment; the back end's threads draw.
//!
//! A display is the engine's, and a screen is the monitor or desktop window that shows one. An
//! animator is whatever moves the windows in a transition, such as the shell. The manual clock is
//! the one for tests, which moves only when stepped.
//!
//! A slot is the tick of the frame clock at which a frame is meant to be shown.

mod latch;
mod screen_state;
#[cfg(test)]
mod tests;
mod vblank;

use std::time::{Duration, Instant};

use tracing::{info, warn};
use wm_engine::{Config, Engine, FrameTiming, Panel};
use wm_model::{DisplayId, Point, Time};

use self::screen_state::{ContentVersion, ScreenState};
use crate::backend::{Backend, OutputFrame, ScreenInfo};
use crate::clock::Clock;

const FIRST_DISPLAY: DisplayId = DisplayId(0);

/// Connects the engine's displays to the back end's screens, and paces their frames.
pub(crate) struct Presenter {
    backend: Box<dyn Backend>,
    states: Vec<ScreenState>,
    /// The tick that may have more than one frame: see [`reopen_slot`](Self::reopen_slot).
    reopened_slot: Time,
}

/// Describes a frame that the back end has finished with, for Wayland's presentation feedback.
pub(crate) struct PresentedFrame {
    pub display: DisplayId,
    /// The time between vertical blanks, if the frame was shown at one.
    pub period: Option<Duration>,
}

impl Presenter {
    pub(crate) fn new(backend: Box<dyn Backend>, engine: &mut Engine) -> Self {
        let screens = backend.screens();
        let mut presenter = Self { backend, states: Vec::new(), reopened_slot: Time::ZERO };
        presenter.set_screens(engine, screens);
        presenter
    }

    /// Gives each of these screens a display, and removes the displays of all others. The first
    /// display moves only if its screen has gone or is outranked, and with no screen it waits.
    pub(crate) fn set_screens(&mut self, engine: &mut Engine, screens: Vec<ScreenInfo>) {
        let old = std::mem::take(&mut self.states);
        let previous_display = |screen: &ScreenInfo| {
            old.iter().find(|state| state.screen.name == screen.name).map(|state| state.display)
        };
        // The list is reversed, so that the earliest screen wins a tie.
        let first = screens
            .iter()
            .rev()
            .max_by_key(|screen| (screen.rank, previous_display(screen) == Some(FIRST_DISPLAY)));
        let first = first.map(|screen| screen.name.clone());
        // A screen keeps its display, unless the first display moves onto it or off it.
        let kept_display = |screen: &ScreenInfo| {
            if Some(&screen.name) == first.as_ref() {
                Some(FIRST_DISPLAY)
            } else {
                previous_display(screen).filter(|display| *display != FIRST_DISPLAY)
            }
        };
        for ScreenState { display, screen, .. } in &old {
            if screens.iter().all(|remaining| remaining.name != screen.name) {
                info!("{} has gone", screen.name);
            }
            if *display != FIRST_DISPLAY
                && screens.iter().all(|remaining| kept_display(remaining) != Some(*display))
            {
                let _ = engine.fit_display(*display, None);
            }
        }
        for screen in screens {
            match assign_display(engine, &screen, kept_display(&screen)) {
                Ok(display) => self.states.push(ScreenState::new(screen, display)),
                Err(cause) => warn!("{} stays dark: {cause}", screen.name),
            }
        }
    }

    /// Applies a reloaded config. A virtual screen takes the config's density and scale here. Real
    /// screens are scanned again by the back end, which then reports them.
    pub(crate) fn reconfigure(&mut self, engine: &mut Engine, config: &Config) {
        self.backend.reconfigure(config);
        for state in self.states.iter_mut().filter(|state| state.screen.mount.is_none()) {
            let Panel { density, scale, .. } = config.panel();
            state.screen.panel = Panel { density, scale, ..state.screen.panel };
            if let Err(cause) = assign_display(engine, &state.screen, Some(state.display)) {
                warn!("the new density and scale are not in force: {cause}");
            }
        }
    }

    /// Returns the displays that are on real screens, which report their page flips.
    pub(crate) fn real_displays(&self) -> impl Iterator<Item = DisplayId> {
        self.states.iter().filter(|state| state.screen.mount.is_some()).map(|state| state.display)
    }

    /// Makes a display present another frame, even if its scene has not changed.
    pub(crate) fn repeat(&mut self, display: DisplayId) {
        for state in &mut self.states {
            if state.display == display {
                state.last_sent = None;
            }
        }
    }

    /// Converts a fraction of a screen's own width and height to a display and a point on it. With
    /// no name, the screen is the first display's.
    pub(crate) fn locate(
        &self,
        engine: &Engine,
        screen: Option<&str>,
        fraction: Point,
    ) -> Option<(DisplayId, Point)> {
        let is_meant = |state: &&ScreenState| match screen {
            Some(name) => name.eq_ignore_ascii_case(&state.screen.name),
            None => state.display == FIRST_DISPLAY,
        };
        let state = self.states.iter().find(is_meant)?;
        Some((state.display, state.locate(engine, fraction)?))
    }

    /// Allows further frames for this tick. After an animator dies, the restored screen should not
    /// have to wait behind that animator's last frame.
    pub(crate) fn reopen_slot(&mut self, slot: Time) {
        self.reopened_slot = slot;
    }

    /// Sends each screen a frame if its scene has changed and is complete, at most once a tick, and
    /// calls `on_sent` for each. Returns when to try again if a frame was held back.
    pub(crate) fn present(
        &mut self,
        engine: &mut Engine,
        clock: &Clock,
        mut on_sent: impl FnMut(&Engine, DisplayId),
    ) -> Option<Instant> {
        let slot = engine.clock().frame_time();
        let wanted = Some(ContentVersion {
            scene_version: engine.scene_version(),
            is_dark: engine.is_dark(),
        });
        let mut retry = None;
        for state in &mut self.states {
            if state.last_sent == wanted || state.spare_scene.is_none() {
                continue;
            }
            // Ticks move a little as they follow the display.
            let is_slot_used =
                slot < state.last_slot + engine.clock().period() / 2 && slot != self.reopened_slot;
            if !clock.is_manual() && (is_slot_used || engine.awaits_animator()) {
                retry = retry.or(clock.instant_of(slot));
                continue;
            }
            // During a drag, the scene is taken as late as is safe, so that it has the finger's
            // newest position.
            let latch = state.latch.time(slot, engine.clock().period());
            if !clock.is_manual() && engine.follows_a_finger() && engine.now() < latch {
                retry = retry.into_iter().chain(clock.instant_of(latch)).min();
                continue;
            }
            state.last_sent = wanted;
            state.last_slot = slot;
            if state.display == FIRST_DISPLAY {
                // This records the layers' state, not their pixels, for `wmctl trace`.
                engine.snapshot_layers();
            }
            // With nobody watching, the manual clock composes only for screenshots.
            let should_draw = !clock.is_manual() || self.backend.is_watched();
            if should_draw && let Some(scene) = state.spare_scene.take() {
                self.backend.present(state.frame(engine, scene));
                on_sent(engine, state.display);
            }
        }
        retry
    }

    /// Takes back a frame that was drawn from `start` to `end`, and learns from its timing. `flip`
    /// is the time and the vertical blank count of its page flip. Returns `None` if the screen has
    /// gone.
    pub(crate) fn presented(
        &mut self,
        engine: &mut Engine,
        frame: OutputFrame,
        [start, end]: [Time; 2],
        flip: Option<(Time, u32)>,
    ) -> Option<PresentedFrame> {
        let state = self.states.iter_mut().find(|state| state.screen.name == frame.screen)?;
        let OutputFrame { scene, slot, taken, .. } = frame;
        state.spare_scene = Some(scene);
        state.latch.record(end - taken);
        let flipped = flip.map(|(time, _)| time);
        let period = flip.and_then(|(time, sequence)| state.vblank.flipped(time, sequence));
        if state.display == FIRST_DISPLAY {
            engine.frame_composed(FrameTiming { slot, taken, start, end, flipped });
            if let Some((time, period)) = flipped.zip(period) {
                engine.follow_vblank(time, period);
            }
        }
        Some(PresentedFrame { display: state.display, period })
    }
}

/// Fits the display that a screen keeps to that screen's panel, or adds a display for the screen.
fn assign_display(
    engine: &mut Engine,
    screen: &ScreenInfo,
    kept_display: Option<DisplayId>,
) -> wm_model::Result<DisplayId> {
    let ScreenInfo { name, panel, .. } = screen;
    let known = engine.displays().find(|(display, ..)| Some(*display) == kept_display);
    let id = match known {
        Some((display, old, _)) if old == *panel => return Ok(display),
        Some((display, ..)) => {
            engine.fit_display(display, Some(*panel))?;
            display
        }
        None => engine.add_display(*panel)?,
    };
    if id == FIRST_DISPLAY {
        engine.follow_vblank(engine.now(), panel.period);
    }
    info!("{name} shows display {}", id.0);
    Ok(id)
}
