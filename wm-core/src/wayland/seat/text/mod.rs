//! Text fields and the input method: which field is typed in, and when the keyboard comes up.
//!
//! Programs enable a field as soon as it has the focus, which for a terminal is always. So the
//! input method hears of it at once, but its keyboard is not shown before a tap in that window.

mod field;
mod method;
mod v2;
mod v3;

use std::collections::{HashMap, HashSet};

use smithay::reexports::wayland_server::backend::ObjectId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use wm_engine::ContainerId;
use wm_model::{Point, TouchPhase};

use self::field::{Content, Edit, Field};
use self::method::Method;
use crate::wayland::State;
use crate::wayland::object::{advertise, entrust};

/// How far a tap may move, in logical pixels.
const TAP_SLOP: f32 = 12.0;

#[derive(Default)]
pub(super) struct Fields {
    all: HashMap<ObjectId, Field>,
    focus: Option<WlSurface>,
    /// The one that is enabled there.
    typed_in: Option<ObjectId>,
    method: Option<Method>,
    /// Virtual keyboards.
    typists: HashSet<ObjectId>,
    /// Where a finger has come down in the focused window, while that may be a tap.
    press: Option<Point>,
    /// Since the window got the focus, or the keyboard was put away.
    is_tapped: bool,
    is_keyboard_wanted: bool,
}

impl Fields {
    pub(super) fn new(handle: &DisplayHandle) -> Self {
        advertise(handle, 1, v3::Manager);
        advertise(handle, 1, v2::Manager);
        entrust(handle, 1, method::Manager);
        Self::default()
    }

    pub(super) fn add_typist(&mut self, id: ObjectId) {
        self.typists.insert(id);
    }

    pub(super) fn remove_typist(&mut self, id: &ObjectId) {
        self.typists.remove(id);
    }

    pub(super) fn follow_focus(&mut self, focus: Option<WlSurface>) {
        let old = std::mem::replace(&mut self.focus, focus);
        let is_theirs = |surface: &&WlSurface, id: &ObjectId| surface.id().same_client_as(id);
        for (id, field) in &mut self.all {
            old.iter().filter(|it| is_theirs(it, id)).for_each(|it| field.leave(it));
            self.focus.iter().filter(|it| is_theirs(it, id)).for_each(|it| field.enter(it));
        }
        // A menu of the same program takes the focus for a while, as under a browser's address bar.
        let stays =
            old.zip(self.focus.as_ref()).is_some_and(|(old, new)| is_theirs(&new, &old.id()));
        (self.typed_in, self.is_tapped) = (None, self.is_tapped && stays);
    }

    fn has_focus(&self, id: &ObjectId) -> bool {
        self.focus.as_ref().is_some_and(|focus| focus.id().same_client_as(id))
    }

    fn add(&mut self, id: ObjectId, field: Field) {
        self.focus.iter().filter(|_| self.has_focus(&id)).for_each(|focus| field.enter(focus));
        self.all.insert(id, field);
    }

    fn remove(&mut self, id: &ObjectId) {
        self.all.remove(id);
        self.typed_in.take_if(|it| it == id);
    }

    /// What a field has said takes effect.
    fn commit(&mut self, id: &ObjectId) {
        let has_focus = self.has_focus(id);
        let Some(field) = self.all.get_mut(id) else { return };
        if field.commit() && has_focus {
            self.typed_in.get_or_insert(id.clone());
        } else {
            self.typed_in.take_if(|it| it == id);
        }
    }
}

impl State {
    /// True if this surface's program can type, so that its panel at the bottom is a keyboard.
    pub(in crate::wayland) fn is_typist(&self, surface: &WlSurface) -> bool {
        let is_theirs = |id: &ObjectId| id.same_client_as(&surface.id());
        self.input.text.typists.iter().any(is_theirs) || self.is_input_method(surface)
    }

    /// Such a program takes its keyboard away by itself, when it is told to.
    pub(in crate::wayland) fn is_input_method(&self, surface: &WlSurface) -> bool {
        self.input.text.method.as_ref().is_some_and(|it| it.id().same_client_as(&surface.id()))
    }

    /// True if this surface's program has only heard of a field, which nobody has tapped.
    pub(in crate::wayland) fn is_too_eager(&self, surface: &WlSurface) -> bool {
        self.is_input_method(surface)
            && self.input.text.typed_in.is_some()
            && !self.input.text.is_tapped
    }

    pub(super) fn watch_for_tap(&mut self, window: ContainerId, phase: TouchPhase, at: Point) {
        let is_keyboard =
            self.root_of(window).is_some_and(|(it, _)| self.system.system_windows.is_keyboard(it));
        let text = &mut self.input.text;
        match phase {
            _ if is_keyboard => {}
            TouchPhase::Down => text.press = Some(at),
            TouchPhase::Move => {
                _ = text.press.take_if(|from| (at.x - from.x).hypot(at.y - from.y) > TAP_SLOP)
            }
            TouchPhase::Up => text.is_tapped |= text.press.take().is_some(),
            TouchPhase::Cancel => text.press = None,
        }
    }

    /// The user has put the keyboard away, or its app has left.
    pub(in crate::wayland) fn forget_tap(&mut self) {
        (self.input.text.press, self.input.text.is_tapped) = (None, false);
    }

    pub(super) fn update_text(&mut self) {
        let text = &mut self.input.text;
        let field = text.typed_in.as_ref().and_then(|id| text.all.get(id));
        // Lockers have no text fields.
        let is_lock =
            text.focus.as_ref().is_some_and(|focus| self.system.system_windows.is_lock(focus));
        let content =
            field.map(Field::content).or((is_lock && text.is_tapped).then_some(&Content::PASSWORD));
        text.method.iter_mut().for_each(|method| method.follow(content));
        let is_wanted = content.is_some() && text.is_tapped;
        if std::mem::replace(&mut text.is_keyboard_wanted, is_wanted) != is_wanted {
            self.summon_keyboards(is_wanted);
        }
    }

    fn apply_edit(&mut self, edit: Edit) {
        let text = &self.input.text;
        match text.typed_in.as_ref().and_then(|id| text.all.get(id)) {
            Some(field) => field.apply(edit),
            None if text.is_keyboard_wanted => edit.text.iter().for_each(|it| self.type_text(it)),
            None => {}
        }
    }
}
