//! The warning `first-state-only`, for a claim that looks like a standing rule and has no `always`.

use crate::annotated::{Claim, ClaimKind};
use crate::logic::{Op, Role, Set, Term, conjuncts, subterms, variables};
use crate::syntax::Diagnostic;

fn can_change(formula: Term) -> bool {
    variables([formula]).iter().any(|signal| !signal.has_role(Role::Param))
}

/// A condition with a consequence, an exclusion or a limit. A first value is none, nor is a rule for the runs that start
/// in some way.
fn is_rule(part: Term) -> bool {
    let lasts = |term: &Term| matches!(term.op(), Op::Always | Op::Outlasts);
    match part.view() {
        (Op::Implies, &[condition, consequence]) => {
            !condition.has_future() && can_change(condition) && !subterms([consequence]).iter().any(lasts)
        }
        _ if part.has_future() || !can_change(part) => false,
        (Op::Or | Op::Lt | Op::Le, _) => true,
        (Op::Iff, &[a, b]) => can_change(a) && can_change(b),
        (Op::Not, &[inner]) => inner.as_variable().is_none(),
        _ => false,
    }
}

/// `meant` are the formulas of which the script says that they are about the start.
pub fn warning(claim: &Claim, name: &str, meant: &Set<Term>) -> Option<Diagnostic> {
    let stated = if claim.needs_time { claim.formula.operands()[1] } else { claim.formula };
    let is_checked = matches!(claim.kind, ClaimKind::Theorem | ClaimKind::Synthesis) && claim.ctl.is_none();
    let parts = is_checked.then(|| conjuncts([stated]))?;
    // Beside a standing rule, a fact about the start is mostly the base of an induction.
    let has_standing_rule = parts.iter().any(|part| part.has_future());
    let is_suspect = |part: &&Term| is_rule(**part) && (!has_standing_rule || *part.op() == Op::Implies);
    let rule = *parts.iter().filter(is_suspect).find(|part| !meant.contains(*part))?;
    let message = match (rule.has_future(), has_standing_rule) {
        (true, _) => format!("the condition of `{name}` is looked at in the first state alone"),
        (_, true) => format!("a part of `{name}` speaks of the first state alone"),
        _ => format!("`{name}` speaks of the first state alone"),
    };
    let hint = "for a standing rule, write `always (…)`; if the start is meant, write `at_start(…)`";
    Some(Diagnostic::warning("first-state-only", claim.span, message).note(hint))
}
