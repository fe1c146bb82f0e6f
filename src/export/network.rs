//! A module as a network of automata, in the plain form that SpaceEx and Uppaal have in common.

use super::{Spelling, is_within};
use crate::front::diagram::after_resets;
use crate::front::terms::number_of;
use crate::logic::{Claim, Diagram, Instance, Map, Module, Op, Rational, Role, Term, Type, conjuncts, decimal};
use std::cell::RefCell;

const MAX_CASES: usize = 10_000;
const RESERVED: &str = "true false loc clock chan int bool const system broadcast urgent committed if else for while \
                        do return void and or not imply forall exists sum min max abs process state init guard sync \
                        assign select trans typedef struct meta double hybrid deadlock priority default progress \
                        switch case rate scalar string A E U W";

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
    pub rates: Map<Term, [Rational; 2]>,
    pub edges: Vec<Edge>,
}

pub struct Automaton {
    pub name: String,
    pub place: Term,
    pub locations: Vec<Location>,
    pub shared: Vec<Term>,
}

pub struct Network<'a> {
    pub automata: Vec<Automaton>,
    pub numbers: Vec<Term>,
    pub first: Term,
    pub claims: &'a [Claim],
    names: RefCell<Spelling>,
}

fn automaton(at: &Instance<'_>, diagram: &Diagram) -> Result<Automaton, String> {
    let name = if at.path.is_empty() { at.module.name.clone() } else { at.qualify("").trim_end_matches('.').into() };
    let own = at
        .module
        .signals
        .iter()
        .map(|signal| signal.variable)
        .filter(|signal| signal.ty().is_number() && (signal.has_role(Role::Output) || signal.has_role(Role::Var)));
    let mut locations = Vec::new();
    for place in &diagram.places {
        let rate = |signal: Term| match place.rates.get(&signal).map(|rates| rates.map(|rate| number_of(at.lift(rate))))
        {
            None => Ok((at.lift(signal), Default::default())),
            Some([Some(least), Some(most)]) => Ok((at.lift(signal), [least, most])),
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
    })
}

impl<'a> Network<'a> {
    pub fn of(module: &'a Module) -> Result<Network<'a>, String> {
        let (mut automata, mut first) = (Vec::new(), Vec::new());
        for at in module.instances() {
            let own = at.module;
            first.extend(
                own.axioms.iter().map(|axiom| axiom.formula).chain([own.first_state()]).map(|formula| at.lift(formula)),
            );
            match &own.notation.diagram {
                _ if own.transitions.len() > own.notation.timing_constraints || own.notation.is_foreign => {
                    return Err(format!("`{}` has a `trans`", own.title()));
                }
                Some(diagram) if diagram.is_automaton => automata.push(automaton(&at, diagram)?),
                _ if own.rules.is_empty() => {}
                _ => return Err(format!("this format holds automata alone, and `{}` is none", own.name)),
            }
        }
        let is_about_events = |part: &Term| {
            crate::logic::variables([*part]).iter().any(|signal| signal.has_role(Role::Event) || signal.is_unnamed())
        };
        let first = Term::all(conjuncts(first).into_iter().filter(|part| !is_about_events(part)));
        if automata.is_empty() || !is_within(first, 0) {
            return Err("this format needs automata, and no axioms but about the first state".into());
        }
        let is_kept = |signal: &Term| signal.ty().is_number() && !signal.to_string().contains(['#', 'Δ']);
        let numbers = module.variables().into_iter().filter(is_kept).collect();
        Ok(Network {
            automata,
            numbers,
            first,
            claims: &module.claims,
            names: RefCell::new(Spelling::avoiding(RESERVED)),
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
