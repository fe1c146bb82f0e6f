//! The theorems of a POU, cited for its instances.

use crate::program::{Checked, Folder, cases};
use fastrand::Rng;

const VALVE: &str = "FUNCTION_BLOCK Valve
  VAR_INPUT ask, stop : BOOL; END_VAR
  VAR_OUTPUT open : BOOL; END_VAR
  open := (open OR ask) AND NOT stop;
END_FUNCTION_BLOCK
FUNCTION_BLOCK Pair
  VAR_INPUT stop : BOOL; END_VAR
  VAR inner : Valve; END_VAR
  inner(ask := TRUE, stop := stop);
END_FUNCTION_BLOCK";

const CLOSES: &str = "theorem proved_closes: always (stop' -> !open');";

/// A program with this body, and the modules `Valve` and `Line` with these items.
fn project(body: &str, valve: &str, line: &str) -> Folder {
    let variables = "VAR_INPUT go, halt : BOOL; END_VAR VAR v, w : Valve; row : ARRAY [1..3] OF Valve; pair : Pair; j : INT; END_VAR";
    let folder = Folder::with("p.st", format!("{VALVE}\nPROGRAM Line {variables}\n{body}\nEND_PROGRAM"));
    let script = format!(
        "module Valve = plc(\"p.st\", pou = \"Valve\") {{ {valve} }}\nmodule Line = plc(\"p.st\", pou = \"Line\") {{ {line} }}"
    );
    folder.write("test.proof", script);
    folder
}

fn checked(body: &str, valve: &str, line: &str) -> Checked {
    project(body, valve, line).certified("test.proof")
}

fn notes(checked: &Checked, claim: &str) -> String {
    checked.claim(claim)["notes"].to_string()
}

#[test]
fn a_theorem_holds_of_each_instance_wherever_that_is() {
    let body = "v(ask := go, stop := halt); w(ask := go, stop := v.open); pair(stop := halt);
        FOR j := 1 TO 3 DO row[j](ask := go, stop := halt OR j = 2); END_FOR;";
    let claims = "theorem proved_single: always (halt' -> !v.open') using v.proved_closes;
        theorem proved_apart: always !(v.open' && w.open') using w.*;
        theorem proved_row: always (halt' -> !some(row[j].open' for j in 1..3)) using row[*].proved_closes;
        theorem proved_one: always !row[2].open' using row[2].proved_closes;
        theorem proved_nested: always (halt' -> !pair.inner.open') using pair.inner.proved_closes;
        theorem unproved_other: always (halt' -> !row[3].open') using row[1].proved_closes;
        theorem unproved_untold: always (go' && !halt' -> v.open') using v.proved_closes;
        theorem unproved_false: always (halt' -> !w.open') using v.proved_closes, w.proved_closes;";
    checked(body, CLOSES, claims).is_as_named();
}

#[test]
fn a_parent_cites_an_instance_and_uses_the_names_of_its_module() {
    let folder = project("v(ask := go, stop := halt);", &format!("def shut = !open; {CLOSES}"), "");
    let plant = "module Plant { input alarm: bool; part line = Line(go = true, halt = alarm);
        theorem proved_safe: always (alarm' -> line.v.shut') using line.v.proved_closes; }";
    folder.write("test.proof", folder.text("test.proof") + plant);
    folder.certified("test.proof").is_as_named();
}

#[test]
fn a_false_theorem_of_the_pou_proves_nothing_of_an_instance() {
    let claim = "theorem unproved_shut: always !v.open' using v.refuted_shut;";
    checked("v(ask := FALSE, stop := halt);", "theorem refuted_shut: always !open';", claim).is_as_named();
}

#[test]
fn a_theorem_about_every_scan_does_not_hold_of_an_instance_that_is_not_always_called() {
    let valve = format!("{CLOSES} theorem proved_called: after_every_scan(stop -> !open);");
    let claims = "theorem unproved_each: always (halt' -> !v.open') using v.proved_closes;
        theorem proved_calls: always (halt' && go' -> !v.open') using v.proved_called;
        theorem unproved_all: always (halt' -> !v.open') using v.proved_called;";
    checked("IF go THEN v(ask := TRUE, stop := halt); END_IF;", &valve, claims).is_as_named();
}

#[test]
fn an_instance_that_is_no_run_of_its_pou_gets_none_of_its_theorems() {
    let (valve, claim) = (
        "theorem proved_waits: !open && always (!open && !ask' -> !open');",
        "theorem unproved_shut: always !v.open using v.proved_waits;",
    );
    let twice = checked("v(ask := TRUE, stop := FALSE); v(ask := FALSE, stop := FALSE);", valve, claim);
    assert!(notes(twice.is_as_named(), "Line.unproved_shut").contains("`v` is no run of `Valve`"));
    let folder = project("v(ask := FALSE, stop := halt);", valve, claim);
    folder.edit("p.st", "v, w : Valve;", "v : Valve := (open := TRUE);");
    assert!(notes(folder.certified("test.proof").is_as_named(), "Line.unproved_shut").contains("no run of"));
}

#[test]
fn a_requirement_is_a_claim_at_each_call() {
    let valve = "require apart: !(ask' && stop'); theorem opens: always (ask' -> open');";
    let claims = "theorem first: always (go' && !halt' -> v.open') using v.opens;
        theorem second: always (go' -> w.open') using w.opens;";
    let found = checked("v(ask := go AND NOT halt, stop := halt); w(ask := go, stop := halt);", valve, claims);
    assert_eq!(found.with_status("proved"), ["Valve.opens", "Line.v.apart", "Line.first"]);
    assert_eq!([found.status("Line.w.apart"), found.status("Line.second")], ["refuted", "unproved"]);
    // Only the last call of a scan shows in the signals, and the first may break it.
    let twice = checked("v(ask := TRUE, stop := TRUE); v(ask := go, stop := FALSE);", valve, "");
    assert_ne!(twice.status("Line.v.apart"), "proved");
}

#[test]
fn one_instance_ensures_what_the_next_requires() {
    let valve = "require apart: !(ask' && stop'); theorem closes: always (stop' -> !open');
        theorem opens: always (ask' -> open');";
    let body = "v(ask := go AND NOT halt, stop := halt); w(ask := v.open, stop := halt);";
    let opens = "theorem follows: always (v.open' -> w.open') using w.opens;";
    checked(body, valve, &format!("ensure w.apart using v.closes; {opens}")).passes();
    let late = checked(body, valve, &format!("{opens} ensure w.apart using v.closes;"));
    assert!(notes(&late, "Line.follows").contains("not ensured above"), "{}", late.json);
    assert_eq!(checked(body, valve, "ensure w.apart using w.opens;").status("Line.w.apart"), "unproved");
}

#[test]
fn an_axiom_of_the_pou_must_be_proved_of_the_instance() {
    let valve = "axiom idle: always !ask; theorem proved_shut: always !open;";
    let claims = "theorem proved_idle: always !v.open using v.proved_shut; theorem unproved_busy: always !w.open using w.proved_shut;";
    checked("v(ask := FALSE, stop := halt); w(ask := go, stop := halt);", valve, claims).is_as_named();
}

#[test]
fn a_citation_of_what_is_not_there_is_an_error() {
    for (cite, code) in [("v.opens", "unknown-name"), ("row.proved_closes", "citation")] {
        let claims = format!("theorem a: true using v.proved_closes, row[*].proved_closes, {cite};");
        let body = "v(ask := go); FOR j := 1 TO 3 DO row[j](ask := go); END_FOR;";
        let found = project(body, CLOSES, &claims).json("check test.proof");
        assert_eq!((found.code, found.codes()), (2, vec![code]), "{cite}");
    }
}

#[test]
fn a_time_carries_over_only_at_the_same_cycle() {
    let code = "FUNCTION_BLOCK Guard VAR_INPUT hot : BOOL; END_VAR VAR_OUTPUT trip : BOOL; END_VAR VAR t : TON; END_VAR
          t(IN := hot, PT := T#2s); trip := t.Q; END_FUNCTION_BLOCK
        PROGRAM Line VAR_INPUT heat : BOOL; END_VAR VAR g : Guard; END_VAR g(hot := heat); END_PROGRAM";
    for (cycle, status) in [("T#100ms", "proved"), ("T#500ms", "unproved")] {
        let folder = Folder::with("p.st", code);
        let script = format!(
            "module Guard = plc(\"p.st\", pou = \"Guard\", cycle = T#100ms) {{ theorem trips: always (held_for(hot, 3) -> trip); }}
             module Line = plc(\"p.st\", pou = \"Line\", cycle = {cycle}) {{
               theorem trips: always (held_for(g.hot, 3) -> g.trip) using g.trips; }}"
        );
        folder.write("test.proof", script);
        let found = folder.certified("test.proof");
        assert_eq!([found.status("Guard.trips"), found.status("Line.trips")], ["proved", status]);
    }
}

#[test]
fn beside_an_automaton_a_theorem_is_proved_anew_with_pauses_between_the_scans() {
    let valve = format!("{CLOSES} theorem proved_scans: always (plc.scanned' && stop' -> !open');");
    let folder = project("v(ask := go, stop := halt);", &valve, "def flows = v.open;");
    let plant = "automaton Tank { input open: bool; output level: real = 0; location a { flow level: count(open); } }
        module Plant { part line = Line(go = true, halt = tank.level >= 5); part tank = Tank(open = line.flows);
          theorem proved_stops: always (line.plc.scanned' && tank.level' >= 5 -> !line.v.open') using line.v.proved_scans;
          theorem unproved_at_once: always (tank.level' >= 5 -> !line.v.open') using line.v.*;
          reachable proved_fills: tank.level >= 5; }";
    folder.write("test.proof", folder.text("test.proof").replace("\") {", "\", cycle = 1) {") + plant);
    folder.certified("test.proof").is_as_named();
}

#[test]
fn an_edit_to_one_pou_leaves_the_theorems_of_the_others_in_the_cache() {
    let folder = project("v(ask := go, stop := halt);", CLOSES, "theorem a: always (halt' -> !v.open') using v.*;");
    folder.json("check test.proof").passes();
    folder.edit("p.st", "v(ask := go,", "v(ask := NOT go,");
    assert_eq!(folder.json("check test.proof --only Valve.proved_closes").passes().json["stats"]["searched"], 0);
    folder.edit("p.st", "(open OR ask) AND NOT stop", "open OR ask AND NOT stop");
    assert_eq!(folder.json("check test.proof").status("Line.a"), "unproved");
}

/// The input, the shared variable and the two outputs of the random block.
const NAMES: [&str; 4] = ["i", "s", "x", "y"];

/// A variable by its place, and whether it is taken as it is.
type Literal = (usize, bool);

struct Block(Vec<(usize, [Literal; 2], &'static str)>);

impl Block {
    fn random(rng: &mut Rng) -> Block {
        let mut line =
            |_| (rng.usize(1..4), [(); 2].map(|_| (rng.usize(..4), rng.bool())), ["AND", "OR", "XOR"][rng.usize(..3)]);
        Block((0..4).map(&mut line).collect())
    }

    fn code(&self) -> String {
        let written = |(at, plain): Literal| format!("{}{}", if plain { "" } else { "NOT " }, NAMES[at]);
        self.0
            .iter()
            .map(|&(to, [a, b], op)| format!("{} := {} {op} {};\n", NAMES[to], written(a), written(b)))
            .collect()
    }

    fn call(&self, input: bool, shared: &mut bool, outputs: &mut [bool; 2]) {
        let mut values = [input, *shared, outputs[0], outputs[1]];
        for &(to, operands, op) in &self.0 {
            let [a, b] = operands.map(|(at, plain)| values[at] == plain);
            values[to] = match op {
                "AND" => a && b,
                "OR" => a || b,
                _ => a != b,
            };
        }
        (*shared, *outputs) = (values[1], [values[2], values[3]]);
    }
}

/// The first output and the second, before and after each step that can be reached. They lead the state.
fn steps<S: Copy + PartialEq + Default>(next: impl Fn(([bool; 2], S), [bool; 2]) -> ([bool; 2], S)) -> Vec<[bool; 4]> {
    let (mut states, mut steps) = (vec![([false; 2], S::default())], Vec::new());
    for at in 0.. {
        let Some(&from) = states.get(at) else { break };
        for to in [[false, false], [false, true], [true, false], [true, true]].map(|inputs| next(from, inputs)) {
            steps.push([from.0[0], from.0[1], to.0[0], to.0[1]]);
            states.extend((!states.contains(&to)).then_some(to));
        }
    }
    steps
}

#[test]
fn what_is_carried_over_is_true_of_random_callers_by_brute_force() {
    let calls = ["a(i := p, s := g);", "IF q THEN a(i := p, s := g); END_IF;", "a(i := q, s := g); a(i := p, s := g);"];
    let (mut carried, mut refused) = (0, 0);
    for seed in cases(45) {
        let mut rng = Rng::with_seed(seed);
        let (block, kind) = (Block::random(&mut rng), seed as usize % 3);
        let clauses = [(); 8].map(|_| [(); 3].map(|_| (rng.usize(..4), rng.bool())));
        let of_the_block =
            steps(|(mut own, ()), [input, mut shared]| (block.call(input, &mut shared, &mut own), (own, ())).1);
        let of_the_instance = steps(|(mut a, (mut b, mut g)): (_, ([bool; 2], bool)), [p, q]| {
            [vec![p], Vec::from_iter(q.then_some(p)), vec![q, p]][kind]
                .iter()
                .for_each(|&i| block.call(i, &mut g, &mut a));
            block.call(a[0] != q, &mut g, &mut b);
            (a, (b, g))
        });
        let claims = |owner: &str, proof: &dyn Fn(usize) -> String| -> String {
            let written =
                |(at, plain): Literal| format!("{}{owner}{}", if plain { "" } else { "!" }, ["x", "y", "x'", "y'"][at]);
            let claim = |at: usize| {
                format!("theorem c{at}: always ({}){};\n", clauses[at].map(written).join(" || "), proof(at))
            };
            (0..clauses.len()).map(claim).collect()
        };
        let code = format!(
            "FUNCTION_BLOCK B VAR_INPUT i : BOOL; END_VAR VAR_IN_OUT s : BOOL; END_VAR VAR_OUTPUT x, y : BOOL; END_VAR
             {} END_FUNCTION_BLOCK
             PROGRAM P VAR_INPUT p, q : BOOL; END_VAR VAR a, b : B; g : BOOL; END_VAR {} b(i := a.x XOR q, s := g); END_PROGRAM",
            block.code(),
            calls[kind]
        );
        let folder = Folder::with("p.st", &code);
        let script = format!(
            "module B = plc(\"p.st\", pou = \"B\") {{ {} }} module P = plc(\"p.st\", pou = \"P\") {{ {} }}",
            claims("", &|_| String::new()),
            claims("a.", &|at| format!(" using a.c{at}"))
        );
        folder.write("test.proof", &script);
        let found = folder.certified("test.proof");
        for (at, clause) in clauses.iter().enumerate() {
            let holds =
                |steps: &[[bool; 4]]| steps.iter().all(|step| clause.iter().any(|&(at, plain)| step[at] == plain));
            let [block, instance] = ["B", "P"].map(|module| found.status(&format!("{module}.c{at}")) == "proved");
            let context = format!("seed {seed}, c{at}\n{code}\n{script}");
            assert_eq!(block, holds(&of_the_block), "{context}");
            assert!(!instance || holds(&of_the_instance), "{context}");
            assert!(kind != 0 || instance || !block, "{context}");
            carried += usize::from(instance && kind != 0);
            refused += usize::from(block && !holds(&of_the_instance));
        }
    }
    assert!(carried > 0 && refused > 0, "{carried} {refused}");
}
