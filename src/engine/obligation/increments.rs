//! The constants by which numbers move in a step, as timers and levels do.

use crate::engine::Obligation;
use crate::logic::terms::number_of;
use crate::logic::{Map, Op, Rational, Set, Term, subterms};

const MAX_FORMS: usize = 32;

/// For each number, the constants other than 0 that some sum adds to it.
pub fn increments(obligation: &Obligation) -> Map<Term, Set<Rational>> {
    let terms = &subterms(obligation.formulas());
    // What a term can come to: a variable or none, plus a constant.
    let mut forms: Map<Term, Set<(Option<Term>, Rational)>> = Map::default();
    for &term in terms.iter().filter(|term| term.ty().is_number()) {
        let pairs =
            |a: &Term, b: &Term| Vec::from_iter(forms[a].iter().flat_map(|x| forms[b].iter().map(move |y| (x, y))));
        let own: Vec<(Option<Term>, Rational)> = match term.view() {
            (Op::Var(_), _) => vec![(Some(term), Rational::ZERO)],
            (Op::If, [_, a, b]) | (Op::Min | Op::Max, [a, b]) => forms[a].union(&forms[b]).cloned().collect(),
            (Op::Mod, [a, _]) => forms[a].iter().cloned().collect(),
            (Op::Add, [a, b]) => pairs(a, b)
                .into_iter()
                .filter(|(x, y)| x.0.is_none() || y.0.is_none())
                .map(|(x, y)| (x.0.or(y.0), &x.1 + &y.1))
                .collect(),
            (Op::Sub, [a, b]) => {
                pairs(a, b).into_iter().filter(|(_, y)| y.0.is_none()).map(|(x, y)| (x.0, &x.1 - &y.1)).collect()
            }
            (Op::Mul, [a, b]) => pairs(a, b)
                .into_iter()
                .filter(|(x, y)| x.0.or(y.0).is_none())
                .map(|(x, y)| (None, &x.1 * &y.1))
                .collect(),
            _ => number_of(term).map(|number| (None, number)).into_iter().collect(),
        };
        forms.insert(term, own.into_iter().take(MAX_FORMS).collect());
    }
    let mut increments: Map<Term, Set<Rational>> = Map::default();
    for term in terms {
        let (Op::Eq, &[left, value]) = term.view() else { continue };
        let Some(&number) = left.operands().first().filter(|_| *left.op() == Op::Next) else { continue };
        let added = forms.get(&value).into_iter().flatten().filter(|form| form.0 == Some(number) && !form.1.is_zero());
        added.for_each(|form| _ = increments.entry(number).or_default().insert(form.1.clone()));
    }
    increments
}
