//! The verdicts as JUnit XML, which CI servers show as tests.

use super::{cause, escaped, whereabouts};
use crate::findings::{ClaimId, Findings, Status, Verdict};
use crate::syntax::Severity;

fn case(class: &str, name: &str, fault: Option<(&str, &str, &str, String)>) -> String {
    let inner = fault.map_or(String::new(), |(tag, kind, message, details)| {
        format!(r#"<{tag} type="{kind}" message="{}">{}</{tag}>"#, escaped(message), escaped(&details))
    });
    format!("    <testcase classname=\"{}\" name=\"{}\">{inner}</testcase>\n", escaped(class), escaped(name))
}

/// A claim that is `unknown`, and each error, is an `error`. Any other claim that is not true is a `failure`.
pub fn report(findings: &Findings) -> String {
    let of_claim = |(&id, verdict): (&ClaimId, &Verdict)| {
        let (module, claim) = findings.claim(id);
        let fault = verdict.outcome.as_ref().err().filter(|reason| !reason.status.is_good()).map(|reason| {
            let details = Vec::from_iter(
                reason.scenario.iter().flat_map(|own| cause::notes(&findings.sources, own)).chain(reason.notes.clone()),
            )
            .join("\n");
            (
                if reason.status == Status::Unknown { "error" } else { "failure" },
                reason.status.word(),
                &*reason.message,
                details,
            )
        });
        case(&module.name, &claim.name, fault)
    };
    let errors = findings
        .remarks
        .iter()
        .map(|remark| &remark.diagnostic)
        .filter(|diagnostic| diagnostic.severity == Severity::Error);
    let of_errors = errors.map(|error| {
        case(
            "plantproof",
            &format!("{}{}", error.code, whereabouts(findings, error.span)),
            Some(("error", error.code, &error.message, error.notes.join("\n"))),
        )
    });
    let cases: Vec<String> = findings.verdicts.iter().map(of_claim).chain(of_errors).collect();
    let count = |tag: &str| cases.iter().filter(|case| case.contains(tag)).count();
    let counts = format!(r#"tests="{}" failures="{}" errors="{}""#, cases.len(), count("<failure "), count("<error "));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"plantproof\" \
         {counts}>\n{}  </testsuite>\n</testsuites>\n",
        cases.concat()
    )
}
