//! Text that stays text. Names, messages and sources come from files, and must not steer a terminal or forge a line.

use codespan_reporting::term::termcolor::{ColorSpec, WriteColor};
use std::io;

/// A control character, or one that ends a line or turns the direction of writing unseen.
fn steers(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escaping(text: &str, kept: &[char], escape: impl Fn(char) -> String) -> String {
    let mut out = String::with_capacity(text.len());
    for character in text.chars() {
        if steers(character) && !kept.contains(&character) { out += &escape(character) } else { out.push(character) }
    }
    out
}

/// With each such character written as in `\n` or `\u{1b}`.
pub fn one_line(text: &str) -> String {
    escaping(text, &[], |character| character.escape_default().to_string())
}

/// The same, but line feeds and tabs stay.
pub fn printable(text: &str) -> String {
    escaping(text, &['\n', '\t'], |character| character.escape_default().to_string())
}

/// JSON that means the same. Such a character can stand only in a string, where it has an escape.
pub fn printable_json(json: &str) -> String {
    escaping(json, &['\n'], |character| format!("\\u{:04x}", u32::from(character)))
}

/// Text that stays text in HTML and XML, in an attribute too.
pub fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for character in printable(text).chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' => out += &format!("&#{};", u32::from(character)),
            '\u{fffe}' | '\u{ffff}' => out.push('\u{fffd}'),
            _ => out.push(character),
        }
    }
    out
}

/// Passes on colours, and text made printable.
pub struct Guarded<W>(pub W);

impl<W: io::Write> io::Write for Guarded<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(printable(&String::from_utf8_lossy(bytes)).as_bytes()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: WriteColor> WriteColor for Guarded<W> {
    fn supports_color(&self) -> bool {
        self.0.supports_color()
    }

    fn set_color(&mut self, colour: &ColorSpec) -> io::Result<()> {
        self.0.set_color(colour)
    }

    fn reset(&mut self) -> io::Result<()> {
        self.0.reset()
    }
}
