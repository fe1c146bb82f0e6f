//! The store of the diagrams: from circuits and back, with the collection of garbage and the reordering.

use super::errand::{Going, Pace};
use super::sift;
use crate::kernel::{Circuit, Lit, Node};
use crate::logic::Set;
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef, new_manager};
use oxidd::{BooleanFunction, Function, InnerNode, Manager, ManagerRef};
use oxidd_core::{Countable, LevelView};
use rustc_hash::{FxHashMap, FxHashSet};

pub type Bdd = BCDDFunction;

/// Only the nodes that are used take memory.
const CAPACITY: usize = 1 << 24;

/// The i-th variable of the system has the diagram variables 2i, for its present value, and 2i + 1.
pub struct Diagrams {
    store: BCDDManagerRef,
    pub variables: Set<u32>,
    pub pace: Pace,
    nodes: usize,
    collect_at: usize,
    reorder_at: usize,
}

impl Diagrams {
    pub fn new(variables: Set<u32>, pace: Pace) -> Diagrams {
        let store = new_manager(CAPACITY, 1 << 18, 1);
        store.with_manager_exclusive(|manager| manager.add_vars(2 * variables.len() as u32));
        Diagrams { store, variables, pace, nodes: 0, collect_at: 100_000, reorder_at: 20_000 }
    }

    pub fn constant(&self, truth: bool) -> Bdd {
        self.store.with_manager_shared(|manager| if truth { Bdd::t(manager) } else { Bdd::f(manager) })
    }

    pub fn variable(&self, number: u32) -> Going<Bdd> {
        Ok(self.store.with_manager_shared(|manager| Bdd::var(manager, number))?)
    }

    pub fn cube(&self, literals: impl IntoIterator<Item = (u32, bool)>) -> Going<Bdd> {
        let mut literals = Vec::from_iter(literals);
        self.store.with_manager_shared(|manager| literals.sort_by_key(|literal| manager.var_to_level(literal.0)));
        literals.into_iter().try_rfold(self.constant(true), |cube, (number, holds)| {
            let variable = self.variable(number)?;
            Ok(if holds { variable } else { variable.not()? }.and(&cube)?)
        })
    }

    /// Accounts for what was made since the last call, and clears up if it is time.
    pub fn tend(&mut self) -> Going<()> {
        let count = |store: &BCDDManagerRef| store.with_manager_shared(|manager| manager.num_inner_nodes());
        let nodes = count(&self.store);
        self.pace.spend(3 * nodes.saturating_sub(self.nodes) as u64 + 200)?;
        self.nodes = nodes;
        if nodes > self.collect_at {
            self.store.with_manager_shared(|manager| manager.gc());
            if count(&self.store) > self.reorder_at {
                let order = self.copy().sifted(&mut self.pace)?;
                self.store.with_manager_exclusive(|manager| oxidd_reorder::set_var_order_seq(manager, &order));
                self.reorder_at = self.reorder_at.max(3 * count(&self.store));
            }
            self.nodes = count(&self.store);
            self.collect_at = (4 * self.nodes).max(self.collect_at + self.collect_at / 4).min(CAPACITY / 2);
        }
        Ok(())
    }

    fn copy(&self) -> sift::Copy {
        self.store.with_manager_shared(|manager| {
            let mut nodes = vec![sift::Node { variable: u32::MAX, children: [0, 0], references: u32::MAX / 2 }];
            let mut indices = FxHashMap::default();
            for level in manager.levels().rev() {
                for edge in level.iter() {
                    let node = manager.get_node(edge).unwrap_inner();
                    let children = [0, 1].map(|at| node.child(at));
                    let children = children
                        .map(|child| 2 * indices.get(&child.node_id()).unwrap_or(&0) + child.tag().as_usize() as u32);
                    indices.insert(edge.node_id(), nodes.len() as u32);
                    nodes.push(sift::Node {
                        variable: manager.level_to_var(level.level_no()),
                        children,
                        references: node.ref_count() as u32,
                    });
                }
            }
            sift::Copy::new(nodes, (0..manager.num_levels()).map(|level| manager.level_to_var(level)).collect())
        })
    }

    /// The diagram of each formula, which must have no numbers.
    pub fn of(&mut self, circuit: &Circuit, roots: &[Lit]) -> Going<Vec<Bdd>> {
        let cone = circuit.cone(roots, false);
        let (mut uses, mut made) = (vec![0; circuit.size()], vec![None; circuit.size()]);
        roots.iter().for_each(|root| uses[root.node()] += 1);
        cone.iter().for_each(|&node| circuit.node(node).for_operands(|operand| uses[operand.node()] += 1));
        let mut take = |made: &mut [Option<Bdd>], lit: Lit| -> Going<Bdd> {
            uses[lit.node()] -= 1;
            let diagram = if uses[lit.node()] == 0 { made[lit.node()].take() } else { made[lit.node()].clone() };
            let diagram = diagram.expect("a node comes after its operands");
            Ok(if lit.is_negated() { diagram.not()? } else { diagram })
        };
        for (at, node) in cone.into_iter().enumerate() {
            made[node] = Some(match circuit.node(node) {
                Node::Bit { variable, time } => {
                    self.variable(2 * self.variables.get_index_of(variable).unwrap_or(0) as u32 + time)?
                }
                Node::And(lits) => lits
                    .iter()
                    .try_fold(self.constant(true), |all, &lit| Going::Ok(all.and(&take(&mut made, lit)?)?))?,
                _ => self.constant(false),
            });
            if at % 16 == 0 {
                self.tend()?;
            }
        }
        roots.iter().map(|&root| take(&mut made, root)).collect()
    }

    /// The top variable, and what is left if it is true and if it is false.
    fn split(diagram: &Bdd) -> Option<(u32, Bdd, Bdd)> {
        let (high, low) = diagram.cofactors()?;
        Some((
            diagram.with_manager_shared(|manager, edge| manager.level_to_var(manager.get_node(edge).level())),
            high,
            low,
        ))
    }

    pub fn support(diagram: &Bdd) -> Set<u32> {
        let (mut found, mut seen, mut open) = (Set::default(), FxHashSet::default(), vec![diagram.clone()]);
        while let Some(diagram) = open.pop() {
            let id = diagram.with_manager_shared(|_, edge| edge.node_id());
            if let Some((number, high, low)) = seen.insert(id).then(|| Diagrams::split(&diagram)).flatten() {
                found.insert(number);
                open.extend([high, low]);
            }
        }
        found
    }

    /// Some solution, with as few true variables as come easily.
    pub fn solution(&self, diagram: &Bdd) -> Vec<bool> {
        let (mut values, mut rest) = (vec![false; 2 * self.variables.len()], diagram.clone());
        while let Some((number, high, low)) = Diagrams::split(&rest) {
            values[number as usize] = !low.satisfiable();
            rest = if low.satisfiable() { low } else { high };
        }
        values
    }

    /// A diagram about the present state, as gates.
    #[expect(clippy::mutable_key_type, reason = "a diagram hashes as its place in the store, which never changes")]
    pub fn formula(&self, diagram: &Bdd, circuit: &mut Circuit, known: &mut FxHashMap<Bdd, Lit>) -> Lit {
        if let Some(&lit) = known.get(diagram) {
            return lit;
        }
        let Some((number, high, low)) = Diagrams::split(diagram) else { return Lit::FALSE.negated_if(diagram.valid()) };
        let (high, low) = (self.formula(&high, circuit, known), self.formula(&low, circuit, known));
        let bit = circuit.bit(self.variables[number as usize / 2], 0);
        let lit = circuit.ite(bit, high, low);
        known.extend(diagram.not().map(|opposite| (opposite, !lit)));
        *known.entry(diagram.clone()).or_insert(lit)
    }
}
