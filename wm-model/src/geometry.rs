//! Points, sizes and rectangles, in pixels. The x axis points right and the y axis down.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result, limits};

/// A position or an offset.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// The distance to the right of the origin.
    pub x: f32,
    /// The distance below the origin.
    pub y: f32,
}

impl Point {
    /// Makes a point from its coordinates.
    pub const fn new(x: f32, y: f32) -> Self {
        Self { x, y }
    }

    /// Returns whether neither coordinate is NaN or infinite.
    pub fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }
}

impl std::ops::Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

/// A size in whole pixels. As text it is written `1080x2400`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Size {
    /// Makes a size without checking it; see [`validate`](Self::validate).
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// Returns the number of pixels.
    pub fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// Returns the smaller of the width and the height.
    pub fn shorter_side(self) -> u32 {
        self.width.min(self.height)
    }

    /// Refuses a size that is empty or too large to hold pixels.
    pub fn validate(self) -> Result<()> {
        if self.area() == 0 {
            return Err(Error::invalid(format!("the size {self} is empty")));
        }
        limits::SIDE_PIXELS.check(self.width.max(self.height) as usize)?;
        limits::DISPLAY_PIXELS.check(self.area())
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parsed = text
            .split_once(['x', 'X'])
            .and_then(|(width, height)| Some(Self::new(width.parse().ok()?, height.parse().ok()?)));
        let size = parsed.ok_or_else(|| Error::invalid("expected a size such as 1080x2400"))?;
        size.validate()?;
        Ok(size)
    }
}

/// A rectangle of whole pixels, whose right and bottom edges are outside it. As text it is written
/// `left,top,right,bottom`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    /// The first column.
    pub left: i32,
    /// The first row.
    pub top: i32,
    /// The column just past the last one.
    pub right: i32,
    /// The row just past the last one.
    pub bottom: i32,
}

impl Rect {
    /// Makes a rectangle from its edges without checking them; see [`validate`](Self::validate).
    pub const fn new(left: i32, top: i32, right: i32, bottom: i32) -> Self {
        Self { left, top, right, bottom }
    }

    /// Returns the width and height. A side whose edges are in the wrong order counts as 0.
    pub fn size(self) -> Size {
        let span = |from: i32, to: i32| to.saturating_sub(from).max(0) as u32;
        Size::new(span(self.left, self.right), span(self.top, self.bottom))
    }

    /// Returns the top left corner.
    pub fn origin(self) -> Point {
        Point::new(self.left as f32, self.top as f32)
    }

    /// Returns whether the rectangle covers no pixel.
    pub fn is_empty(self) -> bool {
        self.left >= self.right || self.top >= self.bottom
    }

    /// Returns the rectangle moved right by `dx` and down by `dy`.
    pub fn offset(self, dx: i32, dy: i32) -> Self {
        Self::new(self.left + dx, self.top + dy, self.right + dx, self.bottom + dy)
    }

    /// Returns the part that both rectangles cover, which may be empty.
    pub fn intersect(self, other: Self) -> Self {
        Self::new(
            self.left.max(other.left),
            self.top.max(other.top),
            self.right.min(other.right),
            self.bottom.min(other.bottom),
        )
    }

    /// Returns the smallest rectangle around both. An empty one does not count.
    pub fn union(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self::new(
                self.left.min(other.left),
                self.top.min(other.top),
                self.right.max(other.right),
                self.bottom.max(other.bottom),
            ),
        }
    }

    /// Returns whether `other` lies wholly inside this rectangle.
    pub fn contains_rect(self, other: Self) -> bool {
        self.intersect(other) == other
    }

    /// Refuses bounds that no window could have.
    pub fn validate(self) -> Result<()> {
        if self.is_empty() {
            let hint = "right must exceed left, and bottom must exceed top";
            return Err(Error::invalid(format!("the bounds {self} are empty: {hint}")));
        }
        let distances = [self.left, self.top, self.right, self.bottom].map(i32::unsigned_abs);
        limits::SIDE_PIXELS.check(distances.into_iter().fold(0, u32::max) as usize)?;
        self.size().validate()
    }
}

impl From<Size> for Rect {
    fn from(size: Size) -> Self {
        Self::new(0, 0, size.width as i32, size.height as i32)
    }
}

impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{},{},{}", self.left, self.top, self.right, self.bottom)
    }
}

impl FromStr for Rect {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let edges: Option<Vec<i32>> =
            text.split(',').map(|edge| edge.trim().parse().ok()).collect();
        let Some(&[left, top, right, bottom]) = edges.as_deref() else {
            return Err(Error::invalid("expected left,top,right,bottom, such as 0,0,540,1200"));
        };
        let rect = Self::new(left, top, right, bottom);
        rect.validate()?;
        Ok(rect)
    }
}

impl serde::Serialize for Rect {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        [self.left, self.top, self.right, self.bottom].serialize(serializer)
    }
}

/// A rectangle whose edges may fall between pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RectF {
    /// The x of the left edge.
    pub left: f32,
    /// The y of the top edge.
    pub top: f32,
    /// The x of the right edge.
    pub right: f32,
    /// The y of the bottom edge.
    pub bottom: f32,
}

impl RectF {
    /// Makes a rectangle from its edges.
    pub const fn new(left: f32, top: f32, right: f32, bottom: f32) -> Self {
        Self { left, top, right, bottom }
    }

    /// Makes a rectangle of the given size around `center`.
    pub fn centered(center: Point, width: f32, height: f32) -> Self {
        let (x, y) = (width / 2.0, height / 2.0);
        Self::new(center.x - x, center.y - y, center.x + x, center.y + y)
    }

    /// Returns the width, which is negative if the edges are in the wrong order.
    pub fn width(self) -> f32 {
        self.right - self.left
    }

    /// Returns the height, which is negative if the edges are in the wrong order.
    pub fn height(self) -> f32 {
        self.bottom - self.top
    }

    /// Returns the top left corner.
    pub fn origin(self) -> Point {
        Point::new(self.left, self.top)
    }

    /// Returns the point in the middle.
    pub fn center(self) -> Point {
        Point::new((self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0)
    }

    /// Returns the left, top, right and bottom edges, in that order.
    pub fn edges(self) -> [f32; 4] {
        [self.left, self.top, self.right, self.bottom]
    }

    /// Returns whether the rectangle has no area, or an edge that is NaN.
    pub fn is_empty(self) -> bool {
        !(self.left < self.right && self.top < self.bottom)
    }

    /// Returns whether the point is inside. The right and bottom edges count as outside.
    pub fn contains(self, point: Point) -> bool {
        (self.left..self.right).contains(&point.x) && (self.top..self.bottom).contains(&point.y)
    }

    /// Returns the part that both rectangles cover, which may be empty.
    pub fn intersect(self, other: Self) -> Self {
        Self::new(
            self.left.max(other.left),
            self.top.max(other.top),
            self.right.min(other.right),
            self.bottom.min(other.bottom),
        )
    }

    /// Returns the rectangle with each edge moved outward by its distance in `by`.
    pub fn grow(self, by: Edges) -> Self {
        Self::new(
            self.left - by.left,
            self.top - by.top,
            self.right + by.right,
            self.bottom + by.bottom,
        )
    }

    /// Rounds each edge to the nearest whole pixel.
    pub fn round(self) -> Rect {
        let [left, top, right, bottom] = self.edges().map(|edge| edge.round() as i32);
        Rect::new(left, top, right, bottom)
    }

    /// Returns the rectangle of all the pixels that this one touches.
    pub fn round_out(self) -> Rect {
        Self::new(self.left.floor(), self.top.floor(), self.right.ceil(), self.bottom.ceil())
            .round()
    }
}

impl From<Rect> for RectF {
    fn from(rect: Rect) -> Self {
        Self::new(rect.left as f32, rect.top as f32, rect.right as f32, rect.bottom as f32)
    }
}

impl From<Size> for RectF {
    fn from(size: Size) -> Self {
        Self::new(0.0, 0.0, size.width as f32, size.height as f32)
    }
}

/// A distance for each side of a rectangle, such as an inset.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Edges {
    /// The distance at the left side.
    pub left: f32,
    /// The distance at the top.
    pub top: f32,
    /// The distance at the right side.
    pub right: f32,
    /// The distance at the bottom.
    pub bottom: f32,
}

impl Edges {
    /// Gives all four sides the same distance.
    pub const fn all(distance: f32) -> Self {
        Self { left: distance, top: distance, right: distance, bottom: distance }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_rectangles_and_sizes_name_their_fault() {
        assert!("1,2,3".parse::<Rect>().unwrap_err().message.contains("left,top,right,bottom"));
        assert!("5,5,5,9".parse::<Rect>().unwrap_err().message.contains("empty"));
        assert!(
            "-2147483648,0,2147483647,9".parse::<Rect>().unwrap_err().message.contains("limit")
        );
        assert!("0x5".parse::<Size>().unwrap_err().message.contains("empty"));
    }
}
