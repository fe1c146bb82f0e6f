//! Transition diagrams as rules: condition/event blocks, linear hybrid automata, and the tests of specifications.

use super::{Read, fail};
use crate::annotated::{Diagram, Edge, Module, Place};
use crate::logic::terms::{and, at_most, below, choose, equal, first_of, or, plus, real};
use crate::logic::{Assignment, Constraint, Map, Op, Role, Rule, Set, Signal, Span, Term, Type};

fn replaced(term: Term, replacement: impl Fn(Term) -> Option<Term>) -> Term {
    term.substitute(|inner| inner.as_variable().and_then(|_| replacement(inner)))
        .expect("a value stands for a signal of its kind")
}

fn assign(target: Term, value: Term, span: Span) -> Assignment {
    Assignment { target, selected: Term::truth(true), value: Some(value), span }
}

fn arrive(labels: &[Term]) -> Term {
    Term::all(labels.iter().map(|label| label.next()))
}

fn none_arrives<'a>(labels: impl IntoIterator<Item = &'a Term>) -> Term {
    Term::any(labels.into_iter().map(|label| label.next())).negated()
}

impl Diagram {
    fn is_in(&self, place: &Place) -> Term {
        equal(self.place, place.name)
    }

    /// The rule of an edge, which moves, sends and resets.
    fn rule(&self, from: &Place, edge: &Edge, guard: Term, mut assignments: Vec<Assignment>) -> Rule {
        assignments.push(assign(self.place, self.places[edge.to].name, edge.span));
        assignments.extend(edge.sends.iter().map(|&label| assign(label, Term::truth(true), edge.span)));
        Rule { name: format!("{} to {}", from.name, self.places[edge.to].name), guard, assignments }
    }

    /// Says where it starts: in the places that are marked, or else in the first. Gives a term for that place.
    fn start(&self, module: &mut Module) -> Term {
        let marked: Vec<&Place> = self.places.iter().filter(|place| place.initial).collect();
        if marked.len() > 1 {
            let formula = Term::any(marked.iter().map(|place| self.is_in(place)));
            module
                .inits
                .extend((marked.len() < self.places.len()).then_some(Constraint { formula, span: marked[1].span }));
            return self.place;
        }
        let first = marked.first().map_or(self.places[0].name, |only| only.name);
        set_first(module, self.place, first);
        first
    }

    /// What the place that a term names has.
    fn by_place(&self, place: Term, value: impl Fn(&Place) -> Term) -> Term {
        first_of(self.places[1..].iter().map(|each| (equal(place, each.name), value(each))), value(&self.places[0]))
    }
}

fn set_first(module: &mut Module, variable: Term, first: Term) {
    module
        .signals
        .iter_mut()
        .filter(|signal| signal.variable == variable)
        .for_each(|signal| signal.first = Some(first));
}

/// An edge reads conditions from before the instant, and events at it. The block may stay, unless an edge is enabled by
/// an event. Its condition outputs follow its state and its condition inputs at once.
pub fn block(module: &mut Module, diagram: &Diagram) -> Read<()> {
    let outputs: Set<Term> = module
        .signals
        .iter()
        .map(|signal| signal.variable)
        .filter(|&signal| signal.has_role(Role::Output) && signal != diagram.place)
        .collect();
    let shown: Set<Term> = diagram.places.iter().flat_map(|place| place.shows.keys()).copied().collect();
    let reset: Set<Term> = diagram
        .places
        .iter()
        .flat_map(|place| &place.edges)
        .flat_map(|edge| &edge.resets)
        .map(|each| each.target)
        .collect();
    for place in &diagram.places {
        if let Some(output) =
            outputs.union(&shown).find(|&output| place.shows.contains_key(output) == reset.contains(output))
        {
            let message = format!(
                "`{output}` needs a value in every state, as `{output} = …;`, or else to be assigned on edges; not \
                 both"
            );
            return fail("type", place.span, message);
        }
    }
    let first = diagram.start(module);
    shown.iter().for_each(|&output| set_first(module, output, diagram.by_place(first, |place| place.shows[&output])));
    let most = diagram.places.iter().map(|place| place.edges.len()).max().unwrap_or(0);
    let choice = Term::variable(super::EDGE, Type::Range(0.into(), most.into()), Role::Var);
    let mut next: Map<Term, Term> = module
        .signals
        .iter()
        .map(|signal| signal.variable)
        .filter(|signal| !signal.is_given())
        .map(|signal| (signal, if signal.has_role(Role::Event) { Term::truth(false) } else { signal }))
        .collect();
    for place in &diagram.places {
        let enabled: Vec<Term> = place.edges.iter().map(|edge| and(arrive(&edge.on), edge.guard)).collect();
        let is_free = place.edges.len() > 1 || place.edges.iter().any(|edge| edge.on.is_empty());
        let chosen = |at: usize| {
            and(enabled[at], if is_free { choice.next().equals(Term::int(at + 1)) } else { Term::truth(false) })
        };
        // If the edge that is chosen is not enabled, the first that an event asks for is taken.
        let mut is_left = Term::any((0..enabled.len()).map(chosen)).negated();
        for (at, edge) in place.edges.iter().enumerate() {
            if edge.on.is_empty() && !edge.sends.is_empty() && std::ptr::eq(&diagram.places[edge.to], place) {
                return fail("type", edge.span, "an edge that stays in its state can send only `on` an event");
            }
            let forced = if edge.on.is_empty() { Term::truth(false) } else { enabled[at] };
            let fires = and(diagram.is_in(place), or(chosen(at), and(is_left, forced)));
            is_left = and(is_left, forced.negated());
            let moves = [(diagram.place, diagram.places[edge.to].name)]
                .into_iter()
                .chain(edge.sends.iter().map(|&label| (label, Term::truth(true))));
            moves
                .chain(after_resets(edge, |signal| signal))
                .for_each(|(target, value)| next[&target] = choose(fires, value, next[&target]));
        }
    }
    for &output in &shown {
        next[&output] =
            diagram.by_place(next[&diagram.place], |place| replaced(place.shows[&output], |input| Some(input.next())));
    }
    let (span, read) = (module.span, crate::logic::variables(next.values().copied()));
    module.signals.extend(read.into_iter().filter(|signal| signal.is_unnamed()).map(|variable| Signal {
        variable,
        first: None,
        span,
    }));
    let assignments = next.into_iter().map(|(target, value)| assign(target, value, span)).collect();
    module.rules.push(Rule { name: "step".into(), guard: Term::truth(true), assignments });
    Ok(())
}

/// Rules leave free what none of them assigns. Here it stays as it is.
fn keep_all(module: &mut Module) {
    let (driven, span) = (module.driven(), module.span);
    let is_left = |signal: &Term| {
        (signal.has_role(Role::Output) || signal.has_role(Role::Var))
            && !driven.contains(signal)
            && !signal.is_unnamed()
    };
    let assignments = Vec::from_iter(
        module.signals.iter().map(|signal| signal.variable).filter(is_left).map(|signal| assign(signal, signal, span)),
    );
    module.rules.extend((!assignments.is_empty()).then(|| Rule {
        name: "nothing".into(),
        guard: Term::truth(false),
        assignments,
    }));
}

/// A rate times a time. `None` unless the rate is a constant once the signals of finite types are known.
pub fn over(rate: Term, time: Term) -> Option<Term> {
    Some(match rate.view() {
        _ if !rate.has_variables() => Term::new(Op::Mul, &[rate, time]),
        (Op::If, &[condition, a, b]) if condition.is_finite() => choose(condition, over(a, time)?, over(b, time)?),
        (op @ (Op::Add | Op::Sub), &[a, b]) => Term::new(op.clone(), &[over(a, time)?, over(b, time)?]),
        (Op::Mul, &[a, b]) | (Op::Mul, &[b, a]) if !a.has_variables() => Term::new(Op::Mul, &[a, over(b, time)?]),
        _ => {
            let values = rate
                .ty()
                .values(256)
                .filter(|_| rate.is_finite())?
                .into_iter()
                .map(|value| Term::of(&value, rate.ty()));
            first_of(values.map(|value| (rate.equals(value), Term::new(Op::Mul, &[value, time]))), real(0))
        }
    })
}

/// How far each real can move in a place: at least, and at most.
fn changes(place: &Place, delay: Term) -> Read<Map<Term, [Term; 2]>> {
    let change = |(&signal, rates): (&Term, &[Term; 2])| match rates.map(|rate| over(rate, delay)) {
        [Some(least), Some(most)] => Ok((signal, [least, most])),
        _ => fail(
            "nonlinear",
            place.span,
            format!("the rate of `{signal}` may depend only on constants and on signals of finite types"),
        ),
    };
    place.rates.iter().map(change).collect()
}

/// Whether the formula, or its negation, is a closed convex set once all but the reals are known.
pub fn is_convex(formula: Term, holds: bool) -> bool {
    let moves = |term: Term| {
        crate::logic::variables([term]).iter().any(|signal| *signal.ty() == Type::Real && !signal.has_role(Role::Param))
    };
    let is_linear = |term: &Term| {
        !matches!(term.op(), Op::If | Op::Min | Op::Max | Op::Abs)
            || !moves(if *term.op() == Op::If { term.operands()[0] } else { *term })
    };
    match (formula.view(), holds) {
        _ if !moves(formula) => true,
        ((Op::Not, &[p]), _) => is_convex(p, !holds),
        ((Op::And, &[p, q]), true) | ((Op::Or, &[p, q]), false) => is_convex(p, holds) && is_convex(q, holds),
        ((Op::And | Op::Or, &[p, q]), _) => !(moves(p) && moves(q)) && is_convex(p, holds) && is_convex(q, holds),
        ((Op::Implies, &[p, q]), _) => is_convex(Term::new(Op::Or, &[p.negated(), q]), holds),
        ((Op::If, &[condition, p, q]), _) => !moves(condition) && is_convex(p, holds) && is_convex(q, holds),
        ((Op::Le | Op::Eq, _), true) | ((Op::Lt, _), false) => crate::logic::subterms([formula]).iter().all(is_linear),
        _ => false,
    }
}

/// The value of each signal that an edge resets.
pub fn after_resets(edge: &Edge, before: impl Fn(Term) -> Term) -> Map<Term, Term> {
    let mut values = Map::default();
    for Assignment { target, selected, value, .. } in &edge.resets {
        let value = value.unwrap_or_else(|| picked(*target).next());
        let known = values.entry(*target).or_insert_with(|| before(*target));
        *known = choose(*selected, value, *known);
    }
    values
}

/// The signal from which `x := any` takes its value.
fn picked(signal: Term) -> Term {
    super::pick(&signal.to_string(), signal.ty())
}

/// A step is a delay or a jump. A label that an enabled edge takes is never missed, and any other is ignored, unless
/// it is shared.
pub fn automaton(module: &mut Module, diagram: &Diagram, delay: Term) -> Read<()> {
    let (zero, span, delay) = (real(0), module.span, delay.next());
    let (waits, unprompted) = (below(zero, delay), Term::variable(super::UNPROMPTED, Type::Bool, Role::Event));
    let (mut constraints, mut picks, mut quiet) = (vec![at_most(zero, delay)], Set::default(), Vec::new());
    diagram.start(module);
    for place in &diagram.places {
        if !is_convex(place.invariant, true) {
            return fail(
                "type",
                place.span,
                "an invariant must be closed and convex: bound reals with `<=`, `>=` or `==`, joined by `&&`",
            );
        }
        let here = diagram.is_in(place);
        let can_fire = |edge: &Edge| {
            let after = after_resets(edge, |signal| signal);
            let lands = replaced(diagram.places[edge.to].invariant, |signal| {
                if signal == diagram.place { Some(diagram.places[edge.to].name) } else { after.get(&signal).copied() }
            });
            Term::all([here, arrive(&edge.on), edge.guard, lands])
        };
        let enabled: Vec<Term> = place.edges.iter().map(can_fire).collect();
        let misses_none = |taken: &[Term]| {
            let others =
                place.edges.iter().zip(&enabled).filter(|(edge, _)| edge.on.iter().any(|label| !taken.contains(label)));
            Term::any(others.map(|other| *other.1)).negated()
        };
        let shares = |taken: &[Term]| none_arrives(diagram.shared.iter().filter(|label| !taken.contains(label)));
        for (edge, &enabled) in place.edges.iter().zip(&enabled) {
            picks.extend(edge.resets.iter().filter(|each| each.value.is_none()).map(|each| picked(each.target)));
            let mut assignments = Vec::from_iter(
                after_resets(edge, |signal| signal).into_iter().map(|(target, value)| assign(target, value, edge.span)),
            );
            // What an edge with no label sends must not hang on the labels, or two automata could not talk to each other.
            let heeds =
                if edge.on.is_empty() { Term::truth(true) } else { and(misses_none(&edge.on), shares(&edge.on)) };
            assignments.extend(edge.on.is_empty().then(|| assign(unprompted, Term::truth(true), span)));
            module.rules.push(diagram.rule(place, edge, Term::all([enabled, waits.negated(), heeds]), assignments));
        }
        quiet.push(misses_none(&[]));
        let (mut during, mut assignments) = (Vec::new(), Vec::new());
        for (signal, [least, most]) in changes(place, delay)? {
            let (least, most) = (plus(signal, least), plus(signal, most));
            assignments
                .push(Assignment { value: (least == most).then_some(least), ..assign(signal, least, place.span) });
            during.extend((least != most).then(|| and(at_most(least, signal.next()), at_most(signal.next(), most))));
        }
        during.extend([
            place.invariant,
            replaced(place.invariant, |signal| (*signal.ty() == Type::Real).then(|| signal.next())),
        ]);
        constraints.push(or(and(here, waits).negated(), Term::all(during)));
        module.rules.push(Rule {
            name: format!("time passes in {}", place.name),
            guard: and(here, waits),
            assignments,
        });
    }
    let is_quiet = and(Term::all(quiet), none_arrives(&diagram.shared));
    module.rules.push(Rule {
        name: "nothing happens".into(),
        guard: and(waits.negated(), is_quiet),
        assignments: Vec::new(),
    });
    constraints.extend([
        Term::any(module.rules.iter().map(|rule| rule.guard)),
        or(or(waits, unprompted.next()).negated(), is_quiet),
    ]);
    module.notation.timing_constraints = constraints.len();
    module.transitions.splice(0..0, constraints.into_iter().map(|formula| Constraint { formula, span }));
    let own = picks.into_iter().map(|pick| (pick, None)).chain([(unprompted, Some(Term::truth(false)))]);
    module.signals.extend(own.map(|(variable, first)| Signal { variable, first, span }));
    keep_all(module);
    Ok(())
}

/// The test automaton. It follows the labels and holds nothing back; `ok` turns false for good when a label that it
/// is to `send` has no enabled edge, or an invariant fails. Of several enabled edges it takes the first.
pub fn specification(module: &mut Module, diagram: &Diagram, delay: Term) -> Read<()> {
    let (ok, span, delay) = (Term::variable("ok", Type::Bool, Role::Output), module.span, delay.next());
    let is_own = |signal: Term| !signal.is_given();
    let first = diagram.start(module);
    set_first(module, ok, diagram.by_place(first, |place| place.invariant));
    let own: Vec<Term> =
        module.signals.iter().map(|signal| signal.variable).filter(|&signal| is_own(signal) && signal != ok).collect();
    let mut outcomes: Map<Term, Map<Term, Term>> = Map::default();
    for place in &diagram.places {
        let changes = changes(place, delay)?;
        let is_open = |edge: &&Edge| {
            edge.resets.iter().any(|each| each.value.is_none()) || (edge.on.is_empty() && edge.sends.is_empty())
        };
        if let Some(span) = place
            .edges
            .iter()
            .find(is_open)
            .map(|edge| edge.span)
            .or(changes.values().any(|each| each[0] != each[1]).then_some(place.span))
        {
            return fail(
                "type",
                span,
                "a specification must be able to follow what it sees: each edge needs a label, and rates and resets \
                 must be exact",
            );
        }
        let later = |signal: Term| match changes.get(&signal) {
            Some(change) => plus(signal, change[0]),
            None if signal.has_role(Role::Input) && *signal.ty() == Type::Real => {
                choose(below(real(0), delay), signal.next(), signal)
            }
            None => signal,
        };
        let at_the_end = |formula: Term| replaced(formula, |signal| Some(later(signal)));
        let ending = |to: &Place, mut values: Map<Term, Term>, allowed: Term| {
            values.insert(diagram.place, to.name);
            own.iter().for_each(|&signal| _ = values.entry(signal).or_insert_with(|| later(signal)));
            let lands = replaced(to.invariant, |signal| {
                values.get(&signal).copied().or_else(|| signal.has_role(Role::Input).then(|| signal.next()))
            });
            values.insert(ok, Term::all([allowed, lands, or(at_most(delay, real(0)), at_the_end(place.invariant))]));
            values
        };
        let mut outcome = ending(place, Map::default(), none_arrives(&diagram.sent));
        for edge in place.edges.iter().rev() {
            let labels = [&edge.on[..], &edge.sends].concat();
            let taken = Term::all([
                arrive(&labels),
                none_arrives(diagram.sent.iter().filter(|label| !labels.contains(label))),
                at_the_end(edge.guard),
            ]);
            let resets = after_resets(edge, |signal| signal)
                .into_iter()
                .map(|(target, value)| (target, at_the_end(value)))
                .collect();
            let values = ending(&diagram.places[edge.to], resets, Term::truth(true));
            outcome.iter_mut().for_each(|(signal, value)| *value = choose(taken, values[signal], *value));
        }
        outcomes.insert(place.name, outcome);
    }
    let next = |signal: Term| {
        assign(
            signal,
            choose(ok, diagram.by_place(diagram.place, |place| outcomes[&place.name][&signal]), signal),
            span,
        )
    };
    module.rules.push(Rule {
        name: "watch".into(),
        guard: Term::truth(true),
        assignments: own.iter().copied().chain([ok]).map(next).collect(),
    });
    module.transitions.insert(0, Constraint { formula: at_most(real(0), delay), span });
    module.notation.timing_constraints = 1;
    Ok(())
}
