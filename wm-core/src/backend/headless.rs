//! The headless back end, which composes frames into memory. It also takes the screenshots for
//! every other back end.

use std::io;
use std::sync::mpsc;

use tokio::sync::oneshot;
use wm_compositor::Scene;
use wm_engine::Panel;
use wm_model::Picture;

use super::interface::{Backend, BackendEvent, OutputFrame, ScreenInfo, new_renderer};
use crate::gpu::{Gpu, OffscreenRenderer};
use crate::mailbox::Mailbox;

/// Work for the compose thread.
enum ComposeJob {
    Present(OutputFrame),
    Capture { scene: Scene, shrink: u32, reply: oneshot::Sender<Picture> },
    FreeMemory { afterwards: fn() },
}

/// A handle to the thread that composes into memory.
#[derive(Clone)]
pub(crate) struct HeadlessBackend {
    panel: Panel,
    jobs: mpsc::Sender<ComposeJob>,
}

impl HeadlessBackend {
    pub(crate) fn start(
        panel: Panel,
        gpu: Option<Gpu>,
        events: Mailbox<BackendEvent>,
    ) -> io::Result<Self> {
        let (jobs, inbox) = mpsc::channel();
        std::thread::Builder::new()
            .name("compose".into())
            .spawn(move || compose(&inbox, OffscreenRenderer::new(new_renderer(), gpu), &events))?;
        Ok(Self { panel, jobs })
    }

    /// Takes a screenshot of a scene, with each side divided by `shrink`.
    pub(crate) fn capture(&self, scene: Scene, shrink: u32) -> oneshot::Receiver<Picture> {
        let (reply, picture) = oneshot::channel();
        let _ = self.jobs.send(ComposeJob::Capture { scene, shrink, reply });
        picture
    }

    /// Frees the framebuffer, which is not needed while the screen is idle, and then calls
    /// `afterwards` on the compose thread.
    pub(crate) fn free_memory(&self, afterwards: fn()) {
        let _ = self.jobs.send(ComposeJob::FreeMemory { afterwards });
    }
}

impl Backend for HeadlessBackend {
    fn screens(&self) -> Vec<ScreenInfo> {
        vec![ScreenInfo::new_virtual(self.panel)]
    }

    fn is_watched(&self) -> bool {
        false
    }

    fn present(&mut self, frame: OutputFrame) {
        let _ = self.jobs.send(ComposeJob::Present(frame));
    }
}

/// Runs the compose thread. Screenshots use the same framebuffer and damage tracking as the
/// screen's frames do.
fn compose(
    jobs: &mpsc::Receiver<ComposeJob>,
    mut renderer: OffscreenRenderer,
    events: &Mailbox<BackendEvent>,
) {
    for job in jobs {
        match job {
            ComposeJob::Present(frame) => events.post(frame.draw(|scene| renderer.draw(scene))),
            ComposeJob::FreeMemory { afterwards } => {
                renderer.free_memory();
                afterwards();
            }
            ComposeJob::Capture { reply, .. } if reply.is_closed() => {}
            ComposeJob::Capture { scene, shrink, reply } => {
                let _ = reply.send(renderer.frame(&scene).to_picture(shrink));
            }
        }
    }
}
