//! One toplevel: its size, its place in the engine's window, and its frame callbacks.

use std::collections::VecDeque;
use std::time::Instant;

use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::State as ToplevelState;
use smithay::utils::Serial;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::xdg::{SurfaceCachedState, ToplevelSurface};
use wm_compositor::Fill;
use wm_engine::{Configure, ContainerId, Part};
use wm_model::{Color, Matrix, RectF, Token};

use super::surface::Shown;

/// Behind the bars and around a program that does not fill its window.
const BACKING: Color = Color::rgb(0x101114);
/// A program is shrunk at most this much to make it fit.
const MOST_SHRINK: f32 = 4.0;
/// A dialog keeps this share of the window free around it.
const DIALOG_MARGIN: f32 = 0.04;
const UNACKED_CONFIGURES: usize = 64;

/// A configure as the engine gave it, with the logical size that the client was asked for.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sent {
    pub configure: Configure,
    size: (i32, i32),
}

pub(super) struct Toplevel {
    pub surface: ToplevelSurface,
    /// `None` before its first commit, and once the engine has closed it.
    pub window: Option<ContainerId>,
    pub activation_token: Option<Token>,
    pub is_mapped: bool,
    /// It has been asked to close. If it is still here then, it has declined.
    pub readopt_at: Option<Instant>,
    pub latest: Option<Sent>,
    unacked: VecDeque<(Serial, Sent)>,
    pub acked: Option<Sent>,
    /// A size that it has been seen to insist on.
    least_size: (f32, f32),
    /// From its surface's logical space to the window's pixels.
    pub view: Matrix,
}

impl Toplevel {
    pub(super) fn new(surface: ToplevelSurface) -> Self {
        Self {
            surface,
            window: None,
            activation_token: None,
            is_mapped: false,
            readopt_at: None,
            latest: None,
            unacked: VecDeque::new(),
            acked: None,
            least_size: (0.0, 0.0),
            view: Matrix::IDENTITY,
        }
    }

    /// Asks the client for the size that fills its window. A program too wide for that is asked
    /// for a larger size of the same shape, and shown smaller.
    pub(super) fn configure(&mut self, configure: Configure, scale: i32) {
        let area = content_area(configure);
        let (width, height) = (area.width() / scale as f32, area.height() / scale as f32);
        let declared = with_states(self.surface.wl_surface(), |states| {
            states.cached_state.get::<SurfaceCachedState>().current().min_size
        });
        let least =
            (self.least_size.0.max(declared.w as f32), self.least_size.1.max(declared.h as f32));
        let shrink = if configure.dialog {
            1.0
        } else {
            (least.0 / width).max(least.1 / height).clamp(1.0, MOST_SHRINK)
        };
        let logical = |length: f32| ((length * shrink + 0.01) as i32).max(1);
        let sent = Sent { configure, size: (logical(width), logical(height)) };
        if self.latest.replace(sent) == Some(sent) {
            return;
        }
        self.surface.with_pending_state(|state| {
            state.bounds = Some(sent.size.into());
            state.size = (!configure.dialog).then(|| sent.size.into());
            if !configure.dialog {
                state.states.set(ToplevelState::Maximized);
            }
        });
        if self.unacked.len() == UNACKED_CONFIGURES {
            self.unacked.pop_front();
        }
        self.unacked.push_back((self.surface.send_configure(), sent));
    }

    pub(super) fn acknowledge(&mut self, serial: Serial) {
        while let Some((_, sent)) = self.unacked.pop_front_if(|(sent, _)| *sent <= serial) {
            self.acked = Some(sent);
        }
    }

    /// Fits what the client has drawn into its window, and corrects its size if that was too small.
    pub(super) fn update_view(&mut self, geometry: RectF, scale: i32) {
        let Some(Sent { configure, size }) = self.acked else { return };
        let area = content_area(configure);
        let zoom = (area.width() / geometry.width())
            .min(area.height() / geometry.height())
            .min(scale as f32);
        let left = area.center().x - geometry.width() * zoom / 2.0;
        let top = if configure.dialog {
            area.center().y - geometry.height() * zoom / 2.0
        } else {
            area.top
        };
        self.view = Matrix::translate(
            (left - geometry.left * zoom).floor(),
            (top - geometry.top * zoom).floor(),
        ) * Matrix::scale(zoom, zoom);

        // Too large one way only, it may just be the frame from before a rotation.
        let excess = (geometry.width() - size.0 as f32, geometry.height() - size.1 as f32);
        if excess.0 >= 0.0 && excess.1 >= 0.0 {
            let least = |known: f32, excess: f32, drawn: f32| {
                if excess > 0.0 && excess < drawn { drawn } else { known }
            };
            self.least_size = (
                least(self.least_size.0, excess.0, geometry.width()),
                least(self.least_size.1, excess.1, geometry.height()),
            );
        }
        if let Some(latest) = self.latest {
            self.configure(latest.configure, scale);
        }
    }

    pub(super) fn parts(&self, shown: Vec<Shown>) -> Vec<Part> {
        let is_backed = self.acked.is_some_and(|it| !it.configure.dialog && !it.configure.home);
        let part = |shown: Shown| shown.into_part(self.view);
        is_backed
            .then(|| Fill::Color(BACKING).into())
            .into_iter()
            .chain(shown.into_iter().map(part))
            .collect()
    }

    /// Where popups have to stay, in the surface's logical space.
    pub(super) fn popup_area(&self) -> RectF {
        let area = self
            .latest
            .map(|sent| content_area(Configure { dialog: false, ..sent.configure }))
            .unwrap_or_default();
        self.view.inverse().unwrap_or_default().map_rect(area)
    }
}

/// The part of the window that is clear of the system bars.
fn content_area(Configure { size, insets, dialog, .. }: Configure) -> RectF {
    let margin = if dialog { (size.shorter_side() as f32 * DIALOG_MARGIN).round() } else { 0.0 };
    RectF::new(
        margin,
        insets.top + margin,
        size.width as f32 - margin,
        size.height as f32 - insets.bottom - margin,
    )
}
