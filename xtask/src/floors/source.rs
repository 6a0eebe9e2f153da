//! What one source file names and defines, read from its tokens so that macros' arguments count too.

use anyhow::anyhow;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A path from the crate's root, as in `["policy", "launch"]`.
pub(super) type ModulePath = Vec<String>;

/// A method, by its type's name and its own.
pub(super) type Method = (String, String);

#[derive(Debug, Default)]
pub(super) struct Source {
    /// The paths that start with `crate`, `super`, `self` or a child module, each with its line.
    pub paths: Vec<(ModulePath, usize)>,
    pub methods: Vec<Method>,
    /// Calls on `self`. One type's methods can call across files with no import.
    pub own_calls: Vec<(Method, usize)>,
    children: Vec<String>,
}

impl Source {
    /// Test modules within the file are left out.
    pub(super) fn read(text: &str, module: &[String]) -> anyhow::Result<Self> {
        let tokens = text.parse().map_err(|cause| anyhow!("{cause}"))?;
        let mut source = Self::default();
        source.scan(tokens, module, None);
        Ok(source)
    }

    fn scan(&mut self, tokens: TokenStream, module: &[String], implemented: Option<&str>) {
        let tokens = Vec::from_iter(tokens);
        let words = Vec::from_iter(tokens.iter().map(word));
        let words = Vec::from_iter(words.iter().map(String::as_str));
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let line = token.span().start().line;
            let method = |name: &str| implemented.map(|it| (it.to_owned(), name.to_owned()));
            match words[at..] {
                ["mod", "tests", "{", ..] => at += 2,
                ["mod", child, ";", ..] => self.children.push(child.to_owned()),
                ["impl", name, "{", ..] | ["impl", name, "<", "'", "_", ">", "{", ..] => {
                    at += words[at..].iter().take_while(|word| **word != "{").count();
                    if let TokenTree::Group(body) = &tokens[at] {
                        self.scan(body.stream(), module, Some(name));
                    }
                }
                ["fn", name, ..] => self.methods.extend(method(name)),
                ["self", ".", name, "(", ..] => {
                    self.own_calls.extend(method(name).map(|method| (method, line)))
                }
                [first, ":", ":", ..]
                    if self.starts_path(first, at.checked_sub(1).map(|it| words[it])) =>
                {
                    at += self.read_path(&tokens[at..], module.to_vec(), line) - 1;
                }
                _ => {
                    if let TokenTree::Group(group) = token {
                        self.scan(group.stream(), module, implemented);
                    }
                }
            }
            at += 1;
        }
    }

    fn starts_path(&self, first: &str, before: Option<&str>) -> bool {
        let is_child = before != Some(":") && self.children.iter().any(|child| child == first);
        is_child || matches!(first, "crate" | "super" | "self")
    }

    /// Notes the paths that go on from `path`, and returns how many tokens they took.
    fn read_path(&mut self, tokens: &[TokenTree], mut path: ModulePath, line: usize) -> usize {
        let mut taken = 0;
        loop {
            match tokens.get(taken) {
                Some(TokenTree::Group(list)) if list.delimiter() == Delimiter::Brace => {
                    let list = Vec::from_iter(list.stream());
                    for branch in list.split(|token| word(token) == ",").filter(|it| !it.is_empty())
                    {
                        self.read_path(branch, path.clone(), line);
                    }
                    return taken + 1;
                }
                Some(TokenTree::Ident(name)) if name == "crate" => path.clear(),
                Some(TokenTree::Ident(name)) if name == "super" => _ = path.pop(),
                Some(TokenTree::Ident(name)) if name != "self" => path.push(name.to_string()),
                _ => {}
            }
            taken += 1;
            if !tokens.iter().skip(taken).take(2).map(word).eq([":", ":"]) {
                self.paths.push((path, line));
                return taken;
            }
            taken += 2;
        }
    }
}

/// A group is known by its opening bracket.
fn word(token: &TokenTree) -> String {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => "{".into(),
        TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis => "(".into(),
        TokenTree::Group(_) => "[".into(),
        other => other.to_string(),
    }
}
