//! Where frames go. The core's loop only picks the moment; pixels are composed on other threads.

mod window;

use std::sync::mpsc;
use std::time::Instant;

use anyhow::Context;
use tokio::sync::oneshot;
use tracing::warn;
use wm_compositor::{Renderer, Scene};
use wm_model::{DisplayId, Picture, Time};

use crate::daemon::{Clock, Handle, OutputKind};
use wm_engine::Engine;

/// More threads than this gain little, as memory then sets the pace.
const MOST_THREADS: usize = 4;

/// A scene on its way to the screen.
#[derive(Debug)]
struct Presentation {
    scene: Scene,
    /// The tick that should show it.
    slot: Time,
    taken: Time,
}

impl Presentation {
    /// Draws it, and hands it back to the core's loop with how long that took.
    fn compose(mut self, core: &Handle, draw: impl FnOnce(&Scene)) {
        let start = Instant::now();
        draw(&self.scene);
        let end = Instant::now();
        self.scene.items.clear();
        core.post(move |core| {
            core.engine.frame_composed(
                self.slot,
                self.taken,
                core.clock.time_of(start),
                core.clock.time_of(end),
            );
            core.output.spare = Some(self.scene);
        });
    }
}

enum Job {
    Present(Presentation),
    Capture { scene: Scene, shrink: u32, reply: oneshot::Sender<Picture> },
}

pub(crate) struct Output {
    jobs: mpsc::Sender<Job>,
    window: Option<window::Window>,
    /// The one scene that goes to and fro. `None` while it is being composed.
    spare: Option<Scene>,
    version: u64,
    last_slot: Time,
    reopened_slot: Time,
    is_closed: bool,
}

impl Output {
    pub(crate) fn start(engine: &Engine, core: &Handle) -> anyhow::Result<Self> {
        let has_desktop = ["WAYLAND_DISPLAY", "DISPLAY"]
            .iter()
            .any(|name| std::env::var_os(name).is_some_and(|it| !it.is_empty()));
        let open = || {
            window::Window::open(engine.config().size, core.clone()).context("cannot open a window")
        };
        let window = match core.options.output {
            Some(OutputKind::Window) => Some(open()?),
            None if has_desktop => {
                open().inspect_err(|cause| warn!("running headless: {cause:#}")).ok()
            }
            _ => None,
        };
        let ((jobs, inbox), core) = (mpsc::channel(), core.clone());
        std::thread::Builder::new()
            .name("compose".into())
            .spawn(move || compose_headless(&inbox, &core))?;
        Ok(Self {
            jobs,
            window,
            spare: Some(Scene::default()),
            version: 0,
            last_slot: Time::ZERO,
            reopened_slot: Time::ZERO,
            is_closed: false,
        })
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed
    }

    /// Lets further scenes go out for this tick. After a death, the restored screen should
    /// not have to wait behind the dead animator's last frame.
    pub(crate) fn reopen_slot(&mut self, slot: Time) {
        self.reopened_slot = slot;
    }

    /// Sends the first display's scene off if it has changed and is complete, at most once a tick.
    /// Returns when to try again.
    pub(crate) fn present(&mut self, engine: &mut Engine, clock: &Clock) -> Option<Instant> {
        let slot = engine.frame_time();
        if engine.scene_version() == self.version || self.spare.is_none() {
            return None;
        }
        let is_taken = slot == self.last_slot && slot != self.reopened_slot;
        if !clock.is_manual() && (is_taken || engine.awaits_animator()) {
            return clock.instant_of(slot);
        }
        (self.version, self.last_slot) = (engine.scene_version(), slot);
        engine.snapshot_layers();
        // With nobody watching, the manual clock composes only for screenshots.
        let mut scene = self.spare.take_if(|_| !clock.is_manual() || self.window.is_some())?;
        engine.write_scene(DisplayId(0), &mut scene).ok()?;
        let presentation = Presentation { scene, slot, taken: engine.now() };
        match &self.window {
            Some(window) => window.present(presentation),
            None => _ = self.jobs.send(Job::Present(presentation)),
        }
        None
    }

    pub(crate) fn capture(&self, scene: Scene, shrink: u32) -> oneshot::Receiver<Picture> {
        let (reply, picture) = oneshot::channel();
        let _ = self.jobs.send(Job::Capture { scene, shrink, reply });
        picture
    }
}

fn new_renderer() -> Renderer {
    Renderer::new(std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS))
}

/// A screenshot comes from the same frame and the same damage tracking as the screen does.
fn compose_headless(jobs: &mpsc::Receiver<Job>, core: &Handle) {
    let mut renderer = new_renderer();
    for job in jobs {
        match job {
            Job::Present(presentation) => {
                presentation.compose(core, |scene| _ = renderer.render(scene))
            }
            Job::Capture { reply, .. } if reply.is_closed() => {}
            Job::Capture { scene, shrink, reply } => {
                renderer.render(&scene);
                let _ = reply.send(renderer.frame().to_picture(shrink));
            }
        }
    }
}
