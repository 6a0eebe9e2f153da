//! Hit testing: which window, hold or gesture zone is at a point of a display. Input follows the
//! layers as they are drawn, and never waits for them.
//!
//! A hold is a set of layers lent to the shell or a runner, such as the overview, with regions in
//! which it takes touches. Positions are in the display's pixels, unless a function says otherwise.
//!
//! A lease, the right to move a transition's layers, tells which runner is playing a swipe.

use wm_model::protocol::Edge;
use wm_model::{EndpointId, Error, Matrix, Point, RectF, Result};

use crate::holds::Holds;
use crate::policy::device::Device;
use crate::services::bars::NAVIGATION_BAR_DP;
use crate::services::{HoldId, Trees, Windows, keyboard};
use crate::transitions::Transitions;
use crate::trees::{ContainerId, SystemWindowKind, TokenKind};

/// The width of the gesture zones along the left and right edges.
const SIDE_GESTURE_DP: f32 = 14.0;
/// How far into the keyboard a finger has to be dragged to dismiss it.
const DISMISS_KEYBOARD_DP: f32 = 24.0;
/// The least share of the height that the gesture bar covers.
const GESTURE_BAR_SHARE: f32 = 0.025;
/// The right and bottom edges belong to no pixel, so a position on them is moved this far in.
pub(super) const INSIDE_EDGE: f32 = 0.01;

/// Who gets a finger's events, from its down to its up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TouchReceiver {
    /// The runner that handles edge gestures gets them.
    Gesture(EndpointId, Edge),
    /// The core watches the finger for an edge swipe of its own.
    EdgeSwipe(EdgeSwipe),
    Hold(HoldId),
    Window(ContainerId),
    Keyguard,
    Nobody,
}

/// A swipe in from an edge of the display that the core recognises itself, with no runner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct EdgeSwipe {
    /// The unit vector from that edge towards the middle.
    pub inward: Point,
    pub action: SwipeAction,
    /// Whether the finger has moved inward far enough to be a swipe and not a tap.
    pub has_begun: bool,
}

/// What one of the core's own edge swipes does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SwipeAction {
    RevealBars,
    Back,
    Home,
}

/// The read-only state that input on one display is routed by.
pub(crate) struct InputContext<'a> {
    pub trees: &'a Trees,
    pub windows: &'a Windows,
    pub transitions: &'a Transitions,
    pub holds: &'a Holds,
    pub device: &'a Device,
    pub gesture_runner: Option<EndpointId>,
    /// Whether the device is a kiosk, where the Home and Power keys and the edge swipes do not
    /// leave the app.
    pub is_kiosk: bool,
    pub display: ContainerId,
}

impl InputContext<'_> {
    /// Returns the display's bounds as they are shown, which lag behind the tree while a rotation
    /// collects.
    pub(super) fn bounds(&self) -> RectF {
        self.trees.layers().at_rest(self.trees.containers().display_info(self.display).screen).crop
    }

    /// Returns whether this is the first display. Only that has bars, gestures, the keyguard and
    /// the mouse.
    pub(super) fn is_first(&self) -> bool {
        self.display == self.trees.containers().well_known.display
    }

    /// Refuses a position outside the display, and moves one on its right or bottom edge just
    /// inside.
    pub(super) fn admit(&self, Point { x, y }: Point) -> Result<Point> {
        let RectF { right, bottom, .. } = self.bounds();
        if !(0.0..=right).contains(&x) || !(0.0..=bottom).contains(&y) {
            return Err(Error::invalid(format!("{x},{y} is outside the {right}x{bottom} display")));
        }
        Ok(Point::new(x.min(right - INSIDE_EDGE), y.min(bottom - INSIDE_EDGE)))
    }

    /// Decides who gets a finger that comes down at this position.
    pub(super) fn receiver_at(&self, position: Point) -> TouchReceiver {
        if self.device.asleep {
            return TouchReceiver::Nobody;
        }
        let is_on_bar = self.is_first() && position.y >= self.bounds().bottom - self.gesture_bar();
        if !is_on_bar && let Some(hold) = self.hold_at(position) {
            return TouchReceiver::Hold(hold);
        }
        if !self.is_first() || self.device.lock.is_session_locked() {
            return self.app_at(position);
        }
        if self.device.lock.is_locked() && !self.device.lock.is_occluded() {
            return TouchReceiver::Keyguard;
        }
        if !self.is_kiosk
            && let Some(swipe) = self.swipe_at(position)
        {
            return TouchReceiver::EdgeSwipe(swipe);
        }
        let gesture = self.gesture_runner.and_then(|runner| {
            Some(TouchReceiver::Gesture(runner, self.edge_at(runner, position)?))
        });
        gesture.unwrap_or_else(|| self.app_at(position))
    }

    /// Returns the hold that takes a touch at this position, given the window that is drawn there.
    pub(super) fn hold_at(&self, position: Point) -> Option<HoldId> {
        // Without a hold, the search for a window can be spared.
        self.holds.names().next()?;
        let tree = self.trees.containers();
        let beneath = self.window_at(position).or_else(|| tree.top_activity(self.display))?;
        self.holds.at(tree, beneath, position)
    }

    pub(super) fn app_at(&self, position: Point) -> TouchReceiver {
        self.window_at(position).map_or(TouchReceiver::Nobody, TouchReceiver::Window)
    }

    /// Returns the core's own edge swipe that a finger at this position may begin.
    fn swipe_at(&self, Point { x, y }: Point) -> Option<EdgeSwipe> {
        let RectF { right, bottom, .. } = self.bounds();
        let hidden = self.windows.bars.are_hidden();
        let side = self.trees.pixels(SIDE_GESTURE_DP) as f32;
        let bar = self.gesture_bar();
        let has_gestures =
            self.gesture_runner.is_some() && self.transitions.swipes().next().is_none();
        // Over the lock no runner gets a gesture, as there is nothing that it may show.
        let is_locked = self.device.lock.is_locked() && has_gestures;
        let is_on_bar = y >= bottom - bar;
        let tree = self.trees.containers();
        let is_split =
            tree.top_activity(self.display).is_some_and(|top| tree.side_of(top).is_some());
        let takes_back = has_gestures && (is_split || self.windows.back_receiver(tree).is_some());
        let has_sides = hidden || is_locked || (takes_back && !is_on_bar);
        let action = if hidden {
            SwipeAction::RevealBars
        } else if is_on_bar {
            SwipeAction::Home
        } else {
            SwipeAction::Back
        };
        let zones = [
            ((hidden || is_locked) && is_on_bar, Point::new(0.0, -1.0)),
            (hidden && y < bar, Point::new(0.0, 1.0)),
            (has_sides && x < side, Point::new(1.0, 0.0)),
            (has_sides && x >= right - side, Point::new(-1.0, 0.0)),
        ];
        let (_, inward) = zones.into_iter().find(|(is_in, _)| *is_in)?;
        Some(EdgeSwipe { inward, action, has_begun: false })
    }

    /// Returns the height of the gesture zone along the bottom edge.
    fn gesture_bar(&self) -> f32 {
        (self.trees.pixels(NAVIGATION_BAR_DP) as f32).max(self.bounds().bottom * GESTURE_BAR_SHARE)
    }

    /// Returns the runner's gesture zone at this position. While the runner is playing a swipe, the
    /// inside of the display is one too.
    fn edge_at(&self, runner: EndpointId, Point { x, y }: Point) -> Option<Edge> {
        let RectF { right, bottom, .. } = self.bounds();
        let side = self.trees.pixels(SIDE_GESTURE_DP) as f32;
        let bar = self.gesture_bar();
        let tree = self.trees.containers();
        let is_home = tree.top_activity(self.display) == Some(tree.well_known.home);
        let settling = self.transitions.playing().filter(|it| it.play.is_settling && is_home);
        let mut swipes = self.transitions.swipes().chain(settling);
        let holds_swipe = swipes.any(|it| self.trees.leases()[it.leader()].runner == Some(runner));
        let zones = [
            (y >= bottom - bar, Edge::Bottom),
            (holds_swipe, Edge::Inside),
            (x < side, Edge::Left),
            (x >= right - side, Edge::Right),
        ];
        zones.into_iter().find(|(is_in, _)| *is_in).map(|(_, edge)| edge)
    }

    /// Returns the topmost window that is drawn at a point and takes input. A window that is
    /// animating out lets touches through to what replaces it.
    pub(super) fn window_at(&self, position: Point) -> Option<ContainerId> {
        let tree = self.trees.containers();
        let layers = self.trees.layers();
        let scene = layers.scene(tree.display_info(self.display).screen);
        let mut windows = scene.items_at(position).filter_map(|item| {
            layers.ancestry(item.layer).find_map(|(layer, _)| self.windows.owner_of(layer))
        });
        // The focused activity's window gets a touch where nothing is drawn, as between home's
        // icons or beside a window that is still growing.
        let focused = || {
            let window = tree.children(self.transitions.focused_activity(tree)?).next();
            window.filter(|window| {
                tree.display_of(*window) == self.display
                    && RectF::from(tree.bounds(*window)).contains(position)
            })
        };
        windows
            .find(|id| self.takes_input(*id) && self.is_touchable(*id, position))
            .or_else(focused)
    }

    /// Returns whether a point is in a window's input region, which only system windows have. A
    /// wallpaper takes no input from the home screen.
    fn is_touchable(&self, id: ContainerId, position: Point) -> bool {
        let tree = self.trees.containers();
        let (Some(layout), Some(window)) = (tree.system_layout(id), tree[id].window()) else {
            return true;
        };
        let is_behind_home = layout.kind == SystemWindowKind::Wallpaper
            && self.is_first()
            && tree.home_window().is_some();
        let is_inside = |point| window.touchable.iter().any(|region| region.contains(point));
        !is_behind_home && self.in_window(id, position).is_some_and(is_inside)
    }

    /// Returns whether a finger has come from above the keyboard, and is now well inside it. That
    /// gesture dismisses the keyboard.
    pub(super) fn is_dragged_over_keyboard(&self, start: Point, now: Point) -> bool {
        let tree = self.trees.containers();
        if !self.is_first() {
            return false;
        }
        let top = keyboard::window(tree).map(|it| tree.bounds(it).top);
        top.is_some_and(|top| {
            start.y < top as f32 && now.y > (top + self.trees.pixels(DISMISS_KEYBOARD_DP)) as f32
        })
    }

    /// Returns whether a window can get input: it exists, should be visible, and is no built-in
    /// bar, wallpaper or keyguard.
    pub(super) fn takes_input(&self, id: ContainerId) -> bool {
        let tree = self.trees.containers();
        let token = || tree[id].parent().and_then(|parent| tree[parent].token());
        tree.get(id).and_then(|it| it.window()).is_some_and(|window| !window.exiting)
            && tree.is_wanted(id)
            && (tree.system_layout(id).is_some()
                || matches!(token(), None | Some(TokenKind::Alert | TokenKind::InputMethod)))
    }

    /// Returns the activity that a press on this window raises. Pressing a floating task, or the
    /// other half of a split screen, gives it the focus.
    pub(super) fn raised_by(&self, window: ContainerId) -> Option<ContainerId> {
        let tree = self.trees.containers();
        let task = tree.get(window).and_then(|_| tree.task_of(window))?;
        if tree.fills_parent(task) { None } else { tree.running_activities(task).next() }
    }

    /// Returns the transform from a window's own pixels to the display's.
    pub(super) fn out_of_window(&self, id: ContainerId) -> Matrix {
        let tree = self.trees.containers();
        let layers = self.trees.layers();
        let Point { x, y } = tree.bounds(id).origin();
        let drawn = layers.appearance(tree.display_info(id).screen, tree[id].layer);
        drawn.map_or(Matrix::translate(x, y), |drawn| drawn.transform)
    }

    /// Converts a point of the display to a window's own pixels. Returns `None` if the window has
    /// gone.
    pub(super) fn in_window(&self, id: ContainerId, position: Point) -> Option<Point> {
        let tree = self.trees.containers();
        let layers = self.trees.layers();
        let layer = tree.get(id)?.layer;
        let drawn = layers.appearance(tree.display_info(id).screen, layer);
        let local = drawn.and_then(|drawn| drawn.to_local(position));
        Some(local.unwrap_or(position - tree.bounds(id).origin()))
    }
}
