//! The JSON document. Fields may be added, and none changes its meaning.

use super::{Consistency, assumed_ranges, with_constraints};
use crate::annotated::ClaimKind;
use crate::findings::{Bearer, ClaimId, Findings, Remark, Requirement, Suggestion, Verdict};
use crate::logic::{Map, Named, Run, Span, Term, Type, Value};
use serde_json::{Value as Json, json};

pub fn document(findings: &Findings) -> Json {
    let mut ranges: Map<usize, Vec<String>> = Map::default();
    let mut claim = |(&id, verdict): (&ClaimId, &Verdict)| {
        let ranges = ranges.entry(id.0).or_insert_with(|| assumed_ranges(findings.claim(id).0));
        claim(findings, id, verdict, ranges)
    };
    let claims: Vec<Json> = findings.verdicts.iter().map(&mut claim).collect();
    let diagnostics: Vec<Json> = findings.remarks.iter().map(|remark| diagnostic(findings, remark)).collect();
    let mut document = json!({ "format": 1, "claims": claims, "diagnostics": diagnostics, "stats": findings.stats });
    document["unchecked"] = findings.unchecked().into();
    for (&unit, regions) in &findings.regions {
        let sets = Vec::from_iter(regions.sets.iter().map(|set| set.0.to_string()));
        document["regions"][&findings.script.units[unit].module.name] =
            json!({ "sets": sets, "complete": regions.complete });
    }
    if let requirements @ [_, ..] = &findings.requirements()[..] {
        document["requirements"] = requirements.iter().map(|each| requirement(findings, each)).collect();
    }
    if let Some(hash) = &findings.certificate_sha256 {
        document["certificate_sha256"] = hash.as_str().into();
    }
    if let Some(since) = &findings.since {
        document["since"] = json!(since);
    }
    if let Some(mutation) = &findings.mutation {
        super::mutation::add_to(&mut document, findings, mutation);
    }
    if findings.audited {
        let source = |source: &crate::elaborate::Source| json!({ "name": source.name, "sha256": source.sha256() });
        document["sources"] = findings.sources.files.iter().map(source).collect();
        document["not_covered"] = findings.not_covered().into();
        document["modules"] = super::audit::modules(findings);
        document["certificate"] = json!({ "format": findings.format, "modules_sha256": findings.statement });
        document["deadlock_not_certified"] = with_constraints(findings).into();
    }
    document
}

fn requirement(findings: &Findings, Requirement { id, listed, bearers, .. }: &Requirement) -> Json {
    let (mut claims, mut axioms) = (Vec::new(), Vec::new());
    for bearer in bearers {
        match bearer {
            Bearer::Claim(id, status) => claims.push(json!({ "name": findings.name(*id), "status": status })),
            Bearer::NotCovered(name) => claims.push(json!({ "name": name, "status": "not covered" })),
            Bearer::Axiom(name) => axioms.push(name),
        }
    }
    json!({ "id": id, "text": listed, "claims": claims, "axioms": axioms })
}

pub(super) fn place(findings: &Findings, span: Option<Span>, object: &mut Json) {
    let position = span.map(|span| findings.sources.position(span));
    object["file"] = span.map(|span| findings.sources.files[span.file].shown()).into();
    object["line"] = position.map(|position| position.0).into();
    object["column"] = position.map(|position| position.1).into();
}

fn claim(findings: &Findings, id: ClaimId, verdict: &Verdict, ranges: &[String]) -> Json {
    let (module, claim) = findings.claim(id);
    let kind = match claim.kind {
        _ if claim.ctl.is_some() => "ctl",
        _ if claim.ensures().is_some() || claim.of_callee().is_some() => "ensure",
        _ if claim.refinement().is_some() => "refines",
        ClaimKind::Theorem => "theorem",
        ClaimKind::Lemma | ClaimKind::Hint => "lemma",
        ClaimKind::Branching => "ctl",
        ClaimKind::Reachable => "reachable",
        ClaimKind::Law => "law",
        ClaimKind::Synthesis => "synthesis",
    };
    let mut object = json!({ "name": findings.name(id), "status": verdict.status(), "kind": kind });
    place(findings, Some(claim.span), &mut object);
    if !module.notation.notes.is_empty() {
        object["reading"] = module.notation.notes.as_slice().into();
    }
    if let granted @ [_, ..] = &module.granted()[..] {
        object["granted"] = granted.into();
    }
    object["doc"] = claim.doc.as_deref().into();
    match &verdict.outcome {
        Ok(_) => {
            object["assumptions"] = verdict.assumptions(module).into();
            object["requires"] = verdict.requires(module).into();
            object["modules"] = verdict.modules(module).into();
            verdict
                .condition(claim)
                .into_iter()
                .for_each(|condition| object["condition"] = condition.to_string().into());
            object["assumed_ranges"] = ranges.into();
            object["consistency"] = json!(Consistency::of(findings, id.0));
        }
        Err(reason) => {
            object["reason"] = reason.message.as_str().into();
            object["notes"] = reason.notes.as_slice().into();
        }
    }
    if findings.audited {
        object["formula"] = verdict.derivation().map_or(claim.formula, |own| own.theorem.formula()).to_string().into();
    }
    if let Some(run) = verdict.run() {
        object["trace"] = trace(run, &module.all_signals());
    }
    let scenario = verdict.outcome.as_ref().err().and_then(|reason| reason.scenario.as_ref());
    if let Some(cause) = scenario.and_then(|scenario| super::cause::json(&findings.sources, scenario)) {
        object["cause"] = cause;
    }
    if !verdict.refinement.is_empty() {
        object["refinement"] = json!(verdict.refinement);
    }
    if !verdict.suggestions.is_empty() {
        let suggestion = |each: &Suggestion| {
            let line = findings.sources.position(each.span).0;
            json!({ "step": each.step, "line": line, "using": each.using, "not_needed": each.not_needed, "lemma": each.lemma.map(|own| own.to_string()) })
        };
        object["suggestions"] = verdict.suggestions.iter().map(suggestion).collect();
    }
    object
}

fn diagnostic(findings: &Findings, Remark { diagnostic, scenario }: &Remark) -> Json {
    let mut object = json!({ "severity": diagnostic.severity, "code": diagnostic.code, "message": diagnostic.message });
    place(findings, diagnostic.span, &mut object);
    object["notes"] = diagnostic.notes.as_slice().into();
    if let Some(scenario) = scenario {
        let named = |&term: &Term| Named { name: term.to_string(), term, declared: term.ty() };
        let signals: Vec<Named> = scenario.run.variables.iter().map(named).collect();
        object["trace"] = trace(&scenario.run, &signals);
    }
    object
}

pub(super) fn value(value: Option<Value>, declared: &Type) -> Json {
    match value {
        None => Json::Null,
        Some(Value::Bool(truth)) => truth.into(),
        Some(Value::Number(number)) if declared.is_integer() => number.to_string().parse().unwrap_or_default(),
        Some(other) => other.to_string().into(),
    }
}

fn trace(run: &Run, signals: &[Named]) -> Json {
    let mut states = vec![serde_json::Map::new(); run.states.len()];
    for Named { name, term, declared } in signals {
        for (state, each) in states.iter_mut().zip(run.values(*term)) {
            state.insert(name.clone(), value(each, declared));
        }
    }
    let mut object = json!({ "states": states, "loop": run.loop_to.filter(|_| run.drifting.is_empty()) });
    if run.endless {
        object["endless"] = true.into();
    }
    if !run.waits.is_empty() {
        object["waits"] = run.waits.iter().map(|(at, steps)| json!({ "after": at, "steps": steps })).collect();
    }
    if let (Some(start), false) = (run.loop_to, run.drifting.is_empty()) {
        object["partial_loop"] =
            json!({ "loop": start, "drifting": Vec::from_iter(run.drifting.iter().map(Term::to_string)) });
    }
    object
}
