//! Android's `calculateTransitionInfo`: describes a transition's targets for the shell, with its
//! roots and every field and flag of its changes.
//!
//! `collection.snapshots` are containers' recorded states from before the transition. A change's
//! `snapshot` is something else: a layer with a picture of the target's old content.

use std::collections::HashMap;

use indexmap::IndexSet;
use wm_model::{Change, ChangeFlags, ContainerKind, LayerId, Mode, Root, TransitionInfo};

use super::collection::{ChangeInfo, Collection};
use super::targets::TransitionTarget;
use crate::trees::{Activity, ContainerId, ContainerTree, NodeKind, TokenKind, WindowRole};

/// A layer that [`build_info`] asks its caller to create.
pub(crate) enum ExtraLayer<'a> {
    /// A root leash under `parent`, at the `z` of the child that holds the top target. `top` is
    /// that target's name.
    Root { top: &'a str, parent: LayerId, z: i32 },
    /// A picture of the old content of a change.
    Snapshot(&'a Change),
}

/// Builds a transition's info, with a root for each display and a change for each target. An info
/// with no roots has no changes either. `create` makes each root leash or picture, and may return
/// `None` to leave a picture out.
pub(crate) fn build_info(
    tree: &ContainerTree,
    collection: &Collection,
    targets: &[TransitionTarget],
    mut create: impl FnMut(ExtraLayer<'_>) -> Option<LayerId>,
) -> TransitionInfo {
    let mut info = TransitionInfo::default();
    let rooted = || {
        targets.iter().map(|target| target.id).filter(|id| !tree[*id].is(ContainerKind::Wallpaper))
    };
    for display in rooted().map(|id| tree.display_of(id)).collect::<IndexSet<_>>() {
        let on_display: Vec<_> = rooted().filter(|id| tree.display_of(*id) == display).collect();
        let top = on_display[0];
        let anchor = anchor(tree, collection, &on_display, targets.last().map(|target| target.id));
        let branch = tree.ancestry(top).find(|above| tree[*above].parent() == Some(anchor));
        let (parent, z) = if anchor == tree.root() {
            (tree.display_info(display).zoom, 1)
        } else {
            (tree[anchor].layer, tree[branch.unwrap_or(top)].z())
        };
        let leash =
            create(ExtraLayer::Root { top: &tree[top].name, parent, z }).unwrap_or_default();
        info.roots.push(Root {
            display: tree.display_id(display),
            leash,
            offset: tree.bounds(anchor).origin(),
        });
    }
    if info.roots.is_empty() {
        return info;
    }
    let mut builder = ChangeBuilder::new(tree, collection);
    info.changes = targets.iter().map(|target| builder.change(target)).collect();
    for (index, target) in targets.iter().enumerate() {
        let change = &info.changes[index];
        let before = collection.snapshots.get(&target.id);
        if is_redrawn_in_sight(tree, change, before) && info.is_independent(change) {
            info.changes[index].snapshot = create(ExtraLayer::Snapshot(change));
        }
    }
    info
}

/// Returns whether a target's content is laid out anew while it can be seen. Such a target needs a
/// picture of its old content to animate from.
fn is_redrawn_in_sight(tree: &ContainerTree, change: &Change, before: Option<&ChangeInfo>) -> bool {
    let is_redrawn = change.start_bounds.size() != change.end_bounds.size()
        || change.start_rotation != change.end_rotation
        || before.is_some_and(|before| before.is_reshaped);
    // A side that leaves a split can still be seen on its way to the back.
    let old_parent = before.and_then(|before| before.parent);
    let was_in_split = old_parent.is_some_and(|it| tree.get(it).is_some() && tree.is_pair(it));
    is_redrawn && (change.mode == Mode::Change || (change.mode == Mode::ToBack && was_in_split))
}

/// Returns the lowest container that has all of one display's targets strictly inside it, before
/// and after. The display's root leash goes under it. `last` is the bottom target of the whole
/// transition.
fn anchor(
    tree: &ContainerTree,
    collection: &Collection,
    targets: &[ContainerId],
    last: Option<ContainerId>,
) -> ContainerId {
    let exists = |id: &ContainerId| tree.get(*id).is_some();
    let places = targets.iter().flat_map(|id| {
        let snapshot = collection.snapshots.get(id);
        let moved_from = snapshot
            .and_then(|it| it.parent)
            .filter(exists)
            .filter(|old| tree[*id].parent() != Some(*old));
        let is_leaving =
            Some(*id) == last && snapshot.is_some_and(|it| it.mode(tree, *id).is_closing());
        match moved_from.filter(|old| is_leaving && tree.display_of(*old) == tree.display_of(*id)) {
            // The target is only seen where it was, so where it went does not count.
            Some(old_parent) => [Some(old_parent), None],
            None => [tree[*id].parent(), snapshot.and_then(|it| it.common_ancestor).filter(exists)],
        }
    });
    places.flatten().reduce(|one, other| tree.common_ancestor(one, other)).unwrap_or(tree.root())
}

/// Builds the changes of one transition.
pub(super) struct ChangeBuilder<'a> {
    tree: &'a ContainerTree,
    collection: &'a Collection,
    /// A cache of the flags that each task gives its contents, because finding them takes a walk
    /// through the whole task.
    from_task: HashMap<ContainerId, ChangeFlags>,
}

impl<'a> ChangeBuilder<'a> {
    pub(super) fn new(tree: &'a ContainerTree, collection: &'a Collection) -> Self {
        Self { tree, collection, from_task: HashMap::new() }
    }

    /// Builds the change for a target that has no parent among the other targets.
    pub(super) fn lone_change(&mut self, id: ContainerId) -> Change {
        self.change(&TransitionTarget { id, parent: None, no_animation: false })
    }

    fn change(&mut self, target: &TransitionTarget) -> Change {
        let Self { tree, collection, .. } = *self;
        let id = target.id;
        let container = &tree[id];
        let unknown = ChangeInfo::default();
        let before = collection.snapshots.get(&id).unwrap_or(&unknown);
        // An activity reports its parent's bounds, so that they include any letterbox.
        let framed =
            if container.activity().is_some() { container.parent().unwrap_or(id) } else { id };
        let mut flags =
            (before.flags - ChangeFlags::NO_ANIMATION) | self.flags_from_tree(id, before);
        flags.set(ChangeFlags::NO_ANIMATION, target.no_animation);
        Change {
            container: id.to_wire(),
            name: container.name.clone(),
            kind: container.kind.public(),
            mode: before.mode(tree, id),
            flags,
            parent: target.parent.map(ContainerId::to_wire),
            last_parent: before
                .parent
                .filter(|old| Some(*old) != container.parent())
                .map(ContainerId::to_wire),
            leash: container.layer,
            snapshot: None,
            start_bounds: before.bounds,
            end_bounds: tree.bounds(framed),
            end_offset: tree.offset_in_parent(id),
            start_rotation: before.rotation,
            end_rotation: tree.rotation(framed),
            start_display: before.display,
            end_display: tree.display_id(id),
            background: if container.task().is_none() { tree.background(id) } else { None },
            task: tree.task_info(id),
            activity: container.activity().map(|activity| activity.app.clone()),
            window_type: container.token().map_or(0, TokenKind::window_type),
        }
    }

    /// Returns the flags of a change that follow from the container's kind and state, such as
    /// whether it is translucent or fills its task.
    fn flags_from_tree(&mut self, id: ContainerId, before: &ChangeInfo) -> ChangeFlags {
        let tree = self.tree;
        let mut flags = ChangeFlags::empty();
        flags.set(ChangeFlags::SHOW_WALLPAPER, before.shows_wallpaper || tree.shows_wallpaper(id));
        flags.set(ChangeFlags::TRANSLUCENT, tree.is_translucent(id));
        let top_is = |test: fn(&Activity) -> bool| {
            tree.activities(id).next().is_some_and(|(_, top)| test(top))
        };
        match (&tree[id].kind, tree.task_of(id)) {
            (NodeKind::Display(_), _) => {
                let is_alert =
                    |id| tree[id].visible() && tree[id].token() == Some(TokenKind::Alert);
                flags |= ChangeFlags::IS_DISPLAY;
                flags.set(ChangeFlags::DISPLAY_HAS_ALERT_WINDOWS, tree.walk(id).any(is_alert));
            }
            (NodeKind::Token(TokenKind::Wallpaper), _) => flags |= ChangeFlags::IS_WALLPAPER,
            (NodeKind::Token(TokenKind::InputMethod), _) => flags |= ChangeFlags::IS_INPUT_METHOD,
            (NodeKind::Token(_), _) => flags |= ChangeFlags::IS_SYSTEM_WINDOW,
            (NodeKind::Task(_), _) => {
                flags.set(ChangeFlags::IS_VOICE_INTERACTION, top_is(|top| top.voice));
                flags.set(ChangeFlags::TASK_LAUNCHING_BEHIND, top_is(|top| top.launched_behind));
                flags.set(
                    ChangeFlags::WILL_IME_SHOWN,
                    tree[id].visible() && top_is(|top| top.shows_ime),
                );
            }
            (NodeKind::Activity(_) | NodeKind::Fragment, Some(task)) => {
                let size = tree.bounds(task).size();
                let filled = !before.visible || before.bounds.size() == size;
                let fills = !tree[id].visible() || tree.bounds(id).size() == size;
                flags.set(ChangeFlags::FILLS_TASK, filled && fills);
                flags |= *self.from_task.entry(task).or_insert_with(|| flags_within(tree, task));
                flags.set(
                    ChangeFlags::IS_VOICE_INTERACTION,
                    tree[id].activity().is_some_and(|it| it.voice),
                );
            }
            _ => {}
        }
        flags
    }
}

/// Returns the flags that all activities and fragments of a task share.
fn flags_within(tree: &ContainerTree, task: ContainerId) -> ChangeFlags {
    let is_embedded = |id| tree[id].is(ContainerKind::Fragment) && tree[id].organized;
    let has_splash = tree.window_in_role(task, WindowRole::Splash).is_some();
    let mut flags = ChangeFlags::empty();
    flags.set(ChangeFlags::IN_TASK_WITH_EMBEDDED_ACTIVITY, tree.walk(task).any(is_embedded));
    flags.set(ChangeFlags::IS_BEHIND_STARTING_WINDOW, has_splash);
    flags
}
