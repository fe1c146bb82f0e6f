//! Hash-consed terms: two terms are equal exactly when they are the same node. A formula is a Boolean term.
//!
//! Nodes live as long as the process. Nothing may depend on their addresses but equality and hashing.

use super::{Integer, Name, Rational, Set, Type, Value, decimal};
use dashu_base::{Abs, BitTest, DivEuclid, RemEuclid};
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// Who sets a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    Input,
    Output,
    Var,
    Event,
    /// The same in every state.
    Param,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Variable {
    pub name: Name,
    pub ty: Type,
    pub role: Role,
}

/// Certificates store an operator by its position in this list: add new ones at the end.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    Bool(bool),
    Int(#[serde(with = "decimal")] Integer),
    Real(#[serde(with = "decimal")] Rational),
    Literal(Name),
    Var(Arc<Variable>),
    Not,
    And,
    Or,
    Implies,
    Iff,
    If,
    Eq,
    Lt,
    Le,
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Min,
    Max,
    Abs,
    /// Both `next p` and `x'`.
    Next,
    Always,
    Eventually,
    Until,
    Unless,
    Release,
    Outlasts,
    Prev,
    Once,
    Historically,
    Since,
    /// The path quantifiers of CTL. No rule of the kernel applies to them.
    All,
    Exists,
}

impl Op {
    /// Whether it looks arbitrarily far ahead.
    pub fn is_future(&self) -> bool {
        matches!(
            self,
            Op::Always | Op::Eventually | Op::Until | Op::Unless | Op::Release | Op::Outlasts | Op::All | Op::Exists
        )
    }

    pub fn is_past(&self) -> bool {
        matches!(self, Op::Prev | Op::Once | Op::Historically | Op::Since)
    }

    /// The value within one state. `None` is an unknown value; the result is known only if it is the same whatever
    /// the unknown operands are. Variables and temporal operators have no value here.
    pub fn apply(&self, operands: &[Option<&Value>]) -> Option<Value> {
        let truth = |index: usize| operands[index].and_then(Value::as_bool);
        let number = |index: usize| operands[index].and_then(Value::as_number);
        let or = |a: Option<bool>, b: Option<bool>| match (a, b) {
            (Some(true), _) | (_, Some(true)) => Some(true),
            _ => a.and(b),
        };
        let not = |a: Option<bool>| a.map(|a| !a);
        Some(match self {
            Op::Bool(truth) => Value::Bool(*truth),
            Op::Int(number) => Value::Number(number.clone().into()),
            Op::Real(number) => Value::Number(number.clone()),
            Op::Literal(name) => Value::Literal(name.clone()),
            Op::Not => Value::Bool(!truth(0)?),
            Op::And => Value::Bool(!or(not(truth(0)), not(truth(1)))?),
            Op::Or => Value::Bool(or(truth(0), truth(1))?),
            Op::Implies => Value::Bool(or(not(truth(0)), truth(1))?),
            Op::Iff | Op::Eq => Value::Bool(operands[0]? == operands[1]?),
            Op::If => operands[if truth(0)? { 1 } else { 2 }]?.clone(),
            Op::Lt => Value::Bool(number(0)? < number(1)?),
            Op::Le => Value::Bool(number(0)? <= number(1)?),
            Op::Add => Value::Number(number(0)? + number(1)?),
            Op::Sub => Value::Number(number(0)? - number(1)?),
            Op::Mul => Value::Number(number(0)? * number(1)?),
            Op::Div | Op::Mod if number(1)?.is_zero() => return None,
            Op::Div => Value::Number(number(0)?.numerator().div_euclid(number(1)?.numerator()).into()),
            Op::Mod => Value::Number(number(0)?.numerator().rem_euclid(number(1)?.numerator()).into()),
            Op::Min => Value::Number(number(0)?.min(number(1)?).clone()),
            Op::Max => Value::Number(number(0)?.max(number(1)?).clone()),
            Op::Abs => Value::Number(number(0)?.clone().abs()),
            _ => return None,
        })
    }
}

struct Node {
    op: Op,
    operands: Box<[Term]>,
    ty: Type,
    depth: u32,
    lookahead: u32,
    past_depth: u32,
    future: bool,
    infinite: bool,
    open: bool,
}

#[derive(Clone, Copy)]
pub struct Term(&'static Node);

/// An operator was given operands that it does not apply to.
#[derive(Debug, PartialEq, Eq)]
pub struct IllTyped;

type Shard = Mutex<FxHashMap<(&'static Op, &'static [Term]), Term>>;
static NODES: LazyLock<[Shard; 61]> = LazyLock::new(|| std::array::from_fn(|_| Shard::default()));

thread_local! {
    static MADE: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

impl Term {
    /// How many new terms this thread has made since it last asked. Terms are never freed.
    pub fn newly_made() -> u64 {
        MADE.take()
    }

    /// Exactly this operator on exactly these operands.
    pub fn exact(op: Op, operands: &[Term]) -> Result<Term, IllTyped> {
        let shard = &NODES[FxBuildHasher.hash_one((&op, operands)) as usize % NODES.len()];
        let mut nodes = shard.lock().unwrap_or_else(PoisonError::into_inner);
        let known: &FxHashMap<(&Op, &[Term]), Term> = &nodes;
        if let Some(&term) = known.get(&(&op, operands)) {
            return Ok(term);
        }
        let ty = Type::of(&op, &operands.iter().map(|term| term.ty()).collect::<Vec<_>>()).ok_or(IllTyped)?;
        let most = |measure: fn(&Node) -> u32| operands.iter().map(|term| measure(term.0)).max().unwrap_or(0);
        let node: &'static Node = Box::leak(Box::new(Node {
            depth: most(|node| node.depth) + 1,
            lookahead: most(|node| node.lookahead) + u32::from(op == Op::Next),
            past_depth: most(|node| node.past_depth) + u32::from(op.is_past()),
            future: op.is_future() || operands.iter().any(|term| term.has_future()),
            infinite: (matches!(op, Op::Var(_)) && !ty.is_finite()) || operands.iter().any(|term| !term.is_finite()),
            open: matches!(op, Op::Var(_)) || operands.iter().any(|term| term.has_variables()),
            operands: operands.into(),
            op,
            ty,
        }));
        MADE.set(MADE.get() + 1);
        nodes.insert((&node.op, &node.operands), Term(node));
        Ok(Term(node))
    }

    pub fn op(self) -> &'static Op {
        &self.0.op
    }

    pub fn operands(self) -> &'static [Term] {
        &self.0.operands
    }

    /// The operator and the operands, to match on.
    pub fn view(self) -> (&'static Op, &'static [Term]) {
        (self.op(), self.operands())
    }

    pub fn ty(self) -> &'static Type {
        &self.0.ty
    }

    pub fn as_variable(self) -> Option<&'static Variable> {
        if let Op::Var(variable) = self.op() { Some(variable) } else { None }
    }

    pub fn has_role(self, role: Role) -> bool {
        self.as_variable().is_some_and(|variable| variable.role == role)
    }

    /// Whether it is an input or a `param`: its module does not set it.
    pub fn is_given(self) -> bool {
        self.has_role(Role::Input) || self.has_role(Role::Param)
    }

    /// Whether it is a variable that a reader has added for itself. No script can spell its name.
    pub fn is_unnamed(self) -> bool {
        self.as_variable().is_some_and(|variable| variable.name.contains('#'))
    }

    /// The value of a term that is written as one.
    pub fn as_value(self) -> Option<Value> {
        self.operands().is_empty().then(|| self.op().apply(&[]))?
    }

    pub fn depth(self) -> u32 {
        self.0.depth
    }

    /// How deeply `next` and primes nest in it.
    pub fn lookahead(self) -> u32 {
        self.0.lookahead
    }

    /// How deeply past operators nest in it.
    pub fn past_depth(self) -> u32 {
        self.0.past_depth
    }

    /// Whether some operator in it looks arbitrarily far ahead.
    pub fn has_future(self) -> bool {
        self.0.future
    }

    /// Whether it speaks of one state, or with `lookahead` 1 of one step, and of no other time.
    pub fn is_within(self, lookahead: u32) -> bool {
        self.lookahead() <= lookahead && self.past_depth() == 0 && !self.has_future()
    }

    pub fn has_variables(self) -> bool {
        self.0.open
    }

    /// Whether all its variables are of finite types.
    pub fn is_finite(self) -> bool {
        !self.0.infinite
    }

    /// Whether a number at its top takes more than a million bits, as repeated squaring soon brings about.
    pub fn has_huge_numbers(self) -> bool {
        let bits = match (self.op(), self.ty()) {
            (Op::Real(number), _) => number.numerator().bit_len().max(number.denominator().bit_len()),
            (_, Type::Range(low, high)) => low.bit_len().max(high.bit_len()),
            _ => 0,
        };
        bits > 1 << 20
    }

    /// Builds the term again from its leaves up. `make` gets each subterm and its new operands.
    pub fn rebuild(self, make: &mut impl FnMut(Term, &[Term]) -> Result<Term, IllTyped>) -> Result<Term, IllTyped> {
        let mut made: FxHashMap<Term, Term> = FxHashMap::default();
        for term in subterms([self]) {
            let operands: Vec<Term> = term.operands().iter().map(|operand| made[operand]).collect();
            made.insert(term, make(term, &operands)?);
        }
        Ok(made[&self])
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        std::ptr::hash(self.0, hasher);
    }
}

/// Every subterm once, each after its operands, from left to right.
pub fn subterms(roots: impl IntoIterator<Item = Term>) -> Set<Term> {
    fn visit(term: Term, seen: &mut Set<Term>) {
        if !seen.contains(&term) {
            term.operands().iter().for_each(|&operand| visit(operand, seen));
            seen.insert(term);
        }
    }
    let mut seen = Set::default();
    roots.into_iter().for_each(|root| visit(root, &mut seen));
    seen
}

/// The variables, in the order of their first occurrence.
pub fn variables(roots: impl IntoIterator<Item = Term>) -> Set<Term> {
    subterms(roots).into_iter().filter(|term| term.as_variable().is_some()).collect()
}
