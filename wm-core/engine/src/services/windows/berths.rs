//! The panes that there are: where each lies on its display, and which has the keys.

use std::cmp::Reverse;

use wm_model::{Edges, Rect, RectF};

use crate::services::seams::Seam;
use crate::services::stage::Stage;
use crate::trees::{
    Berth, ContainerId, End, Frame, Keys, Kind, Part, Purpose, Side, Tree, Window, Zone,
};

/// How far beyond a pane anything of it is shown, in pixels.
const FARTHEST: f32 = 16384.0;
/// A buffer may be larger than its place for the sake of a rounding. So many pixels are no overhang.
const ROUNDING_SLACK: f32 = 2.0;

#[derive(Debug, Default)]
pub(crate) struct Panes {
    /// Oldest first.
    pub(super) all: Vec<ContainerId>,
    /// It has the keys until an app's window is pressed, or another activity comes to the front.
    pressed: Option<ContainerId>,
    in_front: Option<ContainerId>,
}

impl Panes {
    pub(super) fn forget(&mut self, id: ContainerId) {
        self.all.retain(|pane| *pane != id);
    }

    fn each<'a>(
        &'a self,
        tree: &'a Tree,
    ) -> impl Iterator<Item = (ContainerId, &'a Window, Berth)> {
        self.all.iter().filter_map(|id| Some((*id, tree[*id].window()?, tree.berth(*id)?)))
    }

    /// Call for any window that is pressed, or that has just appeared.
    pub(super) fn note_press(&mut self, tree: &Tree, id: ContainerId) {
        if tree.berth(id).is_none_or(|berth| berth.keys != Keys::Never) {
            self.pressed = Some(id);
        }
    }

    /// The one that has the keys in place of the activity in front, if any has.
    pub(super) fn focus(&mut self, tree: &Tree, front: Option<ContainerId>) -> Option<ContainerId> {
        if std::mem::replace(&mut self.in_front, front) != front {
            self.pressed = None;
        }
        let claim = |(id, window, berth): (ContainerId, &Window, Berth)| {
            let insists = berth.keys == Keys::Always && berth.purpose >= Purpose::OverApps;
            let is_pressed = berth.keys != Keys::Never && self.pressed == Some(id);
            let is_there = window.is_client() && window.drawn.is_some() && tree.is_wanted(id);
            // The highest that insists wins, and among equals the one that was pressed.
            let rank = (insists.then_some(berth.purpose), is_pressed);
            (is_there && (insists || is_pressed)).then_some((rank, id))
        };
        self.each(tree).filter_map(claim).max_by_key(|(rank, _)| *rank).map(|(_, id)| id)
    }

    /// A locker's last frame, which stays while the keyguard goes away.
    pub(crate) fn left_by_locker(&self, tree: &Tree) -> Option<ContainerId> {
        let mut gone = self.each(tree).filter(|(_, it, _)| !it.is_client() && !it.exiting);
        gone.next().map(|(id, ..)| id)
    }
}

/// Beneath alerts, the keyboard and the keyguard, with the newest on top.
pub(super) fn stack_beneath_the_rest(panes: &Panes, tree: &mut Tree) {
    let floats = |berth: Berth| berth.purpose == Purpose::OverApps && berth.bar().is_none();
    let own = panes.each(tree).filter(|(.., berth)| floats(*berth));
    for token in Vec::from_iter(own.filter_map(|(id, ..)| tree[id].parent())).into_iter().rev() {
        tree.reorder(token, End::Bottom);
    }
}

/// Widens a pane's crop to what it shows beyond its bounds. Any other window is cropped to them.
pub(super) fn note_overhang(
    Stage { tree, seams, .. }: &mut Stage,
    id: ContainerId,
    parts: &[Part],
) {
    let own = Rect::from(tree.bounds(id).size());
    let Some(window) = tree[id].window_mut().filter(|window| window.berth.is_some()) else {
        return;
    };
    let near = RectF::from(own).grow(Edges::all(FARTHEST));
    let rects = parts.iter().map(|part| part.matrix.map_rect(part.crop).intersect(near).round());
    let slack = RectF::from(own).grow(Edges::all(ROUNDING_SLACK)).round();
    let overhang = rects.reduce(Rect::union).filter(|all| !slack.contains_rect(*all));
    if std::mem::replace(&mut window.overhang, overhang) != overhang {
        tree.invalidate_subtree(id);
        seams.note(if seams.are_open() { Seam::Mended } else { Seam::Cut });
    }
}

/// Gives each pane its place, and each display what the bars leave of it. `built_in` is the depth
/// of the first display's own bars.
pub(super) fn arrange(panes: &Panes, stage: &mut Stage, built_in: [i32; 2]) {
    for display in Vec::from_iter(stage.tree.displays()) {
        let (tree, id) = (&stage.tree, stage.tree.display_id(display));
        let [top, bottom] = if display == tree.fixtures.display { built_in } else { [0; 2] };
        let screen = tree.bounds(display);
        let mut room = Side::Bottom.take(Side::Top.take(screen, top), bottom);

        let here = panes.each(tree).filter(|(_, it, berth)| berth.display == id && !it.exiting);
        let mut here = Vec::from_iter(here.map(|(id, it, berth)| (id, it.drawn.is_some(), berth)));
        // Bars take their room first, the highest outermost.
        here.sort_by_key(|(.., berth)| (berth.bar().is_none(), Reverse(berth.purpose)));
        for (pane, has_drawn, berth) in here {
            let mut place = berth.within(if berth.zone == Zone::Ignores { screen } else { room });
            if berth.purpose == Purpose::Keyboard {
                // It reaches under the bar, so that it slides out of sight by its own height.
                place = Rect { bottom: screen.bottom.max(place.bottom), ..berth.within(room) };
            }
            if stage.tree.set_frame(pane, Frame::At(place)) && has_drawn && !stage.is_held(pane) {
                stage.seams.note(Seam::Mended);
            }
            if let Some((side, depth)) = berth.bar().filter(|_| has_drawn) {
                room = side.take(room, depth);
            }
        }
        if let Kind::Display(info) = &mut stage.tree[display].kind
            && std::mem::replace(&mut info.room, room) != room
        {
            stage.tree.invalidate_subtree(display);
        }
    }
}
