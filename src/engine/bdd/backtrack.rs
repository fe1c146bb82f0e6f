//! A fair lasso from images alone. It is traced backwards, a state at a time, which costs far less than preimages of
//! sets do.

use super::attempts::Going;
use super::diagrams::Bdd;
use super::space::{Space, State};
use crate::logic::Set;
use oxidd::BooleanFunction;

impl Space {
    /// The states by their distance from a set, up to the nearest that meet the goal.
    fn rings(&mut self, from: &Bdd, goal: &Bdd) -> Going<Vec<Bdd>> {
        let (mut rings, mut all, mut new) = (Vec::new(), from.clone(), from.clone());
        while new.satisfiable() {
            rings.push(new.clone());
            if new.and(goal)?.satisfiable() {
                break;
            }
            new = all.imp_strict(&self.after(&new)?)?;
            all = all.or(&new)?;
        }
        Ok(rings)
    }

    /// Extends a path, which is written from its end, back to the first ring.
    fn back_through(&mut self, rings: &[Bdd], path: &mut Vec<State>) -> Going<()> {
        let distance = rings.iter().position(|ring| Space::has(ring, &path[path.len() - 1])).unwrap_or(0);
        for ring in rings[..distance].iter().rev() {
            path.push(self.previous_in(&path[path.len() - 1], &[ring])?);
        }
        Ok(())
    }

    /// A path from a first state, and the start of its loop, in which a round is completed. `lasting` must be just what
    /// can be reached from itself after a round, so the way back from any of its states has rounds without end.
    pub fn lasso_through(&mut self, lasting: &Bdd, round: &Bdd) -> Going<(Vec<State>, usize)> {
        let (always, never) = (self.diagrams.constant(true), self.diagrams.constant(false));
        let beyond = self.after(&lasting.and(round)?)?;
        let rings = self.rings(&beyond, &never)?;
        let (mut back, mut met) = (vec![self.some_state(&beyond)], Set::default());
        let repeated = loop {
            back.push(self.previous_in(&back[back.len() - 1], &[lasting, round])?);
            self.back_through(&rings, &mut back)?;
            let last = back[back.len() - 1].clone();
            if let Some(state) = met.replace(last) {
                break state;
            }
        };
        let end = back.iter().position(|state| *state == repeated).unwrap_or(0);
        let mut cycle = Vec::from_iter(back.drain(end + 1..).rev());

        let on_cycle = cycle.iter().try_fold(never, |all, state| Going::Ok(all.or(&self.only(state)?)?))?;
        let rings = self.rings(&self.first.clone(), &on_cycle)?;
        let entry = cycle.iter().position(|state| Space::has(&rings[rings.len() - 1], state)).unwrap_or(0);
        cycle.rotate_left(entry);
        let mut stem = vec![cycle[0].clone()];
        self.back_through(&rings, &mut stem)?;
        stem.reverse();

        // What no step reads is filled in going forwards. Steps that can complete a round do so.
        let mut path = vec![self.first_in(&self.only(&stem[0])?)?];
        for state in stem[1..].iter().chain(&cycle[1..]).chain(&cycle[..1]) {
            let (last, only) = (&path[path.len() - 1], self.only(state)?);
            let completes = self.successors(last, round, &only)?.satisfiable();
            path.push(self.next_in(last, if completes { round } else { &always }, &only)?);
        }
        path.push(path[stem.len()].clone());
        Ok((path, stem.len()))
    }
}
