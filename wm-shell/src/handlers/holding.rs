//! One hold, from asking for it to letting it go: what the windowing modes share.

use std::time::Duration;

use wm_model::hold::{HoldCall, HoldNews, HoldRequest};
use wm_model::{
    Color, ContainerOp, ContainerTransaction, Content, LayerChange, LayerId, Outcome, Point, Rect,
    RectF, Time, Token, TouchPhase, Transaction, TransitType,
};

use crate::Context;

/// Two taps this close together are a double tap.
pub(super) const DOUBLE_TAP: Duration = Duration::from_millis(300);
/// A change that has not reached the screen by now was refused. The core waits 5 s for an app.
pub(super) const COMMIT_LIMIT: Duration = Duration::from_secs(6);

pub(super) struct Holding {
    number: u64,
    grant: Option<Grant>,
    regions: Vec<Rect>,
    /// The holder's own layers, by name.
    layers: Vec<(&'static str, LayerId)>,
    /// It replaces one that was lost, and nothing has happened since. If it is lost too, the shell
    /// is slow for good, and to ask again would never end.
    is_on_trial: bool,
}

struct Grant {
    lease: Token,
    root: LayerId,
    borrowed: Vec<LayerId>,
}

/// What some news means for one hold.
pub(super) enum Heard {
    /// It can be drawn, for the first time or anew.
    State,
    Touch(Touch),
    /// `is_lost` if the shell was too slow, and may ask again.
    Ended {
        is_lost: bool,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub finger: u32,
    pub phase: TouchPhase,
    pub position: Point,
    pub time: Time,
}

impl Holding {
    pub(super) fn take(request: HoldRequest, cx: &mut Context) -> Self {
        let (grant, regions, layers, is_on_trial) = Default::default();
        Self { number: cx.take_hold(request), grant, regions, layers, is_on_trial }
    }

    /// It has been taken in place of one that was lost.
    pub(super) fn note_retaken(&mut self) {
        self.is_on_trial = true;
    }

    /// The layout has changed, so a loss from now on has a new cause.
    pub(super) fn note_layout(&mut self) {
        self.is_on_trial = false;
    }

    pub(super) fn hear(&mut self, news: &HoldNews) -> Option<Heard> {
        match *news {
            HoldNews::State { hold, lease, ref state, .. } if hold == self.number => {
                // The first state only grants it. A later one is news.
                self.is_on_trial &= self.grant.is_none();
                self.grant =
                    Some(Grant { lease, root: state.root, borrowed: state.borrowed.clone() });
                Some(Heard::State)
            }
            HoldNews::Touch { hold, finger, phase, position, time } if hold == self.number => {
                self.is_on_trial = false;
                Some(Heard::Touch(Touch { finger, phase, position, time }))
            }
            HoldNews::Ended { hold, outcome } if hold == self.number => {
                Some(Heard::Ended { is_lost: outcome == Outcome::Timeout && !self.is_on_trial })
            }
            _ => None,
        }
    }

    /// `None` until the core has granted it.
    pub(super) fn frame(&mut self) -> Option<Frame<'_>> {
        let grant = self.grant.as_ref()?;
        Some(Frame { grant, layers: &mut self.layers, transaction: Transaction::default() })
    }

    pub(super) fn set_regions(&mut self, regions: Vec<Rect>, cx: &mut Context) {
        if regions != self.regions {
            self.regions.clone_from(&regions);
            cx.call_hold(HoldCall::SetRegions { hold: self.number, regions });
        }
    }

    /// With no transition: the screen shows the outcome already.
    pub(super) fn commit(&self, operations: Vec<ContainerOp>, cx: &mut Context) {
        let changes = ContainerTransaction { operations };
        cx.call_hold(HoldCall::Organize { hold: self.number, transit: TransitType::NONE, changes });
    }

    pub(super) fn release(self, cx: &mut Context) {
        cx.call_hold(HoldCall::Release { hold: self.number });
    }
}

/// One frame of a hold, being drawn.
pub(super) struct Frame<'a> {
    grant: &'a Grant,
    layers: &'a mut Vec<(&'static str, LayerId)>,
    transaction: Transaction,
}

impl Frame<'_> {
    pub(super) fn borrowed(&self, index: usize) -> LayerChange {
        LayerChange::new(self.grant.borrowed.get(index).copied().unwrap_or_default())
    }

    pub(super) fn push(&mut self, change: LayerChange) {
        self.transaction.push(change);
    }

    /// A rectangle of one colour, above those drawn before it in this frame. `dress` may round or
    /// turn it. It has no layer until it can be seen.
    pub(super) fn shape(
        &mut self,
        name: &'static str,
        (rect, color, alpha): (RectF, Color, f32),
        dress: impl FnOnce(LayerChange) -> LayerChange,
        cx: &mut Context,
    ) {
        let is_shown = alpha > 0.0 && !rect.is_empty();
        let change = match self.layers.iter().find(|(known, _)| *known == name) {
            Some((_, layer)) => LayerChange::new(*layer),
            None if is_shown => {
                let layer = cx.new_layer();
                self.layers.push((name, layer));
                LayerChange::new(layer).create(name).parent(self.grant.root)
            }
            None => return,
        };
        let own = RectF::new(0.0, 0.0, rect.width(), rect.height());
        let z = self.transaction.operations.len() as i32;
        let placed = change.z(z).position(rect.origin()).crop(own).content(Content::Color(color));
        self.push(dress(placed.alpha(alpha.min(1.0)).visible(is_shown)));
    }

    pub(super) fn send(self, cx: &mut Context) {
        cx.apply(self.grant.lease, self.transaction);
    }
}
