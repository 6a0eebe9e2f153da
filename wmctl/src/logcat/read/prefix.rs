//! Parses the prefix of a log line (time, thread, priority and tag), in any of logcat's formats and
//! Android Studio's.
//!
//! The formats differ in which columns they have, and a paste may add more. So the words are read
//! from the left until the priority letter, and the last time before that letter counts.

use super::clock::LogTimestamp;

/// No prefix has more words, even with a paste's own in front.
const MOST_WORDS: usize = 16;
const LONGEST_TAG: usize = 64;
/// The ids in the brackets of `V( PID: TID)` are shorter than this.
const LONGEST_IDS: usize = 24;

/// What a line of the log is, judging by its prefix.
pub(super) enum LineKind<'a> {
    /// A prefix and the message that follows it.
    Entry(LinePrefix<'a>, &'a str),
    /// A prefix in the `long` format, where the message starts on the next line.
    Heading(LinePrefix<'a>),
    /// A date and time with no tag after them. The line may have been wrapped inside its prefix.
    PartialPrefix,
    /// A line with no prefix.
    Bare,
}

/// The columns of a prefix that the reader uses.
#[derive(Clone, Copy, Default)]
pub(super) struct LinePrefix<'a> {
    pub stamp: Option<LogTimestamp<'a>>,
    /// A hash of the ids in the prefix. All lines of a thread share it, or all lines of a process
    /// if the format has no thread id.
    pub thread: u64,
    pub tag: Option<&'a str>,
}

impl LinePrefix<'_> {
    /// Returns whether the window manager or its shell wrote the line, as far as the format tells.
    /// Other programs' lines are not parsed, so a line with no tag has to pass.
    pub(super) fn is_window_managers(&self) -> bool {
        // Where Android Studio leaves a repeated tag out, the process is taken for one.
        let processes = ["com.android.systemui", "system_server"];
        self.tag.is_none_or(|tag| is_window_managers_tag(tag) || processes.contains(&tag))
    }

    /// Mixes the digits in `numbers` into the thread's hash.
    fn hash_thread_ids(&mut self, numbers: &str) {
        for digit in numbers.bytes().filter(u8::is_ascii_digit) {
            self.thread = self.thread.wrapping_mul(31).wrapping_add(digit.into());
        }
    }
}

fn is_window_managers_tag(tag: &str) -> bool {
    ["WindowManager", "ShellTransition", "Transition"].iter().any(|start| tag.starts_with(start))
}

/// Classifies a line, and splits off its prefix if it has one.
pub(super) fn classify(line: &str) -> LineKind<'_> {
    let mut prefix = LinePrefix::default();
    let mut previous = "";
    let mut rest = line;
    // Android Studio's tag is the first word after the numbers, and has no colon.
    let mut first_name = None;
    let mut is_studio = false;
    for _ in 0..MOST_WORDS {
        let from_word = rest.trim_ascii_start();
        let end = from_word.bytes().position(|byte| byte.is_ascii_whitespace());
        let word;
        (word, rest) = from_word.split_at(end.unwrap_or(from_word.len()));
        if word.is_empty() {
            break;
        } else if let Some(stamp) = parse_stamp(previous, word) {
            // Whatever came before this time was added by a paste.
            prefix = LinePrefix { stamp: Some(stamp), ..LinePrefix::default() };
            first_name = None;
            is_studio = false;
        } else if is_priority(word)
            && (is_studio || (rest.starts_with("  ") && first_name.is_some()))
        {
            return LineKind::Entry(LinePrefix { tag: first_name, ..prefix }, rest);
        } else if let Some(kind) = parse_tag_column(prefix, word, from_word) {
            return kind;
        } else if word.starts_with(|c: char| c.is_ascii_digit()) {
            is_studio |=
                word.split_once('-').is_some_and(|(pid, tid)| is_number(pid) && is_number(tid));
            prefix.hash_thread_ids(word);
        } else if word.starts_with("Uid(") {
            prefix.hash_thread_ids(word);
        } else if word.starts_with(char::is_alphabetic) {
            first_name = first_name.or(Some(word));
        }
        previous = word;
    }
    if prefix.stamp.is_some_and(|stamp| stamp.date.is_some()) {
        LineKind::PartialPrefix
    } else {
        LineKind::Bare
    }
}

/// Parses the last column of a prefix, if `word` starts it. `from_word` is the line from `word` on.
/// The forms are `V Tag: `, `V/Tag( PID): `, `V/Tag ]`, `V( PID) ` and `Tag: `.
fn parse_tag_column<'a>(
    mut prefix: LinePrefix<'a>,
    word: &'a str,
    from_word: &'a str,
) -> Option<LineKind<'a>> {
    // grep puts a file's name or a line's number in front, with a colon.
    let skipped =
        word.trim_end_matches(':').split(['/', '(']).next()?.rfind(':').map_or(0, |at| at + 1);
    let text = &from_word[skipped..];
    if let Some(tag) = word[skipped..].strip_suffix(':').filter(|tag| is_window_managers_tag(tag)) {
        return Some(LineKind::Entry(
            LinePrefix { tag: Some(tag), ..prefix },
            &text[tag.len() + 1..],
        ));
    }
    let (priority, after) = text.split_at_checked(1)?;
    if !is_priority(priority) {
        return None;
    }
    let (separator, after) = after.split_at_checked(1)?;
    let (columns, message) = match separator {
        "(" => {
            let (numbers, message) =
                after.split_once(')').filter(|(ids, _)| ids.len() < LONGEST_IDS)?;
            prefix.hash_thread_ids(numbers);
            // In the `process` format, the tag follows the message in brackets.
            let unclosed = message.trim_end().strip_suffix(')');
            let (message, tag) = match unclosed.and_then(|text| text.rsplit_once("  (")) {
                Some((message, tag)) => (message, Some(tag)),
                None => (message, None),
            };
            return Some(LineKind::Entry(LinePrefix { tag, ..prefix }, message));
        }
        "/" if let Some(tag) = tag_of_heading(after) => {
            return Some(LineKind::Heading(LinePrefix { tag: Some(tag), ..prefix }));
        }
        "/" | " " => split_after_tag(after)?,
        _ => return None,
    };
    let (tag, numbers) = columns.split_once('(').unwrap_or((columns, ""));
    prefix.hash_thread_ids(numbers);
    Some(LineKind::Entry(LinePrefix { tag: Some(tag.trim()), ..prefix }, message))
}

/// Returns the tag if `text` ends a heading, as `Tag ]` does. A short message may end in a bracket
/// too, but has a colon before it.
fn tag_of_heading(text: &str) -> Option<&str> {
    let tag = text.trim_end().strip_suffix(']')?.trim_end();
    (tag.len() < LONGEST_TAG && !tag.contains(": ")).then_some(tag)
}

/// Splits at the colon after the tag. A colon inside brackets only separates a uid from a pid.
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
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Parses the time that `word` ends with, and the date that the `previous` word ends with.
fn parse_stamp<'a>(previous: &'a str, word: &'a str) -> Option<LogTimestamp<'a>> {
    let word = word.trim_end_matches(':');
    let (whole, fraction) = word.rsplit_once(['.', ','])?;
    if !matches!(fraction.len(), 3 | 6 | 9) || !is_number(fraction) {
        return None;
    }
    let start = |length| whole.len().checked_sub(length);
    if let Some(at) =
        start("hh:mm:ss".len()).filter(|at| matches_pattern(&whole.as_bytes()[*at..], "00:00:00"))
    {
        let date = ["0000-00-00", "00-00"].into_iter().find_map(|pattern| {
            let date = previous.get(previous.len().checked_sub(pattern.len())?..)?;
            matches_pattern(date.as_bytes(), pattern).then_some(date)
        });
        return Some(LogTimestamp { date, time: &word[at..] });
    }
    let seconds = whole.rsplit([':', '[']).next().filter(|digits| is_number(digits))?;
    Some(LogTimestamp { date: None, time: &word[start(seconds.len())?..] })
}

/// Returns whether `text` matches `pattern`, in which a 0 stands for any digit.
fn matches_pattern(text: &[u8], pattern: &str) -> bool {
    text.iter()
        .zip(pattern.bytes())
        .all(|(byte, wanted)| *byte == wanted || (wanted == b'0' && byte.is_ascii_digit()))
}
