//! `cargo xtask conformance`: runs wlcs, the Wayland conformance suite, and compares the results
//! with `xtask/wlcs/exceptions.txt`, the list of the tests that Leash does not pass.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Mutex;

use anyhow::{Context, ensure};

use crate::cargo::{build_dev_with, checkout, output, target};
use crate::needs;

/// A full run fails if fewer tests pass, as when wlcs has found hardly any.
const MIN_PASSED: usize = 750;
/// A test spends most of its time waiting, so more run at once than there may be cores.
const PARALLEL_TESTS: usize = 6;
const TEST_TIMEOUT_SECONDS: &str = "60";

#[derive(Clone, Copy, PartialEq)]
enum WlcsResult {
    Passed,
    Failed,
    /// wlcs itself has skipped the test.
    Skipped,
}

/// Runs wlcs's tests against a build of Leash, each in a process of its own.
struct WlcsRunner {
    /// The path of the wlcs program.
    runner: String,
    /// The folder with `wm-core` and the library that wlcs loads.
    built: PathBuf,
    logs: PathBuf,
}

/// Runs the tests that match a gtest filter. Fails if a test passes although it is listed as an
/// exception, or does not although it is not.
pub(crate) fn check(filter: Option<&str>, features: &str) -> anyhow::Result<()> {
    needs::check(&[needs::CONFORMANCE])?;
    let runner = output(Command::new("pkg-config").args(["--variable=test_runner", "wlcs"]))?;
    let suite = WlcsRunner {
        runner,
        built: build_dev_with(features)?,
        logs: target()?.join("conformance"),
    };
    fs::create_dir_all(&suite.logs)?;
    let outcomes = suite.run_all(suite.list(filter.unwrap_or("*"))?)?;

    let list = fs::read_to_string(checkout().join("xtask/wlcs/exceptions.txt"))?;
    let exceptions = KnownFailure::parse(&list);
    let mut surprises = 0;
    for (test, outcome) in &outcomes {
        let reason = exceptions.iter().find(|it| it.covers(test)).map(|it| it.reason);
        match (outcome, reason) {
            (WlcsResult::Passed, None) => {}
            (WlcsResult::Failed, Some(reason)) => println!("failed  {test}: {reason}"),
            (WlcsResult::Skipped, Some(reason)) => println!("skipped {test}: {reason}"),
            (WlcsResult::Passed, Some(_)) => {
                println!("SURPRISE {test} passes, but is an exception")
            }
            (_, None) => println!("SURPRISE {test}: see {}", suite.log_of(test).display()),
        }
        let is_expected_to_pass = reason.is_none();
        if (*outcome == WlcsResult::Passed) != is_expected_to_pass {
            surprises += 1;
        }
    }
    let [passed, failed, skipped] = [WlcsResult::Passed, WlcsResult::Failed, WlcsResult::Skipped]
        .map(|kind| outcomes.values().filter(|it| **it == kind).count());
    println!("{passed} passed, {failed} failed, {skipped} skipped. A relay answers configures.");
    ensure!(surprises == 0, "{surprises} tests differ from xtask/wlcs/exceptions.txt");
    ensure!(filter.is_some() || passed >= MIN_PASSED, "fewer than {MIN_PASSED} have passed");
    Ok(())
}

impl WlcsRunner {
    fn command(&self, filter: &str) -> Command {
        let mut command = Command::new("timeout");
        command.args([TEST_TIMEOUT_SECONDS, &self.runner]).arg(self.built.join("libleash_wlcs.so"));
        command.arg(format!("--gtest_filter={filter}"));
        command.env("LEASH_CORE", self.built.join("wm-core"));
        command
    }

    fn log_of(&self, test: &str) -> PathBuf {
        self.logs.join(test.replace('/', "-") + ".log")
    }

    /// Returns the full names of the enabled tests that match a filter.
    fn list(&self, filter: &str) -> anyhow::Result<Vec<String>> {
        let mut group = "";
        let mut tests = Vec::new();
        let listing = output(self.command(filter).arg("--gtest_list_tests"))?;
        for line in listing.lines() {
            let name = line.split_whitespace().next().unwrap_or_default();
            if line.starts_with(' ') {
                tests.push(format!("{group}{name}"));
            } else {
                group = name;
            }
        }
        tests.retain(|test| !test.contains("DISABLED_"));
        ensure!(!tests.is_empty(), "no test matches {filter:?}");
        Ok(tests)
    }

    fn run_all(&self, tests: Vec<String>) -> anyhow::Result<BTreeMap<String, WlcsResult>> {
        let waiting = Mutex::new(tests);
        let work = || {
            let tests = std::iter::from_fn(|| waiting.lock().ok()?.pop());
            Vec::from_iter(tests.map(|test| self.run(&test).map(|outcome| (test, outcome))))
        };
        std::thread::scope(|scope| {
            let workers = [(); PARALLEL_TESTS].map(|()| scope.spawn(work));
            workers.into_iter().flat_map(|it| it.join().expect("a worker only runs wlcs")).collect()
        })
    }

    fn run(&self, test: &str) -> anyhow::Result<WlcsResult> {
        let log = File::create(self.log_of(test))?;
        let mut command = self.command(test);
        command.process_group(0).stdout(log.try_clone()?).stderr(log);
        let mut wlcs = command.spawn().context("cannot run wlcs")?;
        let status = wlcs.wait()?;
        if !status.success() {
            // A test that crashes leaves its core behind, in its process group.
            Command::new("kill").args(["--", &format!("-{}", wlcs.id())]).output()?;
        }
        let log = String::from_utf8_lossy(&fs::read(self.log_of(test))?).into_owned();
        ensure!(!log.contains("panicked"), "a panic: see {}", self.log_of(test).display());
        Ok(if status.success() && log.contains("SKIP") {
            WlcsResult::Skipped
        } else if status.success() && log.contains("[       OK ]") {
            WlcsResult::Passed
        } else {
            WlcsResult::Failed
        })
    }
}

/// One entry of `exceptions.txt`: some tests that fail or are skipped, and why.
struct KnownFailure<'a> {
    /// A pattern for test names, in which `*` and `{a,b}` work as in a shell.
    pattern: &'a str,
    reason: &'a str,
}

impl<'a> KnownFailure<'a> {
    /// Parses the list. A line that is not indented is the reason for the indented patterns under
    /// it.
    fn parse(list: &'a str) -> Vec<Self> {
        let mut reason = "";
        let mut failures = Vec::new();
        for line in list.lines().filter(|line| !line.starts_with('#')) {
            if line.starts_with(' ') {
                failures.push(Self { pattern: line.trim(), reason });
            } else {
                reason = line;
            }
        }
        failures
    }

    fn covers(&self, test: &str) -> bool {
        matches(self.pattern, test)
    }
}

/// Returns whether a pattern with `*` and `{a,b}` matches the whole of `text`.
fn matches(pattern: &str, text: &str) -> bool {
    let (plain, rest) = pattern.split_at(pattern.find(['*', '{']).unwrap_or(pattern.len()));
    let Some(text) = text.strip_prefix(plain) else { return false };
    if let Some(rest) = rest.strip_prefix('*') {
        (0..=text.len()).filter_map(|skipped| text.get(skipped..)).any(|text| matches(rest, text))
    } else if let Some((choices, rest)) = rest.strip_prefix('{').and_then(|it| it.split_once('}')) {
        choices.split(',').filter_map(|it| text.strip_prefix(it)).any(|text| matches(rest, text))
    } else {
        text.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_covers_whole_names() {
        let exceptions = KnownFailure::parse("# A comment\nA reason\n  A/*.b/{0,1}\n  C.d\n");
        let reason = |test| exceptions.iter().find(|it| it.covers(test)).map(|it| it.reason);
        assert_eq!(["A/x.b/1", "C.d"].map(reason), [Some("A reason"); 2]);
        assert_eq!(["A/x.b/12", "C.de", "xC.d"].map(reason), [None; 3]);
    }
}
