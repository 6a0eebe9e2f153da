//! One hold, from asking for it to releasing it. A hold is a *lease*, the core's permission to move
//! some layers, that belongs to no transition. Split screen and picture-in-picture each use one to
//! draw their controls and receive touches.

use std::time::Duration;

use wm_model::hold::{HoldCall, HoldNews, HoldRequest};
use wm_model::{
    Color, ContainerOp, ContainerTransaction, Content, LayerChange, LayerId, Outcome, Point, Rect,
    RectF, Time, Token, TouchPhase, Transaction, TransitType,
};

use crate::Context;

/// Two taps this close together are a double tap.
pub(super) const DOUBLE_TAP: Duration = Duration::from_millis(300);
/// How long to wait for a committed change to reach the screen before taking it as refused. The
/// core itself waits 5 s for an app.
pub(super) const COMMIT_LIMIT: Duration = Duration::from_secs(6);

/// A hold that a handler has asked for, and the layers that it has created under it.
pub(super) struct ShellHold {
    /// The number by which calls and events name this hold.
    number: u64,
    /// What the core has lent, or `None` until it has answered.
    grant: Option<ShellHoldGrant>,
    /// The touch regions that the core was last sent.
    regions: Vec<Rect>,
    /// The holder's own layers, by name.
    layers: Vec<(&'static str, LayerId)>,
    /// Whether this hold replaces one that timed out, and nothing has happened since. If it times
    /// out too, the handler stops asking, since a shell that is always too slow would retry for
    /// ever.
    is_retry: bool,
}

/// The lease and the layers that the core has lent for a hold.
struct ShellHoldGrant {
    lease: Token,
    /// The parent for the holder's own layers.
    root: LayerId,
    /// The layers of the borrowed containers, in the order of the request.
    borrowed: Vec<LayerId>,
}

/// What an event from the core means for one hold.
pub(super) enum HoldUpdate {
    /// The hold has been granted or its state has changed, so it should be drawn.
    State,
    Touch(HoldTouch),
    /// The hold is over. `should_retry` is set if it timed out and the handler may ask again.
    Ended {
        should_retry: bool,
    },
}

/// One event of a finger that came down in the hold's touch regions.
#[derive(Clone, Copy)]
pub(super) struct HoldTouch {
    pub finger: u32,
    pub phase: TouchPhase,
    pub position: Point,
    pub time: Time,
}

impl ShellHold {
    /// Asks the core for a hold.
    pub(super) fn take(request: HoldRequest, cx: &mut Context) -> Self {
        Self {
            number: cx.take_hold(request),
            grant: None,
            regions: Vec::new(),
            layers: Vec::new(),
            is_retry: false,
        }
    }

    /// Marks this hold as the replacement of one that timed out.
    pub(super) fn mark_as_retry(&mut self) {
        self.is_retry = true;
    }

    /// Notes that the layout has changed, so that a later timeout has a new cause and is retried.
    pub(super) fn note_layout_change(&mut self) {
        self.is_retry = false;
    }

    /// Applies an event from the core. Returns `None` if the event is not for this hold.
    pub(super) fn handle_event(&mut self, event: &HoldNews) -> Option<HoldUpdate> {
        match *event {
            HoldNews::State { hold, lease, ref state, .. } if hold == self.number => {
                // The first state only grants the hold. A later one shows that the retry worked.
                if self.grant.is_some() {
                    self.is_retry = false;
                }
                self.grant = Some(ShellHoldGrant {
                    lease,
                    root: state.root,
                    borrowed: state.borrowed.clone(),
                });
                Some(HoldUpdate::State)
            }
            HoldNews::Touch { hold, finger, phase, position, time } if hold == self.number => {
                self.is_retry = false;
                Some(HoldUpdate::Touch(HoldTouch { finger, phase, position, time }))
            }
            HoldNews::Ended { hold, outcome } if hold == self.number => Some(HoldUpdate::Ended {
                should_retry: outcome == Outcome::Timeout && !self.is_retry,
            }),
            _ => None,
        }
    }

    /// Begins a frame, or returns `None` if the core has not granted the hold yet.
    pub(super) fn frame(&mut self) -> Option<HoldFrame<'_>> {
        let grant = self.grant.as_ref()?;
        Some(HoldFrame { grant, layers: &mut self.layers, transaction: Transaction::default() })
    }

    /// Tells the core which rectangles take touches, if they have changed.
    pub(super) fn set_regions(&mut self, regions: Vec<Rect>, cx: &mut Context) {
        if regions != self.regions {
            self.regions.clone_from(&regions);
            cx.call_hold(HoldCall::SetRegions { hold: self.number, regions });
        }
    }

    /// Changes containers without a transition, since the screen shows the outcome already.
    pub(super) fn commit(&self, operations: Vec<ContainerOp>, cx: &mut Context) {
        let changes = ContainerTransaction { operations };
        cx.call_hold(HoldCall::Organize { hold: self.number, transit: TransitType::NONE, changes });
    }

    pub(super) fn release(self, cx: &mut Context) {
        cx.call_hold(HoldCall::Release { hold: self.number });
    }
}

/// One frame of a hold, which is built up and then sent as one transaction.
pub(super) struct HoldFrame<'a> {
    grant: &'a ShellHoldGrant,
    layers: &'a mut Vec<(&'static str, LayerId)>,
    transaction: Transaction,
}

impl HoldFrame<'_> {
    /// Begins a change to the layer of the borrowed container at `index`.
    pub(super) fn borrowed(&self, index: usize) -> LayerChange {
        LayerChange::new(self.grant.borrowed.get(index).copied().unwrap_or_default())
    }

    pub(super) fn push(&mut self, change: LayerChange) {
        self.transaction.push(change);
    }

    /// Draws a rectangle of one colour, above those drawn before it in this frame. `rect` is in the
    /// space of the hold's root layer, and `adjust` may add round corners or a rotation to the
    /// layer's change. The layer called `name` is created when the rectangle is first visible.
    pub(super) fn draw_rect(
        &mut self,
        name: &'static str,
        (rect, color, alpha): (RectF, Color, f32),
        adjust: impl FnOnce(LayerChange) -> LayerChange,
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
        self.push(adjust(placed.alpha(alpha.min(1.0)).visible(is_shown)));
    }

    pub(super) fn send(self, cx: &mut Context) {
        cx.apply(self.grant.lease, self.transaction);
    }
}
