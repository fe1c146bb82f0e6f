//! The cells of a scan, each with its value so far, and branching over them.

use super::Scan;
use crate::front::Read;
use crate::front::terms::{choose, plus, truth_of};
use crate::logic::{Map, Role, Set, Signal, Span, Term, Type, variables};

/// When a signal goes into the module.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    Always,
    /// If a script may name it, or something reads it.
    ForScripts,
    /// If something reads it. No script can name it.
    IfRead,
}

pub struct Cell {
    pub value: Term,
    pub ty: Type,
    /// `None` if it does not outlast the scan.
    pub signal: Option<(Signal, Keep)>,
    /// It can be read after the branch in which it was made.
    lasts: bool,
}

impl<'p> Scan<'p> {
    pub(super) fn temporary(&mut self, value: Term, lasts: bool) -> usize {
        self.cells.push(Cell { value, ty: value.ty().clone(), signal: None, lasts });
        self.cells.len() - 1
    }

    /// The cell of the signal with this name, which is made if it is new. A state shows the inputs of the scan that
    /// led to it, so a scan reads the next value of an input.
    pub(super) fn signal(&mut self, name: String, ty: Type, role: Role, keep: Keep, span: Span) -> usize {
        if let Some(&cell) = self.by_name.get(&name.to_lowercase()) {
            return cell;
        }
        let zero = crate::logic::Value::Number(0.into());
        let first = if ty.contains(&zero) { Some(zero) } else { ty.sample() }.map(|value| Term::of(&value, &ty));
        let variable = Term::variable(&*name, ty, role);
        let (value, first) = match role {
            Role::Input => (variable.next(), None),
            Role::Param => (variable, None),
            _ => (variable, first),
        };
        self.by_name.insert(name.to_lowercase(), self.cells.len());
        self.names.extend((keep != Keep::IfRead).then_some((name, variable)));
        self.cells.push(Cell {
            value,
            ty: variable.ty().clone(),
            signal: Some((Signal { variable, first, span }, keep)),
            lasts: true,
        });
        self.cells.len() - 1
    }

    /// The signal of a cell that has one.
    pub(super) fn variable(&self, cell: usize) -> Term {
        self.cells[cell].signal.as_ref().map_or(self.get(cell), |signal| signal.0.variable)
    }

    /// Gives a cell its value before the first scan; or its value now, if it is no signal.
    pub(super) fn set_first(&mut self, cell: usize, value: Term) {
        match &mut self.cells[cell].signal {
            Some((signal, _)) => signal.first = signal.first.and(Some(value)),
            None => self.cells[cell].value = value,
        }
    }

    /// Makes a new cell grow by the time of each scan that starts while another is set.
    pub(super) fn make_stopwatch(&mut self, time: usize, running: usize) {
        let before = self.variable(time);
        if !before.has_role(Role::Input) {
            self.cells[time].value = choose(self.variable(running), plus(before, self.elapsed), before);
        }
    }

    pub(super) fn outlasts(&self, cell: usize) -> bool {
        self.cells[cell].lasts
    }

    pub(super) fn get(&self, cell: usize) -> Term {
        self.cells[cell].value
    }

    pub(super) fn set(&mut self, cell: usize, value: Term) {
        let old = std::mem::replace(&mut self.cells[cell].value, value);
        self.journal.extend((old != value).then_some((cell, old)));
    }

    /// Does the work and takes it back. Gives the values that it left in the cells that it wrote.
    pub(super) fn trial(&mut self, work: impl FnOnce(&mut Scan<'p>) -> Read<()>) -> Read<Map<usize, Term>> {
        let (mark, known) = (self.journal.len(), self.cells.len());
        work(self)?;
        let written =
            self.journal[mark..].iter().map(|entry| entry.0).filter(|&cell| cell < known || self.outlasts(cell));
        let left = written.map(|cell| (cell, self.get(cell))).collect();
        self.journal.drain(mark..).rev().for_each(|(cell, old)| self.cells[cell].value = old);
        Ok(left)
    }

    /// Gives each cell what one side left in it if the condition holds, and else what the other did.
    pub(super) fn join(&mut self, condition: Term, then: &Map<usize, Term>, otherwise: &Map<usize, Term>) {
        for &cell in then.keys().chain(otherwise.keys().filter(|cell| !then.contains_key(*cell))) {
            let [a, b] = [then, otherwise].map(|side| side.get(&cell).copied().unwrap_or(self.get(cell)));
            self.set(cell, choose(condition, a, b));
        }
    }

    pub(super) fn branch(
        &mut self,
        condition: Term,
        then: impl FnOnce(&mut Scan<'p>) -> Read<()>,
        otherwise: impl FnOnce(&mut Scan<'p>) -> Read<()>,
    ) -> Read<()> {
        match truth_of(condition) {
            Some(true) => then(self),
            Some(false) => otherwise(self),
            None => {
                let (then, otherwise) = (self.trial(then)?, self.trial(otherwise)?);
                self.join(condition, &then, &otherwise);
                Ok(())
            }
        }
    }

    /// Does the work if the condition holds. The result means something only then.
    pub(super) fn when<T>(&mut self, condition: Term, work: impl FnOnce(&mut Scan<'p>) -> Read<T>) -> Read<Option<T>> {
        let mut result = None;
        self.branch(condition, |scan| work(scan).map(|value| result = Some(value)), |_| Ok(()))?;
        Ok(result)
    }

    /// The signals of the module, each with its value after the scan if the program sets it.
    pub fn signals(&self, for_a_script: bool) -> Vec<(Signal, Option<Term>)> {
        let all = self.cells.iter().filter_map(|cell| {
            cell.signal.as_ref().map(|(signal, keep)| (signal.variable, (signal, *keep, cell.value)))
        });
        let all: Map<Term, (&Signal, Keep, Term)> = all.collect();
        let is_wanted = |keep: Keep| keep == Keep::Always || (keep == Keep::ForScripts && for_a_script);
        let mut kept: Set<Term> =
            all.iter().filter(|(_, each)| is_wanted(each.1)).map(|(&variable, _)| variable).collect();
        kept.extend(variables(self.watches.values().map(|watch| self.get(watch.0))));
        let mut done = 0;
        while done < kept.len() {
            let read = variables(kept[done..].iter().filter_map(|variable| Some(all.get(variable)?.2)));
            done = kept.len();
            kept.extend(read);
        }
        let signal =
            |&(signal, _, value): &(&Signal, Keep, Term)| (Signal { ..*signal }, signal.first.and(Some(value)));
        all.values().filter(|each| kept.contains(&each.0.variable)).map(signal).collect()
    }
}
