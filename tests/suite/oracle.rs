//! Decides formulas of the random modules by brute force, on the explicit graph of all their states.

use crate::random::{Formula, Module, Number, State};

pub fn states() -> Vec<State> {
    (0..12).map(|code| State { a: code & 1 != 0, p: code & 2 != 0, n: code / 4 }).collect()
}

/// A formula in the basic operators. A temporal node is an index into the list of its `Closure`.
#[derive(Clone, PartialEq)]
enum Node {
    True,
    Atom(Formula),
    Not(Box<Node>),
    And(Box<Node>, Box<Node>),
    Temporal(usize),
}

#[derive(Clone, PartialEq)]
enum Temporal {
    Next(Node),
    Prev(Node),
    Until(Node, Node),
    Since(Node, Node),
}

#[derive(Default)]
struct Closure(Vec<Temporal>);

fn not(p: Node) -> Node {
    Node::Not(Box::new(p))
}

fn and(p: Node, q: Node) -> Node {
    Node::And(Box::new(p), Box::new(q))
}

fn or(p: Node, q: Node) -> Node {
    not(and(not(p), not(q)))
}

impl Closure {
    fn add(&mut self, temporal: Temporal) -> Node {
        Node::Temporal(self.0.iter().position(|known| *known == temporal).unwrap_or_else(|| {
            self.0.push(temporal);
            self.0.len() - 1
        }))
    }

    fn node(&mut self, formula: &Formula) -> Node {
        match formula {
            Formula::Rises => {
                let [zero, one, two] = [0, 1, 2].map(|value| Node::Atom(Formula::Is(value)));
                let [to_zero, to_two] = [zero.clone(), two].map(|then| self.add(Temporal::Next(then)));
                or(and(zero, not(to_zero)), and(one, to_two))
            }
            Formula::Unary(op, p) => match (*op, self.node(p)) {
                ("!", p) => not(p),
                ("next", p) => self.add(Temporal::Next(p)),
                ("prev", p) => self.add(Temporal::Prev(p)),
                ("eventually", p) => self.add(Temporal::Until(Node::True, p)),
                ("always", p) => not(self.add(Temporal::Until(Node::True, not(p)))),
                ("once", p) => self.add(Temporal::Since(Node::True, p)),
                (_, p) => not(self.add(Temporal::Since(Node::True, not(p)))),
            },
            Formula::Binary(op, p, q) => match (*op, self.node(p), self.node(q)) {
                ("&&", p, q) => and(p, q),
                ("||", p, q) => or(p, q),
                ("->", p, q) => or(not(p), q),
                ("<->", p, q) => or(and(p.clone(), q.clone()), and(not(p), not(q))),
                ("until", p, q) => self.add(Temporal::Until(p, q)),
                ("since", p, q) => self.add(Temporal::Since(p, q)),
                ("release", p, q) => not(self.add(Temporal::Until(not(p), not(q)))),
                ("+>", p, q) => not(self.add(Temporal::Until(p, not(q)))),
                (_, p, q) => {
                    or(self.add(Temporal::Until(p.clone(), q)), not(self.add(Temporal::Until(Node::True, not(p)))))
                }
            },
            atom => Node::Atom(atom.clone()),
        }
    }

    /// Bit i of `guess` is what temporal node i needs to know of the neighbouring state.
    fn holds(&self, node: &Node, state: State, guess: u32) -> bool {
        let holds = |node| self.holds(node, state, guess);
        match node {
            Node::True => true,
            Node::Atom(Formula::A) => state.a,
            Node::Atom(Formula::Is(value)) => state.n == *value,
            Node::Atom(Formula::Below(value)) => state.n < *value,
            Node::Atom(_) => state.p,
            Node::Not(p) => !holds(p),
            Node::And(p, q) => holds(p) && holds(q),
            Node::Temporal(at) => match &self.0[*at] {
                Temporal::Next(_) | Temporal::Prev(_) => guess >> at & 1 == 1,
                Temporal::Until(p, q) | Temporal::Since(p, q) => holds(q) || (holds(p) && guess >> at & 1 == 1),
            },
        }
    }

    /// What the neighbours' guesses must be about this state.
    fn shown(&self, state: State, guess: u32) -> u32 {
        let bit = |(at, temporal): (usize, &Temporal)| match temporal {
            Temporal::Next(p) | Temporal::Prev(p) => u32::from(self.holds(p, state, guess)) << at,
            _ => u32::from(self.holds(&Node::Temporal(at), state, guess)) << at,
        };
        self.0.iter().enumerate().map(bit).sum()
    }
}

pub fn holds_in(formula: &Formula, state: State) -> bool {
    let mut closure = Closure::default();
    let node = closure.node(formula);
    closure.holds(&node, state, 0)
}

impl Module {
    pub fn starts_in(&self, state: State) -> bool {
        state.n == self.first_n && self.first_p.is_none_or(|first| first == state.p)
    }

    pub fn steps(&self, from: State, to: State) -> bool {
        let p_is_kept = self.rules.iter().all(|rule| rule.p.is_none()) || to.p == from.p;
        let enabled: Vec<_> =
            self.rules.iter().filter(|rule| holds_in(&rule.guard, from) && (to.a || !rule.on_input)).collect();
        let fires = |rule: &&crate::random::Rule| {
            let n = match rule.n {
                None => from.n,
                Some(Number::Constant(value)) => value,
                Some(Number::Up) => (from.n + 1).min(2),
                Some(Number::Down) => from.n.saturating_sub(1),
                Some(Number::Round) => (from.n + 1) % 3,
                Some(Number::Mirror) => 2 - from.n,
            };
            to.n == n && rule.p.as_ref().map_or(p_is_kept, |p| p.as_ref().is_none_or(|p| holds_in(p, from) == to.p))
        };
        if enabled.is_empty() { p_is_kept && to.n == from.n } else { enabled.iter().any(fires) }
    }

    /// Whether some run of the module, with its axiom, satisfies the formula.
    pub fn allows(&self, formula: &Formula) -> bool {
        let mut closure = Closure::default();
        let wanted = self.axiom.iter().chain([formula]).map(|each| closure.node(each)).reduce(and).unwrap();
        let is_past = |at: &usize| matches!(closure.0[*at], Temporal::Prev(_) | Temporal::Since(..));
        let past: u32 = (0..closure.0.len()).filter(is_past).map(|at| 1 << at).sum();
        let states = states();
        let moves: Vec<Vec<bool>> =
            states.iter().map(|&from| states.iter().map(|&to| self.steps(from, to)).collect()).collect();
        let nodes: Vec<(usize, u32, u32)> = (0..states.len())
            .flat_map(|state| (0..1 << closure.0.len()).map(move |guess| (state, guess)))
            .map(|(state, guess)| (state, guess, closure.shown(states[state], guess)))
            .collect();
        let leads = |from: &(usize, u32, u32), to: &(usize, u32, u32)| {
            moves[from.0][to.0] && from.1 & !past == to.2 & !past && to.1 & past == from.2 & past
        };
        let sources: Vec<Vec<usize>> =
            nodes.iter().map(|to| (0..nodes.len()).filter(|&from| leads(&nodes[from], to)).collect()).collect();
        let promises = closure.0.iter().enumerate().filter_map(|(at, temporal)| match temporal {
            Temporal::Until(_, q) => Some(or(not(Node::Temporal(at)), q.clone())),
            _ => None,
        });
        let kept = |promise: Node| nodes.iter().map(|node| closure.holds(&promise, states[node.0], node.1)).collect();
        let fair =
            fair_nodes(&sources, &Vec::from_iter(promises.chain([Node::True]).map(kept)), vec![true; nodes.len()]);
        nodes.iter().zip(fair).any(|(&(state, guess, _), fair)| {
            fair && guess & past == 0 && self.starts_in(states[state]) && closure.holds(&wanted, states[state], guess)
        })
    }

    /// The status of a theorem.
    pub fn verdict(&self, claim: &Formula) -> &'static str {
        match (self.allows(&Formula::Unary("!", Box::new(claim.clone()))), self.allows(claim)) {
            (true, _) => "refuted",
            (false, true) => "proved",
            (false, false) => "vacuous",
        }
    }
}

/// The nodes of `alive` from which some path within it meets each condition without end.
pub fn fair_nodes(sources: &[Vec<usize>], conditions: &[Vec<bool>], mut alive: Vec<bool>) -> Vec<bool> {
    loop {
        let before = alive.clone();
        for condition in conditions {
            let mut open: Vec<usize> = (0..alive.len()).filter(|&node| alive[node] && condition[node]).collect();
            let mut reaches = vec![false; alive.len()];
            while let Some(node) = open.pop() {
                open.extend(
                    sources[node].iter().filter(|&&from| alive[from] && !std::mem::replace(&mut reaches[from], true)),
                );
            }
            alive = reaches;
        }
        if alive == before {
            return alive;
        }
    }
}
