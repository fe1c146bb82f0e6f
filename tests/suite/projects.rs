//! Whole PLC projects: their files, their tasks, their objects, and what is around them.

use crate::program::{Checked, Folder};

fn sample(name: &str) -> Folder {
    Folder::copy_of_all(&format!("tests/samples/projects/{name}"))
}

fn module(code: &str, settings: &str, items: &str) -> Checked {
    let folder = Folder::with("p.st", code);
    folder.write("test.proof", format!("module P = plc(\"p.st\"{settings}) {{ {items} }}"));
    folder.certified("test.proof")
}

fn granted(checked: &Checked, claim: &str) -> String {
    checked.claim(claim)["granted"].to_string()
}

#[test]
fn one_machine_is_proved_in_each_format_and_its_broken_twin_is_not() {
    let faults = [
        ("twincat", "POUs/FB_Latch.TcPOU", "(wanted OR held) AND allowed", "wanted OR (held AND allowed)"),
        ("codesys2", "PLC_PRG.EXP", "(start OR motor) AND allowed", "start OR motor AND allowed"),
        ("codesys3", "belt.xml", " negated=\"true\"", ""),
        (
            "openplc",
            "pous/programs/main.ld",
            "\"source\": \"b\", \"target\": \"c\"",
            "\"source\": \"b\", \"target\": \"d\"",
        ),
        (
            "text",
            "line.st",
            "first WITH Cyclic : Guard;\n    PROGRAM second WITH Cyclic : Drive",
            "first WITH Cyclic : Drive;\n    PROGRAM second WITH Cyclic : Guard",
        ),
    ];
    for (name, file, old, new) in faults {
        let folder = sample(name);
        assert!(folder.certified("claims.proof").is_as_named().diagnostics().is_empty(), "{name}");
        folder.edit(file, old, new);
        assert_eq!(folder.json("check claims.proof").status("Belt.proved"), "refuted", "{name}");
        assert_eq!(folder.json("audit out.pcert --source claims.proof").codes(), ["source"], "{name}");
    }
}

#[test]
fn an_error_points_into_the_file_that_has_it() {
    let folder = sample("twincat");
    folder.edit("POUs/MAIN.TcPOU", "latch.IsOn", "latch.IsOff");
    let checked = folder.json("check claims.proof");
    let error = &checked.diagnostics()[0];
    assert!(error["file"].as_str().unwrap().ends_with("POUs/MAIN.TcPOU") && error["line"] == 7, "{error}");
}

#[test]
fn a_project_that_includes_itself_a_loop_of_links_and_a_missing_file_are_errors() {
    let fails = |folder: &Folder, message: &str| {
        let output = folder.run("check claims.proof");
        assert!(output.code == 2 && output.out.contains(message), "{}", output.out);
    };
    for (path, message) in [("Belt.plcproj", "includes itself"), ("POUs\\Gone.TcPOU", "cannot read `POUs/Gone.TcPOU`")]
    {
        let folder = sample("twincat");
        folder.edit("Belt.plcproj", "<Folder ", &format!("<Compile Include=\"{path}\"/><Folder "));
        fails(&folder, message);
    }
    let folder = sample("text");
    std::os::unix::fs::symlink(".", folder.path("again")).unwrap();
    fails(&folder, "loops back");
}

#[test]
fn a_file_that_the_project_does_not_compile_counts_only_if_it_is_named_and_then_that_is_said() {
    let folder = sample("twincat");
    let spare = folder.text("POUs/MAIN.TcPOU").replace("MAIN", "Spare").replace("latch.IsOn", "TRUE");
    folder.write("POUs/Spare.TcPOU", spare);
    folder.certified("claims.proof").is_as_named();
    folder
        .write("spare.proof", "module S = plc(\"Belt.plcproj\", pou = \"Spare\") { theorem t: next always IO.motor; }");
    let checked = folder.certified("spare.proof");
    assert!(checked.passes().codes().contains(&"never-runs") && granted(&checked, "S.t").contains("does not compile"));
    assert!(folder.run("check spare.proof").out.contains("S: Taken for granted: `Spare` is added"));
}

#[test]
fn a_first_script_suggests_what_is_outside() {
    let folder = sample("twincat");
    assert_eq!(folder.run("init Belt.plcproj").code, 0);
    assert_eq!(folder.json("check plant.proof").passes().codes(), ["never-written"]);
    folder.edit("plant.proof", "// outside bypass;", "outside bypass;");
    assert!(folder.json("check plant.proof").passes().diagnostics().is_empty());
    assert_eq!(folder.run("init Belt.plcproj").code, 2);
}

#[test]
fn with_no_script_a_project_is_searched_for_overflow_two_writers_and_dead_code() {
    let folder = sample("text");
    assert!(folder.certified(".").passes().diagnostics().is_empty());
    let more = "VAR n : INT; END_VAR VAR_EXTERNAL motor : BOOL; END_VAR
        motor := FALSE; n := n + 1; IF closed AND NOT closed THEN n := 0; END_IF; allowed := closed;";
    folder.edit("belt.st", "allowed := closed;", more);
    folder.write("idle.st", "PROGRAM Idle VAR b : BOOL; END_VAR b := TRUE; END_PROGRAM");
    let checked = folder.json("check .");
    let mut codes = checked.codes();
    codes.sort();
    assert_eq!(codes, ["never-runs", "never-runs", "overflow", "two-writers"]);
}

#[test]
fn tasks_interrupt_each_other_unless_the_script_says_not() {
    let code = "PROGRAM Writer VAR_EXTERNAL g : BOOL; END_VAR g := NOT g; END_PROGRAM
        PROGRAM Reader VAR_EXTERNAL g : BOOL; END_VAR VAR a, b : BOOL; END_VAR a := g; b := g; END_PROGRAM
        CONFIGURATION C VAR_GLOBAL g : BOOL; END_VAR RESOURCE Cpu ON PLC
          TASK Fast (INTERVAL := T#1ms, PRIORITY := 0); TASK Slow (INTERVAL := T#9ms, PRIORITY := 1);
          PROGRAM w WITH Fast : Writer; PROGRAM r WITH Slow : Reader; END_RESOURCE END_CONFIGURATION";
    let claims = "theorem same: always (r.a <-> r.b); theorem still: always !r.a;";
    assert!(module(code, "", claims).with_status("proved").is_empty());
    let atomic = module(code, ", tasks = atomic", claims);
    assert_eq!((atomic.status("P.same"), atomic.status("P.still")), ("proved", "refuted"));
    assert!(granted(&atomic, "P.same").contains("no task interrupts"));
}

#[test]
fn a_cold_start_is_listed_and_can_be_dropped() {
    let code = "PROGRAM P VAR RETAIN on : BOOL; END_VAR VAR off : BOOL; END_VAR on := on AND NOT off; off := FALSE; END_PROGRAM";
    let cold = module(code, "", "theorem proved: always !on;");
    assert!(granted(cold.is_as_named(), "P.proved").contains("starts cold"));
    let warm = module(code, ", restart = warm", "theorem refuted: always !on; theorem proved: always !off;");
    assert!(!granted(warm.is_as_named(), "P.proved").contains("starts cold"));
}

#[test]
fn missing_code_is_free_until_it_is_trusted_or_stood_in_for() {
    let code = "PROGRAM P VAR_INPUT raw : INT; END_VAR VAR hot : BOOL; END_VAR hot := F_Scale(raw) > 90; END_PROGRAM";
    assert_eq!(module(code, "", "theorem unknown: always !hot;").is_as_named().codes(), ["free-value"]);
    module(code, "", "outside F_Scale; theorem refuted: always !hot;").is_as_named();
    let folder = Folder::with("p.st", code);
    folder.write("stub.st", "FUNCTION F_Scale : INT VAR_INPUT x : INT; END_VAR F_Scale := x / 400; END_FUNCTION");
    folder.write("p.proof", "module P = plc(\"p.st\", with = \"stub.st\") { theorem proved: always !hot; }");
    folder.certified("p.proof").is_as_named();
}

#[test]
fn objects_references_and_pointers_reach_only_what_they_are_given() {
    let code = "INTERFACE IValve METHOD Open END_METHOD END_INTERFACE
        FUNCTION_BLOCK Valve IMPLEMENTS IValve VAR level, top : INT; END_VAR
          METHOD FB_init : BOOL VAR_INPUT retains, copies : BOOL; most : INT; END_VAR top := most; END_METHOD
          METHOD Open level := top; END_METHOD
          PROPERTY Aim : REFERENCE TO INT GET Aim REF= top; END_GET END_PROPERTY
        END_FUNCTION_BLOCK
        FUNCTION_BLOCK Half EXTENDS Valve METHOD Open SUPER^.Open(); level := level / 2; END_METHOD END_FUNCTION_BLOCK
        PROGRAM P VAR_INPUT which : BOOL; END_VAR
          VAR a : Valve(8); b : Half(6); chosen : IValve; x, y, z : INT; p : POINTER TO INT; END_VAR
          IF which THEN chosen := a; p := ADR(x); ELSE chosen := b; p := ADR(y); END_IF;
          chosen.Open(); a.Aim := 9; p^ := z := 5; z := 0;
        END_PROGRAM";
    let claims = "theorem proved_levels: next always (if which then a.level >= 8 else b.level == 3);
        reachable proved_first: a.level == 8;  theorem refuted_through_the_getter: always a.level != 9;
        theorem proved_pointer: next always (z == 0 && (if which then x else y) == 5);  theorem refuted_y: always y == 0;";
    module(code, ", dialect = codesys", claims).is_as_named();
}

#[test]
fn an_argument_with_no_name_goes_by_its_place() {
    let code = |call: &str| {
        format!(
            "FUNCTION Less : INT VAR_INPUT a, b : INT; END_VAR Less := a - b; END_FUNCTION
            PROGRAM P VAR n : INT; END_VAR n := {call}; END_PROGRAM"
        )
    };
    module(&code("Less(a := 7, 2)"), "", "theorem proved: next (n == 5);").is_as_named();
    for call in ["Less(b := 7, 2)", "LIMIT(IN := 7, 1, 2)", "SEL(X := TRUE, Y := 1, Z := 2)"] {
        assert_eq!(module(&code(call), "", "theorem t: true;").codes(), ["type"], "{call}");
    }
}

#[test]
fn a_scaled_input_is_enclosed_with_its_rounding() {
    let code = "PROGRAM P VAR_INPUT raw : INT; END_VAR VAR high : BOOL; END_VAR
        high := INT_TO_REAL(raw) * 100.0 / 27648.0 > 90.0; END_PROGRAM";
    let claims = "theorem proved: next always ((raw >= 24884 -> high) && (raw <= 24883 -> !high));
        theorem refuted: next always (raw >= 24000 -> high);";
    module(code, "", claims).is_as_named();
}

#[test]
fn next_always_is_an_invariant_with_its_warnings_and_its_scan() {
    let code = "PROGRAM P VAR_INPUT a, b : DINT; END_VAR VAR most : DINT; END_VAR most := MAX(a, b); END_PROGRAM";
    let claims =
        "theorem proved: next always (most >= a && most >= b);  theorem proved_idle: next always (most < a -> b == 0);
        theorem proved_later: next next always most >= a;  theorem refuted: next always most > a;";
    let checked = module(code, "", claims);
    assert_eq!(checked.is_as_named().codes(), ["never-triggered"]);
    let folder = Folder::with("p.st", code);
    folder.write("p.proof", "module P = plc(\"p.st\") { theorem t: next always most > a; }");
    assert!(folder.run("check p.proof").out.contains("in scan 1"));
}

#[test]
fn a_loop_that_may_not_end_frees_what_it_writes() {
    let code = "PROGRAM P VAR_INPUT a : UDINT; END_VAR VAR n : UDINT; same : BOOL; END_VAR
        n := a; WHILE n MOD 2 = 0 DO n := n / 2; END_WHILE; same := FALSE; END_PROGRAM";
    let checked = module(code, "", "theorem proved: always !same;");
    assert!(granted(checked.is_as_named(), "P.proved").contains("every loop ends"));
}

#[test]
fn a_function_that_checks_indices_runs_unasked() {
    let code = "VAR_GLOBAL fault : BOOL; END_VAR
        FUNCTION CheckBounds : DINT VAR_INPUT index, lower, upper : DINT; END_VAR
          fault := fault OR index > upper; CheckBounds := LIMIT(lower, index, upper); END_FUNCTION
        PROGRAM P VAR_INPUT i : INT; END_VAR VAR a : ARRAY [0..1] OF INT; x : INT; seen, other : BOOL; END_VAR
          fault := FALSE; x := a[i]; seen := fault; other := FALSE; END_PROGRAM";
    let claims = "theorem unknown: always !fault; theorem unknown_within: always !seen; theorem proved: always !other;";
    assert!(granted(module(code, ", dialect = codesys", claims).is_as_named(), "P.proved").contains("CheckBounds"));
}

#[test]
fn with_no_script_calls_between_scans_are_followed_one_by_one() {
    let verdict = |guard: &str| {
        let code = format!(
            "FUNCTION_BLOCK Store VAR a : ARRAY [0..3] OF INT; n : INT; late : TON; END_VAR
            n := 0;
            METHOD Push late(IN := TRUE, PT := T#1s); IF {guard} THEN n := n + 1; END_IF; a[n] := 1; END_METHOD
            END_FUNCTION_BLOCK"
        );
        Folder::with("p.st", code).certified("p.st --cycle 1s").status("Store.indices_in_bounds").to_owned()
    };
    assert_eq!(verdict("n < 3"), "proved");
    // It takes four calls with no scan, and no time, between them.
    assert_eq!(verdict("NOT late.Q"), "refuted");
}

#[test]
fn with_no_script_a_chart_that_others_can_set_is_left_to_its_own_block() {
    let check = |section: &str, target: &str| {
        let code = format!(
            "FUNCTION_BLOCK Inner INITIAL_STEP A: END_STEP STEP B: END_STEP
            TRANSITION FROM A TO {target} := TRUE; END_TRANSITION END_FUNCTION_BLOCK
            FUNCTION_BLOCK Outer {section} part : Inner; END_VAR
            INITIAL_STEP S: Run(N); END_STEP ACTION Run: part(); END_ACTION END_FUNCTION_BLOCK"
        );
        Folder::with("p.st", code).certified("p.st")
    };
    let (shared, own) = (check("VAR_INPUT", "(A, B)"), check("VAR", "(A, B)"));
    assert_eq!(shared.with_status("refuted"), ["Inner.one_token"]);
    assert!(granted(&shared, "Outer.one_token").contains("no chart of another POU"));
    assert_eq!(own.with_status("refuted"), ["Inner.one_token", "Outer.one_token"]);
    assert!(check("VAR_INPUT", "B").with_status("refuted").is_empty());
}

#[test]
fn a_long_run_is_found_beside_an_input_of_time_and_a_method() {
    let code = "FUNCTION_BLOCK P VAR_INPUT a, b, c : TIME; END_VAR VAR n, seen : DINT; total : TIME; END_VAR
        n := n + 1; total := MAX(a, b, c); METHOD Note seen := n; END_METHOD END_FUNCTION_BLOCK";
    let claims = "reachable proved: n == 5000 && seen > 0;  reachable unknown: total < 0;";
    module(code, ", dialect = codesys", claims).is_as_named();
}
