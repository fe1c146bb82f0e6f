//! The report as one HTML file, with no script and nothing to fetch. Every text from a source goes through `escaped`.

mod diagrams;
mod graph;
mod plot;
mod timing;

use super::document::{Block, Document, Drawing};
use super::escaped;
use super::outline::Outline;
use crate::findings::Findings;
use crate::reading::{Piece, Text};

fn picture(label: &str, width: f64, height: f64, body: &str) -> String {
    let size = format!(r#"width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}""#);
    format!(r#"<div class="wide"><svg role="group" aria-label="{}" {size}>{body}</svg></div>"#, escaped(label))
}

fn wrapped(tag: &str, items: &[Text]) -> String {
    items.iter().map(|item| format!("<{tag}>{}</{tag}>", inline(item))).collect()
}

fn inline(text: &Text) -> String {
    let piece = |piece: &Piece| match piece {
        Piece::Words(words) => escaped(words),
        Piece::Code(code) => format!("<code>{}</code>", escaped(code)),
        Piece::Strong(words) => format!("<strong>{}</strong>", escaped(words)),
        Piece::Aside(words) => format!(r#"<span class="soft">{}</span>"#, escaped(words)),
        Piece::Badge(word) => format!(r#"<span class="status {}">{word}</span>"#, word.replace(' ', "-")),
        Piece::Link { anchor, words } => format!(r##"<a href="#{anchor}">{}</a>"##, escaped(words)),
        Piece::List(items) => format!("<ul>{}</ul>", wrapped("li", items)),
    };
    text.0.iter().map(piece).collect()
}

fn id(anchor: &str) -> String {
    if anchor.is_empty() { String::new() } else { format!(r#" id="{anchor}""#) }
}

fn rendered(outline: &Outline<'_>, blocks: &[Block<'_>]) -> String {
    let block = |block: &Block<'_>| match block {
        Block::Group(_, anchor, _) if block.is_empty() && !anchor.is_empty() => format!("<div{}></div>", id(anchor)),
        _ if block.is_empty() => String::new(),
        Block::Heading(level, anchor, text) => format!("<h{level}{}>{}</h{level}>\n", id(anchor), inline(text)),
        Block::Paragraph(text) => format!("<div class=\"text\">{}</div>\n", inline(text)),
        Block::Numbered(items) => format!("<ol>{}</ol>\n", wrapped("li", items)),
        Block::Code(code) => format!("<pre>{}</pre>\n", escaped(code)),
        Block::Table(heads, rows) => {
            let rows: String = rows.iter().map(|row| format!("<tr>{}</tr>", wrapped("td", row))).collect();
            format!("<table><tr><th>{}</th></tr>{rows}</table>\n", heads.join("</th><th>"))
        }
        Block::Group(class, anchor, blocks) => {
            format!("<div class=\"{class}\"{}>{}</div>\n", id(anchor), rendered(outline, blocks))
        }
        Block::Folded(title, blocks) => {
            format!("<details><summary>{}</summary>{}</details>\n", escaped(title), rendered(outline, blocks))
        }
        Block::Scenario(scenario, name) => timing::scenario(scenario, name),
        Block::Drawing(Drawing::Caption(words)) => format!("<p class=\"soft\">{}</p>", escaped(words)),
        Block::Drawing(Drawing::Parts(module)) => diagrams::parts(outline, module),
        Block::Drawing(Drawing::Chart(chart)) => diagrams::chart(chart, |_| String::new()),
        Block::Drawing(Drawing::Automaton(diagram)) => diagrams::automaton(&outline.findings.sources, diagram),
        Block::Drawing(Drawing::Regions(regions)) => plot::regions(regions),
        Block::Drawing(Drawing::Foundations(claim)) => diagrams::foundations(outline, *claim),
    };
    blocks.iter().map(block).collect()
}

pub fn report(findings: &Findings) -> String {
    let Document { outline, title, summary, details } = Document::of(findings);
    let entry = |block: &Block<'_>| match block {
        Block::Heading(2, anchor, text) => Some(format!(r##"<a href="#{anchor}">{}</a> "##, inline(text))),
        _ => None,
    };
    let menu: String = summary.iter().chain(&details).filter_map(entry).collect();
    let chosen = (0..timing::MAX_SCANS).map(|at| format!(".scans>input:nth-of-type({}):checked~div .on{at}", at + 1));
    let style = format!("{}{}{{fill:#8fdca8}}", include_str!("style.css"), Vec::from_iter(chosen).join(","));
    let (title, [summary, details]) = (escaped(&title), [summary, details].map(|blocks| rendered(&outline, &blocks)));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" \
         content=\"width=device-width, initial-scale=1\">\n<meta http-equiv=\"Content-Security-Policy\" \
         content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\"><link rel=\"icon\" \
         href=\"data:,\">\n<title>{title}</title><style>{style}</style></head>\n<body><h1>{title}</h1><nav>{menu}</nav>\n\
         <section class=\"summary\">{summary}</section>\n{details}</body></html>\n"
    )
}
