//! Steps and transitions, as statements: Definition 2.6 of Lukoschus's thesis, and where the dialects depart from it.

use super::context::{Value, free};
use super::types::Layout;
use super::{Info, Resolver, key};
use crate::front::{Read, fail};
use crate::logic::{Map, Set, Span};
use crate::plc::dialect::{Conflicts, Quirk};
use crate::plc::program::{Address, Expr, Field, Place, RecordKind, Scalar, Stmt, Visibility, Watch};
use crate::plc::tree::{Body, Chart, Condition, Name, NodeKind, Pou, Step, Timescale};
use crate::syntax::Diagnostic;

/// A chart of the module's own.
pub struct ChartCells<'p> {
    pub name: String,
    pub chart: &'p Chart,
    pub steps: Vec<StepCells>,
}

pub struct StepCells {
    /// Its name; with that of its chart, if it is not the only step of that name.
    pub label: String,
    pub active: Address,
    pub ready: Address,
}

/// A step of a nested chart can hold the token, and not be active since its chart is not.
#[derive(Clone)]
pub struct StepPlaces {
    pub active: Place,
    pub ready: Place,
    pub time: Place,
}

/// A chart that is being run, and what has happened to each of its steps in this scan.
pub struct Running<'p> {
    pub action: Option<usize>,
    pub chart: &'p Chart,
    pub steps: Vec<StepPlaces>,
    pub entered: Vec<Expr>,
    pub left: Vec<Expr>,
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
fn nested_in(pou: &Pou, chart: &Chart) -> Set<usize> {
    let named = chart.steps.iter().flat_map(|step| &step.associations).filter_map(|each| pou.action(&each.name));
    named.filter(|&action| matches!(pou.actions[action].1, Ok(Body::Chart(_)))).collect()
}

fn is_nested(pou: &Pou, action: Option<usize>) -> bool {
    action.is_some_and(|action| pou.charts().iter().any(|(_, chart)| nested_in(pou, chart).contains(&action)))
}

fn started(chart: &Chart) -> String {
    format!("{}.started", chart.steps[0].name.text)
}

pub fn any(formulas: impl IntoIterator<Item = Expr>) -> Expr {
    formulas.into_iter().reduce(|a, b| a.or(&b)).unwrap_or(Expr::truth(false))
}

impl<'p> Resolver<'p> {
    pub(super) fn lay_out_charts(&mut self, layout: &mut Layout<'p>, pou: &'p Pou) {
        let (truth, time) = (self.scalar_type(Scalar::Bool), self.scalar_type(Scalar::Time(Timescale::Duration)));
        for (action, chart) in pou.charts() {
            let (span, is_nested) = (chart.steps[0].name.span, is_nested(pou, action));
            for step in &chart.steps {
                let (mut own, span) = (Layout::default(), step.name.span);
                self.add_own(&mut own, Field::new("X", span, truth, Visibility::Named));
                self.add_own(
                    &mut own,
                    Field { is_stopwatch: true, ..Field::new("T", span, time, Visibility::ForScripts) },
                );
                if is_nested {
                    self.add_own(&mut own, Field::new("ready", span, truth, Visibility::Named));
                }
                let ty = self.record_type(own, RecordKind::Struct, Info::default());
                self.add_own(layout, Field::new(label(pou, action, &step.name), span, ty, Visibility::Named));
                self.lay_out_actions(layout, pou, action, step);
            }
            self.add_hidden(layout, &started(chart), span);
            // CODESYS declares these by itself.
            for flag in &chart.flags {
                let ty = if flag.ends_with("Step") || flag.ends_with("POU") {
                    self.scalar_type(Scalar::Opaque)
                } else {
                    truth
                };
                self.add_own(layout, Field::new(*flag, span, ty, Visibility::Hidden));
            }
        }
    }

    fn step_places(&mut self, pou: &Pou, action: Option<usize>, step: &Step) -> Read<StepPlaces> {
        let whole = self.own_field(&label(pou, action, &step.name), step.name.span)?;
        let Some((active, time)) = self.field(&whole, "X").zip(self.field(&whole, "T")) else {
            return fail("duplicate", step.name.span, format!("a base of this block has a `{}` too", step.name.text));
        };
        Ok(StepPlaces { ready: self.field(&whole, "ready").unwrap_or(active.clone()), active, time })
    }

    pub(super) fn start_charts(&mut self, pou: &'p Pou) -> Read<()> {
        for (action, chart) in pou.charts() {
            for step in chart.steps.iter().filter(|step| step.initial) {
                let places = self.step_places(pou, action, step)?;
                self.store(&places.ready, Expr::truth(true));
            }
        }
        Ok(())
    }

    /// The cells of the steps of an instance that lies at this address.
    pub(super) fn chart_cells(&mut self, pou: &'p Pou, address: Address, prefix: &str) -> Read<Vec<ChartCells<'p>>> {
        let mut found = Vec::new();
        for (action, chart) in pou.charts() {
            let cells = |step: &Step| {
                let (places, label) =
                    (self.step_places(pou, action, step)?, format!("{prefix}{}", label(pou, action, &step.name)));
                Ok(StepCells { label, active: address + places.active.offset, ready: address + places.ready.offset })
            };
            let name = format!("{prefix}{}", action.map_or(&pou.name, |action| &pou.actions[action].0).text);
            found.push(ChartCells { name, chart, steps: chart.steps.iter().map(cells).collect::<Read<_>>()? });
        }
        Ok(found)
    }

    /// A step as a structure with `X` and `T`: that of the present chart if it has one, else that of any chart.
    pub(super) fn step_place(&mut self, name: &Name) -> Option<Place> {
        let pou = self.at.pou.filter(|_| self.at.this.is_some())?;
        let mut charts = pou.charts();
        charts.sort_by_key(|chart| chart.0 != self.at.action);
        let (owner, step) = charts
            .iter()
            .find_map(|(owner, chart)| Some((*owner, chart.steps.iter().find(|step| step.name.is(&name.text))?)))?;
        self.own_field(&label(pou, owner, &step.name), name.span).ok()
    }

    /// A chart and those nested in it, each before those that are nested in it.
    fn with_nested(
        &mut self,
        pou: &'p Pou,
        path: &[Option<usize>],
        chart: &'p Chart,
        found: &mut Vec<Running<'p>>,
    ) -> Read<()> {
        let (action, no) = (path[path.len() - 1], vec![Expr::truth(false); chart.steps.len()]);
        found.retain(|known| known.action != action);
        let steps = chart.steps.iter().map(|step| self.step_places(pou, action, step)).collect::<Read<_>>()?;
        found.push(Running { action, chart, steps, entered: no.clone(), left: no });
        for inner in nested_in(pou, chart) {
            let (name, Ok(Body::Chart(chart))) = &pou.actions[inner] else { continue };
            if path.contains(&Some(inner)) || path.len() > 16 {
                return fail(
                    "unsupported",
                    name.span,
                    "this needs itself, or nests more than 16 deep, which cannot be read",
                );
            }
            self.with_nested(pou, &[path, &[Some(inner)]].concat(), chart, found)?;
        }
        Ok(())
    }

    pub(super) fn chart(&mut self, action: Option<usize>, chart: &'p Chart) -> Read<()> {
        let (span, mut charts) = (chart.steps[0].name.span, Vec::new());
        let Some(pou) = self.at.pou.filter(|_| self.at.method.is_none()) else {
            return fail("type", span, "a chart must be in a program, or in a block that outlasts the scan");
        };
        if is_nested(pou, action) {
            return fail(
                "unsupported",
                span,
                "this chart is both named with a qualifier and called, which cannot be read",
            );
        }
        self.with_nested(pou, &[action], chart, &mut charts)?;
        let mut flag = |name: &str| match chart.flags.contains(&name) {
            true => self
                .condition(&crate::plc::tree::Expr::name(Name::new(name, span)))
                .map(|holds| self.keep_truth(holds, span)),
            false => Ok(Expr::truth(false)),
        };
        let (held, reset, paused) = (flag("SFCInit")?, flag("SFCReset")?, flag("SFCPause")?);
        for name in chart.flags.iter().filter(|name| ["SFCError", "SFCTrans"].contains(name)) {
            let place = self.own_field(name, span)?;
            self.put(
                &place,
                Value::Unknown(free(span, "the chart's `SFCError` and `SFCTrans` are not followed")),
                span,
            )?;
        }
        let started = self.own_field(&started(chart), span)?;
        self.when(held.or(&reset), |resolver| {
            resolver.store(&started, Expr::truth(false));
            resolver.start_again(&charts)
        })?;
        self.when(held.or(&paused).not(), |resolver| {
            if !resolver.dialect.transitions_first {
                // The initial steps count as entered just before the first scan.
                resolver.when(started.load().not(), |resolver| resolver.enter_first_steps(pou, &mut charts))?;
                resolver.store(&started, Expr::truth(true));
                resolver.run_actions(pou, &charts)?;
            }
            resolver.fire_transitions(pou, &mut charts)?;
            resolver.control_actions(pou, &charts)?;
            if resolver.dialect.transitions_first { resolver.run_actions(pou, &charts) } else { Ok(()) }
        })
    }

    fn enter_first_steps(&mut self, pou: &'p Pou, charts: &mut [Running<'p>]) -> Read<()> {
        let mut before = Vec::new();
        for (at, running) in charts.iter_mut().enumerate() {
            running.entered = running.chart.steps.iter().map(|step| Expr::truth(step.initial && at == 0)).collect();
            // No other step holds a token yet. Saying so keeps the terms small; taking it back keeps the steps out of them.
            for (step, places) in running.chart.steps.iter().zip(&running.steps) {
                before.push((places.ready.clone(), self.keep_truth(places.ready.load(), step.name.span)));
                self.store(&places.ready, Expr::truth(step.initial));
            }
        }
        self.control_actions(pou, charts)?;
        before.into_iter().for_each(|(place, value)| self.store(&place, value));
        Ok(())
    }

    /// Whether the first transition keeps the second from firing, if both are enabled.
    fn outranks(&self, chart: &Chart, one: usize, other: usize) -> bool {
        let rank = |at: usize| (chart.transitions[at].priority.map_or(u64::MAX, u64::from), at);
        match self.dialect.conflicts {
            Conflicts::Priority => rank(one) < rank(other),
            Conflicts::All => rank(other).0 != u64::MAX && rank(one) < rank(other),
            Conflicts::Leftmost => one < other,
        }
    }

    /// The order in which matiec tests the transitions: one with a priority stands before the first with a greater number.
    fn turns(chart: &Chart) -> Vec<usize> {
        let (priority, mut turns) = (|at: usize| chart.transitions[at].priority, Vec::new());
        for at in chart.as_written().transitions {
            let later = priority(at).and_then(|own| turns.iter().position(|&other| priority(other).unwrap_or(0) > own));
            turns.insert(later.unwrap_or(turns.len()), at);
        }
        turns
    }

    /// `in_turn`: a transition with a priority hides its steps from those that are tested after it.
    fn enabled(&mut self, pou: &'p Pou, running: &Running<'p>, in_turn: bool) -> Read<Vec<Expr>> {
        self.at.action = running.action;
        let block = running.chart.networks.nodes.iter().find(|node| matches!(node.kind, NodeKind::Block(_)));
        if let Some(block) = block.filter(|_| self.dialect.has(Quirk::DrawingsBecomeText)) {
            let message =
                "this block of a condition is worked out in the scan that reads it; Beremiz does so a scan earlier";
            let hint = "to verify just what it compiles, check the `.st` file that it generates";
            self.at.effects.warnings.push(Diagnostic::warning("vendor-differs", block.span, message).note(hint));
        }
        let drawings = self.drawings_of(pou);
        let (networks, wired) = drawings.charts[&key(running.chart)].as_ref().map_err(Clone::clone)?;
        let is_running = match is_nested(pou, running.action) {
            true => any(running.steps.iter().map(|step| step.active.load())),
            false => Expr::truth(true),
        };
        self.when(is_running, |resolver| resolver.statements(networks))?;
        let (mut enabled, mut hidden) = (vec![Expr::truth(false); wired.len()], Vec::new());
        for at in if in_turn { Self::turns(running.chart) } else { (0..wired.len()).collect() } {
            let (transition, wired) = (&running.chart.transitions[at], &wired[at]);
            let mut possible = any(transition.from.iter().map(|&step| running.steps[step].active.load().not())).not();
            for &step in &transition.from {
                if let Some(least) = &running.chart.steps[step].least_time {
                    possible = possible.and(&Expr::at_most(&self.duration(least)?, &running.steps[step].time.load()));
                }
            }
            let possible = self.keep_truth(possible, transition.span);
            let holds = self.when(possible.clone(), |resolver| {
                let holds = match (&transition.condition, wired) {
                    (Condition::Code(Body::Condition(expr)), _) | (_, Some(expr)) => resolver.condition(expr)?,
                    (Condition::Code(body), _) => resolver.transition_value(None, body, transition.span)?,
                    (Condition::Wired(_), None) => Expr::truth(false),
                };
                Ok(resolver.keep_truth(if transition.negated { holds.not() } else { holds }, transition.span))
            })?;
            // What is kept under a condition is false where that does not hold.
            enabled[at] = if holds.is_literal() { possible.and(&holds) } else { holds };
            let leaves_at_once = in_turn && transition.priority.is_some();
            for active in transition.from.iter().filter(|_| leaves_at_once).map(|&step| &running.steps[step].active) {
                hidden.push((active, self.keep_truth(active.load(), transition.span)));
                self.store(active, active.load().and(&enabled[at].not()));
            }
        }
        hidden.into_iter().rev().for_each(|(active, value)| self.store(active, value));
        self.at.action = None;
        Ok(enabled)
    }

    pub(super) fn duration(&mut self, expr: &crate::plc::tree::Expr) -> Read<Expr> {
        let (value, ty) = (self.value(expr)?, self.scalar_type(Scalar::Time(Timescale::Duration)));
        let seconds = self.convert(value, ty, expr.1)?;
        Ok(self.keep(seconds, ty, expr.1))
    }

    /// That two of the formulas hold.
    pub(super) fn two_of(&mut self, formulas: &[Expr], span: Span) -> Expr {
        let (mut one, mut two) = (Expr::truth(false), Expr::truth(false));
        for formula in formulas.iter().filter(|_| formulas.len() > 1) {
            (one, two) = (self.keep_truth(one.or(formula), span), self.keep_truth(two.or(&one.and(formula)), span));
        }
        two
    }

    fn fire_transitions(&mut self, pou: &'p Pou, charts: &mut [Running<'p>]) -> Read<()> {
        let in_turn = self.works_in_turn(charts) && self.dialect.conflicts == Conflicts::All;
        let enabled = charts.iter().map(|running| self.enabled(pou, running, in_turn)).collect::<Read<Vec<_>>>()?;
        let surveys = self.request.surveys && self.is_own(pou);
        for (running, enabled) in charts.iter_mut().zip(enabled) {
            let (chart, count) = (running.chart, running.steps.len());
            let (mut leaving, mut entering, mut exits) =
                (vec![Vec::new(); count], vec![Vec::new(); count], vec![Vec::new(); count]);
            chart
                .transitions
                .iter()
                .enumerate()
                .for_each(|(at, each)| each.from.iter().for_each(|&step| exits[step].push(at)));
            for (at, transition) in chart.transitions.iter().enumerate() {
                let mut fires = enabled[at].clone();
                let rivals: Map<usize, usize> = transition
                    .from
                    .iter()
                    .flat_map(|&step| exits[step].iter().map(move |&rival| (rival, step)))
                    .collect();
                for (rival, step) in rivals {
                    if !in_turn && self.outranks(chart, rival, at) {
                        fires = fires.and(&enabled[rival].not());
                    }
                    let [own, its] = [at, rival].map(|at| chart.transitions[at].priority);
                    if surveys && rival < at && own.zip(its).is_none_or(|(a, b)| a == b) {
                        let (other, step) = (&chart.transitions[rival].text, &chart.steps[step].name.text);
                        let message = format!(
                            "this transition and the one on `{other}` can both be enabled, and both leave `{step}`"
                        );
                        let watch =
                            Watch { code: "transition-conflict", span: transition.span, message, wanted: false };
                        self.emit(Stmt::Watch(watch, enabled[at].and(&enabled[rival])));
                    }
                }
                let fires = self.keep_truth(fires, transition.span);
                transition.from.iter().for_each(|&step| leaving[step].push(fires.clone()));
                transition.to.iter().for_each(|&step| entering[step].push(fires.clone()));
            }
            for (at, (step, places)) in chart.steps.iter().zip(&running.steps).enumerate() {
                let span = step.name.span;
                let [left, entered, held] = [any(leaving[at].clone()), any(entering[at].clone()), places.ready.load()]
                    .map(|each| self.keep_truth(each, span));
                let (stays, twice) = (held.and(&left.not()), self.two_of(&entering[at], span));
                let second = entered.and(&stays).or(&twice);
                let is_elsewhere = self.request.surveys && !surveys;
                self.emit(Stmt::SecondToken { step: places.ready.clone(), condition: second, is_elsewhere });
                if surveys {
                    let message = format!("the step `{}` can never be left", step.name.text);
                    self.emit(Stmt::Watch(Watch { code: "never-left", span, message, wanted: true }, left.clone()));
                }
                self.store(&places.ready, stays.or(&entered));
                self.store(&places.time, entered.select(&Expr::real(0), &places.time.load()));
                let by_change = self.dialect.has(Quirk::PulsesNeedAChange);
                running.entered[at] = if by_change { entered.and(&held.not()) } else { entered.clone() };
                running.left[at] = if by_change { left.and(&entered.not()) } else { left };
            }
        }
        Ok(())
    }
}
