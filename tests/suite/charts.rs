//! Random charts against a direct interpreter of Definition 2.6 of Lukoschus's thesis.

use crate::program::{Folder, cases};
use fastrand::Rng;
use std::collections::{BTreeMap, BTreeSet};

const STEPS: usize = 4;
const QUALIFIERS: [&str; 6] = ["N", "N", "S", "R", "P0", "P1"];
/// Two Boolean variables, two bodies, and the two nested charts.
const ACTIONS: [&str; 6] = ["v0", "v1", "Double", "Add", "Chart1", "Chart2"];

struct Transition {
    from: Vec<usize>,
    to: Vec<usize>,
    /// An input, a Boolean action, `n > 3`, or a step; and whether it is negated.
    guard: (usize, bool),
    priority: Option<u8>,
}

/// Step s belongs to chart s / STEPS, and the first step of each chart is its initial one.
struct Charts {
    blocks: Vec<Vec<(&'static str, usize)>>,
    transitions: Vec<Transition>,
}

#[derive(Default)]
struct Configuration {
    n: u8,
    ready: BTreeSet<usize>,
    active: BTreeSet<usize>,
    stored: BTreeSet<usize>,
}

impl Charts {
    fn random(rng: &mut Rng) -> Charts {
        // Chart 1 is nested in the top chart, and chart 2 in chart 1. The thesis leaves actions on the first step open.
        let mut blocks: Vec<Vec<_>> = (0..3 * STEPS)
            .map(|step| {
                (0..rng.usize(..3) * step.min(1)).map(|_| (QUALIFIERS[rng.usize(..6)], rng.usize(..4))).collect()
            })
            .collect();
        for chart in [0, 0, 1, 1] {
            blocks[chart * STEPS + rng.usize(1..STEPS)].push((["N", "N", "S", "R"][rng.usize(..4)], 4 + chart));
        }
        let some_steps = |rng: &mut Rng, chart: usize, first: Option<usize>| {
            let steps = first
                .into_iter()
                .chain((0..usize::from(first.is_none()) + usize::from(rng.u8(..5) == 0)).map(|_| rng.usize(..STEPS)));
            Vec::from_iter(BTreeSet::from_iter(steps.map(|step| chart * STEPS + step)))
        };
        let transition = |at: usize| Transition {
            from: some_steps(rng, at / 6, Some(at % 6 % STEPS)),
            to: some_steps(rng, at / 6, None),
            guard: (if rng.bool() { rng.usize(..2) } else { rng.usize(..5 + 3 * STEPS) }, rng.bool()),
            priority: rng.bool().then(|| rng.u8(..3)),
        };
        Charts { transitions: (0..18).map(transition).collect(), blocks }
    }

    fn text(&self, chart: usize) -> String {
        let names =
            |steps: &[usize]| format!("({})", Vec::from_iter(steps.iter().map(|step| format!("s{step}"))).join(", "));
        let mut text = String::new();
        for step in chart * STEPS..(chart + 1) * STEPS {
            let blocks: String = self.blocks[step]
                .iter()
                .map(|(qualifier, action)| format!("{}({qualifier}); ", ACTIONS[*action]))
                .collect();
            text += &format!("{}STEP s{step}: {blocks}END_STEP\n", if step % STEPS == 0 { "INITIAL_" } else { "" });
        }
        for Transition { from, to, guard, priority } in &self.transitions[6 * chart..6 * chart + 6] {
            let atom = ["i0", "i1", "v0", "v1", "(n > 3)"]
                .get(guard.0)
                .map_or_else(|| format!("s{}.X", guard.0 - 5), |name| name.to_string());
            let priority = priority.map_or(String::new(), |priority| format!("(PRIORITY := {priority})"));
            text += &format!(
                "TRANSITION {priority} FROM {} TO {} := {}{atom}; END_TRANSITION\n",
                names(from),
                names(to),
                if guard.1 { "NOT " } else { "" }
            );
        }
        text
    }

    fn active_steps(&self, now: &Configuration) -> BTreeSet<usize> {
        now.ready.iter().copied().filter(|step| *step < STEPS || now.active.contains(&(3 + step / STEPS))).collect()
    }

    /// Figure 2.6.
    fn collect(
        &self,
        found: &mut BTreeMap<usize, BTreeSet<&'static str>>,
        charts: &[usize],
        marks: &[(&BTreeSet<usize>, &[&str]); 3],
    ) {
        let steps = || charts.iter().flat_map(|chart| chart * STEPS..(chart + 1) * STEPS);
        for (step, (marked, qualifiers)) in steps().flat_map(|step| marks.iter().map(move |mark| (step, mark))) {
            for &(qualifier, action) in
                self.blocks[step].iter().filter(|block| marked.contains(&step) && qualifiers.contains(&block.0))
            {
                found.entry(action).or_default().insert(qualifier);
            }
        }
        for action in BTreeSet::from_iter(
            steps().flat_map(|step| &self.blocks[step]).map(|block| block.1).filter(|&action| action >= 4),
        ) {
            if found.get(&action).is_some_and(|qualifiers| !qualifiers.contains("R")) {
                self.collect(found, &[action - 3], marks);
            }
        }
    }

    fn cycle(&self, now: &Configuration, inputs: [bool; 2]) -> Configuration {
        let n = if now.active.contains(&2) { now.n.wrapping_mul(2) } else { now.n }
            .wrapping_add(u8::from(now.active.contains(&3)));
        let active = self.active_steps(now);
        let atoms = [inputs[0], inputs[1], now.active.contains(&0), now.active.contains(&1), n > 3];
        let holds = |(atom, negated): (usize, bool)| {
            atoms.get(atom).copied().unwrap_or_else(|| active.contains(&(atom - 5))) != negated
        };
        let enabled = self
            .transitions
            .iter()
            .enumerate()
            .filter(|(_, each)| each.from.iter().all(|step| active.contains(step)) && holds(each.guard));
        let enabled: Vec<_> = enabled.map(|(at, each)| ((each.priority.unwrap_or(9), at), each)).collect();
        let yields = |rank, own: &Transition| {
            enabled.iter().any(|(other, its)| *other < rank && its.from.iter().any(|step| own.from.contains(step)))
        };
        let taken = enabled.iter().filter(|(rank, own)| !yields(*rank, own)).map(|each| each.1);
        let (sources, targets): (BTreeSet<usize>, BTreeSet<usize>) = (
            taken.clone().flat_map(|each| each.from.clone()).collect(),
            taken.flat_map(|each| each.to.clone()).collect(),
        );
        let ready = &(&now.ready - &sources) | &targets;
        let mut found = now.stored.iter().map(|&action| (action, BTreeSet::from(["S"]))).collect();
        let roots = Vec::from_iter(
            [0].into_iter().chain(now.stored.iter().filter(|&&action| action >= 4).map(|action| action - 3)),
        );
        self.collect(&mut found, &roots, &[(&ready, &["N", "S", "R"]), (&sources, &["P0"]), (&targets, &["P1"])]);
        found.retain(|_, qualifiers| !qualifiers.contains("R"));
        let stored = found.iter().filter(|each| each.1.contains("S")).map(|each| *each.0).collect();
        Configuration { n, ready, active: found.into_keys().collect(), stored }
    }
}

#[test]
fn the_reference_dialect_is_definition_2_6() {
    let mut seen = BTreeSet::new();
    for seed in cases(300) {
        let rng = &mut Rng::with_seed(seed);
        let charts = Charts::random(rng);
        let code = format!(
            "PROGRAM P VAR_INPUT i0, i1 : BOOL; END_VAR VAR v0, v1 : BOOL; n : USINT; END_VAR\n{}
            ACTION Double: n := n * 2; END_ACTION ACTION Add: n := n + 1; END_ACTION
            ACTION Chart1: {} END_ACTION ACTION Chart2: {} END_ACTION END_PROGRAM",
            charts.text(0),
            charts.text(1),
            charts.text(2)
        );
        let inputs: Vec<[bool; 2]> = (0..40).map(|_| [rng.bool(), rng.bool()]).collect();
        let folder = Folder::with("p.st", &code);
        folder.write(
            "in.csv",
            format!("i0,i1\n{}", inputs.iter().map(|[a, b]| format!("{a},{b}\n")).collect::<String>()),
        );
        let output = folder.run("simulate p.st --cycle 1s --inputs in.csv");
        let mut rows = output.out.lines().map(|line| line.split(',').collect::<Vec<_>>());
        let (heading, mut now) = (
            rows.next().expect(&output.err),
            Configuration { ready: [0, STEPS, 2 * STEPS].into(), ..Configuration::default() },
        );
        for (scan, inputs) in inputs.into_iter().enumerate() {
            let row = rows.next().unwrap();
            let value =
                |name: &str| row[heading.iter().position(|column| *column == name).unwrap()].parse::<u8>().unwrap();
            now = charts.cycle(&now, inputs);
            let found = (
                value("n"),
                [value("v0") == 1, value("v1") == 1],
                (0..3 * STEPS).filter(|step| value(&format!("s{step}.X")) == 1).collect(),
            );
            assert_eq!(
                found,
                (now.n, [0, 1].map(|action| now.active.contains(&action)), charts.active_steps(&now)),
                "seed {seed}, scan {scan}\n{code}"
            );
            seen.extend(found.2);
        }
    }
    assert_eq!(seen.len(), 3 * STEPS);
}
