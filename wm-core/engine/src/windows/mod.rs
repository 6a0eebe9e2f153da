//! Windows: the leaves of the container tree, where pixels come from.
//!
//! A window is told its size with a serial, and has drawn once it answers with that serial.
//! Wayland clients and scripted windows differ only in who answers.

mod client;
mod dim;
mod extra;
mod overlays;
mod scripted;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Duration;

use wm_animation::Timeline;
use wm_animation::stock::{self, Side};
use wm_compositor::Change;
use wm_model::animation::Animation;
use wm_model::{Edges, LayerId, Time};

pub(crate) use crate::trees::{Art, Configure, Frame, Part, Role, Source, Window};
pub use client::NewWindow;

use super::policy::{NAVIGATION_BAR_DP, STATUS_BAR_DP};
use super::services::{Owner, Pause};
use super::trees::SyncMethod;
use super::trees::{ContainerId, End, Kind, TokenKind};
use super::{Effect, Engine};

/// A window's parts lie from here up, so beneath its child windows and above its dim layer.
const FIRST_PART_Z: i32 = -1_000_000;
const SPLASH_EXIT_MILLIS: u64 = 150;

#[derive(Debug, Default)]
pub(crate) struct Windows {
    /// When scripted windows finish drawing, and for which serial.
    draws: BTreeSet<(Time, ContainerId, u32)>,
    /// Windows by their own layer and by their dim layer.
    by_layer: HashMap<LayerId, ContainerId>,
    extras: BTreeMap<String, ContainerId>,
    launches: Vec<client::PendingLaunch>,
    dims: BTreeMap<ContainerId, dim::Dim>,
    /// The activity that the keyboard is up for.
    ime_target: Option<ContainerId>,
    overlays: overlays::Overlays,
    pub home_commits: u64,
    /// In all the sample pages that windows show.
    pub sample_pixels: usize,
}

impl Windows {
    pub(crate) fn next_deadline(&self) -> Option<Time> {
        let launches = self.launches.iter().map(|launch| launch.deadline);
        launches.chain(self.draws.first().map(|(due, ..)| *due)).min()
    }

    /// True if a scripted window is in the middle of a draw.
    pub(crate) fn will_draw(&self, id: ContainerId) -> bool {
        self.draws.iter().any(|(_, window, _)| *window == id)
    }

    pub(crate) fn owner_of(&self, layer: LayerId) -> Option<ContainerId> {
        self.by_layer.get(&layer).copied()
    }
}

impl Engine {
    pub(super) fn add_window(
        &mut self,
        parent: ContainerId,
        name: &str,
        window: Window,
    ) -> ContainerId {
        let name = format!("{}#{name}", self.tree[parent].name);
        let (dims_behind, has_entrance) = (window.dims_behind, window.enter.is_some());
        let id = self.add_container(name, Kind::Window(Box::new(window)), parent, End::Top);
        let surface = self.tree[id].layer;
        self.windows.by_layer.insert(surface, id);
        if dims_behind {
            self.add_dim(id);
        }
        if has_entrance {
            // It has its leash from the start, so that its first frame is already an animated one.
            self.animator.start(&mut self.layers, surface, Owner::Window(id), Pause::AtStart);
        }
        id
    }

    /// Drops what is known about a window that is leaving the tree. Returns its other layers.
    pub(super) fn forget_window(&mut self, id: ContainerId) -> Vec<LayerId> {
        self.dismiss_client(id);
        self.windows.launches.retain(|launch| launch.activity != id);
        let Some(window) = self.tree[id].window() else { return Vec::new() };
        self.windows.sample_pixels -= window.sample_pixels;
        let mut layers = window.parts.clone();
        layers.extend(self.windows.dims.remove(&id).map(|dim| dim.layer));
        self.windows.extras.retain(|_, extra| *extra != id);
        self.windows.draws.retain(|(_, window, _)| *window != id);
        for layer in layers.iter().chain([&self.tree[id].layer]) {
            self.windows.by_layer.remove(layer);
        }
        layers
    }

    /// Asks for a draw if the window's size has changed.
    pub(super) fn place_window(&mut self, id: ContainerId) {
        self.place_dim(id);
        let wanted = self.configure_for(id);
        let last = self.tree[id].window().and_then(|window| window.configure);
        if last.is_none_or(|last| Configure { serial: wanted.serial, ..last } != wanted) {
            self.request_redraw(id);
        }
    }

    fn configure_for(&self, id: ContainerId) -> Configure {
        let window = self.tree[id].window();
        let home = self.tree[id].parent() == Some(self.tree.fixtures.home);
        Configure {
            serial: window
                .and_then(|window| window.configure)
                .map_or(1, |last| last.serial.wrapping_add(1)),
            size: self.tree.bounds(id).size(),
            insets: if home { Edges::default() } else { self.bar_insets(id) },
            dialog: window.is_some_and(|window| window.dims_behind),
            home,
        }
    }

    pub(super) fn bar_insets(&self, id: ContainerId) -> Edges {
        let display = self.tree.display_of(id);
        if display != self.tree.fixtures.display {
            return Edges::default();
        }
        let (bounds, screen) = (self.tree.bounds(id), self.tree.bounds(display));
        let reach = |depth: i32| depth.clamp(0, bounds.size().height as i32 / 3) as f32;
        let top = reach(screen.top + self.pixels(STATUS_BAR_DP) - bounds.top);
        let bottom = reach(bounds.bottom - (screen.bottom - self.pixels(NAVIGATION_BAR_DP)));
        Edges { top, bottom, ..Edges::default() }
    }

    pub(super) fn request_redraw(&mut self, id: ContainerId) {
        let (configure, is_held) = (self.configure_for(id), self.is_held(id));
        let Some(window) = self.tree[id].window_mut() else { return };
        window.resized_in_sync = is_held && (window.resized_in_sync || window.configure.is_some());
        window.configure = Some(configure);
        match window.source {
            Source::Client => self.effects.push_back(Effect::Configure(id, configure)),
            Source::Painted { delay: Some(Duration::ZERO), .. } => self.paint(id, configure.serial),
            Source::Painted { delay: Some(delay), .. } => {
                _ = self.windows.draws.insert((self.clock.now() + delay, id, configure.serial))
            }
            Source::Painted { delay: None, .. } | Source::Gone => {}
        }
    }

    fn set_content(&mut self, id: ContainerId, serial: u32, parts: Vec<Part>) {
        let is_held = self.is_held(id);
        let container = &mut self.tree[id];
        let (surface, is_blast) =
            (container.layer, container.sync.method == Some(SyncMethod::Blast));
        let name = container.name.clone();
        let Some(window) = container.window_mut() else { return };
        let is_first = window.drawn.replace(serial).is_none();
        window.resized_in_sync = is_held && (window.resized_in_sync || is_blast);

        let kept = parts.len().min(window.parts.len());
        let mut changes: Vec<Change> =
            window.parts.drain(kept..).map(|layer| Change::new(layer).remove()).collect();
        window
            .parts
            .extend((kept..parts.len()).map(|index| self.layers.create(format!("{name}:{index}"))));
        changes.extend(window.parts.iter().zip(parts).zip(FIRST_PART_Z..).map(
            |((layer, part), z)| {
                Change::new(*layer)
                    .parent(surface)
                    .z(z)
                    .matrix(part.matrix)
                    .crop(part.crop)
                    .content(part.fill)
            },
        ));
        if window.resized_in_sync {
            self.emit(id, changes);
        } else {
            self.layers.lay_out(changes);
        }
        if is_first {
            self.on_first_draw(id);
        }
    }

    fn on_first_draw(&mut self, id: ContainerId) {
        let Some(window) = self.tree[id].window_mut() else { return };
        let role = window.role;
        if let Some(enter) = window.enter.take() {
            self.animate_window(id, &enter);
        }
        let activity = self.tree[id].parent().filter(|_| role == Role::Main);
        if let Some(splash) =
            activity.and_then(|activity| self.tree.window_in_role(activity, Role::Splash))
        {
            self.dismiss_window(splash, Some(stock::plain_fade(Side::Exit, SPLASH_EXIT_MILLIS)));
        }
    }

    /// Removes a window, after an exit animation if it is on the screen.
    fn dismiss_window(&mut self, id: ContainerId, exit: Option<Animation>) {
        let is_seen = self.is_on_screen(id) && self.settings.animation_scale > 0.0;
        match (exit.filter(|_| is_seen), self.tree[id].window_mut()) {
            (Some(exit), Some(window)) => {
                window.exiting = true;
                self.animator.start(
                    &mut self.layers,
                    self.tree[id].layer,
                    Owner::Window(id),
                    Pause::AtStart,
                );
                self.animate_window(id, &exit);
            }
            _ => self.remove_window(id),
        }
    }

    /// Ends the delayed start of the window's leash.
    fn animate_window(&mut self, id: ContainerId, animation: &Animation) {
        let Some(leash) = self.animator.leash_of(self.tree[id].layer) else { return };
        let parent = self.tree.bounds(self.tree.display_of(id)).size();
        let mut timeline = Timeline::default();
        timeline.add(leash, animation, self.tree.bounds(id).size(), parent, &self.settings);
        let start = self.frame_time();
        self.animator.play(&mut self.layers, leash, timeline, start);
    }

    pub(super) fn on_window_animation_ended(&mut self, id: ContainerId) {
        if self
            .tree
            .get(id)
            .and_then(|container| container.window())
            .is_some_and(|window| window.exiting)
        {
            self.remove_window(id);
        }
    }

    fn remove_window(&mut self, id: ContainerId) {
        // An alert's token has no other use.
        if let Some(token) =
            self.tree[id].parent().filter(|it| self.tree[*it].token() == Some(TokenKind::Alert))
        {
            self.tree.set_finishing(token);
        }
        self.remove_container(id);
    }

    fn is_on_screen(&self, id: ContainerId) -> bool {
        self.layers.appearance(self.tree.display_info(id).screen, self.tree[id].layer).is_some()
    }
}
