//! Android's `calculateTargets`: chooses what a shell transition animates, which is the highest
//! containers that move as a whole.
//!
//! A target is promoted when its parent is animated in its place. An organized container is one
//! that the shell manages, and stays a target even then.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

use indexmap::IndexSet;
use wm_model::report::{Reason, Verdict};
use wm_model::{ChangeFlags, ContainerKind, Mode};

use super::collection::{Collection, animatable_ancestors};
use crate::trees::{ContainerId, ContainerTree};

/// A container that a transition animates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TransitionTarget {
    pub id: ContainerId,
    /// The nearest ancestor that is a target too.
    pub parent: Option<ContainerId>,
    pub no_animation: bool,
}

/// The targets of a transition, and the reason for each decision, which `wmctl explain` shows.
#[derive(Debug, Default)]
pub(crate) struct TargetSelection {
    /// The targets, topmost first.
    pub list: Vec<TransitionTarget>,
    pub reasons: Vec<Reason>,
}

/// Finds the participants that have changed, promotes them to their parents where possible, and
/// links the results.
pub(crate) fn calculate(tree: &ContainerTree, collection: &Collection) -> TargetSelection {
    let mut search = TargetSearch {
        tree,
        collection,
        targets: IndexSet::new(),
        absorbed: HashSet::new(),
        blocked: HashMap::new(),
        conflicting_children: HashMap::new(),
        links: HashMap::new(),
        no_animation: HashMap::new(),
        reasons: Vec::new(),
    };
    search.find_candidates();
    search.promote();
    search.link_parents();

    let target = |id| TransitionTarget {
        id,
        parent: search.links.get(&id).copied(),
        no_animation: search.wants_no_animation(id),
    };
    let mut list: Vec<TransitionTarget> = search.targets.iter().copied().map(target).collect();
    list.sort_by_cached_key(|target| tree.stacking_key(target.id));
    TargetSelection { list, reasons: search.reasons }
}

/// Whether a container opens, closes or does neither. Only siblings with the same direction are
/// promoted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Direction {
    opens: bool,
    closes: bool,
}

/// The working state of [`calculate`].
struct TargetSearch<'a> {
    tree: &'a ContainerTree,
    collection: &'a Collection,
    targets: IndexSet<ContainerId>,
    /// The targets that their parents stand for, which are dropped once promotion is over.
    absorbed: HashSet<ContainerId>,
    /// The first child to have been blocked, by parent.
    blocked: HashMap<ContainerId, ContainerId>,
    /// A cache of the first child that does not move in a direction, by parent and direction.
    conflicting_children: HashMap<(ContainerId, Direction), Option<ContainerId>>,
    /// Each target's nearest ancestor that is a target too.
    links: HashMap<ContainerId, ContainerId>,
    /// Whether all the promoted children want no animation, by the parent that they were promoted
    /// to.
    no_animation: HashMap<ContainerId, bool>,
    reasons: Vec<Reason>,
}

impl TargetSearch<'_> {
    /// Records a decision about a container, for `wmctl explain`.
    fn note(&mut self, id: ContainerId, verdict: Verdict, why: impl Into<String>) {
        self.reasons.push(Reason { name: self.tree[id].name.clone(), verdict, why: why.into() });
    }

    /// Makes a target of each participant that has changed.
    fn find_candidates(&mut self) {
        let tree = self.tree;
        let mut participants = Vec::from_iter(self.collection.participants.iter().copied());
        participants.sort_by_cached_key(|id| tree.stacking_key(*id));
        for id in participants {
            if self.collection.has_changed(tree, id) {
                self.targets.insert(id);
            } else if tree[id].visible() {
                self.note(
                    id,
                    Verdict::Rejected,
                    "it stays visible, with the same bounds, rotation, mode and order",
                );
            } else {
                self.note(id, Verdict::Rejected, "it is hidden before and after");
            }
        }
    }

    /// Replaces targets by their parents wherever nothing is in the way, deepest first.
    fn promote(&mut self) {
        let tree = self.tree;
        let turn = |id| (Reverse(tree.depth(id)), tree.stacking_key(id));
        let mut queue: BTreeMap<_, _> = self.targets.iter().map(|id| (turn(*id), *id)).collect();
        while let Some((_, id)) = queue.pop_first() {
            let parent = tree[id].parent().unwrap_or(tree.root());
            if let Some(obstacle) = self.obstacle(id, parent) {
                self.blocked.entry(parent).or_insert(id);
                self.note(id, Verdict::Blocked, obstacle);
                continue;
            }
            let parent_name = &tree[parent].name;
            if tree[id].organized {
                self.note(
                    id,
                    Verdict::Kept,
                    format!("it promotes to {parent_name}, but is organized, so both are targets"),
                );
            } else {
                self.absorbed.insert(id);
                self.note(
                    id,
                    Verdict::Promoted,
                    format!("all that is visible in {parent_name} moves the same way"),
                );
            }
            let vote = self.wants_no_animation(id);
            *self.no_animation.entry(parent).or_insert(true) &= vote;
            self.targets.insert(parent);
            queue.insert(turn(parent), parent);
        }
        self.targets.retain(|id| !self.absorbed.contains(id));
    }

    /// Returns the reason why `id` cannot be promoted to its parent, if there is one.
    fn obstacle(&mut self, id: ContainerId, parent: ContainerId) -> Option<String> {
        let Self { tree, collection, .. } = *self;
        let name = |id: ContainerId| &tree[id].name;
        if tree[id].is(ContainerKind::Wallpaper) {
            return Some("a wallpaper is never promoted".into());
        }
        if !tree[parent].kind.can_be_target() {
            return Some(format!("its parent {} cannot be a target", name(parent)));
        }
        if !collection.has_changed(tree, parent) {
            return Some(format!("its parent {} has not changed", name(parent)));
        }
        if self.was_reparented(id) {
            return Some(format!("it has only just moved into {}", name(parent)));
        }
        if let Some(sibling) = self.conflicting_child(parent, self.direction(id)) {
            let own = self.mode(id);
            let other = self.mode(sibling);
            let name = name(sibling);
            return Some(if self.targets.contains(&sibling) {
                format!("its sibling {name} moves another way: {other} against {own}")
            } else {
                format!("its sibling {name} is visible and takes no part")
            });
        }
        self.blocked
            .get(&parent)
            .map(|sibling| format!("its sibling {} was blocked", name(*sibling)))
    }

    /// Returns the first child that keeps its siblings from being promoted in this direction. The
    /// answer is cached, as all that lies deeper has been decided already.
    fn conflicting_child(
        &mut self,
        parent: ContainerId,
        direction: Direction,
    ) -> Option<ContainerId> {
        if let Some(known) = self.conflicting_children.get(&(parent, direction)) {
            return *known;
        }
        let found = self.tree.children(parent).find(|child| {
            if self.targets.contains(child) {
                self.direction(*child) != direction
            } else {
                self.tree[*child].visible()
            }
        });
        *self.conflicting_children.entry((parent, direction)).or_insert(found)
    }

    fn direction(&self, id: ContainerId) -> Direction {
        let mode = self.mode(id);
        Direction { opens: mode.is_opening(), closes: mode.is_closing() }
    }

    /// Returns whether a container has moved to another parent in this transition. It starts from a
    /// place outside that parent, so animating the parent could not stand in for it.
    fn was_reparented(&self, id: ContainerId) -> bool {
        self.collection
            .snapshots
            .get(&id)
            .is_some_and(|snapshot| snapshot.parent != self.tree[id].parent())
    }

    fn mode(&self, id: ContainerId) -> Mode {
        self.collection
            .snapshots
            .get(&id)
            .map(|snapshot| snapshot.mode(self.tree, id))
            .unwrap_or_default()
    }

    /// Returns whether a target gets the `NO_ANIMATION` flag. A parent gets it only if all the
    /// children that were promoted to it have it.
    fn wants_no_animation(&self, id: ContainerId) -> bool {
        let asked = || {
            self.collection
                .snapshots
                .get(&id)
                .is_some_and(|it| it.flags.contains(ChangeFlags::NO_ANIMATION))
        };
        self.no_animation.get(&id).copied().unwrap_or_else(asked)
    }

    /// Links each target to its nearest target ancestor, with the organized ones between as well.
    fn link_parents(&mut self) {
        let tree = self.tree;
        let survivors = self.targets.clone();
        let mut shallowest_first = Vec::from_iter(survivors.iter().copied());
        shallowest_first.sort_by_key(|id| tree.depth(*id));
        for id in shallowest_first {
            let is_wallpaper = tree[id].is(ContainerKind::Wallpaper);
            let known = if is_wallpaper { &survivors } else { &self.targets };
            let mut chain = vec![id];
            let mut changed = animatable_ancestors(tree, id)
                .take_while(|above| self.collection.has_changed(tree, *above));
            let found = changed.find(|above| {
                let is_target = known.contains(above);
                if is_target || (tree[*above].organized && !is_wallpaper) {
                    chain.push(*above);
                }
                is_target
            });
            let Some(found) = found else { continue };
            for &[child, parent] in chain.array_windows() {
                self.links.insert(child, parent);
                if self.targets.insert(parent) {
                    let why = format!(
                        "it is organized, has changed, and links {} to {}",
                        tree[id].name, tree[found].name
                    );
                    self.note(parent, Verdict::Kept, why);
                }
            }
        }
    }
}
