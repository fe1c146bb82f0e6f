//! Traces as a value change dump (IEEE 1364), for waveform viewers. Each trace is a scope. Time is the plant's own, and
//! where a module has none, a step takes a second.

use super::scans;
use crate::annotated::{Module, TIMER};
use crate::findings::Findings;
use crate::logic::{Integer, Rational, Run, Type, Value};
use std::collections::BTreeMap;

/// A name with no space and no `$`, which would end it.
fn word(name: &str) -> String {
    name.chars()
        .map(|character| if character.is_ascii_alphanumeric() || "_.".contains(character) { character } else { '_' })
        .collect()
}

/// The time of each given state in seconds, and then a time at which the last one ends.
fn seconds(run: &Run, module: &Module) -> Vec<Rational> {
    let steps = || (0..run.states.len()).map(|state| run.time_of(state).into()).collect();
    let mut times: Vec<Rational> = scans::times(run, module).unwrap_or_else(steps);
    let length = |state: usize| {
        (&times[state] - &times[state - 1]) / Rational::from(run.time_of(state) - run.time_of(state - 1))
    };
    let last = (1..times.len()).rev().map(length).find(|length| !length.is_zero()).unwrap_or(Rational::ONE);
    times.push(&times[times.len() - 1] + last);
    times
}

/// The coarsest unit in which each state has a time of its own, and how many of it make a second.
fn unit(traces: &[Vec<Rational>]) -> (&'static str, Rational) {
    let mut units = ["s", "ms", "us", "ns"].into_iter().zip([1, 1_000, 1_000_000, 1_000_000_000].map(Rational::from));
    let is_exact = |ticks: &Rational, times: &Vec<Rational>| {
        times.is_sorted_by(|a, b| a < b) && times.iter().all(|time| (time * ticks).is_int())
    };
    units
        .find(|(name, ticks)| *name == "ns" || traces.iter().all(|times| is_exact(ticks, times)))
        .expect("the last unit will do")
}

/// A jump takes no time, but a viewer shows one value at a time. So each takes one tick.
fn in_ticks(times: &[Rational], ticks: &Rational) -> Vec<Integer> {
    let later = |before: &mut Integer, time: &Rational| {
        *before = (time * ticks).round().max(&*before + Integer::ONE);
        Some(before.clone())
    };
    times.iter().scan(Integer::NEG_ONE, later).collect()
}

pub fn dump(findings: &Findings) -> String {
    let runs = Vec::from_iter(findings.verdicts.iter().filter_map(|(&id, verdict)| Some((id, verdict.run()?))));
    let traces = Vec::from_iter(runs.iter().map(|&(id, run)| seconds(run, findings.claim(id).0)));
    let ((unit, ticks), mut changes, mut count) = (unit(&traces), BTreeMap::<Integer, String>::new(), 0);
    let mut text = format!("$version plantproof $end\n$timescale 1 {unit} $end\n");
    for ((id, run), times) in runs.into_iter().zip(traces.iter().map(|times| in_ticks(times, &ticks))) {
        text += &format!("$scope module {} $end\n", word(&findings.name(id)));
        let mut signals = findings.claim(id).0.all_signals();
        signals.retain(|signal| !signal.name.contains(TIMER) || signal.name.ends_with(".time"));
        let in_loop = (0..run.states.len())
            .map(|state| Some(Value::Bool(run.loop_to.is_some_and(|start| state >= start))))
            .collect();
        let columns =
            run.values_of(&Vec::from_iter(signals.iter().map(|signal| signal.term))).into_iter().chain([in_loop]);
        for ((name, ty), values) in
            signals.iter().map(|signal| (&*signal.name, signal.declared)).chain([("_loop", &Type::Bool)]).zip(columns)
        {
            count += 1;
            let is_small =
                ty.is_integer() && values.iter().flatten().all(|value| value.to_string().parse::<i64>().is_ok());
            let kind = match ty {
                Type::Bool => "wire 1",
                Type::Enum(_) => "string 1",
                _ => {
                    if is_small {
                        "integer 64"
                    } else {
                        "real 64"
                    }
                }
            };
            text += &format!("$var {kind} v{count} {} $end\n", word(name));
            for (state, value) in
                values.iter().enumerate().filter(|&(state, value)| state == 0 || *value != values[state - 1])
            {
                *changes.entry(times[state].clone()).or_default() += &match value {
                    Some(Value::Bool(truth)) => format!("{}v{count}\n", u8::from(*truth)),
                    Some(Value::Literal(name)) => format!("s{} v{count}\n", word(name)),
                    Some(Value::Number(number)) if is_small => {
                        format!("b{:b} v{count}\n", number.to_string().parse::<i64>().unwrap_or(0))
                    }
                    Some(Value::Number(number)) => format!("r{} v{count}\n", number.to_f64().value()),
                    None => String::new(),
                };
            }
        }
        changes.entry(times[run.states.len()].clone()).or_default();
        text += "$upscope $end\n";
    }
    text + "$enddefinitions $end\n"
        + &changes.iter().map(|(time, changes)| format!("#{time}\n{changes}")).collect::<String>()
}
