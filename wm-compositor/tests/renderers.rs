//! The tuned renderer against the plain one, and damaged redraws against full ones, on random scenes.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use wm_compositor::{Change, Fill, Image, LayerTree, Renderer, render_plain};
use wm_model::{Color, Edges, LayerId, Matrix, Point, Rect, RectF, Size};

const LAYERS: u64 = 5;
const SCREEN: LayerId = LayerId(1);
/// Weights are in 256ths, and each pass over a pixel rounds once.
const TOLERANCE: u8 = 4;

fn noise(seed: u32, x: usize, y: usize) -> u32 {
    let mixed =
        (seed ^ (x as u32).wrapping_mul(0x9e37_79b9) ^ (y as u32).wrapping_mul(0x85eb_ca6b))
            .wrapping_mul(0xc2b2_ae35);
    (mixed ^ mixed >> 15).wrapping_mul(0x2c1b_3c6d)
}

/// Noise, in bands that are opaque, translucent or clear.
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

fn change(layer: impl Strategy<Value = u64>, likelihood: f64) -> impl Strategy<Value = Change> {
    use proptest::option::weighted;
    let coordinate = || prop_oneof![-30.0..90_f32, (-30..90).prop_map(|whole| whole as f32)];
    let fill = prop_oneof![1 => any::<u32>().prop_map(|argb| Fill::Color(Color(argb))), 1 => any::<u32>().prop_map(|rgb| Fill::Color(Color::rgb(rgb))), 4 => image().prop_map(Fill::Image)];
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
            Change {
                position,
                matrix,
                crop,
                corner_radius,
                extension,
                content,
                alpha,
                z,
                visible,
                ..Change::new(LayerId(2 + layer))
            }
        },
    )
}

fn tree(size: Size, changes: Vec<Change>) -> LayerTree {
    let mut tree = LayerTree::default();
    assert_eq!(tree.create("screen"), SCREEN);
    let layers: Vec<_> = (0..LAYERS).map(|_| tree.create("")).collect();
    // The last is a child of the one before, to inherit from it.
    let parents = [SCREEN, SCREEN, SCREEN, SCREEN, layers[3]];
    tree.apply([Change::new(SCREEN).crop(size.into())]).unwrap();
    tree.apply(
        layers
            .iter()
            .zip(parents)
            .map(|(layer, parent)| Change::new(*layer).parent(parent))
            .chain(changes),
    )
    .unwrap();
    tree
}

fn scenes() -> impl Strategy<Value = (Size, Vec<Change>)> {
    (
        (1..130_u32, 1..100_u32).prop_map(|(width, height)| Size::new(width, height)),
        (0..LAYERS).map(|layer| change(Just(layer), 0.9)).collect::<Vec<_>>(),
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_tuned_renderer_draws_what_the_plain_one_does((size, changes) in scenes()) {
        let scene = tree(size, changes).scene(SCREEN);
        let (mut tuned, mut portable) = (Renderer::new(1), Renderer::portable());
        tuned.render(&scene);
        portable.render(&scene);
        let plain = render_plain(&scene);
        let differences = [tuned, portable].map(|it| it.frame().difference(&plain));
        prop_assert!(differences.iter().all(|it| *it <= TOLERANCE), "off by {differences:?}");
    }

    #[test]
    fn a_damaged_redraw_equals_a_full_one(
        (size, changes) in scenes(),
        edits in prop::collection::vec((change(0..LAYERS, 0.15), 0..LAYERS, 0..90_usize, 0..70_usize), 1..6),
    ) {
        let mut tree = tree(size, changes);
        let (mut damaged, mut full) = (Renderer::new(1), Renderer::new(1));
        damaged.render(&tree.scene(SCREEN));
        let (mut direct, pitch) = (Renderer::new(1), size.width as usize * 4 + 12);
        let mut buffers = [7, 9].map(|junk| vec![junk; pitch * size.height as usize]);
        for (count, (edit, layer, x, y)) in edits.into_iter().enumerate() {
            let layer = LayerId(2 + layer);
            if let Some(Fill::Image(old)) = tree.get(layer).unwrap().fill.clone() {
                let dotted = old.updated(&[Rect::new(0, 0, 1, 1).offset((x % old.size().width as usize) as i32, y as i32)], |row_y, row| {
                    row.copy_from_slice(old.row(row_y));
                    if row_y == y { row[x % row.len()] = Color::WHITE.0 }
                });
                tree.apply([Change::new(layer).content(Fill::Image(dotted))]).unwrap();
            }
            tree.apply([edit]).unwrap();
            let scene = tree.scene(SCREEN);
            damaged.render(&scene);
            full.render_all(&scene);
            prop_assert_eq!(damaged.frame().difference(full.frame()), 0);

            let (bytes, age) = (&mut buffers[count % 2], if count < 2 { 0 } else { 2 });
            direct.render_into(&scene, wm_compositor::Target { bytes, pitch }, age);
            for (y, row) in bytes.chunks(pitch).enumerate() {
                let pixels = row.as_chunks().0.iter().map(|it| u32::from_le_bytes(*it));
                prop_assert!(pixels.take(size.width as usize).eq(full.frame().row(y).iter().copied()));
            }
        }
    }
}

#[test]
fn threads_draw_the_same_frame_as_one() {
    let picture = Image::from_rows(Size::new(400, 500), |y, row| {
        (row.iter_mut().enumerate()).for_each(|(x, it)| *it = Color::rgb(noise(1, x, y)).0)
    });
    let layer = |id, matrix| {
        Change::new(LayerId(id))
            .content(Fill::Image(picture.clone()))
            .matrix(matrix)
            .corner_radius(30.0)
    };
    let scene = tree(
        Size::new(500, 600),
        vec![layer(2, Matrix::scale(1.3, 1.3)), layer(3, Matrix::rotate(20.0)).alpha(0.5)],
    )
    .scene(SCREEN);
    let (mut one, mut three) = (Renderer::new(1), Renderer::new(3));
    assert_eq!(one.render(&scene), three.render(&scene));
    assert_eq!(one.frame().difference(three.frame()), 0);
    assert!(three.render(&scene).is_empty());
}

#[test]
fn a_scene_over_nothing_keeps_its_alpha() {
    let half_red = Change::new(LayerId(2)).content(Fill::Color(Color(0x80ff0000)));
    let scene = tree(Size::new(2, 1), vec![half_red.crop(Size::new(1, 1).into())]).scene(SCREEN);
    let mut bytes = [9; 8];
    wm_compositor::render_with_alpha(&scene, wm_compositor::Target { bytes: &mut bytes, pitch: 8 });
    assert_eq!(bytes, [0, 0, 128, 128, 0, 0, 0, 0]);
}
