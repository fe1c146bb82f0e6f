//! The warning `constrains-input`: tries short loops of inputs, and asks whether any run of the module fits them.

use crate::annotated::Module;
use crate::engine::{Effort, Obligation};
use crate::findings::{Remark, Scenario};
use crate::logic::{Op, Rational, Role, Run, Set, Term, Type, Value, conjuncts, variables};
use crate::prove::Prover;
use crate::prove::facts::Fact;
use crate::prove::search::Outcome;
use crate::syntax::Diagnostic;
use std::sync::Arc;

/// How many loops are tried besides those that break an axiom.
const MAX_LOOPS: usize = 24;
/// A module with no axiom of its own is tried only up to this many variables. Its parts have been tried already.
const MAX_VARIABLES: usize = 40;

/// Whether each axiom just says what one signal is, now or next, in a way that can always be met.
fn only_define(module: &Module) -> bool {
    let mut taken = module.driven();
    let is_input = |term: &Term| term.has_role(Role::Input) || term.has_role(Role::Param);
    let mut defines = |side: Term, value: Term| {
        let (signal, now) = if *side.op() == Op::Next { (side.operands()[0], false) } else { (side, true) };
        let free = |own: &crate::logic::Signal| own.variable == signal && !(now && own.first.is_some());
        let read = if now { variables([value]) } else { value.primed_variables() };
        let causal = !value.has_future() && value.lookahead() <= u32::from(!now) && read.iter().all(is_input);
        let own = !is_input(&signal) && module.signals.iter().any(free);
        own && causal && value.ty().fits(signal.ty()) && taken.insert(signal)
    };
    let is_definition = |axiom: Term| match axiom.view() {
        (Op::Always, &[body]) => matches!(body.view(), (Op::Eq | Op::Iff, &[a, b]) if defines(a, b) || defines(b, a)),
        _ => false,
    };
    let axioms = conjuncts(module.axioms.iter().map(|axiom| axiom.formula));
    module.parts.is_empty() && !module.has_constraints() && axioms.into_iter().all(is_definition)
}

/// A few values of a type, the plainest first.
fn samples(ty: &Type) -> Vec<Value> {
    let number = |number: i32| Value::Number(Rational::from(number));
    match ty {
        Type::Range(low, high) if ty.values(4).is_none() => {
            [low, high].map(|end| Value::Number(end.clone().into())).into()
        }
        _ => ty.values(usize::MAX).unwrap_or_else(|| vec![number(0), number(1), number(-1)]),
    }
}

/// Inputs that stay as they are: all plain, one at a time not, and none plain. Then those that go back and forth.
fn simple_loops(inputs: &Set<Term>) -> Vec<Run> {
    let choices: Vec<Vec<Value>> = inputs.iter().map(|input| samples(input.ty())).collect();
    let plain: Vec<Value> = choices.iter().map(|values| values[0].clone()).collect();
    let mut states =
        Set::from_iter([plain.clone(), choices.iter().filter_map(|values| values.last().cloned()).collect()]);
    for (at, values) in choices.iter().enumerate() {
        states
            .extend(values.iter().map(|value| [&plain[..at], std::slice::from_ref(value), &plain[at + 1..]].concat()));
    }
    let steady = states.iter().map(|state| vec![state.clone()]);
    let changing = states.iter().skip(1).map(|state| vec![plain.clone(), state.clone()]);
    let run = |states| Run { variables: inputs.clone(), states, loop_to: Some(0), ..Run::default() };
    steady.chain(changing).take(MAX_LOOPS).map(run).collect()
}

/// The formula that says that the inputs do just this.
fn exactly(inputs: &Run) -> Term {
    let state = |values: &Vec<Value>| {
        Term::all(inputs.variables.iter().zip(values).map(|(input, value)| input.equals(Term::of(value, input.ty()))))
    };
    let last = inputs.states.len() - 1;
    let place = Term::variable("#place", Type::Range(0.into(), last.into()), Role::Var);
    let step = |(at, values): (usize, &Vec<Value>)| {
        let next = if at < last { at + 1 } else { inputs.loop_to.unwrap_or(last) };
        place.equals(Term::int(at)).implies(Term::all([state(values), place.next().equals(Term::int(next))]))
    };
    match &inputs.states[..] {
        [only] => state(only).always(),
        states => Term::all([place.equals(Term::int(0)), Term::all(states.iter().enumerate().map(step)).always()]),
    }
}

impl Prover<'_> {
    pub(super) fn constrained_inputs(&self, unit: usize) -> Option<Remark> {
        let module = &self.script.units[unit].module;
        let is_worth_trying = |module: &Module| !module.axioms.is_empty() || module.variables().len() <= MAX_VARIABLES;
        // Differential equations are about inputs, and automata limit the time that passes: that is what they are for.
        let is_hybrid = |instance: &crate::annotated::Instance<'_>| {
            !instance.module.notation.dynamics.attached.is_empty()
                || instance.module.clock.is_some_and(|clock| clock.dense)
        };
        if module.is_made_of_rules()
            || module.instances().iter().any(is_hybrid)
            || !is_worth_trying(module)
            || only_define(module)
        {
            return None;
        }
        let definition = self.pool(unit).definition();
        let (models, axioms): (Vec<&Fact>, Vec<&Fact>) = definition.iter().partition(|fact| fact.is_model());
        let inputs: Set<Term> = definition
            .iter()
            .flat_map(|fact| &fact.variables)
            .copied()
            .filter(|term| term.has_role(Role::Input))
            .collect();
        let part_is_warned =
            || module.parts.iter().any(|part| self.constrained_inputs(self.script.unit_of(&part.module)).is_some());
        if axioms.is_empty() || inputs.is_empty() || (module.axioms.is_empty() && part_is_warned()) {
            return None;
        }
        let (setting, clock) = (self.bare(unit, Effort::PEEK), &mut self.searcher.clock());
        let formulas = |facts: &[&Fact]| facts.iter().map(|fact| fact.formula).collect::<Vec<Term>>();
        // The inputs of a run that breaks an axiom are the likeliest to be forbidden.
        let breaking = |axiom: &&Fact| match self.searcher.solve(
            &Obligation::new(formulas(&models), axiom.formula),
            Effort::PEEK,
            &mut self.searcher.clock(),
        ) {
            Outcome::Run(run) => {
                let columns: Vec<Vec<Option<Value>>> = inputs.iter().map(|&input| run.values(input)).collect();
                let state = |time: usize| {
                    columns
                        .iter()
                        .zip(&inputs)
                        .filter_map(|(column, input)| column[time].clone().or_else(|| input.ty().sample()))
                        .collect()
                };
                Some(Run { variables: inputs.clone(), states: (0..run.states.len()).map(state).collect(), ..run })
            }
            _ => None,
        };
        let suspects = axioms.iter().take(MAX_LOOPS).filter_map(breaking);
        let (run, found) = simple_loops(&inputs).into_iter().chain(suspects).find_map(|run| {
            match self.searcher.solve(
                &Obligation::new(formulas(&definition), exactly(&run).negated()),
                Effort::PEEK,
                clock,
            ) {
                Outcome::Proved(proof) => Some((run, (definition.clone(), proof))),
                _ => None,
            }
        })?;
        let guilty = self.trim(setting, found, Effort::PEEK, |fact| !fact.is_model()).0;
        let names: Set<String> =
            guilty.iter().filter(|fact| !fact.is_model()).map(|fact| format!("`{}`", fact.name)).collect();
        let own = module.axioms.iter().rfind(|axiom| guilty.iter().any(|fact| fact.name == axiom.name));
        let message = format!("the axioms of `{}` forbid something that its environment may do", module.name);
        let diagnostic = Diagnostic::warning("constrains-input", own.map_or(module.span, |axiom| axiom.span), message)
            .note(format!("this follows from {}, with the types", Vec::from_iter(names).join(", ")))
            .note("what rests on these axioms holds only where the environment never does this");
        let signals = inputs.iter().map(|input| (input.to_string(), *input)).collect();
        Some(Remark { diagnostic, scenario: Some(Scenario::new("no run has these inputs", Arc::new(run), signals)) })
    }
}
