//! Android's `TransitionInfo` and `TransitionRequestInfo`, as they print themselves.
//!
//! The text here has no spaces. With them, an info reads:
//! `{id=7 t=OPEN f=0x0 trk=0 … c=[{CONTAINER m=OPEN f=NONE leash=… sb=Rect(…) eb=Rect(…) …},{…}]}`.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use wm_model::{Mode, TransitType};

use super::squeezed::{Squeezed, between, bounded, leading_number, number_after};
use crate::logcat::record::{Change, Changes, Edges, Task};

const HOME_ACTIVITY_TYPE: u32 = 2;
/// A change's flags are the bits of one `int`.
const MOST_FLAGS: usize = 32;
/// How far after `m=` to look for `f=`.
const LONGEST_MODE: usize = 24;

#[derive(Default)]
pub(super) struct Info {
    pub id: Option<u32>,
    pub kind: Option<String>,
    pub flags: Option<u32>,
    pub track: Option<u8>,
    pub changes: Changes,
}

#[derive(Default)]
pub(super) struct Request {
    pub id: Option<u32>,
    pub kind: Option<String>,
    pub trigger: Option<Task>,
}

pub(super) fn request(text: &str) -> Request {
    let trigger = text.split_once("triggerTask=TaskInfo{").and_then(|(_, task)| {
        Some(Task {
            id: number_after(task, "taskId=")?,
            package: between(task, "baseActivity=ComponentInfo{", "/").map(bounded),
            is_home: number_after(task, "topActivityType=") == Some(HOME_ACTIVITY_TYPE),
        })
    });
    Request {
        id: number_after(text, "debugId="),
        kind: between(text, "{type=", ",").map(kind),
        trigger,
    }
}

/// `text` is the part of `message` that follows the opening brace.
pub(super) fn info(message: &Squeezed<'_>, text: &str) -> Info {
    let (head, list) = text.split_once("c=[").unzip();
    let head = head.unwrap_or(text);
    let (id, after_id) = head.strip_prefix("id=").and_then(leading_number).unzip();
    let typed = after_id.unwrap_or(head).strip_prefix("t=").and_then(|it| it.split_once("f=0x"));
    let flags = typed.and_then(|(_, rest)| {
        u32::from_str_radix(rest.split(|it: char| !it.is_ascii_hexdigit()).next()?, 16).ok()
    });
    Info {
        id: id.filter(|_| after_id != Some("")),
        kind: typed.map(|(name, _)| kind(name)),
        flags: flags.filter(|_| list.is_some()),
        track: number_after(head, "trk="),
        changes: list.map(|list| changes(message, list)).unwrap_or_default(),
    }
}

/// A number is given its name, if it has one.
fn kind(text: &str) -> String {
    text.parse::<TransitType>().map_or_else(|_| bounded(text), |it| it.to_string())
}

/// Braces do not balance, so the list is split wherever a mode and flags follow each other.
pub(super) fn changes(message: &Squeezed<'_>, list: &str) -> Changes {
    // A line that was cut may run on into another's list.
    let (list, runs_on) = list.split_once("c=[{").map_or((list, false), |(own, _)| (own, true));
    let starts =
        list.match_indices("m=").map(|it| it.0).filter(|at| mode(&list[at + 2..]).is_some());
    let starts = Vec::from_iter(starts.take(Changes::MOST + 1));
    let is_closed = list.starts_with(']');
    let mut changes = Changes {
        list: Vec::new(),
        is_closed,
        has_gap: starts.is_empty() && (list.starts_with('{') || list.contains("Rect(")),
        is_mended: message.spaced(list).contains('\n'),
    };
    let mut container_from = 0;
    for (index, &start) in starts.iter().enumerate().filter(|_| !is_closed) {
        let next = starts.get(index + 1).copied();
        let container = list[container_from..start].rsplit_once("{WCT{").map(|it| it.1);
        match change(message, container, &list[start + 2..next.unwrap_or(list.len())]) {
            Some((change, tail)) => {
                let (tail, has_closer) =
                    tail.split_once("}]").map_or((tail, false), |(own, _)| (own, true));
                let has_comma = tail.contains("},");
                changes.push(change);
                if has_closer && !has_comma {
                    changes.is_closed = next.is_some() || !runs_on;
                    break;
                }
                // What stands between two changes is `},{` and one container. Bounds there are
                // what is left of a change that was cut.
                let after_comma = tail.split_once("},").map_or(tail, |it| it.1);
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

/// The mode that `text` starts with, if flags follow it, and the text from those on.
fn mode(text: &str) -> Option<(&str, &str)> {
    let end = text.bytes().take(LONGEST_MODE).position(|byte| byte == b'=')?;
    let name = text[..end].strip_suffix('f')?;
    // Android 13 has other names for two of them.
    let name = match name {
        "SHOW" => Mode::ToFront.name(),
        "HIDE" => Mode::ToBack.name(),
        name => name,
    };
    let is_mode = Mode::ALL.iter().any(|mode| mode.name() == name) || name.starts_with("<unknown");
    is_mode.then_some((name, &text[end + 1..]))
}

/// Gives the change if it is whole, and what follows its bounds.
fn change<'a>(
    message: &Squeezed<'_>,
    container: Option<&str>,
    text: &'a str,
) -> Option<(Change, &'a str)> {
    let (mode, text) = mode(text)?;
    let (head, bounds) = text.split_once("sb=Rect(")?;
    let (start, rest) = edges(bounds)?;
    let (end, tail) = edges(rest.strip_prefix("eb=Rect(")?)?;
    // The fields after the bounds. With no brace after them, they were cut.
    let own = tail.split("},").next().filter(|_| tail.contains('}'))?;
    let is_flag =
        |it: char| it.is_ascii_uppercase() || it.is_ascii_digit() || matches!(it, '_' | '|');
    let flags = head.split(|it| !is_flag(it)).next()?.split('|');
    let leash = head.split_once("leash=Surface(name=").and_then(|(_, it)| it.rsplit_once(")/@"));
    let fingerprint = |token: &str| {
        BuildHasherDefault::<DefaultHasher>::default().hash_one(token.split('}').next())
    };
    let change = Change {
        name: leash.map(|(name, _)| mended_name(message.spaced(name))),
        mode: bounded(mode),
        flags: flags.filter_map(flag).take(MOST_FLAGS).collect(),
        start,
        end,
        rotation: own.match_indices("r=").find_map(|(at, _)| from_to(&own[at + 2..])),
        display: own
            .split_once("d=")
            .and_then(|(_, it)| from_to(it).map(|it| it.1).or(number_after(own, "d="))),
        windowing_mode: number_after(tail, "winMode="),
        task: container.and_then(described_task),
        token: container.map(fingerprint),
        parent: head.split_once("p=WCT{").map(|(_, token)| fingerprint(token)),
        parent_task: number_after(tail, "taskParent="),
    };
    Some((change, tail))
}

/// Leash's name for it.
fn flag(name: &str) -> Option<String> {
    Some(bounded(match name.strip_prefix("FLAG_").unwrap_or(name) {
        "" | "NONE" => return None,
        "MOVE_TO_TOP" => "MOVED_TO_TOP",
        "STARTING_WINDOW_TRANSFER" => "STARTING_WINDOW_TRANSFER_RECIPIENT",
        name => name,
    }))
}

/// `l,t-r,b)`.
fn edges(text: &str) -> Option<(Edges, &str)> {
    let (mut edges, mut rest) = ([0; 4], text);
    for (edge, after) in edges.iter_mut().zip([',', '-', ',', ')']) {
        (*edge, rest) = leading_number(rest)?;
        rest = rest.strip_prefix(after)?;
    }
    Some((edges, rest))
}

fn from_to(text: &str) -> Option<(i32, i32)> {
    let (from, rest) = leading_number(text)?;
    Some((from, leading_number(rest.strip_prefix("->")?)?.0))
}

/// The core prints a task as `Task{hash #ID type=TYPE A=UID:PACKAGE}`.
fn described_task(container: &str) -> Option<Task> {
    let task = between(container, "Task{", "}")?;
    let affinity = task.split_once("A=").map(|(_, it)| it.split_once(':').map_or(it, |it| it.1));
    Some(Task {
        id: number_after(task, "#")?,
        package: affinity.map(bounded),
        is_home: task.contains("type=home"),
    })
}

/// Joins a name that was wrapped, with a space where Android's own names have one.
fn mended_name(spaced: &str) -> String {
    let spaced = bounded(spaced);
    // As in `ActivityRecord{b2 u0 com.example/.Edit t12}`, with its user and its task.
    let is_numbered = |word: &str, letter| {
        let number = word.strip_prefix(letter).and_then(leading_number::<i32>);
        number.is_some_and(|(_, rest)| matches!(rest, "" | "}"))
    };
    let mut pieces = spaced.split('\n');
    let mut name = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let (last, next) =
            (name.rsplit(' ').next().unwrap_or(""), piece.split(' ').next().unwrap_or(""));
        let had_space = name.ends_with(' ')
            || piece.starts_with(' ')
            || is_numbered(next, 'u')
            || (is_numbered(last, 'u') && !next.starts_with(|it: char| it.is_ascii_digit()))
            || is_numbered(next, 't')
            || next.starts_with("token=");
        name = [name.trim_end(), piece.trim_start()].join(if had_space { " " } else { "" });
    }
    name
}
