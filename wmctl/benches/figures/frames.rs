//! Measures how long the CPU renderer takes to compose a frame, beside pixman on the same scenes.

use std::time::Instant;

use anyhow::ensure;
use wm_compositor::{Framebuffer, Renderer};

use crate::pixman::Pixman;
use crate::scenes::{self, SCREEN};
use crate::{Figures, median};

/// Returns the median milliseconds of each job. The jobs take turns, so that a drift in the
/// machine's speed hits all alike.
fn median_times<const N: usize>(rounds: usize, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for (job, times) in jobs.iter_mut().zip(&mut times) {
            // Frames come in runs, so the caches and the threads are warm.
            job();
            let start = Instant::now();
            job();
            times.push(start.elapsed().as_secs_f64() * 1000.0);
        }
    }
    times.map(median)
}

/// Returns the most by which any channel of any pixel differs between our frame and pixman's.
fn largest_difference(ours: &Framebuffer, theirs: &[u32]) -> u8 {
    let rows = theirs.chunks(SCREEN.width as usize).enumerate();
    let pairs = rows.flat_map(|(y, row)| row.iter().zip(ours.row(y)));
    let channels =
        pairs.flat_map(|(a, b)| [0, 8, 16].map(|by| ((a >> by) as u8).abs_diff((b >> by) as u8)));
    channels.max().unwrap_or(0)
}

/// Times each scene on one thread, on two and with pixman. Unless `quick`, it also times a cursor's
/// blink, in which only the damage is redrawn.
pub(crate) fn measure(quick: bool) -> anyhow::Result<Figures> {
    let mut figures = Figures::new();
    let rounds = if quick { 10 } else { 80 };
    let mut one_thread = Renderer::new(1);
    let mut two_threads = Renderer::new(2);
    let all: [(_, fn() -> _); 3] = [
        ("frame", scenes::reference),
        ("rotation", scenes::rotation),
        ("overview", scenes::overview),
    ];
    for (name, layers) in all {
        let layers = layers();
        let scene = scenes::scene(&layers)?;
        let mut pixman = Pixman::new(&layers)?;
        let mut render_on_one = || {
            one_thread.render_all(&scene);
        };
        let mut render_on_two = || {
            two_threads.render_all(&scene);
        };
        let [theirs, on_one, on_two] = median_times(
            rounds,
            [&mut || pixman.compose(), &mut render_on_one, &mut render_on_two],
        );
        let found = [
            ("vs_pixman_1_thread", theirs / on_one),
            ("vs_pixman_2_threads", theirs / on_two),
            ("ms", on_one),
            ("pixman_ms", theirs),
        ];
        figures.extend(found.map(|(key, value)| (format!("{name}_{key}"), value)));
        if name == "frame" {
            let difference = largest_difference(one_thread.frame(), pixman.pixels());
            ensure!(difference <= 4, "our frame differs from pixman's by {difference}/255");
            figures.push(("frame_difference_from_pixman".into(), difference.into()));
        }
    }
    if !quick {
        let reference = scenes::scene(&scenes::reference())?;
        let mut other = Renderer::new(1);
        let blinks = scenes::blinks().take(2 * rounds).map(|layers| scenes::scene(&layers));
        let blinks = blinks.collect::<anyhow::Result<Vec<_>>>()?;
        let mut next_blinks = blinks.iter();
        let mut render_blink = || {
            if let Some(scene) = next_blinks.next() {
                one_thread.render(scene);
            }
        };
        let mut render_reference = || {
            other.render_all(&reference);
        };
        let [blink, whole_reference] =
            median_times(rounds, [&mut render_blink, &mut render_reference]);
        let mut render_terminal = || {
            other.render_all(&blinks[0]);
        };
        let [whole_terminal] = median_times(rounds, [&mut render_terminal]);
        figures.push(("blink_share_of_reference_frame".into(), blink / whole_reference));
        figures.push(("blink_share_of_its_own_frame".into(), blink / whole_terminal));
    }
    Ok(figures)
}
