//! Claims in computation tree logic. Five forms say what the kernel can state, and become ordinary claims.

use super::{Read, fail};
use crate::annotated::{Claim, ClaimKind, Module};
use crate::logic::terms::truth_of;
use crate::logic::{Map, Op, Role, Set, Span, Term, Value, conjuncts, subterms, variables};

/// How many kinds of first state `EF p` may have, for the kernel to replay a run from each.
const MAX_CASES: usize = 64;

fn is_quantifier(term: Term) -> bool {
    matches!(term.op(), Op::All | Op::Exists)
}

/// The formula under `AG`, `EF` or `AF`.
fn under(quantifier: &Op, op: &Op, formula: Term) -> Option<Term> {
    let path = formula.operands().first().filter(|path| formula.op() == quantifier && path.op() == op)?;
    Some(path.operands()[0])
}

fn in_linear_time(formula: Term) -> Option<(ClaimKind, Term)> {
    let plain = |formula: Term| Some(formula).filter(|formula| !formula.has_future());
    let inevitably = |formula: Term| Some(plain(under(&Op::All, &Op::Eventually, formula)?)?.eventually());
    if let Some(goal) = under(&Op::Exists, &Op::Eventually, formula) {
        return Some((ClaimKind::Reachable, plain(goal)?.eventually()));
    }
    let linear = match under(&Op::All, &Op::Always, formula).map(|body| (body, body.view())) {
        None => inevitably(formula)?,
        Some((_, (Op::Implies, &[p, q]))) if q.has_future() => plain(p)?.implies(inevitably(q)?).always(),
        Some((body, _)) => plain(body).or_else(|| inevitably(body))?.always(),
    };
    Some((ClaimKind::Theorem, linear))
}

pub fn claim(name: String, formula: Term, span: Span) -> Read<Claim> {
    let is_temporal =
        |term: &Term| !is_quantifier(*term) && (term.op().is_future() || term.op().is_past() || *term.op() == Op::Next);
    let is_misplaced = |term: Term| match term.op() {
        Op::All | Op::Exists => false,
        _ if is_temporal(&term) => term.operands().iter().any(is_temporal),
        Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff | Op::If => term.operands().iter().any(is_temporal),
        _ => term.has_future() || term.operands().iter().any(is_temporal),
    };
    if is_temporal(&formula) || subterms([formula]).into_iter().any(is_misplaced) {
        return fail(
            "temporal",
            span,
            "in CTL each temporal operator is one of AG, AF, AX, EG, EF, EX, or `until` under A or E",
        );
    }
    let (kind, stated) = in_linear_time(formula).unwrap_or((ClaimKind::Branching, formula));
    Ok(Claim { ctl: Some(formula), ..Claim::new(name, kind, stated, span) })
}

/// The variables whose value in the first state a formula can read. Each subterm comes with the earliest time at
/// which it is looked at.
pub fn read_at_once(formula: Term) -> Set<Term> {
    let (mut open, mut done) = (Set::from_iter([(formula, 0_u32)]), 0);
    while let Some(&(term, time)) = open.get_index(done) {
        done += 1;
        let earliest = match term.view() {
            _ if time > 0 && term.past_depth() == 0 => continue,
            (Op::Always, &[often]) if *often.op() == Op::Eventually && often.past_depth() == 0 => continue,
            (Op::Next, _) => time + 1,
            (Op::Prev, _) => time.saturating_sub(1),
            (op, _) if op.is_past() => 0,
            _ => time,
        };
        open.extend(term.operands().iter().map(|&operand| (operand, earliest)));
    }
    open.into_iter().filter(|&(term, time)| time == 0 && term.as_variable().is_some()).map(|each| each.0).collect()
}

/// `EF p` speaks of every first state. Those that differ only in what nothing reads can go on in the same ways, so a
/// run for each value of the other open signals suffices. `None` if there are too many.
pub fn first_cases(module: &Module, wanted: Term) -> Option<Vec<Term>> {
    let (mut read, mut fixed, mut inits) = (read_at_once(wanted), Set::default(), Vec::new());
    for instance in module.instances() {
        let own = instance.module;
        let said = own.signals.iter().filter_map(|signal| signal.first).chain(own.assumed()).chain([own.step()]);
        read.extend(said.flat_map(|formula| read_at_once(instance.lift(formula))));
        fixed.extend(
            own.signals.iter().filter(|signal| signal.first.is_some()).map(|signal| instance.lift(signal.variable)),
        );
        inits.extend(own.inits.iter().map(|init| instance.lift(init.formula)));
    }
    read.extend(
        variables(inits.iter().copied())
            .into_iter()
            .chain(module.variables().into_iter().filter(|signal| signal.has_role(Role::Param))),
    );
    let (inits, mut cases) = (conjuncts(inits), vec![Map::<Term, Value>::default()]);
    for &signal in read.difference(&fixed) {
        let values = signal.ty().values(MAX_CASES)?;
        let with = |case: &Map<Term, Value>, value: &Value| {
            case.clone().into_iter().chain([(signal, value.clone())]).collect()
        };
        cases = cases.iter().flat_map(|case| values.iter().map(|value| with(case, value))).collect();
        cases.retain(|case| {
            inits.iter().all(|init| init.value_given(&|term| case.get(&term).cloned()) != Some(Value::Bool(false)))
        });
        (1..=MAX_CASES).contains(&cases.len()).then_some(())?;
    }
    let condition = |case: &Map<Term, Value>| {
        Term::all(case.iter().map(|(signal, value)| signal.equals(Term::of(value, signal.ty()))))
    };
    Some(cases.iter().map(condition).filter(|&case| truth_of(case).is_none()).collect())
}
