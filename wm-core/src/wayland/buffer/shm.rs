//! `wl_shm`: buffers in memory that a client shares.
//!
//! A pool is read and written as a file, so one that is too short gives an error and not a signal.
//! Smithay's version maps each pool and keeps its file to itself, so nobody can tell whether the
//! memory is sealed against shrinking, which is what makes it safe to draw from.

use std::fs::File;
use std::io::{self, IoSlice};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::Relaxed;

use rustix::io::pwritev;
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_shm::{self, Error, Format, WlShm};
use smithay::reexports::wayland_server::protocol::wl_shm_pool::{self, WlShmPool};
use smithay::reexports::wayland_server::{DisplayHandle, Resource, WEnum};
use wm_compositor::{Image, Revision};
use wm_model::Size;

use super::mapping::{ShmLayout, ShmMapping};
use crate::wayland::State;
use crate::wayland::object::{Init, ProtocolObject, create_global, inert};

const FORMATS: [Format; 2] = [Format::Argb8888, Format::Xrgb8888];
/// One call of `pwritev` takes no more slices than this.
const ROWS_A_CALL: usize = 1024;

pub(super) fn create_shm_global(display: &DisplayHandle) {
    create_global(display, 2, ShmGlobal);
}

#[derive(Clone)]
struct ShmGlobal;

impl ProtocolObject for ShmGlobal {
    type Interface = WlShm;

    fn bound(&self, _: &mut State, shm: &WlShm) {
        for format in FORMATS {
            shm.format(format);
        }
    }

    fn request(&self, _: &mut State, shm: &WlShm, request: wl_shm::Request, init: &mut Init<'_>) {
        let wl_shm::Request::CreatePool { id, fd, size } = request else { return };
        let file = File::from(fd);
        if size <= 0 {
            shm.post_error(Error::InvalidStride, "a pool's size must be positive");
        } else if !file.metadata().is_ok_and(|it| it.is_file()) {
            shm.post_error(Error::InvalidFd, "a pool must be memory or a plain file");
        }
        init.init(id, ShmPool { file: Arc::new(file), size: size.into() });
    }
}

struct ShmPool {
    file: Arc<File>,
    size: AtomicI32,
}

impl ProtocolObject for ShmPool {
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
                match self.create_buffer([offset, width, height, stride], format) {
                    Ok(buffer) => {
                        init.init(id, buffer);
                    }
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

impl ShmPool {
    /// Checks that a buffer lies inside this pool. `shape` is its offset, width, height and stride.
    fn create_buffer(
        &self,
        shape: [i32; 4],
        format: WEnum<Format>,
    ) -> Result<ShmBuffer, (Error, String)> {
        let Some(format) = format.into_result().ok().filter(|it| FORMATS.contains(it)) else {
            return Err((Error::InvalidFormat, format!("{format:?} is not offered")));
        };
        let [offset, width, height, stride] = shape.map(i64::from);
        let room = self.size.load(Relaxed);
        let is_sound = offset >= 0 && width > 0 && height > 0 && stride >= 4 * width;
        if !is_sound || offset + stride * height > room.into() {
            let shape = format!("{width}x{height} pixels at {offset} with a stride of {stride}");
            return Err((
                Error::InvalidStride,
                format!("{shape} do not fit a pool of {room} bytes"),
            ));
        }
        let size = Size::new(width as u32, height as u32);
        let layout = ShmLayout { size, offset: offset as usize, stride: stride as usize };
        Ok(ShmBuffer { file: self.file.clone(), layout, format })
    }
}

/// The user data of a `wl_buffer` that lies in a pool.
pub(in crate::wayland) struct ShmBuffer {
    file: Arc<File>,
    layout: ShmLayout,
    format: Format,
}

impl ProtocolObject for ShmBuffer {
    type Interface = WlBuffer;

    fn destroyed(&self, state: &mut State, buffer: &WlBuffer) {
        state.buffers.loans.end(buffer);
    }
}

impl ShmBuffer {
    pub(super) fn size(&self) -> Size {
        self.layout.size
    }

    pub(super) fn has_alpha(&self) -> bool {
        self.format == Format::Argb8888
    }

    /// Maps the buffer, if its memory cannot shrink.
    pub(super) fn map(&self) -> Option<ShmMapping> {
        ShmMapping::new(&self.file, self.layout)
    }

    /// Copies the buffer into an image, which shares what has not changed with the earlier one.
    /// Returns `None` if the memory cannot be read, which also disconnects the client.
    pub(super) fn copy(&self, buffer: &WlBuffer, revision: Option<Revision<'_>>) -> Option<Image> {
        let mut outcome = Ok(());
        let image = Image::from_bands(self.size(), revision, |rows, pixels| {
            if outcome.is_ok() {
                outcome = self.read(rows, pixels);
            }
            if !self.has_alpha() {
                wm_compositor::make_opaque(pixels);
            }
        });
        if let Err(cause) = outcome {
            buffer.post_error(Error::InvalidFd, format!("cannot read it: {cause}"));
            return None;
        }
        Some(image)
    }

    /// Reads these rows of the buffer from the client's file into `pixels`, with no gaps between
    /// them.
    fn read(&self, rows: Range<usize>, pixels: &mut [u32]) -> io::Result<()> {
        let ShmLayout { size, offset, stride } = self.layout;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(pixels);
        let length = 4 * size.width as usize;
        // Rows with no gap between them take one call.
        let mut runs =
            bytes.chunks_mut(if stride == length { usize::MAX } else { length }).zip(rows);
        runs.try_for_each(|(run, y)| self.file.read_exact_at(run, (offset + y * stride) as u64))
    }

    /// Whether this is exactly the buffer that screencopy asks for, for a region of this size.
    pub(in crate::wayland) fn fits(&self, size: Size) -> bool {
        (self.size(), self.layout.stride, self.format)
            == (size, 4 * size.width as usize, Format::Xrgb8888)
    }

    /// Writes rows into a buffer that [`fits`](Self::fits) them. Returns false if the client's
    /// memory is too short.
    pub(in crate::wayland) fn fill<'a>(&self, rows: impl Iterator<Item = &'a [u32]>) -> bool {
        let rows = Vec::from_iter(rows.map(|row| IoSlice::new(bytemuck::cast_slice(row))));
        let ShmLayout { offset, stride, .. } = self.layout;
        let write = |(index, run): (usize, &[IoSlice<'_>])| {
            let at = offset + index * ROWS_A_CALL * stride;
            pwritev(&self.file, run, at as u64) == Ok(run.len() * stride)
        };
        self.file.metadata().is_ok_and(|it| it.len() >= self.layout.end() as u64)
            && rows.chunks(ROWS_A_CALL).enumerate().all(write)
    }
}
