//! Freedom from deadlock: whatever the inputs are, there is a first state, and every reachable state has a next one.
//!
//! That is a question of the form "for all, there is". It is answered by collecting ways to choose the module's own
//! values, each good for many situations, until no situation is left that none of them covers, or one has no way.

use super::projection::ways_like;
use super::{Ailment, Assuming, first_time, path_scenario};
use crate::annotated::{Instance, Module};
use crate::engine::{Effort, Obligation};
use crate::kernel::{Conditions, lenient_start, lenient_step};
use crate::logic::{Map, Op, Requirement, Role, Run, Set, Span, Term, conjuncts, subterms, variables};
use crate::prove::search::Outcome;
use crate::prove::{ItemPath, Prover};
use crate::syntax::Diagnostic;

const WHAT: &str = "is free of deadlock";
const MAX_WAYS: usize = 500;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    First,
    Step,
}

/// Something that the state being chosen must satisfy.
struct Demand {
    /// With a variable of its own for each value to choose.
    formula: Term,
    /// Those variables.
    unknowns: Set<Term>,
    /// The `init` or `trans` that it comes from. Rules and first values can always be met.
    constraint: Option<Span>,
}

fn is_chosen(term: Term) -> bool {
    term.as_variable().is_some_and(|variable| !matches!(variable.role, Role::Input | Role::Param))
}

impl Phase {
    /// The variable that stands for the value to choose for a signal.
    fn unknown(self, signal: Term) -> Term {
        if self == Phase::First { signal } else { Term::variable(format!("{signal}'"), signal.ty().clone(), Role::Var) }
    }

    fn demand(self, formula: Term, constraint: Option<Span>) -> Demand {
        let signals = if self == Phase::First { variables([formula]) } else { formula.primed_variables() };
        let unknowns =
            signals.into_iter().filter(|&signal| is_chosen(signal)).map(|signal| self.unknown(signal)).collect();
        let later =
            |term: Term| term.as_variable().map(|_| if is_chosen(term) { self.unknown(term) } else { term.next() });
        let formula =
            formula.substitute(|term| (*term.op() == Op::Next).then(|| term.operands()[0].substitute(later).ok())?);
        Demand { formula: formula.expect("a variable stands for one of its own type"), unknowns, constraint }
    }

    /// What an instance itself demands. Where its requirements fail, that is only what its rules can always give.
    fn demands(self, at: &Instance<'_>, required: &[Requirement], span: Option<Span>) -> (Vec<Demand>, Vec<Demand>) {
        let (module, is_lenient) = (at.module, !required.is_empty() || at.module.has_requirements_below());
        let firsts = module.signals.iter().filter_map(|signal| Some(signal.variable.equals(signal.first?)));
        let (free, constraints): (Vec<Term>, _) = match self {
            Phase::First => (if is_lenient { lenient_start(module) } else { firsts.collect() }, &module.inits[..]),
            Phase::Step => (
                vec![if is_lenient { lenient_step(module) } else { module.rule_step(&module.driven()) }],
                &module.transitions[module.notation.timing_constraints..],
            ),
        };
        let (parts, spans): (Vec<Term>, Vec<Span>) = constraints
            .iter()
            .flat_map(|each| conjuncts([each.formula]).into_iter().map(|part| (part, each.span)))
            .unzip();
        let parts = self.of(Conditions { start: parts.clone(), steps: parts }.under(module, required));
        let free = free.into_iter().map(|formula| self.demand(at.lift(formula), None));
        (
            free.collect(),
            parts
                .into_iter()
                .zip(spans)
                .map(|(formula, own)| self.demand(at.lift(formula), span.or(Some(own))))
                .collect(),
        )
    }

    fn of(self, conditions: Conditions) -> Vec<Term> {
        if self == Phase::First { conditions.start } else { conditions.steps }
    }
}

/// The demands that have to be met together, in groups that share no unknown.
fn groups(module: &Module, assuming: Assuming<'_>, phase: Phase) -> Vec<Vec<Demand>> {
    let required = Vec::from_iter(assuming.requirements.iter().map(|&index| module.requirements[index].clone()));
    let (own_rules, mut own_constraints) = phase.demands(&module.instance(&[]), &required, None);
    // By the part that they belong to, which is known to leave a next state with them.
    let mut axioms: Map<Option<usize>, Vec<Demand>> = Map::default();
    for (path, axiom) in assuming.axioms {
        let at = module.instance(path);
        let conditions = phase.of(Conditions::of_axiom(at.module, at.module.said_by(*axiom)));
        let demands = conditions.into_iter().map(|formula| phase.demand(at.lift(formula), Some(module.span)));
        axioms.entry(path.first().copied()).or_default().extend(demands);
    }
    own_constraints.extend(axioms.swap_remove(&None).unwrap_or_default());
    // The module's own rules, then each part: what it demands, and the values that are its to choose.
    let own = if phase == Phase::Step {
        module.driven()
    } else {
        module.signals.iter().filter(|signal| signal.first.is_some()).map(|signal| signal.variable).collect()
    };
    let mut members: Vec<(Vec<Demand>, Set<Term>)> =
        vec![(own_rules, own.into_iter().map(|signal| phase.unknown(signal)).collect())];
    for (index, part) in module.parts.iter().enumerate() {
        let (mut demands, mut chosen) = (axioms.swap_remove(&Some(index)).unwrap_or_default(), Set::default());
        for instance in module.instance(&[index]).with_parts() {
            let (rules, constraints) = phase.demands(&instance, &instance.module.requirements, Some(part.span));
            demands.extend(rules.into_iter().chain(constraints));
            let own = instance.module.signals.iter().map(|signal| signal.variable).filter(|&signal| is_chosen(signal));
            chosen.extend(own.map(|signal| phase.unknown(instance.lift(signal))));
        }
        members.push((demands, chosen));
    }
    // A member whose choice nobody else looks at can go last, and is known to manage whatever the others chose.
    let foreign = |member: &(Vec<Demand>, Set<Term>)| -> Set<Term> {
        member
            .0
            .iter()
            .flat_map(|demand| &demand.unknowns)
            .filter(|unknown| !member.1.contains(*unknown))
            .copied()
            .collect()
    };
    loop {
        let watched: Set<Term> = members
            .iter()
            .flat_map(foreign)
            .chain(own_constraints.iter().flat_map(|demand| demand.unknowns.clone()))
            .collect();
        let before = members.len();
        members.retain(|member| !member.1.is_disjoint(&watched));
        if members.len() == before {
            break;
        }
    }
    let mut groups: Vec<(Set<Term>, Vec<Demand>)> = Vec::new();
    for demand in own_constraints.into_iter().chain(members.into_iter().flat_map(|member| member.0)) {
        let mut joined = (demand.unknowns.clone(), Vec::new());
        for (unknowns, demands) in groups.extract_if(.., |group| !group.0.is_disjoint(&demand.unknowns)) {
            joined.0.extend(unknowns);
            joined.1.extend(demands);
        }
        joined.1.push(demand);
        groups.push(joined);
    }
    groups
        .into_iter()
        .map(|group| group.1)
        .filter(|group| group.iter().any(|demand| demand.constraint.is_some()))
        .collect()
}

impl Prover<'_> {
    pub(in crate::prove) fn freedom_from_deadlock(
        &self,
        unit: usize,
        assuming: Assuming<'_>,
        most: Effort,
    ) -> Result<(), Ailment> {
        let module = &self.script.units[unit].module;
        if !module.has_constraints() && assuming.axioms.is_empty() {
            return Ok(());
        }
        for phase in [Phase::First, Phase::Step] {
            groups(module, assuming, phase)
                .iter()
                .try_for_each(|group| self.can_be_met(module, assuming, phase, group, most))?;
        }
        Ok(())
    }

    /// Those of the axioms that could leave a state with no next one: in their own module for some inputs, or in this one.
    pub fn blocking(&self, unit: usize, axioms: &Set<ItemPath>, most: Effort) -> Set<ItemPath> {
        let go_on = |path: &[usize], axioms: &[&ItemPath]| {
            let at = self.script.units[unit].module.instance(path);
            let axioms = Vec::from_iter(axioms.iter().map(|(own, item)| (own[path.len()..].to_vec(), *item)));
            let is_plain = |(path, item): &ItemPath| {
                let home = at.module.instance(path).module;
                !Conditions::of_axiom(home, home.said_by(*item)).steps.into_iter().any(Term::mixes_past_and_next)
            };
            let assuming = Assuming { requirements: &Vec::from_iter(0..at.module.requirements.len()), axioms: &axioms };
            axioms.iter().all(is_plain)
                && self.freedom_from_deadlock(self.script.unit_of(at.module), assuming, most).is_ok()
        };
        let alone = Set::from_iter(axioms.iter().filter(|axiom| !go_on(&axiom.0, &[axiom])).cloned());
        if !alone.is_empty() {
            return alone;
        }
        let owners = Set::from_iter(axioms.iter().flat_map(|(path, _)| (0..=path.len()).map(|depth| &path[..depth])));
        let below = |owner: &[usize]| Vec::from_iter(axioms.iter().filter(|axiom| axiom.0.starts_with(owner)));
        let stuck = owners.into_iter().filter(|owner| !go_on(owner, &below(owner))).max_by_key(|owner| owner.len());
        stuck.into_iter().flat_map(below).cloned().collect()
    }

    fn can_be_met(
        &self,
        module: &Module,
        assuming: Assuming<'_>,
        phase: Phase,
        group: &[Demand],
        most: Effort,
    ) -> Result<(), Ailment> {
        let demand = Term::all(group.iter().map(|demand| demand.formula));
        let unknowns: Set<Term> = group.iter().flat_map(|demand| &demand.unknowns).copied().collect();
        let instances = module.instances();
        let everywhere =
            |say: fn(&Module) -> Term| Term::all(instances.iter().map(|instance| instance.lift(say(instance.module))));
        let parts_get =
            instances[1..].iter().flat_map(|at| at.module.requirements.iter().map(|each| at.lift(each.condition)));
        let met = Term::all(parts_get.chain([assuming.met(module)]));
        // At first any state counts, reachable or not, which is much cheaper and mostly enough.
        let (mut ways, mut only_reachable) = (Vec::new(), false);
        while ways.len() < if most == Effort::UNLIMITED { MAX_WAYS } else { 3 } {
            let uncovered = Term::any(ways.iter().copied()).negated();
            let reached = || {
                Term::all([
                    everywhere(Module::first_state),
                    Term::new(Op::Until, &[Term::all([everywhere(Module::step), met]), uncovered]),
                ])
            };
            let anywhere =
                if phase == Phase::Step && demand.past_depth() > 0 { uncovered.eventually() } else { uncovered };
            let goal = if only_reachable { reached() } else { anywhere }.negated();
            // The demand stands in the goal so that the path has a value for each of its signals.
            let goal = Term::all([goal, Term::new(Op::Or, &[demand, demand.negated()])]);
            let path = match self.find_path(goal, most) {
                Outcome::Proved(_) => return Ok(()),
                Outcome::Run(run) => run,
                outcome => return Err(Ailment::undecided(WHAT, outcome)),
            };
            let time = first_time(&path, uncovered).unwrap_or(0);
            let situation = situation(demand, &unknowns, &path, time);
            let particular = demand.substitute(|term| situation.get(&term).copied()).unwrap_or(demand);
            let choice = Obligation::new(vec![particular], Term::truth(false));
            match self.searcher.solve(&choice, Effort::UNLIMITED, &mut self.searcher.clock()) {
                Outcome::Run(chosen) => ways.push(ways_like(demand, &unknowns, &situation, &chosen)),
                Outcome::Proved(_) if phase == Phase::Step && !only_reachable => only_reachable = true,
                Outcome::Proved(_) => return Err(stuck(module, phase, group, &path, time)),
                outcome => return Err(Ailment::undecided(WHAT, outcome)),
            }
        }
        Err(Ailment::Undecided(WHAT, "its `init` and `trans` have too many cases".into()))
    }
}

/// The value of each signal and each primed input of the demand, at this time of the path.
fn situation(demand: Term, unknowns: &Set<Term>, path: &Run, time: usize) -> Map<Term, Term> {
    let is_given = |term: &Term| {
        (term.as_variable().is_some() && !unknowns.contains(term)) || *term.op() == Op::Next || term.op().is_past()
    };
    let value = |term: Term| {
        Some((term, Term::of(&path.values(term).swap_remove(time).or_else(|| term.ty().sample())?, term.ty())))
    };
    subterms([demand]).into_iter().filter(is_given).filter_map(value).collect()
}

fn stuck(module: &Module, phase: Phase, group: &[Demand], path: &Run, time: usize) -> Ailment {
    let span = group.iter().find_map(|demand| demand.constraint);
    let (problem, title, word) = match phase {
        Phase::First => ("has no first state for some inputs", "there is none with these inputs", "init"),
        Phase::Step => (
            "can reach a state with no successor",
            "nothing follows the marked state, with the inputs that come after it",
            "trans",
        ),
    };
    let hint =
        format!("`{word}` must leave the inputs free; state what they must keep to as a `require` or an `axiom`");
    let error = Diagnostic::error("deadlock", span, format!("`{}` {problem}", module.title())).note(hint);
    let demand = Term::all(group.iter().map(|demand| demand.formula));
    let mut shown = path_scenario(module, title, path, demand, demand, time);
    // In the state that does not exist, only the inputs have values.
    let missing = if phase == Phase::First { 0 } else { time + 1 };
    shown.inputs_only_from = Some(missing);
    shown.signals.retain(|(_, signal)| phase == Phase::Step || !is_chosen(*signal));
    Ailment::unhealthy(error, Some(shown).filter(|shown| !shown.signals.is_empty()))
}
