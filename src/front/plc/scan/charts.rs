//! Steps and transitions: Definition 2.6 of Lukoschus's thesis, and where the dialects depart from it.

use super::memory::Keep;
use super::statements::Context;
use super::values::{Scalar, Value};
use super::variables::{Frame, Place};
use super::{Flag, Scan};
use crate::front::plc::Vendor;
use crate::front::plc::settings::Conflicts;
use crate::front::plc::tree::{Body, Chart, Name, Pou, Transition};
use crate::front::terms::{and, at_most, at_most_one, choose, or, real};
use crate::front::{Read, fail};
use crate::logic::{Map, Role, Term, Type};
use std::rc::Rc;

/// The cells of a step. A step of a nested chart can hold the token, and not be active since its chart is not.
#[derive(Clone, Copy)]
pub struct StepCells {
    pub active: usize,
    pub ready: usize,
    pub time: usize,
}

pub struct StepSignals {
    /// Its name; with that of its chart, if it is not the only step of that name.
    pub label: String,
    pub active: Term,
    pub ready: Term,
}

/// A chart that is being run, and what has happened to each of its steps in this scan.
pub struct Running<'p> {
    pub action: Option<usize>,
    pub chart: &'p Chart,
    pub cells: Vec<StepCells>,
    pub entered: Vec<Term>,
    pub left: Vec<Term>,
}

fn label(pou: &Pou, action: Option<usize>, step: &Name) -> String {
    let is_namesake = |name: &Name| name.is(&step.text);
    let in_other_chart = |(other, chart): &(Option<usize>, &Chart)| {
        action.is_some() && *other != action && chart.steps.iter().any(|other| is_namesake(&other.name))
    };
    let shared =
        pou.charts().iter().any(in_other_chart) || pou.variables.iter().any(|variable| is_namesake(&variable.name));
    let owner = action.map_or(&pou.name, |action| &pou.actions[action].0);
    if shared { format!("{}.{}", owner.text, step.text) } else { step.text.clone() }
}

/// The actions with charts that the steps of this one name with a qualifier.
fn nested_in(pou: &Pou, chart: &Chart) -> Vec<usize> {
    let named = chart.steps.iter().flat_map(|step| &step.associations).filter_map(|each| pou.action(&each.name));
    named.filter(|&action| matches!(pou.actions[action].1, Ok(Body::Chart(_)))).collect()
}

impl<'p> Scan<'p> {
    pub(super) fn declare_steps(&mut self, frame: &Rc<Frame<'p>>) -> Read<()> {
        for (action, chart) in frame.pou.charts() {
            if frame.role.is_none() {
                return fail(
                    "type",
                    chart.steps[0].name.span,
                    "a chart must be in a program, or in a block that outlasts the scan",
                );
            }
            let is_nested = Scan::is_nested(frame.pou, action);
            for (step, cells) in chart.steps.iter().zip(self.step_cells(frame, action, chart)) {
                self.set_first(cells.active, Term::truth(step.initial && !is_nested));
                self.set_first(cells.ready, Term::truth(step.initial));
                self.make_stopwatch(cells.time, cells.active);
            }
            // CODESYS declares these by itself.
            for flag in chart.flags.iter().filter(|flag| frame.place(flag).is_none()) {
                let cell = self.hidden(frame, flag, Type::Bool, chart.steps[0].name.span);
                frame.bind(flag, Place::Cell(cell, Scalar::Bool));
            }
        }
        Ok(())
    }

    fn is_nested(pou: &Pou, action: Option<usize>) -> bool {
        action.is_some_and(|action| pou.charts().iter().any(|(_, chart)| nested_in(pou, chart).contains(&action)))
    }

    fn step_cells(&mut self, frame: &Frame<'p>, action: Option<usize>, chart: &Chart) -> Vec<StepCells> {
        let (role, is_nested) = (frame.role.unwrap_or(Role::Var), Scan::is_nested(frame.pou, action));
        let cells = |step: &crate::front::plc::tree::Step| {
            let (name, span) = (format!("{}{}", frame.prefix, label(frame.pou, action, &step.name)), step.name.span);
            let active = self.signal(format!("{name}.X"), Type::Bool, role, Keep::Always, span);
            let time = self.signal(format!("{name}.T"), Type::Real, role, Keep::ForScripts, span);
            let ready = if is_nested {
                self.signal(format!("{name}.ready"), Type::Bool, role, Keep::Always, span)
            } else {
                active
            };
            StepCells { active, ready, time }
        };
        chart.steps.iter().map(cells).collect()
    }

    /// The signals of the steps of a chart of the top POU.
    pub fn steps_of(&self, action: Option<usize>) -> Vec<StepSignals> {
        let Some(pou) = self.top.as_ref().map(|top| top.pou) else { return Vec::new() };
        let steps = pou.charts().into_iter().filter(|chart| chart.0 == action).flat_map(|chart| &chart.1.steps);
        let signals = |label: String| {
            let signal = |field: &str| {
                self.by_name.get(&format!("{label}.{field}").to_lowercase()).map(|&cell| self.variable(cell))
            };
            Some(StepSignals { active: signal("X")?, ready: signal("ready").or(signal("X"))?, label })
        };
        steps.filter_map(|step| signals(label(pou, action, &step.name))).collect()
    }

    /// A step as a structure with `X` and `T`: that of the chart of this action if it has one, else that of any chart.
    pub(super) fn step_place(&mut self, frame: &Frame<'p>, action: Option<usize>, name: &Name) -> Option<Place<'p>> {
        let mut charts = frame.pou.charts();
        charts.sort_by_key(|chart| chart.0 != action);
        let (owner, step) = charts
            .iter()
            .find_map(|(owner, chart)| Some((*owner, chart.steps.iter().find(|step| step.name.is(&name.text))?)))?;
        let name = format!("{}{}", frame.prefix, label(frame.pou, owner, &step.name)).to_lowercase();
        let field = |(key, ty): (&str, Scalar)| {
            Some((key.to_string(), Place::Cell(*self.by_name.get(&format!("{name}.{key}"))?, ty)))
        };
        Some(Place::Struct(Rc::new(
            [("x", Scalar::Bool), ("t", Scalar::Time)].into_iter().map(field).collect::<Option<Map<_, _>>>()?,
        )))
    }

    /// A chart and those nested in it, each before those that are nested in it.
    fn with_nested(
        &mut self,
        frame: &Rc<Frame<'p>>,
        action: Option<usize>,
        chart: &'p Chart,
        found: &mut Vec<Running<'p>>,
    ) -> Read<()> {
        found.retain(|known| known.action != action);
        let no = vec![Term::truth(false); chart.steps.len()];
        found.push(Running {
            action,
            chart,
            cells: self.step_cells(frame, action, chart),
            entered: no.clone(),
            left: no,
        });
        for inner in crate::logic::Set::from_iter(nested_in(frame.pou, chart)) {
            let (name, Ok(Body::Chart(chart))) = &frame.pou.actions[inner] else { continue };
            self.spend(name.span)?;
            self.ran.extend(self.is_top(frame).then_some(inner));
            self.nested(std::ptr::from_ref(name), frame, name.span, |scan| {
                scan.with_nested(frame, Some(inner), chart, found)
            })?;
        }
        Ok(())
    }

    pub(super) fn run_chart(&mut self, frame: &Rc<Frame<'p>>, action: Option<usize>, chart: &'p Chart) -> Read<()> {
        let (span, mut charts) = (chart.steps[0].name.span, Vec::new());
        if Scan::is_nested(frame.pou, action) {
            return fail(
                "unsupported",
                span,
                "this chart is both named with a qualifier and called, which cannot be read",
            );
        }
        self.with_nested(frame, action, chart, &mut charts)?;
        let mut flag = |name: &str| match frame.place(name).filter(|_| chart.flags.contains(&name)) {
            Some(place) => self.convert(&self.read(&place, span), &Scalar::Bool, span),
            None => Ok(Term::truth(false)),
        };
        let (held, reset, paused) = (flag("SFCInit")?, flag("SFCReset")?, flag("SFCPause")?);
        for place in ["SFCError", "SFCTrans"]
            .into_iter()
            .filter(|name| chart.flags.contains(name))
            .filter_map(|name| frame.place(name))
        {
            self.write(&place, &Value::unknown(span, "the chart's `SFCError` and `SFCTrans` are not followed"), span)?;
        }
        let started = self.hidden(frame, &format!("{}.started", chart.steps[0].name.text), Type::Bool, span);
        self.when(or(held, reset), |scan| {
            scan.set(started, Term::truth(false));
            scan.start_again(frame, &charts)
        })?;
        self.when(or(held, paused).negated(), |scan| {
            if !scan.dialect.transitions_first {
                // The initial steps count as entered just before the first scan.
                scan.when(scan.get(started).negated(), |scan| scan.enter_first_steps(frame, &mut charts))?;
                scan.set(started, Term::truth(true));
                scan.run_actions(frame, &charts)?;
            }
            scan.fire_transitions(frame, &mut charts)?;
            scan.control_actions(frame, &charts)?;
            if scan.dialect.transitions_first { scan.run_actions(frame, &charts) } else { Ok(()) }
        })?;
        Ok(())
    }

    fn enter_first_steps(&mut self, frame: &Rc<Frame<'p>>, charts: &mut [Running<'p>]) -> Read<()> {
        for (at, running) in charts.iter_mut().enumerate() {
            running.entered = running.chart.steps.iter().map(|step| Term::truth(step.initial && at == 0)).collect();
        }
        // No other step holds a token yet. Saying so keeps the terms small; taking it back keeps the steps out of them.
        let cells = charts.iter().flat_map(|running| running.chart.steps.iter().zip(&running.cells));
        let before: Vec<(usize, Term, bool)> =
            cells.map(|(step, cells)| (cells.ready, self.get(cells.ready), step.initial)).collect();
        before.iter().for_each(|&(cell, _, initial)| self.set(cell, Term::truth(initial)));
        self.control_actions(frame, charts)?;
        before.into_iter().for_each(|(cell, value, _)| self.set(cell, value));
        Ok(())
    }

    /// Whether the first transition keeps the second from firing, if both are enabled.
    fn outranks(&self, (at, one): (usize, &Transition), (other_at, other): (usize, &Transition)) -> bool {
        let rank = |transition: &Transition| transition.priority.map_or(u64::MAX, u64::from);
        match self.dialect.conflicts {
            Conflicts::Priority => (rank(one), at) < (rank(other), other_at),
            Conflicts::All => other.priority.is_some() && (rank(one), at) < (rank(other), other_at),
            Conflicts::Leftmost => at < other_at,
        }
    }

    fn enabled(&mut self, frame: &Rc<Frame<'p>>, running: &Running<'p>) -> Read<Vec<Term>> {
        let mut at = Context::new(frame);
        at.action = running.action;
        if let (Vendor::OpenPlc, Some(span)) = (self.dialect.vendor, running.chart.wired_block) {
            let message =
                "this block of a condition is worked out in the scan that reads it; Beremiz does so a scan earlier";
            let hint = "to verify just what it compiles, check the `.st` file that it generates";
            self.warnings.insert(crate::syntax::Diagnostic::warning("vendor-differs", span, message).note(hint));
        }
        let is_running = Term::any(running.cells.iter().map(|cells| self.get(cells.active)));
        let is_running = if running.cells[0].active == running.cells[0].ready { Term::truth(true) } else { is_running };
        self.when(is_running, |scan| scan.statements(&mut at, &running.chart.networks))?;
        let mut enabled = Vec::new();
        for transition in &running.chart.transitions {
            let mut possible = Term::all(transition.from.iter().map(|&step| self.get(running.cells[step].active)));
            for &step in &transition.from {
                if let Some(least) = &running.chart.steps[step].least_time {
                    let value = self.evaluate(&mut at, least)?;
                    possible = and(
                        possible,
                        at_most(self.convert(&value, &Scalar::Time, least.1)?, self.get(running.cells[step].time)),
                    );
                }
            }
            let holds = self
                .when(possible, |scan| scan.transition_value(&mut at, None, &transition.condition, transition.span))?;
            enabled.push(and(possible, holds.unwrap_or(possible)));
        }
        Ok(enabled)
    }

    fn fire_transitions(&mut self, frame: &Rc<Frame<'p>>, charts: &mut [Running<'p>]) -> Read<()> {
        // Every condition sees the steps as they were before any transition fired.
        let enabled = charts.iter().map(|running| self.enabled(frame, running)).collect::<Read<Vec<_>>>()?;
        let surveys = self.surveys && self.is_top(frame);
        for (running, enabled) in charts.iter_mut().zip(enabled) {
            let (steps, transitions) = (&running.chart.steps, &running.chart.transitions);
            let (mut leaving, mut entering) = (vec![Vec::new(); steps.len()], vec![Vec::new(); steps.len()]);
            let mut exits = vec![Vec::new(); steps.len()];
            transitions
                .iter()
                .enumerate()
                .for_each(|(at, each)| each.from.iter().for_each(|&step| exits[step].push(at)));
            for (at, transition) in transitions.iter().enumerate() {
                let mut fires = enabled[at];
                let rivals: Map<usize, usize> = transition
                    .from
                    .iter()
                    .flat_map(|&step| exits[step].iter().map(move |&rival| (rival, step)))
                    .collect();
                for (rival, step) in rivals {
                    if self.outranks((rival, &transitions[rival]), (at, transition)) {
                        fires = and(fires, enabled[rival].negated());
                    }
                    let is_settled = transition.priority.zip(transitions[rival].priority).is_some_and(|(a, b)| a != b);
                    if surveys && rival < at && !is_settled {
                        let message = format!(
                            "this transition and the one on `{}` can both be enabled, and both leave `{}`",
                            transitions[rival].text, steps[step].name.text
                        );
                        self.watch(
                            "transition-conflict",
                            transition.span,
                            message,
                            and(enabled[at], enabled[rival]),
                            false,
                        );
                    }
                }
                transition.from.iter().for_each(|&step| leaving[step].push(fires));
                transition.to.iter().for_each(|&step| entering[step].push(fires));
            }
            let mut doubled = Vec::new();
            for (step, cells) in running.cells.iter().enumerate() {
                let (left, entered, held) =
                    (Term::any(leaving[step].clone()), Term::any(entering[step].clone()), self.get(cells.ready));
                let stays = and(held, left.negated());
                doubled.push(or(and(entered, stays), at_most_one(&entering[step]).negated()));
                if surveys {
                    self.watch(
                        "never-left",
                        steps[step].name.span,
                        format!("the step `{}` can never be left", steps[step].name.text),
                        left,
                        true,
                    );
                }
                self.set(cells.ready, or(stays, entered));
                self.set(cells.time, choose(entered, real(0), self.get(cells.time)));
                // matiec sees only whether a step has changed, so a loop onto itself gives no pulse.
                let by_change = self.dialect.vendor == Vendor::OpenPlc;
                running.entered[step] = if by_change { and(entered, held.negated()) } else { entered };
                running.left[step] = if by_change { and(left, entered.negated()) } else { left };
            }
            self.raise(Flag::SecondToken, Term::any(doubled));
        }
        Ok(())
    }
}
