//! What a module gets from its charts: a drawing, a hint for the engines, warnings, and the claims of a survey.

use super::structure::Game;
use crate::annotated::{Chart, ChartStep, ChartTransition, Claim, ClaimKind, Method, Module};
use crate::logic::terms::at_most_one;
use crate::logic::{Op, Term};
use crate::plc::resolve::ChartCells;
use crate::plc::scan::Outcome;
use crate::plc::tree::{Step, Transition};
use crate::syntax::Diagnostic;

/// Gives the claims that each step can become active.
pub fn add(module: &mut Module, own: &ChartCells<'_>, outcome: &Outcome, warnings: &mut Vec<Diagnostic>) -> Vec<Claim> {
    let signal = |cell| outcome.of_cells.get(&cell).copied().unwrap_or(Term::truth(false));
    let (active, ready): (Vec<Term>, Vec<Term>) =
        own.steps.iter().map(|step| (signal(step.active), signal(step.ready))).unzip();
    let game = Game::play(own.chart);
    warnings.extend(game.warnings());
    let groups = game
        .exclusive_groups()
        .into_iter()
        .map(|group| at_most_one(&Vec::from_iter(group.iter().map(|&step| ready[step]))));
    let dead = game.never_active().into_iter().map(|step| ready[step].negated());
    let held = active
        .iter()
        .zip(&ready)
        .filter(|(active, ready)| active != ready)
        .map(|(active, ready)| active.implies(*ready));
    let invariant = Term::all(groups.chain(dead).chain(held));
    if *invariant.op() != Op::Bool(true) {
        let mut hint = Claim::new("the shape of the chart".into(), ClaimKind::Hint, invariant.always(), module.span);
        hint.proof.method = Method::Induction(1);
        module.claims.push(hint);
    }
    let step = |(step, &active): (&Step, &Term)| ChartStep {
        name: step.name.text.clone(),
        initial: step.initial,
        active,
        actions: step.associations.iter().map(|each| format!("{:?} {}", each.qualifier, each.name)).collect(),
    };
    let transition = |each: &Transition| ChartTransition {
        from: each.from.clone(),
        to: each.to.clone(),
        condition: each.text.clone(),
    };
    module.notation.charts.push(Chart {
        name: own.name.clone(),
        steps: own.chart.steps.iter().zip(&active).map(step).collect(),
        transitions: own.chart.transitions.iter().map(transition).collect(),
    });
    let claim = |at: usize| {
        let (label, span) = (&own.steps[at].label, own.chart.steps[at].name.span);
        let claim = Claim::new(
            format!("can_reach_{}", label.replace('.', "_")),
            ClaimKind::Reachable,
            active[at].eventually(),
            span,
        );
        Claim { doc: Some(format!("The step {label} can become active.")), ..claim }
    };
    (0..own.steps.len()).map(claim).collect()
}
