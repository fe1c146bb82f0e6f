//! Modules as the readers make them: those of the logic, with what the prover and the reports want to know besides.
//! That is proofs to follow, comments, drawings and hints. The kernel sees none of it, and no certificate stores it.

mod claim;
mod notation;

pub use claim::{Callee, Cite, Claim, ClaimKind, Duty, Item, Method, Proof, Refinement, Step};
pub use notation::{
    Attached, Chart, ChartStep, ChartTransition, Choice, Diagram, Edge, Gap, Notation, Place, Store, Stores, Strategy,
    System, TIMER, Timed, Timer, Watch,
};

use crate::logic::{self, Map, Role, Set, Term};
use std::sync::Arc;

pub type Module = logic::Module<Claim, Notation>;
pub type Part = logic::Part<Claim, Notation>;
pub type Instance<'a> = logic::Instance<'a, Claim, Notation>;

/// The signals that a rule puts out of range where it misuses an index, or a divisor.
pub const BAD_INDEX: &str = "#index";
pub const BAD_DIVISOR: &str = "#divisor";

/// The event that a rule sets, if a script asks whether it has fired.
pub fn fired(rule: &str) -> Term {
    Term::variable(format!("fired({rule})"), logic::Type::Bool, Role::Event)
}

impl Module {
    /// Its axioms, requirements, theorems and lemmas, and those of the modules that it refines.
    pub fn citable(&self) -> impl Iterator<Item = (&str, Item)> {
        let axioms = self.axioms.iter().enumerate().map(|(index, axiom)| (&*axiom.name, Item::Axiom(index)));
        let required =
            self.requirements.iter().enumerate().map(|(index, each)| (&*each.name, Item::Requirement(index)));
        let claims = self.claims.iter().enumerate().filter(|(_, claim)| claim.is_fact() && !claim.is_unnamed());
        let claims = claims.filter(|(_, claim)| claim.of_callee().is_none());
        axioms.chain(required).chain(claims.map(|(index, claim)| (&*claim.name, Item::Claim(index))))
    }

    /// The modules of its parts, and those that it refines or calls.
    pub fn built_on(&self) -> impl DoubleEndedIterator<Item = &Arc<Module>> {
        self.parts
            .iter()
            .map(|part| &part.module)
            .chain(self.claims.iter().filter_map(|claim| Some(&claim.refinement()?.module)))
            .chain(self.notation.callees.iter().map(|callee| &callee.module))
    }

    pub fn said_by(&self, item: Item) -> Term {
        match item {
            Item::Model => self.own_model(),
            Item::Axiom(index) => self.axioms[index].formula,
            Item::Requirement(index) => self.requirements[index].condition.always(),
            Item::Claim(index) => self.claims[index].formula,
        }
    }

    pub fn name_of(&self, item: Item) -> &str {
        match item {
            Item::Model => "model",
            Item::Axiom(index) => &self.axioms[index].name,
            Item::Requirement(index) => &self.requirements[index].name,
            Item::Claim(index) => &self.claims[index].name,
        }
    }

    /// The finished module as the kernel gets it. It is the same one each time.
    pub fn plain(&self) -> &Arc<logic::Module> {
        let part = |part: &Part| logic::Part {
            name: part.name.clone(),
            module: part.module.plain().clone(),
            wires: part.wires.clone(),
            span: part.span,
        };
        self.notation.plain.get_or_init(|| {
            Arc::new(logic::Module {
                name: self.name.clone(),
                span: self.span,
                signals: self.signals.clone(),
                inits: self.inits.clone(),
                transitions: self.transitions.clone(),
                rules: self.rules.clone(),
                axioms: self.axioms.clone(),
                requirements: self.requirements.clone(),
                parts: self.parts.iter().map(part).collect(),
                clock: self.clock,
                guesses: self.guesses.clone(),
                enclosed: self.enclosed.clone(),
                claims: self.stated_claims().map(|index| self.claims[index].plain()).collect(),
                notation: (),
            })
        })
    }

    /// The index of each claim that is no hint.
    pub fn stated_claims(&self) -> impl Iterator<Item = usize> {
        (0..self.claims.len()).filter(|&index| self.claims[index].kind != ClaimKind::Hint)
    }

    /// The outputs and vars here and below that have a range and no rule. Such a range is an assumption.
    pub fn assumed_ranges(&self) -> Set<Term> {
        let mut found = Set::default();
        for instance in self.instances() {
            let driven = instance.module.driven();
            let own = instance.module.signals.iter().map(|signal| signal.variable);
            let set_here = own.filter(|term| term.has_role(Role::Output) || term.has_role(Role::Var));
            let ranged = set_here.filter(|term| term.ty().is_integer() && term.ty().is_finite());
            found.extend(
                ranged.filter(|term| !driven.contains(term) && !term.is_unnamed()).map(|term| instance.lift(term)),
            );
        }
        found
    }

    /// Whether it or a part has an `init` or a `trans`.
    pub fn has_constraints(&self) -> bool {
        !self.inits.is_empty()
            || !self.transitions.is_empty()
            || self.parts.iter().any(|part| part.module.has_constraints())
    }

    /// What the readings of the PLC programs here and below take for granted, each part's after its name.
    pub fn granted(&self) -> Vec<String> {
        let programs = self.instances().into_iter().filter(|instance| instance.module.notation.cycle.is_some());
        let each = |instance: Instance<'_>| {
            let (notation, name) = (&instance.module.notation, instance.qualify(""));
            let prefix = name.strip_suffix('.').map_or(String::new(), |name| format!("{name}: "));
            Vec::from_iter(notation.granted.iter().map(|own| format!("{prefix}{own}")))
        };
        programs.flat_map(each).collect()
    }

    pub fn has_programs(&self) -> bool {
        self.notation.cycle.is_some() || self.parts.iter().any(|part| part.module.has_programs())
    }

    /// The steps of the charts here and below: that each is active, and its name.
    pub fn steps(&self) -> Map<Term, String> {
        let mut steps = Map::default();
        for instance in self.instances() {
            let own = instance.module.notation.charts.iter().flat_map(|chart| &chart.steps);
            steps.extend(own.map(|step| (instance.lift(step.active), instance.qualify(&step.name))));
        }
        steps
    }

    pub fn is_timer(&self) -> bool {
        self.name.starts_with(TIMER)
    }

    /// The timers here and below, as this module sees them.
    pub fn timers(&self) -> Vec<Timer> {
        let lifted = |instance: &Instance<'_>, timer: &Timer| Timer {
            kind: timer.kind,
            time: instance.lift(timer.time),
            conditions: timer.conditions.iter().map(|&own| instance.lift(own)).collect(),
            halfway: timer.halfway.iter().map(|&own| instance.lift(own)).collect(),
            formula: instance.lift(timer.formula),
            elapsed: instance.lift(timer.elapsed),
        };
        self.instances()
            .iter()
            .flat_map(|at| at.module.notation.timers.iter().map(move |own| lifted(at, own)))
            .collect()
    }

    /// A formula for a message, with `held_for` and `within` in place of their timers.
    pub fn spelt(&self, formula: Term) -> Term {
        let timers = self.timers();
        let mut spell = |term: Term| {
            let timer = timers
                .iter()
                .find(|timer| timer.formula == term || timer.kind == Timed::Within && timer.formula.always() == term)?;
            let conditions = Vec::from_iter(timer.conditions.iter().map(|&own| self.spelt(own).to_string())).join(", ");
            let name = match timer.kind {
                Timed::HeldFor => format!("held_for({conditions}, {})", timer.time),
                Timed::Within if timer.formula != term => format!("within({}, {conditions})", timer.time),
                Timed::Within => format!("within({}, {conditions}) so far", timer.time),
            };
            Some(Term::variable(name, logic::Type::Bool, Role::Var))
        };
        formula.substitute(&mut spell).unwrap_or(formula)
    }

    /// Its name in a message. A file that is checked as it is has none of its own.
    pub fn title(&self) -> &str {
        if self.name.is_empty() { "main" } else { &self.name }
    }

    /// Its title without its constants, and without what marks a variant.
    pub fn declared_name(&self) -> &str {
        self.title().split(['(', ' ']).next().unwrap_or_default()
    }

    pub fn claim_name(&self, claim: &Claim) -> String {
        if self.name.is_empty() { claim.name.clone() } else { format!("{}.{}", self.name, claim.name) }
    }
}
