//! Prints the core's reports as text for people: events, dumps, frame statistics and explanations.
//! Each has a JSON form too, which is printed by `output`.
//!
//! The core is Leash's compositor. In its reports, the player is the shell, which plays
//! transitions, and a runner is another process that animates them. A leash is the layer that they
//! move. A hold lends layers outside a transition, as for the overview. The sync is the wait for
//! windows to draw, a locker is a lock-screen program, and a glitch is a visual fault in a frame.

use std::io;

use anstyle::Style;
use wm_model::report::{
    ChangeSummary, Dump, Event, EventKind, Explanation, FrameTimes, Path, Ready, Stats,
    TransitionStats, Verdict,
};
use wm_model::text::Printable;
use wm_model::{Outcome, WindowingMode};

use crate::output::{BAD, BOLD, DIM, GOOD, NOTABLE};

/// Adds an `event` key to a value's JSON, so that the value can be told apart in a stream of
/// events.
#[derive(serde::Serialize)]
pub(crate) struct TaggedJson<'a, T> {
    pub event: &'a str,
    #[serde(flatten)]
    pub value: &'a T,
}

/// Joins `items` with commas and escapes their control characters. An empty list gives "none".
fn list(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let items: Vec<_> =
        items.into_iter().map(|item| Printable(item.as_ref()).to_string()).collect();
    if items.is_empty() { "none".into() } else { items.join(", ") }
}

/// Prints an event as one line: its time, its transition, a verb and the details.
pub(crate) fn event(event: &Event) -> io::Result<()> {
    let role = |player: bool| if player { "the player" } else { "a runner" };
    let (transition, verb, style, detail) = match &event.kind {
        EventKind::Requested { transition, path, transit, trigger } => {
            let trigger = trigger
                .as_deref()
                .map(|name| format!(" for {}", Printable(name)))
                .unwrap_or_default();
            (Some(transition), "requested", DIM, format!("{transit}{trigger}, on the {path} path"))
        }
        EventKind::Ready(ready) => {
            (Some(&ready.transition), "ready", NOTABLE, describe_ready(ready))
        }
        EventKind::Playing { transition, animator } => {
            (Some(transition), "playing", NOTABLE, format!("by {}", Printable(animator)))
        }
        EventKind::Merged { transition, into } => {
            (Some(transition), "merged", NOTABLE, format!("into #{into}"))
        }
        EventKind::Finished { transition, outcome } => {
            (Some(transition), "finished", style_of(*outcome), outcome.to_string())
        }
        EventKind::Connected { name, player } => {
            (None, "connected", GOOD, format!("{}, {}", Printable(name), role(*player)))
        }
        EventKind::Died { name, player } => {
            (None, "died", BAD, format!("{}, {}", Printable(name), role(*player)))
        }
        EventKind::Input { target } => (None, "touch", DIM, format!("on {}", Printable(target))),
        EventKind::LaunchFailed { app, reason } => {
            (None, "failed", BAD, format!("{}: {}", Printable(app), Printable(reason)))
        }
        EventKind::NotResponding { app } => (None, "hung", BAD, Printable(app).to_string()),
        EventKind::LockerWanted => (None, "locked", NOTABLE, "and waiting for a locker".into()),
        EventKind::ConfigReloaded { notes } => {
            let detail = notes.iter().fold("the config".to_owned(), |all, it| all + "; " + it);
            (None, "reloaded", NOTABLE, Printable(&detail).to_string())
        }
        EventKind::Held { hold, holder } => {
            (None, "held", NOTABLE, format!("{}, by {}", Printable(hold), Printable(holder)))
        }
        EventKind::Released { hold, outcome } => {
            (None, "released", style_of(*outcome), format!("{}, {outcome}", Printable(hold)))
        }
        EventKind::Glitch { transition, kind, layer, animator, detail } => {
            let by = animator.as_ref().map(|name| format!(", by {name}")).unwrap_or_default();
            let text = format!("{kind} of {layer}{by}: {detail}");
            (transition.as_ref(), "glitch", BAD, Printable(&text).to_string())
        }
    };
    let transition = transition.map(|id| format!("#{id}")).unwrap_or_default();
    say!(
        "{DIM}{:>9.1} ms{DIM:#}  {transition:<4} {style}{verb:<9}{style:#}  {detail}",
        event.time.as_millis()
    )
}

/// Returns the colour of an outcome, which is red for a death or a missed deadline.
fn style_of(outcome: Outcome) -> Style {
    if matches!(outcome, Outcome::Timeout | Outcome::RunnerDied | Outcome::PlayerDied) {
        BAD
    } else {
        GOOD
    }
}

/// Describes a transition that is ready to play: its type, flags and changes, and what had not
/// drawn in time.
fn describe_ready(ready: &Ready) -> String {
    let mut text = ready.transit.clone();
    if !ready.flags.is_empty() {
        text += &format!(" ({})", list(ready.flags.iter_names().map(|(name, _)| name)));
    }
    text += &format!(
        ": {}",
        list(ready.changes.iter().map(|change| format!("{} {}", change.name, change.mode)))
    );
    if !ready.late.is_empty() {
        text += &format!("; {BAD}late:{BAD:#} {}", list(&ready.late));
    }
    text
}

/// Prints the core's state, and then its container tree and its layer tree.
pub(crate) fn dump(dump: &Dump) -> io::Result<()> {
    let states = [
        (dump.idle, "idle"),
        (!dump.idle, "busy"),
        (dump.asleep, "asleep"),
        (dump.locked, "locked"),
    ];
    say!(
        "{:.1} ms, {}",
        dump.time.as_millis(),
        list(states.iter().filter(|(holds, _)| *holds).map(|(_, state)| state))
    )?;
    say!(
        "focus: {}; player: {}; runners: {}",
        list(&dump.focus),
        list(dump.player.then_some("shell")),
        list(&dump.runners)
    )?;
    if !dump.holds.is_empty() {
        say!("holds: {}", list(&dump.holds))?;
    }
    for state in &dump.transitions {
        say!(
            "#{} {} is {}; animator: {}",
            state.transition,
            state.transit,
            state.state,
            list(&state.animator)
        )?;
    }

    say!("\n{BOLD}Containers{BOLD:#}")?;
    for (branch, container) in
        branches(dump.containers.iter().map(|node| node.depth)).iter().zip(&dump.containers)
    {
        let mode = match container.windowing_mode {
            WindowingMode::Fullscreen => String::new(),
            mode => format!(" {mode}"),
        };
        print_node(
            branch,
            &container.name,
            container.visible,
            &format!("{} {}{mode}", container.kind, container.bounds),
            "",
        )?;
    }
    say!("\n{BOLD}Layers{BOLD:#}")?;
    for (branch, layer) in
        branches(dump.layers.iter().map(|node| node.depth)).iter().zip(&dump.layers)
    {
        let alpha =
            if layer.alpha < 1.0 { format!(" alpha {:.2}", layer.alpha) } else { String::new() };
        print_node(
            branch,
            &layer.name,
            layer.visible,
            &format!("{}{alpha}", layer.rect),
            if layer.leash { " leash" } else { "" },
        )?;
    }
    Ok(())
}

/// Prints one node of a tree. `branch` is the drawing to its left, and `mark` is highlighted after
/// it.
fn print_node(branch: &str, name: &str, visible: bool, detail: &str, mark: &str) -> io::Result<()> {
    let (style, hidden) = if visible { (anstyle::Style::new(), "") } else { (DIM, " hidden") };
    say!(
        "{DIM}{branch}{DIM:#}{style}{}{style:#}  {DIM}{detail}{hidden}{DIM:#}{NOTABLE}{mark}{NOTABLE:#}",
        Printable(name)
    )
}

/// Returns the box-drawing prefix for each node of a tree, given the nodes' depths in pre-order.
fn branches(depths: impl DoubleEndedIterator<Item = u32>) -> Vec<String> {
    // The nodes are visited last to first. For each level, this says whether a later sibling was
    // seen.
    let mut continues: Vec<bool> = Vec::new();
    let draw = |depth: u32| {
        continues.resize(depth as usize, false);
        let Some((own, above)) = continues.split_last_mut() else { return String::new() };
        let stem: String =
            above.iter().map(|continues| if *continues { "│  " } else { "   " }).collect();
        let has_later_sibling = *own;
        *own = true;
        stem + if has_later_sibling { "├─ " } else { "└─ " }
    };
    let mut lines: Vec<String> = depths.rev().map(draw).collect();
    lines.reverse();
    lines
}

/// Prints a table of frame times, with a row for each recent transition.
pub(crate) fn stats(stats: &Stats) -> io::Result<()> {
    let widest = |least, length: fn(&TransitionStats) -> usize| {
        stats.transitions.iter().map(length).fold(least, usize::max)
    };
    let type_width = widest(4, |row| row.transit.to_string().len());
    let name_width = widest(8, |row| row.animator.as_ref().map_or(0, |name| name.chars().count()));
    let heading = "outcome      sync ms  frames  missed      answer ms   compose ms  late";
    say!("{BOLD}{:<6}{:type_width$}  {:name_width$}  {heading}{BOLD:#}", "#", "type", "animator")?;
    let times = |times: Option<FrameTimes>| {
        times.map_or("-".into(), |times| {
            format!("{:.1}/{:.1}", times.median.as_millis(), times.longest.as_millis())
        })
    };
    for row in &stats.transitions {
        let sync = row.ready.map_or("-".into(), |ready| {
            format!("{:.1}", ready.as_millis() - row.requested.as_millis())
        });
        let late_for_frames =
            row.blame.iter().map(|blame| format!("{} ({} frames)", blame.name, blame.frames));
        let late =
            list(row.late.iter().map(|task| format!("{task} (sync)")).chain(late_for_frames));
        let animator = Printable(row.animator.as_deref().unwrap_or("-"));
        let outcome = row.outcome.map_or("-", Outcome::name);
        let style = if row.missed > 0 || !row.late.is_empty() { BAD } else { DIM };
        let transit = row.transit.to_string();
        say!(
            "{:<6}{transit:type_width$}  {animator:name_width$}  {outcome:<13}{sync:>7}{:>8}{:>8}{:>15}{:>13}  {style}{late}{style:#}",
            row.transition,
            row.frames,
            row.missed,
            times(row.answer),
            times(row.compose)
        )?;
    }
    say!("{DIM}Times are the median and the longest.{DIM:#}")
}

/// Prints a transition's targets, and why each container did or did not become one. A target is a
/// container, such as a task, that the transition animates.
pub(crate) fn explanation(explanation: &Explanation) -> io::Result<()> {
    say!("{BOLD}{}{BOLD:#} on the {} path", explanation.transit, explanation.path)?;
    if explanation.path == Path::Legacy {
        say!(
            "  opening: {}\n  closing: {}",
            list(&explanation.opening),
            list(&explanation.closing)
        )?;
    } else if explanation.changes.is_empty() {
        say!("  no changes")?;
    }
    let width =
        explanation.reasons.iter().map(|reason| reason.name.chars().count()).max().unwrap_or(0);
    if explanation.path == Path::Shell {
        for change in &explanation.changes {
            say!(
                "  {:width$}  {:<8}  {}",
                Printable(&change.name),
                change.mode,
                describe_change(change)
            )?;
        }
    }
    say!("\n{BOLD}Why{BOLD:#}")?;
    for reason in &explanation.reasons {
        let (style, result) = match reason.verdict {
            Verdict::Rejected | Verdict::Promoted => (DIM, ""),
            Verdict::Blocked => (GOOD, "a target, as "),
            Verdict::Kept => (GOOD, ""),
        };
        say!(
            "  {:width$}  {style}{:<8}{style:#}  {result}{}",
            Printable(&reason.name),
            reason.verdict,
            Printable(&reason.why)
        )?;
    }
    Ok(())
}

/// Describes one target of an explanation: its flags, its bounds, and how it relates to its parent.
fn describe_change(change: &ChangeSummary) -> String {
    let mut facts: Vec<String> =
        change.flags.iter_names().map(|(name, _)| name.to_owned()).collect();
    facts.push(if change.start == change.end {
        change.end.to_string()
    } else {
        format!("{} to {}", change.start, change.end)
    });
    if let Some(parent) = &change.parent {
        let relation = if change.independent { "inside" } else { "moves with" };
        facts.push(format!("{relation} {parent}"));
    }
    list(facts)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_branch_continues_only_while_a_sibling_follows() {
        assert_eq!(
            super::branches([0, 1, 2, 1, 2, 0].into_iter()),
            ["", "├─ ", "│  └─ ", "└─ ", "   └─ ", ""]
        );
    }
}
