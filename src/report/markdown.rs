//! The report as Markdown.

use super::outline::{Basis, Outline, shortened};
use super::{english, list, one_line, printable, table::table};
use crate::annotated::ClaimKind;
use crate::findings::{ClaimId, Findings};

/// Text that stays text, on one line.
fn plain(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let is_inside_a_word = |at: usize| {
        at > 0
            && characters[at - 1].is_alphanumeric()
            && characters.get(at + 1).is_some_and(|next| next.is_alphanumeric())
    };
    let starts_a_list = |at: usize| characters[..at].iter().all(char::is_ascii_digit);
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

fn bullets(items: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(items.into_iter().map(|item| format!("- {item}"))).join("\n")
}

fn claim(outline: &Outline<'_>, id: ClaimId, blocks: &mut Vec<String>) {
    let (findings, verdict) = (outline.findings, &outline.findings.verdicts[&id]);
    let (module, claim) = findings.claim(id);
    blocks.push(format!("### {}: {}", plain(&findings.name(id)), verdict.status().word()));
    blocks.extend(claim.doc.as_deref().map(plain));
    blocks.extend([
        fenced(&shortened(claim.written())),
        bullets(english::of_claim(claim).iter().map(|sentence| plain(sentence))),
    ]);
    blocks.extend(verdict.condition(claim).map(|condition| format!("It holds if {}.", plain(&condition.to_string()))));
    if let Err(reason) = &verdict.outcome {
        blocks.push(format!("Why: {}.", plain(&reason.message)));
        blocks.extend(reason.scenario.iter().map(|scenario| fenced(&table(scenario))));
        blocks.push(bullets(reason.notes.iter().map(|note| plain(note))));
    }
    let assumptions = verdict.assumptions(module);
    blocks.extend((!assumptions.is_empty()).then(|| format!("It assumes {}.", plain(&list(&assumptions)))));
    let step = |(at, step): (usize, &super::outline::Step)| {
        let used = Vec::from_iter(step.used.iter().map(|&basis| outline.name(basis)));
        let (name, from) = (
            step.name.as_ref().map_or(String::new(), |name| format!("{name}: ")),
            if used.is_empty() { "" } else { ", from " },
        );
        format!(
            "{}. {}",
            at + 1,
            plain(&format!("{name}{}. {}{from}{}.", shortened(step.formula), step.how, list(&used)))
        )
    };
    blocks.push(Vec::from_iter(outline.proofs.get(&id).into_iter().flatten().enumerate().map(step)).join("\n"));
}

pub fn report(findings: &Findings) -> String {
    let outline = Outline::new(findings);
    let (heading, sentences) = outline.verdict();
    let mut blocks =
        vec![format!("# Proof report: {}", plain(&outline.title())), format!("**{heading}**"), bullets(sentences)];
    let line = |id: ClaimId| format!("{}: {}", plain(&findings.name(id)), findings.verdicts[&id].status().word());
    let (failed, mut main) =
        (outline.with_status(|status| !status.is_good()), outline.with_status(|status| status.is_good()));
    main.retain(|&id| findings.claim(id).1.kind != ClaimKind::Lemma);
    let axiom = |(&key, claims): (&(usize, usize), &crate::logic::Set<ClaimId>)| {
        let (axiom, doc) = outline.axiom(key);
        let (said, falling) = (
            doc.unwrap_or_else(|| english::reading(axiom.formula).join(" ")),
            Vec::from_iter(claims.iter().map(|&id| findings.name(id))),
        );
        format!(
            "**{}** {} With it would fall: {}.",
            plain(&outline.name(Basis::Axiom(key.0, key.1))),
            plain(&said),
            plain(&list(&falling))
        )
    };
    let remark = |remark: &crate::findings::Remark| {
        plain(&format!(
            "{}: {}{}",
            remark.diagnostic.code,
            remark.diagnostic.message,
            super::whereabouts(findings, remark.diagnostic.span)
        ))
    };
    let sections = [
        ("What failed", bullets(failed.into_iter().map(line))),
        ("What was proved", bullets(main.into_iter().map(line))),
        ("What it assumes", bullets(outline.axioms.iter().map(axiom))),
        ("Findings", bullets(findings.remarks.iter().map(remark))),
    ];
    blocks.extend(
        sections
            .into_iter()
            .filter(|section| !section.1.is_empty())
            .flat_map(|(heading, body)| [format!("## {heading}"), body]),
    );
    for (unit, claims) in outline.units() {
        let module = &findings.script.units[unit].module;
        blocks.extend((!module.name.is_empty()).then(|| format!("## Module {}", plain(&module.name))));
        blocks.push(bullets(outline.module_notes(unit).iter().map(|note| plain(note))));
        claims.into_iter().for_each(|id| claim(&outline, id, &mut blocks));
    }
    let hashes = findings.sources.files.iter().map(|source| format!("{}  {}", source.sha256(), one_line(&source.name)));
    blocks.extend([
        "## Sources".into(),
        fenced(&Vec::from_iter(hashes).join("\n")),
        "To check the proofs again, with no solver:".into(),
    ]);
    blocks.push(fenced(&outline.audit_commands().join("\n")));
    blocks.retain(|block| !block.is_empty());
    printable(&blocks.join("\n\n")) + "\n"
}
