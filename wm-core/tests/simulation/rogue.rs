//! A runner that knows only the protocol, and can be told to misuse it.

use wm_model::hold::{HoldCall, HoldNews, HoldRequest, HoldState};
use wm_model::protocol::{AnimationStart, Apply, FromRunner, RunnerReply, ToRunner};
use wm_model::{
    Color, ContainerOp, Content, LayerChange, LayerId, LayerValues, Matrix, Movement, Rect, Token,
    Transaction, TransitType,
};

use crate::operations::{Temper, app};

const FRAMES: u32 = 5;

#[derive(Default)]
pub(crate) struct Rogue {
    next_layer: u64,
    playing: Vec<Playing>,
}

struct Playing {
    token: Token,
    leashes: Vec<LayerId>,
    frames: u32,
    is_cancelled: bool,
}

fn apply(lease: Token, transaction: Transaction) -> FromRunner {
    FromRunner::Apply(Apply {
        lease: Some(lease),
        transaction,
        request_frame: true,
        after_commit: 0,
    })
}

const HOLD: u64 = 1;

pub(crate) fn take_hold(anchor: Option<u8>, borrowed: u8) -> FromRunner {
    let mut request = HoldRequest::new("rogue's");
    let inside = anchor.map_or(app(borrowed), |_| format!("{0}/{0}", app(borrowed)));
    request.borrows = Vec::from_iter(anchor.is_none_or(|it| it == borrowed).then_some(inside));
    (request.anchor, request.cards, request.takes_back) = (anchor.map(app), true, borrowed == 0);
    request.keyboard = borrowed % 2 == 1;
    FromRunner::Hold(HoldCall::Take { hold: HOLD, request })
}

pub(crate) fn use_hold(raised: Option<u8>) -> FromRunner {
    FromRunner::Hold(raised.map_or(HoldCall::Release { hold: HOLD }, |number| {
        let changes = ContainerOp::Reorder { container: app(number), to_top: true }.into();
        HoldCall::Organize { hold: HOLD, transit: TransitType::TO_FRONT, changes }
    }))
}

/// Shows all that it has, and takes touches on the upper half.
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
    pub(crate) fn handle(&mut self, call: ToRunner, temper: Temper) -> Vec<FromRunner> {
        match call {
            ToRunner::Welcome(welcome) => self.next_layer = welcome.first_layer.0,
            // One that stutters sends another frame and a finish after it has been told.
            ToRunner::OnAnimationCancelled { token, .. } if temper != Temper::Stutters => {
                self.playing.retain(|it| it.token != token)
            }
            ToRunner::OnAnimationCancelled { token, .. } => {
                self.playing.iter_mut().for_each(|it| it.is_cancelled |= it.token == token)
            }
            _ if temper == Temper::Mute => {}
            ToRunner::OnAnimationStart(animation) => return self.start(*animation, temper),
            ToRunner::MergeAnimation { animation, into } if temper != Temper::Polite => {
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
            ToRunner::Frame { .. } => return self.frame(temper),
            _ => {}
        }
        Vec::new()
    }

    fn start(
        &mut self,
        AnimationStart { token, apps, wallpapers, root, mut start, .. }: AnimationStart,
        temper: Temper,
    ) -> Vec<FromRunner> {
        let leashes: Vec<_> = apps.iter().chain(&wallpapers).map(|target| target.leash).collect();
        let own = LayerId(self.next_layer);
        self.next_layer += 1;
        start.push(
            LayerChange::new(own).create("own").parent(root).content(Content::Color(Color::WHITE)),
        );
        let mut calls = Vec::new();
        match temper {
            Temper::HandsOver => {
                let target = LayerValues { alpha: Some(0.5), ..LayerValues::default() };
                let spring = Movement::Spring {
                    stiffness: 300.0,
                    damping_ratio: 0.7,
                    target,
                    velocity: LayerValues::default(),
                };
                leashes
                    .iter()
                    .chain([&own])
                    .for_each(|layer| start.animate(*layer, spring.clone()));
                return vec![apply(token, start)];
            }
            Temper::Vandal => {
                let chain = leashes.iter().scan(own, |parent, leash| {
                    Some(LayerChange::new(*leash).parent(std::mem::replace(parent, *leash)))
                });
                start.extend(chain.map(|change| {
                    change.relative_to(root).z(-7).visible(false).corner_radius(9.0)
                }));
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
        self.playing.push(Playing { token, leashes, frames: 0, is_cancelled: false });
        calls
    }

    fn frame(&mut self, temper: Temper) -> Vec<FromRunner> {
        let mut calls = vec![FromRunner::Apply(Apply::default())];
        self.playing.retain_mut(|Playing { token, leashes, frames, is_cancelled }| {
            *frames += 1;
            let is_over = *is_cancelled || (*frames >= FRAMES && temper != Temper::Endless);
            let moved = leashes.iter().map(|leash| {
                LayerChange::new(*leash).matrix(Matrix::translate(*frames as f32, 3.0)).alpha(0.5)
            });
            calls.push(apply(*token, moved.collect()));
            calls.extend(is_over.then(|| FromRunner::Reply(RunnerReply::finished(*token))));
            !is_over
        });
        calls
    }
}
