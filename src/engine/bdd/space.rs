//! The states and steps of a finite system, as diagrams.

use super::attempts::{Attempts, Going};
use super::chaining;
use super::diagrams::{Bdd, Diagrams};
use super::relation::{Direction, Relation, Treatment, goes};
use crate::engine::solver::{as_iff, conjuncts};
use crate::kernel::{Circuit, Lit, Node, System};
use crate::logic::{Map, Set};
use oxidd::{BooleanFunction, BooleanFunctionQuant, FunctionSubst, Subst};
use std::rc::Rc;

/// A value for each variable, in the order of the diagrams.
pub type State = Vec<bool>;

pub struct Space {
    pub diagrams: Diagrams,
    treatments: Vec<Treatment>,
    start: Bdd,
    pub first: Bdd,
    conjuncts: Vec<Bdd>,
    /// Together they have the steps that the conjuncts allow.
    relations: Vec<Relation>,
    to_next: Subst<Bdd>,
    /// The diagrams of the formulas that it was asked to observe.
    pub observed: Vec<Bdd>,
    /// What a step says of its present state alone, said of the next one.
    pub later: Lit,
    /// Once it is set, preimages need be right within these states only.
    reached: Option<Bdd>,
    /// The last condition of a preimage that turned out to speak of the present state alone.
    last_states: Option<Bdd>,
}

/// The variables of a formula, each with its time.
fn leaves(circuit: &Circuit, formula: Lit) -> Vec<(u32, u32)> {
    let (mut found, mut seen, mut open) = (Vec::new(), rustc_hash::FxHashSet::default(), vec![formula]);
    while let Some(lit) = open.pop() {
        match circuit.node(lit.node()) {
            _ if !seen.insert(lit.node()) => {}
            Node::Bit { variable, time } => found.push((*variable, *time)),
            node => node.for_operands(|operand| open.push(operand)),
        }
    }
    found
}

/// A first order: a variable goes next to the one that it shares a formula with and that fewest others have. That
/// puts what controls on top, and bits that are copied to each other side by side.
fn first_order(supports: &[Vec<(u32, u32)>]) -> Set<u32> {
    let supports: Vec<Set<u32>> = supports.iter().map(|support| support.iter().map(|leaf| leaf.0).collect()).collect();
    let (mut uses, mut order) = (Map::<u32, usize>::default(), Set::default());
    supports.iter().flatten().for_each(|&variable| *uses.entry(variable).or_default() += 1);
    let (narrow, wide): (Vec<_>, Vec<_>) = supports.into_iter().partition(|support| support.len() <= 3);
    for mut support in wide.into_iter().chain(narrow) {
        support.sort_by_key(|variable| (std::cmp::Reverse(uses[variable]), *variable));
        let placed = support
            .iter()
            .filter_map(|variable| Some((uses[variable], std::cmp::Reverse(order.get_index_of(variable)?))));
        let mut place = placed.min().map_or(order.len(), |nearest| nearest.1.0 + 1);
        for variable in support {
            if !order.contains(&variable) {
                order.shift_insert(place, variable);
                place += 1;
            }
        }
    }
    order
}

/// The conjuncts of a step. Where one says `x' ↔ f`, the others have `x'` for `f`, which makes them far smaller.
fn with_next_values(circuit: &mut Circuit, step: Lit) -> Vec<Lit> {
    let all = Vec::from_iter(conjuncts(circuit, step));
    let definition = |&conjunct: &Lit| {
        let (a, b) = as_iff(circuit, conjunct)?;
        let is_next = |lit: Lit| matches!(circuit.node(lit.node()), Node::Bit { time: 1, .. });
        let (next, value) = if is_next(a) { (a, b) } else { (b, a) };
        (is_next(next) && leaves(circuit, value).len() > 6)
            .then_some((value.node(), (next.negated_if(value.is_negated()), conjunct)))
    };
    let names: Map<usize, (Lit, Lit)> = all.iter().filter_map(definition).collect();
    let (mut named, mut definitions) = (Vec::from_iter((0..circuit.size()).map(Lit::of)), Map::default());
    for node in circuit.cone(&all, false) {
        if let Node::And(lits) = circuit.node(node).clone() {
            named[node] = circuit.and(lits.iter().map(|lit| named[lit.node()].negated_if(lit.is_negated())));
        }
        if let Some(&(next, conjunct)) = names.get(&node) {
            definitions.insert(conjunct, circuit.iff(next, std::mem::replace(&mut named[node], next)));
        }
    }
    all.iter()
        .map(|lit| definitions.get(lit).copied().unwrap_or(named[lit.node()].negated_if(lit.is_negated())))
        .collect()
}

/// Conditions on steps, apart by whether they speak of the present state alone.
struct Conditions<'a> {
    on_states: Vec<&'a Bdd>,
    on_steps: Vec<&'a Bdd>,
}

impl Conditions<'_> {
    /// The states with a step of the relation that satisfies them and leads into the set.
    fn sources(&self, diagrams: &mut Diagrams, relation: &Relation, into: &Bdd) -> Going<Bdd> {
        let mut steps = relation.entering(into)?;
        for condition in &self.on_steps {
            steps = steps.and(&relation.narrowed(condition)?)?;
        }
        // A set of states is best left until the end.
        Ok(self.on_states.iter().try_fold(relation.sources(diagrams, &steps)?, |all, set| all.and(set))?)
    }
}

/// A diagram that agrees with the set on the reached states, if they are known.
fn within(reached: Option<&Bdd>, set: &Bdd) -> Going<Bdd> {
    reached.map_or(Ok(set.clone()), |reached| Diagrams::simplified(set, reached))
}

impl Space {
    pub fn new(system: &mut System, observed: &[Lit], attempts: Rc<Attempts>) -> Going<Space> {
        let (circuit, mut start) = (&mut system.circuit, vec![system.init]);
        // What is said of the present state alone is said of the first state and of each next one instead.
        let (mut steps, mut shifted) = (Set::default(), Vec::new());
        for conjunct in with_next_values(circuit, system.trans) {
            let is_of_one_state = leaves(circuit, conjunct).iter().all(|leaf| leaf.1 == 0);
            start.extend(is_of_one_state.then_some(conjunct));
            let later = is_of_one_state.then(|| circuit.insert(&circuit.extract(&[conjunct]), 1).ok()?.pop());
            shifted.extend(later.flatten());
            steps.insert(later.flatten().unwrap_or(conjunct));
        }
        let roots: Vec<Lit> = steps.iter().chain(observed).copied().chain([circuit.and(start)]).collect();
        let supports: Vec<_> = roots.iter().map(|&root| leaves(circuit, root)).collect();

        let mut diagrams = Diagrams::new(first_order(&supports), attempts)?;
        let read: Set<&(u32, u32)> = supports[..roots.len() - 1].iter().flatten().collect();
        let treatment =
            |&variable: &u32| if read.contains(&(variable, 0)) { Treatment::Changed } else { Treatment::Hidden };
        let treatments = Vec::from_iter(diagrams.variables.iter().map(treatment));
        let mut conjuncts = diagrams.of(circuit, &roots)?;
        let mut observed = conjuncts.split_off(steps.len());
        let start = observed.remove(observed.len() - 1);
        let hidden = (0..treatments.len()).filter(|&at| treatments[at] == Treatment::Hidden);
        Ok(Space {
            first: start.exists(&diagrams.cube(hidden.map(|at| (2 * at as u32, true)))?)?,
            relations: chaining::relations(&mut diagrams, &conjuncts, &treatments, &observed)?,
            to_next: diagrams.renaming(&Vec::from_iter(0..treatments.len()), 0)?,
            later: circuit.and(shifted),
            diagrams,
            treatments,
            start,
            conjuncts,
            observed,
            reached: None,
            last_states: None,
        })
    }

    /// From now on, preimages are asked for within these states only, which no step leaves.
    pub fn keep_to(&mut self, reached: &Bdd) -> Going<()> {
        self.reached = Some(reached.clone());
        self.relations.iter_mut().try_for_each(|relation| relation.keep_to(reached))
    }

    /// Where those steps lead that satisfy the condition.
    pub fn after(&mut self, steps: &Bdd) -> Going<Bdd> {
        self.relations.iter().try_fold(self.diagrams.constant(false), |all, relation| {
            Ok(all.or(&relation.targets(&mut self.diagrams, &relation.narrowed(steps)?)?)?)
        })
    }

    /// Whether a condition on steps speaks of the present state alone.
    fn is_of_states(&mut self, condition: &Bdd) -> bool {
        let stays = |&number: &u32| !goes(&self.treatments, number, Direction::Backwards);
        let is_so = self.last_states.as_ref() == Some(condition) || Diagrams::support(condition).iter().all(stays);
        if is_so {
            self.last_states = Some(condition.clone());
        }
        is_so
    }

    fn sorted<'a>(&mut self, conditions: &[&'a Bdd]) -> Conditions<'a> {
        let (on_states, on_steps) = conditions.iter().partition(|each| self.is_of_states(each));
        Conditions { on_states, on_steps }
    }

    /// The states with a step that satisfies the conditions and leads into the set.
    pub fn before(&mut self, conditions: &[&Bdd], into: &Bdd) -> Going<Bdd> {
        let (conditions, into) = (self.sorted(conditions), within(self.reached.as_ref(), into)?);
        self.relations.iter().try_fold(self.diagrams.constant(false), |all, relation| {
            Ok(all.or(&conditions.sources(&mut self.diagrams, relation, &into)?)?)
        })
    }

    /// The set, and all that can be reached from it.
    pub fn closure(&mut self, from: &Bdd) -> Going<Bdd> {
        let everything = self.diagrams.constant(true);
        chaining::saturated(&self.relations, from, &everything, |relation, set| {
            relation.targets(&mut self.diagrams, set)
        })
    }

    /// The states from which such steps lead to the goal.
    pub fn leading_to(&mut self, steps: &Bdd, goal: &Bdd) -> Going<Bdd> {
        let conditions = self.sorted(&[steps]);
        chaining::saturated(&self.relations, goal, steps, |relation, set| {
            conditions.sources(&mut self.diagrams, relation, &within(self.reached.as_ref(), set)?)
        })
    }

    pub fn only(&self, state: &State) -> Going<Bdd> {
        let shown = (0..state.len()).filter(|&at| self.treatments[at] != Treatment::Hidden);
        self.diagrams.cube(shown.map(|at| (2 * at as u32, state[at])))
    }

    pub fn has(set: &Bdd, state: &State) -> bool {
        set.eval(state.iter().enumerate().map(|(at, &value)| (2 * at as u32, value)))
    }

    /// A first state in the set, which must have one.
    pub fn first_in(&self, set: &Bdd) -> Going<State> {
        Ok(self.some_state(&self.start.and(set)?))
    }

    /// Some state of the set. What the set does not speak of is false in it.
    pub fn some_state(&self, set: &Bdd) -> State {
        self.diagrams.solution(set).into_iter().step_by(2).collect()
    }

    /// The steps that satisfy the conditions and agree with these values.
    fn steps_with(&mut self, values: &Bdd, conditions: &[&Bdd]) -> Going<Bdd> {
        let mut steps = self.diagrams.constant(true);
        for conjunct in conditions.iter().copied().chain(&self.conjuncts) {
            steps = steps.and(&conjunct.restrict(values)?)?;
        }
        self.diagrams.tend().map(|()| steps)
    }

    /// The next values with which a step from the state satisfies the condition and leads into the set.
    pub fn successors(&mut self, state: &State, steps: &Bdd, set: &Bdd) -> Going<Bdd> {
        self.steps_with(&self.only(state)?, &[&set.substitute(&self.to_next)?, steps])
    }

    /// A state in the set that follows this one by a step that satisfies the condition. There must be one.
    pub fn next_in(&mut self, state: &State, steps: &Bdd, set: &Bdd) -> Going<State> {
        let next = self.successors(state, steps, set)?;
        Ok(self.diagrams.solution(&next).into_iter().skip(1).step_by(2).collect())
    }

    /// A state that this one follows by a step that satisfies the conditions. There must be one.
    pub fn previous_in(&mut self, state: &State, conditions: &[&Bdd]) -> Going<State> {
        let steps = self.steps_with(&self.only(state)?.substitute(&self.to_next)?, conditions)?;
        Ok(self.some_state(&steps))
    }
}
