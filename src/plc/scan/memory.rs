//! The cells of a scan, each with its value so far, and branching over them.

use super::Scan;
use crate::front::Read;
use crate::logic::terms::{choose, literal, real, truth_of};
use crate::logic::{Map, Term, Type};
use crate::plc::program::{Address, Cell, Scalar};

/// From here on lie Booleans that belong to the whole scan: its flags and its findings.
pub const FINDINGS: Address = 1 << 60;
/// And from here on the values of its taps.
pub const TAPS: Address = 1 << 61;

impl<'a> Scan<'a> {
    /// A cell of the scan's own, which lasts as long as the branch in which it is made.
    pub(super) fn temporary(&mut self, value: Term) -> Address {
        self.top += 1;
        self.cells.insert(self.top - 1, value);
        self.top - 1
    }

    /// The static or the variables of a call in which a cell lies. `None` if that call is over.
    pub(super) fn holder(&self, cell: Address) -> Option<Cell<'a>> {
        if cell < self.program.extent() {
            return Some(self.program.whole(self.program.static_at(cell)));
        }
        let frame = &self.frames[self.frames.partition_point(|frame| frame.locals <= cell).checked_sub(1)?];
        let ty = self.program.routines[frame.routine].locals;
        self.program.cells(frame.locals, ty).contains(&cell).then_some(Cell {
            address: frame.locals,
            ty,
            field: None,
            index: 0,
        })
    }

    /// The parts that hold a cell, from the outermost to the cell itself.
    pub(super) fn path(&self, cell: Address) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        let program = self.program;
        self.holder(cell).into_iter().flat_map(move |whole| program.descend(whole, cell))
    }

    pub(super) fn scalar_at(&self, cell: Address) -> Scalar {
        self.path(cell).last().map_or(Scalar::Bool, |own| self.program.scalar(own.ty).unwrap_or(Scalar::Opaque))
    }

    pub(super) fn in_logic(&self, scalar: Scalar) -> Type {
        let int = match scalar {
            Scalar::Bool => return Type::Bool,
            Scalar::Real(_) | Scalar::Time(_) => return Type::Real,
            Scalar::Int(int) => int,
            Scalar::Enum(index) if self.program.enums[index].is_numeric => self.program.enums[index].base,
            Scalar::Enum(index) => {
                return Type::Enum(
                    self.program.enums[index].values.iter().map(|value| value.0.as_str().into()).collect(),
                );
            }
            Scalar::Pointer | Scalar::Opaque => return Type::Range(0.into(), 0.into()),
        };
        let (low, high) = int.ends();
        Type::Range(low, high)
    }

    pub(super) fn member(&self, index: usize, position: usize) -> Term {
        let (name, number) = &self.program.enums[index].values[position];
        if self.program.enums[index].is_numeric { Term::int(number.clone()) } else { literal(name) }
    }

    /// The value of a cell that is given none.
    pub(super) fn zero(&self, scalar: Scalar) -> Term {
        match scalar {
            Scalar::Bool => Term::truth(false),
            Scalar::Real(_) | Scalar::Time(_) => real(0),
            Scalar::Enum(index) => self.member(index, 0),
            _ => Term::int(0),
        }
    }

    /// The value of a cell, which no term is about to be made of.
    pub(super) fn peek(&mut self, cell: Address) -> Term {
        match self.cells.get(&cell) {
            Some(&value) => value,
            None if cell < self.program.extent() => self.before(cell),
            None => self.zero(self.scalar_at(cell)),
        }
    }

    pub(super) fn get(&mut self, cell: Address) -> Term {
        let value = self.peek(cell);
        if !self.unread.is_empty() {
            self.unread.remove(&value);
        }
        value
    }

    pub(super) fn set(&mut self, cell: Address, value: Term) {
        let old = self.cells.insert(cell, value);
        if old != Some(value) {
            self.journal.push((cell, old));
        }
    }

    /// Does the work and takes it back. Gives the values that it left in the cells that outlast it. `taken` is the
    /// condition under which a scan does this work, if one does.
    pub(super) fn trial(
        &mut self,
        taken: Option<Term>,
        work: impl FnOnce(&mut Scan<'a>) -> Read<()>,
    ) -> Read<Map<Address, Term>> {
        let (mark, top) = (self.journal.len(), self.top);
        self.branches += 1;
        self.logged(taken, work)?;
        self.branches -= 1;
        let written = self.journal[mark..].iter().map(|entry| entry.0).filter(|&cell| cell < top || cell >= FINDINGS);
        let left = written.map(|cell| (cell, self.cells[&cell])).collect();
        for (cell, old) in self.journal.drain(mark..).rev() {
            match old {
                Some(old) => self.cells.insert(cell, old),
                None => self.cells.remove(&cell),
            };
        }
        Ok(left)
    }

    /// Gives each cell what one side left in it if the condition holds, and else what the other did.
    pub(super) fn join(&mut self, condition: Term, then: &Map<Address, Term>, otherwise: &Map<Address, Term>) {
        self.work += then.len() + otherwise.len();
        for &cell in then.keys().chain(otherwise.keys().filter(|cell| !then.contains_key(*cell))) {
            let [a, b] = [then, otherwise].map(|side| side.get(&cell).copied().unwrap_or_else(|| self.peek(cell)));
            let is_free = |value: &Term| self.unread.contains(value);
            self.set(cell, if is_free(&a) && is_free(&b) { a } else { choose(condition, a, b) });
        }
    }

    pub(super) fn branch(
        &mut self,
        condition: Term,
        then: impl FnOnce(&mut Scan<'a>) -> Read<()>,
        otherwise: impl FnOnce(&mut Scan<'a>) -> Read<()>,
    ) -> Read<()> {
        match truth_of(condition) {
            Some(true) => then(self),
            Some(false) => otherwise(self),
            None => {
                let (then, otherwise) =
                    (self.trial(Some(condition), then)?, self.trial(Some(condition.negated()), otherwise)?);
                self.join(condition, &then, &otherwise);
                Ok(())
            }
        }
    }

    /// Does the work if the condition holds. The result means something only then.
    pub(super) fn when<T>(&mut self, condition: Term, work: impl FnOnce(&mut Scan<'a>) -> Read<T>) -> Read<Option<T>> {
        let mut result = None;
        self.branch(condition, |scan| work(scan).map(|value| result = Some(value)), |_| Ok(()))?;
        Ok(result)
    }
}
