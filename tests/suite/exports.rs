//! What is exported gets the same verdicts when it is read in again. `peers` asks other tools.

use crate::program::{Folder, cases};

#[test]
fn random_modules_keep_their_verdicts_through_smv_and_aiger() {
    for seed in cases(40) {
        let (text, expected) = crate::properties::script(seed, "0..2", "");
        let folder = Folder::with("m.proof", &text);
        for (format, file) in [("smv", "m.smv"), ("aiger", if seed % 2 == 0 { "m.aig" } else { "m.aag" })] {
            assert_eq!(folder.run(&format!("export m.proof --to {format} --module M -o {file}")).code, 0);
            let checked = folder.json(&format!("check {file} --no-cache"));
            for (name, status) in expected.iter().filter_map(|(name, status)| Some((name.strip_prefix("M.")?, *status)))
            {
                let found =
                    if name == "r" { checked.status("never_r") == "refuted" } else { checked.status(name) == "proved" };
                assert_eq!(
                    found,
                    status == "proved" || (status == "vacuous" && name != "r"),
                    "seed {seed}, {name} as {format}\n{text}"
                );
            }
        }
    }
}

/// The names of the claims say what they are.
pub const TIME_IN_VALUES: &str = "module M {
  input p, q: bool;
  def seen = (if once p then 1 else 0) + (if !p since q then 1 else 0);
  theorem proved_grows: always (p -> next (seen >= 1));
  theorem proved_next: always (p -> (if once p then 1 else 0)' == 1);
  theorem proved_future: always (q -> (if eventually q then 2 else 0) + seen >= 3);
  theorem refuted_both: always seen < 2;
  theorem refuted_future: always (if eventually q then 1 else 0) == 1;
}";

#[test]
fn a_temporal_condition_inside_a_value_goes_through_smv() {
    let folder = Folder::with("m.proof", TIME_IN_VALUES);
    assert_eq!(folder.run("export m.proof --to smv -o m.smv").code, 0);
    let checked = folder.json("check m.smv");
    assert_eq!(checked.with_status("proved"), ["proved_grows", "proved_next", "proved_future"]);
    assert_eq!(checked.with_status("refuted"), ["refuted_both", "refuted_future"]);
}

#[test]
fn a_reachable_claim_does_not_take_the_name_of_another_claim() {
    let text = "module M {
      input p: bool;
      reachable on: p;
      theorem never_on: always (p || !p);
      reachable on_2: p && !p;
    }";
    let folder = Folder::with("m.proof", text);
    for (format, file) in [("smv", "m.smv"), ("aiger", "m.aag")] {
        assert_eq!(folder.run(&format!("export m.proof --to {format} -o {file}")).code, 0);
        let checked = folder.json(&format!("check {file}"));
        assert_eq!(checked.with_status("proved"), ["never_on", "never_on_2"], "{format}");
        assert_eq!(checked.with_status("refuted"), ["never_on_3"], "{format}");
    }
    let clauses = folder.run("export m.proof --to smtlib").out;
    let names = Vec::from_iter(clauses.lines().filter_map(|line| line.strip_prefix("(echo \"")?.strip_suffix("\")")));
    assert_eq!(names, ["never_on_3", "never_on", "never_on_2"]);
}

#[test]
fn automata_keep_their_verdict_through_spaceex() {
    for seed in cases(20) {
        let (text, truths) = crate::automata::random_automaton(seed);
        let folder = Folder::with("a.proof", text);
        assert_eq!(folder.run("export a.proof --to spaceex -o a.xml").code, 0);
        assert_eq!(
            folder.json("check a.xml").status("safe"),
            if truths.contains(&false) { "refuted" } else { "proved" },
            "seed {seed}"
        );
    }
    let folder = Folder::copy_of("examples/hybrid");
    for (pause, status) in [("pause = 11", "proved"), ("pause = 3", "refuted")] {
        folder.write("m.proof", folder.text("tank.proof").replace("pause = 11", pause));
        assert_eq!(folder.run("export m.proof --module OneUnitEvery21 --to spaceex -o m.xml").code, 0);
        assert_eq!(folder.json("check m.xml").status("safe"), status);
    }
}

/// A pump that is switched at two marks, after a delay, with the true bounds on the level and bounds just inside them.
#[test]
fn a_chart_with_its_equations_keeps_its_verdicts_through_spaceex() {
    let mut verdicts = Vec::new();
    for seed in cases(12) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (high, rate, cycle, wait) = (rng.u32(60..70), rng.u32(1..4), rng.u32(1..4), rng.u32(..3));
        let code = format!(
            "PROGRAM Pump VAR_INPUT level : REAL; off : BOOL; END_VAR
             INITIAL_STEP Filling: END_STEP STEP Full: END_STEP STEP Draining: END_STEP
             TRANSITION FROM Filling TO Full := level >= {high}.0 OR off; END_TRANSITION
             TRANSITION FROM Full TO Draining := Full.T >= T#{wait}s; END_TRANSITION
             TRANSITION FROM Draining TO Filling := level <= 40.0; END_TRANSITION END_PROGRAM"
        );
        let times =
            if seed % 2 == 0 { format!("cycle = {cycle}") } else { format!("min_cycle = 1, max_cycle = {cycle}") };
        let folder = Folder::with("p.st", code);
        folder.write(
            "p.proof",
            format!(
                "module Pump = plc(\"p.st\", dialect = openplc, {times}) {{ axiom first: level == 50;
                 ode rises in Filling, Full flow level: 1..{rate}; ode falls in Draining flow level: -2;
                 theorem safe: always level <= {}; }}",
                high + rate * (rng.u32(..3) * cycle + wait)
            ),
        );
        let exported = folder.run("export p.proof --to spaceex -o p.xml");
        assert_eq!(exported.code, 0, "{}", exported.err);
        verdicts.push(folder.json("check p.proof").status("Pump.safe").to_string());
        assert_eq!(folder.json("check p.xml").status("safe"), verdicts[verdicts.len() - 1], "seed {seed}");
    }
    assert!(["proved", "refuted"].iter().all(|status| verdicts.contains(&status.to_string())));
    let folder = Folder::copy_of("examples/hybrid");
    for (example, status) in [("one-tank", "proved"), ("two-tanks", "refuted")] {
        assert_eq!(folder.run(&format!("export {example}.proof --to spaceex -o m.xml")).code, 0);
        assert_eq!(folder.json("check m.xml").status("safe"), status);
    }
}

#[test]
fn a_linear_equation_is_exported_as_it_is_and_not_as_its_enclosure() {
    let folder = Folder::copy_of("examples/hybrid");
    insta::assert_snapshot!(folder.run("export thermostat.proof --to uppaal").out);
    assert_eq!(folder.run("export thermostat.proof --to spaceex -o m.xml").code, 0);
    assert!(
        folder.text("m.xml").contains("== (100 - heat) * 0.02") && folder.text("m.cfg").contains("scenario = supp")
    );
    folder.edit("thermostat.proof", "axiom first:", "axiom warm: always heat > 0; axiom first:");
    let refused = folder.run("export thermostat.proof --to spaceex");
    assert!(refused.code == 2 && refused.err.contains("no axioms but its equations"), "{}", refused.err);
}

#[test]
fn the_uppaal_file_has_the_elements_of_its_document_type_in_order() {
    let text = Folder::copy_of("examples/hybrid").run("export tank.proof --module OneUnitEvery21 --to uppaal").out;
    let document = roxmltree::Document::parse_with_options(
        &text,
        roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() },
    )
    .unwrap();
    let kinds = |node: roxmltree::Node| {
        let mut names =
            Vec::from_iter(node.children().filter(|child| child.is_element()).map(|child| child.tag_name().name()));
        names.dedup();
        names.join(" ")
    };
    assert_eq!(kinds(document.root_element()), "declaration template system queries");
    for template in document.descendants().filter(|node| node.has_tag_name("template")) {
        assert_eq!(kinds(template), "name location init transition");
        let ids = Vec::from_iter(template.children().filter_map(|node| node.attribute("id")));
        assert!(template.descendants().filter_map(|node| node.attribute("ref")).all(|target| ids.contains(&target)));
    }
    insta::assert_snapshot!(text);
}

#[test]
fn a_format_that_cannot_hold_the_module_says_so() {
    let folder = Folder::copy_of("examples/starter");
    for (format, message) in [
        ("smv", "needs finite types"),
        ("aiger", "needs finite types"),
        ("uppaal", "automata"),
        ("spaceex", "automata"),
    ] {
        let output = folder.run(&format!("export plant.proof --to {format} -o out"));
        assert!(output.code == 2 && output.err.contains(message) && !folder.path("out").exists(), "{}", output.err);
    }
    assert_eq!(folder.run("export plant.proof --to smtlib").out.matches("(check-sat)").count(), 2);
}

fn exported(script: &str, format: &str) -> crate::program::Output {
    Folder::with("m.proof", script).run(&format!("export m.proof --to {format}"))
}

/// An automaton with these items, and with `t` and an edge that has this guard.
fn timer(items: &str, guard: &str) -> String {
    format!(
        "automaton A {{ {items} output t: real = 0; location a {{ flow t: 1; when {guard} goto b; }} location b {{}}
         theorem stays: always location == a; }}"
    )
}

/// `s` sends on its one edge, and `r` receives on its own.
fn pair(sender: &str, receiver: &str, invariant: &str) -> String {
    format!(
        "automaton S {{ send ring; input m: 0..1; output n: 0..1 = 0; location a {{ {sender} goto b; }} location b {{}} }}
         automaton R {{ receive ring; input n: 0..1; output m: 0..1 = 0; location a {{ {receiver} goto b; }}
           location b {{ invariant {invariant}; }} }}
         module M {{ part s = S(m = r.m); part r = R(ring = s.ring, n = s.n); theorem t: always r.location == a; }}"
    )
}

#[test]
fn what_the_other_tool_would_take_differently_is_refused() {
    let both = &["uppaal", "spaceex"][..];
    for (script, formats, why) in [
        (timer("input n: 0..3; axiom first: n == 0;", "n == 2"), both, "`n`"),
        (timer("param n: 0..3;", "2 * n == 1"), both, "`n`"),
        (timer("send ring; axiom silent: always !ring;", "true send ring"), both, "axioms"),
        (timer("", "t >= 1/3"), &["uppaal"], "exactly"),
        (timer("output u: real = 3;", "true").replace("flow t: 1;", "invariant u >= 2;"), &["uppaal"], "clocks at 0"),
        (timer("output u: real = 3;", "true").replace("flow t: 1;", "invariant u <= 2;"), both, "starts outside"),
        (pair("send ring do n := 1", "on ring do m := n", "true"), &["uppaal"], "has assigned"),
        (pair("when m == 0 do n := 1", "when n == 0 do m := 1", "true"), both, "at once"),
        (pair("do n := 1", "", "n == 0"), both, "can change without it"),
    ] {
        for format in formats {
            let output = exported(&script, format);
            assert!(output.code == 2 && output.err.contains(why), "{format}: {script}: {}", output.err);
        }
    }
}

#[test]
fn uppaal_gets_constants_guards_and_names_that_keep_the_model() {
    for (script, wanted) in [
        (timer("param limit: real; axiom five: limit == 5;", "t >= limit"), "const int limit = 5;"),
        (timer("output exp, M, INT8_MAX: real = 0;", "true"), "clock exp_;\nclock M_;\nclock INT8_MAX_;"),
        (
            pair("send ring", "on ring", "m >= 1"),
            "<label kind=\"guard\">1 &#60;= r_m</label><label kind=\"synchronisation\">s_ring?",
        ),
    ] {
        let text = exported(&script, "uppaal").out;
        assert!(text.contains(wanted), "{wanted}: {text}");
    }
    assert!(!exported(&pair("", "on ring", "true"), "uppaal").out.contains("s_ring"));
}

#[test]
fn spaceex_gets_joint_resets_and_inputs_that_keep_the_verdict() {
    for (script, status) in [
        (pair("send ring do n := 1", "on ring when n == 0", "true"), "refuted"),
        (pair("send ring do n := 1", "on ring when n == 1", "true"), "proved"),
        (pair("", "on ring", "true"), "proved"),
        (timer("input u: real; axiom first: u == 0;", "u == 1 && t == 0"), "refuted"),
    ] {
        let folder = Folder::with("m.proof", &script);
        assert_eq!(folder.run("export m.proof --to spaceex -o m.xml").code, 0);
        for file in ["m.proof", "m.xml"] {
            assert_eq!(folder.json(&format!("check {file}")).claims()[0]["status"], status, "{file}: {script}");
        }
    }
}

#[test]
fn names_stay_apart_from_keywords_and_from_each_other() {
    let text = exported("module M { input Word, FUN, ITYPE: bool; theorem t: Word || FUN || ITYPE; }", "smv").out;
    assert!(["Word_ :", "FUN_ :", "ITYPE_ :"].iter().all(|name| text.contains(name)), "{text}");
    let text = exported(&timer("input dt: real;", "dt > 1"), "smtlib").out;
    assert!(text.contains("|dt.|") && text.contains("|%Dt'|"), "{text}");
}
