//! What a client may change: any display's scale, and the first one's rotation. Modes, and which
//! screens are on, are the config's to say.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_configuration_head_v1::{self as change, ZwlrOutputConfigurationHeadV1};
use smithay::reexports::wayland_protocols_wlr::output_management::v1::server::zwlr_output_configuration_v1::{Error, Request, ZwlrOutputConfigurationV1};
use smithay::reexports::wayland_server::{Resource, WEnum};
use wm_engine::Panel;
use wm_model::{Command, DisplayId, Rotation};

use super::{Head, Heads, TURNS};
use crate::wayland::object::{Init, Object};
use crate::wayland::{News, State, output};

const SCALES: std::ops::RangeInclusive<f64> = 0.25..=8.0;

#[derive(Clone)]
pub(super) struct Configuration(Arc<Mutex<Draft>>);

#[derive(Default)]
struct Draft {
    serial: u32,
    is_used: bool,
    /// It asks for something that cannot be had.
    is_impossible: bool,
    wishes: BTreeMap<DisplayId, Wish>,
}

#[derive(Default)]
struct Wish {
    scale: Option<f32>,
    rotation: Option<Rotation>,
    /// The opcodes of its requests, as each may come only once.
    said: Vec<u16>,
}

impl Configuration {
    pub(super) fn new(serial: u32) -> Self {
        Self(Arc::new(Mutex::new(Draft { serial, ..Draft::default() })))
    }

    fn draft(&self) -> MutexGuard<'_, Draft> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Draft {
    /// There has to be a wish for each of the displays, and for no other.
    fn news(&self, heads: &Heads) -> Vec<News> {
        let mut news = Vec::new();
        for ((id, wish), (panel, old)) in self.wishes.iter().zip(heads.displays.values()) {
            // The protocol's numbers are coarser than ours.
            if let Some(scale) =
                wish.scale.filter(|scale| (scale - panel.scale).abs() > 1.0 / 256.0)
            {
                let Panel { size, period, density, .. } = *panel;
                news.push(News::Panel(
                    *id,
                    Panel::new(size, period, density, Some(density), Some(scale)),
                ));
            }
            let turned = wish.rotation.filter(|new| new != old);
            news.extend(turned.map(|rotation| News::Command(Command::Rotate { rotation })));
        }
        news
    }
}

impl Object for Configuration {
    type Interface = ZwlrOutputConfigurationV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrOutputConfigurationV1,
        request: Request,
        init: &mut Init<'_>,
    ) {
        let (mut draft, heads) = (self.draft(), &state.system.heads);
        let display =
            |head: &super::ZwlrOutputHeadV1| head.data::<Head>().map(|it| it.0).unwrap_or_default();
        let applies = matches!(request, Request::Apply);
        // `None` for the requests that end it.
        let named = match request {
            Request::EnableHead { id, head } => {
                init.init(id, Change(self.clone(), display(&head)));
                Some(display(&head))
            }
            Request::DisableHead { head } => {
                draft.is_impossible = true;
                Some(display(&head))
            }
            Request::Apply | Request::Test => None,
            _ => return,
        };
        if draft.is_used {
            return resource.post_error(Error::AlreadyUsed, "it has been applied or tested");
        }
        if let Some(id) = named {
            if draft.wishes.insert(id, Wish::default()).is_some() {
                resource.post_error(Error::AlreadyConfiguredHead, "it names a head twice");
            }
            return;
        }
        draft.is_used = true;
        if draft.serial != heads.serial {
            resource.cancelled();
        } else if !draft.wishes.keys().eq(heads.displays.keys()) {
            resource.post_error(Error::UnconfiguredHead, "it leaves a head out");
        } else if draft.is_impossible {
            resource.failed();
        } else {
            if applies {
                state.news.extend(draft.news(heads));
            }
            resource.succeeded();
        }
    }
}

struct Change(Configuration, DisplayId);

impl Object for Change {
    type Interface = ZwlrOutputConfigurationHeadV1;

    fn request(
        &self,
        state: &mut State,
        resource: &ZwlrOutputConfigurationHeadV1,
        request: change::Request,
        _: &mut Init<'_>,
    ) {
        use change::{Error, Request};
        let (mut draft, id) = (self.0.draft(), self.1);
        let Draft { wishes, is_impossible, .. } = &mut *draft;
        let Some((wish, (panel, _))) =
            wishes.get_mut(&id).zip(state.system.heads.displays.get(&id))
        else {
            return;
        };
        if wish.said.contains(&request.opcode()) {
            return resource.post_error(Error::AlreadySet, "that has been said already");
        }
        wish.said.push(request.opcode());
        let is_possible = match request {
            Request::SetCustomMode { width, height, refresh } => {
                (width as u32, height as u32) == (panel.size.width, panel.size.height)
                    && [0, output::millihertz(*panel)].contains(&refresh)
            }
            Request::SetPosition { x, y } => (x, y) == (output::left_edge(id), 0),
            Request::SetTransform { transform: WEnum::Value(transform) } => {
                wish.rotation =
                    TURNS.into_iter().find(|(_, it)| *it == transform).map(|(it, _)| it);
                wish.rotation.is_some_and(|it| id.0 == 0 || it == Rotation::R0)
            }
            Request::SetTransform { .. } => {
                return resource.post_error(Error::InvalidTransform, "there is no such transform");
            }
            Request::SetScale { scale: ..=0.0 } => {
                return resource.post_error(Error::InvalidScale, "a scale has to be positive");
            }
            Request::SetScale { scale } => {
                wish.scale = Some(scale as f32);
                SCALES.contains(&scale)
            }
            _ => true,
        };
        *is_impossible |= !is_possible;
    }
}
