//! The little of Perfetto's trace format that Leash writes, by its public field numbers.

use prost::Message;

/// Declares messages whose fields are all optional or repeated, as Perfetto's are.
macro_rules! messages {
    ($($name:ident { $($field:ident: $type:ty = [$($attribute:tt)+],)+ })+) => {$(
        #[derive(Clone, PartialEq, Message)]
        pub struct $name {
            $(#[prost($($attribute)+)] pub $field: $type,)+
        }
    )+};
}

pub(crate) const SLICE_BEGIN: i32 = 1;
pub(crate) const SLICE_END: i32 = 2;
pub(crate) const INSTANT: i32 = 3;
pub(crate) const REALTIME: u32 = 1;
pub(crate) const BOOTTIME: u32 = 6;

messages! {
    Trace {
        packets: Vec<Packet> = [message, repeated, tag = "1"],
    }
    Packet {
        clocks: Option<Clocks> = [message, optional, tag = "6"],
        timestamp: Option<u64> = [uint64, optional, tag = "8"],
        sequence: Option<u32> = [uint32, optional, tag = "10"],
        event: Option<TrackEvent> = [message, optional, tag = "11"],
        track: Option<Track> = [message, optional, tag = "60"],
        layers: Option<LayersSnapshot> = [message, optional, tag = "93"],
        transition: Option<ShellTransition> = [message, optional, tag = "96"],
        handlers: Option<Handlers> = [message, optional, tag = "97"],
    }
    Clocks {
        readings: Vec<Reading> = [message, repeated, tag = "1"],
    }
    Reading {
        clock: Option<u32> = [uint32, optional, tag = "1"],
        time: Option<u64> = [uint64, optional, tag = "2"],
    }
    Track {
        uuid: Option<u64> = [uint64, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "2"],
        process: Option<Process> = [message, optional, tag = "3"],
        parent: Option<u64> = [uint64, optional, tag = "5"],
    }
    Process {
        pid: Option<i32> = [int32, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "6"],
    }
    TrackEvent {
        annotations: Vec<Annotation> = [message, repeated, tag = "4"],
        kind: Option<i32> = [int32, optional, tag = "9"],
        track: Option<u64> = [uint64, optional, tag = "11"],
        name: Option<String> = [string, optional, tag = "23"],
        flows: Vec<u64> = [fixed64, repeated, packed = "false", tag = "47"],
    }
    Annotation {
        text: Option<String> = [string, optional, tag = "6"],
        name: Option<String> = [string, optional, tag = "10"],
    }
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
    Target {
        mode: Option<i32> = [int32, optional, tag = "1"],
        layer: Option<i32> = [int32, optional, tag = "2"],
        window: Option<i32> = [int32, optional, tag = "3"],
        flags: Option<u32> = [uint32, optional, tag = "4"],
    }
    Handlers {
        mappings: Vec<Handler> = [message, repeated, tag = "1"],
    }
    Handler {
        id: Option<i32> = [int32, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "2"],
    }
    LayersSnapshot {
        time: Option<i64> = [sfixed64, optional, tag = "1"],
        cause: Option<String> = [string, optional, tag = "2"],
        layers: Option<Layers> = [message, optional, tag = "3"],
        displays: Vec<Display> = [message, repeated, tag = "7"],
        vsync_id: Option<i64> = [int64, optional, tag = "8"],
    }
    Layers {
        layers: Vec<Layer> = [message, repeated, tag = "1"],
    }
    Display {
        id: Option<u64> = [uint64, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "2"],
        layer_stack: Option<u32> = [uint32, optional, tag = "3"],
        size: Option<Size> = [message, optional, tag = "4"],
        space: Option<Rect> = [message, optional, tag = "5"],
    }
    Layer {
        id: Option<i32> = [int32, optional, tag = "1"],
        name: Option<String> = [string, optional, tag = "2"],
        children: Vec<i32> = [int32, repeated, tag = "3"],
        layer_stack: Option<u32> = [uint32, optional, tag = "9"],
        z: Option<i32> = [int32, optional, tag = "10"],
        position: Option<Position> = [message, optional, tag = "11"],
        is_opaque: Option<bool> = [bool, optional, tag = "16"],
        color: Option<Floats> = [message, optional, tag = "20"],
        transform: Option<Transform> = [message, optional, tag = "23"],
        parent: Option<i32> = [int32, optional, tag = "25"],
        relative_to: Option<i32> = [int32, optional, tag = "26"],
        buffer: Option<Buffer> = [message, optional, tag = "27"],
        corner_radius: Option<f32> = [float, optional, tag = "41"],
        bounds: Option<Floats> = [message, optional, tag = "45"],
        screen_bounds: Option<Floats> = [message, optional, tag = "46"],
    }
    Size {
        width: Option<u32> = [uint32, optional, tag = "1"],
        height: Option<u32> = [uint32, optional, tag = "2"],
    }
    Buffer {
        width: Option<u32> = [uint32, optional, tag = "1"],
        height: Option<u32> = [uint32, optional, tag = "2"],
        stride: Option<u32> = [uint32, optional, tag = "3"],
        format: Option<i32> = [int32, optional, tag = "4"],
    }
    Rect {
        right: Option<u32> = [uint32, optional, tag = "3"],
        bottom: Option<u32> = [uint32, optional, tag = "4"],
    }
    Position {
        x: Option<f32> = [float, optional, tag = "1"],
        y: Option<f32> = [float, optional, tag = "2"],
    }
    Floats {
        first: Option<f32> = [float, optional, tag = "1"],
        second: Option<f32> = [float, optional, tag = "2"],
        third: Option<f32> = [float, optional, tag = "3"],
        fourth: Option<f32> = [float, optional, tag = "4"],
    }
    Transform {
        x_from_x: Option<f32> = [float, optional, tag = "1"],
        y_from_x: Option<f32> = [float, optional, tag = "2"],
        x_from_y: Option<f32> = [float, optional, tag = "3"],
        y_from_y: Option<f32> = [float, optional, tag = "4"],
        kind: Option<i32> = [int32, optional, tag = "5"],
    }
}

/// A colour and a rectangle are both four floats.
impl From<[f32; 4]> for Floats {
    fn from(values: [f32; 4]) -> Self {
        let [first, second, third, fourth] = values.map(Some);
        Self { first, second, third, fourth }
    }
}
