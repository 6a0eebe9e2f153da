//! A virtual touchscreen that runs in the guest, through uinput, as qemu has none.
//!
//! The program reads lines of `FINGER X Y`, or of `FINGER` to lift one, with positions from 0 to
//! 1000. Any other line unplugs the touchscreen.

use std::io::{self, BufRead};

use evdev::uinput::VirtualDevice;
use evdev::{
    AbsInfo, AbsoluteAxisCode as Axis, AttributeSet, EventType, InputEvent, KeyCode, PropType,
    UinputAbsSetup,
};

fn main() -> io::Result<()> {
    let axes = [
        (Axis::ABS_X, 999),
        (Axis::ABS_Y, 999),
        (Axis::ABS_MT_POSITION_X, 999),
        (Axis::ABS_MT_POSITION_Y, 999),
        (Axis::ABS_MT_SLOT, 9),
        (Axis::ABS_MT_TRACKING_ID, 9),
    ];
    let mut builder = VirtualDevice::builder()?
        .name("Test touchscreen")
        .with_properties(&AttributeSet::from_iter([PropType::DIRECT]))?
        .with_keys(&AttributeSet::from_iter([KeyCode::BTN_TOUCH]))?;
    for (axis, maximum) in axes {
        builder = builder
            .with_absolute_axis(&UinputAbsSetup::new(axis, AbsInfo::new(0, 0, maximum, 0, 0, 0)))?;
    }
    let mut device = builder.build()?;
    for line in io::stdin().lock().lines() {
        let numbers = Vec::from_iter(line?.split(' ').filter_map(|word| word.parse::<i32>().ok()));
        let values = match numbers[..] {
            [finger, x, y] => vec![
                (Axis::ABS_MT_SLOT, finger),
                (Axis::ABS_MT_TRACKING_ID, finger),
                (Axis::ABS_MT_POSITION_X, x),
                (Axis::ABS_MT_POSITION_Y, y),
            ],
            [finger] => vec![(Axis::ABS_MT_SLOT, finger), (Axis::ABS_MT_TRACKING_ID, -1)],
            _ => break,
        };
        let event =
            |(axis, value): (Axis, i32)| InputEvent::new(EventType::ABSOLUTE.0, axis.0, value);
        device.emit(&Vec::from_iter(values.into_iter().map(event)))?;
    }
    Ok(())
}
