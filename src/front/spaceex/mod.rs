//! SpaceEx models whose rates are bounded by constants. The whole network becomes one module.
//!
//! A step is a delay, the jump of one automaton, or the joint jump of all that have some label. The configuration gives
//! the first states and the one claim, `safe`.

mod network;

use super::xml::{self, Element};
use super::{Imported, Read, Record, fail, infix, unknown};
use crate::annotated::{Claim, ClaimKind, Module};
use crate::logic::terms::{and, below, equal, literal, number_of, real};
use crate::logic::{
    Clock, Constraint, DELAY, Map, Op, Role, Set, Signal, Span, Term, Type, conjuncts, subterms, variables,
};
use network::{Automaton, Network, formula};

/// The formula in a child of an element. It may have primes if it `moves`.
fn condition<'a>(owner: Element<'a>, child: &'a str, moves: bool, scope: &Map<&str, Term>) -> Read<Term> {
    let term = formula(owner.child(child), child == "assignment", scope)?;
    let suits = *term.ty() == Type::Bool && term.lookahead() <= u32::from(moves);
    if suits {
        Ok(term)
    } else {
        fail(
            "type",
            owner.child(child).unwrap_or(owner).span(),
            format!("this is no formula that can stand as `{child}`"),
        )
    }
}

/// A bound on rates as one on the changes during a delay.
fn during(flow: Term, delay: Term, span: Span) -> Read<Term> {
    let has_rates_alone = |term: Term| {
        term.substitute(|inner| (*inner.op() == Op::Next).then(|| real(0))).is_ok_and(|rest| !rest.has_variables())
    };
    let bound = |part: Term| match part.view() {
        (Op::Bool(_), _) => Ok(part),
        (op @ (Op::Le | Op::Lt | Op::Eq), &[a, b]) if has_rates_alone(part) => {
            let with = |change: &dyn Fn(Term) -> Term| {
                Term::new(Op::Sub, &[a, b])
                    .substitute(|inner| (*inner.op() == Op::Next).then(|| change(inner)))
                    .unwrap_or(a)
            };
            let (constant, moved) = (with(&|_| real(0)), with(&|next| Term::new(Op::Sub, &[next, next.operands()[0]])));
            Ok(Term::new(op.clone(), &[moved, Term::new(Op::Mul, &[constant, Term::new(Op::Sub, &[real(1), delay])])]))
        }
        _ => fail("unsupported", span, "only flows that bound the rates by constants are read"),
    };
    Ok(Term::all(conjuncts([flow]).into_iter().map(bound).collect::<Read<Vec<_>>>()?))
}

/// The value of a key in the configuration, and where that starts.
fn setting<'a>(text: &'a str, key: &str) -> Option<(&'a str, usize)> {
    let starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1));
    let value = starts
        .filter_map(|at| {
            Some(
                text[at..]
                    .trim_start_matches([' ', '\t'])
                    .strip_prefix(key)?
                    .trim_start()
                    .strip_prefix('=')?
                    .trim_start_matches([' ', '\t']),
            )
        })
        .next_back()?;
    let (value, ends): (&str, &[char]) =
        value.strip_prefix('"').map_or((value, &['\n', '#']), |quoted| (quoted, &['"']));
    Some((value.split(ends).next()?.trim_end(), text.len() - value.len()))
}

fn unchanged(signals: impl IntoIterator<Item = Term>) -> Term {
    Term::all(signals.into_iter().map(|signal| signal.next().equals(signal)))
}

/// The joint jump of some automata. Each has its edges, with the reals that those assign.
///
/// A mover keeps what it controls and does not assign. A real that no mover controls is kept if another automaton
/// controls it. One that none controls can take any value in a jump.
fn jump(network: &Network<'_>, movers: &Map<usize, Vec<(Term, Set<Term>)>>) -> Term {
    let written: Set<Term> = movers.values().flatten().flat_map(|edge| &edge.1).copied().collect();
    let controls = |at: usize, signal: &Term| network.automata[at].controls.contains(signal);
    let moves = movers.iter().map(|(&at, edges)| {
        let own: Set<Term> = edges.iter().flat_map(|edge| &edge.1).chain(&written).copied().collect();
        let own: Set<Term> = own.into_iter().filter(|signal| controls(at, signal)).collect();
        Term::any(edges.iter().map(|(edge, assigned)| and(*edge, unchanged(own.difference(assigned).copied()))))
    });
    let is_kept = |signal: &Term| {
        let is_up_to_the_edges = written.contains(signal) && movers.keys().any(|&at| controls(at, signal));
        let is_controlled = (0..network.automata.len()).any(|at| controls(at, signal));
        movers.is_empty() || signal.has_role(Role::Param) || (is_controlled && !is_up_to_the_edges)
    };
    let others = network.reals.iter().copied().filter(is_kept).map(|signal| unchanged([signal]));
    let bystanders =
        network.automata.iter().enumerate().filter(|(at, _)| !movers.contains_key(at)).map(|each| each.1.location);
    Term::all(moves.chain(others).chain([unchanged(bystanders)]))
}

/// The model, and its configuration.
pub fn read([(file, text), (other, configuration)]: [(usize, &str); 2]) -> Read<Imported> {
    let document = xml::parse(file, text)?;
    let (root, top) = (Element::root(file, &document), Span { file: other, start: 0, end: 0 });
    let needed = |key: &str| {
        setting(configuration, key).map_or_else(|| fail("syntax", top, format!("the configuration needs `{key}`")), Ok)
    };
    let (system, mut network) = (needed("system")?.0, Network::default());
    network.add(root, (system, top), "", Map::default(), 0)?;
    let set = |(text, at): (&str, usize)| {
        let place = |start: usize, end: usize| Span { start: at + start, end: at + end, ..top };
        let term = infix::formula(text, &place, false, &|name, span| network.meaning(name, span, system))?;
        if *term.ty() == Type::Bool && term.lookahead() == 0 {
            Ok((term, place(0, 0)))
        } else {
            fail("type", place(0, text.len()), "expected a condition on one state")
        }
    };
    let (initially, forbidden) = (
        set(needed("initially")?)?.0,
        setting(configuration, "forbidden").filter(|value| !value.0.is_empty()).map(set).transpose()?,
    );
    // A constant that the configuration fixes may stand in a rate.
    let fixed = |part: Term| {
        if let (Op::Eq, &[name, value]) = part.view() {
            number_of(value).filter(|_| name.has_role(Role::Param)).map(|_| (name, value))
        } else {
            None
        }
    };
    let constants: Map<Term, Term> = conjuncts([initially]).into_iter().filter_map(fixed).collect();
    network
        .automata
        .iter_mut()
        .flat_map(|automaton| automaton.scope.values_mut())
        .for_each(|term| *term = constants.get(term).copied().unwrap_or(*term));
    let (delay, span) = (Term::variable(DELAY, Type::Real, Role::Input), root.span());
    let (mut invariants, mut flows, mut jumps) = (Vec::new(), Vec::new(), Map::<Term, Map<usize, Vec<_>>>::default());
    for (at, Automaton { component, location, scope, .. }) in network.automata.iter().enumerate() {
        let mut names = Map::default();
        for place in component.all("location") {
            let name = literal(place.needs("name")?);
            if names.insert(place.needs("id")?, name).is_some() {
                return fail("duplicate", place.span(), "two locations have the same `id`");
            }
            let (invariant, flow) =
                (condition(place, "invariant", false, scope)?, condition(place, "flow", true, scope)?);
            if subterms(conjuncts([invariant])).iter().any(|term| matches!(term.op(), Op::Or | Op::Not)) {
                return fail("unsupported", place.span(), "an invariant must be a conjunction of bounds");
            }
            invariants.push(Term::any([equal(*location, name).negated(), invariant]));
            flows.push(Term::any([equal(*location, name).negated(), during(flow, delay.next(), place.span())?]));
        }
        for label in scope.values().filter(|term| matches!(term.op(), Op::Literal(_))) {
            jumps.entry(*label).or_default().entry(at).or_default();
        }
        for edge in component.all("transition") {
            let end = |key: &str| {
                edge.needs(key).and_then(|id| {
                    names.get(id).map_or_else(|| unknown("location", id, edge.span(), names.keys()), |&name| Ok(name))
                })
            };
            let (label, effect) =
                (formula(edge.child("label"), false, scope)?, condition(edge, "assignment", true, scope)?);
            let taken = Term::all([
                equal(*location, end("source")?),
                equal(location.next(), end("target")?),
                condition(edge, "guard", false, scope)?,
                effect,
            ]);
            let label = match label.op() {
                Op::Literal(_) => label,
                Op::Bool(true) => *location,
                _ => return fail("type", edge.span(), "the `label` of this transition is no label"),
            };
            jumps.entry(label).or_default().entry(at).or_default().push((taken, effect.primed_variables()));
        }
    }
    let (locations, invariant) =
        (Vec::from_iter(network.automata.iter().map(|automaton| automaton.location)), Term::all(invariants));
    let waits =
        Term::all([below(real(0), delay.next()), unchanged(locations.iter().copied())].into_iter().chain(flows));
    let at_once = Term::any(
        [jump(&network, &Map::default())].into_iter().chain(jumps.values().map(|movers| jump(&network, movers))),
    );
    let step = and(Term::any([waits, and(delay.next().equals(real(0)), at_once)]), invariant.next());
    let (mut module, mut names) = (Module { span, ..Module::default() }, Record::default());
    for variable in variables(locations.into_iter().chain(network.reals).chain([delay])) {
        module.signals.push(Signal { variable, first: None, span });
        names.insert(&variable.to_string(), variable);
    }
    module.inits.push(Constraint { formula: and(initially, invariant), span });
    module.transitions.push(Constraint { formula: step, span });
    module.claims.extend(
        forbidden
            .map(|(forbidden, _)| Claim::new("safe".into(), ClaimKind::Theorem, forbidden.negated().always(), span)),
    );
    (module.clock, module.notation.timing_constraints, module.notation.is_foreign) =
        (Some(Clock { delay, dense: true }), 1, true);
    Ok(Imported { module, names, ..Imported::default() })
}
