//! Leash's layer tree and CPU renderer: what SurfaceFlinger is to Android. It knows nothing of tasks.
//!
//! A [`LayerTree`] takes atomic transactions. [`LayerTree::scene`] flattens it into a [`Scene`],
//! which shares the pixels and can go to another thread, where it is drawn into a [`Frame`].
//!
//! A [`Still`] is a frame as windows rather than as pixels. From one to the next, a [`Glide`] mends
//! the breaks and a [`Checker`] finds them.
//!
//! This library exists for Leash's own programs; nothing here is a stable interface.
#![doc(hidden)]

mod check;
mod frame;
mod glide;
mod image;
mod pixel;
mod render;
mod scene;
mod still;
mod tree;

pub use check::{Checker, Fault, Leeway};
pub use frame::Frame;
pub use glide::{Glide, Pace};
pub use image::{Image, Lent, Revision, Version, Watch};
pub use pixel::make_opaque;
pub use render::{Renderer, Shape, Target, Tracker, render_plain, render_with_alpha};
pub use scene::{Appearance, Item, Rounding, Scene};
pub use still::{Piece, Still};
pub use tree::{Change, Fill, Layer, LayerTree, Original, Properties};
