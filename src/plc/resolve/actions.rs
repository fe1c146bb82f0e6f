//! Which actions of a chart are active, by their qualifiers; and the order in which their bodies run.

use super::Resolver;
use super::charts::Running;
use super::context::Value;
use super::names::Meaning;
use super::types::Layout;
use crate::front::{Read, unknown};
use crate::logic::{Map, Set};
use crate::plc::dialect::ActionOrder;
use crate::plc::program::{Expr, Field, Place, Scalar, Stmt, Visibility, Watch};
use crate::plc::tree::{self, Association, Body, Pou, Qualifier, Step, Timescale};

/// What the steps say of one action.
struct Demand<'p> {
    association: &'p Association,
    on: Expr,
    store: Expr,
    reset: Expr,
    /// The flags that a reset clears.
    pending: Vec<Place>,
}

pub(super) const FLAGS: [&str; 3] = ["stored", "active", "finishing"];

pub(super) fn associations<'p>(charts: &[Running<'p>]) -> Map<String, &'p Association> {
    let mut found = Map::default();
    for each in charts.iter().flat_map(|running| &running.chart.steps).flat_map(|step| &step.associations) {
        found.entry(each.name.to_lowercase()).or_insert(each);
    }
    found
}

fn can_be_stored(pou: &Pou) -> Set<String> {
    let all = pou.charts().into_iter().flat_map(|chart| &chart.1.steps).flat_map(|step| &step.associations);
    all.filter(|each| matches!(each.qualifier, Qualifier::S | Qualifier::SD | Qualifier::DS))
        .map(|each| each.name.to_lowercase())
        .collect()
}

/// The name of the cell that says that a step has just been entered, or left.
fn step_flag(pou: &Pou, action: Option<usize>, step: &Step, what: &str) -> String {
    let owner = action.map_or(String::new(), |action| format!("{}.", pou.actions[action].0.text));
    format!("{owner}{}.{what}", step.name.text)
}

pub(super) fn timer_name(step: &Step, association: &Association) -> String {
    let place = step.associations.iter().position(|each| std::ptr::eq(each, association)).unwrap_or_default();
    format!("{}.{}.{:?}{place}", step.name.text, association.name, association.qualifier)
}

impl<'p> Resolver<'p> {
    pub(super) fn lay_out_actions(&mut self, layout: &mut Layout<'p>, pou: &Pou, action: Option<usize>, step: &Step) {
        for (what, _) in [("entered", &step.entry), ("left", &step.exit)].into_iter().filter(|each| each.1.is_some()) {
            self.add_hidden(layout, &step_flag(pou, action, step, what), step.name.span);
        }
        for each in &step.associations {
            let (span, timer) = (each.action.1, timer_name(step, each));
            FLAGS.into_iter().for_each(|what| self.add_hidden(layout, &format!("{}.{what}", each.name), span));
            if matches!(each.qualifier, Qualifier::SD | Qualifier::SL | Qualifier::DS) {
                ["latched", "running"]
                    .into_iter()
                    .for_each(|what| self.add_hidden(layout, &format!("{timer}.{what}"), span));
                let time = self.scalar_type(Scalar::Time(Timescale::Duration));
                self.add_own(
                    layout,
                    Field {
                        is_stopwatch: true,
                        ..Field::new(format!("{timer}.waited"), span, time, Visibility::Hidden)
                    },
                );
                self.add_own(layout, Field::new(format!("{timer}.limit"), span, time, Visibility::Hidden));
            }
        }
    }

    pub(super) fn action_flag(&mut self, action: &Association, what: &str) -> Read<Place> {
        self.own_field(&format!("{}.{what}", action.name), action.action.1)
    }

    pub(super) fn start_again(&mut self, charts: &[Running<'p>]) -> Read<()> {
        for (at, running) in charts.iter().enumerate() {
            for (step, places) in running.chart.steps.iter().zip(&running.steps) {
                self.store(&places.active, Expr::truth(step.initial && at == 0));
                self.store(&places.ready, Expr::truth(step.initial));
                self.store(&places.time, Expr::real(0));
            }
        }
        for (action, what) in associations(charts).values().flat_map(|action| FLAGS.map(|what| (action, what))) {
            self.action_flag(action, what).map(|flag| self.store(&flag, Expr::truth(false)))?;
        }
        Ok(())
    }

    /// The timer of an `SD` or an `SL`, which runs on when its step is left. Gives whether it runs, and whether it runs
    /// out in this scan.
    fn timer(&mut self, name: &str, demand: &mut Demand<'p>, on: &Expr, limit: &Expr) -> Read<[Expr; 2]> {
        let span = demand.association.action.1;
        let [running, latched, waited] =
            ["running", "latched", "waited"].map(|what| self.own_field(&format!("{name}.{what}"), span));
        let (running, latched, waited) = (running?, latched?, waited?);
        let starts = self.keep_truth(on.and(&latched.load().not()), span);
        self.store(&waited, starts.select(&Expr::real(0), &waited.load()));
        let [runs, is_up] =
            [starts.or(&running.load()), Expr::at_most(limit, &waited.load())].map(|each| self.keep_truth(each, span));
        self.store(&running, runs.and(&is_up.not()));
        self.store(&latched, starts.or(&latched.load()));
        demand.pending.extend([running, latched]);
        Ok([runs.and(&is_up.not()), runs.and(&is_up)])
    }

    /// Sets the flags of the entry and exit actions of a step.
    fn note_passage(&mut self, pou: &Pou, running: &Running<'p>, step: &Step, [entered, left]: [&Expr; 2]) -> Read<()> {
        let passages = [("entered", entered, &step.entry), ("left", left, &step.exit)];
        for (what, happened, _) in passages.into_iter().filter(|each| each.2.is_some()) {
            let flag = self.own_field(&step_flag(pou, running.action, step, what), step.name.span)?;
            self.store(&flag, happened.clone());
        }
        Ok(())
    }

    /// The standard calls it an error if two active steps give an action a timed qualifier.
    fn watch_timed(&mut self, charts: &[Running<'p>], action: &Association) {
        let is_timed = |each: &Association| each.qualifier.is_timed() && each.name.eq_ignore_ascii_case(&action.name);
        let steps = charts.iter().flat_map(|running| running.chart.steps.iter().zip(&running.steps));
        let active = steps.filter(|(step, _)| step.associations.iter().any(is_timed)).map(|step| step.1.active.load());
        let (span, message) =
            (action.action.1, format!("two active steps can give `{}` a timed qualifier", action.name));
        let twice = self.two_of(&Vec::from_iter(active), span);
        self.emit(Stmt::Watch(Watch { code: "malformed-chart", span, message, wanted: false }, twice));
    }

    /// Writes an action under a condition, if it is a variable.
    pub(super) fn set_variable(&mut self, action: &Association, condition: Expr, is_active: Expr) -> Read<()> {
        let (Some(target), span) = (self.action_variable(&action.action)?, action.action.1) else { return Ok(()) };
        let value = match &target {
            Meaning::Variable(own) if self.program.scalar(own.place.ty) != Some(Scalar::Bool) => {
                Value::unknown(span, format!("the action `{}` is a variable, and no BOOL", action.name))
            }
            _ => self.typed(is_active, Scalar::Bool),
        };
        self.when(condition, |resolver| resolver.write(target, value, span)).map(drop)
    }

    /// Takes in what one chart says of the actions. It has a say only if it is `visited`.
    fn collect(
        &mut self,
        pou: &Pou,
        running: &Running<'p>,
        visited: &Expr,
        demands: &mut Map<String, Demand<'p>>,
    ) -> Read<()> {
        for (at, (step, places)) in running.chart.steps.iter().zip(&running.steps).enumerate() {
            let span = step.name.span;
            let [on, entered, left] = [&places.ready.load(), &running.entered[at], &running.left[at]]
                .map(|each| self.keep_truth(visited.and(each), span));
            self.note_passage(pou, running, step, [&entered, &left])?;
            for each in &step.associations {
                let (demand, no) = (&mut demands[&each.name.to_lowercase()], Expr::truth(false));
                let limit = each.time.as_ref().map_or(Ok(Expr::real(0)), |time| self.duration(time))?;
                let is_up = if each.time.is_some() {
                    self.keep_truth(Expr::at_most(&limit, &places.time.load()), span)
                } else {
                    no.clone()
                };
                let (acts, stores) = match each.qualifier {
                    Qualifier::N => (on.clone(), no),
                    Qualifier::R => (no.clone(), no),
                    Qualifier::S => (no, on.clone()),
                    Qualifier::P | Qualifier::P1 => (entered.clone(), no),
                    Qualifier::P0 => (left.clone(), no),
                    Qualifier::L => (on.and(&is_up.not()), no),
                    Qualifier::D => (on.and(&is_up), no),
                    Qualifier::DS => (no, on.and(&is_up)),
                    Qualifier::SD => (no, self.timer(&timer_name(step, each), demand, &on, &limit)?[1].clone()),
                    Qualifier::SL => (self.timer(&timer_name(step, each), demand, &on, &limit)?[0].clone(), no),
                };
                (demand.on, demand.store) = (demand.on.or(&acts), demand.store.or(&stores));
                if each.qualifier == Qualifier::R {
                    demand.reset = demand.reset.or(&on);
                }
            }
        }
        Ok(())
    }

    /// Works out which actions are active now, sets those that are Boolean variables, and starts and stops nested charts.
    pub(super) fn control_actions(&mut self, pou: &'p Pou, charts: &[Running<'p>]) -> Read<()> {
        if self.works_in_turn(charts) {
            for (at, step) in charts[0].chart.steps.iter().enumerate() {
                self.note_passage(pou, &charts[0], step, [&charts[0].entered[at], &charts[0].left[at]])?;
            }
            self.control_in_turn(charts)?;
        } else {
            self.control_together(pou, charts)?;
        }
        associations(charts).into_values().for_each(|action| self.watch_timed(charts, action));
        Ok(())
    }

    /// The action control of the standard.
    fn control_together(&mut self, pou: &'p Pou, charts: &[Running<'p>]) -> Read<()> {
        let (no, storable) = (Expr::truth(false), can_be_stored(pou));
        let blank = |association| Demand {
            association,
            on: no.clone(),
            store: no.clone(),
            reset: no.clone(),
            pending: Vec::new(),
        };
        let mut demands: Map<String, Demand<'p>> =
            associations(charts).into_iter().map(|(key, each)| (key, blank(each))).collect();
        let key_of =
            |running: &Running<'p>| running.action.map(|action| pou.actions[action].0.key()).unwrap_or_default();
        self.collect(pou, &charts[0], &Expr::truth(true), &mut demands)?;
        for running in &charts[1..] {
            let demand = &demands[&key_of(running)];
            let stored = if storable.contains(&key_of(running)) {
                self.action_flag(demand.association, "stored")?.load()
            } else {
                no.clone()
            };
            let visited = self.keep_truth(
                stored.or(&demand.on.or(&demand.store).and(&demand.reset.not())),
                demand.association.action.1,
            );
            self.collect(pou, running, &visited, &mut demands)?;
        }
        for (key, demand) in &demands {
            let (action, span, kept) = (demand.association, demand.association.action.1, demand.reset.not());
            let [stored, active, finishing] = FLAGS.map(|what| self.action_flag(action, what));
            let (stored, active, finishing) = (stored?, active?, finishing?);
            let was_active = self.keep_truth(active.load(), span);
            self.store(
                &stored,
                if storable.contains(key) { stored.load().or(&demand.store).and(&kept) } else { no.clone() },
            );
            let is_active = self.keep_truth(stored.load().or(&demand.on.and(&kept)), span);
            self.store(&active, is_active.clone());
            self.store(&finishing, was_active.and(&is_active.not()));
            demand.pending.iter().for_each(|flag| self.store(flag, flag.load().and(&kept)));
            if let Some(running) = charts[1..].iter().find(|running| key_of(running) == *key) {
                self.switch_chart(running, &was_active, &is_active);
            } else {
                self.set_variable(action, Expr::truth(true), is_active)?;
            }
        }
        Ok(())
    }

    fn switch_chart(&mut self, running: &Running<'p>, was_active: &Expr, is_active: &Expr) {
        for (step, places) in running.chart.steps.iter().zip(&running.steps) {
            if !self.dialect.history {
                self.store(&places.ready, is_active.select(&places.ready.load(), &Expr::truth(step.initial)));
                self.store(&places.time, is_active.and(&was_active.not()).select(&Expr::real(0), &places.time.load()));
            }
            self.store(&places.active, is_active.and(&places.ready.load()));
        }
    }

    /// What an action stands for, unless it is code. One that is missing may be either, so it is called too.
    fn action_variable(&mut self, action: &tree::Expr) -> Read<Option<Meaning<'p>>> {
        if action.as_name().is_some_and(|name| self.at.pou.is_some_and(|pou| pou.action(&name.text).is_some())) {
            return Ok(None);
        }
        Ok(match self.meaning(action)? {
            Meaning::Part(..) | Meaning::Absent(_) => None,
            Meaning::Variable(own) if self.ancestry_of(own.place.ty).is_some() => None,
            other => Some(other),
        })
    }

    fn run_action(&mut self, pou: &'p Pou, condition: Expr, action: &tree::Expr) -> Read<()> {
        if let (Some(name), Some(_)) = (action.as_name(), self.action_variable(action)?) {
            return unknown("action", &name.text, name.span, pou.actions.iter().map(|action| &action.0.text));
        }
        self.when(condition, |resolver| {
            // An action goes before a step or a variable of its name.
            let own = action.as_name().filter(|name| pou.action(&name.text).is_some());
            match (own, resolver.receiver(resolver.this(action.1)?)) {
                (Some(name), Some(receiver)) => {
                    resolver.call_meaning(Meaning::Part(receiver, name.clone()), &[], action.1)
                }
                _ => resolver.call(action, &[], action.1),
            }
        })
        .map(drop)
    }

    pub(super) fn run_actions(&mut self, pou: &'p Pou, charts: &[Running<'p>]) -> Read<()> {
        for kind in ["left", "entered", "main"] {
            for (running, at) in charts.iter().flat_map(|running| (0..running.steps.len()).map(move |at| (running, at)))
            {
                let step = &running.chart.steps[at];
                let Some((_, Some(body))) = [("left", &step.exit), ("entered", &step.entry), ("main", &step.main)]
                    .into_iter()
                    .find(|each| each.0 == kind)
                else {
                    continue;
                };
                let flag = if kind == "main" {
                    running.steps[at].active.clone()
                } else {
                    self.own_field(&step_flag(pou, running.action, step, kind), step.name.span)?
                };
                self.run_action(pou, flag.load(), body)?;
            }
        }
        let met =
            charts[0].chart.as_written().steps.into_iter().flat_map(|step| &charts[0].chart.steps[step].associations);
        let (mut bodies, met) = (Vec::new(), Set::from_iter(met.map(|each| each.name.to_lowercase())));
        for (key, action) in associations(charts) {
            let declared = pou.action(&key);
            if self.action_variable(&action.action)?.is_none()
                && !declared.is_some_and(|at| matches!(pou.actions[at].1, Ok(Body::Chart(_))))
            {
                let rank = match self.dialect.action_order {
                    ActionOrder::Alphabetical => (0, key.to_uppercase()),
                    ActionOrder::Met if charts[0].chart.gathered.is_some() => {
                        (met.get_index_of(&key).unwrap_or(usize::MAX), String::new())
                    }
                    _ => (declared.unwrap_or(usize::MAX), String::new()),
                };
                bodies.push((rank, action));
            }
        }
        bodies.sort_by(|a, b| a.0.cmp(&b.0));
        // The final scans come first, so that they do not undo what the active actions do.
        for what in ["finishing", "active"].into_iter().skip(usize::from(!self.dialect.final_scan)) {
            for (_, action) in &bodies {
                let flag = self.action_flag(action, what)?;
                self.run_action(pou, flag.load(), &action.action)?;
            }
        }
        Ok(())
    }
}
