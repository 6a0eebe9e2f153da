//! Tests the fast renderer against the reference renderer, and redraws of the damage against full
//! redraws, mostly on random scenes.

mod scenes;

use proptest::prelude::*;
use wm_compositor::{Fill, Image, LayerUpdate, Renderer, render_plain};
use wm_model::{Color, LayerId, Matrix, Size};

use self::scenes::*;

proptest! {
    #![proptest_config(the_same_every_time(1500))]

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
        edits in edits(),
    ) {
        let mut tree = tree(size, changes);
        let (mut damaged, mut full) = (Renderer::new(1), Renderer::new(1));
        damaged.render(&tree.scene(SCREEN));
        // This one draws into two buffers in turn, which have padded rows and start as junk.
        let mut direct = Renderer::new(1);
        let pitch = size.width as usize * 4 + 12;
        let mut buffers = [7, 9].map(|junk| vec![junk; pitch * size.height as usize]);
        for (count, edit) in edits.into_iter().enumerate() {
            edit.apply(&mut tree);
            let scene = tree.scene(SCREEN);
            damaged.render(&scene);
            full.render_all(&scene);
            prop_assert_eq!(damaged.frame().difference(full.frame()), 0);

            let bytes = &mut buffers[count % 2];
            let age = if count < 2 { 0 } else { 2 };
            direct.render_into(&scene, wm_compositor::RenderTarget { bytes, pitch }, age);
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
        for (x, pixel) in row.iter_mut().enumerate() {
            *pixel = Color::rgb(noise(1, x, y)).0;
        }
    });
    let layer = |id, matrix| {
        LayerUpdate::new(LayerId(id))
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
fn only_an_image_that_is_all_of_the_frame_can_be_scanned_out() {
    let size = Size::new(8, 8);
    let image = |pixel| Fill::Image(Image::from_rows(size, |_, row| row.fill(pixel)));
    let layer = |id, fill| LayerUpdate::new(LayerId(id)).content(fill);
    let opaque = || layer(4, image(u32::MAX));
    let translucent = || layer(4, image(0x80000000));
    let color = |id, color| layer(id, Fill::Color(color));
    let cases = [
        (vec![color(2, Color::WHITE), opaque()], true),
        (vec![color(2, Color::WHITE), color(3, Color::BLACK), translucent()], true),
        (vec![color(2, Color::WHITE), translucent()], false),
        (vec![opaque(), color(5, Color::BLACK).crop(Size::new(1, 1).into())], false),
        (vec![opaque().alpha(0.9)], false),
        (vec![opaque().corner_radius(2.0)], false),
        (vec![opaque().matrix(Matrix::scale(2.0, 2.0))], false),
    ];
    for (index, (changes, expected)) in cases.into_iter().enumerate() {
        assert_eq!(tree(size, changes).scene(SCREEN).sole_image().is_some(), expected, "{index}");
    }
}

#[test]
fn a_scene_over_nothing_keeps_its_alpha() {
    let half_red = LayerUpdate::new(LayerId(2)).content(Fill::Color(Color(0x80ff0000)));
    let scene = tree(Size::new(2, 1), vec![half_red.crop(Size::new(1, 1).into())]).scene(SCREEN);
    let mut bytes = [9; 8];
    wm_compositor::render_with_alpha(
        &scene,
        wm_compositor::RenderTarget { bytes: &mut bytes, pitch: 8 },
    );
    assert_eq!(bytes, [0, 0, 128, 128, 0, 0, 0, 0]);
}
