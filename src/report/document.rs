//! The report before it is HTML or Markdown, so that the two say the same.

use super::outline::Outline;
use super::{details, summary};
use crate::annotated::{Chart, Diagram, Module};
use crate::findings::{ClaimId, Findings, Scenario};
use crate::logic::Regions;
use crate::reading::{Reader, Text, Trees};

pub enum Block<'a> {
    /// Its level from 2, and its anchor if it has one.
    Heading(usize, String, Text),
    Paragraph(Text),
    Numbered(Vec<Text>),
    Code(String),
    Table(Vec<&'static str>, Vec<Vec<Text>>),
    /// Blocks that belong together: the class that says how they look, and their anchor if they have one.
    Group(&'static str, String, Vec<Block<'a>>),
    /// What is opened with a click, under this title.
    Folded(String, Vec<Block<'a>>),
    /// With a name that nothing else in the report has.
    Scenario(Box<Scenario>, String),
    /// The text says the same, so Markdown does without.
    Drawing(Drawing<'a>),
}

pub enum Drawing<'a> {
    Caption(String),
    Parts(&'a Module),
    Chart(&'a Chart),
    Automaton(&'a Diagram),
    Regions(&'a Regions),
    Foundations(ClaimId),
}

impl<'a> Block<'a> {
    pub fn paragraph(text: impl Into<Text>) -> Block<'a> {
        Block::Paragraph(text.into())
    }

    pub fn group(class: &'static str, blocks: impl IntoIterator<Item = Block<'a>>) -> Block<'a> {
        Block::Group(class, String::new(), blocks.into_iter().collect())
    }

    pub fn is_empty(&self) -> bool {
        match self {
            Block::Paragraph(text) => text.is_empty(),
            Block::Numbered(items) => items.is_empty(),
            Block::Code(code) => code.is_empty(),
            Block::Table(_, rows) => rows.is_empty(),
            Block::Group(_, _, blocks) | Block::Folded(_, blocks) => blocks.iter().all(Block::is_empty),
            _ => false,
        }
    }

    /// Nothing if there is nothing under the heading.
    pub fn section(anchor: &str, heading: &str, blocks: Vec<Block<'a>>) -> Vec<Block<'a>> {
        let heading = (!blocks.iter().all(Block::is_empty)).then(|| Block::Heading(2, anchor.into(), heading.into()));
        heading.into_iter().chain(blocks).collect()
    }
}

pub struct Document<'a> {
    pub outline: Outline<'a>,
    pub title: String,
    /// What is signed.
    pub summary: Vec<Block<'a>>,
    pub details: Vec<Block<'a>>,
}

impl<'a> Document<'a> {
    pub fn of(findings: &'a Findings) -> Document<'a> {
        let (outline, trees) = (Outline::new(findings), Trees::of(&findings.sources));
        let reader = Reader::new(&findings.sources, &findings.script, &trees);
        let title = format!("{}: {}", if findings.audited { "Audit report" } else { "Proof report" }, outline.title());
        Document {
            summary: summary::blocks(&outline, &reader),
            details: details::blocks(&outline, &reader),
            outline,
            title,
        }
    }
}
