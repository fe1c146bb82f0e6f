//! Checks an open script in the background, and publishes each verdict as it arrives.

use super::places::range;
use crate::elaborate::Sources;
use crate::engine::Engine;
use crate::findings::{Status, Verdict};
use crate::logic::Span;
use crate::prove::{self, Progress, Settings};
use crate::report::cause;
use crate::syntax::{Diagnostic, Severity};
use serde_json::{Value, json};
use std::sync::{Mutex, PoisonError};

/// The severities of the protocol.
const ERROR: u8 = 1;
const WARNING: u8 = 2;
const HINT: u8 = 4;

fn entry(text: &str, span: Span, severity: u8, code: &str, lines: Vec<String>) -> Value {
    let (range, message) = (range(text, span), lines.join("\n"));
    json!({ "range": range, "severity": severity, "code": code, "source": "plantproof", "message": message })
}

/// One in another file is shown at the top of this one.
pub fn diagnostic(sources: &Sources, diagnostic: &Diagnostic) -> Value {
    let elsewhere = diagnostic
        .span
        .filter(|span| span.file != 0)
        .map(|span| format!("in {}:{}", sources.files[span.file].name, sources.position(span).0));
    let lines = [diagnostic.message.clone()].into_iter().chain(elsewhere).chain(diagnostic.notes.clone()).collect();
    let severity = if diagnostic.severity == Severity::Error { ERROR } else { WARNING };
    entry(
        &sources.files[0].text,
        diagnostic.span.filter(|span| span.file == 0).unwrap_or_default(),
        severity,
        diagnostic.code,
        lines,
    )
}

fn verdict(sources: &Sources, name: &str, span: Span, verdict: &Verdict) -> Value {
    let (status, reason) = (verdict.status(), verdict.outcome.as_ref().err());
    let mut lines = vec![format!(
        "{name} is {}{}",
        status.word(),
        reason.map_or(String::new(), |reason| format!(": {}", reason.message))
    )];
    lines.extend(reason.iter().flat_map(|reason| {
        reason.scenario.iter().flat_map(|own| cause::notes(sources, own)).chain(reason.notes.clone())
    }));
    let severity = if status.is_good() {
        HINT
    } else if status == Status::Unknown {
        WARNING
    } else {
        ERROR
    };
    let step = reason.and_then(|reason| reason.span).filter(|step| step.file == 0);
    entry(&sources.files[0].text, step.unwrap_or(span), severity, status.word(), lines)
}

/// `publish` gets all the diagnostics so far, each time that there are more.
pub fn check(sources: &Sources, settings: &Settings, engine: &dyn Engine, publish: &(dyn Fn(&[Value]) + Sync)) {
    let shown = Mutex::new(Vec::new());
    let add = |more: Vec<Value>| {
        let mut shown = shown.lock().unwrap_or_else(PoisonError::into_inner);
        shown.extend(more);
        publish(&shown);
    };
    let arrived = |progress: Progress<'_>| {
        if progress.span.file == 0 {
            add(vec![verdict(sources, progress.name, progress.span, progress.verdict)]);
        }
    };
    let findings = prove::check(sources.clone(), settings, engine, &arrived);
    // A file of parts need not claim anything, nor use its own modules.
    let remarks = findings
        .remarks
        .iter()
        .map(|remark| &remark.diagnostic)
        .filter(|each| !["no-claims", "unchecked-module"].contains(&each.code));
    add(remarks.map(|each| diagnostic(&findings.sources, each)).collect());
}
