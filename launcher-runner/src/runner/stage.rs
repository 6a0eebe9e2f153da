//! The windows that the runner has been lent, where each is heading, and their layers.

use wm_animation::{Ease, Spring, curves, lerp};
use wm_model::protocol::FromRunner;
use wm_model::{
    AnimationTarget, Content, HOME, LayerChange, LayerId, Matrix, RectF, TargetMode, Token,
    Transaction, WindowingMode,
};

use super::Runner;
use super::glide::Glide;
use super::lease::{Lease, Purpose};
use super::pose::{self, FIRM, HOMEWARD, LAUNCH, Pose};
use super::tools::layer_name;

/// Above home and the windows that lie still, and beneath those that move.
const CARD_Z: i32 = 1000;
/// The size that a window without an icon grows from.
const NO_ICON_DP: f32 = 60.0;
/// How long home's content takes to fade, and to recede, behind a launch.
const HOME_FADE_MS: f32 = 217.0;
const HOME_RECEDE_MS: f32 = 350.0;

pub(super) struct Window {
    pub container: u64,
    pub name: String,
    pub lease: Token,
    leash: LayerId,
    pub bounds: RectF,
    pub glide: Glide<9>,
    pub icon: Option<usize>,
    /// The icon's plate and picture, once they have been needed.
    icon_layers: Option<(LayerId, LayerId)>,
    /// The icon has left the home screen to fly with the window.
    is_icon_floating: bool,
    /// It has just been launched, and is still exactly on the real icon.
    is_on_real_icon: bool,
    /// It lies still beneath an app that has replaced it.
    is_buried: bool,
    /// Its place in a gesture's row: 0 for the app in front, and from 1 for older ones.
    pub slot: Option<i32>,
    /// It is a picture of a hidden task.
    pub is_card: bool,
    /// A swipe home pins it.
    pub wants_pip: bool,
    /// What it showed before it was pinned, and how large.
    old_content: Option<(LayerId, RectF)>,
    z: i32,
}

impl Window {
    pub(super) fn floating_icon(&self) -> Option<usize> {
        self.icon.filter(|_| self.is_icon_floating)
    }

    pub(super) fn is_swiped(&self) -> bool {
        self.slot == Some(0)
    }
}

pub(super) struct HomeLayer {
    pub lease: Token,
    leash: LayerId,
    bounds: RectF,
    pub glide: Glide<2>,
}

/// An app that has been launched into the home task is an app all the same.
pub(super) fn is_home(app: &AnimationTarget) -> bool {
    let is_on_top =
        app.task.as_ref().is_some_and(|task| task.top_activity.as_deref() == Some(HOME));
    app.name.split_once('/').map_or(app.is_home() && is_on_top, |path| path == (HOME, HOME))
}

pub(super) fn is_pinned(app: &AnimationTarget) -> bool {
    app.task.as_ref().is_some_and(|task| task.windowing_mode == WindowingMode::Pinned)
}

impl Runner {
    /// Gives each app of an ordinary transition its destination.
    pub(super) fn choreograph(&mut self, token: Token, apps: &[AnimationTarget]) {
        let is_replaced = apps.iter().any(|app| !is_home(app) && app.mode == TargetMode::Opening);
        for (height, app) in (1..).zip(apps.iter().rev()) {
            if is_home(app) {
                self.choreograph_home(token, app);
                continue;
            }
            let (index, was_in_flight) = self.take_window(token, app);
            let bounds = self.windows[index].bounds;
            match app.mode {
                // What an app replaces stays as it is, or goes on as it was going, beneath that app.
                TargetMode::Closing if is_replaced => self.windows[index].is_buried = true,
                TargetMode::Closing => self.send_home(index),
                _ if is_pinned(app) => {
                    self.send(index, HOMEWARD, Pose::pinned(bounds, &self.tools.settings))
                }
                TargetMode::Opening if !was_in_flight => self.launch_window(index),
                _ => self.send(index, FIRM, Pose::whole(bounds)),
            }
            if app.mode != TargetMode::Closing || !is_replaced {
                self.windows[index].slot = None;
                self.raise(index);
            } else if !was_in_flight {
                self.windows[index].z = height;
            }
        }
        if apps.iter().any(|app| is_home(app) && app.mode == TargetMode::Opening) {
            self.fade_buried();
        }
    }

    /// For when home is what should show beneath the windows that move.
    fn fade_buried(&mut self) {
        for index in 0..self.windows.len() {
            if std::mem::take(&mut self.windows[index].is_buried) {
                self.fade_out(index);
            }
        }
    }

    fn choreograph_home(&mut self, token: Token, home: &AnimationTarget) {
        let is_fresh = self.home.is_none();
        self.take_home(token, home, home.mode != TargetMode::Opening);
        let (time, duration) = (self.tools.time, self.scaled(LAUNCH));
        match &mut self.home {
            Some(layer) if is_fresh && home.mode == TargetMode::Closing => {
                layer.glide = Glide::along(time, duration, |time| {
                    let (millis, [shown, gone]) =
                        (time * LAUNCH.as_millis() as f32, [true, false].map(pose::home));
                    [
                        lerp(shown[0], gone[0], (millis / HOME_FADE_MS).min(1.0)),
                        lerp(shown[1], gone[1], curves::emphasized().at(millis / HOME_RECEDE_MS)),
                    ]
                });
            }
            _ => self.show_home(home.mode != TargetMode::Closing),
        }
    }

    /// Takes the apps of a gesture's transition, and leaves them where they are.
    pub(super) fn take_for_gesture(
        &mut self,
        token: Token,
        purpose: Purpose,
        apps: &[AnimationTarget],
    ) {
        self.leave_row();
        let (leaving, staying): (Vec<_>, Vec<_>) =
            apps.iter().rev().partition(|app| app.mode == TargetMode::Closing);
        let is_on_home = leaving.is_empty();
        for app in staying.into_iter().chain(leaving) {
            if is_home(app) {
                self.take_home(token, app, is_on_home);
            } else {
                let (index, _) = self.take_window(token, app);
                self.windows[index].slot = (app.mode == TargetMode::Closing).then_some(0);
                if app.mode != TargetMode::Closing {
                    self.send(index, FIRM, Pose::whole(self.windows[index].bounds));
                }
                self.raise(index);
            }
        }
        if purpose == Purpose::Swipe {
            self.fade_buried();
            self.tools.calls.push_back(FromRunner::RequestTaskSnapshots { lease: token });
        }
    }

    /// The motion of a card of this task that can be seen. The card leaves.
    fn take_card(&mut self, container: u64) -> Option<Glide<9>> {
        let is_its = |it: &Window| it.container == container && it.is_card;
        let shown = (0..self.windows.len())
            .find(|it| is_its(&self.windows[*it]) && self.pose(*it).alpha > 0.5);
        let Some(index) = shown else {
            return self.overview.as_mut()?.give_up(self.tools.time, container);
        };
        self.windows[index].slot = None;
        self.stir(self.windows[index].lease);
        Some(self.take_glide(index))
    }

    /// The window of a target, and whether it goes on with a motion that it or its card had.
    fn take_window(&mut self, token: Token, app: &AnimationTarget) -> (usize, bool) {
        let known = self
            .windows
            .iter()
            .position(|window| window.container == app.container && !window.is_card);
        let from = if app.mode == TargetMode::Opening || app.start_bounds.is_empty() {
            app.screen_bounds
        } else {
            app.start_bounds
        };
        let bounds = if app.mode == TargetMode::Closing { from } else { app.screen_bounds };
        let index = known.unwrap_or_else(|| {
            self.add_window(token, app.container, &app.name, app.leash, Pose::whole(from.into()))
        });
        let card = self.take_card(app.container);
        let (was_in_flight, window) = (known.is_some() || card.is_some(), &mut self.windows[index]);
        card.into_iter().for_each(|glide| window.glide = glide);
        window.is_buried = false;
        let former = std::mem::replace(&mut window.lease, token);
        (window.leash, window.bounds) = (app.leash, bounds.into());
        window.wants_pip = app
            .task
            .as_ref()
            .is_some_and(|it| it.auto_pip && it.windowing_mode == WindowingMode::Fullscreen);
        window.old_content =
            app.start_leash.filter(|_| is_pinned(app)).zip(Some(app.start_bounds.size().into()));
        // On the legacy path each transition has a lease of its own, and the icon cannot move over.
        if let Some((plate, picture)) = window.icon_layers.take_if(|_| former != token)
            && let Some(former) = self.lease(former)
        {
            former.setup.extend([plate, picture].map(|layer| LayerChange::new(layer).remove()));
            former.is_drawn_at_rest = false;
        }
        if let Some((snapshot, lease)) =
            app.start_leash.filter(|_| !is_pinned(app)).zip(self.lease(token))
        {
            lease.setup.push(LayerChange::new(snapshot).visible(false));
        }
        if self.windows[index].is_icon_floating {
            self.add_icon_layers(index);
        }
        (index, was_in_flight)
    }

    pub(super) fn add_window(
        &mut self,
        lease: Token,
        container: u64,
        name: &str,
        leash: LayerId,
        pose: Pose,
    ) -> usize {
        self.windows.push(Window {
            container,
            name: name.to_owned(),
            lease,
            leash,
            bounds: pose.rect,
            glide: Glide::at_rest(pose.into()),
            icon: self.tools.icons.find(name),
            icon_layers: None,
            is_icon_floating: false,
            is_on_real_icon: false,
            is_buried: false,
            slot: None,
            is_card: false,
            wants_pip: false,
            old_content: None,
            z: CARD_Z,
        });
        self.windows.len() - 1
    }

    fn take_home(&mut self, lease: Token, home: &AnimationTarget, is_shown: bool) {
        let at_rest = || Glide::at_rest(pose::home(is_shown));
        let glide = self.home.take().map_or_else(at_rest, |known| known.glide);
        self.home =
            Some(HomeLayer { lease, leash: home.leash, bounds: home.screen_bounds.into(), glide });
    }

    pub(super) fn show_home(&mut self, shown: bool) {
        if let Some(home) = &mut self.home {
            home.glide.pull(self.tools.time, self.tools.slowed(HOMEWARD), pose::home(shown));
        }
    }

    pub(super) fn raise(&mut self, index: usize) {
        self.windows[index].z =
            self.windows.iter().map(|window| window.z).max().unwrap_or(0).max(CARD_Z) + 1;
    }

    /// Where a window's icon is, or else the middle of the window.
    fn icon_rect(&self, index: usize) -> RectF {
        let (side, window) = (self.tools.dp(NO_ICON_DP), &self.windows[index]);
        let rect = window.icon.and_then(|icon| self.tools.icons.rect(icon));
        rect.unwrap_or(RectF::centered(window.bounds.center(), side, side))
    }

    /// Puts a floating icon in the place of a window's real one, if that is on the screen.
    fn lift_icon(&mut self, index: usize) {
        let window = &mut self.windows[index];
        window.is_on_real_icon = false;
        window.is_icon_floating =
            window.icon.and_then(|icon| self.tools.icons.rect(icon)).is_some();
        if window.is_icon_floating {
            self.add_icon_layers(index);
        }
    }

    /// A launch's first frame can use the real icon, so its start waits for no picture or commit.
    pub(super) fn lift_launched_icons(&mut self) {
        for index in 0..self.windows.len() {
            if self.windows[index].is_on_real_icon {
                self.lift_icon(index);
            }
        }
    }

    fn add_icon_layers(&mut self, index: usize) {
        let window = &self.windows[index];
        let Some(icon) = window
            .icon
            .filter(|_| window.icon_layers.is_none())
            .and_then(|icon| self.tools.icons.get(icon))
            .cloned()
        else {
            return;
        };
        let (token, name) = (window.lease, window.name.clone());
        let (plate, picture) = (self.tools.new_layer(), self.tools.new_layer());
        self.windows[index].icon_layers = Some((plate, picture));
        if let Some(lease) = self.lease(token) {
            lease.setup.push(
                LayerChange::new(plate)
                    .create(layer_name(&name, "floating-icon"))
                    .parent(lease.root)
                    .content(Content::Color(icon.color)),
            );
            let content = Content::Picture((*icon.picture).clone());
            lease.setup.push(
                LayerChange::new(picture)
                    .create(layer_name(&name, "icon"))
                    .parent(plate)
                    .content(content),
            );
        }
    }

    fn launch_window(&mut self, index: usize) {
        let is_shown = |home: &HomeLayer| home.glide.values(self.tools.time)[0] > 90.0;
        self.windows[index].is_on_real_icon =
            self.overview.is_none() && self.home.as_ref().is_some_and(is_shown);
        let (icon, bounds, settings) =
            (self.icon_rect(index), self.windows[index].bounds, self.tools.settings.clone());
        self.windows[index].glide =
            Glide::along(self.tools.time, self.scaled(LAUNCH), move |time| {
                Pose::launching(icon, bounds, &settings, time).into()
            });
    }

    pub(super) fn send_home(&mut self, index: usize) {
        self.lift_icon(index);
        let icon = self.icon_rect(index);
        self.send(index, HOMEWARD, Pose::icon(self.windows[index].bounds, icon));
    }

    pub(super) fn send(&mut self, index: usize, spring: Spring, pose: Pose) {
        self.windows[index].glide.pull(self.tools.time, self.tools.slowed(spring), pose.into());
        self.stir(self.windows[index].lease);
    }

    pub(super) fn fade_out(&mut self, index: usize) {
        self.send(index, FIRM, Pose { alpha: 0.0, ..self.pose(index) });
    }

    /// A window's motion, for something else to go on with. The window stays there, unseen.
    pub(super) fn take_glide(&mut self, index: usize) -> Glide<9> {
        let hidden = Glide::at_rest(Pose { alpha: 0.0, ..self.pose(index) }.into());
        std::mem::replace(&mut self.windows[index].glide, hidden)
    }

    pub(super) fn pose(&self, index: usize) -> Pose {
        self.windows[index].glide.values(self.tools.time).into()
    }

    pub(super) fn is_stage_settled(&self, token: Token) -> bool {
        self.windows
            .iter()
            .all(|window| window.lease != token || window.glide.is_settled(self.tools.time))
            && self
                .home
                .as_ref()
                .is_none_or(|home| home.lease != token || home.glide.is_settled(self.tools.time))
    }

    pub(super) fn draw_stage(&self, lease: &Lease, transaction: &mut Transaction) {
        if let Some(home) = self.home.as_ref().filter(|home| home.lease == lease.token) {
            let layer = LayerChange::new(home.leash)
                .parent(lease.root)
                .z(0)
                .position(home.bounds.origin() - lease.origin);
            transaction.push(pose::on_home(layer, home.glide.values(self.tools.time), home.bounds));
        }
        for (index, window) in self
            .windows
            .iter()
            .enumerate()
            .filter(|(_, window)| window.lease == lease.token && !window.bounds.is_empty())
        {
            let pose = self.pose(index).rounded(&self.tools.settings);
            let placed = pose.on_leash(window.leash, window.bounds, lease.origin);
            let old = window.old_content.zip(placed.crop);
            transaction.push(placed.parent(lease.root).z(window.z).visible(true));
            transaction.extend(old.map(|((layer, size), shown)| {
                pose.on_old_content(layer, size, shown, window.bounds)
            }));
            transaction.extend(self.draw_icon(window, &pose, lease).into_iter().flatten());
        }
    }

    /// The icon lies beneath its window and shows as that fades.
    fn draw_icon(&self, window: &Window, pose: &Pose, lease: &Lease) -> Option<[LayerChange; 2]> {
        let ((plate, picture), icon) =
            window.icon_layers.zip(self.tools.icons.get(window.icon?))?;
        let beneath = if window.is_icon_floating { 1.0 - pose.solidity().powi(4) } else { 0.0 };
        let Pose { rect, radius, .. } = *pose;
        let (own, side) = (
            RectF::new(0.0, 0.0, rect.width().max(1.0), rect.height().max(1.0)),
            rect.width().min(rect.height()).max(1.0),
        );
        Some([
            LayerChange::new(plate)
                .relative_to(window.leash)
                .z(i32::MIN)
                .position(rect.origin() - lease.origin)
                .crop(own)
                .corner_radius(radius)
                .alpha(beneath * pose.alpha),
            LayerChange::new(picture).matrix(Matrix::between(
                icon.picture.size.into(),
                RectF::centered(own.center(), side, side),
            )),
        ])
    }
}
