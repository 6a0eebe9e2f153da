//! Starting activities.

use wm_compositor::Image;
use wm_model::animation::AnimationOptions;
use wm_model::report::Path;
use wm_model::{
    ChangeFlags, Color, ContainerTransaction, DisplayId, Endpoint, Error, HOME, Rect, Result,
    StartActivity, Started, TransitFlags, TransitType, TransitionId, WindowingMode, limits, text,
};

use super::Action;
use crate::Engine;
use crate::transition::{Parallel, Request};
use crate::trees::{Activity, ContainerId, End, Kind, Task};
use crate::trees::{Art, Role, Window};

/// Brings an activity to the front, for the first time or again.
#[derive(Debug, Default)]
pub(crate) struct Show {
    pub activity: ContainerId,
    pub bounds: Option<Rect>,
    pub display: Option<DisplayId>,
    pub splash: Option<Art>,
    pub behind: bool,
    pub transient: bool,
    pub no_animation: bool,
}

impl Engine {
    /// Starts an app, or brings it to the front.
    pub fn start_activity(&mut self, request: StartActivity) -> Result<Started> {
        self.transitions.check_room()?;
        self.check_launch(&request)?;
        let runner = request.runner.as_deref().and_then(|name| self.endpoints.runner_named(name));
        let runner_missing = request.runner.is_some() && runner.is_none();
        let is_new = self.running_activity(&request).is_none();
        let show = self.prepare_launch(&request);
        let activation_token =
            (is_new && request.program).then(|| self.expect_program(show.activity, &request));
        self.request_show(show, runner, request.options);
        self.settle();
        Ok(Started { activation_token, runner_missing })
    }

    /// Asks for a transition, unless the activity is in front already.
    pub(crate) fn request_show(
        &mut self,
        show: Show,
        runner: Option<Endpoint>,
        options: AnimationOptions,
    ) {
        if !self.is_shown_already(&show) {
            self.submit(Request { runner, options, ..self.show_request(show) });
        } else if show.activity == self.stage.tree.fixtures.home {
            self.call_off_gestures(&ContainerTransaction::default());
        }
    }

    fn show_request(&self, show: Show) -> Request {
        let is_new =
            self.stage.tree[show.activity].activity().is_some_and(|activity| activity.initializing);
        let is_recents = show.transient && self.stage.tree.is_home(show.activity);
        let mut flags = TransitFlags::empty();
        flags.set(TransitFlags::IS_RECENTS, is_recents);
        flags.set(TransitFlags::OPEN_BEHIND, show.behind);
        Request {
            flags,
            parallel: if is_recents { Parallel::Recents } else { Parallel::No },
            trigger: Some(show.activity),
            ..Request::new(
                if is_new { TransitType::OPEN } else { TransitType::TO_FRONT },
                Action::Show(show),
            )
        }
    }

    fn is_shown_already(&self, show: &Show) -> bool {
        let Show { activity, bounds, display, .. } = *show;
        let task = self.stage.tree.task_of(activity).unwrap_or(activity);
        !show.transient
            && !self.transitions.has_queue()
            && (show.behind
                || self.stage.tree.top_activity(self.stage.tree.display_of(activity))
                    == Some(activity))
            && self.stage.tree[activity].activity().is_some_and(|activity| !activity.initializing)
            && bounds.is_none_or(|bounds| bounds == self.stage.tree.bounds(task))
            && display.is_none_or(|display| display == self.stage.tree.display_id(activity))
    }

    pub(super) fn check_launch(&self, request: &StartActivity) -> Result<()> {
        text::validate_name("app", &request.app)?;
        let names = [
            ("task", &request.task),
            ("runner", &request.runner),
            ("app id", &request.app_id),
            ("launch cookie", &request.launch_cookie),
        ];
        for (what, name) in names {
            name.iter().try_for_each(|name| text::validate_name(what, name))?;
        }
        request.bounds.map_or(Ok(()), Rect::validate)?;
        request.display.map(|display| self.stage.tree.find_display(display)).transpose()?;
        request.options.validate()?;
        request.script.picture.iter().chain(&request.splash_icon).try_for_each(|picture| {
            crate::services::scripted::check_picture(&self.stage.tree, picture)
        })?;
        limits::CONTAINERS.check(self.stage.tree.len() + 4)?;

        let is_home = request.task.as_ref().unwrap_or(&request.app) == HOME;
        if is_home
            && (request.bounds.is_some() || request.display.is_some_and(|display| display.0 != 0))
        {
            return Err(Error::invalid("home always fills the first display"));
        }
        if request.transient && self.running_activity(request).is_none() {
            return Err(Error::not_found(format!(
                "unknown app {:?}: a transient launch needs a running one",
                request.app
            )));
        }
        Ok(())
    }

    fn running_activity(&self, request: &StartActivity) -> Option<ContainerId> {
        let task = self.stage.tree.task_named(request.task.as_ref().unwrap_or(&request.app));
        let is_live = |id: &ContainerId| self.stage.tree.is_live(*id);
        match (task, &request.task) {
            // Home means the home screen, whatever was launched over it in its task.
            (_, None) if request.app == HOME => Some(self.stage.tree.fixtures.home),
            // A task is named after its app, so launching the app resumes the task as it was left.
            (Some(task), None) => self.stage.tree.activities(task).map(|(id, _)| id).find(is_live),
            (Some(task), Some(_)) => self
                .stage
                .tree
                .activities_of(&request.app)
                .iter()
                .copied()
                .find(|id| self.stage.tree.is_within(*id, task)),
            (None, None) => self.stage.tree.activities_of(&request.app).last().copied(),
            (None, Some(_)) => None,
        }
    }

    /// Finds or makes the activity. A new one is hidden and at the bottom, so nothing shows yet.
    pub(super) fn prepare_launch(&mut self, request: &StartActivity) -> Show {
        let color = request.script.color.unwrap_or_else(|| Color::for_name(&request.app));
        let activity = self.running_activity(request).unwrap_or_else(|| {
            let task_name = request.task.as_ref().unwrap_or(&request.app);
            let task = self
                .stage
                .tree
                .task_named(task_name)
                .unwrap_or_else(|| self.add_task(task_name, color, request.display));
            let activity = self.add_activity(
                task,
                Activity {
                    app: request.app.clone(),
                    translucent: request.translucent,
                    shows_wallpaper: request.shows_wallpaper,
                    show_when_locked: request.show_when_locked,
                    shows_ime: request.show_ime,
                    voice: request.voice,
                    work_profile: request.work_profile,
                    rotation_animation: request.rotation_animation,
                    ..Activity::default()
                },
            );
            if !request.program {
                self.windows.add(&mut self.stage, activity, "main", Window::of_app(request, color));
            }
            activity
        });
        if let Some(task) =
            self.stage.tree.task_of(activity).and_then(|task| self.stage.tree[task].task_mut())
        {
            task.launch_cookie = request.launch_cookie.clone().or(task.launch_cookie.take());
        }
        let splash = request
            .splash
            .then(|| Art::Splash { color, icon: request.splash_icon.as_ref().map(Image::from) });
        let StartActivity { bounds, display, behind, transient, no_animation, .. } = *request;
        Show { activity, bounds, display, splash, behind, transient, no_animation }
    }

    pub(crate) fn add_task(
        &mut self,
        name: &str,
        background: Color,
        display: Option<DisplayId>,
    ) -> ContainerId {
        let display = display
            .and_then(|display| self.stage.tree.find_display(display).ok())
            .unwrap_or(self.stage.tree.fixtures.display);
        let task = Task { background, is_home: name == HOME, ..Task::default() };
        self.stage.add(
            name.to_owned(),
            Kind::Task(task),
            self.stage.tree.display_info(display).task_area,
            End::Bottom,
        )
    }

    pub(crate) fn add_activity(&mut self, task: ContainerId, activity: Activity) -> ContainerId {
        let name = format!("{}/{}", self.stage.tree[task].name, activity.app);
        self.stage.add(
            name,
            Kind::Activity(Activity { initializing: true, ..activity }),
            task,
            End::Bottom,
        )
    }

    pub(super) fn show(&mut self, within: Option<TransitionId>, show: Show) {
        let Show { activity, .. } = show;
        let Some((task, root_task)) =
            self.stage.tree.task_of(activity).zip(self.stage.tree.root_task_of(activity))
        else {
            return;
        };
        let covered = self.stage.tree.top_activity(self.stage.tree.display_of(activity));
        let is_new_task = self.stage.tree.running_activities(task).next().is_none();
        let is_new = self.stage.tree[activity]
            .activity_mut()
            .is_some_and(|it| std::mem::take(&mut it.initializing));

        if let Some(snapshot) = self.collect(within, task) {
            snapshot.existence |= is_new_task;
        }
        let crosses_profiles = self.cross_profile_flag(covered, activity).filter(|_| is_new);
        if let Some(snapshot) = self.collect(within, activity) {
            snapshot.existence |= is_new;
            snapshot.flags |= crosses_profiles.unwrap_or_default();
            snapshot.flags.set(ChangeFlags::NO_ANIMATION, show.no_animation);
        }
        if let Some(id) = within.filter(|_| show.transient) {
            self.begin_transient_launch(id, activity, root_task);
        }
        if let Some(display) =
            show.display.and_then(|display| self.stage.tree.find_display(display).ok())
        {
            self.reparent(
                within,
                root_task,
                self.stage.tree.display_info(display).task_area,
                End::Bottom,
            );
        }
        if let Some(bounds) = show.bounds {
            self.set_windowing(within, task, Some(bounds), WindowingMode::Freeform);
        }
        self.show_splash(within, activity, task, show.splash);

        let top_task = covered
            .and_then(|covered| self.stage.tree.root_task_of(covered))
            .filter(|top| *top != root_task);
        self.raise(within, activity);
        if let Some(top_task) = top_task.filter(|_| show.behind) {
            self.raise(within, top_task);
            self.launch_behind(within, activity);
        } else {
            self.stage.tree.last_raised = Some(root_task);
        }
    }

    /// Brings a container and each of its ancestors to the top, up to its root task.
    pub(super) fn raise(&mut self, within: Option<TransitionId>, id: ContainerId) {
        let area = self.stage.tree.display_info(id).task_area;
        for level in Vec::from_iter(self.stage.tree.lineage(id).take_while(|above| *above != area))
        {
            self.collect(within, level);
            self.stage.tree.reorder(level, End::Top);
        }
    }

    fn cross_profile_flag(
        &self,
        from: Option<ContainerId>,
        to: ContainerId,
    ) -> Option<ChangeFlags> {
        let is_work =
            |id: ContainerId| self.stage.tree[id].activity().map(|activity| activity.work_profile);
        match (is_work(from?)?, is_work(to)?) {
            (false, true) => Some(ChangeFlags::CROSS_PROFILE_WORK_THUMBNAIL),
            (true, false) => Some(ChangeFlags::CROSS_PROFILE_OWNER_THUMBNAIL),
            _ => None,
        }
    }

    /// An activity that has not drawn takes over the splash that its task shows, or gets its own.
    fn show_splash(
        &mut self,
        within: Option<TransitionId>,
        activity: ContainerId,
        task: ContainerId,
        art: Option<Art>,
    ) {
        if self.stage.tree.has_drawn(activity)
            || self.stage.tree[activity].activity().is_some_and(|it| it.may_be_empty)
        {
            return;
        }
        // A closed activity's splash is closed too, and leaves with it.
        let shown = self
            .stage
            .tree
            .window_in_role(task, Role::Splash)
            .filter(|it| self.stage.tree.is_live(*it));
        match (shown, art) {
            (Some(splash), _) if self.stage.tree[splash].parent() == Some(activity) => {}
            (Some(splash), _) => {
                let donor = self.stage.tree[splash].parent();
                self.stage.reparent(splash, activity, End::Top);
                if let Some(snapshot) = self.collect(within, activity) {
                    snapshot.flags |= ChangeFlags::STARTING_WINDOW_TRANSFER_RECIPIENT;
                }
                if let Some(donor) = donor.filter(|_| {
                    within.is_some_and(|id| self.transitions[id].path == Some(Path::Legacy))
                }) {
                    self.stage.animator.transfer(
                        &mut self.stage.layers,
                        self.stage.tree[donor].layer,
                        self.stage.tree[activity].layer,
                    );
                }
            }
            (None, Some(art)) => {
                _ = self.windows.add(
                    &mut self.stage,
                    activity,
                    "splash",
                    Window::painted(Role::Splash, art),
                )
            }
            (None, None) => {}
        }
    }
}
