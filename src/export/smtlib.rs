//! SMT-LIB: for each claim `always p`, Horn clauses that have a solution exactly if no path of the model breaks it.

use super::{Exported, Flat, goal_of, shared, step_of};
use crate::logic::{Name, Op, Role, Set, Term, Type};

#[derive(Default)]
struct Writer {
    /// A literal is its index here.
    literals: Set<Name>,
    named: Set<Term>,
}

fn sort(ty: &Type) -> &'static str {
    match ty {
        Type::Bool => "Bool",
        Type::Real => "Real",
        _ => "Int",
    }
}

/// Different names stay different: `%` starts an escape for what a quoted symbol should not hold.
fn quotable(name: &str) -> String {
    let spelt = |character: char| match character {
        'Δ' => "%D".into(),
        ' '..='~' if !"%|\\\"".contains(character) => character.to_string(),
        _ => format!("%{:x};", u32::from(character)),
    };
    name.chars().map(spelt).collect()
}

fn symbol(signal: Term, next: bool) -> String {
    format!("|{}{}|", quotable(&signal.to_string()), if next { "'" } else { "." })
}

impl Writer {
    fn text(&mut self, term: Term, next: bool) -> String {
        self.named.get_index_of(&term).filter(|_| !next).map_or_else(|| self.spelt(term, next), |at| format!("d{at}"))
    }

    fn spelt(&mut self, term: Term, next: bool) -> String {
        let signed = |text: String| text.strip_prefix('-').map_or(text.clone(), |size| format!("(- {size})"));
        let sign = match term.view() {
            (Op::Bool(truth), _) => return truth.to_string(),
            (Op::Int(number), _) => return signed(number.to_string()),
            (Op::Real(number), _) => {
                return format!("(/ {} {}.0)", signed(format!("{}.0", number.numerator())), number.denominator());
            }
            (Op::Literal(name), _) => return self.literals.insert_full(name.clone()).0.to_string(),
            (Op::Var(_), _) => return symbol(term, next),
            (Op::Next, &[inner]) => return self.text(inner, true),
            (Op::Min | Op::Max | Op::Abs, _) => return self.spelt(term.definition().unwrap_or(term), next),
            (op, _) => {
                let logical = [
                    (Op::Not, "not"),
                    (Op::And, "and"),
                    (Op::Or, "or"),
                    (Op::Implies, "=>"),
                    (Op::If, "ite"),
                    (Op::Lt, "<"),
                    (Op::Le, "<="),
                ];
                let mut signs = logical.into_iter().chain([
                    (Op::Add, "+"),
                    (Op::Sub, "-"),
                    (Op::Mul, "*"),
                    (Op::Div, "div"),
                    (Op::Mod, "mod"),
                ]);
                signs.find(|each| each.0 == *op).map_or("=", |each| each.1)
            }
        };
        let has_reals = term.operands().iter().any(|operand| *operand.ty() == Type::Real);
        let operand = |&operand: &Term| {
            if has_reals && operand.ty().is_integer() {
                format!(" (to_real {})", self.text(operand, next))
            } else {
                format!(" {}", self.text(operand, next))
            }
        };
        format!("({sign}{})", term.operands().iter().map(operand).collect::<String>())
    }

    fn formula(&mut self, formula: Term) -> String {
        self.named = shared([formula]);
        let bindings: String = self
            .named
            .clone()
            .iter()
            .enumerate()
            .map(|(at, &term)| format!("(let ((d{at} {}))\n  ", self.spelt(term, false)))
            .collect();
        format!("{bindings}{}{}", self.text(formula, false), ")".repeat(self.named.len()))
    }
}

pub fn write(flat: &Flat<'_>) -> Exported {
    let (signals, mut out) = (flat.variables(), Writer::default());
    let typed = |signal: &Term| match signal.ty() {
        Type::Range(low, high) => Term::all([
            Term::new(Op::Le, &[Term::int(low.clone()), *signal]),
            Term::new(Op::Le, &[*signal, Term::int(high.clone())]),
        ]),
        Type::Enum(names) => Term::any(names.iter().map(|name| signal.equals(crate::logic::terms::literal(name)))),
        _ => Term::truth(true),
    };
    let (types, fixed) = (
        Term::all(signals.iter().map(typed)),
        signals.iter().filter(|signal| signal.has_role(Role::Param)).map(|&signal| signal.next().equals(signal)),
    );
    let first = out.formula(Term::all(flat.first.iter().copied().chain([types])));
    let step = Term::all(flat.steps.iter().copied().chain(fixed).chain([types.next()]));
    let list = |each: &dyn Fn(Term) -> String| signals.iter().map(|&signal| each(signal)).collect::<String>();
    let bound =
        list(&|signal| [false, true].map(|next| format!("({} {}) ", symbol(signal, next), sort(signal.ty()))).concat());
    let [here, there] =
        [false, true].map(|next| format!("(reached true{})", list(&|signal| format!(" {}", symbol(signal, next)))));
    let clause = |body: String, head: &str| format!("(assert (forall ({bound}(unused Bool)) (=> {body} {head})))\n");
    let model = [
        format!(
            "(set-logic HORN)\n(declare-fun reached (Bool{}) Bool)\n",
            list(&|signal| format!(" {}", sort(signal.ty())))
        ),
        clause(first, &here),
        clause(format!("(and {here} {})", out.formula(step)), &there),
    ];
    let mut text = format!(
        "; The module {}, from plantproof. `sat` means that the claim holds; `unsat`, that a path breaks it.\n",
        flat.module.title()
    );
    let mut left_out = Vec::from_iter(flat.others.iter().map(|axiom| format!("the axiom {axiom}")));
    for (name, claim) in flat.named_claims() {
        match step_of(goal_of(claim)) {
            Some(body) => {
                let broken =
                    clause(format!("(and {here} {})", out.formula(Term::all([step, body.negated()]))), "false");
                text += &format!("\n{}{broken}(echo \"{}\")\n(check-sat)\n(reset)\n", model.concat(), quotable(&name));
            }
            None => left_out.push(name),
        }
    }
    text.extend(out.literals.iter().enumerate().map(|(at, name)| format!("; {at} stands for {}\n", quotable(name))));
    Exported { bytes: text.into(), configuration: None, left_out }
}
