//! Terms in the notation of the proof language.

use super::{Op, Term, Type};
use std::fmt::{self, Write};

/// Shared subterms can make the text exponentially longer than the term, so it is cut off here.
const MOST_CHARACTERS: usize = 100_000;

/// How tightly a term binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    If,
    Iff,
    Implies,
    Or,
    And,
    Until,
    Prefix,
    Comparison,
    Sum,
    Product,
    Atom,
}

enum Shape {
    Word(String),
    Prefix(&'static str, Level),
    /// The operator, its level, and the levels that its two operands need.
    Infix(&'static str, Level, Level, Level),
    Call(&'static str),
    Prime,
    If,
}

/// The shape of a term, and the operands that go into it.
fn shape(term: Term) -> (Shape, &'static [Term]) {
    use Level::*;
    let comparison = |symbol| Shape::Infix(symbol, Comparison, Sum, Sum);
    let temporal = |word| Shape::Infix(word, Until, Prefix, Until);
    let shape = match term.view() {
        (Op::Not, &[inner]) if *inner.op() == Op::Eq => return (comparison("!="), inner.operands()),
        (op @ (Op::All | Op::Exists), &[path]) => {
            let words = if *op == Op::All { ["AG ", "AF ", "AX ", "A"] } else { ["EG ", "EF ", "EX ", "E"] };
            return match [Op::Always, Op::Eventually, Op::Next].iter().position(|op| op == path.op()) {
                Some(at) => (Shape::Prefix(words[at], Atom), path.operands()),
                None => (Shape::Call(words[3]), term.operands()),
            };
        }
        (Op::Bool(truth), _) => Shape::Word(truth.to_string()),
        (Op::Int(number), _) if number.sign() == dashu_base::Sign::Positive => Shape::Word(number.to_string()),
        (Op::Int(number), _) => Shape::Word(format!("({number})")),
        (Op::Real(number), _) => Shape::Word(match super::decimal::shown(number) {
            whole if number.is_int() && !whole.starts_with('-') => format!("{whole}.0"),
            plain if !plain.contains(['-', '/']) => plain,
            _ => format!("({} / {})", number.numerator(), number.denominator()),
        }),
        (Op::Literal(name), _) => Shape::Word(name.to_string()),
        (Op::Var(variable), _) => Shape::Word(variable.name.to_string()),
        (Op::Not, _) => Shape::Prefix("!", Atom),
        (Op::And, _) => Shape::Infix("&&", And, And, Until),
        (Op::Or, _) => Shape::Infix("||", Or, Or, And),
        (Op::Implies, _) => Shape::Infix("->", Implies, Or, Implies),
        (Op::Outlasts, _) => Shape::Infix("+>", Implies, Or, Implies),
        (Op::All | Op::Exists, _) => Shape::Call("?"),
        (Op::Iff, _) => Shape::Infix("<->", Iff, Implies, Implies),
        (Op::If, _) => Shape::If,
        (Op::Eq, _) => comparison("=="),
        (Op::Lt, _) => comparison("<"),
        (Op::Le, _) => comparison("<="),
        (Op::Add, _) => Shape::Infix("+", Sum, Sum, Product),
        (Op::Sub, _) => Shape::Infix("-", Sum, Sum, Product),
        (Op::Mul, _) => Shape::Infix("*", Product, Product, Atom),
        (Op::Div, _) => Shape::Infix("div", Product, Product, Atom),
        (Op::Mod, _) => Shape::Infix("mod", Product, Product, Atom),
        (Op::Min, _) => Shape::Call("min"),
        (Op::Max, _) => Shape::Call("max"),
        (Op::Abs, _) => Shape::Call("abs"),
        (Op::Next, _) if *term.ty() == Type::Bool => Shape::Prefix("next ", Atom),
        (Op::Next, _) => Shape::Prime,
        (Op::Always, _) => Shape::Prefix("always ", Atom),
        (Op::Eventually, _) => Shape::Prefix("eventually ", Atom),
        (Op::Prev, _) => Shape::Prefix("prev ", Atom),
        (Op::Once, _) => Shape::Prefix("once ", Atom),
        (Op::Historically, _) => Shape::Prefix("historically ", Atom),
        (Op::Until, _) => temporal("until"),
        (Op::Unless, _) => temporal("unless"),
        (Op::Release, _) => temporal("release"),
        (Op::Since, _) => temporal("since"),
    };
    (shape, term.operands())
}

/// `followed`: a connective comes next, after which a bare `always p` could be misread.
fn write(out: &mut String, term: Term, needs: Level, followed: bool) -> fmt::Result {
    if out.len() > MOST_CHARACTERS {
        return Err(fmt::Error);
    }
    let (shape, operands) = shape(term);
    let level = match shape {
        Shape::Prefix(..) => Level::Prefix,
        Shape::Infix(_, level, ..) => level,
        Shape::If => Level::If,
        _ => Level::Atom,
    };
    if level < needs || (followed && matches!(term.op(), Op::Always | Op::Eventually)) {
        out.push('(');
        write(out, term, Level::If, false)?;
        return out.write_char(')');
    }
    match shape {
        Shape::Word(word) => out.write_str(&word),
        Shape::Prefix(word, needs) => {
            out.push_str(word);
            let chained = matches!(self::shape(operands[0]).0, Shape::Prefix(..));
            write(out, operands[0], if chained { Level::Prefix } else { needs }, followed)
        }
        Shape::Infix(symbol, _, left, right) => {
            write(out, operands[0], left, true)?;
            write!(out, " {symbol} ")?;
            write(out, operands[1], right, followed)
        }
        Shape::Call(name) => {
            out.push_str(name);
            for (before, &operand) in ["(", ", "].into_iter().zip(operands) {
                out.push_str(before);
                write(out, operand, Level::If, false)?;
            }
            out.write_char(')')
        }
        Shape::Prime => write(out, operands[0], Level::Atom, false).and_then(|()| out.write_char('\'')),
        Shape::If => ["if ", " then ", " else "].into_iter().zip(operands).try_for_each(|(before, &operand)| {
            out.push_str(before);
            write(out, operand, Level::If, false)
        }),
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        if write(&mut text, *self, Level::If, false).is_err() {
            text.push_str(" … (too long to show)");
        }
        out.write_str(&text)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
