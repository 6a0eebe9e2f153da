//! Windows: the leaves of the container tree, where pixels come from.
//!
//! A window is told its size with a serial, and has drawn once it answers with that serial.
//! Wayland clients and scripted windows differ only in who answers.

pub(crate) mod bars;
mod dim;
pub(crate) mod extra;
pub(crate) mod keyboard;
pub(crate) mod lock_filter;
mod overlays;
pub(crate) mod scripted;
mod sprites;
mod stand_ins;
mod system_layout;
pub(crate) mod system_windows;
mod typing_room;

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::time::Duration;

use wm_animation::Timeline;
use wm_animation::stock::{self, Side};
use wm_compositor::{Image, LayerUpdate};
use wm_model::animation::Animation;
use wm_model::{Edges, LayerId, Time, TouchPhase};

use self::bars::Bars;
use self::dim::Dims;
use self::lock_filter::{LockFilter, is_private};
use self::overlays::Overlays;
use self::scripted::Scripted;
pub use self::sprites::CursorImage;
use self::sprites::Sprites;
use self::system_layout::SystemWindows;
use self::typing_room::Keyboard;
use super::clock::FrameClock;
use super::effect::{Effect, WindowInput};
use super::handoffs::Handoff;
use super::layer_animator::{Owner, Pause};
use super::lock::Lock;
use super::stage::Stage;
use crate::trees::{
    Configure, ContainerId, End, Kind, PaintFn, Role, Source, SyncMethod, SystemWindowKind,
    TokenKind, Tree, Window, WindowPart, names,
};

const SPLASH_EXIT_MILLIS: u64 = 150;

#[derive(Debug)]
pub(crate) struct Windows {
    pub scripted: Scripted,
    pub bars: Bars,
    pub dims: Dims,
    pub overlays: Overlays,
    pub system_windows: SystemWindows,
    pub keyboard: Keyboard,
    /// The config's, in place of the built-in drawing.
    pub wallpaper: Option<[Image; 2]>,
    pub sprites: Sprites,
    /// Of the home window since it opened.
    pub home_commits: u64,
    lock_filter: LockFilter,
    /// Windows by their own layer and by their dim layer.
    by_layer: HashMap<LayerId, ContainerId>,
    extras: BTreeMap<String, ContainerId>,
    /// The client window that keys go to.
    focus: Option<ContainerId>,
    outbox: VecDeque<Effect>,
}

/// Coming and going.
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
            system_windows: SystemWindows::default(),
            keyboard: Keyboard::default(),
            focus: None,
            outbox: VecDeque::new(),
        }
    }

    pub(crate) fn add(
        &mut self,
        stage: &mut Stage,
        parent: ContainerId,
        name: &str,
        window: Window,
    ) -> ContainerId {
        let name = format!("{}#{}", stage.tree[parent].name, names::step(name));
        let (dims_behind, has_entrance) = (window.dims_behind, window.enter.is_some());
        let id = stage.add(name, Kind::Window(Box::new(window)), parent, End::Top);
        self.by_layer.insert(stage.tree[id].layer, id);
        if dims_behind {
            self.by_layer.insert(self.dims.add(stage, id), id);
        }
        if has_entrance {
            // It has its leash from the start, so that its first frame is already an animated one.
            put_on_leash(stage, id);
        }
        id
    }

    pub(crate) fn follow_lock(&mut self, stage: &mut Stage, lock: Lock) {
        self.lock_filter.update(stage, &self.by_layer, lock);
    }

    /// True if this state of the lock shuts out more than the one that was last followed.
    pub(crate) fn is_new_lock(&self, lock: Lock) -> bool {
        lock.is_stricter_than(self.lock_filter.lock())
    }

    pub(crate) fn owner_of(&self, layer: LayerId) -> Option<ContainerId> {
        self.by_layer.get(&layer).copied()
    }

    /// Removes a window, after an exit animation if it is on the screen.
    fn dismiss(
        &mut self,
        stage: &mut Stage,
        clock: FrameClock,
        id: ContainerId,
        exit: Option<Animation>,
    ) {
        self.dismiss_client(&mut stage.tree, id);
        let has_content = stage.tree[id]
            .window()
            .is_some_and(|it| it.drawn.is_some() || it.system_layout.is_none());
        let is_animated = has_content && is_seen(stage, id) && stage.settings.animation_scale > 0.0;
        match (exit.filter(|_| is_animated), stage.tree[id].window_mut()) {
            (Some(exit), Some(window)) => {
                window.exiting = true;
                put_on_leash(stage, id);
                animate(stage, clock, id, &exit);
            }
            _ => self.remove_window(stage, id),
        }
    }

    /// A window's entrance or exit is over.
    pub(crate) fn animation_ended(&mut self, stage: &mut Stage, id: ContainerId) {
        if stage.tree.get(id).and_then(|it| it.window()).is_some_and(|window| window.exiting) {
            self.remove_window(stage, id);
        }
    }

    fn remove_window(&mut self, stage: &mut Stage, id: ContainerId) {
        // An alert's token, or a locker's on a further display, was made for this one window.
        let tree = &mut stage.tree;
        let is_own = |token: &ContainerId| match tree[*token].token() {
            Some(TokenKind::Keyguard) => *token != tree.fixtures.keyguard,
            kind => kind == Some(TokenKind::Alert),
        };
        if let Some(token) = tree[id].parent().filter(is_own) {
            tree.set_finishing(token);
        }
        self.remove_subtree(stage, id);
    }

    /// Removes any container at once, with the windows in it.
    pub(crate) fn remove_subtree(&mut self, stage: &mut Stage, top: ContainerId) {
        for id in stage.tree.subtree(top) {
            self.dismiss_client(&mut stage.tree, id);
            let Some(window) = stage.tree[id].window() else { continue };
            self.scripted.forget(id, window);
            self.dims.forget(id);
            self.system_windows.forget(id);
            self.extras.retain(|_, extra| *extra != id);
            stage.tree[id].layers().for_each(|layer| _ = self.by_layer.remove(&layer));
        }
        stage.remove(top);
    }
}

/// Sizes and content.
impl Windows {
    /// Brings the layers of all containers up to date, and asks the windows that have a new size
    /// to draw.
    pub(crate) fn place_all(&mut self, stage: &mut Stage, clock: FrameClock) {
        // Placing a window can make it draw, and that can change the tree again.
        while let unplaced = stage.tree.take_unplaced()
            && !unplaced.is_empty()
        {
            for id in unplaced {
                if stage.tree.get(id).is_some() {
                    self.place(stage, clock, id);
                }
            }
        }
    }

    fn place(&mut self, stage: &mut Stage, clock: FrameClock, id: ContainerId) {
        stage.place(id);
        match &stage.tree[id].kind {
            Kind::Display(_) => self.overlays.place_screen(stage, id),
            Kind::Window(window) => {
                let (last, wanted) = (window.configure, self.next_configure(stage, id));
                dim::place(stage, id);
                let differs =
                    |last: Configure| Configure { serial: wanted.serial, ..last } != wanted;
                if last.is_none_or(differs) {
                    self.request_redraw(stage, clock, id);
                }
            }
            _ => {}
        }
    }

    pub(crate) fn request_redraw(&mut self, stage: &mut Stage, clock: FrameClock, id: ContainerId) {
        let (configure, is_held) = (self.next_configure(stage, id), stage.is_held(id));
        let Some(window) = stage.tree[id].window_mut() else { return };
        window.resized_in_sync = is_held && (window.resized_in_sync || window.configure.is_some());
        window.configure = Some(configure);
        match window.source {
            Source::Client => self.outbox.push_back(Effect::Configure(id, configure)),
            Source::Painted { delay: Some(Duration::ZERO), .. } => {
                self.paint(stage, clock, id, configure.serial)
            }
            Source::Painted { delay: Some(delay), .. } => {
                self.scripted.schedule(clock.now() + delay, id, configure.serial)
            }
            Source::Painted { delay: None, .. } | Source::Gone => {}
        }
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.scripted.next_deadline().into_iter().chain(self.bars.next_deadline()).min()
    }

    fn next_configure(&self, Stage { tree, .. }: &Stage, id: ContainerId) -> Configure {
        let (window, home) = (tree[id].window(), tree[id].parent() == Some(tree.fixtures.home));
        let (last, display) = (window.and_then(|window| window.configure), tree.display_info(id));
        let fullscreen = window.is_some_and(|window| window.role == Role::Main)
            && tree[id].parent().and_then(|it| tree[it].activity()).is_some_and(|it| it.fullscreen);
        let is_bare = tree
            .system_layout(id)
            .is_some_and(|system_layout| system_layout.purpose != SystemWindowKind::Keyboard);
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

    pub(crate) fn paint_due(&mut self, stage: &mut Stage, clock: FrameClock) {
        while let Some((id, serial)) = self.scripted.next_due(clock.now()) {
            self.paint(stage, clock, id, serial);
        }
    }

    fn paint(&mut self, stage: &mut Stage, clock: FrameClock, id: ContainerId, serial: u32) {
        let (window, density) = (stage.tree[id].window_mut(), stage.settings.density);
        if let Some(parts) = window.and_then(|it| self.scripted.paint(it, serial, density)) {
            self.drew(stage, clock, id, serial, parts);
        }
    }

    /// A window has a complete frame, for the configure of this serial.
    pub(crate) fn drew(
        &mut self,
        stage: &mut Stage,
        clock: FrameClock,
        id: ContainerId,
        serial: u32,
        parts: Vec<WindowPart>,
    ) {
        let Some(window) = stage.tree[id].window_mut() else { return };
        let answered = window.configure.filter(|it| it.serial == serial || window.drawn.is_none());
        window.drawn_size = answered.map_or(window.drawn_size, |configure| configure.size);
        let (is_first, is_new) = (window.drawn.is_none(), window.drawn != Some(serial));
        window.drawn = Some(serial);
        let (role, entrance) = (window.role, window.enter.take());
        if is_new {
            stage.tree[id].is_late = false;
        }
        system_layout::note_overhang(stage, id, &parts);
        set_content(stage, id, parts);
        if is_first && entrance.is_none() && is_seen(stage, id) {
            stage.handoffs.note(Handoff::Cut);
        }
        if let Some(entrance) = entrance {
            animate(stage, clock, id, &entrance);
        }
        if is_first && stage.tree.system_layout(id).is_some() {
            self.system_windows.note_press(&stage.tree, id);
        }
        let activity = stage.tree[id].parent().filter(|_| is_first && role == Role::Main);
        if let Some(splash) = activity.and_then(|it| stage.tree.window_in_role(it, Role::Splash)) {
            let exit = stock::plain_fade(Side::Exit, SPLASH_EXIT_MILLIS);
            self.dismiss(stage, clock, splash, Some(exit));
        }
    }
}

/// What clients are told.
impl Windows {
    /// Asks a client to close a window, and shows its last frame from now on.
    pub(crate) fn dismiss_client(&mut self, tree: &mut Tree, id: ContainerId) {
        if let Some(window) = tree[id].window_mut().filter(|window| window.is_client()) {
            window.source = Source::Gone;
            self.outbox.push_back(Effect::Close(id));
        }
    }

    pub(crate) fn focus(&self) -> Option<ContainerId> {
        self.focus
    }

    /// The focused window, if Back is for its client.
    pub(crate) fn taker_of_back(&self, tree: &Tree) -> Option<ContainerId> {
        self.focus.filter(|id| tree.client_window(*id).is_some_and(|window| window.takes_back))
    }

    /// Gives the keys to a system window that wants them, or else to an activity's own window, if a client
    /// draws that.
    pub(crate) fn set_focus(&mut self, tree: &Tree, activity: Option<ContainerId>) {
        let main = activity.and_then(|activity| tree.window_in_role(activity, Role::Main));
        let main = main.filter(|id| tree.client_window(*id).is_some());
        let window = self.system_windows.focus(tree, activity).or(main);
        if std::mem::replace(&mut self.focus, window) != window {
            self.outbox.push_back(Effect::Focus(window));
        }
    }

    /// Has the clients let go of every key, button, drag and menu.
    pub(crate) fn cancel_input(&mut self) {
        self.outbox.push_back(Effect::CancelInput);
    }

    /// Only a client has a use for input. One that the lock hides hears only that its input is over.
    pub(crate) fn send_input(&mut self, tree: &Tree, id: ContainerId, input: WindowInput) {
        let is_ending =
            matches!(input, WindowInput::Leave | WindowInput::Touch(_, TouchPhase::Cancel, _));
        if tree.get(id).is_none() || (is_private(tree, id, self.lock_filter.lock()) && !is_ending) {
            return;
        }
        if matches!(
            input,
            WindowInput::Touch(_, TouchPhase::Down, _) | WindowInput::Button(_, true)
        ) {
            self.system_windows.note_press(tree, id);
        }
        self.outbox.extend(tree.client_window(id).map(|_| Effect::Input(id, input)));
    }

    pub(crate) fn poll_outgoing(&mut self) -> Option<Effect> {
        self.outbox.pop_front()
    }

    pub(crate) fn has_outgoing(&self) -> bool {
        !self.outbox.is_empty()
    }
}

fn is_seen(Stage { tree, layers, .. }: &Stage, id: ContainerId) -> bool {
    layers.appearance(tree.display_info(id).screen, tree[id].layer).is_some()
}

fn set_content(stage: &mut Stage, id: ContainerId, parts: Vec<WindowPart>) {
    let is_held = stage.is_held(id);
    let container = &mut stage.tree[id];
    let (parent, is_blast) = (container.layer, container.sync.method == Some(SyncMethod::Blast));
    let name = container.name.clone();
    let Some(window) = container.window_mut() else { return };
    window.resized_in_sync = is_held && (window.resized_in_sync || is_blast);

    let kept = parts.len().min(window.parts.len());
    let mut changes: Vec<LayerUpdate> =
        window.parts.drain(kept..).map(|layer| LayerUpdate::new(layer).remove()).collect();
    let added =
        (kept..parts.len()).map(|index| stage.layers.create_part(format!("{name}:{index}")));
    window.parts.extend(added);
    for ((layer, part), z) in window.parts.iter().zip(parts).zip(WindowPart::FIRST_Z..) {
        let placed = LayerUpdate::new(*layer).parent(parent).z(z);
        changes.push(placed.matrix(part.matrix).crop(part.crop).content(part.fill));
    }
    if window.resized_in_sync {
        stage.emit(id, changes);
    } else {
        stage.layers.lay_out(changes);
    }
}

fn put_on_leash(stage: &mut Stage, id: ContainerId) {
    if stage.animator.leash_of(stage.tree[id].layer).is_some() {
        stage.handoffs.note(Handoff::Smooth);
    }
    stage.animator.start(
        &mut stage.layers,
        stage.tree[id].layer,
        Owner::Window(id),
        Pause::AtStart,
    );
}

/// Ends the delayed start of the window's leash.
fn animate(stage: &mut Stage, clock: FrameClock, id: ContainerId, animation: &Animation) {
    let tree = &stage.tree;
    let Some(leash) = stage.animator.leash_of(tree[id].layer) else { return };
    let (size, parent) = (tree.bounds(id).size(), tree.bounds(tree.display_of(id)).size());
    let mut timeline = Timeline::default();
    timeline.add(leash, animation, size, parent, &stage.settings);
    if tree.system_layout(id).is_some() {
        timeline.leave_uncropped();
    }
    stage.animator.play(&mut stage.layers, leash, timeline, clock.frame_time());
}
