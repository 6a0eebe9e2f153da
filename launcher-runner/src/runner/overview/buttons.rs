//! The overview's two buttons, on either side of the middle card's icon. One splits the screen with
//! that task, and the other puts it into picture-in-picture.

use wm_model::{Color, Content, LayerChange, LayerId, Point, RectF, Size, Transaction};

use crate::runner::animated::AnimatedValues;
use crate::runner::context::RunnerContext;
use crate::runner::pose::FIRM_SPRING;

/// A button's width and height.
const SIZE_DP: (f32, f32) = (80.0, 34.0);
const FONT_DP: f32 = 15.0;
/// How far each button's centre is beside, and above, the middle of the card's top edge.
const OFFSET_DP: (f32, f32) = (72.0, 30.0);
const PLAIN_COLOR: Color = Color::rgb(0x3c4254);
const PRESSED_COLOR: Color = Color::rgb(0x3b78e7);

/// One of the buttons above the middle card.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OverviewButton {
    Split,
    Pin,
}

impl OverviewButton {
    const ALL: [Self; 2] = [Self::Split, Self::Pin];

    fn label(self) -> &'static str {
        if self == Self::Split { "Split" } else { "Pin" }
    }

    /// The button's rectangle when the middle card is at `card`.
    fn rect(self, cx: &RunnerContext, card: RectF) -> RectF {
        let side = if self == Self::Split { -1.0 } else { 1.0 };
        let center =
            Point::new(card.center().x + side * cx.dp(OFFSET_DP.0), card.top - cx.dp(OFFSET_DP.1));
        RectF::centered(center, cx.dp(SIZE_DP.0), cx.dp(SIZE_DP.1)).round().into()
    }

    /// The button under `point`, when the middle card is at `card`.
    pub(super) fn at(cx: &RunnerContext, card: RectF, point: Point) -> Option<Self> {
        Self::ALL.into_iter().find(|button| button.rect(cx, card).contains(point))
    }
}

/// The layers of both buttons, which are created when they are first needed.
#[derive(Default)]
pub(super) struct OverviewButtons {
    layers: Option<[ButtonLayer; 2]>,
}

/// The rounded background of one button, which is also the parent of its label.
struct ButtonLayer {
    layer: LayerId,
    /// The button's left, its top, and its alpha in hundredths.
    motion: AnimatedValues<3>,
    /// The values that `motion` is heading for.
    target: [f32; 3],
}

/// How a button is to be drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OverviewButtonState {
    Hidden,
    Plain,
    Pressed,
}

impl OverviewButtons {
    /// Adds this frame's changes for the buttons to `out`, and returns whether they are at rest.
    /// `card` is where the middle card rests on the screen, if there is one. `state_of` says
    /// whether each button is hidden, plain or pressed.
    pub(super) fn draw(
        &mut self,
        cx: &mut RunnerContext,
        root: LayerId,
        card: Option<RectF>,
        state_of: impl Fn(OverviewButton) -> OverviewButtonState,
        out: &mut Transaction,
    ) -> bool {
        if self.layers.is_none()
            && let Some(card) = card
        {
            self.layers = Some(OverviewButton::ALL.map(|button| {
                let RectF { left, top, .. } = button.rect(cx, card);
                let layer = create_layers(button, cx, root, out);
                let target = [left, top, 0.0];
                ButtonLayer { layer, motion: AnimatedValues::at_rest(target), target }
            }));
        }
        for (button, plate) in OverviewButton::ALL.into_iter().zip(self.layers.iter_mut().flatten())
        {
            let target = match card {
                Some(card) if state_of(button) != OverviewButtonState::Hidden => {
                    let place = button.rect(cx, card);
                    [place.left, place.top, 100.0]
                }
                // A hidden button fades out where it is.
                _ => [plate.target[0], plate.target[1], 0.0],
            };
            if plate.target != target {
                plate.target = target;
                plate.motion.spring_to(cx.time, cx.slowed(FIRM_SPRING), target);
            }
            let [left, top, alpha] = plate.motion.values(cx.time);
            let size = button.rect(cx, RectF::default());
            let own = RectF::new(0.0, 0.0, size.width(), size.height());
            let color = Content::Color(if state_of(button) == OverviewButtonState::Pressed {
                PRESSED_COLOR
            } else {
                PLAIN_COLOR
            });
            let placed = LayerChange::new(plate.layer).position(Point::new(left, top)).crop(own);
            out.push(
                placed
                    .alpha((alpha / 100.0).clamp(0.0, 1.0))
                    .corner_radius(own.height() / 2.0)
                    .content(color),
            );
        }
        self.layers.iter().flatten().all(|plate| plate.motion.is_settled(cx.time))
    }
}

/// Creates a button's layer, with its label as a child, and returns the layer.
fn create_layers(
    button: OverviewButton,
    cx: &mut RunnerContext,
    root: LayerId,
    out: &mut Transaction,
) -> LayerId {
    let plate = cx.new_layer();
    let name = button.label().to_lowercase();
    out.push(LayerChange::new(plate).create(format!("overview:{name}")).parent(root));
    if let Some(paint) = cx.paint_label {
        let size = Size::new(cx.dp(SIZE_DP.0).round() as u32, cx.dp(FONT_DP * 1.55).ceil() as u32);
        let label = LayerChange::new(cx.new_layer()).create(format!("overview:{name}-label"));
        let top = ((cx.dp(SIZE_DP.1) - size.height as f32) / 2.0).round();
        let picture = Content::Picture(paint(button.label(), size, cx.dp(FONT_DP)));
        out.push(label.parent(plate).position(Point::new(0.0, top)).content(picture));
    }
    plate
}
