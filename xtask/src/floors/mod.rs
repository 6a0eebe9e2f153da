//! Holds the core to its floors, as `docs/architecture.md` describes them.

mod source;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::{Context, ensure};

use self::source::{ModulePath, Source};
use crate::cargo::{cargo, checkout};

struct Building {
    folder: &'static str,
    /// Its top modules, lowest floor first. One may use those on its own floor and below.
    floors: &'static [&'static [&'static str]],
    /// How many levels of modules have to be free of circles.
    depth: usize,
}

const ENGINE: Building = Building {
    folder: "wm-core/engine/src",
    floors: &[
        &["config", "trees"],
        &["services"],
        &["transitions", "holds"],
        &["policy"],
        &["engine", "inspect"],
    ],
    depth: usize::MAX,
};

/// Within `rpc` and `wayland`, tonic's and Smithay's traits decide who calls whom.
const DAEMON: Building = Building {
    folder: "wm-core/src",
    floors: &[
        &["clock", "gpu", "keymap", "mailbox", "painting", "sockets", "trace"],
        &["backend", "presenter"],
        &["rpc", "wayland"],
        &["daemon"],
    ],
    depth: 1,
};

/// Each package, and what it must not depend on, directly or not.
const KEPT_OUT: [(&str, &[&str]); 2] = [
    ("wm-engine", &["tokio", "tonic", "smithay", "winit", "softbuffer", "tiny-skia", "resvg"]),
    ("wmctl", &["wm-core", "smithay", "winit"]),
];

/// By module, with the file's name for messages.
type Modules = BTreeMap<ModulePath, (String, Source)>;

pub(crate) fn lint() -> anyhow::Result<()> {
    let mut faults = Vec::new();
    for building in [ENGINE, DAEMON] {
        let mut modules = Modules::new();
        read_folder(Path::new(building.folder), &[], &mut modules)?;
        faults.extend(building.check(&modules));
    }
    for (package, unwanted) in KEPT_OUT {
        let found = dependencies(package)?.into_iter().filter(|it| unwanted.contains(&it.as_str()));
        faults.extend(found.map(|it| format!("{package} depends on {it}")));
    }
    ensure!(
        faults.is_empty(),
        "the floors of docs/architecture.md are broken:\n{}",
        faults.join("\n")
    );
    Ok(())
}

/// Leaves out tests, which may use any floor, and the crate's root, which only declares.
fn read_folder(folder: &Path, parent: &[String], modules: &mut Modules) -> anyhow::Result<()> {
    for entry in fs::read_dir(checkout().join(folder))? {
        let file = folder.join(entry?.file_name());
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let module = match name.as_str() {
            "tests" | "lib" | "main" => continue,
            "mod" => parent.to_vec(),
            _ => [parent, &[name]].concat(),
        };
        if checkout().join(&file).is_dir() {
            read_folder(&file, &module, modules)?;
        } else if file.extension().is_some_and(|it| it == "rs") {
            let (text, file) =
                (fs::read_to_string(checkout().join(&file))?, file.display().to_string());
            let source =
                Source::read(&text, &module).with_context(|| format!("cannot read {file}"))?;
            modules.insert(module, (file, source));
        }
    }
    Ok(())
}

fn dependencies(package: &str) -> anyhow::Result<BTreeSet<String>> {
    let output = cargo().args(["tree", "--prefix", "none", "--package", package]).output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let listed = String::from_utf8(output.stdout)?;
    Ok(listed.lines().filter_map(|line| line.split(' ').next()).map(str::to_owned).collect())
}

impl Building {
    fn check(&self, modules: &Modules) -> Vec<String> {
        let floor =
            |module: &[String]| self.floors.iter().position(|it| it.contains(&module[0].as_str()));
        let (mut faults, mut graph) = (Vec::new(), BTreeMap::<_, BTreeSet<_>>::new());
        for (module, (file, source)) in modules {
            if floor(module).is_none() {
                faults.push(format!(
                    "{file}: `{}` has no floor; give it one in {}",
                    module[0],
                    file!()
                ));
                continue;
            }
            for (used, line) in used_modules(source, modules) {
                let Some(used) = used else {
                    faults.push(format!(
                        "{file}:{line}: name the item by its floor, not through the root"
                    ));
                    continue;
                };
                if floor(used) > floor(module) {
                    faults.push(format!("{file}:{line}: `{}` is on a higher floor", used[0]));
                    continue;
                }
                let [from, to] = [module, used].map(|it| it[..it.len().min(self.depth)].join("::"));
                if from != to {
                    graph.entry(from).or_default().insert(to);
                }
            }
        }
        faults.extend(
            circle(&graph).map(|it| format!("{}: a circle: {}", self.folder, it.join(" > "))),
        );
        faults
    }
}

/// Each use, with its line. `None` stands for the crate's root.
fn used_modules<'a>(
    source: &'a Source,
    modules: &'a Modules,
) -> impl Iterator<Item = (Option<&'a ModulePath>, usize)> {
    let named = source
        .paths
        .iter()
        .map(|(path, line)| (modules.keys().rfind(|module| path.starts_with(module)), *line));
    let called = source.own_calls.iter().filter_map(|(method, line)| {
        let (module, _) = modules.iter().find(|(_, (_, it))| it.methods.contains(method))?;
        Some((Some(module), *line))
    });
    named.chain(called)
}

/// One circle, if there is any, from a module round to itself.
fn circle(graph: &BTreeMap<String, BTreeSet<String>>) -> Option<Vec<&str>> {
    // Drop what leads nowhere until only circles, and the ways into them, are left.
    let mut left = BTreeSet::from_iter(graph.keys());
    while let Some(&end) = left.iter().find(|it| graph[**it].iter().all(|to| !left.contains(to))) {
        left.remove(end);
    }
    let mut way = vec![left.first()?.as_str()];
    loop {
        let next = graph[*way.last()?].iter().find(|to| left.contains(to))?;
        let start = way.iter().position(|met| met == next);
        way.push(next);
        if let Some(start) = start {
            return Some(way.split_off(start));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn faults(files: &[(&str, &str)]) -> Vec<String> {
        let module = |&(name, text): &(&str, &str)| {
            let path = Vec::from_iter(name.split('/').map(str::to_owned));
            (path.clone(), (name.to_owned(), Source::read(text, &path).unwrap()))
        };
        ENGINE.check(&files.iter().map(module).collect())
    }

    #[test]
    fn a_higher_floor_is_found_however_it_is_named() {
        for text in [
            "use crate::policy::Edit;",
            "use crate::{trees::Tree, policy::{Edit}};",
            "use super::super::policy as above;",
            "fn f() { assert!(matches!(x, crate::policy::Step::End(_))) }",
        ] {
            let found = faults(&[("services/sync", text), ("trees", ""), ("policy", "")]);
            assert_eq!(found, ["services/sync:1: `policy` is on a higher floor"], "{text}");
        }
        let through_root = faults(&[("trees", "\nuse crate::Engine;")]);
        assert_eq!(through_root, ["trees:2: name the item by its floor, not through the root"]);
    }

    #[test]
    fn lower_floors_comments_and_tests_are_no_fault() {
        let text = "use crate::trees::Tree; // crate::policy::Edit\n mod tests { use crate::policy::Edit; }";
        assert_eq!(faults(&[("services", text), ("trees", ""), ("policy", "")]), [""; 0]);
    }

    #[test]
    fn a_circle_is_found_through_imports_and_through_methods() {
        let [a, b, c] = ["use super::b::f;", "fn f() { super::c::g() }", "use crate::policy::b;"];
        let found = faults(&[("policy/a", a), ("policy/b", b), ("policy/c", c)]);
        assert_eq!(found, ["wm-core/engine/src: a circle: policy::b > policy::c > policy::b"]);

        let parent = "mod time; impl Engine { fn settle(&self) { self.tick() } }";
        let found = faults(&[
            ("engine", parent),
            ("engine/time", "use super::Engine; impl Engine { fn tick(&self) {} }"),
        ]);
        assert_eq!(found, ["wm-core/engine/src: a circle: engine > engine::time > engine"]);
    }
}
