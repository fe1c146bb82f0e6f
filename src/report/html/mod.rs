//! The report as one HTML file, with no script and nothing to fetch. Every text from a source goes through `escaped`.

mod diagrams;
mod graph;
mod plot;
mod timing;

use super::outline::{Basis, Outline, shortened};
use super::{english, escaped, list, whereabouts};
use crate::annotated::ClaimKind;
use crate::findings::{ClaimId, Findings, Remark};
use crate::syntax::Severity;

const MAX_LINKS: usize = 40;

fn picture(label: &str, width: f64, height: f64, body: &str) -> String {
    let size = format!(r#"width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}""#);
    format!(r#"<div class="wide"><svg role="group" aria-label="{}" {size}>{body}</svg></div>"#, escaped(label))
}

fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

/// A message, in which what stands between backticks is code.
fn prose(text: &str) -> String {
    let piece = |(at, piece): (usize, &str)| {
        if at % 2 == 1 { format!("<code>{}</code>", escaped(piece)) } else { escaped(piece) }
    };
    text.split('`').enumerate().map(piece).collect()
}

fn module_anchor(unit: usize) -> String {
    format!("m{unit}")
}

fn anchor(outline: &Outline<'_>, basis: Basis) -> Option<String> {
    match basis {
        Basis::Claim((unit, index)) => Some(format!("c{unit}-{index}")),
        Basis::Axiom(unit, index) => Some(format!("a{unit}-{index}")),
        Basis::Model(unit) => outline.findings.verdicts.keys().any(|id| id.0 == unit).then(|| module_anchor(unit)),
        Basis::Step(_) => None,
    }
}

fn link(outline: &Outline<'_>, basis: Basis) -> String {
    let name = escaped(&outline.name(basis));
    anchor(outline, basis).map_or_else(|| name.clone(), |anchor| format!(r##"<a href="#{anchor}">{name}</a>"##))
}

fn links(outline: &Outline<'_>, all: impl IntoIterator<Item = Basis>) -> String {
    let all = Vec::from_iter(all);
    let more = all.len().checked_sub(MAX_LINKS + 1).map(|more| format!("and {} more", more + 1));
    Vec::from_iter(all.into_iter().take(MAX_LINKS).map(|basis| link(outline, basis)).chain(more)).join(", ")
}

/// Nothing if there is nothing in it.
fn wrapped(tag: &str, inner: impl IntoIterator<Item = String>) -> String {
    let inner: String = inner.into_iter().collect();
    if inner.is_empty() { inner } else { format!("<{tag}>{inner}</{}>\n", tag.split(' ').next().unwrap_or_default()) }
}

fn bullets(tag: &str, items: impl IntoIterator<Item = String>) -> String {
    wrapped(tag, items.into_iter().map(|item| format!("<li>{item}</li>")))
}

fn folded(summary: &str, inner: String) -> String {
    if inner.is_empty() { inner } else { format!("<details><summary>{summary}</summary>{inner}</details>\n") }
}

fn badge(word: &str) -> String {
    format!(r#"<span class="status {word}">{word}</span>"#)
}

fn card(outline: &Outline<'_>, id: ClaimId) -> String {
    let (findings, verdict) = (outline.findings, &outline.findings.verdicts[&id]);
    let ((module, claim), name) = (findings.claim(id), anchor(outline, Basis::Claim(id)).unwrap_or_default());
    let mut parts = vec![
        format!(
            r#"{}<h3>{}</h3> <span class="soft">{}</span>"#,
            badge(verdict.status().word()),
            escaped(&findings.name(id)),
            escaped(&whereabouts(findings, Some(claim.span)))
        ),
        wrapped("p", claim.doc.as_deref().map(escaped)),
        bullets("ul", english::of_claim(claim).iter().map(|sentence| escaped(sentence))),
        wrapped("pre", [escaped(&shortened(claim.written()))]),
        wrapped(
            "p",
            verdict
                .condition(claim)
                .map(|condition| format!("It holds if <code>{}</code>.", escaped(&shortened(condition)))),
        ),
    ];
    if let Err(reason) = &verdict.outcome {
        parts.push(wrapped("p", [format!("<strong>{}.</strong>", prose(&capitalised(&reason.message)))]));
        parts.extend(reason.scenario.iter().map(|scenario| timing::scenario(scenario, &format!("{name}-scan"))));
        parts.push(bullets("ul", reason.notes.iter().map(|note| prose(note))));
    } else if let (Some(run), Some(state)) =
        (verdict.run(), verdict.run().and_then(|run| super::reached_at(claim, run)))
    {
        parts.push(wrapped(
            "p",
            [format!(
                "The kernel has replayed a run that gets there in {}.",
                super::counted(run.time_of(state) as usize, "step")
            )],
        ));
    }
    if let Some(steps) = outline.proofs.get(&id) {
        let assumptions = verdict.assumptions(module);
        parts.push(wrapped(
            "p",
            Some(verdict.modules(module))
                .filter(|needed| !needed.is_empty())
                .map(|needed| format!("It needs the parts {}.", escaped(&list(&needed)))),
        ));
        parts.push(wrapped(
            "p",
            [if assumptions.is_empty() {
                "It assumes no axiom.".into()
            } else {
                format!("It assumes {}.", escaped(&list(&assumptions)))
            }],
        ));
        let step = |step: &super::outline::Step| {
            let (name, used) = (
                step.name.as_deref().map_or(String::new(), |name| format!("<strong>{}</strong>: ", escaped(name))),
                links(outline, step.used.iter().copied()),
            );
            format!(
                r#"{name}<code>{}</code><br><span class="soft">{}{}{used}.</span>"#,
                escaped(&shortened(step.formula)),
                escaped(&step.how),
                if used.is_empty() { "" } else { ", from " }
            )
        };
        let more = steps
            .len()
            .checked_sub(201)
            .map(|more| format!("And {} more steps, which are in the certificate.", more + 1));
        parts.push(folded(
            &format!("The proof, in {}", super::counted(steps.len(), "step")),
            bullets("ol", steps.iter().take(200).map(step).chain(more)),
        ));
        parts.extend(
            (claim.kind != ClaimKind::Lemma).then(|| {
                folded("What it rests on, down to the assumptions (yellow)", diagrams::foundations(outline, id))
            }),
        );
    }
    wrapped(&format!(r#"div class="card" id="{name}""#), parts)
}

fn module_section(outline: &Outline<'_>, unit: usize, claims: &[ClaimId]) -> String {
    let (findings, module) = (outline.findings, &outline.findings.script.units[unit].module);
    let is_minor =
        |id: &ClaimId| findings.claim(*id).1.kind == ClaimKind::Lemma && findings.verdicts[id].status().is_good();
    let (lemmas, main): (Vec<ClaimId>, Vec<ClaimId>) = claims.iter().copied().partition(is_minor);
    let cards = |claims: &[ClaimId]| claims.iter().map(|&id| card(outline, id)).collect::<String>();
    let name = if module.name.is_empty() {
        escaped(&findings.name(claims[0]))
    } else {
        format!("Module {}", escaped(&module.name))
    };
    let caption = r#"<p class="soft">Its parts. An arrow is a wire. A yellow part is described by assumptions.</p>"#;
    [
        format!("<h2 id=\"{}\">{name}</h2>\n", module_anchor(unit)),
        if module.parts.is_empty() { String::new() } else { format!("{caption}{}", diagrams::parts(outline, module)) },
        bullets(r#"ul class="soft""#, outline.module_notes(unit).iter().map(|note| escaped(note))),
        module
            .notation
            .charts
            .iter()
            .map(|chart| {
                folded(&format!("The chart {}", escaped(&chart.name)), diagrams::chart(chart, |_| String::new()))
            })
            .collect(),
        findings.regions.get(&unit).map_or(String::new(), |regions| {
            let sets = bullets("ol", regions.sets.iter().map(|set| wrapped("code", [escaped(&shortened(set.0))])));
            format!(
                "<p>{} in which it can be:</p>{}{sets}",
                if regions.complete { "The regions" } else { "Some of the regions" },
                plot::regions(regions)
            )
        }),
        cards(&main),
        folded(&format!("{} on the way", super::counted(lemmas.len(), "lemma")), cards(&lemmas)),
    ]
    .concat()
}

fn assumption(outline: &Outline<'_>, key: (usize, usize)) -> String {
    let ((axiom, doc), basis) = (outline.axiom(key), Basis::Axiom(key.0, key.1));
    let mut falling = Vec::from_iter(outline.axioms[&key].iter().copied());
    falling.sort_by_key(|&id| outline.findings.claim(id).1.kind == ClaimKind::Lemma);
    let parts = [
        format!(
            r#"<h3>{}</h3> <span class="soft">{}</span>"#,
            escaped(&outline.name(basis)),
            escaped(&whereabouts(outline.findings, Some(axiom.span)))
        ),
        wrapped("p", doc.as_deref().map(escaped)),
        bullets("ul", english::reading(axiom.formula).iter().map(|sentence| escaped(sentence))),
        wrapped("pre", [escaped(&shortened(axiom.formula))]),
        format!(
            r#"<p class="soft">If this is not true of the plant, these fall: {}.</p>"#,
            links(outline, falling.into_iter().map(Basis::Claim))
        ),
    ];
    wrapped(&format!(r#"div class="card" id="{}""#, anchor(outline, basis).unwrap_or_default()), parts)
}

fn finding(findings: &Findings, index: usize, Remark { diagnostic, scenario }: &Remark) -> String {
    let (word, place) = (
        if diagnostic.severity == Severity::Error { "error" } else { "warning" },
        whereabouts(findings, diagnostic.span),
    );
    let parts = [
        format!(
            r#"{}{} <span class="soft">{}{}</span>"#,
            badge(word),
            prose(&capitalised(&diagnostic.message)),
            diagnostic.code,
            escaped(&place)
        ),
        bullets("ul", diagnostic.notes.iter().map(|note| prose(note))),
        scenario
            .iter()
            .map(|scenario| folded("How it comes about", timing::scenario(scenario, &format!("f{index}"))))
            .collect(),
    ];
    wrapped(r#"div class="card""#, parts)
}

fn summary(outline: &Outline<'_>) -> String {
    let (findings, (heading, sentences)) = (outline.findings, outline.verdict());
    let line = |id: ClaimId| {
        let claim = findings.claim(id).1;
        let said = claim.doc.clone().unwrap_or_else(|| english::of_claim(claim).swap_remove(0));
        format!(
            "{}{} {}",
            badge(findings.verdicts[&id].status().word()),
            link(outline, Basis::Claim(id)),
            escaped(&said)
        )
    };
    // What was proved of the parts is a means to what is proved of the whole.
    let parts: crate::logic::Set<usize> = outline
        .units()
        .keys()
        .flat_map(|&unit| &findings.script.units[unit].module.parts)
        .map(|part| findings.script.unit_of(&part.module))
        .collect();
    let (mut failed, mut proved) =
        (outline.with_status(|status| !status.is_good()), outline.with_status(|status| status.is_good()));
    failed.sort_by_key(|id| findings.verdicts[id].status() != crate::findings::Status::Refuted);
    proved.retain(|&id| findings.claim(id).1.kind != ClaimKind::Lemma);
    let (of_parts, of_the_whole): (Vec<ClaimId>, Vec<ClaimId>) =
        proved.into_iter().partition(|id| parts.contains(&id.0));
    let listed = |claims: Vec<ClaimId>| bullets(r#"ul class="plain""#, claims.into_iter().map(line));
    let axiom = |&key: &(usize, usize)| {
        let (axiom, doc) = outline.axiom(key);
        format!(
            "{} {}",
            link(outline, Basis::Axiom(key.0, key.1)),
            escaped(&doc.unwrap_or_else(|| english::reading(axiom.formula).swap_remove(0)))
        )
    };
    let class = if super::exit_code(findings) == 0 { "verdict" } else { "verdict failed" };
    [
        format!(r#"<div class="{class}"><p class="headline">{heading}</p>{}</div>"#, bullets("ul", sentences)),
        section("failed", "What failed", listed(failed)),
        section(
            "proved",
            "What was proved",
            listed(of_the_whole) + &folded("What was proved of the parts", listed(of_parts)),
        ),
        section("assumed", "What it assumes", bullets(r#"ul class="plain""#, outline.axioms.keys().map(axiom))),
    ]
    .concat()
}

fn section(id: &str, heading: &str, body: String) -> String {
    if body.is_empty() { body } else { format!("<h2 id=\"{id}\">{heading}</h2>\n{body}") }
}

pub fn report(findings: &Findings) -> String {
    let outline = Outline::new(findings);
    let hashes = findings
        .sources
        .files
        .iter()
        .map(|source| format!("{}  {}\n", source.sha256(), escaped(&super::one_line(&source.name))));
    let how = "<p>Anyone can check the proofs again, with no solver. The first command writes a certificate, and the \
               second audits it.</p>";
    let sources = [
        "<p>This report is about the files with these SHA-256 hashes.</p>".into(),
        wrapped("pre", hashes),
        how.into(),
        wrapped("pre", [escaped(&outline.audit_commands().join("\n"))]),
    ];
    let body = [
        summary(&outline),
        outline.units().iter().map(|(&unit, claims)| module_section(&outline, unit, claims)).collect(),
        section(
            "assumptions",
            "The assumptions in full",
            outline.axioms.keys().map(|&key| assumption(&outline, key)).collect(),
        ),
        section(
            "findings",
            "Findings about the model",
            findings.remarks.iter().enumerate().map(|(at, remark)| finding(findings, at, remark)).collect(),
        ),
        section("sources", "Sources, and how to audit them", sources.concat()),
    ]
    .concat();
    let first = outline.units().keys().next().map_or(String::new(), |&unit| module_anchor(unit));
    let entries = [
        ("failed", "Failed"),
        ("proved", "Proved"),
        (&*first, "Claims in full"),
        ("assumptions", "Assumptions"),
        ("findings", "Findings"),
        ("sources", "Sources"),
    ];
    let menu = entries
        .iter()
        .filter(|entry| body.contains(&format!("<h2 id=\"{}\"", entry.0)))
        .map(|(id, name)| format!(r##"<a href="#{id}">{name}</a> "##));
    let chosen = (0..timing::MAX_SCANS).map(|at| format!(".scans>input:nth-of-type({}):checked~div .on{at}", at + 1));
    let style = format!("{}{}{{fill:#8fdca8}}", include_str!("style.css"), Vec::from_iter(chosen).join(","));
    let title =
        format!("{}: {}", if findings.audited { "Audit report" } else { "Proof report" }, escaped(&outline.title()));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" \
         content=\"width=device-width, initial-scale=1\">\n<meta http-equiv=\"Content-Security-Policy\" \
         content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\"><link rel=\"icon\" \
         href=\"data:,\">\n<title>{title}</title><style>{style}</style></head>\n<body><h1>{title}</h1>{}{body}</\
         body></html>\n",
        wrapped("nav", menu)
    )
}
