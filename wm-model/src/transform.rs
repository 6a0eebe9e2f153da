//! Affine transforms, and a display's quarter turns.

use crate::{Point, RectF, Size};

/// An affine transform: x' = ax + cy + tx and y' = bx + dy + ty. In a product the right factor
/// acts first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix {
    /// The factor of x in x'.
    pub a: f32,
    /// The factor of x in y'.
    pub b: f32,
    /// The factor of y in x'.
    pub c: f32,
    /// The factor of y in y'.
    pub d: f32,
    /// The offset that is added to x'.
    pub tx: f32,
    /// The offset that is added to y'.
    pub ty: f32,
}

impl Matrix {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self::scale(1.0, 1.0);

    /// Makes a transform that scales about the origin.
    pub const fn scale(x: f32, y: f32) -> Self {
        Self { a: x, b: 0.0, c: 0.0, d: y, tx: 0.0, ty: 0.0 }
    }

    /// Makes a transform that moves right by `x` and down by `y`.
    pub const fn translate(x: f32, y: f32) -> Self {
        Self { tx: x, ty: y, ..Self::IDENTITY }
    }

    /// Makes a transform that turns clockwise about the origin. Quarter turns are exact.
    pub fn rotate(degrees: f32) -> Self {
        let (mut sin, mut cos) = degrees.to_radians().sin_cos();
        if degrees % 90.0 == 0.0 {
            (sin, cos) = (sin.round(), cos.round());
        }
        Self { a: cos, b: sin, c: -sin, d: cos, tx: 0.0, ty: 0.0 }
    }

    /// Returns the transform with `pivot` as the point that it scales or turns about.
    pub fn about(self, pivot: Point) -> Self {
        Self::translate(pivot.x, pivot.y) * self * Self::translate(-pivot.x, -pivot.y)
    }

    /// Makes the transform that maps `from`, which must not be empty, onto `to`.
    pub fn between(from: RectF, to: RectF) -> Self {
        Self::translate(to.left, to.top)
            * Self::scale(to.width() / from.width(), to.height() / from.height())
            * Self::translate(-from.left, -from.top)
    }

    /// Returns `a`, `b`, `c`, `d`, `tx` and `ty`, in that order.
    pub fn elements(self) -> [f32; 6] {
        [self.a, self.b, self.c, self.d, self.tx, self.ty]
    }

    /// Returns whether no element is NaN or infinite.
    pub fn is_finite(self) -> bool {
        self.elements().iter().all(|element| element.is_finite())
    }

    /// Returns the transform that undoes this one, or `None` if there is no finite one.
    pub fn inverse(self) -> Option<Self> {
        let [a, b, c, d, tx, ty] = self.elements().map(f64::from);
        let determinant = a * d - b * c;
        let [a, b, c, d, tx, ty] = [d, -b, -c, a, c * ty - d * tx, b * tx - a * ty]
            .map(|element| (element / determinant) as f32);
        let inverse = Self { a, b, c, d, tx, ty };
        inverse.is_finite().then_some(inverse)
    }

    /// Transforms a point.
    pub fn map(self, Point { x, y }: Point) -> Point {
        Point::new(self.a * x + self.c * y + self.tx, self.b * x + self.d * y + self.ty)
    }

    /// Transforms a rectangle, and returns the upright rectangle around the result.
    pub fn map_rect(self, rect: RectF) -> RectF {
        // Each term of x' and y' depends on one coordinate, so its extremes are at the edges.
        let extremes = |factor: f32, from: f32, to: f32| {
            let (from, to) = (factor * from, factor * to);
            (from.min(to), from.max(to))
        };
        let (ax_min, ax_max) = extremes(self.a, rect.left, rect.right);
        let (cy_min, cy_max) = extremes(self.c, rect.top, rect.bottom);
        let (bx_min, bx_max) = extremes(self.b, rect.left, rect.right);
        let (dy_min, dy_max) = extremes(self.d, rect.top, rect.bottom);
        RectF::new(
            ax_min + cy_min + self.tx,
            bx_min + dy_min + self.ty,
            ax_max + cy_max + self.tx,
            bx_max + dy_max + self.ty,
        )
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
    /// How far a display's picture is turned clockwise on its panel.
    #[derive(Default)]
    pub enum Rotation {
        /// The picture is not turned.
        #[default]
        R0 = 0 => "0",
        /// The picture is turned by a quarter.
        R90 = 1 => "90",
        /// The picture is upside down.
        R180 = 2 => "180",
        /// The picture is turned by three quarters.
        R270 = 3 => "270",
    }
}

impl Rotation {
    /// Returns the turn from `earlier` to this rotation, in degrees: -90, 0, 90 or 180.
    pub fn degrees_since(self, earlier: Self) -> i32 {
        [0, 90, 180, -90][(self as usize + 4 - earlier as usize) % 4]
    }

    /// Swaps width and height if the rotation is sideways. This converts a panel's size to its
    /// picture's, and back.
    pub fn turn(self, size: Size) -> Size {
        match self {
            Self::R0 | Self::R180 => size,
            Self::R90 | Self::R270 => Size::new(size.height, size.width),
        }
    }

    /// Returns the transform that maps an upright picture of this size onto its panel.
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
}
