//! A cursor over the words of a text, for the readers that parse by descent.

use super::{Read, fail};
use crate::logic::{MAX_DEPTH, Span};
use crate::syntax::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    Sign,
    /// Whatever else the notation has as one word: a string, an address, a typed literal.
    Other,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub starts_line: bool,
}

pub struct Words<'a> {
    text: &'a str,
    /// The last one is `End`.
    words: Vec<Word<'a>>,
    pub at: usize,
    caseless: bool,
    depth: u32,
    /// A reader that descends twice for one level of nesting raises this.
    pub deepest: u32,
}

/// What a text starts with, and its length: a word, or `None` for a gap. An error says what is wrong there.
pub type Scanned = Result<(Option<Kind>, usize), &'static str>;

/// The length of the start of the text whose characters pass the test.
pub fn run_of(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|character| !belongs(character)).unwrap_or(text.len())
}

/// The first of the signs that the text starts with.
pub fn sign(text: &str, signs: &str) -> Scanned {
    let found = signs.split(' ').find(|sign| text.starts_with(sign));
    found.map(|sign| (Some(Kind::Sign), sign.len())).ok_or("")
}

impl<'a> Words<'a> {
    /// `place` gives the span in the file of a range of the text.
    pub fn new(
        text: &'a str,
        caseless: bool,
        scan: fn(&str) -> Scanned,
        place: &dyn Fn(usize, usize) -> Span,
    ) -> Read<Words<'a>> {
        let (mut words, mut at, mut starts_line) = (Vec::new(), 0, true);
        while let Some(character) = text[at..].chars().next() {
            let gap = character.is_whitespace() || character == '\u{feff}';
            let (kind, length) = match if gap { Ok((None, character.len_utf8())) } else { scan(&text[at..]) } {
                Ok(scanned) => scanned,
                Err(message) => {
                    let span = place(at, at + character.len_utf8());
                    let error = if message.is_empty() {
                        crate::syntax::stray(character, span)
                    } else {
                        Diagnostic::error("syntax", span, message)
                    };
                    return Err(Box::new(error));
                }
            };
            let piece = &text[at..at + length];
            words.extend(kind.map(|kind| Word { kind, text: piece, span: place(at, at + length), starts_line }));
            (at, starts_line) = (at + length, kind.is_none() && (starts_line || piece.contains('\n')));
        }
        let end = text.trim_end().len();
        words.push(Word { kind: Kind::End, text: &text[text.len()..], span: place(end, end), starts_line: true });
        Ok(Words { text, words, at: 0, caseless, depth: 0, deepest: MAX_DEPTH })
    }

    pub fn word(&self, index: usize) -> Word<'a> {
        self.words[index.min(self.words.len() - 1)]
    }

    pub fn ahead(&self, by: usize) -> Word<'a> {
        self.word(self.at + by)
    }

    /// The text between the last word that was taken and the next.
    pub fn gap(&self) -> &'a str {
        let offset = |word: Word<'a>| word.text.as_ptr() as usize - self.text.as_ptr() as usize;
        let start = self.at.checked_sub(1).map_or(0, |last| offset(self.word(last)) + self.word(last).text.len());
        &self.text[start..offset(self.peek())]
    }

    pub fn peek(&self) -> Word<'a> {
        self.ahead(0)
    }

    pub fn advance(&mut self) -> Word<'a> {
        let word = self.peek();
        self.at += usize::from(word.kind != Kind::End);
        word
    }

    pub fn is_done(&self) -> bool {
        self.peek().kind == Kind::End
    }

    /// Whether the word so far ahead is one of these, which are separated by spaces.
    pub fn is_ahead(&self, by: usize, choices: &str) -> bool {
        let text = self.ahead(by).text;
        choices.split(' ').any(|choice| if self.caseless { choice.eq_ignore_ascii_case(text) } else { choice == text })
    }

    pub fn is(&self, choices: &str) -> bool {
        self.is_ahead(0, choices)
    }

    pub fn take(&mut self, choices: &str) -> bool {
        self.is(choices) && self.advance().kind != Kind::End
    }

    pub fn expect(&mut self, word: &str) -> Read<()> {
        if self.take(word) { Ok(()) } else { self.expected(&format!("`{word}`")) }
    }

    pub fn expected<T>(&self, what: &str) -> Read<T> {
        match self.peek() {
            Word { kind: Kind::End, span, .. } => {
                fail("syntax", span, format!("the text ends where {what} should follow"))
            }
            Word { text, span, .. } => fail("syntax", span, format!("expected {what}, found `{text}`")),
        }
    }

    /// From the start of this span to the end of the last word that was taken.
    pub fn since(&self, start: Span) -> Span {
        Span { end: self.word(self.at.saturating_sub(1)).span.end.max(start.start), ..start }
    }

    /// The words from this one up to the cursor, with a space where the text has a gap.
    pub fn text_from(&self, first: usize) -> String {
        let words = &self.words[first..self.at];
        let gap = |at: usize| if at > 0 && words[at - 1].span.end < words[at].span.start { " " } else { "" };
        (0..words.len()).flat_map(|at| [gap(at), words[at].text]).collect()
    }

    /// Counts one more level of nesting, and gives the count before it. `rise_to` takes it back.
    pub fn descend(&mut self) -> Read<u32> {
        self.depth += 1;
        if self.depth > self.deepest {
            return fail("limit", self.peek().span, format!("this nests more than the limit of {MAX_DEPTH} deep"));
        }
        Ok(self.depth - 1)
    }

    pub fn rise_to(&mut self, depth: u32) {
        self.depth = depth;
    }
}
