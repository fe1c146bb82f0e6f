//! CTL, against a labelling of explicit states.

use crate::oracle::{fair_nodes, holds_in, states};
use crate::program::{Folder, cases, check};
use crate::random::{Formula, Module};
use fastrand::Rng;

/// A formula, and the states in which it holds.
type Labelled = (String, Vec<bool>);

struct Graph {
    sources: Vec<Vec<usize>>,
    justice: Vec<Vec<bool>>,
    fair: Vec<bool>,
}

fn each(p: &[bool], q: &[bool], join: fn(bool, bool) -> bool) -> Vec<bool> {
    p.iter().zip(q).map(|(&p, &q)| join(p, q)).collect()
}

fn not(p: &[bool]) -> Vec<bool> {
    each(p, p, |p, _| !p)
}

impl Graph {
    fn next(&self, p: &[bool]) -> Vec<bool> {
        (0..p.len())
            .map(|from| (0..p.len()).any(|to| p[to] && self.fair[to] && self.sources[to].contains(&from)))
            .collect()
    }

    fn until(&self, p: &[bool], q: &[bool]) -> Vec<bool> {
        (0..p.len()).fold(each(q, &self.fair, |q, fair| q && fair), |set, _| {
            each(&set, &each(p, &self.next(&set), |p, next| p && next), |a, b| a || b)
        })
    }

    fn always(&self, p: &[bool]) -> Vec<bool> {
        fair_nodes(&self.sources, &self.justice, p.to_vec())
    }

    fn formula(&self, rng: &mut Rng, depth: u32, atom: &dyn Fn(&mut Rng) -> Labelled) -> Labelled {
        if depth == 0 {
            return atom(rng);
        }
        let (less, all) = (rng.u32(..depth), vec![true; self.fair.len()]);
        let ((a, p), (b, q)) = (self.formula(rng, depth - 1, atom), self.formula(rng, less, atom));
        let breaks_off = self.until(&not(&q), &each(&p, &q, |p, q| !p && !q));
        match rng.u8(..11) {
            0 => (format!("(EX {a})"), self.next(&p)),
            1 => (format!("(AX {a})"), not(&self.next(&not(&p)))),
            2 => (format!("(EF {a})"), self.until(&all, &p)),
            3 => (format!("(AG {a})"), not(&self.until(&all, &not(&p)))),
            4 => (format!("(EG {a})"), self.always(&p)),
            5 => (format!("(AF {a})"), not(&self.always(&not(&p)))),
            6 => (format!("E({a} until {b})"), self.until(&p, &q)),
            7 => (format!("A({a} until {b})"), each(&breaks_off, &self.always(&not(&q)), |a, b| !a && !b)),
            8 => (format!("(!{a})"), not(&p)),
            9 => (format!("({b} -> {a})"), each(&q, &p, |q, p| !q || p)),
            _ => (format!("({a} && {b})"), each(&p, &q, |p, q| p && q)),
        }
    }
}

/// A module with claims `t0` to `t7`, and whether each is true. `None` if it has no fair run.
pub fn script(seed: u64) -> Option<(String, Vec<bool>)> {
    let (rng, states) = (&mut Rng::with_seed(seed), states());
    let (module, often) = (Module { axiom: None, ..Module::random(rng) }, rng.bool().then(|| Formula::of_a_state(rng)));
    let sources: Vec<Vec<usize>> =
        states.iter().map(|&to| (0..states.len()).filter(|&from| module.steps(states[from], to)).collect()).collect();
    let justice = vec![states.iter().map(|&state| often.as_ref().is_none_or(|often| holds_in(often, state))).collect()];
    let graph = Graph { fair: fair_nodes(&sources, &justice, vec![true; states.len()]), sources, justice };
    let firsts: Vec<usize> = (0..states.len()).filter(|&at| graph.fair[at] && module.starts_in(states[at])).collect();
    let (mut items, mut truths) =
        (often.map_or(String::new(), |often| format!("  axiom fair: always eventually {often};\n")), Vec::new());
    let atom = |rng: &mut Rng| {
        let atom = Formula::of_a_state(rng);
        (format!("({atom})"), states.iter().map(|&state| holds_in(&atom, state)).collect())
    };
    for at in 0..8 {
        let (text, holds) = graph.formula(rng, 1 + at % 3, &atom);
        items += &format!("  ctl t{at}: {text};\n");
        truths.push(firsts.iter().all(|&first| holds[first]));
    }
    (!firsts.is_empty()).then(|| (module.text("0..2", &items), truths))
}

/// An SMV model in which three processes take turns to set some of five bits, and whether each of its claims is true.
fn processes(seed: u64) -> (String, Vec<bool>) {
    const BITS: &str = "b0, b1, b2, b3, b4";
    let rng = &mut Rng::with_seed(seed);
    // A state is a number: the bits, and above them the process that ran last. The fourth is `main`, which sets nothing.
    let (states, bit) = (0..128, |state: usize, at: usize| state >> at & 1 == 1);
    let atom = |rng: &mut Rng| -> Labelled {
        let (a, b, operator) = (rng.usize(..5), rng.usize(..5), rng.usize(..3));
        let holds = |a: bool, b: bool| [a && !b, !(a ^ b), a || !b][operator];
        let text = format!("(b{a} {} !b{b})", ["&", "xor", "|"][operator]);
        (text, states.clone().map(|state| holds(bit(state, a), bit(state, b))).collect())
    };
    let (mut text, mut justice, mut settings) = (String::new(), vec![vec![true; 128]], vec![Vec::new(); 4]);
    for (process, settings) in settings.iter_mut().enumerate().take(3) {
        text += &format!("MODULE p{process}({BITS})\nASSIGN\n");
        for target in [2 * process, (2 * process + 1) % 5] {
            let ((value, values), is_free) = (atom(rng), rng.u8(..5) == 0);
            text += &format!("  next(b{target}) := {value}{};\n", if is_free { " union FALSE" } else { "" });
            settings.push((target, values, is_free));
        }
        if rng.bool() {
            text += "FAIRNESS running\n";
            justice.push(states.clone().map(|state| state / 32 == process).collect());
        }
    }
    let steps = |from: usize, to: usize| {
        (0..5).all(|at| match settings[to / 32].iter().find(|setting| setting.0 == at) {
            Some((_, values, is_free)) => bit(to, at) == values[from] || (*is_free && !bit(to, at)),
            None => bit(to, at) == bit(from, at),
        })
    };
    let sources = Vec::from_iter(states.clone().map(|to| states.clone().filter(|&from| steps(from, to)).collect()));
    let (graph, first) = (Graph { sources, justice, fair: vec![true; 128] }, rng.usize(..32));
    text += "MODULE main\n";
    for at in 0..5 {
        text += &format!("VAR b{at} : boolean; ASSIGN init(b{at}) := {};\n", bit(first, at).to_string().to_uppercase());
    }
    text.extend((0..3).map(|process| format!("VAR q{process} : process p{process}({BITS});\n")));
    let mut truths = Vec::new();
    for at in 0..8 {
        let (formula, holds) = graph.formula(rng, 1 + at % 3, &atom);
        text += &format!("SPEC {}\n", in_smv(&formula));
        truths.push(holds[first]);
    }
    (text, truths)
}

/// `E(p until q)` is written `E[p U q]`.
fn in_smv(formula: &str) -> String {
    let (mut text, mut closers) = (String::new(), Vec::new());
    for sign in formula.replace(" until ", " U ").replace("&&", "&").chars() {
        match sign {
            '(' => {
                let (opener, closer) = if text.ends_with(['E', 'A']) { ('[', ']') } else { ('(', ')') };
                text.push(opener);
                closers.push(closer);
            }
            ')' => text.extend(closers.pop()),
            _ => text.push(sign),
        }
    }
    text
}

fn agree(file: &str, models: impl Iterator<Item = (String, Vec<bool>)>) {
    let mut seen = std::collections::BTreeSet::new();
    for (text, truths) in models {
        let checked = Folder::with(file, &text).certified(file);
        assert_eq!(checked.claims().len(), truths.len(), "{text}");
        for (claim, truth) in checked.claims().iter().zip(truths) {
            let status = claim["status"].as_str().unwrap();
            assert!(if truth { ["proved", "holds"].contains(&status) } else { status == "refuted" }, "{claim}\n{text}");
            seen.insert(status.to_string());
        }
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn random_formulas_agree_with_explicit_states() {
    agree("m.proof", cases(150).filter_map(script));
}

#[test]
fn processes_that_take_turns_agree_with_explicit_states() {
    agree("m.smv", cases(60).map(processes));
}

#[test]
fn five_forms_go_through_the_kernel_and_the_others_have_a_witness() {
    let script = "module M {
          input go: bool;
          output n: 0..3 = 0;
          rule up: when go do n := (n + 1) mod 3;
          axiom fair: always eventually go;
          ctl proved_ag: AG n < 3;  ctl proved_ef: EF n == 2;  ctl proved_af: AF n == 2;
          ctl proved_agaf: AG AF n == 0;  ctl proved_response: AG (n == 1 -> AF n == 2);
          ctl holds_agef: AG EF n == 0;  ctl holds_until: E(n < 2 until n == 2);
          ctl refuted_eg: EG n == 0;  ctl refuted_ax: AG AX n != 2;  ctl refuted_ef: EF n == 3;
        }";
    let checked = check(script);
    assert!(
        ["M.holds_until", "M.refuted_ax"]
            .iter()
            .all(|claim| checked.is_as_named().values(claim, "n").contains(&2.into()))
    );
}

#[test]
fn ef_speaks_of_every_first_state() {
    check("module M { output n: 0..1; rule stay: when true do n := n; ctl refuted_ef: EF n == 1; reachable proved_some: n == 1; }").is_as_named();
}

#[test]
fn strong_fairness_and_promises_are_heeded() {
    let module =
        |axiom: &str, name: &str| format!("module M {{ input a, b: bool; {axiom} ctl {name}: !EG (a && !b); }}");
    check(&module("axiom strong: (always eventually a) -> always eventually b;", "holds")).is_as_named();
    check(&module("axiom answered: always (a -> eventually b);", "holds")).is_as_named();
    check(&module("", "refuted")).is_as_named();
    check(&module("axiom other: a until b;", "unknown")).is_as_named();
    assert_eq!(check("module M { input a: bool; ctl t: AG eventually a; }").codes(), ["temporal"]);
}

#[test]
fn the_checks_of_the_sfc_paper_work_on_a_program() {
    let program = "PROGRAM P VAR_INPUT go, done : BOOL; END_VAR
        INITIAL_STEP Idle: END_STEP STEP Work: END_STEP
        TRANSITION FROM Idle TO Work := go; END_TRANSITION TRANSITION FROM Work TO Idle := done; END_TRANSITION END_PROGRAM";
    let script = "module Free = plc(\"p.st\") { ctl proved_ef: EF Work.X; ctl holds_agef: AG EF Work.X; ctl refuted_agaf: AG AF Work.X; }
        module Fair = plc(\"p.st\") { axiom fair: always eventually go; ctl proved_agaf: AG AF Work.X; }";
    let folder = Folder::with("m.proof", script);
    folder.write("p.st", program);
    folder.certified("m.proof").is_as_named();
}
