//! Why a run breaks a claim: the part that fails, the inputs that bring it about, and the lines that set its signals.
//!
//! It is a dynamic slice (Korel and Laski). From the formula that fails, it follows back the operands that decide each
//! value, and from each signal the step that gave it its value. What it never comes to has no part in the failure.

use super::Scenario;
use crate::annotated::{Instance, Module, TIMER};
use crate::logic::{Map, Op, Rational, Role, Run, Set, Span, Term, Value, conjuncts, subterms, variables};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// How often a term may be looked at in some state. A run can have many thousands of states, and the verdict must not wait.
const MAX_WORK: usize = 3_000_000;

#[derive(Clone, Debug, Default)]
pub struct Cause {
    /// The parts of the claim that fail, unless that is all of it.
    pub parts: Vec<Term>,
    /// `None` if it took too long to work them out.
    pub inputs: Option<Vec<Stretch>>,
    /// All the signals that have a part in it, the nearest to the failure first.
    pub signals: Set<Term>,
    /// The steps of charts that get a second token.
    pub tokens: Vec<String>,
    pub stores: Vec<LastStore>,
}

/// An input has this value from one step to another, both counted from the start.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub signal: Term,
    pub value: Value,
    pub from: u64,
    /// `None` if it is a `param`.
    pub to: Option<u64>,
}

/// The assignment that gave a signal of the claim the value with which that fails.
#[derive(Clone, Debug)]
pub struct LastStore {
    pub signal: Term,
    pub value: Value,
    /// The scan and the place; `None` if it has its first value, or one from outside.
    pub set: Option<(u64, Span)>,
}

/// The values of terms in the given states of a run, each worked out when it is asked for.
struct Values<'a> {
    run: &'a Run,
    known: FxHashMap<(Term, usize), Option<Value>>,
    work: usize,
}

impl Values<'_> {
    /// Counts some work, and says whether it may be done.
    fn spend(&mut self, amount: usize) -> bool {
        self.work = self.work.saturating_add(amount);
        self.work <= MAX_WORK
    }

    fn after(&self, state: usize) -> Option<usize> {
        if state + 1 < self.run.states.len() { Some(state + 1) } else { self.run.loop_to }
    }

    fn truth(&mut self, term: Term, state: usize) -> Option<bool> {
        self.of(term, state)?.as_bool()
    }

    fn of(&mut self, term: Term, state: usize) -> Option<Value> {
        self.spend(1).then_some(())?;
        if let Some(known) = self.known.get(&(term, state)) {
            return known.clone();
        }
        let value = match term.view() {
            (Op::Var(_), _) => return Some(self.run.states[state][self.run.variables.get_index_of(&term)?].clone()),
            (_, []) => return term.as_value(),
            (op, _) if op.is_future() || op.is_past() => {
                self.spend(subterms([term]).len().saturating_mul(self.run.states.len())).then_some(())?;
                self.known.extend(self.run.values(term).into_iter().enumerate().map(|(at, own)| ((term, at), own)));
                return self.known[&(term, state)].clone();
            }
            (Op::Next, &[inner]) => {
                match (self.after(state).and_then(|next| self.of(inner, next)), self.run.waits.get(&state)) {
                    (Some(Value::Number(to)), Some(&steps)) => {
                        let from = self.of(inner, state).and_then(|own| own.as_number().cloned());
                        from.map(|from| Value::Number(&from + (to - &from) / Rational::from(steps)))
                    }
                    (value, _) => value,
                }
            }
            (Op::If, &[condition, a, b]) => {
                self.truth(condition, state).and_then(|holds| self.of(if holds { a } else { b }, state))
            }
            (op, operands) => {
                let values = Vec::from_iter(operands.iter().map(|&operand| self.of(operand, state)));
                op.apply(&Vec::from_iter(values.iter().map(Option::as_ref)))
            }
        };
        self.known.insert((term, state), value.clone());
        value
    }
}

struct Slicer<'a> {
    values: Values<'a>,
    /// The instance that declares each signal, and the signal as that has it.
    owners: Map<Term, (&'a Instance<'a>, Term)>,
    /// For a signal, the formulas that say what it is, each with how many steps before it they are said.
    reasons: Map<Term, Vec<(Term, usize)>>,
    seen: FxHashSet<(Term, usize)>,
    /// Each signal that has a part, in each state in which it has.
    reached: Set<(Term, usize)>,
}

impl Slicer<'_> {
    /// Notes the signals that decide the value of a term.
    fn justify(&mut self, term: Term, state: usize) {
        if !term.has_variables() || !self.values.spend(1) || !self.seen.insert((term, state)) {
            return;
        }
        let last = self.values.run.states.len() - 1;
        let mut decisive = |sides: [(Term, bool); 2]| {
            let deciding = sides.into_iter().filter(|&(side, by)| self.values.truth(side, state) == Some(by));
            let cheapest = Vec::from_iter(deciding)
                .into_iter()
                .min_by_key(|side| (!self.seen.contains(&(side.0, state)), side.0.depth()));
            cheapest.map_or(vec![sides[0].0, sides[1].0], |side| vec![side.0])
        };
        let (operands, states) = match term.view() {
            (Op::Var(_), _) => return self.reached.extend([(term, state)]),
            (Op::Next, &[inner]) => {
                return self.values.after(state).into_iter().for_each(|next| self.justify(inner, next));
            }
            (Op::Prev, &[inner]) => {
                return state.checked_sub(1).into_iter().for_each(|before| self.justify(inner, before));
            }
            (Op::Always | Op::Eventually, &[inner]) => {
                let ends = Some(*term.op() == Op::Eventually);
                let settled = (state..=last).find(|&at| self.values.truth(inner, at) == ends);
                (vec![inner], settled.map_or(self.values.run.loop_to.unwrap_or(state).min(state)..=last, |at| at..=at))
            }
            (op, operands) if op.is_future() => {
                (operands.into(), self.values.run.loop_to.unwrap_or(state).min(state)..=last)
            }
            (op, operands) if op.is_past() => (operands.into(), 0..=state),
            (Op::And, &[p, q]) => (decisive([(p, false), (q, false)]), state..=state),
            (Op::Or, &[p, q]) => (decisive([(p, true), (q, true)]), state..=state),
            (Op::Implies, &[p, q]) => (decisive([(p, false), (q, true)]), state..=state),
            (Op::If, &[condition, a, b]) if let Some(holds) = self.values.truth(condition, state) => {
                (vec![condition, if holds { a } else { b }], state..=state)
            }
            (_, operands) => (operands.into(), state..=state),
        };
        if self.values.spend(states.clone().count()) {
            states.for_each(|at| operands.iter().for_each(|&operand| self.justify(operand, at)));
        }
    }

    fn reasons(&mut self, signal: Term) -> Vec<(Term, usize)> {
        let Some(&(instance, own)) = self.owners.get(&signal) else { return Vec::new() };
        let module = instance.module;
        let find = || {
            self.values.spend(module.signals.len() / 4);
            if own.has_role(Role::Input) && module.notation.dynamics.attached.is_empty() || own.has_role(Role::Param) {
                return Vec::new();
            } else if module.driven().contains(&own) {
                return vec![(instance.lift(module.rule_step(&Set::from_iter([own]))), 1)];
            }
            let stated = module.axioms.iter().map(|axiom| axiom.formula);
            let stated = conjuncts(stated.chain(module.transitions.iter().map(|trans| trans.formula.always())));
            self.values.spend(subterms(stated.iter().copied()).len());
            let reason = |formula: Term| match formula.view() {
                (Op::Always, &[body]) if body.is_within(0) => variables([body]).contains(&own).then_some((body, 0)),
                (Op::Always, &[body]) if body.is_within(1) => {
                    body.primed_variables().contains(&own).then_some((body, 1))
                }
                _ => variables([formula]).contains(&own).then_some((formula, usize::MAX)),
            };
            stated.into_iter().filter_map(reason).map(|(formula, back)| (instance.lift(formula), back)).collect()
        };
        self.reasons.entry(signal).or_insert_with(find).clone()
    }

    /// Follows each signal back to the start. False if that takes too long.
    fn follow_back(&mut self) -> bool {
        let mut done = 0;
        while let Some(&(signal, state)) = self.reached.get_index(done) {
            if !self.values.spend(1) {
                return false;
            }
            // The steps inside a wait read what lies between its two ends.
            if self.values.run.waits.contains_key(&state) {
                self.reached.insert((signal, state + 1));
            }
            for (formula, back) in self.reasons(signal) {
                match state.checked_sub(back) {
                    None if back == 1 => {}
                    at => self.justify(formula, at.unwrap_or(0)),
                }
            }
            if let (0, Some(&(instance, own))) = (state, self.owners.get(&signal)) {
                let first =
                    instance.module.signals.iter().find(|each| each.variable == own).and_then(|each| each.first);
                first.into_iter().for_each(|first| self.justify(instance.lift(first), 0));
            }
            done += 1;
        }
        self.values.spend(0)
    }

    /// The signals that nothing decides, where they have a part.
    fn inputs(&mut self, module: &Module) -> Vec<Stretch> {
        let (run, mut times, mut stretches) =
            (self.values.run, Map::<Term, BTreeSet<usize>>::default(), Vec::<Stretch>::new());
        for (signal, state) in self.reached.clone() {
            let is_the_clock = module.dense_delay() == Some(signal) || signal.is_unnamed();
            if !is_the_clock && self.reasons(signal).is_empty() {
                times.entry(signal).or_default().insert(state);
            }
        }
        for (signal, state) in times.iter().flat_map(|(&signal, states)| states.iter().map(move |&at| (signal, at))) {
            let Some(value) = self.values.of(signal, state) else { continue };
            let ends_a_wait = state.checked_sub(1).filter(|before| run.waits.contains_key(before));
            let from = ends_a_wait.map_or(run.time_of(state), |before| run.time_of(before) + 1);
            let to = (!signal.has_role(Role::Param)).then(|| run.time_of(state));
            match stretches.last_mut().filter(|last| last.signal == signal && last.value == value) {
                Some(last) if last.to.is_none_or(|end| end + 1 == from) => last.to = to,
                _ => stretches.push(Stretch { signal, value, from, to }),
            }
        }
        stretches
    }

    /// Whether the step from a state goes into a branch of a program.
    fn takes(&mut self, instance: &Instance<'_>, branch: Option<usize>, state: usize) -> Option<bool> {
        let notation = &instance.module.notation;
        let path = std::iter::successors(branch, |&own| notation.stores.branches[own].0);
        let conditions = Vec::from_iter(path.map(|own| notation.stores.branches[own].1).chain(notation.scans));
        for condition in conditions.into_iter().rev() {
            let lifted = if instance.path.is_empty() { condition } else { instance.lift(condition) };
            if !self.values.truth(lifted, state)? {
                return Some(false);
            }
        }
        Some(true)
    }

    fn last_store(&mut self, signal: Term, state: usize) -> Option<LastStore> {
        let &(instance, own) = self.owners.get(&signal)?;
        let stores =
            Vec::from_iter(instance.module.notation.stores.all.iter().rev().filter(|store| store.signal == own));
        let value = self.values.of(signal, state).filter(|_| !stores.is_empty() && !own.has_role(Role::Input))?;
        for (before, store) in (0..state).rev().flat_map(|before| stores.iter().map(move |store| (before, store))) {
            if self.takes(instance, store.branch, before)? {
                // A panel, or a fault that stops the PLC, may have changed it since.
                let has_lasted = (before + 1..state).all(|at| self.values.of(signal, at).as_ref() == Some(&value));
                let set = has_lasted.then(|| (self.values.run.time_of(before + 1), store.span));
                return Some(LastStore { signal, value, set });
            }
        }
        Some(LastStore { signal, value, set: None })
    }

    fn second_tokens(&mut self, flag: Term, state: usize) -> Vec<String> {
        let (Some(&(instance, _)), Some(before)) = (self.owners.get(&flag), state.checked_sub(1)) else {
            return Vec::new();
        };
        let tokens = instance.module.notation.stores.tokens.iter();
        let taken = tokens.filter(|(_, branch)| self.takes(instance, Some(*branch), before) == Some(true));
        Set::from_iter(taken.map(|(step, _)| instance.qualify(step))).into_iter().collect()
    }
}

/// The same formula with only those conjuncts of its consequence that fail in this state.
fn narrowed(formula: Term, state: usize, values: &mut Values<'_>) -> Term {
    match formula.view() {
        (Op::And, &[p, q]) => {
            let failing = Vec::from_iter([p, q].into_iter().filter(|&side| values.truth(side, state) == Some(false)));
            if failing.is_empty() {
                formula
            } else {
                Term::all(failing.into_iter().map(|side| narrowed(side, state, values)))
            }
        }
        (Op::Implies, &[p, q]) => p.implies(narrowed(q, state, values)),
        (Op::Next, &[p]) if let Some(next) = values.after(state) => narrowed(p, next, values).next(),
        (Op::Always, &[p]) => {
            let first = (state..values.run.states.len()).find(|&at| values.truth(p, at) == Some(false));
            first.map_or(formula, |at| narrowed(p, at, values).always())
        }
        _ => formula,
    }
}

impl Cause {
    /// `whole` is the claim that the scenario is about.
    pub fn of(module: &Module, scenario: &Scenario, whole: Term) -> Cause {
        let (instances, mut owners) = (module.instances(), Map::default());
        for instance in &instances {
            let own = instance.module.signals.iter().map(|signal| signal.variable);
            let own = own.map(|own| (instance.lift(own), (instance, own)));
            // A wired input is its wire, which another declares.
            owners.extend(own.filter(|(lifted, (_, own))| lifted.to_string() == instance.qualify(&own.to_string())));
        }
        let (values, (reasons, seen, reached)) =
            (Values { run: &scenario.run, known: FxHashMap::default(), work: 0 }, Default::default());
        let mut slicer = Slicer { values, owners, reasons, seen, reached };
        let mut cause = Cause::default();
        if scenario.wanted {
            slicer.justify(whole, scenario.failure.unwrap_or(0));
        } else {
            cause.parts = scenario.about.iter().map(|&part| narrowed(part, 0, &mut slicer.values)).collect();
            cause.parts.iter().for_each(|&part| slicer.justify(part, 0));
            if Set::from_iter(cause.parts.iter().copied()) == conjuncts([whole]) {
                cause.parts.clear();
            }
        }
        let mut at_fault: Map<Term, usize> = slicer.reached.iter().copied().collect();
        for timer in module.timers() {
            let state = at_fault.get(&timer.elapsed).copied();
            at_fault.extend(variables(timer.conditions).into_iter().filter_map(|signal| Some((signal, state?))));
        }
        for (&signal, &state) in at_fault.iter().filter(|(signal, _)| !signal.to_string().contains(TIMER)) {
            if signal.to_string().ends_with(".second_token") {
                cause.tokens.extend(slicer.second_tokens(signal, state));
            } else if !scenario.wanted {
                cause.stores.extend(slicer.last_store(signal, state));
            }
        }
        cause.inputs = slicer.follow_back().then(|| slicer.inputs(module)).filter(|_| slicer.values.spend(0));
        cause.signals = slicer.reached.iter().map(|each| each.0).collect();
        cause
    }
}
