//! Buffers. They are copied at the commit and released at once, so nothing that a
//! client does afterwards, such as shrinking its memory or dying, can touch what is on the screen.

use std::ops::Range;

use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_shm::Format;
use smithay::wayland::shm::{with_buffer_contents, with_buffer_contents_mut};
use smithay::wayland::single_pixel_buffer::get_single_pixel_buffer;
use wm_compositor::Image;
use wm_model::Size;

pub(super) fn size(buffer: &WlBuffer) -> Option<Size> {
    let shared =
        with_buffer_contents(buffer, |_, _, it| Size::new(it.width as u32, it.height as u32));
    shared.ok().or_else(|| get_single_pixel_buffer(buffer).ok().map(|_| Size::new(1, 1)))
}

/// Copies the `damaged` rows, and shares the rest with the `previous` image if that has the same
/// size. `None` if the memory is not there, which also disconnects the client.
#[allow(unsafe_code, reason = "the pixels are in another process's memory")]
pub(super) fn copy(
    buffer: &WlBuffer,
    previous: Option<&Image>,
    damaged: &[Range<usize>],
) -> Option<Image> {
    if let Ok(pixel) = get_single_pixel_buffer(buffer) {
        let rgba = [pixel.r, pixel.g, pixel.b, pixel.a].map(|channel| (channel >> 24) as u8);
        return Some(Image::from_premultiplied(Size::new(1, 1), &rgba));
    }
    let copied = with_buffer_contents(buffer, |memory, length, data| {
        let [offset, width, height, stride] =
            [data.offset, data.width, data.height, data.stride].map(usize::try_from);
        let (offset, width, height, stride) =
            (offset.ok()?, width.ok()?, height.ok()?, stride.ok()?);
        if width == 0 || offset + stride * height.checked_sub(1)? + width * 4 > length {
            return None;
        }
        let fill = |y: usize, row: &mut [u32]| {
            assert!(y < height && row.len() == width, "an image asks only for its own rows");
            // SAFETY: the check above puts each of the buffer's rows inside the mapping, which
            // Smithay keeps alive for this closure and guards against shrinking. `row` is our own
            // memory and has room for `width` pixels. The client may write meanwhile, so the bytes
            // are copied without ever forming a reference to them; any value is a valid pixel.
            unsafe {
                std::ptr::copy_nonoverlapping(
                    memory.add(offset + y * stride),
                    row.as_mut_ptr().cast(),
                    width * 4,
                )
            };
            if data.format == Format::Xrgb8888 {
                wm_compositor::make_opaque(row);
            }
        };
        let size = Size::new(width as u32, height as u32);
        Some(match previous.filter(|previous| previous.size() == size) {
            Some(previous) => previous.updated(damaged, fill),
            None => Image::from_rows(size, fill),
        })
    });
    copied.ok().flatten()
}

/// True if it is just what a client is asked for, to copy so much of a screen into.
pub(in crate::wayland) fn fits(buffer: &WlBuffer, Size { width, height }: Size) -> bool {
    let (width, height) = (width as i32, height as i32);
    let shape =
        with_buffer_contents(buffer, |_, _, it| (it.width, it.height, it.stride, it.format));
    shape.is_ok_and(|shape| shape == (width, height, 4 * width, Format::Xrgb8888))
}

/// Writes rows of pixels one after another. False if the memory is not there.
#[allow(unsafe_code, reason = "the pixels are in another process's memory")]
pub(in crate::wayland) fn fill<'a>(
    buffer: &WlBuffer,
    rows: impl Iterator<Item = &'a [u32]>,
) -> bool {
    let filled = with_buffer_contents_mut(buffer, |memory, length, data| {
        let mut at = usize::try_from(data.offset).ok()?;
        for row in rows {
            let end = Some(at + size_of_val(row)).filter(|end| *end <= length)?;
            // SAFETY: the row ends inside the mapping, which Smithay keeps alive for this closure
            // and guards against shrinking. No reference to the client's bytes is formed.
            unsafe { std::ptr::copy_nonoverlapping(row.as_ptr().cast(), memory.add(at), end - at) };
            at = end;
        }
        Some(())
    });
    matches!(filled, Ok(Some(())))
}
