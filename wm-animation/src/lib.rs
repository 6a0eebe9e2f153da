//! Work out the frames of a window animation for Leash: from an Android animation file, from one of
//! the stock animations, or from a curve or a spring.
//!
//! This plays Android's animation for an opening activity on one layer:
//!
//! ```
//! use std::time::Duration;
//!
//! use wm_animation::Timeline;
//! use wm_animation::stock::{self, Side};
//! use wm_model::animation::Settings;
//! use wm_model::{LayerId, Matrix, OldTransit, Size, Transaction};
//!
//! let animation = stock::for_transit(OldTransit::ActivityOpen, Side::Enter).unwrap();
//! let (leash, screen) = (LayerId(7), Size::new(1080, 2400));
//! let mut timeline = Timeline::default();
//! timeline.add(leash, &animation, screen, screen, &Settings::default());
//! assert_eq!(timeline.duration(), Duration::from_millis(450));
//!
//! // An animator sends the core one such transaction for each frame.
//! let first: Transaction = timeline.frame(Duration::ZERO).collect();
//! let change = first.changes().next().unwrap();
//! assert_eq!(change.alpha, Some(0.0));
//! assert_eq!(change.matrix, Some(Matrix::translate(96.0, 0.0)));
//! ```
//!
//! Every animation here is a function of time, so any frame can be computed on its own.
//!
//! # Where to start
//!
//! | To | See |
//! |---|---|
//! | Load a `res/anim` file | [`xml::load`] |
//! | Get Android's animation for a transition | [`stock`] |
//! | Turn animations into changes to layers | [`Timeline`] |
//! | Sample one animation yourself | [`Playable`] |
//! | Ease a value | [`curves`], [`Ease`], [`lerp`] |
//! | Move a value or a rectangle on a spring | [`Spring`], [`RectMotion`], [`Resize`] |

#![warn(missing_docs)]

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
// Only the core plays the animations that are handed over to it.
#[doc(hidden)]
pub use handed_over::HandedOver;
pub use resize::Resize;
pub use sample::{Playable, Pose, Stage};
pub use spring::{Motion, RectMotion, Spring};
pub use timeline::{Rotating, Timeline};

/// Returns the value `share` of the way from one number to another.
pub fn lerp(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}
