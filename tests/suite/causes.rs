//! What a counterexample says of its cause.

use crate::program::{Folder, cases};
use crate::summaries::words;
use crate::timers::BURNER;
use fastrand::Rng;
use serde_json::json;

fn expression(rng: &mut Rng, depth: usize) -> String {
    match if depth == 0 { rng.usize(..2) } else { rng.usize(..6) } {
        0 => format!("i{}", rng.usize(..6)),
        1 => format!("q{}", rng.usize(..4)),
        2 => format!("NOT ({})", expression(rng, depth - 1)),
        form => format!(
            "({} {} {})",
            expression(rng, depth - 1),
            ["AND", "OR", "AND"][form - 3],
            expression(rng, depth - 1)
        ),
    }
}

/// The inputs that are named are enough: with any values of all others, a simulation breaks the claim in the same scan. And
/// the line that is named is the last to set the signal: each line also records its number, so the simulation tells.
#[test]
fn the_inputs_and_the_lines_that_are_named_are_those_that_a_simulation_shows() {
    let (mut refuted, mut spared) = (0, 0);
    for seed in cases(30) {
        let mut rng = Rng::with_seed(seed);
        let line = |number: usize| {
            let (target, condition) = (rng.usize(..4), expression(&mut rng, 1));
            format!("IF {condition} THEN q{target} := {}; by{target} := {number}; END_IF;\n", expression(&mut rng, 2))
        };
        let head = "PROGRAM P VAR_INPUT i0, i1, i2, i3, i4, i5 : BOOL; END_VAR VAR_OUTPUT q0, q1, q2, q3 : BOOL; by0, by1, by2, by3 : SINT; END_VAR\n";
        let folder = Folder::with("p.st", format!("{head}{}END_PROGRAM", (2..10).map(line).collect::<String>()));
        folder.write("p.proof", "module M = plc(\"p.st\", cycle = 1) { theorem t: always !(q0 && q1 && !q2); }");
        let checked = folder.json("check p.proof --no-cache");
        if checked.status("M.t") != "refuted" {
            continue;
        }
        let (cause, values) =
            (&checked.claim("M.t")["cause"], ["q0", "q1", "q2"].map(|name| checked.values("M.t", name)));
        let failure =
            (0..).find(|&at| values.iter().map(|own| &own[at]).eq(&[json!(true), json!(true), json!(false)])).unwrap();
        for store in cause["last_set"].as_array().unwrap() {
            let recorded = &checked.values("M.t", &store["signal"].as_str().unwrap().replace('q', "by"))[failure];
            assert_eq!(store["line"].as_u64().unwrap_or(0), recorded.as_u64().unwrap(), "seed {seed}: {store}");
        }
        assert!(cause["last_set"].as_array().unwrap().len() >= 2, "seed {seed}");
        let mut cell = |input: usize, scan: u64| {
            let is_it = |own: &&serde_json::Value| {
                own["signal"] == format!("i{input}")
                    && (own["from"].as_u64().unwrap()..=own["to"].as_u64().unwrap()).contains(&scan)
            };
            let named = cause["inputs"].as_array().unwrap().iter().find(is_it);
            spared += usize::from(named.is_none());
            named.map_or_else(|| rng.bool(), |own| own["value"] == true).to_string()
        };
        for _ in 0..4 {
            let rows = (1..=failure as u64).map(|scan| Vec::from_iter((0..6).map(|input| cell(input, scan))).join(","));
            folder.write("in.csv", format!("i0,i1,i2,i3,i4,i5\n{}", Vec::from_iter(rows).join("\n")));
            let table = folder.run("simulate p.proof --inputs in.csv").out;
            let last = Vec::from_iter(table.lines().last().unwrap().split(','));
            let value =
                |name: &str| last[table.lines().next().unwrap().split(',').position(|own| own == name).unwrap()];
            assert_eq!(["q0", "q1", "q2"].map(value), ["1", "1", "0"], "seed {seed}");
        }
        refuted += 1;
    }
    assert!(refuted >= 8 && spared >= 8 * refuted, "{refuted} {spared}");
}

#[test]
fn a_long_wait_names_its_input_its_line_and_its_limit_and_has_real_time() {
    let folder = Folder::with("p.st", BURNER);
    let claims = "theorem t: always (held_for(!flame, T#30m) -> !gas && !lost.Q); reachable r: lost.Q;";
    folder.write("p.proof", format!("module M = plc(\"p.st\", cycle = 0.01) {{ {claims} }}"));
    let checked = folder.json("check p.proof --report out.html --only M.t --vcd out.vcd");
    let cause = &checked.claim("M.t")["cause"];
    assert_eq!(cause["parts"], json!(["always (held_for(!flame, 1800.0) -> !gas)"]));
    let inputs =
        Vec::from_iter(
            cause["inputs"].as_array().unwrap().iter().map(|own| {
                (own["signal"].as_str().unwrap(), own["to"].as_u64().unwrap() - own["from"].as_u64().unwrap())
            }),
        );
    assert_eq!(inputs, [("flame", 180_000), ("start", 0)]);
    let page = words(&folder.text("out.html"));
    for said in
        ["p.st:6: gas := start AND NOT lost.Q;", "limit 1800", "time with !flame", "this part of the claim fails"]
    {
        assert!(page.contains(said), "{said}\n{page}");
    }
    let dump = folder.text("out.vcd");
    assert!(dump.contains("$timescale 1 ms") && dump.contains("\n#1800010\n"), "{dump}");
    folder.run("check p.proof --report out.html --only M.r");
    assert!(words(&folder.text("out.html")).contains("▼ gets there"));
}

#[test]
fn the_step_that_gets_a_second_token_is_named() {
    let chart = "PROGRAM P VAR_INPUT a, b : BOOL; END_VAR
        INITIAL_STEP Idle: END_STEP STEP Left: END_STEP STEP Right: END_STEP STEP Meet: END_STEP
        TRANSITION FROM Idle TO (Left, Right) := TRUE; END_TRANSITION
        TRANSITION FROM Left TO Meet := a; END_TRANSITION TRANSITION FROM Right TO Meet := b; END_TRANSITION END_PROGRAM";
    let folder = Folder::with("p.st", chart);
    for dialect in ["reference", "every"] {
        assert_eq!(
            folder.json(&format!("check p.st --dialect {dialect}")).claim("P.one_token")["cause"]["second_tokens"],
            json!(["Meet"])
        );
    }
    assert!(folder.run("check p.st").out.contains("step `Meet` gets a second token"));
}

#[test]
fn each_signal_is_drawn_or_is_said_not_to_be() {
    let chain: String = (1..30).map(|at| format!("s{at} := s{};\n", at - 1)).collect();
    let names = Vec::from_iter((0..30).map(|at| format!("s{at}"))).join(", ");
    let program = format!(
        "PROGRAM P VAR {names} : BOOL; END_VAR VAR_INPUT bypass : BOOL; END_VAR VAR_OUTPUT alarm : BOOL; END_VAR {chain} alarm := s29 OR bypass; END_PROGRAM"
    );
    let folder = Folder::with("p.st", program);
    folder.write("p.proof", "module M = plc(\"p.st\", cycle = 1) { theorem t: always (alarm -> s29); }");
    let signals =
        folder.json("check p.proof --report out.html").claim("M.t")["trace"]["states"][0].as_object().unwrap().len();
    let page = folder.text("out.html");
    let drawn = Vec::from_iter(page.split("<text x=\"4\"").skip(1).map(|row| row.split(['>', '<']).nth(1).unwrap()));
    let rest = Vec::from_iter(page.split("--vcd: ").nth(1).unwrap().split(".<").next().unwrap().split(", "));
    let more =
        rest[rest.len() - 1].strip_prefix("and ").map_or(1, |more| more.trim_end_matches(" more").parse().unwrap());
    assert_eq!((&drawn[..3], drawn.len() + rest.len() - 1 + more), (&["alarm", "s29", "bypass"][..], signals));
}
