//! A scenario as a table of signals over time, in plain text.

use crate::certificate::Scenario;
use crate::logic::{Role, Term, Value};

const MAX_SIGNALS: usize = 16;
/// A longer run shows this many states at its start, around its failure and its loop, and at its end.
const MAX_STATES: usize = 14;
const CONTEXT: usize = 2;

/// The states to show, with `None` for each gap.
fn columns(scenario: &Scenario) -> Vec<Option<usize>> {
    let length = scenario.run.states.len();
    let marks = [Some(0), Some(length - 1), scenario.failure, scenario.run.loop_to];
    let shown = |time: usize| length <= MAX_STATES || marks.iter().flatten().any(|mark| mark.abs_diff(time) <= CONTEXT);
    let mut columns: Vec<Option<usize>> = (0..length).map(|time| shown(time).then_some(time)).collect();
    columns.dedup();
    columns
}

pub fn table(scenario: &Scenario) -> String {
    let (run, columns) = (&scenario.run, columns(scenario));
    let row = |name: &str, cell: &dyn Fn(usize) -> String| -> Vec<String> {
        [name.to_string()].into_iter().chain(columns.iter().map(|time| time.map_or("…".into(), cell))).collect()
    };
    let heading = |time: usize| match time {
        _ if !scenario.floating => time.to_string(),
        0 => "n".into(),
        _ => format!("n+{time}"),
    };
    let signal = |(name, term): &(String, Term)| {
        let (values, outside) = (run.values(*term), term.has_role(Role::Input) || term.has_role(Role::Param));
        let exists = |time: usize| outside || scenario.inputs_only_from.is_none_or(|from| time < from);
        row(name, &|time| values[time].as_ref().filter(|_| exists(time)).map_or("-".into(), Value::to_string))
    };
    let mut rows = vec![row("state", &heading)];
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
    let mut lines = vec![format!("{}:", scenario.title)];
    lines.extend(rows.iter().map(line).filter(|line| !line.is_empty()));
    lines.extend(scenario.failure.map(|time| format!("▲ it goes wrong in state {}", heading(time))));
    if let Some(start) = run.loop_to {
        let drifting: Vec<String> = run.drifting.iter().take(4).map(|term| format!("`{term}`")).collect();
        let apart = if drifting.is_empty() {
            String::new()
        } else {
            format!(", apart from signals such as {}", drifting.join(", "))
        };
        lines.push(format!("↻ after state {} it goes back to state {start}, for ever{apart}", run.states.len() - 1));
    }
    if scenario.signals.len() > MAX_SIGNALS {
        lines.push(format!("{} more signals are in the output of `--json`", scenario.signals.len() - MAX_SIGNALS));
    }
    lines.join("\n")
}
