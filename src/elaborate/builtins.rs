//! The built-in functions.

use super::meaning::Meaning;
use super::{Elaborator, Fallible, each};
use crate::front::terms::at_most_one;
use crate::logic::{MAX_DEPTH, Op, Term};
use crate::syntax::tree::{Expr, Ident};

pub const NAMES: [&str; 9] = ["all", "some", "count", "sum", "at_most_one", "min", "max", "abs", "ago"];

impl Elaborator<'_> {
    pub(super) fn builtin(&self, name: &Ident, arguments: &[Meaning], written: &[Expr]) -> Fallible<Term> {
        let leaves = arguments.iter().zip(written);
        let leaves = leaves.flat_map(|(argument, expr)| argument.leaves().into_iter().map(|leaf| (leaf, expr.span)));
        let booleans = || each(leaves.clone().map(|(leaf, span)| self.boolean(leaf, span)));
        let numbers = || each(leaves.clone().map(|(leaf, span)| self.numeric(leaf, span)));
        let sum = |terms: Vec<Term>| Term::chain(&Op::Add, &terms).unwrap_or_else(|| Term::int(0));
        let one_if = |term: Term| Term::new(Op::If, &[term, Term::int(1), Term::int(0)]);
        match name.text.as_str() {
            "all" => Ok(Term::all(booleans()?)),
            "some" => Ok(Term::any(booleans()?)),
            "at_most_one" => Ok(at_most_one(&booleans()?)),
            "count" => Ok(sum(booleans()?.into_iter().map(one_if).collect())),
            "sum" => Ok(sum(numbers()?)),
            "abs" => match arguments {
                [argument] => Ok(Term::new(Op::Abs, &[self.numeric(argument, written[0].span)?])),
                _ => self.fail("type", name.span, format!("`abs` takes 1 argument, not {}", arguments.len())),
            },
            "ago" => match arguments {
                [steps, formula] => self.ago(self.as_constant(steps, written[0].span)?, formula, written),
                _ => self.fail("type", name.span, format!("`ago` takes 2 arguments, not {}", arguments.len())),
            },
            extreme => Term::chain(if extreme == "min" { &Op::Min } else { &Op::Max }, &numbers()?)
                .map_or_else(|| self.fail("type", name.span, format!("an empty list has no `{extreme}`")), Ok),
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
