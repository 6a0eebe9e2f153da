//! Turns `android:interpolator` references into curves. The platform's are built in, and an app's
//! own are read from their files.

use svgtypes::{SimplePathSegment, SimplifyingPathParser};
use wm_model::animation::Curve;
use wm_model::{FileError, Point, limits, read_text};

use super::document::with_root;
use super::resources::{Found, Reference};
use super::values::Attributes;
use crate::lerp;

/// Returns the curve that an element's `interpolator` attribute names, if it names one.
pub(super) fn referenced_curve(attributes: Attributes<'_>) -> Result<Option<Curve>, FileError> {
    let Attributes { element, resources } = attributes;
    let Some(attribute) =
        element.attribute("interpolator").filter(|attribute| attribute.value != "@null")
    else {
        return Ok(None);
    };
    let text = resources.resolve(attribute)?;
    let Some(reference) = Reference::parse(&text) else {
        return Err(attribute.error("expected a reference such as @android:interpolator/linear"));
    };
    match resources.file(&reference, reference.stock_curve()) {
        Some(Found::InFolder(file)) => with_root(&read_text(&file)?, &file, |element| {
            read_curve(Attributes { element, resources })
        })
        .map(Some),
        Some(Found::BuiltIn(curve)) => Ok(Some(curve)),
        None => Err(resources.unresolved(attribute, &reference)),
    }
}

/// Reads the root element of an interpolator file, with Android's defaults for what it leaves out.
fn read_curve(attributes: Attributes<'_>) -> Result<Curve, FileError> {
    let element = attributes.element;
    element.require_namespace()?;
    let number = |name, default| Ok::<_, FileError>(attributes.number(name)?.unwrap_or(default));
    let curve = match element.name() {
        "linearInterpolator" => Curve::Linear,
        "accelerateDecelerateInterpolator" => Curve::AccelerateDecelerate,
        "accelerateInterpolator" => Curve::Accelerate { factor: number("factor", 1.0)? },
        "decelerateInterpolator" => Curve::Decelerate { factor: number("factor", 1.0)? },
        "anticipateInterpolator" => Curve::Anticipate { tension: number("tension", 2.0)? },
        "overshootInterpolator" => Curve::Overshoot { tension: number("tension", 2.0)? },
        "anticipateOvershootInterpolator" => Curve::AnticipateOvershoot {
            tension: number("tension", 2.0)? * number("extraTension", 1.5)?,
        },
        "bounceInterpolator" => Curve::Bounce,
        "cycleInterpolator" => Curve::Cycle { cycles: number("cycles", 1.0)? },
        "pathInterpolator" => Curve::Path { points: read_path(attributes)? },
        unknown => {
            return Err(
                element.error(format!("unknown element <{unknown}>; expected an interpolator"))
            );
        }
    };
    curve.validate().map_err(|cause| element.error(cause))?;
    Ok(curve)
}

/// Reads the points of a `<pathInterpolator>`, from its `pathData` or else its control points.
fn read_path(attributes: Attributes<'_>) -> Result<Vec<Point>, FileError> {
    if let Some(points) = attributes.read("pathData", parse_path_data)? {
        return Ok(points);
    }
    let (start, end) = (Point::default(), Point::new(1.0, 1.0));
    let [x1, y1, x2, y2] =
        ["controlX1", "controlY1", "controlX2", "controlY2"].map(|name| attributes.number(name));
    match (x1?, y1?, x2?, y2?) {
        (Some(x), Some(y), None, None) => Ok(quadratic(start, Point::new(x, y), end).into()),
        (Some(x1), Some(y1), Some(x2), Some(y2)) => {
            Ok(vec![Point::new(x1, y1), Point::new(x2, y2), end])
        }
        _ => Err(attributes
            .element
            .error("a pathInterpolator needs pathData, or one or two whole control points")),
    }
}

/// Parses SVG path data into cubic Béziers, as [`Curve::Path`] holds them.
fn parse_path_data(data: &str) -> Result<Vec<Point>, String> {
    let point = |x: f64, y: f64| Point::new(x as f32, y as f32);
    let mut points: Vec<Point> = Vec::new();
    // Unlike SVG's, a path need not say where it starts.
    for segment in SimplifyingPathParser::from(&*format!("M0,0 {data}")) {
        let current = points.last().copied().unwrap_or_default();
        match segment.map_err(|cause| cause.to_string())? {
            SimplePathSegment::MoveTo { x, y } if point(x, y) == current => {}
            // Progress may jump, though time may not.
            SimplePathSegment::MoveTo { x, y } if x as f32 == current.x && !points.is_empty() => {
                points.extend([current, point(x, y), point(x, y)])
            }
            SimplePathSegment::MoveTo { .. } | SimplePathSegment::ClosePath => {
                return Err("a curve's path must run from (0,0) to (1,1) with no jump in x".into());
            }
            SimplePathSegment::LineTo { x, y } => {
                points.extend([current, point(x, y), point(x, y)])
            }
            SimplePathSegment::Quadratic { x1, y1, x, y } => {
                points.extend(quadratic(current, point(x1, y1), point(x, y)))
            }
            SimplePathSegment::CurveTo { x1, y1, x2, y2, x, y } => {
                points.extend([point(x1, y1), point(x2, y2), point(x, y)])
            }
        }
        limits::CURVE_SEGMENTS.check(points.len() / 3).map_err(|cause| cause.message)?;
    }
    Ok(points)
}

/// Converts a quadratic Bézier to the two control points and the end of the cubic with the same
/// shape.
fn quadratic(start: Point, control: Point, end: Point) -> [Point; 3] {
    let towards_control = |from: Point| {
        Point::new(lerp(from.x, control.x, 2.0 / 3.0), lerp(from.y, control.y, 2.0 / 3.0))
    };
    [towards_control(start), towards_control(end), end]
}
