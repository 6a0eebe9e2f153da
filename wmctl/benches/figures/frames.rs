//! How long a frame takes to compose.

use std::time::Instant;

use anyhow::ensure;
use wm_compositor::{Framebuffer, Renderer};

use crate::pixman::Pixman;
use crate::scenes::{self, SCREEN};
use crate::{Figures, median};

/// The median milliseconds of each job. They take turns, so that drift hits all alike.
fn race<const N: usize>(rounds: usize, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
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

fn largest_difference(ours: &Framebuffer, theirs: &[u32]) -> u8 {
    let rows = theirs.chunks(SCREEN.width as usize).enumerate();
    let pairs = rows.flat_map(|(y, row)| row.iter().zip(ours.row(y)));
    let channels =
        pairs.flat_map(|(a, b)| [0, 8, 16].map(|by| ((a >> by) as u8).abs_diff((b >> by) as u8)));
    channels.max().unwrap_or(0)
}

pub(crate) fn measure(quick: bool) -> anyhow::Result<Figures> {
    let (mut figures, rounds) = (Figures::new(), if quick { 10 } else { 80 });
    let (mut one, mut two) = (Renderer::new(1), Renderer::new(2));
    let all: [(_, fn() -> _); 3] = [
        ("frame", scenes::reference),
        ("rotation", scenes::rotation),
        ("overview", scenes::overview),
    ];
    for (name, layers) in all {
        let layers = layers();
        let (scene, mut pixman) = (scenes::scene(&layers)?, Pixman::new(&layers)?);
        let [theirs, on_one, on_two] = race(
            rounds,
            [&mut || pixman.compose(), &mut || _ = one.render_all(&scene), &mut || {
                _ = two.render_all(&scene)
            }],
        );
        let found = [
            ("vs_pixman_1_thread", theirs / on_one),
            ("vs_pixman_2_threads", theirs / on_two),
            ("ms", on_one),
            ("pixman_ms", theirs),
        ];
        figures.extend(found.map(|(key, value)| (format!("{name}_{key}"), value)));
        if name == "frame" {
            let difference = largest_difference(one.frame(), pixman.pixels());
            ensure!(difference <= 4, "our frame differs from pixman's by {difference}/255");
            figures.push(("frame_difference_from_pixman".into(), difference.into()));
        }
    }
    if !quick {
        let (reference, mut other) = (scenes::scene(&scenes::reference())?, Renderer::new(1));
        let blinks = scenes::blinks().take(2 * rounds).map(|layers| scenes::scene(&layers));
        let blinks = blinks.collect::<anyhow::Result<Vec<_>>>()?;
        let mut turns = blinks.iter();
        let mut blink = || _ = turns.next().map(|scene| one.render(scene));
        let [blink, whole] = race(rounds, [&mut blink, &mut || _ = other.render_all(&reference)]);
        let [still] = race(rounds, [&mut || _ = other.render_all(&blinks[0])]);
        figures.push(("blink_share_of_reference_frame".into(), blink / whole));
        figures.push(("blink_share_of_its_own_frame".into(), blink / still));
    }
    Ok(figures)
}
