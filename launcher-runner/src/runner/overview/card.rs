//! One task in the overview: its picture, with its icon above and its name beneath.

use wm_model::hold::HeldTask;
use wm_model::{Content, LayerChange, LayerId, Matrix, Point, RectF, Size, Time, Transaction};

use crate::runner::glide::Glide;
use crate::runner::pose::Pose;
use crate::runner::tools::{Tools, layer_name};

const BADGE_DP: f32 = 40.0;
const NAME_DP: (f32, f32) = (240.0, 28.0);
const NAME_FONT_DP: f32 = 18.0;
/// Between the picture and each of them.
const GAP_DP: f32 = 10.0;

pub(super) struct Card {
    pub container: u64,
    pub name: String,
    /// For a split, its two tasks.
    pub sides: Vec<String>,
    pub bounds: RectF,
    pub glide: Glide<9>,
    /// It has been flung away, or its task has gone.
    pub is_leaving: bool,
    /// The core no longer keeps its layer up to date.
    pub is_orphan: bool,
    layer: LayerId,
    /// Made when the card first comes into view.
    captions: Option<Vec<Caption>>,
}

struct Caption {
    layer: LayerId,
    size: RectF,
    is_badge: bool,
}

impl Card {
    pub(super) fn new(task: &HeldTask, layer: LayerId, glide: Glide<9>) -> Self {
        Self {
            container: task.container,
            name: task.task.name.clone(),
            sides: task.task.sides.clone(),
            bounds: task.bounds.into(),
            glide,
            is_leaving: false,
            is_orphan: false,
            layer,
            captions: None,
        }
    }

    pub(super) fn pose(&self, time: Time) -> Pose {
        self.glide.values(time).into()
    }

    pub(super) fn draw(
        &mut self,
        tools: &mut Tools,
        root: LayerId,
        screen: RectF,
        out: &mut Transaction,
    ) {
        let pose = self.pose(tools.time).rounded(&tools.settings);
        out.push(pose.on_leash(self.layer, self.bounds, screen.origin()).visible(true));
        if self.captions.is_none() && !pose.rect.intersect(screen).is_empty() {
            self.captions = Some(self.make_captions(tools, root, out));
        }
        for Caption { layer, size, is_badge } in self.captions.iter().flatten() {
            let (Point { x, .. }, gap, side) =
                (pose.rect.center(), tools.dp(GAP_DP), tools.dp(BADGE_DP));
            let place = match is_badge {
                true => {
                    RectF::centered(Point::new(x, pose.rect.top - gap - side / 2.0), side, side)
                }
                false => {
                    let center = Point::new(x, pose.rect.bottom + gap + size.height() / 2.0);
                    RectF::centered(center, size.width(), size.height()).round().into()
                }
            };
            let placed = LayerChange::new(*layer).position(place.origin() - screen.origin());
            let zoom = place.width() / size.width();
            let zoom = if *is_badge { Matrix::scale(zoom, zoom) } else { Matrix::IDENTITY };
            out.push(placed.matrix(zoom).alpha(pose.alpha * pose.badge));
        }
    }

    fn make_captions(
        &self,
        tools: &mut Tools,
        root: LayerId,
        out: &mut Transaction,
    ) -> Vec<Caption> {
        let icon_of = |name: &str| tools.icons.find(name).and_then(|index| tools.icons.get(index));
        let label = |name: &String| icon_of(name).map_or(name, |icon| &icon.label).clone();
        let names =
            if self.sides.is_empty() { std::slice::from_ref(&self.name) } else { &self.sides };
        let (icon, text) =
            (icon_of(&names[0]).cloned(), &Vec::from_iter(names.iter().map(label)).join(" | "));
        let size = Size::new(tools.dp(NAME_DP.0).ceil() as u32, tools.dp(NAME_DP.1).ceil() as u32);
        let name = tools.paint_label.map(|paint| paint(text, size, tools.dp(NAME_FONT_DP)));
        let badge = icon.map(|icon| (*icon.picture).clone());
        let make = |(picture, kind): (Option<wm_model::Picture>, &str)| {
            let (picture, layer) = (picture?, tools.new_layer());
            let caption = Caption { layer, size: picture.size.into(), is_badge: kind == "icon" };
            let created = LayerChange::new(layer).create(layer_name(&self.name, kind)).parent(root);
            out.push(created.content(Content::Picture(picture)));
            Some(caption)
        };
        [(badge, "icon"), (name, "name")].into_iter().filter_map(make).collect()
    }

    /// Only for an orphan.
    pub(super) fn remove(self, out: &mut Transaction) {
        let captions = self.captions.into_iter().flatten().map(|caption| caption.layer);
        out.extend(captions.chain([self.layer]).map(|layer| LayerChange::new(layer).remove()));
    }
}
