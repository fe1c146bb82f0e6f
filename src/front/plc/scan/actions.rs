//! Which actions are active, by their qualifiers; and the order in which their bodies run.

use super::Scan;
use super::charts::Running;
use super::statements::Context;
use super::values::{Scalar, Value};
use super::variables::{Frame, Place};
use crate::front::Read;
use crate::front::plc::Vendor;
use crate::front::plc::tree::{Association, Body, Expr, Qualifier, Step};
use crate::front::terms::{and, at_most, at_most_one, choose, or, real};
use crate::logic::{Map, Term, Type};
use std::rc::Rc;

/// What the steps say of one action.
struct Demand<'p> {
    association: &'p Association,
    on: Term,
    store: Term,
    reset: Term,
    /// When each step that gives it a timed qualifier is active.
    timed: Map<usize, Term>,
    /// The flags that a reset clears.
    pending: Vec<usize>,
}

fn associations<'p>(charts: &[Running<'p>]) -> Map<String, &'p Association> {
    let mut found = Map::default();
    for each in charts.iter().flat_map(|running| &running.chart.steps).flat_map(|step| &step.associations) {
        found.entry(each.name.to_lowercase()).or_insert(each);
    }
    found
}

fn can_be_stored(frame: &Frame<'_>, action: &str) -> bool {
    let mut all = frame.pou.charts().into_iter().flat_map(|chart| &chart.1.steps).flat_map(|step| &step.associations);
    all.any(|each| {
        each.name.eq_ignore_ascii_case(action) && matches!(each.qualifier, Qualifier::S | Qualifier::SD | Qualifier::DS)
    })
}

impl<'p> Scan<'p> {
    fn action_cell(&mut self, frame: &Frame<'p>, action: &Association, what: &str) -> usize {
        self.hidden(frame, &format!("{}.{what}", action.name), Type::Bool, action.action.1)
    }

    /// The cell that says that a step has just been entered, or left.
    fn step_flag(&mut self, frame: &Frame<'p>, running: &Running<'p>, step: &Step, what: &str) -> usize {
        let owner = running.action.map_or(String::new(), |action| format!("{}.", frame.pou.actions[action].0.text));
        self.hidden(frame, &format!("{owner}{}.{what}", step.name.text), Type::Bool, step.name.span)
    }

    pub(super) fn start_again(&mut self, frame: &Rc<Frame<'p>>, charts: &[Running<'p>]) -> Read<()> {
        for (at, running) in charts.iter().enumerate() {
            for (step, cells) in running.chart.steps.iter().zip(&running.cells) {
                self.set(cells.active, Term::truth(step.initial && at == 0));
                self.set(cells.ready, Term::truth(step.initial));
                self.set(cells.time, real(0));
            }
        }
        for (action, what) in associations(charts)
            .values()
            .flat_map(|action| ["stored", "active", "finishing"].map(|what| (action, what)))
        {
            let cell = self.action_cell(frame, action, what);
            self.set(cell, Term::truth(false));
        }
        Ok(())
    }

    /// The timer of an `SD` or an `SL`, which runs on when its step is left. Gives whether it runs, and whether it
    /// runs out in this scan.
    fn timer(
        &mut self,
        frame: &Frame<'p>,
        name: &str,
        demand: &mut Demand<'p>,
        [on, entered]: [Term; 2],
        limit: Term,
    ) -> (Term, Term) {
        let (span, known) = (demand.association.action.1, self.cells.len());
        let [running, latched] =
            ["running", "latched"].map(|what| self.hidden(frame, &format!("{name}.{what}"), Type::Bool, span));
        let waited = self.hidden(frame, &format!("{name}.waited"), Type::Real, span);
        if waited >= known {
            self.make_stopwatch(waited, running);
        }
        // In the standard it starts once until it is reset; in matiec each time that the step is entered.
        let starts =
            if self.dialect.vendor == Vendor::OpenPlc { entered } else { and(on, self.get(latched).negated()) };
        let (time, runs) = (choose(starts, real(0), self.get(waited)), or(starts, self.get(running)));
        let is_up = at_most(limit, time);
        self.set(waited, time);
        self.set(running, and(runs, is_up.negated()));
        self.set(latched, or(starts, self.get(latched)));
        demand.pending.extend([running, latched]);
        (self.get(running), and(runs, is_up))
    }

    /// Takes in what one chart says of the actions. It has a say only if it is `visited`.
    fn collect(
        &mut self,
        frame: &Rc<Frame<'p>>,
        running: &Running<'p>,
        visited: Term,
        demands: &mut Map<String, Demand<'p>>,
    ) -> Read<()> {
        for (at, (step, cells)) in running.chart.steps.iter().zip(&running.cells).enumerate() {
            let [on, entered, left] =
                [self.get(cells.ready), running.entered[at], running.left[at]].map(|term| and(visited, term));
            for (what, happened, body) in [("entered", entered, &step.entry), ("left", left, &step.exit)] {
                if body.is_some() {
                    let cell = self.step_flag(frame, running, step, what);
                    self.set(cell, happened);
                }
            }
            for each in &step.associations {
                let demand = &mut demands[&each.name.to_lowercase()];
                let limit = each.time.as_ref().map(|time| {
                    self.evaluate(&mut Context::new(frame), time)
                        .and_then(|value| self.convert(&value, &Scalar::Time, time.1))
                });
                let limit = limit.transpose()?.unwrap_or(real(0));
                let (is_up, no) = (at_most(limit, self.get(cells.time)), Term::truth(false));
                let timer = format!("{}.{}.{:?}", step.name.text, each.name, each.qualifier);
                let (acts, stores) = match each.qualifier {
                    Qualifier::N => (on, no),
                    Qualifier::R => (no, no),
                    Qualifier::S => (no, on),
                    Qualifier::P | Qualifier::P1 => (entered, no),
                    Qualifier::P0 => (left, no),
                    Qualifier::L => (and(on, is_up.negated()), no),
                    Qualifier::D => (and(on, is_up), no),
                    Qualifier::DS => (no, and(on, is_up)),
                    Qualifier::SD => (no, self.timer(frame, &timer, demand, [on, entered], limit).1),
                    Qualifier::SL => (self.timer(frame, &timer, demand, [on, entered], limit).0, no),
                };
                (demand.on, demand.store) = (or(demand.on, acts), or(demand.store, stores));
                demand.reset = or(demand.reset, if each.qualifier == Qualifier::R { on } else { no });
                demand.timed.extend(each.qualifier.is_timed().then_some((cells.ready, on)));
            }
        }
        Ok(())
    }

    /// Works out which actions are active now, sets those that are Boolean variables, and starts and stops nested charts.
    pub(super) fn control_actions(&mut self, frame: &Rc<Frame<'p>>, charts: &[Running<'p>]) -> Read<()> {
        let no = Term::truth(false);
        let blank = |association| Demand {
            association,
            on: no,
            store: no,
            reset: no,
            timed: Map::default(),
            pending: Vec::new(),
        };
        let mut demands: Map<String, Demand<'p>> =
            associations(charts).into_iter().map(|(key, each)| (key, blank(each))).collect();
        let key_of =
            |running: &Running<'p>| running.action.map(|action| frame.pou.actions[action].0.key()).unwrap_or_default();
        self.collect(frame, &charts[0], Term::truth(true), &mut demands)?;
        for running in &charts[1..] {
            let demand = &demands[&key_of(running)];
            let stored = self.action_cell(frame, demand.association, "stored");
            let stored = if can_be_stored(frame, &key_of(running)) { self.get(stored) } else { no };
            let visited = or(stored, and(or(demand.on, demand.store), demand.reset.negated()));
            self.collect(frame, running, visited, &mut demands)?;
        }
        for (key, demand) in &demands {
            let action = demand.association;
            let [stored, active, finishing] =
                ["stored", "active", "finishing"].map(|what| self.action_cell(frame, action, what));
            let (kept, was_active) = (demand.reset.negated(), self.get(active));
            let is_stored = if can_be_stored(frame, key) { and(or(self.get(stored), demand.store), kept) } else { no };
            let is_active = or(is_stored, and(demand.on, kept));
            self.set(stored, is_stored);
            self.set(active, is_active);
            self.set(finishing, and(was_active, is_active.negated()));
            demand.pending.iter().for_each(|&flag| self.set(flag, and(self.get(flag), kept)));
            let message = format!("two active steps can give `{}` a timed qualifier", action.name);
            self.watch(
                "malformed-chart",
                action.action.1,
                message,
                at_most_one(&Vec::from_iter(demand.timed.values().copied())).negated(),
                false,
            );
            if let Some(running) = charts[1..].iter().find(|running| key_of(running) == *key) {
                self.switch_chart(running, was_active, is_active);
            } else if !self.is_body(frame, action)? {
                // matiec leaves the variable to other code while no step has to do with it.
                let writes = if self.dialect.vendor == Vendor::OpenPlc {
                    or(or(is_active, was_active), demand.reset)
                } else {
                    Term::truth(true)
                };
                let value = match &self
                    .target(&mut Context::new(frame), &action.action)
                    .map(|target| target.cases)
                    .unwrap_or_default()[..]
                {
                    [(_, Place::Cell(_, ty))] if *ty != Scalar::Bool => Value::unknown(
                        action.action.1,
                        format!("the action `{}` is a variable, and no BOOL", action.name),
                    ),
                    _ => Value::truth(is_active),
                };
                self.when(writes, |scan| scan.assign(&mut Context::new(frame), &action.action, &value))?;
            }
        }
        Ok(())
    }

    fn switch_chart(&mut self, running: &Running<'p>, was_active: Term, is_active: Term) {
        for (step, cells) in running.chart.steps.iter().zip(&running.cells) {
            if !self.dialect.history {
                self.set(cells.ready, choose(is_active, self.get(cells.ready), Term::truth(step.initial)));
                self.set(cells.time, choose(and(is_active, was_active.negated()), real(0), self.get(cells.time)));
            }
            self.set(cells.active, and(is_active, self.get(cells.ready)));
        }
    }

    fn is_body(&mut self, frame: &Rc<Frame<'p>>, action: &Association) -> Read<bool> {
        self.is_callable(&mut Context::new(frame), &action.action)
    }

    fn perform(&mut self, frame: &Rc<Frame<'p>>, condition: Term, action: &Expr) -> Read<()> {
        let mut at = Context::new(frame);
        if let (Some(name), false) = (action.as_name(), self.is_callable(&mut at, action)?) {
            return crate::front::unknown(
                "action",
                &name.text,
                name.span,
                frame.pou.actions.iter().map(|action| &action.0.text),
            );
        }
        self.when(condition, |scan| scan.call(&mut at, action, &[], action.1)).map(drop)
    }

    pub(super) fn run_actions(&mut self, frame: &Rc<Frame<'p>>, charts: &[Running<'p>]) -> Read<()> {
        for kind in ["left", "entered", "main"] {
            for (running, at) in charts.iter().flat_map(|running| (0..running.cells.len()).map(move |at| (running, at)))
            {
                let step = &running.chart.steps[at];
                let body = [("left", &step.exit), ("entered", &step.entry), ("main", &step.main)]
                    .into_iter()
                    .find(|each| each.0 == kind);
                let Some((_, Some(body))) = body else { continue };
                let cell =
                    if kind == "main" { running.cells[at].active } else { self.step_flag(frame, running, step, kind) };
                self.perform(frame, self.get(cell), body)?;
            }
        }
        let mut bodies = Vec::new();
        for (key, action) in associations(charts) {
            let declared = frame.pou.action(&key);
            if self.is_body(frame, action)?
                && !declared.is_some_and(|at| matches!(frame.pou.actions[at].1, Ok(Body::Chart(_))))
            {
                bodies.push((
                    if self.dialect.alphabetical {
                        (0, key.to_uppercase())
                    } else {
                        (declared.unwrap_or(usize::MAX), String::new())
                    },
                    action,
                ));
            }
        }
        bodies.sort_by(|a, b| a.0.cmp(&b.0));
        // The final scans come first, so that they do not undo what the active actions do.
        for what in ["finishing", "active"].into_iter().skip(usize::from(!self.dialect.final_scan)) {
            for (_, action) in &bodies {
                let cell = self.action_cell(frame, action, what);
                self.perform(frame, self.get(cell), &action.action)?;
            }
        }
        Ok(())
    }
}
