//! What a wire does to the invariants and rates of an automaton.
//!
//! A delay is checked at its two ends, which is exact for linear bounds on reals. A wire can put in `abs`, `if` or a
//! comparison of reals that move, and then a delay could leap over a stretch in which the invariant fails or the rate
//! is another. Such leaps only add runs, so theorems stay true. But a run that makes one shows nothing.

use crate::annotated::{Instance, Module, Place};
use crate::front::diagram::is_convex;
use crate::logic::terms::{at_most, below, comparison, equal, real};
use crate::logic::{Op, Role, Set, Term, Type, subterms, variables};

/// The reals that change while time passes.
pub fn flowing(instances: &[Instance<'_>]) -> Set<Term> {
    let mut found = Set::default();
    for instance in instances {
        let (own, notation) = (instance.module, &instance.module.notation);
        let places = notation.diagram.iter().flat_map(|diagram| &diagram.places);
        let mut reals = Vec::from_iter(places.flat_map(|place| place.rates.keys().copied()));
        // A file of hybrid automata has its flows in its `trans`.
        if notation.is_foreign && notation.cycle.is_none() {
            reals.extend(own.signals.iter().map(|signal| signal.variable).filter(|term| term.has_role(Role::Output)));
        }
        found.extend(reals.into_iter().filter(|real| *real.ty() == Type::Real).map(|real| instance.lift(real)));
    }
    found
}

/// That a comparison is something else inside a delay than at its start, if its sides move evenly.
fn turns(comparison: Term, at_the_end: impl Fn(Term) -> Term) -> Term {
    let (a, b) = (comparison.operands()[0], comparison.operands()[1]);
    let (later_a, later_b) = (at_the_end(a), at_the_end(b));
    let (rises, falls) = (below(later_b, later_a), below(later_a, later_b));
    let (from_below, from_above) = match comparison.op() {
        Op::Le => (at_most(a, b), below(b, a)),
        Op::Lt => (below(a, b), at_most(b, a)),
        _ => (at_most(a, b), at_most(b, a)),
    };
    Term::any([Term::all([from_below, rises]), Term::all([from_above, falls])])
}

fn leaps(instance: &Instance<'_>, place: &Place, flowing: &Set<Term>) -> Term {
    let moves = |term: &Term| !variables([*term]).is_disjoint(flowing);
    let at_the_end =
        |term: Term| term.substitute(|inner| flowing.contains(&inner).then(|| inner.next())).unwrap_or(term);
    let moving_inputs =
        |terms: Vec<Term>| Vec::from_iter(variables(terms).into_iter().filter(|&own| moves(&instance.lift(own))));
    let (invariant, mut inputs) = (instance.lift(place.invariant), moving_inputs(vec![place.invariant]));
    if inputs.iter().all(|input| *input.ty() == Type::Real) && is_convex(invariant, true) {
        inputs.clear();
    }
    let ends_outside = (!inputs.is_empty()).then(|| at_the_end(invariant).negated());
    inputs.extend(moving_inputs(place.rates.values().flatten().copied().collect()));
    let comparisons = subterms(inputs.into_iter().map(|input| instance.lift(input))).into_iter().filter_map(comparison);
    Term::any(comparisons.filter(moves).map(|comparison| turns(comparison, at_the_end)).chain(ends_outside))
}

/// The conditions under which a delay of the module may be such a leap, for an automaton among its parts.
pub fn of_wires(module: &Module) -> Vec<Term> {
    let Some(delay) = module.dense_delay() else { return Vec::new() };
    let (instances, mut found) = (module.instances(), Vec::new());
    let flowing = flowing(&instances);
    for instance in &instances[1..] {
        let Some(diagram) = instance.module.notation.diagram.as_ref().filter(|own| own.is_automaton) else { continue };
        for place in &diagram.places {
            let waits_here = [instance.lift(equal(diagram.place, place.name)), below(real(0), delay.next())];
            found.push(Term::all(waits_here.into_iter().chain([leaps(instance, place, &flowing)])));
        }
    }
    found.retain(|&condition| condition != Term::truth(false));
    found
}
