//! The vocabulary that Leash's processes share. Plain data, with no I/O but [`read_text`].
//!
//! Names and numeric values are Android's wherever Android has the idea. The `.proto` files of
//! `wm-proto` are the field-by-field reference; these types mirror them.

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
pub use motion::{Animate, Keyframe, LayerValues, Movement};
pub use organizer::{ContainerOp, ContainerTransaction};
pub use target::{AnimationTarget, TargetMode};
pub use time::Time;
pub use transaction::{Content, LayerChange, Operation, Transaction};
pub use transform::{Matrix, Rotation};
pub use transit::{ChangeFlags, Mode, OldTransit, Outcome, TransitFlags, TransitType};
