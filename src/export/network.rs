//! A module as a network of automata, in the plain form that SpaceEx and Uppaal have in common.
//!
//! Both take one jump at a time, and hold a jump back that would break any invariant. Here automata can jump at the
//! same instant, and each heeds its own invariant alone. A module in which that could tell is refused.

use super::chart::{Unfolded, unfold};
use super::{Spelling, is_within};
use crate::annotated::{Claim, Diagram, Instance, Module};
use crate::front::diagram::after_resets;
use crate::logic::terms::{number_of, real};
use crate::logic::{Map, Op, Rational, Role, Set, Signal, Term, Type, Value, conjuncts, decimal, variables};
use std::cell::RefCell;

const MAX_CASES: usize = 10_000;

pub struct Edge {
    /// The label, and whether this automaton sends it.
    pub label: Option<(Term, bool)>,
    pub guard: Term,
    pub resets: Map<Term, Term>,
    pub to: usize,
}

pub struct Location {
    pub name: Term,
    pub invariant: Term,
    /// A real that has none can do anything.
    pub rates: Map<Term, [Term; 2]>,
    pub edges: Vec<Edge>,
}

pub struct Automaton {
    pub name: String,
    pub place: Term,
    pub locations: Vec<Location>,
    pub shared: Vec<Term>,
    /// The numbers that it sets.
    pub own: Set<Term>,
}

impl Automaton {
    pub fn edges(&self) -> impl Iterator<Item = &Edge> + Clone {
        self.locations.iter().flat_map(|location| &location.edges)
    }

    /// That the invariant of an edge's target holds after its resets.
    pub fn lands(&self, edge: &Edge) -> Term {
        let invariant = self.locations[edge.to].invariant;
        invariant.substitute(|signal| edge.resets.get(&signal).copied()).unwrap_or(invariant)
    }

    /// Whether one of its edges reads a number that an edge of the other, with another label or none, resets.
    fn reads_a_reset_of(&self, other: &Automaton) -> bool {
        self.edges().any(|edge| {
            let read = variables(edge.resets.values().copied().chain([edge.guard]));
            let is_apart = |its: &&Edge| edge.label.is_none() || its.label.map(|l| l.0) != edge.label.map(|l| l.0);
            other.edges().filter(is_apart).any(|its| its.resets.keys().any(|target| read.contains(target)))
        })
    }
}

pub struct Network {
    pub automata: Vec<Automaton>,
    pub numbers: Vec<Term>,
    /// Those of the numbers that are no `param`s, and that no automaton sets.
    pub inputs: Set<Term>,
    pub first: Term,
    pub claims: Vec<Claim>,
    names: RefCell<Spelling>,
}

fn automaton(at: &Instance<'_>, diagram: &Diagram) -> Result<Automaton, String> {
    let name = if at.path.is_empty() { at.module.name.clone() } else { at.qualify("").trim_end_matches('.').into() };
    let own = at
        .module
        .signals
        .iter()
        .map(|signal| signal.variable)
        .filter(|signal| signal.ty().is_number() && !signal.is_unnamed())
        .filter(|signal| signal.has_role(Role::Output) || signal.has_role(Role::Var));
    let mut locations = Vec::new();
    for place in &diagram.places {
        let rate = |signal: Term| match place.rates.get(&signal).map(|rates| rates.map(|rate| number_of(at.lift(rate))))
        {
            None => Ok((at.lift(signal), [real(0); 2])),
            Some([Some(least), Some(most)]) => Ok((at.lift(signal), [least, most].map(real))),
            _ => Err(format!("the rate of `{signal}` in `{name}` is not a constant")),
        };
        let mut edges = Vec::new();
        for edge in &place.edges {
            let labels = edge
                .on
                .iter()
                .map(|&label| (at.lift(label), false))
                .chain(edge.sends.iter().map(|&label| (at.lift(label), true)));
            let label = match Vec::from_iter(labels)[..] {
                [] => None,
                [(label, _)] if label == Term::truth(false) => continue,
                [only] if only.0.as_variable().is_some() => Some(only),
                _ => return Err(format!("an edge of `{name}` has several labels, or one that is wired to a formula")),
            };
            let resets = after_resets(edge, |signal| signal)
                .into_iter()
                .map(|(target, value)| (at.lift(target), at.lift(value)))
                .collect();
            edges.push(Edge { label, guard: at.lift(edge.guard), resets, to: edge.to });
        }
        locations.push(Location {
            name: place.name,
            invariant: at.lift(place.invariant),
            rates: own.clone().map(rate).collect::<Result<_, _>>()?,
            edges,
        });
    }
    Ok(Automaton {
        name,
        place: at.lift(diagram.place),
        locations,
        shared: diagram.shared.iter().map(|&label| at.lift(label)).collect(),
        own: own.map(|signal| at.lift(signal)).collect(),
    })
}

/// An event that no edge sends never comes, so an edge that waits for it is never taken.
fn drop_dead_edges(automata: &mut [Automaton]) {
    let labels = automata.iter().flat_map(Automaton::edges).filter_map(|edge| edge.label);
    let sent: Set<Term> = labels.filter(|label| label.1).map(|label| label.0).collect();
    let is_dead = |label: Term| label.has_role(Role::Event) && !sent.contains(&label);
    for location in automata.iter_mut().flat_map(|automaton| &mut automaton.locations) {
        location.edges.retain(|edge| !edge.label.is_some_and(|label| is_dead(label.0)));
    }
}

/// Jumps at one instant can be taken one after the other if each automaton can go before those that reset what it reads.
fn check_order(automata: &[Automaton]) -> Result<(), String> {
    let mut left = Vec::from_iter(automata);
    while let Some(first) = left.first() {
        let can_go_last =
            |last: &&Automaton| left.iter().all(|other| std::ptr::eq(*last, *other) || !last.reads_a_reset_of(other));
        let Some(at) = left.iter().position(can_go_last) else {
            return Err(format!("`{}` and others can jump at once, each reading what another resets", first.name));
        };
        left.remove(at);
    }
    Ok(())
}

fn check_invariants(automata: &[Automaton], inputs: &Set<Term>) -> Result<(), String> {
    let reset: Set<Term> =
        automata.iter().flat_map(Automaton::edges).flat_map(|edge| edge.resets.keys()).copied().collect();
    for automaton in automata {
        let read = variables(automaton.locations.iter().map(|location| location.invariant));
        let can_leap =
            |signal: &&Term| inputs.contains(*signal) || (reset.contains(*signal) && !automaton.own.contains(*signal));
        if let Some(signal) = read.iter().find(can_leap) {
            return Err(format!("an invariant of `{}` reads `{signal}`, which can change without it", automaton.name));
        }
    }
    Ok(())
}

impl Network {
    /// No name is spelt as one of the `reserved` words.
    pub fn of(module: &Module, reserved: &str) -> Result<Network, String> {
        if let Some(required) = module.requirements.first() {
            return Err(format!(
                "this format has no way to assume the requirement `{}`: export a parent that ensures it",
                required.name
            ));
        }
        let names = RefCell::new(Spelling::avoiding(reserved));
        if module.notation.cycle.is_some() && module.dense_delay().is_none() {
            let Unfolded { automaton, first, claims } = unfold(module)?;
            let numbers = automaton.own.iter().copied().collect();
            return Ok(Network { automata: vec![automaton], numbers, inputs: Set::default(), first, claims, names });
        }
        let (mut automata, mut first) = (Vec::new(), Vec::new());
        for at in module.instances().into_iter().filter(|at| !at.module.is_timer()) {
            let own = at.module;
            // The first values of events and of the reader's own signals are no part of the automata.
            let is_implied = |signal: &&Signal| signal.variable.has_role(Role::Event) || signal.variable.is_unnamed();
            let signals = own.signals.iter().filter(|signal| !is_implied(signal));
            let values = signals.filter_map(|signal| Some(signal.variable.equals(signal.first?)));
            let stated = own.axioms.iter().map(|axiom| axiom.formula).chain(values);
            first.extend(stated.chain(own.inits.iter().map(|init| init.formula)).map(|formula| at.lift(formula)));
            match &own.notation.diagram {
                _ if own.transitions.len() > own.notation.timing_constraints || own.notation.is_foreign => {
                    return Err(format!("`{}` has a `trans`", own.title()));
                }
                Some(diagram) if diagram.is_automaton => automata.push(automaton(&at, diagram)?),
                _ if own.rules.is_empty() => {}
                _ => return Err(format!("this format holds automata alone, and `{}` is none", own.name)),
            }
        }
        let first = Term::all(conjuncts(first));
        if automata.is_empty() || !is_within(first, 0) {
            return Err("this format needs automata, and no axioms but about the first state".into());
        }
        drop_dead_edges(&mut automata);
        let of_edge = |edge: &Edge| Vec::from_iter(edge.resets.values().copied().chain([edge.guard]));
        let of_edges = automata.iter().flat_map(Automaton::edges).flat_map(of_edge);
        let invariants = automata.iter().flat_map(|automaton| &automaton.locations).map(|location| location.invariant);
        let read =
            variables(of_edges.chain(invariants).chain([first]).chain(module.claims.iter().map(|claim| claim.formula)));
        let is_set = |signal: &Term| automata.iter().any(|automaton| automaton.own.contains(signal));
        let is_kept = |signal: &Term| {
            signal.ty().is_number()
                && !signal.to_string().contains(['#', 'Δ'])
                && (is_set(signal) || read.contains(signal))
        };
        let numbers = Vec::from_iter(module.variables().into_iter().filter(is_kept));
        let inputs =
            numbers.iter().copied().filter(|signal| !is_set(signal) && !signal.has_role(Role::Param)).collect();
        check_order(&automata)?;
        check_invariants(&automata, &inputs)?;
        let claims =
            module.claims.iter().map(|own| Claim::new(own.name.clone(), own.kind, own.formula, own.span)).collect();
        let network = Network { automata, numbers, inputs, first, claims, names };
        match network.starts_outside(&network.first_values()) {
            Some(automaton) => Err(format!("`{}` starts outside its invariant", automaton.name)),
            None => Ok(network),
        }
    }

    /// The signals that have just one first value, with that value.
    pub fn first_values(&self) -> Map<Term, Term> {
        let value = |part: Term| match part.view() {
            (Op::Eq, &[signal, value] | &[value, signal])
                if signal.as_variable().is_some() && !value.has_variables() =>
            {
                Some((signal, value))
            }
            _ => None,
        };
        conjuncts([self.first]).into_iter().filter_map(value).collect()
    }

    /// An automaton whose invariant these values break.
    pub fn starts_outside(&self, values: &Map<Term, Term>) -> Option<&Automaton> {
        let is_broken = |invariant: Term| {
            invariant.value_given(&|signal| values.get(&signal)?.as_value()) == Some(Value::Bool(false))
        };
        self.automata.iter().find(|automaton| {
            let first =
                automaton.locations.iter().find(|location| values.get(&automaton.place) == Some(&location.name));
            first.is_some_and(|location| is_broken(location.invariant))
        })
    }

    pub fn name(&self, kind: &str, name: impl ToString) -> String {
        self.names.borrow_mut().of(kind, name)
    }

    pub fn number(&self, term: Term) -> Result<String, String> {
        let sign = match term.view() {
            (Op::Var(_), _) if self.numbers.contains(&term) => return Ok(self.name("signal", term)),
            (Op::Add, _) => "+",
            (Op::Sub, _) => "-",
            (Op::Mul, _) => "*",
            _ => {
                return number_of(term)
                    .map(|number| constant(&number))
                    .ok_or_else(|| format!("this format cannot say `{term}`"));
            }
        };
        let operand = |at: usize| match (term.operands()[at], self.number(term.operands()[at])?) {
            (inner, text) if matches!(inner.op(), Op::Add | Op::Sub) && (sign == "*" || at == 1) => {
                Ok(format!("({text})"))
            }
            (_, text) => Ok::<_, String>(text),
        };
        Ok(format!("{} {sign} {}", operand(0)?, operand(1)?))
    }

    /// A formula, or its negation, as cases that are each a list of bounds. `is_in` says that an automaton is in a
    /// location; with none, that cannot be said.
    pub fn cases(
        &self,
        formula: Term,
        holds: bool,
        is_in: Option<fn(String, String) -> String>,
    ) -> Result<Vec<Vec<String>>, String> {
        let cases = |formula: Term, holds: bool| self.cases(formula, holds, is_in);
        let both = |a: Vec<Vec<String>>, b: Vec<Vec<String>>| match a.len() * b.len() {
            ..=MAX_CASES => Ok(a.iter().flat_map(|a| b.iter().map(move |b| [&a[..], b].concat())).collect()),
            _ => Err(format!("a formula has more than {MAX_CASES} cases")),
        };
        let bound = |a: Term, sign: &str, b: Term| {
            Ok::<_, String>(vec![format!("{} {sign} {}", self.number(a)?, self.number(b)?)])
        };
        match (formula.view(), holds) {
            ((&Op::Bool(truth), _), _) => Ok(Vec::from_iter((truth == holds).then(Vec::new))),
            ((Op::Not, &[p]), _) => cases(p, !holds),
            ((Op::And, &[p, q]), true) | ((Op::Or, &[p, q]), false) => both(cases(p, holds)?, cases(q, holds)?),
            ((Op::And | Op::Or, &[p, q]), _) => Ok([cases(p, holds)?, cases(q, holds)?].concat()),
            ((Op::Implies, &[p, q]), _) => cases(Term::new(Op::Or, &[p.negated(), q]), holds),
            ((Op::Eq, &[a, b]), _) if matches!(a.ty(), Type::Enum(_)) => {
                let (place, name) = if a.as_variable().is_some() { (a, b) } else { (b, a) };
                let found =
                    self.automata.iter().find(|automaton| automaton.place == place && !name.has_variables()).zip(is_in);
                let (automaton, is_in) = found.ok_or_else(|| format!("this format cannot say `{formula}` here"))?;
                let chosen = automaton.locations.iter().filter(|location| (location.name == name) == holds);
                Ok(chosen
                    .map(|location| {
                        vec![is_in(self.name("automaton", &automaton.name), self.name("location", location.name))]
                    })
                    .collect())
            }
            ((Op::Eq, &[a, b]), true) => Ok(vec![bound(a, "==", b)?]),
            ((Op::Eq, &[a, b]), false) => Ok(vec![bound(a, "<", b)?, bound(a, ">", b)?]),
            ((Op::Lt, &[a, b]), _) => Ok(vec![bound(a, if holds { "<" } else { ">=" }, b)?]),
            ((Op::Le, &[a, b]), _) => Ok(vec![bound(a, if holds { "<=" } else { ">" }, b)?]),
            _ => Err(format!("this format cannot say `{formula}`")),
        }
    }

    /// The bounds of an invariant.
    pub fn bounds(&self, location: &Location) -> Result<Vec<String>, String> {
        let only = <[_; 1]>::try_from(self.cases(location.invariant, true, None)?);
        only.map(|[bounds]| bounds)
            .map_err(|_| format!("the invariant `{}` is no conjunction of bounds", location.invariant))
    }
}

pub fn constant(number: &Rational) -> String {
    match decimal::shown(number) {
        plain if !plain.contains(['-', '/']) => plain,
        other => format!("({other})"),
    }
}
