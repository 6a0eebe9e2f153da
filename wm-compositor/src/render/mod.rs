//! From a scene to pixels.

mod plain;
mod shape;

pub use plain::render_plain;
