//! The part of `cargo xtask lint` that checks the structure that `docs/architecture.md` describes:
//!
//! - In the engine and the daemon, no module uses one on a higher floor.
//! - In every crate, sibling modules do not use each other in a circle.
//! - In the engine, no files do, not even a `mod.rs` and its children.
//! - Some packages do not depend on certain others.
//!
//! A floor is a level in a crate's layering: a set of top-level modules, which may use those on the
//! same floor and below.

mod circles;
mod modules;
mod source;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use self::circles::UseGraph;
use self::modules::CrateModules;
use self::source::SourceFile;
use crate::cargo::{cargo, checkout, output};

/// The floors of one crate.
struct FloorRules {
    /// The crate's `src` folder.
    folder: &'static str,
    /// The top-level modules, lowest floor first. Each may use those on its own floor and below.
    floors: &'static [&'static [&'static str]],
    /// No files at all may form a circle, whether by paths or by calls on `self`.
    forbids_file_circles: bool,
}

const ENGINE: FloorRules = FloorRules {
    folder: "wm-core/engine/src",
    floors: &[
        &["config", "trees"],
        &["services"],
        &["transitions", "holds"],
        &["policy"],
        &["engine", "inspect"],
    ],
    forbids_file_circles: true,
};

/// Tonic's and Smithay's traits are implemented on one type across many files, which therefore use
/// their `mod.rs` as it uses them.
const DAEMON: FloorRules = FloorRules {
    folder: "wm-core/src",
    floors: &[
        &["clock", "gpu", "keymap", "mailbox", "painting", "sockets", "trace", "window_rules"],
        &["backend", "presenter"],
        &["rpc", "wayland"],
        &["daemon"],
    ],
    forbids_file_circles: false,
};

/// Pairs of a package and what it must not depend on, directly or not.
const FORBIDDEN_DEPENDENCIES: [(&str, &[&str]); 2] = [
    ("wm-engine", &["tokio", "tonic", "smithay", "winit", "softbuffer", "tiny-skia", "resvg"]),
    ("wmctl", &["wm-core", "smithay", "winit"]),
];

/// Checks the whole workspace, and fails with a list of all violations.
pub(crate) fn lint() -> anyhow::Result<()> {
    let mut violations = Vec::new();
    for rules in [ENGINE, DAEMON] {
        violations.extend(rules.check(&CrateModules::read(Path::new(rules.folder))?));
    }
    for folder in source_folders()? {
        violations.extend(UseGraph::of_siblings(&CrateModules::read(&folder)?).describe_circles());
    }
    for (package, forbidden) in FORBIDDEN_DEPENDENCIES {
        for dependency in dependencies(package)? {
            if forbidden.contains(&dependency.as_str()) {
                violations.push(format!("{package} depends on {dependency}"));
            }
        }
    }
    ensure!(
        violations.is_empty(),
        "the floors of docs/architecture.md are broken:\n{}",
        violations.join("\n")
    );
    Ok(())
}

/// Returns the `src` folder of each member of the workspace, relative to the checkout.
fn source_folders() -> anyhow::Result<Vec<PathBuf>> {
    let listing =
        output(cargo().args(["tree", "--workspace", "--depth", "0", "--prefix", "none"]))?;
    let mut folders = Vec::new();
    // A line reads `name v0.1.0 (/folder)`.
    for line in listing.lines().filter(|line| !line.is_empty()) {
        let (_, folder) = line.split_once(" (/").with_context(|| format!("no folder in {line}"))?;
        let folder = Path::new("/").join(folder.strip_suffix(')').unwrap_or(folder));
        folders.push(folder.strip_prefix(checkout()).unwrap_or(&folder).join("src"));
    }
    Ok(folders)
}

/// Returns the names of all packages that `package` depends on, directly or not.
fn dependencies(package: &str) -> anyhow::Result<BTreeSet<String>> {
    let listing = output(cargo().args(["tree", "--prefix", "none", "--package", package]))?;
    Ok(listing.lines().filter_map(|line| line.split(' ').next()).map(str::to_owned).collect())
}

impl FloorRules {
    fn floor_of(&self, top_module: &str) -> Option<usize> {
        self.floors.iter().position(|floor| floor.contains(&top_module))
    }

    /// Returns a message for each violation. The crate's root is on no floor, as it only declares
    /// modules and re-exports their items.
    fn check(&self, modules: &CrateModules) -> Vec<String> {
        let mut violations = Vec::new();
        let mut graph = UseGraph::default();
        for (module, source) in &modules.files {
            let Some(top_module) = module.first() else { continue };
            let file = &source.name;
            let Some(own_floor) = self.floor_of(top_module) else {
                let lint = file!();
                violations
                    .push(format!("{file}: `{top_module}` has no floor; give it one in {lint}"));
                continue;
            };
            for (used, line) in used_modules(source, modules) {
                match used.first() {
                    None => violations.push(format!(
                        "{file}:{line}: name the item by its floor, not through the root"
                    )),
                    Some(top) if self.floor_of(top).is_some_and(|floor| floor > own_floor) => {
                        violations.push(format!("{file}:{line}: `{top}` is on a higher floor"));
                    }
                    Some(_) => graph.add(module, used, file, line),
                }
            }
        }
        if self.forbids_file_circles {
            violations.extend(graph.describe_circles());
        }
        violations
    }
}

/// Lists the modules that a file names or whose methods it calls on `self`, each with the line.
fn used_modules<'a>(
    source: &'a SourceFile,
    modules: &'a CrateModules,
) -> impl Iterator<Item = (&'a [String], usize)> {
    let named = source.paths.iter().map(|used| (modules.named_module(&used.path), used.line));
    let called = source.self_calls.iter().filter_map(|(method, line)| {
        let (module, _) = modules.files.iter().find(|(_, file)| file.methods.contains(method))?;
        Some((module.as_slice(), *line))
    });
    named.chain(called)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn violations(texts: &[(&str, &str)]) -> Vec<String> {
        ENGINE.check(&CrateModules::from_texts(texts))
    }

    #[test]
    fn a_higher_floor_is_found_however_it_is_named() {
        for text in [
            "use crate::policy::Edit;",
            "use crate::{trees::Tree, policy::{Edit}};",
            "use super::super::policy as above;",
            "fn f() { assert!(matches!(x, crate::policy::Step::End(_))) }",
        ] {
            let found = violations(&[("services/sync", text), ("trees", ""), ("policy", "")]);
            assert_eq!(found, ["services/sync:1: `policy` is on a higher floor"], "{text}");
        }
        let through_root = violations(&[("lib", ""), ("trees", "\nuse crate::Engine;")]);
        assert_eq!(through_root, ["trees:2: name the item by its floor, not through the root"]);
    }

    #[test]
    fn lower_floors_comments_and_tests_are_allowed() {
        let text = "use crate::trees::Tree; // crate::policy::Edit\n mod tests { use crate::policy::Edit; }";
        assert_eq!(violations(&[("services", text), ("trees", ""), ("policy", "")]), [""; 0]);
    }

    #[test]
    fn in_the_engine_even_a_module_and_its_child_may_not_form_a_circle() {
        let found = violations(&[
            ("engine", "mod time; impl Engine { fn settle(&self) { self.tick() } }"),
            ("engine/time", "use super::Engine; impl Engine { fn tick(&self) {} }"),
        ]);
        let expected = "a circle of engine, engine::time:\n  engine:1: engine uses engine::time\n  \
                        engine/time:1: engine::time uses engine";
        assert_eq!(found, [expected]);
    }

    #[test]
    fn the_members_of_the_workspace_are_found() {
        let folders = source_folders().unwrap();
        for folder in [ENGINE.folder, DAEMON.folder, "xtask/wlcs/src"] {
            assert!(folders.contains(&folder.into()), "{folder} is not among {folders:?}");
        }
    }
}
