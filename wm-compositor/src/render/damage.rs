//! What has to be redrawn, found by comparing two scenes.

use std::collections::VecDeque;

use wm_model::{Color, Edges, LayerId, Rect, RectF, Size};

use super::shape::Shape;
use crate::frame::LANES;
use crate::{Appearance, Fill, Scene, SceneItem, Version};

pub(super) const STRIP_ROWS: usize = 16;
/// A target that is older is redrawn whole.
const OLDEST_AGE: usize = 3;

/// A run of chunks in a row.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// The chunks that hold these columns, which must not be negative.
    pub(super) fn around(left: i32, right: i32) -> Self {
        if left < right {
            Self { start: left as usize / LANES, end: (right as usize).div_ceil(LANES) }
        } else {
            Self::default()
        }
    }

    pub(super) fn len(self) -> usize {
        self.end.saturating_sub(self.start)
    }

    pub(super) fn is_empty(self) -> bool {
        self.end <= self.start
    }

    pub(super) fn range(self) -> std::ops::Range<usize> {
        if self.is_empty() { 0..0 } else { self.start..self.end }
    }

    pub(super) fn intersect(self, other: Self) -> Self {
        Self { start: self.start.max(other.start), end: self.end.min(other.end) }
    }

    pub(super) fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self { start: self.start.min(other.start), end: self.end.max(other.end) },
        }
    }

    /// What is left of it before `hole`, and after.
    pub(super) fn without(self, hole: Self) -> [Self; 2] {
        if hole.is_empty() {
            return [self, Self::default()];
        }
        [
            Self { end: self.end.min(hole.start), ..self },
            Self { start: self.start.max(hole.end), ..self },
        ]
    }
}

/// For each strip of rows, the columns to redraw.
#[derive(Default)]
pub(super) struct Damage {
    size: Size,
    strips: Vec<Span>,
}

impl Damage {
    fn clear(&mut self, size: Size) {
        self.size = size;
        self.strips.clear();
        self.strips.resize((size.height as usize).div_ceil(STRIP_ROWS), Span::default());
    }

    pub(super) fn strips(&self) -> &[Span] {
        &self.strips
    }

    /// Both must be for one size.
    fn join(&mut self, other: &Self) {
        self.strips.iter_mut().zip(&other.strips).for_each(|(own, other)| *own = own.hull(*other));
    }

    /// From the top down, with neighbouring strips of the same columns as one.
    fn rects(&self) -> impl Iterator<Item = Rect> {
        let mut bottom = 0;
        let runs =
            self.strips.chunk_by(|one, other| one.range() == other.range()).map(move |run| {
                let (top, columns) = (bottom, run[0].range());
                bottom += (run.len() * STRIP_ROWS) as i32;
                Rect::new((columns.start * LANES) as i32, top, (columns.end * LANES) as i32, bottom)
            });
        runs.map(|rect| rect.intersect(self.size.into())).filter(|rect| !rect.is_empty())
    }

    pub(super) fn extent(&self) -> Rect {
        self.rects().fold(Rect::default(), Rect::union)
    }

    fn add(&mut self, rect: Rect) {
        let rect = rect.intersect(self.size.into());
        if !rect.is_empty() {
            let strips = &mut self.strips
                [rect.top as usize / STRIP_ROWS..(rect.bottom as usize).div_ceil(STRIP_ROWS)];
            strips
                .iter_mut()
                .for_each(|strip| *strip = strip.hull(Span::around(rect.left, rect.right)));
        }
    }

    fn add_item(&mut self, item: &Seen) {
        Shape::new(&item.appearance, self.size).inspect(|shape| self.add(shape.area));
    }

    /// Items pair up by layer from both ends of the lists. Those left in the middle have come,
    /// gone or changed places.
    fn add_differences(&mut self, mut old: &[Seen], mut new: &[SceneItem]) {
        loop {
            let (before, after);
            (before, after, old, new) = match (old, new) {
                ([a, old @ ..], [b, new @ ..]) if a.layer == b.layer => (a, b, old, new),
                ([old @ .., a], [new @ .., b]) if a.layer == b.layer => (a, b, old, new),
                _ => break,
            };
            if *before != Seen::of(after) && self.add_redrawn(before, after).is_none() {
                self.add_item(before);
                self.add_item(&Seen::of(after));
            }
        }
        old.iter().copied().chain(new.iter().map(Seen::of)).for_each(|it| self.add_item(&it));
    }

    /// `None` unless only known parts of its image have changed.
    fn add_redrawn(&mut self, before: &Seen, after: &SceneItem) -> Option<()> {
        let (Look::Image(old), Fill::Image(new)) = (before.look, &after.fill) else { return None };
        let changes = new.changes_since(old).filter(|_| before.appearance == after.appearance)?;
        let shape = Shape::new(&after.appearance, self.size)?;
        // A source pixel reaches its neighbours through the filter, and further in a halved copy.
        let reach = 1.0 + 2.0 / shape.unit.x.max(shape.unit.y);
        let (size, bounds) = (RectF::from(new.size()), shape.bounds);
        for changed in changes {
            let near = RectF::from(changed).grow(Edges::all(reach));
            // An edge pixel repeats as far as the layer is extended.
            let pick =
                |is_at_edge: bool, bound: f32, own: f32| if is_at_edge { bound } else { own };
            let affected = RectF::new(
                pick(near.left < 0.0, bounds.left - reach, near.left),
                pick(near.top < 0.0, bounds.top - reach, near.top),
                pick(near.right > size.right, bounds.right + reach, near.right),
                pick(near.bottom > size.bottom, bounds.bottom + reach, near.bottom),
            );
            let on_screen = after.appearance.transform.map_rect(affected).grow(Edges::all(1.0));
            self.add(on_screen.round_out().intersect(shape.area));
        }
        Some(())
    }
}

/// An item without its pixels, which may have to go back to their client.
#[derive(Clone, Copy, PartialEq)]
struct Seen {
    layer: LayerId,
    look: Look,
    appearance: Appearance,
}

#[derive(Clone, Copy, PartialEq)]
enum Look {
    Color(Color),
    Image(Version),
}

impl Seen {
    fn of(&SceneItem { layer, ref fill, appearance }: &SceneItem) -> Self {
        let look = match fill {
            Fill::Color(color) => Look::Color(*color),
            Fill::Image(image) => Look::Image(image.version()),
        };
        Self { layer, look, appearance }
    }
}

/// Follows one screen's scenes, and says what of each has to be redrawn.
#[derive(Default)]
pub struct DamageTracker {
    seen: Vec<Seen>,
    pub(super) damage: Damage,
    /// What was new in the latest scenes, newest first.
    earlier: VecDeque<Damage>,
}

impl DamageTracker {
    /// False if drawing this scene would change no pixel.
    pub fn is_new(&self, scene: &Scene) -> bool {
        scene.size != self.damage.size
            || !scene.items.iter().map(Seen::of).eq(self.seen.iter().copied())
    }

    /// Takes the next scene, for a target that shows the one of `age` calls ago, or with 0 anything.
    pub fn follow(&mut self, scene: &Scene, age: usize) {
        let Self { seen, damage, earlier } = self;
        let is_resized = scene.size != damage.size;
        damage.clear(scene.size);
        if is_resized {
            earlier.clear();
            damage.add(scene.size.into());
        } else {
            damage.add_differences(seen, &scene.items);
        }
        seen.clear();
        seen.extend(scene.items.iter().map(Seen::of));

        let is_full = earlier.len() == OLDEST_AGE;
        let mut own = earlier.pop_back_if(|_| is_full).unwrap_or_default();
        own.clear(scene.size);
        own.join(damage);
        earlier.push_front(own);
        match (1..=earlier.len()).contains(&age) {
            true => earlier.iter().take(age).for_each(|it| damage.join(it)),
            false => damage.add(scene.size.into()),
        }
    }

    /// What has to be redrawn of the latest scene.
    pub fn rects(&self) -> impl Iterator<Item = Rect> {
        self.damage.rects()
    }
}
