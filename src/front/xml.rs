//! XML, whatever its namespaces, with the places of its texts in the file.

use super::{Read, fail};
use crate::logic::Span;
use roxmltree::Document;

/// How deep elements may nest.
const MAX_NESTING: usize = 10_000;

#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: roxmltree::Node<'a, 'a>,
    file: usize,
}

/// A document type is refused, so there are no entities to expand and nothing outside the file is read.
pub fn parse(file: usize, text: &str) -> Read<Document<'_>> {
    let mut depth = 0_usize;
    for (at, _) in text.match_indices(['<', '/']) {
        match text.as_bytes()[at..] {
            [b'<', b'/', ..] | [b'/', b'>', ..] => depth = depth.saturating_sub(1),
            [b'<', next, ..] if next.is_ascii_alphabetic() || next == b'_' || !next.is_ascii() => depth += 1,
            _ => {}
        }
        if depth > MAX_NESTING {
            return fail(
                "limit",
                Span { file, start: at, end: at + 1 },
                format!("elements nest more than {MAX_NESTING} deep"),
            );
        }
    }
    Document::parse(text).or_else(|error| {
        let line = text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum::<usize>();
        let start = text[line..].char_indices().nth(error.pos().col as usize - 1).map_or(line, |(at, _)| line + at);
        match error {
            roxmltree::Error::DtdDetected => {
                let start = text.find("<!DOCTYPE").unwrap_or(0);
                fail(
                    "limit",
                    Span { file, start, end: start },
                    "a document type, and with it XML entities, is not read",
                )
            }
            _ => fail("syntax", Span { file, start, end: start }, format!("this is not well-formed XML: {error}")),
        }
    })
}

impl<'a> Element<'a> {
    pub fn root(file: usize, document: &'a Document<'a>) -> Element<'a> {
        Element { node: document.root_element(), file }
    }

    pub fn of(file: usize, node: roxmltree::Node<'a, 'a>) -> Element<'a> {
        Element { node, file }
    }

    pub fn name(self) -> &'a str {
        self.node.tag_name().name()
    }

    /// Of its opening word.
    pub fn span(self) -> Span {
        let start = self.node.range().start;
        let length = self.node.document().input_text()[start..].find([' ', '>', '\n', '\t', '/']).unwrap_or(0);
        Span { file: self.file, start, end: start + length }
    }

    pub fn get(self, attribute: &str) -> Option<&'a str> {
        self.node.attribute(attribute).map(str::trim).filter(|value| !value.is_empty())
    }

    /// The values of all its attributes.
    pub fn attributes(self) -> impl Iterator<Item = &'a str> {
        self.node.attributes().map(|attribute| attribute.value())
    }

    pub fn needs(self, attribute: &str) -> Read<&'a str> {
        self.get(attribute)
            .map_or_else(|| fail("syntax", self.span(), format!("`{}` needs a `{attribute}`", self.name())), Ok)
    }

    pub fn children(self) -> impl Iterator<Item = Element<'a>> {
        self.node.children().filter(roxmltree::Node::is_element).map(move |node| Element { node, ..self })
    }

    pub fn all(self, name: &'a str) -> impl Iterator<Item = Element<'a>> {
        self.children().filter(move |child| child.name() == name)
    }

    /// The elements at a path such as `inputVariables/variable`.
    pub fn at(self, path: &'a str) -> Vec<Element<'a>> {
        path.split('/')
            .fold(vec![self], |found, name| found.into_iter().flat_map(|element| element.all(name)).collect())
    }

    pub fn child(self, path: &'a str) -> Option<Element<'a>> {
        self.at(path).first().copied()
    }

    pub fn needs_child(self, path: &'a str) -> Read<Element<'a>> {
        self.child(path).map_or_else(|| fail("syntax", self.span(), format!("`{}` needs a `{path}`", self.name())), Ok)
    }

    /// All the text in it, with a new line for each break or paragraph.
    pub fn text(self) -> String {
        let piece = |node: roxmltree::Node<'a, 'a>| match node.tag_name().name() {
            "br" | "p" | "div" => "\n",
            _ if node.is_text() => node.text().unwrap_or_default(),
            _ => "",
        };
        self.node.descendants().map(piece).collect::<String>().trim().into()
    }

    /// For a text that was taken from this element: where each range of it stands in the file. Escapes and markup
    /// make the file's text longer, so the two are walked side by side.
    pub fn places(self, text: &str) -> impl Fn(usize, usize) -> Span + use<> {
        let (range, source, file, whole) =
            (self.node.range(), self.node.document().input_text(), self.file, self.span());
        let first = self
            .node
            .descendants()
            .find(|node| node.is_text() && node.text().is_some_and(|text| !text.trim().is_empty()));
        let mut at = first.map_or(range.end, |node| node.range().start);
        at += if source[at..].starts_with("<![CDATA[") { 9 } else { 0 };
        let mut offsets: Vec<usize> = Vec::with_capacity(text.len() + 1);
        for character in text.chars() {
            let rest = &source[at..range.end];
            let found = rest.char_indices().take(400).find(|&(_, other)| other == character || other == '&');
            let (start, length) = found.map_or((0, 0), |(start, other)| {
                match rest[start..].bytes().take(9).position(|byte| byte == b';') {
                    Some(end) if other == '&' && !rest[start..start + end].contains(' ') => (start, end + 1),
                    _ => (start, other.len_utf8()),
                }
            });
            offsets.extend(std::iter::repeat_n(at + start, character.len_utf8()));
            at += start + length;
        }
        offsets.push(at);
        let has_text = first.is_some();
        move |start, end| if has_text { Span { file, start: offsets[start], end: offsets[end] } } else { whole }
    }
}
