//! The sides of a legacy transition: the sets of opening, closing and changing containers, and the
//! targets that they are promoted to.
//!
//! To promote a container is to animate its parent in its place, as when a whole task moves for its
//! one activity.

use std::collections::{BTreeMap, HashMap};

use indexmap::{IndexMap, IndexSet};
use wm_model::report::{Explanation, Path, Reason, Verdict};
use wm_model::{OldTransit, TransitFlags, TransitType};

use crate::transitions::collection::Collection;
use crate::trees::{ContainerId, ContainerTree};

/// Why an activity in a set would be animated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AnimationCause {
    /// The activity's visibility does not change, so it is not animated.
    None,
    /// The activity appears or disappears.
    Visibility,
    /// A transition is forced on the activity, as in a transient launch.
    Forced,
    /// The activity is closed, and an earlier transition has not hidden it yet.
    Exiting,
    /// The activity's window is being replaced. This counts on the opening side only.
    Replacing,
}

/// Android's `AppTransition`: all that was asked for while a transition collected.
#[derive(Debug, Default)]
pub(crate) struct AppTransition {
    pub requests: Vec<TransitType>,
    pub flags: TransitFlags,
    /// The activities that are visible at the end, topmost first.
    pub opening: Vec<(ContainerId, AnimationCause)>,
    /// The activities that are hidden at the end, topmost first.
    pub closing: Vec<(ContainerId, AnimationCause)>,
    /// Tasks and fragments whose bounds change.
    pub changing: Vec<ContainerId>,
    /// Whether something in the transition wants no animation, or has been animated already.
    pub skip: bool,
    /// The topmost activity that showed the wallpaper before the transition.
    pub old_wallpaper_target: Option<ContainerId>,
    /// The topmost activity that shows the wallpaper after the transition.
    pub wallpaper_target: Option<ContainerId>,
}

/// The old type and the targets that an [`AppTransition`] comes down to.
#[derive(Debug, Default)]
pub(crate) struct ChosenTargets {
    pub transit: OldTransit,
    /// The targets that open, topmost first, as are those of the next two fields.
    pub opening: Vec<ContainerId>,
    pub closing: Vec<ContainerId>,
    pub changing: Vec<ContainerId>,
    pub reasons: Vec<Reason>,
}

impl ChosenTargets {
    pub(crate) fn targets(&self) -> impl Iterator<Item = ContainerId> {
        self.opening.iter().chain(&self.closing).chain(&self.changing).copied()
    }

    /// Describes the choice for `wmctl explain`.
    pub(crate) fn explain(&self, tree: &ContainerTree) -> Explanation {
        let names = |side: &[ContainerId]| side.iter().map(|id| tree[*id].name.clone()).collect();
        Explanation {
            path: Path::Legacy,
            transit: self.transit.to_string(),
            changes: Vec::new(),
            opening: names(&self.opening),
            closing: names(&self.closing),
            reasons: self.reasons.clone(),
        }
    }
}

impl AppTransition {
    /// Sorts what a transition has collected into the sets.
    pub(crate) fn gather(
        tree: &ContainerTree,
        collection: &Collection,
        requests: Vec<TransitType>,
        flags: TransitFlags,
    ) -> Self {
        let mut app = Self { requests, flags, ..Self::default() };
        let mut known: Vec<_> =
            collection.snapshots.iter().map(|(id, snapshot)| (*id, snapshot)).collect();
        known.sort_by_cached_key(|(id, _)| tree.stacking_key(*id));
        for (id, before) in known {
            let container = &tree[id];
            let is_participant = collection.participants.contains(&id);
            if container.activity().is_some() && before.shows_wallpaper {
                app.old_wallpaper_target.get_or_insert(id);
            }
            if before.transient_hide {
                for (kept, _) in tree.activities(id) {
                    if tree[kept].visible()
                        && !app.closing.contains(&(kept, AnimationCause::Forced))
                    {
                        app.closing.push((kept, AnimationCause::Forced));
                    }
                }
            } else if is_participant && container.activity().is_some() {
                let cause = match (before.visible, container.visible()) {
                    (true, false) | (false, true) => AnimationCause::Visibility,
                    _ if before.transient_launch => AnimationCause::Forced,
                    (true, true) if before.config_changed => AnimationCause::Replacing,
                    (false, false) if container.finishing && container.committed => {
                        AnimationCause::Exiting
                    }
                    _ => AnimationCause::None,
                };
                let side = if container.visible() { &mut app.opening } else { &mut app.closing };
                side.push((id, cause));
            } else if is_participant
                && container.kind.holds_activities()
                && before.visible
                && container.visible()
                && before.bounds != tree.bounds(id)
            {
                app.changing.push(id);
            }
        }
        let wanting = tree.visible_activities().filter(|activity| tree.wants_wallpaper(*activity));
        app.wallpaper_target = wanting.min_by_key(|activity| tree.stacking_key(*activity));
        app
    }

    /// Finds the targets of both sides. The old type in the result is still to be chosen.
    pub(super) fn promote(&self, tree: &ContainerTree) -> ChosenTargets {
        let mut reasons = Vec::new();
        let opening = promote(tree, &self.opening, &self.closing, true, &mut reasons);
        let closing = promote(tree, &self.closing, &self.opening, false, &mut reasons);
        let transit = OldTransit::default();
        let changing = self.changing.clone();
        ChosenTargets { transit, opening, closing, changing, reasons }
    }

    /// Returns every activity that takes part on either side or in a change, topmost first.
    pub(crate) fn participants(&self, tree: &ContainerTree) -> Vec<ContainerId> {
        let changing =
            self.changing.iter().filter_map(|container| tree.running_activities(*container).next());
        let mut all: Vec<_> =
            self.opening.iter().chain(&self.closing).map(|(id, _)| *id).chain(changing).collect();
        all.sort_by_cached_key(|id| tree.stacking_key(*id));
        all
    }
}

/// The containers that may still be promoted, by depth and then by parent.
type PromotionCandidates = BTreeMap<usize, IndexMap<ContainerId, IndexSet<ContainerId>>>;

/// Android's `getAnimationTargets`: promotes one side's activities to the highest containers that
/// move as a whole, each of which gets one leash.
fn promote(
    tree: &ContainerTree,
    side: &[(ContainerId, AnimationCause)],
    opposite: &[(ContainerId, AnimationCause)],
    is_opening: bool,
    reasons: &mut Vec<Reason>,
) -> Vec<ContainerId> {
    let mut note = |id: ContainerId, verdict, why| {
        reasons.push(Reason { name: tree[id].name.clone(), verdict, why })
    };
    let mut candidates = PromotionCandidates::new();
    let nominate = |candidates: &mut PromotionCandidates, id: ContainerId| {
        let parent = tree[id].parent().unwrap_or(tree.root());
        candidates.entry(tree.depth(id)).or_default().entry(parent).or_default().insert(id);
    };
    for &(id, cause) in side {
        if cause == AnimationCause::None || (cause == AnimationCause::Replacing && !is_opening) {
            note(id, Verdict::Rejected, "its visibility does not change".to_owned());
        } else {
            nominate(&mut candidates, id);
        }
    }
    let opposed = opposite.iter().rev().flat_map(|(id, _)| tree.ancestry(*id).map(|it| (it, *id)));
    let topmost_opponent = HashMap::<_, _>::from_iter(opposed);
    let mut targets = Vec::new();
    while let Some((_, families)) = candidates.pop_last() {
        for (parent, family) in families {
            match obstacle(tree, &family, parent, topmost_opponent.get(&parent).copied()) {
                Some(why) => {
                    for id in &family {
                        note(*id, Verdict::Blocked, why.clone());
                    }
                    targets.extend(family);
                }
                None => {
                    let why =
                        format!("all that is visible in {} is on its side", tree[parent].name);
                    for id in &family {
                        note(*id, Verdict::Promoted, why.clone());
                    }
                    nominate(&mut candidates, parent);
                }
            }
        }
    }
    targets.sort_by_cached_key(|id| tree.stacking_key(*id));
    targets
}

/// Returns the reason why these siblings cannot be promoted to their parent, if there is one.
/// `opponent` is the topmost activity of the other side that lies in that parent.
fn obstacle(
    tree: &ContainerTree,
    family: &IndexSet<ContainerId>,
    parent: ContainerId,
    opponent: Option<ContainerId>,
) -> Option<String> {
    let name = |id: ContainerId| &tree[id].name;
    if !tree[parent].kind.holds_activities() {
        return Some(format!(
            "promotion ends at the root task, and its parent is {}",
            name(parent)
        ));
    }
    if let Some(other) = opponent {
        return Some(format!(
            "{} also holds {}, which is on the other side",
            name(parent),
            name(other)
        ));
    }
    let is_bystander = |child: &ContainerId| {
        !family.contains(child) && (tree[*child].visible() || tree[*child].committed)
    };
    if let Some(bystander) = tree.children(parent).find(is_bystander) {
        return Some(format!("its sibling {} is visible and takes no part", name(bystander)));
    }
    family.iter().filter(|id| tree[**id].task().is_some()).find_map(|&task| {
        // The two sides of a split are promoted to the task that holds them, so that its black
        // background moves with them.
        match tree.adjacent(task) {
            Some(partner) if tree.pair_of(task).is_none() => {
                Some(format!("{} shares a split screen with {}", name(task), name(partner)))
            }
            _ => tree[task].finishing.then(|| format!("{} is being removed", name(task))),
        }
    })
}
