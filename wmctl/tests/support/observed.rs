//! Parsers for what a user can see of Leash through `wmctl`: events, state dumps and screenshots.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use serde_json::Value;

/// The JSON lines that `wmctl events` or `wmctl run` has printed, oldest first. An event's *kind*
/// is its `event` field, such as `ready` or `finished`.
#[derive(Debug, PartialEq)]
pub(crate) struct Events(pub Vec<Value>);

impl Events {
    pub(crate) fn parse(lines: &str) -> Self {
        Self(lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect())
    }

    pub(crate) fn of_kind(&self, kind: &str) -> Vec<&Value> {
        self.0.iter().filter(|event| event["event"] == kind).collect()
    }

    /// Returns the latest event of a kind. Panics if there is none.
    #[track_caller]
    pub(crate) fn last(&self, kind: &str) -> &Value {
        self.of_kind(kind).pop().unwrap()
    }

    /// Returns one text field of every event of a kind.
    pub(crate) fn field_of_each(&self, kind: &str, field: &str) -> Vec<&str> {
        self.of_kind(kind).into_iter().map(|event| event[field].as_str().unwrap()).collect()
    }

    /// Returns the time of every event of a kind, in milliseconds.
    pub(crate) fn times(&self, kind: &str) -> Vec<f64> {
        self.of_kind(kind).into_iter().map(|event| event["time_ms"].as_f64().unwrap()).collect()
    }

    /// Returns what each `dump` line of a scenario has printed.
    pub(crate) fn dumps(&self) -> Vec<StateDump> {
        self.of_kind("dump").into_iter().cloned().map(StateDump).collect()
    }

    /// Returns the mode, such as `OPEN`, of each of these containers in the latest transition to
    /// become ready. The mode is "nothing" for a container that is not in that transition.
    pub(crate) fn modes<const N: usize>(&self, names: [&str; N]) -> [&str; N] {
        let changes = self.last("ready")["changes"].as_array().unwrap();
        let change = |name| changes.iter().find(|change| change["name"] == name);
        names.map(|name| change(name).map_or("nothing", |it| it["mode"].as_str().unwrap()))
    }

    /// Describes the latest transition to become ready, as `TYPE FLAGS: name MODE FLAGS; …`.
    pub(crate) fn summary(&self) -> String {
        let words = |value: &Value, fields: &[&str]| {
            let flags = value["flags"].as_array().unwrap();
            let all = fields.iter().map(|field| &value[field]).chain(flags);
            Vec::from_iter(all.map(|word| word.as_str().unwrap())).join(" ")
        };
        let ready = self.last("ready");
        let changes = ready["changes"].as_array().unwrap().iter();
        let changes = Vec::from_iter(changes.map(|change| words(change, &["name", "mode"])));
        format!("{}: {}", words(ready, &["type"]), changes.join("; "))
    }
}

/// The core's state at one moment, as `wmctl dump --json` prints it.
#[derive(Debug, PartialEq)]
pub(crate) struct StateDump(pub Value);

impl StateDump {
    /// Returns one of the dump's arrays, such as `containers`, `layers` or `holds`.
    pub(crate) fn list(&self, name: &str) -> &[Value] {
        self.0[name].as_array().unwrap()
    }

    pub(crate) fn has_runner(&self, name: &str) -> bool {
        self.list("runners").contains(&name.into())
    }

    pub(crate) fn has_container(&self, name: &str) -> bool {
        self.list("containers").iter().any(|container| container["name"] == name)
    }

    /// Returns a container's bounds as left, top, right and bottom, if it is visible.
    pub(crate) fn shown_at(&self, name: &str) -> Option<[i32; 4]> {
        let shown = self
            .list("containers")
            .iter()
            .find(|it| it["name"] == name && it["visible"] == true)?;
        Some(serde_json::from_value(shown["bounds"].clone()).unwrap())
    }

    #[track_caller]
    pub(crate) fn layer(&self, name: &str) -> &Value {
        self.list("layers").iter().find(|layer| layer["name"] == name).unwrap()
    }

    /// Returns where a layer is drawn on the screen, as left, top, right and bottom. Unlike a
    /// container's bounds, this moves during an animation.
    #[track_caller]
    pub(crate) fn rect(&self, layer: &str) -> [i32; 4] {
        serde_json::from_value(self.layer(layer)["rect"].clone()).unwrap()
    }

    /// Whether the core is idle and no leash is left in the layer tree. A leash is the layer by
    /// which an animator moves a window, so tests use this to see that every animation has ended
    /// and been cleaned up.
    pub(crate) fn is_at_rest(&self) -> bool {
        self.0["idle"] == true && self.list("layers").iter().all(|layer| layer["leash"] == false)
    }
}

/// The pixels of a screen.
#[derive(PartialEq)]
pub(crate) struct Screenshot {
    pub width: usize,
    /// The rows from top to bottom, with each pixel as 0xRRGGBB.
    pub pixels: Vec<u32>,
}

impl Screenshot {
    /// Reads a PNG file.
    pub(crate) fn load(file: &Path) -> Self {
        let mut reader =
            png::Decoder::new(BufReader::new(File::open(file).unwrap())).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut bytes).unwrap();
        let pixels = bytes
            .chunks(info.color_type.samples())
            .map(|it| u32::from_be_bytes([0, it[0], it[1], it[2]]));
        Self { width: info.width as usize, pixels: pixels.collect() }
    }

    pub(crate) fn at(&self, x: usize, y: usize) -> u32 {
        self.pixels[y * self.width + x]
    }

    /// Counts the pixels of exactly this colour.
    pub(crate) fn count(&self, color: u32) -> usize {
        self.pixels.iter().filter(|pixel| **pixel == color).count()
    }

    /// Returns the most by which any channel of any pixel differs from `other`. Tests use this to
    /// compare renderers, whose rounding differs.
    pub(crate) fn max_channel_difference(&self, other: &Self) -> u8 {
        let pairs = self.pixel_pairs(other);
        let channels = pairs.flat_map(|(a, b)| a.to_le_bytes().into_iter().zip(b.to_le_bytes()));
        channels.map(|(ours, theirs)| ours.abs_diff(theirs)).max().unwrap()
    }

    pub(crate) fn count_differing(&self, other: &Self) -> usize {
        self.pixel_pairs(other).filter(|(ours, theirs)| ours != theirs).count()
    }

    /// Pairs each pixel with the same one of `other`, which must have the same size.
    fn pixel_pairs<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (&'a u32, &'a u32)> {
        assert_eq!((self.width, self.pixels.len()), (other.width, other.pixels.len()));
        self.pixels.iter().zip(&other.pixels)
    }
}
