//! One screen's thread: it draws into the buffer that is not shown, flips, and waits for the flip.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Context;
use smithay::backend::drm::{DrmDevice, DrmSurface, PlaneDamageClips, PlaneState};
use smithay::reexports::drm::control::crtc;
use tracing::warn;
use wm_model::Size;

use super::connector::{Connector, size_of};
use super::cursor::CursorPlane;
use super::primary::Primary;
use crate::backend::interface::{Event, Fate, Flip, Frame};
use crate::gpu::{Gpu, to_smithay};
use crate::mailbox::Mailbox;

/// A driver that loses a flip must not stop the screen for good.
const FLIP_TIMEOUT: Duration = Duration::from_millis(500);
/// A frame that the card has refused is offered again after this, unless a newer one comes.
const RETRY: Duration = Duration::from_millis(500);

/// Dropping it ends the thread, and switches the screen off.
pub(super) struct Scanout {
    pub connector: Connector,
    pub crtc: crtc::Handle,
    frames: Sender<Frame>,
    flips: Sender<Flip>,
    /// Last, so that the channels are closed when it is waited for.
    _thread: Joined,
}

struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}

impl Scanout {
    pub(super) fn start(
        device: &mut DrmDevice,
        crtc: crtc::Handle,
        connector: Connector,
        gpu: Option<Gpu>,
        core: Mailbox<Event>,
    ) -> anyhow::Result<Self> {
        let (surface, size) = (
            device.create_surface(crtc, connector.mode, &[connector.handle])?,
            size_of(connector.mode),
        );
        let cursor = CursorPlane::claim(device, &surface);
        let ((frames, inbox), (flips, flipped)) = (mpsc::channel(), mpsc::channel());
        let thread = std::thread::Builder::new().name("scanout".into()).spawn(move || {
            let primary = Primary::new(&surface, size, gpu);
            let mut planes = Planes { surface, size, primary, cursor, is_lit: false };
            planes.serve(&inbox, &flipped, &core);
        })?;
        Ok(Self { connector, crtc, frames, flips, _thread: Joined(Some(thread)) })
    }

    pub(super) fn show(&self, frame: Frame) {
        let _ = self.frames.send(frame);
    }

    pub(super) fn flipped(&self, flip: Flip) {
        let _ = self.flips.send(flip);
    }
}

struct Planes {
    /// First, so that it lets go of the buffers before they are freed.
    surface: DrmSurface,
    size: Size,
    primary: Primary,
    cursor: Option<CursorPlane>,
    /// The last commit went through with a picture. If not, the next has to set the mode and
    /// every plane.
    is_lit: bool,
}

impl Planes {
    fn serve(&mut self, frames: &Receiver<Frame>, flips: &Receiver<Flip>, core: &Mailbox<Event>) {
        let (mut failed, mut failures) = (None::<Frame>, 0_u32);
        loop {
            let patience = if failed.is_some() { RETRY } else { Duration::MAX };
            let (frame, is_new) = match frames.recv_timeout(patience) {
                Ok(frame) => (frame, true),
                Err(RecvTimeoutError::Timeout) => (failed.clone().unwrap_or_default(), false),
                Err(RecvTimeoutError::Disconnected) => return,
            };
            let start = Instant::now();
            let drawn = self.draw(&frame);
            let end = Instant::now();
            // A flip that came after its timeout must not pass for this frame's.
            flips.try_iter().for_each(drop);
            let committed = drawn.and_then(|()| self.commit(frame.is_dark));
            failures = if committed.is_ok() { 0 } else { failures.saturating_add(1) };
            // The first may only mean that the seat is about to say that it has gone.
            if let (Err(cause), 2) = (&committed, failures) {
                warn!("{} refuses its frames: {cause}", frame.screen);
            }
            failed = committed.is_err().then(|| frame.clone());
            let will_flip = committed.unwrap_or(false);
            let flip = if will_flip { flips.recv_timeout(FLIP_TIMEOUT).ok() } else { None };
            if failed.is_none() {
                self.primary.flipped();
            }
            // A retried frame went back to the core the first time.
            if is_new {
                let fate = if failed.is_some() { Fate::Refused } else { Fate::Shown(flip) };
                core.post(frame.done(start, end, fate));
            }
        }
    }

    fn draw(&mut self, frame: &Frame) -> anyhow::Result<()> {
        if frame.is_dark {
            return Ok(());
        }
        let mut scene = frame.scene.clone();
        if !self.cursor.as_mut().is_some_and(|plane| plane.carry(&self.surface, &frame.cursor)) {
            scene.items.extend_from_slice(&frame.cursor.scene.items);
        }
        // A frame may have been made for the mode before this one.
        scene.size = self.size;
        self.primary.draw(&self.surface, &scene)
    }

    /// True if a flip will follow.
    fn commit(&mut self, is_dark: bool) -> anyhow::Result<bool> {
        let was_lit = std::mem::take(&mut self.is_lit);
        if is_dark {
            return Ok(self.surface.clear().map(|()| false)?);
        }
        let mut config = self.primary.config().context("nothing has been drawn")?;
        let damage = self.primary.damage.take();
        let rects = damage.iter().flatten().filter(|_| was_lit).copied().map(to_smithay);
        let clips =
            PlaneDamageClips::from_damage(self.surface.device_fd(), config.src, config.dst, rects)?;
        config.damage_clips = clips.as_ref().map(PlaneDamageClips::blob);
        let primary = PlaneState { handle: self.surface.plane(), config: Some(config) };
        let cursor =
            self.cursor.as_ref().filter(|it| it.is_stale || !was_lit).map(CursorPlane::state);
        let planes = Vec::from_iter(
            (damage.is_some() || !was_lit).then_some(primary).into_iter().chain(cursor),
        );
        let committed = match (planes.is_empty(), was_lit) {
            (true, _) => Ok(false),
            (_, true) => self.surface.page_flip(planes, true).map(|()| true),
            (_, false) => self.surface.commit(planes, true).map(|()| true),
        };
        self.is_lit = committed.is_ok();
        self.cursor.iter_mut().for_each(|cursor| cursor.is_stale = false);
        // Cards have many unstated rules for that plane, so it is the first suspect.
        if let Some(cursor) = self.cursor.take_if(|it| !self.is_lit && !was_lit && it.is_shown()) {
            let _ = self.surface.clear_plane(cursor.state().handle);
        }
        Ok(committed?)
    }
}
