//! Reads the modules of one crate, and works out which module a path refers to.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use anyhow::Context;

use super::source::{GLOB, ModulePath, SourceFile};
use crate::cargo::checkout;

/// The files of one crate, keyed by module. The crate's root has the empty path.
#[derive(Default)]
pub(super) struct CrateModules {
    pub files: BTreeMap<ModulePath, SourceFile>,
}

impl CrateModules {
    /// Reads a `src` folder, given relative to the checkout. Tests are left out, as they may use
    /// anything. So is a `main.rs` beside a `lib.rs`, which is a crate of its own.
    pub(super) fn read(src: &Path) -> anyhow::Result<Self> {
        let mut modules = Self::default();
        modules.read_folder(src, &[])?;
        Ok(modules)
    }

    fn read_folder(&mut self, folder: &Path, parent: &[String]) -> anyhow::Result<()> {
        for entry in fs::read_dir(checkout().join(folder))? {
            let entry = entry?;
            let file = folder.join(entry.file_name());
            let stem = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let module = match stem.as_str() {
                "tests" => continue,
                "main" if entry.path().with_file_name("lib.rs").exists() => continue,
                "lib" | "main" if parent.is_empty() => Vec::new(),
                "mod" => parent.to_vec(),
                _ => [parent, &[stem]].concat(),
            };
            if entry.path().is_dir() {
                self.read_folder(&file, &module)?;
            } else if file.extension().is_some_and(|it| it == "rs") {
                let name = file.display().to_string();
                let source = SourceFile::parse(&name, &fs::read_to_string(entry.path())?, &module)
                    .with_context(|| format!("cannot read {name}"))?;
                self.files.insert(module, source);
            }
        }
        Ok(())
    }

    /// Returns the module that a path names the item in, which may only re-export it.
    pub(super) fn named_module<'a>(&self, path: &'a [String]) -> &'a [String] {
        let mut prefixes = (1..=path.len()).rev().map(|length| &path[..length]);
        prefixes.find(|prefix| self.files.contains_key(*prefix)).unwrap_or_default()
    }

    /// Returns the module that defines the item at a path, following imports and re-exports.
    pub(super) fn defining_module(&self, path: &[String]) -> ModulePath {
        self.find_definition(path, &mut BTreeSet::new())
            .unwrap_or_else(|| self.named_module(path).to_vec())
    }

    /// Returns `None` if no definition can be found, as for an item that a macro makes. `visited`
    /// keeps two modules that import from each other from being searched for ever.
    fn find_definition(
        &self,
        path: &[String],
        visited: &mut BTreeSet<ModulePath>,
    ) -> Option<ModulePath> {
        let module = self.named_module(path);
        let Some((name, rest)) = path[module.len()..].split_first() else {
            return Some(module.to_vec());
        };
        if !visited.insert(path[..=module.len()].to_vec()) {
            return None;
        }
        let file = self.files.get(module)?;
        if let Some(import) = file.paths.iter().find(|it| it.imported_as.as_ref() == Some(name)) {
            let target = [&import.path, rest].concat();
            let definition = self.find_definition(&target, visited);
            return Some(definition.unwrap_or_else(|| self.named_module(&target).to_vec()));
        }
        if file.items.contains(name) {
            return Some(module.to_vec());
        }
        file.paths.iter().filter(|it| it.imported_as.as_deref() == Some(GLOB)).find_map(|glob| {
            self.find_definition(&[&glob.path, &path[module.len()..]].concat(), visited)
        })
    }

    /// Makes a crate from pairs of a module, such as `policy/launch`, and its text. The root is
    /// `lib`.
    #[cfg(test)]
    pub(super) fn from_texts(texts: &[(&str, &str)]) -> Self {
        let mut modules = Self::default();
        for (name, text) in texts {
            let module = Vec::from_iter(name.split('/').filter(|it| *it != "lib").map(Into::into));
            let source = SourceFile::parse(name, text, &module).unwrap();
            modules.files.insert(module, source);
        }
        modules
    }
}
