//! Rows of rules and edges, fairness, rankings, guarded indices and divisors, and the forms of expressions.

use crate::program::{Folder, check};
use serde_json::json;

#[test]
fn rules_with_the_same_effect_are_told_apart_and_each_fair_one_is_an_axiom() {
    let checked = check(
        "module M { output n: 0..1 = 0; fair rule a[j in 1..2]: when true do n := 1; rule b: when true do n := 1;
           theorem proved_one: (always at_most_one(fired(a), fired(b))) && !fired(b);
           theorem proved_second: always eventually fired(a[2]) using a[2];
           theorem unproved_first: always eventually fired(a[1]) using a[2];
           theorem proved_all: all(always eventually fired(a[j]) for j in 1..2) using a[*];
           theorem refuted: eventually fired(b); }
         module Top { part m = M(); theorem proved: always (fired(m.b) -> m.n == 1 && enabled(m.a[1])); }
         block Picker { receive ask: array 1..3 of bool; output who: 0..3 = 0;
           state idle { for j in 1..3: on ask[j] do who := j goto taken; } state taken {}
           reachable proved: who == 3; theorem proved_asked: always (who == 0 && who' == 2 -> next ask[2]); }",
    );
    assert_eq!(checked.is_as_named().claim("M.proved_second")["assumptions"], json!(["a[2]"]));
}

#[test]
fn a_ranking_proves_what_falls_and_says_why_it_does_not() {
    let falls = |ty: &str, rules: &str, claim: &str| {
        check(&format!(
            "module M {{ input k: int; output x, y: {ty}; init x >= 0 && y >= 0; {rules} theorem t: {claim}; }}"
        ))
    };
    let nested = "rule a: when y > 0 do y := y - 1; rule b: when y == 0 && x > 0 do x := x - 1, y := abs(k);";
    for (ty, rules, goal, ranks) in [
        ("real", "rule a: when x > -5 do x := x - 0.25, y := y;", "eventually x <= -5", "x"),
        ("int", "rule a: when x < y do x := x + 1, y := y;", "always (x == 1 -> eventually x >= y)", "y - x"),
        ("int", "fair rule a: when x > 0 do x := x - 1; rule b: when true do y := 0;", "eventually x == 0", "x"),
        ("0..1000000", "rule a: when x > 0 do x := x - 1, y := y;", "eventually x == 0", "x"),
        ("int", nested, "eventually (x == 0 && y == 0)", "x, y"),
    ] {
        falls(ty, rules, goal).passes();
        falls(ty, rules, &format!("{goal} by ranking({ranks})")).passes();
    }
    for (ty, rules, claim, why) in [
        ("int", "rule a: when true do x := x - 1, y := y;", "eventually x > y + x by ranking(x)", "false"),
        (
            "int",
            "init x == 0 && y == 0; rule a: when true do x := x - 1, y := y + x;",
            "eventually y > 0 by ranking(x)",
            "can fall below",
        ),
        (
            "real",
            "init x > 0; rule a: when true do x := x / 2, y := y;",
            "eventually x <= 0 by ranking(x)",
            "by less than",
        ),
        ("int", nested, "eventually (x == 0 && y == 0) by ranking(y)", "can rise"),
        (
            "int",
            "rule a: when x > 0 do x := x - 1; rule b: when true do y := 0;",
            "eventually x == 0 by ranking(x)",
            "false",
        ),
    ] {
        let checked = falls(ty, rules, claim);
        assert!(
            checked.status("M.t") == "unproved" && checked.claim("M.t")["reason"].as_str().unwrap().contains(why),
            "{}",
            checked.claim("M.t")
        );
    }
}

const SIGNALS: &str =
    "input i: 0..3; input wide: int; input d: -2..2; output a: array 0..2 of bool = false; output n: int = 0;";

#[test]
fn an_index_or_a_divisor_is_safe_where_it_is_guarded() {
    check(&format!(
        "module M {{ {SIGNALS} var top: 0..3 = 0;
           rule put: when i < 3 && !a[i] do a[i] := true; rule turn: when true do top := (top + 1) mod 3, a[top] := a[top];
           rule pass[j in 0..2]: when j > 0 && a[j - 1] do a[j] := true; rule divide: when d != 0 do n := 6 div d;
           theorem proved_wide: always (0 < wide && wide <= 3 && a[wide - 1] -> some(a));
           theorem proved_next: always (i' == 3 || a'[i'] || !all(a'));
           theorem proved_sign: always (d == -2 -> 7 div d == -3 && 7 mod d == 1 && 1 / d == -0.5);
           theorem refuted_quotient: always (if d == 0 then true else 6 div d != -3); }}"
    ))
    .is_as_named();
}

#[test]
fn a_rule_that_can_misuse_one_is_out_of_range_and_any_other_item_is_an_error() {
    for rule in [
        "when true do a[i] := true",
        "when a[i]",
        "when i > 0 do n := count(a[wide])",
        "when d <= 0 do n := 6 mod d",
        "when 1 / d > 0",
    ] {
        let checked = check(&format!(
            "module M {{ {SIGNALS} rule keep: when true do a := a, n := n; rule r: {rule}; theorem t: true; }}"
        ));
        assert_eq!((checked.codes(), checked.status("M.t")), (vec!["out-of-range"], "unproved"), "{rule}");
    }
    for item in [
        "rule r: when true do a[3] := true;",
        "rule r: when true do n := 1 div 0;",
        "theorem t: always a[i];",
        "theorem t: always (i < 3 -> next a[i]);",
        "theorem t: i < 3 -> always a[i];",
        "theorem t: always (i < 3 -> ago(1, a[i]));",
        "theorem t: always (i < 3 -> once a[i]);",
        "theorem t: i < 3 -> after_every_scan(a[i]);",
        "part p[j in 0..1] = P(x = true); theorem t: always p[1 div 0].x;",
        "part p = P(x = true); theorem t: always (if 1 div 0 == 0 then p else p).x;",
        "theorem t: always (wide < 3 -> a[wide]);",
        "axiom t: always (d < 2 -> 4 div d > 0);",
        "def at(k) = a[k]; trans at(i);",
        "part p = P(x = a[i]);",
        "part p = P(x = true); theorem t: always p.at(i);",
    ] {
        let checked =
            check(&format!("module P {{ input x: bool; def at(k) = [x, x, x][k]; }} module M {{ {SIGNALS} {item} }}"));
        assert_eq!((checked.code, checked.codes()), (2, vec!["type"]), "{item}");
    }
}

#[test]
fn an_if_may_end_an_expression_arrays_join_and_lists_may_end_in_a_comma() {
    let script = "module M {\n  input a: array 0..1 of bool;\n  input b, c,: bool;\n  def row = a ++ b ++ [true, false,];\n  \
        theorem t: always (row[2] == a[1] && row[3] == b && row[4] && !row[5]);\n  \
        theorem u: always 1 + 2 * count(b) == 1 + if b then 2 else if c then 0 else 0 * 1;\n  \
        theorem v: always (b -> if c then b else b || c) using t, u,;\n}\n";
    check(script).passes();
    let folder = Folder::with("m.proof", script);
    assert_eq!(folder.run("fmt --check m.proof").code, 0);
    for formula in ["b == if c then b else c && b", "0 < 2 * if b then 1 else 2 + 3", "b && if c then b else c -> b"] {
        assert_eq!(
            check(&format!("module M {{ input b, c: bool; theorem t: {formula}; }}")).codes(),
            ["misleading"],
            "{formula}"
        );
    }
}

#[test]
fn the_new_words_are_names_too() {
    check(
        "def fired(fair) = fair;
         module M { input require, ensure, refines, stuttering, enabled: bool; output fair: bool = false;
           rule fair: when require do fair := enabled; theorem ranking: always (fired(fair) -> once enabled) || require || ensure || refines || stuttering; }",
    )
    .passes();
}
