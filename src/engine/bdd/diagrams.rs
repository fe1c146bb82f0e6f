//! The store of the diagrams: from circuits and back, with the collection of garbage and the reordering.

use super::attempts::{Attempts, Going, Halted};
use super::sift;
use crate::kernel::{Circuit, Lit, Node};
use crate::logic::Set;
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef, new_manager};
use oxidd::util::AllocResult;
use oxidd::{BooleanFunction, Function, InnerNode, Manager, ManagerRef, Subst};
use oxidd_core::{Countable, HasLevel, LevelView};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Mutex;

pub type Bdd = BCDDFunction;

const MANY_NODES: usize = 4_000;

/// The i-th variable of the system has the diagram variables 2i, for its present value, and 2i + 1.
pub struct Diagrams {
    store: BCDDManagerRef,
    pub variables: Set<u32>,
    attempts: Rc<Attempts>,
    nodes: usize,
    /// How many nodes were made under the present order.
    made: usize,
    collect_at: usize,
    reorder_at: usize,
}

/// oxidd starts a thread with a stack of 1 GiB for each store, and panics if there is no address space for it.
fn new_store(room: usize) -> Option<BCDDManagerRef> {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    let trial = std::thread::Builder::new().stack_size((1 << 30) + (128 << 20) + 32 * room).spawn(|| ());
    trial.ok()?.join().ok()?;
    Some(new_manager(room, (room / 4).min(1 << 20), 1))
}

impl Diagrams {
    pub fn new(variables: Set<u32>, attempts: Rc<Attempts>) -> Going<Diagrams> {
        let room = attempts.room.get();
        let store = new_store(room).ok_or(Halted::Ended)?;
        store.with_manager_exclusive(|manager| {
            manager.add_vars(2 * variables.len() as u32);
            oxidd_reorder::set_var_order_seq(manager, &attempts.order.borrow());
        });
        let reorder_at = if attempts.order.borrow().is_empty() { 1000 } else { room / 16 };
        Ok(Diagrams { store, variables, attempts, nodes: 0, made: 0, collect_at: 4 * reorder_at, reorder_at })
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

    /// For these variables of the system, from their values at one time, 0 or 1, to those at the other.
    pub fn renaming(&self, variables: &[usize], from: u32) -> Going<Subst<Bdd>> {
        let others = variables.iter().map(|&at| self.variable(2 * at as u32 + 1 - from)).collect::<Going<_>>()?;
        Ok(Subst::new(variables.iter().map(|&at| 2 * at as u32 + from).collect(), others))
    }

    fn count(&self) -> usize {
        self.store.with_manager_shared(|manager| manager.num_inner_nodes())
    }

    /// Does an operation that can make many nodes. If they do not fit, it looks for a better order and tries again.
    pub fn work_out(&mut self, operation: impl Fn() -> AllocResult<Bdd>) -> Going<Bdd> {
        let collections = |store: &BCDDManagerRef| store.with_manager_shared(|manager| manager.gc_count());
        for _ in 0..2 {
            let (before, result) = (collections(&self.store), operation());
            // When the store is nearly full, oxidd clears up in the background. How that goes must not matter.
            let nodes = self.count();
            let fits = nodes < self.attempts.room.get() / 10 * 9 && collections(&self.store) == before;
            match result.ok().filter(|_| fits) {
                Some(diagram) => return self.account_for(nodes).map(|()| diagram),
                None => self.attempts.spend(self.attempts.room.get() as u64).and_then(|()| self.clear_up(true))?,
            }
        }
        Err(Halted::Full)
    }

    /// Accounts for what was made since the last call, and clears up if it is time.
    pub fn tend(&mut self) -> Going<()> {
        self.account_for(self.count())
    }

    /// Counting the nodes takes a look at each level.
    fn account_for(&mut self, nodes: usize) -> Going<()> {
        let new = nodes.saturating_sub(self.nodes);
        self.attempts.spend(new as u64 + 20)?;
        (self.nodes, self.made) = (nodes, self.made + new);
        if nodes > self.collect_at { self.clear_up(false) } else { Ok(()) }
    }

    fn clear_up(&mut self, must_reorder: bool) -> Going<()> {
        self.store.with_manager_exclusive(|manager| manager.gc());
        // Sifting takes every node past every variable. Small diagrams wait until they have cost more than that.
        let pays = self.count() > MANY_NODES || self.made >= 2 * self.count() * self.variables.len();
        if must_reorder || (pays && self.count() > self.reorder_at) {
            self.made = 0;
            let order = self.copy().sifted(&self.attempts)?;
            self.store.with_manager_exclusive(|manager| oxidd_reorder::set_var_order_seq(manager, &order));
            self.attempts.order.replace(order);
            self.reorder_at = self.reorder_at.max(3 * self.count());
        }
        self.nodes = self.count();
        self.collect_at = (4 * self.nodes).max(self.collect_at + self.collect_at / 4).min(self.attempts.room.get() / 2);
        if 3 * self.nodes > self.attempts.room.get() { Err(Halted::Full) } else { Ok(()) }
    }

    /// A diagram that agrees with this one where `care` holds, and is mostly smaller (Coudert and Madre).
    pub fn simplified(diagram: &Bdd, care: &Bdd) -> Going<Bdd> {
        type Known = FxHashMap<(Bdd, Bdd), Bdd>;
        #[expect(clippy::mutable_key_type, reason = "a diagram hashes as its place in the store, which never changes")]
        fn within(diagram: &Bdd, care: &Bdd, known: &mut Known) -> AllocResult<Bdd> {
            let (Some((high, low)), Some((care_high, care_low))) = (diagram.cofactors(), care.cofactors()) else {
                return Ok(diagram.clone());
            };
            let key = (diagram.clone(), care.clone());
            if let Some(result) = known.get(&key) {
                return Ok(result.clone());
            }
            let level = |of: &Bdd| of.with_manager_shared(|manager, edge| manager.get_node(edge).level());
            let (own, cared) = (level(diagram), level(care));
            let (care_high, care_low) = if cared > own { (care.clone(), care.clone()) } else { (care_high, care_low) };
            let result = if cared < own {
                within(diagram, &care_high.or(&care_low)?, known)?
            } else if !care_high.satisfiable() {
                within(&low, &care_low, known)?
            } else if !care_low.satisfiable() {
                within(&high, &care_high, known)?
            } else {
                let variable =
                    diagram.with_manager_shared(|manager, _| Bdd::var(manager, manager.level_to_var(own)))?;
                variable.ite(&within(&high, &care_high, known)?, &within(&low, &care_low, known)?)?
            };
            Ok(known.entry(key).or_insert(result).clone())
        }
        let simple = within(diagram, care, &mut Known::default())?;
        Ok(if simple.node_count() < diagram.node_count() { simple } else { diagram.clone() })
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
        for node in cone {
            made[node] = Some(match circuit.node(node) {
                Node::Bit { variable, time } => {
                    self.variable(2 * self.variables.get_index_of(variable).unwrap_or(0) as u32 + time)?
                }
                Node::And(lits) => {
                    let operands = lits.iter().map(|&lit| take(&mut made, lit)).collect::<Going<Vec<Bdd>>>()?;
                    self.work_out(|| {
                        operands[1..].iter().try_fold(operands[0].clone(), |all, operand| all.and(operand))
                    })?
                }
                _ => self.constant(false),
            });
        }
        roots.iter().map(|&root| take(&mut made, root)).collect()
    }

    /// The top variable, and what is left if it is true and if it is false.
    pub fn split(diagram: &Bdd) -> Option<(u32, Bdd, Bdd)> {
        let (high, low) = diagram.cofactors()?;
        Some((
            diagram.with_manager_shared(|manager, edge| manager.level_to_var(manager.get_node(edge).level())),
            high,
            low,
        ))
    }

    pub fn support(diagram: &Bdd) -> Set<u32> {
        fn visit<M: Manager>(
            manager: &M,
            edge: oxidd::util::Ref<'_, M::Edge>,
            seen: &mut FxHashSet<usize>,
            found: &mut Set<u32>,
        ) where
            M::InnerNode: HasLevel,
        {
            if let oxidd::Node::Inner(node) = manager.get_node(edge)
                && seen.insert(edge.node_id())
            {
                found.insert(manager.level_to_var(node.level()));
                node.children().for_each(|child| visit(manager, child, seen, found));
            }
        }
        let mut found = Set::default();
        diagram.with_manager_shared(|manager, edge| visit(manager, edge, &mut FxHashSet::default(), &mut found));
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
