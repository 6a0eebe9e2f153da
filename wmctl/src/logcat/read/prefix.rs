//! What stands in front of a message, in any of logcat's formats and Android Studio's.
//!
//! The formats differ in which columns they have, and a paste may add more. So the words are read
//! from the left until the priority letter, and the last time before it counts.

use super::clock::Stamp;

/// No prefix has more words, even with a paste's own in front.
const MOST_WORDS: usize = 16;
const LONGEST_TAG: usize = 64;

pub(super) enum Shape<'a> {
    Entry(Prefix<'a>, &'a str),
    /// The `long` format, whose message starts on the next line.
    Heading(Prefix<'a>),
    /// A time and no more. The line may have been wrapped inside its prefix.
    Stump,
    Bare,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Prefix<'a> {
    pub stamp: Option<Stamp<'a>>,
    /// The same for all lines of a thread, or of a process if the format has no thread.
    pub thread: u64,
    pub tag: Option<&'a str>,
}

impl Prefix<'_> {
    /// Whether the window manager or its shell wrote it, as far as the format tells.
    pub(super) fn is_window_managers(&self) -> bool {
        // Where Android Studio leaves a repeated tag out, the process is taken for one.
        let processes = ["com.android.systemui", "system_server"];
        self.tag.is_none_or(|tag| is_window_managers_tag(tag) || processes.contains(&tag))
    }

    fn note_thread(&mut self, numbers: &str) {
        for digit in numbers.bytes().filter(u8::is_ascii_digit) {
            self.thread = self.thread.wrapping_mul(31).wrapping_add(digit.into());
        }
    }
}

fn is_window_managers_tag(tag: &str) -> bool {
    ["WindowManager", "ShellTransition", "Transition"].iter().any(|start| tag.starts_with(start))
}

pub(super) fn shape(line: &str) -> Shape<'_> {
    let (mut prefix, mut previous, mut rest) = (Prefix::default(), "", line);
    // Android Studio's tag is the first word after the numbers, and has no colon.
    let (mut first_name, mut is_studio) = (None, false);
    for _ in 0..MOST_WORDS {
        let from_word = rest.trim_ascii_start();
        let end = from_word.bytes().position(|it| it.is_ascii_whitespace());
        let word;
        (word, rest) = from_word.split_at(end.unwrap_or(from_word.len()));
        if word.is_empty() {
            break;
        } else if let Some(stamp) = stamp(previous, word) {
            // What came before it was a paste's own.
            (prefix, first_name, is_studio) =
                (Prefix { stamp: Some(stamp), ..Prefix::default() }, None, false);
        } else if is_priority(word)
            && (is_studio || (rest.starts_with("  ") && first_name.is_some()))
        {
            return Shape::Entry(Prefix { tag: first_name, ..prefix }, rest);
        } else if let Some(shape) = tagged(prefix, word, from_word) {
            return shape;
        } else if word.starts_with(|it: char| it.is_ascii_digit()) {
            is_studio |=
                word.split_once('-').is_some_and(|(pid, tid)| is_number(pid) && is_number(tid));
            prefix.note_thread(word);
        } else if word.starts_with("Uid(") {
            prefix.note_thread(word);
        } else if word.starts_with(char::is_alphabetic) {
            first_name = first_name.or(Some(word));
        }
        previous = word;
    }
    if prefix.stamp.is_some_and(|it| it.date.is_some()) { Shape::Stump } else { Shape::Bare }
}

/// The formats in which `word` starts the last column: `V Tag: `, `V/Tag( PID): `, `V/Tag ]`,
/// `V( PID) ` and `Tag: `.
fn tagged<'a>(mut prefix: Prefix<'a>, word: &'a str, from_word: &'a str) -> Option<Shape<'a>> {
    // grep puts a file's name or a line's number in front, with a colon.
    let skipped =
        word.trim_end_matches(':').split(['/', '(']).next()?.rfind(':').map_or(0, |at| at + 1);
    let text = &from_word[skipped..];
    if let Some(tag) = word[skipped..].strip_suffix(':').filter(|tag| is_window_managers_tag(tag)) {
        return Some(Shape::Entry(Prefix { tag: Some(tag), ..prefix }, &text[tag.len() + 1..]));
    }
    let (priority, after) = text.split_at_checked(1)?;
    let (separator, after) = after.split_at_checked(1).filter(|_| is_priority(priority))?;
    let (columns, message) = match separator {
        "(" => {
            let (numbers, message) = after.split_once(')').filter(|(it, _)| it.len() < 24)?;
            prefix.note_thread(numbers);
            let tag = message.trim_end().strip_suffix(')').and_then(|it| it.rsplit_once("  ("));
            return Some(Shape::Entry(
                Prefix { tag: tag.map(|it| it.1), ..prefix },
                tag.map_or(message, |it| it.0),
            ));
        }
        "/" if let Some(tag) = tag_of_heading(after) => {
            return Some(Shape::Heading(Prefix { tag: Some(tag), ..prefix }));
        }
        "/" | " " => split_after_tag(after)?,
        _ => return None,
    };
    let (tag, numbers) = columns.split_once('(').unwrap_or((columns, ""));
    prefix.note_thread(numbers);
    Some(Shape::Entry(Prefix { tag: Some(tag.trim()), ..prefix }, message))
}

/// A heading ends with its tag and a bracket. A short message may end in one too, after a colon.
fn tag_of_heading(text: &str) -> Option<&str> {
    let tag = text.trim_end().strip_suffix(']')?.trim_end();
    (tag.len() < LONGEST_TAG && !tag.contains(": ")).then_some(tag)
}

/// At the colon after the tag. One in the brackets only parts a uid from a pid.
fn split_after_tag(text: &str) -> Option<(&str, &str)> {
    let mut is_bracketed = false;
    let colon = text.bytes().take(2 * LONGEST_TAG).position(|byte| {
        is_bracketed = byte == b'(' || (is_bracketed && byte != b')');
        matches!(byte, b'=' | b'{') || (byte == b':' && !is_bracketed)
    })?;
    Some((&text[..colon], text[colon..].strip_prefix(':')?))
}

fn is_priority(word: &str) -> bool {
    matches!(word, "V" | "D" | "I" | "W" | "E" | "F" | "A")
}

fn is_number(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|it| it.is_ascii_digit())
}

/// The time that `word` ends with, and the date that the word before it ends with.
fn stamp<'a>(previous: &'a str, word: &'a str) -> Option<Stamp<'a>> {
    let word = word.trim_end_matches(':');
    let (whole, fraction) = word.rsplit_once(['.', ','])?;
    if !matches!(fraction.len(), 3 | 6 | 9) || !is_number(fraction) {
        return None;
    }
    let start = |length| whole.len().checked_sub(length);
    if let Some(at) =
        start("hh:mm:ss".len()).filter(|at| fits(&whole.as_bytes()[*at..], "00:00:00"))
    {
        let date = ["0000-00-00", "00-00"].into_iter().find_map(|pattern| {
            let date = previous.get(previous.len().checked_sub(pattern.len())?..)?;
            fits(date.as_bytes(), pattern).then_some(date)
        });
        return Some(Stamp { date, time: &word[at..] });
    }
    let seconds = whole.rsplit([':', '[']).next().filter(|it| is_number(it))?;
    Some(Stamp { date: None, time: &word[start(seconds.len())?..] })
}

/// A 0 in the pattern stands for any digit.
fn fits(text: &[u8], pattern: &str) -> bool {
    text.iter()
        .zip(pattern.bytes())
        .all(|(it, wanted)| *it == wanted || (wanted == b'0' && it.is_ascii_digit()))
}
