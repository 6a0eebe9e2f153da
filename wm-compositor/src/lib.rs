//! Leash's layer tree and CPU renderer: what SurfaceFlinger is to Android. It knows nothing of
//! tasks.
//!
//! A [`LayerTree`] takes atomic transactions. [`LayerTree::scene`] flattens it into a [`Scene`],
//! which shares the pixels and can go to another thread, where it is drawn into a [`Framebuffer`].
//!
//! A [`FrameSnapshot`] describes a frame as windows rather than as pixels. Given consecutive
//! snapshots, a [`Glide`] smooths over the breaks between them and a [`Checker`] reports such
//! breaks.
//!
//! This library exists for Leash's own programs; nothing here is a stable interface.
#![doc(hidden)]

mod check;
mod framebuffer;
mod glide;
mod image;
mod pixel;
mod render;
mod scene;
mod snapshot;
mod tree;

pub use check::{Allowances, Checker, Glitch};
pub use framebuffer::Framebuffer;
pub use glide::{Glide, GlideStep};
pub use image::{BorrowedPixels, Image, ImageVersion, Revision, WeakImage};
pub use pixel::make_opaque;
pub use render::{DamageTracker, RenderTarget, Renderer, Shape, render_plain, render_with_alpha};
pub use scene::{Appearance, Rounding, Scene, SceneItem};
pub use snapshot::{FrameSnapshot, WindowSnapshot};
pub use tree::{Fill, Layer, LayerProperties, LayerToCopy, LayerTree, LayerUpdate};
