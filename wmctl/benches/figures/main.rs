//! `cargo xtask bench`: Leash and its baselines, measured in turn in one run.
//!
//! docs/performance.md says what each figure means.

mod echo;
mod frames;
mod pixman;
mod scenes;
#[path = "../../tests/support/mod.rs"]
mod support;
mod system;

use std::path::PathBuf;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask bench")]
struct Options {
    /// Only the headline figures, from fewer samples
    #[arg(long)]
    quick: bool,
    /// As one JSON object
    #[arg(long)]
    json: bool,
    /// Only the frames, which need no daemons
    #[arg(long)]
    frames: bool,
    /// Be the far end of the bare round trip.
    #[arg(long, hide = true)]
    echo: Option<PathBuf>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

type Figures = Vec<(String, f64)>;

fn percentile(mut samples: Vec<f64>, share: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() as f64 * share).ceil() as usize - 1]
}

fn median(samples: Vec<f64>) -> f64 {
    percentile(samples, 0.5)
}

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    if let Some(socket) = options.echo {
        return support::block_on(echo::serve(&socket));
    }
    let mut figures = frames::measure(options.quick)?;
    if !options.frames {
        figures.extend(support::block_on(system::measure(options.quick))?);
    }
    if options.json {
        let object = figures.into_iter().map(|(key, value)| (key, value.into()));
        println!("{}", serde_json::Value::Object(object.collect()));
    } else {
        figures.iter().for_each(|(key, value)| println!("{key:36}{value:10.3}"));
    }
    Ok(())
}
