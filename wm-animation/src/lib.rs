//! Motion for Leash: curves, springs, Android's animation files, and the stock animations.
//!
//! Everything here is a function of time, so any frame can be computed on its own.

pub mod curves;
#[doc(hidden)]
pub mod finger;
mod handed_over;
mod resize;
mod sample;
mod spring;
pub mod stock;
mod timeline;
pub mod xml;

pub use curves::Ease;
// Only the core plays these.
#[doc(hidden)]
pub use handed_over::HandedOver;
pub use resize::Resize;
pub use sample::{Playable, Pose, Stage};
pub use spring::{Motion, RectMotion, Spring};
pub use timeline::{Rotating, Timeline};

/// The value `share` of the way from one number to another.
pub fn lerp(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}
