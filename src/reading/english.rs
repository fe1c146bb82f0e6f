//! Puts a phrase into English that can be read in one way only.
//!
//! An opening such as "at all times" reaches to the end of its sentence or list item. One line never mixes "and" with "or",
//! and what does not fit on a line without brackets becomes a list. The book's page on reports has the whole grammar, and
//! a test parses readings back by it.

use super::phrase::{Fact, Phrase};
use super::{Text, joined, list, text};
use crate::logic::{Op, Set, Span};

/// So many facts can be joined on one line, in so many characters.
const MAX_JOINED: usize = 4;
const MAX_CHARACTERS: usize = 150;
/// A clause with more openings than this goes into a list. A condition counts as two.
const MAX_WEIGHT: usize = 3;

/// The time of which a formula is said.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    Start,
    /// One that the words before it have named.
    Named,
}

/// Where a clause can stand without a list around it: each can stand wherever those below it can.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Shape {
    Single,
    /// Facts joined by one word, or a list.
    Closed,
    /// The same after openings.
    Opened,
    /// It has a condition, so that nothing can follow it.
    Conditional,
    /// Its main word is in its middle.
    Balanced,
}

struct Clause {
    text: Text,
    shape: Shape,
    weight: usize,
}

impl Clause {
    fn new(text: Text, shape: Shape) -> Clause {
        Clause { text, shape, weight: 0 }
    }

    fn set_apart(self) -> Clause {
        Clause::new(text!["this holds:", list([self.text])], Shape::Closed)
    }

    /// As it stands where more follows.
    fn within(self, most: Shape) -> Text {
        if self.shape <= most && self.weight <= 1 { self.text } else { self.set_apart().text }
    }

    /// As it stands at the end of a sentence.
    fn at_the_end(self) -> Clause {
        if self.shape == Shape::Balanced || self.weight > MAX_WEIGHT { self.set_apart() } else { self }
    }

    fn after(self, opening: impl Into<Text>) -> Clause {
        let Clause { text, shape, weight } = self.at_the_end();
        let shape = if shape <= Shape::Opened { Shape::Opened } else { Shape::Conditional };
        Clause { text: text![opening.into(), text], shape, weight: weight + 1 }
    }

    /// After an opening that cannot be taken to belong to one side of "exactly when".
    fn after_a_scope(self, opening: impl Into<Text>) -> Clause {
        if self.shape == Shape::Balanced {
            Clause { text: text![opening.into(), self.text], ..self }
        } else {
            self.after(opening)
        }
    }

    /// "before FIRST, between SECOND".
    fn of_two(before: impl Into<Text>, first: Clause, between: impl Into<Text>, second: Clause) -> Clause {
        let (first, second) = (first.within(Shape::Opened), second.at_the_end());
        let text = text![before.into(), first.then(""), between.into(), second.text];
        Clause { text, shape: Shape::Conditional, weight: second.weight + 2 }
    }
}

pub struct Speaker {
    /// What a step is called.
    pub step: &'static str,
    /// The `def`s that speak of the future, each with the time of which it has been said.
    pub named: Set<(Span, Moment)>,
}

impl Speaker {
    pub fn say(&mut self, phrase: &Phrase, moment: Moment) -> Text {
        self.clause(phrase, true, moment).text
    }

    /// As a condition, after which the sentence goes on.
    pub fn condition(&mut self, phrase: &Phrase) -> Text {
        self.clause(phrase, true, Moment::Named).within(Shape::Opened)
    }

    /// Says that the phrase holds, or that it fails.
    fn clause(&mut self, phrase: &Phrase, holds: bool, moment: Moment) -> Clause {
        let pick = |yes: &'static str, no: &'static str| if holds { yes } else { no };
        match phrase {
            _ if moment == Moment::Start && !phrase.lasts() => {
                self.later(phrase, holds).after_a_scope("at the start, ")
            }
            Phrase::Fact(fact) => single(fact, holds, "is", ""),
            Phrase::Named(name, defs) => {
                self.named.extend(defs.iter().map(|&def| (def, moment)));
                let when = if moment == Moment::Start { "" } else { " at that time" };
                Clause::new(text![name.clone(), pick(" holds", " does not hold"), when], Shape::Single)
            }
            Phrase::Not(inner) => self.clause(inner, !holds, moment),
            Phrase::AtStart(inner) if moment == Moment::Start => self.clause(inner, holds, moment),
            Phrase::AtStart(inner) => self.later(inner, holds).after("back at the start, "),
            Phrase::Join(all, parts) => {
                join(*all == holds, parts.iter().map(|part| self.clause(part, holds, moment)).collect())
            }
            Phrase::Each(all, range, body) => {
                let opening = text![if *all == holds { "for each " } else { "for some " }, range.clone(), ", "];
                self.clause(body, holds, moment).after_a_scope(opening)
            }
            Phrase::Cases(cases, otherwise) => {
                let mut items = Vec::new();
                for (when, then) in cases {
                    let (when, then) = (self.clause(when, true, moment), self.clause(then, holds, moment));
                    items.push(Clause::of_two("if ", when, "then ", then).text);
                }
                items.push(text!["otherwise, ", self.clause(otherwise, holds, moment).text]);
                Clause::new(text!["the first of these cases that applies decides:", list(items)], Shape::Closed)
            }
            Phrase::Binary(Op::Iff, sides) => {
                let (left, right) = (self.clause(&sides[0], true, moment), self.clause(&sides[1], holds, moment));
                match left.shape {
                    Shape::Single => {
                        Clause::new(text![left.text, " exactly when ", right.within(Shape::Closed)], Shape::Balanced)
                    }
                    _ => Clause::new(
                        text!["both of these hold, or neither:", list([left.text, right.text])],
                        Shape::Closed,
                    ),
                }
            }
            Phrase::Binary(Op::Implies, sides) => {
                let (condition, consequence) =
                    (self.clause(&sides[0], true, moment), self.clause(&sides[1], holds, moment));
                if holds {
                    Clause::of_two("if ", condition, "then ", consequence)
                } else {
                    join(true, vec![condition, consequence])
                }
            }
            // "In the next step, a and b" would do, but reads badly inside a condition.
            Phrase::Unary(Op::Next, inner)
                if moment == Moment::Named
                    && let Phrase::Join(all, parts) = &**inner =>
            {
                let each = parts.iter().map(|part| Phrase::Unary(Op::Next, part.clone().into()));
                self.later(&Phrase::Join(*all, each.collect()), holds)
            }
            Phrase::Unary(op @ (Op::Always | Op::Eventually), inner) if (*op == Op::Always) == holds => {
                self.for_ever(inner, holds, moment)
            }
            Phrase::Unary(Op::Always | Op::Eventually, inner) => self.later(inner, holds).after("sooner or later, "),
            _ => match self.of_one_fact(phrase, holds) {
                Some(clause) if moment == Moment::Named => clause,
                _ if holds => self.of_time(phrase, moment),
                _ if let Phrase::Unary(Op::Next, inner) = phrase => {
                    self.of_time(&Phrase::Unary(Op::Next, inner.clone().not().into()), moment)
                }
                _ => self.of_time(phrase, moment).after("it is not so that "),
            },
        }
    }

    fn later(&mut self, phrase: &Phrase, holds: bool) -> Clause {
        self.clause(phrase, holds, Moment::Named)
    }

    /// That the phrase holds, or fails, from this moment on.
    fn for_ever(&mut self, phrase: &Phrase, holds: bool, moment: Moment) -> Clause {
        let clause = match (phrase, holds) {
            (Phrase::Not(inner), _) => return self.for_ever(inner, !holds, moment),
            (Phrase::Unary(Op::Eventually, inner), true) => return self.later(inner, true).after("again and again, "),
            (Phrase::Binary(Op::Implies, sides), true) => {
                Clause::of_two("whenever ", self.later(&sides[0], true), "then ", self.later(&sides[1], true))
            }
            (Phrase::Join(true, _) | Phrase::HeldFor(..), false) => {
                self.later(phrase, true).after("it never happens that ")
            }
            _ if moment == Moment::Start => return self.later(phrase, holds).after_a_scope("at all times, "),
            _ => return self.later(phrase, holds).after("from that time on, "),
        };
        if moment == Moment::Start { clause } else { clause.after("from that time on, ") }
    }

    /// What another time does to a single fact is said by its verb.
    fn of_one_fact(&self, phrase: &Phrase, holds: bool) -> Option<Clause> {
        let (Phrase::Unary(Op::Next | Op::Prev, inner) | Phrase::HeldFor(_, inner)) = phrase else { return None };
        let (fact, side) = match &**inner {
            Phrase::Fact(fact) => (fact, true),
            Phrase::Not(inner) if let Phrase::Fact(fact) = &**inner => (fact, false),
            _ => return None,
        };
        let step = self.step;
        Some(match (phrase, holds) {
            (Phrase::Unary(Op::Next, _), _) => single(fact, side == holds, "will be", format!(" in the next {step}")),
            (Phrase::HeldFor(time, _), true) => single(fact, side, "has been", text![" for at least ", time.clone()]),
            (Phrase::HeldFor(..), false) => return None,
            (_, true) => single(fact, side, "was", format!(" one {step} earlier")),
            (_, false) => single(fact, !side, "was", format!(" one {step} earlier (or this is the start)")),
        })
    }

    /// The other operators of time. They hold.
    fn of_time(&mut self, phrase: &Phrase, moment: Moment) -> Clause {
        let (step, is_start) = (self.step, moment == Moment::Start);
        let later = if is_start { "" } else { "later " };
        let mut said = |inner: &Phrase| self.later(inner, true);
        let clause = match phrase {
            Phrase::Unary(Op::All, inner) => return self.clause(inner, true, moment).after("however it goes on, "),
            Phrase::Unary(Op::Exists, inner) => return self.clause(inner, true, moment).after("it can go on so that "),
            Phrase::Unary(Op::Next, next) if let Phrase::Unary(Op::Always, inner) = &**next => {
                return said(inner).after_a_scope(format!("after every {later}{step}, "));
            }
            Phrase::AfterEveryScan(inner) => {
                return said(inner).after_a_scope(format!("after every {later}scan, "));
            }
            Phrase::Within(time, sides) if is_start => {
                return Clause::of_two(
                    "whenever ",
                    said(&sides[0]),
                    text!["then within ", time.clone(), ", "],
                    said(&sides[1]),
                );
            }
            Phrase::WithinSteps(count, sides) if is_start => {
                let between = text!["then at once or within ", count.clone(), format!(" {step}s, ")];
                return Clause::of_two("whenever ", said(&sides[0]), between, said(&sides[1]));
            }
            Phrase::Within(time, sides) | Phrase::WithinSteps(time, sides) => {
                let unit = if matches!(phrase, Phrase::Within(..)) { String::new() } else { format!(" {step}s") };
                let before = text!["from that time on, no wait is found to pass ", time.clone(), unit, ", from when "];
                return Clause::of_two(before, said(&sides[0]), "until ", said(&sides[1]));
            }
            Phrase::Unary(Op::Next, inner) => said(inner).after(format!("in the next {step}, ")),
            Phrase::Unary(Op::Prev, inner) => said(inner).after(format!("one {step} earlier, ")),
            Phrase::Unary(Op::Once, inner) => said(inner).after("at that time or some time before, "),
            Phrase::Unary(_, inner) => said(inner).after("at that time and all the time before, "),
            Phrase::Ago(count, inner) => said(inner).after(text![count.clone(), format!(" {step}s earlier, ")]),
            Phrase::HeldFor(time, inner) => said(inner).after(text!["throughout the last ", time.clone(), ", "]),
            Phrase::Binary(op, sides) => {
                let (p, q) = (said(&sides[0]), said(&sides[1]));
                match op {
                    Op::Until => Clause::of_two("a time comes when ", q, "and until then, ", p),
                    Op::Unless => Clause::of_two("until ", q, "or else for ever, ", p),
                    Op::Release => {
                        Clause::of_two("up to and including the first time that ", p, "or else for ever, ", q)
                    }
                    Op::Since => Clause::of_two(
                        "there was a time, then or before, when ",
                        q,
                        "and ever after it up to then, ",
                        p,
                    ),
                    _ => Clause::of_two("for as long as ", p, format!("and for one {step} more, "), q),
                }
            }
            _ => said(phrase),
        };
        let is_future = matches!(phrase, Phrase::Binary(op, _) if op.is_future());
        match (is_start, is_future) {
            (true, true) => clause.after("from the start, "),
            (true, false) => clause.after("at the start, "),
            _ => clause,
        }
    }
}

fn single(Fact(sides): &Fact, holds: bool, verb: &str, when: impl Into<Text>) -> Clause {
    let (subject, what) = sides[usize::from(!holds)].clone();
    Clause::new(text![subject, format!(" {verb} "), what, when.into()], Shape::Single)
}

fn join(all: bool, parts: Vec<Clause>) -> Clause {
    let fits = parts.len() <= MAX_JOINED
        && parts.iter().all(|part| part.shape == Shape::Single)
        && parts.iter().map(|part| part.text.plain().len()).sum::<usize>() <= MAX_CHARACTERS;
    let texts = parts.into_iter().map(|part| part.text);
    let text = match (fits, all) {
        (true, _) => texts.reduce(|before, part| joined([before, part], if all { "and" } else { "or" })).into(),
        (false, true) => text!["all of these hold:", list(texts)],
        (false, false) => text!["at least one of these holds:", list(texts)],
    };
    Clause::new(text, Shape::Closed)
}
