//! Drawing with OpenGL ES.
//!
//! One thread has the context, and the threads that draw the screens send it jobs. The first job
//! that fails or hangs loses the GPU for good, and each of them goes on with the processor.
//!
//! A driver crashes if a thread is inside it while the process exits. So that thread never ends
//! its context, and a [`Halt`] sees to it that no job is under way.

mod artist;
mod context;
mod painter;
mod remote;
#[cfg(all(test, feature = "gl-tests"))]
mod tests;
mod textures;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Context, ensure};
use smithay::backend::allocator::dmabuf::Dmabuf;
use smithay::backend::egl::EGLDisplay;
use tracing::{info, warn};
use wm_config::RendererKind;

pub(crate) use self::artist::Artist;
pub(crate) use self::painter::{Canvas, Painter};
pub(crate) use self::remote::RemotePixels;
#[cfg(feature = "device")]
pub(crate) use self::textures::to_smithay;

/// By then a kernel has reset a GPU that it can reset.
const HANG: Duration = Duration::from_secs(10);

type Job = Box<dyn FnOnce(&mut Painter) + Send>;

#[derive(Clone)]
pub(crate) struct Gpu(Arc<Shared>);

struct Shared {
    jobs: mpsc::Sender<Job>,
    display: EGLDisplay,
    node: Option<PathBuf>,
    is_lost: AtomicBool,
}

/// When it is dropped, the GPU finishes the jobs that it has and takes no more.
pub(crate) struct Halt(pub Gpu);

impl Drop for Halt {
    fn drop(&mut self) {
        let (Gpu(shared), (reply, answer)) = (&self.0, mpsc::channel());
        let may_hang = shared.is_lost.swap(true, Relaxed);
        let _ = shared.jobs.send(Box::new(move |_| {
            let _ = reply.send(());
            rest_for_good()
        }));
        if !may_hang {
            let _ = answer.recv_timeout(HANG);
        }
    }
}

impl Gpu {
    /// `None` if the processor is to draw.
    pub(crate) fn open(kind: RendererKind) -> Option<Self> {
        // Loading a driver costs time and memory, even one that is then not used.
        if kind == RendererKind::Cpu || kind == RendererKind::Auto && !has_render_node() {
            return None;
        }
        match (Self::start(kind == RendererKind::Gl), kind) {
            (Ok(gpu), _) => return Some(gpu),
            (Err(cause), RendererKind::Gl) => warn!("drawing with the processor: {cause:#}"),
            (Err(cause), _) => info!("drawing with the processor: {cause:#}"),
        }
        None
    }

    fn start(may_be_software: bool) -> anyhow::Result<Self> {
        let ((jobs, inbox), (report, started)) = (mpsc::channel::<Job>(), mpsc::channel());
        let open = move || {
            let (gl, node) = context::open()?;
            let mut painter = Painter::new(gl)?;
            let name = context::name(&mut painter.gl)?;
            let is_software = ["llvmpipe", "softpipe"].iter().any(|it| name.starts_with(it));
            ensure!(may_be_software || !is_software, "there is no GPU, but only {name}");
            info!("drawing with GL on {name}");
            Ok((painter, node))
        };
        std::thread::Builder::new().name("gpu".into()).spawn(move || match open() {
            Ok((mut painter, node)) => {
                let _ = report.send(Ok((painter.gl.egl_context().display().clone(), node)));
                inbox.into_iter().for_each(|job| job(&mut painter));
                rest_for_good()
            }
            Err(cause) => drop(report.send(Err(cause))),
        })?;
        let (display, node) = started.recv().context("the driver has crashed")??;
        Ok(Self(Arc::new(Shared { jobs, display, node, is_lost: false.into() })))
    }

    pub(crate) fn display(&self) -> &EGLDisplay {
        &self.0.display
    }

    /// The device that clients should draw with.
    pub(crate) fn render_node(&self) -> Option<&PathBuf> {
        self.0.node.as_ref()
    }

    pub(crate) fn is_lost(&self) -> bool {
        self.0.is_lost.load(Relaxed)
    }

    /// It does not wait for the GPU's thread.
    pub(crate) fn can_import(&self, dmabuf: &Dmabuf) -> bool {
        !self.is_lost() && context::can_import(self.display(), dmabuf)
    }

    /// Waits for a job, so the daemon's loop must not call it. `None` if the GPU is lost.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Painter) -> anyhow::Result<T> + Send + 'static,
    ) -> Option<T> {
        if self.is_lost() {
            return None;
        }
        let (reply, answer) = mpsc::channel();
        let _ = self.0.jobs.send(Box::new(move |painter| {
            let done = job(painter).and_then(|it| context::check(&mut painter.gl).map(|()| it));
            let _ = reply.send(done);
        }));
        let done = answer.recv_timeout(HANG).context("it does not answer").flatten();
        if let Err(cause) = &done
            && !self.0.is_lost.swap(true, Relaxed)
        {
            warn!("lost the GPU; drawing with the processor: {cause:#}");
        }
        done.ok()
    }
}

fn rest_for_good() -> ! {
    loop {
        std::thread::park();
    }
}

fn has_render_node() -> bool {
    let mut nodes = std::fs::read_dir("/dev/dri").into_iter().flatten().flatten();
    nodes.any(|node| node.file_name().as_encoded_bytes().starts_with(b"renderD"))
}
