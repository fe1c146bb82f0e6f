//! Finds a value that depends on itself within one state.
//!
//! Without such a loop the values of a state can be worked out one after the other, so rules always have a next state.

use super::{Map, Module, Op, Set, Signal, Span, Term, subterms, variables};

/// The value of a signal is worked out from variables of the same state.
pub struct Dependency {
    pub target: Term,
    pub reads: Set<Term>,
    pub span: Span,
}

/// Each of these signals needs the next, and the last needs the first.
pub struct Loop {
    pub signals: Vec<Term>,
    pub span: Span,
}

/// What the module's own first values read.
pub fn in_first_state<C, N>(module: &Module<C, N>) -> Vec<Dependency> {
    let dependency = |signal: &Signal| {
        Some(Dependency { target: signal.variable, reads: variables([signal.first?]), span: signal.span })
    };
    module.signals.iter().filter_map(dependency).collect()
}

/// What the module's own rules read of the next state.
pub fn in_a_step<C, N>(module: &Module<C, N>) -> Vec<Dependency> {
    let mut found = Vec::new();
    for rule in &module.rules {
        let guard = rule.guard.primed_variables();
        for assignment in &rule.assignments {
            let read = [assignment.selected].into_iter().chain(assignment.value).flat_map(Term::primed_variables);
            let reads = guard.iter().copied().chain(read).collect();
            found.push(Dependency { target: assignment.target, reads, span: assignment.span });
        }
    }
    found
}

/// Whether a step may have a loop at all: it has parts, or its rules read the next value of something that they set.
/// That takes one pass, and `in_a_step` takes one for each assignment.
pub fn may_loop_in_a_step<C, N>(module: &Module<C, N>) -> bool {
    let assignments = || module.rules.iter().flat_map(|rule| &rule.assignments);
    let terms = assignments().flat_map(|each| [each.selected].into_iter().chain(each.value));
    let all = subterms(terms.chain(module.rules.iter().map(|rule| rule.guard)));
    let primed = variables(all.into_iter().filter(|term| *term.op() == Op::Next));
    !module.parts.is_empty() || assignments().any(|each| primed.contains(&each.target))
}

/// A loop among the dependencies of the module and of its parts, through their wires.
pub fn algebraic_loop<C, N>(
    module: &Module<C, N>,
    dependencies: impl Fn(&Module<C, N>) -> Vec<Dependency>,
) -> Option<Loop> {
    let mut graph: Map<Term, (Set<Term>, Span)> = Map::default();
    let mut known: Map<*const Module<C, N>, Vec<Dependency>> = Map::default();
    for instance in module.instances() {
        let own = known.entry(instance.module).or_insert_with(|| dependencies(instance.module));
        for Dependency { target, reads, span } in own.iter().filter(|dependency| !dependency.reads.is_empty()) {
            let span = instance.path.first().map_or(*span, |&part| module.parts[part].span);
            let edges = &mut graph.entry(instance.lift(*target)).or_insert((Set::default(), span)).0;
            edges.extend(variables(reads.iter().map(|&term| instance.lift(term))));
        }
    }
    cycle(&graph).map(|signals| Loop { span: graph[&signals[0]].1, signals })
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
