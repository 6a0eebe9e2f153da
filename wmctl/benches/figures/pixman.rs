//! The baseline: the machine's own pixman, loaded at run time so that nothing else needs it.
//!
//! Each layer gets the operator, format, repeat and mask for which pixman has a fast path.
#![allow(unsafe_code, reason = "pixman is a C library")]

use std::ffi::c_void;
use std::ptr::null_mut;

use anyhow::Context;
use libloading::Library;
use wm_model::{Matrix, Point, Rect, Size};

use crate::scenes::{Layer, SCREEN};

/// A `pixman_image_t *`.
type PixmanImage = *mut c_void;

// The values of pixman.h: three formats, two operators, a filter and a repeat mode.
const A8R8G8B8: u32 = 0x2002_8888;
const X8R8G8B8: u32 = 0x2002_0888;
const A8: u32 = 0x0801_8000;
const SRC: i32 = 1;
const OVER: i32 = 3;
const BILINEAR: i32 = 4;
const REPEAT_PAD: i32 = 2;

/// Calls a function of the library. The arguments' types must be those of pixman.h.
macro_rules! call {
    ($library:expr, $name:ident($($value:expr => $kind:ty),*) -> $result:ty) => {
        // SAFETY: each use spells out the function's C signature, and passes only handles that
        // pixman has returned and memory that is leaked or outlives the call.
        unsafe {
            let function = $library.get::<unsafe extern "C" fn($($kind),*) -> $result>(stringify!($name).as_bytes());
            function.expect("every pixman has this function")($($value),*)
        }
    };
}

/// The arguments of one call of `pixman_image_composite32`. The mask may be null.
struct CompositeCall {
    operator: i32,
    source: PixmanImage,
    mask: PixmanImage,
    area: Rect,
}

/// One scene, ready to compose. Its images are never freed, as the benchmark soon ends.
pub(crate) struct Pixman {
    library: Library,
    target: PixmanImage,
    calls: Vec<CompositeCall>,
}

impl Pixman {
    pub(crate) fn new(layers: &[Layer]) -> anyhow::Result<Self> {
        // SAFETY: loading pixman only runs its detection of the processor.
        let library = unsafe { Library::new("libpixman-1.so.0") };
        let library =
            library.context("the benchmark needs pixman: apt-get install libpixman-1-0")?;
        let mut this = Self { library, target: null_mut(), calls: Vec::new() };
        this.target = this.image(X8R8G8B8, SCREEN, vec![0; SCREEN.area()]);
        for layer in layers {
            this.add(layer);
        }
        Ok(this)
    }

    /// Wraps these words in a pixman image, and leaks them.
    fn image(&self, format: u32, size: Size, words: Vec<u32>) -> PixmanImage {
        let (width, height) = (size.width as i32, size.height as i32);
        let stride = words.len() as i32 * 4 / height;
        let bits = words.leak().as_mut_ptr();
        call!(self.library, pixman_image_create_bits(format => u32, width => i32, height => i32, bits => *mut u32, stride => i32) -> PixmanImage)
    }

    /// Copies a layer's pixels into an image, with the transform from the screen back to them.
    fn source(&self, layer: &Layer, format: u32, is_upright: bool) -> PixmanImage {
        let size = layer.image.size();
        let rows =
            (0..size.height as usize).flat_map(|y| &layer.image.row(y)[..size.width as usize]);
        let image = self.image(format, size, rows.copied().collect());
        if layer.matrix != Matrix::IDENTITY {
            let Matrix { a, b, c, d, tx, ty } = layer.matrix.inverse().expect("it is not flat");
            let fixed = [a, c, tx, b, d, ty, 0.0, 0.0, 1.0].map(|it| (it * 65536.0).round() as i32);
            call!(self.library, pixman_image_set_transform(image => PixmanImage, fixed.as_ptr() => *const i32) -> i32);
            call!(self.library, pixman_image_set_filter(image => PixmanImage, BILINEAR => i32, null_mut() => *mut i32, 0 => i32) -> i32);
            if is_upright {
                call!(self.library, pixman_image_set_repeat(image => PixmanImage, REPEAT_PAD => i32) -> ());
            }
        }
        image
    }

    /// Creates a mask that has the same alpha everywhere.
    fn solid_mask(&self, alpha: f32) -> PixmanImage {
        let color = [0, 0, 0, (alpha * 255.0).round() as u16 * 257];
        call!(self.library, pixman_image_create_solid_fill(color.as_ptr() => *const u16) -> PixmanImage)
    }

    /// Creates a mask with the coverage of the rounded rectangle `shape` within `area`.
    fn corner_mask(&self, layer: &Layer, shape: Rect, area: Rect) -> PixmanImage {
        let radius = layer.corner_radius;
        let words_a_row = area.size().width.div_ceil(4) as i32;
        let coverage = |x: i32, y: i32| {
            let Point { x, y } = Point::new(x as f32 + 0.5, y as f32 + 0.5);
            let beyond = |at: f32, low: i32, high: i32| {
                at - at.clamp(low as f32 + radius, high as f32 - radius)
            };
            let distance =
                beyond(x, shape.left, shape.right).hypot(beyond(y, shape.top, shape.bottom));
            ((radius + 0.5 - distance).clamp(0.0, 1.0) * layer.alpha * 255.0).round() as u8
        };
        let word = |index: i32, y| {
            u32::from_ne_bytes([0, 1, 2, 3].map(|at| coverage(area.left + index * 4 + at, y)))
        };
        let words =
            (area.top..area.bottom).flat_map(|y| (0..words_a_row).map(move |index| word(index, y)));
        self.image(A8, area.size(), words.collect())
    }

    /// Appends the calls that draw a layer over those before it.
    fn add(&mut self, layer: &Layer) {
        let shape = layer.matrix.map_rect(layer.image.size().into()).round();
        let area = shape.intersect(SCREEN.into());
        let is_upright = layer.matrix.b == 0.0;
        let source = self.source(layer, A8R8G8B8, is_upright);
        let band = layer.corner_radius as i32;
        // Only the rows with corners pay for a mask of their own.
        for area in
            [Rect { bottom: area.top + band, ..area }, Rect { top: area.bottom - band, ..area }]
        {
            if band > 0 {
                let mask = self.corner_mask(layer, shape, area);
                self.calls.push(CompositeCall { operator: OVER, source, mask, area });
            }
        }
        let area = Rect { top: area.top + band, bottom: area.bottom - band, ..area };
        let is_first = self.calls.is_empty();
        self.calls.push(match layer.alpha {
            1.0 if is_first => {
                CompositeCall { operator: SRC, source, mask: null_mut(), area: SCREEN.into() }
            }
            1.0 => CompositeCall {
                operator: if layer.image.is_opaque() { SRC } else { OVER },
                source,
                mask: null_mut(),
                area,
            },
            alpha => CompositeCall { operator: OVER, source, mask: self.solid_mask(alpha), area },
        });
    }

    /// Draws the whole frame. This is what the benchmark times.
    pub(crate) fn compose(&mut self) {
        for &CompositeCall { operator, source, mask, area: Rect { left, top, right, bottom } } in
            &self.calls
        {
            call!(self.library, pixman_image_composite32(
                operator => i32, source => PixmanImage, mask => PixmanImage, self.target => PixmanImage,
                left => i32, top => i32, 0 => i32, 0 => i32, left => i32, top => i32,
                right - left => i32, bottom - top => i32
            ) -> ());
        }
    }

    /// Returns the frame that was last composed, row by row.
    pub(crate) fn pixels(&self) -> &[u32] {
        let bits =
            call!(self.library, pixman_image_get_data(self.target => PixmanImage) -> *const u32);
        // SAFETY: the target's memory is that large and leaked, and `compose` needs `&mut self`.
        unsafe { std::slice::from_raw_parts(bits, SCREEN.area()) }
    }
}
