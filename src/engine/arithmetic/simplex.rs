//! The simplex method for bounds that come and go (Dutertre and de Moura).
//!
//! Each sum that has a bound is a slack variable. The tableau gives the basic variables in terms of the others, which
//! always keep to their bounds. The row of a slack with no bound is dropped rather than kept up to date, and is worked
//! out again when it gets one.

use super::{Number, Point};

/// Variables with their factors, in order.
pub type Row = Vec<(usize, Number)>;

/// What bounds were asserted for, each with a factor. Together they add up to a falsehood.
pub type Conflict = Vec<(u32, Number)>;

/// After so many pivots in one check, Bland's rule takes over, under which it cannot cycle.
const FREE_PIVOTS: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    fn opposite(self) -> Side {
        if self == Side::Lower { Side::Upper } else { Side::Lower }
    }

    /// Whether the point lies past a limit on this side.
    fn is_past(self, point: &Point, limit: &Point) -> bool {
        if self == Side::Lower { point < limit } else { point > limit }
    }
}

struct Limit {
    at: Point,
    reason: u32,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Column,
    Basic,
    Dormant,
}

#[derive(Default)]
struct Variable {
    value: Point,
    limits: [Option<Limit>; 2],
    place: Place,
    /// For a slack, its sum.
    definition: Row,
    row: Row,
    /// The basic variables whose rows have this one.
    column: Vec<usize>,
    is_suspect: bool,
}

impl Variable {
    fn is_free(&self) -> bool {
        self.limits.iter().all(Option::is_none)
    }

    fn is_idle_slack(&self) -> bool {
        self.is_free() && !self.definition.is_empty()
    }

    fn broken(&self) -> Option<(Side, &Limit)> {
        let check = |side: Side| Some((side, self.limits[side as usize].as_ref()?));
        [Side::Lower, Side::Upper]
            .into_iter()
            .filter_map(check)
            .find(|(side, limit)| side.is_past(&self.value, &limit.at))
    }

    /// The limit that keeps it from moving towards this side.
    fn held_by(&self, side: Side) -> Option<&Limit> {
        self.limits[side as usize].as_ref().filter(|limit| limit.at == self.value)
    }
}

#[derive(Default)]
pub struct Simplex {
    variables: Vec<Variable>,
    /// Each limit that was replaced.
    trail: Vec<(usize, Side, Option<Limit>)>,
    /// The basic variables that may break their limits.
    suspects: Vec<usize>,
    spare: Row,
    pub work: u64,
}

fn factor_in(row: &Row, variable: usize) -> &Number {
    &row[row.partition_point(|entry| entry.0 < variable)].1
}

impl Simplex {
    /// A slack for a sum of variables that are none; or a plain variable, if the sum is empty.
    pub fn add_variable(&mut self, definition: Row) -> usize {
        let place = if definition.is_empty() { Place::Column } else { Place::Dormant };
        self.variables.push(Variable { definition, place, ..Variable::default() });
        self.variables.len() - 1
    }

    pub fn value(&self, variable: usize) -> Point {
        let own = &self.variables[variable];
        if own.place != Place::Dormant {
            return own.value.clone();
        }
        let mut total = Point::ZERO;
        own.definition.iter().for_each(|(other, factor)| total.add_times(factor, &self.variables[*other].value));
        total
    }

    pub fn limit(&self, variable: usize, side: Side) -> Option<&Point> {
        self.variables[variable].limits[side as usize].as_ref().map(|limit| &limit.at)
    }

    /// The variables that have a limit, some of them more than once.
    pub fn limited(&self) -> impl Iterator<Item = usize> {
        self.trail.iter().map(|entry| entry.0)
    }

    /// Whether it stands at a limit, and pins the solution down.
    pub fn is_tight(&self, variable: usize) -> bool {
        let own = &self.variables[variable];
        own.place == Place::Column && own.held_by(Side::Lower).or(own.held_by(Side::Upper)).is_some()
    }

    /// About how much memory the tableau holds. It can fill up, and then grows with the square of the variables.
    pub fn bytes(&self) -> u64 {
        let of = |own: &Variable| {
            size_of::<(usize, Number)>() * own.row.capacity() + size_of::<usize>() * own.column.capacity()
        };
        self.variables.iter().map(|own| (size_of::<Variable>() + of(own)) as u64).sum()
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the limits since the mark. The values stay.
    pub fn undo(&mut self, mark: usize) {
        for (variable, side, limit) in self.trail.drain(mark..).rev() {
            self.variables[variable].limits[side as usize] = limit;
        }
    }

    pub fn restrict(&mut self, variable: usize, side: Side, at: &Point, reason: u32) -> Result<(), Conflict> {
        let own = &mut self.variables[variable];
        self.work += 1;
        if own.limits[side as usize].as_ref().is_some_and(|known| !side.is_past(&known.at, at)) {
            return Ok(());
        } else if let Some(other) = &own.limits[side.opposite() as usize]
            && side.is_past(&other.at, at)
        {
            return Err(vec![(reason, Number::ONE), (other.reason, Number::ONE)]);
        }
        self.trail.push((variable, side, own.limits[side as usize].replace(Limit { at: at.clone(), reason })));
        if own.place == Place::Dormant {
            self.wake(variable);
        }
        let own = &self.variables[variable];
        match own.place {
            _ if !side.is_past(&own.value, at) => {}
            Place::Column => self.shift(variable, &at.minus(&own.value)),
            _ => self.suspect(variable),
        }
        Ok(())
    }

    fn suspect(&mut self, variable: usize) {
        if !std::mem::replace(&mut self.variables[variable].is_suspect, true) {
            self.suspects.push(variable);
        }
    }

    fn wake(&mut self, slack: usize) {
        self.variables[slack].value = self.value(slack);
        self.variables[slack].place = Place::Basic;
        let definition = std::mem::take(&mut self.variables[slack].definition);
        for (variable, factor) in &definition {
            if self.variables[*variable].place == Place::Basic {
                let row = std::mem::take(&mut self.variables[*variable].row);
                self.add_to_row(slack, factor, &row);
                self.variables[*variable].row = row;
            } else {
                self.add_to_row(slack, factor, &[(*variable, Number::ONE)]);
            }
        }
        self.variables[slack].definition = definition;
    }

    fn leave_column(&mut self, variable: usize, basic: usize) {
        let column = &mut self.variables[variable].column;
        if let Some(at) = column.iter().rposition(|&other| other == basic) {
            column.swap_remove(at);
        }
    }

    fn drop_row(&mut self, slack: usize) {
        let mut row = std::mem::take(&mut self.variables[slack].row);
        row.drain(..).for_each(|(variable, _)| self.leave_column(variable, slack));
        (self.variables[slack].row, self.variables[slack].place) = (row, Place::Dormant);
    }

    fn add_to_row(&mut self, basic: usize, factor: &Number, other: &[(usize, Number)]) {
        let (mut old, mut new) = (std::mem::take(&mut self.variables[basic].row), std::mem::take(&mut self.spare));
        self.work += (old.len() + 2 * other.len()) as u64 / 2 + 2;
        let mut own = old.drain(..).peekable();
        for (variable, its) in other {
            while let Some(entry) = own.next_if(|entry| entry.0 < *variable) {
                new.push(entry);
            }
            let added = factor * its;
            match own.next_if(|entry| entry.0 == *variable).map(|entry| &entry.1 + &added) {
                Some(total) if total.is_zero() => self.leave_column(*variable, basic),
                Some(total) => {
                    self.work += if matches!(total, Number::Large(_)) { 100 } else { 0 };
                    new.push((*variable, total));
                }
                None => {
                    self.variables[*variable].column.push(basic);
                    new.push((*variable, added));
                }
            }
        }
        new.extend(own);
        (self.variables[basic].row, self.spare) = (new, old);
    }

    /// Moves a variable that is not basic.
    fn shift(&mut self, variable: usize, by: &Point) {
        self.variables[variable].value.add_times(&Number::ONE, by);
        let column = std::mem::take(&mut self.variables[variable].column);
        self.work += 2 * column.len() as u64;
        for &basic in &column {
            let Variable { value, row, .. } = &mut self.variables[basic];
            value.add_times(factor_in(row, variable), by);
            if !self.variables[basic].is_free() {
                self.suspect(basic);
            }
        }
        self.variables[variable].column = column;
    }

    fn pivot(&mut self, leaving: usize, entering: usize) {
        let mut row = std::mem::take(&mut self.variables[leaving].row);
        row.iter().for_each(|entry| self.leave_column(entry.0, leaving));
        // `0 = row - leaving`, scaled so that adding it to another row takes `entering` out of that.
        let scale = &Number::MINUS_ONE / factor_in(&row, entering);
        row.insert(row.partition_point(|entry| entry.0 < leaving), (leaving, Number::MINUS_ONE));
        row.iter_mut().for_each(|entry| entry.1 = &entry.1 * &scale);
        for basic in std::mem::take(&mut self.variables[entering].column) {
            if self.variables[basic].is_idle_slack() {
                self.drop_row(basic);
            } else {
                let factor = factor_in(&self.variables[basic].row, entering).clone();
                self.add_to_row(basic, &factor, &row);
            }
        }
        row.retain(|entry| entry.0 != entering);
        row.iter().for_each(|entry| self.variables[entry.0].column.push(entering));
        (self.variables[entering].row, self.variables[entering].place) = (row, Place::Basic);
        self.variables[leaving].place = Place::Column;
        self.suspect(entering);
    }

    /// The basic variable to mend next.
    fn culprit(&mut self, by_index: bool) -> Option<usize> {
        let variables = &mut self.variables;
        self.work += self.suspects.len() as u64 / 2;
        self.suspects.retain(|&suspect| {
            let own = &mut variables[suspect];
            own.is_suspect = own.place == Place::Basic && own.broken().is_some();
            own.is_suspect
        });
        let cost = |&suspect: &usize| (if by_index { 0 } else { variables[suspect].row.len() }, suspect);
        self.suspects.iter().copied().min_by_key(cost)
    }

    /// Finds values within all the limits.
    pub fn check(&mut self) -> Result<(), Conflict> {
        let mut pivots = 0;
        while let Some(basic) = self.culprit(pivots > FREE_PIVOTS) {
            let own = &self.variables[basic];
            let Some((side, limit)) = own.broken() else { continue };
            let obstacle = |(variable, factor): &(usize, Number)| {
                self.variables[*variable].held_by(if factor.is_positive() { side.opposite() } else { side })
            };
            let cost = |entry: &&(usize, Number)| match &self.variables[entry.0] {
                _ if pivots > FREE_PIVOTS => (false, false, 0),
                other => (!other.is_idle_slack(), !other.is_free(), other.column.len()),
            };
            self.work += own.row.len() as u64;
            let Some((entering, factor)) = own.row.iter().filter(|entry| obstacle(entry).is_none()).min_by_key(cost)
            else {
                let others = own.row.iter().filter_map(|entry| Some((obstacle(entry)?.reason, entry.1.abs())));
                return Err(others.chain([(limit.reason, Number::ONE)]).collect());
            };
            let (entering, by) = (*entering, limit.at.minus(&own.value).times(&(&Number::ONE / factor)));
            self.shift(entering, &by);
            self.pivot(basic, entering);
            pivots += 1;
        }
        Ok(())
    }

    /// A power of ten that can stand for the infinitesimal in the present solution.
    pub fn infinitesimal(&self) -> Number {
        let (mut size, tenth) = (Number::ONE, &Number::ONE / &Number::from(10));
        for own in self.limited().map(|variable| &self.variables[variable]) {
            let [lower, upper] = own.limits.each_ref().map(|limit| limit.as_ref().map(|limit| &limit.at));
            let gaps = [lower.map(|at| own.value.minus(at)), upper.map(|at| at.minus(&own.value))];
            for gap in gaps.iter().flatten().filter(|gap| gap.number.is_positive()) {
                while &gap.number + &(&gap.nudge * &size) < Number::ZERO {
                    size = &size * &tenth;
                }
            }
        }
        size
    }
}
