//! A decoder for X PixMap, in which older programs still ship their icons. The format is a C array
//! of strings.

use std::collections::HashMap;

use resvg::tiny_skia::{ColorU8, Pixmap, PremultipliedColorU8};

const LONGEST_SIDE: usize = 1024;
/// The keys in a colour's definition. The first four each give the colour for a kind of screen,
/// best first, and "s" gives a symbolic name.
const KEYS: [&str; 5] = ["c", "g", "g4", "m", "s"];

/// Decodes an XPM file. Returns `None` if it is malformed or too large.
pub(super) fn decode(source: &str) -> Option<Pixmap> {
    let mut strings = strings(source);
    let mut header = strings.next()?.split_whitespace().map(|word| word.parse::<usize>().ok());
    let [width, height, colors, code_length] = std::array::from_fn(|_| header.next().flatten());
    let [width, height, code_length] = [width, height, code_length]
        .map(|field| field.filter(|value| (1..=LONGEST_SIDE).contains(value)));
    let (width, height, code_length) = (width?, height?, code_length?);
    let mut palette = HashMap::new();
    for line in strings.by_ref().take(colors?) {
        let (code, definition) = line.split_at_checked(code_length)?;
        palette.insert(code.as_bytes(), color(definition));
    }
    let mut pixmap = Pixmap::new(width as u32, height as u32)?;
    for (row, line) in pixmap.pixels_mut().chunks_mut(width).zip(strings) {
        for (pixel, code) in row.iter_mut().zip(line.as_bytes().chunks(code_length)) {
            *pixel =
                palette.get(code).copied().flatten().unwrap_or(PremultipliedColorU8::TRANSPARENT);
        }
    }
    Some(pixmap)
}

/// The string literals that are not in comments.
fn strings(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        loop {
            rest = &rest[rest.find(['"', '/'])?..];
            if let Some(inside) = rest.strip_prefix('"') {
                let literal;
                (literal, rest) = inside.split_once('"')?;
                return Some(literal);
            }
            rest = if rest.starts_with("/*") { rest.split_once("*/")?.1 } else { &rest[1..] };
        }
    })
}

/// The colour that a palette line defines, or `None` for a transparent or unknown one.
fn color(definition: &str) -> Option<PremultipliedColorU8> {
    let name = KEYS[..4].iter().find_map(|key| {
        let words = definition.split_whitespace().skip_while(|word| word != key).skip(1);
        Some(String::from_iter(words.take_while(|word| !KEYS.contains(word))))
            .filter(|name| !name.is_empty())
    })?;
    let name = name.to_ascii_lowercase();
    let percent =
        ["gray", "grey"].iter().find_map(|prefix| name.strip_prefix(prefix)?.parse::<u8>().ok());
    let [red, green, blue] = if let Some(digits) = name.strip_prefix('#') {
        let each = digits.len() / 3;
        let channel = |index: usize| {
            let top = digits.get(index * each..)?.get(..each.min(2))?;
            u8::from_str_radix(top, 16).ok().map(|value| if each == 1 { value * 17 } else { value })
        };
        [channel(0)?, channel(1)?, channel(2)?]
    } else if let Some(percent) = percent {
        [(f32::from(percent) * 2.55).round() as u8; 3]
    } else {
        // X11's names are nearly those of CSS, with shades of each that are numbered.
        let named: svgtypes::Color = name.trim_end_matches(['1', '2', '3', '4']).parse().ok()?;
        [named.red, named.green, named.blue]
    };
    Some(ColorU8::from_rgba(red, green, blue, 255).premultiply())
}

#[cfg(test)]
mod tests {
    #[test]
    fn colours_come_as_digits_names_and_greys() {
        let source = r#"/* XPM "not this" */ static char *it[] = { "5 1 5 2 0 0",
            "   c None", "/* s rim c #FFFF00008080", "b  m white c light blue", "g  c gray50", "s  c #0f0",
            /* pixels */ "  /*b g s " };"#;
        let expected = [
            [0; 4],
            [255, 0, 128, 255],
            [173, 216, 230, 255],
            [128, 128, 128, 255],
            [0, 255, 0, 255],
        ];
        assert_eq!(super::decode(source).unwrap().data(), expected.as_flattened());
        assert!(
            ["", r#""9999 9999 1 1""#, r#""1 1 1 0""#]
                .iter()
                .all(|source| super::decode(source).is_none())
        );
    }
}
