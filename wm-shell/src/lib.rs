//! Build a Leash shell that animates window transitions your own way.
//!
//! The shell is the process that plays the transitions which Leash's core sends it, as WM Shell
//! does on Android. To change how some of them look, implement [`TransitionHandler`], add your
//! handler to [`Shell::stock`], and pass the shell to [`run`]. The newest handler is asked first,
//! and whatever it declines goes on to the stock [`handlers`].
//!
//! # Example
//!
//! This handler fades in every app that opens. A [`Shell`] does no I/O and reads no clock, so the
//! example can stand in for the core, as a test of your own handler can: [`Shell::handle`] takes a
//! call from the core, and [`Shell::poll`] yields the calls to send back.
//!
//! ```
//! use std::time::Duration;
//!
//! use wm_model::protocol::{FromPlayer, ToPlayer, TransitionReady};
//! use wm_model::{Change, LayerChange, LayerId, Mode, Root, Time, Transaction};
//! use wm_model::{TransitType, TransitionInfo};
//! use wm_shell::{Context, Shell, Transition, TransitionHandler};
//!
//! struct FadeIn;
//!
//! impl TransitionHandler for FadeIn {
//!     fn name(&self) -> &str {
//!         "fade-in"
//!     }
//!
//!     fn start_animation(&mut self, transition: &Transition, cx: &mut Context) -> bool {
//!         let changes = &transition.info.changes;
//!         let Some(app) = changes.iter().find(|change| change.mode == Mode::Open) else {
//!             return false; // The next handler is asked.
//!         };
//!         let leash = app.leash;
//!         let duration = Duration::from_millis(200).mul_f32(cx.settings().animation_scale);
//!         cx.animate(transition.token, transition.start.clone(), duration, move |elapsed| {
//!             let alpha = elapsed.div_duration_f32(duration);
//!             Transaction::from_iter([LayerChange::new(leash).alpha(alpha)])
//!         });
//!         true
//!     }
//! }
//!
//! let mut shell = Shell::stock();
//! shell.add_handler(FadeIn);
//!
//! // The core says that an app has opened, and the new handler plays the transition.
//! shell.handle(ToPlayer::OnTransitionReady(Box::new(TransitionReady {
//!     token: "00000000000000000000000000000001".parse().unwrap(),
//!     info: TransitionInfo {
//!         transit: TransitType::OPEN,
//!         roots: vec![Root { leash: LayerId(1), ..Root::default() }],
//!         changes: vec![Change { leash: LayerId(2), mode: Mode::Open, ..Change::default() }],
//!         ..TransitionInfo::default()
//!     },
//!     start: Transaction::default(),
//!     finish: Transaction::default(),
//!     frame_time: Time::ZERO,
//! })));
//! let calls: Vec<_> = std::iter::from_fn(|| shell.poll()).collect();
//! assert!(calls.iter().any(|call| {
//!     matches!(call, FromPlayer::Playing { animator, .. } if animator == "fade-in")
//! }));
//!
//! // The first frame after the animation's end finishes the transition.
//! shell.handle(ToPlayer::Frame { time: Time::ZERO + Duration::from_millis(250) });
//! assert!(matches!(shell.poll(), Some(FromPlayer::FinishTransition(_))));
//! ```
//!
//! A real shell's `main` ends with `wm_shell::run(shell, Options::parse())` instead, which connects
//! to the core. `examples/custom_handler.rs` is such a program.
//!
//! # Where to look next
//!
//! - [`TransitionHandler`] lists all that a handler can be asked, such as to merge a transition.
//! - [`Context`] lists all that a handler can do, such as to call a runner or take a hold.
//! - [`Observer`] watches transitions without playing them.
//!
//! A *leash* is the layer that holds a window and that an animation moves. A *lease* is the right
//! to move some layers, which the core lends for one transition, and a *hold* is a lease with no
//! transition. A *runner* is an animator in another process.

#![warn(missing_docs)]

mod context;
mod daemon;
mod dispatch;
mod handler;
pub mod handlers;
mod mixed;
mod queue;
mod setup;
mod shell;

pub use context::{Context, Finish, HandlerId};
pub use daemon::{Options, run};
pub use handler::{Observer, Transition, TransitionHandler};
pub use shell::Shell;
