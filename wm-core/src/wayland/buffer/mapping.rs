//! A client's shared memory, mapped into this process so that reading it can never fault.
#![allow(unsafe_code, reason = "the pixels are in another process's memory")]

use std::ffi::c_void;
use std::fs::File;
use std::ptr::null_mut;

use rustix::fs::{SealFlags, fcntl_get_seals, fstatfs};
use rustix::mm::{self, MapFlags, MremapFlags, ProtFlags};
use wm_compositor::BorrowedPixels;
use wm_model::Size;

const TMPFS_MAGIC: u64 = 0x0102_1994;

/// Where a buffer's rows lie in its file, in bytes.
#[derive(Clone, Copy)]
pub(super) struct ShmLayout {
    pub size: Size,
    pub offset: usize,
    pub stride: usize,
}

impl ShmLayout {
    /// The offset of the first byte after the last row.
    pub(super) fn end(self) -> usize {
        self.offset + self.stride * (self.size.height as usize - 1) + 4 * self.size.width as usize
    }
}

/// The pages that hold one buffer, mapped for reading.
pub(super) struct ShmMapping {
    start: *mut c_void,
    /// The offset in this layout counts from `start`.
    layout: ShmLayout,
}

// SAFETY: the pointer owns its mapping, which this process only reads.
unsafe impl Send for ShmMapping {}
// SAFETY: as above.
unsafe impl Sync for ShmMapping {}

impl ShmMapping {
    /// Maps a buffer, if its file holds every row and always will. The file has to be on tmpfs,
    /// where a hole reads as zeros: a hole in huge pages may fault.
    pub(super) fn new(file: &File, layout: ShmLayout) -> Option<Self> {
        let is_safe = fcntl_get_seals(file).ok()?.contains(SealFlags::SHRINK)
            && fstatfs(file).ok()?.f_type as u64 == TMPFS_MAGIC
            && file.metadata().ok()?.len() >= layout.end() as u64
            && (layout.offset | layout.stride).is_multiple_of(4)
            // With wider gaps, a few pixels could cost many pages.
            && layout.stride <= 8 * layout.size.width as usize;
        if !is_safe {
            return None;
        }
        // A mapping has to begin at a page.
        let offset = layout.offset % rustix::param::page_size();
        let skipped = (layout.offset - offset) as u64;
        let layout = ShmLayout { offset, ..layout };
        // SAFETY: a new mapping, at an address that the kernel picks.
        let start = unsafe {
            mm::mmap(null_mut(), layout.end(), ProtFlags::READ, MapFlags::SHARED, file, skipped)
        };
        Some(Self { start: start.ok()?, layout })
    }

    /// Puts a copy in the place of the client's memory, unnoticed by threads that are reading it.
    /// With no memory for that, the mapping stays as it is and shows whatever the client draws next.
    pub(super) fn replace_with_copy(&self) {
        let ShmLayout { size, offset, stride } = self.layout;
        let (length, access) = (self.layout.end(), ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: `copy` is a new mapping as long as the mapping, so each row fits where it is put.
        // The move replaces just the mapping's own pages, at once, with ones that are as readable.
        unsafe {
            let Ok(copy) = mm::mmap_anonymous(null_mut(), length, access, MapFlags::PRIVATE) else {
                return;
            };
            for y in 0..size.height as usize {
                let row: *mut u32 = copy.add(offset + y * stride).cast();
                row.copy_from_nonoverlapping(self.row(y).as_ptr(), size.width as usize);
            }
            if mm::mremap_fixed(copy, length, length, MremapFlags::MAYMOVE, self.start).is_err() {
                let _ = mm::munmap(copy, length);
            }
        }
    }
}

impl BorrowedPixels for ShmMapping {
    fn row(&self, y: usize) -> &[u32] {
        let ShmLayout { size, offset, stride } = self.layout;
        assert!(y < size.height as usize, "an image asks only for its own rows");
        // SAFETY: `new` has checked that the row is aligned and stays inside the file. A client
        // that breaks the protocol may write to it meanwhile. Any value is a valid pixel and none
        // decides an address, so that spoils only its own picture.
        unsafe {
            std::slice::from_raw_parts(
                self.start.add(offset + y * stride).cast(),
                size.width as usize,
            )
        }
    }

    fn is_on_gpu(&self) -> bool {
        false
    }
}

impl Drop for ShmMapping {
    fn drop(&mut self) {
        // SAFETY: it is the mapping's own mapping, and no row outlives the mapping.
        let _ = unsafe { mm::munmap(self.start, self.layout.end()) };
    }
}
