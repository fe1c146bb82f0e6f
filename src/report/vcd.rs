//! Traces as a value change dump (IEEE 1364), for waveform viewers. Each trace is a scope, and a step is one unit of
//! time.

use crate::findings::Findings;
use crate::logic::{Type, Value};
use std::collections::BTreeMap;

/// A name with no space and no `$`, which would end it.
fn word(name: &str) -> String {
    name.chars()
        .map(|character| if character.is_ascii_alphanumeric() || "_.".contains(character) { character } else { '_' })
        .collect()
}

pub fn dump(findings: &Findings) -> String {
    let (mut text, mut changes, mut count) =
        (String::from("$version plantproof $end\n$timescale 1 s $end\n"), BTreeMap::<u64, String>::new(), 0);
    for (&id, run) in findings.verdicts.iter().filter_map(|(id, verdict)| Some((id, verdict.run()?))) {
        text += &format!("$scope module {} $end\n", word(&findings.name(id)));
        let signals = findings.claim(id).0.all_signals();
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
                *changes.entry(run.time_of(state)).or_default() += &match value {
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
        changes.entry(run.time_of(run.states.len() - 1) + 1).or_default();
        text += "$upscope $end\n";
    }
    text + "$enddefinitions $end\n"
        + &changes.iter().map(|(time, changes)| format!("#{time}\n{changes}")).collect::<String>()
}
