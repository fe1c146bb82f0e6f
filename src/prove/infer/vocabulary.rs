//! The conditions that the promises of a module are made of. They speak of its inputs and outputs alone.

use crate::annotated::Module;
use crate::logic::terms::number_of;
use crate::logic::{Map, Op, Role, Set, Term, Type, Value, subterms, variables};

/// Stands before each signal in the text of a promise, for the path to its module.
pub const HERE: &str = "§";

/// A type with up to so many values gets a condition for each.
const FEW_VALUES: usize = 8;
const MAX_THRESHOLDS: usize = 6;
/// Up to so many Booleans get conditions on the order in which they were last true.
const MAX_ORDERED: usize = 12;
const MAX_DELAY: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tense {
    /// It is the first state.
    Start,
    Past,
    Present,
    Next,
    /// It compares the next value of an output with the present.
    Change,
}

#[derive(Clone)]
pub struct Atom {
    pub term: Term,
    /// How a script says that it fails, and that it holds.
    pub texts: [String; 2],
    pub tense: Tense,
    /// It is about something that the module sets.
    pub is_own: bool,
    /// For the name of a promise.
    pub word: String,
}

/// The term as a script has it.
pub fn text_of(term: Term) -> String {
    let marked = |own: Term| {
        own.as_variable().map(|own| Term::variable(format!("{HERE}{}", own.name), own.ty.clone(), own.role))
    };
    term.substitute(marked).unwrap_or(term).to_string()
}

pub fn word_of(term: Term) -> String {
    let name = variables([term]).first().map(Term::to_string).unwrap_or_default();
    let words = name.split(|character: char| !character.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("_")
}

/// Whether a script can spell it.
pub fn has_a_name(signal: Term) -> bool {
    signal.to_string().chars().all(|character| character.is_ascii_alphanumeric() || "_.[]".contains(character))
}

/// What its own model sets or reads, and others can see. At the top that includes the vars.
pub fn interface(module: &Module, is_top: bool) -> Set<Term> {
    let own = module.signals.iter().map(|signal| signal.variable);
    let is_visible = |signal: &Term| {
        (is_top || !signal.has_role(Role::Var)) && has_a_name(*signal) && !module.guesses.contains(signal)
    };
    let read = variables([module.own_model()]);
    own.filter(|signal| read.contains(signal)).chain(read.iter().copied()).filter(is_visible).collect()
}

pub fn is_set_by(module: &Module, signal: Term) -> bool {
    !signal.is_given() && module.signals.iter().any(|own| own.variable == signal)
}

/// How a script says that a comparison fails, and that it holds. A constant stands on the right.
fn comparison_texts(comparison: Term) -> [String; 2] {
    let (signs, [a, b]) = match (comparison.op(), comparison.operands()) {
        (Op::Eq, &[a, b]) => (["!=", "=="], if a.has_variables() { [a, b] } else { [b, a] }),
        (Op::Lt, &[a, b]) if a.has_variables() => ([">=", "<"], [a, b]),
        (Op::Le, &[a, b]) if a.has_variables() => ([">", "<="], [a, b]),
        (Op::Lt, &[a, b]) => (["<=", ">"], [b, a]),
        (Op::Le, &[a, b]) => (["<", ">="], [b, a]),
        _ => return [format!("!{}", text_of(comparison)), text_of(comparison)],
    };
    let side = |term: Term| if *term.op() == Op::If { format!("({})", text_of(term)) } else { text_of(term) };
    signs.map(|sign| format!("{} {sign} {}", side(a), side(b)))
}

fn is_comparison(term: &Term) -> bool {
    matches!(term.op(), Op::Eq | Op::Lt | Op::Le)
}

struct Words<'a> {
    module: &'a Module,
    signals: Set<Term>,
}

impl Words<'_> {
    fn atom(&self, term: Term, tense: Tense) -> Atom {
        let is_own = variables([term]).iter().any(|&signal| is_set_by(self.module, signal));
        Atom { term, texts: comparison_texts(term), tense, is_own, word: word_of(term) }
    }

    fn is_sayable(&self, term: Term) -> bool {
        term.has_variables() && term.depth() <= 6 && variables([term]).is_subset(&self.signals)
    }

    /// That some element of an array of Booleans is on.
    fn of_arrays(&self) -> Vec<Atom> {
        let mut arrays: Map<String, Vec<Term>> = Map::default();
        for signal in self.module.signals.iter().map(|own| own.variable).filter(|own| *own.ty() == Type::Bool) {
            signal
                .to_string()
                .split_once('[')
                .iter()
                .for_each(|(name, _)| arrays.entry(name.to_string()).or_default().push(signal));
        }
        arrays.retain(|_, elements| {
            elements.len() > 1
                && elements.iter().all(|own| self.signals.contains(own) && own.to_string().ends_with(']'))
        });
        let atom = |(name, elements): (String, Vec<Term>)| {
            let texts = ["!", ""].map(|sign| format!("{sign}some({HERE}{name})"));
            Atom { texts, word: name, ..self.atom(Term::any(elements), Tense::Present) }
        };
        arrays.into_iter().map(atom).collect()
    }

    fn of_a_state(&self, goal: Term) -> Vec<Atom> {
        let model = subterms([self.module.own_model()]);
        let numbers = Set::from_iter(model.iter().chain(&subterms([goal])).filter_map(|&term| number_of(term)));
        let unprimed = |term: Term| term.substitute(|own| (*own.op() == Op::Next).then(|| own.operands()[0])).ok();
        let stated = model
            .iter()
            .copied()
            .filter(is_comparison)
            .filter(|own| own.lookahead() == 0 || own.primed_variables() == variables([*own]));
        let mut conditions = Set::default();
        for &signal in &self.signals {
            let is = |op: Op, value: Value| Term::new(op, &[signal, Term::of(&value, signal.ty())]);
            match signal.ty().values(FEW_VALUES) {
                _ if *signal.ty() == Type::Bool => _ = conditions.insert(signal),
                Some(values) => conditions.extend(values.into_iter().map(|value| is(Op::Eq, value))),
                None if signal.ty().is_number() => {
                    let values = numbers.iter().cloned().map(Value::Number).filter(|value| signal.ty().contains(value));
                    conditions.extend(
                        values.take(MAX_THRESHOLDS).flat_map(|value| [is(Op::Lt, value.clone()), is(Op::Le, value)]),
                    );
                }
                None => {}
            }
        }
        let stated = Vec::from_iter(stated.filter_map(unprimed).filter(|&own| self.is_sayable(own)));
        let firsts = self.module.signals.iter().filter_map(|own| Some(own.variable.equals(own.first?)));
        let all: Set<Term> = conditions
            .into_iter()
            .chain(stated)
            .chain(firsts.filter(|own| is_comparison(own) && self.is_sayable(*own)))
            .collect();
        self.of_arrays().into_iter().chain(all.into_iter().map(|term| self.atom(term, Tense::Present))).collect()
    }

    /// An output stays, gets what a rule gives it, or moves one way.
    fn of_changes(&self, is_rich: bool) -> Vec<Atom> {
        let mut atoms = Vec::new();
        for &signal in self.signals.iter().filter(|&&own| is_set_by(self.module, own) && *own.ty() != Type::Bool) {
            let assignments =
                self.module.rules.iter().flat_map(|rule| &rule.assignments).filter(|each| each.target == signal);
            let values = Set::from_iter(
                assignments
                    .filter_map(|each| each.value)
                    .filter(|&value| self.is_sayable(value) || !value.has_variables()),
            );
            let verb = |value: Term| match value.op() {
                Op::Add => "rises",
                Op::Sub => "falls",
                _ => "follows",
            };
            let mut changes = vec![(signal.next().equals(signal), "rests")];
            changes.extend(
                values
                    .into_iter()
                    .filter(|&value| value != signal)
                    .map(|value| (signal.next().equals(value), verb(value))),
            );
            if signal.ty().is_number() && is_rich {
                let at_most = |a: Term, b: Term| Term::new(Op::Le, &[a, b]);
                changes.extend([
                    (at_most(signal.next(), signal), "never_rises"),
                    (at_most(signal, signal.next()), "never_falls"),
                ]);
            }
            atoms.extend(changes.into_iter().map(|(term, verb)| Atom {
                word: format!("{}_{verb}", word_of(signal)),
                ..self.atom(term, Tense::Change)
            }));
        }
        atoms
    }

    /// What a module may remember in its vars: what was so a few steps ago, and which of two things happened last.
    fn of_the_past(&self) -> Vec<Atom> {
        let booleans =
            Vec::from_iter(self.signals.iter().copied().filter(|own| *own.ty() == Type::Bool).take(MAX_ORDERED));
        let past = |term: Term, text: String, about: Term| Atom {
            texts: [format!("!{text}"), text],
            word: word_of(about),
            ..self.atom(term, Tense::Past)
        };
        let mut atoms = Vec::new();
        for &signal in &booleans {
            let name = text_of(signal);
            atoms.push(past(Term::new(Op::Once, &[signal]), format!("once {name}"), signal));
            for steps in 1..=MAX_DELAY {
                let text = if steps == 1 { format!("prev {name}") } else { format!("ago({steps}, {name})") };
                atoms.push(past((0..steps).fold(signal, |term, _| term.prev()), text, signal));
            }
            let since = |&other: &Term| {
                past(
                    Term::new(Op::Since, &[other.negated(), signal]),
                    format!("(!{} since {name})", text_of(other)),
                    signal,
                )
            };
            atoms.extend(booleans.iter().filter(|&&other| other != signal).map(since));
        }
        atoms
    }
}

/// The same, of the next state.
fn in_the_next_state(atom: &Atom) -> Atom {
    let next = |text: &String| if text.contains(' ') { format!("next ({text})") } else { format!("next {text}") };
    Atom { term: atom.term.next(), texts: atom.texts.each_ref().map(next), tense: Tense::Next, ..atom.clone() }
}

/// The numbers of the goal serve as thresholds too. Unless it `is_rich`, it has only what makes for plain promises.
pub fn atoms(module: &Module, is_top: bool, goal: Term, is_rich: bool) -> Vec<Atom> {
    let words = Words { module, signals: interface(module, is_top) };
    let start = Atom { texts: Default::default(), ..words.atom(Term::truth(true).prev().negated(), Tense::Start) };
    let present = words.of_a_state(goal);
    let is_about_an_own_number =
        |atom: &Atom| variables([atom.term]).iter().any(|&own| own.ty().is_number() && is_set_by(module, own));
    let next =
        Vec::from_iter(present.iter().filter(|atom| is_rich || !is_about_an_own_number(atom)).map(in_the_next_state));
    let past = if is_rich { words.of_the_past() } else { Vec::new() };
    [vec![start], words.of_changes(is_rich), present, next, past].concat()
}
