//! Conditional differential equations at the steps of a PLC program (Nellen and Ábrahám's hybrid SFCs).
//!
//! Each system at each step is an axiom, so a proof lists those that it needs. Where none applies, nothing is said,
//! and the variable can do anything.

mod enclosure;

use super::diagram::over;
use super::xml::{self, Element};
use super::{Read, fail, infix, unknown};
use crate::annotated::{Attached, Module, System, Watch};
use crate::logic::terms::{and, at_most, plus};
use crate::logic::{Axiom, Map, Op, Rational, Role, Span, Term, Type, conjuncts};

pub const CONFLICT: &str = "ode-conflict";

/// Into how many pieces the range of cycle times is cut, for each enclosure in turn.
const PARTITIONS: [usize; 3] = [1, 4, 16];

/// The systems in a `condODEsys` file, and the first values that it gives.
pub fn read(
    file: usize,
    text: &str,
    module: &Module,
    named: &dyn Fn(&str) -> Option<Term>,
) -> Read<(Vec<System>, Vec<Axiom>)> {
    let document = xml::parse(file, text)?;
    let root = Element::root(file, &document);
    if let Some(stray) = root
        .children()
        .find(|child| !matches!(child.name(), "condODE" | "init"))
        .or((root.name() != "condODEsys").then_some(root))
    {
        return fail("syntax", stray.span(), "expected a `condODEsys`, with `condODE`s and an `init` in it");
    }
    let meaning = |name: &str, span: Span| {
        named(name).map_or_else(
            || unknown("variable", name, span, module.signals.iter().map(|signal| signal.variable.to_string())),
            Ok,
        )
    };
    let formula =
        |element: Element<'_>| infix::formula(&element.text(), &element.places(&element.text()), false, &meaning);
    let mut systems = Vec::new();
    for element in root.all("condODE") {
        let (written, mut rates) = (element.needs_child("cond")?, Map::default());
        let condition = Some(formula(written)?).filter(|term| *term.ty() == Type::Bool && term.lookahead() == 0);
        for equation in element.all("equation") {
            for part in conjuncts([formula(equation)?]) {
                match part.view() {
                    (Op::Eq, &[left, rate])
                        if *left.op() == Op::Next
                            && rate.lookahead() == 0
                            && !rates.contains_key(&left.operands()[0]) =>
                    {
                        _ = rates.insert(left.operands()[0], [rate, rate])
                    }
                    _ => {
                        return fail(
                            "syntax",
                            equation.span(),
                            "expected one equation for each variable, such as `h' == -1`",
                        );
                    }
                }
            }
        }
        let lists = element.attributes().chain(written.attributes());
        let steps = lists
            .flat_map(|list| list.split(','))
            .map(|step| meaning(&format!("{}.X", step.trim()), element.span()))
            .collect::<Read<_>>()?;
        let Some(condition) = condition else { return fail("type", written.span(), "expected a condition") };
        systems.push(System {
            name: format!("ode{}", systems.len() + 1),
            steps,
            condition,
            rates,
            span: element.span(),
        });
    }
    let first = |value: Element<'_>| {
        let (name, span) = (value.needs("var")?, value.span());
        let formula = Term::fold(Op::Eq, &[meaning(name, span)?, formula(value)?])
            .or_else(|_| fail("type", span, "expected a number"))?;
        Ok(Axiom { name: format!("first_{name}"), formula, span })
    };
    Ok((systems, root.at("init/value").into_iter().map(first).collect::<Read<_>>()?))
}

/// What a system says of a scan, more and more tightly. It is exact if there is just one formula.
fn formulas(system: &System, time: Term, cycle: &[Option<Rational>; 2]) -> Read<Vec<Term>> {
    let moves = |(&variable, rates): (&Term, &[Term; 2])| match rates
        .map(|rate| over(rate, time).map(|change| plus(variable, change)))
    {
        [Some(least), Some(most)] if least == most => Some(variable.next().equals(least)),
        [least, most] => Some(and(at_most(least?, variable.next()), at_most(variable.next(), most?))),
    };
    if let Some(exact) = system.rates.iter().map(moves).collect::<Option<Vec<Term>>>() {
        return Ok(vec![Term::all(exact)]);
    }
    let Some(linear) = enclosure::Linear::of(&system.rates) else {
        return fail(
            "nonlinear",
            system.span,
            "a rate must be constant, or linear in the variables that these equations are about",
        );
    };
    let [least, Some(most)] = cycle else {
        return fail("usage", system.span, "a linear equation needs a `cycle` or a `max_cycle`");
    };
    let enclosures = PARTITIONS
        .iter()
        .map(|&pieces| linear.enclosure(time, &least.clone().unwrap_or_default(), most, pieces))
        .collect::<Option<_>>();
    enclosures.map_or_else(
        || fail("limit", system.span, "these equations move too fast for the cycle time to be enclosed"),
        Ok,
    )
}

/// In each step, the first system whose condition holds after a scan says how the variables move until the next.
pub fn attach(module: &mut Module, systems: &[System], cycle: &[Option<Rational>; 2]) -> Read<()> {
    let mut steps: Map<Term, String> = module
        .notation
        .charts
        .iter()
        .flat_map(|chart| &chart.steps)
        .map(|step| (step.active, format!("_in_{}", step.name)))
        .collect();
    steps.extend(steps.is_empty().then(|| (Term::truth(true), String::new())));
    module.notation.dynamics.systems = systems.into();
    let (mut taken, mut applying): (Map<Term, Term>, Vec<Term>) = Default::default();
    for (index, system) in systems.iter().enumerate() {
        if let Some(variable) =
            system.rates.keys().find(|variable| !variable.has_role(Role::Input) || *variable.ty() != Type::Real)
        {
            return fail("type", system.span, format!("`{variable}` cannot flow: it must be an input of type REAL"));
        } else if system.steps.iter().any(|step| !steps.contains_key(step)) {
            return fail("type", system.span, "after `in` stand steps of the chart");
        }
        let (formulas, span) =
            (formulas(system, module.notation.cycle.map_or(Term::int(1), Term::next), cycle)?, system.span);
        let mut anywhere = Vec::new();
        for (&step, suffix) in steps.iter().filter(|step| system.steps.is_empty() || system.steps.contains(step.0)) {
            let earlier = taken.entry(step).or_insert(Term::truth(false));
            let applies = Term::all([step, system.condition, earlier.negated()]);
            *earlier = Term::any([*earlier, system.condition]);
            anywhere.push(applies);
            for (level, &formula) in formulas.iter().enumerate() {
                module.notation.dynamics.attached.push(Attached {
                    axiom: module.axioms.len(),
                    system: index,
                    step,
                    applies,
                    level,
                });
                let name = format!(
                    "{}{suffix}{}",
                    system.name,
                    if level == 0 { String::new() } else { format!("_by_{}", PARTITIONS[level]) }
                );
                module.axioms.push(Axiom { name, formula: applies.implies(formula).always(), span });
            }
        }
        applying.push(Term::any(anywhere));
        if formulas.len() > 1 {
            module.enclosed.push(applying[index]);
            module.notation.dynamics.enclosed.push(applying[index]);
        }
        let differs = |other: &System| {
            other.rates.iter().any(|(variable, rates)| system.rates.get(variable).is_some_and(|own| own != rates))
        };
        for (other, &applies) in systems
            .iter()
            .zip(&applying)
            .filter(|(other, _)| differs(other) && (other.steps != system.steps || system.steps.len() > 1))
        {
            let message = format!(
                "`{}` and `{}` can apply at once, in different steps, and then contradict each other",
                other.name, system.name
            );
            module.notation.watches.push(Watch {
                code: CONFLICT,
                message,
                span,
                condition: and(applies, applying[index]),
                wanted: false,
            });
        }
    }
    Ok(())
}
