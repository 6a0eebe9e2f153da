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

/// An affine transform: x' = ax + cy + tx and y' = bx + dy + ty. In a product the right factor
/// acts first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix {
    pub a: f32,
    pub b: f32,
    pub c: f32,
    pub d: f32,
    pub tx: f32,
    pub ty: f32,
}

impl Matrix {
    pub const IDENTITY: Self = Self::scale(1.0, 1.0);

    pub const fn scale(x: f32, y: f32) -> Self {
        Self { a: x, b: 0.0, c: 0.0, d: y, tx: 0.0, ty: 0.0 }
    }

    pub const fn translate(x: f32, y: f32) -> Self {
        Self { tx: x, ty: y, ..Self::IDENTITY }
    }

    /// Clockwise on screen. Quarter turns are exact.
    pub fn rotate(degrees: f32) -> Self {
        let (mut sin, mut cos) = degrees.to_radians().sin_cos();
        if degrees % 90.0 == 0.0 {
            (sin, cos) = (sin.round(), cos.round());
        }
        Self { a: cos, b: sin, c: -sin, d: cos, tx: 0.0, ty: 0.0 }
    }

    /// The same transform, with `pivot` as its origin.
    pub fn about(self, pivot: Point) -> Self {
        Self::translate(pivot.x, pivot.y) * self * Self::translate(-pivot.x, -pivot.y)
    }

    /// Maps `from`, which must not be empty, onto `to`.
    pub fn between(from: RectF, to: RectF) -> Self {
        Self::translate(to.left, to.top)
            * Self::scale(to.width() / from.width(), to.height() / from.height())
            * Self::translate(-from.left, -from.top)
    }

    pub fn elements(self) -> [f32; 6] {
        [self.a, self.b, self.c, self.d, self.tx, self.ty]
    }

    pub fn is_finite(self) -> bool {
        self.elements().iter().all(|element| element.is_finite())
    }

    pub fn inverse(self) -> Option<Self> {
        let [a, b, c, d, tx, ty] = self.elements().map(f64::from);
        let determinant = a * d - b * c;
        let [a, b, c, d, tx, ty] = [d, -b, -c, a, c * ty - d * tx, b * tx - a * ty]
            .map(|element| (element / determinant) as f32);
        Some(Self { a, b, c, d, tx, ty }).filter(|inverse| inverse.is_finite())
    }

    pub fn map(self, Point { x, y }: Point) -> Point {
        Point::new(self.a * x + self.c * y + self.tx, self.b * x + self.d * y + self.ty)
    }

    /// The upright rectangle around the transformed one.
    pub fn map_rect(self, rect: RectF) -> RectF {
        let span = |factor: f32, from: f32, to: f32| {
            let (from, to) = (factor * from, factor * to);
            (from.min(to), from.max(to))
        };
        let (ax, cy) = (span(self.a, rect.left, rect.right), span(self.c, rect.top, rect.bottom));
        let (bx, dy) = (span(self.b, rect.left, rect.right), span(self.d, rect.top, rect.bottom));
        let (tx, ty) = (self.tx, self.ty);
        RectF::new(ax.0 + cy.0 + tx, bx.0 + dy.0 + ty, ax.1 + cy.1 + tx, bx.1 + dy.1 + ty)
    }

    /// How long a unit along x, and one along y, become.
    pub fn scale_factors(self) -> (f32, f32) {
        (self.a.hypot(self.b), self.c.hypot(self.d))
    }
}

impl Default for Matrix {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl std::ops::Mul for Matrix {
    type Output = Self;

    fn mul(self, first: Self) -> Self {
        let Point { x: tx, y: ty } = self.map(Point::new(first.tx, first.ty));
        Self {
            a: self.a * first.a + self.c * first.b,
            b: self.b * first.a + self.d * first.b,
            c: self.a * first.c + self.c * first.d,
            d: self.b * first.c + self.d * first.d,
            tx,
            ty,
        }
    }
}

numbered! {
    /// How far the picture is turned clockwise on its panel.
    #[derive(Default)]
    pub enum Rotation {
        #[default]
        R0 = 0 => "0",
        R90 = 1 => "90",
        R180 = 2 => "180",
        R270 = 3 => "270",
    }
}

impl Rotation {
    /// The turn from `earlier` to this one, in degrees: -90, 0, 90 or 180.
    pub fn degrees_since(self, earlier: Self) -> i32 {
        [0, 90, 180, -90][(self as usize + 4 - earlier as usize) % 4]
    }

    /// The size of the picture on a panel, or of the panel under a picture.
    pub fn turn(self, size: Size) -> Size {
        match self {
            Self::R0 | Self::R180 => size,
            Self::R90 | Self::R270 => Size::new(size.height, size.width),
        }
    }

    /// Maps an upright picture of this size onto its panel.
    pub fn to_panel(self, picture: Size) -> Matrix {
        let turn = Matrix::rotate(self as i32 as f32 * 90.0);
        let turned = turn.map_rect(picture.into());
        Matrix::translate(-turned.left, -turned.top) * turn
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_right_factor_acts_first() {
        let matrix = Matrix::scale(2.0, 3.0) * Matrix::translate(1.0, 1.0);
        assert_eq!(matrix.map(Point::new(1.0, 1.0)), Point::new(4.0, 6.0));
    }

    #[test]
    fn an_inverse_undoes_and_a_flat_matrix_has_none() {
        let matrix = Matrix::translate(5.0, 7.0) * Matrix::rotate(90.0) * Matrix::scale(2.0, 4.0);
        let point = Point::new(3.0, 9.0);
        assert_eq!(matrix.inverse().unwrap().map(matrix.map(point)), point);
        assert_eq!(Matrix::scale(0.0, 1.0).inverse(), None);
    }

    #[test]
    fn a_quarter_turn_puts_the_top_left_corner_at_the_top_right_of_the_panel() {
        let to_panel = Rotation::R90.to_panel(Size::new(200, 100));
        assert_eq!(to_panel.map(Point::new(0.0, 0.0)), Point::new(100.0, 0.0));
    }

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
