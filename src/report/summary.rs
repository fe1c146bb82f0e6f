//! The part of the report that is signed. It never says more than was proved: each claim stands whole, with its conditions,
//! and so does all that is taken for granted.

use super::document::Block;
use super::legend::legend;
use super::outline::{Basis, Outline};
use super::{Consistency, counted, granted, whereabouts};
use crate::annotated::ClaimKind;
use crate::findings::{Bearer, ClaimId, Findings, Remark, Status, ids};
use crate::logic::{Map, Set, Span};
use crate::reading::{Definition, Piece, Reader, Text, code, joined, list, prose, step_word, text};
use crate::syntax::Severity;

/// Up to so many theorems about parts are given whole, and up to so many warnings of one kind.
const FEW_OF_PARTS: usize = 10;
const FEW_WARNINGS: usize = 5;

fn remarks(findings: &Findings, severity: Severity) -> impl Iterator<Item = (usize, &Remark)> {
    findings.remarks.iter().enumerate().filter(move |(_, remark)| remark.diagnostic.severity == severity)
}

fn record(findings: &Findings) -> Block<'static> {
    let made =
        format!("{} by plantproof {}", if findings.audited { "Audited" } else { "Checked" }, env!("CARGO_PKG_VERSION"));
    let certificate = match &findings.certificate_sha256 {
        Some(hash) => text!["The certificate has the SHA-256 hash ", code(hash), "."],
        None => text!["No certificate was written, so nobody can audit this report."],
    };
    Block::group(
        "record",
        [Block::Paragraph(text![made, findings.date.as_ref().map(|date| format!(" on {date}")), ". ", certificate])],
    )
}

fn verdict(outline: &Outline<'_>) -> Block<'static> {
    let findings = outline.findings;
    let count = |status: Status| outline.with_status(|own| own == status).len();
    let (left_out, errors) = (findings.not_covered().len(), remarks(findings, Severity::Error).count());
    let (total, proved) = (findings.verdicts.len() + left_out, count(Status::Proved));
    let bare = findings.requirements().iter().filter(|requirement| !requirement.has_claim()).count();
    let unshown = outline.units().into_keys().filter(|&unit| Consistency::of(findings, unit) == Consistency::NotShown);
    let unshown = if proved == 0 { 0 } else { unshown.count() };
    let headline = match () {
        () if errors > 0 && findings.audited => "The audit fails.".into(),
        () if errors > 0 => format!("The check has found {}.", counted(errors, "error")),
        () if total == 1 => format!("The claim is {}proved.", if proved == 1 { "" } else { "not " }),
        () if proved == 0 => format!("None of the {total} claims is proved."),
        () if proved < total => {
            format!("{proved} of {total} claims {} proved.", if proved == 1 { "is" } else { "are" })
        }
        () if total == 2 => "Both claims are proved.".into(),
        () => format!("All {total} claims are proved."),
    };
    let counts = [
        (count(Status::Refuted), "Refuted, which means false"),
        (count(Status::Unproved), "Unproved, since the proof that was given does not work"),
        (count(Status::Vacuous), "Vacuous, since the assumptions contradict each other"),
        (count(Status::Unknown), "Unknown, since no answer was found"),
        (left_out, "Not covered, so that they may be false"),
        (count(Status::Holds), "Found true by a search, with no proof that could be checked"),
        (if errors > 0 { proved } else { 0 }, "Proved"),
        (bare, "Requirements that have no claim"),
        (unshown, "Modules whose assumptions may contradict each other"),
        (remarks(findings, Severity::Warning).count(), "Warnings"),
    ];
    let lines = counts.iter().filter(|each| each.0 > 0).map(|(count, what)| format!("{what}: {count}.").into());
    let class = match super::exit_code(findings) {
        0 if proved == total && bare + unshown == 0 => "verdict",
        0 | 3 => "verdict open",
        _ => "verdict failed",
    };
    let limit = (proved > 0)
        .then_some("A proof holds of the real plant only if all that is taken for granted below is true of it.");
    Block::group(class, [Block::paragraph(Piece::Strong(headline)), Block::Paragraph(text![limit, list(lines)])])
}

/// "where `a` means …", for the `def`s that the reader has not met yet.
pub fn wherein(definitions: Vec<Text>) -> Block<'static> {
    Block::group("where", [Block::Paragraph(list(definitions))])
}

/// A claim in words, with its comment and with what a reader could mistake.
pub fn claim_in_words(
    outline: &Outline<'_>,
    reader: &Reader<'_>,
    id: ClaimId,
    known: &mut Set<Definition>,
) -> Vec<Block<'static>> {
    let ((module, claim), verdict) = (outline.findings.claim(id), &outline.findings.verdicts[&id]);
    let (reading, step) = (reader.claim(module, claim, verdict.condition(claim)), step_word(module));
    let scope = match claim.formula.lookahead() {
        _ if claim.kind == ClaimKind::Synthesis && verdict.derivation().is_none() => {
            Some("No condition on the parameters is known under which this is so.".into())
        }
        _ if claim.formula.has_future() || claim.refinement().is_some() => None,
        0 => Some(format!("This is about the first state alone. It says nothing of any later {step}.")),
        ahead => Some(format!(
            "This is about the first state and the {} after it, and no more.",
            counted(ahead as usize, step)
        )),
    };
    let scope = scope.map(|scope| text![" ", Piece::Strong(scope)]);
    let mut blocks = vec![Block::Paragraph(text![reading.text, scope])];
    let mut defs = reading.defs;
    for &index in verdict.derivation().into_iter().flat_map(|derivation| derivation.theorem.requirements()) {
        let (required, reading) =
            (&module.requirements[index], reader.requirement(module, &module.requirements[index], step));
        let head = Piece::Strong(format!("This is so only under the requirement {}:", required.name));
        blocks.push(Block::Paragraph(text![head, " ", reading.text]));
        defs.extend(reading.defs);
    }
    blocks.push(wherein(reader.definitions(defs, known, step)));
    blocks
}

pub fn comment(comment: Option<impl AsRef<str>>) -> Option<Text> {
    comment.map(|comment| text![" ", Piece::Aside(format!("Comment: {}", comment.as_ref()))])
}

struct Claims<'o, 'a> {
    outline: &'o Outline<'a>,
    reader: &'o Reader<'o>,
    known: Set<Definition>,
    /// The claims that have their warnings beside them.
    shown: Set<Span>,
}

impl Claims<'_, '_> {
    fn entry(&mut self, id: ClaimId) -> Block<'static> {
        let findings = self.outline.findings;
        let (claim, verdict) = (findings.claim(id).1, &findings.verdicts[&id]);
        let head = text![
            Piece::Badge(verdict.status().word()),
            self.outline.link(Basis::Claim(id)),
            comment(claim.doc.as_ref())
        ];
        let mut blocks = vec![Block::Paragraph(head)];
        blocks.extend(claim_in_words(self.outline, self.reader, id, &mut self.known));
        if let Err(reason) = &verdict.outcome {
            let anchor = self.outline.anchor(Basis::Claim(id)).unwrap_or_default();
            let run = reason
                .scenario
                .as_ref()
                .map(|_| text![" ", Piece::Link { anchor, words: "The details".into() }, " show how."]);
            blocks.push(Block::Paragraph(text!["Why: ", prose(&reason.message), ".", run]));
        }
        // The claims of a program with no script stand at its name, and so do warnings that are about all of it.
        if claim.span != findings.claim(id).0.span {
            let warnings =
                remarks(findings, Severity::Warning).filter(|(_, remark)| remark.diagnostic.span == Some(claim.span));
            blocks.extend(warnings.map(|each| Block::Paragraph(finding(findings, each))));
            self.shown.insert(claim.span);
        }
        Block::group("entry", blocks)
    }

    fn failed(&mut self) -> Vec<Block<'static>> {
        let mut failed = self.outline.with_status(|status| !status.is_good());
        failed.sort_by_key(|id| self.outline.findings.verdicts[id].status() != Status::Refuted);
        failed.into_iter().map(|id| self.entry(id)).collect()
    }

    /// What was proved of the parts is a means to what is proved of the whole, as a lemma is.
    fn with(&mut self, status: Status) -> Vec<Block<'static>> {
        let (findings, tops) = (self.outline.findings, self.outline.tops());
        let is_tagged = |id: &ClaimId| findings.claim(*id).1.doc.as_deref().is_some_and(|doc| !ids(doc).is_empty());
        let is_lemma = |id: &ClaimId| findings.claim(*id).1.kind == ClaimKind::Lemma && !is_tagged(id);
        let (lemmas, mut theorems): (Vec<ClaimId>, Vec<ClaimId>) =
            self.outline.with_status(|own| own == status).into_iter().partition(is_lemma);
        let is_ensured = |id: &mut ClaimId| findings.claim(*id).1.ensures().is_some() && !is_tagged(id);
        let are_many = theorems.iter().filter(|id| findings.claim(**id).1.ensures().is_some()).count() > FEW_OF_PARTS;
        let ensured = Vec::from_iter(theorems.extract_if(.., |id| are_many && is_ensured(id)));
        let is_main =
            |id: &ClaimId| tops.contains(&id.0) || is_tagged(id) || findings.claim(*id).1.kind == ClaimKind::Synthesis;
        let (mut whole, mut of_parts): (Vec<ClaimId>, Vec<ClaimId>) = theorems.into_iter().partition(is_main);
        if of_parts.len() <= FEW_OF_PARTS || whole.is_empty() {
            whole.append(&mut of_parts);
        }
        if whole.is_empty() {
            return ensured.into_iter().chain(lemmas).map(|id| self.entry(id)).collect();
        }
        let means = [
            (of_parts.len(), "theorem", " about parts"),
            (ensured.len(), "requirement", " of parts"),
            (lemmas.len(), "lemma", ""),
        ];
        let means = joined(
            means.iter().filter(|each| each.0 > 0).map(|(count, noun, rest)| text![counted(*count, noun), *rest]),
            "and",
        );
        let rest =
            (!means.is_empty()).then(|| text!["On the way to these: ", means, ". The details have each in full."]);
        whole.into_iter().map(|id| self.entry(id)).chain(rest.map(Block::Paragraph)).collect()
    }
}

pub fn badge(severity: Severity) -> Piece {
    Piece::Badge(if severity == Severity::Error { "error" } else { "warning" })
}

fn finding(findings: &Findings, (at, Remark { diagnostic, .. }): (usize, &Remark)) -> Text {
    let more = Piece::Link { anchor: format!("f{at}"), words: diagnostic.code.into() };
    text![
        badge(diagnostic.severity),
        prose(&diagnostic.message).sentence(),
        " ",
        more,
        Piece::Aside(whereabouts(findings, diagnostic.span))
    ]
}

/// Those that stand neither beside a claim nor in the table of requirements.
fn warnings(findings: &Findings, shown: &Set<Span>) -> Vec<Block<'static>> {
    let mut kinds: Map<&str, Vec<(usize, &Remark)>> = Map::default();
    for (at, remark) in remarks(findings, Severity::Warning) {
        if !remark.diagnostic.span.is_some_and(|span| shown.contains(&span))
            && remark.diagnostic.code != "no-claim-for-requirement"
        {
            kinds.entry(remark.diagnostic.code).or_default().push((at, remark));
        }
    }
    let of_a_kind = |(kind, all): (&str, Vec<(usize, &Remark)>)| match all.len() {
        ..=FEW_WARNINGS => all.into_iter().map(|each| finding(findings, each)).collect(),
        count => vec![text![
            finding(findings, all[0]),
            format!(" The details have {} more of the kind ", count - 1),
            code(kind),
            "."
        ]],
    };
    let unrepeated =
        findings.audited.then(|| "An audit does not search, so it does not repeat the warnings of the check.".into());
    kinds.into_iter().flat_map(of_a_kind).chain(unrepeated).map(Block::Paragraph).collect()
}

fn not_covered(findings: &Findings) -> Vec<Block<'static>> {
    let names = findings.not_covered();
    let why = if findings.audited { "The certificate has no proof of these" } else { "These were not checked" };
    let said = (!names.is_empty()).then(|| text![why, ", and they may be false:", list(names.into_iter().map(code))]);
    vec![Block::paragraph(said)]
}

fn requirements(outline: &Outline<'_>) -> Vec<Block<'static>> {
    let (findings, mut rows) = (outline.findings, Vec::new());
    let bearer = |bearer: &Bearer| match bearer {
        Bearer::Claim(id, status) => text![Piece::Badge(status.word()), outline.link(Basis::Claim(*id))],
        Bearer::NotCovered(name) => text![Piece::Badge("not covered"), name.as_str()],
        Bearer::Axiom(name) => text![Piece::Badge("assumed"), name.as_str()],
    };
    for requirement in findings.requirements() {
        let none = (!requirement.has_claim()).then(|| Piece::Badge("no claim").into());
        let claims =
            none.into_iter().chain(requirement.bearers.iter().map(bearer)).reduce(|all, one| text![all, "; ", one]);
        let listed =
            findings.listed.as_ref().map(|_| requirement.listed.unwrap_or_else(|| "(not in the list)".into()).into());
        rows.push([requirement.id.into()].into_iter().chain(listed).chain(claims).collect());
    }
    let caution = (!rows.is_empty())
        .then_some("The author has tied claims to requirements. Whether they cover them is for the reader to judge.");
    let heads =
        if findings.listed.is_some() { vec!["Requirement", "Text", "Claims"] } else { vec!["Requirement", "Claims"] };
    vec![Block::paragraph(caution), Block::Table(heads, rows)]
}

fn changes(findings: &Findings) -> Vec<Block<'static>> {
    let Some(since) = &findings.since else { return Vec::new() };
    let faulty =
        (!since.passes).then_some(" It does not pass its audit by this release, which reads its sources anew.");
    let lines = since.changes.iter().map(|change| text![code(&change.name), " ", prose(&change.what), "."]);
    let all = if since.changes.is_empty() { " Nothing has changed.".into() } else { list(lines) };
    vec![Block::Paragraph(text![
        "The earlier certificate has the SHA-256 hash ",
        code(&since.sha256),
        ".",
        faulty,
        all
    ])]
}

fn signatures(outline: &Outline<'_>) -> Block<'static> {
    let duties = [
        "Author: the sources are those of the plant",
        "Reviewer: the claims say what is required, and what is taken for granted is true",
        "Approver",
    ];
    let rows = duties.map(|duty| vec![duty.into(), Text::default(), Text::default(), Text::default()]);
    // The block may come to stand on a page of its own.
    let certificate =
        outline.findings.certificate_sha256.as_ref().map(|hash| text![" and the certificate ", code(hash)]);
    let subject = Block::group(
        "record",
        [Block::Paragraph(text!["For the report on ", code(outline.title()), certificate, "."])],
    );
    let table = Block::Table(vec!["Who confirms what", "Name", "Date", "Signature"], rows.into());
    Block::group("signatures", Block::section("signatures", "Signatures", vec![subject, table]))
}

pub fn blocks(outline: &Outline<'_>, reader: &Reader<'_>) -> Vec<Block<'static>> {
    let (findings, mut claims) =
        (outline.findings, Claims { outline, reader, known: Set::default(), shown: Set::default() });
    let errors = remarks(findings, Severity::Error).map(|each| Block::Paragraph(finding(findings, each)));
    let in_columns = |blocks: Vec<Block<'static>>| vec![Block::group("columns whole", blocks)];
    let sections = [
        ("errors", "Errors", errors.collect()),
        ("failed", "What failed", in_columns(claims.failed())),
        ("uncovered", "What is not covered", not_covered(findings)),
        ("proved", "What was proved", in_columns(claims.with(Status::Proved))),
        ("holds", "What a search found true, with no proof", in_columns(claims.with(Status::Holds))),
        ("requirements", "Requirements", requirements(outline)),
        ("mutation", "What the claims do not catch", super::mutation::blocks(findings)),
        ("changes", "What has changed", changes(findings)),
        (
            "granted",
            "What is taken for granted",
            vec![Block::group("columns", granted::blocks(outline, reader, &mut claims.known))],
        ),
        ("warnings", "Warnings", warnings(findings, &claims.shown)),
    ];
    let mut blocks = vec![record(findings), verdict(outline)];
    blocks.extend(sections.into_iter().flat_map(|(anchor, heading, blocks)| Block::section(anchor, heading, blocks)));
    blocks.push(Block::group("record", [Block::Paragraph(legend(&blocks))]));
    blocks.push(signatures(outline));
    blocks
}
