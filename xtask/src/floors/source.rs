//! Finds what one source file uses and defines. It reads tokens rather than a syntax tree, so that
//! paths in the arguments of macros count too.

use anyhow::anyhow;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A path from the crate's root, as in `["policy", "launch"]`.
pub(super) type ModulePath = Vec<String>;

/// The name under which a glob import is listed.
pub(super) const GLOB: &str = "*";

/// A method in an inherent `impl` block.
#[derive(Debug, PartialEq)]
pub(super) struct MethodName {
    type_name: String,
    name: String,
}

/// A path to something in the same crate, as it appears in a file.
#[derive(Debug)]
pub(super) struct UsedPath {
    pub path: ModulePath,
    pub line: usize,
    /// The name that a `use` declaration gives it, or [`GLOB`]. Other modules can reach the item
    /// under that name.
    pub imported_as: Option<String>,
}

/// What the lint knows about one file.
#[derive(Debug, Default)]
pub(super) struct SourceFile {
    /// The file's path in the checkout, for messages.
    pub name: String,
    /// The paths that start with `crate`, `super`, `self` or a child module.
    pub paths: Vec<UsedPath>,
    /// The names of the items that the file defines, by which a glob import is resolved.
    pub items: Vec<String>,
    pub methods: Vec<MethodName>,
    /// The calls on `self`, each with its line. A type's methods can call each other across files
    /// with no import.
    pub self_calls: Vec<(MethodName, usize)>,
    /// The modules that the file declares with `mod name;`.
    children: Vec<String>,
}

impl SourceFile {
    /// Scans the text of the file that holds `module`. An inline `mod tests` is left out.
    pub(super) fn parse(name: &str, text: &str, module: &[String]) -> anyhow::Result<Self> {
        let tokens: TokenStream = text.parse().map_err(|cause| anyhow!("{cause}"))?;
        let mut file = Self { name: name.to_owned(), ..Self::default() };
        let words = Vec::from_iter(tokens.clone().into_iter().map(|token| word(&token)));
        for window in words.windows(3) {
            if window[0] == "mod" && window[2] == ";" {
                file.children.push(window[1].clone());
            }
        }
        file.scan(tokens, module, None);
        Ok(file)
    }

    /// Records what some tokens use and define. `self_type` names the type whose `impl` block they
    /// are in, if any.
    fn scan(&mut self, tokens: TokenStream, module: &[String], self_type: Option<&str>) {
        let tokens = Vec::from_iter(tokens);
        let words = Vec::from_iter(tokens.iter().map(word));
        let words = Vec::from_iter(words.iter().map(String::as_str));
        let method = |name: &str| {
            Some(MethodName { type_name: self_type?.to_owned(), name: name.to_owned() })
        };
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let line = token.span().start().line;
            let previous = words[..at].last().copied();
            match words[at..] {
                ["mod", "tests", "{", ..] => at += 2,
                ["mod", inline, "{", ..] => {
                    at += 2;
                    self.scan(contents(&tokens[at]), &[module, &[inline.into()]].concat(), None);
                }
                ["impl", name, "{", ..] | ["impl", name, "<", "'", "_", ">", "{", ..] => {
                    at += words[at..].iter().take_while(|word| **word != "{").count();
                    self.scan(contents(&tokens[at]), module, Some(name));
                }
                ["fn", name, ..] if self_type.is_some() => self.methods.extend(method(name)),
                ["const" | "enum" | "fn" | "static" | "struct" | "trait" | "type", name, ..]
                    if previous != Some("'") =>
                {
                    self.items.push(name.to_owned());
                }
                ["self", ".", name, "(", ..] => {
                    if let Some(method) = method(name) {
                        self.self_calls.push((method, line));
                    }
                }
                [first, ":", ":", ..] if self.starts_path(first, &words[..at]) => {
                    let is_import = previous == Some("use");
                    at += self.read_path(&tokens[at..], module.to_vec(), line, is_import) - 1;
                }
                _ => self.scan(contents(token), module, self_type),
            }
            at += 1;
        }
    }

    /// Returns whether the word `first`, coming after `before`, starts a path within the crate.
    fn starts_path(&self, first: &str, before: &[&str]) -> bool {
        let is_child = self.children.iter().any(|child| child == first);
        (is_child && !before.ends_with(&[":", ":"])) || matches!(first, "crate" | "super" | "self")
    }

    /// Records the paths that `tokens` spell when appended to `path`, and returns how many tokens
    /// they took. A list in braces gives several paths.
    fn read_path(
        &mut self,
        tokens: &[TokenTree],
        mut path: ModulePath,
        line: usize,
        is_import: bool,
    ) -> usize {
        let word_at = |index: usize| tokens.get(index).map(word).unwrap_or_default();
        let mut taken = 0;
        loop {
            match tokens.get(taken) {
                Some(TokenTree::Group(list)) if list.delimiter() == Delimiter::Brace => {
                    let list = Vec::from_iter(list.stream());
                    for branch in list.split(|token| word(token) == ",").filter(|it| !it.is_empty())
                    {
                        self.read_path(branch, path.clone(), line, is_import);
                    }
                    return taken + 1;
                }
                Some(TokenTree::Ident(name)) if name == "crate" => path.clear(),
                Some(TokenTree::Ident(name)) if name == "super" => {
                    path.pop();
                }
                Some(TokenTree::Ident(name)) if name != "self" => path.push(name.to_string()),
                _ => {}
            }
            taken += 1;
            if word_at(taken) != ":" || word_at(taken + 1) != ":" {
                break;
            }
            taken += 2;
        }
        let imported_as = if !is_import {
            None
        } else if word_at(taken) == "as" {
            Some(word_at(taken + 1))
        } else if word_at(taken - 1) == GLOB {
            Some(GLOB.to_owned())
        } else {
            path.last().cloned()
        };
        self.paths.push(UsedPath { path, line, imported_as });
        taken
    }
}

/// Returns a token's text. A group is represented by its opening bracket.
fn word(token: &TokenTree) -> String {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => "{".into(),
        TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis => "(".into(),
        TokenTree::Group(_) => "[".into(),
        other => other.to_string(),
    }
}

/// Returns the tokens inside a group, or none for any other token.
fn contents(token: &TokenTree) -> TokenStream {
    match token {
        TokenTree::Group(group) => group.stream(),
        _ => TokenStream::new(),
    }
}
