//! Arranging the system windows: where each lies on its display, and which has the keyboard focus.
//!
//! A system window is a client's window that is not an app's, such as a bar or a wallpaper. When
//! one changes in sight, this file also notes a handoff, which says how the coming frame may differ
//! from the last. With `Smooth` the core animates (glides) whatever would jump, and with `Cut` the
//! jump is meant, so the frame check does not report it.

use std::cmp::Reverse;

use wm_model::{Edges, Rect, RectF};

use crate::services::handoffs::Handoff;
use crate::services::trees::Trees;
use crate::trees::{
    ContainerId, ContainerTree, DisplayEdge, ExclusiveZone, KeyboardInteractivity, NodeKind,
    StackEnd, SystemWindowKind, SystemWindowLayout, WindowFrame, WindowPart, WindowState,
};

/// How far beyond a system window anything of it is shown, in pixels.
const FARTHEST: f32 = 16384.0;
/// A buffer may be larger than its place for the sake of a rounding. An excess of up to this many
/// pixels does not count as content beyond the window's bounds.
const ROUNDING_SLACK: f32 = 2.0;

/// The open system windows, and what decides which of them has the keyboard focus.
#[derive(Debug, Default)]
pub(crate) struct SystemWindowList {
    /// The windows, oldest first.
    pub(super) all: Vec<ContainerId>,
    /// The window that was pressed last. A system window keeps the focus until an app's window is
    /// pressed, or another activity comes to the front.
    pressed: Option<ContainerId>,
    /// The activity that was in front when the focus was last worked out.
    in_front: Option<ContainerId>,
}

impl SystemWindowList {
    pub(super) fn forget(&mut self, id: ContainerId) {
        self.all.retain(|system_window| *system_window != id);
    }

    /// Returns each system window with its state and the layout that its client asked for, oldest
    /// first.
    fn each<'a>(
        &'a self,
        tree: &'a ContainerTree,
    ) -> impl Iterator<Item = (ContainerId, &'a WindowState, SystemWindowLayout)> {
        self.all.iter().filter_map(|id| Some((*id, tree[*id].window()?, tree.system_layout(*id)?)))
    }

    /// Records that a window was pressed or has just appeared, unless it never takes the keyboard.
    /// `focus` then prefers that window, so a press on an app's window takes the focus back from a
    /// system window that is not exclusive.
    pub(super) fn note_press(&mut self, tree: &ContainerTree, id: ContainerId) {
        if tree.system_layout(id).is_none_or(|layout| layout.keys != KeyboardInteractivity::None) {
            self.pressed = Some(id);
        }
    }

    /// Returns the system window, if any, that has the keyboard focus in place of the activity in
    /// front.
    pub(super) fn focus(
        &mut self,
        tree: &ContainerTree,
        front: Option<ContainerId>,
    ) -> Option<ContainerId> {
        if self.in_front != front {
            self.in_front = front;
            self.pressed = None;
        }
        let claim = |(id, window, layout): (ContainerId, &WindowState, SystemWindowLayout)| {
            let insists = layout.keys == KeyboardInteractivity::Exclusive
                && layout.kind >= SystemWindowKind::OverApps;
            let is_pressed = layout.keys != KeyboardInteractivity::None && self.pressed == Some(id);
            let is_there = window.is_client() && window.drawn.is_some() && tree.is_wanted(id);
            // The highest exclusive window wins, and among equals the one that was pressed.
            let rank = (insists.then_some(layout.kind), is_pressed);
            (is_there && (insists || is_pressed)).then_some((rank, id))
        };
        self.each(tree).filter_map(claim).max_by_key(|(rank, _)| *rank).map(|(_, id)| id)
    }

    /// Returns a window that a locker (a lock-screen program such as swaylock) has left behind. A
    /// locker destroys its window once it has unlocked, but the last frame stays so that the unlock
    /// transition has something to animate away. Policy closes the window once no transition
    /// remains.
    pub(crate) fn left_by_locker(&self, tree: &ContainerTree) -> Option<ContainerId> {
        // Any other system window starts its exit animation when its client goes, so only a
        // locker's can have no client and not be exiting.
        let mut gone = self.each(tree).filter(|(_, it, _)| !it.is_client() && !it.exiting);
        gone.next().map(|(id, ..)| id)
    }
}

/// Stacks the system windows that float over apps beneath alerts, the keyboard and the keyguard,
/// with the newest of them on top.
pub(super) fn lower_floating_windows(system_windows: &SystemWindowList, tree: &mut ContainerTree) {
    let floats = |layout: SystemWindowLayout| {
        layout.kind == SystemWindowKind::OverApps && layout.bar().is_none()
    };
    let own = system_windows.each(tree).filter(|(.., layout)| floats(*layout));
    for token in Vec::from_iter(own.filter_map(|(id, ..)| tree[id].parent())).into_iter().rev() {
        tree.reorder(token, StackEnd::Bottom);
    }
}

/// Widens a system window's crop to what it shows beyond its bounds, such as a bar's open menu. Any
/// other window is cropped to its bounds.
pub(super) fn note_overhang(
    Trees { containers: tree, handoffs, .. }: &mut Trees,
    id: ContainerId,
    parts: &[WindowPart],
) {
    // All rectangles here are in the window's own coordinates.
    let own = Rect::from(tree.bounds(id).size());
    let Some(window) = tree[id].window_mut().filter(|window| window.system_layout.is_some()) else {
        return;
    };
    let near = RectF::from(own).grow(Edges::all(FARTHEST));
    let rects = parts.iter().map(|part| part.matrix.map_rect(part.crop).intersect(near).round());
    let slack = RectF::from(own).grow(Edges::all(ROUNDING_SLACK)).round();
    let overhang = rects.reduce(Rect::union).filter(|all| !slack.contains_rect(*all));
    if window.overhang != overhang {
        window.overhang = overhang;
        tree.invalidate_subtree(id);
        // A menu that opens or closes changes the window's extent at once, which is a cut. If a
        // glide is due or under way, the window may be drawn away from its layer, so the change is
        // smoothed along with that.
        handoffs.note(if handoffs.are_open() { Handoff::Smooth } else { Handoff::Cut });
    }
}

/// Gives each system window its bounds, and each display its `room`: the rectangle that its bars
/// leave free for apps. `built_in` has the heights of the first display's built-in top and bottom
/// bars.
pub(super) fn arrange(system_windows: &SystemWindowList, trees: &mut Trees, built_in: [i32; 2]) {
    for display in Vec::from_iter(trees.containers.displays()) {
        let tree = &trees.containers;
        let id = trees.containers.display_id(display);
        let [top, bottom] = if display == tree.well_known.display { built_in } else { [0; 2] };
        // Both are in the display's coordinates. `room` shrinks as each bar takes its strip.
        let screen = tree.bounds(display);
        let mut room = DisplayEdge::Bottom.take(DisplayEdge::Top.take(screen, top), bottom);

        let here =
            system_windows.each(tree).filter(|(_, it, layout)| layout.display == id && !it.exiting);
        let mut here =
            Vec::from_iter(here.map(|(id, it, layout)| (id, it.drawn.is_some(), layout)));
        // Bars take their room first, the highest outermost.
        here.sort_by_key(|(.., layout)| (layout.bar().is_none(), Reverse(layout.kind)));
        for (system_window, has_drawn, layout) in here {
            let mut place =
                layout.within(if layout.zone == ExclusiveZone::DontCare { screen } else { room });
            if layout.kind == SystemWindowKind::Keyboard {
                // The keyboard reaches under the bar, so that it slides out of sight by its own
                // height.
                place = Rect { bottom: screen.bottom.max(place.bottom), ..layout.within(room) };
            }
            // A window in sight that gets a new place, as when a new bar pushes it aside, glides
            // there. `is_held` means that a transition is holding the window's layer updates back,
            // so the move shows with that transition and not in this frame.
            if trees.containers.set_frame(system_window, WindowFrame::At(place))
                && has_drawn
                && !trees.is_held(system_window)
            {
                trees.handoffs.note(Handoff::Smooth);
            }
            if has_drawn && let Some((side, depth)) = layout.bar() {
                room = side.take(room, depth);
            }
        }
        if let NodeKind::Display(info) = &mut trees.containers[display].kind
            && info.room != room
        {
            info.room = room;
            trees.containers.invalidate_subtree(display);
        }
    }
}
