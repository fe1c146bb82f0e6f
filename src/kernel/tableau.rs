//! Turns formulas into a transition system with fairness conditions.
//!
//! What matters for soundness: every sequence of states that satisfies the formulas gives a fair path of the system,
//! when each added variable takes the value of the subformula that it stands for. So a system with no fair path
//! shows that the formulas have no run. Every condition below is true of those values; leaving one out, as the
//! signs of subformulas allow, cannot make a proof wrong.

use super::words::{Bounded, value, width};
use super::{Checked, Circuit, Lit, Rejected, Sum, require};
use crate::logic::{Integer, Map, Name, Op, Rational, Role, Set, Term, Type, conjuncts, subterms};
use rustc_hash::FxHashMap;

/// The circuit may not grow past this many nodes.
pub const MAX_NODES: usize = 30_000_000;

/// How a signal is kept in the variables of the system.
#[derive(Clone, Debug)]
pub enum Slot {
    /// `low` plus a word. A Boolean is one bit, and a literal is its index in `System::literals`.
    Bits {
        variables: std::ops::Range<u32>,
        low: Integer,
    },
    Number {
        variable: u32,
        integer: bool,
    },
}

/// `init` speaks of time 0; `trans` and each of `fair`, of a step from time 0 to time 1. A path is fair if each of
/// `fair` holds in infinitely many of its steps.
#[derive(Clone, Debug)]
pub struct System {
    pub circuit: Circuit,
    pub init: Lit,
    pub trans: Lit,
    pub fair: Vec<Lit>,
    /// How many variables there are.
    pub variables: u32,
    pub signals: Map<Term, Slot>,
    pub literals: Set<Name>,
    /// For a variable, the one that holds its next value, so that a step can look more than one state ahead.
    pub previews: Map<u32, u32>,
}

/// What may be asked of a subformula: to hold, to fail, or either.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Signs {
    holds: bool,
    fails: bool,
}

const HOLDS: Signs = Signs { holds: true, fails: false };
const EITHER: Signs = Signs { holds: true, fails: true };

impl Signs {
    fn flipped(self) -> Signs {
        Signs { holds: self.fails, fails: self.holds }
    }
}

struct Tableau<'a> {
    system: System,
    numeric: &'a Set<Term>,
    /// The subterms that are used more than once.
    shared: Set<Term>,
    init: Vec<Lit>,
    trans: Vec<Lit>,
    /// The variable of each temporal subformula, and the signs for which its conditions are in place.
    temporal: FxHashMap<Term, u32>,
    constrained: Set<(Term, Signs)>,
    formulas: FxHashMap<(Term, u32, Signs), Lit>,
    values: FxHashMap<(Term, u32), Sum>,
}

impl System {
    /// The system of `facts && !goal`. The signals in `numeric` are kept as numbers although they have a range.
    pub fn new(facts: &[Term], goal: Term, numeric: &Set<Term>) -> Checked<System> {
        Ok(System::observing(facts, goal, numeric, &[])?.0)
    }

    /// The same, and what some further formulas come to in a step of it. No rule asks for any.
    pub fn observing(facts: &[Term], goal: Term, numeric: &Set<Term>, others: &[Term]) -> Checked<(System, Vec<Lit>)> {
        require(facts.iter().chain([&goal]).all(|term| *term.ty() == Type::Bool), "an obligation is made of formulas")?;
        let (circuit, init, trans) = (Circuit::default(), Lit::TRUE, Lit::TRUE);
        let (fair, signals, literals, previews) = Default::default();
        let system = System { circuit, init, trans, fair, variables: 0, signals, literals, previews };
        let (init, trans, temporal, constrained, formulas, values) = Default::default();
        let conjuncts = conjuncts(facts.iter().copied().chain([goal.negated()]));
        let (uses, mut seen) =
            (subterms(conjuncts.iter().copied()).into_iter().flat_map(Term::operands), Set::default());
        let shared = uses.copied().filter(|&term| !seen.insert(term)).collect();
        let mut tableau = Tableau { system, numeric, shared, init, trans, temporal, constrained, formulas, values };
        let mut first_step = Vec::new();
        for conjunct in conjuncts {
            let always = *conjunct.op() == Op::Always;
            let lit = tableau.formula(if always { conjunct.operands()[0] } else { conjunct }, 0, HOLDS)?;
            match conjunct.op() {
                Op::Always => tableau.trans.push(lit),
                _ if reads_next_state(conjunct) => first_step.push(lit),
                _ => tableau.init.push(lit),
            }
        }
        let others = others.iter().map(|&formula| tableau.formula(formula, 0, EITHER)).collect::<Checked<_>>()?;
        let Tableau { mut system, mut init, mut trans, .. } = tableau;
        if !first_step.is_empty() {
            let (variable, first_step) = (system.fresh(), system.circuit.and(first_step));
            let first = system.circuit.bit(variable, 0);
            init.push(first);
            trans.push(system.circuit.or([!first, first_step]));
        }
        (system.init, system.trans) = (system.circuit.and(init), system.circuit.and(trans));
        Ok((system, others))
    }

    pub fn fresh(&mut self) -> u32 {
        self.variables += 1;
        self.variables - 1
    }
}

/// Whether a `next` in the formula is not hidden in the variable of an `until` or a `prev`.
fn reads_next_state(formula: Term) -> bool {
    let (mut open, mut done) = (Set::from_iter([formula]), 0);
    while let Some(&term) = open.get_index(done) {
        done += 1;
        if term.lookahead() > 0 && !term.op().is_future() && *term.op() != Op::Prev {
            open.extend(term.operands());
        }
    }
    open.iter().any(|term| *term.op() == Op::Next)
}

impl Tableau<'_> {
    fn circuit(&mut self) -> &mut Circuit {
        &mut self.system.circuit
    }

    /// A variable at any time: a bit, or a number if it is said whether it is an integer.
    fn leaf(&mut self, mut variable: u32, time: u32, integer: Option<bool>) -> Lit {
        let at = |circuit: &mut Circuit, variable: u32, time: u32| match integer {
            Some(integer) => circuit.number(variable, time, integer),
            None => circuit.bit(variable, time),
        };
        for _ in 1..time {
            if !self.system.previews.contains_key(&variable) {
                let preview = self.system.fresh();
                self.system.previews.insert(variable, preview);
                let (now, next) = (at(self.circuit(), preview, 0), at(self.circuit(), variable, 1));
                let same = match integer {
                    Some(_) => self.circuit().is_zero(&Sum::of(now).minus(&Sum::of(next))),
                    None => self.circuit().iff(now, next),
                };
                self.trans.push(same);
            }
            variable = self.system.previews[&variable];
        }
        at(self.circuit(), variable, time.min(1))
    }

    fn literal(&mut self, name: &Name) -> Integer {
        self.system.literals.insert_full(name.clone()).0.into()
    }

    /// The least and the greatest number that stands for a value of a finite type.
    fn ends(&mut self, ty: &Type) -> Option<(Integer, Integer)> {
        match ty {
            Type::Bool => Some((Integer::ZERO, Integer::ONE)),
            Type::Range(low, high) => Some((low.clone(), high.clone())),
            Type::Enum(names) => {
                let codes: Vec<Integer> = names.iter().map(|name| self.literal(name)).collect();
                Some((codes.iter().min()?.clone(), codes.iter().max()?.clone()))
            }
            Type::Int | Type::Real => None,
        }
    }

    fn signal(&mut self, signal: Term, time: u32) -> Sum {
        if !self.system.signals.contains_key(&signal) {
            self.declare(signal);
        }
        match self.system.signals[&signal].clone() {
            Slot::Number { variable, integer } => Sum::of(self.leaf(variable, time, Some(integer))),
            Slot::Bits { variables, low } => {
                let word: Vec<Lit> = variables.map(|variable| self.leaf(variable, time, None)).collect();
                Sum::constant(low).plus(&Rational::ONE, &value(&word))
            }
        }
    }

    /// Gives a signal its variables, and says that its type holds and that a `param` does not change.
    fn declare(&mut self, signal: Term) {
        let ends = self.ends(signal.ty());
        let slot = match &ends {
            Some((low, high)) if !(signal.ty().is_integer() && self.numeric.contains(&signal)) => {
                let first = self.system.variables;
                self.system.variables += width(&(high - low).into()) as u32;
                Slot::Bits { variables: first..self.system.variables, low: low.clone() }
            }
            _ => Slot::Number { variable: self.system.fresh(), integer: signal.ty().is_integer() },
        };
        self.system.signals.insert(signal, slot);
        // The bounds here are those of the bits, since that the type holds is just what is being said.
        let raw = |sum: Sum| Bounded { low: sum.bounds().0, high: sum.bounds().1, sum };
        let [now, next] = [0, 1].map(|time| raw(self.signal(signal, time)));
        if let Some((low, high)) = ends {
            let (low, high) = (raw(Sum::constant(low)), raw(Sum::constant(high)));
            for value in [&now, &next] {
                let inside = [!self.below(value, &low), !self.below(&high, value)];
                self.trans.extend(inside);
                let Type::Enum(names) = signal.ty() else { continue };
                if &high.low - &low.low >= names.len().into() {
                    let codes: Vec<Bounded> = names.iter().map(|name| raw(Sum::constant(self.literal(name)))).collect();
                    let cases: Vec<Lit> = codes.iter().map(|code| self.equal(value, code)).collect();
                    self.trans.push(self.system.circuit.or(cases));
                }
            }
        }
        if signal.has_role(Role::Param) {
            let same = self.equal(&now, &next);
            self.trans.push(same);
        }
    }

    fn are_bits(&self, a: &Bounded, b: &Bounded) -> bool {
        self.system.circuit.is_bits(&a.sum) && self.system.circuit.is_bits(&b.sum)
    }

    fn below(&mut self, a: &Bounded, b: &Bounded) -> Lit {
        if self.are_bits(a, b) {
            self.circuit().bits_below(a, b)
        } else {
            self.circuit().atom(&a.sum.minus(&b.sum), true)
        }
    }

    fn equal(&mut self, a: &Bounded, b: &Bounded) -> Lit {
        if self.are_bits(a, b) { self.circuit().bits_equal(a, b) } else { self.circuit().is_zero(&a.sum.minus(&b.sum)) }
    }

    /// The value of a term. The bounds mean something if its type is finite, or its sum has only Boolean nodes.
    fn bounded(&mut self, term: Term, time: u32) -> Checked<Bounded> {
        let sum = self.value(term, time)?;
        let (low, high) = self.ends(term.ty()).map_or_else(|| sum.bounds(), |(low, high)| (low.into(), high.into()));
        Ok(Bounded { sum, low, high })
    }

    fn value(&mut self, term: Term, time: u32) -> Checked<Sum> {
        if let Some(sum) = self.values.get(&(term, time)) {
            return Ok(sum.clone());
        }
        require(self.system.circuit.size() <= MAX_NODES, "the obligation is too large")?;
        let sum = match term.view() {
            (Op::Int(number), _) => Sum::constant(number.clone()),
            (Op::Real(number), _) => Sum::constant(number.clone()),
            (Op::Literal(name), _) => Sum::constant(self.literal(name)),
            (Op::Var(_), _) => self.signal(term, time),
            (Op::Next, &[a]) => self.value(a, time + 1)?,
            (Op::Add, &[a, b]) => self.value(a, time)?.plus(&Rational::ONE, &self.value(b, time)?),
            (Op::Sub, &[a, b]) => self.value(a, time)?.minus(&self.value(b, time)?),
            (Op::Mul | Op::Div | Op::Mod, &[a, b]) => self.product(term.op(), a, b, time)?,
            (Op::If, &[condition, a, b]) => {
                let (condition, a, b) =
                    (self.formula(condition, time, EITHER)?, self.bounded(a, time)?, self.bounded(b, time)?);
                match condition {
                    Lit::TRUE => a.sum,
                    Lit::FALSE => b.sum,
                    _ if self.are_bits(&a, &b) => self.circuit().bits_choice(condition, &a, &b),
                    _ => Sum::of(self.circuit().choice(condition, a.sum, b.sum)),
                }
            }
            _ => self.value(term.definition().ok_or(Rejected("a formula stands for a number"))?, time)?,
        };
        self.values.insert((term, time), sum.clone());
        Ok(sum)
    }

    fn product(&mut self, op: &Op, left: Term, right: Term, time: u32) -> Checked<Sum> {
        let (a, b) = (self.bounded(left, time)?, self.bounded(right, time)?);
        let finite = left.ty().is_finite() && right.ty().is_finite();
        let small =
            || require(width(&(&a.high - &a.low)).max(width(&(&b.high - &b.low))) <= 512, "a product is too wide");
        if *op == Op::Mul {
            return match (a.sum.as_constant(), b.sum.as_constant()) {
                (Some(factor), _) => Ok(b.sum.times(factor)),
                (_, Some(factor)) => Ok(a.sum.times(factor)),
                _ if finite => small().map(|()| self.circuit().product(&a, &b)),
                _ => Err(Rejected("a product is not linear")),
            };
        }
        // By its type the divisor is on one side of 0. Its sign changes that of the quotient, and nothing else.
        let sign = Rational::from(if b.low > Rational::ZERO { 1 } else { -1 });
        let (one, other) = (&b.low * &sign, &b.high * &sign);
        let size = Bounded { sum: b.sum.times(&sign), low: (&one).min(&other).clone(), high: one.max(other) };
        let (quotient, remainder) = match size.sum.as_constant().filter(|size| !size.is_zero()) {
            Some(size) if !(finite && self.system.circuit.is_bits(&a.sum)) => {
                let quotient = Sum::of(self.circuit().floor(a.sum.times(&(Rational::ONE / size))));
                let remainder = a.sum.plus(&-size, &quotient);
                (quotient, remainder)
            }
            _ if finite => small().map(|()| self.circuit().division(&a, &size))?,
            _ => return Err(Rejected("a division is not linear")),
        };
        Ok(if *op == Op::Div { quotient.times(&sign) } else { remainder })
    }

    fn formula(&mut self, term: Term, time: u32, signs: Signs) -> Checked<Lit> {
        let signs = if term.has_future() { signs } else { EITHER };
        if let Some(&lit) = self.formulas.get(&(term, time, signs)) {
            return Ok(lit);
        }
        require(self.system.circuit.size() <= MAX_NODES, "the obligation is too large")?;
        let lit = match term.view() {
            (&Op::Bool(truth), _) => Lit::FALSE.negated_if(truth),
            (Op::Var(_), _) => self.signal(term, time).summands().next().map_or(Lit::FALSE, |(bit, _)| bit),
            (Op::Not, &[p]) => !self.formula(p, time, signs.flipped())?,
            (Op::Next, &[p]) => self.formula(p, time + 1, signs)?,
            (Op::And | Op::Or, _) => {
                let lits =
                    self.joined(term).into_iter().map(|p| self.formula(p, time, signs)).collect::<Checked<Vec<_>>>()?;
                if *term.op() == Op::And { self.circuit().and(lits) } else { self.circuit().or(lits) }
            }
            (Op::Implies, &[p, q]) => {
                let cases = [!self.formula(p, time, signs.flipped())?, self.formula(q, time, signs)?];
                self.circuit().or(cases)
            }
            (Op::Iff, &[p, q]) => {
                let (p, q) = (self.formula(p, time, EITHER)?, self.formula(q, time, EITHER)?);
                self.circuit().iff(p, q)
            }
            (Op::If, &[condition, p, q]) => {
                let condition = self.formula(condition, time, EITHER)?;
                let (p, q) = (self.formula(p, time, signs)?, self.formula(q, time, signs)?);
                self.circuit().ite(condition, p, q)
            }
            (op @ (Op::Eq | Op::Lt | Op::Le), &[a, b]) => {
                let (a, b) = (self.bounded(a, time)?, self.bounded(b, time)?);
                match op {
                    Op::Eq => self.equal(&a, &b),
                    Op::Lt => self.below(&a, &b),
                    _ => !self.below(&b, &a),
                }
            }
            (Op::Until | Op::Prev, _) => {
                let variable = self.temporal(term, signs)?;
                self.leaf(variable, time, None)
            }
            (Op::Since, &[p, q]) => {
                let before = self.formula(Term::exact(Op::Prev, &[term])?, time, signs)?;
                self.unfolded(p, q, before, time, signs)?
            }
            _ => self.formula(term.definition().ok_or(Rejected("a number stands for a formula"))?, time, signs)?,
        };
        self.formulas.insert((term, time, signs), lit);
        Ok(lit)
    }

    /// `q || (p && beyond)`: one step of `p until q`, and of `p since q`.
    fn unfolded(&mut self, p: Term, q: Term, beyond: Lit, time: u32, signs: Signs) -> Checked<Lit> {
        let (p, q) = (self.formula(p, time, signs)?, self.formula(q, time, signs)?);
        let goes_on = self.circuit().and([p, beyond]);
        Ok(self.circuit().or([q, goes_on]))
    }

    /// The variable that stands for an `until` or a `prev`, with the conditions that these signs need.
    fn temporal(&mut self, term: Term, signs: Signs) -> Checked<u32> {
        let variable = *self.temporal.entry(term).or_insert_with(|| self.system.fresh());
        if !self.constrained.insert((term, signs)) {
            return Ok(variable);
        }
        let (now, next) = (self.leaf(variable, 0, None), self.leaf(variable, 1, None));
        if let &[p, q] = term.operands() {
            let (unfolded, fulfilled) = (self.unfolded(p, q, next, 0, signs)?, self.formula(q, 0, signs)?);
            if signs.holds {
                self.trans.push(self.system.circuit.or([!now, unfolded]));
                let settled = self.circuit().or([!now, fulfilled]);
                self.system.fair.extend((!self.system.fair.contains(&settled)).then_some(settled));
            }
            if signs.fails {
                self.trans.push(self.system.circuit.or([now, !unfolded]));
            }
        } else {
            let p = self.formula(term.operands()[0], 0, signs)?;
            self.init.push(!now);
            self.trans.push(self.system.circuit.iff(next, p));
        }
        Ok(variable)
    }

    /// The operands of a nest of `&&`s, or of `||`s, from left to right. A shared subterm stays whole.
    /// `always p && always q` becomes `always (p && q)`, which needs one variable less; and dually.
    fn joined(&self, nest: Term) -> Vec<Term> {
        let (mut found, mut open) = (Vec::new(), vec![nest]);
        while let Some(term) = open.pop() {
            if term == nest || (term.op() == nest.op() && !self.shared.contains(&term)) {
                open.extend(term.operands().iter().rev());
            } else {
                found.push(term);
            }
        }
        let merged = if *nest.op() == Op::And { Op::Always } else { Op::Eventually };
        let bodies: Vec<Term> =
            found.extract_if(.., |term| *term.op() == merged).map(|term| term.operands()[0]).collect();
        found.extend(Term::chain(nest.op(), &bodies).map(|body| Term::new(merged, &[body])));
        found
    }
}
