//! The Wayland conformance suite, wlcs, held to the list of the tests that Leash does not pass.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Mutex;

use anyhow::{Context, ensure};

use crate::cargo::{build_dev_with, checkout, output, target};
use crate::needs;

const LEAST_PASSED: usize = 750;
/// A test spends most of its time waiting.
const AT_ONCE: usize = 6;
const SECONDS_FOR_ONE: &str = "60";

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Passed,
    Failed,
    /// By wlcs itself.
    Skipped,
}

struct Suite {
    runner: String,
    built: PathBuf,
    logs: PathBuf,
}

pub(crate) fn check(filter: Option<&str>, features: &str) -> anyhow::Result<()> {
    needs::check(&[needs::CONFORMANCE])?;
    let runner = output(Command::new("pkg-config").args(["--variable=test_runner", "wlcs"]))?;
    let suite =
        Suite { runner, built: build_dev_with(features)?, logs: target()?.join("conformance") };
    fs::create_dir_all(&suite.logs)?;
    let outcomes = suite.run_all(suite.list(filter.unwrap_or("*"))?)?;

    let list = fs::read_to_string(checkout().join("xtask/wlcs/exceptions.txt"))?;
    let (exceptions, mut surprises) = (Exception::parse(&list), 0);
    for (test, outcome) in &outcomes {
        let reason = exceptions.iter().find(|it| it.covers(test)).map(|it| it.reason);
        match (outcome, reason) {
            (Outcome::Passed, None) => {}
            (Outcome::Failed, Some(reason)) => println!("failed  {test}: {reason}"),
            (Outcome::Skipped, Some(reason)) => println!("skipped {test}: {reason}"),
            (Outcome::Passed, Some(_)) => println!("SURPRISE {test} passes, but is an exception"),
            (_, None) => println!("SURPRISE {test}: see {}", suite.log_of(test).display()),
        }
        surprises += usize::from((*outcome == Outcome::Passed) == reason.is_some());
    }
    let [passed, failed, skipped] = [Outcome::Passed, Outcome::Failed, Outcome::Skipped]
        .map(|kind| outcomes.values().filter(|it| **it == kind).count());
    println!("{passed} passed, {failed} failed, {skipped} skipped. A relay answers configures.");
    ensure!(surprises == 0, "{surprises} tests differ from xtask/wlcs/exceptions.txt");
    ensure!(filter.is_some() || passed >= LEAST_PASSED, "fewer than {LEAST_PASSED} have passed");
    Ok(())
}

impl Suite {
    fn command(&self, filter: &str) -> Command {
        let mut command = Command::new("timeout");
        command.args([SECONDS_FOR_ONE, &self.runner]).arg(self.built.join("libleash_wlcs.so"));
        command.arg(format!("--gtest_filter={filter}"));
        command.env("LEASH_CORE", self.built.join("wm-core"));
        command
    }

    fn log_of(&self, test: &str) -> PathBuf {
        self.logs.join(test.replace('/', "-") + ".log")
    }

    fn list(&self, filter: &str) -> anyhow::Result<Vec<String>> {
        let (mut group, mut tests) = ("", Vec::new());
        let listing = output(self.command(filter).arg("--gtest_list_tests"))?;
        for line in listing.lines() {
            let name = line.split_whitespace().next().unwrap_or_default();
            match line.starts_with(' ') {
                true => tests.push(format!("{group}{name}")),
                false => group = name,
            }
        }
        tests.retain(|test| !test.contains("DISABLED_"));
        ensure!(!tests.is_empty(), "no test matches {filter:?}");
        Ok(tests)
    }

    fn run_all(&self, tests: Vec<String>) -> anyhow::Result<BTreeMap<String, Outcome>> {
        let waiting = Mutex::new(tests);
        let work = || {
            let tests = std::iter::from_fn(|| waiting.lock().ok()?.pop());
            Vec::from_iter(tests.map(|test| self.run(&test).map(|outcome| (test, outcome))))
        };
        std::thread::scope(|scope| {
            let workers = [(); AT_ONCE].map(|()| scope.spawn(work));
            workers.into_iter().flat_map(|it| it.join().expect("a worker only runs wlcs")).collect()
        })
    }

    fn run(&self, test: &str) -> anyhow::Result<Outcome> {
        let (log, mut command) = (File::create(self.log_of(test))?, self.command(test));
        command.process_group(0).stdout(log.try_clone()?).stderr(log);
        let mut wlcs = command.spawn().context("cannot run wlcs")?;
        let status = wlcs.wait()?;
        if !status.success() {
            // A test that crashes leaves its core behind, in its process group.
            Command::new("kill").args(["--", &format!("-{}", wlcs.id())]).output()?;
        }
        let log = String::from_utf8_lossy(&fs::read(self.log_of(test))?).into_owned();
        ensure!(!log.contains("panicked"), "a panic: see {}", self.log_of(test).display());
        Ok(match status.success() {
            true if log.contains("SKIP") => Outcome::Skipped,
            true if log.contains("[       OK ]") => Outcome::Passed,
            _ => Outcome::Failed,
        })
    }
}

struct Exception<'a> {
    /// With `*` and `{a,b}` as in a shell.
    pattern: &'a str,
    reason: &'a str,
}

impl<'a> Exception<'a> {
    /// A line at the margin is the reason for the indented patterns under it.
    fn parse(list: &'a str) -> Vec<Self> {
        let mut reason = "";
        let exception = |line: &'a str| {
            if !line.starts_with(' ') {
                reason = line;
            }
            line.starts_with(' ').then(|| Self { pattern: line.trim(), reason })
        };
        list.lines().filter(|line| !line.starts_with('#')).filter_map(exception).collect()
    }

    fn covers(&self, test: &str) -> bool {
        matches(self.pattern, test)
    }
}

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
        let exceptions = Exception::parse("# A comment\nA reason\n  A/*.b/{0,1}\n  C.d\n");
        let reason = |test| exceptions.iter().find(|it| it.covers(test)).map(|it| it.reason);
        assert_eq!(["A/x.b/1", "C.d"].map(reason), [Some("A reason"); 2]);
        assert_eq!(["A/x.b/12", "C.de", "xC.d"].map(reason), [None; 3]);
    }
}
