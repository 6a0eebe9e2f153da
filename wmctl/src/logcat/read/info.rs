//! Parses what Android's `TransitionInfo` and `TransitionRequestInfo` print as in a log message.
//!
//! The text has had its spaces removed. With them, a `TransitionInfo` reads:
//! `{id=7 t=OPEN f=0x0 trk=0 … c=[{CONTAINER m=OPEN f=NONE leash=… sb=Rect(…) eb=Rect(…) …},{…}]}`.
//!
//! Each item of `c=[…]` is a change: what happens to one container, with its mode (`m`), its flags
//! (`f`), the surface that is animated (`leash`), and its start and end bounds (`sb`, `eb`).

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use wm_model::{Mode, TransitType};

use super::spaceless::{SpacelessText, between, leading_number, number_after, truncated};
use crate::logcat::record::{ChangeList, LoggedBounds, LoggedChange, LoggedTask};

/// Android's `ACTIVITY_TYPE_HOME`.
const HOME_ACTIVITY_TYPE: u32 = 2;
/// A change's flags are the bits of one `int`.
const MOST_FLAGS: usize = 32;
/// How far after `m=` to look for `f=`.
const LONGEST_MODE: usize = 24;

/// The parts of a `TransitionInfo` that could be read.
#[derive(Default)]
pub(super) struct LoggedInfo {
    pub id: Option<u32>,
    pub kind: Option<String>,
    pub flags: Option<u32>,
    pub track: Option<u8>,
    pub changes: ChangeList,
}

/// The parts of a `TransitionRequestInfo` that could be read.
#[derive(Default)]
pub(super) struct LoggedRequest {
    pub id: Option<u32>,
    pub kind: Option<String>,
    pub trigger: Option<LoggedTask>,
}

/// Parses a `TransitionRequestInfo` anywhere in `text`.
pub(super) fn parse_request(text: &str) -> LoggedRequest {
    let trigger = text.split_once("triggerTask=TaskInfo{").and_then(|(_, task)| {
        Some(LoggedTask {
            id: number_after(task, "taskId=")?,
            package: between(task, "baseActivity=ComponentInfo{", "/").map(truncated),
            is_home: number_after(task, "topActivityType=") == Some(HOME_ACTIVITY_TYPE),
        })
    });
    LoggedRequest {
        id: number_after(text, "debugId="),
        kind: between(text, "{type=", ",").map(transit_name),
        trigger,
    }
}

/// Parses a `TransitionInfo`. `text` is the part of `message` that follows the opening brace.
pub(super) fn parse_info(message: &SpacelessText<'_>, text: &str) -> LoggedInfo {
    let (head, list) = text.split_once("c=[").unzip();
    let head = head.unwrap_or(text);
    let (id, after_id) = head.strip_prefix("id=").and_then(leading_number).unzip();
    let typed =
        after_id.unwrap_or(head).strip_prefix("t=").and_then(|rest| rest.split_once("f=0x"));
    let flags = typed.and_then(|(_, rest)| {
        u32::from_str_radix(rest.split(|c: char| !c.is_ascii_hexdigit()).next()?, 16).ok()
    });
    // A value at the very end of the text may have been cut short.
    let is_id_whole = after_id != Some("");
    let are_flags_whole = list.is_some();
    LoggedInfo {
        id: if is_id_whole { id } else { None },
        kind: typed.map(|(name, _)| transit_name(name)),
        flags: if are_flags_whole { flags } else { None },
        track: number_after(head, "trk="),
        changes: list.map(|list| parse_changes(message, list)).unwrap_or_default(),
    }
}

/// Returns the name of a transit type, which the log may give as a number.
fn transit_name(text: &str) -> String {
    match text.parse::<TransitType>() {
        Ok(transit) => transit.to_string(),
        Err(_) => truncated(text),
    }
}

/// Parses a list of changes. The braces in it do not balance, so the list is split wherever a mode
/// is followed by flags.
pub(super) fn parse_changes(message: &SpacelessText<'_>, list: &str) -> ChangeList {
    // A line that was cut may run on into another transition's list.
    let (list, runs_on) = cut_at(list, "c=[{");
    let starts = list
        .match_indices("m=")
        .map(|(at, _)| at)
        .filter(|at| parse_mode(&list[at + 2..]).is_some());
    let starts = Vec::from_iter(starts.take(ChangeList::MOST + 1));
    let is_closed = list.starts_with(']');
    let mut changes = ChangeList {
        list: Vec::new(),
        is_closed,
        has_gap: starts.is_empty() && (list.starts_with('{') || list.contains("Rect(")),
        is_mended: message.spaced(list).contains('\n'),
    };
    if is_closed {
        return changes;
    }
    let mut container_from = 0;
    for (index, &start) in starts.iter().enumerate() {
        let next = starts.get(index + 1).copied();
        let container = list[container_from..start].rsplit_once("{WCT{").map(|(_, token)| token);
        match parse_change(message, container, &list[start + 2..next.unwrap_or(list.len())]) {
            Some((change, tail)) => {
                let (tail, has_closer) = cut_at(tail, "}]");
                let has_comma = tail.contains("},");
                changes.push(change);
                if has_closer && !has_comma {
                    changes.is_closed = next.is_some() || !runs_on;
                    break;
                }
                // What stands between two changes is `},{` and one container. Bounds there are
                // what is left of a change that was cut.
                let after_comma = tail.split_once("},").map_or(tail, |(_, after)| after);
                changes.has_gap |= match next {
                    Some(_) => !has_comma || after_comma.contains("Rect("),
                    None => tail.contains("},{"),
                };
            }
            None => changes.has_gap = true,
        }
        container_from = start;
    }
    changes
}

/// Returns the text before `marker`, or all of it, and whether the marker was found.
fn cut_at<'a>(text: &'a str, marker: &str) -> (&'a str, bool) {
    match text.split_once(marker) {
        Some((before, _)) => (before, true),
        None => (text, false),
    }
}

/// Parses `MODE f=` at the start of `text`. Returns the mode's name, and the text from the flags
/// on.
fn parse_mode(text: &str) -> Option<(&str, &str)> {
    let end = text.bytes().take(LONGEST_MODE).position(|byte| byte == b'=')?;
    let name = text[..end].strip_suffix('f')?;
    // Android 13 has other names for two of the modes.
    let name = match name {
        "SHOW" => Mode::ToFront.name(),
        "HIDE" => Mode::ToBack.name(),
        name => name,
    };
    let is_mode = Mode::ALL.iter().any(|mode| mode.name() == name) || name.starts_with("<unknown");
    is_mode.then_some((name, &text[end + 1..]))
}

/// Parses one change, unless it is cut. Returns it with the text that follows its bounds.
/// `container` is the token that was printed before the mode.
fn parse_change<'a>(
    message: &SpacelessText<'_>,
    container: Option<&str>,
    text: &'a str,
) -> Option<(LoggedChange, &'a str)> {
    let (mode, text) = parse_mode(text)?;
    let (head, bounds) = text.split_once("sb=Rect(")?;
    let (start, rest) = parse_edges(bounds)?;
    let (end, tail) = parse_edges(rest.strip_prefix("eb=Rect(")?)?;
    // The change's other fields follow its bounds. If no brace closes them, they were cut.
    if !tail.contains('}') {
        return None;
    }
    let own = tail.split("},").next()?;
    let is_flag = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit() || matches!(c, '_' | '|');
    let flags = head.split(|c| !is_flag(c)).next()?.split('|');
    let leash =
        head.split_once("leash=Surface(name=").and_then(|(_, rest)| rest.rsplit_once(")/@"));
    // A container's token is only compared, to match a change with its parent, so a hash will do.
    let fingerprint = |token: &str| {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(token.split('}').next())
    };
    let change = LoggedChange {
        name: leash.map(|(name, _)| unwrap_name(message.spaced(name))),
        mode: truncated(mode),
        flags: flags.filter_map(flag_name).take(MOST_FLAGS).collect(),
        start,
        end,
        rotation: own.match_indices("r=").find_map(|(at, _)| parse_from_to(&own[at + 2..])),
        // A change that moves between displays has `d=FROM->TO`.
        display: own.split_once("d=").and_then(|(_, rest)| {
            parse_from_to(rest).map(|(_, to)| to).or(number_after(own, "d="))
        }),
        windowing_mode: number_after(tail, "winMode="),
        task: container.and_then(parse_task),
        token: container.map(fingerprint),
        parent: head.split_once("p=WCT{").map(|(_, token)| fingerprint(token)),
        parent_task: number_after(tail, "taskParent="),
    };
    Some((change, tail))
}

/// Returns Leash's name for a change's flag, or `None` for Android's `NONE`.
fn flag_name(name: &str) -> Option<String> {
    Some(truncated(match name.strip_prefix("FLAG_").unwrap_or(name) {
        "" | "NONE" => return None,
        "MOVE_TO_TOP" => "MOVED_TO_TOP",
        "STARTING_WINDOW_TRANSFER" => "STARTING_WINDOW_TRANSFER_RECIPIENT",
        name => name,
    }))
}

/// Parses the `l,t-r,b)` of a `Rect`, and returns it with the rest of the text.
fn parse_edges(text: &str) -> Option<(LoggedBounds, &str)> {
    let mut edges = [0; 4];
    let mut rest = text;
    for (edge, after) in edges.iter_mut().zip([',', '-', ',', ')']) {
        (*edge, rest) = leading_number(rest)?;
        rest = rest.strip_prefix(after)?;
    }
    Some((edges, rest))
}

/// Parses `FROM->TO`.
fn parse_from_to(text: &str) -> Option<(i32, i32)> {
    let (from, rest) = leading_number(text)?;
    Some((from, leading_number(rest.strip_prefix("->")?)?.0))
}

/// Parses a task as the core prints it: `Task{hash #ID type=TYPE A=UID:PACKAGE}`.
fn parse_task(container: &str) -> Option<LoggedTask> {
    let task = between(container, "Task{", "}")?;
    let affinity = task
        .split_once("A=")
        .map(|(_, affinity)| affinity.split_once(':').map_or(affinity, |(_uid, package)| package));
    Some(LoggedTask {
        id: number_after(task, "#")?,
        package: affinity.map(truncated),
        is_home: task.contains("type=home"),
    })
}

/// Joins a name that was wrapped, with a space where Android's own names have one.
fn unwrap_name(spaced: &str) -> String {
    let spaced = truncated(spaced);
    // As in `ActivityRecord{b2 u0 com.example/.Edit t12}`, with its user and its task.
    let is_numbered = |word: &str, letter| {
        let number = word.strip_prefix(letter).and_then(leading_number::<i32>);
        number.is_some_and(|(_, rest)| matches!(rest, "" | "}"))
    };
    let mut pieces = spaced.split('\n');
    let mut name = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let last = name.rsplit(' ').next().unwrap_or("");
        let next = piece.split(' ').next().unwrap_or("");
        let had_space = name.ends_with(' ')
            || piece.starts_with(' ')
            || is_numbered(next, 'u')
            || (is_numbered(last, 'u') && !next.starts_with(|c: char| c.is_ascii_digit()))
            || is_numbered(next, 't')
            || next.starts_with("token=");
        name = [name.trim_end(), piece.trim_start()].join(if had_space { " " } else { "" });
    }
    name
}
