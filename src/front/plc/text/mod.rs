//! Reads the text of IEC 61131-3: declarations, Structured Text, instruction lists and charts.

mod charts;
mod declarations;
mod expressions;
mod instructions;
mod literals;
mod statements;

pub use literals::duration;

use super::tree::{Body, Expr, Name, Project};
use crate::front::Read;
use crate::front::words::{Kind, Scanned, Words, run_of, sign};
use crate::logic::Span;

/// Words that end or structure something, and so are never names.
const RESERVED: &str = "IF THEN ELSIF ELSE CASE OF FOR TO BY DO WHILE REPEAT UNTIL RETURN EXIT VAR TRUE FALSE";

pub struct Parser<'a> {
    words: Words<'a>,
    /// How many wires the instruction lists have used.
    wires: usize,
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// A comment that may hold others of its kind.
fn comment(text: &str, open: &str, close: &str) -> Scanned {
    let (mut depth, mut at) = (0, 0);
    while at < text.len() {
        let rest = &text.as_bytes()[at..];
        let change = i32::from(rest.starts_with(open.as_bytes())) - i32::from(rest.starts_with(close.as_bytes()));
        (depth, at) = (depth + change, at + if change == 0 { 1 } else { 2 });
        if depth == 0 {
            return Ok((None, at));
        }
    }
    Err("this comment is never closed")
}

fn scan(text: &str) -> Scanned {
    let bytes = text.as_bytes();
    match bytes {
        [b'(', b'*', ..] => comment(text, "(*", "*)"),
        [b'/', b'*', ..] => comment(text, "/*", "*/"),
        [b'/', b'/', ..] => Ok((None, run_of(text, |character| character != '\n'))),
        [b'{', b'{', ..] => Err("embedded C code cannot be read"),
        [b'{', rest @ ..] if rest.trim_ascii_start().get(..3).is_some_and(|word| word.eq_ignore_ascii_case(b"IF ")) => {
            Err("conditional compilation cannot be read")
        }
        [b'{', ..] => text.find('}').map(|end| (None, end + 1)).ok_or("this pragma is never closed"),
        [quote @ (b'\'' | b'"'), ..] => {
            let mut at = 1;
            while bytes.get(at).ok_or("this string is never closed")? != quote {
                at += if bytes[at] == b'$' { 2 } else { 1 };
            }
            Ok((Some(Kind::Other), at + 1))
        }
        [b'%', ..] => {
            Ok((Some(Kind::Other), 1 + run_of(&text[1..], |c| c.is_ascii_alphanumeric() || c == '.' || c == '*')))
        }
        [b'0'..=b'9', ..] => Ok((Some(Kind::Number), literals::number_length(text))),
        _ => match run_of(text, is_name_part) {
            0 => sign(text, ":= => <= >= <> ** .. + - * / < > = & ( ) [ ] , ; : . ^ #"),
            length => Ok(literals::time_length(text, length)
                .map_or((Some(Kind::Name), length), |length| (Some(Kind::Other), length))),
        },
    }
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, place: &dyn Fn(usize, usize) -> Span) -> Read<Parser<'a>> {
        Ok(Parser { words: Words::new(text, true, scan, place)?, wires: 0 })
    }

    /// Reads one thing, which must be the whole text.
    pub fn whole<T>(mut self, read: impl FnOnce(&mut Parser<'a>) -> Read<T>) -> Read<T> {
        let result = read(&mut self)?;
        if self.words.is_done() { Ok(result) } else { self.words.expected("the end") }
    }

    fn at_name(&self) -> bool {
        let word = self.words.peek();
        word.kind == Kind::Name
            && !self.words.is(RESERVED)
            && !word
                .text
                .get(..4)
                .is_some_and(|start| start.eq_ignore_ascii_case("END_") && declarations::closes(&word.text[4..]))
    }

    fn name(&mut self) -> Read<Name> {
        if !self.at_name() {
            return self.words.expected("a name");
        }
        let word = self.words.advance();
        Ok(Name::new(word.text, word.span))
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Parser<'a>) -> Read<T>) -> Read<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.words.take(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Parser<'a>) -> Read<T>) -> Read<T> {
        let depth = self.words.descend()?;
        let result = read(self);
        self.words.rise_to(depth);
        result
    }

    /// Statements or instructions, whichever stand here.
    pub fn code(&mut self) -> Read<Body> {
        if self.at_instructions() { self.instructions().map(Body::List) } else { self.statements().map(Body::Text) }
    }

    /// The body of a transition: an expression, perhaps after `:=`, or code that sets the transition's name.
    pub fn condition(&mut self) -> Read<Body> {
        let start = self.words.at;
        self.words.take(":=");
        let alone = |parser: &mut Parser<'a>| -> Option<Expr> {
            let expr = parser.expression().ok()?;
            parser.words.take(";");
            parser.words.is_done().then_some(expr)
        };
        if let Some(expr) = alone(self) {
            return Ok(Body::Condition(expr));
        }
        self.words.at = start;
        if self.words.take(":=")
            || !(self.at_instructions() || self.words.is("IF CASE") || self.words.is_ahead(1, ":= ("))
        {
            return self.expression().map(Body::Condition);
        }
        self.code()
    }
}

pub fn read(file: usize, text: &str) -> Read<Project> {
    Parser::new(text, &|start, end| Span { file, start, end })?.whole(Parser::project)
}
