//! AIGER, with one output for each claim: the claim is false exactly if that output can become 1.
//!
//! The inputs offer one state after the other, and a latch keeps track of whether they have followed the model. A run
//! must go on for ever, so unless the model has no dead ends, an output waits for a fair loop (Biere, Artho, Schuppan).

use super::{Exported, Flat, Outcome, goal_of, step_of};
use crate::annotated::ClaimKind;
use crate::kernel::{Circuit, Lit, Node, Slot, System};
use crate::logic::{Map, Set, Term};
use crate::report::one_line;

#[derive(Default)]
struct Netlist {
    circuit: Circuit,
    inputs: Map<Lit, String>,
    /// Each starts as 0.
    latches: Map<Lit, (String, Lit)>,
}

impl Netlist {
    fn leaf(&mut self) -> Lit {
        self.circuit.bit((self.inputs.len() + self.latches.len()) as u32, 0)
    }

    fn input(&mut self, name: String) -> Lit {
        let lit = self.leaf();
        self.inputs.insert(lit, name);
        lit
    }

    fn latch(&mut self, name: String, next: impl FnOnce(&mut Circuit, Lit) -> Lit) -> Lit {
        let lit = self.leaf();
        self.latches.insert(lit, (name, next(&mut self.circuit, lit)));
        lit
    }

    fn bytes(&self, outputs: &[(String, Lit)], binary: bool) -> Vec<u8> {
        let mut codes = vec![0; self.circuit.size()];
        self.inputs
            .keys()
            .chain(self.latches.keys())
            .enumerate()
            .for_each(|(at, lit)| codes[lit.node()] = 2 * (at + 1));
        let (leaves, mut gates) = (self.inputs.len() + self.latches.len(), Vec::new());
        let code = |codes: &[usize], lit: Lit| codes[lit.node()] ^ usize::from(lit.is_negated());
        let roots: Vec<Lit> = outputs.iter().chain(self.latches.values()).map(|each| each.1).collect();
        for node in self.circuit.cone(&roots, false) {
            let Node::And(lits) = self.circuit.node(node) else { continue };
            let join = |a: usize, b: usize| {
                gates.push([2 * (leaves + gates.len() + 1), a.max(b), a.min(b)]);
                2 * (leaves + gates.len())
            };
            codes[node] = lits.iter().map(|&lit| code(&codes, lit)).reduce(join).unwrap_or(1);
        }
        let word = if binary { "aig" } else { "aag" };
        let mut text = format!(
            "{word} {} {} {} {} {}\n",
            leaves + gates.len(),
            self.inputs.len(),
            self.latches.len(),
            outputs.len(),
            gates.len()
        );
        text.extend(self.inputs.keys().filter(|_| !binary).map(|&lit| format!("{}\n", code(&codes, lit))));
        let own = |lit: Lit| if binary { String::new() } else { format!("{} ", code(&codes, lit)) };
        text.extend(self.latches.iter().map(|(&lit, latch)| format!("{}{}\n", own(lit), code(&codes, latch.1))));
        text.extend(outputs.iter().map(|output| format!("{}\n", code(&codes, output.1))));
        text.extend(gates.iter().filter(|_| !binary).map(|[gate, a, b]| format!("{gate} {a} {b}\n")));
        let mut bytes = text.into_bytes();
        for mut gap in gates.iter().filter(|_| binary).flat_map(|[gate, a, b]| [gate - a, a - b]) {
            while gap >= 128 {
                bytes.push(gap as u8 | 128);
                gap >>= 7;
            }
            bytes.push(gap as u8);
        }
        let names = [
            ('i', Vec::from_iter(self.inputs.values())),
            ('l', self.latches.values().map(|latch| &latch.0).collect()),
            ('o', outputs.iter().map(|output| &output.0).collect()),
        ];
        for (letter, names) in names {
            names
                .iter()
                .enumerate()
                .for_each(|(at, name)| bytes.extend(format!("{letter}{at} {}\n", one_line(name)).bytes()));
        }
        bytes
    }
}

pub fn write(flat: &Flat<'_>, binary: bool) -> Outcome {
    let (branching, claims): (Vec<_>, Vec<_>) =
        flat.named_claims().into_iter().partition(|(_, claim)| claim.kind == ClaimKind::Branching);
    let goals: Vec<(String, Term)> = claims.into_iter().map(|(name, claim)| (name, goal_of(claim))).collect();
    let at_once = |goal: Term| step_of(goal).filter(|_| flat.module.is_made_of_rules());
    let facts = flat
        .first
        .iter()
        .copied()
        .chain(flat.steps.iter().map(|step| step.always()))
        .chain(flat.others.iter().copied());
    let watched = Vec::from_iter(goals.iter().map(|goal| at_once(goal.1).unwrap_or(goal.1)));
    let (system, watched) = System::observing(&Vec::from_iter(facts), Term::truth(false), &Set::default(), &watched)
        .map_err(|rejected| rejected.0)?;
    let mut names = Vec::from_iter((0..system.variables).map(|variable| format!("#{variable}")));
    for (signal, slot) in &system.signals {
        let Slot::Bits { variables, .. } = slot else { continue };
        variables.clone().for_each(|at| {
            names[at as usize] =
                if variables.len() == 1 { signal.to_string() } else { format!("{signal}#{}", at - variables.start) }
        });
    }
    let mut net = Netlist::default();
    let (save, offered) =
        (net.input("#save".into()), Vec::from_iter(names.iter().map(|name| net.input(format!("{name}'")))));
    let state = Vec::from_iter(names.iter().zip(&offered).map(|(name, &next)| net.latch(name.clone(), |_, _| next)));
    let step = system.circuit.extract(&[&[system.init, system.trans], &watched[..], &system.fair].concat());
    let roots = net
        .circuit
        .insert_with(&step, 0, |_, variable, time| [&state, &offered][time as usize][variable as usize])
        .map_err(|rejected| rejected.0)?;
    let (watched, fair) = roots[2..].split_at(watched.len());
    let started = net.latch("#started".into(), |_, _| Lit::TRUE);
    let later = net.latch("#later".into(), |_, _| started);
    let starts = net.circuit.or([later, roots[0]]);
    let fits = net.circuit.and([starts, roots[1]]);
    let strays = net.circuit.and([started, !fits]);
    let strayed = net.latch("#strayed".into(), |circuit, strayed| circuit.or([strayed, strays]));
    let saving = net.circuit.and([started, save]);
    let saved = net.latch("#saved".into(), |circuit, saved| circuit.or([saved, saving]));
    let mut closed = vec![saved, !strayed];
    for (name, &now) in names.iter().zip(&state) {
        let copy = net.latch(format!("#saved {name}"), |circuit, copy| circuit.ite(saved, copy, now));
        closed.push(net.circuit.iff(copy, now));
    }
    for (at, &fair) in fair.iter().enumerate() {
        let now = net.circuit.and([saved, fair]);
        let now = net.circuit.ite(saving, fair, now);
        closed.push(net.latch(format!("#met {at}"), |circuit, met| circuit.or([met, now])));
    }
    let (closed, mut outputs) = (net.circuit.and(closed), Vec::new());
    for ((name, goal), &holds) in goals.into_iter().zip(watched) {
        let parts = match at_once(goal) {
            Some(_) => vec![started, fits, !strayed, !holds],
            None => {
                vec![closed, net.latch(format!("#fails {name}"), |circuit, fails| circuit.ite(later, fails, !holds))]
            }
        };
        outputs.push((name, net.circuit.and(parts)));
    }
    Ok(Exported {
        bytes: net.bytes(&outputs, binary),
        configuration: None,
        left_out: branching.into_iter().map(|(name, _)| name).collect(),
    })
}
