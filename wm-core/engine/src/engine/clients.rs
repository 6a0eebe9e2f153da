//! News of Wayland clients and of the programs that are to become them.

use wm_model::{Result, Token};

use super::Engine;
use crate::inspect::Clients;
use crate::policy::{
    Action, NewWindow, SeatEvent, Step, SystemEvent, WindowRequest, clients, launch, system,
};
use crate::services::Stage;
use crate::trees::{ContainerId, SystemWindowLayout, WindowPart};

impl Engine {
    /// Gives a client's toplevel its place in the tree. An [`Effect::Configure`](crate::Effect) follows.
    pub fn window_opened(&mut self, new: NewWindow) -> Result<ContainerId> {
        let Self { stage, windows, programs, endpoints, transitions, kiosk, .. } = self;
        let kiosks_own = match kiosk {
            Some(kiosk) => kiosk.admit(stage, windows, programs, &new)?,
            None => None,
        };
        let id = match kiosks_own {
            Some(id) => id,
            None => clients::open(stage, windows, programs, endpoints, transitions, &new)?,
        };
        self.settle();
        Ok(id)
    }

    /// A client has committed a complete frame, after seeing the configure of this serial.
    pub fn window_drew(&mut self, id: ContainerId, serial: u32, parts: Vec<WindowPart>) {
        if self.stage.tree.client_window(id).is_none() {
            return;
        }
        self.windows.drew(&mut self.stage, self.clock, id, serial, parts);
        let Self { stage: Stage { tree, .. }, windows, programs, transitions, kiosk, .. } = self;
        let mut steps = Vec::new();
        // A kiosk never brings another program's window to the front.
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
        let Some(window) = self.stage.tree.client_window(id) else { return };
        let (is_system_window, now) = (window.system_layout.is_some(), self.clock.now());
        let Self { stage, windows, programs, transitions, kiosk, .. } = self;
        let steps = if is_system_window {
            system::close(&mut self.edit(None), id);
            vec![Step::Apply(Action::Refresh)]
        } else if let Some(kiosk) = kiosk.as_mut().filter(|kiosk| kiosk.owns(&stage.tree, id)) {
            kiosk.lose(&mut stage.tree, transitions, id, crashed, now)
        } else {
            Vec::from_iter(clients::close(stage, windows, programs, transitions, id, crashed, now))
        };
        self.take(steps);
        self.settle();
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

    pub fn window_requested(&mut self, id: ContainerId, request: WindowRequest) {
        let Self { clock, stage, reports, transitions, .. } = self;
        let step = clients::hear(&mut stage.tree, transitions, reports, clock.now(), id, request);
        self.take(step);
        self.settle();
    }

    pub fn seat_changed(&mut self, news: SeatEvent) {
        let _ = self.route(|router, screen| Ok(router.hear(screen, &news)));
        match news {
            SeatEvent::Cursor(cursor) => self.windows.sprites.set_cursor(cursor),
            SeatEvent::DragIcon(parts) => self.windows.sprites.set_drag_icon(parts),
            _ => {}
        }
        self.settle();
    }

    /// Gives a bar, a wallpaper, a keyboard or a locker its place. A configure follows.
    pub fn system_window_opened(
        &mut self,
        name: &str,
        system_layout: SystemWindowLayout,
    ) -> Result<ContainerId> {
        let steps = system::clear_the_way(&self.edit(None), system_layout);
        self.take(steps);
        let opened = system::open(&mut self.edit(None), name, system_layout);
        self.take([Step::Apply(Action::Refresh)]);
        self.settle();
        opened
    }

    pub fn system_changed(&mut self, news: SystemEvent) {
        let steps = system::hear(&mut self.edit(None), news);
        self.take(steps);
        self.settle();
    }

    pub fn clients(&self) -> Clients<'_> {
        let Self { stage, transitions, programs, device, input, .. } = self;
        Clients { stage, transitions, programs, device: *device, inputs: input.count }
    }

    /// The process that a launch was reported to run as has ended.
    pub fn program_exited(&mut self, token: Token) {
        self.programs.exited(token, self.clock.now());
    }
}
