//! Asks Spacer, Z3's solver for Horn clauses, for an invariant that bounds the rounds.

use super::read;
use super::solver::{limited_to, work_so_far};
use super::translate::Translation;
use crate::engine::machine::Machine;
use crate::kernel::{Fragment, Lit};
use z3::ast::{Ast, Bool, Dynamic, forall_const};
use z3::{FuncDecl, SatResult, Solver, Sort};

/// A bound on the rounds beyond this is not looked for.
const MAX_ROUNDS: u32 = 64;

/// The lemmas and what Spacer adds to them. The machine is left with the number of rounds that they allow.
pub fn search(machine: &mut Machine, lemmas: &Fragment, mut work: u64) -> Option<Fragment> {
    let mut known = machine.system.circuit.insert(lemmas, 0).ok()?;
    while machine.rounds() <= MAX_ROUNDS {
        let solver = Solver::new_for_logic("HORN")?;
        let mut settings = limited_to(work);
        // Each of these would give the invariant back with quantifiers, or not at all.
        for transformation in ["xform.inline_linear", "xform.inline_eager", "xform.slice", "xform.subsumption_checker"]
        {
            settings.set_bool(transformation, false);
        }
        settings.set_symbol("engine", "spacer");
        solver.set_params(&settings);
        let reached = pose(&solver, machine, &known)?;
        let before = work_so_far(&solver);
        match solver.check() {
            SatResult::Unknown => return None,

            SatResult::Unsat => machine.allow_another_round(),
            SatResult::Sat => {
                let text = solver.get_model()?.eval(&reached, false)?.to_string();
                known.push(read::formula(&mut machine.system.circuit, &text)?);
                return Some(machine.circuit().extract(&known));
            }
        }
        work = work.checked_sub(work_so_far(&solver).saturating_sub(before) + 50_000).filter(|&left| left > 0)?;
    }
    None
}

/// States the three clauses, and gives the unknown invariant applied to the present state.
fn pose(solver: &Solver, machine: &Machine, lemmas: &[Lit]) -> Option<Bool> {
    let (circuit, mut translation) = (machine.circuit(), Translation::default());
    let (mut now, mut next, mut step) = (Vec::new(), Vec::new(), Vec::new());
    for latch in machine.latches.values() {
        now.push(translation.term(circuit, latch.now.node()));
        next.push(match circuit.node(latch.next.node()).is_number() {
            true => translation.term(circuit, latch.next.node()),
            false => {
                let named = Bool::fresh_const("next");
                step.push(named.iff(translation.formula(circuit, latch.next)));
                named.into()
            }
        });
    }
    step.extend(machine.constraints.iter().chain(lemmas).map(|&lit| translation.formula(circuit, lit)));
    let (init, bad) = (translation.formula(circuit, machine.system.init), translation.formula(circuit, machine.bad));
    let sorts: Vec<Sort> = now.iter().map(Dynamic::get_sort).collect();
    let invariant = FuncDecl::new("reached", &sorts.iter().collect::<Vec<_>>(), &Sort::bool());
    let apply =
        |state: &[Dynamic]| invariant.apply(&state.iter().map(|term| term as &dyn Ast).collect::<Vec<_>>()).as_bool();
    let (here, there) = (apply(&now)?, apply(&next)?);

    let constants = translation.constants.iter().filter_map(|&node| translation.known(node));
    let named = next.iter().filter(|term| term.as_bool().is_some());
    let bound: Vec<&dyn Ast> = constants.chain(named).map(|term| term as &dyn Ast).collect();
    let (step, never) = (Bool::and(&step), Bool::from_bool(false));
    for (body, head) in [(vec![&init], &here), (vec![&here, &step], &there), (vec![&here, &step, &bad], &never)] {
        let body: Vec<Bool> = body.into_iter().chain(&translation.definitions).cloned().collect();
        solver.assert(forall_const(&bound, &[], &Bool::and(&body).implies(head)));
    }
    Some(here)
}
