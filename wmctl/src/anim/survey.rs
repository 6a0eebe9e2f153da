//! `wmctl anim FOLDER`: loads every animation in a tree, and sums up which were refused and why.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use wm_animation::xml::Loader;
use wm_model::FileError;
use wm_model::text::Printable;

use crate::cli::Anim;
use crate::output::{self, BAD, DIM};
use crate::show::TaggedJson;

/// The result of loading every animation file in a folder. `--json` prints this.
#[derive(Default, serde::Serialize)]
struct Survey {
    loaded: usize,
    /// How many files are not view animations: interpolators, property animators and layout
    /// animations.
    skipped: usize,
    refused: Vec<Refusal>,
}

/// An animation file that could not be loaded.
#[derive(serde::Serialize)]
struct Refusal {
    file: String,
    /// The file that has the error: the animation's own, or one that it refers to.
    at: String,
    line: Option<usize>,
    cause: String,
}

/// Loads all animations under `folder` and prints the result. Fails if any was refused.
pub(super) fn run(
    folder: &Path,
    loader: &mut Loader,
    options: &Anim,
    among_events: bool,
) -> anyhow::Result<()> {
    let fail = |cause: &str| Err(FileError::new(folder, None, cause).into());
    if options.at.is_some() || options.preview.is_some() {
        return fail("--at and --preview take one file, and this is a folder");
    }
    let files = animation_files(folder)?;
    if files.is_empty() {
        return fail("no folder named anim in it holds an .xml file");
    }
    let mut survey = Survey::default();
    for file in &files {
        match loader.load_if_animation(file) {
            Ok(Some(_)) => survey.loaded += 1,
            Ok(None) => survey.skipped += 1,
            Err(FileError { file: at, line, cause }) => {
                let [file, at] = [file, &at].map(|path| path.display().to_string());
                survey.refused.push(Refusal { file, at, line, cause })
            }
        }
    }
    match (options.json, among_events) {
        (_, true) => output::json(&TaggedJson { event: "anim", value: &survey })?,
        (true, false) => output::json(&survey)?,
        (false, false) => survey.print()?,
    }
    match survey.refused.len() {
        0 => Ok(()),
        count => fail(&format!("refused {count} of {} animations", count + survey.loaded)),
    }
}

/// Returns the XML files in each `anim` or `anim-QUALIFIER` folder under `root`. If there are none,
/// returns those in `root` itself.
fn animation_files(root: &Path) -> Result<Vec<PathBuf>, FileError> {
    let mut folders = vec![root.to_owned()];
    let mut found = Vec::new();
    let mut in_root = Vec::new();
    while let Some(folder) = folders.pop() {
        let unreadable = |cause| FileError::new(&folder, None, format!("cannot be read: {cause}"));
        let kind = folder.file_name().and_then(|name| name.to_str()?.split('-').next());
        for entry in std::fs::read_dir(&folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let path = entry.path();
            // A link to a folder is not followed, since it may lead in a circle.
            if entry.file_type().is_ok_and(|file_type| file_type.is_dir()) {
                folders.push(path);
            } else if path.is_file() && path.extension() == Some("xml".as_ref()) {
                match kind {
                    Some("anim") => found.push(path),
                    _ if folder == root => in_root.push(path),
                    _ => {}
                }
            }
        }
    }
    let mut files = if found.is_empty() { in_root } else { found };
    files.sort();
    Ok(files)
}

impl Survey {
    /// Prints the refused files grouped by cause, the commonest first, and then the totals.
    fn print(&self) -> std::io::Result<()> {
        let mut by_cause = BTreeMap::<&str, Vec<&Refusal>>::new();
        for refusal in &self.refused {
            by_cause.entry(&refusal.cause).or_default().push(refusal);
        }
        let mut causes = Vec::from_iter(by_cause);
        causes.sort_by_key(|(_, refusals)| std::cmp::Reverse(refusals.len()));
        for (cause, refusals) in causes {
            say!("{BAD}{} refused:{BAD:#} {}", refusals.len(), Printable(cause))?;
            for Refusal { file, at, line, .. } in refusals {
                let line = line.map(|line| format!(":{line}")).unwrap_or_default();
                let place = if at == file {
                    format!("{file}{line}")
                } else {
                    format!("{file}, in {at}{line}")
                };
                say!("  {DIM}{}{DIM:#}", Printable(&place))?;
            }
        }
        let Self { loaded, skipped, refused } = self;
        say!("{loaded} loaded, {} refused, {skipped} skipped as not view animations", refused.len())
    }
}
