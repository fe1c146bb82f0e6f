//! The action control that matiec compiles. The standard joins all that the steps say of an action. Here each
//! association writes the action in its turn, so the last one wins; and an action has one timer that sets it and one that
//! resets it.

use super::Resolver;
use super::actions::{FLAGS, associations, timer_name};
use super::charts::Running;
use crate::front::Read;
use crate::logic::Map;
use crate::plc::dialect::Quirk;
use crate::plc::program::{Expr, Place};
use crate::plc::tree::{Association, Qualifier, Step};

/// The timer of one association. Of those of an action that set it, or that reset it, at most one runs.
struct Timer {
    running: Place,
    waited: Place,
    limit: Place,
}

/// What is said of an action in this scan.
struct Control {
    /// Whether its body runs, unless it is stored.
    state: Expr,
    set: Expr,
    reset: Expr,
    setting: Vec<Place>,
    resetting: Vec<Place>,
}

impl<'p> Resolver<'p> {
    /// matiec has no nested charts, and fires the transitions first. A script that asks for either gets the standard's way.
    pub(super) fn works_in_turn(&self, charts: &[Running<'p>]) -> bool {
        self.dialect.has(Quirk::ChartsWorkInTurn) && self.dialect.transitions_first && charts.len() == 1
    }

    fn timer_of(&mut self, step: &Step, association: &Association) -> Read<Timer> {
        let name = timer_name(step, association);
        let mut field = |what: &str| self.own_field(&format!("{name}.{what}"), association.action.1);
        Ok(Timer { running: field("running")?, waited: field("waited")?, limit: field("limit")? })
    }

    fn stop(&mut self, timers: &[Place], condition: &Expr) {
        timers.iter().for_each(|running| self.store(running, running.load().and(&condition.not())));
    }

    /// What the timers that run out in this scan say.
    fn expire(&mut self, running: &Running<'p>) -> Read<Map<String, Control>> {
        let no = || Expr::truth(false);
        let blank = || Control { state: no(), set: no(), reset: no(), setting: Vec::new(), resetting: Vec::new() };
        let mut controls = Map::<String, Control>::default();
        for (step, each) in
            running.chart.steps.iter().flat_map(|step| step.associations.iter().map(move |each| (step, each)))
        {
            let control = controls.entry(each.name.to_lowercase()).or_insert_with(blank);
            let (Qualifier::SD | Qualifier::DS | Qualifier::SL, Some(time)) = (each.qualifier, &each.time) else {
                continue;
            };
            let timer = self.timer_of(step, each)?;
            let limit = Some(self.duration(time)?).filter(Expr::is_literal).unwrap_or_else(|| timer.limit.load());
            let is_up = timer.running.load().and(&Expr::at_most(&limit, &timer.waited.load()));
            let is_up = self.keep_truth(is_up, each.action.1);
            self.stop(std::slice::from_ref(&timer.running), &is_up);
            let (effect, timers) = match each.qualifier {
                Qualifier::SL => (&mut control.reset, &mut control.resetting),
                _ => (&mut control.set, &mut control.setting),
            };
            *effect = effect.or(&is_up);
            timers.push(timer.running);
        }
        Ok(controls)
    }

    fn associate(&mut self, running: &Running<'p>, at: usize, each: &Association, control: &mut Control) -> Read<()> {
        let (step, places, span) = (&running.chart.steps[at], &running.steps[at], each.action.1);
        let (on, entered, left) = (places.ready.load(), &running.entered[at], &running.left[at]);
        let limit = each.time.as_ref().map_or(Ok(Expr::real(0)), |time| self.duration(time))?;
        let is_up = Expr::at_most(&limit, &places.time.load());
        let (writes, value) = match each.qualifier {
            Qualifier::N if each.is_bare => {
                control.state = self.keep_truth(control.state.or(&on), span);
                return Ok(());
            }
            Qualifier::N => (on.or(left), on),
            Qualifier::L => (on.or(left), on.and(&is_up.not())),
            Qualifier::D => (on.and(&is_up).or(left), on),
            Qualifier::P | Qualifier::P1 => (Expr::truth(true), entered.clone()),
            Qualifier::P0 => (Expr::truth(true), left.clone()),
            Qualifier::S | Qualifier::R => {
                let effect = if each.qualifier == Qualifier::S { &mut control.set } else { &mut control.reset };
                *effect = self.keep_truth(effect.or(&on), span);
                return Ok(());
            }
            Qualifier::SD | Qualifier::DS | Qualifier::SL => {
                let (timer, resets) = (self.timer_of(step, each)?, each.qualifier == Qualifier::SL);
                let cancels = if each.qualifier == Qualifier::DS { entered.or(left) } else { entered.clone() };
                self.stop(if resets { &control.resetting } else { &control.setting }, &cancels);
                self.store(
                    &timer.running,
                    entered.select(&Expr::at_most(&limit, &Expr::real(0)).not(), &timer.running.load()),
                );
                self.store(&timer.waited, entered.select(&Expr::real(0), &timer.waited.load()));
                if !limit.is_literal() {
                    self.store(&timer.limit, entered.select(&limit, &timer.limit.load()));
                }
                control.set = if resets { control.set.or(entered) } else { control.set.clone() };
                return Ok(());
            }
        };
        let [writes, value] = [writes, value].map(|each| self.keep_truth(each, span));
        control.state = self.keep_truth(writes.select(&value, &control.state), span);
        self.set_variable(each, writes, value)
    }

    pub(super) fn control_in_turn(&mut self, charts: &[Running<'p>]) -> Read<()> {
        let (running, chart) = (&charts[0], charts[0].chart);
        let mut controls = self.expire(running)?;
        let met = chart.as_written().steps;
        for (at, each) in met.into_iter().flat_map(|at| chart.steps[at].associations.iter().map(move |each| (at, each)))
        {
            self.associate(running, at, each, &mut controls[&each.name.to_lowercase()])?;
        }
        for (key, action) in associations(charts) {
            let (control, span) = (&controls[&key], action.action.1);
            let [set, reset] = [&control.set, &control.reset].map(|each| self.keep_truth(each.clone(), span));
            self.stop(&control.setting, &set);
            self.stop(&control.resetting, &reset);
            let [stored, active, finishing] = FLAGS.map(|what| self.action_flag(action, what));
            let (stored, active, finishing) = (stored?, active?, finishing?);
            // Saying that an action is never stored keeps that out of the state.
            let is_stored = if set.is_literal() { set.clone() } else { stored.load().or(&set) }.and(&reset.not());
            self.store(&stored, is_stored);
            let is_active = self.keep_truth(stored.load().or(&control.state), span);
            self.store(&finishing, active.load().and(&is_active.not()));
            self.store(&active, is_active);
            self.set_variable(action, set.or(&reset), reset.not())?;
        }
        Ok(())
    }
}
