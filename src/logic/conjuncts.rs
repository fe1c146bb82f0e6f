//! Takes a formula apart into formulas whose conjunction it is.

use super::{Op, Set, Term};

/// The conjuncts of the formulas, without `true`. Negations move inwards past `||`, `->` and `eventually`, and
/// `always` is shared out: `always (a && !(b || c))` gives `always a`, `always !b` and `always !c`.
pub fn conjuncts(formulas: impl IntoIterator<Item = Term>) -> Set<Term> {
    let mut found = Set::default();
    let mut seen = Set::default();
    let mut open: Vec<(Term, bool, bool)> = formulas.into_iter().map(|formula| (formula, true, false)).collect();
    open.reverse();
    while let Some((formula, holds, always)) = open.pop() {
        if !seen.insert((formula, holds, always)) {
            continue;
        }
        match (formula.view(), holds) {
            ((&Op::Bool(truth), _), _) if truth == holds => {}
            ((Op::Not, &[p]), _) => open.push((p, !holds, always)),
            ((Op::And, &[p, q]), true) | ((Op::Or, &[p, q]), false) => {
                open.extend([(q, holds, always), (p, holds, always)]);
            }
            ((Op::Implies, &[p, q]), false) => open.extend([(q, false, always), (p, true, always)]),
            ((Op::Always, &[p]), true) | ((Op::Eventually, &[p]), false) => open.push((p, holds, true)),
            _ => {
                let signed = if holds { formula } else { formula.negated() };
                found.insert(if always { signed.always() } else { signed });
            }
        }
    }
    found
}
