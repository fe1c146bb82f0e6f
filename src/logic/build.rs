//! Ways to make terms. The only simplification is to work out an operator whose operands are all values.

use super::{IllTyped, Integer, Map, Name, Op, Role, Set, Term, Type, Value, Variable, subterms, variables};
use std::sync::Arc;

impl Term {
    /// The operator on the operands, or its value if they are all values. An implication keeps its shape, so that a
    /// proof can suppose its left side.
    pub fn fold(op: Op, operands: &[Term]) -> Result<Term, IllTyped> {
        let term = Term::exact(op, operands)?;
        let values: Option<Vec<Value>> = operands.iter().map(|operand| operand.as_value()).collect();
        Ok(match (term.op(), values) {
            (Op::Implies, _) | (_, None) => term,
            (Op::Next, Some(_)) => operands[0],
            (op, Some(values)) => {
                op.apply(&values.iter().map(Some).collect::<Vec<_>>()).map_or(term, |value| Term::of(&value, term.ty()))
            }
        })
    }

    /// Like `fold`, for operands that are known to suit the operator.
    pub fn new(op: Op, operands: &[Term]) -> Term {
        Term::fold(op, operands).expect("the operands suit the operator")
    }

    /// A value, as a term that fits `ty`.
    pub fn of(value: &Value, ty: &Type) -> Term {
        let op = match value {
            Value::Bool(truth) => Op::Bool(*truth),
            Value::Number(number) if ty.is_integer() && number.is_int() => Op::Int(number.numerator().clone()),
            Value::Number(number) => Op::Real(number.clone()),
            Value::Literal(name) => Op::Literal(name.clone()),
        };
        Term::exact(op, &[]).expect("a value has no operands")
    }

    pub fn truth(truth: bool) -> Term {
        Term::of(&Value::Bool(truth), &Type::Bool)
    }

    pub fn int(number: impl Into<Integer>) -> Term {
        Term::of(&Value::Number(number.into().into()), &Type::Int)
    }

    /// The type must not be empty.
    pub fn variable(name: impl Into<Name>, ty: Type, role: Role) -> Term {
        Term::new(Op::Var(Arc::new(Variable { name: name.into(), ty, role })), &[])
    }

    /// The value of a term that has no variable and does not depend on time.
    pub fn constant(self) -> Option<Value> {
        if self.has_variables() { None } else { self.value_given(&|_| None) }
    }

    /// The value within one state, where `given` tells the values of subterms such as variables.
    pub fn value_given(self, given: &impl Fn(Term) -> Option<Value>) -> Option<Value> {
        self.values_given(given).pop()?.1
    }

    /// The same for every subterm, each after its operands.
    pub fn values_given(self, given: &impl Fn(Term) -> Option<Value>) -> Map<Term, Option<Value>> {
        let mut values: Map<Term, Option<Value>> = Map::default();
        for term in subterms([self]) {
            let known = |operand: &Term| values[operand].as_ref();
            let value = given(term).or_else(|| term.op().apply(&term.operands().iter().map(known).collect::<Vec<_>>()));
            values.insert(term, value);
        }
        values
    }

    pub fn negated(self) -> Term {
        if let (Op::Not, &[inner]) = self.view() { inner } else { Term::new(Op::Not, &[self]) }
    }

    pub fn next(self) -> Term {
        Term::new(Op::Next, &[self])
    }

    pub fn prev(self) -> Term {
        Term::new(Op::Prev, &[self])
    }

    pub fn always(self) -> Term {
        Term::new(Op::Always, &[self])
    }

    pub fn eventually(self) -> Term {
        Term::new(Op::Eventually, &[self])
    }

    pub fn implies(self, other: Term) -> Term {
        Term::new(Op::Implies, &[self, other])
    }

    pub fn equals(self, other: Term) -> Term {
        Term::new(if *self.ty() == Type::Bool { Op::Iff } else { Op::Eq }, &[self, other])
    }

    pub fn all(terms: impl IntoIterator<Item = Term>) -> Term {
        Term::connect(Op::And, true, terms)
    }

    pub fn any(terms: impl IntoIterator<Item = Term>) -> Term {
        Term::connect(Op::Or, false, terms)
    }

    fn connect(op: Op, neutral: bool, terms: impl IntoIterator<Item = Term>) -> Term {
        let terms: Vec<Term> = terms.into_iter().filter(|term| *term.op() != Op::Bool(neutral)).collect();
        if terms.iter().any(|term| *term.op() == Op::Bool(!neutral)) {
            return Term::truth(!neutral);
        }
        Term::chain(&op, &terms).unwrap_or_else(|| Term::truth(neutral))
    }

    /// Joins terms with an associative operator: to the left, as if written out, but shallow for long lists.
    pub fn chain(op: &Op, terms: &[Term]) -> Option<Term> {
        if terms.len() <= 16 {
            return terms.iter().copied().reduce(|left, right| Term::new(op.clone(), &[left, right]));
        }
        let (left, right) = terms.split_at(terms.len() / 2);
        Some(Term::new(op.clone(), &[Term::chain(op, left)?, Term::chain(op, right)?]))
    }

    /// The formula that says that this term's value belongs to `ty`, a type of its own kind.
    pub fn within(self, ty: &Type) -> Term {
        match ty {
            _ if self.ty().fits(ty) => Term::truth(true),
            Type::Range(low, high) => Term::all([
                Term::new(Op::Le, &[Term::int(low.clone()), self]),
                Term::new(Op::Le, &[self, Term::int(high.clone())]),
            ]),
            Type::Enum(literals) => {
                Term::any(literals.iter().map(|name| self.equals(Term::of(&Value::Literal(name.clone()), ty))))
            }
            _ => Term::truth(false),
        }
    }

    /// Replaces each subterm for which `replacement` has an answer.
    pub fn substitute(self, mut replacement: impl FnMut(Term) -> Option<Term>) -> Result<Term, IllTyped> {
        self.rebuild(&mut |term, operands| match replacement(term) {
            Some(replaced) => Ok(replaced),
            None if operands == term.operands() => Ok(term),
            None => Term::fold(term.op().clone(), operands),
        })
    }

    /// The signal, if the formula is `x == e` or `always x' == e`.
    pub fn defined(self) -> Option<Term> {
        let lasts = *self.op() == Op::Always;
        let (Op::Eq | Op::Iff, &[side, _]) = if lasts { self.operands()[0] } else { self }.view() else { return None };
        let signal = if lasts { (*side.op() == Op::Next).then(|| side.operands()[0])? } else { side };
        signal.as_variable().map(|_| signal)
    }

    /// The variables that stand under a prime or a `next`.
    pub fn primed_variables(self) -> Set<Term> {
        variables(subterms([self]).into_iter().filter(|term| *term.op() == Op::Next))
    }

    /// Whether a past operator stands under a `next`, or the other way round.
    pub fn mixes_past_and_next(self) -> bool {
        let mixes = |term: &Term| {
            (term.op().is_past() && term.lookahead() > 0) || (*term.op() == Op::Next && term.past_depth() > 0)
        };
        subterms([self]).iter().any(mixes)
    }

    /// What a derived operator stands for. The basic temporal operators are `next`, `prev`, `until` and `since`.
    pub fn definition(self) -> Option<Term> {
        let make = Term::new;
        let yes = || Term::truth(true);
        Some(match self.view() {
            (Op::Eventually, &[p]) => make(Op::Until, &[yes(), p]),
            (Op::Always, &[p]) => make(Op::Until, &[yes(), p.negated()]).negated(),
            (Op::Release, &[p, q]) => make(Op::Until, &[p.negated(), q.negated()]).negated(),
            (Op::Unless, &[p, q]) => make(Op::Until, &[q.negated(), make(Op::Or, &[p, q]).negated()]).negated(),
            (Op::Outlasts, &[p, q]) => make(Op::Until, &[p, q.negated()]).negated(),
            (Op::Once, &[p]) => make(Op::Since, &[yes(), p]),
            (Op::Historically, &[p]) => make(Op::Since, &[yes(), p.negated()]).negated(),
            (Op::Min, &[a, b]) => make(Op::If, &[make(Op::Le, &[a, b]), a, b]),
            (Op::Max, &[a, b]) => make(Op::If, &[make(Op::Le, &[a, b]), b, a]),
            (Op::Abs, &[a]) => make(Op::Max, &[a, make(Op::Sub, &[Term::int(0), a])]),
            _ => return None,
        })
    }
}
