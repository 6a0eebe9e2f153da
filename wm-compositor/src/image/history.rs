//! What has changed between the versions of an image, so that a renderer need not keep old pixels.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use wm_model::Rect;

/// A renderer that is further behind redraws all of the image.
const REMEMBERED: usize = 4;
/// More than these count as the rectangle around them.
const MOST_RECTS: usize = 32;

/// Names an image, without keeping it alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version(u64);

pub(super) struct History {
    pub version: Version,
    /// Newest first, each with what changed in the version after it.
    earlier: Vec<(Version, Arc<[Rect]>)>,
}

impl History {
    pub(super) fn new() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self { version: Version(COUNT.fetch_add(1, Ordering::Relaxed)), earlier: Vec::new() }
    }

    pub(super) fn then(&self, damage: &[Rect]) -> Self {
        let damage = match damage.len() {
            0..=MOST_RECTS => damage.into(),
            _ => [damage.iter().copied().fold(Rect::default(), Rect::union)].into(),
        };
        let earlier = std::iter::once((self.version, damage)).chain(self.earlier.iter().cloned());
        Self { earlier: earlier.take(REMEMBERED).collect(), ..Self::new() }
    }

    pub(super) fn since(&self, old: Version) -> Option<impl Iterator<Item = Rect>> {
        let steps = &self.earlier[..=self.earlier.iter().position(|(it, _)| *it == old)?];
        Some(steps.iter().flat_map(|(_, damage)| damage.iter().copied()))
    }
}
