//! News of Wayland clients and of the programs that are to become them.

use wm_model::{Result, Token};

use super::Engine;
use crate::policy::{NewWindow, Remark, SeatNews, clients, launch};
use crate::services::Stage;
use crate::trees::{ContainerId, Part, Window};

impl Engine {
    /// Gives a client's toplevel its place in the tree. An [`Effect::Configure`](crate::Effect) follows.
    pub fn window_opened(&mut self, new: NewWindow) -> Result<ContainerId> {
        let Self { stage, windows, programs, endpoints, transitions, kiosk, .. } = self;
        let admitted = kiosk.as_mut().map(|kiosk| kiosk.admit(stage, windows, programs, &new));
        let id = match admitted.transpose()?.flatten() {
            Some(id) => id,
            None => clients::open(stage, windows, programs, endpoints, transitions, &new)?,
        };
        self.settle();
        Ok(id)
    }

    /// A client has committed a complete frame, after seeing the configure of this serial.
    pub fn window_drew(&mut self, id: ContainerId, serial: u32, parts: Vec<Part>) {
        if self.stage.tree.client_window(id).is_none() {
            return;
        }
        self.windows.drew(&mut self.stage, self.clock, id, serial, parts);
        let Self { stage: Stage { tree, .. }, windows, programs, transitions, kiosk, .. } = self;
        let mut steps = Vec::new();
        if kiosk.as_ref().is_none_or(|kiosk| kiosk.owns(tree, id)) {
            steps = clients::welcome(tree, windows, programs, transitions, id);
            steps.extend(kiosk.iter_mut().flat_map(|kiosk| kiosk.review(tree, transitions)));
        }
        self.take(steps);
        if self.stage.tree.home_window() == Some(id) {
            self.windows.home_commits += 1;
            self.run_runner_calls();
        }
        self.settle();
    }

    /// A client has destroyed its window, or has `crashed` without doing so.
    pub fn window_closed(&mut self, id: ContainerId, crashed: bool) {
        if self.stage.tree.client_window(id).is_some() {
            let Self { stage, windows, programs, transitions, kiosk, .. } = self;
            let now = self.clock.now();
            let steps = match kiosk.as_mut().filter(|kiosk| kiosk.owns(&stage.tree, id)) {
                Some(kiosk) => kiosk.lose(&mut stage.tree, transitions, id, crashed, now),
                None => Vec::from_iter(clients::close(
                    stage,
                    windows,
                    programs,
                    transitions,
                    id,
                    crashed,
                    now,
                )),
            };
            self.take(steps);
            self.settle();
        }
    }

    /// A client asks for its window to come to the front. If the token is a launch's, the program
    /// has answered that launch with a window that it had already.
    pub fn activate_window(&mut self, id: ContainerId, token: Option<Token>) {
        let tree = &self.stage.tree;
        let window = tree.client_window(id).filter(|_| self.kiosk.is_none());
        let Some(activity) = window.and_then(|_| tree[id].parent()) else { return };
        let step = clients::close_answered(tree, &self.transitions, &mut self.programs, token);
        self.take(step);
        self.take(launch::request_front(&self.stage.tree, &self.transitions, activity));
        self.settle();
    }

    pub fn window_remarked(&mut self, id: ContainerId, remark: Remark) {
        let Self { clock, stage, reports, transitions, .. } = self;
        let step = clients::hear(&mut stage.tree, transitions, reports, clock.now(), id, remark);
        self.take(step);
        self.settle();
    }

    pub fn seat_changed(&mut self, news: SeatNews) {
        let _ = self.route(|router, screen| Ok(router.hear(screen, &news)));
        match news {
            SeatNews::Cursor(cursor) => self.windows.sprites.set_cursor(cursor),
            SeatNews::DragIcon(parts) => self.windows.sprites.set_drag_icon(parts),
            _ => {}
        }
        self.settle();
    }

    /// True while a client should get frame callbacks: its window is on the screen or wanted there,
    /// or a sync waits for it.
    pub fn wants_frames(&self, id: ContainerId) -> bool {
        self.is_on_screen(id) || self.stage.tree.client_window(id).is_some_and(Window::owes_a_draw)
    }

    /// True while a client's window is on the screen, or wanted there.
    pub fn is_on_screen(&self, id: ContainerId) -> bool {
        let tree = &self.stage.tree;
        let activity = tree.client_window(id).and_then(|_| tree[id].parent());
        activity.is_some_and(|it| tree[it].visible() || tree[it].committed)
    }

    /// The client windows that a sync is waiting for.
    pub fn awaited_clients(&self) -> Vec<ContainerId> {
        let (tree, sync) = (&self.stage.tree, &self.stage.sync);
        let blockers = self.transitions.iter().flat_map(|it| sync.blockers(tree, it.id));
        blockers.filter(|id| tree.client_window(*id).is_some()).collect()
    }

    /// The app that a client's window belongs to.
    pub fn app_of(&self, id: ContainerId) -> Option<&str> {
        let tree = &self.stage.tree;
        Some(&tree[tree.get(id)?.parent()?].activity()?.app)
    }

    pub fn home_window(&self) -> Option<ContainerId> {
        self.stage.tree.home_window()
    }

    /// True while a launch waits for the window of this token.
    pub fn awaits_program(&self, token: Token) -> bool {
        self.programs.awaits(token)
    }

    /// The process that a launch was reported to run as has ended.
    pub fn program_exited(&mut self, token: Token) {
        self.programs.exited(token, self.clock.now());
    }
}
