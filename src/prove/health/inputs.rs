//! The warning `constrains-input`: tries short loops of inputs, and asks whether any run of the module fits them.
//!
//! Facts that share no signal but inputs have their runs independently, so each group of facts is tried by itself,
//! with its own inputs. If a group has no run, the module has none. So a long row costs no more for each of its parts.

use crate::annotated::{Instance, Module, Part};
use crate::engine::{Effort, Obligation};
use crate::findings::{Remark, Scenario};
use crate::kernel::lenient_model;
use crate::logic::terms::{folded, or, truth_of};
use crate::logic::{Op, Rational, Role, Run, Set, Term, Type, Value, conjuncts, variables};
use crate::prove::Prover;
use crate::prove::facts::{Fact, Origin, Pool};
use crate::prove::search::Outcome;
use crate::prove::search::drift::drifting;
use crate::syntax::Diagnostic;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Around an axiom of a part, a group stops growing once it has an input and so many variables.
const MAX_VARIABLES: usize = 40;

/// Whether each of its own axioms just says what one signal is, now or next, in a way that can always be met. If it
/// `has_wires`, a definition must not read an input of the same state, which could depend on it.
fn only_define(module: &Module, has_wires: bool) -> bool {
    let mut taken = module.driven();
    let is_input = |term: &Term| term.is_given();
    let mut defines = |side: Term, value: Term| {
        let (signal, now) = if *side.op() == Op::Next { (side.operands()[0], false) } else { (side, true) };
        let free = |own: &crate::logic::Signal| own.variable == signal && !(now && own.first.is_some());
        let read = if now { variables([value]) } else { value.primed_variables() };
        let causal = !value.has_future()
            && value.lookahead() <= u32::from(!now)
            && read.iter().all(|term| is_input(term) && !has_wires);
        let own = !is_input(&signal) && module.signals.iter().any(free);
        own && causal && value.ty().fits(signal.ty()) && taken.insert(signal)
    };
    let is_definition = |axiom: Term| match axiom.view() {
        (Op::Always, &[body]) => matches!(body.view(), (Op::Eq | Op::Iff, &[a, b]) if defines(a, b) || defines(b, a)),
        _ => false,
    };
    let axioms = conjuncts(module.axioms.iter().map(|axiom| axiom.formula));
    !module.has_constraints() && axioms.into_iter().all(is_definition)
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
    steady.chain(changing).map(run).collect()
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

/// The formula where the inputs stay as they are, with what that decides worked out.
fn with_steady(inputs: &Run, formula: Term) -> Term {
    let mut simplified = |term: Term, operands: &[Term]| {
        if let Some(at) = inputs.variables.get_index_of(&term) {
            return Ok(Term::of(&inputs.states[0][at], term.ty()));
        }
        Ok(match (term.op(), operands) {
            (Op::Implies, &[p, q]) if truth_of(p).or(truth_of(q)).is_some() => or(p.negated(), q),
            (Op::Always | Op::Eventually, &[p]) if truth_of(p).is_some() => p,
            (op, _) => folded(op, operands)?,
        })
    };
    formula.rebuild(&mut simplified).unwrap_or(formula)
}

fn inputs_of(facts: &[&Fact]) -> Set<Term> {
    facts.iter().flat_map(|fact| &fact.variables).copied().filter(|term| term.has_role(Role::Input)).collect()
}

/// The facts around each axiom that has a way to an input.
fn groups(pool: &Pool) -> Vec<Vec<&Fact>> {
    let (mut groups, mut covered) = (Vec::new(), Set::default());
    for (start, axiom) in pool.facts.iter().enumerate().filter(|(_, fact)| fact.claim().is_none() && !fact.is_model()) {
        if covered.contains(&start) {
            continue;
        }
        let is_own = matches!(&axiom.origin, Origin::Item { path, .. } if path.is_empty());
        let (mut group, mut ring, mut signals) = (BTreeSet::new(), vec![start], Set::<Term>::default());
        while !ring.is_empty() {
            group.extend(ring.iter().copied());
            let reached = ring.iter().flat_map(|&fact| &pool.facts[fact].variables);
            let new = Vec::from_iter(reached.filter(|&&signal| signals.insert(signal)));
            let is_full =
                !is_own && signals.len() > MAX_VARIABLES && signals.iter().any(|term| term.has_role(Role::Input));
            ring = pool.touching(new.into_iter().filter(|signal| !is_full && !signal.has_role(Role::Input)));
            ring.retain(|fact| !group.contains(fact) && pool.facts[*fact].claim().is_none());
        }
        covered.extend(group.iter().copied());
        groups.push(Vec::from_iter(group.into_iter().map(|fact| &pool.facts[fact])));
    }
    groups.retain(|group| !inputs_of(group).is_empty());
    groups
}

/// The models and axioms, which promise nothing where the requirements of their module fail.
fn excused(module: &Module, pool: &Pool) -> Pool {
    let excuse = |fact: &Fact| {
        let Origin::Item { path, .. } = &fact.origin else { return None };
        let at = module.instance(path);
        let formula = match Term::all(at.module.requirements.iter().map(|each| at.lift(each.condition))) {
            _ if fact.is_model() => at.lift(lenient_model(at.module)),
            met if met == Term::truth(true) => fact.formula,
            met => met.always().implies(fact.formula),
        };
        (!fact.is_requirement()).then(|| fact.part(formula))
    };
    Pool::of_whole(pool.definition().into_iter().filter_map(excuse))
}

/// A loop of inputs, and the facts that may forbid it.
struct Trial<'a> {
    inputs: Run,
    facts: &'a [&'a Fact],
}

impl Trial<'_> {
    /// It is proved if no run of the facts has these inputs.
    fn obligation(&self, facts: &[&Fact]) -> Obligation {
        let formulas = facts.iter().map(|fact| fact.formula);
        match self.inputs.states.len() {
            1 => Obligation::new(formulas.map(|fact| with_steady(&self.inputs, fact)).collect(), Term::truth(false)),
            _ => Obligation::new(formulas.collect(), exactly(&self.inputs).negated()),
        }
    }
}

impl Prover<'_> {
    pub(super) fn constrained_inputs(&self, unit: usize) -> Option<&Remark> {
        self.units[unit].constrained_inputs.get_or_init(|| self.try_inputs(unit)).as_ref()
    }

    fn try_inputs(&self, unit: usize) -> Option<Remark> {
        let module = &self.script.units[unit].module;
        // Differential equations are about inputs, and automata limit the time that passes: that is what they are for.
        let is_hybrid = |instance: &Instance<'_>| {
            !instance.module.notation.dynamics.attached.is_empty() || instance.module.dense_delay().is_some()
        };
        let is_warned = |part: &Part| {
            self.constrained_inputs(self.script.unit_of(&part.module)).is_some_and(|remark| remark.scenario.is_some())
        };
        if module.is_made_of_rules()
            || module.instances().iter().any(is_hybrid)
            || module.instances().iter().all(|instance| only_define(instance.module, !module.parts.is_empty()))
            || (module.axioms.is_empty() && module.parts.iter().any(is_warned))
        {
            return None;
        }
        let excused = module.has_requirements().then(|| excused(module, self.pool(unit)));
        let (groups, clock) = (groups(excused.as_ref().unwrap_or(self.pool(unit))), &mut self.searcher.clock());
        let mut open = Vec::from_iter(groups.iter().flat_map(|facts| self.trials(facts)));
        for effort in (Effort::TINY.0..=Effort::SMALL.0).map(Effort) {
            for trial in std::mem::take(&mut open) {
                match self.searcher.solve(&self.obligation_of(unit, &trial), effort, clock) {
                    Outcome::Proved(_) => return Some(self.forbidden(module, trial, effort)),
                    Outcome::Run(_) => {}
                    _ => open.push(trial),
                }
            }
        }
        let message =
            format!("it is not known whether the axioms of `{}` forbid what its environment may do", module.title());
        let warning = Diagnostic::warning("health-unknown", module.span, message);
        (!open.is_empty()).then(|| warning.note("for some inputs no run was found, and none was ruled out").into())
    }

    /// A signal that only rules have a say in need not loop, for a run to be there.
    fn obligation_of(&self, unit: usize, trial: &Trial<'_>) -> Obligation {
        let obligation = trial.obligation(trial.facts);
        let drifting = drifting(&self.script.units[unit].module, trial.facts, obligation.goal, true);
        Obligation { drifting: drifting.intersection(&obligation.variables()).copied().collect(), ..obligation }
    }

    /// The simple loops, and the inputs of a run that breaks an axiom: those are likely to be forbidden.
    fn trials<'a>(&self, facts: &'a [&'a Fact]) -> Vec<Trial<'a>> {
        let (inputs, (models, axioms)) =
            (inputs_of(facts), facts.iter().partition::<Vec<&Fact>, _>(|fact| fact.is_model()));
        let breaking = |axiom: &&Fact| {
            let obligation = Obligation::new(models.iter().map(|fact| fact.formula).collect(), axiom.formula);
            let Outcome::Run(run) = self.searcher.solve(&obligation, Effort::TINY, &mut self.searcher.clock()) else {
                return None;
            };
            let columns = run.values_of(&Vec::from_iter(inputs.iter().copied()));
            let state = |time: usize| {
                let values = columns.iter().zip(&inputs);
                values.filter_map(|(column, input)| column[time].clone().or_else(|| input.ty().sample())).collect()
            };
            Some(Run { variables: inputs.clone(), states: (0..run.states.len()).map(state).collect(), ..run })
        };
        let mut loops = simple_loops(&inputs);
        let mut seen = Set::from_iter(loops.iter().map(|run| (run.states.clone(), run.loop_to)));
        loops.extend(axioms.iter().filter_map(breaking).filter(|run| seen.insert((run.states.clone(), run.loop_to))));
        loops.into_iter().map(|inputs| Trial { inputs, facts }).collect()
    }

    fn forbidden(&self, module: &Module, trial: Trial<'_>, effort: Effort) -> Remark {
        let (mut guilty, clock) = (trial.facts.to_vec(), &mut self.searcher.clock());
        let axioms = |facts: &[&Fact]| {
            Set::from_iter(facts.iter().filter(|fact| !fact.is_model()).map(|fact| fact.name.clone()))
        };
        for name in axioms(trial.facts) {
            let others = Vec::from_iter(guilty.iter().copied().filter(|fact| fact.name != name));
            if matches!(self.searcher.solve(&trial.obligation(&others), effort, clock), Outcome::Proved(_)) {
                guilty = others;
            }
        }
        let names = axioms(&guilty);
        let own = module.axioms.iter().rfind(|axiom| names.contains(&axiom.name));
        let names = Vec::from_iter(names.iter().map(|name| format!("`{name}`")));
        let message = format!("the axioms of `{}` forbid something that its environment may do", module.name);
        let diagnostic = Diagnostic::warning("constrains-input", own.map_or(module.span, |axiom| axiom.span), message)
            .note(format!("this follows from {}, with the types", names.join(", ")))
            .note("what rests on these axioms holds only where the environment never does this");
        let signals = trial.inputs.variables.iter().map(|input| (input.to_string(), *input)).collect();
        Remark { diagnostic, scenario: Some(Scenario::new("no run has these inputs", Arc::new(trial.inputs), signals)) }
    }
}
