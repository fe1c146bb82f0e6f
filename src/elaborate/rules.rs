//! Rules and their assignments.

use super::meaning::Meaning;
use super::misuse::{Misuse, can_hold};
use super::scope::{Context, Declared};
use super::{Elaborator, Fallible, each};
use crate::annotated::{Module, fired};
use crate::logic::{Assignment, Map, Role, Rule, Set, Signal, Span, Term};
use crate::syntax::Diagnostic;
use crate::syntax::tree::{self, Expr, Ident, Kind};

/// What a rule or an edge does.
#[derive(Default)]
pub struct Effects {
    pub assignments: Vec<Assignment>,
    pub misuses: Vec<Misuse>,
}

impl<'a> Elaborator<'a> {
    /// Adds a rule or a row of them, and the signals that they set though no script declares them.
    pub(super) fn rules(&self, at: Context<'a, '_>, written: &tree::Rule, module: &mut Module) -> Fallible<()> {
        let (span, mut hidden) = (written.name.span, Set::default());
        let rule = |at: Context<'a, '_>, name: String| {
            let guard = self.guard(at, &written.guard);
            let Effects { mut assignments, misuses } =
                self.all_assignments(at, &written.assignments, &format!("rule `{name}`"))?;
            let (misused, guard) =
                (guard.as_ref().ok().and_then(|own| own.traits().misuse), self.boolean(&guard?, written.guard.span)?);
            let declared = assignments.len();
            for misuse in misuses.into_iter().filter(|own| own.only_if(guard).is_some()).chain(misused) {
                assignments.push(self.marking(misuse)?);
            }
            let event =
                Assignment { target: fired(&name), selected: Term::truth(true), value: Some(Term::truth(true)), span };
            assignments.extend(self.has_event(written).then_some(event));
            hidden.extend(assignments[declared..].iter().map(|each| each.target));
            Ok(Rule { name, guard: Term::any([guard].into_iter().chain(misused.map(|own| own.when))), assignments })
        };
        module.rules.extend(self.in_a_row(at, &written.name.text, written.index.as_ref(), rule)?.1);
        module.signals.iter().for_each(|signal| _ = hidden.shift_remove(&signal.variable));
        let first = |variable: Term| variable.ty().sample().map(|value| Term::of(&value, variable.ty()));
        module.signals.extend(hidden.into_iter().map(|variable| Signal { variable, first: first(variable), span }));
        Ok(())
    }

    /// The assignment that puts a marker out of range. A misuse that hangs on no signal is an error at once.
    fn marking(&self, misuse: Misuse) -> Fallible<Assignment> {
        self.refuse(Some(misuse).filter(|own| !own.when.has_variables()))?;
        let misuses = self.misuses.borrow();
        let (error, &target) = misuses.get_index(misuse.site).ok_or(super::Reported)?;
        Ok(Assignment {
            target,
            selected: misuse.when,
            value: Some(Term::int(1)),
            span: error.span.unwrap_or_default(),
        })
    }

    pub(super) fn guard(&self, at: Context<'a, '_>, guard: &Expr) -> Fallible<Meaning> {
        let meaning = self.read(at, guard)?;
        self.boolean(&meaning, guard.span).map(|_| meaning)
    }

    pub(super) fn all_assignments(
        &self,
        at: Context<'a, '_>,
        written: &[(Expr, Option<Expr>)],
        owner: &str,
    ) -> Fallible<Effects> {
        let mut misuses = Vec::new();
        let assignments =
            each(written.iter().map(|(target, value)| self.assignments(at, target, value.as_ref(), &mut misuses)));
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
        Ok(Effects { assignments, misuses })
    }

    /// A guard, an index or a right-hand side.
    fn read(&self, at: Context<'a, '_>, expr: &Expr) -> Fallible<Meaning> {
        let meaning = self.without_time(self.partial(at, expr)?, expr, 1, "a rule")?;
        let mut primed = meaning.terms().into_iter().flat_map(Term::primed_variables);
        match primed.find(|term| !term.is_given()) {
            Some(term) => {
                self.fail("temporal", expr.span, format!("a rule may prime inputs only, and `{term}` is none"))
            }
            None => Ok(meaning),
        }
    }

    fn assignments(
        &self,
        at: Context<'a, '_>,
        target: &Expr,
        value: Option<&Expr>,
        misuses: &mut Vec<Misuse>,
    ) -> Fallible<Vec<Assignment>> {
        let span = Span { end: value.map_or(target.span.end, |value| value.span.end), ..target.span };
        let (targets, meaning) =
            (self.targets(at, target, misuses), value.map(|value| self.read(at, value)).transpose());
        let (meaning, mut found) = (meaning?, Vec::new());
        misuses.extend(meaning.as_ref().and_then(|own| own.traits().misuse));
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
    pub(super) fn targets(
        &self,
        at: Context<'a, '_>,
        target: &Expr,
        misuses: &mut Vec<Misuse>,
    ) -> Fallible<Vec<(Term, Meaning)>> {
        match (&target.kind, &target.operands[..]) {
            (Kind::Parentheses, [inner]) => self.targets(at, inner, misuses),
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
                let (arrays, position) = (self.targets(at, array, misuses)?, self.read(at, index)?);
                let (term, mut found) = (self.scalar(&position, index.span)?, Vec::new());
                for (selected, elements) in &arrays {
                    let cases = self.cases(elements, array.span, &position, index.span)?;
                    misuses.extend(
                        Misuse::either(cases.misuse, position.traits().misuse).filter(|own| !misuses.contains(own)),
                    );
                    for (at, element) in cases.elements {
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
