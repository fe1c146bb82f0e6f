//! A message about a place in a script: what is wrong, where, and what to try.

use crate::logic::Span;
use serde::Serialize;

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The input is at fault, a module is unhealthy, or an audit fails.
    Error,
    /// The verdicts stand, but may not mean what their author hoped.
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    pub span: Option<Span>,
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn error(code: &'static str, span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, code, message: message.into(), span: span.into(), notes: Vec::new() }
    }

    pub fn warning(code: &'static str, span: impl Into<Option<Span>>, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(code, span, message) }
    }

    pub fn note(self, note: impl Into<String>) -> Diagnostic {
        self.notes([note.into()])
    }

    pub fn notes(mut self, notes: impl IntoIterator<Item = String>) -> Diagnostic {
        self.notes.extend(notes);
        self
    }
}

/// A hint that names the candidate closest to a misspelt name, if one is close enough.
pub fn did_you_mean(name: &str, candidates: impl IntoIterator<Item = impl AsRef<str>>) -> Option<String> {
    let distance = |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
    let others = candidates.into_iter().filter(|candidate| candidate.as_ref() != name);
    let closest = others.min_by_key(|candidate| distance(candidate.as_ref()))?;
    let close = distance(closest.as_ref()) <= (name.len() / 3).max(usize::from(name.len() > 1));
    close.then(|| format!("did you mean `{}`?", closest.as_ref()))
}
