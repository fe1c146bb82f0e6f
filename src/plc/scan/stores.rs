//! Notes where a scan sets each variable and in which branch, so that a counterexample can point to the line. Nothing that
//! is proved depends on this.

use super::Scan;
use crate::annotated::{Store, Stores};
use crate::logic::{Span, Term};
use crate::plc::program::Address;

#[derive(Default)]
pub struct Log {
    /// The branch that the scan is in.
    branch: Option<usize>,
    cells: Vec<(Address, Span, Option<usize>)>,
    stores: Stores,
}

impl Scan<'_> {
    /// Does work that a scan comes to under a condition; or, with none, work that no scan does as such.
    pub(super) fn logged<T>(&mut self, condition: Option<Term>, work: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, log) = (self.log.branch, &mut self.log);
        let marks = (log.cells.len(), log.stores.tokens.len(), log.stores.branches.len());
        log.branch = Some(marks.2);
        log.stores.branches.push((outer, condition.unwrap_or(Term::truth(false))));
        let (result, log) = (work(self), &mut self.log);
        if condition.is_none() || (log.cells.len(), log.stores.tokens.len()) == (marks.0, marks.1) {
            log.cells.truncate(marks.0);
            log.stores.tokens.truncate(marks.1);
            log.stores.branches.truncate(marks.2);
        }
        log.branch = outer;
        result
    }

    /// What a standard block sets is set by its call.
    pub(super) fn log_store(&mut self, cell: Address, span: Span) {
        let standard = self.frames.iter().find(|frame| self.program.routines[frame.routine].is_standard);
        let span = standard.map_or(span, |frame| frame.called_at);
        if cell < self.program.extent() && !self.is_starting && span.start < span.end {
            self.log.cells.push((cell, span, self.log.branch));
        }
    }

    /// `ready` is the cell that has the token of the step.
    pub(super) fn log_second_token(&mut self, ready: Address, condition: Term) {
        if condition != Term::truth(false) && ready < self.program.extent() {
            let name = self.cell_name(ready, &self.traits(ready));
            let name = name.strip_prefix(&format!("{}.", self.setting.own)).unwrap_or(&name);
            let stores = &mut self.log.stores;
            stores.tokens.push((name.rsplit_once('.').map_or(name, |(step, _)| step).into(), stores.branches.len()));
            stores.branches.push((self.log.branch, condition));
        }
    }

    pub(super) fn stores(&mut self) -> Stores {
        let Log { cells, stores, .. } = std::mem::take(&mut self.log);
        let store = |(cell, span, branch)| Some(Store { signal: *self.outcome.of_cells.get(&cell)?, span, branch });
        Stores { all: cells.into_iter().filter_map(store).collect(), ..stores }
    }
}
