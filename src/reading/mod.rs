//! Claims, axioms and models in English, for a reader who knows the plant and no logic. A reading is whole and exact: it
//! leaves nothing out, and it can be parsed back into a formula of the same meaning.
//!
//! `written` and `terms` make a `phrase` of a formula, and `english` makes `text` of that. `models` reads the other items.

mod english;
mod models;
mod phrase;
mod terms;
mod text;
mod written;

pub use models::{edge_label, equation_of};
pub use terms::is_short;
pub(crate) use text::text;
pub use text::{Piece, Text, code, joined, list, prose};
pub use written::Trees;

use crate::annotated::{self, Callee, Claim, ClaimKind, Module};
use crate::elaborate::{Script, Sources};
use crate::logic::{Axiom, Op, Requirement, Set, Span, Term, subterms};
use crate::syntax::tree::{Expr, Item};
use english::{Moment, Speaker};
use phrase::Phrase;
use terms::Terms;
use written::Written;

/// A requirement with more terms than this, once its wires are put in, is read in the names of its part.
const MAX_WIRED: usize = 20;

/// A `def`, and the time of which it is said.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Definition(Span, Moment);

/// Some words, and the `def`s that they name.
#[derive(Default)]
pub struct Reading {
    pub text: Text,
    pub defs: Set<Definition>,
}

/// What a step of the module is called.
pub fn step_word(module: &Module) -> &'static str {
    if module.has_programs() && module.dense_delay().is_none() { "scan" } else { "step" }
}

/// A formula of the module that is about its runs. `None` if it is too long for words.
pub fn of_formula(module: &Module, formula: Term) -> Option<Text> {
    let mut speaker = Speaker { step: step_word(module), named: Set::default() };
    is_short(formula).then(|| speaker.say(&Terms::of(module).phrase(formula), Moment::Start))
}

pub struct Reader<'a> {
    written: Written<'a>,
}

impl<'a> Reader<'a> {
    pub fn new(sources: &'a Sources, script: &'a Script, trees: &'a Trees) -> Reader<'a> {
        Reader { written: Written::new(sources, &script.uses, trees) }
    }

    fn reading(&self, step: &'static str, work: impl FnOnce(&mut Speaker) -> Text) -> Reading {
        let mut speaker = Speaker { step, named: Set::default() };
        let text = work(&mut speaker);
        let lasting = speaker.named.into_iter().map(|(def, moment)| Definition(def, moment));
        let others = self.written.mentioned.take().into_iter().map(|def| Definition(def, Moment::Named));
        Reading { text, defs: lasting.chain(others).collect() }
    }

    fn expression(&self, name: Span) -> Option<&'a Expr> {
        match self.written.items.get(&name) {
            Some(Item::Axiom(_, expr) | Item::Require(_, expr)) => Some(expr),
            Some(Item::Claim(claim)) => Some(&claim.formula),
            _ => self.written.defs.get(&name).map(|law| &law.0.body),
        }
    }

    /// The formula that is declared there, as it is written; or else the term, unless it stands for an equation.
    pub fn source(&self, module: &Module, name: Span, formula: Term) -> Option<String> {
        let is_equation = module.notation.dynamics.systems.iter().any(|system| system.span == name);
        if let Some(Item::Refines(_)) = self.written.items.get(&name) {
            return None;
        }
        let written = self.expression(name).map(|expr| self.written.source(expr.span));
        written.or_else(|| (!is_equation && is_short(formula)).then(|| formula.to_string()))
    }

    pub fn comment(&self, name: Span) -> Option<String> {
        let is_declared = self.written.items.contains_key(&name) || self.written.modules.contains_key(&name);
        self.written.sources.comment_above(name).filter(|_| is_declared)
    }

    /// The formula that is declared there, or else the term, or else where to find it.
    fn phrase(&self, module: &Module, name: Span, formula: Term) -> Result<Phrase, Text> {
        let of_the_term = || is_short(formula).then(|| Terms::of(module).phrase(formula));
        self.expression(name).map(|expr| self.written.phrase(expr)).or_else(of_the_term).ok_or_else(|| {
            let sources = self.written.sources;
            let place = format!("{}:{}", sources.files[name.file].name, sources.position(name).0);
            text!["the formula at ", code(place), ", which is too long for words, holds"]
        })
    }

    /// `condition` is the one that was found for a `synthesis` claim.
    pub fn claim(&self, module: &Module, claim: &Claim, condition: Option<Term>) -> Reading {
        if let Some(Item::Refines(refines)) = self.written.items.get(&claim.span) {
            return self.reading(step_word(module), |speaker| self.refinement(refines, speaker).sentence());
        }
        if let Some((part, index)) = claim.ensures() {
            return self.ensured(module, part, index);
        }
        if let Some((callee, item)) = claim.of_callee() {
            return self.granted(module, &module.notation.callees[callee], item);
        }
        let is_reachable = claim.kind == ClaimKind::Reachable && claim.ctl.is_none();
        let stated = if is_reachable { claim.formula.operands().first().copied() } else { None };
        self.reading(step_word(module), |speaker| {
            let said = match (self.phrase(module, claim.span, stated.unwrap_or(claim.written())), claim.kind) {
                (Err(place), _) if is_reachable => text!["it can happen that ", place],
                (Err(place), _) => place,
                (Ok(phrase), _) if is_reachable => text!["it can happen that ", speaker.say(&phrase, Moment::Named)],
                (Ok(phrase), ClaimKind::Law) => {
                    let formals = joined(module.signals.iter().map(|signal| code(signal.variable)), "and");
                    let said = speaker.say(&Phrase::Unary(Op::Always, phrase.into()), Moment::Start);
                    text!["whatever stands for ", formals, ": ", said]
                }
                (Ok(phrase), _) => speaker.say(&phrase, Moment::Start),
            };
            let found = condition.map(|condition| match is_short(condition) {
                true => speaker.condition(&Terms::of(module).phrase(condition)),
                false => text![code(condition), " is true"],
            });
            let conditions = found.into_iter().chain(claim.needs_time.then(|| "time never stops".into()));
            conditions.rfold(said, |said, condition| text!["provided that ", condition.then(""), said]).sentence()
        })
    }

    /// A short requirement is said of the wires. A long one is easier to follow as the part has it.
    fn ensured(&self, module: &Module, part: usize, index: usize) -> Reading {
        let (at, step) = (module.instance(&[part]), step_word(module));
        let (required, head) = (
            &at.module.requirements[index],
            text!["The part ", code(&module.parts[part].name), " gets what it requires"],
        );
        let wired = at.lift(required.condition).always();
        if let Some(said) = (subterms([wired]).len() <= MAX_WIRED).then(|| of_formula(module, wired)).flatten() {
            return Reading { text: text![head, ": ", said].sentence(), ..Reading::default() };
        }
        let Reading { text, defs } = self.requirement(at.module, required, step);
        Reading { text: text![head, ", which is this in its own names. ", text], defs }
    }

    fn granted(&self, module: &Module, callee: &Callee, item: annotated::Item) -> Reading {
        let (home, step) = (&callee.module, step_word(module));
        let Reading { text, defs } = match item {
            annotated::Item::Requirement(index) => self.requirement(home, &home.requirements[index], step),
            annotated::Item::Axiom(index) => self.axiom(home, &home.axioms[index], step),
            _ => Reading::default(),
        };
        let head = text!["At each call, ", code(&callee.name), " gets what ", code(home.declared_name()), " assumes"];
        Reading { text: text![head, ", which is this in its own names. ", text], defs }
    }

    pub fn axiom(&self, module: &Module, axiom: &Axiom, step: &'static str) -> Reading {
        if module.notation.dynamics.attached.iter().any(|own| std::ptr::eq(&module.axioms[own.axiom], axiom)) {
            return self.equation(module, axiom.span);
        } else if let Some(Item::Rule(_)) = self.written.items.get(&axiom.span) {
            let fairness = " is not passed over for ever while its condition keeps holding";
            return self.reading(step, |_| text!["the rule ", code(&axiom.name), fairness].sentence());
        }
        self.reading(step, |speaker| {
            let phrase = self.phrase(module, axiom.span, axiom.formula);
            phrase.map_or_else(|place| place, |phrase| speaker.say(&phrase, Moment::Start)).sentence()
        })
    }

    pub fn requirement(&self, module: &Module, required: &Requirement, step: &'static str) -> Reading {
        self.reading(step, |speaker| {
            let phrase = self.phrase(module, required.span, required.condition);
            phrase
                .map_or_else(
                    |place| place,
                    |phrase| speaker.say(&Phrase::Unary(Op::Always, phrase.into()), Moment::Start),
                )
                .sentence()
        })
    }

    /// What each of the `def`s means, and each that those name in turn; but for those that are `known`, which they become.
    pub fn definitions(&self, mut defs: Set<Definition>, known: &mut Set<Definition>, step: &'static str) -> Vec<Text> {
        let (mut texts, mut done) = (Vec::new(), 0);
        while let Some(&def) = defs.get_index(done) {
            if known.insert(def) {
                let reading = self.reading(step, |speaker| self.definition(def, speaker));
                texts.push(reading.text);
                defs.extend(reading.defs);
            }
            done += 1;
        }
        texts
    }

    fn definition(&self, Definition(name, moment): Definition, speaker: &mut Speaker) -> Text {
        let (written, (def, owner)) = (&self.written, self.written.defs[&name]);
        let formals = Vec::from_iter(def.formals.iter().map(|formal| &*formal.text)).join(", ");
        let head =
            code(if formals.is_empty() { def.name.text.clone() } else { format!("{}({formals})", def.name.text) });
        let meaning = match (moment, written.lasts(&def.body)) {
            (Moment::Named, false) if !written.is_formula(&def.body) => text![" is ", written.quantity(&def.body)],
            (Moment::Named, true) => {
                text![", said of some time, means: ", speaker.say(&written.phrase(&def.body), moment)]
            }
            _ => text![" means: ", speaker.say(&written.phrase(&def.body), moment)],
        };
        let comment = written.sources.comment_above(name).map(|comment| Piece::Aside(format!(" ({comment})")));
        text![head, owner.map(|owner| format!(" of {owner}")), comment, meaning]
    }
}
