//! Scripted windows that come and go by themselves: dialogs, alerts and the keyboard.

use wm_animation::stock::{self, Side};
use wm_compositor::Change;
use wm_model::animation::Animation;
use wm_model::{AddWindow, Color, Error, Rect, Result, TransitionId, limits, text};

use super::{Art, Frame, Role, Window};
use crate::Engine;
use crate::trees::{ContainerId, End, Kind, TokenKind};

const KEYBOARD_DP: f32 = 260.0;

impl Engine {
    pub(crate) fn add_extra_window(&mut self, request: AddWindow) -> Result<()> {
        let AddWindow { name, parent, bounds, script, dim_behind, enter, exit } = request;
        text::validate_name("window", &name)?;
        bounds.map_or(Ok(()), Rect::validate)?;
        script.picture.iter().try_for_each(|picture| self.check_picture(picture))?;
        enter.iter().chain(&exit).try_for_each(Animation::validate)?;
        limits::CONTAINERS.check(self.tree.len() + 2)?;
        if self.windows.extras.contains_key(&name) {
            return Err(Error::exists(format!("a window named {name:?} exists already")));
        }
        let parent = match parent {
            Some(parent) => self.find_window_parent(&parent)?,
            None => self.add_container(
                name.clone(),
                Kind::Token(TokenKind::Alert),
                self.tree.fixtures.overlays,
                End::Bottom,
            ),
        };
        let window = Window {
            frame: bounds.map_or(Frame::Dialog, Frame::At),
            dims_behind: dim_behind,
            enter: enter.or_else(|| Some(stock::dialog(Side::Enter))),
            exit: exit.or_else(|| Some(stock::dialog(Side::Exit))),
            ..Window::scripted(
                Role::Extra,
                &script,
                Art::Drawing(crate::Drawing::Dialog(Color::for_name(&name))),
            )
        };
        let id = self.add_window(parent, &name, window);
        self.windows.extras.insert(name, id);
        self.update_visibility(None);
        Ok(())
    }

    fn find_window_parent(&self, name: &str) -> Result<ContainerId> {
        let activity = || self.tree.running_activities(self.tree.find(name)?).next();
        let parent = self.windows.extras.get(name).copied().or_else(activity);
        let parent =
            parent.ok_or_else(|| Error::not_found(format!("unknown app or window {name:?}")))?;
        limits::CONTAINER_DEPTH.check(self.tree.depth(parent))?;
        Ok(parent)
    }

    pub(crate) fn remove_extra_window(&mut self, name: &str) -> Result<()> {
        let id = self
            .windows
            .extras
            .remove(name)
            .ok_or_else(|| Error::not_found(format!("unknown window {name:?}")))?;
        let exit = self.tree[id].window_mut().and_then(|window| window.exit.take());
        self.dismiss_window(id, exit);
        Ok(())
    }

    pub(crate) fn set_ime(&mut self, shown: bool) -> Result<()> {
        if !shown {
            self.hide_ime();
            return Ok(());
        }
        let target =
            self.focused_activity().ok_or_else(|| Error::precondition("no app has the focus"))?;
        self.show_ime(target);
        Ok(())
    }

    fn ime_window(&self) -> Option<ContainerId> {
        self.tree.window_in_role(self.tree.fixtures.ime, Role::System)
    }

    fn show_ime(&mut self, target: ContainerId) {
        self.windows.ime_target = Some(target);
        if self.ime_window().is_none() {
            let height =
                self.pixels(KEYBOARD_DP).min(self.config.size.shorter_side() as i32 * 2 / 3);
            let enter = Some(stock::input_method(Side::Enter));
            let window = Window {
                frame: Frame::Bottom(height),
                enter,
                ..Window::painted(Role::System, Art::Drawing(crate::Drawing::Keyboard))
            };
            self.add_window(self.tree.fixtures.ime, "window", window);
        }
    }

    /// Returns whether it was up.
    pub(crate) fn hide_ime(&mut self) -> bool {
        let window = self.windows.ime_target.take().and_then(|_| self.ime_window());
        window
            .inspect(|window| self.dismiss_window(*window, Some(stock::input_method(Side::Exit))))
            .is_some()
    }

    /// The keyboard goes when its activity does.
    pub(crate) fn update_ime(&mut self, within: Option<TransitionId>) {
        let Some(target) = self.windows.ime_target else { return };
        match (self.tree.get(target).map(|target| target.visible()), within) {
            (Some(true), _) => {}
            (Some(false), Some(id))
                if self.tree.task_of(target).is_some_and(|task| !self.tree[task].visible()) =>
            {
                self.windows.ime_target = None;
                self.transitions[id].ime_carrier = self.tree.task_of(target);
            }
            _ => _ = self.hide_ime(),
        }
    }

    /// At a transition's start. A task that leaves takes a picture of the keyboard along, since the
    /// keyboard itself is no part of it; one that asks for the keyboard gets it.
    pub(crate) fn hand_over_ime(&mut self, id: TransitionId) {
        if let Some((task, window)) = self.transitions[id].ime_carrier.take().zip(self.ime_window())
            && self.windows.ime_target.is_none()
        {
            let picture = self.layers.create_temporary("ime:snapshot");
            let offset = wm_model::Point::default() - self.tree.bounds(task).origin();
            self.layers.animate(
                Change::new(picture).parent(self.tree[task].layer).z(i32::MAX).position(offset),
            );
            self.layers.copy(self.tree[self.tree.fixtures.ime].layer, picture, &[]);
            let leader = self.transitions[id].leader();
            self.transitions[leader].play.lease.given.push(picture);
            self.remove_container(window);
        }
        let appears = |activity: &ContainerId| {
            self.transitions[id].collection.snapshots.get(activity).is_some_and(|it| !it.visible)
        };
        let asks =
            |activity: &ContainerId| self.tree[*activity].activity().is_some_and(|it| it.shows_ime);
        if let Some(activity) = self.focused_activity().filter(appears).filter(asks) {
            self.show_ime(activity);
        }
    }
}
