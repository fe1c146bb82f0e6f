//! NuSMV's language. Each claim is a named specification.

use super::{Exported, Flat, Outcome, Spelling, goal_of, is_within, shared};
use crate::annotated::ClaimKind;
use crate::logic::{Integer, Map, Op, Role, Set, Term, Type, subterms};

const RESERVED: &str = "MODULE DEFINE MDEFINE CONSTANTS VAR IVAR FROZENVAR INIT TRANS INVAR SPEC CTLSPEC LTLSPEC \
                        PSLSPEC COMPUTE NAME INVARSPEC FAIRNESS JUSTICE COMPASSION ISA ASSIGN CONSTRAINT SIMPWFF \
                        CTLWFF LTLWFF PSLWFF COMPWFF IN MIN MAX MIRROR PRED PREDICATES process array of boolean \
                        integer real word word1 bool signed unsigned extend resize sizeof uwconst swconst EX AX EF AF \
                        EG AG E F O G H X Y Z A U S V T BU EBF ABF EBG ABG case esac mod next init union in xor xnor \
                        self TRUE FALSE count abs max min toint floor main READ WRITE CONSTARRAY typeof running \
                        Integer Real Word FUN ITYPE COMPID WAREAD WAWRITE pow exp ln sqrt sin cos tan asin acos atan pi \
                        clock time";

struct Writer {
    names: Spelling,
    defined: Set<Term>,
    /// The next values that specifications speak of. Each gets a variable.
    previews: Set<Term>,
    /// The subterms of values. No temporal operator can stand there.
    in_values: Set<Term>,
}

/// A number as an integer over a positive constant. NuSMV has no fractions.
fn fraction(term: Term) -> (Term, Integer) {
    let times = crate::logic::terms::times;
    match term.view() {
        _ if *term.ty() != Type::Real => (term, Integer::ONE),
        (Op::Real(number), _) => (Term::int(number.numerator().clone()), number.denominator().clone().into()),
        (Op::Mul, &[a, b]) => {
            Some((fraction(a), fraction(b))).map(|(a, b)| (times(a.0, b.0), a.1 * b.1)).unwrap_or((term, Integer::ONE))
        }
        (op, operands) => {
            let (operands, below) = over_one_denominator(operands);
            (Term::new(op.clone(), &operands), below)
        }
    }
}

fn over_one_denominator(operands: &[Term]) -> (Vec<Term>, Integer) {
    let fractions: Vec<(Term, Integer)> = operands.iter().copied().map(fraction).collect();
    let below: Integer = fractions.iter().map(|each| &each.1).product();
    let scaled = |(above, own): &(Term, Integer)| {
        if above.ty().is_number() { crate::logic::terms::times(*above, Term::int(&below / own)) } else { *above }
    };
    (fractions.iter().map(scaled).collect(), below)
}

impl Writer {
    /// `timed`: it stands in a specification.
    fn text(&mut self, term: Term, timed: bool) -> String {
        match self.defined.get_index_of(&term).filter(|_| !timed || term.lookahead() == 0) {
            Some(at) => self.names.of("define", format!("d{at}")),
            None => self.spelt(term, timed),
        }
    }

    fn spelt(&mut self, term: Term, timed: bool) -> String {
        let (op, operands) = match term.view() {
            (op @ (Op::Eq | Op::Lt | Op::Le), operands) => (op, over_one_denominator(operands).0),
            (op @ (Op::All | Op::Exists), &[path]) => {
                let (word, parts) = (
                    if *op == Op::All { 'A' } else { 'E' },
                    Vec::from_iter(path.operands().iter().map(|&part| self.text(part, timed))),
                );
                let letter = [(Op::Always, 'G'), (Op::Eventually, 'F'), (Op::Next, 'X')]
                    .into_iter()
                    .find(|each| each.0 == *path.op());
                return letter.map_or_else(
                    || format!("{word} [{}]", parts.join(" U ")),
                    |(_, letter)| format!("({word}{letter} {})", parts[0]),
                );
            }
            (Op::Next, _) if timed && (*term.ty() != Type::Bool || self.in_values.contains(&term)) => {
                return self.names.of("preview", format!("next{}", self.previews.insert_full(term).0));
            }
            (Op::Unless | Op::Outlasts | Op::Min | Op::Max | Op::Abs, _) => {
                return self.spelt(term.definition().unwrap_or(term), timed);
            }
            (op, operands) => (op, operands.to_vec()),
        };
        let words: Vec<String> = operands.iter().map(|&operand| self.text(operand, timed)).collect();
        let (infix, prefix) = (
            |sign: &str| format!("({})", words.join(&format!(" {sign} "))),
            |sign: &str| format!("({sign} {})", words[0]),
        );
        match (op, &words[..]) {
            (Op::Bool(truth), _) => truth.to_string().to_uppercase(),
            (Op::Int(number), _) => {
                if *number < Integer::ZERO {
                    format!("({number})")
                } else {
                    number.to_string()
                }
            }
            (Op::Literal(name), _) => self.names.of("literal", name),
            (Op::Not, [p]) => format!("!{p}"),
            (Op::If, [condition, p, q]) if *term.ty() == Type::Bool => {
                format!("({condition} & {p} | !{condition} & {q})")
            }
            (Op::If, [condition, a, b]) => format!("({condition} ? {a} : {b})"),
            (Op::Div | Op::Mod, [a, b]) => {
                let rest = format!("(({a} mod {b} + abs({b})) mod {b})");
                if *op == Op::Mod { rest } else { format!("(({a} - {rest}) / {b})") }
            }
            (Op::Next, [inner]) if !timed => format!("next({inner})"),
            (_, [_]) => [(Op::Next, "X"), (Op::Always, "G"), (Op::Eventually, "F"), (Op::Prev, "Y"), (Op::Once, "O")]
                .iter()
                .find(|each| each.0 == *op)
                .map_or(prefix("H"), |each| prefix(each.1)),
            (_, [_, _]) => {
                let logical = [
                    (Op::And, "&"),
                    (Op::Or, "|"),
                    (Op::Implies, "->"),
                    (Op::Iff, "<->"),
                    (Op::Until, "U"),
                    (Op::Release, "V"),
                    (Op::Since, "S"),
                ];
                let mut signs = logical.into_iter().chain([
                    (Op::Eq, "="),
                    (Op::Lt, "<"),
                    (Op::Le, "<="),
                    (Op::Add, "+"),
                    (Op::Sub, "-"),
                ]);
                infix(signs.find(|each| each.0 == *op).map_or("*", |each| each.1))
            }
            _ => self.names.of("signal", term),
        }
    }

    fn ty(&mut self, ty: &Type) -> String {
        match ty {
            Type::Bool => "boolean".into(),
            Type::Enum(names) => {
                format!("{{{}}}", Vec::from_iter(names.iter().map(|name| self.names.of("literal", name))).join(", "))
            }
            range => range.to_string(),
        }
    }
}

/// The `p` of `always eventually p`, if it speaks of one state.
fn recurs(fact: Term) -> Option<Term> {
    let goal = *fact.operands().first()?.operands().first()?;
    (*goal.ty() == Type::Bool && goal.eventually().always() == fact && is_within(goal, 0)).then_some(goal)
}

fn given(assumed: Term, goal: Term) -> Term {
    if assumed == Term::truth(true) { goal } else { assumed.implies(goal) }
}

/// Replaces each temporal condition inside a value by a free variable, and assumes that the two always agree.
fn with_plain_values(goal: Term, stand_ins: &mut Map<Term, Term>) -> Term {
    let mut agreements = Vec::new();
    let plain = goal.rebuild(&mut |term, operands| match (term.op(), operands) {
        (Op::If, &[condition, a, b]) if *term.ty() != Type::Bool && !is_within(condition, u32::MAX) => {
            let fresh = Term::variable(format!("holds {}", stand_ins.len()), Type::Bool, Role::Var);
            let stand_in = *stand_ins.entry(condition).or_insert(fresh);
            agreements.push(stand_in.equals(condition).always());
            Term::exact(Op::If, &[stand_in, a, b])
        }
        (op, _) => Term::exact(op.clone(), operands),
    });
    plain.map_or(goal, |plain| given(Term::all(agreements), plain))
}

pub fn write(flat: &Flat<'_>) -> Outcome {
    let roots = [&flat.first[..], &flat.steps, &flat.others]
        .concat()
        .into_iter()
        .chain(flat.claims.iter().map(|claim| claim.written()));
    let defined: Set<Term> = shared(roots).into_iter().filter(|term| *term.ty() != Type::Real).collect();
    let assumed = Term::all(flat.others.iter().copied().filter(|&fact| recurs(fact).is_none()));
    let (mut specs, mut left_out, mut stand_ins) = (Vec::new(), Vec::new(), Map::default());
    for (name, claim) in flat.named_claims() {
        match claim.ctl.filter(|_| assumed == Term::truth(true)) {
            Some(formula) => specs.push((claim.name.clone(), "CTLSPEC", formula)),
            None if claim.kind == ClaimKind::Branching => left_out.push(name),
            None => specs.push((name, "LTLSPEC", with_plain_values(given(assumed, goal_of(claim)), &mut stand_ins))),
        }
    }
    let timed = subterms(specs.iter().map(|spec| spec.2));
    let in_values = subterms(timed.into_iter().filter(|term| *term.ty() != Type::Bool));
    if let Some(term) = in_values.iter().find(|term| !is_within(**term, u32::MAX)) {
        return Err(format!("NuSMV has no temporal operators inside values, as in `{term}`"));
    }
    let mut out =
        Writer { names: Spelling::avoiding(RESERVED), defined: defined.clone(), previews: Set::default(), in_values };
    let mut lines = vec![format!(
        "-- The module {}, from plantproof. A specification `never_x` is false if `x` is reachable.\nMODULE main",
        crate::report::one_line(flat.module.title())
    )];
    for signal in flat.variables().into_iter().chain(stand_ins.into_values()) {
        lines.push(format!(
            "{} {} : {};",
            if signal.has_role(Role::Param) { "FROZENVAR" } else { "VAR" },
            out.names.of("signal", signal),
            out.ty(signal.ty())
        ));
    }
    let literals = subterms(
        flat.first
            .iter()
            .chain(&flat.steps)
            .chain(&flat.others)
            .copied()
            .chain(flat.claims.iter().map(|claim| claim.formula)),
    );
    lines.extend(
        literals
            .into_iter()
            .filter(|term| matches!(term.op(), Op::Literal(_)))
            .map(|term| format!("CONSTANTS {};", out.text(term, false))),
    );
    lines
        .extend(defined.iter().map(|&term| format!("DEFINE {} := {};", out.text(term, false), out.spelt(term, false))));
    lines.extend(flat.first.iter().map(|&fact| format!("INIT {}", out.text(fact, false))));
    lines.extend(flat.steps.iter().map(|&fact| format!("TRANS {}", out.text(fact, false))));
    lines.extend(
        flat.others.iter().filter_map(|&fact| recurs(fact)).map(|goal| format!("JUSTICE {}", out.text(goal, false))),
    );
    for (name, word, formula) in specs {
        lines.push(format!("{word} NAME {} := {}", out.names.fresh(&name), out.text(formula, true)));
    }
    let mut done = 0;
    while let Some(&preview) = out.previews.get_index(done) {
        let (name, inner) = (out.text(preview, true), preview.operands()[0]);
        lines.push(format!("VAR {name} : {};\nTRANS {name} = next({})", out.ty(preview.ty()), out.text(inner, true)));
        done += 1;
    }
    Ok(Exported { bytes: (lines.join("\n") + "\n").into(), configuration: None, left_out })
}
