//! Records what has changed between the versions of an image, so that a renderer can find its
//! damage without keeping the old pixels.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use wm_model::Rect;

/// A renderer that is more versions behind than this redraws the whole image.
const VERSIONS_KEPT: usize = 4;
/// Damage with more rectangles than this is replaced by its bounding box.
const MAX_RECTS: usize = 32;

/// Identifies one version of an image, without keeping its pixels alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ImageVersion(u64);

/// An image's version, and the damage that led to it.
pub(super) struct DamageHistory {
    pub version: ImageVersion,
    /// The earlier versions, newest first, each with what changed in the version after it.
    earlier: Vec<(ImageVersion, Arc<[Rect]>)>,
}

impl DamageHistory {
    pub(super) fn new() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self { version: ImageVersion(COUNT.fetch_add(1, Ordering::Relaxed)), earlier: Vec::new() }
    }

    /// Returns the history of a new version that differs from this one in `damage`.
    pub(super) fn after_update(&self, damage: &[Rect]) -> Self {
        let damage = match damage.len() {
            0..=MAX_RECTS => damage.into(),
            _ => [damage.iter().copied().fold(Rect::default(), Rect::union)].into(),
        };
        let earlier = std::iter::once((self.version, damage)).chain(self.earlier.iter().cloned());
        Self { earlier: earlier.take(VERSIONS_KEPT).collect(), ..Self::new() }
    }

    /// Returns all damage since the version `old`, or `None` if that is not among those kept.
    pub(super) fn damage_since(&self, old: ImageVersion) -> Option<impl Iterator<Item = Rect>> {
        let steps = &self.earlier[..=self.earlier.iter().position(|(it, _)| *it == old)?];
        Some(steps.iter().flat_map(|(_, damage)| damage.iter().copied()))
    }
}
