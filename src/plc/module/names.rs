//! What a script can name in a module, and what a parent can wire.

use crate::front::{Imported, Record};
use crate::logic::{Map, Op, Set, Term};
use crate::plc::scan::Outcome;

fn head(name: &str) -> String {
    name.split(['.', '[']).next().unwrap_or_default().to_lowercase()
}

/// `has` tells the terms whose signals are all in the module, and `further` are those of its clock.
pub fn fill(imported: &mut Imported, outcome: &Outcome, further: &[Term], has: impl Fn(Term) -> bool) {
    let (mut names, mut wires) =
        (Record { caseless: true, ..Record::default() }, Record { caseless: true, ..Record::default() });
    let own = further.iter().map(|&signal| (signal.to_string(), signal));
    outcome
        .names
        .iter()
        .cloned()
        .chain(own)
        .filter(|each| has(each.1))
        .for_each(|(name, term)| names.insert(&name, term));
    // A further name gives way to a variable's.
    let taken: Set<String> = names.members.keys().cloned().collect();
    let further = outcome.aliases.iter().filter(|(name, term)| {
        has(*term) && (!taken.contains(&head(name)) || name.contains('.') && is_a_record(&names, name))
    });
    Vec::from_iter(further).into_iter().for_each(|(name, term)| names.insert(name, *term));
    // A name that stands for two numbers stands for none.
    let mut literals: Map<String, Option<Term>> = Map::default();
    for (name, value) in &outcome.literals {
        let known = literals.entry(name.to_lowercase()).or_insert(Some(*value));
        *known = known.filter(|other| {
            other == value || matches!((other.op(), value.op()), (Op::Literal(a), Op::Literal(b)) if a == b)
        });
    }
    literals
        .into_iter()
        .filter_map(|(name, value)| Some((name, value?)))
        .for_each(|(name, value)| names.insert(&name, value));
    let unwired: Set<String> =
        outcome.wires.iter().filter(|(_, input)| !input.is_some_and(&has)).map(|(name, _)| head(name)).collect();
    for (name, input) in outcome.wires.iter().filter(|(name, _)| !unwired.contains(&head(name))) {
        input.iter().for_each(|&input| wires.insert(name, input));
    }
    imported.optional = names.members.keys().filter(|name| !outcome.required.contains(*name)).cloned().collect();
    (imported.names, imported.wires, imported.rewirable) = (names, wires, unwired);
}

/// Whether the first part of a name is a list of globals, some of which have that name already.
fn is_a_record(names: &Record, name: &str) -> bool {
    matches!(names.members.get(&head(name)), Some(crate::front::Member::Record(_)))
}
