//! What Winscope reads: Android's own packets for shell transitions and for layers.

use std::collections::HashMap;

use indexmap::IndexSet;
use wm_engine::{FlightRecorder, LayerRecord, LayerSnapshot, Record, TargetRecord};
use wm_model::{LayerId, Matrix, Outcome, Time};

use super::schema::{
    Buffer, Display, Handler, Handlers, Layer, Layers, LayersSnapshot, Packet, Position, Rect,
    ShellTransition, Size, Target, Transform,
};

/// Android's `PixelFormat.RGBA_8888`.
const RGBA: i32 = 1;
/// The bits of `ui::Transform`'s type that make a reader take the matrix as it is given.
const GENERAL_TRANSFORM: i32 = 0x80 << 8 | 0x7;

pub(super) fn packets(recorder: &FlightRecorder) -> impl Iterator<Item = Packet> {
    let handlers: IndexSet<&str> =
        recorder.records.iter().filter_map(|record| record.animator.as_deref()).collect();
    let mappings = (1..)
        .zip(&handlers)
        .map(|(id, name)| Handler { id: Some(id), name: Some((*name).into()) })
        .collect();
    let names =
        Packet { timestamp: Some(0), handlers: Some(Handlers { mappings }), ..Packet::default() };
    let transitions: Vec<_> =
        recorder.records.iter().map(|record| transition(record, &handlers)).collect();
    std::iter::once(names).chain(transitions).chain((1..).zip(&recorder.snapshots).map(snapshot))
}

/// Android's ids have 31 bits. An animator's layers are told apart by the low bits of its endpoint.
fn short_id(layer: LayerId) -> i32 {
    let own = if layer.0 >> 32 == 0 {
        layer.0 % (1 << 30)
    } else {
        1 << 30 | (layer.0 >> 32 & 0x3ff) << 20 | layer.0 & 0xf_ffff
    };
    own as i32
}

fn transition(record: &Record, handlers: &IndexSet<&str>) -> Packet {
    let nanos = |time: Option<Time>| time.map(Time::as_nanos);
    let aborted = record
        .finished
        .filter(|_| record.outcome == Some(Outcome::Aborted) || record.ready.is_none());
    let target = |it: &TargetRecord| Target {
        mode: Some(it.mode as i32),
        layer: Some(short_id(it.layer)),
        window: Some(it.container as i32),
        flags: Some(it.flags.bits()),
    };
    let transition = ShellTransition {
        id: Some(record.id.0 as i32),
        create_time: Some(record.requested.as_nanos()),
        send_time: nanos(record.ready),
        dispatch_time: nanos(record.playing),
        merge_time: nanos(record.merged.map(|(time, _)| time)),
        shell_abort_time: nanos(aborted.filter(|_| record.ready.is_some())),
        core_abort_time: nanos(aborted.filter(|_| record.ready.is_none())),
        finish_time: nanos(record.finished),
        handler: record
            .animator
            .as_deref()
            .and_then(|name| handlers.get_index_of(name))
            .map(|index| index as i32 + 1),
        transit: Some(record.transit.0),
        targets: record.targets.iter().map(target).collect(),
        merge_target: record.merged.map(|(_, into)| into.0 as i32),
        flags: Some(record.flags.bits()),
    };
    Packet { timestamp: transition.create_time, transition: Some(transition), ..Packet::default() }
}

fn snapshot((number, snapshot): (i64, &LayerSnapshot)) -> Packet {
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
        time: Some(snapshot.time.as_nanos() as i64),
        cause: Some("visibleRegionsDirty".into()),
        layers: Some(Layers { layers }),
        displays: vec![display],
        vsync_id: Some(number),
    };
    Packet { timestamp: Some(snapshot.time.as_nanos()), layers: Some(layers), ..Packet::default() }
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
            kind: Some(GENERAL_TRANSFORM),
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
