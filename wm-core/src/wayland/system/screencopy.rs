//! `zwlr_screencopy_manager_v1`: copies a screen into a client's buffer, for screenshots and remote
//! desktops.
//!
//! Each client's copy of a screen is drawn on another thread by a renderer of its own. That
//! renderer's damage is then exactly what the client has not seen yet.
//!
//! Smithay does not implement this protocol.
//!
//! A frame, in this protocol, is the object that stands for one capture.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use smithay::reexports::wayland_protocols_wlr::screencopy::v1::server::zwlr_screencopy_frame_v1::{self as frame, Error, Flags, Request, ZwlrScreencopyFrameV1};
use smithay::reexports::wayland_protocols_wlr::screencopy::v1::server::zwlr_screencopy_manager_v1::{self as manager, ZwlrScreencopyManagerV1};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_shm::Format;
use wm_compositor::{Renderer, Scene};
use wm_engine::Engine;
use wm_model::{DisplayId, Matrix, Rect, RectF, limits};

use crate::clock::monotonic_time;
use crate::mailbox::Mailbox;
use crate::wayland::buffer::ShmBuffer;
use crate::wayland::object::{Init, ProtocolObject};
use crate::wayland::output::Outputs;
use crate::wayland::{Job, State};

const BYTES_PER_PIXEL: u32 = 4;

/// All the copies of screens that are kept for clients.
pub(super) struct Screencopy {
    copiers: HashMap<CopierKey, ScreenCopier>,
    /// The threads that draw post their results here.
    mailbox: Mailbox<Job>,
}

/// The protocol counts damage for each manager, so each has its own copier for a display.
#[derive(Clone, PartialEq, Eq, Hash)]
struct CopierKey {
    manager: ZwlrScreencopyManagerV1,
    display: DisplayId,
}

/// Draws one display for one manager.
struct ScreenCopier {
    /// The renderer is `None` while it is drawing on another thread.
    renderer: Option<Renderer>,
    /// The version of the scene that was drawn last.
    scene_version: Option<u64>,
    /// The requests that have not been answered, oldest first.
    requests: VecDeque<CopyRequest>,
}

/// A `copy` or `copy_with_damage` request.
struct CopyRequest {
    frame: ZwlrScreencopyFrameV1,
    buffer: WlBuffer,
    area: CaptureArea,
    awaits_damage: bool,
}

/// What a frame captures of its display.
#[derive(Clone, Copy)]
struct CaptureArea {
    /// The region is in the display's pixels.
    region: Rect,
    with_cursor: bool,
}

impl Screencopy {
    pub(super) fn new(mailbox: Mailbox<Job>) -> Self {
        Self { copiers: HashMap::new(), mailbox }
    }

    /// Queues a request. Returns false if that would make too many copiers or requests.
    fn enqueue(&mut self, key: &CopierKey, request: CopyRequest) -> bool {
        if !self.copiers.contains_key(key)
            && limits::SCREEN_COPIERS.check(self.copiers.len() + 1).is_ok()
        {
            self.copiers.insert(key.clone(), ScreenCopier::new());
        }
        let Some(copier) = self.copiers.get_mut(key) else { return false };
        if limits::WATCHERS.check(copier.requests.len() + 1).is_err() {
            return false;
        }
        copier.requests.push_back(request);
        true
    }

    /// Drops the copiers that nobody can use any more, and starts those that have something to draw.
    pub(super) fn update(&mut self, engine: &Engine) {
        self.copiers.retain(|key, copier| {
            key.manager.is_alive() || copier.is_drawing() || !copier.requests.is_empty()
        });
        for (key, copier) in &mut self.copiers {
            copier.draw_if_due(key, engine, &self.mailbox);
        }
    }

    /// Takes a renderer back from its thread, and answers the first `request_count` requests: those
    /// that had come when it began to draw.
    fn finish_drawing(
        &mut self,
        key: &CopierKey,
        renderer: Renderer,
        damage: Rect,
        request_count: usize,
    ) {
        let Some(copier) = self.copiers.get_mut(key) else { return };
        let later_requests = copier.requests.split_off(request_count.min(copier.requests.len()));
        // A client that asks for damage is likely to ask again, which one taking a screenshot is not.
        let tracks_damage = copier.requests.iter().any(|request| request.awaits_damage);
        let is_still_needed = tracks_damage || !later_requests.is_empty();
        copier.requests.retain(|request| !request.try_answer(&renderer, damage));
        copier.requests.extend(later_requests);
        copier.renderer = Some(renderer);
        if !is_still_needed {
            self.copiers.remove(key);
        }
    }
}

impl ScreenCopier {
    fn new() -> Self {
        Self { renderer: Some(Renderer::new(1)), scene_version: None, requests: VecDeque::new() }
    }

    fn is_drawing(&self) -> bool {
        self.renderer.is_none()
    }

    /// Starts to draw on another thread, unless every request waits for damage and the scene has
    /// not changed.
    fn draw_if_due(&mut self, key: &CopierKey, engine: &Engine, mailbox: &Mailbox<Job>) {
        // A drawing that is under way has counted its requests, so even dead ones have to stay.
        if self.is_drawing() {
            return;
        }
        self.requests.retain(|request| request.frame.is_alive());
        let scene_version = Some(engine.scene_version());
        let has_changed = self.scene_version != scene_version;
        if !self.requests.iter().any(|request| has_changed || !request.awaits_damage) {
            return;
        }
        let Some(mut renderer) = self.renderer.take() else { return };

        let mut scene = Scene::default();
        // If the display has gone the scene stays empty. No region fits that, so the copies fail.
        let _ = engine.write_scene(key.display, &mut scene);
        if !self.requests[0].area.with_cursor {
            engine.remove_cursor(&mut scene);
        }
        self.scene_version = scene_version;

        let key = key.clone();
        let mailbox = mailbox.clone();
        let request_count = self.requests.len();
        tokio::task::spawn_blocking(move || {
            let damage = renderer.render(&scene);
            mailbox.post(Box::new(move |wayland, _| {
                let screencopy = &mut wayland.state.system.screencopy;
                screencopy.finish_drawing(&key, renderer, damage, request_count);
            }));
        });
    }
}

impl CopyRequest {
    /// Fills the buffer and sends `ready`, or sends `failed`. Returns false, and sends nothing, if
    /// the request has to go on waiting for damage in its region.
    fn try_answer(&self, renderer: &Renderer, screen_damage: Rect) -> bool {
        let region = self.area.region;
        let is_on_screen = Rect::from(renderer.frame().size()).contains_rect(region);
        let damage = screen_damage.intersect(region);
        if is_on_screen && self.awaits_damage && damage.is_empty() {
            return false;
        }
        if is_on_screen && self.fill_buffer(renderer) {
            self.send_ready(damage.offset(-region.left, -region.top));
        } else {
            self.frame.failed();
        }
        true
    }

    /// Copies the region, which must lie within the renderer's frame. Returns false if the buffer
    /// has gone or cannot be written.
    fn fill_buffer(&self, renderer: &Renderer) -> bool {
        if !self.buffer.is_alive() {
            return false;
        }
        let Some(buffer) = self.buffer.data::<ShmBuffer>() else { return false };
        let screen = renderer.frame();
        let Rect { left, top, right, bottom } = self.area.region;
        buffer.fill((top..bottom).map(|y| &screen.row(y as usize)[left as usize..right as usize]))
    }

    /// Sends the events that end a successful copy. `damage` is in the buffer's pixels.
    fn send_ready(&self, damage: Rect) {
        self.frame.flags(Flags::empty());
        if self.awaits_damage {
            let size = damage.size();
            self.frame.damage(damage.left as u32, damage.top as u32, size.width, size.height);
        }
        let now = monotonic_time();
        self.frame.ready((now.as_secs() >> 32) as u32, now.as_secs() as u32, now.subsec_nanos());
    }
}

/// The `zwlr_screencopy_manager_v1` global.
#[derive(Clone)]
pub(super) struct ScreencopyManager;

impl ProtocolObject for ScreencopyManager {
    type Interface = ZwlrScreencopyManagerV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrScreencopyManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        let (id, overlay_cursor, output, logical_region) = match request {
            manager::Request::CaptureOutput { frame, overlay_cursor, output } => {
                (frame, overlay_cursor, output, None)
            }
            manager::Request::CaptureOutputRegion {
                frame,
                overlay_cursor,
                output,
                x,
                y,
                width,
                height,
            } => {
                let [x, y, width, height] = [x, y, width.max(0), height.max(0)].map(|n| n as f32);
                (frame, overlay_cursor, output, Some(RectF::new(x, y, x + width, y + height)))
            }
            _ => return,
        };
        let Some((display, region)) = region_in_pixels(&state.outputs, &output, logical_region)
        else {
            init.init(id, ScreencopyFrameObject::new(None)).failed();
            return;
        };
        let key = CopierKey { manager: resource.clone(), display };
        let area = CaptureArea { region, with_cursor: overlay_cursor != 0 };
        let frame = init.init(id, ScreencopyFrameObject::new(Some((key, area))));
        let size = region.size();
        frame.buffer(Format::Xrgb8888, size.width, size.height, BYTES_PER_PIXEL * size.width);
        if frame.version() >= frame::EVT_BUFFER_DONE_SINCE {
            frame.buffer_done();
        }
    }
}

/// Finds an output's display, and the pixels of it that a region covers, or all of them if there is
/// no region. Returns `None` if the display has gone or the region covers nothing of it.
fn region_in_pixels(
    outputs: &Outputs,
    output: &WlOutput,
    logical_region: Option<RectF>,
) -> Option<(DisplayId, Rect)> {
    let display = outputs.display_of(output)?;
    let (size, scale) = outputs.size_and_scale(display)?;
    let screen = RectF::from(size);
    let requested = match logical_region {
        Some(region) => Matrix::scale(scale, scale).map_rect(region),
        None => screen,
    };
    let region = requested.intersect(screen).round();
    if region.is_empty() { None } else { Some((display, region)) }
}

/// A `zwlr_screencopy_frame_v1`, which is good for one copy.
struct ScreencopyFrameObject {
    /// What the frame captures, or `None` if it failed when it was created.
    source: Option<(CopierKey, CaptureArea)>,
    is_used: AtomicBool,
}

impl ScreencopyFrameObject {
    fn new(source: Option<(CopierKey, CaptureArea)>) -> Self {
        Self { source, is_used: AtomicBool::new(false) }
    }
}

impl ProtocolObject for ScreencopyFrameObject {
    type Interface = ZwlrScreencopyFrameV1;

    fn request(
        &self,
        state: &mut State,
        frame: &ZwlrScreencopyFrameV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let (buffer, awaits_damage) = match request {
            Request::Copy { buffer } => (buffer, false),
            Request::CopyWithDamage { buffer } => (buffer, true),
            _ => return,
        };
        let Some((key, area)) = &self.source else { return };
        let was_used = self.is_used.swap(true, Relaxed);
        if was_used {
            frame.post_error(Error::AlreadyUsed, "it has been copied already");
            return;
        }
        if !buffer.data::<ShmBuffer>().is_some_and(|shm| shm.fits(area.region.size())) {
            frame.post_error(Error::InvalidBuffer, "the buffer is not the one that was asked for");
            return;
        }
        let request = CopyRequest { frame: frame.clone(), buffer, area: *area, awaits_damage };
        if !state.system.screencopy.enqueue(key, request) {
            frame.failed();
        }
    }
}
