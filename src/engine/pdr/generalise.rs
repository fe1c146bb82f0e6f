//! Makes an excluded cube as wide as it can be while it stays excluded.

use super::cubes::{Cube, Cubes};
use super::frames::{Frames, Stopped};
use crate::engine::arithmetic::{Inequality, Linear, Number};
use crate::kernel::Lit;
use rustc_hash::FxHashMap;

/// A lemma chases a number once its constants have changed so often.
const CHASE: u64 = 2;
const MAX_SUMS: usize = 6;
const MAX_THRESHOLDS: usize = 8;

/// The lemmas of one shape so far.
#[derive(Clone, Default)]
struct Earlier {
    /// How often the constants have changed.
    count: u64,
    /// Those of the last.
    bounds: Vec<Inequality>,
}

/// The lemmas with bounds, by their latches and sums.
#[derive(Default)]
pub struct Shapes(FxHashMap<(Cube, Vec<Linear>), Earlier>);

impl Shapes {
    fn note(&mut self, cubes: &Cubes, cube: &[Lit]) -> Option<Earlier> {
        let mut bounds = Vec::from_iter(cube.iter().filter_map(|&lit| cubes.bound(lit)).cloned());
        bounds.first()?;
        bounds.sort_by(|a, b| a.sum.terms.cmp(&b.sum.terms));
        let sums =
            bounds.iter().map(|bound| Linear { terms: bound.sum.terms.clone(), constant: Number::ZERO }).collect();
        let known =
            self.0.entry((cube.iter().copied().filter(|&lit| cubes.bound(lit).is_none()).collect(), sums)).or_default();
        let count = known.count + u64::from(known.bounds != bounds);
        Some(std::mem::replace(known, Earlier { count, bounds }))
    }
}

impl Frames {
    /// Drops literals, the least active first.
    pub fn generalise(&mut self, frame: usize, mut cube: Cube, with_help: bool) -> Result<Cube, Stopped> {
        let mut kept = Vec::new();
        for lit in self.least_active_first(&cube) {
            if cube.len() > 1 && cube.contains(&lit) {
                let smaller = cube.iter().copied().filter(|&other| other != lit).collect();
                match self.narrow(frame, smaller, &kept, with_help)? {
                    Some(smaller) => cube = smaller,
                    None => kept.push(lit),
                }
            }
        }
        Ok(cube)
    }

    /// Looks for an excluded cube within this one that has the `kept` literals. A state that stands in the way is
    /// excluded first if it can be (a counterexample to generalisation, after Hassan, Bradley and Somenzi), and is
    /// otherwise taken into the cube.
    fn narrow(&mut self, frame: usize, mut cube: Cube, kept: &[Lit], with_help: bool) -> Result<Option<Cube>, Stopped> {
        let mut helps = 0;
        while !cube.is_empty() && !self.has_first_state(&cube)? {
            if let Some(core) = self.try_exclude(frame, &cube)? {
                return Ok(Some(core));
            }
            let shared = self.holding(&cube);
            if with_help && helps < 3 && frame > 1 {
                let obstacle = self.predecessor(Some(&cube));
                if !self.has_first_state(&obstacle)?
                    && let Some(core) = self.try_exclude(frame - 1, &obstacle)?
                {
                    let lemma = self.generalise(frame - 1, core, false)?;
                    self.exclude_furthest(frame - 1, lemma)?;
                    helps += 1;
                    continue;
                }
            }
            if shared.len() == cube.len() || kept.iter().any(|lit| cube.contains(lit) && !shared.contains(lit)) {
                break;
            }
            (cube, helps) = (shared, 0);
        }
        Ok(None)
    }

    /// The cube with one bound in place of some literals, if that is excluded too.
    fn replaced(&mut self, frame: usize, cube: &[Lit], old: &[Lit], new: &Inequality) -> Result<Option<Cube>, Stopped> {
        let new = self.cubes.literal(&mut self.machine, new);
        let mut wider = Vec::from_iter(cube.iter().copied().filter(|lit| !old.contains(lit)).chain([new]));
        wider.sort_unstable();
        wider.dedup();
        if new.node() == Lit::FALSE.node() || wider == cube || self.has_first_state(&wider)? {
            return Ok(None);
        }
        self.try_exclude(frame, &wider)
    }

    /// Sums of bounds of the cube that may stand for them: those that conflicts have used, which are interpolants, and
    /// then the plain sums of two.
    fn sums(&self, cube: &[Lit]) -> Vec<Vec<(Lit, Number)>> {
        let atoms = Vec::from_iter(cube.iter().copied().filter(|&lit| self.cubes.bound(lit).is_some()));
        let own = |(primed, factor): &(Lit, Number)| {
            Some((*atoms.iter().find(|&&lit| self.cubes.primed(lit) == *primed)?, factor.clone()))
        };
        let used = self.combinations.iter().rev().filter_map(|used| used.iter().map(own).collect::<Option<Vec<_>>>());
        let pairs = (0..atoms.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let pairs = pairs.map(|pair| pair.map(|at| (atoms[at], Number::ONE)).into());
        let mut found = Vec::new();
        for mut sum in used.chain(pairs) {
            sum.sort();
            if !found.contains(&sum) && found.len() < MAX_SUMS {
                found.push(sum);
            }
        }
        found
    }

    /// Adds bounds up, so that `x > 3 && y <= 3` can become `x > y`.
    fn combine(&mut self, frame: usize, mut cube: Cube) -> Result<Cube, Stopped> {
        'again: loop {
            for parts in self.sums(&cube) {
                let mut total = Inequality { sum: Linear::default(), strict: false };
                for (bound, factor) in parts.iter().filter_map(|(lit, factor)| Some((self.cubes.bound(*lit)?, factor)))
                {
                    total =
                        Inequality { sum: total.sum.plus(factor, &bound.sum), strict: total.strict || bound.strict };
                }
                if let Some(wider) =
                    self.replaced(frame, &cube, &Vec::from_iter(parts.iter().map(|part| part.0)), &total)?
                {
                    cube = wider;
                    continue 'again;
                }
            }
            return Ok(cube);
        }
    }

    /// Cubes to try instead of one whose bounds keep moving, the boldest first: without those bounds, and then with one of
    /// them moved out to 0 or to a constant that the system has for its sum.
    fn conjectures(&mut self, cube: &[Lit], last: &[Inequality]) -> Vec<Cube> {
        let moves = |lit: Lit| Some((lit, self.cubes.bound(lit).filter(|bound| !last.contains(bound))?.clone()));
        let moving = Vec::from_iter(cube.iter().copied().filter_map(moves));
        let mut found = vec![Vec::from_iter(cube.iter().copied().filter(|&lit| moves(lit).is_none()))];
        for (lit, bound) in moving {
            let mentioned = self.thresholds.iter().filter(|own| own.terms == bound.sum.terms);
            let with = |constant: Number| {
                let sum = Linear { terms: bound.sum.terms.clone(), constant };
                [true, false].map(|strict| Inequality { sum: sum.clone(), strict })
            };
            let mut looser =
                Vec::from_iter(mentioned.map(|own| own.constant.clone()).chain([Number::ZERO]).flat_map(with));
            looser.retain(|own| !own.tightens(&bound));
            looser.sort_by(|a, b| b.tightness().cmp(&a.tightness()));
            for candidate in looser.iter().take(MAX_THRESHOLDS).rev() {
                let new = self.cubes.literal(&mut self.machine, candidate);
                let mut wider = Vec::from_iter(cube.iter().map(|&own| if own == lit { new } else { own }));
                wider.sort_unstable();
                found.push(wider);
            }
        }
        found.retain(|own| !own.is_empty() && own != cube);
        found
    }

    /// Excludes a cube from this frame and from as many later ones as it can. Gives the last of them.
    ///
    /// A lemma with bounds is mostly best as it is. But one that comes back with other constants chases a number, and
    /// may do so for ever. Then its bounds are added up, and wider cubes are conjectured (global guidance, after
    /// Krishnan, Chen, Shoham and Gurfinkel).
    pub fn exclude_furthest(&mut self, frame: usize, cube: Cube) -> Result<usize, Stopped> {
        let (mut frame, mut cube) = self.pushed(frame, cube)?;
        if let Some(earlier) = self.shapes.note(&self.cubes, &cube).filter(|earlier| earlier.count >= CHASE) {
            if earlier.count > CHASE && earlier.count.is_power_of_two() {
                self.conjectured = self.conjectures(&cube, &earlier.bounds);
            }
            let combined = self.combine(frame, cube)?;
            (frame, cube) = self.pushed(frame, combined)?;
        }
        self.combinations.clear();
        self.note_activity(&cube);
        self.exclude(frame, cube);
        Ok(frame)
    }

    fn pushed(&mut self, mut frame: usize, mut cube: Cube) -> Result<(usize, Cube), Stopped> {
        while frame < self.top()
            && let Some(core) = self.try_exclude(frame + 1, &cube)?
        {
            (frame, cube) = (frame + 1, core);
        }
        Ok((frame, cube))
    }
}
