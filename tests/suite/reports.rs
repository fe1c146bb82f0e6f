//! The reports for the reviewer, and the files for other tools.

use crate::messages::FAULTY;
use crate::program::Folder;

pub const MARKUP: &str = "<img src=x onerror=alert(1)> **bold** & [link](x)";

/// A script and a program with markup in a doc comment and in the name of a step.
pub fn with_markup() -> Folder {
    let folder = Folder::copy_of("tests/samples");
    folder.write(
        "plant.proof",
        FAULTY.replace("It comes to rest.", MARKUP).replace("It never pumps into a full tank.", MARKUP),
    );
    let program = folder.text("press.xml");
    let step = program.split("<step ").nth(2).unwrap().split("name=\"").nth(1).unwrap().split('"').next().unwrap();
    folder.write("press.xml", program.replace(&format!("\"{step}\""), "\"&lt;img src=x&gt;\""));
    folder
}

#[test]
fn the_markdown_report() {
    let folder = Folder::with("plant.proof", FAULTY);
    folder.run("check plant.proof --jobs 1 --only Plant.no_overflow --only Lamp.settles --report out.md");
    insta::assert_snapshot!(folder.text("out.md").replace(env!("CARGO_PKG_VERSION"), "VERSION"));
}

#[test]
fn text_from_the_sources_stays_text_in_every_format() {
    let folder = with_markup();
    for file in ["plant.proof", "press.xml"] {
        folder.run(&format!("check {file} --report out.html --report out.md --junit out.xml --vcd out.vcd"));
        assert!(folder.text("out.html").contains("img src=x"));
        assert!(["out.html", "out.xml"].iter().all(|report| !folder.text(report).contains("<img")));
        let prose: String = folder.text("out.md").split("```").step_by(2).collect();
        assert!(!prose.contains("<img") && !prose.contains("**bold**") && !prose.contains("[link]("), "{prose}");
    }
}

#[test]
fn junit_has_a_case_for_each_claim_and_vcd_a_value_for_each_change() {
    let folder = Folder::with("plant.proof", FAULTY);
    let checked = folder.json("check plant.proof --junit out.xml --vcd out.vcd");
    let text = folder.text("out.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let count = |name: &str| document.descendants().filter(|node| node.has_tag_name(name)).count();
    assert_eq!((count("testcase"), count("failure")), (checked.claims().len(), 3));
    folder.run("check plant.proof --only Lamp.settles --jobs 1 --vcd out.vcd");
    insta::assert_snapshot!(folder.text("out.vcd").replace(env!("CARGO_PKG_VERSION"), "VERSION"));
}

#[test]
fn the_audit_gives_the_report_from_the_certificate_alone() {
    let (folder, elsewhere) = (Folder::copy_of("examples/b11"), Folder::new());
    folder.json("check b11.proof --certificate out.pcert --report out.md").passes();
    elsewhere.write("out.pcert", folder.bytes("out.pcert"));
    elsewhere.json("audit out.pcert --report out.md").passes();
    let audited = elsewhere.text("out.md").replace("Audit report", "Proof report").replace("Audited", "Checked");
    let warnings = "## Warnings\n\nAn audit does not search, so it does not repeat the warnings of the check.\n\n";
    assert_eq!(audited.replace(warnings, ""), folder.text("out.md"));
}

#[test]
fn a_row_of_a_thousand_parts_makes_a_short_report() {
    let script = "module Valve { input open: bool; output flow: bool; axiom passes: always (flow <-> open); theorem tight: always (flow -> open); }
        module Row { part v[j in 1..1000] = Valve(open = false); theorem dry: all(always !v[j].flow for j in 1..1000) using v[*].tight; }";
    let folder = Folder::with("row.proof", script);
    folder.json("check row.proof --report out.html").passes();
    assert!(folder.bytes("out.html").len() < 200_000);
}

#[test]
fn a_formula_that_is_very_deep_or_very_long_is_reported_whole() {
    let deep = format!("{}a{}", "(a && (b || !".repeat(2000), "))".repeat(2000));
    let long = Vec::from_iter((0..5000).map(|at| format!("x != {at}"))).join(" && ");
    let script = format!(
        "module M {{ input a, b: bool; input x: int; theorem deep: always {deep} by sorry; theorem long: always ({long}) by sorry; }}"
    );
    let folder = Folder::with("m.proof", script);
    assert_eq!(folder.run("check m.proof --report out.html --report out.md").code, 1);
    let summary = folder.text("out.md").split("id=\"details\"").next().unwrap().to_string();
    assert!(summary.contains("- `x` is not `4999`") && summary.contains("(b || !a))))") && summary.len() < 200_000);
}
