//! A run of a module with PLC programs, by scan: the time, the active steps, and what has changed.

use crate::annotated::{Module, TIMER};
use crate::findings::Scenario;
use crate::logic::{Named, Rational, Run, Set, Term, Type, Value, decimal};
use crate::reading::step_word;

/// One scan, or a stretch of them in which only numbers change, and those evenly.
pub struct Row {
    /// The given states that it stands for.
    pub states: std::ops::RangeInclusive<usize>,
    pub scans: String,
    pub time: String,
    pub steps: String,
    pub changes: String,
}

/// Whether a signal is one that the reader of a program has added.
pub fn is_internal(name: &str) -> bool {
    name.ends_with(".T")
        || name.ends_with(".ready")
        || name == "Δt"
        || name.split('.').any(|part| part == "plc" || part == "plc_")
}

/// The signals of the run that a script can name, and that are not among these.
pub fn left_out(scenario: &Scenario, shown: &Set<Term>) -> Vec<Term> {
    scenario.run.variables.iter().copied().filter(|signal| !signal.is_unnamed() && !shown.contains(signal)).collect()
}

/// What the states of the run are called.
pub fn noun(scenario: &Scenario) -> &'static str {
    if scenario.module.as_deref().map(step_word) == Some("scan") { "scan" } else { "state" }
}

pub fn shown(value: &Value) -> String {
    value.as_number().map_or_else(|| value.to_string(), decimal::shown)
}

/// The time of each given state, in seconds.
pub fn times(run: &Run, module: &Module) -> Option<Vec<Rational>> {
    let dense = module.dense_delay();
    let cycle = || module.instances().iter().find_map(|instance| Some(instance.lift(instance.module.notation.cycle?)));
    let mut now = Rational::ZERO;
    let time = |(state, length): (usize, Option<Value>)| {
        now += length?.as_number()? * Rational::from(run.time_of(state) - run.time_of(state.saturating_sub(1)));
        Some(now.clone())
    };
    run.values(dense.or_else(cycle)?).into_iter().enumerate().map(time).collect()
}

pub fn rows(scenario: &Scenario, module: &Module) -> Vec<Row> {
    let (run, steps, times) = (&scenario.run, module.steps(), times(&scenario.run, module));
    // The reader's own signals and the times of steps are shown only if the claim speaks of them.
    let asked: Set<Term> = scenario.signals[..scenario.in_the_claim].iter().map(|signal| signal.1).collect();
    let mut signals = module.all_signals();
    signals.retain(|each| {
        !steps.contains_key(&each.term)
            && !each.name.contains(TIMER)
            && (asked.contains(&each.term) || each.name.ends_with(".dialect") || !is_internal(&each.name))
    });
    let timers = scenario.signals[..scenario.in_the_claim].iter().filter(|signal| signal.1.to_string().contains(TIMER));
    signals.extend(timers.map(|(name, term)| Named { name: name.clone(), term: *term, declared: term.ty() }));
    let values = run.values_of(&Vec::from_iter(signals.iter().map(|signal| signal.term)));
    let actives = run.values_of(&Vec::from_iter(steps.keys().copied()));
    let changed = |state: usize| {
        Vec::from_iter((0..signals.len()).filter(|&at| state > 0 && values[at][state] != values[at][state - 1]))
    };
    let active = |state: usize| {
        Vec::from_iter(
            steps
                .values()
                .zip(&actives)
                .filter(|each| each.1[state] == Some(Value::Bool(true)))
                .map(|each| each.0.as_str()),
        )
        .join(", ")
    };
    let is_quiet = |state: usize| {
        let only_numbers = changed(state)
            .iter()
            .all(|&at| signals[at].declared.is_number() && !signals[at].term.has_role(crate::logic::Role::Input));
        state > 0
            && only_numbers
            && active(state) == active(state - 1)
            && scenario.failure != Some(state)
            && run.loop_to != Some(state)
    };
    let (mut rows, mut first) = (Vec::new(), 0);
    while first < run.states.len() {
        let last = (first..run.states.len())
            .take_while(|&state| is_quiet(state) && changed(state) == changed(first))
            .last()
            .unwrap_or(first);
        let is_plain = |at: &usize| {
            !matches!(signals[*at].declared, Type::Enum(_))
                && !asked.contains(&signals[*at].term)
                && matches!(&values[*at][0], Some(value) if shown(value) == "0" || *value == Value::Bool(false))
        };
        let listed = if first == 0 { (0..signals.len()).filter(|at| !is_plain(at)).collect() } else { changed(first) };
        let change =
            |at: usize| format!("{} = {}", signals[at].name, values[at][last].as_ref().map_or("?".into(), shown));
        let (from, to) = (first.checked_sub(1).map_or(0, |before| run.time_of(before) + 1), run.time_of(last));
        rows.push(Row {
            states: first..=last,
            scans: if from == to { to.to_string() } else { format!("{from}–{to}") },
            time: times.as_ref().map_or(String::new(), |times| format!("{} s", decimal::shown(&times[last]))),
            steps: active(last),
            changes: Vec::from_iter(listed.into_iter().map(change)).join(", "),
        });
        first = last + 1;
    }
    rows
}
