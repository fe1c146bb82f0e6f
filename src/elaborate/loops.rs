//! Finds a value that depends on itself within one state.
//!
//! Without such a loop the values of a state can be worked out one after the other, so rules always have a next state.

use crate::logic::{Map, Module, Op, Role, Set, Span, Term, conjuncts, variables};
use crate::syntax::Diagnostic;

/// A signal, the variables of the same state that its value is worked out from, and where that is written.
type Dependency = (Term, Set<Term>, Span);

fn in_first_state(module: &Module) -> Vec<Dependency> {
    let dependency = |signal: &crate::logic::Signal| Some((signal.variable, variables([signal.first?]), signal.span));
    module.signals.iter().filter_map(dependency).collect()
}

fn in_a_step(module: &Module) -> Vec<Dependency> {
    let mut found = Vec::new();
    for rule in &module.rules {
        let guard = rule.guard.primed_variables();
        for assignment in &rule.assignments {
            let read = [assignment.selected].into_iter().chain(assignment.value).flat_map(Term::primed_variables);
            found.push((assignment.target, guard.iter().copied().chain(read).collect(), assignment.span));
        }
    }
    // A `trans` of the form `x' == e` defines `x` as a rule would.
    for trans in &module.transitions {
        for conjunct in conjuncts([trans.formula]) {
            let (Op::Eq | Op::Iff, &[left, right]) = conjunct.view() else { continue };
            for (side, value) in [(left, right), (right, left)] {
                if let (Op::Next, &[target]) = side.view()
                    && module.signals.iter().any(|signal| signal.variable == target && !target.has_role(Role::Input))
                {
                    let inputs = value.primed_variables().into_iter().filter(|term| term.has_role(Role::Input));
                    found.push((target, inputs.collect(), trans.span));
                }
            }
        }
    }
    found
}

pub fn find(module: &Module) -> Option<Diagnostic> {
    let instances = module.instances();
    [(in_first_state as fn(&Module) -> Vec<Dependency>, "the first state"), (in_a_step, "one step")].iter().find_map(
        |(dependencies, when)| {
            let mut graph: Map<Term, (Set<Term>, Span)> = Map::default();
            let mut known: Map<*const Module, Vec<Dependency>> = Map::default();
            for instance in &instances {
                let own = known.entry(instance.module).or_insert_with(|| dependencies(instance.module));
                for (target, read, span) in own.iter().filter(|dependency| !dependency.1.is_empty()) {
                    let span = instance.path.first().map_or(*span, |&part| module.parts[part].span);
                    let edges = &mut graph.entry(instance.lift(*target)).or_insert((Set::default(), span)).0;
                    edges.extend(variables(read.iter().map(|&term| instance.lift(term))));
                }
            }
            let cycle = cycle(&graph)?;
            let names: Vec<String> = cycle.iter().chain(cycle.first()).map(|term| format!("`{term}`")).collect();
            let message = format!("{} depends on itself within {when}", names[0]);
            let error = Diagnostic::error("algebraic-loop", graph[&cycle[0]].1, message);
            Some(error.note(names.join(" needs ")).note("let one of them read the state before, without a prime"))
        },
    )
}

/// Depth-first search, with its own stack, since a chain can be as long as the plant.
fn cycle(graph: &Map<Term, (Set<Term>, Span)>) -> Option<Vec<Term>> {
    let mut finished = Set::default();
    for &start in graph.keys() {
        let mut path: Map<Term, usize> = Map::from_iter([(start, 0)]);
        while let Some((&node, visited)) = path.last_mut() {
            let next = graph.get(&node).and_then(|(edges, _)| edges.get_index(*visited));
            *visited += 1;
            match next {
                None => finished.extend(path.pop().map(|(node, _)| node)),
                Some(next) if finished.contains(next) => {}
                Some(&next) => match path.get_index_of(&next) {
                    Some(from) => return Some(path.keys().skip(from).copied().collect()),
                    None => drop(path.insert(next, 0)),
                },
            }
        }
    }
    None
}
