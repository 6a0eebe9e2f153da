//! Displays and the state of the device: rotation, sleep and the keyguard.

use wm_compositor::Change;
use wm_model::protocol::CancelReason;
use wm_model::{
    Color, DisplayId, HOME, Matrix, Outcome, Rect, Result, Rotation, Size, TransitFlags,
    TransitType, TransitionId, limits,
};

use super::{Action, Show};
use crate::Engine;
use crate::transition::{Ending, Request, State};
use crate::trees::{Activity, ContainerId, Display, End, Kind, TokenKind};
use crate::windows::{Art, Frame, Role, Window};

pub(crate) const STATUS_BAR_DP: f32 = 36.5;
pub(crate) const NAVIGATION_BAR_DP: f32 = 24.0;

#[derive(Debug, Default)]
pub(crate) struct Device {
    pub asleep: bool,
    pub locked: bool,
    pub keyguard_occluded: bool,
}

impl Engine {
    /// Builds the first display with its system windows and an empty home.
    pub(crate) fn boot(&mut self) {
        let display = self.add_display(self.config.size);
        let overlays = self.add_container("overlays".into(), Kind::DisplayArea, display, End::Top);
        let bars = self.add_container("bars".into(), Kind::DisplayArea, display, End::Top);
        let (status_height, navigation_height) =
            (self.pixels(STATUS_BAR_DP), self.pixels(NAVIGATION_BAR_DP));
        self.tree.fixtures.display = display;
        self.tree.fixtures.overlays = overlays;
        self.tree.fixtures.ime = self.add_container(
            "ime".into(),
            Kind::Token(TokenKind::InputMethod),
            overlays,
            End::Top,
        );
        self.add_system_window(
            "keyguard",
            TokenKind::Keyguard,
            overlays,
            Art::Drawing(crate::Drawing::Keyguard),
            Frame::Fill,
        );
        self.add_system_window(
            "status-bar",
            TokenKind::StatusBar,
            bars,
            Art::Drawing(crate::Drawing::StatusBar),
            Frame::Top(status_height),
        );
        self.tree.fixtures.navigation_bar = self.add_system_window(
            "navigation-bar",
            TokenKind::NavigationBar,
            bars,
            Art::Drawing(crate::Drawing::NavigationBar),
            Frame::Bottom(navigation_height),
        );

        let task = self.add_task(HOME, Color::BLACK, None);
        let home = Activity {
            app: HOME.into(),
            shows_wallpaper: true,
            may_be_empty: true,
            ..Activity::default()
        };
        self.tree.fixtures.home = self.add_activity(task, home);
        self.act(None, Action::Show(Show { activity: self.tree.fixtures.home, ..Show::default() }));
    }

    pub(crate) fn pixels(&self, dp: f32) -> i32 {
        (dp * self.settings.density).round().max(1.0) as i32
    }

    fn add_display(&mut self, size: Size) -> ContainerId {
        let id = DisplayId(self.tree.displays().count() as u32);
        let name = |base: &str| if id.0 == 0 { base.to_owned() } else { format!("{base}-{id}") };
        let (screen, zoom) = (self.layers.create(name("screen")), self.layers.create(name("zoom")));
        self.layers.lay_out([Change::new(zoom).parent(screen)]);
        let mut info = Display { id, screen, zoom, ..Display::default() };
        let display =
            self.add_container(name("display"), Kind::Display(info), self.tree.root(), End::Top);
        self.tree.set_overrides(display, |overrides| overrides.bounds = Some(size.into()));
        let backdrops = self.add_container(name("backdrops"), Kind::DisplayArea, display, End::Top);
        info.wallpaper = Some(self.add_system_window(
            &name("wallpaper"),
            TokenKind::Wallpaper,
            backdrops,
            Art::Drawing(crate::Drawing::Wallpaper),
            Frame::Fill,
        ));
        info.task_area = self.add_container(name("tasks"), Kind::TaskArea, display, End::Top);
        self.tree[display].kind = Kind::Display(info);
        display
    }

    fn add_system_window(
        &mut self,
        name: &str,
        kind: TokenKind,
        area: ContainerId,
        art: Art,
        frame: Frame,
    ) -> ContainerId {
        let token = self.add_container(name.into(), Kind::Token(kind), area, End::Top);
        self.add_window(token, "window", Window { frame, ..Window::painted(Role::System, art) });
        token
    }

    pub(super) fn add_secondary_display(&mut self, size: Size) -> Result<()> {
        size.validate()?;
        limits::DISPLAYS.check(self.tree.displays().count() + 1)?;
        self.add_display(size);
        self.update_visibility(None);
        Ok(())
    }

    /// A screen's crop is its size, and its matrix is how it sits on the panel.
    pub(crate) fn place_screen(&mut self, display: ContainerId) {
        let size = self.tree.bounds(display).size();
        let screen = Change::new(self.tree.display_info(display).screen);
        self.emit(
            display,
            [screen.crop(size.into()).matrix(self.tree.rotation(display).to_panel(size))],
        );
        if display == self.tree.fixtures.display {
            let overlays = self.screen_overlays();
            self.emit(display, overlays);
        }
    }

    /// Maps what a display shows now onto its panel.
    pub fn to_panel(&self, display: DisplayId) -> Result<Matrix> {
        Ok(self
            .layers
            .at_rest(self.tree.display_info(self.tree.find_display(display)?).screen)
            .matrix)
    }

    /// The size of the first display, as it is rotated or about to be.
    pub fn display_size(&self) -> Size {
        self.tree.bounds(self.tree.fixtures.display).size()
    }

    /// True if a request for the state that the device is in can be dropped. With a queue, the
    /// state may be about to change.
    fn is_settled_as(&self, is_current: bool) -> bool {
        is_current && !self.transitions.has_queue()
    }

    pub(super) fn request_rotation(&mut self, rotation: Rotation) {
        if self.is_settled_as(self.tree.rotation(self.tree.fixtures.display) == rotation) {
            return;
        }
        if !self.endpoints.can_play() {
            self.freeze_display();
        }
        self.submit(Request::new(TransitType::CHANGE, Action::Rotate(rotation)));
    }

    pub(super) fn rotate(&mut self, within: Option<TransitionId>, rotation: Rotation) {
        let display = self.tree.fixtures.display;
        let tree = &self.tree;
        // The core redraws the bars at once, so they need not take part.
        let takes_part = |token: &ContainerId| {
            let is_bar = matches!(
                tree[*token].token(),
                Some(TokenKind::StatusBar | TokenKind::NavigationBar)
            );
            !is_bar && tree[*token].visible() && tree.children(*token).next().is_some()
        };
        let tasks = tree.visible_activities().filter_map(|activity| tree.task_of(activity));
        let tokens = tree.system_tokens().filter(takes_part);
        let pulled_in: Vec<_> =
            tasks.chain(tokens).filter(|id| tree.display_of(*id) == display).collect();
        self.collect(within, display);
        pulled_in.into_iter().for_each(|id| _ = self.collect(within, id));

        let (old, new) = (self.tree.bounds(display), Rect::from(rotation.turn(self.config.size)));
        self.tree.set_overrides(display, |overrides| {
            (overrides.bounds, overrides.rotation) = (Some(new), Some(rotation))
        });
        // Whatever has bounds of its own keeps its share of the display.
        let stretch = Matrix::between(old.into(), new.into());
        for id in self.tree.subtree(self.tree.display_info(display).task_area) {
            if let Some(bounds) = self.tree[id].overrides().bounds {
                let stretched = Some(stretch.map_rect(bounds.into()).round())
                    .filter(|it| it.validate().is_ok());
                self.tree
                    .set_overrides(id, |overrides| overrides.bounds = stretched.or(Some(bounds)));
            }
        }
        if let Some(id) = within {
            self.wait_for_running_rotation(id);
        }
    }

    pub(crate) fn request_asleep(&mut self, asleep: bool) {
        if self.is_settled_as(self.device.asleep == asleep) {
            return;
        }
        if asleep {
            // Nobody will see what these wait for, and the screen should not stay on for them.
            for id in
                self.transitions.ids(|it| matches!(it.state, State::Collecting | State::Started))
            {
                self.abort(id, Ending::by_core(Outcome::Aborted));
            }
            self.cancel_legacy_animations(CancelReason::Superseded, None);
        }
        let transit = if asleep { TransitType::SLEEP } else { TransitType::WAKE };
        self.submit(Request::new(transit, Action::SetAsleep(asleep)));
    }

    pub(crate) fn request_locked(&mut self, locked: bool) {
        if self.is_settled_as(self.device.locked == locked) {
            return;
        }
        if locked {
            // What they hold would show through the keyguard until they end.
            self.cancel_legacy_animations(CancelReason::Superseded, None);
        }
        let (transit, flags) = match locked {
            true => (TransitType::TO_FRONT, TransitFlags::KEYGUARD_APPEARING),
            false => (TransitType::TO_BACK, TransitFlags::KEYGUARD_GOING_AWAY),
        };
        self.submit(Request { flags, ..Request::new(transit, Action::SetLocked(locked)) });
    }
}
