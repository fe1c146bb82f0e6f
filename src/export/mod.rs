//! A module and its claims, for other tools.

mod aiger;
mod cases;
mod chart;
mod network;
mod smtlib;
mod smv;
mod spaceex;
mod uppaal;

use crate::annotated::{Claim, ClaimKind, Module};
use crate::kernel::lenient_model;
use crate::logic::{Map, Op, Set, Term, conjuncts, variables};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Smv,
    Aiger,
    Smtlib,
    Uppaal,
    Spaceex,
}

#[derive(Default)]
pub struct Exported {
    pub bytes: Vec<u8>,
    /// The configuration that goes with a SpaceEx model.
    pub configuration: Option<String>,
    /// The claims and axioms that the format cannot hold.
    pub left_out: Vec<String>,
}

/// Why the format cannot hold the module.
pub type Outcome = Result<Exported, String>;

pub fn export(module: &Module, format: Format, binary: bool) -> Outcome {
    let mut exported = written(module, format, binary)?;
    if matches!(format, Format::Smv | Format::Aiger | Format::Smtlib) {
        let claims = module.claims.iter().filter(|claim| is_about_paths(module, claim));
        exported.left_out.extend(claims.map(|claim| claim.name.clone()));
    }
    Ok(exported)
}

/// Whether it is the requirement of a part, where an axiom could hide from the other tool the step that breaks it.
fn is_about_paths(module: &Module, claim: &Claim) -> bool {
    claim.ensures().is_some() && module.instances().iter().any(|at| !at.module.axioms.is_empty())
}

fn written(module: &Module, format: Format, binary: bool) -> Outcome {
    match format {
        Format::Smv => smv::write(&Flat::of(module).finite()?),
        Format::Aiger => aiger::write(&Flat::of(module).finite()?, binary),
        Format::Smtlib => Ok(smtlib::write(&Flat::of(module))),
        Format::Uppaal => uppaal::write(&network::Network::of(module, uppaal::RESERVED)?),
        Format::Spaceex => spaceex::write(&network::Network::of(module, spaceex::RESERVED)?),
    }
}

/// The models and axioms of a module and its parts, as conjuncts.
struct Flat<'a> {
    module: &'a Module,
    claims: Vec<&'a Claim>,
    first: Vec<Term>,
    steps: Vec<Term>,
    /// Whatever else the axioms say.
    others: Vec<Term>,
}

impl<'a> Flat<'a> {
    fn of(module: &'a Module) -> Flat<'a> {
        let claims: Vec<&Claim> = module
            .claims
            .iter()
            .filter(|claim| {
                !matches!(claim.kind, ClaimKind::Hint | ClaimKind::Synthesis) && !is_about_paths(module, claim)
            })
            .collect();
        // The other tool is to find the step in which a part does not get what it requires, so that step must be there.
        let stated = |at: &crate::annotated::Instance<'_>| {
            let own = at.module;
            let is_at_risk = own.has_requirements_below() || (!at.path.is_empty() && !own.requirements.is_empty());
            let model = if is_at_risk { lenient_model(own) } else { own.own_model() };
            at.lift(Term::all([model].into_iter().chain(at.taken_for_granted())))
        };
        let mut facts = Vec::from_iter(conjuncts(module.instances().iter().map(stated)));
        if facts.iter().any(|fact| !fact.is_finite()) {
            facts = crate::prove::essentials(facts, &Vec::from_iter(claims.iter().map(|claim| claim.formula)));
        }
        let mut flat = Flat { module, claims, first: Vec::new(), steps: Vec::new(), others: Vec::new() };
        for fact in facts {
            match step_of(fact) {
                Some(step) => flat.steps.push(step),
                None if is_within(fact, 0) => flat.first.push(fact),
                None => flat.others.push(fact),
            }
        }
        flat
    }

    fn variables(&self) -> Set<Term> {
        let mut used = variables(
            [&self.first[..], &self.steps, &self.others]
                .concat()
                .into_iter()
                .chain(self.claims.iter().map(|claim| claim.formula)),
        );
        let declared = self.module.variables();
        used.sort_by_key(|signal| declared.get_index_of(signal));
        used
    }

    /// Each claim, by a name of its own. That of a `reachable` claim `x` is `never_x`, with a number if that is in use.
    fn named_claims(&self) -> Vec<(String, &'a Claim)> {
        let usual = |claim: &Claim| match claim.kind {
            ClaimKind::Reachable => format!("never_{}", claim.name),
            _ => claim.name.clone(),
        };
        let mut uses: Map<String, usize> = Map::default();
        self.claims.iter().for_each(|claim| *uses.entry(usual(claim)).or_default() += 1);
        let named = |&claim: &&'a Claim| {
            let name = usual(claim);
            if claim.kind != ClaimKind::Reachable || uses[&name] == 1 {
                return (name, claim);
            }
            let mut numbered = (2..).map(|number| format!("{name}_{number}"));
            (numbered.find(|other| !uses.contains_key(other)).unwrap_or(name), claim)
        };
        self.claims.iter().map(named).collect()
    }

    fn finite(self) -> Result<Flat<'a>, String> {
        match self.variables().iter().find(|signal| !signal.is_finite()) {
            Some(signal) => Err(format!(
                "this format needs finite types, and `{signal}` has type `{}`; try `--to smtlib`",
                signal.ty()
            )),
            None => Ok(self),
        }
    }
}

/// Whether a formula speaks of this state and so many after it, and no others.
fn is_within(formula: Term, steps: u32) -> bool {
    !formula.has_future() && formula.past_depth() == 0 && formula.lookahead() <= steps
}

/// What a formula says of every step, if it says no more.
fn step_of(formula: Term) -> Option<Term> {
    formula.operands().first().copied().filter(|&body| *formula.op() == Op::Always && is_within(body, 1))
}

/// What the other tool is to prove. A `reachable` claim is true if that fails.
fn goal_of(claim: &Claim) -> Term {
    match (claim.kind, claim.formula.operands()) {
        (ClaimKind::Reachable, &[wanted]) => wanted.negated().always(),
        _ => claim.formula,
    }
}

/// Gives each thing a name of its own that the other tool can read, as near to ours as may be.
#[derive(Default)]
struct Spelling {
    given: Map<String, String>,
    taken: Set<String>,
}

impl Spelling {
    fn avoiding(reserved: &str) -> Spelling {
        Spelling { given: Map::default(), taken: reserved.split_whitespace().map(String::from).collect() }
    }

    /// The same thing gets the same name each time. `kind` keeps apart things that we call by the same name.
    fn of(&mut self, kind: &str, name: impl ToString) -> String {
        let name = name.to_string();
        let key = format!("{kind} {name}");
        if let Some(known) = self.given.get(&key) {
            return known.clone();
        }
        let spelt = self.fresh(&name);
        self.given.insert(key, spelt.clone());
        spelt
    }

    /// A name that nothing else has.
    fn fresh(&mut self, name: &str) -> String {
        let mut plain: String = name
            .replace(']', "")
            .chars()
            .map(|character| if character.is_ascii_alphanumeric() { character } else { '_' })
            .collect();
        if !plain.starts_with(|character: char| character.is_ascii_alphabetic()) {
            plain.insert(0, 'x');
        }
        while !self.taken.insert(plain.clone()) {
            plain.push('_');
        }
        plain
    }
}

/// The subterms that are worth a name of their own, each after those in it.
fn shared(roots: impl IntoIterator<Item = Term>) -> Set<Term> {
    let (all, mut seen) = (crate::logic::subterms(roots), Set::default());
    let again: Set<Term> =
        all.iter().flat_map(|term| term.operands()).copied().filter(|&operand| !seen.insert(operand)).collect();
    all.into_iter()
        .filter(|term| term.depth() > 3 && (again.contains(term) || term.depth() % 64 == 0) && is_within(*term, 1))
        .collect()
}
