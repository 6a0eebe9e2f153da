//! The buttons on either side of the middle card's icon: to split the screen with it, or to pin it.

use wm_model::{Color, Content, LayerChange, LayerId, Point, RectF, Size, Transaction};

use crate::runner::tools::Tools;

const SIZE_DP: (f32, f32) = (80.0, 34.0);
const FONT_DP: f32 = 15.0;
/// From the middle of the card's top edge to the middle of each.
const OFFSET_DP: (f32, f32) = (72.0, 30.0);
const PLAIN: Color = Color::rgb(0x3c4254);
const PRESSED: Color = Color::rgb(0x3b78e7);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Button {
    Split,
    Pin,
}

impl Button {
    const ALL: [Self; 2] = [Self::Split, Self::Pin];

    fn label(self) -> &'static str {
        if self == Self::Split { "Split" } else { "Pin" }
    }

    fn rect(self, tools: &Tools, card: RectF) -> RectF {
        let side = if self == Self::Split { -1.0 } else { 1.0 };
        let center = Point::new(
            card.center().x + side * tools.dp(OFFSET_DP.0),
            card.top - tools.dp(OFFSET_DP.1),
        );
        RectF::centered(center, tools.dp(SIZE_DP.0), tools.dp(SIZE_DP.1)).round().into()
    }

    /// `card` is where the middle card is.
    pub(super) fn at(tools: &Tools, card: RectF, point: Point) -> Option<Self> {
        Self::ALL.into_iter().find(|button| button.rect(tools, card).contains(point))
    }
}

#[derive(Default)]
pub(super) struct Buttons {
    layers: Option<[LayerId; 2]>,
}

impl Buttons {
    /// `look` gives each its alpha, and whether it is pressed.
    pub(super) fn draw(
        &mut self,
        tools: &mut Tools,
        root: LayerId,
        card: RectF,
        look: impl Fn(Button) -> (f32, bool),
        out: &mut Transaction,
    ) {
        let layers =
            *self.layers.get_or_insert_with(|| Button::ALL.map(|it| create(it, tools, root, out)));
        for (button, layer) in Button::ALL.into_iter().zip(layers) {
            let (rect, (alpha, is_pressed)) = (button.rect(tools, card), look(button));
            let own = RectF::new(0.0, 0.0, rect.width(), rect.height());
            let plate = LayerChange::new(layer).position(rect.origin()).crop(own).alpha(alpha);
            let color = Content::Color(if is_pressed { PRESSED } else { PLAIN });
            out.push(plate.corner_radius(own.height() / 2.0).content(color));
        }
    }
}

fn create(button: Button, tools: &mut Tools, root: LayerId, out: &mut Transaction) -> LayerId {
    let (plate, name) = (tools.new_layer(), button.label().to_lowercase());
    out.push(LayerChange::new(plate).create(format!("overview:{name}")).parent(root));
    if let Some(paint) = tools.paint_label {
        let size =
            Size::new(tools.dp(SIZE_DP.0).round() as u32, tools.dp(FONT_DP * 1.55).ceil() as u32);
        let label = LayerChange::new(tools.new_layer()).create(format!("overview:{name}-label"));
        let top = ((tools.dp(SIZE_DP.1) - size.height as f32) / 2.0).round();
        let picture = Content::Picture(paint(button.label(), size, tools.dp(FONT_DP)));
        out.push(label.parent(plate).position(Point::new(0.0, top)).content(picture));
    }
    plate
}
