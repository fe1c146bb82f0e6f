//! Lays a script out: one item on a line, even indentation and spacing. Comments stay, and so do the line breaks inside
//! an item, since its author knows best where a formula breaks.

use super::token::{Token, ends_expression, opens_set, tokens};
use super::{Diagnostic, parse};

#[derive(Default)]
struct Layout {
    text: String,
    /// How many blocks are open, and whether an item has begun and not ended.
    depth: usize,
    inside: bool,
}

impl Layout {
    /// Writes a piece after this many line breaks, or else after a space if one is wanted.
    fn put(&mut self, piece: &str, breaks: usize, space: bool) {
        let breaks = breaks.min(if self.text.ends_with('{') || piece == "}" || self.inside { 1 } else { 2 });
        match breaks {
            _ if self.text.is_empty() => {}
            0 => self.text.extend(space.then_some(' ')),
            _ => self.text += &("\n".repeat(breaks) + &"  ".repeat(self.depth + usize::from(self.inside))),
        }
        self.text += piece;
    }

    /// Writes the comments of a gap between two tokens, and gives the number of line breaks after the last.
    fn comments(&mut self, mut gap: &str) -> usize {
        loop {
            let comment = gap.trim_start();
            let breaks = gap[..gap.len() - comment.len()].matches('\n').count();
            let Some(end) = (if comment.starts_with("//") {
                comment.find('\n').or(Some(comment.len()))
            } else {
                comment.get(2..).and_then(|rest| rest.find("*/")).map(|end| end + 4)
            }) else {
                return breaks;
            };
            self.put(comment[..end].trim_end(), breaks, true);
            gap = &comment[end..];
        }
    }
}

/// Whether a space stands between two tokens. `earlier` is the one before the first.
fn spaced(earlier: Option<Token<'_>>, before: Token<'_>, token: Token<'_>, in_set: bool) -> bool {
    let is_name = matches!(before, Token::Name(_) | Token::Quantifier(_) | Token::Fixed(")" | "]" | "'"));
    match (before, token) {
        (_, Token::Fixed("," | ";" | ")" | "]" | "." | ".." | "'" | ":"))
        | (Token::Fixed("(" | "[" | "." | ".." | "!"), _) => false,
        (_, Token::Fixed("(" | "[")) if is_name => false,
        (Token::Fixed("{"), _) | (_, Token::Fixed("}")) => !in_set,
        (Token::Fixed("-"), _) => earlier.is_some_and(ends_expression),
        _ => true,
    }
}

/// The script laid out, or its syntax errors.
pub fn format(file: usize, text: &str) -> Result<String, Vec<Diagnostic>> {
    let errors = parse(file, text).1;
    if !errors.is_empty() {
        return Err(errors);
    }
    let (tokens, mut layout, mut sets, mut end) = (tokens(text), Layout::default(), 0, 0);
    for (at, &(start, token, stop)) in tokens.iter().enumerate() {
        let back = |by: usize| Some(tokens[at.checked_sub(by)?].1);
        let gap = text[end..start].trim_start_matches('\u{feff}');
        let (breaks, closes) =
            (layout.comments(gap), matches!(token, Token::Fixed("}") | Token::ModuleEnd) && sets == 0);
        layout.depth -= usize::from(closes);
        let is_empty_block = closes && back(1) == Some(Token::Fixed("{")) && gap.trim().is_empty();
        let breaks = if is_empty_block { 0 } else { breaks.max(usize::from(!layout.inside)) };
        let space = back(1).is_none_or(|before| spaced(back(2), before, token, sets > 0 || is_empty_block))
            || !gap.trim().is_empty();
        layout.put(&text[start..stop], breaks, space);
        layout.inside = !closes;
        match token {
            Token::Fixed("{") if back(1).is_some_and(opens_set) => sets += 1,
            Token::Fixed("{") => (layout.depth, layout.inside) = (layout.depth + 1, false),
            Token::Fixed("}") if !closes => sets -= 1,
            Token::Fixed(";") => layout.inside = false,
            _ => {}
        }
        end = stop;
    }
    layout.comments(text[end..].trim_start_matches('\u{feff}'));
    Ok(if layout.text.is_empty() { layout.text } else { layout.text + "\n" })
}
