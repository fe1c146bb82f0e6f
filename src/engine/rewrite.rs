//! Rewriting on an e-graph, with egg: the goal is rewritten in all ways at once, until it is seen to be made of known
//! formulas. The result is the chain of single rewrites, for the kernel to replay.

use super::Deadline;
use crate::logic::{Map, Op, Set, Term, Type, variables};
use egg::{EGraph, ENodeOrVar, FlatTerm, Id, Language, Pattern, PatternAst, Rewrite, Runner, StopReason, Var};

const MAX_ITERATIONS: usize = 24;
const MAX_NODES: usize = 40_000;

/// `left` and `right` agree in every state, whatever formulas the `formals` are.
pub struct Equation {
    pub formals: Vec<Term>,
    pub left: Term,
    pub right: Term,
}

/// One use of an equation, and the formula that it gives.
pub struct Link {
    pub equation: usize,
    pub arguments: Vec<Term>,
    pub result: Term,
}

/// How a formula comes from the known ones: start somewhere, and follow the links.
pub struct Derivation {
    pub start: Start,
    pub links: Vec<Link>,
}

pub enum Start {
    True,
    Known(usize),
    /// A conjunction, and its two sides.
    Both(Term, Box<[Derivation; 2]>),
}

/// An operator by its index in `Graph::operators`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Node(usize, Vec<Id>);

impl Language for Node {
    type Discriminant = usize;

    fn discriminant(&self) -> usize {
        self.0
    }

    fn matches(&self, other: &Node) -> bool {
        self.0 == other.0
    }

    fn children(&self) -> &[Id] {
        &self.1
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.1
    }
}

struct Graph<'a> {
    egraph: EGraph<Node, ()>,
    /// With whether the result is Boolean, so that a law about formulas never matches a number.
    operators: Set<(&'static Op, bool)>,
    added: Map<Term, Id>,
    equations: &'a [Equation],
}

/// The derivation of the goal; or else the smallest formula that the goal was rewritten to.
pub fn derive(goal: Term, known: &[Term], equations: &[Equation], deadline: &Deadline) -> Result<Derivation, Term> {
    let egraph = EGraph::default().with_explanations_enabled().without_explanation_length_optimization();
    let mut graph = Graph { egraph, operators: Set::default(), added: Map::default(), equations };
    let starts: Vec<Term> = known.iter().copied().chain([Term::truth(true)]).collect();
    for &term in starts.iter().chain([&goal]) {
        graph.add(term);
    }
    let rules = graph.rules();
    let mut saturated = false;
    for _ in 0..MAX_ITERATIONS {
        graph.egraph.rebuild();
        let reasons = graph.reasons(&starts);
        if reasons.contains_key(&graph.egraph.find(graph.added[&goal])) {
            return graph.derivation(goal, &reasons, &starts).ok_or(goal);
        } else if saturated || graph.egraph.total_size() > MAX_NODES || deadline.has_passed() {
            break;
        }
        let runner = Runner::default().with_egraph(std::mem::take(&mut graph.egraph)).with_iter_limit(1);
        let time = deadline.at.saturating_duration_since(std::time::Instant::now());
        let scheduler = egg::BackoffScheduler::default().with_initial_match_limit(MAX_NODES / 4);
        let runner = runner.with_node_limit(MAX_NODES).with_time_limit(time).with_scheduler(scheduler).run(&rules);
        saturated = matches!(runner.stop_reason, Some(StopReason::Saturated));
        graph.egraph = runner.egraph;
    }
    let (_, smallest) = egg::Extractor::new(&graph.egraph, egg::AstSize).find_best(graph.added[&goal]);
    Err(graph.term(&smallest).unwrap_or(goal))
}

/// Why the formulas of a class hold.
enum Reason {
    Start(usize),
    Both(Id, Id),
}

impl Graph<'_> {
    fn operator(&mut self, term: Term) -> usize {
        self.operators.insert_full((term.op(), *term.ty() == Type::Bool)).0
    }

    fn add(&mut self, term: Term) -> Id {
        if let Some(&id) = self.added.get(&term) {
            return id;
        }
        let node = Node(self.operator(term), term.operands().iter().map(|&operand| self.add(operand)).collect());
        let id = self.egraph.add_uncanonical(node);
        *self.added.entry(term).or_insert(id)
    }

    fn pattern(&mut self, term: Term, formals: &[Term]) -> Pattern<Node> {
        let (subterms, mut tree) = (crate::logic::subterms([term]), PatternAst::default());
        for &term in &subterms {
            let operands = term.operands().iter().filter_map(|operand| subterms.get_index_of(operand)).map(Id::from);
            tree.add(match formals.iter().position(|&formal| formal == term) {
                Some(formal) => ENodeOrVar::Var(Var::from_u32(formal as u32)),
                None => ENodeOrVar::ENode(Node(self.operator(term), operands.collect())),
            });
        }
        Pattern::new(tree)
    }

    /// Joins the two sides of each plain equation, and gives the rules of the laws. Each is named by its index.
    fn rules(&mut self) -> Vec<Rewrite<Node, ()>> {
        let mut rules = Vec::new();
        for (index, Equation { formals, left, right }) in self.equations.iter().enumerate() {
            if formals.is_empty() {
                let (left, right) = (self.add(*left), self.add(*right));
                self.egraph.union_trusted(left, right, index.to_string());
                continue;
            }
            // A bare formal would match everything, and a formal that only the result has would stand for nothing.
            for (name, from, to) in [(format!("{index}"), *left, *right), (format!("{index} back"), *right, *left)] {
                if !formals.contains(&from) && variables([to]).is_subset(&variables([from])) {
                    rules.extend(Rewrite::new(name, self.pattern(from, formals), self.pattern(to, formals)).ok());
                }
            }
        }
        rules
    }

    /// The classes that hold: those of the starts, and those with a conjunction of two that hold.
    fn reasons(&self, starts: &[Term]) -> Map<Id, Reason> {
        let mut reasons = Map::default();
        for (index, start) in starts.iter().enumerate().rev() {
            reasons.entry(self.egraph.find(self.added[start])).or_insert(Reason::Start(index));
        }
        let and = self.operators.get_index_of(&(&Op::And, true));
        loop {
            let known = reasons.len();
            for class in self.egraph.classes() {
                let holds = |node: &&Node| Some(node.0) == and && node.1.iter().all(|side| reasons.contains_key(side));
                if let Some(node) = class.iter().find(holds) {
                    reasons.entry(class.id).or_insert(Reason::Both(node.1[0], node.1[1]));
                }
            }
            if reasons.len() == known {
                return reasons;
            }
        }
    }

    fn derivation(&mut self, goal: Term, reasons: &Map<Id, Reason>, starts: &[Term]) -> Option<Derivation> {
        let id = self.add(goal);
        let (from, start) = match *reasons.get(&self.egraph.find(id))? {
            Reason::Start(index) => {
                (starts[index], if index + 1 == starts.len() { Start::True } else { Start::Known(index) })
            }
            Reason::Both(left, right) => {
                let [left, right] = [left, right].map(|side| self.term(&self.egraph.id_to_expr(side)));
                let both = Term::exact(Op::And, &[left?, right?]).ok()?;
                let sides = [self.derivation(left?, reasons, starts)?, self.derivation(right?, reasons, starts)?];
                (both, Start::Both(both, Box::new(sides)))
            }
        };
        let from_id = self.add(from);
        let mut explanation = self.egraph.explain_id_equivalence(from_id, id);
        let chain = explanation.make_flat_explanation();
        let links = chain.windows(2).map(|pair| self.link(&pair[0], &pair[1])).collect::<Option<_>>()?;
        Some(Derivation { start, links })
    }

    fn link(&self, before: &FlatTerm<Node>, after: &FlatTerm<Node>) -> Option<Link> {
        let result = self.flat(after)?;
        let (mut old, mut new) = (before, after);
        while new.forward_rule.or(new.backward_rule).is_none() {
            let mut pairs = old.children.iter().zip(&new.children);
            (old, new) = pairs.find(|(_, new)| new.has_rewrite_forward() || new.has_rewrite_backward())?;
        }
        let name = new.forward_rule.or(new.backward_rule)?.as_str();
        let index: usize = name.trim_end_matches(" back").parse().ok()?;
        let (equation, old, new) = (&self.equations[index], self.flat(old)?, self.flat(new)?);
        let arguments = equation.arguments(old, new).or_else(|| equation.arguments(new, old))?;
        Some(Link { equation: index, arguments, result })
    }

    fn flat(&self, term: &FlatTerm<Node>) -> Option<Term> {
        let operands: Vec<Term> = term.children.iter().map(|child| self.flat(child)).collect::<Option<_>>()?;
        Term::exact(self.operators[term.node.0].0.clone(), &operands).ok()
    }

    fn term(&self, nodes: &[Node]) -> Option<Term> {
        let mut terms: Vec<Term> = Vec::new();
        for Node(operator, children) in nodes {
            let operands: Vec<Term> = children.iter().map(|&child| terms[usize::from(child)]).collect();
            terms.push(Term::exact(self.operators[*operator].0.clone(), &operands).ok()?);
        }
        terms.pop()
    }
}

impl Equation {
    /// The formulas for its formals that make its two sides these.
    fn arguments(&self, left: Term, right: Term) -> Option<Vec<Term>> {
        let (mut bound, mut open) = (Map::default(), vec![(self.left, left), (self.right, right)]);
        while let Some((pattern, term)) = open.pop() {
            if self.formals.contains(&pattern) {
                (*bound.entry(pattern).or_insert(term) == term).then_some(())?;
            } else {
                (pattern.op() == term.op()).then_some(())?;
                open.extend(pattern.operands().iter().copied().zip(term.operands().iter().copied()));
            }
        }
        Some(self.formals.iter().map(|formal| bound.get(formal).copied().unwrap_or(Term::truth(true))).collect())
    }
}
