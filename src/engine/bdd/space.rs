//! The states and steps of a finite system, with images and preimages over a partitioned relation (Burch, Clarke and
//! Long).

use super::attempts::{Attempts, Going};
use super::diagrams::{Bdd, Diagrams};
use crate::engine::solver::{as_iff, conjuncts};
use crate::kernel::{Circuit, Lit, Node, System};
use crate::logic::{Map, Set};
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, FunctionSubst, Subst};
use std::rc::Rc;

const CLUSTER_SIZE: usize = 1_500;

/// A value for each variable, in the order of the diagrams.
pub type State = Vec<bool>;

pub struct Space {
    pub diagrams: Diagrams,
    /// No step reads the present value of such a variable, so sets of states leave it out.
    hidden: Vec<bool>,
    start: Bdd,

    pub first: Bdd,
    conjuncts: Vec<Bdd>,
    /// Forwards and backwards: each cluster, with the variables that no later one has.
    schedules: [Vec<(Bdd, Bdd)>; 2],
    /// From present to next values, and back.
    renamings: [Subst<Bdd>; 2],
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
        let hidden: Vec<bool> = diagrams.variables.iter().map(|&variable| !read.contains(&(variable, 0))).collect();
        let mut conjuncts = diagrams.of(circuit, &roots)?;
        let mut observed = conjuncts.split_off(steps.len());
        let (start, count) = (observed.remove(observed.len() - 1), hidden.len() as u32);
        let first =
            start.exists(&diagrams.cube((0..count).filter(|&at| hidden[at as usize]).map(|at| (2 * at, true)))?)?;
        let renaming = |from: u32| {
            let replacements = (0..count).map(|at| diagrams.variable(2 * at + 1 - from)).collect::<Going<_>>()?;
            Going::Ok(Subst::new((0..count).map(|at| 2 * at + from).collect(), replacements))
        };

        let (renamings, schedules) = ([renaming(0)?, renaming(1)?], Default::default());
        let mut space = Space {
            later: circuit.and(shifted),
            diagrams,
            hidden,
            start,
            first,
            conjuncts,
            schedules,
            renamings,
            observed,
            reached: None,
            last_states: None,
        };
        let mut clusters = space.clusters()?;
        space.schedules[0] = space.schedule(&clusters, 0)?;
        clusters.reverse();
        space.schedules[1] = space.schedule(&clusters, 1)?;
        Ok(space)
    }

    /// From now on, preimages are asked for within these states only, which no step leaves.
    pub fn keep_to(&mut self, reached: &Bdd) -> Going<()> {
        for (cluster, _) in &mut self.schedules[1] {
            *cluster = Diagrams::simplified(cluster, reached)?;
        }
        self.reached = Some(reached.clone());
        Ok(())
    }

    /// Whether an image (0) or a preimage (1) is rid of this diagram variable.
    fn goes(&self, number: u32, direction: u32) -> bool {
        number % 2 == direction || self.hidden[number as usize / 2]
    }

    /// Joins the conjuncts, in an order that lets variables go early and brings new ones in late.
    fn clusters(&mut self) -> Going<Vec<Bdd>> {
        let mut open: Vec<(Bdd, Set<u32>)> =
            self.conjuncts.iter().map(|each| (each.clone(), Diagrams::support(each))).collect();
        let (mut uses, mut clusters) = (vec![0; 2 * self.hidden.len()], Vec::new());
        open.iter().flat_map(|each| &each.1).for_each(|&number| uses[number as usize] += 1);
        let mut outside: Set<u32> = self.observed.iter().flat_map(Diagrams::support).collect();
        let (mut cluster, mut inside, mut met) = (self.diagrams.constant(true), Set::<u32>::default(), Set::default());
        while !open.is_empty() {
            let gain = |&number: &u32| match (self.goes(number, 0), met.contains(&number)) {
                (true, true) => 120 / uses[number as usize],
                (true, false) => 120 / uses[number as usize] - 40,
                (false, known) => {
                    if known {
                        0
                    } else {
                        -20
                    }
                }
            };
            let best = (0..open.len()).rev().max_by_key(|&at| open[at].1.iter().map(gain).sum::<i32>());
            let (conjunct, support) = open.remove(best.unwrap_or(0));
            support.iter().for_each(|&number| uses[number as usize] -= 1);
            let is_local = |number: u32, outside: &Set<u32>| {
                self.hidden[number as usize / 2] && uses[number as usize] == 0 && !outside.contains(&number)
            };
            let local = |outside: &Set<u32>| {
                self.diagrams
                    .cube(support.iter().filter(|&&number| is_local(number, outside)).map(|&number| (number, true)))
            };
            let joined = cluster.apply_exists(BooleanOperator::And, &conjunct, &local(&outside)?)?;
            if joined.node_count() > CLUSTER_SIZE.max(cluster.node_count()) && !cluster.valid() {
                outside.extend(inside.drain(..));
                clusters.push(std::mem::replace(&mut cluster, conjunct.exists(&local(&outside)?)?));
            } else {
                cluster = joined;
            }
            inside.extend(&support);
            met.extend(support);
            self.diagrams.tend()?;
        }
        clusters.push(cluster);
        Ok(clusters)
    }

    fn schedule(&self, clusters: &[Bdd], direction: u32) -> Going<Vec<(Bdd, Bdd)>> {
        let mut last = vec![0; 2 * self.hidden.len()];
        for (at, cluster) in clusters.iter().enumerate() {
            Diagrams::support(cluster).into_iter().for_each(|number| last[number as usize] = at);
        }
        let going = |at: usize| {
            Vec::from_iter(
                (0..last.len() as u32).filter(|&number| last[number as usize] == at && self.goes(number, direction)),
            )
        };
        let entry = |(at, cluster): (usize, &Bdd)| {
            Ok((cluster.clone(), self.diagrams.cube(going(at).into_iter().map(|number| (number, true)))?))
        };
        clusters.iter().enumerate().map(entry).collect()
    }

    fn product(&mut self, mut diagram: Bdd, direction: usize) -> Going<Bdd> {
        for (cluster, going) in &self.schedules[direction] {
            diagram = self.diagrams.work_out(|| diagram.apply_exists(BooleanOperator::And, cluster, going))?;
        }
        Ok(diagram)
    }

    /// Where those steps lead that satisfy the condition.
    pub fn after(&mut self, steps: &Bdd) -> Going<Bdd> {
        Ok(self.product(steps.clone(), 0)?.substitute(&self.renamings[1])?)
    }

    /// The states with a step that satisfies the conditions and leads into the set.
    pub fn before(&mut self, conditions: &[&Bdd], into: &Bdd) -> Going<Bdd> {
        let into = self.reached.as_ref().map_or(Ok(into.clone()), |reached| Diagrams::simplified(into, reached))?;
        let (mut next, mut states) = (into.substitute(&self.renamings[0])?, Vec::new());
        for &condition in conditions {
            // A set of states is best left until the end.
            if self.last_states.as_ref() == Some(condition)
                || Diagrams::support(condition).iter().all(|&number| !self.goes(number, 1))
            {
                self.last_states = Some(condition.clone());
                states.push(condition);
            } else {
                next = next.and(condition)?;
            }
        }
        Ok(states.into_iter().try_fold(self.product(next, 1)?, |all, set| all.and(set))?)
    }

    /// The set, and all that can be reached from it.
    pub fn closure(&mut self, from: &Bdd) -> Going<Bdd> {
        let (mut all, mut new) = (from.clone(), from.clone());
        while new.satisfiable() {
            new = all.imp_strict(&self.after(&new)?)?;
            all = all.or(&new)?;
        }
        Ok(all)
    }

    pub fn only(&self, state: &State) -> Going<Bdd> {
        self.diagrams.cube((0..state.len()).filter(|&at| !self.hidden[at]).map(|at| (2 * at as u32, state[at])))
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
        self.steps_with(&self.only(state)?, &[&set.substitute(&self.renamings[0])?, steps])
    }

    /// A state in the set that follows this one by a step that satisfies the condition. There must be one.
    pub fn next_in(&mut self, state: &State, steps: &Bdd, set: &Bdd) -> Going<State> {
        let next = self.successors(state, steps, set)?;
        Ok(self.diagrams.solution(&next).into_iter().skip(1).step_by(2).collect())
    }

    /// A state that this one follows by a step that satisfies the conditions. There must be one.
    pub fn previous_in(&mut self, state: &State, conditions: &[&Bdd]) -> Going<State> {
        let steps = self.steps_with(&self.only(state)?.substitute(&self.renamings[0])?, conditions)?;
        Ok(self.some_state(&steps))
    }
}
