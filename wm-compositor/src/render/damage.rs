//! Damage tracking: finds what has to be redrawn by comparing each scene with the one before.
//!
//! Damage is measured in *chunks* of eight pixels across, and in *strips* of rows down.

use std::collections::VecDeque;

use wm_model::{Color, Edges, LayerId, Rect, RectF, Size};

use super::shape::Shape;
use crate::framebuffer::LANES;
use crate::{Appearance, Fill, ImageVersion, Scene, SceneItem};

/// The height of a strip, which is the unit of damage and of a thread's work.
pub(super) const STRIP_ROWS: usize = 16;
/// A target with a greater buffer age is redrawn whole.
const MAX_BUFFER_AGE: usize = 3;

/// A range of chunks in a row. It is empty if `end <= start`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ChunkSpan {
    pub start: usize,
    pub end: usize,
}

impl ChunkSpan {
    /// Returns the chunks that hold these pixel columns, which must not be negative.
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

    /// Returns the smallest span that contains both.
    pub(super) fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self { start: self.start.min(other.start), end: self.end.max(other.end) },
        }
    }

    /// Returns the parts of this span before `hole` and after it.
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

/// The area to redraw, as one span of chunks for each strip of rows.
#[derive(Default)]
pub(super) struct Damage {
    size: Size,
    strips: Vec<ChunkSpan>,
}

impl Damage {
    fn clear(&mut self, size: Size) {
        self.size = size;
        self.strips.clear();
        self.strips.resize((size.height as usize).div_ceil(STRIP_ROWS), ChunkSpan::default());
    }

    pub(super) fn strips(&self) -> &[ChunkSpan] {
        &self.strips
    }

    /// Adds other damage, which must be for a screen of the same size.
    fn join(&mut self, other: &Self) {
        for (own, other) in self.strips.iter_mut().zip(&other.strips) {
            *own = own.hull(*other);
        }
    }

    /// Returns the damage from the top down. Neighbouring strips with the same columns are merged.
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

    /// Returns the bounding box of the damage.
    pub(super) fn extent(&self) -> Rect {
        self.rects().fold(Rect::default(), Rect::union)
    }

    fn add(&mut self, rect: Rect) {
        let rect = rect.intersect(self.size.into());
        if !rect.is_empty() {
            let strips = &mut self.strips
                [rect.top as usize / STRIP_ROWS..(rect.bottom as usize).div_ceil(STRIP_ROWS)];
            for strip in strips {
                *strip = strip.hull(ChunkSpan::around(rect.left, rect.right));
            }
        }
    }

    fn add_item(&mut self, item: &ItemState) {
        if let Some(shape) = Shape::new(&item.appearance, self.size) {
            self.add(shape.area);
        }
    }

    /// Adds all that differs between two scenes. Items are paired by layer from both ends of the
    /// lists. Those left in the middle have come, gone or changed places.
    fn add_differences(&mut self, mut old: &[ItemState], mut new: &[SceneItem]) {
        loop {
            let (before, after);
            (before, after, old, new) = match (old, new) {
                ([a, old @ ..], [b, new @ ..]) if a.layer == b.layer => (a, b, old, new),
                ([old @ .., a], [new @ .., b]) if a.layer == b.layer => (a, b, old, new),
                _ => break,
            };
            if *before != ItemState::of(after) && !self.add_image_damage(before, after) {
                self.add_item(before);
                self.add_item(&ItemState::of(after));
            }
        }
        for item in old.iter().copied().chain(new.iter().map(ItemState::of)) {
            self.add_item(&item);
        }
    }

    /// Adds the changed parts of an item's image. Returns false, and adds nothing, unless those are
    /// known and nothing else about the item has changed.
    fn add_image_damage(&mut self, before: &ItemState, after: &SceneItem) -> bool {
        let (FillIdentity::Image(old), Fill::Image(new)) = (before.fill_identity, &after.fill)
        else {
            return false;
        };
        if before.appearance != after.appearance {
            return false;
        }
        let Some(changes) = new.changes_since(old) else { return false };
        let Some(shape) = Shape::new(&after.appearance, self.size) else { return false };
        // A source pixel reaches its neighbours through the filter, and further in a halved copy.
        let reach = 1.0 + 2.0 / shape.unit.x.max(shape.unit.y);
        let size = RectF::from(new.size());
        let bounds = shape.bounds;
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
        true
    }
}

/// What is remembered of a scene item. It holds no pixels, as those may have to go back to their
/// client.
#[derive(Clone, Copy, PartialEq)]
struct ItemState {
    layer: LayerId,
    fill_identity: FillIdentity,
    appearance: Appearance,
}

/// Identifies a [`Fill`] without keeping its image alive.
#[derive(Clone, Copy, PartialEq)]
enum FillIdentity {
    Color(Color),
    Image(ImageVersion),
}

impl ItemState {
    fn of(&SceneItem { layer, ref fill, appearance }: &SceneItem) -> Self {
        let fill_identity = match fill {
            Fill::Color(color) => FillIdentity::Color(*color),
            Fill::Image(image) => FillIdentity::Image(image.version()),
        };
        Self { layer, fill_identity, appearance }
    }
}

/// Follows one screen's scenes, and says what of each has to be redrawn.
#[derive(Default)]
pub struct DamageTracker {
    last_items: Vec<ItemState>,
    /// What has to be redrawn of the latest scene.
    pub(super) damage: Damage,
    /// What changed in each of the latest scenes, newest first.
    earlier: VecDeque<Damage>,
}

impl DamageTracker {
    /// Returns false if drawing this scene would change no pixel.
    pub fn is_new(&self, scene: &Scene) -> bool {
        scene.size != self.damage.size
            || !scene.items.iter().map(ItemState::of).eq(self.last_items.iter().copied())
    }

    /// Takes the next scene, and works out its damage. `age` is the target's buffer age: it shows
    /// the scene of that many calls ago, and 0 means that its content is unknown.
    pub fn follow(&mut self, scene: &Scene, age: usize) {
        let Self { last_items, damage, earlier } = self;
        let is_resized = scene.size != damage.size;
        damage.clear(scene.size);
        if is_resized {
            earlier.clear();
            damage.add(scene.size.into());
        } else {
            damage.add_differences(last_items, &scene.items);
        }
        last_items.clear();
        last_items.extend(scene.items.iter().map(ItemState::of));

        // The memory of the oldest entry is reused for the newest.
        let oldest = if earlier.len() == MAX_BUFFER_AGE { earlier.pop_back() } else { None };
        let mut newest = oldest.unwrap_or_default();
        newest.clear(scene.size);
        newest.join(damage);
        earlier.push_front(newest);
        if (1..=earlier.len()).contains(&age) {
            for missed in earlier.iter().take(age) {
                damage.join(missed);
            }
        } else {
            damage.add(scene.size.into());
        }
    }

    /// Returns what has to be redrawn of the latest scene.
    pub fn rects(&self) -> impl Iterator<Item = Rect> {
        self.damage.rects()
    }
}
