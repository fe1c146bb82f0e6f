//! A SpaceEx model and its configuration. What is forbidden there is whatever breaks a claim `always p`.

use super::network::{Automaton, Location, Network};
use super::{Exported, Outcome, is_within, step_of};
use crate::logic::{Role, Set, Term};
use crate::report::escaped;

pub const RESERVED: &str = "true false loc location system and or not min max abs sqrt sin cos tan exp ln log pow";

/// SpaceEx holds a label back that no edge takes, so a location gets a loop for each label that it ignores.
fn transitions(network: &Network, automaton: &Automaton, at: usize, heard: &Set<Term>) -> Result<String, String> {
    let (Location { edges, .. }, mut text) = (&automaton.locations[at], String::new());
    let mut add = |label: Option<Term>, guard: Term, resets: String, to: usize| {
        let label = label.map_or(String::new(), |label| format!("<label>{}</label>", network.name("signal", label)));
        for case in network.cases(guard, true, None)? {
            let parts = format!(
                "{label}<guard>{}</guard><assignment>{}</assignment>",
                escaped(&case.join(" & ")),
                escaped(&resets)
            );
            text += &format!("    <transition source=\"{}\" target=\"{}\">{parts}</transition>\n", at + 1, to + 1);
        }
        Ok::<(), String>(())
    };
    for edge in edges {
        let resets = edge
            .resets
            .iter()
            .map(|(&target, &value)| Ok(format!("{}' == {}", network.number(target)?, network.number(value)?)));
        add(
            edge.label.map(|label| label.0),
            edge.guard,
            resets.collect::<Result<Vec<_>, String>>()?.join(" & "),
            edge.to,
        )?;
    }
    for &label in heard {
        let can_fire = |edge: &super::network::Edge| Term::all([edge.guard, automaton.lands(edge)]);
        add(
            Some(label),
            Term::any(edges.iter().filter(|edge| edge.label == Some((label, false))).map(can_fire)).negated(),
            String::new(),
            at,
        )?;
    }
    Ok(text)
}

pub fn write(network: &Network) -> Outcome {
    // SpaceEx has reals alone. An integer stays one if it starts as one, and only edges change it.
    let first = network.first_values();
    let is_open = |signal: &&Term| network.inputs.contains(*signal) || !first.contains_key(*signal);
    if let Some(signal) = network.numbers.iter().filter(|signal| signal.ty().is_integer()).find(is_open) {
        return Err(format!("SpaceEx has no integers, and `{signal}` is one whose value is left open"));
    }
    let parameter = |signal: Term, controlled: bool| match (network.name("signal", signal), signal.ty().is_number()) {
        (name, true) => format!(
            "    <param name=\"{name}\" type=\"real\" local=\"false\" d1=\"1\" d2=\"1\" dynamics=\"{}\" \
             controlled=\"{controlled}\"/>\n",
            if signal.has_role(Role::Param) { "const" } else { "any" }
        ),
        (name, false) => format!("    <param name=\"{name}\" type=\"label\" local=\"false\"/>\n"),
    };
    let mut text = String::from(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <sspaceex xmlns=\"http://www-verimag.imag.fr/xml-namespaces/sspaceex\" \
         version=\"0.2\" math=\"SpaceEx\">\n",
    );
    let (mut all, mut binds) = (Set::from_iter(network.numbers.iter().copied()), String::new());
    for automaton in &network.automata {
        let labels = automaton.edges().filter_map(|edge| edge.label);
        let heard = labels
            .clone()
            .filter(|label| !label.1 && !automaton.shared.contains(&label.0))
            .map(|label| label.0)
            .collect();
        let own: Set<Term> =
            network.numbers.iter().chain(&automaton.shared).copied().chain(labels.map(|label| label.0)).collect();
        let name = network.name("automaton", &automaton.name);
        let parameters: String = own.iter().map(|&signal| parameter(signal, automaton.own.contains(&signal))).collect();
        text += &format!("  <component id=\"{name}_type\">\n{parameters}");
        for (at, location) in automaton.locations.iter().enumerate() {
            let flow = |(&signal, &[least, most]): (&Term, &[Term; 2])| match network.name("signal", signal) {
                name if least == most => Ok(format!("{name}' == {}", network.number(least)?)),
                name => Ok(format!("{name}' >= {} & {name}' <= {}", network.number(least)?, network.number(most)?)),
            };
            let flows = location.rates.iter().map(flow).collect::<Result<_, String>>()?;
            let [invariant, flow] = [network.bounds(location)?, flows].map(|bounds| escaped(&bounds.join(" & ")));
            text += &format!(
                "    <location id=\"{}\" \
                 name=\"{}\"><invariant>{invariant}</invariant><flow>{flow}</flow></location>\n",
                at + 1,
                network.name("location", location.name)
            );
        }
        text += &(0..automaton.locations.len())
            .map(|at| transitions(network, automaton, at, &heard))
            .collect::<Result<String, _>>()?;
        text += "  </component>\n";
        let maps: String =
            own.iter().map(|signal| format!("<map key=\"{0}\">{0}</map>", network.name("signal", signal))).collect();
        binds += &format!("    <bind component=\"{name}_type\" as=\"{name}\">{maps}</bind>\n");
        all.extend(own);
    }
    // An input can change in any jump, so one more automaton can jump at any time.
    if !network.inputs.is_empty() {
        let name = network.name("outside", "Outside");
        text += &format!(
            "  <component id=\"{name}_type\">\n    <location id=\"1\" name=\"any\"/>\n    \
             <transition source=\"1\" target=\"1\"/>\n  </component>\n"
        );
        binds += &format!("    <bind component=\"{name}_type\" as=\"{name}\"/>\n");
    }
    text += &format!(
        "  <component id=\"system\">\n{}{binds}  </component>\n</sspaceex>\n",
        all.into_iter().map(|signal| parameter(signal, !network.inputs.contains(&signal))).collect::<String>()
    );
    let said = |formula: Term, holds: bool| {
        let cases =
            network.cases(formula, holds, Some(|automaton, location| format!("loc({automaton}) == {location}")))?;
        Ok::<Vec<String>, String>(
            cases.iter().map(|case| if case.is_empty() { "true".into() } else { case.join(" & ") }).collect(),
        )
    };
    let (mut forbidden, mut left_out) = (Vec::new(), Vec::new());
    for claim in &network.claims {
        match step_of(claim.formula).filter(|&body| claim.is_fact() && is_within(body, 0)).map(|body| said(body, false))
        {
            Some(Ok(cases)) => forbidden.extend(cases),
            _ => left_out.push(claim.name.clone()),
        }
    }
    let (initially, forbidden) = (said(network.first, true)?.join(" | "), forbidden.join(" | "));
    let mut rates = network.automata.iter().flat_map(|own| &own.locations).flat_map(|own| own.rates.values().flatten());
    let scenario = if rates.any(|rate| rate.has_variables()) { "supp" } else { "phaver" };
    let configuration = format!(
        "system = system\ninitially = \"{initially}\"\nforbidden = \"{forbidden}\"\nscenario = {scenario}\niter-max = -1\n"
    );
    Ok(Exported { bytes: text.into(), configuration: Some(configuration), left_out })
}
