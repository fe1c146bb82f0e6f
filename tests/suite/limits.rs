//! Past a limit comes a refusal, and well below it all is well. Each run has 4 GB of address space and a minute.

use crate::program::{Checked, Folder, Output, PROGRAM};
use std::process::{Command, Stdio};

fn confined(name: &str, text: &str, options: &str) -> Checked {
    let (folder, line) = (
        Folder::with(name, text),
        format!("ulimit -v 4000000; exec timeout 60 \"$0\" check {name} --json --jobs 2 {options}"),
    );
    Output::of(Command::new("sh").args(["-c", &line, PROGRAM]).current_dir(folder.path(""))).parsed()
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

fn theorem(formula: &str) -> String {
    format!("module M {{ input p: bool; theorem t: {formula}; }}")
}

#[test]
fn formulas_nest_ten_thousand_deep() {
    confined("m.proof", &theorem(&nested("(p -> ", "p", ")", 10_000)), "").passes();
    confined("m.smv", &format!("MODULE main VAR p : boolean; INVARSPEC {}", nested("(p -> ", "p", ")", 10_000)), "")
        .passes();
}

#[test]
fn a_program_has_ten_thousand_statements() {
    let names = Vec::from_iter((0..10_000).map(|at| format!("x{at}")));
    let body: String = names.windows(2).map(|pair| format!("{} := {};\n", pair[1], pair[0])).collect();
    let folder = Folder::with("p.st", format!("PROGRAM P VAR {} : BOOL; END_VAR {body} END_PROGRAM", names.join(", ")));
    let claims = "theorem off: always !p.x9999; theorem on: always p.x9999;";
    folder.write("m.proof", format!("module P = plc(\"p.st\"); module M {{ part p = P(); {claims} }}"));
    let checked = folder.certified("m.proof");
    assert_eq!((checked.status("M.off"), checked.status("M.on")), ("proved", "refuted"));
}

#[test]
fn past_each_limit_comes_a_refusal() {
    let program = |declared: &str, body: &str| format!("PROGRAM P VAR i : DINT; {declared} END_VAR {body} END_PROGRAM");
    let doubling: String = (1..60).map(|at| format!("def d{at}(x) = d{0}(x + 1) + d{0}(2 * x);\n", at - 1)).collect();
    let squaring: String = (1..60).map(|at| format!("const c{at} = c{0} * c{0};\n", at - 1)).collect();
    let modules: String = (0..40).map(|at| format!("MODULE m{at} VAR a : m{0}; b : m{0};\n", at + 1)).collect();
    let rules: String = (1..=4000).map(|at| format!("rule r{at}: when true do a[{at}] := true;\n")).collect();
    let faults = [
        ("m.proof", format!("module M {{ output a: array 1..4000 of bool; {rules} theorem t: true; }}")),
        ("m.proof", theorem(&nested("!(", "p", ")", 300_000))),
        ("m.proof", theorem(&format!("{} > 0", "9".repeat(200_000)))),
        ("m.proof", theorem("all(p for j in 1..1000000000000)")),
        ("m.proof", "module M { input a: array 1..100000 of array 1..100000 of bool; theorem t: true; }".into()),
        ("m.proof", "module M(n) { part m = M(n = n + 1); } module T { part m = M(n = 0); theorem t: true; }".into()),
        ("m.proof", format!("const c0 = 3;\n{squaring}{}", theorem("c59 > 0"))),
        ("m.proof", format!("def d0(x) = x;\n{doubling}{}", theorem("d59(1) > 0"))),
        ("m.st", program("", &format!("i := {};", nested("(", "1", ")", 300_000)))),
        ("m.st", program("a, b : ARRAY[1..2000000000] OF INT;", "a := b;")),
        ("m.st", program("", "FOR i := 1 TO 2000000000 DO ; END_FOR;")),
        ("m.xml", "<!DOCTYPE project [<!ENTITY a \"aaaa\"><!ENTITY b \"&a;&a;&a;\">]><project>&b;</project>".into()),
        ("m.xml", nested("<a>", "", "</a>", 300_000)),
        ("m.smv", format!("MODULE main SPEC {}", nested("(", "TRUE", ")", 300_000))),
        ("m.smv", "MODULE main VAR a : array 0..1000000000000 of boolean;".into()),
        ("m.smv", format!("MODULE main VAR a : m0;\n{modules}MODULE m40")),
        ("m.aag", "aag 2000000000 2000000000 0 0 0\n".into()),
    ];
    for (name, text) in faults {
        let checked = confined(name, &text, "");
        assert!(checked.code == 2 && checked.codes().contains(&"limit"), "{:.80}: {:?}", text, checked.codes());
    }
    let folder = Folder::new();
    std::fs::File::create(folder.path("m.proof")).unwrap().set_len(300 << 20).unwrap();
    assert!(folder.run("check m.proof").out.contains("larger than the limit"));
}

/// The embedded checker, Z3 and the BDDs each have a claim that is too hard for them.
const HARD: &str = "module M {
      theorem easy: true || false;
      param a, b: 2..1000000000000000000;
      theorem prime: a * b != 1000000000000000000000000000057;
      ctl branching: EG a * b != 1000000000000000000000000000057;
    }
    module N {
      output x, y: int = 0;
      rule grow: when true do x := x + 1, y := y + x;
      theorem square: always y != 1000000000000;
    }";

#[test]
fn every_engine_keeps_to_the_time_and_the_memory() {
    assert_eq!(confined("m.proof", HARD, "--timeout 1").with_status("unknown"), ["M.prime", "M.branching", "N.square"]);
    let checked = confined("m.proof", HARD, "--memory 60 --timeout 1000 --only M.prime --only M.branching");
    assert!(checked.with_status("unknown").len() == 2 && checked.claim("M.prime")["reason"] == "memory ran out");
}

#[test]
fn an_interrupt_leaves_no_process_and_keeps_the_cache() {
    let folder = Folder::with("m.proof", HARD.replace("true || false", "a + b >= 4"));
    let mut child =
        folder.command("check m.proof --jobs 1 --only M.easy --only N.square").stdout(Stdio::null()).spawn().unwrap();
    let until = |done: &dyn Fn() -> bool| {
        assert!((0..3000).any(|_| done() || (std::thread::sleep(std::time::Duration::from_millis(10)), false).1))
    };
    let children = || {
        Vec::from_iter(
            std::fs::read_dir(format!("/proc/{}/task", child.id()))
                .unwrap()
                .flatten()
                .filter_map(|task| std::fs::read_to_string(task.path().join("children")).ok()),
        )
        .concat()
    };
    until(&|| !children().is_empty());
    let workers = children();
    assert!(Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
    assert!(!child.wait().unwrap().success());
    until(&|| {
        workers.split_whitespace().all(|worker| {
            std::fs::read_to_string(format!("/proc/{worker}/stat")).ok().is_none_or(|stat| stat.contains(") Z "))
        })
    });
    assert_eq!(folder.json("check m.proof --jobs 1 --only M.easy").passes().json["stats"]["searched"], 0);
}
