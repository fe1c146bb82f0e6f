//! Images and preimages over a partitioned relation (Burch, Clarke and Long).

use super::attempts::Going;
use super::diagrams::{Bdd, Diagrams};
use crate::logic::Set;
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator, Function, FunctionSubst, Subst};

const CLUSTER_SIZE: usize = 1_500;

/// What the steps of a relation do with a variable.
#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    Changed,
    /// No step reads its present value, so sets of states leave it out.
    Hidden,
    /// Every step leaves it as it is.
    Kept,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Forwards,
    Backwards,
}

/// Whether an image or a preimage is rid of this diagram variable.
pub fn goes(treatments: &[Treatment], number: u32, direction: Direction) -> bool {
    match treatments[number as usize / 2] {
        Treatment::Changed => number % 2 == direction as u32,
        Treatment::Hidden => true,
        Treatment::Kept => false,
    }
}

/// A cluster of conjuncts, with the variables that no later one has.
struct Stage {
    cluster: Bdd,
    going: Bdd,
}

pub struct Relation {
    /// For each direction.
    schedules: [Vec<Stage>; 2],
    to_next: Subst<Bdd>,
    to_present: Subst<Bdd>,
    /// Values of hidden variables that all its steps have.
    selected: Bdd,
    /// From the next values of the kept variables to their present ones, if any is kept.
    unchanged: Option<Subst<Bdd>>,
}

/// Joins the conjuncts, in an order that lets variables go early and brings new ones in late. The variables that are
/// `outside` are not quantified within a cluster.
fn clusters(
    diagrams: &mut Diagrams,
    conjuncts: &[Bdd],
    treatments: &[Treatment],
    mut outside: Set<u32>,
) -> Going<Vec<Bdd>> {
    let mut open: Vec<(Bdd, Set<u32>)> = conjuncts.iter().map(|each| (each.clone(), Diagrams::support(each))).collect();
    let (mut uses, mut clusters) = (vec![0; 2 * treatments.len()], Vec::new());
    open.iter().flat_map(|each| &each.1).for_each(|&number| uses[number as usize] += 1);
    let (mut cluster, mut inside, mut met) = (diagrams.constant(true), Set::<u32>::default(), Set::default());
    while !open.is_empty() {
        let gain = |&number: &u32| match (goes(treatments, number, Direction::Forwards), met.contains(&number)) {
            (true, true) => 120 / uses[number as usize],
            (true, false) => 120 / uses[number as usize] - 40,
            (false, true) => 0,
            (false, false) => -20,
        };
        let best = (0..open.len()).rev().max_by_key(|&at| open[at].1.iter().map(gain).sum::<i32>());
        let (conjunct, support) = open.remove(best.unwrap_or(0));
        support.iter().for_each(|&number| uses[number as usize] -= 1);
        let is_local = |number: u32, outside: &Set<u32>| {
            treatments[number as usize / 2] == Treatment::Hidden
                && uses[number as usize] == 0
                && !outside.contains(&number)
        };
        let local = |outside: &Set<u32>| {
            diagrams.cube(support.iter().filter(|&&number| is_local(number, outside)).map(|&number| (number, true)))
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
        diagrams.tend()?;
    }
    clusters.push(cluster);
    Ok(clusters)
}

fn schedule(
    diagrams: &Diagrams,
    clusters: &[Bdd],
    treatments: &[Treatment],
    direction: Direction,
) -> Going<Vec<Stage>> {
    let mut last = vec![0; 2 * treatments.len()];
    for (at, cluster) in clusters.iter().enumerate() {
        Diagrams::support(cluster).into_iter().for_each(|number| last[number as usize] = at);
    }
    let stage = |(at, cluster): (usize, &Bdd)| {
        let going =
            (0..last.len() as u32).filter(|&number| last[number as usize] == at && goes(treatments, number, direction));
        Ok(Stage { cluster: cluster.clone(), going: diagrams.cube(going.map(|number| (number, true)))? })
    };
    clusters.iter().enumerate().map(stage).collect()
}

impl Relation {
    /// The steps that have the `selected` values and satisfy the conjuncts. `observed` are the conditions that may be
    /// put on them.
    pub fn new(
        diagrams: &mut Diagrams,
        selected: Bdd,
        conjuncts: &[Bdd],
        treatments: &[Treatment],
        observed: &[Bdd],
    ) -> Going<Relation> {
        let (kept, moving): (Vec<_>, Vec<_>) = (0..treatments.len()).partition(|&at| treatments[at] == Treatment::Kept);
        let mut relation = Relation {
            schedules: Default::default(),
            to_next: diagrams.renaming(&moving, 0)?,
            to_present: diagrams.renaming(&moving, 1)?,
            selected,
            unchanged: (!kept.is_empty()).then(|| diagrams.renaming(&kept, 1)).transpose()?,
        };
        let conjuncts = conjuncts.iter().map(|each| relation.narrowed(each)).collect::<Going<Vec<Bdd>>>()?;
        let outside = observed.iter().flat_map(Diagrams::support).collect();
        let mut clusters = clusters(diagrams, &conjuncts, treatments, outside)?;
        let forwards = schedule(diagrams, &clusters, treatments, Direction::Forwards)?;
        clusters.reverse();
        relation.schedules = [forwards, schedule(diagrams, &clusters, treatments, Direction::Backwards)?];
        Ok(relation)
    }

    /// What a condition on steps says of those of this relation, in the variables that its clusters have.
    pub fn narrowed(&self, condition: &Bdd) -> Going<Bdd> {
        let selected = condition.restrict(&self.selected)?;
        Ok(self.unchanged.as_ref().map_or(Ok(selected.clone()), |unchanged| selected.substitute(unchanged))?)
    }

    /// From now on, preimages need be right within these states only.
    pub fn keep_to(&mut self, reached: &Bdd) -> Going<()> {
        for stage in &mut self.schedules[Direction::Backwards as usize] {
            stage.cluster = Diagrams::simplified(&stage.cluster, reached)?;
        }
        Ok(())
    }

    /// The narrowed condition that a step leads into the set.
    pub fn entering(&self, set: &Bdd) -> Going<Bdd> {
        Ok(set.substitute(&self.to_next)?)
    }

    fn product(&self, diagrams: &mut Diagrams, steps: &Bdd, direction: Direction) -> Going<Bdd> {
        self.schedules[direction as usize].iter().try_fold(steps.clone(), |diagram, stage| {
            diagrams.work_out(|| diagram.apply_exists(BooleanOperator::And, &stage.cluster, &stage.going))
        })
    }

    /// Where those of its steps lead that satisfy a narrowed condition.
    pub fn targets(&self, diagrams: &mut Diagrams, steps: &Bdd) -> Going<Bdd> {
        Ok(self.product(diagrams, steps, Direction::Forwards)?.substitute(&self.to_present)?)
    }

    /// Where those of its steps start that satisfy a narrowed condition.
    pub fn sources(&self, diagrams: &mut Diagrams, steps: &Bdd) -> Going<Bdd> {
        self.product(diagrams, steps, Direction::Backwards)
    }
}
