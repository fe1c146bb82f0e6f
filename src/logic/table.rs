//! Terms as a table of rows, the form in which they are stored and hashed.

use super::{IllTyped, MAX_DEPTH, Op, Set, Term};
use serde::{Deserialize, Serialize};

/// An operator on the terms of earlier rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TermRow {
    pub op: Op,
    pub operands: Vec<u32>,
}

#[derive(Default)]
pub struct TermTable {
    terms: Set<Term>,
    pub rows: Vec<TermRow>,
}

impl TermTable {
    /// The row of a term, which is added if it is new.
    pub fn row(&mut self, term: Term) -> u32 {
        if let Some(row) = self.terms.get_index_of(&term) {
            return row as u32;
        }
        let operands = term.operands().iter().map(|&operand| self.row(operand)).collect();
        self.rows.push(TermRow { op: term.op().clone(), operands });
        self.terms.insert_full(term).0 as u32
    }

    /// Adds the term of each row to those of the rows before. Rows may come from anywhere, so their nesting and the
    /// size of their types are limited.
    pub fn read(mut terms: Vec<Term>, rows: &[TermRow]) -> Result<Vec<Term>, IllTyped> {
        for row in rows {
            let operands: Option<Vec<Term>> =
                row.operands.iter().map(|&row| terms.get(row as usize).copied()).collect();
            let term = Term::exact(row.op.clone(), &operands.ok_or(IllTyped)?)?;
            if term.depth() > 2 * MAX_DEPTH || term.has_huge_numbers() {
                return Err(IllTyped);
            }
            terms.push(term);
        }
        Ok(terms)
    }
}
