//! What the window manager and its shell say about transitions, from Android 13 to 16.

use super::info::{self, Info, Request};
use super::squeezed::{Squeezed, between, bounded, leading_number};
use crate::logcat::record::{Changes, CoreTimes};

/// How a message names a transition: `(#ID) TOKEN@TRACK`, or some of that.
#[derive(Clone, Default)]
pub(super) struct Mention {
    pub id: Option<u32>,
    pub token: Option<String>,
    pub track: Option<u8>,
}

impl Mention {
    pub(super) fn of_id(id: u32) -> Self {
        Self { id: Some(id), ..Self::default() }
    }
}

pub(super) enum Message {
    /// The core's, from here on.
    Collecting(Mention),
    Sent(Mention, Request),
    CoreInfo(Info),
    CoreFinished(Mention, Option<CoreTimes>),
    /// The shell's, from here on.
    Requested(Mention, Request),
    Ready(Mention, Info),
    Playing(Mention),
    /// Android 13 plays the next in its queue.
    PlayingNext,
    /// A handler prints what it is being asked to play.
    HandlerInfo(Mention, Info),
    TryingFirst(String),
    /// `None` is the one that was tried first.
    AnimatedBy(Option<String>),
    Delegated(Mention, Option<String>),
    ReadyWhile {
        ready: Mention,
        playing: Mention,
    },
    Merged {
        guest: Mention,
        host: Option<Mention>,
    },
    Aborted(Mention),
    Finished {
        who: Mention,
        is_aborted: bool,
    },
    /// One track, or all.
    Idle(Option<u8>),
    /// From either side: a further line of a list that has a change on each.
    MoreChanges(Changes),
    /// It starts like one of the above, and then is cut or goes on otherwise.
    Unreadable,
}

type Form = fn(&Squeezed<'_>, &str) -> Option<Message>;

/// How each message starts, and how its rest is read. Spaces do not count in either.
const FORMS: &[(&str, Form)] = &[
    ("Collecting in transition", |_, rest| Some(Message::Collecting(numbered(rest)?))),
    ("Sent Transition", sent),
    ("info={", |message, rest| Some(Message::CoreInfo(info::info(message, rest)))),
    ("Calling onTransitionReady", |message, rest| {
        Some(Message::CoreInfo(info::info(message, rest.split_once('{')?.1)))
    }),
    ("Aborting Transition:", |_, rest| {
        Some(Message::Aborted(Mention::of_id(leading_number(rest)?.0)))
    }),
    ("Finish Transition", core_finished),
    ("Transition requested", requested),
    ("onTransitionReady", ready),
    ("Playing animation for", |message, rest| Some(Message::Playing(last_mention(message, rest)?))),
    ("Pending transitions after one finished, so start", |_, _| Some(Message::PlayingNext)),
    ("start default transition animation", |message, rest| {
        Some(Message::HandlerInfo(Mention::default(), info::info(message, rest.split_once('{')?.1)))
    }),
    ("Transition doesn't have explicit remote", about_transition),
    ("try firstHandler", |_, rest| Some(Message::TryingFirst(class_name(rest)?))),
    ("animated by firstHandler", |_, _| Some(Message::AnimatedBy(None))),
    ("animated by", |_, rest| Some(Message::AnimatedBy(Some(class_name(rest)?)))),
    ("Delegate animation for", delegated),
    ("Transition (#", |message, _| about_transition(message, "")),
    ("Transition android.", |message, _| about_transition(message, "")),
    ("Transition ***", |message, _| about_transition(message, "")),
    ("Transition was merged", merged),
    ("Transition was transferred", |_, _| None),
    ("No transition roots in", |_, rest| {
        Some(Message::Aborted(mention(rest.split_once("soabort")?.0)?))
    }),
    ("Non-visible anim so abort:", |message, rest| {
        Some(Message::Aborted(last_mention(message, rest)?))
    }),
    ("Transition animation finished", |message, rest| {
        let (how, who) = rest.split_once("notifyingcore")?;
        Some(Message::Finished {
            who: last_mention(message, who)?,
            is_aborted: how.contains("=true"),
        })
    }),
    ("All active transition animations finished", |_, _| Some(Message::Idle(None))),
];

pub(super) fn starts_message(text: &str) -> bool {
    form_of(text).is_some() || idle_track(text).is_some()
}

/// `None` is a message about something else.
pub(super) fn parse(text: &str) -> Option<Message> {
    if let Some(track) = idle_track(text) {
        return Some(Message::Idle(Some(track)));
    }
    let Some((opening, form)) = form_of(text) else {
        let is_of_list = text.trim_start().starts_with(['{', ']', '*']);
        let message = is_of_list.then(|| Squeezed::new(text))?;
        return Some(Message::MoreChanges(info::changes(&message, &message.text)));
    };
    let message = Squeezed::new(text);
    let rest = message.text.get(solid_bytes(opening).count()..)?;
    // These start alike, and say nothing that is needed.
    if rest.starts_with("(transaction") || rest.contains("):requesthandledby") {
        return None;
    }
    Some(form(&message, rest).unwrap_or(Message::Unreadable))
}

fn solid_bytes(text: &str) -> impl Iterator<Item = u8> {
    text.bytes().filter(|byte| !byte.is_ascii_whitespace())
}

fn form_of(text: &str) -> Option<(&'static str, Form)> {
    let text = text.trim_ascii_start();
    let starts_with = |opening: &str| {
        let mut bytes = solid_bytes(text);
        solid_bytes(opening).all(|wanted| bytes.next() == Some(wanted))
    };
    let first = text.bytes().next();
    FORMS
        .iter()
        .copied()
        .find(|(opening, _)| opening.bytes().next() == first && starts_with(opening))
}

fn idle_track(text: &str) -> Option<u8> {
    let (track, rest) = leading_number(text.trim_ascii_start().strip_prefix("Track ")?)?;
    rest.trim_start().starts_with("became").then_some(track)
}

/// `ID:`, `#ID` or `(#ID)`, with more after it.
fn numbered(text: &str) -> Option<Mention> {
    let (id, rest) = leading_number(text.trim_start_matches(['(', '#']))?;
    (!rest.is_empty()).then(|| Mention::of_id(id))
}

/// `text` is the mention and no more. Mail may have turned its token into stars.
fn mention(text: &str) -> Option<Mention> {
    let id = text.strip_prefix("(#").and_then(|it| it.split_once(')')?.0.parse().ok());
    let id = id.or_else(|| text.strip_prefix('#')?.parse().ok());
    let mut parts = text.split('@').skip(1);
    let is_hash =
        |it: &&str| (1..=16).contains(&it.len()) && it.bytes().all(|it| it.is_ascii_hexdigit());
    let token = parts.next().filter(is_hash).map(String::from);
    let track = parts.next().and_then(|it| it.parse().ok());
    (id.is_some() || token.is_some()).then_some(Mention { id, token, track })
}

/// A mention at the end of a message, where it may be cut or have other lines joined to it.
fn last_mention(message: &Squeezed<'_>, text: &str) -> Option<Mention> {
    let mut own = String::new();
    for line in message.spaced(text).lines().take(4) {
        let line = String::from_iter(line.split_ascii_whitespace());
        // Once the token has begun, only more of it or its track can belong to the mention.
        let could_be_whole = own.contains('@') && !own.ends_with('@');
        let is_its_rest = line.bytes().all(|it| it.is_ascii_hexdigit() || it == b'@');
        if could_be_whole && (!is_its_rest || own.matches('@').count() > 1) {
            break;
        }
        own += &line;
    }
    let found = mention(&own)?;
    // A token that no track follows may be cut, and the id is enough.
    let is_token_doubtful = found.id.is_some() && found.track.is_none();
    Some(Mention { token: found.token.filter(|_| !is_token_doubtful), ..found })
}

/// Of `package.Class@hash`.
fn class_name(text: &str) -> Option<String> {
    let name = text.split_once('@')?.0.rsplit('.').next()?;
    name.starts_with(char::is_alphabetic).then(|| bounded(name))
}

fn sent(_: &Squeezed<'_>, rest: &str) -> Option<Message> {
    Some(Message::Sent(numbered(rest)?, info::request(rest)))
}

fn core_finished(_: &Squeezed<'_>, rest: &str) -> Option<Message> {
    // Each is in milliseconds since it was created. `sent` also ends another's name.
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
    Some(Message::CoreFinished(numbered(rest)?, times))
}

fn requested(_: &Squeezed<'_>, rest: &str) -> Option<Message> {
    let Some((who, request)) = rest.split_once("TransitionRequestInfo") else {
        return Some(Message::Requested(numbered(rest)?, Request::default()));
    };
    let (who, request) = (mention(who.trim_start_matches(':')), info::request(request));
    let id = who.as_ref().and_then(|it| it.id).or(request.id);
    let is_known = who.is_some() || id.is_some();
    is_known.then(|| Message::Requested(Mention { id, ..who.unwrap_or_default() }, request))
}

fn ready(message: &Squeezed<'_>, rest: &str) -> Option<Message> {
    let Some((who, info)) = rest.split_once('{') else {
        let who = rest.split_once(':').and_then(|(who, _)| mention(who));
        return Some(Message::Ready(who.or_else(|| numbered(rest))?, Info::default()));
    };
    let (who, info) = (mention(who.trim_end_matches(':')), info::info(message, info));
    let is_known = who.is_some() || info.id.is_some() || info.kind.is_some();
    is_known.then(|| Message::Ready(who.unwrap_or_default(), info))
}

/// `Transition REF ready while REF is still animating`, or `Transition [TOKEN] doesn't have explicit
/// remote, search filters for match for INFO`.
fn about_transition(message: &Squeezed<'_>, _: &str) -> Option<Message> {
    let rest = message.text.strip_prefix("Transition")?;
    if let Some((who, rest)) = rest.split_once("doesn'thaveexplicitremote") {
        let info = info::info(message, rest.split_once('{')?.1);
        return Some(Message::HandlerInfo(mention(who).unwrap_or_default(), info));
    }
    let (ready, rest) = rest.split_once("readywhile")?;
    let playing = rest.trim_start_matches("anothertransition").split_once("isstill")?.0;
    Some(Message::ReadyWhile { ready: mention(ready)?, playing: mention(playing)? })
}

fn delegated(_: &Squeezed<'_>, rest: &str) -> Option<Message> {
    let (who, to) = rest.split_once("tonull").or_else(|| rest.split_once("toRemoteTransition"))?;
    Some(Message::Delegated(
        mention(who)?,
        between(to, "debugName=", "}").filter(|it| *it != "null").map(bounded),
    ))
}

/// `: REF into REF`, or Android 13's `(abort=B: TOKEN`.
fn merged(message: &Squeezed<'_>, rest: &str) -> Option<Message> {
    let (how, rest) = rest.split_once(':')?;
    if !how.contains("abort=") {
        let (guest, host) = rest.split_once("into")?;
        return Some(Message::Merged { guest: mention(guest)?, host: last_mention(message, host) });
    }
    let guest = last_mention(message, rest)?;
    Some(match how.contains("=true") {
        true => Message::Aborted(guest),
        false => Message::Merged { guest, host: None },
    })
}
