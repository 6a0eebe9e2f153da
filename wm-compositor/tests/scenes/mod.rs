//! Proptest strategies for random scenes and changes to them. The tests of the CPU renderer and of
//! `wm-core`'s GL renderer share them.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use wm_compositor::{Fill, Image, LayerTree, LayerUpdate};
use wm_model::{Color, Edges, LayerId, Matrix, Point, Rect, RectF, Size};

/// How many layers a scene has under its root layer, `SCREEN`. Their ids start at 2.
pub(crate) const LAYERS: u64 = 5;
pub(crate) const SCREEN: LayerId = LayerId(1);
/// How far a channel may be from the reference renderer's. Weights are in 256ths, and each pass
/// over a pixel rounds once.
pub(crate) const TOLERANCE: u8 = 4;

/// Hashes a seed and a position to a pixel.
pub(crate) fn noise(seed: u32, x: usize, y: usize) -> u32 {
    let mixed =
        (seed ^ (x as u32).wrapping_mul(0x9e37_79b9) ^ (y as u32).wrapping_mul(0x85eb_ca6b))
            .wrapping_mul(0xc2b2_ae35);
    (mixed ^ mixed >> 15).wrapping_mul(0x2c1b_3c6d)
}

/// Generates images of noise that are opaque, translucent, or in bands of both and of nothing.
fn image() -> impl Strategy<Value = Image> {
    (1..90_u32, 1..70_u32, any::<u32>(), 0..4_usize).prop_map(|(width, height, seed, style)| {
        Image::from_rows(Size::new(width, height), |y, row| {
            for (x, pixel) in row.iter_mut().enumerate() {
                let [random, channels @ ..] = noise(seed, x, y).to_be_bytes();
                let alpha = [255, 255, random, [255, random, 0][y / 16 % 3]][style];
                let [red, green, blue] = channels.map(|channel| channel.min(alpha));
                *pixel = u32::from_be_bytes([alpha, red, green, blue]);
            }
        })
    })
}

/// Generates transforms that reach each of the renderer's paths: unscaled, scaled, flipped and
/// rotated.
fn matrix() -> impl Strategy<Value = Matrix> {
    let scale = || prop_oneof![0.05..4_f32, Just(1.0), Just(0.5), -2.0..-0.3_f32];
    prop_oneof![
        Just(Matrix::IDENTITY),
        scale().prop_map(|factor| Matrix::scale(factor, factor)),
        (scale(), scale()).prop_map(|(x, y)| Matrix::scale(x, y)),
        (prop_oneof![0.0..360_f32, Just(90.0)], scale())
            .prop_map(|(degrees, factor)| Matrix::rotate(degrees) * Matrix::scale(factor, factor)),
    ]
}

/// Generates changes to a layer, which is counted from 0. `likelihood` scales the chance that each
/// property is set.
fn change(
    layer: impl Strategy<Value = u64>,
    likelihood: f64,
) -> impl Strategy<Value = LayerUpdate> {
    use proptest::option::weighted;
    let coordinate = || prop_oneof![-30.0..90_f32, (-30..90).prop_map(|whole| whole as f32)];
    let fill = prop_oneof![
        1 => any::<u32>().prop_map(|argb| Fill::Color(Color(argb))),
        1 => any::<u32>().prop_map(|rgb| Fill::Color(Color::rgb(rgb))),
        4 => image().prop_map(Fill::Image),
    ];
    let geometry = (
        weighted(likelihood, (coordinate(), coordinate()).prop_map(|(x, y)| Point::new(x, y))),
        weighted(likelihood, matrix()),
        weighted(
            likelihood / 2.0,
            (coordinate(), coordinate(), 0.3..120_f32, 0.3..120_f32)
                .prop_map(|(x, y, w, h)| RectF::new(x / 3.0, y / 3.0, x / 3.0 + w, y / 3.0 + h)),
        ),
        weighted(likelihood / 2.0, 0.0..50_f32),
        weighted(
            likelihood / 6.0,
            (0.0..20_f32).prop_map(|by| Edges { left: by, right: by, ..Edges::default() }),
        ),
    );
    let looks = (
        weighted(likelihood, fill),
        weighted(likelihood / 2.0, 0.0..1_f32),
        weighted(likelihood, -3..3),
        weighted(0.1, any::<bool>()),
    );
    (layer, geometry, looks).prop_map(
        |(
            layer,
            (position, matrix, crop, corner_radius, extension),
            (content, alpha, z, visible),
        )| {
            LayerUpdate {
                position,
                matrix,
                crop,
                corner_radius,
                extension,
                content,
                alpha,
                z,
                visible,
                ..LayerUpdate::new(LayerId(2 + layer))
            }
        },
    )
}

/// Builds a screen of this size with [`LAYERS`] layers, and applies the changes.
pub(crate) fn tree(size: Size, changes: Vec<LayerUpdate>) -> LayerTree {
    let mut tree = LayerTree::default();
    assert_eq!(tree.create("screen"), SCREEN);
    let layers: Vec<_> = (0..LAYERS).map(|_| tree.create("")).collect();
    // The last is a child of the one before, to inherit from it.
    let parents = [SCREEN, SCREEN, SCREEN, SCREEN, layers[3]];
    tree.apply([LayerUpdate::new(SCREEN).crop(size.into())]).unwrap();
    tree.apply(
        layers
            .iter()
            .zip(parents)
            .map(|(layer, parent)| LayerUpdate::new(*layer).parent(parent))
            .chain(changes),
    )
    .unwrap();
    tree
}

/// Generates the arguments of [`tree`].
pub(crate) fn scenes() -> impl Strategy<Value = (Size, Vec<LayerUpdate>)> {
    (
        (1..130_u32, 1..100_u32).prop_map(|(width, height)| Size::new(width, height)),
        (0..LAYERS).map(|layer| change(Just(layer), 0.9)).collect::<Vec<_>>(),
    )
}

/// A change to one layer, and a pixel to whiten in another's image.
#[derive(Debug)]
pub(crate) struct SceneEdit {
    change: LayerUpdate,
    /// The layer whose image gets the white pixel, counted from 0.
    dotted_layer: u64,
    dot: (usize, usize),
}

/// Generates a short series of edits, for testing redraws of only the damage.
pub(crate) fn edits() -> impl Strategy<Value = Vec<SceneEdit>> {
    let edit = (change(0..LAYERS, 0.15), 0..LAYERS, (0..90_usize, 0..70_usize));
    prop::collection::vec(
        edit.prop_map(|(change, dotted_layer, dot)| SceneEdit { change, dotted_layer, dot }),
        1..6,
    )
}

impl SceneEdit {
    pub(crate) fn apply(self, tree: &mut LayerTree) {
        let Self { change, dotted_layer, dot: (x, y) } = self;
        let layer = LayerId(2 + dotted_layer);
        if let Some(Fill::Image(old)) = tree.get(layer).unwrap().fill.clone() {
            let x = x % old.size().width as usize;
            let dot = Rect::new(0, 0, 1, 1).offset(x as i32, y as i32);
            let dotted = old.updated(&[dot], |row_y, row| {
                row.copy_from_slice(old.row(row_y));
                if row_y == y {
                    row[x] = Color::WHITE.0;
                }
            });
            tree.apply([LayerUpdate::new(layer).content(Fill::Image(dotted))]).unwrap();
        }
        tree.apply([change]).unwrap();
    }
}

/// Returns a proptest config with a fixed seed, so that every run tries the same cases.
pub(crate) fn the_same_every_time(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}
