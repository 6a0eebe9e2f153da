//! The engine's entry points for the Wayland server: clients' windows open, draw and close, and
//! launched programs exit.
//!
//! A window's frame is its content, as a list of parts, one for each surface. A locker is a
//! lock-screen program, such as swaylock.

use wm_model::{Result, Token};

use super::Engine;
use crate::inspect::Clients;
use crate::policy::{
    NewWindow, PolicyStep, SeatEvent, SystemEvent, TreeAction, WindowRequest, clients, launch,
    system,
};
use crate::trees::{ContainerId, SystemWindowLayout, WindowPart};

impl Engine {
    /// Gives a client's toplevel its place in the tree. An [`Effect::Configure`](crate::Effect)
    /// follows.
    pub fn window_opened(&mut self, new: NewWindow) -> Result<ContainerId> {
        let Self { trees, windows, programs, endpoints, transitions, kiosk, .. } = self;
        let kiosks_own = match kiosk {
            Some(kiosk) => kiosk.admit(trees, windows, programs, &new)?,
            None => None,
        };
        let id = match kiosks_own {
            Some(id) => id,
            None => clients::open(trees, windows, programs, endpoints, transitions, &new)?,
        };
        self.settle();
        Ok(id)
    }

    /// Takes a complete frame that a client has committed, after seeing the configure of this
    /// serial.
    pub fn window_drew(&mut self, id: ContainerId, serial: u32, parts: Vec<WindowPart>) {
        if self.trees.containers().client_window(id).is_none() {
            return;
        }
        self.windows.drew(&mut self.trees, self.clock, id, serial, parts);
        let Self { trees, windows, programs, transitions, kiosk, .. } = self;
        let tree = trees.containers();
        let mut steps = Vec::new();
        // A kiosk never brings another program's window to the front.
        if kiosk.as_ref().is_none_or(|kiosk| kiosk.owns(tree, id)) {
            steps = clients::handle_first_draw(tree, windows, programs, transitions, id);
            if let Some(kiosk) = kiosk {
                steps.extend(kiosk.promote_next_window(tree, transitions));
            }
        }
        self.run_steps(steps);
        // The launcher's calls may be waiting for this frame, so as to appear together with it.
        if self.trees.containers().home_window() == Some(id) {
            self.windows.home_commits += 1;
            self.run_runner_calls();
        }
        self.settle();
    }

    /// Handles a window that its client has destroyed, or has left behind because it `crashed`.
    pub fn window_closed(&mut self, id: ContainerId, crashed: bool) {
        let Some(window) = self.trees.containers().client_window(id) else { return };
        let is_system_window = window.system_layout.is_some();
        let now = self.clock.now();
        let Self { trees, windows, programs, transitions, kiosk, .. } = self;
        let steps = if is_system_window {
            system::close(&mut self.editor(None), id);
            vec![PolicyStep::Apply(TreeAction::Refresh)]
        } else if let Some(kiosk) =
            kiosk.as_mut().filter(|kiosk| kiosk.owns(trees.containers(), id))
        {
            kiosk.window_closed(trees, transitions, id, crashed, now)
        } else {
            Vec::from_iter(clients::close(trees, windows, programs, transitions, id, crashed, now))
        };
        self.run_steps(steps);
        self.settle();
    }

    /// Brings a window to the front at its client's request. If the activation token is a pending
    /// launch's, a single-instance app has activated its existing window instead of opening one,
    /// and the activity that waited for a new window is closed.
    pub fn activate_window(&mut self, id: ContainerId, token: Option<Token>) {
        let tree = self.trees.containers();
        if self.kiosk.is_some() || tree.client_window(id).is_none() {
            return;
        }
        let Some(activity) = tree[id].parent() else { return };
        let step = clients::close_answered(tree, &self.transitions, &mut self.programs, token);
        self.run_steps(step);
        self.run_steps(launch::request_front(self.trees.containers(), &self.transitions, activity));
        self.settle();
    }

    /// Applies what a client has asked for or shown of its window.
    pub fn window_requested(&mut self, id: ContainerId, request: WindowRequest) {
        let Self { clock, trees, reports, transitions, .. } = self;
        let step = clients::handle_request(trees, transitions, reports, clock.now(), id, request);
        self.run_steps(step);
        self.settle();
    }

    /// Applies what a client has done to the cursor, a drag or the pointer.
    pub fn seat_changed(&mut self, event: SeatEvent) {
        let _ = self.route(|router, context| Ok(router.handle_seat_event(context, &event)));
        match event {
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
        layout: SystemWindowLayout,
    ) -> Result<ContainerId> {
        let steps = system::end_transitions_with_bars(&self.editor(None), layout);
        self.run_steps(steps);
        let opened = system::open(&mut self.editor(None), name, layout);
        self.run_steps([PolicyStep::Apply(TreeAction::Refresh)]);
        self.settle();
        opened
    }

    /// Applies what a bar, a locker or another system program has asked for or done.
    pub fn system_changed(&mut self, event: SystemEvent) {
        let steps = system::handle_event(&mut self.editor(None), event);
        self.run_steps(steps);
        self.settle();
    }

    /// Returns a read-only view of what the Wayland server has to tell its clients.
    pub fn clients(&self) -> Clients<'_> {
        let Self { trees, transitions, programs, device, input, .. } = self;
        Clients { trees, transitions, programs, device: *device, inputs: input.count }
    }

    /// Records that the process of a launch has exited.
    pub fn program_exited(&mut self, token: Token) {
        self.programs.exited(token, self.clock.now());
    }
}
