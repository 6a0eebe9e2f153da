//! Compares the GL renderer with the plain reference renderer, and tests the fallback to the CPU.
//! These tests need EGL with a driver, if only llvmpipe.

#[path = "../../../wm-compositor/tests/scenes/mod.rs"]
mod scenes;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use wm_compositor::{Fill, Image, LayerUpdate, Renderer, render_plain};
use wm_model::{Color, LayerId, Matrix, Size};

use self::scenes::*;
use super::{Gpu, GpuShutdownGuard, OffscreenRenderer};

/// Opens GL, even if it is emulated, with a renderer that falls back to the CPU.
fn start() -> (Gpu, OffscreenRenderer) {
    let gpu =
        Gpu::start(true).expect("on Debian: apt-get install libegl1 libgl1-mesa-dri libgles2");
    (gpu.clone(), OffscreenRenderer::new(Renderer::new(1), Some(gpu)))
}

#[test]
fn gl_draws_what_the_plain_renderer_does_also_where_it_redraws_only_damage() {
    let (gpu, _) = start();
    let checked = TestRunner::new(the_same_every_time(600)).run(&(scenes(), edits()), |case| {
        let ((size, updates), edits) = case;
        let mut tree = tree(size, updates);
        let mut renderer = OffscreenRenderer::new(Renderer::new(1), Some(gpu.clone()));
        renderer.draw(&tree.scene(SCREEN));
        for edit in edits {
            edit.apply(&mut tree);
            let scene = tree.scene(SCREEN);
            let difference = renderer.frame(&scene).difference(&render_plain(&scene));
            prop_assert!(difference <= TOLERANCE, "off by {difference}");
        }
        Ok(())
    });
    checked.unwrap();
    assert!(!gpu.is_lost());
}

#[test]
fn an_image_longer_than_any_texture_does_not_lose_the_gpu() {
    let (gpu, mut renderer) = start();
    let long = Image::from_rows(Size::new(40_000, 2), |_, row| row.fill(Color::WHITE.0));
    let scene =
        tree(Size::new(9, 2), vec![LayerUpdate::new(LayerId(2)).content(Fill::Image(long))]);
    assert_eq!(renderer.frame(&scene.scene(SCREEN)).pixel(8, 1), Color::WHITE);
    assert!(!gpu.is_lost());
}

#[test]
fn the_cpu_takes_over_in_the_frame_in_which_gl_fails() {
    let (gpu, mut renderer) = start();
    let image = Image::from_rows(Size::new(8, 8), |y, row| row.fill(Color::rgb(noise(1, 0, y)).0));
    let layer = LayerUpdate::new(LayerId(2)).content(Fill::Image(image));
    let mut tree = tree(Size::new(20, 20), vec![layer]);
    renderer.draw(&tree.scene(SCREEN));

    // No driver makes a texture of this size.
    assert!(gpu.run(|painter| painter.new_target(Size::new(1 << 20, 1))).is_none());
    tree.apply([LayerUpdate::new(LayerId(2)).matrix(Matrix::translate(3.0, 5.0))]).unwrap();
    let scene = tree.scene(SCREEN);
    assert_eq!(renderer.frame(&scene).difference(&render_plain(&scene)), 0);
    assert!(gpu.is_lost());
}

#[test]
fn shutdown_waits_for_the_running_job_and_lets_no_other_begin() {
    let (gpu, _) = start();
    let (done, is_done) = std::sync::mpsc::channel();
    let job = move |painter: &mut super::GlPainter| {
        done.send(painter.new_target(Size::new(2000, 2000)).is_ok()).unwrap();
    };
    gpu.0.jobs.send(Box::new(job)).unwrap();
    drop(GpuShutdownGuard(gpu.clone()));
    assert_eq!(is_done.try_recv(), Ok(true));
    assert_eq!(gpu.run(|_| Ok(())), None);
}
