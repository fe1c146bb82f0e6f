//! Runs the parser, and words its errors.

use super::token::{Token, in_our_spelling, keywords, tokens};
use super::tree::File;
use super::{Diagnostic, did_you_mean, grammar};
use crate::logic::{MAX_DEPTH, Span};
use lalrpop_util::ParseError;

type Spanned<'a> = (usize, Token<'a>, usize);
type Error<'a> = ParseError<usize, Token<'a>, &'static str>;

/// A stretch that the parser skipped, and why.
pub struct Garbled<'a> {
    pub start: usize,
    pub end: usize,
    pub error: Error<'a>,
}

/// The tree of all that parses, and an error for each stretch that does not.
pub fn parse(file: usize, text: &str) -> (File, Vec<Diagnostic>) {
    let tokens = tokens(text);
    if let Some((start, _, end)) = too_nested(&tokens) {
        let message = format!("blocks or arrays nest more than {MAX_DEPTH} deep");
        return (File::default(), vec![Diagnostic::error("limit", Span { file, start, end }, message)]);
    }
    let mut skipped = Vec::new();
    let items =
        grammar::ScriptParser::new().parse(file, &mut skipped, tokens.iter().copied()).unwrap_or_else(|error| {
            skipped.push(Garbled { start: 0, end: text.len(), error });
            Vec::new()
        });
    let mut garbled = Vec::new();
    for stretch in &skipped {
        let from = tokens.partition_point(|token| token.0 < stretch.start);
        for (_, token, _) in tokens[from..].iter().take_while(|token| token.0 <= stretch.end) {
            if let Token::Name(name) = token {
                garbled.push(name.to_string());
            }
        }
    }
    let errors = skipped.iter().map(|stretch| explain(file, text, &tokens, &stretch.error)).collect();
    (File { items, garbled }, errors)
}

/// Expressions watch their own depth. This finds where blocks or array types pass the limit.
fn too_nested<'a>(tokens: &[Spanned<'a>]) -> Option<Spanned<'a>> {
    let (mut braces, mut arrays) = (0_u32, 0);
    tokens.iter().copied().find(|(_, token, _)| {
        match token {
            Token::Fixed("{") => braces += 1,
            Token::Fixed("}") | Token::ModuleEnd => braces = braces.saturating_sub(1),
            Token::Fixed("array") => arrays += 1,
            Token::Fixed(";") => arrays = 0,
            _ => {}
        }
        braces.max(arrays) > MAX_DEPTH
    })
}

fn explain(file: usize, text: &str, tokens: &[Spanned<'_>], error: &Error<'_>) -> Diagnostic {
    let last = tokens.last().map_or(0, |token| token.2);
    let (found, expected) = match error {
        ParseError::UnrecognizedToken { token, expected } => (Some(*token), expected.as_slice()),
        ParseError::UnrecognizedEof { expected, .. } => (None, expected.as_slice()),
        ParseError::ExtraToken { token } => (Some(*token), &[][..]),
        ParseError::InvalidToken { .. } | ParseError::User { .. } => (None, &[][..]),
    };
    let expected: Vec<&str> = expected.iter().map(|word| word.trim_matches('"')).collect();
    let error =
        |start: usize, end: usize, message: String| Diagnostic::error("syntax", Span { file, start, end }, message);
    let Some((start, token, end)) = found else {
        return error(last, last, format!("the file ends where {} should follow", summary(&expected)));
    };
    let spelt = &text[start..end];
    let previous = tokens[..tokens.partition_point(|token| token.0 < start)].last();
    let (previous_start, previous_end) = previous.map_or((0, 0), |token| (token.0, token.2));
    // The parser takes `NOT` for a name and `<>` for `<`, and stops at what follows.
    let misspelt = [spelt, &text[previous_start..previous_end], &text[previous_start..end]];
    let misspelt = misspelt.into_iter().find_map(in_our_spelling);
    match token {
        Token::OpenComment => error(start, start + 2, "this comment is never closed".into()).note("end it with `*/`"),
        Token::Stray => stray(spelt.chars().next().unwrap_or_default(), Span { file, start, end }),
        Token::Fixed(_) | Token::ModuleEnd if expected.contains(&";") && text[previous_end..start].contains('\n') => {
            error(previous_end, previous_end, format!("expected `;` before `{spelt}`"))
        }
        _ => {
            let hint = match token {
                _ if let Some(hint) = misspelt => Some(hint),
                Token::Name(name) => did_you_mean(name, keywords().filter(|word| expected.contains(word))),
                Token::Fixed("=") if expected.contains(&":=") => Some("a rule assigns with `:=`".into()),
                Token::Fixed("=") if expected.contains(&"==") => Some("compare with `==`".into()),
                Token::Fixed("<->" | "<" | "<=" | ">" | ">=" | "==" | "!=") if expected.contains(&"&&") => {
                    Some("comparisons and `<->` do not chain: add parentheses".into())
                }
                Token::Fixed(word) if expected.contains(&"NAME") && keywords().any(|keyword| keyword == word) => {
                    Some(format!("`{word}` is a reserved word, and cannot be a name"))
                }
                _ => None,
            };
            error(start, end, format!("expected {}, found `{spelt}`", summary(&expected))).notes(hint)
        }
    }
}

/// The error for a character that starts no word.
pub fn stray(character: char, span: Span) -> Diagnostic {
    let (shown, code) = (character.escape_debug(), u32::from(character));
    Diagnostic::error("syntax", span, format!("`{shown}` (U+{code:04X}) has no meaning here"))
        .notes(stray_hint(character))
}

fn stray_hint(character: char) -> Option<String> {
    let meant = match character {
        '&' => "`&&`",
        '|' => "`||`",
        '#' => "a time with its unit, as in `T#3s`, or a plain decimal number",
        '‘' | '’' | '′' => "a plain `'`",
        '“' | '”' => "a plain `\"`",
        '−' | '–' | '—' => "a plain `-`",
        '\u{a0}' | '\u{202f}' => "a plain space",
        '"' => "the closing `\"` on the same line",
        _ => return None,
    };
    Some(format!("write {meant}"))
}

/// The tokens that could come next, in a few words.
fn summary(expected: &[&str]) -> String {
    let has = |word: &str| expected.contains(&word);
    if has("invariant") {
        return "`flow`, `invariant`, an edge that ends in `goto`, or `}`".into();
    } else if has("NUMBER") {
        return "an expression".into();
    } else if has("theorem") {
        return "an item of the module, or `}`".into();
    } else if has("module") {
        return "`module`, `law`, `def`, `const`, `type` or `import`".into();
    }
    let operator = has("'") || has("+") || has("&&");
    let closers =
        [";", ",", ")", "]", "}", "{", "..", ":=", "by", "using", "do", "then", "else", "of", "for", "goto", "flow"];
    let shown = expected.iter().filter(|word| !operator || closers.contains(word));
    let word = |word: &&str| match *word {
        "NAME" => "a name".into(),
        "STRING" => "a file name in quotes".into(),
        word => format!("`{word}`"),
    };
    let mut words: Vec<String> = shown.map(word).chain(operator.then(|| "an operator".into())).collect();
    let last = words.pop().unwrap_or_else(|| "something else".into());
    if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) }
}
