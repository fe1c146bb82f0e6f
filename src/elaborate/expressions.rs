//! Works out what an expression stands for.

use super::meaning::{Meaning, Traits};
use super::misuse::Misuse;
use super::scope::{Context, Declared};
use super::{Elaborator, Fallible, builtins, each};
use crate::logic::{Integer, MAX_DEPTH, Op, Span, Term, Type, Value, decimal};
use crate::syntax::Diagnostic;
use crate::syntax::tree::{Expr, Ident, Kind};

/// How many expressions a script may come to when its `def`s and lists are written out. One unlike all others
/// counts eleven times, since it takes memory.
const MAX_WORK: u64 = 50_000_000;
const MAX_DIGITS: usize = 100_000;

impl<'a> Elaborator<'a> {
    /// Goes one level deeper, unless that passes a limit.
    pub(super) fn nested<T>(&self, span: Span, work: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
        let before = self.work.replace(self.work.get() + 1 + 10 * Term::newly_made());
        if before < MAX_WORK && self.work.get() >= MAX_WORK {
            return self.fail("limit", span, format!("the script expands to more than {MAX_WORK} expressions"));
        } else if self.work.get() > MAX_WORK {
            return Err(super::Reported);
        } else if self.depth.get() > 2 * MAX_DEPTH {
            return self.too_deep(span);
        }
        self.depth.set(self.depth.get() + 1);
        let result = work();
        self.depth.set(self.depth.get() - 1);
        result
    }

    fn too_deep<T>(&self, span: Span) -> Fallible<T> {
        self.fail("limit", span, format!("this nests more than the limit of {MAX_DEPTH} deep"))
    }

    /// Refuses a term that is too deep, or whose numbers are too long, for the passes that follow.
    pub(super) fn modest(&self, term: Term, span: Span) -> Fallible<Term> {
        match term {
            _ if term.depth() > MAX_DEPTH => self.too_deep(span),
            _ if term.has_huge_numbers() => self.fail("limit", span, "this number takes more than a million bits"),
            _ => Ok(term),
        }
    }

    pub(super) fn expr(&self, at: Context<'a, '_>, expr: &Expr) -> Fallible<Meaning> {
        let meaning = self.partial(at, expr)?;
        self.refuse(meaning.traits().misuse).map(|()| meaning)
    }

    /// An expression that may misuse an index or a divisor, unless what stands around it guards it.
    pub(super) fn partial(&self, at: Context<'a, '_>, expr: &Expr) -> Fallible<Meaning> {
        let meaning = self.nested(expr.span, || match (&expr.kind, &expr.operands[..]) {
            (Kind::Parentheses, [inner]) => self.partial(at, inner),
            (Kind::Name(text), _) => self.name(at, &Ident { text: text.clone(), span: expr.span }),
            (Kind::Number(text), _) => self.number(text, expr.span),
            (Kind::Op(Op::If), [condition, then, otherwise]) => self.conditional(at, condition, then, otherwise),
            (Kind::Field(name), [part]) => self.field(at, &self.partial(at, part)?, name, None),
            (Kind::At, [array, index]) => {
                let (elements, position) = (self.partial(at, array), self.partial(at, index));
                self.element(&elements?, array.span, &position?, index.span)
            }
            (Kind::Join, sides) => {
                self.refuse_loose_if(expr).and_then(|()| self.joined(&self.exprs(at, sides)?, expr.span))
            }
            (Kind::Call, [callee, arguments @ ..]) => self.call(at, callee, arguments),
            (Kind::List, elements) => Ok(Meaning::Array(Integer::ONE, self.exprs(at, elements)?.into())),
            (Kind::Each(index), [body, low, high]) => self.list(at, index, body, low, high),
            (Kind::Misread(op), [comparison]) => self.misread(op, comparison, expr.span),
            (Kind::TooDeep, _) => self.too_deep(expr.span),
            (_, operands) => self.refuse_loose_if(expr).and_then(|()| self.operator(expr, &self.exprs(at, operands)?)),
        })?;
        if let Meaning::Scalar(term, _) = meaning {
            self.modest(term, expr.span)?;
        }
        Ok(meaning)
    }

    fn exprs(&self, at: Context<'a, '_>, exprs: &[Expr]) -> Fallible<Vec<Meaning>> {
        each(exprs.iter().map(|expr| self.partial(at, expr)))
    }

    pub(super) fn scalar(&self, meaning: &Meaning, span: Span) -> Fallible<Term> {
        match meaning {
            Meaning::Scalar(term, _) => Ok(*term),
            _ => self.fail("type", span, format!("expected a single value, found {}", meaning.describe())),
        }
    }

    pub(super) fn boolean(&self, meaning: &Meaning, span: Span) -> Fallible<Term> {
        match meaning {
            Meaning::Scalar(term, _) if *term.ty() == Type::Bool => Ok(*term),
            _ => {
                let error =
                    Diagnostic::error("type", span, format!("expected a Boolean, found {}", meaning.describe()));
                let hint = meaning.is_step().then(|| format!("write `{}.X` for whether it is active", self.text(span)));
                Err(self.report(error.notes(hint)))
            }
        }
    }

    pub(super) fn numeric(&self, meaning: &Meaning, span: Span) -> Fallible<Term> {
        match meaning {
            Meaning::Scalar(term, _) if term.ty().is_number() => Ok(*term),
            _ => self.fail("type", span, format!("expected a number, found {}", meaning.describe())),
        }
    }

    pub(super) fn formula(&self, at: Context<'a, '_>, expr: &Expr) -> Fallible<Term> {
        self.boolean(&self.expr(at, expr)?, expr.span)
    }

    /// An expression of the model or a wire: no temporal operator, and primes at most `primes` deep.
    pub(super) fn timeless(&self, at: Context<'a, '_>, expr: &Expr, primes: u32, place: &str) -> Fallible<Meaning> {
        self.without_time(self.expr(at, expr)?, expr, primes, place)
    }

    pub(super) fn without_time(&self, meaning: Meaning, expr: &Expr, primes: u32, place: &str) -> Fallible<Meaning> {
        if meaning.traits().temporal || meaning.terms().iter().any(|term| term.past_depth() > 0) {
            let error =
                Diagnostic::error("temporal", expr.span, format!("a temporal operator is not allowed in {place}"));
            let hint = if primes > 0 { "write `x'` for the next value of `x`; " } else { "" };
            return Err(
                self.report(error.note(format!("{hint}state an assumption as an `axiom`, so that it is listed")))
            );
        } else if meaning.terms().iter().any(|term| term.lookahead() > primes) {
            let reach = if primes > 0 { "the current state and the next" } else { "one state" };
            return self.fail("temporal", expr.span, format!("a prime reaches too far: {place} speaks of {reach}"));
        }
        Ok(meaning)
    }

    fn number(&self, text: &str, span: Span) -> Fallible<Meaning> {
        if text.contains('#') {
            let wrong = || self.fail("syntax", span, "the units of a time are `d`, `h`, `m`, `s`, `ms`, `us` and `ns`");
            return crate::plc::duration(text)
                .map_or_else(wrong, |seconds| Ok(crate::logic::terms::real(seconds).into()));
        }
        let Some(number) = (text.len() <= MAX_DIGITS).then(|| decimal::parse(text)).flatten() else {
            return self.fail("limit", span, format!("this number has more than {MAX_DIGITS} digits"));
        };
        Ok(Term::of(&Value::Number(number), if text.contains('.') { &Type::Real } else { &Type::Int }).into())
    }

    fn conditional(&self, at: Context<'a, '_>, condition: &Expr, then: &Expr, otherwise: &Expr) -> Fallible<Meaning> {
        let test = self.partial(at, condition)?;
        let term = self.boolean(&test, condition.span)?;
        let chosen = match term.constant().and_then(|value| value.as_bool()) {
            Some(truth) => self.partial(at, if truth { then } else { otherwise })?,
            None => {
                let (a, b) = (self.partial(at, then), self.partial(at, otherwise));
                self.choice(term, &a?, &b?, otherwise.span)?
            }
        };
        self.picked(&chosen, test.traits())
    }

    /// `if condition then a else b`, element by element.
    pub(super) fn choice(&self, condition: Term, a: &Meaning, b: &Meaning, span: Span) -> Fallible<Meaning> {
        match (a, b) {
            (Meaning::Scalar(x, one), Meaning::Scalar(y, other)) if x.ty().join(y.ty()).is_some() => {
                let under = |traits: &Traits, condition: Term| Traits {
                    misuse: traits.misuse.and_then(|own| own.only_if(condition)),
                    ..*traits
                };
                let traits = under(one, condition).with(under(other, condition.negated()));
                Ok(Meaning::Scalar(Term::new(Op::If, &[condition, *x, *y]), traits))
            }
            (Meaning::Array(low, xs), Meaning::Array(_, ys)) if xs.len() == ys.len() => {
                let chosen = xs.iter().zip(&**ys).map(|(x, y)| self.choice(condition, x, y, span));
                Ok(Meaning::Array(low.clone(), each(chosen)?.into()))
            }
            (Meaning::Array(..), Meaning::Scalar(..)) => a.map(&mut |x| self.choice(condition, x, b, span)),
            (Meaning::Scalar(..), Meaning::Array(..)) => b.map(&mut |y| self.choice(condition, a, y, span)),
            (Meaning::Record(caseless, xs), Meaning::Record(_, ys))
                if xs.iter().map(|x| &x.0).eq(ys.iter().map(|y| &y.0)) =>
            {
                let chosen =
                    xs.iter().zip(&**ys).map(|(x, y)| Ok((x.0.clone(), self.choice(condition, &x.1, &y.1, span)?)));
                Ok(Meaning::Record(*caseless, each(chosen)?.into()))
            }
            (Meaning::Part(_), Meaning::Part(_)) => self.fail("type", span, "a part must be chosen by a constant"),
            _ => self.fail("type", span, format!("one case is {}, and another is {}", a.describe(), b.describe())),
        }
    }

    fn list(&self, at: Context<'a, '_>, index: &Ident, body: &Expr, low: &Expr, high: &Expr) -> Fallible<Meaning> {
        let (first, length) = self.indices(at, low, high)?;
        let element = |offset: usize| {
            at.with(std::slice::from_ref(index), &[Term::int(&first + offset).into()], |inside| {
                self.partial(inside, body)
            })
        };
        let elements: std::rc::Rc<[Meaning]> = (0..length).map(element).collect::<Fallible<_>>()?;
        if !elements.iter().all(|element| matches!(element, Meaning::Scalar(..))) {
            self.uses.borrow_mut().rows.insert(body.span);
        }
        Ok(Meaning::Array(first, elements))
    }

    /// `enabled` or `fired`, unless a `def` hides it.
    pub(super) fn word_about_rules(&self, at: Context<'a, '_>, callee: &Expr) -> Option<Ident> {
        let Kind::Name(text) = &callee.kind else { return None };
        let is_hidden = || matches!(self.declared(at, text), Some((Declared::Def(def), _)) if !def.formals.is_empty());
        (["enabled", "fired"].contains(&&**text) && !is_hidden())
            .then(|| Ident { text: text.clone(), span: callee.span })
    }

    fn call(&self, at: Context<'a, '_>, callee: &Expr, arguments: &[Expr]) -> Fallible<Meaning> {
        if let Some(word) = self.word_about_rules(at, callee) {
            let [rule] = arguments else {
                return self.fail("type", word.span, format!("`{}` takes one rule", word.text));
            };
            return self.about_a_rule(at, &word, rule);
        }
        let given = self.exprs(at, arguments);
        match (&callee.kind, &callee.operands[..]) {
            (Kind::Field(name), [part]) => self.field(at, &self.expr(at, part)?, name, Some(given?)),
            (Kind::Name(text), _) if at.local(text).is_none() => {
                let name = Ident { text: text.clone(), span: callee.span };
                // Only a `def` with arguments can be called, so only such a `def` hides a built-in function.
                match self.declared(at, text) {
                    Some((Declared::Def(def), home)) if !def.formals.is_empty() => {
                        self.expand(home, def, given?, name.span)
                    }
                    _ if builtins::NAMES.contains(&text.as_str()) => {
                        let given = given?;
                        let mut traits = Traits::of(&given);
                        if builtins::TEMPORAL.contains(&&**text) {
                            traits =
                                Traits { temporal: true, misuse: traits.misuse.map(Misuse::at_other_times), ..traits };
                        }
                        Ok(Meaning::Scalar(self.builtin(&name, &given, arguments)?, traits))
                    }
                    Some((declared, _)) => self.misused(&name, declared, "something that takes arguments"),
                    None => Err(self.unknown_name(at, "function", &name)),
                }
            }
            _ => self.fail("type", callee.span, "only a `def` or a built-in function takes arguments"),
        }
    }

    fn misread(&self, op: &Op, comparison: &Expr, span: Span) -> Fallible<Meaning> {
        let left = comparison.operands.first().map_or(comparison.span, |left| left.span);
        let (x, rest) = (self.text(left), self.text(Span { start: left.end, ..comparison.span }));
        let x = x.strip_prefix('(').and_then(|x| x.strip_suffix(')')).filter(|x| x.chars().all(char::is_alphanumeric));
        let x = x.unwrap_or(self.text(left));
        let hint = match op {
            Op::Next => format!("write `{x}'{rest}` for the next value, or `next ({x}{rest})` for the next comparison"),
            _ => format!("write `prev ({x}{rest})` for the last comparison, or `(prev {x}){rest}` to compare Booleans"),
        };
        Err(self.report(Diagnostic::error("misleading", span, "this can be read in two ways").note(hint)))
    }
}
