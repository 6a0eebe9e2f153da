//! The thread that drives one real screen: it draws into the back buffer, commits it, and waits for
//! the page flip.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Context;
use smithay::backend::drm::{DrmDevice, DrmSurface, PlaneDamageClips, PlaneState};
use smithay::reexports::drm::control::crtc;
use tracing::warn;
use wm_model::{Rect, Size};

use super::connector::{Connector, mode_size};
use super::cursor::CursorPlane;
use super::primary::PrimaryPlane;
use crate::backend::interface::{BackendEvent, OutputFrame, PageFlip, PresentOutcome};
use crate::gpu::{Gpu, to_smithay};
use crate::mailbox::Mailbox;

/// How long to wait for a page flip. A driver that loses one must not stop the screen for good.
const FLIP_TIMEOUT: Duration = Duration::from_millis(500);
/// A frame that the card has refused is offered again after this, unless a newer one comes.
const RETRY_INTERVAL: Duration = Duration::from_millis(500);

/// The seat's handle to a screen's thread. Dropping it ends the thread, and switches the screen
/// off.
pub(super) struct Scanout {
    pub connector: Connector,
    pub crtc: crtc::Handle,
    frames: Sender<OutputFrame>,
    flips: Sender<PageFlip>,
    /// This field is last, so that the channels are closed before the thread is joined.
    _thread: JoinOnDrop,
}

/// Joins a thread when dropped.
struct JoinOnDrop(Option<JoinHandle<()>>);

impl Drop for JoinOnDrop {
    fn drop(&mut self) {
        if let Some(thread) = self.0.take() {
            let _ = thread.join();
        }
    }
}

impl Scanout {
    /// Starts the thread that drives this connector from this CRTC.
    pub(super) fn start(
        device: &mut DrmDevice,
        crtc: crtc::Handle,
        connector: Connector,
        gpu: Option<Gpu>,
        core: Mailbox<BackendEvent>,
    ) -> anyhow::Result<Self> {
        let surface = device.create_surface(crtc, connector.mode, &[connector.handle])?;
        let size = mode_size(connector.mode);
        let cursor = CursorPlane::claim(device, &surface);
        let (frames, inbox) = mpsc::channel();
        let (flips, flipped) = mpsc::channel();
        let thread = std::thread::Builder::new().name("scanout".into()).spawn(move || {
            let primary = PrimaryPlane::new(&surface, size, gpu);
            let mut planes = ScanoutThread { surface, size, primary, cursor, is_enabled: false };
            planes.serve(&inbox, &flipped, &core);
        })?;
        Ok(Self { connector, crtc, frames, flips, _thread: JoinOnDrop(Some(thread)) })
    }

    /// Queues a frame for the screen's thread.
    pub(super) fn show(&self, frame: OutputFrame) {
        let _ = self.frames.send(frame);
    }

    /// Passes a page flip event, which the seat's thread has read, on to the screen's thread.
    pub(super) fn flipped(&self, flip: PageFlip) {
        let _ = self.flips.send(flip);
    }
}

/// The state of a screen's thread: its DRM surface and the planes on it.
struct ScanoutThread {
    /// This field is first, so that the surface stops using the buffers before they are freed.
    surface: DrmSurface,
    size: Size,
    primary: PrimaryPlane,
    cursor: Option<CursorPlane>,
    /// Whether the last commit succeeded with a picture. If not, the next has to set the mode and
    /// every plane.
    is_enabled: bool,
}

impl ScanoutThread {
    /// Shows frames until the [`Scanout`] is dropped, and reports each one back to the daemon.
    fn serve(
        &mut self,
        frames: &Receiver<OutputFrame>,
        flips: &Receiver<PageFlip>,
        core: &Mailbox<BackendEvent>,
    ) {
        let mut failed: Option<OutputFrame> = None;
        let mut failures = 0_u32;
        loop {
            let timeout = if failed.is_some() { RETRY_INTERVAL } else { Duration::MAX };
            let (frame, is_new) = match frames.recv_timeout(timeout) {
                Ok(frame) => (frame, true),
                Err(RecvTimeoutError::Timeout) => (failed.clone().unwrap_or_default(), false),
                Err(RecvTimeoutError::Disconnected) => return,
            };
            let start = Instant::now();
            let drawn = self.draw(&frame);
            let end = Instant::now();
            // A flip that came after its timeout must not pass for this frame's.
            while flips.try_recv().is_ok() {}
            let committed = drawn.and_then(|()| self.commit(frame.is_dark));
            failures = if committed.is_ok() { 0 } else { failures.saturating_add(1) };
            // The first failure may only mean that the session is about to be paused.
            if failures == 2
                && let Err(cause) = &committed
            {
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
                let outcome = if failed.is_some() {
                    PresentOutcome::Refused
                } else {
                    PresentOutcome::PresentedFrame(flip)
                };
                core.post(frame.into_presented(start, end, outcome));
            }
        }
    }

    /// Prepares the planes for a frame. A cursor that cannot go on its own plane is drawn into the
    /// scene.
    fn draw(&mut self, frame: &OutputFrame) -> anyhow::Result<()> {
        if frame.is_dark {
            return Ok(());
        }
        let mut scene = frame.scene.clone();
        let is_cursor_on_plane = match &mut self.cursor {
            Some(plane) => plane.try_show(&self.surface, &frame.cursor),
            None => false,
        };
        if !is_cursor_on_plane {
            scene.items.extend_from_slice(&frame.cursor.scene.items);
        }
        // A frame may have been made for the mode before this one.
        scene.size = self.size;
        self.primary.draw(&self.surface, &scene)
    }

    /// Gives the card the planes that have changed, or switches the screen off if `is_dark`.
    /// Returns whether a page flip event will follow.
    fn commit(&mut self, is_dark: bool) -> anyhow::Result<bool> {
        let was_enabled = std::mem::take(&mut self.is_enabled);
        if is_dark {
            self.surface.clear()?;
            return Ok(false);
        }
        let mut config = self.primary.config().context("nothing has been drawn")?;
        let damage = self.primary.damage.take();
        // A mode set shows the whole buffer, so it takes no damage clips.
        let changed: &[Rect] = match &damage {
            Some(damage) if was_enabled => damage,
            _ => &[],
        };
        let rects = changed.iter().copied().map(to_smithay);
        let clips =
            PlaneDamageClips::from_damage(self.surface.device_fd(), config.src, config.dst, rects)?;
        config.damage_clips = clips.as_ref().map(PlaneDamageClips::blob);
        let primary = PlaneState { handle: self.surface.plane(), config: Some(config) };
        let mut planes = Vec::new();
        if damage.is_some() || !was_enabled {
            planes.push(primary);
        }
        if let Some(cursor) = &self.cursor
            && (cursor.is_stale || !was_enabled)
        {
            planes.push(cursor.state());
        }
        let committed = if planes.is_empty() {
            Ok(false)
        } else if was_enabled {
            self.surface.page_flip(planes, true).map(|()| true)
        } else {
            self.surface.commit(planes, true).map(|()| true)
        };
        self.is_enabled = committed.is_ok();
        if let Some(cursor) = &mut self.cursor {
            cursor.is_stale = false;
        }
        // Cards have many unstated rules for the cursor plane, so it is given up if a mode set
        // fails.
        let mode_set_failed = !self.is_enabled && !was_enabled;
        if mode_set_failed && let Some(cursor) = self.cursor.take_if(|cursor| cursor.is_shown()) {
            let _ = self.surface.clear_plane(cursor.state().handle);
        }
        Ok(committed?)
    }
}
