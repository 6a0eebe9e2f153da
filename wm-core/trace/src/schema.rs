//! The subset of Perfetto's trace format that Leash writes. The field numbers are those of
//! Perfetto's public protos.

use prost::Message;

/// Declares messages whose fields are all optional or repeated, as Perfetto's are.
macro_rules! messages {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty = [$($attribute:tt)+],)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, PartialEq, Message)]
        pub struct $name {
            $(#[prost($($attribute)+)] pub $field: $type,)+
        }
    )+};
}

// These are values of `TrackEvent::kind`.
pub(crate) const SLICE_BEGIN: i32 = 1;
pub(crate) const SLICE_END: i32 = 2;
pub(crate) const INSTANT: i32 = 3;

// These are the ids of Perfetto's built-in clocks.
pub(crate) const REALTIME: u32 = 1;
pub(crate) const BOOTTIME: u32 = 6;

messages! {
    /// A whole trace, or a piece of one.
    Trace {
        packets: Vec<Packet> = [message, repeated, tag = "1"],
    }
    /// Perfetto's `TracePacket`: a timestamp and one payload.
    Packet {
        clocks: Option<ClockSnapshot> = [message, optional, tag = "6"],
        timestamp: Option<u64> = [uint64, optional, tag = "8"],
        sequence: Option<u32> = [uint32, optional, tag = "10"],
        event: Option<TrackEvent> = [message, optional, tag = "11"],
        track: Option<TrackDescriptor> = [message, optional, tag = "60"],
        layers: Option<LayersSnapshot> = [message, optional, tag = "93"],
        transition: Option<ShellTransition> = [message, optional, tag = "96"],
        handlers: Option<HandlerMappings> = [message, optional, tag = "97"],
    }
    /// What several clocks read at the same moment, so that a viewer can convert between them.
    ClockSnapshot {
        readings: Vec<ClockReading> = [message, repeated, tag = "1"],
    }
    ClockReading {
        clock: Option<u32> = [uint32, optional, tag = "1"],
        time: Option<u64> = [uint64, optional, tag = "2"],
    }
    /// Declares a track, which is either a process's own or a named child of one.
    TrackDescriptor {
        uuid: Option<u64> = [uint64, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "2"],
        process: Option<ProcessDescriptor> = [message, optional, tag = "3"],
        parent: Option<u64> = [uint64, optional, tag = "5"],
    }
    ProcessDescriptor {
        pid: Option<i32> = [int32, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "6"],
    }
    /// The start or end of a slice, or an instant. Events that share a flow are joined by arrows.
    TrackEvent {
        annotations: Vec<DebugAnnotation> = [message, repeated, tag = "4"],
        kind: Option<i32> = [int32, optional, tag = "9"],
        track: Option<u64> = [uint64, optional, tag = "11"],
        name: Option<String> = [string, optional, tag = "23"],
        flows: Vec<u64> = [fixed64, repeated, packed = "false", tag = "47"],
    }
    /// A named text that is shown with an event.
    DebugAnnotation {
        text: Option<String> = [string, optional, tag = "6"],
        name: Option<String> = [string, optional, tag = "10"],
    }
    /// The times and targets of one transition, as Android's window manager traces them.
    ShellTransition {
        id: Option<i32> = [int32, optional, tag = "1"],
        create_time: Option<u64> = [uint64, optional, tag = "2"],
        send_time: Option<u64> = [uint64, optional, tag = "3"],
        dispatch_time: Option<u64> = [uint64, optional, tag = "4"],
        merge_time: Option<u64> = [uint64, optional, tag = "5"],
        shell_abort_time: Option<u64> = [uint64, optional, tag = "7"],
        core_abort_time: Option<u64> = [uint64, optional, tag = "8"],
        finish_time: Option<u64> = [uint64, optional, tag = "9"],
        handler: Option<i32> = [int32, optional, tag = "12"],
        transit: Option<i32> = [int32, optional, tag = "13"],
        targets: Vec<Target> = [message, repeated, tag = "14"],
        merge_target: Option<i32> = [int32, optional, tag = "15"],
        flags: Option<u32> = [uint32, optional, tag = "16"],
    }
    /// A container that a transition animates.
    Target {
        mode: Option<i32> = [int32, optional, tag = "1"],
        layer: Option<i32> = [int32, optional, tag = "2"],
        window: Option<i32> = [int32, optional, tag = "3"],
        flags: Option<u32> = [uint32, optional, tag = "4"],
    }
    /// Gives the names of the ids in `ShellTransition::handler`.
    HandlerMappings {
        mappings: Vec<HandlerMapping> = [message, repeated, tag = "1"],
    }
    HandlerMapping {
        id: Option<i32> = [int32, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "2"],
    }
    /// The layer tree in one frame, as SurfaceFlinger traces it.
    LayersSnapshot {
        time: Option<i64> = [sfixed64, optional, tag = "1"],
        cause: Option<String> = [string, optional, tag = "2"],
        layers: Option<LayersProto> = [message, optional, tag = "3"],
        displays: Vec<DisplayProto> = [message, repeated, tag = "7"],
        vsync_id: Option<i64> = [int64, optional, tag = "8"],
    }
    LayersProto {
        layers: Vec<LayerProto> = [message, repeated, tag = "1"],
    }
    /// A display in a [`LayersSnapshot`].
    DisplayProto {
        id: Option<u64> = [uint64, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "2"],
        layer_stack: Option<u32> = [uint32, optional, tag = "3"],
        size: Option<SizeProto> = [message, optional, tag = "4"],
        space: Option<RectProto> = [message, optional, tag = "5"],
    }
    /// A layer in a [`LayersSnapshot`]. Its links to other layers are ids, with -1 for none.
    LayerProto {
        id: Option<i32> = [int32, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "2"],
        children: Vec<i32> = [int32, repeated, tag = "3"],
        layer_stack: Option<u32> = [uint32, optional, tag = "9"],
        z: Option<i32> = [int32, optional, tag = "10"],
        position: Option<PositionProto> = [message, optional, tag = "11"],
        is_opaque: Option<bool> = [bool, optional, tag = "16"],
        color: Option<Floats> = [message, optional, tag = "20"],
        transform: Option<TransformProto> = [message, optional, tag = "23"],
        parent: Option<i32> = [int32, optional, tag = "25"],
        relative_to: Option<i32> = [int32, optional, tag = "26"],
        buffer: Option<BufferProto> = [message, optional, tag = "27"],
        corner_radius: Option<f32> = [float, optional, tag = "41"],
        bounds: Option<Floats> = [message, optional, tag = "45"],
        screen_bounds: Option<Floats> = [message, optional, tag = "46"],
    }
    SizeProto {
        width: Option<u32> = [uint32, optional, tag = "1"],
        height: Option<u32> = [uint32, optional, tag = "2"],
    }
    /// The size and pixel format of a layer's content.
    BufferProto {
        width: Option<u32> = [uint32, optional, tag = "1"],
        height: Option<u32> = [uint32, optional, tag = "2"],
        stride: Option<u32> = [uint32, optional, tag = "3"],
        format: Option<i32> = [int32, optional, tag = "4"],
    }
    /// A rectangle whose top left corner is at the origin.
    RectProto {
        right: Option<u32> = [uint32, optional, tag = "3"],
        bottom: Option<u32> = [uint32, optional, tag = "4"],
    }
    PositionProto {
        x: Option<f32> = [float, optional, tag = "1"],
        y: Option<f32> = [float, optional, tag = "2"],
    }
    /// A colour (red, green, blue, alpha) or a rectangle (left, top, right, bottom).
    Floats {
        first: Option<f32> = [float, optional, tag = "1"],
        second: Option<f32> = [float, optional, tag = "2"],
        third: Option<f32> = [float, optional, tag = "3"],
        fourth: Option<f32> = [float, optional, tag = "4"],
    }
    /// The linear part of a layer's matrix. `kind` has the type bits of Android's `ui::Transform`.
    TransformProto {
        x_from_x: Option<f32> = [float, optional, tag = "1"],
        y_from_x: Option<f32> = [float, optional, tag = "2"],
        x_from_y: Option<f32> = [float, optional, tag = "3"],
        y_from_y: Option<f32> = [float, optional, tag = "4"],
        kind: Option<i32> = [int32, optional, tag = "5"],
    }
}

impl From<[f32; 4]> for Floats {
    fn from(values: [f32; 4]) -> Self {
        let [first, second, third, fourth] = values.map(Some);
        Self { first, second, third, fourth }
    }
}
