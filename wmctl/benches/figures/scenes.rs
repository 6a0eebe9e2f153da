//! The scenes whose composing `frames` times, described once for both Leash's renderer and pixman.

use wm_compositor::{Fill, Image, LayerTree, LayerUpdate, Scene};
use wm_model::{Matrix, Rect, RectF, Size};

pub(crate) const SCREEN: Size = Size::new(1080, 2400);

/// One picture of a scene. A scene lists them from back to front.
#[derive(Clone)]
pub(crate) struct Layer {
    pub image: Image,
    /// The transform from the image to the screen.
    pub matrix: Matrix,
    pub alpha: f32,
    /// The radius in pixels of the screen, not of the image.
    pub corner_radius: f32,
}

/// Draws gradients with fine detail, so that no run of pixels is alike. `seed` shifts the colours.
fn picture(size: Size, seed: usize, is_opaque: bool) -> Image {
    Image::from_rows(size, |y, row| {
        for (x, pixel) in row.iter_mut().enumerate() {
            let wave = |at: usize| (at % 510).abs_diff(255);
            let alpha = if is_opaque { 255 } else { 64 + wave(x + y) / 2 };
            let color = [x / 3 + seed * 70, y / 5 + seed * 40, (x + y) * 3]
                .map(|at| wave(at) * alpha / 255);
            *pixel = u32::from_be_bytes([alpha, color[0], color[1], color[2]].map(|it| it as u8));
        }
    })
}

/// Makes a screen-sized layer, with `matrix` applied about the screen's centre.
fn centred(seed: usize, is_opaque: bool, matrix: Matrix, alpha: f32) -> Layer {
    let matrix = matrix.about(RectF::from(SCREEN).center());
    Layer { image: picture(SCREEN, seed, is_opaque), matrix, alpha, corner_radius: 0.0 }
}

fn zoom(scale: f32) -> Matrix {
    Matrix::scale(scale, scale)
}

fn status_bar() -> Layer {
    let image = picture(Size::new(SCREEN.width, 96), 4, false);
    Layer { image, matrix: Matrix::IDENTITY, alpha: 1.0, corner_radius: 0.0 }
}

/// The middle of a launch: wallpaper, launcher, app and status bar.
pub(crate) fn reference() -> Vec<Layer> {
    let app = Layer { corner_radius: 48.0, ..centred(3, true, zoom(0.6), 0.9) };
    vec![centred(1, true, zoom(1.05), 1.0), centred(2, false, zoom(0.95), 0.7), app, status_bar()]
}

/// The old picture fades out above the new one as both turn.
pub(crate) fn rotation() -> Vec<Layer> {
    vec![centred(1, true, Matrix::rotate(-60.0), 1.0), centred(2, true, Matrix::rotate(30.0), 0.5)]
}

/// Three task cards above the wallpaper.
pub(crate) fn overview() -> Vec<Layer> {
    let card = |(seed, x)| Layer {
        corner_radius: 48.0,
        ..centred(seed, true, Matrix::translate(x, 0.0) * zoom(0.6), 1.0)
    };
    let cards = [(2, -690.0), (3, 0.0), (5, 690.0)].map(card);
    [centred(1, true, zoom(1.0), 1.0)].into_iter().chain(cards).chain([status_bar()]).collect()
}

/// Gives the frames of a terminal whose cursor blinks, without end.
pub(crate) fn blinks() -> impl Iterator<Item = Vec<Layer>> {
    let mut terminal = centred(1, true, zoom(1.0), 1.0);
    let bar = status_bar();
    [0xffff_ffff, 0xff00_0000].into_iter().cycle().map(move |color| {
        let old = terminal.image.clone();
        terminal.image = old.updated(&[Rect::new(500, 1184, 520, 1232)], |y, row| {
            row.copy_from_slice(old.row(y));
            row[500..520].fill(color);
        });
        vec![terminal.clone(), bar.clone()]
    })
}

/// Builds the scene that Leash's renderer draws from these layers.
pub(crate) fn scene(layers: &[Layer]) -> anyhow::Result<Scene> {
    let mut tree = LayerTree::default();
    let screen = tree.create("screen");
    tree.apply([LayerUpdate::new(screen).crop(SCREEN.into())])?;
    for layer in layers {
        let scale = layer.matrix.map_rect(SCREEN.into()).width() / SCREEN.width as f32;
        let change = LayerUpdate::new(tree.create("layer"))
            .parent(screen)
            .matrix(layer.matrix)
            .alpha(layer.alpha);
        tree.apply([change
            .corner_radius(layer.corner_radius / scale)
            .content(Fill::Image(layer.image.clone()))])?;
    }
    Ok(tree.scene(screen))
}
