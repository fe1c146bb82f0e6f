//! Formulas in English, for a reader who knows the plant and no logic.

use crate::annotated::{Claim, ClaimKind};
use crate::logic::{Op, Term, Type, conjuncts};

/// A longer sentence helps nobody.
const MAX_LENGTH: usize = 700;
const MAX_SENTENCES: usize = 12;

fn quantity(term: Term) -> String {
    match term.view() {
        (Op::Next, &[inner]) => format!("the next {inner}"),
        _ => term.to_string().replace("next ", "in the next step "),
    }
}

fn operands(term: Term, found: &mut Vec<Term>) {
    for &operand in term.operands() {
        if operand.op() == term.op() && found.len() < 100 { operands(operand, found) } else { found.push(operand) }
    }
}

/// Says that the formula holds, or that it fails. `room` is how many more operators may be put into words.
fn clause(term: Term, holds: bool, room: &mut usize) -> String {
    if *room == 0 {
        return "…".into();
    }
    *room -= 1;
    let mut part = |inner: Term, holds: bool| {
        let plain = if *inner.op() == Op::Not { inner.operands()[0] } else { inner };
        let is_simple = plain.operands().iter().all(|operand| *operand.ty() != Type::Bool);
        if is_simple { clause(inner, holds, room) } else { format!("({})", clause(inner, holds, room)) }
    };
    let pick = |yes: &'static str, no: &'static str| if holds { yes } else { no };
    match (term.view(), holds) {
        ((&Op::Bool(truth), _), _) => if truth == holds { "anything goes" } else { "the impossible happens" }.into(),
        ((Op::Var(variable), _), _) => match variable.name.strip_suffix(".X") {
            Some(step) => format!("step {step} is {}", pick("active", "not active")),
            None => format!("{term} is {}", pick("on", "off")),
        },
        ((Op::Not, &[p]), _) => clause(p, !holds, room),
        ((op @ (Op::And | Op::Or), _), _) => {
            let mut found = Vec::new();
            operands(term, &mut found);
            Vec::from_iter(found.into_iter().map(|operand| part(operand, holds))).join(if (*op == Op::And) == holds {
                " and "
            } else {
                " or "
            })
        }
        ((Op::Eq, &[a, b]), _) => format!("{} {} {}", quantity(a), pick("is", "is not"), quantity(b)),
        ((op @ (Op::Lt | Op::Le), &[a, b]), _) => {
            let (flipped, strict) = (!a.has_variables(), (*op == Op::Lt) == holds);
            let relation =
                [["at least", "above"], ["at most", "below"]][usize::from(holds != flipped)][usize::from(strict)];
            let (a, b) = if flipped { (b, a) } else { (a, b) };
            format!("{} is {relation} {}", quantity(a), quantity(b))
        }
        ((Op::Next, &[p]), _) => format!("in the next step {}", part(p, holds)),
        ((Op::Always, &[p]), true) | ((Op::Eventually, &[p]), false) => match (p.view(), holds) {
            ((Op::Implies, &[when, then]), true) => format!("whenever {}, {}", part(when, true), part(then, true)),
            ((Op::Eventually, &[q]), true) => format!("again and again {}", part(q, true)),
            ((Op::Not, &[q]), true) if *q.op() == Op::And => format!("it never happens that {}", clause(q, true, room)),
            _ => format!("at all times {}", part(p, holds)),
        },
        ((Op::Always | Op::Eventually, &[p]), _) => format!("sooner or later {}", part(p, holds)),
        ((Op::Implies, &[p, q]), true) => format!("if {}, then {}", part(p, true), part(q, true)),
        ((Op::Iff, &[p, q]), _) => format!("{} exactly when {}", part(p, true), part(q, holds)),
        ((Op::If, &[test, p, q]), _) => {
            format!("if {}, then {}, and otherwise {}", part(test, true), part(p, holds), part(q, holds))
        }
        (_, false) => format!("it is not so that {}", part(term, true)),
        ((Op::Until, &[p, q]), _) => format!("{} until {}, which must come", part(p, true), part(q, true)),
        ((Op::Unless, &[p, q]), _) => format!("{} until {}, or for ever", part(p, true), part(q, true)),
        ((Op::Release, &[p, q]), _) => {
            format!("{} up to and including the first time that {}", part(q, true), part(p, true))
        }
        ((Op::Since, &[p, q]), _) => format!("{} ever since a time when {}", part(p, true), part(q, true)),
        ((Op::Outlasts, &[p, q]), _) => {
            format!("{} at first, and for one step longer than {}", part(q, true), part(p, true))
        }
        ((Op::Prev, &[p]), _) => format!("one step earlier {}", part(p, true)),
        ((Op::Once, &[p]), _) => format!("now or at some earlier time {}", part(p, true)),
        ((Op::Historically, &[p]), _) => format!("now and at all earlier times {}", part(p, true)),
        ((Op::All, &[p]), _) => format!("however it goes on, {}", clause(p, true, room)),
        ((Op::Exists, &[p]), _) => format!("it can go on so that {}", clause(p, true, room)),
        _ => term.to_string(),
    }
}

fn sentence(start: &str, formula: Term) -> String {
    let text = format!("{start}{}", clause(formula, true, &mut 60));
    let mut characters = text.chars();
    let capital: String = characters.next().into_iter().flat_map(char::to_uppercase).collect();
    format!(
        "{capital}{}{}",
        String::from_iter(characters.take(MAX_LENGTH)),
        if text.len() > MAX_LENGTH { " …" } else { "." }
    )
}

/// A sentence for each conjunct.
pub fn reading(formula: Term) -> Vec<String> {
    let parts = conjuncts([formula]);
    let parts = if parts.is_empty() || *formula.op() == Op::All { vec![formula] } else { Vec::from_iter(parts) };
    let start = |part: Term| {
        if matches!(part.op(), Op::Always | Op::Eventually | Op::Implies | Op::All | Op::Exists) {
            ""
        } else {
            "at the start, "
        }
    };
    let more = parts.len().checked_sub(MAX_SENTENCES + 1).map(|more| format!("And {} more of the kind.", more + 1));
    parts.iter().take(MAX_SENTENCES).map(|&part| sentence(start(part), part)).chain(more).collect()
}

pub fn of_claim(claim: &Claim) -> Vec<String> {
    match claim.kind {
        ClaimKind::Reachable => vec![sentence("it can happen that ", claim.formula.operands()[0])],
        _ => reading(claim.written()),
    }
}
