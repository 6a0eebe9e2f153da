//! `cargo xtask bench`: measures Leash and its baselines in turn, in one run.
//!
//! Each module with a `measure` function gives a group of figures, and `docs/performance.md` says
//! what each figure means. The program also starts itself again as the flooding client and as the
//! echo server.

mod daemons;
mod echo;
mod floods;
mod frames;
mod peers;
mod pixman;
mod scaling;
mod scenes;
#[path = "../../tests/support/mod.rs"]
mod support;
mod system;
mod touch;

use std::path::PathBuf;

use clap::Parser;
use wm_proto::RuntimeDir;

use crate::support::block_on;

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
    /// Only the missed frames under each kind of flood
    #[arg(long, conflicts_with_all = ["frames", "scaling"])]
    floods: bool,
    /// Only what ten times the size costs, below each limit
    #[arg(long, conflicts_with = "frames")]
    scaling: bool,
    /// Only Leash beside sway, cage and weston
    #[arg(long, conflicts_with_all = ["frames", "floods", "scaling"])]
    peers: bool,
    /// Be the flooder, of the core in `WM_RUNTIME_DIR`.
    #[arg(long, hide = true)]
    flood: Option<floods::Flood>,
    /// Be the far end of the bare round trip.
    #[arg(long, hide = true)]
    echo: Option<PathBuf>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

/// The results of a measurement, each with the key that it is printed under.
type Figures = Vec<(String, f64)>;

/// Returns the smallest sample that is no less than this share of the samples, such as 0.99.
fn percentile(mut samples: Vec<f64>, share: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() as f64 * share).ceil() as usize - 1]
}

fn median(samples: Vec<f64>) -> f64 {
    percentile(samples, 0.5)
}

fn main() -> anyhow::Result<()> {
    let options = Options::parse();
    if let Some(socket) = &options.echo {
        return block_on(echo::serve(socket));
    }
    if let Some(flood) = options.flood {
        let dir = RuntimeDir::at(std::env::var("WM_RUNTIME_DIR")?);
        return block_on(floods::flood(flood, &dir));
    }
    let figures = match options {
        Options { floods: true, quick, .. } => block_on(floods::measure(quick))?,
        Options { scaling: true, .. } => block_on(scaling::measure())?,
        Options { frames: true, quick, .. } => frames::measure(quick)?,
        Options { peers: true, quick, .. } => peers::measure(quick)?,
        Options { quick, .. } => {
            let mut figures = frames::measure(quick)?;
            figures.extend(block_on(system::measure(quick))?);
            if !quick {
                figures.extend(peers::measure(quick)?);
            }
            figures
        }
    };
    if options.json {
        let object = figures.into_iter().map(|(key, value)| (key, value.into()));
        println!("{}", serde_json::Value::Object(object.collect()));
    } else {
        for (key, value) in &figures {
            println!("{key:40}{value:10.3}");
        }
    }
    Ok(())
}
