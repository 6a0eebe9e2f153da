//! `wmctl explain FILE`: runs the engine's own code for choosing what a transition animates, on a
//! tree that a file describes.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;
use wm_model::report::{ChangeSummary, Explanation, Reason, Verdict};
use wm_model::{
    ChangeFlags, FileError, LayerId, Rect, Size, TransitFlags, TransitType, limits, text,
};

use crate::transitions::legacy_path::{self, sides::AppTransition};
use crate::transitions::{Collection, build_info, targets};
use crate::trees::{
    Activity, Container, ContainerId, ContainerTree, Display, NodeKind, StackEnd, Task, TokenKind,
};

/// The TOML file: a transition's type, and the containers that it works on.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DescribedTransition {
    #[serde(rename = "type")]
    transit: Spanned<String>,
    #[serde(default, rename = "container")]
    containers: Vec<DescribedContainer>,
}

/// One `[[container]]` table of the file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DescribedContainer {
    name: Spanned<String>,
    kind: DescribedKind,
    parent: Option<Spanned<String>>,
    visible: Option<BeforeAndAfter<bool>>,
    bounds: Option<BeforeAndAfter<BoundsList>>,
    /// Whether the transition creates or removes the container.
    #[serde(default)]
    existence: bool,
    #[serde(default)]
    collected: bool,
    #[serde(default)]
    organized: bool,
    #[serde(default)]
    translucent: bool,
    #[serde(default)]
    shows_wallpaper: bool,
    #[serde(default)]
    no_animation: bool,
    #[serde(default)]
    config_changed: bool,
}

/// A list of exactly `N` values. Serde's own arrays would let a longer one through.
#[derive(Deserialize)]
#[serde(try_from = "Vec<T>")]
struct Exactly<T, const N: usize>([T; N]);
/// A value before the transition, and after it.
type BeforeAndAfter<T> = Exactly<T, 2>;
/// A rectangle as left, top, right and bottom.
type BoundsList = Exactly<i32, 4>;

/// The indexes in a [`BeforeAndAfter`].
const BEFORE: usize = 0;
const AFTER: usize = 1;

impl<T, const N: usize> TryFrom<Vec<T>> for Exactly<T, N> {
    type Error = String;

    fn try_from(values: Vec<T>) -> Result<Self, String> {
        values
            .try_into()
            .map(Self)
            .map_err(|values: Vec<T>| format!("expected {N} values, not {}", values.len()))
    }
}

/// The kinds of container that a file can describe.
#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum DescribedKind {
    Task,
    Fragment,
    Activity,
    Wallpaper,
}

/// An error: where in the text it is, and what is wrong there.
type SpannedError = (Range<usize>, String);

/// Works out the targets of the transition that `text` describes, by the shell's rules or the
/// legacy ones. `file` is only for error messages.
pub fn explain(text: &str, file: &Path, legacy: bool) -> Result<Explanation, FileError> {
    let parsed = toml::from_str(text)
        .map_err(|error| (error.span().unwrap_or_default(), error.message().to_owned()));
    let explained = parsed.and_then(|parsed| explain_file(&parsed, legacy));
    explained
        .map_err(|(span, cause)| FileError::new(file, Some(text::line_at(text, span.start)), cause))
}

fn explain_file(file: &DescribedTransition, legacy: bool) -> Result<Explanation, SpannedError> {
    let transit: TransitType = file
        .transit
        .get_ref()
        .parse()
        .map_err(|error: wm_model::Error| (file.transit.span(), error.message))?;
    let (tree, collection) = DescribedTree::build(&file.containers)?.play();
    let mut explanation = if legacy {
        let app = AppTransition::gather(&tree, &collection, vec![transit], TransitFlags::empty());
        legacy_path::choose(&tree, &app).explain(&tree)
    } else {
        let found = targets::calculate(&tree, &collection);
        let info = build_info(&tree, &collection, &found.list, |_| None);
        let mut reasons = found.reasons;
        if info.changes.is_empty() {
            let why =
                "a wallpaper alone gets no root, and without a root a transition has no changes";
            for reason in reasons.iter_mut().filter(|it| it.verdict == Verdict::Blocked) {
                reason.verdict = Verdict::Rejected;
                reason.why = why.into();
            }
        }
        Explanation {
            transit: transit.to_string(),
            changes: ChangeSummary::list(&info),
            reasons,
            ..Explanation::default()
        }
    };
    let judged: HashSet<String> =
        explanation.reasons.iter().map(|reason| reason.name.clone()).collect();
    for entry in file.containers.iter().filter(|entry| !judged.contains(entry.name.get_ref())) {
        let why = if entry.collected {
            "only activities make up the two sides"
        } else {
            "it was not collected, and nothing was promoted to it"
        };
        explanation.reasons.push(Reason {
            name: entry.name.get_ref().clone(),
            verdict: Verdict::Rejected,
            why: why.into(),
        });
    }
    Ok(explanation)
}

/// Adds a display with nothing on it. Returns its task area and its wallpaper's area.
pub(crate) fn empty_display(tree: &mut ContainerTree, size: Size) -> (ContainerId, ContainerId) {
    let info =
        Display { id: wm_model::DisplayId(tree.displays().count() as u32), ..Display::default() };
    let root = tree.root();
    let mut add = |name, kind, parent| {
        tree.insert(Container::new(name, kind, LayerId::NONE), parent, StackEnd::Top)
    };
    let display = add("display", NodeKind::Display(info), root);
    let backdrops = add("backdrops", NodeKind::DisplayArea, display);
    let task_area = add("tasks", NodeKind::TaskArea, display);
    tree[display].kind = NodeKind::Display(Display { task_area, ..info });
    tree.set_overrides(display, |overrides| overrides.bounds = Some(size.into()));
    (task_area, backdrops)
}

/// The described containers in a real tree.
struct DescribedTree<'a> {
    tree: ContainerTree,
    /// Parents before their children.
    entries: Vec<(ContainerId, &'a DescribedContainer)>,
}

impl<'a> DescribedTree<'a> {
    fn build(entries: &'a [DescribedContainer]) -> Result<Self, SpannedError> {
        let by_name = index_names(entries)?;
        let mut by_depth = entries
            .iter()
            .map(|entry| Ok((depth(entry, &by_name)?, entry)))
            .collect::<Result<Vec<_>, SpannedError>>()?;
        by_depth.sort_by_key(|(depth, _)| *depth);

        let mut tree = ContainerTree::default();
        let (task_area, backdrops) = empty_display(&mut tree, Size::new(1080, 2400));
        let mut ids = HashMap::<&str, ContainerId>::new();
        let mut staged = Vec::new();
        for (_, entry) in by_depth {
            // An activity inherits `translucent` and `shows_wallpaper` from its task or fragment.
            let ancestry = || {
                std::iter::successors(Some(entry), |it| {
                    by_name.get(it.parent.as_ref()?.get_ref().as_str()).copied()
                })
            };
            let translucent = ancestry().any(|it| it.translucent);
            let shows_wallpaper = ancestry().any(|it| it.shows_wallpaper);
            let (kind, default_parent) = match entry.kind {
                DescribedKind::Task => (NodeKind::Task(Task::default()), task_area),
                DescribedKind::Fragment => (NodeKind::Fragment, task_area),
                DescribedKind::Activity => (
                    NodeKind::Activity(Activity {
                        translucent,
                        shows_wallpaper,
                        ..Activity::default()
                    }),
                    task_area,
                ),
                DescribedKind::Wallpaper => (NodeKind::Token(TokenKind::Wallpaper), backdrops),
            };
            let parent =
                entry.parent.as_ref().and_then(|name| ids.get(name.get_ref().as_str()).copied());
            let mut container = Container::new(entry.name.get_ref(), kind, LayerId::NONE);
            container.organized = entry.organized;
            let id = tree.insert(container, parent.unwrap_or(default_parent), StackEnd::Bottom);
            ids.insert(entry.name.get_ref(), id);
            staged.push((id, entry));
        }
        Ok(Self { tree, entries: staged })
    }

    /// Acts the transition out: collects the containers in their state before it, and then puts the
    /// tree in its state after it.
    fn play(mut self) -> (ContainerTree, Collection) {
        let mut collection = Collection::default();
        self.enter(BEFORE);
        for &(id, entry) in &self.entries {
            self.tree[id].committed = self.tree[id].visible();
            let snapshot = if entry.collected {
                collection.collect(&self.tree, id)
            } else {
                collection.snapshot(&self.tree, id)
            };
            snapshot.existence = entry.existence;
            snapshot.config_changed = entry.config_changed;
            snapshot.flags.set(ChangeFlags::NO_ANIMATION, entry.no_animation);
        }
        self.enter(AFTER);
        let shows_wallpaper = |id: &ContainerId| {
            collection.snapshots[id].shows_wallpaper || self.tree.shows_wallpaper(*id)
        };
        if collection.participants.iter().any(shows_wallpaper) {
            let wallpapers =
                self.entries.iter().filter(|(_, entry)| entry.kind == DescribedKind::Wallpaper);
            collection.participants.extend(wallpapers.map(|(id, _)| *id));
        }
        (self.tree, collection)
    }

    /// Puts the tree in its state [`BEFORE`] or [`AFTER`].
    fn enter(&mut self, state: usize) {
        for &(id, entry) in self.entries.iter().rev() {
            let follows_children =
                || self.tree.children(id).any(|child| self.tree[child].visible());
            self.tree.set_visible(
                id,
                entry.visible.as_ref().map_or_else(follows_children, |pair| pair.0[state]),
            );
            if let Some(Exactly(pair)) = &entry.bounds {
                let Exactly([left, top, right, bottom]) = pair[state];
                self.tree.set_overrides(id, |overrides| {
                    overrides.bounds = Some(Rect::new(left, top, right, bottom))
                });
            }
        }
    }
}

/// Indexes the described containers by name, and refuses a name that is invalid or used twice.
fn index_names(
    entries: &[DescribedContainer],
) -> Result<HashMap<&str, &DescribedContainer>, SpannedError> {
    let mut by_name = HashMap::new();
    for entry in entries {
        let name = entry.name.get_ref();
        let span = entry.name.span();
        text::validate_name("container", name)
            .and_then(|()| limits::DESCRIBED_CONTAINERS.check(by_name.len() + 1))
            .map_err(|error| (span.clone(), error.message))?;
        if by_name.insert(name.as_str(), entry).is_some() {
            return Err((span, format!("duplicate name {name:?}")));
        }
    }
    Ok(by_name)
}

/// Returns how many described ancestors an entry has.
fn depth(
    entry: &DescribedContainer,
    by_name: &HashMap<&str, &DescribedContainer>,
) -> Result<usize, SpannedError> {
    let mut chain = vec![entry.name.get_ref()];
    let mut child = entry;
    while let Some(link) = &child.parent {
        let name = link.get_ref();
        let fault = |cause| (link.span(), cause);
        let parent = match by_name.get(name.as_str()) {
            Some(parent) => *parent,
            None if name == "tasks" => break,
            None => return Err(fault(format!("unknown parent {name:?}"))),
        };
        if chain.contains(&name) {
            return Err(fault(format!("a parent cycle: {chain:?} and back to {name:?}")));
        }
        // The next round reports a cycle, which says more.
        let closes_cycle = parent.parent.as_ref().is_some_and(|it| chain.contains(&it.get_ref()));
        if !matches!(parent.kind, DescribedKind::Task | DescribedKind::Fragment) && !closes_cycle {
            return Err(fault(format!(
                "{name:?} cannot be a parent; only a task or a fragment can"
            )));
        }
        limits::CONTAINER_DEPTH.check(chain.len()).map_err(|error| fault(error.message))?;
        chain.push(name);
        child = parent;
    }
    Ok(chain.len() - 1)
}
