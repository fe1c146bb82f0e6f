//! Rules and their assignments.

use super::meaning::Meaning;
use super::scope::{Context, Declared};
use super::{Elaborator, Fallible, each};
use crate::logic::{Assignment, Map, Role, Rule, Term, Value, variables};
use crate::syntax::Diagnostic;
use crate::syntax::tree::{self, Expr, Ident, Kind};

/// How many valuations are tried to show that two indices never agree.
const MAX_VALUATIONS: usize = 4096;

impl<'a> Elaborator<'a> {
    pub(super) fn rule(&self, at: Context<'a, '_>, rule: &tree::Rule) -> Fallible<Rule> {
        let guard = self.read(at, &rule.guard).and_then(|guard| self.boolean(&guard, rule.guard.span));
        let assignments = self.all_assignments(at, &rule.assignments, &format!("rule `{}`", rule.name.text))?;
        Ok(Rule { name: rule.name.text.clone(), guard: guard?, assignments })
    }

    pub(super) fn all_assignments(
        &self,
        at: Context<'a, '_>,
        written: &[(Expr, Option<Expr>)],
        owner: &str,
    ) -> Fallible<Vec<Assignment>> {
        let assignments = each(written.iter().map(|(target, value)| self.assignments(at, target, value.as_ref())));
        let assignments: Vec<Assignment> = assignments?.into_iter().flatten().collect();
        let mut earlier: Map<Term, Vec<Term>> = Map::default();
        for assignment in &assignments {
            let others = earlier.entry(assignment.target).or_default();
            if others.iter().any(|&other| can_hold(Term::all([other, assignment.selected]))) {
                return self.fail(
                    "duplicate",
                    assignment.span,
                    format!("{owner} can assign `{}` twice in one step", assignment.target),
                );
            }
            others.push(assignment.selected);
        }
        Ok(assignments)
    }

    /// A guard, an index or a right-hand side.
    fn read(&self, at: Context<'a, '_>, expr: &Expr) -> Fallible<Meaning> {
        let meaning = self.timeless(at, expr, 1, "a rule")?;
        let mut primed = meaning.terms().into_iter().flat_map(Term::primed_variables);
        match primed.find(|term| !term.has_role(Role::Input) && !term.has_role(Role::Param)) {
            Some(term) => {
                self.fail("temporal", expr.span, format!("a rule may prime inputs only, and `{term}` is none"))
            }
            None => Ok(meaning),
        }
    }

    fn assignments(&self, at: Context<'a, '_>, target: &Expr, value: Option<&Expr>) -> Fallible<Vec<Assignment>> {
        let span = crate::logic::Span { end: value.map_or(target.span.end, |value| value.span.end), ..target.span };
        let (targets, meaning) = (self.targets(at, target), value.map(|value| self.read(at, value)).transpose());
        let (meaning, mut found) = (meaning?, Vec::new());
        for (selected, targets) in targets? {
            let assignment = |target: Term, value: Option<Term>| Assignment { target, selected, value, span };
            match meaning.as_ref().zip(value) {
                None => found.extend(targets.terms().into_iter().map(|target| assignment(target, None))),
                Some((meaning, expr)) => {
                    let pairs = self.assigned(&targets, meaning, expr.span)?;
                    found.extend(pairs.into_iter().map(|(target, value)| assignment(target, Some(value))));
                }
            }
        }
        Ok(found)
    }

    /// The signals that the left side of `:=` can mean, each with the condition under which it does.
    pub(super) fn targets(&self, at: Context<'a, '_>, target: &Expr) -> Fallible<Vec<(Term, Meaning)>> {
        match (&target.kind, &target.operands[..]) {
            (Kind::Parentheses, [inner]) => self.targets(at, inner),
            (Kind::Name(text), _) => {
                let name = Ident { text: text.clone(), span: target.span };
                let meaning = self.name(at, &name)?;
                match self.declared(at, text).map(|(declared, _)| declared) {
                    Some(Declared::Signal(_, signals)) if matches!(signals.role, Role::Input | Role::Param) => {
                        let message = format!("a rule cannot assign `{text}`: it is set from outside the module");
                        self.fail("type", target.span, message)
                    }
                    Some(Declared::Signal(..)) | None => Ok(vec![(Term::truth(true), meaning)]),
                    Some(declared) => self.misused(&name, declared, "a signal"),
                }
            }
            (Kind::At, [array, index]) => {
                let (arrays, position) = (self.targets(at, array)?, self.read(at, index)?);
                let (term, mut found) = (self.scalar(&position, index.span)?, Vec::new());
                for (selected, elements) in &arrays {
                    for (at, element) in self.cases(elements, array.span, &position, index.span)? {
                        found.push((Term::all([*selected, term.equals(Term::int(at))]), element.clone()));
                    }
                }
                Ok(found)
            }
            (kind, _) => {
                let error = Diagnostic::error("type", target.span, "a rule assigns only the module's own signals");
                let hint = matches!(kind, Kind::Prime).then(|| "write `x := e`, with no prime".to_string());
                Err(self.report(error.notes(hint)))
            }
        }
    }
}

/// False only if no values of its variables make the condition true.
fn can_hold(condition: Term) -> bool {
    let variables = variables([condition]);
    let domains: Option<Vec<Vec<Value>>> = variables.iter().map(|term| term.ty().values(MAX_VALUATIONS)).collect();
    let Some(domains) = domains else { return true };
    let valuations = domains.iter().fold(1_usize, |count, domain| count.saturating_mul(domain.len()));
    let refuted_by = |valuation: usize| {
        let given = |term: Term| {
            let position = variables.get_index_of(&term)?;
            let stride: usize = domains[..position].iter().map(Vec::len).product();
            Some(domains[position][valuation / stride % domains[position].len()].clone())
        };
        condition.value_given(&given) == Some(Value::Bool(false))
    };
    valuations > MAX_VALUATIONS || !(0..valuations).all(refuted_by)
}
