//! The invariant that an engine has found, as clauses about the signals. What speaks of the tableau's own variables is
//! left out, and a union of regions or a decision diagram gives its bounds alone. So the clauses are guesses.

use crate::certificate::{Derivation, Rule};
use crate::kernel::{Fragment, Invariant, Lit, Node, Slot, Sum, System};
use crate::logic::terms::{at_most, below};
use crate::logic::{Map, Op, Rational, Set, Term, Type, Value, variables};
use std::sync::Arc;

const MAX_NODES: usize = 5_000;
const MAX_GUESSES: usize = 300;
const MAX_LITERALS: usize = 16;
const MAX_VALUES: usize = 64;

struct Reader<'a> {
    system: System,
    fragment: &'a Fragment,
    /// The signal that each variable of the system belongs to.
    owners: Map<u32, Term>,
}

impl Reader<'_> {
    /// How much of the room is left once the node is written out, if it fits.
    fn size(&self, lit: Lit, room: usize) -> Option<usize> {
        match &self.fragment.nodes[lit.node()] {
            Node::And(lits) => lits.iter().try_fold(room.checked_sub(1)?, |left, &own| self.size(own, left)),
            _ => room.checked_sub(1),
        }
    }

    /// The signals of a node, if it speaks of them alone and of one state.
    fn signals(&self, lit: Lit, found: &mut Set<Term>, seen: &mut Set<usize>) -> Option<()> {
        match &self.fragment.nodes[lit.node()] {
            _ if !seen.insert(lit.node()) => {}
            Node::Bit { variable, time: 0 } | Node::Number { variable, time: 0, .. } => {
                _ = found.insert(*self.owners.get(variable)?)
            }
            Node::And(lits) => lits.iter().try_for_each(|&own| self.signals(own, found, seen))?,
            Node::Atom { sum, .. } => sum.summands().try_for_each(|(own, _)| self.signals(own, found, seen))?,
            _ => return None,
        }
        Some(())
    }

    /// Whether it holds where the one signal that it speaks of has this value.
    fn holds(&self, lit: Lit, signal: Term, value: &Value) -> Option<bool> {
        let Slot::Bits { variables, low } = &self.system.signals[&signal] else { return None };
        let holds = match (&self.fragment.nodes[lit.node()], value) {
            (Node::And(lits), _) => lits
                .iter()
                .map(|&own| self.holds(own, signal, value))
                .collect::<Option<Vec<_>>>()?
                .into_iter()
                .all(|own| own),
            (Node::Bit { .. }, Value::Bool(truth)) => *truth,
            (Node::Bit { variable, .. }, value) => {
                let code = match value {
                    Value::Literal(name) => self.system.literals.get_index_of(name)?.into(),
                    number => number.as_number()?.numerator().clone(),
                };
                usize::try_from(code - low).ok()? >> (variable - variables.start) & 1 == 1
            }
            _ => return None,
        };
        Some(holds != lit.is_negated())
    }

    /// That all the lits hold, which speak of one signal with few values.
    fn among(&self, lits: &[Lit], signal: Term) -> Option<Term> {
        let (all, mut kept) = (signal.ty().values(MAX_VALUES)?, Vec::new());
        for value in &all {
            kept.push(
                lits.iter()
                    .map(|&lit| self.holds(lit, signal, value))
                    .collect::<Option<Vec<_>>>()?
                    .into_iter()
                    .all(|own| own),
            );
        }
        let term = |at: usize| Term::of(&all[at], signal.ty());
        let [out, within] = [false, true].map(|wanted| Vec::from_iter((0..all.len()).filter(|&at| kept[at] == wanted)));
        let is_one_of = |values: &[usize]| Term::any(values.iter().map(|&at| signal.equals(term(at))));
        Some(match (&within[..], signal.ty()) {
            _ if within.is_empty() || out.is_empty() => Term::truth(out.is_empty()),
            (_, Type::Bool) => {
                if kept[1] {
                    signal
                } else {
                    signal.negated()
                }
            }
            ([0, .., last], Type::Range(..)) if *last + 1 == within.len() => at_most(signal, term(*last)),
            ([first, _, ..], Type::Range(..)) if first + within.len() == all.len() => at_most(term(*first), signal),
            _ if within.len() <= out.len() => is_one_of(&within),
            _ => is_one_of(&out).negated(),
        })
    }

    /// `sum < 0` or `sum <= 0`, with the negative summands on the right.
    fn comparison(&self, sum: &Sum, strict: bool) -> Option<Term> {
        let number = |number: Rational| Term::of(&Value::Number(number), &Type::Int);
        let mut sides = [Vec::new(), Vec::new()];
        for (lit, factor) in sum.summands() {
            let Node::Number { variable, .. } = self.fragment.nodes[lit.node()] else { return None };
            let (is_negative, signal) = (*factor < Rational::ZERO, self.owners[&variable]);
            let size = if is_negative { -factor } else { factor.clone() };
            sides[usize::from(is_negative)].push(if size.is_one() {
                signal
            } else {
                Term::new(Op::Mul, &[number(size), signal])
            });
        }
        let on_the_left = sum.constant > Rational::ZERO && !sides[1].is_empty();
        let constant = if on_the_left { sum.constant.clone() } else { -&sum.constant };
        sides[usize::from(!on_the_left)].extend((!constant.is_zero()).then(|| number(constant)));
        let [left, right] = sides.map(|side| Term::chain(&Op::Add, &side).unwrap_or(Term::int(0)));
        Some(if strict { below(left, right) } else { at_most(left, right) })
    }

    fn formula(&self, lit: Lit) -> Option<Term> {
        let term = match &self.fragment.nodes[lit.node()] {
            Node::Atom { sum, strict } => self.comparison(sum, *strict)?,
            Node::And(lits) => self.conjunction(lits)?,
            _ => return self.conjunction(&[lit]),
        };
        Some(match term.view() {
            _ if !lit.is_negated() => term,
            (Op::Le, &[a, b]) => below(b, a),
            (Op::Lt, &[a, b]) => at_most(b, a),
            _ => term.negated(),
        })
    }

    /// The bits of one signal are read together.
    fn conjunction(&self, lits: &[Lit]) -> Option<Term> {
        let (mut of_signals, mut parts): (Map<Term, Vec<Lit>>, _) = (Map::default(), Vec::new());
        for &lit in lits {
            let mut signals = Set::default();
            self.signals(lit, &mut signals, &mut Set::default())?;
            match signals
                .first()
                .filter(|own| signals.len() == 1 && matches!(self.system.signals[*own], Slot::Bits { .. }))
            {
                Some(&signal) => of_signals.entry(signal).or_default().push(lit),
                None => parts.push(self.formula(lit)?),
            }
        }
        let words = of_signals.iter().map(|(&signal, lits)| self.among(lits, signal)).collect::<Option<Vec<_>>>()?;
        Some(Term::all(words.into_iter().chain(parts)))
    }

    /// The conjuncts of the roots.
    fn clauses(&self) -> Vec<Lit> {
        let (mut open, mut found) = (self.fragment.roots.clone(), Vec::new());
        while let Some(lit) = open.pop() {
            match &self.fragment.nodes[lit.node()] {
                Node::And(lits) if !lit.is_negated() => open.extend(lits),
                _ => found.push(lit),
            }
        }
        found.into_iter().rev().collect()
    }
}

/// `!(a && b)` as `a -> !b`.
fn readable(clause: Term) -> Term {
    match clause.operands().first().filter(|_| *clause.op() == Op::Not).map(|inner| inner.view()) {
        Some((Op::And, &[a, b])) => a.implies(b.negated()),
        _ => clause,
    }
}

/// What can be said of one signal alone, the strongest bounds first.
fn limits(signal: Term) -> Vec<Term> {
    let values = Vec::from_iter(
        signal.ty().values(MAX_VALUES).unwrap_or_default().iter().map(|value| Term::of(value, signal.ty())),
    );
    match signal.ty() {
        Type::Bool => vec![signal, signal.negated()],
        Type::Enum(_) => values.into_iter().map(|value| signal.equals(value).negated()).collect(),
        _ if values.is_empty() => vec![at_most(Term::int(0), signal)],
        _ => values
            .iter()
            .map(|&value| at_most(signal, value))
            .chain(values.iter().rev().map(|&value| at_most(value, signal)))
            .collect(),
    }
}

fn of_a_cut(facts: &[Term], goal: Term, invariant: &Invariant) -> Option<Vec<Term>> {
    let signals = variables(facts.iter().copied().chain([goal]));
    let numeric = invariant.numeric.iter().filter_map(|&at| signals.get_index(at as usize).copied()).collect();
    let system = (invariant.formula.nodes.len() <= MAX_NODES).then(|| System::new(facts, goal, &numeric).ok())??;
    let owned = |(&signal, slot): (&Term, &Slot)| match slot {
        Slot::Bits { variables, .. } => variables.clone().map(move |variable| (variable, signal)).collect(),
        Slot::Number { variable, .. } => vec![(*variable, signal)],
    };
    let owners =
        system.signals.iter().filter(|each| crate::prove::infer::has_a_name(*each.0)).flat_map(owned).collect();
    let reader = Reader { system, fragment: &invariant.formula, owners };
    let atoms =
        (0..invariant.formula.nodes.len()).filter(|&node| matches!(invariant.formula.nodes[node], Node::Atom { .. }));
    let bounds = atoms.flat_map(|node| [Lit::of(node), !Lit::of(node)]);
    let is_short = |clause: &Lit| {
        reader.size(*clause, MAX_LITERALS).is_some()
            && reader.signals(*clause, &mut Set::default(), &mut Set::default()).is_some()
    };
    let clauses = bounds.chain(reader.clauses()).filter(is_short).filter_map(|clause| reader.formula(clause));
    let signals = Set::from_iter(reader.owners.values().copied());
    Some(
        signals
            .into_iter()
            .flat_map(limits)
            .chain(clauses.map(readable))
            .filter(|clause| clause.has_variables())
            .collect(),
    )
}

/// The clauses of the invariants in the searches that gave a theorem, down to those that are `cited`. The plainest come first.
pub fn clauses_behind(derivation: &Arc<Derivation>, is_cited: impl Fn(&Arc<Derivation>) -> bool) -> Vec<Term> {
    let (mut open, mut seen, mut found) = (vec![derivation], Set::default(), Set::default());
    while let Some(step) = open.pop() {
        match &step.rule {
            _ if is_cited(step) || !seen.insert(Arc::as_ptr(step)) => {}
            Rule::Cut(goal, evidence) => {
                let facts = Vec::from_iter(step.premises.iter().map(|premise| premise.theorem.formula()));
                found.extend(of_a_cut(&facts, *goal, &evidence.invariant).unwrap_or_default());
            }
            _ => open.extend(step.own_premises()),
        }
    }
    found.into_iter().take(MAX_GUESSES).collect()
}
