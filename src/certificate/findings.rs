//! What a check or an audit finds. Every output is made from this.

use super::{Derivation, Rule, Safety};
use crate::elaborate::{Script, Sources};
use crate::kernel::{Checked, Witness};
use crate::logic::{Claim, ClaimKind, Map, Module, Op, Rational, Role, Run, Span, Term, variables};
use crate::syntax::Diagnostic;
use serde::Serialize;
use std::sync::Arc;

/// The verdict on a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The kernel accepted a proof, or replayed a run for a `reachable` claim.
    Proved,
    /// A run of the whole module breaks the claim; or no run gets where a `reachable` claim says.
    Refuted,
    /// The proof that the script gives does not work. The claim may still be true.
    Unproved,
    /// The module has no run at all.
    Vacuous,
    /// Time or memory ran out, or the engines gave up.
    Unknown,
    /// An engine says that a formula of CTL is true, and the kernel has no rule for it.
    Holds,
}

impl Status {
    pub(crate) fn is_good(self) -> bool {
        matches!(self, Status::Proved | Status::Holds)
    }

    /// The word for it in every output.
    pub fn word(self) -> &'static str {
        match self {
            Status::Proved => "proved",
            Status::Refuted => "refuted",
            Status::Unproved => "unproved",
            Status::Vacuous => "vacuous",
            Status::Unknown => "unknown",
            Status::Holds => "holds",
        }
    }
}

/// The index of a unit of the script, and of a claim of its module.
pub type ClaimId = (usize, usize);

/// What the kernel accepted.
#[derive(Clone, Debug)]
pub enum Support {
    Theorem(Arc<Derivation>),
    /// One for each case of a `reachable` claim.
    Runs(Vec<Replayed>),
}

/// A run that the kernel has replayed.
#[derive(Clone, Debug)]
pub struct Replayed {
    pub safety: Arc<Safety>,
    pub witness: Witness,
    pub run: Arc<Run>,
}

impl Replayed {
    pub fn new(safety: &Arc<Safety>, run: Run, formula: Term) -> Checked<Replayed> {
        Ok(Replayed {
            safety: safety.clone(),
            witness: Witness::replay(&safety.proof, &run, formula)?,
            run: Arc::new(run),
        })
    }
}

/// Some states to show.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub title: String,
    pub run: Arc<Run>,
    /// The signals that matter, the most telling first.
    pub signals: Vec<(String, Term)>,
    /// How many of them, from the first, the claim speaks of.
    pub in_the_claim: usize,
    /// The module that it is about.
    pub module: Option<Arc<Module>>,
    /// The first state is not the start of a run, but any state.
    pub floating: bool,
    /// The state in which things go wrong, if one can be named.
    pub failure: Option<usize>,
    /// From this state on, the model has no values for its own signals.
    pub inputs_only_from: Option<usize>,
}

impl Scenario {
    pub fn new(title: &str, run: Arc<Run>, signals: Vec<(String, Term)>) -> Scenario {
        Scenario {
            title: title.into(),
            run,
            signals,
            in_the_claim: 0,
            module: None,
            floating: false,
            failure: None,
            inputs_only_from: None,
        }
    }
}

/// Why a claim is not proved.
#[derive(Clone, Debug)]
pub struct Reason {
    pub status: Status,
    pub message: String,
    /// The step that failed, if it is not the claim as a whole.
    pub span: Option<Span>,
    pub notes: Vec<String>,
    pub scenario: Option<Box<Scenario>>,
}

impl Reason {
    /// `status` is anything but `Proved`.
    pub fn new(status: Status, message: impl Into<String>) -> Reason {
        Reason { status, message: message.into(), span: None, notes: Vec::new(), scenario: None }
    }
}

/// The facts that one step needs, and those that it cites in vain.
#[derive(Clone, Debug)]
pub struct Suggestion {
    pub step: String,
    pub span: Span,
    pub using: Vec<String>,
    /// `None` if the step has no `using`.
    pub not_needed: Option<Vec<String>>,
}

#[derive(Clone, Debug)]
pub struct Verdict {
    pub outcome: Result<Support, Reason>,
    /// The claims that its proof cites or uses.
    pub rests_on: Vec<ClaimId>,
    pub suggestions: Vec<Suggestion>,
    /// The differential equations that were added on the way, round by round.
    pub refinement: Vec<Vec<String>>,
}

impl From<Result<Support, Reason>> for Verdict {
    fn from(outcome: Result<Support, Reason>) -> Verdict {
        Verdict { outcome, rests_on: Vec::new(), suggestions: Vec::new(), refinement: Vec::new() }
    }
}

impl Verdict {
    pub fn status(&self) -> Status {
        self.outcome.as_ref().map_or_else(|reason| reason.status, |_| Status::Proved)
    }

    pub fn derivation(&self) -> Option<&Arc<Derivation>> {
        if let Ok(Support::Theorem(derivation)) = &self.outcome { Some(derivation) } else { None }
    }

    /// The condition on `param`s that was found for a `synthesis` claim.
    pub fn condition(&self, claim: &Claim) -> Option<Term> {
        let formula = self.derivation()?.theorem.formula();
        (formula != claim.formula).then(|| formula.operands()[0])
    }

    /// The run that bears a `reachable` claim out, or that shows a failure.
    pub fn run(&self) -> Option<&Arc<Run>> {
        match &self.outcome {
            Ok(Support::Runs(runs)) => runs.first().map(|first| &first.run),
            Ok(Support::Theorem(_)) => None,
            Err(reason) => reason.scenario.as_ref().map(|scenario| &scenario.run),
        }
    }

    /// The parts whose models or facts its proof uses, by their path from the module.
    pub fn modules(&self, module: &Module) -> Vec<String> {
        let (mut open, mut seen, mut paths) =
            (Vec::from_iter(self.derivation()), crate::logic::Set::default(), std::collections::BTreeSet::new());
        while let Some(mut step) = open.pop() {
            let mut path = Vec::new();
            while let Rule::Instantiate(part) = step.rule {
                path.push(part);
                step = &step.premises[0];
            }
            open.extend(step.premises.iter().filter(|premise| {
                path.is_empty() && !matches!(step.rule, Rule::Law(_)) && seen.insert(Arc::as_ptr(premise))
            }));
            paths.extend((!path.is_empty()).then_some(path));
        }
        paths.iter().map(|path| module.instance(path).qualify("").trim_end_matches('.').into()).collect()
    }

    /// The axioms that its theorem rests on, by their path from the module.
    pub fn assumptions(&self, module: &Module) -> Vec<String> {
        let name = |(path, index): &(Vec<usize>, usize)| {
            let instance = module.instance(path);
            instance.qualify(&instance.module.axioms[*index].name)
        };
        self.derivation().iter().flat_map(|derivation| derivation.theorem.axioms()).map(name).collect()
    }
}

/// A diagnostic, with the states that show it.
#[derive(Clone, Debug)]
pub struct Remark {
    pub diagnostic: Diagnostic,
    pub scenario: Option<Scenario>,
}

impl From<Diagnostic> for Remark {
    fn from(diagnostic: Diagnostic) -> Remark {
        Remark { diagnostic, scenario: None }
    }
}

/// The values that some reals can have together, as a union of convex sets.
#[derive(Clone, Debug)]
pub struct Regions {
    pub axes: Vec<Term>,
    /// Each as a formula, and as sums that are at most 0: a factor for each axis, then a constant.
    pub sets: Vec<(Term, Vec<Vec<Rational>>)>,
    /// No reachable state lies outside them.
    pub complete: bool,
}

/// How many obligations an engine was asked about, and how many came from the cache instead.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Stats {
    pub searched: usize,
    pub cached: usize,
}

#[derive(Debug, Default)]
pub struct Findings {
    pub sources: Sources,
    pub script: Script,
    /// In the order of the script.
    pub verdicts: Map<ClaimId, Verdict>,
    pub remarks: Vec<Remark>,
    /// For a unit, a run that the kernel has replayed: it shows that the axioms do not contradict each other.
    pub runs: Map<usize, Replayed>,
    /// By unit.
    pub regions: Map<usize, Regions>,
    pub stats: Stats,
    /// They come from a certificate.
    pub audited: bool,
    /// The input or the command line is at fault.
    pub bad_input: bool,
}

impl Findings {
    pub fn of_bad_input(sources: Sources, errors: impl IntoIterator<Item = Diagnostic>) -> Findings {
        let remarks = errors.into_iter().map(Remark::from).collect();
        Findings { sources, remarks, bad_input: true, ..Findings::default() }
    }

    pub fn claim(&self, (unit, index): ClaimId) -> (&Arc<Module>, &Claim) {
        let module = &self.script.units[unit].module;
        (module, &module.claims[index])
    }

    /// Whether the kernel's result is about just this claim. No output calls a claim proved unless it is.
    fn is_backed(&self, id: ClaimId, support: &Support) -> bool {
        let (module, claim) = self.claim(id);
        match support {
            Support::Theorem(derivation) if claim.kind == ClaimKind::Synthesis => {
                let (Op::Implies, &[condition, rest]) = derivation.theorem.formula().view() else { return false };
                let is_fixed =
                    !condition.has_future() && variables([condition]).iter().all(|signal| signal.has_role(Role::Param));
                is_fixed && rest == claim.formula && derivation.theorem.states(module, derivation.theorem.formula())
            }
            Support::Theorem(derivation) => claim.is_fact() && derivation.theorem.states(module, claim.formula),
            Support::Runs(runs) => {
                let wanted = claim.wanted_of_runs();
                let each = wanted.iter().zip(runs).all(|(&formula, run)| run.witness.states(module, formula));
                claim.kind == ClaimKind::Reachable && each && runs.len() == wanted.len()
            }
        }
    }

    /// Records a verdict. One whose support is about something else is not proved.
    pub fn record(&mut self, id: ClaimId, mut verdict: Verdict) {
        if verdict.outcome.as_ref().is_ok_and(|support| !self.is_backed(id, support)) {
            verdict.outcome = Err(Reason::new(Status::Unproved, "the kernel's theorem is not what the claim says"));
        }
        self.verdicts.insert(id, verdict);
    }

    /// Puts the verdicts in the order of the script. The two modules of an SMV file count as one.
    pub fn sort(&mut self) {
        let place = |(unit, index): ClaimId| match &self.script.units[unit].module {
            module if module.notation.as_is => (usize::MAX, module.claims[index].span, index),
            _ => (unit, Span::default(), index),
        };
        self.verdicts.sort_by_key(|&id, _| place(id));
    }

    pub fn name(&self, id: ClaimId) -> String {
        let (module, claim) = self.claim(id);
        module.claim_name(claim)
    }

    /// The claims of the script that have no verdict here.
    pub fn not_covered(&self) -> Vec<ClaimId> {
        self.script.listed_claims().filter(|id| !self.verdicts.contains_key(id)).collect()
    }
}
