//! An invariant of few clauses, where the reachable states are known in a form that is hard to certify.
//!
//! A state that stands in the way of the induction cannot be reachable. It is widened as far as that stays so, and
//! excluded; and then the same is done for the states that lead to it.

use super::cubes::Cube;
use super::frames::{Frames, Stopped};
use crate::engine::Deadline;
use crate::engine::machine::Machine;
use crate::kernel::{Fragment, Lit, Node};

pub struct Distiller {
    /// Frame 1 is the invariant so far.
    frames: Frames,
    /// The cubes that a step from the invariant may still lead into.
    open: Vec<Cube>,
}

/// Whether some reachable state gives these values to these variables.
pub type Oracle<'a> = dyn FnMut(&[(u32, bool)]) -> bool + 'a;

impl Distiller {
    pub fn new(machine: Machine, deadline: &Deadline) -> Distiller {
        let mut frames = Frames::new(machine, false, deadline);
        frames.add_frame();
        Distiller { frames, open: Vec::new() }
    }

    pub fn work(&self) -> u64 {
        self.frames.work()
    }

    /// Adds a clause, or finds that one is kept by every step. Gives the invariant once it is complete.
    pub fn step(&mut self, meets: &mut Oracle<'_>) -> Result<Option<Fragment>, Stopped> {
        let target = self.open.last().cloned();
        match &target {
            Some(cube) if !self.frames.excluded[1].contains(cube) => _ = self.open.pop(),
            Some(cube) => match self.frames.try_exclude(2, cube)? {
                Some(core) => {
                    self.open.pop();
                    self.frames.exclude(1, core);
                }
                None => self.exclude_predecessor(Some(cube), meets)?,
            },
            None if self.frames.has_bad_step()? => self.exclude_predecessor(None, meets)?,
            None => return Ok(Some(self.frames.invariant(1))),
        }
        Ok(None)
    }

    fn exclude_predecessor(&mut self, target: Option<&[Lit]>, meets: &mut Oracle<'_>) -> Result<(), Stopped> {
        let mut cube = self.frames.predecessor(target);
        let value = |lit: &Lit| match self.frames.machine.circuit().node(lit.node()) {
            Node::Bit { variable, .. } => Some((*variable, !lit.is_negated())),
            _ => None,
        };
        let mut is_reachable = |cube: &[Lit]| meets(&Vec::from_iter(cube.iter().filter_map(value)));
        if is_reachable(&cube) {
            return Err(Stopped);
        }
        for lit in self.frames.least_active_first(&cube) {
            let wider = Vec::from_iter(cube.iter().copied().filter(|&other| other != lit));
            cube = if is_reachable(&wider) { cube } else { wider };
        }
        self.frames.note_activity(&cube);
        self.frames.exclude(1, cube.clone());
        self.open.push(cube);
        Ok(())
    }
}
