//! Deciding how a legacy transition plays, and setting it going.
//!
//! A runner that plays one gets its lease, the right to move its layers. A container with a
//! `token()` holds system windows, such as the bars or the keyguard, and not an app's.

use wm_model::animation::Animation;
use wm_model::protocol::{CancelReason, ToRunner};
use wm_model::report::{ChangeSummary, Explanation};
use wm_model::{
    Change, ChangeFlags, ContainerKind, Endpoint, Mode, OldTransit, Outcome, TransitType,
    TransitionId, TransitionInfo,
};

use super::leashing::LegacyTargets;
use super::running::cancel_named_runner;
use super::sides::{AppTransition, ChosenTargets};
use super::{choice, local, old_transit, remote};
use crate::config::Config;
use crate::services::{Endpoints, FrameClock, Reports, Trees, Windows};
use crate::transitions::collection::Collection;
use crate::transitions::ending::Ending;
use crate::transitions::info::ChangeBuilder;
use crate::transitions::queue::Transitions;
use crate::transitions::transition::TransitionRecord;
use crate::transitions::{lease_access, ready};
use crate::trees::{ContainerId, ContainerTree};

/// The animator's name when it is the core.
const LOCAL: &str = "local";

/// A ready transition's targets, and who animates them.
pub(crate) struct LegacyPlan {
    transit: OldTransit,
    /// The transition's info without its changes, which are in `targets`.
    info: TransitionInfo,
    targets: LegacyTargets,
    animator: LegacyAnimator,
}

/// Who animates a legacy transition.
enum LegacyAnimator {
    /// Nothing is animated, so the transition ends at once.
    Nobody,
    /// The core plays a rotation of the display.
    Rotation,
    /// The core plays these animations, one for each target.
    Core(Vec<Option<Animation>>),
    Runner(Endpoint),
    /// The transition joins this running recents transition, whose runner plays it.
    Recents(TransitionId),
}

impl LegacyPlan {
    /// Chooses a ready transition's targets and its animator, and reports the transition as ready.
    pub(crate) fn make(
        transitions: &mut Transitions,
        trees: &Trees,
        endpoints: &Endpoints,
        reports: &mut Reports,
        config: &Config,
        id: TransitionId,
    ) -> Self {
        let tree = trees.containers();
        let transition = &mut transitions[id];
        let app = gather(tree, transition);
        let is_rotating = transition.collection.turns_display(tree);
        let chosen =
            if is_rotating { ChosenTargets::default() } else { old_transit::choose(tree, &app) };

        let (ids, changes) = find_targets(tree, &transition.collection, &chosen);
        let mut info = TransitionInfo { changes, ..TransitionInfo::default() };
        ready::complete_info(transition, &mut info);
        let explanation =
            Explanation { changes: ChangeSummary::list(&info), ..chosen.explain(tree) };
        ready::report(reports, &transition.play, &info, explanation);
        transition.play.targets = ids.clone();
        let mut targets =
            LegacyTargets::from_iter(ids.into_iter().zip(std::mem::take(&mut info.changes)));

        let is_dark = transition.play.is_dark || transition.transit == TransitType::WAKE;
        let transit = chosen.transit;
        let named = transition.runner.clone();
        let animator = if is_dark || trees.settings().animation_scale == 0.0 {
            LegacyAnimator::Nobody
        } else if is_rotating {
            LegacyAnimator::Rotation
        } else if transit == OldTransit::Unset {
            LegacyAnimator::Nobody
        } else if let Some(recents) =
            remote::recents_to_join(transitions, trees, id, &chosen.opening)
        {
            targets.retain(|(target, change)| {
                change.mode.is_opening() && tree[*target].token().is_none()
            });
            LegacyAnimator::Recents(recents)
        } else if let Some(runner) = choice::choose_runner(tree, endpoints, &app, transit, named) {
            if remote::has_work(tree, transit, &targets) {
                let with_bar = config.attach_navigation_bar
                    && remote::can_lend_navigation_bar(transitions, trees, transit);
                remote::choose_targets(&mut transitions[id], tree, transit, with_bar, &mut targets);
                LegacyAnimator::Runner(runner)
            } else {
                // Making it the named runner gets it a cancellation when the plan is played.
                transitions[id].runner = Some(runner);
                LegacyAnimator::Nobody
            }
        } else {
            let animations = local::animations(&transitions[id], trees, transit, &targets);
            if animations.iter().any(Option::is_some) {
                LegacyAnimator::Core(animations)
            } else {
                LegacyAnimator::Nobody
            }
        };
        Self { transit, info, targets, animator }
    }

    /// Starts the animation. If there is no animator, this returns the transition's ending instead.
    pub(crate) fn play(
        self,
        transitions: &mut Transitions,
        trees: &mut Trees,
        windows: &mut Windows,
        endpoints: &mut Endpoints,
        reports: &mut Reports,
        clock: FrameClock,
    ) -> Option<Ending> {
        let Self { transit, info, targets, animator } = self;
        let id = info.id;
        let start = clock.frame_time();
        transitions[id].play.is_local =
            matches!(animator, LegacyAnimator::Rotation | LegacyAnimator::Core(_));
        let name = match animator {
            LegacyAnimator::Nobody => {
                cancel_named_runner(&transitions[id], endpoints, CancelReason::NoAppTargets);
                stop_older_animations(trees, &targets);
                return Some(Ending::by_core(id, Outcome::Completed));
            }
            LegacyAnimator::Rotation => {
                cancel_named_runner(&transitions[id], endpoints, CancelReason::AlreadyCancelled);
                local::play_rotation(transitions, trees, windows, start, id, targets);
                LOCAL.to_owned()
            }
            LegacyAnimator::Core(animations) => {
                local::play(
                    transitions,
                    trees,
                    windows,
                    start,
                    id,
                    transit,
                    targets.into_iter().zip(animations),
                );
                LOCAL.to_owned()
            }
            LegacyAnimator::Runner(runner) => {
                let animation =
                    remote::lend(transitions, trees, windows, start, transit, info, targets);
                trees.set_lease_runner(id, Some(runner.id));
                endpoints.notify_runner(runner.id, ToRunner::OnAnimationStart(animation));
                runner.name
            }
            LegacyAnimator::Recents(recents) => {
                if transitions[recents].runner != transitions[id].runner {
                    cancel_named_runner(&transitions[id], endpoints, CancelReason::Superseded);
                }
                lease_access::join(transitions, trees, reports, clock.now(), id, recents);
                let animation =
                    remote::lend(transitions, trees, windows, start, transit, info, targets);
                let lease = &trees.leases()[recents];
                endpoints.notify_runner(
                    lease.runner?,
                    ToRunner::MergeAnimation { animation, into: lease.token },
                );
                return None;
            }
        };
        ready::begin_animation(&mut transitions[id], trees, endpoints, reports, clock.now(), name);
        None
    }
}

/// Sorts a transition's participants into the opening, closing and changing sets.
fn gather(tree: &ContainerTree, transition: &TransitionRecord) -> AppTransition {
    let TransitionRecord { collection, requests, flags, .. } = transition;
    let unanimated = ChangeFlags::BACK_GESTURE_ANIMATED
        | ChangeFlags::NO_ANIMATION
        | ChangeFlags::STARTING_WINDOW_TRANSFER_RECIPIENT;
    let skip = collection.snapshots.values().any(|it| it.flags.intersects(unanimated));
    AppTransition { skip, ..AppTransition::gather(tree, collection, requests.clone(), *flags) }
}

/// Returns the targets and their changes, topmost first: the chosen apps, the system windows that
/// have changed, and a display that rotates.
fn find_targets(
    tree: &ContainerTree,
    collection: &Collection,
    chosen: &ChosenTargets,
) -> (Vec<ContainerId>, Vec<Change>) {
    let is_other = |id: &ContainerId| {
        (tree[*id].token().is_some() || tree[*id].is(ContainerKind::Display))
            && collection.has_changed(tree, *id)
    };
    let others = collection.participants.iter().copied().filter(is_other);
    let mut targets: Vec<ContainerId> = chosen.targets().chain(others).collect();
    targets.sort_by_cached_key(|target| tree.stacking_key(*target));
    targets.dedup();

    // A target's side decides its mode, even where its visibility does not change.
    let mut builder = ChangeBuilder::new(tree, collection);
    let change = |id: &ContainerId| {
        let mut change = builder.lone_change(*id);
        if change.mode == Mode::Change && chosen.opening.contains(id) {
            change.mode = Mode::ToFront;
        } else if change.mode == Mode::Change && chosen.closing.contains(id) {
            change.mode = Mode::ToBack;
        }
        change
    };
    let changes = targets.iter().map(change).collect();
    (targets, changes)
}

/// Cancels the earlier animations of targets that this transition does not animate, which would
/// otherwise jump both now and when those end. An activity that has taken over another's splash
/// keeps its leash, as it continues that animation.
fn stop_older_animations(trees: &mut Trees, targets: &LegacyTargets) {
    for (_, change) in targets {
        if !change.flags.contains(ChangeFlags::STARTING_WINDOW_TRANSFER_RECIPIENT) {
            trees.cancel_leash(change.leash);
        }
    }
}
