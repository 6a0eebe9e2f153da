//! Which display each screen shows, and when a frame goes to it. The loop only picks the moment;
//! other threads draw.

mod head;
mod latch;
mod pacer;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use tracing::{info, warn};
use wm_engine::{Config, Engine, FrameTiming, Panel};
use wm_model::{DisplayId, Point, Time};

use self::head::Head;
use crate::backend::{Backend, Frame, Screen};
use crate::clock::Clock;

const FIRST: DisplayId = DisplayId(0);

pub(crate) struct Presenter {
    backend: Box<dyn Backend>,
    heads: Vec<Head>,
    /// The tick that may have more than one frame: see [`reopen_slot`](Self::reopen_slot).
    reopened_slot: Time,
}

/// A frame that has come back from its screen.
pub(crate) struct Shown {
    pub display: DisplayId,
    /// The time between vertical blanks, if it was shown at one.
    pub period: Option<Duration>,
}

impl Presenter {
    pub(crate) fn new(backend: Box<dyn Backend>, engine: &mut Engine) -> Self {
        let screens = backend.screens();
        let mut presenter = Self { backend, heads: Vec::new(), reopened_slot: Time::ZERO };
        presenter.adopt(engine, screens);
        presenter
    }

    /// Gives each of these screens a display, and removes the displays of all others. The first
    /// display moves only if its screen has gone or is outranked, and with no screen it waits.
    pub(crate) fn adopt(&mut self, engine: &mut Engine, screens: Vec<Screen>) {
        let old = std::mem::take(&mut self.heads);
        let had = |screen: &Screen| {
            old.iter().find(|it| it.screen.name == screen.name).map(|it| it.display)
        };
        // Reversed, so that the earliest wins a tie.
        let first = screens.iter().rev().max_by_key(|it| (it.rank, had(it) == Some(FIRST)));
        let first = first.map(|screen| screen.name.clone());
        let kept = |screen: &Screen| match Some(&screen.name) == first.as_ref() {
            true => Some(FIRST),
            false => had(screen).filter(|display| *display != FIRST),
        };
        for Head { display, screen, .. } in &old {
            if screens.iter().all(|it| it.name != screen.name) {
                info!("{} has gone", screen.name);
            }
            if *display != FIRST && screens.iter().all(|it| kept(it) != Some(*display)) {
                let _ = engine.fit_display(*display, None);
            }
        }
        for screen in screens {
            match place(engine, &screen, kept(&screen)) {
                Ok(display) => self.heads.push(Head::new(screen, display)),
                Err(cause) => warn!("{} stays dark: {cause}", screen.name),
            }
        }
    }

    /// Real screens come back with their new panels by themselves. Any other has the config's.
    pub(crate) fn reconfigure(&mut self, engine: &mut Engine, config: &Config) {
        self.backend.reconfigure(config);
        for head in self.heads.iter_mut().filter(|head| head.screen.mount.is_none()) {
            let Panel { density, scale, .. } = config.panel();
            head.screen.panel = Panel { density, scale, ..head.screen.panel };
            if let Err(cause) = place(engine, &head.screen, Some(head.display)) {
                warn!("the new density and scale are not in force: {cause}");
            }
        }
    }

    /// The displays that are on real screens, which tell when they show a frame.
    pub(crate) fn real_displays(&self) -> impl Iterator<Item = DisplayId> {
        self.heads.iter().filter(|head| head.screen.mount.is_some()).map(|head| head.display)
    }

    /// Has a display presented again, changed or not.
    pub(crate) fn repeat(&mut self, display: DisplayId) {
        self.heads.iter_mut().filter(|it| it.display == display).for_each(|it| it.given = None);
    }

    /// Where a share of a screen's own width and height lies. With no name, it is the first display's.
    pub(crate) fn locate(
        &self,
        engine: &Engine,
        screen: Option<&str>,
        share: Point,
    ) -> Option<(DisplayId, Point)> {
        let is_meant = |head: &&Head| {
            screen
                .map_or(head.display == FIRST, |name| name.eq_ignore_ascii_case(&head.screen.name))
        };
        let head = self.heads.iter().find(is_meant)?;
        Some((head.display, head.locate(engine, share)?))
    }

    /// Lets further scenes go out for this tick. After a death, the restored screen should
    /// not have to wait behind the dead animator's last frame.
    pub(crate) fn reopen_slot(&mut self, slot: Time) {
        self.reopened_slot = slot;
    }

    /// Sends each scene off if it has changed and is complete, at most once a tick, and tells
    /// `taken` of it. Returns when to try again.
    pub(crate) fn present(
        &mut self,
        engine: &mut Engine,
        clock: &Clock,
        mut taken: impl FnMut(&Engine, DisplayId),
    ) -> Option<Instant> {
        let (slot, wanted) =
            (engine.clock().frame_time(), Some((engine.scene_version(), engine.is_dark())));
        let mut retry = None;
        for head in self.heads.iter_mut().filter(|it| it.given != wanted && it.spare.is_some()) {
            // Ticks move a little as they follow the display.
            let is_slot_used =
                slot < head.last_slot + engine.clock().period() / 2 && slot != self.reopened_slot;
            if !clock.is_manual() && (is_slot_used || engine.awaits_animator()) {
                retry = retry.or(clock.instant_of(slot));
                continue;
            }
            let latch = head.latch.time(slot, engine.clock().period());
            if !clock.is_manual() && engine.follows_a_finger() && engine.now() < latch {
                retry = retry.into_iter().chain(clock.instant_of(latch)).min();
                continue;
            }
            (head.given, head.last_slot) = (wanted, slot);
            if head.display == FIRST {
                engine.snapshot_layers();
            }
            // With nobody watching, the manual clock composes only for screenshots.
            if let Some(scene) =
                head.spare.take_if(|_| !clock.is_manual() || self.backend.is_watched())
            {
                self.backend.present(head.frame(engine, scene));
                taken(engine, head.display);
            }
        }
        retry
    }

    /// Takes back a frame that was drawn from `start` to `end`. A flip has a time and a sequence.
    pub(crate) fn presented(
        &mut self,
        engine: &mut Engine,
        frame: Frame,
        [start, end]: [Time; 2],
        flip: Option<(Time, u32)>,
    ) -> Option<Shown> {
        let head = self.heads.iter_mut().find(|head| head.screen.name == frame.screen)?;
        let Frame { scene, slot, taken, .. } = frame;
        head.spare = Some(scene);
        head.latch.note(end - taken);
        let flipped = flip.map(|(time, _)| time);
        let period = flip.and_then(|(time, sequence)| head.pacer.flipped(time, sequence));
        if head.display == FIRST {
            engine.frame_composed(FrameTiming { slot, taken, start, end, flipped });
            if let Some((time, period)) = flipped.zip(period) {
                engine.follow_vblank(time, period);
            }
        }
        Some(Shown { display: head.display, period })
    }
}

/// Puts a screen's panel under the display that it keeps, or under a new one.
fn place(
    engine: &mut Engine,
    screen: &Screen,
    kept: Option<DisplayId>,
) -> wm_model::Result<DisplayId> {
    let Screen { name, panel, .. } = screen;
    let known = engine.displays().find(|(display, ..)| Some(*display) == kept);
    let id = match known {
        Some((display, old, _)) if old == *panel => return Ok(display),
        Some((display, ..)) => engine.fit_display(display, Some(*panel)).map(|()| display)?,
        None => engine.add_display(*panel)?,
    };
    if id == FIRST {
        engine.follow_vblank(engine.now(), panel.period);
    }
    info!("{name} shows display {}", id.0);
    Ok(id)
}
