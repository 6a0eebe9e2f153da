//! Finds modules that use each other in a circle.
//!
//! In every crate, the sibling modules of a folder may not form a circle. A sub-folder counts as
//! one module, and a `mod.rs` and its own children may use each other.

use std::collections::{BTreeMap, BTreeSet};

use super::modules::CrateModules;

/// Records which modules use which.
#[derive(Default)]
pub(super) struct UseGraph {
    /// Maps each module to those that it uses, each with the file and line of one such use.
    edges: BTreeMap<String, BTreeMap<String, String>>,
}

impl UseGraph {
    /// Builds the graph of the uses between siblings. A use of an item in another folder counts
    /// for the two ancestors that are siblings.
    pub(super) fn of_siblings(modules: &CrateModules) -> Self {
        let mut graph = Self::default();
        for (user, file) in &modules.files {
            for used_path in &file.paths {
                let used = modules.defining_module(&used_path.path);
                // There is no difference if one module contains the other.
                if let Some(level) = user.iter().zip(&used).position(|(a, b)| a != b) {
                    graph.add(&user[..=level], &used[..=level], &file.name, used_path.line);
                }
            }
        }
        graph
    }

    pub(super) fn add(&mut self, user: &[String], used: &[String], file: &str, line: usize) {
        if user != used {
            let uses = self.edges.entry(user.join("::")).or_default();
            uses.entry(used.join("::")).or_insert_with(|| format!("{file}:{line}"));
        }
    }

    /// Describes every circle, with each use that is part of it. Circles that share a module are
    /// described together.
    pub(super) fn describe_circles(&self) -> Vec<String> {
        let reachable: BTreeMap<&str, BTreeSet<&str>> =
            self.edges.keys().map(|it| (it.as_str(), self.reachable_from(it))).collect();
        let reaches = |from: &str, to: &str| reachable.get(from).is_some_and(|it| it.contains(to));
        let mut descriptions = Vec::new();
        for (&module, reached) in &reachable {
            let members = Vec::from_iter(reached.iter().copied().filter(|it| reaches(it, module)));
            // Each circle is described once, at its first member.
            if members.first() != Some(&module) {
                continue;
            }
            let mut description = format!("a circle of {}:", members.join(", "));
            for &user in &members {
                for (used, place) in &self.edges[user] {
                    if members.contains(&used.as_str()) {
                        description += &format!("\n  {place}: {user} uses {used}");
                    }
                }
            }
            descriptions.push(description);
        }
        descriptions
    }

    /// Returns the modules that `start` uses, directly or not. It is among them if it is in a
    /// circle.
    fn reachable_from(&self, start: &str) -> BTreeSet<&str> {
        let mut reached = BTreeSet::new();
        let mut pending = vec![start];
        while let Some(module) = pending.pop() {
            let Some(uses) = self.edges.get(module) else { continue };
            for used in uses.keys() {
                if reached.insert(used.as_str()) {
                    pending.push(used);
                }
            }
        }
        reached
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn circles(texts: &[(&str, &str)]) -> Vec<String> {
        UseGraph::of_siblings(&CrateModules::from_texts(texts)).describe_circles()
    }

    #[test]
    fn every_circle_is_reported_without_the_modules_that_only_lead_into_one() {
        let found = circles(&[
            ("a", "use crate::b::B;"),
            ("b", "use crate::c::C;"),
            ("c", "use crate::{d::D};\nfn f() { super::b::g() }"),
            ("d", ""),
            ("d/x", "use super::y;"),
            ("d/y", "use super::z;"),
            ("d/z", "use crate::d::x::X;"),
        ]);
        let expected = [
            "a circle of b, c:\n  b:1: b uses c\n  c:2: c uses b",
            "a circle of d::x, d::y, d::z:\n  d/x:1: d::x uses d::y\n  d/y:1: d::y uses d::z\n  \
             d/z:1: d::z uses d::x",
        ];
        assert_eq!(found, expected);
    }

    #[test]
    fn a_folder_counts_as_one_module() {
        let found = circles(&[("a/x", "use crate::b;"), ("a/y", ""), ("b", "use crate::a::y;")]);
        assert_eq!(found, ["a circle of a, b:\n  a/x:1: a uses b\n  b:1: b uses a"]);
    }

    #[test]
    fn a_module_and_its_children_may_use_each_other() {
        let parent = "mod x; mod y; use self::x::X; use y::Y; struct Shared;";
        let child = "use super::Shared;";
        assert_eq!(circles(&[("a", parent), ("a/x", child), ("a/y", child)]), [""; 0]);
    }

    #[test]
    fn an_item_is_followed_through_re_exports() {
        for root in [
            "mod a; pub use a::Name;",
            "use self::a::{Name}; mod a;",
            "mod a; pub use a::Inner as Name;",
            "mod a; mod b; pub use b::*; pub use a::*;",
            "pub use crate::c::Name;",
        ] {
            let found = circles(&[
                ("lib", root),
                ("a", "use crate::b::B; pub struct Name; pub struct Inner;"),
                ("b", "use crate::*; fn f() { crate::Name::new() }"),
                ("c", "pub use crate::a::Name;"),
            ]);
            assert_eq!(found, ["a circle of a, b:\n  a:1: a uses b\n  b:1: b uses a"], "{root}");
        }
    }

    #[test]
    fn tests_comments_and_an_inline_modules_parent_make_no_circle() {
        let text =
            "// crate::a\nmod tests { use crate::a; } mod inline { use super::a; } fn a() {}";
        assert_eq!(circles(&[("a", "use crate::b;"), ("b", text)]), [""; 0]);
    }
}
