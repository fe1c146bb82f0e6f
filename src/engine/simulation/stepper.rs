//! Works out the next state from a state and the inputs, where each other signal is a function of those.

use crate::logic::terms::{and, at_most, first_of, folded};
use crate::logic::{Map, Module, Op, Rational, Role, Set, Term, Type, Value, conjuncts, subterms, variables};
use rustc_hash::FxHashMap;

/// A value for each variable; `None` if it is not known.
pub type State = Vec<Option<Value>>;

/// Formulas taken apart into what defines a signal, and the rest.
#[derive(Clone, Default)]
pub struct Definitions {
    /// A signal's first value and its next value, each with the conjunct that says so.
    pub first: Map<Term, (Term, Term)>,
    pub next: Map<Term, (Term, Term)>,
    pub constraints: Vec<Term>,
}

/// The input that says which rule of a module fires, if that is enabled.
pub fn turn<C, N>(module: &Module<C, N>) -> Term {
    Term::variable("#rule", Type::Range(0.into(), (module.rules.len().max(1) - 1).into()), Role::Input)
}

/// The input that says what `any` is for a signal.
pub fn pick(signal: Term) -> Term {
    Term::variable(format!("#{signal}"), signal.ty().clone(), Role::Input)
}

impl Definitions {
    pub fn of(formulas: impl IntoIterator<Item = Term>) -> Definitions {
        let mut found = Definitions::default();
        let is_own =
            |term: Term| term.as_variable().is_some_and(|variable| !matches!(variable.role, Role::Input | Role::Param));
        for conjunct in conjuncts(formulas) {
            let always = *conjunct.op() == Op::Always;
            let defined = match if always { conjunct.operands()[0] } else { conjunct }.view() {
                (Op::Eq | Op::Iff, &[_, value])
                    if value.has_future() || value.past_depth() > 0 || value.lookahead() > u32::from(always) =>
                {
                    None
                }
                (Op::Eq | Op::Iff, &[left, value]) if always && *left.op() == Op::Next => {
                    Some((&mut found.next, left.operands()[0], value))
                }
                (Op::Eq | Op::Iff, &[left, value]) if !always => Some((&mut found.first, left, value)),
                _ => None,
            };
            match defined.filter(|(known, signal, _)| is_own(*signal) && !known.contains_key(signal)) {
                Some((known, signal, value)) => _ = known.insert(signal, (value, conjunct)),
                None => found.constraints.push(conjunct),
            }
        }
        found
    }

    /// Those of a whole module. Which rule fires, and what `any` is, are read from further inputs.
    pub fn of_module<C, N>(module: &Module<C, N>) -> Definitions {
        let mut formulas = Vec::new();
        for instance in module.instances() {
            let own = instance.module;
            let turn = turn(own).next();
            let mut effects: Map<Term, Map<usize, Term>> =
                own.driven().into_iter().map(|target| (target, Map::default())).collect();
            let idle = |target: Term| if target.has_role(Role::Event) { Term::truth(false) } else { target };
            for (at, each) in
                own.rules.iter().enumerate().flat_map(|(at, rule)| rule.assignments.iter().map(move |each| (at, each)))
            {
                let value = each.value.unwrap_or_else(|| pick(each.target).next());
                let effect = effects[&each.target].entry(at).or_insert(idle(each.target));
                *effect = first_of([(each.selected, value)], *effect);
            }
            // The first enabled rule from the one whose turn it is; else the first enabled one.
            let rules = || own.rules.iter().enumerate();
            let order: Vec<(Term, usize)> = rules()
                .map(|(at, rule)| (and(rule.guard, at_most(turn, Term::int(at))), at))
                .chain(rules().map(|(at, rule)| (rule.guard, at)))
                .collect();
            let step = effects.iter().map(|(&target, effects)| {
                let cases = order.iter().map(|(fires, at)| (*fires, effects.get(at).copied().unwrap_or(idle(target))));
                target.next().equals(first_of(cases, idle(target))).always()
            });
            let rest = own.transitions.iter().map(|trans| trans.formula.always()).chain(instance.taken_for_granted());
            formulas.push(instance.lift(Term::all([own.first_state()].into_iter().chain(step).chain(rest))));
        }
        Definitions::of(formulas)
    }

    /// What is left of the next values once these terms have these values.
    pub fn with(mut self, values: impl Iterator<Item = (Term, Term)>) -> Definitions {
        // The values share most of their terms, which `Term::rebuild` would go through again for each.
        let mut left: FxHashMap<Term, Term> = values.collect();
        if left.is_empty() {
            return self;
        }
        for term in subterms(self.next.values().map(|each| each.0)) {
            let operands = Vec::from_iter(term.operands().iter().map(|operand| left[operand]));
            left.entry(term).or_insert_with(|| match operands == term.operands() {
                true => term,
                false => folded(term.op(), &operands).unwrap_or(term),
            });
        }
        self.next.values_mut().for_each(|each| each.0 = left[&each.0]);
        self
    }
}

#[derive(Clone, Copy)]
enum Code {
    Now(usize),
    Next(usize),
    Apply(&'static Op, [usize; 3]),
}

pub struct Stepper {
    pub variables: Set<Term>,
    code: Vec<Code>,
    /// For each variable, the place in the code of its next value, if it has a definition.
    pub defined: Vec<Option<usize>>,
    firsts: Map<Term, Term>,
    /// The places of the formulas that are watched.
    pub watched: Vec<usize>,
    /// The value at each place, in the last step.
    pub values: Vec<Option<Value>>,
    /// Whether each is another than in the step before.
    changed: Vec<bool>,
}

impl Stepper {
    /// The variables start with these. `None` if a value needs itself, or looks further than one step.
    pub fn new(given: &Set<Term>, definitions: &Definitions, watched: &[Term]) -> Option<Stepper> {
        let formulas = definitions
            .first
            .values()
            .chain(definitions.next.values())
            .map(|each| each.1)
            .chain(watched.iter().copied());
        let variables: Set<Term> = given.union(&variables(formulas)).copied().collect();
        let firsts = definitions.first.iter().map(|(&signal, each)| (signal, each.0)).collect();
        let mut stepper = Stepper {
            variables,
            code: Vec::new(),
            defined: Vec::new(),
            firsts,
            watched: Vec::new(),
            values: Vec::new(),
            changed: Vec::new(),
        };
        let mut places = FxHashMap::default();
        for variable in stepper.variables.clone() {
            let place = if definitions.next.contains_key(&variable) {
                Some(stepper.compile(variable, true, definitions, &mut places)?)
            } else {
                None
            };
            stepper.defined.push(place);
        }
        stepper.watched = watched
            .iter()
            .map(|&term| stepper.compile(term, false, definitions, &mut places))
            .collect::<Option<_>>()?;
        Some(stepper)
    }

    fn compile(
        &mut self,
        term: Term,
        later: bool,
        definitions: &Definitions,
        places: &mut FxHashMap<(Term, bool), Option<usize>>,
    ) -> Option<usize> {
        if let Some(&known) = places.get(&(term, later)) {
            return known;
        }
        places.insert((term, later), None);
        let code = match (term.view(), self.variables.get_index_of(&term)) {
            ((Op::Next, &[inner]), _) if !later => Err(self.compile(inner, true, definitions, places)?),
            ((op, _), _) if *op == Op::Next || op.is_future() || op.is_past() => return None,
            (_, Some(_)) if later && definitions.next.contains_key(&term) => {
                Err(self.compile(definitions.next[&term].0, false, definitions, places)?)
            }
            (_, Some(column)) => Ok(if later { Code::Next(column) } else { Code::Now(column) }),
            ((op, operands), None) => {
                // A place that is left over repeats the one before it, or is the term's own.
                let mut arguments = [self.code.len(); 3];
                for (at, &operand) in operands.iter().enumerate() {
                    arguments[at..].fill(self.compile(operand, later, definitions, places)?);
                }
                Ok(Code::Apply(op, arguments))
            }
        };
        self.code.extend(code.ok());
        let place = Some(code.err().unwrap_or(self.code.len() - 1));
        places.insert((term, later), place);
        place
    }

    pub fn size(&self) -> usize {
        self.code.len()
    }

    /// For each column, whether it is an input that nothing reads.
    pub fn unread(&self) -> Vec<bool> {
        let at_first = variables(self.firsts.values().copied());
        let mut unread =
            Vec::from_iter(self.variables.iter().map(|each| each.has_role(Role::Input) && !at_first.contains(each)));
        for code in &self.code {
            if let Code::Now(column) | Code::Next(column) = *code {
                unread[column] = false;
            }
        }
        unread
    }

    /// The columns of the inputs whose present value no step and no first value reads.
    pub fn only_read_next(&self) -> Vec<usize> {
        let mut is_read: Vec<bool> = self.defined.iter().map(Option::is_some).collect();
        self.code.iter().for_each(|code| {
            if let Code::Now(column) = code {
                is_read[*column] = true
            }
        });
        let at_first = variables(self.firsts.values().copied());
        let is_input = |signal: Term| signal.has_role(Role::Input) && !at_first.contains(&signal);
        (0..is_read.len()).filter(|&column| !is_read[column] && is_input(self.variables[column])).collect()
    }

    /// The numbers that stand in the code.
    pub fn constants(&self) -> Set<Rational> {
        let constant = |code: &Code| {
            if let Code::Apply(op @ (Op::Int(_) | Op::Real(_)), _) = code {
                op.apply(&[])?.as_number().cloned()
            } else {
                None
            }
        };
        self.code.iter().filter_map(constant).collect()
    }

    /// Gives the signals that have a first value that value.
    pub fn start(&self, state: &mut State) {
        fn value(stepper: &Stepper, state: &State, term: Term, depth: usize) -> Option<Value> {
            match stepper.firsts.get(&term).filter(|_| depth <= stepper.firsts.len()) {
                Some(first) => first
                    .value_given(&|inner| inner.as_variable().and_then(|_| value(stepper, state, inner, depth + 1))),
                None => state[stepper.variables.get_index_of(&term)?].clone(),
            }
        }
        *state = self.variables.iter().map(|&variable| value(self, state, variable, 0)).collect();
    }

    /// Fills in the defined signals of `next`, which has the values of the others.
    pub fn step(&mut self, now: &State, next: &mut State) {
        let is_first = self.values.is_empty();
        self.values.resize(self.code.len(), None);
        self.changed.resize(self.code.len(), true);
        for (at, code) in self.code.iter().enumerate() {
            let new = match *code {
                Code::Now(column) => (now[column] != self.values[at]).then(|| now[column].clone()),
                Code::Next(column) => (next[column] != self.values[at]).then(|| next[column].clone()),
                Code::Apply(op, arguments) => (is_first || arguments.iter().any(|&place| self.changed[place]))
                    .then(|| op.apply(&arguments.map(|place| self.values[place].as_ref())))
                    .filter(|value| *value != self.values[at]),
            };
            self.changed[at] = new.is_some();
            new.into_iter().for_each(|value| self.values[at] = value);
        }
        for (value, place) in next.iter_mut().zip(&self.defined) {
            place.iter().for_each(|&place| value.clone_from(&self.values[place]));
        }
    }

    /// What must stay the same at a place during a wait, in the last step.
    fn aspect(&self, at: usize) -> Option<Value> {
        let number = |place: usize| self.values[place].as_ref()?.as_number();
        match (self.code[at], &self.values[at]) {
            (Code::Apply(Op::Eq | Op::Min | Op::Max, [a, b, _]), _) if number(a).is_some() => {
                Some(Value::Number((number(a)?.cmp(number(b)?) as i8).into()))
            }
            (Code::Apply(Op::Abs, [a, ..]), _) => Some(Value::Bool(*number(a)? < Rational::ZERO)),
            (Code::Apply(Op::Mod, [a, ..]), Some(Value::Number(rest))) => Some(Value::Number(number(a)? - rest)),
            (Code::Apply(Op::Div, _), value) | (_, value @ Some(Value::Bool(_) | Value::Literal(_))) => value.clone(),
            _ => None,
        }
    }

    /// If the step from `now` to `next` is the start of a wait: how long that can be made, up to `most` steps, and
    /// where it then ends.
    pub fn leap(&mut self, now: &State, next: &State, most: u64) -> Option<(u64, State)> {
        let after = |steps: u64| -> Option<State> {
            let value = |pair: (&Option<Value>, &Option<Value>)| match pair {
                (Some(Value::Number(from)), Some(Value::Number(to))) => {
                    Some(Some(Value::Number(from + (to - from) * Rational::from(steps))))
                }
                (from, to) => (from == to).then(|| from.clone()),
            };
            now.iter().zip(next).map(value).collect()
        };
        after(1).filter(|_| now != next)?;
        self.step(now, &mut next.clone());
        // Only where a value changes can the course do so.
        let (course, mut touched) = (Vec::from_iter((0..self.code.len()).map(|at| self.aspect(at))), Set::default());
        let mut keeps_course = |steps: u64| {
            after(steps).zip(after(steps + 1)).is_some_and(|(there, beyond)| {
                let mut found = now.clone();
                self.step(&there, &mut found);
                let reads_a_change = |&at: &usize| match self.code[at] {
                    Code::Apply(_, arguments) => arguments.iter().any(|&place| self.changed[place]),
                    _ => self.changed[at],
                };
                touched.extend((0..self.code.len()).filter(reads_a_change));
                found == beyond && touched.iter().all(|&at| self.aspect(at) == course[at])
            })
        };
        let mut low =
            (0..40).map(|power| 2_u64 << power).take_while(|&steps| steps <= most && keeps_course(steps)).last()?;
        let mut high = (2 * low).min(most + 1);
        while high - low > 1 {
            let middle = low.midpoint(high);
            *if keeps_course(middle) { &mut low } else { &mut high } = middle;
        }
        Some((low, after(low)?))
    }
}
