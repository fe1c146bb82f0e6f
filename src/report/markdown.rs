//! The report as Markdown.

use super::document::{Block, Document};
use super::{one_line, printable, table::table};
use crate::findings::Findings;
use crate::reading::{Piece, Text};

/// Text that stays text, on one line.
fn plain(text: &str, starts_a_line: bool) -> String {
    let characters: Vec<char> = text.chars().collect();
    let is_inside_a_word = |at: usize| {
        at > 0
            && characters[at - 1].is_alphanumeric()
            && characters.get(at + 1).is_some_and(|next| next.is_alphanumeric())
    };
    let starts_a_list = |at: usize| starts_a_line && characters[..at].iter().all(char::is_ascii_digit);
    let escape = |(at, &character): (usize, &char)| match character {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '_' if is_inside_a_word(at) => "_".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '#' | '|' | '~' | '$' => format!("\\{character}"),
        '-' | '+' | '=' | '.' | ')' if starts_a_list(at) => format!("\\{character}"),
        ':' if characters.get(at + 1) == Some(&'/') => "\\:".into(),
        _ if character.is_control() => " ".into(),
        _ => character.to_string(),
    };
    characters.iter().enumerate().map(escape).collect()
}

/// Code in a fence that nothing in it can close.
fn fenced(code: &str) -> String {
    let fence = "`".repeat(code.split(|character| character != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    format!("{fence}text\n{code}\n{fence}")
}

/// Code between backticks that nothing in it can close. Some readers take markup in such a span for HTML all the same.
fn spanned(code: &str) -> String {
    let is_markup = |pair: &[u8]| pair[0] == b'<' && (pair[1].is_ascii_alphabetic() || b"/!?".contains(&pair[1]));
    if code.contains('`') || code.is_empty() || code.as_bytes().windows(2).any(is_markup) {
        plain(code, true)
    } else {
        format!("`{}`", one_line(code))
    }
}

/// Each item after its mark, with its further lines moved in as far.
fn listed(items: &[Text], mark: impl Fn(usize) -> String) -> String {
    let item = |(at, item): (usize, &Text)| {
        let (mark, text) = (mark(at), inline(item));
        let lines =
            text.split('\n').map(|line| if line.is_empty() { String::new() } else { " ".repeat(mark.len()) + line });
        mark.clone() + Vec::from_iter(lines).join("\n").trim_start()
    };
    Vec::from_iter(items.iter().enumerate().map(item)).join("\n")
}

fn inline(text: &Text) -> String {
    let mut out = String::new();
    for piece in &text.0 {
        let starts_a_line = out.is_empty() || out.ends_with('\n');
        let words = |words: &str| plain(if starts_a_line { words.trim_start() } else { words }, starts_a_line);
        out += &match piece {
            Piece::Words(own) | Piece::Link { words: own, .. } => words(own),
            Piece::Aside(own) if own.is_empty() => String::new(),
            Piece::Aside(own) => format!(
                "{}*{}*",
                if own.starts_with(' ') && !starts_a_line { " " } else { "" },
                plain(own.trim(), false)
            ),
            Piece::Strong(own) => {
                format!("**{}**{}", plain(own.trim(), false), if own.ends_with(' ') { " " } else { "" })
            }
            Piece::Badge(word) => format!("**{word}** "),
            Piece::Code(code) => spanned(code),
            Piece::List(items) => {
                format!("{}{}\n\n", if starts_a_line { "" } else { "\n" }, listed(items, |_| "- ".into()))
            }
        };
    }
    out.trim_end().into()
}

fn render(blocks: &[Block<'_>], out: &mut Vec<String>) {
    for block in blocks.iter().filter(|block| !block.is_empty()) {
        match block {
            Block::Heading(level, anchor, text) => {
                out.extend((anchor == "details").then(|| r#"<a id="details"></a>"#.into()));
                out.push(format!("{} {}", "#".repeat(*level), inline(text)));
            }
            Block::Paragraph(text) => out.push(inline(text)),
            Block::Numbered(items) => out.push(listed(items, |at| format!("{}. ", at + 1))),
            Block::Code(code) => out.push(fenced(code)),
            Block::Table(heads, rows) => {
                let row = |cells: &Vec<Text>| format!("| {} |", Vec::from_iter(cells.iter().map(inline)).join(" | "));
                let top = [format!("| {} |", heads.join(" | ")), format!("|{}", " --- |".repeat(heads.len()))];
                out.push(Vec::from_iter(top.into_iter().chain(rows.iter().map(row))).join("\n"));
            }
            // Two lists in a row would be read as one.
            Block::Group("where", _, blocks) => (out.push("where:".into()), render(blocks, out)).1,
            Block::Group(_, _, blocks) => render(blocks, out),
            Block::Folded(_, blocks) if blocks.iter().all(|block| matches!(block, Block::Drawing(_))) => {}
            Block::Folded(title, blocks) => (out.push(format!("{}:", plain(title, true))), render(blocks, out)).1,
            Block::Scenario(scenario, _) => out.push(fenced(&table(scenario))),
            Block::Drawing(_) => {}
        }
    }
}

pub fn report(findings: &Findings) -> String {
    let Document { title, summary, details, .. } = Document::of(findings);
    let mut blocks = vec![format!("# {}", plain(&title, false))];
    render(&summary, &mut blocks);
    render(&details, &mut blocks);
    printable(&blocks.join("\n\n")) + "\n"
}
