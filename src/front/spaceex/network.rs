//! The instances of the components of a SpaceEx model, and what each of their names is bound to.

use crate::front::xml::Element;
use crate::front::{Read, fail, infix, unknown};
use crate::logic::terms::{equal, literal};
use crate::logic::{DELAY, Map, Op, Role, Set, Span, Term, Type, variables};

const MAX_AUTOMATA: usize = 10_000;
const MAX_NESTING: usize = 100;

/// The attributes that bear on the meaning, with the values that are read.
const ATTRIBUTES: [(&str, &[&str]); 7] = [
    ("type", &["real", "int", "label"]),
    ("dynamics", &["any", "const", "explicit"]),
    ("controlled", &["true", "false"]),
    ("d1", &["1"]),
    ("d2", &["1"]),
    ("asap", &["false"]),
    ("timedriven", &["false"]),
];

pub struct Automaton<'a> {
    name: String,
    pub component: Element<'a>,
    pub location: Term,
    /// What each of its parameters is bound to. A label is a literal.
    pub scope: Map<&'a str, Term>,
    /// The reals that stay as they are in its jumps, unless it assigns them.
    pub controls: Set<Term>,
}

#[derive(Default)]
pub struct Network<'a> {
    pub automata: Vec<Automaton<'a>>,
    pub reals: Set<Term>,
    names: Set<String>,
}

pub fn formula(element: Option<Element<'_>>, assigns: bool, scope: &Map<&str, Term>) -> Read<Term> {
    let Some(element) = element else { return Ok(Term::truth(true)) };
    let (text, meaning) = (element.text(), |name: &str, span| {
        scope.get(name).map_or_else(|| unknown("parameter", name, span, scope.keys()), |&term| Ok(term))
    });
    infix::formula(&text, &element.places(&text), assigns, &meaning)
}

/// Refuses what is not read and could change the meaning. Some children may stand once, and others many times.
fn check_form(element: Element<'_>) -> Read<()> {
    let (once, many): (&[&str], &[&str]) = match element.name() {
        "component" if element.child("location").is_some() => (&[], &["param", "location", "transition"]),
        "component" => (&[], &["param", "bind"]),
        "bind" => (&[], &["map"]),
        "param" => (&[], &[]),
        "location" => (&["invariant", "flow"], &[]),
        "transition" => (&["label", "guard", "assignment"], &["labelposition", "middlepoint", "waypoints"]),
        _ => return Ok(()),
    };
    for (key, known) in ATTRIBUTES {
        if let Some(value) = element.get(key).filter(|value| !known.contains(value)) {
            return fail("unsupported", element.span(), format!("`{key}=\"{value}\"` is not read"));
        }
    }
    let mut seen = Set::default();
    for child in element.children().filter(|child| child.name() != "note") {
        if !(many.contains(&child.name()) || (once.contains(&child.name()) && seen.insert(child.name()))) {
            return fail("unsupported", child.span(), format!("this `{}` is not read here", child.name()));
        }
        check_form(child)?;
    }
    Ok(())
}

impl<'a> Network<'a> {
    fn declare(&mut self, name: String, span: Span) -> Read<String> {
        match name != DELAY && self.names.insert(name.clone()) {
            true => Ok(name),
            false => fail("duplicate", span, format!("`{name}` would be the name of two things")),
        }
    }

    pub fn add(
        &mut self,
        root: Element<'a>,
        id: (&str, Span),
        name: &str,
        mut scope: Map<&'a str, Term>,
        depth: usize,
    ) -> Read<()> {
        let Some(component) = root.all("component").find(|each| each.get("id") == Some(id.0)) else {
            return unknown("component", id.0, id.1, root.all("component").filter_map(|each| each.get("id")));
        };
        if depth > MAX_NESTING || self.automata.len() > MAX_AUTOMATA {
            return fail(
                "limit",
                id.1,
                format!("components nest more than {MAX_NESTING} deep, or there are more than {MAX_AUTOMATA}"),
            );
        }
        let inner = |own: &str| if name.is_empty() { own.to_string() } else { format!("{name}.{own}") };
        check_form(component)?;
        let declared: Set<&str> = component.all("param").filter_map(|parameter| parameter.get("name")).collect();
        if let Some(key) = scope.keys().find(|key| !declared.contains(*key)) {
            return unknown("parameter", key, id.1, declared);
        }
        let mut controls = Set::default();
        for parameter in component.all("param") {
            let (own, is_label) = (parameter.needs("name")?, parameter.get("type") == Some("label"));
            let role = if parameter.get("dynamics") == Some("const") { Role::Param } else { Role::Output };
            if !scope.contains_key(own) {
                let name = self.declare(inner(own), parameter.span())?;
                let term = if is_label { literal(&name) } else { Term::variable(name, Type::Real, role) };
                self.reals.extend(term.as_variable().map(|_| term));
                scope.insert(own, term);
            }
            let term = scope[own];
            let changes = variables([term]).iter().any(|signal| signal.has_role(Role::Output));
            let suits = if is_label { matches!(term.op(), Op::Literal(_)) } else { term.ty().is_number() };
            if !suits || (role == Role::Param && changes) {
                return fail("type", id.1, format!("what `{own}` is bound to is not of its kind, or is not constant"));
            }
            controls.extend(Some(term).filter(|_| parameter.get("controlled") != Some("false")));
        }
        for bind in component.all("bind") {
            let bound = bind
                .all("map")
                .map(|map| Ok((map.needs("key")?, formula(Some(map), false, &scope)?)))
                .collect::<Read<_>>()?;
            self.add(root, (bind.needs("component")?, bind.span()), &inner(bind.needs("as")?), bound, depth + 1)?;
        }
        let names =
            component.all("location").map(|location| Ok(location.needs("name")?.into())).collect::<Read<Set<_>>>()?;
        if names.len() < component.all("location").count() || self.automata.iter().any(|other| other.name == name) {
            return fail("duplicate", component.span(), "two locations or two instances have the same name");
        } else if !names.is_empty() {
            let own = self.declare(inner("location"), component.span())?;
            let location = Term::variable(own, Type::Enum(names.into_iter().collect()), Role::Output);
            self.automata.push(Automaton { name: name.into(), component, location, scope, controls });
        }
        Ok(())
    }

    /// A name in the configuration: in full, or its end if that is enough.
    pub fn meaning(&self, name: &str, span: Span, system: &str) -> Read<Term> {
        let (name, location) = name.split_once(':').map_or((name, None), |(owner, location)| (owner, Some(location)));
        let name = name
            .strip_prefix(system)
            .and_then(|rest| rest.strip_prefix('.').or(rest.is_empty().then_some(rest)))
            .unwrap_or(name);
        let known: Map<String, Term> = match location {
            Some(_) => self.automata.iter().map(|automaton| (automaton.name.clone(), automaton.location)).collect(),
            None => self.reals.iter().map(|&signal| (signal.to_string(), signal)).collect(),
        };
        let ends: Vec<&Term> = known
            .iter()
            .filter(|(full, _)| name.is_empty() || full.ends_with(&format!(".{name}")))
            .map(|each| each.1)
            .collect();
        let Some(&signal) = known.get(name).or(ends.first().copied().filter(|_| ends.len() == 1)) else {
            return unknown("name", name, span, known.keys());
        };
        match (location, signal.ty()) {
            (Some(location), Type::Enum(all)) if !all.contains(&location.into()) => {
                unknown("location", location, span, all.iter())
            }
            _ => Ok(location.map_or(signal, |location| equal(signal, literal(location)))),
        }
    }
}
