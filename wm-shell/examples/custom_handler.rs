//! A shell with a handler of its own: the stock shell, but apps slide up from the bottom when they
//! open.
//!
//! With Leash running: `cargo run --example custom_handler -- --replace`, then `wmctl launch
//! notes`.

use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use wm_animation::{Ease, curves};
use wm_model::{LayerChange, Matrix, Transaction, TransitType};
use wm_shell::{Context, Options, Shell, Transition, TransitionHandler};

/// Slides the opening app of an `OPEN` transition up from below the screen.
struct SlideUp;

impl TransitionHandler for SlideUp {
    fn name(&self) -> &str {
        "slide-up"
    }

    fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
        let info = &transition.info;
        // A transition that this handler declines goes to the next one.
        if info.transit != TransitType::OPEN {
            return false;
        }
        let Some(app) = info.changes.iter().find(|change| change.mode.is_opening()) else {
            return false;
        };
        let leash = app.leash;
        let height = app.end_bounds.size().height as f32;
        let duration = Duration::from_millis(400).mul_f32(cx.settings().animation_scale);
        let curve = curves::emphasized();
        cx.animate(transition.token, transition.start.clone(), duration, move |elapsed| {
            let below = height * (1.0 - curve.at(elapsed.div_duration_f32(duration)));
            Transaction::from_iter([LayerChange::new(leash)
                .alpha(1.0)
                .matrix(Matrix::translate(0.0, below))])
        });
        true
    }
}

fn main() -> ExitCode {
    let mut shell = Shell::stock();
    shell.add_handler(SlideUp);
    wm_shell::run(shell, Options::parse())
}
