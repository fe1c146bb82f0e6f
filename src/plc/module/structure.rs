//! What the shape of a chart tells, whatever its conditions are: the token game, one transition at a time.

use crate::logic::Set;
use crate::plc::tree::{Chart, Transition};
use crate::syntax::Diagnostic;

/// The game is given up at this many sets of active steps.
const MAX_MARKINGS: usize = 20_000;

pub struct Game<'a> {
    chart: &'a Chart,
    /// The sets of active steps that can come about, each in order.
    markings: Set<Vec<usize>>,
    /// From a marking, by a transition, to a marking.
    moves: Vec<(usize, usize, usize)>,
    /// A transition that can enter a step which is active, and that step.
    doubled: Option<(usize, usize)>,
    complete: bool,
}

impl<'a> Game<'a> {
    pub fn play(chart: &'a Chart) -> Game<'a> {
        let first = (0..chart.steps.len()).filter(|&step| chart.steps[step].initial).collect();
        let mut game =
            Game { chart, markings: Set::from_iter([first]), moves: Vec::new(), doubled: None, complete: false };
        for at in 0..MAX_MARKINGS {
            let Some(marking) = game.markings.get_index(at).cloned() else { return Game { complete: true, ..game } };
            let enabled = chart
                .transitions
                .iter()
                .enumerate()
                .filter(|(_, each)| each.from.iter().all(|step| marking.contains(step)));
            for (index, transition) in enabled {
                let mut next: Vec<usize> = marking
                    .iter()
                    .filter(|step| !transition.from.contains(step))
                    .chain(&transition.to)
                    .copied()
                    .collect();
                next.sort_unstable();
                match next.windows(2).find(|pair| pair[0] == pair[1]) {
                    Some(pair) => game.doubled = game.doubled.or(Some((index, pair[0]))),
                    None => game.moves.push((at, index, game.markings.insert_full(next).0)),
                }
            }
        }
        game
    }

    /// The markings from which one of these can be reached.
    fn leading_to(&self, targets: impl Iterator<Item = usize>) -> Vec<bool> {
        let mut sources = vec![Vec::new(); self.markings.len()];
        self.moves.iter().for_each(|&(from, _, to)| sources[to].push(from));
        let (mut found, mut open) = (vec![false; self.markings.len()], Vec::from_iter(targets));
        while let Some(marking) = open.pop() {
            if !std::mem::replace(&mut found[marking], true) {
                open.extend(&sources[marking]);
            }
        }
        found
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let (steps, transitions) = (&self.chart.steps, &self.chart.transitions);
        if let Some((transition, step)) = self.doubled {
            let message = format!(
                "this transition can enter `{}` while it is active, if the conditions allow",
                steps[step].name.text
            );
            let why = "a jump leaves a simultaneous branch, or simultaneous branches end without a join";
            return vec![Diagnostic::warning("malformed-chart", transitions[transition].span, message).note(why)];
        } else if !self.complete {
            let message = "this chart has too many simultaneous branches for its shape to be checked";
            return vec![Diagnostic::warning("health-unknown", steps[0].name.span, message)];
        }
        let stuck = |join: &Transition| {
            let waits_for_ever = |step: &&usize| {
                let leaves = self.leading_to(
                    self.moves.iter().filter(|each| transitions[each.1].from.contains(step)).map(|each| each.0),
                );
                self.markings.iter().zip(leaves).any(|(marking, leaves)| !leaves && marking.contains(step))
            };
            let message = format!(
                "this join may never complete, and leave `{}` waiting for ever",
                steps[*join.from.iter().find(waits_for_ever)?].name.text
            );
            let why = "a jump leaves one of its branches, or its branches are alternatives and not simultaneous";
            Some(Diagnostic::warning("malformed-chart", join.span, message).note(why))
        };
        transitions.iter().filter(|transition| transition.from.len() > 1).filter_map(stuck).collect()
    }

    /// Groups of steps of which at most one is active. Any two steps that are never active together share a group.
    pub fn exclusive_groups(&self) -> Vec<Vec<usize>> {
        let count = if self.complete && self.doubled.is_none() { self.chart.steps.len() } else { 0 };
        let pairs = |steps: &[usize]| Vec::from_iter(steps.iter().flat_map(|&a| steps.iter().map(move |&b| (a, b))));
        let together: Set<(usize, usize)> = self.markings.iter().flat_map(|marking| pairs(marking)).collect();
        let (mut covered, mut groups) = (vec![false; count * count], Vec::new());
        for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if !covered[a * count + b] && !together.contains(&(a, b)) {
                let mut group = vec![a, b];
                for step in 0..count {
                    if group.iter().all(|&other| other != step && !together.contains(&(step, other))) {
                        group.push(step);
                    }
                }
                pairs(&group).into_iter().for_each(|(a, b)| covered[a * count + b] = true);
                group.sort_unstable();
                groups.push(group);
            }
        }
        groups
    }

    /// The steps that no sequence of transitions gets to.
    pub fn never_active(&self) -> Vec<usize> {
        let marked: Set<usize> = self.markings.iter().flatten().copied().collect();
        (0..self.chart.steps.len())
            .filter(|step| self.complete && self.doubled.is_none() && !marked.contains(step))
            .collect()
    }
}
