//! Screenshots and remote desktops. Each client's copy of a screen is drawn on another thread, by a
//! renderer of its own, whose damage is then just what that client has not seen.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use smithay::reexports::wayland_protocols_wlr::screencopy::v1::server::zwlr_screencopy_frame_v1::{self as frame, Error, Flags, Request, ZwlrScreencopyFrameV1};
use smithay::reexports::wayland_protocols_wlr::screencopy::v1::server::zwlr_screencopy_manager_v1::{self as manager, ZwlrScreencopyManagerV1};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_shm::Format;
use wm_compositor::{Renderer, Scene};
use wm_engine::Engine;
use wm_model::{DisplayId, Matrix, Rect, RectF, limits};

use crate::clock::monotonic_time;
use crate::mailbox::Mailbox;
use crate::wayland::buffer::SharedBuffer;
use crate::wayland::object::{Init, Object};
use crate::wayland::{Job, State};

#[derive(Clone, PartialEq, Eq, Hash)]
struct View {
    manager: ZwlrScreencopyManagerV1,
    display: DisplayId,
}

pub(super) struct Copiers {
    by_view: HashMap<View, Copier>,
    core: Mailbox<Job>,
}

struct Copier {
    /// `None` while it draws.
    renderer: Option<Renderer>,
    /// Of the scene that it drew last.
    version: Option<u64>,
    orders: VecDeque<Order>,
}

struct Order {
    frame: ZwlrScreencopyFrameV1,
    buffer: WlBuffer,
    shot: Shot,
    awaits_damage: bool,
}

#[derive(Clone, Copy)]
struct Shot {
    /// In the display's pixels.
    region: Rect,
    with_cursor: bool,
}

impl Copiers {
    pub(super) fn new(core: Mailbox<Job>) -> Self {
        Self { by_view: HashMap::new(), core }
    }

    /// False if too many are waiting.
    fn order(&mut self, view: &View, order: Order) -> bool {
        if !self.by_view.contains_key(view)
            && limits::SCREEN_COPIERS.check(self.by_view.len() + 1).is_ok()
        {
            let copier =
                Copier { renderer: Some(Renderer::new(1)), version: None, orders: VecDeque::new() };
            self.by_view.insert(view.clone(), copier);
        }
        let copier = self
            .by_view
            .get_mut(view)
            .filter(|it| limits::WATCHERS.check(it.orders.len() + 1).is_ok());
        copier.map(|copier| copier.orders.push_back(order)).is_some()
    }

    /// Sets each copier to work that has something new to draw.
    pub(super) fn update(&mut self, engine: &Engine) {
        self.by_view.retain(|view, it| {
            view.manager.is_alive() || it.renderer.is_none() || !it.orders.is_empty()
        });
        let version = Some(engine.scene_version());
        // One that draws has counted its orders, so they have to stay.
        for (view, copier) in self.by_view.iter_mut().filter(|(_, it)| it.renderer.is_some()) {
            copier.orders.retain(|order| order.frame.is_alive());
            let is_due = |order: &mut Order| !order.awaits_damage || copier.version != version;
            let Some(mut renderer) =
                copier.renderer.take_if(|_| copier.orders.iter_mut().any(is_due))
            else {
                continue;
            };
            let mut scene = Scene::default();
            // For a display that has gone it stays empty, and no region fits that.
            let _ = engine.write_scene(view.display, &mut scene);
            if !copier.orders[0].shot.with_cursor {
                engine.remove_cursor(&mut scene);
            }
            copier.version = version;
            let (view, core, due) = (view.clone(), self.core.clone(), copier.orders.len());
            tokio::task::spawn_blocking(move || {
                let damage = renderer.render(&scene);
                core.post(Box::new(move |wayland, _| {
                    wayland.state.system.copiers.deliver(&view, renderer, damage, due)
                }));
            });
        }
    }

    /// Answers the `due` orders that had come when it began to draw.
    fn deliver(&mut self, view: &View, renderer: Renderer, damage: Rect, due: usize) {
        let Some(copier) = self.by_view.get_mut(view) else { return };
        let later = copier.orders.split_off(due.min(copier.orders.len()));
        let is_kept = copier.orders.iter().any(|order| order.awaits_damage) || !later.is_empty();
        copier.orders.retain(|order| !order.answer(&renderer, damage));
        copier.orders.extend(later);
        copier.renderer = Some(renderer);
        if !is_kept {
            self.by_view.remove(view);
        }
    }
}

impl Order {
    /// False if it goes on waiting for a change in its region.
    fn answer(&self, renderer: &Renderer, damage: Rect) -> bool {
        let (Self { frame, buffer, .. }, region, screen) =
            (self, self.shot.region, renderer.frame());
        let (fits, damage) =
            (Rect::from(screen.size()).contains_rect(region), damage.intersect(region));
        if fits && self.awaits_damage && damage.is_empty() {
            return false;
        }
        let row = |y: i32| &screen.row(y as usize)[region.left as usize..region.right as usize];
        if !(fits
            && buffer.is_alive()
            && buffer
                .data()
                .is_some_and(|it: &SharedBuffer| it.fill((region.top..region.bottom).map(row))))
        {
            frame.failed();
            return true;
        }
        frame.flags(Flags::empty());
        if self.awaits_damage {
            let (Rect { left, top, .. }, size) =
                (damage.offset(-region.left, -region.top), damage.size());
            frame.damage(left as u32, top as u32, size.width, size.height);
        }
        let now = monotonic_time();
        frame.ready((now.as_secs() >> 32) as u32, now.as_secs() as u32, now.subsec_nanos());
        true
    }
}

#[derive(Clone)]
pub(super) struct Manager;

impl Object for Manager {
    type Interface = ZwlrScreencopyManagerV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrScreencopyManagerV1,
        request: manager::Request,
        init: &mut Init<'_>,
    ) {
        let (id, cursor, output, part) = match request {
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
                let [x, y, width, height] = [x, y, width.max(0), height.max(0)].map(|it| it as f32);
                (frame, overlay_cursor, output, Some(RectF::new(x, y, x + width, y + height)))
            }
            _ => return,
        };
        let subject = state.outputs.display_of(&output).and_then(|display| {
            let (size, scale) = state.outputs.shape(display)?;
            let whole = RectF::from(size);
            let region = part
                .map_or(whole, |it| Matrix::scale(scale, scale).map_rect(it))
                .intersect(whole)
                .round();
            let shot = Shot { region, with_cursor: cursor != 0 };
            (!region.is_empty()).then(|| (View { manager: resource.clone(), display }, shot))
        });
        let size = subject.as_ref().map(|(_, shot)| shot.region.size());
        let frame = init.init(id, Frame { subject, is_used: false.into() });
        let Some(size) = size else { return frame.failed() };
        frame.buffer(Format::Xrgb8888, size.width, size.height, 4 * size.width);
        if frame.version() >= frame::EVT_BUFFER_DONE_SINCE {
            frame.buffer_done();
        }
    }
}

struct Frame {
    /// `None` if it has failed from the start.
    subject: Option<(View, Shot)>,
    is_used: AtomicBool,
}

impl Object for Frame {
    type Interface = ZwlrScreencopyFrameV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrScreencopyFrameV1,
        request: Request,
        _: &mut Init<'_>,
    ) {
        let (buffer, awaits_damage) = match request {
            Request::Copy { buffer } => (buffer, false),
            Request::CopyWithDamage { buffer } => (buffer, true),
            _ => return,
        };
        let Some((view, shot)) = &self.subject else { return };
        if self.is_used.swap(true, Relaxed) {
            resource.post_error(Error::AlreadyUsed, "it has been copied already");
        } else if !buffer.data().is_some_and(|it: &SharedBuffer| it.fits(shot.region.size())) {
            resource
                .post_error(Error::InvalidBuffer, "the buffer is not the one that was asked for");
        } else if !state
            .system
            .copiers
            .order(view, Order { frame: resource.clone(), buffer, shot: *shot, awaits_damage })
        {
            resource.failed();
        }
    }
}
