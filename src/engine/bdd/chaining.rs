//! Chaining (Roig, Cortadella and Pastor), for systems in which processes take turns.
//!
//! A few free variables say whose turn it is, and each process changes little. So each gets a small relation of its own,
//! and goes on from all that the ones before it have found. That takes far fewer images than a search by distance does.

use super::attempts::Going;
use super::diagrams::{Bdd, Diagrams};
use super::relation::{Relation, Treatment};
use crate::logic::Set;
use oxidd::{BooleanFunction, Function};

const MOST_SELECTORS: usize = 5;

/// The diagram variables that seem to say whose turn it is: they are free in each step, and many conjuncts read them.
fn selectors(conjuncts: &[Bdd], treatments: &[Treatment]) -> Vec<u32> {
    let mut uses = vec![0; 2 * treatments.len()];
    conjuncts.iter().flat_map(Diagrams::support).for_each(|number| uses[number as usize] += 1);
    let is_selector =
        |&number: &usize| treatments[number / 2] == Treatment::Hidden && 3 * uses[number] > conjuncts.len();
    let mut found = Vec::from_iter((0..uses.len()).filter(is_selector));
    found.sort_by_key(|&number| std::cmp::Reverse(uses[number]));
    found.into_iter().take(MOST_SELECTORS).map(|number| number as u32).collect()
}

/// The variables that a conjunct leaves as they are.
fn kept_by(diagrams: &Diagrams, conjunct: &Bdd) -> Going<Vec<usize>> {
    let (support, mut kept) = (Diagrams::support(conjunct), Vec::new());
    for &number in support.iter().filter(|&&number| number % 2 == 0 && support.contains(&(number + 1))) {
        let changes = diagrams.variable(number)?.xor(&diagrams.variable(number + 1)?)?;
        kept.extend((!conjunct.and(&changes)?.satisfiable()).then_some(number as usize / 2));
    }
    Ok(kept)
}

/// The steps with some values of the selectors.
struct Turn {
    selected: Bdd,
    conjuncts: Vec<Bdd>,
    kept: Set<usize>,
}

/// The different turns, if they leave a good part of the variables as they are.
fn turns(diagrams: &mut Diagrams, conjuncts: &[Bdd], treatments: &[Treatment]) -> Going<Option<Vec<Turn>>> {
    let (selectors, mut turns) = (selectors(conjuncts, treatments), Vec::new());
    if selectors.is_empty() {
        return Ok(None);
    }
    for values in 0..1 << selectors.len() {
        let literals = selectors.iter().enumerate().map(|(at, &number)| (number, values >> at & 1 == 1));
        let selected = diagrams.cube(literals)?;
        let conjuncts = conjuncts.iter().map(|each| Ok(each.restrict(&selected)?)).collect::<Going<Vec<Bdd>>>()?;
        if conjuncts.iter().all(Bdd::satisfiable) {
            let kept = conjuncts.iter().map(|each| kept_by(diagrams, each)).collect::<Going<Vec<_>>>()?;
            turns.push(Turn { selected, conjuncts, kept: kept.into_iter().flatten().collect() });
        }
        diagrams.tend()?;
    }
    let kept: usize = turns.iter().map(|turn| turn.kept.len()).sum();
    Ok((3 * kept > turns.len() * treatments.len()).then_some(turns))
}

/// Relations that together have the steps of the conjuncts: one for each process, or else one for all.
pub fn relations(
    diagrams: &mut Diagrams,
    conjuncts: &[Bdd],
    treatments: &[Treatment],
    observed: &[Bdd],
) -> Going<Vec<Relation>> {
    let whole = Turn { selected: diagrams.constant(true), conjuncts: conjuncts.to_vec(), kept: Set::default() };
    let turns = turns(diagrams, conjuncts, treatments)?.unwrap_or(vec![whole]);
    let relation = |turn: Turn| {
        let mut treatments = treatments.to_vec();
        turn.kept.iter().for_each(|&at| treatments[at] = Treatment::Kept);
        Relation::new(diagrams, turn.selected, &turn.conjuncts, &treatments, observed)
    };
    turns.into_iter().map(relation).collect()
}

/// The least set that has `from`, and all that `step` gives for a relation and a part of the set. The search ends early
/// if it comes to `bound`, beyond which `step` must give nothing.
pub fn saturated(
    relations: &[Relation],
    from: &Bdd,
    bound: &Bdd,
    mut step: impl FnMut(&Relation, &Bdd) -> Going<Bdd>,
) -> Going<Bdd> {
    // For each relation, the states that it has gone on from.
    let (mut all, mut done) = (from.clone(), vec![from.xor(from)?; relations.len()]);
    while all != *bound && done.iter().any(|set| *set != all) {
        for (relation, done) in relations.iter().zip(&mut done) {
            if *done != all {
                let new = done.imp_strict(&all)?;
                let more = all.or(&step(relation, if all.node_count() < new.node_count() { &all } else { &new })?)?;
                *done = std::mem::replace(&mut all, more);
            }
        }
    }
    Ok(all)
}
