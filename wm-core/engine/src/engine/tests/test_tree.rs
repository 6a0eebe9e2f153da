//! Container trees for tests, each written in one line.
//!
//! `P{x, y}` has children x and y, topmost first. `F…` and `G…` are fragments, `W` is the
//! wallpaper, `TDA` is the task area, other capitals are tasks, and lower case are activities.
//! After a name, `+` appears, `-` goes, `=` stays visible and `.` stays hidden, each with a
//! snapshot (its recorded earlier state); `*` marks existence. Without a sign a container is
//! visible and has no snapshot. Words after `:` add traits.

use std::collections::HashMap;

use wm_model::{Change, ChangeFlags, LayerId, Rect, Size, TransitionInfo, WindowingMode};

use crate::inspect::empty_display;
use crate::transitions::{Collection, build_info, targets};
use crate::trees::{
    Activity, Container, ContainerId, ContainerTree, NodeKind, StackEnd, Task, TokenKind,
};
use crate::trees::{ContentSource, WindowRole, WindowState};

pub(super) const DISPLAY: Size = Size::new(1000, 2000);

/// A container tree built from one line of text, and what a transition has collected of it.
pub(super) struct TestTree {
    pub tree: ContainerTree,
    pub collection: Collection,
    ids: HashMap<String, ContainerId>,
    /// Each signed container, its sign, and its traits.
    signed: Vec<(ContainerId, String)>,
}

impl TestTree {
    /// Builds the tree in its state before the transition, with no snapshots yet.
    pub(super) fn before(text: &str) -> Self {
        let mut tree = ContainerTree::default();
        let (task_area, backdrops) = empty_display(&mut tree, DISPLAY);
        let display = tree.display_of(task_area);
        let ids = [("TDA", task_area), ("backdrops", backdrops), ("display", display)]
            .map(|(name, id)| (name.to_owned(), id));
        let mut test_tree =
            Self { tree, collection: Collection::default(), ids: ids.into(), signed: Vec::new() };
        test_tree.add(text, task_area);
        test_tree
    }

    /// Builds the tree in its state after the transition, with snapshots from before.
    pub(super) fn new(text: &str) -> Self {
        let mut test_tree = Self::before(text);
        test_tree.change();
        test_tree
    }

    /// Adds the containers that `text` describes under `parent`.
    pub(super) fn add(&mut self, text: &str, parent: ContainerId) {
        let mut parents = vec![parent];
        for piece in text.split_inclusive(['{', '}', ',']).map(str::trim) {
            let word = piece.trim_end_matches(['{', '}', ',']);
            if !word.is_empty() {
                let id = self.add_one(word, *parents.last().unwrap());
                parents.extend(piece.ends_with('{').then_some(id));
            }
            parents.pop_if(|_| piece.ends_with('}'));
        }
    }

    fn add_one(&mut self, word: &str, parent: ContainerId) -> ContainerId {
        let (name, marks) =
            word.split_at(word.find(|c: char| !c.is_alphanumeric()).unwrap_or(word.len()));
        let has = |wanted| marks.split(':').any(|mark| mark == wanted);
        let activity = Activity {
            app: name.into(),
            translucent: has("t"),
            shows_wallpaper: has("w"),
            ..Activity::default()
        };
        let mut insert = |kind, parent| {
            self.tree.insert(Container::new(name, kind, LayerId::NONE), parent, StackEnd::Bottom)
        };
        let id = match name {
            "TDA" => parent,
            "W" => insert(NodeKind::Token(TokenKind::Wallpaper), self.ids["backdrops"]),
            _ if name.starts_with(['F', 'G']) => insert(NodeKind::Fragment, parent),
            _ if name.starts_with(char::is_uppercase) => {
                insert(NodeKind::Task(Task::default()), parent)
            }
            _ => insert(NodeKind::Activity(activity), parent),
        };
        if has("splash") {
            let splash = NodeKind::Window(Box::new(WindowState::new(
                WindowRole::Splash,
                ContentSource::Client,
            )));
            self.tree.insert(Container::new("splash", splash, LayerId::NONE), id, StackEnd::Top);
        }
        let mode = [("free", WindowingMode::Freeform), ("split", WindowingMode::MultiWindow)]
            .into_iter()
            .find(|(mark, _)| has(mark));
        self.tree.set_overrides(id, |overrides| {
            overrides.windowing_mode = mode.map(|(_, mode)| mode).unwrap_or_default()
        });
        self.tree.set_visible(id, !marks.starts_with(['+', '.']));
        (self.tree[id].organized, self.tree[id].finishing, self.tree[id].committed) =
            (has("org"), has("finishing"), self.tree[id].visible());
        self.ids.insert(name.into(), id);
        self.signed.extend(marks.starts_with(['+', '-', '=', '.']).then(|| (id, marks.to_owned())));
        id
    }

    /// Takes the snapshots, and moves to the state after.
    pub(super) fn change(&mut self) {
        let signed = std::mem::take(&mut self.signed);
        for (id, marks) in &signed {
            let snapshot = self.collection.snapshot(&self.tree, *id);
            snapshot.existence = marks.contains('*');
            snapshot.flags.set(ChangeFlags::NO_ANIMATION, marks.contains(":silent"));
        }
        for (id, marks) in &signed {
            self.tree.set_visible(*id, marks.starts_with(['+', '=']));
        }
    }

    pub(super) fn id(&self, name: &str) -> ContainerId {
        self.ids[name]
    }

    pub(super) fn ids(&self, names: &str) -> Vec<ContainerId> {
        names.split_whitespace().map(|name| self.id(name)).collect()
    }

    pub(super) fn names(&self, ids: &[ContainerId]) -> String {
        ids.iter().map(|id| self.tree[*id].name.as_str()).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn set_bounds(&mut self, name: &str, bounds: Rect) {
        self.tree.set_overrides(self.id(name), |overrides| overrides.bounds = Some(bounds));
    }

    pub(super) fn reparent(&mut self, name: &str, parent: &str) {
        let id = self.id(name);
        let parent = self.id(parent);
        self.collection.note_reparent(&self.tree, id, parent);
        self.tree.reparent(id, parent, StackEnd::Top);
    }

    /// Makes participants of these, and builds the info.
    pub(super) fn take(&mut self, names: &str) -> TransitionInfo {
        for id in self.ids(names) {
            self.collection.collect(&self.tree, id);
        }
        build_info(
            &self.tree,
            &self.collection,
            &targets::calculate(&self.tree, &self.collection).list,
            |_| Some(LayerId(1)),
        )
    }
}

/// Writes an info's changes in one line, as in "O CLOSE, N OPEN in R".
pub(super) fn summary(info: &TransitionInfo) -> String {
    let describe = |change: &Change| {
        let parent =
            change.parent.map(|parent| format!(" in {}", info.change(parent).unwrap().name));
        format!("{} {}{}", change.name, change.mode, parent.unwrap_or_default())
    };
    info.changes.iter().map(describe).collect::<Vec<_>>().join(", ")
}
