//! The parser for one `.desktop` file. It is as forgiving as GLib's, since that is what their
//! authors test with: a fault in a key that the launcher does not use costs nothing.

use std::collections::HashMap;

const GROUP: &str = "[Desktop Entry]";

/// The keys of the main group, with their values still escaped.
pub(super) struct DesktopEntry<'a>(HashMap<&'a str, &'a str>);

impl<'a> DesktopEntry<'a> {
    pub(super) fn parse(text: &'a str) -> Self {
        let lines = text.lines().map(str::trim).skip_while(|line| *line != GROUP);
        let own = lines.take_while(|line| *line == GROUP || !line.starts_with('['));
        let pairs = own.filter_map(|line| line.split_once('='));
        Self(pairs.map(|(key, value)| (key.trim_end(), value.trim_start())).collect())
    }

    /// The unescaped value of a key, or `None` if that is missing or empty.
    pub(super) fn text(&self, key: &str) -> Option<String> {
        self.0.get(key).filter(|value| !value.is_empty()).map(|value| unescape(value))
    }

    /// The value of a key in the first of `locales` that has one, or else its untranslated value.
    pub(super) fn translated(&self, key: &str, locales: &[String]) -> Option<String> {
        let mut keys = locales.iter().map(|locale| format!("{key}[{locale}]"));
        keys.find_map(|key| self.text(&key)).or_else(|| self.text(key))
    }

    /// Whether a boolean key is true.
    pub(super) fn is_set(&self, key: &str) -> bool {
        self.0.get(key).is_some_and(|value| value.eq_ignore_ascii_case("true") || *value == "1")
    }

    /// Whether the list under `key` contains `item`, or `None` if there is no such list.
    pub(super) fn lists(&self, key: &str, item: &str) -> Option<bool> {
        Some(self.text(key)?.split(';').any(|listed| listed.eq_ignore_ascii_case(item)))
    }
}

/// Resolves the format's backslash escapes. Any other escape is left for `Exec`'s own quoting.
fn unescape(value: &str) -> String {
    let mut plain = String::new();
    let mut characters = value.chars();
    while let Some(character) = characters.next() {
        let escaped = if character == '\\' { characters.next() } else { None };
        match (character, escaped) {
            (_, Some('s')) => plain.push(' '),
            (_, Some('n')) => plain.push('\n'),
            (_, Some('t')) => plain.push('\t'),
            (_, Some('r')) => plain.push('\r'),
            (character, None | Some('\\')) => plain.push(character),
            (backslash, Some(other)) => plain.extend([backslash, other]),
        }
    }
    plain
}

/// The locales to look for in a key's brackets, best first. `variable` reads the environment.
pub(super) fn locales(variable: impl Fn(&str) -> Option<String>) -> Vec<String> {
    let mut values = ["LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"].into_iter().filter_map(variable);
    let wanted = values.find(|value| !value.is_empty()).unwrap_or_default();
    let forms = |locale: &str| {
        let (rest, modifier) = locale.split_at(locale.find('@').unwrap_or(locale.len()));
        let country = rest.split('.').next().unwrap_or_default();
        let language = country.split('_').next().unwrap_or_default();
        [country, language].map(|base| [format!("{base}{modifier}"), base.to_owned()])
    };
    wanted.split(':').flat_map(forms).flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_language_of_messages_counts_and_the_nearest_translation_wins() {
        let entry = DesktopEntry::parse(
            "[Desktop Entry]\nName=C\nName[de]=de\nName[sr]=sr\nName[sr@latin]=latin\nName[pt_BR]=br\n[Desktop Action x]\nName=X",
        );
        let name = |variables: &[(&str, &str)]| {
            let variable =
                |name: &str| variables.iter().find(|pair| pair.0 == name).map(|pair| pair.1.into());
            entry.translated("Name", &locales(variable)).unwrap()
        };
        assert_eq!(
            name(&[("LANG", "en_US"), ("LC_MESSAGES", "de_DE.UTF-8"), ("LC_ALL", "")]),
            "de"
        );
        assert_eq!(name(&[("LANG", "sr_RS.UTF-8@latin")]), "latin");
        assert_eq!(name(&[("LANGUAGE", "fi:pt_BR"), ("LANG", "de")]), "br");
        assert_eq!([name(&[("LANG", "pt_PT")]), name(&[])], ["C"; 2]);
    }
}
