//! The layer properties that follow from a container's place in the container tree.

use wm_compositor::LayerUpdate;
use wm_model::{LayerId, Point, RectF};

/// Where a container's layer belongs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub(super) parent: LayerId,
    pub(super) z: i32,
    pub(super) position: Point,
    pub(super) crop: RectF,
    pub(super) corner_radius: f32,
}

impl Placement {
    /// Returns an update with only the properties that differ from `old`, so that the rest stay as
    /// an animator has them.
    pub(crate) fn change_since(self, old: Option<Self>, layer: LayerId) -> LayerUpdate {
        fn differing<T: PartialEq>(new: T, old: Option<T>) -> Option<T> {
            if old.as_ref() == Some(&new) { None } else { Some(new) }
        }
        LayerUpdate {
            parent: differing(self.parent, old.map(|old| old.parent)),
            z: differing(self.z, old.map(|old| old.z)),
            position: differing(self.position, old.map(|old| old.position)),
            crop: differing(self.crop, old.map(|old| old.crop)),
            corner_radius: differing(self.corner_radius, old.map(|old| old.corner_radius)),
            ..LayerUpdate::new(layer)
        }
    }
}
