//! The windows that the runner has been lent: where each is heading, and how it is drawn.
//!
//! While a window grows out of its icon or shrinks into it, a *floating icon*, which is a copy in
//! the runner's own layers, moves with it in place of the real one.
//!
//! Each window is moved through its *leash*, the layer that holds it, under a *lease*: the right to
//! move one transition's leashes, named by that transition's token. A *card* is a still picture of
//! a hidden task. An `index` parameter is an index into `Runner::windows`.

use wm_animation::{Ease, Spring, curves, lerp};
use wm_model::protocol::FromRunner;
use wm_model::{
    AnimationTarget, Content, LayerChange, LayerId, Matrix, RectF, TargetMode, Token, Transaction,
    WindowingMode,
};

use super::Runner;
use super::animated::AnimatedValues;
use super::context::layer_name;
use super::lease::{LeasePurpose, RunnerLease};
use super::pose::{self, FIRM_SPRING, HOME_SPRING, LAUNCH_DURATION, LeashPose, POSE_VALUES};
use super::targets::{is_home, is_pinned};

/// The z of a card, which is above home and the windows that lie still, and beneath those that
/// move.
const CARD_Z: i32 = 1000;
/// The size that a window without an icon grows from.
const NO_ICON_DP: f32 = 60.0;
/// How long home's content takes to fade behind a launch.
const HOME_FADE_MS: f32 = 217.0;
/// How long home's content takes to shrink behind a launch.
const HOME_RECEDE_MS: f32 = 350.0;
/// Home's icons count as on the screen above this alpha, in hundredths.
const HOME_SHOWN_ALPHA: f32 = 90.0;

/// An app's window, or a picture of one, that the runner is animating.
pub(super) struct AnimatedWindow {
    /// The id of the window's task or activity.
    pub container: u64,
    pub name: String,
    /// The lease that the window is drawn under.
    pub lease: Token,
    leash: LayerId,
    /// Where the window is when it is not animated.
    pub bounds: RectF,
    /// The window's [`LeashPose`] over time.
    pub motion: AnimatedValues<POSE_VALUES>,
    /// The index of the app's icon on the home screen.
    pub icon: Option<usize>,
    /// The floating icon's coloured plate and its picture, once they have been needed.
    icon_layers: Option<(LayerId, LayerId)>,
    /// Whether the icon has left the home screen to move with the window.
    is_icon_floating: bool,
    /// Whether the window has just been launched, and is still exactly on the real icon.
    is_on_real_icon: bool,
    /// Whether the window lies beneath an app that has replaced it.
    is_covered: bool,
    /// The window's place in a gesture's row of apps: 0 for the app in front, and from 1 for older
    /// ones.
    pub slot: Option<i32>,
    /// Whether this is a snapshot of a hidden task, and not a live window.
    pub is_card: bool,
    /// Whether a swipe home puts the app into picture-in-picture.
    pub wants_pip: bool,
    /// A layer with a picture of what the window showed before it entered picture-in-picture, and
    /// that picture's size.
    old_content: Option<(LayerId, RectF)>,
    z: i32,
}

impl AnimatedWindow {
    /// The index of the window's icon, if that has left the home screen.
    pub(super) fn floating_icon(&self) -> Option<usize> {
        if self.is_icon_floating { self.icon } else { None }
    }

    /// Whether this is the app in front, which the gesture moves.
    pub(super) fn is_swiped(&self) -> bool {
        self.slot == Some(0)
    }
}

/// The home screen's leash, while a transition has lent it.
pub(super) struct HomeLayer {
    pub lease: Token,
    leash: LayerId,
    bounds: RectF,
    /// The alpha and the scale of home's content, as [`pose::home`] gives them.
    pub motion: AnimatedValues<2>,
}

impl Runner {
    /// Starts each app's animation, for a transition that is not a gesture's.
    pub(super) fn animate_apps(&mut self, token: Token, apps: &[AnimationTarget]) {
        let is_replaced = apps.iter().any(|app| !is_home(app) && app.mode == TargetMode::Opening);
        for (height, app) in (1..).zip(apps.iter().rev()) {
            if is_home(app) {
                self.animate_home(token, app);
                continue;
            }
            let (index, was_in_flight) = self.take_window(token, app);
            let bounds = self.windows[index].bounds;
            match app.mode {
                // When one app opens as another closes, the closing one gets no animation of its
                // own. It stays still, or continues an earlier motion, beneath the new app.
                TargetMode::Closing if is_replaced => self.windows[index].is_covered = true,
                TargetMode::Closing => self.shrink_to_icon(index),
                _ if is_pinned(app) => {
                    self.spring_to(index, HOME_SPRING, LeashPose::pinned(bounds, &self.cx.settings))
                }
                TargetMode::Opening if !was_in_flight => self.launch_window(index),
                _ => self.spring_to(index, FIRM_SPRING, LeashPose::whole(bounds)),
            }
            if app.mode != TargetMode::Closing || !is_replaced {
                self.windows[index].slot = None;
                self.raise(index);
            } else if !was_in_flight {
                self.windows[index].z = height;
            }
        }
        if apps.iter().any(|app| is_home(app) && app.mode == TargetMode::Opening) {
            self.fade_covered_windows();
        }
    }

    /// Fades out the windows that lie beneath others, for when home should show there instead.
    fn fade_covered_windows(&mut self) {
        for index in 0..self.windows.len() {
            if self.windows[index].is_covered {
                self.windows[index].is_covered = false;
                self.fade_out(index);
            }
        }
    }

    /// Fades home out behind a launch, or else springs it to shown or hidden.
    fn animate_home(&mut self, token: Token, home: &AnimationTarget) {
        let is_fresh = self.home.is_none();
        self.take_home(token, home, home.mode != TargetMode::Opening);
        let time = self.cx.time;
        let duration = self.scaled(LAUNCH_DURATION);
        match &mut self.home {
            Some(layer) if is_fresh && home.mode == TargetMode::Closing => {
                layer.motion = AnimatedValues::along(time, duration, |time| {
                    let millis = time * LAUNCH_DURATION.as_millis() as f32;
                    let shown = pose::home(true);
                    let gone = pose::home(false);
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
        purpose: LeasePurpose,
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
                    self.spring_to(
                        index,
                        FIRM_SPRING,
                        LeashPose::whole(self.windows[index].bounds),
                    );
                }
                self.raise(index);
            }
        }
        if purpose == LeasePurpose::Swipe {
            self.fade_covered_windows();
            self.cx.calls.push_back(FromRunner::RequestTaskSnapshots { lease: token });
        }
    }

    /// Hides this task's card, if one is visible in the row or the overview, and returns its motion
    /// for the real window to continue.
    fn take_card(&mut self, container: u64) -> Option<AnimatedValues<POSE_VALUES>> {
        let is_its_card = |window: &AnimatedWindow| window.container == container && window.is_card;
        let shown = (0..self.windows.len()).find(|&index| {
            is_its_card(&self.windows[index]) && self.pose(index).is_mostly_opaque()
        });
        let Some(index) = shown else {
            return self.overview.as_mut()?.take_card_motion(self.cx.time, container);
        };
        self.windows[index].slot = None;
        self.request_redraw(self.windows[index].lease);
        Some(self.take_motion(index))
    }

    /// Finds or adds the window for a target, and puts it under the lease `token`. Returns its
    /// index, and whether it continues a motion that it or its card had.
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
            self.add_window(
                token,
                app.container,
                &app.name,
                app.leash,
                LeashPose::whole(from.into()),
            )
        });
        let card = self.take_card(app.container);
        let was_in_flight = known.is_some() || card.is_some();
        let window = &mut self.windows[index];
        if let Some(motion) = card {
            window.motion = motion;
        }
        window.is_covered = false;
        let former = std::mem::replace(&mut window.lease, token);
        window.leash = app.leash;
        window.bounds = bounds.into();
        window.wants_pip = app
            .task
            .as_ref()
            .is_some_and(|task| task.auto_pip && task.windowing_mode == WindowingMode::Fullscreen);
        window.old_content = match app.start_leash {
            Some(snapshot) if is_pinned(app) => Some((snapshot, app.start_bounds.size().into())),
            _ => None,
        };
        // Without the shell nothing is merged, so a window may pass to another lease. The floating
        // icon's layers belong to the old lease, and have to be made again.
        if former != token
            && let Some((plate, picture)) = window.icon_layers.take()
            && let Some(former) = self.lease(former)
        {
            former.setup.extend([plate, picture].map(|layer| LayerChange::new(layer).remove()));
            former.is_drawn_at_rest = false;
        }
        if !is_pinned(app)
            && let Some(snapshot) = app.start_leash
            && let Some(lease) = self.lease(token)
        {
            lease.setup.push(LayerChange::new(snapshot).visible(false));
        }
        if self.windows[index].is_icon_floating {
            self.add_icon_layers(index);
        }
        (index, was_in_flight)
    }

    /// Adds a window that is at rest in `pose`, and returns its index.
    pub(super) fn add_window(
        &mut self,
        lease: Token,
        container: u64,
        name: &str,
        leash: LayerId,
        pose: LeashPose,
    ) -> usize {
        self.windows.push(AnimatedWindow {
            container,
            name: name.to_owned(),
            lease,
            leash,
            bounds: pose.rect,
            motion: AnimatedValues::at_rest(pose.into()),
            icon: self.cx.icons.find(name),
            icon_layers: None,
            is_icon_floating: false,
            is_on_real_icon: false,
            is_covered: false,
            slot: None,
            is_card: false,
            wants_pip: false,
            old_content: None,
            z: CARD_Z,
        });
        self.windows.len() - 1
    }

    /// Puts home's leash under `lease`. Home keeps any motion that it has, or else starts as
    /// `is_shown` says.
    fn take_home(&mut self, lease: Token, home: &AnimationTarget, is_shown: bool) {
        let at_rest = || AnimatedValues::at_rest(pose::home(is_shown));
        let motion = self.home.take().map_or_else(at_rest, |known| known.motion);
        self.home =
            Some(HomeLayer { lease, leash: home.leash, bounds: home.screen_bounds.into(), motion });
    }

    /// Springs home's content to shown or hidden.
    pub(super) fn show_home(&mut self, shown: bool) {
        if let Some(home) = &mut self.home {
            home.motion.spring_to(self.cx.time, self.cx.slowed(HOME_SPRING), pose::home(shown));
        }
    }

    /// Puts a window above all the others.
    pub(super) fn raise(&mut self, index: usize) {
        self.windows[index].z =
            self.windows.iter().map(|window| window.z).max().unwrap_or(0).max(CARD_Z) + 1;
    }

    /// Where a window's icon is, or else the middle of the window.
    fn icon_rect(&self, index: usize) -> RectF {
        let side = self.cx.dp(NO_ICON_DP);
        let window = &self.windows[index];
        let rect = window.icon.and_then(|icon| self.cx.icons.rect(icon));
        rect.unwrap_or(RectF::centered(window.bounds.center(), side, side))
    }

    /// Puts a floating icon in the place of a window's real one, if that is on the screen.
    fn lift_icon(&mut self, index: usize) {
        let window = &mut self.windows[index];
        window.is_on_real_icon = false;
        window.is_icon_floating = window.icon.and_then(|icon| self.cx.icons.rect(icon)).is_some();
        if window.is_icon_floating {
            self.add_icon_layers(index);
        }
    }

    /// Switches the windows that were just launched to floating icons. A launch's first frame uses
    /// the real icon, so that the frame waits for neither an icon's picture nor a Wayland commit of
    /// the home screen.
    pub(super) fn lift_launched_icons(&mut self) {
        for index in 0..self.windows.len() {
            if self.windows[index].is_on_real_icon {
                self.lift_icon(index);
            }
        }
    }

    /// Creates the layers of a window's floating icon, unless it has them.
    fn add_icon_layers(&mut self, index: usize) {
        let window = &self.windows[index];
        if window.icon_layers.is_some() {
            return;
        }
        let Some(icon) = window.icon.and_then(|icon| self.cx.icons.get(icon)).cloned() else {
            return;
        };
        let token = window.lease;
        let name = window.name.clone();
        let plate = self.cx.new_layer();
        let picture = self.cx.new_layer();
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

    /// Grows a window out of its icon.
    fn launch_window(&mut self, index: usize) {
        let is_shown = |home: &HomeLayer| home.motion.values(self.cx.time)[0] > HOME_SHOWN_ALPHA;
        self.windows[index].is_on_real_icon =
            self.overview.is_none() && self.home.as_ref().is_some_and(is_shown);
        let icon = self.icon_rect(index);
        let bounds = self.windows[index].bounds;
        let settings = self.cx.settings.clone();
        self.windows[index].motion =
            AnimatedValues::along(self.cx.time, self.scaled(LAUNCH_DURATION), move |time| {
                LeashPose::launching(icon, bounds, &settings, time).into()
            });
    }

    /// Shrinks a window into its icon.
    pub(super) fn shrink_to_icon(&mut self, index: usize) {
        self.lift_icon(index);
        let icon = self.icon_rect(index);
        self.spring_to(index, HOME_SPRING, LeashPose::icon(self.windows[index].bounds, icon));
    }

    /// Moves a window to `pose` on a spring, from wherever it is.
    pub(super) fn spring_to(&mut self, index: usize, spring: Spring, pose: LeashPose) {
        self.windows[index].motion.spring_to(self.cx.time, self.cx.slowed(spring), pose.into());
        self.request_redraw(self.windows[index].lease);
    }

    pub(super) fn fade_out(&mut self, index: usize) {
        self.spring_to(index, FIRM_SPRING, LeashPose { alpha: 0.0, ..self.pose(index) });
    }

    /// Takes a window's motion for something else to continue. The window stays where it is,
    /// invisible.
    pub(super) fn take_motion(&mut self, index: usize) -> AnimatedValues<POSE_VALUES> {
        let hidden = AnimatedValues::at_rest(LeashPose { alpha: 0.0, ..self.pose(index) }.into());
        std::mem::replace(&mut self.windows[index].motion, hidden)
    }

    pub(super) fn pose(&self, index: usize) -> LeashPose {
        self.windows[index].motion.values(self.cx.time).into()
    }

    /// Whether all the windows under a lease, and home if it is under it, have come to rest.
    pub(super) fn are_windows_settled(&self, token: Token) -> bool {
        self.windows
            .iter()
            .all(|window| window.lease != token || window.motion.is_settled(self.cx.time))
            && self
                .home
                .as_ref()
                .is_none_or(|home| home.lease != token || home.motion.is_settled(self.cx.time))
    }

    /// Adds this frame's changes for home and the windows under a lease to `transaction`.
    pub(super) fn draw_windows(&self, lease: &RunnerLease, transaction: &mut Transaction) {
        if let Some(home) = self.home.as_ref().filter(|home| home.lease == lease.token) {
            let layer = LayerChange::new(home.leash)
                .parent(lease.root)
                .z(0)
                .position(home.bounds.origin() - lease.origin);
            transaction.push(pose::on_home(layer, home.motion.values(self.cx.time), home.bounds));
        }
        for (index, window) in self
            .windows
            .iter()
            .enumerate()
            .filter(|(_, window)| window.lease == lease.token && !window.bounds.is_empty())
        {
            let pose = self.pose(index).rounded(&self.cx.settings);
            let placed = pose.on_leash(window.leash, window.bounds, lease.origin);
            let old = window.old_content.zip(placed.crop);
            transaction.push(placed.parent(lease.root).z(window.z).visible(true));
            transaction.extend(old.map(|((layer, size), shown)| {
                pose.on_old_content(layer, size, shown, window.bounds)
            }));
            transaction.extend(self.draw_icon(window, &pose, lease).into_iter().flatten());
        }
    }

    /// The changes for a window's floating icon, which lies beneath the window and shows as that
    /// fades.
    fn draw_icon(
        &self,
        window: &AnimatedWindow,
        pose: &LeashPose,
        lease: &RunnerLease,
    ) -> Option<[LayerChange; 2]> {
        let ((plate, picture), icon) = window.icon_layers.zip(self.cx.icons.get(window.icon?))?;
        let beneath =
            if window.is_icon_floating { 1.0 - pose.window_opacity().powi(4) } else { 0.0 };
        let LeashPose { rect, radius, .. } = *pose;
        let own = RectF::new(0.0, 0.0, rect.width().max(1.0), rect.height().max(1.0));
        let side = rect.width().min(rect.height()).max(1.0);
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
