//! What the expressions of an SMV file come to.
//!
//! Each assignment becomes a function: where it offers a set, a signal of its own picks from that. An `IVAR`, like the
//! choice of a process, belongs to a step, and is kept in the state that the step leads to.

use super::names::{Entity, Names, Written};
use super::operators::{Choices, apply, as_symbol, choose};
use super::parse::Expr;
use crate::front::terms::{and, equal, literal, number_of};
use crate::front::words::Kind;
use crate::front::{Read, fail};
use crate::logic::{IllTyped, Integer, MAX_DEPTH, Map, Op, Role, Set, Span, Term, Type};

/// The state that an expression is about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum When {
    Now,
    /// The present one, in a step of this process.
    During(usize),
    /// The one after a step of this process: each assigned variable is replaced by what it is assigned.
    After(usize),
}

pub struct Evaluator<'a, 'n> {
    names: &'n Names<'a>,
    /// The signal of each variable. While the types are read there are none.
    signals: &'n [Term],
    /// `None` while it is being worked out.
    known: Map<(Span, usize, When), Option<Choices>>,
    depth: usize,
    /// The signals that pick from sets.
    pub picks: Set<Term>,
    /// For each `case`, when none of its conditions holds.
    pub gaps: Map<Span, Set<Term>>,
}

impl Names<'_> {
    /// The signal that says which process took the last step.
    pub fn scheduler(&self) -> Term {
        Term::variable(
            "#process",
            Type::Enum(self.processes.iter().map(|name| name.as_str().into()).collect()),
            Role::Var,
        )
    }

    pub fn running(&self, process: usize) -> Term {
        if self.processes.len() == 1 {
            Term::truth(true)
        } else {
            self.scheduler().next().equals(literal(&self.processes[process]))
        }
    }
}

fn typed<T>(result: Result<T, IllTyped>, expr: &Expr<'_>) -> Read<T> {
    let hint = if matches!(expr.head.text, "/" | "mod") { ", or the divisor can be 0" } else { "" };
    result.or_else(|IllTyped| fail("type", expr.span, format!("the types do not suit `{}`{hint}", expr.head.text)))
}

impl<'a, 'n> Evaluator<'a, 'n> {
    pub fn new(names: &'n Names<'a>, signals: &'n [Term], depth: usize) -> Evaluator<'a, 'n> {
        Evaluator { names, signals, known: Map::default(), depth, picks: Set::default(), gaps: Map::default() }
    }

    pub fn integer(&mut self, written: Written<'a>) -> Read<Integer> {
        number_of(self.term(written, When::Now)?)
            .map_or_else(|| fail("type", written.0.span, "expected a constant integer"), |number| Ok(number.floor()))
    }

    pub fn term(&mut self, written: Written<'a>, when: When) -> Read<Term> {
        self.choices(written, when)?
            .single()
            .map_or_else(|| fail("type", written.0.span, "expected a single value, found a set"), Ok)
    }

    pub fn formula(&mut self, written: Written<'a>, when: When) -> Read<Term> {
        Some(self.term(written, when)?)
            .filter(|term| *term.ty() == Type::Bool)
            .map_or_else(|| fail("type", written.0.span, "expected a Boolean"), Ok)
    }

    fn remembered(&mut self, written: Written<'a>, when: When) -> Read<Choices> {
        let key = (written.0.span, written.1, when);
        if let Some(known) = self.known.insert(key, None) {
            self.known[&key].clone_from(&known);
            return known.map_or_else(|| fail("algebraic-loop", key.0, "this depends on itself within one state"), Ok);
        }
        let choices = self.choices(written, when)?;
        self.known[&key] = Some(choices.clone());
        Ok(choices)
    }

    /// The value that an assignment gives a variable. `later`: it is the next state that picks.
    pub fn assigned(&mut self, index: usize, written: Written<'a>, when: When, later: bool) -> Read<Term> {
        let (choices, variable) = (self.remembered(written, when)?, &self.names.variables[index]);
        let pick = Term::variable(format!("#{}", variable.name), variable.ty.clone(), Role::Var);
        let value = choices.single().map_or_else(
            || {
                self.picks.insert(pick);
                let pick = if later { pick.next() } else { pick };
                // A member outside the type is what the variable gets, so that it does not pass unseen.
                let outside =
                    choices.members.iter().flat_map(|&(condition, low, high)| [(condition, low), (condition, high)]);
                let mut outside = outside.filter(|each| each.1.ty().join(&variable.ty).is_some());
                let picked = choose(choices.has(pick)?, pick, choices.some)?;
                outside.try_fold(picked, |picked, (condition, end)| {
                    choose(and(condition, end.within(&variable.ty).negated()), end, picked)
                })
            },
            Ok,
        );
        let value =
            value.and_then(|value| if matches!(variable.ty, Type::Enum(_)) { as_symbol(value) } else { Ok(value) });
        match value.ok().filter(|value| value.ty().join(&variable.ty).is_some()) {
            Some(value) if value.has_future() || value.past_depth() > 0 || value.lookahead() > u32::from(later) => {
                fail("temporal", written.0.span, "an assignment cannot look this far ahead or back")
            }
            Some(value) => Ok(value),
            None => fail(
                "type",
                written.0.span,
                format!("this does not suit `{}`, which has type `{}`", variable.name, variable.ty),
            ),
        }
    }

    pub fn variable(&mut self, index: usize, when: When, span: Span) -> Read<Term> {
        let variable = &self.names.variables[index];
        let Some(&signal) = self.signals.get(index) else { return fail("type", span, "a constant is needed here") };
        match (variable.always, when) {
            (Some(written), _) => self.assigned(index, written, when, matches!(when, When::After(_))),
            (_, When::After(_)) if variable.section == "IVAR" => fail("temporal", span, "an `IVAR` has no next value"),
            (_, When::After(process)) => match variable.next.get(&process) {
                Some(&written) => self.assigned(index, written, When::During(process), true),
                None => Ok(if variable.next.is_empty() { signal.next() } else { signal }),
            },
            _ => Ok(if variable.section == "IVAR" { signal.next() } else { signal }),
        }
    }

    /// The full names that a name can mean, each with its condition. There are several if an index is not constant.
    fn meanings(&mut self, (expr, at): Written<'a>, when: When) -> Read<Vec<(Term, String)>> {
        let ("." | "[", [owner, selector]) = (expr.head.text, &expr.operands[..]) else {
            return Ok(vec![(Term::truth(true), self.names.path(expr, at, self.depth)?)]);
        };
        let mut selectors = vec![(Term::truth(true), format!(".{}", selector.head.text))];
        if expr.head.text == "[" {
            let index = self.term((selector, at), when)?;
            let values = typed(index.ty().values(100_000).filter(|_| index.ty().is_integer()).ok_or(IllTyped), expr)?;
            selectors =
                values.iter().map(|value| (equal(index, Term::of(value, index.ty())), format!("[{value}]"))).collect();
        }
        let (owners, names) = (self.meanings((owner, at), when)?, self.names);
        let name = |owner: &str, selector: &str| {
            names.unaliased(format!("{owner}{selector}").trim_start_matches('.').into(), self.depth)
        };
        Ok(owners
            .iter()
            .flat_map(|owner| selectors.iter().map(|selector| (and(owner.0, selector.0), name(&owner.1, &selector.1))))
            .collect())
    }

    fn named(&mut self, name: &str, expr: &Expr<'_>, when: When) -> Read<Choices> {
        let owner = name
            .strip_suffix("running")
            .and_then(|prefix| self.names.instances.iter().find(|instance| instance.prefix == prefix));
        match (self.names.entities.get(name), owner) {
            (Some(&Entity::Variable(index)), _) => self.variable(index, when, expr.span).map(Choices::from),
            (Some(&(Entity::Define(written) | Entity::Parameter(written))), _) => self.remembered(written, when),
            (Some(_), _) => fail("type", expr.span, format!("`{name}` is an array or an instance, and has no value")),
            (None, Some(owner)) => Ok(self.names.running(owner.process).into()),
            _ if self.names.constants.contains(expr.head.text) => Ok(literal(expr.head.text).into()),
            _ => self.names.unknown(name, expr.span),
        }
    }

    /// The first of the cases whose condition holds. The last needs none.
    fn first(cases: Vec<(Term, Choices)>) -> Result<Choices, IllTyped> {
        let mut cases = cases.into_iter().rev();
        let last = cases.next().ok_or(IllTyped)?.1;
        cases.try_fold(last, |otherwise, (condition, then)| {
            let some = choose(condition, then.some, otherwise.some)?;
            if then.single().and(otherwise.single()).is_some() {
                return Ok(some.into());
            }
            Ok(Choices {
                members: [then.under(condition).members, otherwise.under(condition.negated()).members].concat(),
                some,
            })
        })
    }

    fn choices(&mut self, written: Written<'a>, when: When) -> Read<Choices> {
        self.depth += 1;
        let choices = if self.depth > MAX_DEPTH as usize { None } else { Some(self.work_out(written, when)?) };
        self.depth -= 1;
        let modest = choices.filter(|choices| {
            choices.some.depth() <= MAX_DEPTH && !choices.some.has_huge_numbers() && choices.members.len() <= 100_000
        });
        modest.map_or_else(
            || fail("limit", written.0.span, format!("this nests more than {MAX_DEPTH} deep, or is too large")),
            Ok,
        )
    }

    fn work_out(&mut self, (expr, at): Written<'a>, when: When) -> Read<Choices> {
        let term = match (expr.head.text, &expr.operands[..]) {
            (digits, []) if expr.head.kind == Kind::Number => {
                match digits.parse::<Integer>().ok().filter(|_| digits.len() < 1000) {
                    Some(number) => Term::int(number),
                    None => return fail("unsupported", expr.span, "word constants are not read"),
                }
            }
            (truth @ ("TRUE" | "FALSE"), []) => Term::truth(truth == "TRUE"),
            (_, []) | ("." | "[", _) => {
                let meanings = self.meanings((expr, at), when)?;
                let cases =
                    meanings.into_iter().map(|(condition, name)| Ok((condition, self.named(&name, expr, when)?)));
                return typed(Evaluator::first(cases.collect::<Read<_>>()?), expr);
            }
            ("next", [inner]) => match when {
                When::Now => self.term((inner, at), when)?.next(),
                When::During(process) => return self.choices((inner, at), When::After(process)),
                When::After(_) => return fail("temporal", expr.span, "`next` cannot stand inside `next`"),
            },
            ("?", [condition, then, otherwise]) => {
                let cases = vec![
                    (self.formula((condition, at), when)?, self.choices((then, at), when)?),
                    (Term::truth(true), self.choices((otherwise, at), when)?),
                ];
                return typed(Evaluator::first(cases), expr);
            }
            ("case", operands) => {
                let case = |pair: &'a [Expr<'a>]| {
                    Ok((self.formula((&pair[0], at), when)?, self.choices((&pair[1], at), when)?))
                };
                let cases: Vec<(Term, Choices)> = operands.chunks_exact(2).map(case).collect::<Read<_>>()?;
                let gap = Term::any(cases.iter().map(|case| case.0)).negated();
                if *gap.op() != Op::Bool(false) && !gap.has_future() && !matches!(when, When::After(_)) {
                    self.gaps.entry(expr.head.span).or_default().insert(gap);
                }
                return typed(Evaluator::first(cases), expr);
            }
            ("{" | "union", operands) => {
                let all: Vec<Choices> =
                    operands.iter().map(|operand| self.choices((operand, at), when)).collect::<Read<_>>()?;
                return Ok(Choices {
                    some: all[0].some,
                    members: all.into_iter().flat_map(|each| each.members).collect(),
                });
            }
            ("..", [low, high]) => {
                let (low, high) = (self.integer((low, at))?, self.integer((high, at))?);
                let (low, high) =
                    typed((low <= high).then(|| (Term::int(low), Term::int(high))).ok_or(IllTyped), expr)?;
                return Ok(Choices { members: vec![(Term::truth(true), low, high)], some: low });
            }
            ("in", [these, those]) => {
                typed(self.choices((these, at), when)?.is_within(&self.choices((those, at), when)?), expr)?
            }
            (word, operands) => {
                let terms: Vec<Term> =
                    operands.iter().map(|operand| self.term((operand, at), when)).collect::<Read<_>>()?;
                typed(
                    apply(word, &terms).map_or_else(
                        || fail("unsupported", expr.head.span, format!("`{word}` is not read in this place")),
                        Ok,
                    )?,
                    expr,
                )?
            }
        };
        Ok(term.into())
    }
}
