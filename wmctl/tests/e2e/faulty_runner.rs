//! A runner named `faulty`, for the tests of the frame checker in `check.rs`. The runner slides
//! apps in from the right, and makes the mistake that its argument names.

use wm_model::protocol::{
    AnimationStart, Apply, FromRunner, RegisterRunner, RunnerReply, ToRunner,
};
use wm_model::{LayerChange, Matrix, Point, TargetMode, Transaction};
use wm_proto::{Link, LinkEvent, RuntimeDir};

/// The length of the slide.
const FRAMES: u32 = 30;

#[derive(clap::Parser)]
struct Options {
    mistake: String,
    #[command(flatten)]
    dir: RuntimeDir,
}

/// Returns one frame of the slide. Most mistakes show at frame 10; `early` ends half way across.
fn draw(mistake: &str, animation: &AnimationStart, frame: u32) -> Transaction {
    let pose = |app: &wm_model::AnimationTarget| {
        let leash = LayerChange::new(app.leash);
        let is_late = frame >= 10;
        if app.mode != TargetMode::Opening {
            return leash.visible(mistake != "uncovered" || !is_late);
        }
        let remaining = 1.0 - frame as f32 / FRAMES as f32;
        let (remaining, zoom, alpha) = match mistake {
            "position" if is_late => (remaining - 0.2, 1.0, 1.0),
            "size" if !is_late => (remaining, 0.6, 1.0),
            "opacity" if !is_late => (remaining, 1.0, 0.3),
            "blink" if frame == 10 => (remaining, 1.0, 0.0),
            "early" => (0.5 + remaining / 2.0, 1.0, 1.0),
            _ => (remaining, 1.0, 1.0),
        };
        let x = app.screen_bounds.right as f32 * remaining.max(0.0);
        leash.position(Point::new(x, 0.0)).matrix(Matrix::scale(1.0, zoom)).alpha(alpha)
    };
    animation.apps.iter().map(pose).collect()
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> wm_model::Result<()> {
    let Options { mistake, dir } = clap::Parser::parse();
    let mut link =
        Link::runner(dir, RegisterRunner { name: "faulty".into(), ..Default::default() });
    // The animation that is playing, and the number of its next frame.
    let mut playing = None;
    loop {
        let mut transaction = match link.next().await? {
            LinkEvent::Call(ToRunner::OnAnimationStart(it)) => {
                // This is the start transaction, which sets the layers up and goes with frame 0.
                let start = it.start.clone();
                playing = Some((it, 0));
                start
            }
            LinkEvent::Call(ToRunner::Frame { .. }) => Transaction::default(),
            LinkEvent::Call(ToRunner::Ping { serial }) => {
                link.send(FromRunner::Pong { serial });
                continue;
            }
            _ => continue,
        };
        let Some((animation, frame)) = &mut playing else { continue };
        transaction.append(draw(&mistake, animation, *frame));
        // The animation's token also names its lease, the right to move its layers.
        let lease = Some(animation.token);
        let request_frame = *frame < FRAMES;
        link.send(FromRunner::Apply(Apply { lease, transaction, request_frame, after_commit: 0 }));
        *frame += 1;
        if !request_frame {
            link.send(FromRunner::Reply(RunnerReply::finished(animation.token)));
        }
    }
}
