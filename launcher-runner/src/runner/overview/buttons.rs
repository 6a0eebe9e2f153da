//! The buttons on either side of the middle card's icon: to split the screen with it, or to pin it.

use wm_model::{Color, Content, LayerChange, LayerId, Point, RectF, Size, Transaction};

use crate::runner::glide::Glide;
use crate::runner::pose::FIRM;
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
    plates: Option<[Plate; 2]>,
}

struct Plate {
    layer: LayerId,
    /// Its left, its top, and its alpha in hundredths.
    glide: Glide<3>,
    target: [f32; 3],
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    Hidden,
    Plain,
    Pressed,
}

impl Buttons {
    /// `card` is where the middle card rests, if there is one. Returns whether that is how they stay.
    pub(super) fn draw(
        &mut self,
        tools: &mut Tools,
        root: LayerId,
        card: Option<RectF>,
        look: impl Fn(Button) -> Look,
        out: &mut Transaction,
    ) -> bool {
        if let Some(card) = card.filter(|_| self.plates.is_none()) {
            self.plates = Some(Button::ALL.map(|button| {
                let RectF { left, top, .. } = button.rect(tools, card);
                let (layer, target) = (create(button, tools, root, out), [left, top, 0.0]);
                Plate { layer, glide: Glide::at_rest(target), target }
            }));
        }
        for (button, plate) in Button::ALL.into_iter().zip(self.plates.iter_mut().flatten()) {
            let place =
                card.filter(|_| look(button) != Look::Hidden).map(|it| button.rect(tools, it));
            let [left, top, _] = plate.target;
            let target = place.map_or([left, top, 0.0], |it| [it.left, it.top, 100.0]);
            if std::mem::replace(&mut plate.target, target) != target {
                plate.glide.pull(tools.time, tools.slowed(FIRM), target);
            }
            let ([left, top, alpha], size) =
                (plate.glide.values(tools.time), button.rect(tools, RectF::default()));
            let own = RectF::new(0.0, 0.0, size.width(), size.height());
            let color = Content::Color(if look(button) == Look::Pressed { PRESSED } else { PLAIN });
            let placed = LayerChange::new(plate.layer).position(Point::new(left, top)).crop(own);
            out.push(
                placed
                    .alpha((alpha / 100.0).clamp(0.0, 1.0))
                    .corner_radius(own.height() / 2.0)
                    .content(color),
            );
        }
        self.plates.iter().flatten().all(|plate| plate.glide.is_settled(tools.time))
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
