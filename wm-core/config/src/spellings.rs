//! Accepts other spellings of a config that people commonly write, by rewriting the parsed TOML
//! into the usual form before it is deserialized.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// Turns a lone string into a list where a list is expected, and joins dotted app ids.
pub(crate) fn normalize(file: &mut DeTable<'_>) {
    for list in ["programs", "res"] {
        if let Some(value) = file.get_mut(list)
            && value.get_ref().is_str()
        {
            let item = value.clone();
            *value.get_mut() = DeValue::Array([item].into_iter().collect());
        }
    }
    if let Some(DeValue::Table(apps)) = file.get_mut("apps").map(Spanned::get_mut) {
        for (id, rule) in std::mem::take(apps) {
            add_app(apps, id, rule);
        }
    }
}

/// Adds an app's rule to `apps`, along with the rules of longer ids that are nested in it.
///
/// To TOML, `[apps.org.gnome.Calculator]` is three tables inside each other. No key of a rule takes
/// a table, so each table in a rule is the rest of an app id.
fn add_app<'a>(
    apps: &mut DeTable<'a>,
    id: Spanned<toml::de::DeString<'a>>,
    mut rule: Spanned<DeValue<'a>>,
) {
    if let DeValue::Table(keys) = rule.get_mut() {
        let had_keys = !keys.is_empty();
        for (key, value) in std::mem::take(keys) {
            if value.get_ref().is_table() {
                let longer_id = format!("{}.{}", id.get_ref(), key.get_ref());
                add_app(apps, Spanned::new(key.span(), longer_id.into()), value);
            } else {
                keys.insert(key, value);
            }
        }
        // This table, such as `org` above, was only a prefix of longer ids, and is no app itself.
        if had_keys && keys.is_empty() {
            return;
        }
    }
    apps.insert(id, rule);
}
