//! A scenario as a table of signals over time, in plain text.

use super::scans;
use crate::annotated::Module;
use crate::findings::Scenario;
use crate::logic::{Term, decimal};

const MAX_SIGNALS: usize = 16;
/// A longer run shows this many states at its start, around its failure and its loop, and at its end.
const MAX_STATES: usize = 14;
const CONTEXT: usize = 2;
const MAX_ROWS: usize = 40;

/// The states to show, with `None` for each gap.
fn columns(scenario: &Scenario) -> Vec<Option<usize>> {
    let length = scenario.run.states.len();
    let marks = [Some(0), Some(length - 1), scenario.failure, scenario.run.loop_to];
    let shown = |time: usize| length <= MAX_STATES || marks.iter().flatten().any(|mark| mark.abs_diff(time) <= CONTEXT);
    let mut columns: Vec<Option<usize>> = (0..length).map(|time| shown(time).then_some(time)).collect();
    columns.dedup();
    columns
}

/// A row for each scan or wait.
fn by_scan(scenario: &Scenario, module: &Module) -> Vec<String> {
    let mut rows = vec![["", scans::noun(scenario), "time", "active steps", "what has changed"].map(String::from)];
    let found = scans::rows(scenario, module);
    for (at, row) in found.iter().enumerate() {
        let marks = [(scenario.run.loop_to, "↻"), (scenario.failure, "▲")];
        let mark: String = marks
            .iter()
            .filter(|mark| mark.0.is_some_and(|state| row.states.contains(&state)))
            .map(|mark| mark.1)
            .collect();
        let is_shown = at < MAX_ROWS / 2 || at + MAX_ROWS / 2 >= found.len() || !mark.is_empty();
        rows.push(if is_shown {
            [mark, row.scans.clone(), row.time.clone(), row.steps.clone(), row.changes.clone()]
        } else {
            ["", "…", "", "", ""].map(String::from)
        });
    }
    rows.dedup();
    let [mark, scans, time, steps] =
        [0, 1, 2, 3].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; 5]| {
        format!("{:mark$} {:>scans$}  {:>time$}  {:steps$}  {}", row[0], row[1], row[2], row[3], row[4])
            .trim_end()
            .into()
    };
    let own = scenario
        .run
        .variables
        .iter()
        .any(|signal| scans::is_internal(&signal.to_string()) && !signal.to_string().ends_with(".cycle"));
    let rest = own.then(|| "the times of steps, and the signals under `plc.`, are in the output of `--json`".into());
    rows.iter().map(line).chain(rest).collect()
}

/// A column for each state.
fn by_signal(scenario: &Scenario) -> Vec<String> {
    let (run, columns) = (&scenario.run, columns(scenario));
    let row = |name: &str, cell: &dyn Fn(usize) -> String| -> Vec<String> {
        [name.to_string()].into_iter().chain(columns.iter().map(|time| time.map_or("…".into(), cell))).collect()
    };
    let signal = |(name, term): &(String, Term)| {
        let (values, outside) = (run.values(*term), term.is_given());
        let exists = |time: usize| outside || scenario.inputs_only_from.is_none_or(|from| time < from);
        row(name, &|time| values[time].as_ref().filter(|_| exists(time)).map_or("-".into(), scans::shown))
    };
    let mut rows = vec![row("state", &|time| heading(scenario, time))];
    if let Some(times) = scenario.module.as_ref().and_then(|module| scans::times(&scenario.run, module)) {
        rows.push(row("time", &|state| decimal::shown(&times[state])));
    }
    rows.extend(scenario.signals.iter().take(MAX_SIGNALS).map(signal));
    let mark = |time: usize| {
        let (fails, loops) = (scenario.failure == Some(time), run.loop_to == Some(time));
        [(loops, "↻"), (fails, "▲")].iter().filter(|mark| mark.0).map(|mark| mark.1).collect()
    };
    rows.push(row("", &mark).into_iter().map(|cell| cell.replace('…', "")).collect());

    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..=columns.len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).skip(1).map(|(cell, width)| format!("  {cell:>width$}"));
        format!("  {:<1$}{2}", row[0], widths[0], cells.collect::<String>()).trim_end().to_string()
    };
    let left_out =
        scans::left_out(scenario, &scenario.signals.iter().take(MAX_SIGNALS).map(|signal| signal.1).collect());
    let more = (!left_out.is_empty())
        .then(|| format!("the output of `--json` has {} more", super::counted(left_out.len(), "signal")));
    rows.iter().map(line).filter(|line| !line.is_empty()).chain(more).collect()
}

/// The number of a given state, counted in steps from the first.
pub fn heading(scenario: &Scenario, state: usize) -> String {
    match state {
        _ if !scenario.floating => scenario.run.time_of(state).to_string(),
        0 => "n".into(),
        _ => format!("n+{state}"),
    }
}

/// Where it goes wrong, where it waits, and where it loops.
pub fn legend(scenario: &Scenario) -> Vec<String> {
    let noun = scans::noun(scenario);
    let (run, number) = (&scenario.run, |state: usize| heading(scenario, state));
    let what = if scenario.wanted { "gets there" } else { "goes wrong" };
    let mut lines = Vec::from_iter(scenario.failure.map(|state| format!("▲ it {what} in {noun} {}", number(state))));
    if noun == "state" && !run.waits.is_empty() {
        lines.push("where states are left out, numbers change evenly and nothing else does".into());
    }
    if run.endless {
        lines.push(
            "it goes on like this for ever: each number changes as in the last step, and nothing else does".into(),
        );
    }
    if let Some(start) = run.loop_to {
        let drifting: Vec<String> =
            run.drifting.iter().filter(|signal| !signal.is_unnamed()).take(4).map(|term| format!("`{term}`")).collect();
        let apart = if drifting.is_empty() {
            String::new()
        } else {
            format!(", apart from signals such as {}", drifting.join(", "))
        };
        lines.push(format!(
            "↻ after {noun} {} it goes back to {noun} {}, for ever{apart}",
            number(run.states.len() - 1),
            number(start)
        ));
    }
    lines
}

pub fn table(scenario: &Scenario) -> String {
    let rows = match scenario.module.as_ref().filter(|module| module.has_programs()) {
        Some(module) => by_scan(scenario, module),
        None => by_signal(scenario),
    };
    [vec![format!("{}:", scenario.title)], rows, legend(scenario)].concat().join("\n")
}
