//! `wl_shm`. A pool is read and written as a file, so one that is too short is an error and not a signal.

use std::fs::File;
use std::io::{self, IoSlice};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::Relaxed;

use rustix::io::pwritev;
use smithay::reexports::wayland_server::protocol::wl_buffer::{self, WlBuffer};
use smithay::reexports::wayland_server::protocol::wl_shm::{self, Error, Format, WlShm};
use smithay::reexports::wayland_server::protocol::wl_shm_pool::{self, WlShmPool};
use smithay::reexports::wayland_server::{DisplayHandle, Resource, WEnum};
use wm_compositor::{Image, Revision};
use wm_model::Size;

use super::view::{Layout, View};
use crate::wayland::State;
use crate::wayland::object::{Init, Object, advertise, inert};

const FORMATS: [Format; 2] = [Format::Argb8888, Format::Xrgb8888];
/// The most that the kernel takes.
const ROWS_A_CALL: usize = 1024;

pub(super) fn offer(handle: &DisplayHandle) {
    advertise(handle, 2, Shm);
}

#[derive(Clone)]
struct Shm;

impl Object for Shm {
    type Interface = WlShm;

    fn bound(&self, _: &mut State, shm: &WlShm) {
        FORMATS.into_iter().for_each(|format| shm.format(format));
    }

    fn request(&self, _: &mut State, shm: &WlShm, request: wl_shm::Request, init: &mut Init<'_>) {
        let wl_shm::Request::CreatePool { id, fd, size } = request else { return };
        let file = File::from(fd);
        if size <= 0 {
            shm.post_error(Error::InvalidStride, "a pool's size must be positive");
        } else if !file.metadata().is_ok_and(|it| it.is_file()) {
            shm.post_error(Error::InvalidFd, "a pool must be memory or a plain file");
        }
        init.init(id, Pool { file: Arc::new(file), size: size.into() });
    }
}

struct Pool {
    file: Arc<File>,
    size: AtomicI32,
}

impl Object for Pool {
    type Interface = WlShmPool;

    fn request(
        &self,
        _: &mut State,
        pool: &WlShmPool,
        request: wl_shm_pool::Request,
        init: &mut Init<'_>,
    ) {
        match request {
            wl_shm_pool::Request::CreateBuffer { id, offset, width, height, stride, format } => {
                match self.cut([offset, width, height, stride], format) {
                    Ok(buffer) => _ = init.init(id, buffer),
                    Err((error, cause)) => {
                        init.init(id, inert());
                        pool.post_error(error, cause);
                    }
                }
            }
            wl_shm_pool::Request::Resize { size } => {
                let before = self.size.fetch_max(size, Relaxed);
                if size < before {
                    let cause = "resize: the size must be at least what it was";
                    pool.post_error(Error::InvalidFd, cause);
                }
            }
            _ => {}
        }
    }
}

impl Pool {
    fn cut(&self, shape: [i32; 4], format: WEnum<Format>) -> Result<SharedBuffer, (Error, String)> {
        let Some(format) = format.into_result().ok().filter(|it| FORMATS.contains(it)) else {
            return Err((Error::InvalidFormat, format!("{format:?} is not offered")));
        };
        let ([offset, width, height, stride], room) =
            (shape.map(i64::from), self.size.load(Relaxed));
        let is_sound = offset >= 0 && width > 0 && height > 0 && stride >= 4 * width;
        if !is_sound || offset + stride * height > room.into() {
            let shape = format!("{width}x{height} pixels at {offset} with a stride of {stride}");
            return Err((
                Error::InvalidStride,
                format!("{shape} do not fit a pool of {room} bytes"),
            ));
        }
        let size = Size::new(width as u32, height as u32);
        let layout = Layout { size, offset: offset as usize, stride: stride as usize };
        Ok(SharedBuffer { file: self.file.clone(), layout, format })
    }
}

pub(in crate::wayland) struct SharedBuffer {
    file: Arc<File>,
    layout: Layout,
    format: Format,
}

impl Object for SharedBuffer {
    type Interface = WlBuffer;

    fn request(&self, _: &mut State, _: &WlBuffer, _: wl_buffer::Request, _: &mut Init<'_>) {}

    fn destroyed(&self, state: &mut State, buffer: &WlBuffer) {
        state.buffers.loans.end(buffer);
    }
}

impl SharedBuffer {
    pub(super) fn size(&self) -> Size {
        self.layout.size
    }

    pub(super) fn has_alpha(&self) -> bool {
        self.format == Format::Argb8888
    }

    pub(super) fn view(&self) -> Option<View> {
        View::new(&self.file, self.layout)
    }

    /// Shares what has not changed with the earlier image. `None` if the memory is not there, which
    /// also disconnects the client.
    pub(super) fn copy(&self, buffer: &WlBuffer, change: Option<Revision<'_>>) -> Option<Image> {
        let mut outcome = Ok(());
        let image = Image::from_bands(self.size(), change, |rows, pixels| {
            if outcome.is_ok() {
                outcome = self.read(rows, pixels);
            }
            if !self.has_alpha() {
                wm_compositor::make_opaque(pixels);
            }
        });
        let complain =
            |cause| buffer.post_error(Error::InvalidFd, format!("cannot read it: {cause}"));
        outcome.map(|()| image).map_err(complain).ok()
    }

    fn read(&self, rows: Range<usize>, pixels: &mut [u32]) -> io::Result<()> {
        let (Layout { size, offset, stride }, bytes) =
            (self.layout, bytemuck::cast_slice_mut(pixels));
        let length = 4 * size.width as usize;
        // Rows with no gap between them take one call.
        let mut runs =
            bytes.chunks_mut(if stride == length { usize::MAX } else { length }).zip(rows);
        runs.try_for_each(|(run, y)| self.file.read_exact_at(run, (offset + y * stride) as u64))
    }

    /// True if it is just what a client is asked for, to copy so much of a screen into.
    pub(in crate::wayland) fn fits(&self, size: Size) -> bool {
        (self.size(), self.layout.stride, self.format)
            == (size, 4 * size.width as usize, Format::Xrgb8888)
    }

    /// Writes the rows of one that [`fits`](Self::fits). False if the memory is not there.
    pub(in crate::wayland) fn fill<'a>(&self, rows: impl Iterator<Item = &'a [u32]>) -> bool {
        let rows = Vec::from_iter(rows.map(|row| IoSlice::new(bytemuck::cast_slice(row))));
        let Layout { offset, stride, .. } = self.layout;
        let write = |(index, run): (usize, &[IoSlice<'_>])| {
            let at = offset + index * ROWS_A_CALL * stride;
            pwritev(&self.file, run, at as u64) == Ok(run.len() * stride)
        };
        self.file.metadata().is_ok_and(|it| it.len() >= self.layout.end() as u64)
            && rows.chunks(ROWS_A_CALL).enumerate().all(write)
    }
}
