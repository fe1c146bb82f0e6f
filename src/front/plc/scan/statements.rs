//! Statements, loops, and lists of instructions.

use super::Scan;
use super::values::{Scalar, Value};
use super::variables::{Frame, Place};
use crate::front::plc::tree::{Body, Expr, ExprKind, Instruction, Label, RESULT, Statement};
use crate::front::terms::{and, below, or, truth_of};
use crate::front::{Read, fail};
use crate::logic::{Map, Set, Span, Term};
use std::rc::Rc;

/// How often a loop is written out while it is known to go on, and while that depends on the values.
const MAX_ROUNDS: usize = 100_000;
const MAX_OPEN_ROUNDS: usize = 64;

/// Where code runs.
pub struct Context<'p> {
    pub frame: Rc<Frame<'p>>,
    /// The action whose chart this is.
    pub action: Option<usize>,
    pub wires: Map<usize, Value>,
    /// The cells that say that the body has returned, and that each open loop is left or goes to its next round.
    returned: Option<usize>,
    loops: Vec<[usize; 2]>,
}

impl<'p> Context<'p> {
    pub fn new(frame: &Rc<Frame<'p>>) -> Context<'p> {
        Context { frame: frame.clone(), action: None, wires: Map::default(), returned: None, loops: Vec::new() }
    }
}

/// A loop: it goes on while the condition is as wanted, which is asked before each round but perhaps the first.
struct Loop<'l, 'p> {
    goes_on: &'l dyn Fn(&mut Scan<'p>, &mut Context<'p>, usize) -> Read<Term>,
    body: &'l [Statement],
    /// The counter, and what is added to it after each round.
    step: Option<(&'l Expr, Value)>,
    span: Span,
}

impl<'p> Scan<'p> {
    /// Runs a body that is no chart. A `RETURN` in it ends it, and nothing else.
    pub(super) fn run_code(&mut self, at: &mut Context<'p>, body: &Body) -> Read<()> {
        at.returned = Some(self.temporary(Term::truth(false), false));
        match body {
            Body::Text(statements) => self.statements(at, statements),
            Body::List(instructions) => self.instructions(at, instructions),
            Body::Condition(expr) => self.evaluate(at, expr).map(|value| _ = at.wires.insert(RESULT, value)),
            Body::Chart(chart) => fail("type", chart.steps[0].name.span, "a chart cannot stand here"),
        }
    }

    fn is_skipping(&self, at: &Context<'p>) -> Term {
        at.returned
            .iter()
            .chain(at.loops.last().into_iter().flatten())
            .map(|&cell| self.get(cell))
            .fold(Term::truth(false), or)
    }

    /// Runs some work where nothing has been skipped.
    fn unless_skipping(
        &mut self,
        at: &mut Context<'p>,
        work: impl FnOnce(&mut Scan<'p>, &mut Context<'p>) -> Read<()>,
    ) -> Read<()> {
        let flags: Vec<usize> = at.returned.iter().chain(at.loops.last().into_iter().flatten()).copied().collect();
        let going = |scan: &mut Scan<'p>, at: &mut Context<'p>| {
            flags.iter().for_each(|&flag| scan.set(flag, Term::truth(false)));
            work(scan, at)
        };
        self.when(self.is_skipping(at).negated(), |scan| going(scan, at)).map(drop)
    }

    pub(super) fn statements(&mut self, at: &mut Context<'p>, statements: &[Statement]) -> Read<()> {
        for (index, statement) in statements.iter().enumerate() {
            if self.is_skipping(at) != Term::truth(false) {
                return self.unless_skipping(at, |scan, at| scan.statements(at, &statements[index..]));
            }
            self.statement(at, statement)?;
        }
        Ok(())
    }

    /// Like `branch`, for two sides that both need the context.
    fn alternatives(
        &mut self,
        at: &mut Context<'p>,
        condition: Term,
        then: &[Statement],
        otherwise: impl FnOnce(&mut Scan<'p>, &mut Context<'p>) -> Read<()>,
    ) -> Read<()> {
        match truth_of(condition) {
            Some(true) => self.statements(at, then),
            Some(false) => otherwise(self, at),
            None => {
                let (then, otherwise) =
                    (self.trial(|scan| scan.statements(at, then))?, self.trial(|scan| otherwise(scan, at))?);
                self.join(condition, &then, &otherwise);
                Ok(())
            }
        }
    }

    fn statement(&mut self, at: &mut Context<'p>, statement: &Statement) -> Read<()> {
        self.spend(at.frame.pou.name.span)?;
        match statement {
            Statement::Assign(target, value) => {
                let place = target.as_name().map(|name| self.lookup(&at.frame, name)).transpose()?.flatten();
                let value = if let Some(place) = place {
                    self.evaluate_for(at, value, &place)
                } else {
                    self.evaluate(at, value)
                }?;
                self.assign(at, target, &value)
            }
            Statement::Evaluate(expr) if matches!(*expr.0, ExprKind::Call(..)) || !self.is_callable(at, expr)? => {
                self.evaluate(at, expr).map(drop)
            }
            Statement::Evaluate(expr) => self.call(at, expr, &[], expr.1).map(drop),
            Statement::Let(wire, expr) => self.evaluate(at, expr).map(|value| _ = at.wires.insert(*wire, value)),
            Statement::If(condition, then, otherwise) => {
                let condition = self.condition(at, condition)?;
                self.alternatives(at, condition, then, |scan, at| scan.statements(at, otherwise))
            }
            Statement::Case(selector, cases, otherwise) => {
                let value = match self.evaluate(at, selector)? {
                    unknown @ Value::Unknown(..) => {
                        Value::Of(self.convert(&unknown, &Scalar::AnyInt, selector.1)?, Scalar::AnyInt)
                    }
                    value => value,
                };
                self.cases(at, &value, cases, otherwise)
            }
            Statement::For { counter, from, to, by, body } => {
                let first = self.evaluate(at, from)?;
                self.assign(at, counter, &first)?;
                let step =
                    by.as_ref().map_or(Ok(Value::Of(Term::int(1), Scalar::AnyInt)), |by| self.evaluate(at, by))?;
                let downwards = below(self.convert(&step, &Scalar::AnyInt, counter.1)?, Term::int(0));
                let goes_on = |scan: &mut Scan<'p>, at: &mut Context<'p>, _| {
                    let ends = [scan.evaluate(at, counter)?, scan.evaluate(at, to)?];
                    let (down, up) = (scan.compare("GE", &ends, to.1)?, scan.compare("LE", &ends, to.1)?);
                    let value = scan.either(downwards, &down, &up, to.1)?;
                    scan.convert(&value, &Scalar::Bool, to.1)
                };
                self.repeat(at, &Loop { goes_on: &goes_on, body, step: Some((counter, step)), span: to.1 })
            }
            Statement::While(condition, body) => self.repeat(
                at,
                &Loop { goes_on: &|scan, at, _| scan.condition(at, condition), body, step: None, span: condition.1 },
            ),
            Statement::Repeat(body, until) => {
                let goes_on = |scan: &mut Scan<'p>, at: &mut Context<'p>, round| {
                    if round == 0 { Ok(Term::truth(true)) } else { scan.condition(at, until).map(Term::negated) }
                };
                self.repeat(at, &Loop { goes_on: &goes_on, body, step: None, span: until.1 })
            }
            Statement::Exit(span) | Statement::Continue(span) => match at.loops.last() {
                Some(flags) => Ok(flags[usize::from(matches!(statement, Statement::Continue(_)))])
                    .map(|flag| self.set(flag, Term::truth(true))),
                None => fail("syntax", *span, "this stands in no loop"),
            },
            Statement::Return => {
                Ok(at.returned).map(|flag| flag.into_iter().for_each(|flag| self.set(flag, Term::truth(true))))
            }
        }
    }

    fn cases(
        &mut self,
        at: &mut Context<'p>,
        value: &Value,
        cases: &[(Vec<Label>, Vec<Statement>)],
        otherwise: &[Statement],
    ) -> Read<()> {
        let Some(((labels, body), others)) = cases.split_first() else { return self.statements(at, otherwise) };
        let (mut matches, like) = (
            Term::truth(false),
            Place::Cell(0, if let Value::Of(_, ty) = value { ty.clone() } else { Scalar::AnyInt }),
        );
        for (low, high) in labels {
            let first = self.evaluate_for(at, low, &like)?;
            let holds = match high {
                None => self.compare("EQ", &[value.clone(), first], low.1)?,
                Some(high) => {
                    let last = self.evaluate_for(at, high, &like)?;
                    self.compare("LE", &[first, value.clone(), last], low.1)?
                }
            };
            matches = or(matches, self.convert(&holds, &Scalar::Bool, low.1)?);
        }
        self.alternatives(at, matches, body, |scan, at| scan.cases(at, value, others, otherwise))
    }

    fn repeat(&mut self, at: &mut Context<'p>, each: &Loop<'_, 'p>) -> Read<()> {
        at.loops.push([(); 2].map(|()| self.temporary(Term::truth(false), false)));
        self.rounds(at, each, 0, 0)?;
        at.loops.pop();
        Ok(())
    }

    fn round(&mut self, at: &mut Context<'p>, each: &Loop<'_, 'p>) -> Read<()> {
        self.spend(each.span)?;
        self.statements(at, each.body)?;
        at.loops.last().into_iter().for_each(|flags| self.set(flags[1], Term::truth(false)));
        Ok(())
    }

    /// Counts on, and says whether there is another round.
    fn next_round(&mut self, at: &mut Context<'p>, each: &Loop<'_, 'p>, round: usize) -> Read<Term> {
        if let (Some((counter, step)), 1..) = (&each.step, round) {
            let values = [self.evaluate(at, counter)?, step.clone()];
            self.function("ADD", &values, each.span)?.iter().try_for_each(|sum| self.assign(at, counter, sum))?;
        }
        (each.goes_on)(self, at, round)
    }

    /// The rounds from this one on. `open` of those before depended on a condition.
    fn rounds(&mut self, at: &mut Context<'p>, each: &Loop<'_, 'p>, first: usize, open: usize) -> Read<()> {
        for round in first..MAX_ROUNDS {
            if self.is_skipping(at) != Term::truth(false) {
                return self.unless_skipping(at, |scan, at| {
                    if round < MAX_ROUNDS / 100 { scan.rounds(at, each, round, open) } else { scan.give_up(at, each) }
                });
            }
            let goes_on = self.next_round(at, each, round)?;
            match truth_of(goes_on) {
                Some(false) => return Ok(()),
                Some(true) => self.round(at, each)?,
                None if open >= MAX_OPEN_ROUNDS => return self.when(goes_on, |scan| scan.give_up(at, each)).map(drop),
                None => {
                    return self
                        .when(goes_on, |scan| {
                            scan.round(at, each).and_then(|()| scan.rounds(at, each, round + 1, open + 1))
                        })
                        .map(drop);
                }
            }
        }
        fail("limit", each.span, format!("this loop has more than the limit of {MAX_ROUNDS} rounds"))
    }

    /// Makes all that further rounds could write unknown.
    fn give_up(&mut self, at: &mut Context<'p>, each: &Loop<'_, 'p>) -> Read<()> {
        let why = format!("this loop is followed for {MAX_OPEN_ROUNDS} rounds; after more, what it writes");
        self.warnings.insert(crate::syntax::Diagnostic::warning(
            "free-value",
            each.span,
            format!("{why} can be any value"),
        ));
        let (mut freed, known): (Set<usize>, usize) =
            (at.loops.last().into_iter().flatten().copied().collect(), self.cells.len());
        loop {
            let written = self.trial(|scan| {
                scan.unless_skipping(at, |scan, at| scan.next_round(at, each, 1).and_then(|_| scan.round(at, each)))
            })?;
            let new: Vec<usize> = written
                .into_keys()
                .filter(|&cell| (cell < known || self.outlasts(cell)) && freed.insert(cell))
                .collect();
            if new.is_empty() {
                return Ok(());
            }
            for cell in new {
                let guess = self.guess(self.cells[cell].ty.clone(), each.span);
                self.set(cell, guess);
            }
        }
    }

    fn instructions(&mut self, at: &mut Context<'p>, instructions: &[Instruction]) -> Read<()> {
        // For each label that is still to come: when a jump leads there, and the result that it brings.
        let mut jumps: Vec<(&crate::front::plc::tree::Name, Term, Option<Value>)> = Vec::new();
        let mut here = Term::truth(true);
        for instruction in instructions {
            let live = and(here, self.is_skipping(at).negated());
            match instruction {
                Instruction::Do(statement) => {
                    self.when(here, |scan| scan.statements(at, std::slice::from_ref(statement))).map(drop)?
                }
                Instruction::Jump(condition, label) => {
                    let taken = self.when(live, |scan| scan.condition(at, condition))?.unwrap_or(Term::truth(false));
                    jumps.push((label, and(here, taken), at.wires.get(&RESULT).cloned()));
                    here = and(here, taken.negated());
                }
                Instruction::Label(label) => {
                    for (_, taken, result) in Vec::from_iter(jumps.extract_if(.., |jump| jump.0.is(&label.text))) {
                        // Results of different types leave none.
                        let joined = match (result, at.wires.swap_remove(&RESULT)) {
                            (result, _) if here == Term::truth(false) => result,
                            (Some(result), Some(own)) => self.either(taken, &result, &own, label.span).ok(),
                            _ => None,
                        };
                        at.wires.extend(joined.map(|value| (RESULT, value)));
                        here = or(here, taken);
                    }
                    here = if jumps.is_empty() { Term::truth(true) } else { here };
                }
            }
        }
        match jumps.first() {
            Some((label, ..)) => fail(
                "unsupported",
                label.span,
                format!("no label `{}` follows; a jump backwards cannot be read", label.text),
            ),
            None => Ok(()),
        }
    }
}
