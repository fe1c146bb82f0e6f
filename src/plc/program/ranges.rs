//! Sets of cells, kept as ranges since a variable can have very many.

use std::collections::BTreeMap;
use std::ops::Range;

/// The start and the end of each range. No two touch.
#[derive(Clone, Default)]
pub struct Ranges(BTreeMap<usize, usize>);

impl Ranges {
    pub fn contains(&self, cell: usize) -> bool {
        self.meets(&(cell..cell + 1))
    }

    pub fn meets(&self, cells: &Range<usize>) -> bool {
        self.0.range(..cells.end).next_back().is_some_and(|(_, &end)| end > cells.start)
    }

    /// Gives whether a cell is new.
    pub fn insert(&mut self, Range { mut start, mut end }: Range<usize>) -> bool {
        if start >= end || self.0.range(..=start).next_back().is_some_and(|(_, &known)| known >= end) {
            return false;
        }
        while let Some((&from, &to)) = self.0.range(..=end).next_back().filter(|&(_, &to)| to >= start) {
            (start, end) = (start.min(from), end.max(to));
            self.0.remove(&from);
        }
        self.0.insert(start, end);
        true
    }

    pub fn iter(&self) -> impl Iterator<Item = Range<usize>> {
        self.0.iter().map(|(&start, &end)| start..end)
    }
}

impl Extend<Range<usize>> for Ranges {
    fn extend<I: IntoIterator<Item = Range<usize>>>(&mut self, ranges: I) {
        ranges.into_iter().for_each(|range| _ = self.insert(range));
    }
}
