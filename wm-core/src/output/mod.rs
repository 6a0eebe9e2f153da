//! Composing frames, on a thread of their own.

use std::sync::mpsc;
use std::time::Instant;

use tokio::sync::oneshot;
use wm_compositor::{Scene, render_plain};
use wm_model::Picture;

use crate::daemon::{Clock, Handle};
use crate::engine::Engine;

pub(crate) struct Output {
    jobs: mpsc::Sender<(Scene, u32, oneshot::Sender<Picture>)>,
}

impl Output {
    pub(crate) fn start(_: &Engine, _: &Handle) -> anyhow::Result<Self> {
        let (jobs, inbox) = mpsc::channel::<(Scene, u32, oneshot::Sender<Picture>)>();
        std::thread::Builder::new().name("compose".into()).spawn(move || {
            for (scene, shrink, reply) in inbox {
                let _ = reply.send(render_plain(&scene).to_picture(shrink));
            }
        })?;
        Ok(Self { jobs })
    }

    pub(crate) fn is_closed(&self) -> bool {
        false
    }

    pub(crate) fn present(&mut self, _: &Engine, _: &Clock) -> Option<Instant> {
        None
    }

    pub(crate) fn capture(&self, scene: Scene, shrink: u32) -> oneshot::Receiver<Picture> {
        let (reply, picture) = oneshot::channel();
        let _ = self.jobs.send((scene, shrink, reply));
        picture
    }
}
