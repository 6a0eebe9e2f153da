//! Draws scenes with OpenGL ES.
//!
//! One thread owns the GL context, and the threads that draw the screens send it jobs. After the
//! first job that fails or hangs, the GPU counts as lost for good, and they all go on with the CPU
//! renderer.
//!
//! A driver crashes if a thread is inside it while the process exits. So the GPU thread never
//! destroys its context, and a [`GpuShutdownGuard`] makes sure that no job is running at the exit.

mod context;
mod dmabuf_pixels;
mod offscreen;
mod painter;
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

pub(crate) use self::dmabuf_pixels::DmabufPixels;
pub(crate) use self::offscreen::OffscreenRenderer;
pub(crate) use self::painter::{GlPainter, GlTarget};
#[cfg(feature = "device")]
pub(crate) use self::textures::to_smithay;

/// How long a job may take. By then the kernel has reset any GPU that it can reset.
const HANG_TIMEOUT: Duration = Duration::from_secs(10);

/// Work that runs on the GPU thread.
type GpuJob = Box<dyn FnOnce(&mut GlPainter) + Send>;

/// A handle to the GPU thread. Its clones refer to the same thread.
#[derive(Clone)]
pub(crate) struct Gpu(Arc<GpuShared>);

/// What all clones of a [`Gpu`] share.
struct GpuShared {
    jobs: mpsc::Sender<GpuJob>,
    display: EGLDisplay,
    node: Option<PathBuf>,
    is_lost: AtomicBool,
}

/// Stops the GPU thread when dropped, after waiting for the jobs that it already has.
pub(crate) struct GpuShutdownGuard(pub Gpu);

impl Drop for GpuShutdownGuard {
    fn drop(&mut self) {
        let Gpu(shared) = &self.0;
        let (reply, answer) = mpsc::channel();
        // A GPU that was lost earlier may be stuck in a job, so it is not waited for.
        let may_hang = shared.is_lost.swap(true, Relaxed);
        let _ = shared.jobs.send(Box::new(move |_| {
            let _ = reply.send(());
            park_forever()
        }));
        if !may_hang {
            let _ = answer.recv_timeout(HANG_TIMEOUT);
        }
    }
}

impl Gpu {
    /// Starts the GPU thread if `kind` and the machine allow it. With `None`, the CPU has to draw.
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

    /// Starts the GPU thread, and waits until it has opened a driver.
    fn start(may_be_software: bool) -> anyhow::Result<Self> {
        let (jobs, inbox) = mpsc::channel::<GpuJob>();
        let (report, started) = mpsc::channel();
        let open = move || {
            let (gl, node) = context::open()?;
            let mut painter = GlPainter::new(gl)?;
            let name = context::name(&mut painter.gl)?;
            let is_software =
                ["llvmpipe", "softpipe"].iter().any(|driver| name.starts_with(driver));
            ensure!(may_be_software || !is_software, "there is no GPU, but only {name}");
            info!("drawing with GL on {name}");
            Ok((painter, node))
        };
        std::thread::Builder::new().name("gpu".into()).spawn(move || match open() {
            Ok((mut painter, node)) => {
                let _ = report.send(Ok((painter.gl.egl_context().display().clone(), node)));
                for job in inbox {
                    job(&mut painter);
                }
                park_forever()
            }
            Err(cause) => {
                let _ = report.send(Err(cause));
            }
        })?;
        let (display, node) = started.recv().context("the driver has crashed")??;
        Ok(Self(Arc::new(GpuShared { jobs, display, node, is_lost: false.into() })))
    }

    pub(crate) fn display(&self) -> &EGLDisplay {
        &self.0.display
    }

    /// Returns the device that clients should draw with.
    pub(crate) fn render_node(&self) -> Option<&PathBuf> {
        self.0.node.as_ref()
    }

    /// Returns whether the GPU has failed or been shut down, and so takes no more jobs.
    pub(crate) fn is_lost(&self) -> bool {
        self.0.is_lost.load(Relaxed)
    }

    /// Tests whether the driver accepts a client's dmabuf. This does not wait for the GPU thread.
    pub(crate) fn can_import(&self, dmabuf: &Dmabuf) -> bool {
        !self.is_lost() && context::can_import(self.display(), dmabuf)
    }

    /// Runs a job on the GPU thread and waits for it, so the daemon's loop must not call this.
    /// Returns `None` if the GPU is lost, which it is from the first job that fails.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut GlPainter) -> anyhow::Result<T> + Send + 'static,
    ) -> Option<T> {
        if self.is_lost() {
            return None;
        }
        let (reply, answer) = mpsc::channel();
        let _ = self.0.jobs.send(Box::new(move |painter| {
            let done = job(painter).and_then(|value| {
                context::check(&mut painter.gl)?;
                Ok(value)
            });
            let _ = reply.send(done);
        }));
        let done = answer.recv_timeout(HANG_TIMEOUT).context("it does not answer").flatten();
        if let Err(cause) = &done
            && !self.0.is_lost.swap(true, Relaxed)
        {
            warn!("lost the GPU; drawing with the processor: {cause:#}");
        }
        done.ok()
    }
}

/// Keeps the GPU thread alive but idle, so that its context is never destroyed.
fn park_forever() -> ! {
    loop {
        std::thread::park();
    }
}

/// Whether the machine has a GPU to draw with. If not, `auto` does not even load a driver.
fn has_render_node() -> bool {
    let mut nodes = std::fs::read_dir("/dev/dri").into_iter().flatten().flatten();
    nodes.any(|node| node.file_name().as_encoded_bytes().starts_with(b"renderD"))
}
