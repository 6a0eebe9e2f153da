//! One hold: the right of the shell or a runner, its holder, to show and move some layers outside
//! any transition. This file keeps those layers and the holder in step with the container tree.
//!
//! `at_rest` reads a layer as layout has it, whatever the holder has done to it.

use std::collections::{BTreeMap, VecDeque};

use wm_compositor::LayerUpdate;
use wm_model::hold::{HeldKeyboard, HeldTask, HoldRequest, HoldState};
use wm_model::{Error, LayerChange, LayerId, Point, Rect, RectF, Result, Token, limits, text};

use crate::services::cards::{self, MAX_CARDS, TaskCard};
use crate::services::{Handoff, HoldId, Trees};
use crate::transitions::Transitions;
use crate::trees::{ContainerId, ContainerTree};

/// The z of a hold's root in its anchor. It is just beneath any frozen picture that a transition
/// puts over the anchor, since that picture includes the hold.
const ROOT_Z: i32 = i32::MAX - 1;

/// A lease with no transition, for something that stays on the screen, such as the overview or a
/// split's divider.
#[derive(Debug)]
pub(super) struct Hold {
    id: HoldId,
    /// The secret by which the holder's transactions name the lease.
    pub token: Token,
    pub request: HoldRequest,
    /// The task, or the task area, that the hold lies in.
    pub anchor: ContainerId,
    /// Where on the display the hold takes touches.
    pub regions: Vec<Rect>,
    /// The layer in the anchor that the holder puts its own layers under.
    root: LayerId,
    /// The containers whose layers the holder may move, each with that layer.
    borrowed: Vec<(ContainerId, LayerId)>,
    /// The position and the crop that layout gave each borrowed task when it was last looked at.
    places: BTreeMap<LayerId, (Point, RectF)>,
    /// The pictures of recent tasks, if the holder has asked for them.
    cards: BTreeMap<ContainerId, TaskCard>,
    /// The cards of tasks that have gone, oldest first.
    leftovers: VecDeque<LayerId>,
    /// The state that the holder was last sent.
    last_sent: Option<HoldState>,
}

fn find(tree: &ContainerTree, name: &str) -> Result<ContainerId> {
    tree.find(name).ok_or_else(|| Error::not_found(format!("unknown container {name:?}")))
}

/// Finds the visible task that a request names as its anchor. With no name, the anchor is the first
/// display's task area.
fn find_anchor(tree: &ContainerTree, name: Option<&str>) -> Result<ContainerId> {
    let Some(name) = name else { return Ok(tree.display_info(tree.well_known.display).task_area) };
    match find(tree, name)? {
        id if tree[id].task().is_none() => {
            Err(Error::invalid(format!("the anchor {name:?} is no task")))
        }
        id if !tree[id].visible() => {
            Err(Error::precondition(format!("the anchor {name:?} is hidden")))
        }
        id => Ok(id),
    }
}

impl Hold {
    /// Checks a request, and opens the hold's lease. `is_taken` says whether another hold borrows a
    /// container.
    pub(super) fn new(
        trees: &mut Trees,
        id: HoldId,
        token: Token,
        request: HoldRequest,
        is_taken: impl Fn(ContainerId) -> bool,
    ) -> Result<Self> {
        text::validate_name("hold", &request.name)?;
        limits::HOLD_PARTS.check(request.borrows.len())?;
        let tree = trees.containers();
        let anchor = find_anchor(tree, request.anchor.as_deref())?;
        let mut borrowed = Vec::new();
        for name in &request.borrows {
            let container = find(tree, name)?;
            if container == anchor || !tree.is_within(container, anchor) {
                return Err(Error::invalid(format!("{name:?} is not inside the anchor")));
            }
            if is_taken(container) || borrowed.iter().any(|(other, _)| *other == container) {
                return Err(Error::exists(format!("{name:?} is borrowed already")));
            }
            borrowed.push((container, tree[container].layer));
        }
        if request.keyboard {
            if is_taken(tree.well_known.ime) {
                return Err(Error::exists("another hold has the keyboard"));
            }
            borrowed.push((tree.well_known.ime, tree[tree.well_known.ime].layer));
        }

        let anchor_layer = tree[anchor].layer;
        trees.open_lease(id, token);
        let root = trees.create_leased_layer(id, format!("{}:hold", request.name));
        trees.animate_layer(LayerUpdate::new(root).parent(anchor_layer).z(ROOT_Z));
        let (mut lease, _) = trees.build_lease(id);
        for (_, layer) in &borrowed {
            lease.add_shared(*layer);
        }
        trees.activate_lease(id);
        Ok(Self {
            id,
            token,
            request,
            anchor,
            regions: Vec::new(),
            root,
            borrowed,
            places: BTreeMap::new(),
            cards: BTreeMap::new(),
            leftovers: VecDeque::new(),
            last_sent: None,
        })
    }

    pub(super) fn borrows(&self, container: ContainerId) -> bool {
        self.borrowed.iter().any(|(borrowed, _)| *borrowed == container)
    }

    /// Gives up the layers that a transition needs or has hidden, and takes the others back.
    pub(super) fn share_layers(&mut self, trees: &mut Trees, transitions: &Transitions) {
        for &(container, layer) in &self.borrowed {
            let tree = trees.containers();
            let rest = trees.layers().at_rest(layer);
            let is_task = tree.get(container).is_some_and(|it| it.task().is_some());
            // A task that has left the anchor is no longer the holder's to move.
            let is_shown = tree.get(container).is_some_and(|it| it.committed)
                && (!is_task || trees.is_held(container) || tree.is_within(container, self.anchor));
            let place = (rest.position, rest.crop);
            // Layout has moved or resized the task, so what the holder set for its old bounds no
            // longer fits.
            if is_task && self.places.insert(layer, place).is_some_and(|old| old != place) {
                trees.move_shared_layer_to_layout(self.id, layer);
            }
            let is_away =
                !is_shown || transitions.playing().any(|it| it.play.targets.contains(&container));
            let has_changed_hands = trees.set_shared_layer_away(self.id, layer, is_away);
            // The layer moves between the holder's place for it and layout's, so the core smooths
            // the jump over. A hold that has just begun has moved nothing yet.
            if has_changed_hands && self.last_sent.is_some() {
                trees.note_handoff(Handoff::Smooth);
            }
        }
    }

    /// Brings the cards up to date. Returns the hold's state if that differs from what the holder
    /// was last sent.
    pub(super) fn refresh(&mut self, trees: &mut Trees) -> Option<HoldState> {
        // The anchor's changes are held back and not on the screen yet. The holder draws for what
        // is on the screen, so it gets the new state once they have been applied.
        if trees.is_held(self.anchor) && self.last_sent.is_some() {
            return None;
        }
        let display = trees.containers().display_of(self.anchor);
        let tasks =
            Vec::from_iter(cards::recent_tasks(trees.containers(), display).take(MAX_CARDS));
        self.leave_cards(trees, &tasks);
        let mut state = HoldState::default();
        state.tasks = tasks.into_iter().filter_map(|task| self.describe(trees, task)).collect();
        state.root = self.root;
        state.bounds = trees.containers().bounds(self.anchor);
        state.is_wanted = trees.containers()[self.anchor].visible();
        let named = self.borrowed.iter().take(self.request.borrows.len());
        state.borrowed = named.map(|(_, layer)| *layer).collect();
        if self.request.keyboard {
            state.keyboard = self.describe_keyboard(trees);
        }
        if self.last_sent.as_ref() == Some(&state) {
            return None;
        }
        self.last_sent = Some(state.clone());
        Some(state)
    }

    /// Describes the on-screen keyboard for the holder. One that has just appeared is put below the
    /// screen's edge, for the holder to move in.
    fn describe_keyboard(&self, trees: &mut Trees) -> Option<HeldKeyboard> {
        let tree = trees.containers();
        let (id, window) = tree.windows(tree.well_known.ime).find(|(_, it)| it.drawn.is_some())?;
        let mut described = HeldKeyboard::default();
        described.layer = tree[tree.well_known.ime].layer;
        described.bounds = tree.bounds(id);
        described.is_wanted = !window.exiting;
        if self.last_sent.as_ref().is_some_and(|last_sent| last_sent.keyboard.is_none()) {
            let below = Point::new(0.0, described.bounds.size().height as f32);
            trees.apply_for_animator(self.id, LayerChange::new(described.layer).position(below));
        }
        Some(described)
    }

    /// Describes a task for the holder, and creates or refreshes its card.
    fn describe(&mut self, trees: &mut Trees, id: ContainerId) -> Option<HeldTask> {
        let tree = trees.containers();
        let mut described = HeldTask::default();
        described.container = id.to_wire();
        described.task = tree.task_info(id)?;
        described.bounds = tree.bounds(id);
        described.visible = tree[id].visible();
        if self.request.cards {
            let card = self.cards.entry(id).or_insert_with(|| {
                let card = TaskCard::new(trees, id, self.root);
                trees.give_to_lease(self.id, card.layer);
                card
            });
            // The card keeps its picture while a transition holds the task's updates back. If it
            // then shows other windows, as when a splash gives way to the app, that is smoothed.
            if !trees.is_held(id) && card.refresh(trees, id) {
                trees.note_handoff(Handoff::Smooth);
            }
            described.card = Some(card.layer);
        }
        Some(described)
    }

    /// Hands the cards of tasks that are no longer in `tasks` to the holder, which may animate them
    /// away. The oldest are removed if too many pile up.
    fn leave_cards(&mut self, trees: &mut Trees, tasks: &[ContainerId]) {
        for (_, card) in self.cards.extract_if(.., |task, _| !tasks.contains(task)) {
            trees.transfer_to_animator(self.id, card.layer);
            self.leftovers.push_back(card.layer);
        }
        self.leftovers.retain(|layer| trees.layers().exists(*layer));
        let surplus = self.leftovers.len().saturating_sub(MAX_CARDS);
        for layer in self.leftovers.drain(..surplus) {
            trees.apply_for_animator(self.id, LayerChange::new(layer).remove());
        }
    }
}
