//! Writes the part of a trace that Winscope reads: Android's own packets for shell transitions and
//! for layers.
//!
//! An animator is whatever moves a transition's layers, and an endpoint is its connection to the
//! core. The manual clock is the one for tests, which moves only when stepped.
//!
//! Winscope is Android's viewer for such traces. A snapshot is the layers' recorded state in one
//! frame, without pixels.

use std::collections::HashMap;

use wm_engine::{LayerRecord, LayerSnapshot, Record, TargetRecord};
use wm_model::{LayerId, Matrix, Outcome, Time};
use wm_trace::TraceWriter;
use wm_trace::schema::{
    BufferProto, DisplayProto, LayerProto, LayersProto, LayersSnapshot, Packet, PositionProto,
    RectProto, ShellTransition, SizeProto, Target, TransformProto,
};

/// Android's `PixelFormat.RGBA_8888`.
const RGBA: i32 = 1;

/// Converts a time to nanoseconds, but never to 0. Winscope takes 0 for a missing time, and the
/// manual clock starts there.
fn nanos(time: Time) -> u64 {
    time.as_nanos().max(1)
}

/// Squeezes a layer's id into the 31 bits that Android's ids have. A layer that an animator has
/// made gets the top bit, then the low bits of its endpoint and of its own number.
fn short_id(layer: LayerId) -> i32 {
    const ANIMATOR_BIT: u64 = 1 << 30;
    let short = match layer.0 >> 32 {
        0 => layer.0 % ANIMATOR_BIT,
        endpoint => ANIMATOR_BIT | ((endpoint & 0x3ff) << 20) | (layer.0 & 0xf_ffff),
    };
    short as i32
}

/// Adds the packet for one recorded transition.
pub(super) fn write_transition(record: &Record, writer: &mut TraceWriter) {
    let was_ready = record.ready.is_some();
    let was_aborted = record.outcome == Some(Outcome::Aborted) || !was_ready;
    let finish_time = record.finished.map(nanos);
    let mut dispatch_time = record.playing.map(nanos);
    // A transition that ended with no animator still needs a start, for Winscope's timeline.
    if dispatch_time.is_none() && !was_aborted && record.merged.is_none() {
        dispatch_time = finish_time;
    }
    let target = |target: &TargetRecord| Target {
        mode: Some(target.mode as i32),
        layer: Some(short_id(target.layer)),
        window: Some(target.container as i32),
        flags: Some(target.flags.bits()),
    };
    let transition = ShellTransition {
        id: Some(record.id.0 as i32),
        create_time: Some(nanos(record.requested)),
        send_time: record.ready.map(nanos),
        dispatch_time,
        merge_time: record.merged.map(|(time, _)| nanos(time)),
        shell_abort_time: if was_aborted && was_ready { finish_time } else { None },
        core_abort_time: if was_ready { None } else { finish_time },
        finish_time,
        handler: None,
        transit: Some(record.transit.0),
        targets: record.targets.iter().map(target).collect(),
        merge_target: record.merged.map(|(_, into)| into.0 as i32),
        flags: Some(record.flags.bits()),
    };
    writer.transition(transition, record.animator.as_deref());
}

/// Makes the packet for the layers of one frame. `number` becomes its vsync id.
pub(super) fn layers_packet(number: i64, snapshot: &LayerSnapshot) -> Packet {
    let mut children = HashMap::<LayerId, Vec<i32>>::new();
    for layer in &snapshot.layers {
        children.entry(layer.parent).or_default().push(short_id(layer.id));
    }
    let layers = snapshot
        .layers
        .iter()
        .map(|layer| LayerProto {
            children: children.remove(&layer.id).unwrap_or_default(),
            ..encode_layer(layer)
        })
        .collect();
    let (width, height) = (Some(snapshot.size.width), Some(snapshot.size.height));
    let display = DisplayProto {
        id: Some(1),
        name: Some("Leash".into()),
        layer_stack: Some(0),
        size: Some(SizeProto { width, height }),
        space: Some(RectProto { right: width, bottom: height }),
    };
    let layers = LayersSnapshot {
        time: Some(nanos(snapshot.time) as i64),
        cause: Some("visibleRegionsDirty".into()),
        layers: Some(LayersProto { layers }),
        displays: vec![display],
        vsync_id: Some(number),
    };
    Packet { timestamp: Some(nanos(snapshot.time)), layers: Some(layers), ..Packet::default() }
}

/// Converts one layer, and leaves its list of children empty.
fn encode_layer(record: &LayerRecord) -> LayerProto {
    let Matrix { a, b, c, d, tx, ty } = record.appearance.transform;
    let alpha = record.appearance.alpha;
    let [opacity, red, green, blue] = match record.color {
        Some(color) => color.channels().map(|channel| f32::from(channel) / 255.0),
        // A negative red says that the layer has no colour.
        None => [1.0, -1.0, -1.0, -1.0],
    };
    let is_opaque = match record.buffer {
        Some((_, is_opaque)) => is_opaque,
        None => record.color.is_some() && opacity == 1.0,
    };
    let link = |layer: Option<LayerId>| match layer {
        Some(layer) if layer != LayerId::NONE => Some(short_id(layer)),
        _ => Some(-1),
    };
    LayerProto {
        id: Some(short_id(record.id)),
        name: Some(record.name.to_string()),
        children: Vec::new(),
        layer_stack: Some(0),
        z: Some(record.z),
        position: Some(PositionProto { x: Some(tx), y: Some(ty) }),
        is_opaque: Some(is_opaque),
        color: Some([red, green, blue, alpha * opacity].into()),
        transform: Some(TransformProto {
            x_from_x: Some(a),
            x_from_y: Some(c),
            y_from_y: Some(d),
            y_from_x: Some(b),
            kind: Some(transform_type(record.appearance.transform)),
        }),
        parent: link(Some(record.parent)),
        relative_to: link(record.relative_to),
        buffer: record.buffer.map(|(size, _)| BufferProto {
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

/// Returns the type bits that Android's `ui::Transform` has for a matrix.
///
/// A reader rebuilds the matrix from these bits unless they say that it scales or is skewed, and
/// never takes a skewed layer to cover another.
fn transform_type(Matrix { a, b, c, d, tx, ty }: Matrix) -> i32 {
    const TRANSLATE: i32 = 0x1;
    const ROTATE: i32 = 0x2;
    const SCALE: i32 = 0x4;
    const FLIP_X: i32 = 0x100;
    const FLIP_Y: i32 = 0x200;
    const QUARTER_TURN: i32 = 0x400;
    const SKEWED: i32 = 0x8000;
    let bit = |bit: i32, is_set: bool| if is_set { bit } else { 0 };
    // A mirror image counts as scaled, by -1.
    let axis_bits = |x: f32, y: f32| {
        bit(FLIP_X, x < 0.0) | bit(FLIP_Y, y < 0.0) | bit(SCALE, x != y || x.abs() != 1.0)
    };
    let linear = if b == 0.0 && c == 0.0 {
        axis_bits(a, d) | bit(ROTATE, a < 0.0 && d < 0.0)
    } else if a == 0.0 && d == 0.0 {
        axis_bits(b, -c) | ROTATE | QUARTER_TURN
    } else {
        SKEWED | ROTATE | SCALE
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
