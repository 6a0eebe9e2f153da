//! The reference renderer, which the fast ones are tested against. It draws one pixel at a time, in
//! floating point, with no shortcuts.

use wm_model::Point;

use super::RenderTarget;
use super::shape::{Shape, pixel_center};
use crate::pixel::premultiply;
use crate::{Fill, Framebuffer, Image, Scene};

/// A pixel's premultiplied alpha, red, green and blue, from 0 to 255.
type Channels = [f32; 4];

/// Draws a scene over black. This defines what every frame should look like.
pub fn render_plain(scene: &Scene) -> Framebuffer {
    render_over(Framebuffer::black(scene.size), scene)
}

/// Draws a small scene over nothing, with premultiplied alpha in each pixel's fourth byte.
pub fn render_with_alpha(scene: &Scene, target: RenderTarget<'_>) {
    let mut white = Framebuffer::black(scene.size);
    white.chunks.as_flattened_mut().fill(u32::MAX);
    let (on_black, on_white) = (render_plain(scene), render_over(white, scene));
    for (y, row) in (0..scene.size.height as usize).zip(target.bytes.chunks_mut(target.pitch)) {
        let pixels = on_black.row(y).iter().zip(on_white.row(y));
        for (out, (dark, light)) in row.as_chunks_mut().0.iter_mut().zip(pixels) {
            // What the background changes is what shows through.
            let ([blue, green, red, _], [lit, ..]) = (dark.to_le_bytes(), light.to_le_bytes());
            *out = [blue, green, red, !lit.saturating_sub(blue)];
        }
    }
}

/// Draws a scene's items, lowest first, over what `frame` already shows.
fn render_over(mut frame: Framebuffer, scene: &Scene) -> Framebuffer {
    for item in &scene.items {
        let Some(shape) = Shape::new(&item.appearance, scene.size) else { continue };
        match &item.fill {
            Fill::Color(color) => {
                let color = split(premultiply(*color));
                paint(&mut frame, &shape, item.appearance.alpha, |_| color);
            }
            Fill::Image(image) => {
                let (image, to_image) = shape.source(image);
                paint(&mut frame, &shape, item.appearance.alpha, |at| {
                    sample(image.with_alpha(), to_image.map(at))
                });
            }
        }
    }
    frame
}

/// Blends one item into the frame. `source` gives its colour at a point of the screen.
fn paint(frame: &mut Framebuffer, shape: &Shape, alpha: f32, source: impl Fn(Point) -> Channels) {
    for y in shape.area.top..shape.area.bottom {
        for x in shape.area.left..shape.area.right {
            let weight = alpha * shape.coverage(x, y);
            let source = source(pixel_center(x, y)).map(|channel| channel * weight);
            let pixel = &mut frame.row_mut(y as usize)[x as usize];
            let below = split(*pixel);
            let showing = 1.0 - source[0] / 255.0;
            *pixel = u32::from_be_bytes(std::array::from_fn(|i| {
                (source[i] + below[i] * showing + 0.5) as u8
            }));
        }
    }
}

/// Samples an image bilinearly. Outside the image its edge repeats.
fn sample(image: &Image, at: Point) -> Channels {
    let neighbours = |position: f32, length: u32| {
        let last = length as usize - 1;
        let position = (position - 0.5).max(0.0).min(last as f32);
        let first = position as usize;
        (first, last.min(first + 1), position - first as f32)
    };
    let mix = |from: Channels, to: Channels, share: f32| -> Channels {
        std::array::from_fn(|i| from[i] + (to[i] - from[i]) * share)
    };
    let (left, right, across) = neighbours(at.x, image.size().width);
    let (top, bottom, down) = neighbours(at.y, image.size().height);
    let along = |row: &[u32]| mix(split(row[left]), split(row[right]), across);
    mix(along(image.row(top)), along(image.row(bottom)), down)
}

fn split(pixel: u32) -> Channels {
    pixel.to_be_bytes().map(f32::from)
}
