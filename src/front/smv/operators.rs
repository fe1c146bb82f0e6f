//! The operators of SMV on terms, and its sets.

use crate::logic::terms::{self, and, at_most, below, first_of, literal, one_if};
use crate::logic::{IllTyped, Integer, Name, Op, Term, Type};

/// How many values a number may have where it meets a symbol, and how far the bounds of an operator may reach.
const MAX_VALUES: usize = 4096;

/// What an expression can be: ranges from one term to another, each under a condition. A single value is one of them.
#[derive(Clone)]
pub struct Choices {
    pub members: Vec<(Term, Term, Term)>,
    /// One of them.
    pub some: Term,
}

impl From<Term> for Choices {
    fn from(term: Term) -> Choices {
        Choices { members: vec![(Term::truth(true), term, term)], some: term }
    }
}

/// A type can mix symbols with integers. An integer is then the symbol that is spelt like it.
pub fn as_symbol(term: Term) -> Result<Term, IllTyped> {
    if !term.ty().is_integer() {
        return Ok(term);
    }
    let cases = term.ty().values(MAX_VALUES).ok_or(IllTyped)?.into_iter();
    let cases: Vec<_> =
        cases.map(|value| (terms::equal(term, Term::of(&value, term.ty())), literal(&value.to_string()))).collect();
    Ok(first_of(cases[1..].iter().copied(), cases[0].1))
}

fn alike(a: Term, b: Term) -> Result<(Term, Term), IllTyped> {
    let (a, b) = if a.ty().join(b.ty()).is_some() { (a, b) } else { (as_symbol(a)?, as_symbol(b)?) };
    a.ty().join(b.ty()).map(|_| (a, b)).ok_or(IllTyped)
}

/// Whether one side has integers alone, and the other has none.
fn are_strangers(these: &[Term], those: &[Term]) -> bool {
    let integers = |terms: &[Term]| terms.iter().all(|term| term.ty().is_integer());
    let is_symbol = |name: &Name| name.parse::<Integer>().is_err();
    let symbols =
        |terms: &[Term]| terms.iter().all(|term| matches!(term.ty(), Type::Enum(all) if all.iter().all(is_symbol)));
    (integers(these) && symbols(those)) || (symbols(these) && integers(those))
}

pub fn choose(condition: Term, then: Term, otherwise: Term) -> Result<Term, IllTyped> {
    alike(then, otherwise).map(|(then, otherwise)| terms::choose(condition, then, otherwise))
}

impl Choices {
    pub fn single(&self) -> Option<Term> {
        matches!(self.members[..], [(_, low, high)] if low == high).then_some(self.some)
    }

    pub fn has(&self, value: Term) -> Result<Term, IllTyped> {
        let is = |&(condition, low, high): &(Term, Term, Term)| match low == high {
            true => alike(value, low).map(|(a, b)| and(condition, terms::equal(a, b))),
            false if value.ty().is_integer() => Ok(Term::all([condition, at_most(low, value), at_most(value, high)])),
            false => Err(IllTyped),
        };
        Ok(Term::any(self.members.iter().map(is).collect::<Result<Vec<_>, _>>()?))
    }

    pub fn is_within(&self, other: &Choices) -> Result<Term, IllTyped> {
        let [these, those] = [self, other].map(|each| Vec::from_iter(each.members.iter().map(|member| member.1)));
        if are_strangers(&these, &those) {
            return Err(IllTyped);
        }
        let mut all = Vec::new();
        for &(condition, low, high) in &self.members {
            let span = if low == high {
                None
            } else {
                Some(low.ty().join(high.ty()).and_then(|ty| ty.values(MAX_VALUES)).ok_or(IllTyped)?)
            };
            for value in
                span.map_or(vec![low], |values| values.iter().map(|value| Term::of(value, &Type::Int)).collect())
            {
                all.push(terms::or(condition.negated(), other.has(value)?));
            }
        }
        Ok(Term::all(all))
    }

    pub fn under(mut self, condition: Term) -> Choices {
        self.members.iter_mut().for_each(|member| member.0 = and(condition, member.0));
        self
    }
}

/// The operator of this spelling. `None` if there is none.
pub fn apply(word: &str, operands: &[Term]) -> Option<Result<Term, IllTyped>> {
    let (make, are_numbers) = (Term::fold, operands.iter().all(|operand| operand.ty().is_integer()));
    let not = |term: Term| make(Op::Not, &[term]);
    let ahead = |quantifier: char, op: Op| {
        Term::exact(if quantifier == 'A' { Op::All } else { Op::Exists }, &[Term::exact(op, operands)?])
    };
    Some(match (word, operands) {
        ("!", &[p]) => not(p).map(|_| p.negated()),
        ("&", [_, _]) => make(Op::And, operands),
        ("|", [_, _]) => make(Op::Or, operands),
        ("->", [_, _]) => make(Op::Implies, operands),
        ("<->" | "xnor", [_, _]) => make(Op::Iff, operands),
        ("xor", [_, _]) => make(Op::Iff, operands).and_then(not),
        ("=" | "!=", &[a, b]) if are_strangers(&[a], &[b]) => Err(IllTyped),
        ("=" | "!=", &[a, b]) => {
            alike(a, b).map(|(a, b)| terms::equal(a, b)).and_then(|same| if word == "=" { Ok(same) } else { not(same) })
        }
        ("<" | "<=" | ">" | ">=" | "/" | "mod" | "bool", _)
            if !are_numbers && (word != "bool" || operands.len() != 1) =>
        {
            Err(IllTyped)
        }
        ("<", &[a, b]) | (">", &[b, a]) => Ok(below(a, b)),
        ("<=", &[a, b]) | (">=", &[b, a]) => Ok(at_most(a, b)),
        ("/" | "mod", &[_, b]) if b.ty().contains(&crate::logic::Value::Number(0.into())) => Err(IllTyped),
        ("/", &[a, b]) => Ok(terms::truncated(a, b).0),
        ("mod", &[a, b]) => Ok(terms::truncated(a, b).1),
        ("-", &[a]) => make(Op::Sub, &[Term::int(0), a]),
        ("+", [_, _]) => make(Op::Add, operands),
        ("-", [_, _]) => make(Op::Sub, operands),
        ("*", [_, _]) => make(Op::Mul, operands),
        ("min", _) => make(Op::Min, operands),
        ("max", _) => make(Op::Max, operands),
        ("abs", _) => make(Op::Abs, operands),
        ("toint", &[a]) if are_numbers => Ok(a),
        ("count" | "toint", _) if operands.iter().any(|operand| *operand.ty() != Type::Bool) => Err(IllTyped),
        ("count" | "toint", _) => {
            Term::chain(&Op::Add, &Vec::from_iter(operands.iter().copied().map(one_if))).ok_or(IllTyped)
        }
        ("bool", &[a]) => {
            if are_numbers {
                not(a.equals(Term::int(0)))
            } else {
                not(a).map(|_| a)
            }
        }
        ("X", &[p]) => not(p).map(|_| p.next()),
        ("G", [_]) => make(Op::Always, operands),
        ("F", [_]) => make(Op::Eventually, operands),
        ("Y", [_]) => make(Op::Prev, operands),
        ("Z", &[p]) => not(p).and_then(|p| not(make(Op::Prev, &[p])?)),
        ("H", [_]) => make(Op::Historically, operands),
        ("O", [_]) => make(Op::Once, operands),
        ("U", [_, _]) => make(Op::Until, operands),
        ("V", [_, _]) => make(Op::Release, operands),
        ("S", [_, _]) => make(Op::Since, operands),
        ("T", &[p, q]) => not(p).and_then(|p| not(make(Op::Since, &[p, not(q)?])?)),
        ("AX" | "EX" | "AG" | "EG" | "AF" | "EF" | "A" | "E", _) => {
            let op = [("X", Op::Next), ("G", Op::Always), ("F", Op::Eventually), ("", Op::Until)]
                .into_iter()
                .find(|each| each.0 == &word[1..])?
                .1;
            ahead(word.chars().next()?, op)
        }
        ("G" | "F" | "H" | "O" | "ABG" | "EBG" | "ABF" | "EBF", &[p, from, to]) => {
            not(p).and_then(|_| bounded(word, p, from, to))
        }
        _ => return None,
    })
}

fn bounded(word: &str, formula: Term, from: Term, to: Term) -> Result<Term, IllTyped> {
    let steps = |term: Term| {
        terms::number_of(term).and_then(|number| usize::try_from(Integer::try_from(number).ok()?).ok()).ok_or(IllTyped)
    };
    let (from, to, every) = (steps(from)?, steps(to)?, word.ends_with(['G', 'H']));
    let step = match word {
        _ if from > to || to > MAX_VALUES => return Err(IllTyped),
        "G" | "F" => "X",
        "H" => "Z",
        "O" => "Y",
        _ => {
            if word.starts_with('A') {
                "AX"
            } else {
                "EX"
            }
        }
    };
    (0..to).rev().try_fold(formula, |later, time| {
        let later = apply(step, &[later]).ok_or(IllTyped)??;
        Ok(if time < from {
            later
        } else if every {
            Term::all([formula, later])
        } else {
            Term::any([formula, later])
        })
    })
}
