//! The tokens of the proof language.

use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
pub enum Token<'a> {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name(&'a str),
    #[regex(r"[0-9]+(\.[0-9]+)?")]
    Number(&'a str),
    #[regex(r#""[^"\n]*""#, |lexer| lexer.slice().trim_matches('"'))]
    Text(&'a str),
    /// A keyword or a sign, in its ASCII spelling.
    #[regex(r"<->|->|\+>|\|\||&&|==|!=|<=|>=|:=|\.\.|[-+*/<>!=:;,.'()\[\]{}]")]
    #[token("□", |_| "always")]
    #[token("◇", |_| "eventually")]
    #[token("○", |_| "next")]
    #[token("¬", |_| "!")]
    #[token("∧", |_| "&&")]
    #[token("∨", |_| "||")]
    #[token("→", |_| "->")]
    #[token("↔", |_| "<->")]
    #[token("≠", |_| "!=")]
    #[token("≤", |_| "<=")]
    #[token("≥", |_| ">=")]
    Fixed(&'a str),
    /// The `}` that closes a module. Telling it from the others lets the parser find its feet after an error.
    ModuleEnd,
    #[token("/*", block_comment)]
    OpenComment,
    Stray,
}

fn block_comment<'a>(lexer: &mut Lexer<'a, Token<'a>>) -> FilterResult<(), ()> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    if end.is_some() { FilterResult::Skip } else { FilterResult::Emit(()) }
}

/// The words that start an item of a module and nothing else.
const ITEM_WORDS: [&str; 13] = [
    "input",
    "output",
    "var",
    "param",
    "event",
    "part",
    "init",
    "trans",
    "rule",
    "axiom",
    "theorem",
    "lemma",
    "reachable",
];

/// The other reserved words. No word is ever added to either list.
const OTHER_WORDS: [&str; 35] = [
    "import",
    "const",
    "type",
    "def",
    "law",
    "module",
    "array",
    "of",
    "in",
    "any",
    "when",
    "do",
    "show",
    "by",
    "using",
    "have",
    "suppose",
    "if",
    "then",
    "else",
    "until",
    "unless",
    "release",
    "since",
    "always",
    "eventually",
    "next",
    "prev",
    "once",
    "historically",
    "div",
    "mod",
    "true",
    "false",
    "for",
];

pub fn keywords() -> impl Iterator<Item = &'static str> {
    ITEM_WORDS.into_iter().chain(OTHER_WORDS)
}

/// Whether a `{` after this token starts a set of values, and not a block.
pub fn opens_set(before: Token<'_>) -> bool {
    matches!(before, Token::Fixed("in" | ":" | "=" | "of"))
}

pub fn ends_expression(token: Token<'_>) -> bool {
    matches!(token, Token::Name(_) | Token::Number(_) | Token::Fixed(")" | "]" | "}" | "'" | "true" | "false"))
}

/// Each token with its start and end.
pub fn tokens(text: &str) -> Vec<(usize, Token<'_>, usize)> {
    let mut lexer = Token::lexer(text);
    if text.starts_with('\u{feff}') {
        lexer.bump('\u{feff}'.len_utf8());
    }
    // How many braces are open, counted from inside a module; `None` between modules.
    let mut depth: Option<usize> = None;
    let classify = |(token, span): (Result<_, ()>, logos::Span)| {
        let mut token = match token.unwrap_or(Token::Stray) {
            Token::Name(word) if keywords().any(|keyword| keyword == word) => Token::Fixed(word),
            token => token,
        };
        match (token, depth) {
            (Token::Fixed("module"), _) => depth = Some(0),
            (Token::Fixed(word), Some(_)) if ITEM_WORDS.contains(&word) => depth = Some(1),
            (Token::Fixed(";"), Some(0)) => depth = None,
(Token::Fixed("{"), Some(open)) => depth = Some(open + 1),
            (Token::Fixed("}"), Some(0 | 1)) => (token, depth) = (Token::ModuleEnd, None),
            (Token::Fixed("}"), Some(open)) => depth = Some(open - 1),
            _ => {}
        }
        (span.start, token, span.end)
    };
    lexer.spanned().map(classify).collect()
}
