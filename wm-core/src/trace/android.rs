//! What Winscope reads: Android's own packets for shell transitions and for layers.

use std::collections::HashMap;

use wm_engine::{LayerRecord, LayerSnapshot, Record, TargetRecord};
use wm_model::{LayerId, Matrix, Outcome, Time};
use wm_trace::Writer;
use wm_trace::schema::{
    Buffer, Display, Layer, Layers, LayersSnapshot, Packet, Position, Rect, ShellTransition, Size,
    Target, Transform,
};

/// Android's `PixelFormat.RGBA_8888`.
const RGBA: i32 = 1;

/// To Winscope a time of 0 is a missing one, and the manual clock starts there.
fn nanos(time: Time) -> u64 {
    time.as_nanos().max(1)
}

/// Android's ids have 31 bits. An animator's layers are told apart by the low bits of its endpoint.
fn short_id(layer: LayerId) -> i32 {
    const OF_AN_ANIMATOR: u64 = 1 << 30;
    let short = match layer.0 >> 32 {
        0 => layer.0 % OF_AN_ANIMATOR,
        endpoint => OF_AN_ANIMATOR | ((endpoint & 0x3ff) << 20) | (layer.0 & 0xf_ffff),
    };
    short as i32
}

pub(super) fn write_transition(record: &Record, writer: &mut Writer) {
    let aborted = record
        .finished
        .filter(|_| record.outcome == Some(Outcome::Aborted) || record.ready.is_none());
    // One that ended with no animator still needs a start, to be drawn on Winscope's timeline.
    let unanimated = record.finished.filter(|_| aborted.is_none() && record.merged.is_none());
    let target = |it: &TargetRecord| Target {
        mode: Some(it.mode as i32),
        layer: Some(short_id(it.layer)),
        window: Some(it.container as i32),
        flags: Some(it.flags.bits()),
    };
    let transition = ShellTransition {
        id: Some(record.id.0 as i32),
        create_time: Some(nanos(record.requested)),
        send_time: record.ready.map(nanos),
        dispatch_time: record.playing.or(unanimated).map(nanos),
        merge_time: record.merged.map(|(time, _)| nanos(time)),
        shell_abort_time: aborted.filter(|_| record.ready.is_some()).map(nanos),
        core_abort_time: aborted.filter(|_| record.ready.is_none()).map(nanos),
        finish_time: record.finished.map(nanos),
        handler: None,
        transit: Some(record.transit.0),
        targets: record.targets.iter().map(target).collect(),
        merge_target: record.merged.map(|(_, into)| into.0 as i32),
        flags: Some(record.flags.bits()),
    };
    writer.transition(transition, record.animator.as_deref());
}

pub(super) fn snapshot(number: i64, snapshot: &LayerSnapshot) -> Packet {
    let mut children = HashMap::<LayerId, Vec<i32>>::new();
    snapshot
        .layers
        .iter()
        .for_each(|layer| children.entry(layer.parent).or_default().push(short_id(layer.id)));
    let layers = snapshot
        .layers
        .iter()
        .map(|it| Layer { children: children.remove(&it.id).unwrap_or_default(), ..layer(it) })
        .collect();
    let (width, height) = (Some(snapshot.size.width), Some(snapshot.size.height));
    let display = Display {
        id: Some(1),
        name: Some("Leash".into()),
        layer_stack: Some(0),
        size: Some(Size { width, height }),
        space: Some(Rect { right: width, bottom: height }),
    };
    let layers = LayersSnapshot {
        time: Some(nanos(snapshot.time) as i64),
        cause: Some("visibleRegionsDirty".into()),
        layers: Some(Layers { layers }),
        displays: vec![display],
        vsync_id: Some(number),
    };
    Packet { timestamp: Some(nanos(snapshot.time)), layers: Some(layers), ..Packet::default() }
}

fn layer(record: &LayerRecord) -> Layer {
    let (Matrix { a, b, c, d, tx, ty }, alpha) =
        (record.appearance.transform, record.appearance.alpha);
    // A negative red says that the layer has no colour.
    let [opacity, red, green, blue] = record
        .color
        .map_or([1.0, -1.0, -1.0, -1.0], |color| color.channels().map(|it| f32::from(it) / 255.0));
    let link = |layer: Option<LayerId>| {
        Some(layer.filter(|layer| *layer != LayerId::NONE).map_or(-1, short_id))
    };
    Layer {
        id: Some(short_id(record.id)),
        name: Some(record.name.to_string()),
        children: Vec::new(),
        layer_stack: Some(0),
        z: Some(record.z),
        position: Some(Position { x: Some(tx), y: Some(ty) }),
        is_opaque: Some(
            record
                .buffer
                .map_or(record.color.is_some() && opacity == 1.0, |(_, is_opaque)| is_opaque),
        ),
        color: Some([red, green, blue, alpha * opacity].into()),
        transform: Some(Transform {
            x_from_x: Some(a),
            x_from_y: Some(c),
            y_from_y: Some(d),
            y_from_x: Some(b),
            kind: Some(transform_type(record.appearance.transform)),
        }),
        parent: link(Some(record.parent)),
        relative_to: link(record.relative_to),
        buffer: record.buffer.map(|(size, _)| Buffer {
            width: Some(size.width),
            height: Some(size.height),
            stride: Some(size.width),
            format: Some(RGBA),
        }),
        corner_radius: Some(record.corner_radius),
        bounds: Some(record.appearance.bounds.edges().into()),
        screen_bounds: Some(record.appearance.screen_rect().edges().into()),
    }
}

/// The bits of Android's `ui::Transform`. A reader rebuilds the matrix from them unless they say
/// that it scales or is askew, and takes only what is not askew to cover another layer.
fn transform_type(Matrix { a, b, c, d, tx, ty }: Matrix) -> i32 {
    const TRANSLATE: i32 = 0x1;
    const ROTATE: i32 = 0x2;
    const SCALE: i32 = 0x4;
    const FLIP_X: i32 = 0x100;
    const FLIP_Y: i32 = 0x200;
    const QUARTER_TURN: i32 = 0x400;
    const ASKEW: i32 = 0x8000;
    let bit = |bit: i32, is_set: bool| if is_set { bit } else { 0 };
    // A mirror image counts as scaled, by -1.
    let sides = |x: f32, y: f32| {
        bit(FLIP_X, x < 0.0) | bit(FLIP_Y, y < 0.0) | bit(SCALE, x != y || x.abs() != 1.0)
    };
    let linear = match (a == 0.0 && d == 0.0, b == 0.0 && c == 0.0) {
        (_, true) => sides(a, d) | bit(ROTATE, a < 0.0 && d < 0.0),
        (true, _) => sides(b, -c) | ROTATE | QUARTER_TURN,
        _ => ASKEW | ROTATE | SCALE,
    };
    linear | bit(TRANSLATE, tx != 0.0 || ty != 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transform_has_androids_type() {
        for ([a, b, c, d, tx], expected) in [
            ([1.0, 0.0, 0.0, 1.0, 0.0], 0),
            ([0.5, 0.0, 0.0, 0.5, 9.0], 0x5),
            ([-1.0, 0.0, 0.0, 1.0, 0.0], 0x104),
            ([0.0, 1.0, -1.0, 0.0, 0.0], 0x402),
            ([-1.0, 0.0, 0.0, -1.0, 0.0], 0x302),
            ([0.0, -1.0, 1.0, 0.0, 0.0], 0x702),
            ([0.8, 0.6, -0.6, 0.8, 0.0], 0x8006),
        ] {
            assert_eq!(transform_type(Matrix { a, b, c, d, tx, ty: 0.0 }), expected);
        }
    }
}
