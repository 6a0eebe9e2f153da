//! One hold: what it covers, and keeping that in step with the tree.

use std::collections::{BTreeMap, VecDeque};

use wm_compositor::LayerUpdate;
use wm_model::hold::{HeldKeyboard, HeldTask, HoldRequest, HoldState};
use wm_model::{Error, LayerChange, LayerId, Point, Rect, RectF, Result, Token, limits, text};

use crate::services::cards::{self, Card, MOST_CARDS};
use crate::services::{Handoff, HoldId, Stage};
use crate::transitions::Transitions;
use crate::trees::{ContainerId, Tree};

/// Beneath a snapshot of the anchor, which shows it too.
const ROOT_Z: i32 = i32::MAX - 1;

#[derive(Debug)]
pub(super) struct Hold {
    id: HoldId,
    pub token: Token,
    pub request: HoldRequest,
    pub anchor: ContainerId,
    pub regions: Vec<Rect>,
    root: LayerId,
    borrowed: Vec<(ContainerId, LayerId)>,
    /// Where layout had each borrowed task, when it was last looked at.
    places: BTreeMap<LayerId, (Point, RectF)>,
    cards: BTreeMap<ContainerId, Card>,
    /// The cards of tasks that have gone, oldest first.
    leftovers: VecDeque<LayerId>,
    told: Option<HoldState>,
}

fn find(tree: &Tree, name: &str) -> Result<ContainerId> {
    tree.find(name).ok_or_else(|| Error::not_found(format!("unknown container {name:?}")))
}

fn find_anchor(tree: &Tree, name: Option<&str>) -> Result<ContainerId> {
    let Some(name) = name else { return Ok(tree.display_info(tree.fixtures.display).task_area) };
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
    /// Opens its lease, unless it is refused. `is_taken` tells what other holds borrow.
    pub(super) fn new(
        Stage { tree, layers, leases, .. }: &mut Stage,
        id: HoldId,
        token: Token,
        request: HoldRequest,
        is_taken: impl Fn(ContainerId) -> bool,
    ) -> Result<Self> {
        text::validate_name("hold", &request.name)?;
        limits::HOLD_PARTS.check(request.borrows.len())?;
        let (anchor, mut borrowed) = (find_anchor(tree, request.anchor.as_deref())?, Vec::new());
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
            if is_taken(tree.fixtures.ime) {
                return Err(Error::exists("another hold has the keyboard"));
            }
            borrowed.push((tree.fixtures.ime, tree[tree.fixtures.ime].layer));
        }

        leases.open(id, token);
        let (lease, root) =
            (&mut leases[id], layers.create_temporary(format!("{}:hold", request.name)));
        layers.animate(LayerUpdate::new(root).parent(tree[anchor].layer).z(ROOT_Z));
        lease.give(root);
        borrowed.iter().for_each(|(_, layer)| lease.share(*layer));
        lease.activate(layers);
        let (regions, places, cards, leftovers, told) = Default::default();
        Ok(Self {
            id,
            token,
            request,
            anchor,
            regions,
            root,
            borrowed,
            places,
            cards,
            leftovers,
            told,
        })
    }

    pub(super) fn borrows(&self, container: ContainerId) -> bool {
        self.borrowed.iter().any(|(borrowed, _)| *borrowed == container)
    }

    /// Gives up the layers that a transition needs or has hidden, and takes the others back.
    pub(super) fn share_layers(&mut self, stage: &mut Stage, transitions: &Transitions) {
        for &(container, layer) in &self.borrowed {
            let (tree, rest) = (&stage.tree, stage.layers.at_rest(layer));
            let is_task = tree.get(container).is_some_and(|it| it.task().is_some());
            // A task that has left the anchor is no longer the holder's to move.
            let is_shown = tree.get(container).is_some_and(|it| it.committed)
                && (!is_task || stage.is_held(container) || tree.is_within(container, self.anchor));
            let place = (rest.position, rest.crop);
            if is_task && self.places.insert(layer, place).is_some_and(|old| old != place) {
                stage.leases[self.id].follow_layout(&mut stage.layers, layer);
            }
            let is_away =
                !is_shown || transitions.playing().any(|it| it.play.targets.contains(&container));
            if stage.leases[self.id].set_away(&mut stage.layers, layer, is_away)
                && self.told.is_some()
            {
                stage.handoffs.note(Handoff::Smooth);
            }
        }
    }

    /// Brings the cards up to date. Returns the state if the holder has yet to hear it.
    pub(super) fn refresh(&mut self, stage: &mut Stage) -> Option<HoldState> {
        // The tree is ahead of the screen, which the holder has to draw for.
        if stage.is_held(self.anchor) && self.told.is_some() {
            return None;
        }
        let display = stage.tree.display_of(self.anchor);
        let tasks = Vec::from_iter(cards::recent_tasks(&stage.tree, display).take(MOST_CARDS));
        self.leave_cards(stage, &tasks);
        let mut state = HoldState::default();
        state.tasks = tasks.into_iter().filter_map(|task| self.describe(stage, task)).collect();
        (state.root, state.bounds) = (self.root, stage.tree.bounds(self.anchor));
        state.is_wanted = stage.tree[self.anchor].visible();
        let named = self.borrowed.iter().take(self.request.borrows.len());
        state.borrowed = named.map(|(_, layer)| *layer).collect();
        state.keyboard = self.request.keyboard.then(|| self.describe_keyboard(stage)).flatten();
        (self.told.as_ref() != Some(&state)).then(|| self.told.insert(state).clone())
    }

    fn describe_keyboard(&self, stage: &mut Stage) -> Option<HeldKeyboard> {
        let Stage { tree, layers, leases, .. } = stage;
        let (id, window) = tree.windows(tree.fixtures.ime).find(|(_, it)| it.drawn.is_some())?;
        let mut described = HeldKeyboard::default();
        (described.layer, described.bounds) = (tree[tree.fixtures.ime].layer, tree.bounds(id));
        described.is_wanted = !window.exiting;
        if self.told.as_ref().is_some_and(|told| told.keyboard.is_none()) {
            let below = Point::new(0.0, described.bounds.size().height as f32);
            leases[self.id].apply(layers, LayerChange::new(described.layer).position(below));
        }
        Some(described)
    }

    fn describe(&mut self, stage: &mut Stage, id: ContainerId) -> Option<HeldTask> {
        let (is_held, Stage { tree, layers, leases, handoffs, .. }) = (stage.is_held(id), stage);
        let mut described = HeldTask::default();
        (described.container, described.task) = (id.to_wire(), tree.task_info(id)?);
        (described.bounds, described.visible) = (tree.bounds(id), tree[id].visible());
        if self.request.cards {
            let card = self.cards.entry(id).or_insert_with(|| {
                let card = Card::new(tree, layers, id, self.root);
                leases[self.id].give(card.layer);
                card
            });
            if !is_held && card.refresh(tree, layers, id) {
                handoffs.note(Handoff::Smooth);
            }
            described.card = Some(card.layer);
        }
        Some(described)
    }

    /// The cards of other tasks than these become the holder's, until there are too many.
    fn leave_cards(&mut self, Stage { layers, leases, .. }: &mut Stage, tasks: &[ContainerId]) {
        for (_, card) in self.cards.extract_if(.., |task, _| !tasks.contains(task)) {
            leases[self.id].transfer_to_animator(card.layer);
            self.leftovers.push_back(card.layer);
        }
        self.leftovers.retain(|layer| layers.exists(*layer));
        let surplus = self.leftovers.len().saturating_sub(MOST_CARDS);
        for layer in self.leftovers.drain(..surplus) {
            leases[self.id].apply(layers, LayerChange::new(layer).remove());
        }
    }
}
