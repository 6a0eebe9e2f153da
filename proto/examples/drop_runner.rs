//! An example runner, which drops opening apps in from above on a spring that the core plays for
//! it.
//!
//! To try it, start Leash, run `cargo run --example drop_runner`, and then run `wmctl launch notes
//! --runner drop`.

use clap::Parser;
use wm_model::protocol::{
    AnimationStart, Apply, FromRunner, RegisterRunner, RunnerReply, ToRunner,
};
use wm_model::{LayerChange, LayerValues, Matrix, Movement, TargetMode};
use wm_proto::{Link, LinkEvent, RuntimeDir};

#[derive(Parser)]
struct Options {
    #[command(flatten)]
    dir: RuntimeDir,
}

/// Builds the whole animation as one transaction: each opening app is put above the screen, and a
/// spring pulls it into place.
fn drop_in(start: AnimationStart) -> Apply {
    let mut transaction = start.start;
    for app in start.apps.iter().filter(|app| app.mode == TargetMode::Opening) {
        let above = Matrix::translate(0.0, -app.screen_bounds.bottom as f32);
        transaction.push(LayerChange::new(app.leash).alpha(1.0).matrix(above));
        transaction.animate(
            app.leash,
            Movement::Spring {
                stiffness: 60.0,
                damping_ratio: 0.8,
                target: LayerValues { matrix: Some(Matrix::IDENTITY), ..LayerValues::default() },
                velocity: LayerValues::default(),
            },
        );
    }
    Apply { lease: Some(start.token), transaction, ..Apply::default() }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> wm_model::Result<()> {
    let registration = RegisterRunner { name: "drop".into(), ..RegisterRunner::default() };
    let mut link = Link::runner(Options::parse().dir, registration);
    loop {
        let LinkEvent::Call(call) = link.next().await? else { continue };
        let answer = match call {
            // Nothing opens, so there is nothing to drop in.
            ToRunner::OnAnimationStart(start)
                if start.apps.iter().all(|app| app.mode != TargetMode::Opening) =>
            {
                FromRunner::Reply(RunnerReply::finished(start.token))
            }
            ToRunner::OnAnimationStart(start) => FromRunner::Apply(drop_in(*start)),
            // The core has played the spring to its end.
            ToRunner::Settled { lease } => FromRunner::Reply(RunnerReply::finished(lease)),
            ToRunner::Ping { serial } => FromRunner::Pong { serial },
            _ => continue,
        };
        link.send(answer);
    }
}
