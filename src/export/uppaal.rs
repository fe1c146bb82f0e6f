//! An Uppaal system. A label that is sent is a broadcast, which is what it is here too.

use super::network::{Network, constant};
use super::{Exported, Outcome, goal_of, is_within, step_of};
use crate::logic::{ClaimKind, Map, Op, Set, Term, Type, conjuncts};
use crate::report::escaped;

fn label(kind: &str, text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("<label kind=\"{kind}\">{}</label>", escaped(text)) }
}

/// The first value of each signal.
fn first_values(network: &Network<'_>) -> Result<Map<Term, Term>, String> {
    let value = |part: Term| match part.view() {
        (Op::Eq, &[signal, value]) if signal.as_variable().is_some() && !value.has_variables() => Ok((signal, value)),
        _ => Err(format!("Uppaal needs one first state, and cannot start from `{part}`")),
    };
    let values: Map<Term, Term> = conjuncts([network.first]).into_iter().map(value).collect::<Result<_, _>>()?;
    let missing = network
        .numbers
        .iter()
        .chain(network.automata.iter().map(|automaton| &automaton.place))
        .find(|signal| !values.contains_key(*signal));
    missing.map_or(Ok(values.clone()), |signal| {
        Err(format!("Uppaal needs one first state, and `{signal}` has no first value"))
    })
}

pub fn write(network: &Network<'_>) -> Outcome {
    let (first, mut declarations, mut templates) = (first_values(network)?, String::new(), String::new());
    let (mut sent, mut heard, mut shared) = (Set::default(), Set::default(), Map::<Term, Vec<usize>>::default());
    let mut processes = Vec::new();
    for (index, automaton) in network.automata.iter().enumerate() {
        automaton.shared.iter().for_each(|&label| shared.entry(label).or_default().push(index));
        let id = |at: usize| format!("id{index}_{at}");
        let (mut locations, mut transitions) = (String::new(), String::new());
        for (at, location) in automaton.locations.iter().enumerate() {
            let mut bounds = network.bounds(location)?;
            for (&signal, [least, most]) in location.rates.iter().filter(|each| *each.0.ty() == Type::Real) {
                if least != most {
                    return Err(format!("Uppaal has no range of rates, as `{signal}` has"));
                }
                bounds.extend(
                    (!least.is_one()).then(|| format!("{}' == {}", network.name("signal", signal), constant(least))),
                );
            }
            locations += &format!(
                "    <location id=\"{}\"><name>{}</name>{}</location>\n",
                id(at),
                network.name("location", location.name),
                label("invariant", &bounds.join(" && "))
            );
            for edge in &location.edges {
                let channel = edge.label.map(|(channel, sends)| {
                    let sends = sends || shared.get(&channel).is_some_and(|users| users[0] == index);
                    if sends { &mut sent } else { &mut heard }.insert(channel);
                    format!("{}{}", network.name("signal", channel), if sends { '!' } else { '?' })
                });
                // Uppaal assigns one after the other, and we assign at once.
                let reads_earlier = |(at, value): (usize, &Term)| {
                    crate::logic::variables([*value])
                        .iter()
                        .any(|read| edge.resets.get_index_of(read).is_some_and(|set| set < at))
                };
                if edge.resets.values().enumerate().any(reads_earlier) {
                    return Err(format!("an edge of `{}` reads what it has assigned", automaton.name));
                }
                let resets = edge
                    .resets
                    .iter()
                    .map(|(&target, &value)| Ok(format!("{} = {}", network.number(target)?, network.number(value)?)));
                let rest = label("synchronisation", &channel.unwrap_or_default())
                    + &label("assignment", &resets.collect::<Result<Vec<_>, String>>()?.join(", "));
                for case in network.cases(edge.guard, true, None)? {
                    transitions += &format!(
                        "    <transition><source ref=\"{}\"/><target ref=\"{}\"/>{}{rest}</transition>\n",
                        id(at),
                        id(edge.to),
                        label("guard", &case.join(" && "))
                    );
                }
            }
        }
        let start =
            automaton.locations.iter().position(|location| location.name == first[&automaton.place]).unwrap_or(0);
        processes.push(network.name("automaton", &automaton.name));
        templates += &format!(
            "  <template>\n    <name>{}</name>\n{locations}    <init ref=\"{}\"/>\n{transitions}  </template>\n",
            processes[index],
            id(start)
        );
    }
    if let Some((channel, _)) = shared.iter().find(|(_, users)| users.len() != 2) {
        return Err(format!("Uppaal shares a label between just two automata, and `{channel}` is not shared so"));
    }
    let mut settings = Vec::new();
    for &signal in &network.numbers {
        let (name, value) = (network.name("signal", signal), network.number(first[&signal])?);
        declarations += &match signal.ty() {
            Type::Real => format!("clock {name};\n"),
            Type::Range(low, high) => format!("int[{low},{high}] {name} = {value};\n"),
            _ => format!("int {name} = {value};\n"),
        };
        settings.extend((*signal.ty() == Type::Real && value != "0").then(|| format!("{name} = {value}")));
    }
    declarations.extend(sent.union(&heard).map(|channel| {
        format!(
            "{}chan {};\n",
            if shared.contains_key(channel) { "" } else { "broadcast " },
            network.name("signal", channel)
        )
    }));
    // Clocks start at 0, so one more process sets them before anything else happens. It then sends what nobody else does.
    let outside = network.name("outside", "Outside");
    let free: String = heard
        .difference(&sent)
        .map(|channel| {
            format!(
                "    <transition><source ref=\"set\"/><target ref=\"set\"/>{}</transition>\n",
                label("synchronisation", &format!("{}!", network.name("signal", channel)))
            )
        })
        .collect();
    templates += &format!(
        "  <template>\n    <name>{outside}</name>\n    <location \
         id=\"unset\"><name>unset</name><committed/></location>\n    <location \
         id=\"set\"><name>set</name></location>\n    <init ref=\"unset\"/>\n"
    );
    templates += &format!(
        "    <transition><source ref=\"unset\"/><target ref=\"set\"/>{}</transition>\n{free}  </template>\n",
        label("assignment", &settings.join(", "))
    );
    let (mut queries, mut left_out) = (String::new(), Vec::new());
    for claim in network.claims {
        let body = step_of(goal_of(claim)).filter(|&body| is_within(body, 0) && claim.kind != ClaimKind::Synthesis);
        match body.map(|body| network.cases(body, false, Some(|automaton, location| format!("{automaton}.{location}"))))
        {
            Some(Ok(cases)) => {
                let cases = Vec::from_iter(
                    cases
                        .iter()
                        .map(|case| format!("({})", [&[format!("{outside}.set")], &case[..]].concat().join(" && "))),
                );
                let found = if cases.is_empty() { "false".into() } else { cases.join(" || ") };
                let formula = if claim.kind == ClaimKind::Reachable {
                    format!("E<> {found}")
                } else {
                    format!("A[] not ({found})")
                };
                queries += &format!(
                    "    <query><formula>{}</formula><comment>{}</comment></query>\n",
                    escaped(&formula),
                    escaped(&claim.name)
                );
            }
            _ => left_out.push(claim.name.clone()),
        }
    }
    let head = "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n\
        <!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' \
        'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>";
    let text = format!(
        "{head}\n<nta>\n  <declaration>{declarations}</declaration>\n{templates}  <system>system {outside}, \
         {};</system>\n  <queries>\n{queries}  </queries>\n</nta>\n",
        processes.join(", ")
    );
    Ok(Exported { bytes: text.into(), configuration: None, left_out })
}
