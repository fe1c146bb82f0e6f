//! PLC programs: what each construct means, in each dialect and each form of file.

use crate::program::{Checked, Folder};

/// Checks claims about the only program of a file.
fn program(file: &str, code: &str, settings: &str, claims: &str) -> Checked {
    let folder = Folder::with(file, code);
    folder.write("test.proof", format!("module P = plc(\"{file}\"{settings}) {{ {claims} }}"));
    folder.certified("test.proof")
}

fn text(variables: &str, body: &str, settings: &str, claims: &str) -> Checked {
    program("p.st", &format!("PROGRAM P {variables} {body} END_PROGRAM"), settings, claims)
}

/// The values of a signal after each scan.
pub fn simulated(folder: &Folder, arguments: &str, signal: &str) -> Vec<String> {
    let output = folder.run(&format!("simulate {arguments}"));
    assert_eq!(output.code, 0, "{}", output.err);
    let mut rows = output.out.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let column = rows.next().unwrap().iter().position(|name| *name == signal).unwrap_or_else(|| panic!("no {signal}"));
    rows.map(|row| row[column].to_string()).collect()
}

#[test]
fn expressions_have_the_values_that_the_standard_gives() {
    let cases = [
        ("SINT", "SINT#100 + SINT#100", "-56"),
        ("USINT", "USINT#3 - USINT#5", "254"),
        ("INT", "-7 / 2", "-3"),
        ("INT", "-7 MOD 2", "-1"),
        ("INT", "7 MOD -2", "1"),
        ("BYTE", "NOT BYTE#16#0F", "240"),
        ("WORD", "WORD#16#FF0F AND 2#1111_1111", "15"),
        ("BYTE", "ROL(BYTE#16#81, 1)", "3"),
        ("BYTE", "SHL(BYTE#16#81, 1)", "2"),
        ("BYTE", "ROR(IN := BYTE#1, N := 1)", "128"),
        ("INT", "LIMIT(MX := 5, MN := 1, IN := 9)", "5"),
        ("INT", "MUX(1, 4, 5, 6)", "5"),
        ("INT", "SEL(TRUE, 4, 5)", "5"),
        ("INT", "BCD_TO_INT(WORD#16#1234)", "1234"),
        ("SINT", "INT_TO_SINT(300)", "44"),
        ("BOOL", "1 + 2 * 3 = 7 AND NOT FALSE OR FALSE XOR TRUE", "1"),
        ("TIME", "T#1m30s + T#500ms * 3", "91.5"),
        ("DINT", "TIME_TO_DINT(T#1.5s)", "1500"),
        ("REAL", "0.5", "0.5"),
        ("BOOL", "REAL#0.1 = LREAL#0.1", "0"),
    ];
    let names =
        cases.iter().enumerate().map(|(at, case)| (format!("v{at} : {};", case.0), format!("v{at} := {};", case.1)));
    let (variables, body): (String, String) = names.unzip();
    let folder = Folder::with("p.st", format!("PROGRAM P VAR {variables} END_VAR {body} END_PROGRAM"));
    for (at, case) in cases.iter().enumerate() {
        assert_eq!(simulated(&folder, "p.st --steps 1", &format!("v{at}")), [case.2], "{}", case.1);
    }
}

#[test]
fn structured_text_with_types_loops_and_blocks() {
    let code = "
    TYPE Mode : (Off, Slow, Fast) := Slow; Pair : STRUCT low : INT := 1; high : INT := 9; END_STRUCT; END_TYPE
    FUNCTION Swap : BOOL VAR_IN_OUT a, b : INT; END_VAR VAR t : INT; END_VAR t := a; a := b; b := t; Swap := TRUE; END_FUNCTION
    PROGRAM P
      VAR_INPUT i : INT (1..4); go : BOOL; END_VAR
      VAR m : Mode; pair : Pair; a : ARRAY [1..4] OF INT := [2(5), 7, 0]; k, found, sum : INT; w : WORD; late : BOOL; END_VAR
      found := 0; sum := 0; late := FALSE;
      FOR k := 1 TO 4 DO IF a[k] = 7 THEN found := k; EXIT; END_IF; END_FOR;
      k := 0; WHILE k < i DO k := k + 1; IF k = 2 THEN CONTINUE; END_IF; sum := sum + a[k]; END_WHILE;
      CASE m OF Off: m := Mode#Slow; Slow, Fast: IF go THEN m := Fast; END_IF; END_CASE;
      Swap(pair.low, pair.high); w.3 := go; go := FALSE;
      IF i = 1 THEN RETURN; END_IF; late := TRUE;
    END_PROGRAM";
    let claims = "
      theorem proved_first: M == slow && pair.high == 9 && a[2] == 5;
      theorem proved_loops: next always (found == 3 && sum == (if i <= 2 then 5 else 12));
      theorem proved_mode: always m != Off;           reachable proved_fast: m == Fast;
      theorem proved_swap: always pair.low' == pair.high;
      theorem proved_bit: next always (w == 8 <-> go);  theorem refuted_input_is_kept: next always !go;
      theorem proved_return: next always (late <-> i > 1);";
    assert_eq!(program("p.st", code, "", claims).is_as_named().codes(), ["never-written"]);
}

#[test]
fn an_instruction_list_jumps_forwards() {
    let body = "LD a\n AND( b\n ORN c\n )\n JMPC big\n LD 1\n JMP done\n big: LD n\n MUL 2\n done: ST out\n";
    let claims =
        "theorem proved: next always out == (if a && (b || !c) then 2 * n else 1); theorem refuted: always out <= 1;";
    text("VAR_INPUT a, b, c : BOOL; n : SINT (0..9); END_VAR VAR out : INT; END_VAR\n", body, "", claims).is_as_named();
    assert_eq!(
        text("VAR a : BOOL; END_VAR\n", "again: LD a\n JMPC again\n", "", "reachable r: a;").codes(),
        ["unsupported"]
    );
}

#[test]
fn a_division_by_zero_and_a_bad_index_are_findings() {
    let variables = "VAR_INPUT d : INT; END_VAR VAR q : INT; a : ARRAY [0..3] OF INT; END_VAR";
    let faulty =
        Folder::with("p.st", format!("PROGRAM P {variables} q := 100 / d; a[d] := 1; END_PROGRAM")).certified("p.st");
    assert_eq!(faulty.with_status("refuted"), ["P.no_division_by_zero", "P.indices_in_bounds"]);
    assert_eq!(faulty.codes(), ["division-by-zero", "index-out-of-bounds"]);
    let guarded = format!("PROGRAM P {variables} IF d > 0 AND d < 4 THEN q := 100 / d; a[d] := 1; END_IF; END_PROGRAM");
    assert!(Folder::with("p.st", guarded).certified("p.st").passes().diagnostics().is_empty());
}

#[test]
fn what_cannot_be_read_is_free_and_refutes_nothing() {
    let variables =
        "VAR_INPUT x : REAL; go : BOOL; END_VAR VAR hot, plain, shared, exact : BOOL; pid : PID; n : INT; END_VAR";
    let body = "hot := x * x > 100.0 AND go; plain := go; exact := x > 2.5; pid(IO := shared); WHILE n < REAL_TO_INT(x) DO n := n + 1; END_WHILE;";
    let claims = "theorem proved_guarded: always (hot -> go); theorem unknown_hot: always !hot; reachable unknown_reach: hot;
        theorem refuted_plain: always !plain; theorem unknown_in_out: always !shared; theorem proved_exact: next always (exact <-> x > 2.5);";
    assert!(
        text(variables, body, "", claims)
            .is_as_named()
            .codes()
            .iter()
            .all(|code| ["free-value", "overflow"].contains(code))
    );
    for body in ["n^ := 1;", "n := m;", "{{ n = 1; }}"] {
        let checked = text("VAR p : POINTER TO INT; n : INT; END_VAR\n", body, "", "theorem t: always n == 0;");
        assert_eq!((checked.code, checked.diagnostics()[0]["line"].as_u64()), (2, Some(2)), "{body}");
    }
}

#[test]
fn globals_and_addresses() {
    let code = "PROGRAM P VAR_EXTERNAL g : BOOL; END_VAR VAR_EXTERNAL CONSTANT LIMIT_ : INT; END_VAR
        VAR a AT %IX0.0 : BOOL; b AT %QX0.0 : BOOL; n : INT; END_VAR b := %IX0.0 AND g; g := FALSE; n := LIMIT_; END_PROGRAM
        CONFIGURATION C VAR_GLOBAL g : BOOL; END_VAR VAR_GLOBAL CONSTANT LIMIT_ : INT := 7; END_VAR END_CONFIGURATION";
    program("p.st", code, "", "theorem proved: next always (!b && n == 7);").is_as_named();
    program(
        "p.st",
        &code.replace("g := FALSE;", ""),
        "",
        "theorem proved: next always ((b <-> a && g) && n == 7); theorem refuted: next next always !b;",
    )
    .is_as_named();
}

const CHOICE: &str = "INITIAL_STEP S: END_STEP STEP A: Zed(N); Alpha(N); END_STEP STEP B: END_STEP STEP C: END_STEP
    ACTION Zed: last := 1; n := n + 1; END_ACTION ACTION Alpha: last := 2; END_ACTION
    TRANSITION FROM S TO A := TRUE; END_TRANSITION TRANSITION FROM S TO B := TRUE; END_TRANSITION
    TRANSITION FROM A TO C := TRUE; END_TRANSITION";

#[test]
fn each_column_of_a_dialect_can_be_set_by_itself() {
    let cases = [
        ("dialect = reference", "next (!B.X && n == 0) && next next always (n == 1 && last == 2)"),
        ("dialect = openplc", "next always (B.X && n == 1 && last == 2)"),
        ("dialect = codesys", "always !B.X && next next next always (n == 2 && last == 1)"),
        ("conflicts = all", "next (B.X && n == 0)"),
        ("order = transitions_first", "next (!B.X && n == 1)"),
        ("final_scan = true", "eventually always (n == 2 && last == 2)"),
        ("dialect = codesys, final_scan = false, action_order = declared", "eventually always (n == 1 && last == 2)"),
    ];
    for (settings, claim) in cases {
        text("VAR n, last : SINT; END_VAR", CHOICE, &format!(", {settings}"), &format!("theorem proved: {claim};"))
            .is_as_named();
    }
    let claims = "theorem proved: eventually C.X; theorem refuted: always n < 2; reachable proved_in_each: A.X; reachable refuted_in_two: B.X;";
    let checked = text("VAR n, last : SINT; END_VAR", CHOICE, ", dialect = every", claims);
    assert_eq!(checked.is_as_named().values("P.refuted", "plc.dialect")[0], "codesys");
}

#[test]
fn a_nested_chart_keeps_its_place_only_with_history() {
    let chart = "INITIAL_STEP Off: END_STEP STEP On: Inner(N); END_STEP
        TRANSITION FROM Off TO On := go; END_TRANSITION TRANSITION FROM On TO Off := NOT go; END_TRANSITION
        ACTION Inner: INITIAL_STEP One: END_STEP STEP Two: END_STEP TRANSITION FROM One TO Two := TRUE; END_TRANSITION END_ACTION";
    for (history, status) in [(true, "refuted"), (false, "proved")] {
        let claims = format!(
            "theorem proved_inside: always (Two.X -> On.X); theorem {status}_anew: always (Off.X -> !next Two.X);"
        );
        text("VAR_INPUT go : BOOL; END_VAR", chart, &format!(", history = {history}"), &claims).is_as_named();
    }
}

#[test]
fn a_long_wait_is_proved_and_skipped_whatever_its_length() {
    let chart = "INITIAL_STEP Idle: END_STEP STEP Run: motor(N); END_STEP STEP Late: END_STEP
        TRANSITION FROM Idle TO Run := go; END_TRANSITION TRANSITION FROM Run TO Late := Run.T >= T#100h; END_TRANSITION";
    let folder = Folder::with(
        "p.st",
        format!("PROGRAM P VAR_INPUT go : BOOL; END_VAR VAR_OUTPUT motor : BOOL; END_VAR {chart} END_PROGRAM"),
    );
    folder.write("p.proof", "module P = plc(\"p.st\", cycle = 0.001) { theorem proved: always Run.T <= 360000; theorem refuted: always !Late.X; }
        module Tank { input on: bool; output level: real = 0; axiom flow: always level' == level + (if on then 0.002 else 0); }
        module Loop { part p = P(go = any); part tank = Tank(on = p.motor);
          theorem proved_bound: always tank.level <= 720001; theorem refuted_bound: always tank.level < 700000; }");
    let checked = folder.certified("p.proof");
    assert!(checked.is_as_named().claim("P.refuted")["trace"]["waits"][0]["steps"].as_u64().unwrap() > 1000);
    assert!(folder.run("check p.proof --only P.refuted").out.lines().count() < 25);
}

#[test]
fn programs_with_different_cycles_share_a_clock() {
    let folder =
        Folder::with("p.st", "PROGRAM P VAR_OUTPUT n : USINT; END_VAR IF n < 9 THEN n := n + 1; END_IF; END_PROGRAM");
    folder.write("p.proof", "module Fast = plc(\"p.st\", cycle = 0.1) { theorem proved_counts: always (n < 9 -> n' > n); }
        module Slow = plc(\"p.st\", cycle = 0.3);
        module Same { part a = Fast(); part b = Fast(); theorem proved: always a.n == b.n; }
        module Mixed { part a = Fast(); part b = Slow();
          theorem refuted: always a.n == b.n;  theorem proved: always (b.n == 0 -> a.n <= 3);  reachable proved_both: a.n == 6 && b.n == 2;
          theorem unproved_not_each_step: always (a.n < 9 -> a.n' > a.n) using a.proved_counts; }");
    folder.certified("p.proof").is_as_named();
}

#[test]
fn a_survey_finds_dead_steps_conflicts_and_malformed_charts() {
    let survey = |transitions: &[(&str, &str, &str)], actions: &str| {
        let transitions = transitions
            .iter()
            .map(|(from, to, when)| format!("TRANSITION FROM {from} TO {to} := {when}; END_TRANSITION\n"));
        let steps = format!("INITIAL_STEP S: END_STEP STEP A: {actions} END_STEP STEP B: {actions} END_STEP");
        let code = format!(
            "PROGRAM P VAR_INPUT x, y : BOOL; END_VAR VAR v : BOOL; END_VAR {steps} {} END_PROGRAM",
            transitions.collect::<String>()
        );
        Folder::with("p.st", code).certified("p.st")
    };
    let sound = [("S", "(A, B)", "x"), ("(A, B)", "S", "y")];
    assert!(survey(&sound, "v(N);").passes().diagnostics().is_empty());
    assert_eq!(survey(&sound, "v(D, T#1s);").codes(), ["malformed-chart"]);
    let jump = survey(&[sound[0], sound[1], ("A", "S", "NOT y")], "");
    assert_eq!((jump.with_status("refuted"), jump.codes()), (vec!["P.one_token"], vec!["malformed-chart"]));
    let join = survey(&[("S", "A", "x"), ("S", "B", "y"), sound[1]], "");
    assert_eq!(join.codes(), ["transition-conflict", "never-left", "never-left", "malformed-chart"]);
    assert_eq!(
        survey(&[("S", "A", "x"), ("A", "B", "x AND NOT x"), ("A", "S", "y")], "").with_status("refuted"),
        ["P.can_reach_B"]
    );
}

#[test]
fn diagrams_in_plcopen_xml_mean_what_their_text_would() {
    let folder = Folder::copy_of("tests/samples");
    folder.write(
        "p.proof",
        "module P = plc(\"press.xml\", pou = \"Press\") {
        theorem proved_ladder: next always (permit <-> (left && right || service) && !stop);
        theorem proved_wired: always (Idle.X && next Down.X -> next permit);
        theorem proved_named: always (Down.X && next Idle.X -> next (bottom || stop));
        theorem proved_entry: always (strokes' != strokes -> Down.X);
        theorem refuted_counts: always strokes < 2;
        theorem proved_boolean: always (ram <-> Down.X); }",
    );
    folder.certified("p.proof").is_as_named();
    folder.certified("press.xml --dialect every").passes();
    let text = folder.text("press.xml");
    for namespace in ["tc6.xsd", "tc6_0201"] {
        folder.write("press.xml", text.replace("tc6_0200", namespace));
        folder.certified("p.proof").is_as_named();
    }
    folder.edit("press.xml", "strokes := strokes + 1;", "strokes := strokes &lt;&gt; ;");
    let line = text.lines().position(|line| line.contains("strokes + 1")).unwrap() + 1;
    assert_eq!(folder.json("check p.proof").diagnostics()[0]["line"], line);
}

#[test]
fn a_chart_of_twincat_is_read_with_its_actions() {
    let folder = Folder::copy_of("tests/samples");
    folder.write(
        "p.proof",
        "module P = plc(\"Lamp.TcPOU\") { theorem proved: always (lit <-> On.X); theorem refuted: always count == 0;
        theorem proved_exit: always (count' != count -> Off.X); }",
    );
    folder.certified("p.proof").is_as_named();
    assert_eq!(folder.certified("Lamp.TcPOU").passes().claims().len(), 3);
}

#[test]
fn vendors_differ_on_what_is_worked_out_and_in_which_order() {
    let code = "FUNCTION Both : INT VAR_IN_OUT a, b : INT; END_VAR a := 1; b := 2; Both := a; END_FUNCTION
        FUNCTION Mark : INT VAR_IN_OUT seen : BOOL; END_VAR seen := TRUE; END_FUNCTION
        PROGRAM P VAR_INPUT a, b, c : BOOL; END_VAR VAR x, y, z : INT; o, first, last : BOOL; END_VAR
          y := Both(b := x, a := x); o := a OR b XOR c; z := SEL(TRUE, Mark(first), 0) + MUX(0, 0, 0, Mark(last));
        END_PROGRAM";
    let cases = [
        ("reference", "y == 2 && first && last", "proved"),
        ("openplc", "y == 1 && first && last", "proved"),
        ("codesys", "y == 2 && !first && !last", "refuted"),
    ];
    for (dialect, effects, by_rank) in cases {
        let claims = format!(
            "theorem proved_effects: next always (x == 2 && {effects});  theorem {by_rank}: next always (o <-> a || b != c);
            theorem proved_either_way: next always (!a -> (o <-> b != c));"
        );
        program("p.st", code, &format!(", dialect = {dialect}"), &claims).is_as_named();
    }
    let unwritten = "FUNCTION Read : BOOL VAR_IN_OUT a : BOOL; END_VAR Read := a; END_FUNCTION
        PROGRAM P VAR_EXTERNAL g : BOOL; END_VAR VAR o : BOOL; END_VAR o := Read(g); END_PROGRAM";
    program("p.st", unwritten, ", dialect = openplc", "theorem refuted_it_is_an_input: always !o;").is_as_named();
    let shared = "VAR a AT %QX1.0 : BOOL; b AT %Q01.00 : BOOL; END_VAR";
    text(shared, "a := TRUE;", "", "theorem proved: next always b;").is_as_named();
}

#[test]
fn matiec_promotes_a_complement_until_it_is_stored_or_given_to_a_function() {
    let variables = "VAR_INPUT a, b : WORD; END_VAR VAR most, inverse : WORD; is_zero : BOOL; END_VAR";
    let body = "most := MAX(a XOR NOT b, WORD#9); inverse := NOT a; is_zero := (NOT a) = WORD#0;";
    let claims = "theorem proved: next always ((a == b -> most == 65535) && inverse == 65535 - a && !is_zero);";
    text(variables, body, ", dialect = openplc", claims).is_as_named();
    let folder = Folder::with("p.st", format!("PROGRAM P {variables} {body} END_PROGRAM"));
    assert!(folder.json("check p.st --dialect openplc").passes().diagnostics().is_empty());
}
