//! An Uppaal system. A label that is sent is a broadcast, which is what it is here too.

use super::network::{Automaton, Edge, Network, constant};
use super::{Exported, Outcome, goal_of, is_within, step_of};
use crate::annotated::ClaimKind;
use crate::logic::terms::{number_of, real};
use crate::logic::{Map, Rational, Role, Set, Term, Type, Value, conjuncts, decimal, subterms, variables};
use crate::report::escaped;

/// Its keywords, what it declares for every model, and the locations of the process that is added.
pub const RESERVED: &str = "\
    const select guard sync assign probability process state branchpoint init trans urgent commit committed \
    broadcast system true false and or xor not imply for while do if else default return typedef struct import meta \
    before_update after_update progress gantt assert IO forall exists sum deadlock priority bool int double string \
    chan clock void scalar control control_t simulation minE loadStrategy saveStrategy maxE minPr maxPr under \
    imitate strategy simulate sat inf sup bounds Pmax Pr abs fabs fmod fma fmax fmin fdim exp exp2 expm1 ln log \
    log10 log2 log1p pow sqrt cbrt hypot sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc \
    tgamma lgamma ceil floor trunc round fint ldexp ilogb logb nextafter copysign fpclassify isfinite isinf isnan \
    isnormal signbit isunordered random random_arcsine random_beta random_gamma random_normal random_poisson \
    random_tri random_weibull hybrid dynamic spawn exit numOf foreach query location switch case break continue rate \
    min max A E M R U W X INT8_MIN INT8_MAX UINT8_MAX INT16_MIN INT16_MAX UINT16_MAX INT32_MIN INT32_MAX int8_t \
    uint8_t int16_t uint16_t int32_t FLT_MIN FLT_MAX DBL_MIN DBL_MAX M_PI M_PI_2 M_PI_4 M_E M_LOG2E M_LOG10E M_LN2 \
    M_LN10 M_1_PI M_2_PI M_2_SQRTPI M_SQRT2 M_SQRT1_2 set unset";

fn label(kind: &str, text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("<label kind=\"{kind}\">{}</label>", escaped(text)) }
}

/// The first value of each signal.
fn first_values(network: &Network) -> Result<Map<Term, Term>, String> {
    let values = network.first_values();
    let holds = |part: &Term| part.value_given(&|signal| values.get(&signal)?.as_value()) == Some(Value::Bool(true));
    if let Some(part) = conjuncts([network.first]).into_iter().find(|part| !holds(part)) {
        return Err(format!("Uppaal needs one first state, and cannot start from `{part}`"));
    }
    let mut all = network.numbers.iter().chain(network.automata.iter().map(|automaton| &automaton.place));
    if let Some(signal) = all.find(|signal| !values.contains_key(*signal)) {
        return Err(format!("Uppaal needs one first state, and `{signal}` has no first value"));
    }
    let unset = values.iter().map(|(&signal, &value)| (signal, if is_clock(signal) { real(0) } else { value }));
    match network.starts_outside(&unset.collect()) {
        Some(automaton) => {
            Err(format!("Uppaal starts clocks at 0, which the invariant of `{}` forbids", automaton.name))
        }
        None => Ok(values),
    }
}

/// Uppaal's parser breaks down on a rate that is a bare decimal, and takes a quotient of doubles.
fn rate(number: &Rational) -> String {
    if number.is_int() { constant(number) } else { format!("({}.0/{})", number.numerator(), number.denominator()) }
}

fn is_clock(signal: Term) -> bool {
    *signal.ty() == Type::Real && !signal.has_role(Role::Param)
}

/// A number in the formulas that Uppaal cannot write. There `1/3` is 0.
fn fraction(formulas: impl IntoIterator<Item = Term>) -> Option<Term> {
    subterms(formulas)
        .into_iter()
        .find(|&term| number_of(term).is_some_and(|number| decimal::shown(&number).contains('/')))
}

/// Refuses what Uppaal would give another meaning.
fn check(network: &Network) -> Result<(), String> {
    if let Some(input) = network.inputs.first() {
        return Err(format!("Uppaal has no input that changes by itself, as `{input}` does"));
    }
    let edges = Vec::from_iter(
        network.automata.iter().enumerate().flat_map(|(at, own)| own.edges().map(move |edge| (at, edge))),
    );
    let locations = || network.automata.iter().flat_map(|automaton| &automaton.locations);
    let rates = locations().flat_map(|location| location.rates.values().flatten().copied());
    let of_edges = edges.iter().flat_map(|(_, edge)| edge.resets.values().copied().chain([edge.guard]));
    if let Some(number) =
        fraction(locations().map(|location| location.invariant).chain(rates).chain(of_edges).chain([network.first]))
    {
        return Err(format!("Uppaal cannot write `{number}` exactly; choose units in which it is whole"));
    }
    for &(at, edge) in &edges {
        let (name, values) = (&network.automata[at].name, Vec::from_iter(edge.resets.values().copied()));
        // Uppaal assigns one after the other, the sender first. Here all is assigned at once.
        let reads_own = (1..values.len()).any(|later| {
            variables([values[later]]).iter().any(|read| edge.resets.get_index_of(read).is_some_and(|set| set < later))
        });
        let goes_before = |&&(other, its): &&(usize, &Edge)| match (edge.label, its.label) {
            (Some((label, false)), Some((same, sends))) => other != at && label == same && (sends || other < at),
            _ => false,
        };
        let read = variables(values.iter().copied());
        if reads_own || edges.iter().filter(goes_before).any(|(_, its)| its.resets.keys().any(|set| read.contains(set)))
        {
            return Err(format!("an edge of `{name}` reads what Uppaal has assigned by then"));
        }
    }
    for &label in network.automata.iter().flat_map(|automaton| &automaton.shared) {
        let shares = |automaton: &&Automaton| automaton.shared.contains(&label);
        let uses = |automaton: &&Automaton| automaton.edges().any(|edge| edge.label.is_some_and(|own| own.0 == label));
        let others = network.automata.iter().filter(uses).any(|automaton| !shares(&automaton));
        if network.automata.iter().filter(shares).count() != 2 || others {
            return Err(format!("Uppaal shares a label between just two automata, and `{label}` is not shared so"));
        }
    }
    Ok(())
}

pub fn write(network: &Network) -> Outcome {
    check(network)?;
    let (first, mut declarations, mut templates) = (first_values(network)?, String::new(), String::new());
    let (mut sent, mut heard, mut shared) = (Set::default(), Set::default(), Map::<Term, Vec<usize>>::default());
    let mut processes = Vec::new();
    for (index, automaton) in network.automata.iter().enumerate() {
        automaton.shared.iter().for_each(|&label| shared.entry(label).or_default().push(index));
        let id = |at: usize| format!("id{index}_{at}");
        let (mut locations, mut transitions) = (String::new(), String::new());
        for (at, location) in automaton.locations.iter().enumerate() {
            let mut bounds = network.bounds(location)?;
            for &signal in automaton.own.iter().filter(|&&signal| is_clock(signal)) {
                let exact = location.rates.get(&signal).filter(|rates| rates[0] == rates[1]);
                let [own, _] = *exact.ok_or_else(|| format!("Uppaal has no range of rates, as `{signal}` has"))?;
                let written = number_of(own).map_or_else(|| network.number(own), |number| Ok(rate(&number)))?;
                bounds.extend((written != "1").then(|| format!("{}' == {written}", network.name("signal", signal))));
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
                let resets = edge
                    .resets
                    .iter()
                    .map(|(&target, &value)| Ok(format!("{} = {}", network.number(target)?, network.number(value)?)));
                let rest = label("synchronisation", &channel.unwrap_or_default())
                    + &label("assignment", &resets.collect::<Result<Vec<_>, String>>()?.join(", "));
                // A receiver that would break its invariant must stay, and not hold the sender back.
                let is_heard = edge.label.is_some_and(|(label, sends)| !sends && !automaton.shared.contains(&label));
                let guard = if is_heard { Term::all([edge.guard, automaton.lands(edge)]) } else { edge.guard };
                for case in network.cases(guard, true, None)? {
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
    let mut settings = Vec::new();
    for &signal in &network.numbers {
        let (name, value) = (network.name("signal", signal), network.number(first[&signal])?);
        declarations += &match signal.ty() {
            _ if is_clock(signal) => format!("clock {name};\n"),
            Type::Real if value.contains('.') => format!("const double {name} = {value};\n"),
            _ if signal.has_role(Role::Param) => format!("const int {name} = {value};\n"),
            Type::Range(low, high) => format!("int[{low},{high}] {name} = {value};\n"),
            _ => format!("int[-2147483647,2147483647] {name} = {value};\n"),
        };
        settings.extend((is_clock(signal) && value != "0").then(|| format!("{name} = {value}")));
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
        .filter(|channel| !shared.contains_key(*channel))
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
    for claim in &network.claims {
        let body = step_of(goal_of(claim)).filter(|&body| is_within(body, 0) && fraction([body]).is_none());
        let body = body.filter(|_| claim.kind != ClaimKind::Synthesis);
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
