//! Small machines, each written in some notation, are used twice and wired together under names that clash. Their
//! verdicts are compared with a search of all the states of the machines themselves.

use crate::program::{Folder, cases};
use fastrand::Rng;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Notation {
    Rules,
    Block,
    Automaton,
    Plc,
    Smv,
    Aiger,
}
use Notation::*;

/// The names that the notations use inside, and the words in those that their readers add.
const NAMES: [&str; 8] = ["n", "a", "coin", "edge", "unprompted", "is0", "plc", "low"];

/// It has the states 0, 1 and 2, and starts in 0.
struct Machine {
    notation: Notation,
    /// By state, input and a free choice. A program has no choice.
    next: [[[u8; 2]; 2]; 3],
}

impl Machine {
    fn random(rng: &mut Rng, notation: Notation) -> Machine {
        let mut targets = || {
            let first = rng.u8(..3);
            [first, if notation == Plc || rng.u8(..3) > 0 { first } else { rng.u8(..3) }]
        };
        Machine { notation, next: [(); 3].map(|()| [targets(), targets()]) }
    }

    /// Each move as its state, input, choice and target.
    fn moves(&self) -> impl Iterator<Item = (usize, bool, bool, u8)> {
        (0..12).map(|code| (code / 4, code & 2 != 0, code & 1 != 0, self.next[code / 4][code / 2 % 2][code % 2]))
    }

    fn places(&self, word: &str, hidden: &str) -> String {
        let edges = |from: usize| -> String {
            let own = self.moves().filter(|each| each.0 == from);
            own.map(|(_, a, _, to)| format!("when a == {a} do {hidden} := any goto s{to}; ")).collect()
        };
        let places: String = (0..3).map(|from| format!("{word} s{from} {{ {} }}\n", edges(from))).collect();
        format!("input a: bool; var {hidden}: bool = false;\n{places}")
    }

    fn aiger(&self) -> String {
        // The inputs are 2 and 4, and the latches 6 and 8.
        let mut gates: Vec<[usize; 2]> = Vec::new();
        let mut and = |operands: [usize; 2]| {
            gates.push(operands);
            8 + 2 * gates.len()
        };
        let next = [1, 2].map(|wanted| {
            let cases = self.moves().filter(|each| each.3 == wanted);
            cases.fold(0, |so_far, (from, a, coin, _)| {
                let state = and([6 + usize::from(from != 1), 8 + usize::from(from != 2)]);
                let inputs = and([2 + usize::from(!a), 4 + usize::from(!coin)]);
                let case = and([state, inputs]);
                and([so_far ^ 1, case ^ 1]) ^ 1
            })
        });
        let lines: String = gates.iter().enumerate().map(|(at, [a, b])| format!("{} {a} {b}\n", 10 + 2 * at)).collect();
        let head = format!("aag {} 2 2 0 {}\n2\n4\n6 {}\n8 {}\n", 4 + gates.len(), gates.len(), next[0], next[1]);
        format!("{head}{lines}i0 a\ni1 coin\nl0 low\nl1 n\n")
    }

    /// The module of this name, with the input `a`, and `is0` to `is2`. Its file is written to the folder.
    fn module(&self, name: &str, folder: &Folder, more: &str) -> String {
        let each = |line: &dyn Fn(usize, bool, bool, u8) -> String| -> String {
            self.moves().map(|(from, a, coin, to)| line(from, a, coin, to)).collect()
        };
        let (head, is_in): (String, fn(u8) -> String) = match self.notation {
            Rules => {
                let rules = each(&|from, a, coin, to| {
                    format!("rule r{from}{a}{coin}: when n == {from} && a == {a} do n := {to};\n")
                });
                (format!("module {name} {{ input a: bool; var n: 0..2 = 0;\n{rules}"), |at| format!("n == {at}"))
            }
            Block => (format!("block {name} {{ {}", self.places("state", "edge")), |at| format!("state == s{at}")),
            Automaton => (format!("automaton {name} {{ {}", self.places("location", "unprompted")), |at| {
                format!("location == s{at}")
            }),
            Plc => {
                let cases = each(&|from, a, _, to| format!("ELSIF n = {from} AND a = {a} THEN n := {to};\n"));
                let head = "PROGRAM P VAR_INPUT a : BOOL; END_VAR VAR_OUTPUT n : USINT; END_VAR\nIF FALSE THEN n := 0;";
                folder.write(&format!("{name}.st"), format!("{head}\n{cases}END_IF;\nEND_PROGRAM\n"));
                (format!("module {name} = plc(\"{name}.st\") {{"), |at| format!("n == {at}"))
            }
            Smv => {
                let not = |holds: bool| if holds { "" } else { "!" };
                let cases = each(&|from, a, coin, to| format!("n = {from} & {}a & {}low : {to};\n", not(a), not(coin)));
                let head = "MODULE main VAR a : boolean; coin : boolean; n : 0..2; DEFINE low := coin;";
                let text =
                    format!("{head}\nASSIGN coin := {{TRUE, FALSE}}; init(n) := 0; next(n) := case {cases} esac;\n");
                folder.write(&format!("{name}.smv"), text);
                (format!("module {name} = smv(\"{name}.smv\") {{"), |at| format!("n == {at} && (low <-> coin)"))
            }
            Aiger => {
                folder.write(&format!("{name}.aag"), self.aiger());
                (format!("module {name} = aiger(\"{name}.aag\") {{"), |at| {
                    format!("low == {} && n == {}", at == 1, at == 2)
                })
            }
        };
        let defs: String = (0..3).map(|at| format!("def is{at} = {};\n", is_in(at))).collect();
        format!("{head}\n{defs}{more}}}\n")
    }
}

struct Part<'a> {
    machine: &'a Machine,
    /// Its input says that this earlier part is in this state. Without one it is the input of the plant.
    reads: Option<(usize, u8)>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    input: bool,
    /// The state of each part so far, and for a program whether time has passed since its last scan.
    parts: Vec<(u8, bool)>,
}

impl State {
    fn input_of(&self, part: &Part) -> bool {
        part.reads.map_or(self.input, |(other, state)| self.parts[other].0 == state)
    }

    /// A program reads its input as it is after the step, and the others as it is before.
    fn successors(&self, parts: &[Part], delays: bool, is_dense: bool) -> Vec<State> {
        let mut found = Vec::from([false, true].map(|input| State { input, parts: Vec::new() }));
        for (part, &(now, waited)) in parts.iter().zip(&self.parts) {
            let ways = |after: &State| {
                let input = if part.machine.notation == Plc { after.input_of(part) } else { self.input_of(part) };
                let [one, other] = part.machine.next[usize::from(now)][usize::from(input)].map(|to| (to, false));
                match part.machine.notation {
                    Plc if is_dense && (delays || waited) => vec![one, (now, true)],
                    Plc if is_dense => vec![(now, false)],
                    Automaton if delays => vec![(now, false)],
                    Block | Automaton => vec![one, other, (now, false)],
                    _ => vec![one, other],
                }
            };
            let extended = |after: &State| {
                Vec::from_iter(
                    ways(after).into_iter().map(|way| State { parts: [&after.parts[..], &[way]].concat(), ..*after }),
                )
            };
            found = found.iter().flat_map(extended).collect();
        }
        found
    }
}

/// Every step that some run takes.
fn steps(parts: &[Part]) -> BTreeSet<(State, State)> {
    let is_dense = parts.iter().any(|part| part.machine.notation == Automaton);
    let mut open = Vec::from([false, true].map(|input| State { input, parts: vec![(0, false); parts.len()] }));
    let (mut seen, mut steps) = (BTreeSet::from_iter(open.clone()), BTreeSet::new());
    while let Some(from) = open.pop() {
        for to in [false, true].into_iter().flat_map(|delays| from.successors(parts, delays, is_dense)) {
            open.extend(seen.insert(to.clone()).then(|| to.clone()));
            steps.insert((from.clone(), to));
        }
    }
    steps
}

#[test]
fn plants_of_every_notation_agree_with_brute_force() {
    let (all, mut proved, mut refuted) = ([Rules, Block, Automaton, Plc, Smv, Aiger], 0, 0);
    for seed in cases(36) {
        let (rng, folder) = (&mut Rng::with_seed(seed), Folder::new());
        let machines = [seed % 6, seed / 6 % 6].map(|at| Machine::random(rng, all[at as usize]));
        let (mut order, mut names) = ([0, 0, 1, 1], NAMES);
        rng.shuffle(&mut order);
        rng.shuffle(&mut names);
        let mut script: String = (0..2).map(|at| machines[at].module(&format!("M{at}"), &folder, "")).collect();
        script += &format!("module Plant {{ input {}: bool;\n", names[4]);
        let mut parts = Vec::new();
        for (at, which) in order.into_iter().enumerate() {
            let reads = (at > 0 && rng.u8(..4) > 0).then(|| (rng.usize(..at), rng.u8(..3)));
            let wire = reads.map_or(names[4].into(), |(other, state)| format!("{}.is{state}", names[other]));
            let choice = if machines[which].notation == Aiger { ", coin = any" } else { "" };
            script += &format!("part {} = M{which}(a = {wire}{choice});\n", names[at]);
            parts.push(Part { machine: &machines[which], reads });
        }
        let steps = steps(&parts);
        for claim in 0..6 {
            let [p, q, r] = [(); 3].map(|()| (rng.usize(..4), rng.u8(..3)));
            let holds = |state: &State, (part, wanted): (usize, u8)| state.parts[part].0 == wanted;
            let [this, that, then] = [p, q, r].map(|(part, state)| format!("{}.is{state}", names[part]));
            let mut from_both = steps.iter().filter(|(from, _)| holds(from, p) && holds(from, q));
            let (word, is_true, formula) = match claim % 3 {
                0 => ("reachable", from_both.next().is_some(), format!("{this} && {that}")),
                1 => ("theorem", from_both.next().is_none(), format!("always !({this} && {that})")),
                _ => (
                    "theorem",
                    !from_both.any(|(_, to)| holds(to, r)),
                    format!("always ({this} && {that} -> next !{then})"),
                ),
            };
            *if is_true { &mut proved } else { &mut refuted } += 1;
            script += &format!("{word} {}{claim}: {formula};\n", if is_true { "proved" } else { "refuted" });
        }
        folder.write("plant.proof", script.clone() + "}\n");
        println!("seed {seed}:\n{script}");
        folder.certified("plant.proof").is_as_named();
    }
    assert!(proved > 50 && refuted > 50, "{proved} {refuted}");
}

#[test]
fn a_name_that_a_script_adds_to_a_file_is_a_new_one_or_a_duplicate() {
    let files =
        [(Plc, &["n", "a", "plc", "N"][..]), (Smv, &["n", "a", "coin", "low"]), (Aiger, &["n", "a", "coin", "low"])];
    for (notation, taken) in files {
        let machine = Machine::random(&mut Rng::with_seed(1), notation);
        for name in NAMES.into_iter().chain(["N"]).filter(|name| *name != "is0") {
            for item in ["part NAME = Lamp();", "output NAME: bool = true;"] {
                let (folder, more) = (Folder::new(), item.replace("NAME", name) + " theorem refuted: false;");
                let lamp =
                    "module Lamp { output n, cycle: bool = true; rule keep: when true do n := n, cycle := n; }\n";
                folder.write("m.proof", lamp.to_string() + &machine.module("M", &folder, &more));
                let checked = folder.json("check m.proof");
                match taken.contains(&name) {
                    true => assert!(checked.code == 2 && checked.codes().contains(&"duplicate"), "{notation:?} {more}"),
                    false => _ = checked.is_as_named(),
                }
            }
        }
    }
}
