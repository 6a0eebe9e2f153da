//! Runs the example scenarios that ship and the examples in the docs, so that they stay true.

use std::fs;
use std::path::PathBuf;

use crate::support::*;

/// Lists a folder, given from the repository's root.
fn files_in(folder: &str) -> Vec<PathBuf> {
    fs::read_dir(repo_root().join(folder)).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// Returns the fenced code blocks of one language in a Markdown page.
fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn each_example_scenario_passes() {
    let scenarios = files_in("wmctl/scenarios");
    assert!(scenarios.len() >= 7);
    for file in scenarios {
        Device::new().ctl(&format!("run {file:?} --check"));
    }
}

/// An XML block that opens with a comment is saved under the name in that comment, so that later
/// blocks of the page can refer to it.
#[test]
fn each_example_in_the_docs_works() {
    let mut pages = files_in("docs");
    pages.retain(|file| file.extension().is_some_and(|it| it == "md"));
    pages.push(repo_root().join("README.md"));
    let mut tried = 0;
    for file in pages {
        let device = Device::new();
        let page = fs::read_to_string(file).unwrap();
        for xml in blocks(&page, "xml") {
            let name = xml
                .strip_prefix("<!-- ")
                .and_then(|rest| rest.split(' ').next())
                .unwrap_or("it.xml");
            device.write(name, xml);
            device.ctl(&format!("anim {name}"));
        }
        for toml in blocks(&page, "toml") {
            device.write("it.toml", toml);
            if toml.contains("[[container]]") {
                device.ctl("explain it.toml");
            } else {
                device.play("--config it.toml", "expect idle");
            }
        }
        for scenario in blocks(&page, "scenario") {
            device.play("--size 1080x2400", scenario);
            tried += 1;
        }
    }
    assert!(tried > 0);
}

#[test]
fn the_config_that_ships_holds_the_defaults() {
    let file = repo_root().join("xtask/dist/config.toml");
    let parse = |text: &str| wm_config::parse_config(text, &file).unwrap();
    assert_eq!(parse(&fs::read_to_string(&file).unwrap()), parse(""));
}
