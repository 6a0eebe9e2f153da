//! Windows: the leaves of the container tree, where pixels come from.
//!
//! A window is sent its size with a serial, and has drawn once it answers with that serial. Wayland
//! clients and scripted windows, which the core draws itself, differ only in who answers.
//!
//! A window's frame is its content, and is made of parts, one for each of its surfaces. A sync is a
//! transition's wait for windows to draw, during which their layer updates are held back.
//!
//! `lay_out` and `emit` write a layer's laid-out state. `animate` leaves that alone, and moves a
//! leash, an extra layer above the window's.

mod arrangement;
pub(crate) mod bars;
mod built_in_windows;
mod dim;
pub(crate) mod extra;
pub(crate) mod keyboard;
mod keyboard_inset;
pub(crate) mod lock_filter;
mod overlays;
pub(crate) mod scripted;
mod sprites;
pub(crate) mod system_windows;

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::time::Duration;

use wm_animation::Timeline;
use wm_animation::stock::{self, Side};
use wm_compositor::{Image, LayerUpdate};
use wm_model::animation::Animation;
use wm_model::{Edges, LayerId, Time, TouchPhase};

use self::arrangement::SystemWindowList;
use self::bars::Bars;
use self::dim::Dims;
use self::keyboard_inset::KeyboardState;
use self::lock_filter::{LockFilter, is_private};
use self::overlays::Overlays;
use self::scripted::Scripted;
pub use self::sprites::CursorImage;
pub(crate) use self::sprites::SpritePositions;
use self::sprites::Sprites;
use super::clock::FrameClock;
use super::effect::{Effect, WindowInput};
use super::handoffs::Handoff;
use super::layer_animator::{AnimationOwner, LeashPause};
use super::lock::LockState;
use super::trees::Trees;
use crate::trees::{
    Configure, ContainerId, ContainerTree, ContentSource, NodeKind, PaintFn, StackEnd, SyncMethod,
    SystemWindowKind, TokenKind, WindowPart, WindowRole, WindowState, names,
};

const SPLASH_EXIT_MILLIS: u64 = 150;

/// The service that adds and removes windows, asks them to draw, takes their frames, and sends them
/// input. It also owns the bars, the keyboard, the cursor and the overlays.
#[derive(Debug)]
pub(crate) struct Windows {
    pub scripted: Scripted,
    pub bars: Bars,
    pub dims: Dims,
    pub overlays: Overlays,
    pub system_windows: SystemWindowList,
    pub keyboard: KeyboardState,
    /// The wallpaper from the config, which replaces the built-in drawing.
    pub wallpaper: Option<[Image; 2]>,
    pub sprites: Sprites,
    /// How many frames the home window has committed since it opened. The launcher's calls can wait
    /// for this to reach a number.
    pub home_commits: u64,
    lock_filter: LockFilter,
    /// Windows by their own layer and by their dim layer.
    by_layer: HashMap<LayerId, ContainerId>,
    /// The scripted dialogs and alerts, by the names that commands gave them.
    extras: BTreeMap<String, ContainerId>,
    /// The client window that keys go to.
    focus: Option<ContainerId>,
    outbox: VecDeque<Effect>,
}

/// Adding and removing windows.
impl Windows {
    pub(crate) fn new(painter: PaintFn) -> Self {
        Self {
            scripted: Scripted::new(painter),
            bars: Bars::new(),
            dims: Dims::default(),
            overlays: Overlays::default(),
            sprites: Sprites::new(painter),
            wallpaper: None,
            home_commits: 0,
            lock_filter: LockFilter::default(),
            by_layer: HashMap::new(),
            extras: BTreeMap::new(),
            system_windows: SystemWindowList::default(),
            keyboard: KeyboardState::default(),
            focus: None,
            outbox: VecDeque::new(),
        }
    }

    /// Adds a window on top of a parent's children, with its dim layer if it has one.
    pub(crate) fn add(
        &mut self,
        trees: &mut Trees,
        parent: ContainerId,
        name: &str,
        window: WindowState,
    ) -> ContainerId {
        let name = format!("{}#{}", trees.containers[parent].name, names::step(name));
        let dims_behind = window.dims_behind;
        let has_entrance = window.enter.is_some();
        let id = trees.add(name, NodeKind::Window(Box::new(window)), parent, StackEnd::Top);
        self.by_layer.insert(trees.containers[id].layer, id);
        if dims_behind {
            self.by_layer.insert(self.dims.add(trees, id), id);
        }
        if has_entrance {
            // The window has its leash from the start, so that its first frame is already an
            // animated one.
            put_on_leash(trees, id);
        }
        id
    }

    /// Conceals the windows that this state of the lock hides.
    pub(crate) fn follow_lock(&mut self, trees: &mut Trees, lock: LockState) {
        self.lock_filter.update(trees, &self.by_layer, lock);
    }

    /// Returns whether this state of the lock shuts out more than the one that was last followed,
    /// so that input in progress has to be cancelled.
    pub(crate) fn is_new_lock(&self, lock: LockState) -> bool {
        lock.is_stricter_than(self.lock_filter.lock())
    }

    /// Returns the window that a layer belongs to, as its own layer or its dim layer.
    pub(crate) fn owner_of(&self, layer: LayerId) -> Option<ContainerId> {
        self.by_layer.get(&layer).copied()
    }

    /// Removes a window, after an exit animation if it is on the screen.
    fn dismiss(
        &mut self,
        trees: &mut Trees,
        clock: FrameClock,
        id: ContainerId,
        exit: Option<Animation>,
    ) {
        self.dismiss_client(&mut trees.containers, id);
        let has_content = trees.containers[id]
            .window()
            .is_some_and(|it| it.drawn.is_some() || it.system_layout.is_none());
        let is_animated =
            has_content && is_seen(trees, id) && trees.settings().animation_scale > 0.0;
        match (exit, trees.containers[id].window_mut()) {
            (Some(exit), Some(window)) if is_animated => {
                window.exiting = true;
                put_on_leash(trees, id);
                animate(trees, clock, id, &exit);
            }
            _ => self.remove_window(trees, id),
        }
    }

    /// Handles the end of a window's entrance or exit animation. A window that was exiting is
    /// removed.
    pub(crate) fn animation_ended(&mut self, trees: &mut Trees, id: ContainerId) {
        if trees.containers.get(id).and_then(|it| it.window()).is_some_and(|window| window.exiting)
        {
            self.remove_window(trees, id);
        }
    }

    /// Removes a window at once, and closes a parent that exists only for it.
    fn remove_window(&mut self, trees: &mut Trees, id: ContainerId) {
        // An alert's window token, or a locker's on a further display, was made for this one
        // window, so it closes too.
        let tree = &mut trees.containers;
        let is_own = |token: &ContainerId| match tree[*token].token() {
            Some(TokenKind::Keyguard) => *token != tree.well_known.keyguard,
            kind => kind == Some(TokenKind::Alert),
        };
        if let Some(token) = tree[id].parent().filter(is_own) {
            tree.set_finishing(token);
        }
        self.remove_subtree(trees, id);
    }

    /// Removes any container at once, with the windows in it.
    pub(crate) fn remove_subtree(&mut self, trees: &mut Trees, top: ContainerId) {
        for id in trees.containers.subtree(top) {
            self.dismiss_client(&mut trees.containers, id);
            let Some(window) = trees.containers[id].window() else { continue };
            self.scripted.forget(id, window);
            self.dims.forget(id);
            self.system_windows.forget(id);
            self.extras.retain(|_, extra| *extra != id);
            for layer in trees.containers[id].layers() {
                self.by_layer.remove(&layer);
            }
        }
        trees.remove(top);
    }
}

/// Sizes and content.
impl Windows {
    /// Brings the layers of all containers up to date, and asks the windows that have a new size
    /// to draw.
    pub(crate) fn place_all(&mut self, trees: &mut Trees, clock: FrameClock) {
        // Placing a window can make it draw, and that can change the tree again.
        while let unplaced = trees.containers.take_unplaced()
            && !unplaced.is_empty()
        {
            for id in unplaced {
                if trees.containers.get(id).is_some() {
                    self.place(trees, clock, id);
                }
            }
        }
    }

    /// Brings one container's layer up to date, and asks a window to draw if its configure differs.
    fn place(&mut self, trees: &mut Trees, clock: FrameClock, id: ContainerId) {
        trees.place(id);
        match &trees.containers[id].kind {
            NodeKind::Display(_) => self.overlays.place_screen(trees, id),
            NodeKind::Window(window) => {
                let last = window.configure;
                let wanted = self.next_configure(trees, id);
                dim::place(trees, id);
                let differs =
                    |last: Configure| Configure { serial: wanted.serial, ..last } != wanted;
                if last.is_none_or(differs) {
                    self.request_redraw(trees, clock, id);
                }
            }
            _ => {}
        }
    }

    /// Gives a window a new configure, and asks its client, or schedules the core, to draw for it.
    pub(crate) fn request_redraw(&mut self, trees: &mut Trees, clock: FrameClock, id: ContainerId) {
        let configure = self.next_configure(trees, id);
        let is_held = trees.is_held(id);
        let Some(window) = trees.containers[id].window_mut() else { return };
        // While the window's new bounds are held back, the content that it draws for them must be
        // held back too, or it would show at the old bounds.
        window.resized_in_sync = is_held && (window.resized_in_sync || window.configure.is_some());
        window.configure = Some(configure);
        match window.source {
            ContentSource::Client => self.outbox.push_back(Effect::Configure(id, configure)),
            ContentSource::Painted { delay: Some(Duration::ZERO), .. } => {
                self.paint(trees, clock, id, configure.serial)
            }
            ContentSource::Painted { delay: Some(delay), .. } => {
                self.scripted.schedule(clock.now() + delay, id, configure.serial)
            }
            ContentSource::Painted { delay: None, .. } | ContentSource::Gone => {}
        }
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.scripted.next_deadline().into_iter().chain(self.bars.next_deadline()).min()
    }

    /// Works out the configure that a window should get in the present layout.
    fn next_configure(&self, Trees { containers: tree, .. }: &Trees, id: ContainerId) -> Configure {
        let window = tree[id].window();
        let home = tree[id].parent() == Some(tree.well_known.home);
        let last = window.and_then(|window| window.configure);
        let display = tree.display_info(id);
        let fullscreen = window.is_some_and(|window| window.role == WindowRole::Main)
            && tree[id].parent().and_then(|it| tree[it].activity()).is_some_and(|it| it.fullscreen);
        let is_bare =
            tree.system_layout(id).is_some_and(|layout| layout.kind != SystemWindowKind::Keyboard);
        let bars =
            if home || fullscreen || is_bare { Edges::default() } else { bars::insets(tree, id) };
        Configure {
            serial: last.map_or(1, |last| last.serial.wrapping_add(1)),
            size: tree.bounds(id).size(),
            origin: tree.system_layout(id).map(|_| tree.bounds(id).origin()).unwrap_or_default(),
            display: display.id,
            scale: display.panel.map_or(1.0, |panel| panel.scale),
            insets: Edges { bottom: bars.bottom.max(self.keyboard.inset(tree, id)), ..bars },
            dialog: window.is_some_and(|window| window.dims_behind),
            home,
            fullscreen,
        }
    }

    /// Draws the scripted windows whose delay is over.
    pub(crate) fn paint_due(&mut self, trees: &mut Trees, clock: FrameClock) {
        while let Some((id, serial)) = self.scripted.next_due(clock.now()) {
            self.paint(trees, clock, id, serial);
        }
    }

    /// Draws a scripted window, and takes the result as if a client had sent it.
    fn paint(&mut self, trees: &mut Trees, clock: FrameClock, id: ContainerId, serial: u32) {
        let density = trees.settings().density;
        let window = trees.containers[id].window_mut();
        if let Some(parts) = window.and_then(|it| self.scripted.paint(it, serial, density)) {
            self.drew(trees, clock, id, serial, parts);
        }
    }

    /// Takes a window's complete frame for the configure of this serial. The first frame starts the
    /// window's entrance, and dismisses its activity's splash.
    pub(crate) fn drew(
        &mut self,
        trees: &mut Trees,
        clock: FrameClock,
        id: ContainerId,
        serial: u32,
        parts: Vec<WindowPart>,
    ) {
        let Some(window) = trees.containers[id].window_mut() else { return };
        let answered = window.configure.filter(|it| it.serial == serial || window.drawn.is_none());
        window.drawn_size = answered.map_or(window.drawn_size, |configure| configure.size);
        let is_first = window.drawn.is_none();
        let is_new = window.drawn != Some(serial);
        window.drawn = Some(serial);
        let role = window.role;
        let entrance = window.enter.take();
        if is_new {
            // The window has answered, so transitions wait for it again.
            trees.containers[id].is_late = false;
        }
        arrangement::note_overhang(trees, id, &parts);
        set_content(trees, id, parts);
        // A window with no entrance pops up on purpose, so the frame check must not report a jump.
        if is_first && entrance.is_none() && is_seen(trees, id) {
            trees.handoffs.note(Handoff::Cut);
        }
        if let Some(entrance) = entrance {
            animate(trees, clock, id, &entrance);
        }
        // A system window that takes keys, such as a menu of apps, gets the focus as it appears.
        if is_first && trees.containers.system_layout(id).is_some() {
            self.system_windows.note_press(&trees.containers, id);
        }
        if is_first
            && role == WindowRole::Main
            && let Some(activity) = trees.containers[id].parent()
            && let Some(splash) = trees.containers.window_in_role(activity, WindowRole::Splash)
        {
            let exit = stock::plain_fade(Side::Exit, SPLASH_EXIT_MILLIS);
            self.dismiss(trees, clock, splash, Some(exit));
        }
    }
}

/// Focus, input and other effects for clients.
impl Windows {
    /// Asks a client to close a window, and shows its last frame from now on.
    pub(crate) fn dismiss_client(&mut self, tree: &mut ContainerTree, id: ContainerId) {
        if let Some(window) = tree[id].window_mut().filter(|window| window.is_client()) {
            window.source = ContentSource::Gone;
            self.outbox.push_back(Effect::Close(id));
        }
    }

    pub(crate) fn focus(&self) -> Option<ContainerId> {
        self.focus
    }

    /// Returns the focused window, if its client handles Back itself.
    pub(crate) fn back_receiver(&self, tree: &ContainerTree) -> Option<ContainerId> {
        self.focus.filter(|id| tree.client_window(*id).is_some_and(|window| window.takes_back))
    }

    /// Gives the keyboard focus to a system window that wants it, or else to an activity's own
    /// window, if a client draws that.
    pub(crate) fn set_focus(&mut self, tree: &ContainerTree, activity: Option<ContainerId>) {
        let main = activity.and_then(|activity| tree.window_in_role(activity, WindowRole::Main));
        let main = main.filter(|id| tree.client_window(*id).is_some());
        let window = self.system_windows.focus(tree, activity).or(main);
        if self.focus != window {
            self.focus = window;
            self.outbox.push_back(Effect::Focus(window));
        }
    }

    /// Makes the clients let go of every key, button, drag and menu.
    pub(crate) fn cancel_input(&mut self) {
        self.outbox.push_back(Effect::CancelInput);
    }

    /// Sends input to a window, if a client draws it. A window that the lock hides gets only the
    /// events that end its input.
    pub(crate) fn send_input(&mut self, tree: &ContainerTree, id: ContainerId, input: WindowInput) {
        let is_ending =
            matches!(input, WindowInput::Leave | WindowInput::Touch(_, TouchPhase::Cancel, _));
        if tree.get(id).is_none() || (is_private(tree, id, self.lock_filter.lock()) && !is_ending) {
            return;
        }
        if matches!(
            input,
            WindowInput::Touch(_, TouchPhase::Down, _) | WindowInput::Button(_, true)
        ) {
            // A press moves the keyboard focus to a system window, or back from one to the app.
            self.system_windows.note_press(tree, id);
        }
        if tree.client_window(id).is_some() {
            self.outbox.push_back(Effect::Input(id, input));
        }
    }

    pub(crate) fn poll_outgoing(&mut self) -> Option<Effect> {
        self.outbox.pop_front()
    }

    pub(crate) fn has_outgoing(&self) -> bool {
        !self.outbox.is_empty()
    }
}

/// Returns whether a container's layer is shown on its display, so that adding or removing its
/// content would be noticed.
fn is_seen(Trees { containers: tree, layers, .. }: &Trees, id: ContainerId) -> bool {
    layers.appearance(tree.display_info(id).screen, tree[id].layer).is_some()
}

/// Gives a window one layer for each part. The update is held back if it has to be applied together
/// with new bounds.
fn set_content(trees: &mut Trees, id: ContainerId, parts: Vec<WindowPart>) {
    let is_held = trees.is_held(id);
    let container = &mut trees.containers[id];
    let parent = container.layer;
    let is_blast = container.sync.method == Some(SyncMethod::Blast);
    let name = container.name.clone();
    let Some(window) = container.window_mut() else { return };
    window.resized_in_sync = is_held && (window.resized_in_sync || is_blast);

    let kept = parts.len().min(window.parts.len());
    let mut changes: Vec<LayerUpdate> =
        window.parts.drain(kept..).map(|layer| LayerUpdate::new(layer).remove()).collect();
    let added =
        (kept..parts.len()).map(|index| trees.layers.create_part(format!("{name}:{index}")));
    window.parts.extend(added);
    for ((layer, part), z) in window.parts.iter().zip(parts).zip(WindowPart::FIRST_Z..) {
        let placed = LayerUpdate::new(*layer).parent(parent).z(z);
        changes.push(placed.matrix(part.matrix).crop(part.crop).content(part.fill));
    }
    if window.resized_in_sync {
        trees.emit(id, changes);
    } else {
        trees.layers.lay_out(changes);
    }
}

/// Puts a leash on a window, for an animation that [`animate`] starts later.
fn put_on_leash(trees: &mut Trees, id: ContainerId) {
    // The new animation replaces a running one, as when a dialog closes during its entrance. The
    // core smooths over the jump between the two.
    if trees.animator().leash_of(trees.containers[id].layer).is_some() {
        trees.handoffs.note(Handoff::Smooth);
    }
    trees.start_leash(trees.containers[id].layer, AnimationOwner::Window(id), LeashPause::AtStart);
}

/// Starts an animation on the leash that a window has been given.
fn animate(trees: &mut Trees, clock: FrameClock, id: ContainerId, animation: &Animation) {
    let tree = &trees.containers;
    let Some(leash) = trees.animator().leash_of(tree[id].layer) else { return };
    let size = tree.bounds(id).size();
    let parent = tree.bounds(tree.display_of(id)).size();
    let mut timeline = Timeline::default();
    timeline.add(leash, animation, size, parent, trees.settings());
    if tree.system_layout(id).is_some() {
        timeline.leave_uncropped();
    }
    trees.play_leash(leash, timeline, clock.frame_time());
}
