//! Read-only queries on the container tree. Inherited values, such as bounds, are derived on
//! demand, so they cannot go stale.

use std::cmp::Reverse;
use std::iter::successors;

use wm_model::{
    ActivityType, Color, ContainerKind, DisplayId, Error, LayerId, Point, Rect, RectF, Result,
    Rotation, Size, TaskInfo, WindowingMode,
};

use super::ContainerTree;
use crate::trees::container::{Activity, ContainerId, Display, NodeKind};
use crate::trees::names;
use crate::trees::placement::Placement;
use crate::trees::system_window::SystemWindowLayout;
use crate::trees::window::{WindowRole, WindowState};

impl ContainerTree {
    /// Returns whether `id` is `outer` or lies under it.
    pub(crate) fn is_within(&self, id: ContainerId, outer: ContainerId) -> bool {
        self.ancestry(id).any(|above| above == outer)
    }

    pub(crate) fn depth(&self, id: ContainerId) -> usize {
        self.ancestry(id).count() - 1
    }

    pub(crate) fn common_ancestor(&self, one: ContainerId, other: ContainerId) -> ContainerId {
        self.ancestry(one).find(|above| self.is_within(other, *above)).unwrap_or(self.root)
    }

    /// Returns a key that sorts containers topmost first.
    pub(crate) fn stacking_key(&self, id: ContainerId) -> Reverse<Vec<i32>> {
        let mut path: Vec<i32> = self.ancestry(id).map(|above| self[above].z).collect();
        path.reverse();
        Reverse(path)
    }

    /// Returns the container itself or its nearest ancestor of a kind.
    pub(crate) fn enclosing(&self, id: ContainerId, kind: ContainerKind) -> Option<ContainerId> {
        self.ancestry(id).find(|above| self[*above].is(kind))
    }

    pub(crate) fn task_of(&self, id: ContainerId) -> Option<ContainerId> {
        self.enclosing(id, ContainerKind::Task)
    }

    pub(crate) fn root_task_of(&self, id: ContainerId) -> Option<ContainerId> {
        self.ancestry(id).filter(|above| self[*above].task().is_some()).last()
    }

    /// Returns the name by which users know a container: its task's, or else its window token's, or
    /// else its own.
    pub(crate) fn owner_name(&self, id: ContainerId) -> &str {
        // System windows belong to no app, so they have a window token above them instead of a
        // task.
        let token = || self.ancestry(id).find(|above| self[*above].token().is_some());
        &self[self.task_of(id).or_else(token).unwrap_or(id)].name
    }

    /// Returns all displays in the order of their ids, removed ones too.
    pub(crate) fn displays(&self) -> impl Iterator<Item = ContainerId> + '_ {
        self.children(self.root).rev()
    }

    /// Returns the displays that have not been removed.
    pub(crate) fn shown_displays(&self) -> impl Iterator<Item = ContainerId> + '_ {
        self.displays().filter(|display| self.display_info(*display).panel.is_some())
    }

    pub(crate) fn find_display(&self, id: DisplayId) -> Result<ContainerId> {
        self.displays()
            .nth(id.0 as usize)
            .filter(|display| self.display_info(*display).panel.is_some())
            .ok_or_else(|| Error::not_found(format!("there is no display {id}")))
    }

    /// Returns the display that a container is on. The root counts as being on none.
    pub(crate) fn display_of(&self, id: ContainerId) -> ContainerId {
        self.enclosing(id, ContainerKind::Display).unwrap_or(self.root)
    }

    /// Returns the data of the display that a container is on.
    pub(crate) fn display_info(&self, id: ContainerId) -> Display {
        if let NodeKind::Display(display) = self[self.display_of(id)].kind {
            display
        } else {
            Display::default()
        }
    }

    pub(crate) fn display_id(&self, id: ContainerId) -> DisplayId {
        self.display_info(id).id
    }

    /// Returns a container's bounds, in its display's coordinates.
    pub(crate) fn bounds(&self, id: ContainerId) -> Rect {
        let container = &self[id];
        container.overrides.bounds.unwrap_or_else(|| {
            let parent = container.parent.map(|parent| self.bounds(parent)).unwrap_or_default();
            container.window().map_or(parent, |window| window.frame.within(parent))
        })
    }

    /// Returns the root layer of all that the first display shows.
    pub(crate) fn first_screen(&self) -> LayerId {
        self.display_info(self.well_known.display).screen
    }

    /// Returns the size of the first display, as it is rotated or about to be.
    pub(crate) fn display_size(&self) -> Size {
        self.bounds(self.well_known.display).size()
    }

    pub(crate) fn offset_in_parent(&self, id: ContainerId) -> Point {
        self.bounds(id).origin()
            - self[id].parent.map(|parent| self.bounds(parent).origin()).unwrap_or_default()
    }

    /// Returns where the container's layer belongs.
    pub(crate) fn placement(&self, id: ContainerId) -> Placement {
        let container = &self[id];
        let (parent, z) = match container.kind {
            NodeKind::Display(display) => (display.zoom, 0),
            _ => (container.parent.map(|it| self[it].layer).unwrap_or_default(), container.z),
        };
        let is_area = matches!(container.kind, NodeKind::DisplayArea | NodeKind::TaskArea);
        let own = Rect::from(self.bounds(id).size());
        let overhang = container.window().and_then(|window| window.overhang);
        let crop = if is_area {
            RectF::default()
        } else {
            overhang.map_or(own, |it| it.union(own)).into()
        };
        let corner_radius = container.task().map_or(0.0, |task| task.corner_radius);
        Placement { parent, z, position: self.offset_in_parent(id), crop, corner_radius }
    }

    pub(crate) fn rotation(&self, id: ContainerId) -> Rotation {
        self.ancestry(id).find_map(|above| self[above].overrides.rotation).unwrap_or_default()
    }

    pub(crate) fn windowing_mode(&self, id: ContainerId) -> WindowingMode {
        let mut modes = self.ancestry(id).map(|above| self[above].overrides.windowing_mode);
        modes.find(|mode| *mode != WindowingMode::Undefined).unwrap_or(WindowingMode::Fullscreen)
    }

    /// Returns whether a container is in freeform or picture-in-picture mode.
    pub(crate) fn is_floating(&self, id: ContainerId) -> bool {
        floats(self.windowing_mode(id))
    }

    /// Returns whether a container is, or lies in, the task in picture-in-picture.
    pub(crate) fn is_in_pip(&self, id: ContainerId) -> bool {
        self.pip.is_some_and(|pip| self.is_within(id, pip))
    }

    /// Returns whether a container is the task that holds the two sides of a split screen.
    pub(crate) fn is_pair(&self, id: ContainerId) -> bool {
        self[id].task().is_some_and(|task| task.is_pair)
    }

    /// Returns the split that a task is a side of.
    pub(crate) fn pair_of(&self, task: ContainerId) -> Option<ContainerId> {
        self[task].parent.filter(|parent| self.is_pair(*parent))
    }

    /// Returns the side of a split that a container is or lies in.
    pub(crate) fn side_of(&self, id: ContainerId) -> Option<ContainerId> {
        self.ancestry(id).find(|above| self.pair_of(*above).is_some())
    }

    /// Returns the sides of a split that are not closed, the top or left one first.
    pub(crate) fn sides(&self, pair: ContainerId) -> Vec<ContainerId> {
        let mut sides = Vec::from_iter(self.children(pair).filter(|it| self.is_live(*it)));
        sides.sort_by_key(|side| (self.bounds(*side).top, self.bounds(*side).left));
        sides
    }

    /// Returns whether a container covers its parent, so that nothing behind it can be seen.
    pub(crate) fn fills_parent(&self, id: ContainerId) -> bool {
        let container = &self[id];
        match &container.kind {
            NodeKind::Activity(activity) => !activity.translucent,
            NodeKind::Window(window) => window.role == WindowRole::Splash,
            NodeKind::Task(_) | NodeKind::Fragment => {
                !floats(container.overrides.windowing_mode)
                    && container
                        .parent
                        .is_some_and(|parent| self.bounds(id).contains_rect(self.bounds(parent)))
            }
            _ => true,
        }
    }

    /// Returns the other half of a split screen.
    pub(crate) fn adjacent(&self, id: ContainerId) -> Option<ContainerId> {
        let is_half =
            |id: &ContainerId| self[*id].overrides.windowing_mode == WindowingMode::MultiWindow;
        if is_half(&id) { self.siblings(id).find(is_half) } else { None }
    }

    /// Returns whether what lies behind a container can be seen through or past it.
    pub(crate) fn is_translucent(&self, id: ContainerId) -> bool {
        if !self[id].kind.holds_activities() {
            return !self.fills_parent(id);
        }
        let is_see_through = |id| self.activities(id).all(|(_, activity)| activity.translucent);
        is_see_through(id)
            || self.adjacent(id).map_or_else(|| !self.fills_parent(id), is_see_through)
    }

    /// Returns whether a container is, or holds, a visible activity that shows the wallpaper.
    pub(crate) fn shows_wallpaper(&self, id: ContainerId) -> bool {
        // Searching the subtree and searching the visible activities give the same answer. Zipping
        // them stops at the end of the shorter list.
        let inside = self.walk(id).map(|it| self[it].visible() && self.wants_wallpaper(it));
        let visible =
            self.visible_activities().map(|it| self.wants_wallpaper(it) && self.is_within(it, id));
        inside.zip(visible).any(|(one, other)| one || other)
    }

    /// Returns whether this is an activity that the wallpaper shows behind whenever it is visible.
    pub(crate) fn wants_wallpaper(&self, id: ContainerId) -> bool {
        self[id].activity().is_some_and(|activity| activity.shows_wallpaper)
            && self.windowing_mode(id) == WindowingMode::Fullscreen
    }

    pub(crate) fn visible_activities(&self) -> impl Iterator<Item = ContainerId> + '_ {
        self.visible_activities.iter().copied()
    }

    /// Returns the tops of the closed subtrees.
    pub(crate) fn finishing(&self) -> impl Iterator<Item = ContainerId> + '_ {
        self.finishing.iter().copied()
    }

    /// Returns the activities under `top`, topmost first, with the hidden and the closed ones.
    pub(crate) fn activities(
        &self,
        top: ContainerId,
    ) -> impl Iterator<Item = (ContainerId, &Activity)> {
        self.walk(top).filter_map(|id| Some((id, self[id].activity()?)))
    }

    /// Returns the launched activities that are not closed, topmost first.
    pub(crate) fn running_activities(
        &self,
        top: ContainerId,
    ) -> impl Iterator<Item = ContainerId> + '_ {
        let is_running = |(id, activity): &(ContainerId, &Activity)| {
            !self[*id].finishing && !activity.initializing
        };
        self.activities(top).filter(is_running).map(|(id, _)| id)
    }

    pub(crate) fn windows(
        &self,
        top: ContainerId,
    ) -> impl Iterator<Item = (ContainerId, &WindowState)> {
        self.walk(top).filter_map(|id| Some((id, self[id].window()?)))
    }

    /// Returns the topmost window in this role that is not on its way out.
    pub(crate) fn window_in_role(&self, top: ContainerId, role: WindowRole) -> Option<ContainerId> {
        self.windows(top)
            .find(|(_, window)| window.role == role && !window.exiting)
            .map(|(id, _)| id)
    }

    /// Returns whether an activity's own window has content.
    pub(crate) fn has_drawn(&self, activity: ContainerId) -> bool {
        let main =
            self.window_in_role(activity, WindowRole::Main).and_then(|main| self[main].window());
        main.is_some_and(|main| main.drawn.is_some())
    }

    /// Returns the window if a client draws it. The id may be stale, as one from a client can be.
    pub(crate) fn client_window(&self, id: ContainerId) -> Option<&WindowState> {
        self.get(id)?.window().filter(|window| window.is_client())
    }

    /// Returns a system window's layout, or `None` for any other container.
    pub(crate) fn system_layout(&self, id: ContainerId) -> Option<SystemWindowLayout> {
        self.get(id)?.window()?.system_layout
    }

    /// Returns whether a container and all its ancestors should be visible.
    pub(crate) fn is_wanted(&self, id: ContainerId) -> bool {
        self.ancestry(id).all(|above| self[above].visible())
    }

    pub(crate) fn home_window(&self) -> Option<ContainerId> {
        self.window_in_role(self.well_known.home, WindowRole::Main)
    }

    /// Returns the wallpapers, bars, keyguard, keyboard and alerts of every display.
    pub(crate) fn system_tokens(&self) -> impl Iterator<Item = ContainerId> + '_ {
        let areas = self.displays().flat_map(|display| self.children(display));
        areas
            .filter(|area| self[*area].is(ContainerKind::DisplayArea))
            .flat_map(|area| self.children(area))
    }

    /// Returns the activity that the user is in, or would be in with the screen on and unlocked.
    pub(crate) fn top_activity(&self, display: ContainerId) -> Option<ContainerId> {
        let area = self.display_info(display).task_area;
        let pinned = self.last_raised.filter(|task| {
            self.is_live(*task)
                && self[*task].pinned
                && self[*task].parent == Some(area)
                && !self.is_in_pip(*task)
        });
        pinned
            .into_iter()
            .chain(self.unpinned_children(area))
            .find_map(|task| self.running_activities(task).next())
    }

    /// Returns the display's top root task that is not pinned, then its top child task, and so on.
    /// A transition compares this before and after, to find the tasks that have come to the top.
    pub(crate) fn top_chain(&self, display: ContainerId) -> Vec<ContainerId> {
        let top_task = |parent: &ContainerId| {
            self.unpinned_children(*parent).find(|id| self[*id].task().is_some())
        };
        successors(Some(self.display_info(display).task_area), top_task).skip(1).collect()
    }

    pub(crate) fn is_home(&self, id: ContainerId) -> bool {
        self.ancestry(id).any(|above| self[above].task().is_some_and(|task| task.is_home))
    }

    /// Returns the background colour of a container's task, made opaque.
    pub(crate) fn background(&self, id: ContainerId) -> Option<Color> {
        Some(self[self.task_of(id)?].task()?.background.opaque())
    }

    /// Describes a task for the shell and the runners. Returns `None` for any other container.
    pub(crate) fn task_info(&self, id: ContainerId) -> Option<TaskInfo> {
        let task = self[id].task()?;
        let top = self
            .running_activities(id)
            .next()
            .or_else(|| self.activities(id).next().map(|(id, _)| id));
        let top = top.and_then(|top| self[top].activity());
        Some(TaskInfo {
            name: self[id].name.clone(),
            activity_type: if task.is_home { ActivityType::Home } else { ActivityType::Standard },
            windowing_mode: self.windowing_mode(id),
            top_activity: top.map(|top| top.app.clone()),
            launch_cookie: task.launch_cookie.clone(),
            rotation_animation: top.map(|top| top.rotation_animation).unwrap_or_default(),
            is_pair: task.is_pair,
            sides: if task.is_pair {
                self.sides(id).into_iter().map(|side| self[side].name.clone()).collect()
            } else {
                Vec::new()
            },
            is_side: self.pair_of(id).is_some(),
            auto_pip: !task.is_pair
                && top.is_some_and(|top| self.auto_pip.contains(&top.app.to_lowercase())),
        })
    }

    fn live_named(&self, name: &str) -> Option<ContainerId> {
        self.named(&names::composed(name)).filter(|id| self.is_live(*id))
    }

    /// Finds an app's task by its own name, or by the unescaped name that it was launched with.
    pub(crate) fn task_named(&self, name: &str) -> Option<ContainerId> {
        let is_an_apps = |id: &ContainerId| self[*id].task().is_some_and(|task| !task.is_pair);
        let task = |name: &str| self.live_named(name).filter(is_an_apps);
        task(name).or_else(|| task(&names::top_level(name)))
    }

    /// Returns an app's activities that are not closed, oldest first.
    pub(crate) fn activities_of(&self, app: &str) -> &[ContainerId] {
        self.activities_by_app.get(&*names::composed(app)).map_or(&[], Vec::as_slice)
    }

    /// Finds what a command names: a task by its name, an activity or a fragment as `TASK/NAME`, or
    /// an activity by its app.
    pub(crate) fn find(&self, name: &str) -> Option<ContainerId> {
        let is_an_apps =
            |id: &ContainerId| self[*id].kind.holds_activities() || self[*id].activity().is_some();
        self.live_named(name)
            .filter(is_an_apps)
            .or_else(|| self.task_named(name))
            .or_else(|| self.activities_of(name).last().copied())
    }
}

fn floats(mode: WindowingMode) -> bool {
    matches!(mode, WindowingMode::Freeform | WindowingMode::Pinned)
}
