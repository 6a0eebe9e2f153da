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
use crate::trees::{Art, Frame, Role, Window};

use crate::services::bars::{NAVIGATION_BAR_DP, STATUS_BAR_DP};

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
        let overlays = self.stage.add("overlays".into(), Kind::DisplayArea, display, End::Top);
        let bars = self.stage.add("bars".into(), Kind::DisplayArea, display, End::Top);
        let (status_height, navigation_height) =
            (self.stage.pixels(STATUS_BAR_DP), self.stage.pixels(NAVIGATION_BAR_DP));
        self.stage.tree.fixtures.display = display;
        self.stage.tree.fixtures.overlays = overlays;
        self.stage.tree.fixtures.ime =
            self.stage.add("ime".into(), Kind::Token(TokenKind::InputMethod), overlays, End::Top);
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
        self.stage.tree.fixtures.navigation_bar = self.add_system_window(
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
        self.stage.tree.fixtures.home = self.add_activity(task, home);
        self.act(
            None,
            Action::Show(Show { activity: self.stage.tree.fixtures.home, ..Show::default() }),
        );
    }

    fn add_display(&mut self, size: Size) -> ContainerId {
        let id = DisplayId(self.stage.tree.displays().count() as u32);
        let name = |base: &str| if id.0 == 0 { base.to_owned() } else { format!("{base}-{id}") };
        let (screen, zoom) =
            (self.stage.layers.create(name("screen")), self.stage.layers.create(name("zoom")));
        self.stage.layers.lay_out([Change::new(zoom).parent(screen)]);
        let mut info = Display { id, screen, zoom, ..Display::default() };
        let display =
            self.stage.add(name("display"), Kind::Display(info), self.stage.tree.root(), End::Top);
        self.stage.tree.set_overrides(display, |overrides| overrides.bounds = Some(size.into()));
        let backdrops = self.stage.add(name("backdrops"), Kind::DisplayArea, display, End::Top);
        info.wallpaper = Some(self.add_system_window(
            &name("wallpaper"),
            TokenKind::Wallpaper,
            backdrops,
            Art::Drawing(crate::Drawing::Wallpaper),
            Frame::Fill,
        ));
        info.task_area = self.stage.add(name("tasks"), Kind::TaskArea, display, End::Top);
        self.stage.tree[display].kind = Kind::Display(info);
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
        let token = self.stage.add(name.into(), Kind::Token(kind), area, End::Top);
        self.windows.add(
            &mut self.stage,
            token,
            "window",
            Window { frame, ..Window::painted(Role::System, art) },
        );
        token
    }

    pub(super) fn add_secondary_display(&mut self, size: Size) -> Result<()> {
        size.validate()?;
        limits::DISPLAYS.check(self.stage.tree.displays().count() + 1)?;
        self.add_display(size);
        self.update_visibility(None);
        Ok(())
    }

    /// Maps what a display shows now onto its panel.
    pub fn to_panel(&self, display: DisplayId) -> Result<Matrix> {
        Ok(self
            .stage
            .layers
            .at_rest(self.stage.tree.display_info(self.stage.tree.find_display(display)?).screen)
            .matrix)
    }

    /// The size of the first display, as it is rotated or about to be.
    pub fn display_size(&self) -> Size {
        self.stage.tree.bounds(self.stage.tree.fixtures.display).size()
    }

    /// True if a request for the state that the device is in can be dropped. With a queue, the
    /// state may be about to change.
    fn is_settled_as(&self, is_current: bool) -> bool {
        is_current && !self.transitions.has_queue()
    }

    pub(super) fn request_rotation(&mut self, rotation: Rotation) {
        if self
            .is_settled_as(self.stage.tree.rotation(self.stage.tree.fixtures.display) == rotation)
        {
            return;
        }
        if !self.endpoints.can_play() {
            self.freeze_display();
        }
        self.submit(Request::new(TransitType::CHANGE, Action::Rotate(rotation)));
    }

    pub(super) fn rotate(&mut self, within: Option<TransitionId>, rotation: Rotation) {
        let display = self.stage.tree.fixtures.display;
        let tree = &self.stage.tree;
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

        let (old, new) =
            (self.stage.tree.bounds(display), Rect::from(rotation.turn(self.config.size)));
        self.stage.tree.set_overrides(display, |overrides| {
            (overrides.bounds, overrides.rotation) = (Some(new), Some(rotation))
        });
        // Whatever has bounds of its own keeps its share of the display.
        let stretch = Matrix::between(old.into(), new.into());
        for id in self.stage.tree.subtree(self.stage.tree.display_info(display).task_area) {
            if let Some(bounds) = self.stage.tree[id].overrides().bounds {
                let stretched = Some(stretch.map_rect(bounds.into()).round())
                    .filter(|it| it.validate().is_ok());
                self.stage
                    .tree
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
