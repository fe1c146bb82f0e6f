//! The verified checker and the kernel give the same answers. `make test-verified` builds the one and runs these tests.

use crate::forgeries::{certificate_of, forge_contracts, forge_false_claims, mutate, proved};
use crate::layout::Tree;
use crate::program::{Folder, Output, cases, files_in, in_project};
use crate::random::Formula;
use fastrand::Rng;
use plantproof::{Claim, Status};
use std::collections::BTreeSet;
use std::process::Command;

fn verify(certificate: &[u8]) -> Output {
    let folder = Folder::with("out.pcert", certificate);
    Output::of(Command::new(in_project("target/verified-audit")).arg(folder.path("out.pcert")))
}

/// What follows these words in each line that starts with them.
fn after<'a>(words: &'a str, text: &'a str) -> impl Iterator<Item = &'a str> {
    text.lines().filter_map(move |line| line.trim_start().strip_prefix(words)).map(str::trim_start)
}

/// A claim, and the names of the axioms and the requirements that it rests on.
type Accepted = (String, [BTreeSet<String>; 2]);

fn accepted(output: &Output) -> BTreeSet<Accepted> {
    let name = |line: &str| line.split_once(": ").unwrap().0.to_string();
    let claim = |text: &str| {
        (name(text.trim_start()), ["assumes ", "requires "].map(|word| after(word, text).map(name).collect()))
    };
    format!("\n{}", output.out).split("\naccepted ").skip(1).map(claim).collect()
}

/// The claims as the audit finds them. The two checkers must agree on all that both report.
fn agreed(certificate: &Tree) -> Vec<Claim> {
    let bytes = certificate.to_certificate();
    let (audit, verified) = (plantproof::audit(&bytes), verify(&bytes));
    let (diagnostics, claims) = (audit.diagnostics(), audit.claims());
    let both = format!("{diagnostics:?}\n{claims:?}\n{}", verified.out);
    // Of modules that are not those of the sources, the audit says only whether the kernel accepts all the proofs.
    let all_are_right = diagnostics.iter().any(|each| each.code == "other-reading");
    assert_eq!(verified.code, i32::from(!all_are_right && audit.exit_code() != 0), "{both}");
    if all_are_right || diagnostics.iter().any(|each| each.message.contains("not those of the sources")) {
        return claims;
    }
    let confirmed = claims.iter().filter(|claim| claim.status == Status::Proved);
    let grounded = |claim: &Claim| {
        (claim.name.clone(), [&claim.assumptions, &claim.requires].map(|names| names.iter().cloned().collect()))
    };
    assert_eq!(accepted(&verified), confirmed.map(grounded).collect(), "{both}");
    let json: serde_json::Value = serde_json::from_str(&audit.to_json()).unwrap();
    for module in json["modules"].as_array().into_iter().flatten().filter(|module| module["name"] != "") {
        let has_run = after("has a run", &verified.out).any(|name| module["name"] == name);
        assert_eq!(has_run, module["consistency"] != "not-shown", "{module}\n{both}");
    }
    claims
}

#[test]
#[ignore = "needs target/verified-audit"]
fn both_judge_the_forgeries_of_false_claims_alike() {
    forge_false_claims(agreed);
}

#[test]
#[ignore = "needs target/verified-audit"]
fn both_judge_the_forgeries_of_contracts_alike() {
    forge_contracts(agreed);
}

/// Between them, the certificates of the scripts in `tests/records` use each rule of the format.
#[test]
#[ignore = "needs target/verified-audit"]
fn both_judge_changes_to_every_kind_of_record_alike() {
    let (mut used, mut all_pass, mut some_pass, mut none_pass) = (BTreeSet::new(), 0, 0, 0);
    let folder = Folder::copy_of("tests/records");
    for script in files_in(&folder.path(""), ".proof") {
        folder.json(&format!("check {} --no-cache --jobs 1 --certificate out.pcert", script.display())).passes();
        let mut genuine = Tree::of_certificate(&folder.bytes("out.pcert"));
        genuine.visit(&mut |tree| match &*tree.shape {
            "Rule" | "Node" | "Case" | "Range" | "Support" | "Wait" | "Clock" => {
                _ = used.insert((tree.shape.clone(), tree.number))
            }
            "Run" => _ = used.insert(("endless".into(), tree.at("endless").number)),
            _ => {}
        });
        let claims = proved(agreed(&genuine)).len();
        for seed in cases(500) {
            let (rng, mut changed) = (&mut Rng::with_seed(seed), genuine.clone());
            let part = ["proofs", "proofs.steps", "proofs.safeties", "proofs.claims", "statement.0"][seed as usize % 5];
            (0..rng.usize(1..3)).for_each(|_| mutate(rng, changed.at(part)));
            *match proved(agreed(&changed)).len() {
                0 => &mut none_pass,
                count if count < claims => &mut some_pass,
                _ => &mut all_pass,
            } += 1;
        }
    }
    let count = |shape: &str| used.iter().filter(|kind| kind.0 == shape).count();
    let kinds = ["Rule", "Node", "Case", "Range", "Support", "Wait", "Clock", "endless"];
    // No engine puts a `Choice` or a `Floor` into these invariants. The tableau makes both.
    assert_eq!(kinds.map(count), [14, 5, 2, 3, 2, 1, 1, 2], "{used:?}");
    println!("all claims pass in {all_pass}, some in {some_pass}, and none in {none_pass}");
    assert!(all_pass.min(some_pass).min(none_pass) > 300);
}

/// The decoder and the printer are trusted. Here the language's own parser judges them.
#[test]
#[ignore = "needs target/verified-audit"]
fn a_printed_formula_is_read_back_as_the_same_term() {
    let written = [
        "a' && next (a || prev b) && (once a <-> historically !b) && (a || b && !a)",
        "(a until b) && (a unless b) && (a release b) && (a since b) && (a +> b) && ((a -> b) -> (a -> b))",
        "always (n - (i - 2) * 3 < abs(-i) + min(n, 1) - max(i, -4)) -> eventually (n div 2) mod 3 <= n * (n + 1)'",
        "(if a then x / 3 else -1.5) >= 2.0 && (if e == red then a else e' != green) && !(always a) && (always a) && b",
    ];
    let random = cases(40).map(|seed| Formula::temporal(&mut Rng::with_seed(seed), 5).to_string());
    for formula in written.map(String::from).into_iter().chain(random) {
        let printed = |formula: &str| {
            let signals = "input a, b, p: bool; input n: 0..3; input i: int; input x: real; input e: {red, green};";
            let script = format!("module M {{ {signals} theorem t: {formula}; }}");
            verify(&certificate_of(&script).to_certificate()).out
        };
        let first = printed(&format!("({formula}) -> ({formula})"));
        assert_eq!(printed(after("accepted     M.t:", &first).next().expect(&first)), first, "{formula}");
    }
}

#[test]
#[ignore = "needs target/verified-audit"]
fn it_says_no_more_than_it_has_checked() {
    let mut certificate = certificate_of(
        "module M { input p: bool; axiom never: always !p; theorem t: always !p using never; }
         module N { input p: bool; theorem wrong: always p; }",
    );
    certificate.at("proofs.safeties.0.run").children.clear();
    let bytes = certificate.to_certificate();
    let output = verify(&bytes);
    for line in
        ["assumes never: always (!p)\n", "no run shown M,", "not covered  N.wrong\n", "1 accepted, 0 rejected, 1 not"]
    {
        assert!(output.code == 0 && output.out.contains(line), "{line}\n{}", output.out);
    }

    certificate.at("statement.0.modules.0.claims.0.name").bytes = b"t\naccepted \x1b[2K".into();
    assert!(verify(&certificate.to_certificate()).out.contains(r"M.t\u{a}accepted \u{1b}[2K: always"));

    let rng = &mut Rng::with_seed(0);
    for _ in cases(200) {
        let (at, mut flipped) = (rng.usize(..bytes.len()), bytes.clone());
        flipped[at] ^= 1 << rng.u8(..8);
        for output in [verify(&flipped), verify(&bytes[..at])] {
            assert!(output.code == 1 && output.out.starts_with("rejected     the whole"), "{}", output.out);
        }
    }
}
