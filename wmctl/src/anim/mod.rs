//! `wmctl anim`: checks, samples and previews an animation file, with no daemon.

mod survey;

use std::path::Path;
use std::time::Duration;

use wm_animation::{Playable, Pose, Stage, Timeline};
use wm_compositor::{Fill, Image, LayerTree, LayerUpdate, render_plain};
use wm_engine::Config;
use wm_model::animation::{Animation, Settings};
use wm_model::{Color, Edges, Matrix, Rect, Size, Time};

use crate::cli::Anim;
use crate::output::{self, BOLD};
use crate::pictures::PictureCanvas;
use crate::record::{self, Recorder};
use crate::show::TaggedJson;

const FRAME: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// An animation's values at one time. This is what `--json` prints, and a row of the table.
#[derive(serde::Serialize)]
struct AnimationSample {
    /// The length of the whole animation.
    duration_ms: f64,
    alpha: f32,
    /// The affine transform, as `a`, `b`, `c`, `d`, `tx` and `ty`.
    matrix: [f32; 6],
    clip: Option<[f32; 4]>,
    /// How far the left, top, right and bottom edges are extended.
    extension: [f32; 4],
}

impl AnimationSample {
    fn at(playable: &Playable, time: Duration) -> Self {
        let Pose { matrix, alpha, clip, extension: Edges { left, top, right, bottom } } =
            playable.pose(time);
        Self {
            duration_ms: playable.duration().as_micros() as f64 / 1000.0,
            alpha,
            // Adding zero turns a negative zero into a plain one.
            matrix: matrix.elements().map(|element| element + 0.0),
            clip: clip.map(|clip| clip.edges()),
            extension: [left, top, right, bottom],
        }
    }
}

/// Runs `wmctl anim`. Input files are relative to `folder`. If `among_events` is set, the result is
/// printed as a tagged line of a scenario's JSON.
pub(crate) fn run(options: &Anim, folder: &Path, among_events: bool) -> anyhow::Result<()> {
    let path = folder.join(&options.file);
    let mut loader = options.res.loader(folder)?;
    if path.is_dir() {
        return survey::run(&path, &mut loader, options, among_events);
    }
    let animation = loader.load(&path)?;
    let settings =
        Config { size: options.size, density: options.density, ..Config::default() }.settings();
    let playable = Playable::new(
        &animation,
        Stage { window: options.size, parent: options.size, density: settings.density },
        1.0,
    );
    if let Some(file) = &options.preview {
        preview(&animation, options.size, &settings, file)?;
    }
    let sample = AnimationSample::at(&playable, options.at.unwrap_or_default());
    match (options.json, among_events) {
        (_, true) => output::json(&TaggedJson { event: "anim", value: &sample }),
        (true, false) => output::json(&sample),
        (false, false) => Ok(print_table(&animation, &playable, options.at)?),
    }
}

/// Prints the animation's values at the time `at`, or else at every tenth of its duration.
fn print_table(
    animation: &Animation,
    playable: &Playable,
    at: Option<Duration>,
) -> std::io::Result<()> {
    let tracks: Vec<_> = animation.tracks.iter().map(|track| track.property.name()).collect();
    say!(
        "{} ms: {}",
        playable.duration().as_millis(),
        if tracks.is_empty() { "no tracks".into() } else { tracks.join(", ") }
    )?;
    say!(
        "{BOLD}{:>8} {:>6} {:>7} {:>7} {:>7} {:>7} {:>9} {:>9}{BOLD:#}",
        "ms",
        "alpha",
        "a",
        "b",
        "c",
        "d",
        "tx",
        "ty"
    )?;
    let times = match at {
        Some(at) => vec![at],
        None => (0..=10).map(|tenth| playable.duration() * tenth / 10).collect(),
    };
    for time in times {
        let AnimationSample { alpha, matrix: [a, b, c, d, tx, ty], clip, extension, .. } =
            AnimationSample::at(playable, time);
        let clip = clip.map(|clip| format!("  clip {clip:.0?}")).unwrap_or_default();
        let extension =
            if extension == [0.0; 4] { String::new() } else { format!("  extend {extension:.0?}") };
        say!(
            "{:>8.1} {alpha:>6.3} {a:>7.3} {b:>7.3} {c:>7.3} {d:>7.3} {tx:>9.1} {ty:>9.1}{clip}{extension}",
            time.as_secs_f64() * 1000.0
        )?;
    }
    Ok(())
}

/// Records the animation to `file`, by playing it on a sample window with the real layer tree and
/// renderer.
fn preview(
    animation: &Animation,
    size: Size,
    settings: &Settings,
    file: &Path,
) -> anyhow::Result<()> {
    let mut recorder = Recorder::new(&[file.to_owned()])?;
    let mut tree = LayerTree::default();
    // `screen` is the root layer, and `leash` is the window's parent, which the animation moves.
    let [screen, leash, window] = ["screen", "leash", "window"].map(|name| tree.create(name));
    tree.apply([
        LayerUpdate::new(screen)
            .crop(size.into())
            .content(Fill::Color(animation.backdrop_color.unwrap_or(Color::rgb(0x2a2e3a)))),
        LayerUpdate::new(leash).parent(screen),
        LayerUpdate::new(window).parent(leash).content(Fill::Image(sample_window(size))),
    ])?;
    let mut timeline = Timeline::default();
    timeline.add(leash, animation, size, size, settings);
    let shrink = size.width.max(size.height).div_ceil(record::LONGER_SIDE);
    let small = Size::new((size.width / shrink).max(1), (size.height / shrink).max(1));
    for frame in 0..=timeline.duration().div_duration_f32(FRAME).ceil() as u32 {
        let time = (FRAME * frame).min(timeline.duration());
        tree.apply(timeline.frame(time))?;
        let scene =
            tree.scene(screen).transformed(Matrix::between(size.into(), small.into()), small);
        recorder.add(Time::ZERO + time, &render_plain(&scene).to_picture(1))?;
    }
    recorder.save().map(drop)
}

/// Draws a window with a header and some lines, in which every kind of motion can be seen.
fn sample_window(size: Size) -> Image {
    let width = size.width as i32;
    let line_height = (size.height as i32 / 28).max(1);
    let mut canvas = PictureCanvas::new(size, Color::rgb(0xf6f7fb));
    canvas.fill(Rect::new(0, 0, width, line_height * 4), Color::rgb(0x3b78e7));
    for (row, width_in_tenths) in (5..27).step_by(2).zip([9, 6, 8, 5].into_iter().cycle()) {
        canvas.fill(
            Rect::new(
                width / 10,
                row * line_height,
                width * width_in_tenths / 10,
                (row + 1) * line_height,
            ),
            Color::rgb(0xc3cbe0),
        );
    }
    Image::from(&canvas.picture)
}
