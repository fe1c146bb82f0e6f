//! The built-in functions.

use super::meaning::Meaning;
use super::{Elaborator, Fallible, each};
use crate::front::timers;
use crate::logic::terms::{at_most_one, real};
use crate::logic::{MAX_DEPTH, Op, Rational, Role, Span, Term, conjuncts, variables};
use crate::syntax::Diagnostic;
use crate::syntax::tree::{Expr, Ident};

pub const NAMES: [&str; 15] = [
    "all",
    "some",
    "count",
    "sum",
    "at_most_one",
    "min",
    "max",
    "abs",
    "ago",
    "held_for",
    "within",
    "after_every_scan",
    "at_start",
    "enabled",
    "fired",
];

/// Those that speak of other times.
pub const TEMPORAL: [&str; 5] = ["ago", "held_for", "within", "after_every_scan", "at_start"];

impl Elaborator<'_> {
    pub(super) fn builtin(&self, name: &Ident, arguments: &[Meaning], written: &[Expr]) -> Fallible<Term> {
        let leaves = arguments.iter().zip(written);
        let leaves = leaves.flat_map(|(argument, expr)| argument.leaves().into_iter().map(|leaf| (leaf, expr.span)));
        let booleans = || each(leaves.clone().map(|(leaf, span)| self.boolean(leaf, span)));
        let numbers = || each(leaves.clone().map(|(leaf, span)| self.numeric(leaf, span)));
        let sum = |terms: Vec<Term>| Term::chain(&Op::Add, &terms).unwrap_or_else(|| Term::int(0));
        let one_if = |term: Term| Term::new(Op::If, &[term, Term::int(1), Term::int(0)]);
        let takes = |formals: &str| match formals.split(',').count() {
            wanted if wanted == arguments.len() => Ok(()),
            wanted => {
                let (plural, given) = (if wanted == 1 { "" } else { "s" }, arguments.len());
                let message = format!("`{}` takes {wanted} argument{plural}, not {given}", name.text);
                let hint = format!("write `{}({formals})`", name.text);
                Err(self.report(Diagnostic::error("type", name.span, message).note(hint)))
            }
        };
        let formula = |at: usize| self.boolean(&arguments[at], written[at].span);
        let time = |at: usize| self.seconds(&arguments[at], written[at].span);
        match name.text.as_str() {
            "all" => Ok(Term::all(booleans()?)),
            "some" => Ok(Term::any(booleans()?)),
            "at_most_one" => Ok(at_most_one(&booleans()?)),
            "count" => Ok(sum(booleans()?.into_iter().map(one_if).collect())),
            "sum" => Ok(sum(numbers()?)),
            "abs" => takes("x").and_then(|()| Ok(Term::new(Op::Abs, &[self.numeric(&arguments[0], written[0].span)?]))),
            "ago" => takes("steps, p")
                .and_then(|()| self.ago(self.as_constant(&arguments[0], written[0].span)?, &arguments[1], written)),
            "held_for" => takes("p, time").and_then(|()| Ok(timers::held_for(formula(0)?, time(1)?))),
            "within" => {
                takes("time, trigger, response").and_then(|()| Ok(timers::within(time(0)?, formula(1)?, formula(2)?)))
            }
            "after_every_scan" => takes("p").and_then(|()| formula(0)).map(timers::after_every_scan),
            "at_start" => takes("p")
                .and_then(|()| formula(0))
                .inspect(|&own| self.at_start.borrow_mut().extend(conjuncts([own])))
                .map(timers::at_start),
            extreme => Term::chain(if extreme == "min" { &Op::Min } else { &Op::Max }, &numbers()?)
                .map_or_else(|| self.fail("type", name.span, format!("an empty list has no `{extreme}`")), Ok),
        }
    }

    fn seconds(&self, time: &Meaning, span: Span) -> Fallible<Term> {
        let time = self.numeric(time, span)?;
        if !time.is_within(0) || !variables([time]).iter().all(|signal| signal.has_role(Role::Param)) {
            return self.fail("type", span, "a time must be a constant or a `param`");
        }
        match time.constant().and_then(|value| value.as_number().cloned()) {
            Some(seconds) if seconds < Rational::ZERO => self.fail("type", span, "a time cannot be negative"),
            Some(seconds) => Ok(real(seconds)),
            None => Ok(time),
        }
    }

    /// `prev`, so many times over.
    fn ago(&self, steps: Term, formula: &Meaning, written: &[Expr]) -> Fallible<Term> {
        let formula = self.boolean(formula, written[1].span)?;
        match if let Op::Int(steps) = steps.op() { u32::try_from(steps).ok() } else { None } {
            Some(steps @ ..=MAX_DEPTH) => Ok((0..steps).fold(formula, |formula, _| Term::new(Op::Prev, &[formula]))),
            _ => self.fail("type", written[0].span, format!("expected a number of steps from 0 to {MAX_DEPTH}")),
        }
    }
}
