//! The rogue: a minimal runner that can be told to misuse the protocol.
//!
//! The simulator uses it to check that the core recovers from whatever a runner does. Its
//! [`Behavior`] decides how it answers.

use wm_model::hold::{HoldCall, HoldNews, HoldRequest, HoldState};
use wm_model::protocol::{AnimationStart, Apply, FromRunner, RunnerReply, ToRunner};
use wm_model::{
    Color, ContainerOp, Content, LayerChange, LayerId, LayerValues, Matrix, Movement, Rect, Token,
    Transaction, TransitType,
};

use crate::operations::{Behavior, app};

/// How many frames each of the rogue's animations lasts.
const ANIMATION_FRAMES: u32 = 5;
/// The id of the rogue's only hold.
const HOLD: u64 = 1;

/// The state of the rogue runner.
#[derive(Default)]
pub(crate) struct Rogue {
    /// The id for the next layer that the rogue creates.
    next_layer: u64,
    playing: Vec<RogueAnimation>,
}

/// An animation that the rogue has started and not yet finished.
struct RogueAnimation {
    token: Token,
    leashes: Vec<LayerId>,
    /// How many frames have been sent so far.
    frames: u32,
    is_cancelled: bool,
}

/// Builds the call that applies a transaction under a lease and asks for another frame.
fn apply(lease: Token, transaction: Transaction) -> FromRunner {
    FromRunner::Apply(Apply {
        lease: Some(lease),
        transaction,
        request_frame: true,
        after_commit: 0,
    })
}

/// Builds the call that takes a hold. With no anchor, the hold borrows the task of the app
/// `borrowed`. Anchored in that app, it borrows the activity, and anchored in another it borrows
/// nothing.
pub(crate) fn take_hold(anchor: Option<u8>, borrowed: u8) -> FromRunner {
    let mut request = HoldRequest::new("rogue's");
    match anchor {
        None => request.borrows = vec![app(borrowed)],
        Some(anchor) if anchor == borrowed => {
            request.borrows = vec![format!("{0}/{0}", app(borrowed))]
        }
        Some(_) => request.borrows = Vec::new(),
    }
    request.anchor = anchor.map(app);
    request.cards = true;
    // The app's number also varies the other options, so that runs cover them.
    request.takes_back = borrowed == 0;
    request.keyboard = borrowed % 2 == 1;
    FromRunner::Hold(HoldCall::Take { hold: HOLD, request })
}

/// Builds the call that brings an app to the front through the hold, or with no app releases it.
pub(crate) fn use_hold(raised: Option<u8>) -> FromRunner {
    let Some(number) = raised else {
        return FromRunner::Hold(HoldCall::Release { hold: HOLD });
    };
    let changes = ContainerOp::Reorder { container: app(number), to_top: true }.into();
    FromRunner::Hold(HoldCall::Organize { hold: HOLD, transit: TransitType::TO_FRONT, changes })
}

/// Builds the calls that show a hold's cards and borrowed layers, and take touches on its upper
/// half.
fn show_held(lease: Token, state: HoldState) -> Vec<FromRunner> {
    let layers = state.tasks.iter().filter_map(|task| task.card).chain(state.borrowed);
    let show = |layer| LayerChange::new(layer).parent(state.root).visible(true).alpha(0.8);
    let regions = vec![Rect { bottom: state.bounds.bottom / 2, ..state.bounds }];
    vec![
        apply(lease, layers.map(show).collect()),
        FromRunner::Hold(HoldCall::SetRegions { hold: HOLD, regions }),
    ]
}

impl Rogue {
    /// Handles a call from the core, and returns the calls that the rogue answers with.
    pub(crate) fn handle(&mut self, call: ToRunner, behavior: Behavior) -> Vec<FromRunner> {
        match call {
            ToRunner::Welcome(welcome) => self.next_layer = welcome.first_layer.0,
            // A rogue that repeats itself sends one more frame, and a finish, after a cancellation.
            ToRunner::OnAnimationCancelled { token, .. } if behavior != Behavior::Repeats => {
                self.playing.retain(|animation| animation.token != token)
            }
            ToRunner::OnAnimationCancelled { token, .. } => {
                for animation in &mut self.playing {
                    animation.is_cancelled |= animation.token == token;
                }
            }
            _ if behavior == Behavior::Unresponsive => {}
            ToRunner::OnAnimationStart(animation) => return self.start(*animation, behavior),
            ToRunner::MergeAnimation { animation, into } if behavior != Behavior::Correct => {
                return vec![
                    apply(into, animation.start),
                    FromRunner::Reply(RunnerReply::Merged { token: animation.token }),
                ];
            }
            ToRunner::Settled { lease } => {
                return vec![FromRunner::Reply(RunnerReply::finished(lease))];
            }
            ToRunner::Hold(HoldNews::State { lease, state, .. }) => return show_held(lease, state),
            ToRunner::Hold(_) => return vec![FromRunner::Apply(Apply::default())],
            ToRunner::Frame { .. } => return self.frame(behavior),
            _ => {}
        }
        Vec::new()
    }

    /// Starts an animation, to which the rogue adds one layer of its own.
    fn start(
        &mut self,
        AnimationStart { token, apps, wallpapers, root, mut start, .. }: AnimationStart,
        behavior: Behavior,
    ) -> Vec<FromRunner> {
        let leashes: Vec<_> = apps.iter().chain(&wallpapers).map(|target| target.leash).collect();
        let own_layer = LayerId(self.next_layer);
        self.next_layer += 1;
        start.push(
            LayerChange::new(own_layer)
                .create("own")
                .parent(root)
                .content(Content::Color(Color::WHITE)),
        );
        let mut calls = Vec::new();
        match behavior {
            Behavior::AnimatesInCore => {
                let target = LayerValues { alpha: Some(0.5), ..LayerValues::default() };
                let spring = Movement::Spring {
                    stiffness: 300.0,
                    damping_ratio: 0.7,
                    target,
                    velocity: LayerValues::default(),
                };
                for layer in leashes.iter().chain([&own_layer]) {
                    start.animate(*layer, spring.clone());
                }
                return vec![apply(token, start)];
            }
            Behavior::Malicious => {
                // Each leash is hidden, and nested in the one before it.
                let mut parent = own_layer;
                for &leash in &leashes {
                    let nested = LayerChange::new(leash).parent(parent).relative_to(root);
                    start.push(nested.z(-7).visible(false).corner_radius(9.0));
                    parent = leash;
                }
                let forbidden = [
                    LayerChange::new(LayerId(1)).visible(false),
                    LayerChange::new(root).parent(root),
                    LayerChange::new(root).remove(),
                    LayerChange::new(root).alpha(f32::NAN),
                ];
                calls
                    .extend(forbidden.map(|change| apply(token, Transaction::from_iter([change]))));
                calls.push(FromRunner::RequestTaskSnapshots { lease: token });
                calls.push(FromRunner::Reply(RunnerReply::OfferTakeover { token }));
            }
            _ => {}
        }
        calls.insert(0, apply(token, start));
        self.playing.push(RogueAnimation { token, leashes, frames: 0, is_cancelled: false });
        calls
    }

    /// Moves every animation on by a frame, and finishes those that are over.
    fn frame(&mut self, behavior: Behavior) -> Vec<FromRunner> {
        let mut calls = vec![FromRunner::Apply(Apply::default())];
        self.playing.retain_mut(|RogueAnimation { token, leashes, frames, is_cancelled }| {
            *frames += 1;
            let is_over = *is_cancelled
                || (*frames >= ANIMATION_FRAMES && behavior != Behavior::NeverFinishes);
            let moved = leashes.iter().map(|leash| {
                LayerChange::new(*leash).matrix(Matrix::translate(*frames as f32, 3.0)).alpha(0.5)
            });
            calls.push(apply(*token, moved.collect()));
            if is_over {
                calls.push(FromRunner::Reply(RunnerReply::finished(*token)));
            }
            !is_over
        });
        calls
    }
}
