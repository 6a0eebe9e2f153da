//! Affine transforms, and a display's quarter turns.

use crate::{Point, RectF, Size};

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
}
