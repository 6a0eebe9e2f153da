//! Occlusion: which activities can be seen past the opaque ones above them.

use indexmap::IndexSet;
use wm_model::Rect;

use super::ContainerTree;
use crate::trees::container::{ContainerId, NodeKind};

impl ContainerTree {
    /// Returns the activities that would show if `top` did, topmost first.
    pub(crate) fn uncovered_activities(&self, top: ContainerId) -> IndexSet<ContainerId> {
        let mut uncovered = IndexSet::new();
        gather_uncovered(self, top, &mut uncovered);
        uncovered
    }
}

/// Adds the activities under `id` that can be seen. Returns the area that they cover opaquely, in
/// the display's coordinates.
fn gather_uncovered(
    tree: &ContainerTree,
    id: ContainerId,
    wanted: &mut IndexSet<ContainerId>,
) -> Rect {
    let container = &tree[id];
    let bounds = tree.bounds(id);
    match &container.kind {
        _ if container.finishing => Rect::default(),
        NodeKind::Activity(activity) if activity.initializing => Rect::default(),
        NodeKind::Activity(activity) => {
            wanted.insert(id);
            if activity.translucent { Rect::default() } else { bounds }
        }
        _ => {
            let mut covered = Rect::default();
            for child in tree.children(id) {
                let opaque = gather_uncovered(tree, child, wanted);
                if !tree.is_floating(child) || tree.is_floating(id) {
                    covered = join_exactly(covered, opaque.intersect(bounds));
                }
                if covered == bounds {
                    break;
                }
            }
            // A split screen counts as opaque, since the divider fills the gap between its sides.
            if tree.is_pair(id) { bounds } else { covered }
        }
    }
}

/// Returns the union if that is a rectangle, and otherwise the larger of the two. The result thus
/// never claims to cover an area that neither does, which would hide an activity that can be seen.
fn join_exactly(one: Rect, other: Rect) -> Rect {
    let area = |rect: Rect| rect.size().area();
    let union = one.union(other);
    if area(union) + area(one.intersect(other)) == area(one) + area(other) {
        union
    } else {
        std::cmp::max_by_key(one, other, |rect| area(*rect))
    }
}
