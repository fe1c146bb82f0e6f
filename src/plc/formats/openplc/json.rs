//! JSON with the places of its values in the file, and with no key that goes unnoticed.

use crate::front::{Read, fail};
use crate::logic::{Map, Span};
use crate::plc::formats::File;
use crate::plc::formats::text::Parser;
use crate::plc::formats::xml::is_among;
use crate::plc::tree::Name;
use serde_json::value::RawValue;

/// A value. Its text is a slice of the file's, so it knows where it stands.
#[derive(Clone, Copy)]
pub struct Json<'a> {
    file: File<'a>,
    raw: &'a RawValue,
}

pub fn parse(file: File<'_>, start: usize, end: usize) -> Read<&RawValue> {
    serde_json::from_str(&file.text[start..end]).or_else(|error| {
        let lines = file.text[start..end].split_inclusive('\n').take(error.line().saturating_sub(1));
        let at = start + lines.map(str::len).sum::<usize>();
        fail("syntax", file.span(at, at), "this is not well-formed JSON")
    })
}

impl<'a> Json<'a> {
    pub fn root(file: File<'a>, raw: &&'a RawValue) -> Json<'a> {
        Json { file, raw }
    }

    /// Of its first line.
    pub fn span(self) -> Span {
        let start = self.raw.get().as_ptr() as usize - self.file.text.as_ptr() as usize;
        self.file.span(start, start + self.raw.get().lines().next().map_or(0, str::len))
    }

    fn members(self) -> Map<String, &'a RawValue> {
        serde_json::from_str(self.raw.get()).unwrap_or_default()
    }

    /// Sees that it is an object with no keys but these.
    pub fn with_keys(self, known: &str) -> Read<Json<'a>> {
        match self.members().into_iter().find(|(key, _)| !is_among(key, known)) {
            Some((key, raw)) => fail("unsupported", Json { raw, ..self }.span(), format!("`{key}` cannot be read")),
            None if self.raw.get().starts_with('{') => Ok(self),
            None => fail("syntax", self.span(), "expected an object"),
        }
    }

    pub fn get(self, key: &str) -> Option<Json<'a>> {
        self.members().get(key).filter(|raw| raw.get() != "null").map(|&raw| Json { raw, ..self })
    }

    pub fn needs(self, key: &str) -> Read<Json<'a>> {
        self.get(key).map_or_else(|| fail("syntax", self.span(), format!("`{key}` is missing here")), Ok)
    }

    pub fn list(self, key: &str) -> Read<Vec<Json<'a>>> {
        let Some(list) = self.get(key) else { return Ok(Vec::new()) };
        match serde_json::from_str::<Vec<&RawValue>>(list.raw.get()) {
            Ok(items) => Ok(items.into_iter().map(|raw| Json { raw, ..self }).collect()),
            Err(_) => fail("syntax", list.span(), format!("`{key}` is a list")),
        }
    }

    /// A text as it is written, or any other value. `None` if it is empty.
    pub fn text(self, key: &str) -> Option<&'a str> {
        Some(self.get(key)?.raw.get().trim_matches('"').trim()).filter(|text| !text.is_empty())
    }

    pub fn name(self, key: &str) -> Read<Name> {
        Ok(Name::new(self.text(key).unwrap_or_default(), self.needs(key)?.span()))
    }

    pub fn parsed<T>(self, key: &str, read: impl FnOnce(&mut Parser<'_>) -> Read<T>) -> Read<Option<T>> {
        let Some((text, holder)) = self.text(key).zip(self.get(key)) else { return Ok(None) };
        Parser::new(text, &|_, _| holder.span())?.whole(read).map(Some)
    }
}
