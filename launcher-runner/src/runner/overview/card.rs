//! One card in the overview: a snapshot, which is a still picture of a task, with its icon above
//! and its name beneath.

use wm_model::hold::HeldTask;
use wm_model::{Content, LayerChange, LayerId, Matrix, Point, RectF, Size, Time, Transaction};

use crate::runner::animated::AnimatedValues;
use crate::runner::context::{RunnerContext, layer_name};
use crate::runner::pose::{LeashPose, POSE_VALUES};

/// The side of the icon above a card.
const BADGE_DP: f32 = 40.0;
/// The width and height of the name beneath a card.
const NAME_DP: (f32, f32) = (240.0, 28.0);
const NAME_FONT_DP: f32 = 18.0;
/// The gap between the snapshot and the icon or the name.
const GAP_DP: f32 = 10.0;

/// One task in the overview.
pub(super) struct OverviewCard {
    pub container: u64,
    pub name: String,
    /// The names of the two tasks if this card shows a split, and otherwise empty.
    pub sides: Vec<String>,
    /// The task's own bounds, which give the snapshot its size.
    pub bounds: RectF,
    /// The card's [`LeashPose`] over time.
    pub motion: AnimatedValues<POSE_VALUES>,
    /// Whether the card has given up its slot: it was flung away or opened, or its task has gone.
    pub is_leaving: bool,
    /// Whether the core no longer lists the task, which leaves the layer for the overview to
    /// remove.
    pub is_orphan: bool,
    layer: LayerId,
    /// The icon and the name, which are made when the card first comes into view.
    captions: Option<Vec<Caption>>,
}

/// A picture beside a card: the app's icon if `is_badge` is set, and otherwise its name.
struct Caption {
    layer: LayerId,
    size: RectF,
    is_badge: bool,
}

impl OverviewCard {
    pub(super) fn new(
        task: &HeldTask,
        layer: LayerId,
        motion: AnimatedValues<POSE_VALUES>,
    ) -> Self {
        Self {
            container: task.container,
            name: task.task.name.clone(),
            sides: task.task.sides.clone(),
            bounds: task.bounds.into(),
            motion,
            is_leaving: false,
            is_orphan: false,
            layer,
            captions: None,
        }
    }

    pub(super) fn pose(&self, time: Time) -> LeashPose {
        self.motion.values(time).into()
    }

    /// Adds this frame's changes for the card and its captions to `out`. `root` is the overview's
    /// parent layer, and `screen` is that layer's rectangle on the display.
    pub(super) fn draw(
        &mut self,
        cx: &mut RunnerContext,
        root: LayerId,
        screen: RectF,
        out: &mut Transaction,
    ) {
        let pose = self.pose(cx.time).rounded(&cx.settings);
        out.push(pose.on_leash(self.layer, self.bounds, screen.origin()).visible(true));
        if self.captions.is_none() && !pose.rect.intersect(screen).is_empty() {
            self.captions = Some(self.make_captions(cx, root, out));
        }
        for Caption { layer, size, is_badge } in self.captions.iter().flatten() {
            let x = pose.rect.center().x;
            let gap = cx.dp(GAP_DP);
            let side = cx.dp(BADGE_DP);
            let place = if *is_badge {
                RectF::centered(Point::new(x, pose.rect.top - gap - side / 2.0), side, side)
            } else {
                let center = Point::new(x, pose.rect.bottom + gap + size.height() / 2.0);
                RectF::centered(center, size.width(), size.height()).round().into()
            };
            let placed = LayerChange::new(*layer).position(place.origin() - screen.origin());
            let zoom = place.width() / size.width();
            let zoom = if *is_badge { Matrix::scale(zoom, zoom) } else { Matrix::IDENTITY };
            out.push(placed.matrix(zoom).alpha(pose.alpha * pose.badge));
        }
    }

    /// Creates the layers for the card's icon and name, leaving out any that has no picture.
    fn make_captions(
        &self,
        cx: &mut RunnerContext,
        root: LayerId,
        out: &mut Transaction,
    ) -> Vec<Caption> {
        let icon_of = |name: &str| cx.icons.find(name).and_then(|index| cx.icons.get(index));
        let label = |name: &String| icon_of(name).map_or(name, |icon| &icon.label).clone();
        let names =
            if self.sides.is_empty() { std::slice::from_ref(&self.name) } else { &self.sides };
        let icon = icon_of(&names[0]).cloned();
        let text = &Vec::from_iter(names.iter().map(label)).join(" | ");
        let size = Size::new(cx.dp(NAME_DP.0).ceil() as u32, cx.dp(NAME_DP.1).ceil() as u32);
        let name = cx.paint_label.map(|paint| paint(text, size, cx.dp(NAME_FONT_DP)));
        let badge = icon.map(|icon| (*icon.picture).clone());
        let mut captions = Vec::new();
        for (picture, kind) in [(badge, "icon"), (name, "name")] {
            let Some(picture) = picture else { continue };
            let layer = cx.new_layer();
            captions.push(Caption { layer, size: picture.size.into(), is_badge: kind == "icon" });
            let created = LayerChange::new(layer).create(layer_name(&self.name, kind)).parent(root);
            out.push(created.content(Content::Picture(picture)));
        }
        captions
    }

    /// Removes the card's layers. Only an orphan's are the overview's to remove.
    pub(super) fn remove(self, out: &mut Transaction) {
        let captions = self.captions.into_iter().flatten().map(|caption| caption.layer);
        out.extend(captions.chain([self.layer]).map(|layer| LayerChange::new(layer).remove()));
    }
}
