//! The third step in reading a log: parses the messages that the window manager and its shell log
//! about transitions, from Android 13 to 16.
//!
//! The core is WindowManager in `system_server`, which collects a transition. The shell is WM
//! Shell, which has one of its handlers animate it. A token is the hash of the transition's binder,
//! and a track is a queue that plays one transition at a time.

use super::info::{self, LoggedInfo, LoggedRequest};
use super::spaceless::{SpacelessText, between, leading_number, truncated};
use crate::logcat::record::{ChangeList, CoreTimes};

/// How a message names a transition: `(#ID) TOKEN@TRACK`, or some of that.
#[derive(Clone, Default)]
pub(super) struct TransitionRef {
    pub id: Option<u32>,
    pub token: Option<String>,
    pub track: Option<u8>,
}

impl TransitionRef {
    pub(super) fn of_id(id: u32) -> Self {
        Self { id: Some(id), ..Self::default() }
    }
}

/// A parsed log message. The first four kinds come from the core, and the rest from the shell
/// unless they say otherwise.
pub(super) enum LogMessage {
    /// The core has added a container to the transition.
    Collecting(TransitionRef),
    /// The core has sent the transition to the shell.
    Sent(TransitionRef, LoggedRequest),
    /// The core prints the `TransitionInfo` that it sends.
    CoreInfo(LoggedInfo),
    CoreFinished(TransitionRef, Option<CoreTimes>),
    /// The shell has been asked to start a transition.
    Requested(TransitionRef, LoggedRequest),
    /// The shell's `onTransitionReady` has been called.
    Ready(TransitionRef, LoggedInfo),
    Playing(TransitionRef),
    /// Android 13 plays the next in its queue.
    PlayingNext,
    /// A handler prints what it is being asked to play.
    HandlerInfo(TransitionRef, LoggedInfo),
    /// The shell tries the handler that claimed the request, named by its class.
    TryingFirst(String),
    /// A handler has taken the transition. `None` is the handler that was tried first.
    AnimatedBy(Option<String>),
    /// The animation is passed to a `RemoteTransition`, which may have a debug name.
    Delegated(TransitionRef, Option<String>),
    /// One transition became ready while another was still playing on its track.
    ReadyWhile {
        ready: TransitionRef,
        playing: TransitionRef,
    },
    /// `guest` was merged into `host`, which Android 13 does not name.
    Merged {
        guest: TransitionRef,
        host: Option<TransitionRef>,
    },
    Aborted(TransitionRef),
    Finished {
        reference: TransitionRef,
        is_aborted: bool,
    },
    /// A track has become idle. `None` means all tracks.
    Idle(Option<u8>),
    /// Either side continues a list that has one change on each line.
    MoreChanges(ChangeList),
    /// The message starts like a known one, but is cut or goes on differently.
    Unreadable,
}

/// A parser for one kind of message. It gets the whole message, and the part after the opening
/// words.
type MessageParser = fn(&SpacelessText<'_>, &str) -> Option<LogMessage>;

/// The opening words of each known message, and the parser for the rest. Whitespace is ignored in
/// both.
const PARSERS: &[(&str, MessageParser)] = &[
    ("Collecting in transition", |_, rest| Some(LogMessage::Collecting(parse_id(rest)?))),
    ("Sent Transition", parse_sent),
    ("info={", |message, rest| Some(LogMessage::CoreInfo(info::parse_info(message, rest)))),
    ("Calling onTransitionReady", |message, rest| {
        Some(LogMessage::CoreInfo(info::parse_info(message, rest.split_once('{')?.1)))
    }),
    ("Aborting Transition:", |_, rest| {
        Some(LogMessage::Aborted(TransitionRef::of_id(leading_number(rest)?.0)))
    }),
    ("Finish Transition", parse_core_finished),
    ("Transition requested", parse_requested),
    ("onTransitionReady", parse_ready),
    ("Playing animation for", |message, rest| {
        Some(LogMessage::Playing(parse_trailing_ref(message, rest)?))
    }),
    ("Pending transitions after one finished, so start", |_, _| Some(LogMessage::PlayingNext)),
    ("start default transition animation", |message, rest| {
        Some(LogMessage::HandlerInfo(
            TransitionRef::default(),
            info::parse_info(message, rest.split_once('{')?.1),
        ))
    }),
    ("Transition doesn't have explicit remote", parse_about_transition),
    ("try firstHandler", |_, rest| Some(LogMessage::TryingFirst(class_name(rest)?))),
    ("animated by firstHandler", |_, _| Some(LogMessage::AnimatedBy(None))),
    ("animated by", |_, rest| Some(LogMessage::AnimatedBy(Some(class_name(rest)?)))),
    ("Delegate animation for", parse_delegated),
    ("Transition (#", |message, _| parse_about_transition(message, "")),
    ("Transition android.", |message, _| parse_about_transition(message, "")),
    ("Transition ***", |message, _| parse_about_transition(message, "")),
    ("Transition was merged", parse_merged),
    ("Transition was transferred", |_, _| None),
    ("No transition roots in", |_, rest| {
        Some(LogMessage::Aborted(parse_ref(rest.split_once("soabort")?.0)?))
    }),
    ("Non-visible anim so abort:", |message, rest| {
        Some(LogMessage::Aborted(parse_trailing_ref(message, rest)?))
    }),
    ("Transition animation finished", |message, rest| {
        let (how, reference) = rest.split_once("notifyingcore")?;
        Some(LogMessage::Finished {
            reference: parse_trailing_ref(message, reference)?,
            is_aborted: how.contains("=true"),
        })
    }),
    ("All active transition animations finished", |_, _| Some(LogMessage::Idle(None))),
];

/// Returns whether `text` opens like one of the known messages. This tells a new message with no
/// prefix from the rest of a wrapped line.
pub(super) fn starts_message(text: &str) -> bool {
    find_parser(text).is_some() || idle_track(text).is_some()
}

/// Parses an entry's text. Returns `None` for a message that is not about transitions.
pub(super) fn parse(text: &str) -> Option<LogMessage> {
    if let Some(track) = idle_track(text) {
        return Some(LogMessage::Idle(Some(track)));
    }
    let Some((opening, parser)) = find_parser(text) else {
        let is_of_list = text.trim_start().starts_with(['{', ']', '*']);
        if !is_of_list {
            return None;
        }
        let message = SpacelessText::new(text);
        return Some(LogMessage::MoreChanges(info::parse_changes(&message, &message.text)));
    };
    let message = SpacelessText::new(text);
    let rest = message.text.get(non_space_bytes(opening).count()..)?;
    // These two messages start like known ones, but say nothing that is needed.
    if rest.starts_with("(transaction") || rest.contains("):requesthandledby") {
        return None;
    }
    Some(parser(&message, rest).unwrap_or(LogMessage::Unreadable))
}

fn non_space_bytes(text: &str) -> impl Iterator<Item = u8> {
    text.bytes().filter(|byte| !byte.is_ascii_whitespace())
}

/// Finds the row of [`PARSERS`] that `text` opens with.
fn find_parser(text: &str) -> Option<(&'static str, MessageParser)> {
    let text = text.trim_ascii_start();
    let starts_with = |opening: &str| {
        let mut bytes = non_space_bytes(text);
        non_space_bytes(opening).all(|wanted| bytes.next() == Some(wanted))
    };
    let first = text.bytes().next();
    PARSERS
        .iter()
        .copied()
        .find(|(opening, _)| opening.bytes().next() == first && starts_with(opening))
}

/// Parses `Track N became idle`.
fn idle_track(text: &str) -> Option<u8> {
    let (track, rest) = leading_number(text.trim_ascii_start().strip_prefix("Track ")?)?;
    rest.trim_start().starts_with("became").then_some(track)
}

/// Parses `ID:`, `#ID` or `(#ID)`. More text must follow, or else the id may have been cut.
fn parse_id(text: &str) -> Option<TransitionRef> {
    let (id, rest) = leading_number(text.trim_start_matches(['(', '#']))?;
    (!rest.is_empty()).then(|| TransitionRef::of_id(id))
}

/// Parses a reference to a transition that is all of `text`. A mail program may have turned the
/// token into stars.
fn parse_ref(text: &str) -> Option<TransitionRef> {
    let id = text.strip_prefix("(#").and_then(|rest| rest.split_once(')')?.0.parse().ok());
    let id = id.or_else(|| text.strip_prefix('#')?.parse().ok());
    let mut parts = text.split('@').skip(1);
    let is_hash = |word: &&str| {
        (1..=16).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_hexdigit())
    };
    let token = parts.next().filter(is_hash).map(String::from);
    let track = parts.next().and_then(|track| track.parse().ok());
    (id.is_some() || token.is_some()).then_some(TransitionRef { id, token, track })
}

/// Parses a reference at the end of a message, where it may be cut or have unrelated lines joined
/// to it.
fn parse_trailing_ref(message: &SpacelessText<'_>, text: &str) -> Option<TransitionRef> {
    let mut own = String::new();
    for line in message.spaced(text).lines().take(4) {
        let line = String::from_iter(line.split_ascii_whitespace());
        // Once the token has begun, only more of it or its track can belong to the reference.
        let could_be_whole = own.contains('@') && !own.ends_with('@');
        let is_its_rest = line.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'@');
        if could_be_whole && (!is_its_rest || own.matches('@').count() > 1) {
            break;
        }
        own += &line;
    }
    let found = parse_ref(&own)?;
    // A token that no track follows may be cut, and the id is enough.
    let is_token_doubtful = found.id.is_some() && found.track.is_none();
    Some(if is_token_doubtful { TransitionRef { token: None, ..found } } else { found })
}

/// Returns the `Class` of `package.Class@hash`.
fn class_name(text: &str) -> Option<String> {
    let name = text.split_once('@')?.0.rsplit('.').next()?;
    name.starts_with(char::is_alphabetic).then(|| truncated(name))
}

/// Parses the rest of `Sent Transition #ID … via request=…`.
fn parse_sent(_: &SpacelessText<'_>, rest: &str) -> Option<LogMessage> {
    Some(LogMessage::Sent(parse_id(rest)?, info::parse_request(rest)))
}

/// Parses the rest of `Finish Transition #ID: created at … finished=…ms`.
fn parse_core_finished(_: &SpacelessText<'_>, rest: &str) -> Option<LogMessage> {
    // Each time is in milliseconds since the transition was created. Most keys include the `ms` of
    // the previous value, because `sent` and `started` also end other keys.
    let time = |key| {
        let millis: f64 = between(rest, key, "ms")?.parse().ok()?;
        (0.0..1e12).contains(&millis).then_some((millis * 1e6).round() as u64)
    };
    let times = time("msfinished=").map(|finished| CoreTimes {
        collecting: time("collect-started="),
        started: time("msstarted="),
        ready: time("msready="),
        sent: time("mssent="),
        finished,
    });
    Some(LogMessage::CoreFinished(parse_id(rest)?, times))
}

/// Parses the rest of `Transition requested: TOKEN TransitionRequestInfo {…}`.
fn parse_requested(_: &SpacelessText<'_>, rest: &str) -> Option<LogMessage> {
    let Some((reference, request)) = rest.split_once("TransitionRequestInfo") else {
        return Some(LogMessage::Requested(parse_id(rest)?, LoggedRequest::default()));
    };
    let reference = parse_ref(reference.trim_start_matches(':'));
    let request = info::parse_request(request);
    let id = reference.as_ref().and_then(|reference| reference.id).or(request.id);
    let is_known = reference.is_some() || id.is_some();
    is_known.then(|| {
        LogMessage::Requested(TransitionRef { id, ..reference.unwrap_or_default() }, request)
    })
}

/// Parses the rest of `onTransitionReady TOKEN: INFO`.
fn parse_ready(message: &SpacelessText<'_>, rest: &str) -> Option<LogMessage> {
    let Some((reference, info)) = rest.split_once('{') else {
        let reference = rest.split_once(':').and_then(|(reference, _)| parse_ref(reference));
        return Some(LogMessage::Ready(
            reference.or_else(|| parse_id(rest))?,
            LoggedInfo::default(),
        ));
    };
    let reference = parse_ref(reference.trim_end_matches(':'));
    let info = info::parse_info(message, info);
    let is_known = reference.is_some() || info.id.is_some() || info.kind.is_some();
    is_known.then(|| LogMessage::Ready(reference.unwrap_or_default(), info))
}

/// Parses `Transition REF ready while REF is still animating`, or `Transition [TOKEN] doesn't have
/// explicit remote, search filters for match for INFO`.
fn parse_about_transition(message: &SpacelessText<'_>, _: &str) -> Option<LogMessage> {
    let rest = message.text.strip_prefix("Transition")?;
    if let Some((reference, rest)) = rest.split_once("doesn'thaveexplicitremote") {
        let info = info::parse_info(message, rest.split_once('{')?.1);
        return Some(LogMessage::HandlerInfo(parse_ref(reference).unwrap_or_default(), info));
    }
    let (ready, rest) = rest.split_once("readywhile")?;
    let playing = rest.trim_start_matches("anothertransition").split_once("isstill")?.0;
    Some(LogMessage::ReadyWhile { ready: parse_ref(ready)?, playing: parse_ref(playing)? })
}

/// Parses the rest of `Delegate animation for REF to REMOTE`.
fn parse_delegated(_: &SpacelessText<'_>, rest: &str) -> Option<LogMessage> {
    let (reference, to) =
        rest.split_once("tonull").or_else(|| rest.split_once("toRemoteTransition"))?;
    Some(LogMessage::Delegated(
        parse_ref(reference)?,
        between(to, "debugName=", "}").filter(|name| *name != "null").map(truncated),
    ))
}

/// Parses the rest of `Transition was merged`: `: REF into REF`, or Android 13's `(abort=B: TOKEN`.
fn parse_merged(message: &SpacelessText<'_>, rest: &str) -> Option<LogMessage> {
    let (how, rest) = rest.split_once(':')?;
    if !how.contains("abort=") {
        let (guest, host) = rest.split_once("into")?;
        return Some(LogMessage::Merged {
            guest: parse_ref(guest)?,
            host: parse_trailing_ref(message, host),
        });
    }
    let guest = parse_trailing_ref(message, rest)?;
    if how.contains("=true") {
        Some(LogMessage::Aborted(guest))
    } else {
        Some(LogMessage::Merged { guest, host: None })
    }
}
