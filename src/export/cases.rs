//! Takes terms apart into cases, in each of which they are values or linear sums of reals.

use crate::logic::terms::{folded, number_of, or, real, truth_of};
use crate::logic::{Map, Op, Rational, Term, Type, Value, subterms, variables};

const MAX_CASES: usize = 20_000;
const MAX_VALUES: usize = 256;

pub struct Case {
    /// Comparisons of reals. The finite signals that were needed have some values.
    pub guard: Vec<Term>,
    pub values: Vec<Term>,
}

#[derive(Clone, Default)]
pub struct Affine {
    factors: Map<Term, Rational>,
    constant: Rational,
}

impl Affine {
    pub fn of(term: Term) -> Option<Affine> {
        match term.view() {
            (Op::Var(_), _) if *term.ty() == Type::Real => {
                Some(Affine { factors: Map::from_iter([(term, Rational::ONE)]), constant: Rational::ZERO })
            }
            (Op::Add, &[a, b]) => Some(Affine::of(a)?.plus(&Rational::ONE, Affine::of(b)?)),
            (Op::Sub, &[a, b]) => Some(Affine::of(a)?.plus(&Rational::NEG_ONE, Affine::of(b)?)),
            (Op::Mul, &[a, b]) => {
                let (factor, other) = number_of(a).map(|own| (own, b)).or_else(|| Some((number_of(b)?, a)))?;
                Some(Affine::default().plus(&factor, Affine::of(other)?))
            }
            _ => Some(Affine { factors: Map::default(), constant: number_of(term)? }),
        }
    }

    fn plus(mut self, factor: &Rational, other: Affine) -> Affine {
        other.factors.into_iter().for_each(|(signal, own)| *self.factors.entry(signal).or_default() += own * factor);
        self.factors.retain(|_, own| !own.is_zero());
        Affine { constant: self.constant + other.constant * factor, ..self }
    }

    pub fn term(self) -> Term {
        let product = |(signal, factor): (Term, Rational)| match factor.is_one() {
            true => signal,
            false => Term::new(Op::Mul, &[real(factor), signal]),
        };
        let constant = (!self.constant.is_zero()).then(|| real(self.constant));
        Term::chain(&Op::Add, &Vec::from_iter(self.factors.into_iter().map(product).chain(constant))).unwrap_or(real(0))
    }
}

/// The term with these values put in, and with what they decide worked out. The value of a signal is not its next one.
pub fn simplified(term: Term, values: &Map<Term, Term>) -> Term {
    let mut simple = |own: Term, operands: &[Term]| match (values.get(&own), own.op(), operands) {
        (Some(&value), ..) => Ok(value),
        (_, Op::Next, _) => Ok(own),
        (_, Op::Implies, &[p, q]) => Ok(or(p.negated(), q)),
        (_, Op::Min | Op::Max | Op::Abs, _) if !own.is_finite() => {
            let own = Term::fold(own.op().clone(), operands)?;
            Ok(own.definition().map_or(own, |defined| simplified(defined, &Map::default())))
        }
        (_, op, _) => folded(op, operands),
    };
    term.rebuild(&mut simple).unwrap_or(term)
}

/// Whether comparisons can hold together, as far as those of one signal with a constant show.
fn may_hold(comparisons: &[Term]) -> bool {
    let single = Vec::from_iter(comparisons.iter().map(|&own| (own, variables([own]))).filter(|own| own.1.len() == 1));
    single.iter().all(|(_, signal)| {
        let own = Vec::from_iter(single.iter().filter(|other| other.1 == *signal).map(|other| other.0));
        let root = |term: Term| {
            let (Op::Eq | Op::Lt | Op::Le, &[a, b]) = term.view() else { return None };
            let Affine { factors, constant } = Affine::of(Term::fold(Op::Sub, &[a, b]).ok()?)?;
            Some(-constant / factors.first()?.1)
        };
        let is_plain =
            subterms(own.iter().copied()).iter().all(|term| !matches!(term.op(), Op::If | Op::Min | Op::Max | Op::Abs));
        let mut points =
            Vec::from_iter(subterms(own.iter().copied()).into_iter().filter_map(root).chain([Rational::ZERO]));
        points.sort();
        let between = points.windows(2).map(|pair| (&pair[0] + &pair[1]) / Rational::from(2));
        let beyond = [&points[0] - Rational::ONE, &points[points.len() - 1] + Rational::ONE];
        let holds = |point: Rational| {
            let given = |term: Term| (term == signal[0]).then(|| Value::Number(point.clone()));
            own.iter().all(|formula| formula.value_given(&given) != Some(Value::Bool(false)))
        };
        !is_plain || between.chain(beyond).chain(points.iter().cloned()).any(holds)
    })
}

/// The first thing that the terms hang on: a finite signal, its next value, or a comparison of linear sums.
fn decision(terms: &[Term]) -> Option<Term> {
    terms.iter().find_map(|&term| match term.view() {
        _ if !term.has_variables() || Affine::of(term).is_some() => None,
        (Op::Var(_) | Op::Next, _) => Some(term),
        (Op::Eq | Op::Lt | Op::Le, &[a, b]) if Affine::of(a).zip(Affine::of(b)).is_some() => Some(term),
        (_, operands) => decision(operands).or(Some(term)),
    })
}

/// `known` are comparisons that hold in every case.
pub fn cases(terms: Vec<Term>, known: &[Term]) -> Result<Vec<Case>, String> {
    let (mut open, mut done) = (vec![Case { guard: Vec::new(), values: terms }], Vec::new());
    while let Some(Case { guard, values }) = open.pop() {
        let Some(next) = decision(&values) else {
            let plain = |term: Term| Affine::of(term).filter(|_| !term.is_finite()).map_or(term, Affine::term);
            done.push(Case { guard, values: values.into_iter().map(plain).collect() });
            continue;
        };
        let comparison = match next.view() {
            (op @ (Op::Eq | Op::Lt | Op::Le), &[a, b]) => {
                let Affine { factors, constant } = Affine::of(Term::new(Op::Sub, &[a, b])).unwrap_or_default();
                let (left, right): (Map<_, _>, Map<_, _>) = factors.into_iter().partition(|own| own.1 > Rational::ZERO);
                let is_flipped = left.is_empty();
                let mut sides = [left, right.into_iter().map(|own| (own.0, -own.1)).collect()]
                    .map(|factors| Affine { factors, constant: Rational::ZERO });
                sides[usize::from(!is_flipped)].constant = if is_flipped { constant } else { -constant };
                Some(Term::new(op.clone(), &sides.map(Affine::term)))
            }
            _ => None,
        };
        let is_a_signal = matches!(next.op(), Op::Var(_) | Op::Next);
        let choices = next.ty().values(MAX_VALUES).filter(|_| is_a_signal || comparison.is_some());
        for choice in choices
            .ok_or_else(|| format!("this format cannot say `{next:.80}`, or it has too many values"))?
            .iter()
            .rev()
        {
            let choice = Term::of(choice, next.ty());
            let said = comparison.map(|own| if choice == Term::truth(true) { own } else { own.negated() });
            let guard = Vec::from_iter(guard.iter().copied().chain(said.filter(|&own| truth_of(own) != Some(true))));
            if said != Some(Term::truth(false)) && may_hold(&[known, &guard].concat()) {
                let chosen = Map::from_iter([(next, choice)]);
                open.push(Case { guard, values: values.iter().map(|&own| simplified(own, &chosen)).collect() });
            }
        }
        if done.len() > MAX_CASES {
            return Err(format!("a scan has more than {MAX_CASES} cases"));
        }
    }
    Ok(done)
}
