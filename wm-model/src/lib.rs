//! Describe a change to Leash's screen, or read what its core tells you, as plain Rust data.
//!
//! Leash is Android's window-transition system as a Wayland compositor. Its *core* owns the
//! windows. To have them animated, it lends their layers, called *leashes*, to another process.
//! Each frame of such an animation is one [`Transaction`]:
//!
//! ```
//! use wm_model::{LayerChange, LayerId, Matrix, Point, Transaction};
//!
//! // The core names the leash when it starts an animation.
//! let leash = LayerId(7);
//! let half_size = Matrix::scale(0.5, 0.5).about(Point::new(540.0, 1200.0));
//!
//! let mut frame = Transaction::default();
//! frame.push(LayerChange::new(leash).alpha(0.5).matrix(half_size));
//!
//! assert_eq!(frame.changes().count(), 1);
//! assert_eq!(half_size.map(Point::new(0.0, 0.0)), Point::new(270.0, 600.0));
//! ```
//!
//! The `wm-proto` crate sends these types to a core, and `wm-animation` computes the frames.
//!
//! # Where to start
//!
//! | To | See |
//! |---|---|
//! | Start apps, navigate or inject input | [`StartActivity`], [`Command`] |
//! | Move layers | [`Transaction`], [`LayerChange`], [`Movement`] |
//! | Rearrange tasks | [`ContainerTransaction`] |
//! | Write a runner or a shell | [`protocol`], [`TransitionInfo`], [`AnimationTarget`] |
//! | Keep something on the screen between transitions | [`hold`] |
//! | Describe a window animation | [`animation`] |
//! | Watch the core | [`report`] |
//!
//! # Terms
//!
//! - The *shell*, which the protocol calls the *player*, is the process that decides how each
//!   transition is animated. This is the *shell path*. Without a shell the core decides, as
//!   Android 13 does, on the *legacy path*.
//! - A *runner* is a process that animates the leashes that it is lent, such as a launcher.
//! - A *lease* is the right to move some layers. A [`Token`] names it.
//! - A *container* is a node of the tree that says what should be where: a display, task, fragment,
//!   activity or window. A *layer* is a node of the tree that is drawn.
//!
//! Names and numeric values are Android's wherever Android has the idea. The types mirror the
//! `.proto` files of `wm-proto`. Nothing here does I/O, except to read a text file ([`read_text`]).

#![warn(missing_docs)]

#[macro_use]
mod numbered;

pub mod animation;
mod color;
mod command;
mod error;
mod file;
mod filter;
mod geometry;
pub mod hold;
mod ids;
mod info;
mod launch;
mod layer_change;
pub mod layout;
pub mod limits;
mod motion;
mod organizer;
pub mod protocol;
pub mod report;
mod target;
pub mod text;
mod time;
mod transaction;
mod transform;
mod transit;

pub use color::{Color, Picture};
pub use command::*;
pub use error::{Error, ErrorCode, Result};
pub use file::{FileError, read_text, read_text_within};
pub use filter::{Requirement, TransitionFilter};
pub use geometry::{Edges, Point, Rect, RectF, Size};
pub use ids::{DisplayId, Endpoint, EndpointId, LayerId, Token, TransitionId};
pub use info::*;
pub use launch::{Script, StartActivity, Started};
pub use layer_change::{Content, LayerChange};
pub use motion::{Animate, Keyframe, LayerValues, Movement};
pub use organizer::{ContainerOp, ContainerTransaction};
pub use target::{AnimationTarget, TargetMode};
pub use time::Time;
pub use transaction::{Operation, Transaction};
pub use transform::{Matrix, Rotation};
pub use transit::{ChangeFlags, Mode, OldTransit, Outcome, TransitFlags, TransitType};
