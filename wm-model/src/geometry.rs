//! Points, sizes and rectangles.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result, limits};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f32,
    pub y: f32,
}

impl Point {
    pub const fn new(x: f32, y: f32) -> Self {
        Self { x, y }
    }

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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    pub fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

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
        size.validate().map(|()| size)
    }
}

/// Whole pixels. The right and bottom edges are outside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rect {
    pub const fn new(left: i32, top: i32, right: i32, bottom: i32) -> Self {
        Self { left, top, right, bottom }
    }

    pub fn size(self) -> Size {
        let span = |from: i32, to: i32| to.saturating_sub(from).max(0) as u32;
        Size::new(span(self.left, self.right), span(self.top, self.bottom))
    }

    pub fn origin(self) -> Point {
        Point::new(self.left as f32, self.top as f32)
    }

    pub fn is_empty(self) -> bool {
        self.left >= self.right || self.top >= self.bottom
    }

    pub fn offset(self, dx: i32, dy: i32) -> Self {
        Self::new(self.left + dx, self.top + dy, self.right + dx, self.bottom + dy)
    }

    pub fn intersect(self, other: Self) -> Self {
        Self::new(
            self.left.max(other.left),
            self.top.max(other.top),
            self.right.min(other.right),
            self.bottom.min(other.bottom),
        )
    }

    /// The smallest rectangle around both. Empty ones do not count.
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

    pub fn contains_rect(self, other: Self) -> bool {
        self.intersect(other) == other
    }

    /// Refuses bounds that no window could have.
    pub fn validate(self) -> Result<()> {
        if self.is_empty() {
            let hint = "right must exceed left, and bottom must exceed top";
            return Err(Error::invalid(format!("the bounds {self} are empty: {hint}")));
        }
        let farthest = [self.left, self.top, self.right, self.bottom].map(i32::unsigned_abs);
        limits::SIDE_PIXELS.check(farthest.into_iter().fold(0, u32::max) as usize)?;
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
        rect.validate().map(|()| rect)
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
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl RectF {
    pub const fn new(left: f32, top: f32, right: f32, bottom: f32) -> Self {
        Self { left, top, right, bottom }
    }

    pub fn centered(center: Point, width: f32, height: f32) -> Self {
        let (x, y) = (width / 2.0, height / 2.0);
        Self::new(center.x - x, center.y - y, center.x + x, center.y + y)
    }

    pub fn width(self) -> f32 {
        self.right - self.left
    }

    pub fn height(self) -> f32 {
        self.bottom - self.top
    }

    pub fn origin(self) -> Point {
        Point::new(self.left, self.top)
    }

    pub fn center(self) -> Point {
        Point::new((self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0)
    }

    pub fn edges(self) -> [f32; 4] {
        [self.left, self.top, self.right, self.bottom]
    }

    /// Also true if an edge is NaN.
    pub fn is_empty(self) -> bool {
        !(self.left < self.right && self.top < self.bottom)
    }

    pub fn contains(self, point: Point) -> bool {
        (self.left..self.right).contains(&point.x) && (self.top..self.bottom).contains(&point.y)
    }

    pub fn intersect(self, other: Self) -> Self {
        Self::new(
            self.left.max(other.left),
            self.top.max(other.top),
            self.right.min(other.right),
            self.bottom.min(other.bottom),
        )
    }

    pub fn grow(self, by: Edges) -> Self {
        Self::new(
            self.left - by.left,
            self.top - by.top,
            self.right + by.right,
            self.bottom + by.bottom,
        )
    }

    pub fn round(self) -> Rect {
        let [left, top, right, bottom] = self.edges().map(|edge| edge.round() as i32);
        Rect::new(left, top, right, bottom)
    }

    /// Every pixel that the rectangle touches.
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

/// A distance for each side of a rectangle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Edges {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Edges {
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
