//! A screen in memory. It also takes the screenshots for every other back end.

use std::io;
use std::sync::mpsc;

use tokio::sync::oneshot;
use wm_compositor::Scene;
use wm_engine::Panel;
use wm_model::Picture;

use super::interface::{Backend, Event, Frame, Screen, new_renderer};
use crate::gpu::{Artist, Gpu};
use crate::mailbox::Mailbox;

enum Job {
    Present(Frame),
    Capture { scene: Scene, shrink: u32, reply: oneshot::Sender<Picture> },
    Rest { afterwards: fn() },
}

#[derive(Clone)]
pub(crate) struct Headless {
    panel: Panel,
    jobs: mpsc::Sender<Job>,
}

impl Headless {
    pub(crate) fn start(
        panel: Panel,
        gpu: Option<Gpu>,
        events: Mailbox<Event>,
    ) -> io::Result<Self> {
        let (jobs, inbox) = mpsc::channel();
        std::thread::Builder::new()
            .name("compose".into())
            .spawn(move || compose(&inbox, Artist::new(new_renderer(), gpu), &events))?;
        Ok(Self { panel, jobs })
    }

    pub(crate) fn capture(&self, scene: Scene, shrink: u32) -> oneshot::Receiver<Picture> {
        let (reply, picture) = oneshot::channel();
        let _ = self.jobs.send(Job::Capture { scene, shrink, reply });
        picture
    }

    /// Frees its frame, which nobody looks at while the screen is still.
    pub(crate) fn rest(&self, afterwards: fn()) {
        let _ = self.jobs.send(Job::Rest { afterwards });
    }
}

impl Backend for Headless {
    fn screens(&self) -> Vec<Screen> {
        vec![Screen::unreal(self.panel)]
    }

    fn is_watched(&self) -> bool {
        false
    }

    fn present(&mut self, frame: Frame) {
        let _ = self.jobs.send(Job::Present(frame));
    }
}

/// A screenshot comes from the same frame and the same damage tracking as the screen does.
fn compose(jobs: &mpsc::Receiver<Job>, mut artist: Artist, events: &Mailbox<Event>) {
    for job in jobs {
        match job {
            Job::Present(frame) => events.post(frame.draw(|scene| artist.draw(scene))),
            Job::Rest { afterwards } => {
                artist.free_memory();
                afterwards();
            }
            Job::Capture { reply, .. } if reply.is_closed() => {}
            Job::Capture { scene, shrink, reply } => {
                let _ = reply.send(artist.frame(&scene).to_picture(shrink));
            }
        }
    }
}
