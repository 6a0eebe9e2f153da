//! A thin layer over the XML parser: elements and attributes that can make an error with their own
//! file and line.

use std::fmt::Display;
use std::path::Path;

use roxmltree::{Document, Node, ParsingOptions};
use wm_model::{FileError, limits, text};

const ANDROID_NAMESPACE: &str = "http://schemas.android.com/apk/res/android";

/// Parses `text` and hands its root element to `read`.
pub(super) fn with_root<T>(
    text: &str,
    file: &Path,
    read: impl FnOnce(Element<'_>) -> Result<T, FileError>,
) -> Result<T, FileError> {
    check_nesting(text, file)?;
    // Without a DTD there are no entities to expand.
    let options = ParsingOptions { allow_dtd: false, ..ParsingOptions::default() };
    let document = Document::parse_with_options(text, options)
        .map_err(|cause| FileError::new(file, Some(cause.pos().row as usize), cause))?;
    read(Element { node: document.root_element(), file })
}

/// Refuses elements that are nested too deeply. The parser recurses, so this has to be done before
/// it runs.
fn check_nesting(text: &str, file: &Path) -> Result<(), FileError> {
    let mut depth = 0_usize;
    let mut rest = text;
    while let Some(start) = rest.find('<') {
        let tag = &rest[start..];
        // A `<` inside a comment, a CDATA section or a processing instruction starts no tag.
        let opaque = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        if let Some((open, close)) = opaque.into_iter().find(|(open, _)| tag.starts_with(open)) {
            rest = tag[open.len()..].split_once(close).map_or("", |(_, after)| after);
            continue;
        }
        let Some(end) = end_of_tag(tag) else { break };
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag[..end].ends_with('/') {
            depth += 1;
        }
        let line = || Some(text::line_at(text, text.len() - tag.len()));
        limits::XML_DEPTH.check(depth).map_err(|cause| FileError::new(file, line(), cause))?;
        rest = &tag[end..];
    }
    Ok(())
}

/// Finds the `>` that closes the tag at the start of `text`, skipping those in quoted values.
fn end_of_tag(text: &str) -> Option<usize> {
    let mut quote = None;
    for (offset, character) in text.char_indices() {
        match quote {
            None if character == '>' => return Some(offset),
            None if matches!(character, '"' | '\'') => quote = Some(character),
            Some(open) if open == character => quote = None,
            _ => {}
        }
    }
    None
}

/// An XML element, together with the file that it is in.
#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: Node<'a, 'a>,
    file: &'a Path,
}

/// An `android:` attribute of an element, whatever prefix the file uses for that namespace.
#[derive(Clone, Copy)]
pub(super) struct Attribute<'a> {
    pub(super) value: &'a str,
    name: &'a str,
    /// Where the attribute starts in the file, in bytes.
    offset: usize,
    element: Element<'a>,
}

impl<'a> Element<'a> {
    pub(super) fn name(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// Returns the child elements, without text or comments.
    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    /// Returns the attribute of this name in Android's namespace.
    pub(super) fn attribute(self, name: &str) -> Option<Attribute<'a>> {
        let found = self.node.attribute_node((ANDROID_NAMESPACE, name))?;
        Some(Attribute {
            value: found.value().trim(),
            name: found.name(),
            offset: found.range().start,
            element: self,
        })
    }

    /// Returns the value of an attribute that has no namespace, as in `values` files.
    pub(super) fn plain_attribute(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name)
    }

    /// Refuses attributes that Android would not see, since the file would silently do nothing.
    pub(super) fn require_namespace(self) -> Result<(), FileError> {
        let is_android_namespace = |namespace: &str| {
            namespace == ANDROID_NAMESPACE
                || namespace.ends_with("/tools")
                || namespace.ends_with("/res-auto")
        };
        match self
            .node
            .attributes()
            .find(|attribute| !attribute.namespace().is_some_and(is_android_namespace))
        {
            Some(stray) => {
                let cause = format!(
                    "the attribute {} is not in the namespace {ANDROID_NAMESPACE}",
                    stray.name()
                );
                Err(self.error_at(stray.range().start, cause))
            }
            None => Ok(()),
        }
    }

    /// Returns the text that is directly inside the element.
    pub(super) fn text(self) -> String {
        self.node.children().filter(Node::is_text).filter_map(|node| node.text()).collect()
    }

    /// Makes an error that points at the element's line.
    pub(super) fn error(self, cause: impl Display) -> FileError {
        self.error_at(self.node.range().start, cause)
    }

    fn error_at(self, offset: usize, cause: impl Display) -> FileError {
        FileError::new(
            self.file,
            Some(text::line_at(self.node.document().input_text(), offset)),
            cause,
        )
    }
}

impl Attribute<'_> {
    /// Makes an error that points at the attribute's line and quotes the attribute.
    pub(super) fn error(self, cause: impl Display) -> FileError {
        self.element.error_at(self.offset, format!("{}={:?}: {cause}", self.name, self.value))
    }
}
