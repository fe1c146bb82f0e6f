//! Charts in the form of text.

use super::Parser;
use crate::front::Read;
use crate::front::words::Kind;
use crate::plc::tree::{Association, Body, Chart, Condition, Name, Pou, Step, Transition};

impl Parser<'_> {
    pub(super) fn at_chart(&self) -> bool {
        let is_named = self.words.ahead(1).kind == Kind::Name;
        (self.words.is("INITIAL_STEP STEP ACTION TRANSITION") && is_named)
            || (self.words.is("TRANSITION") && self.words.is_ahead(1, "("))
    }

    /// Steps, transitions and actions, in any order. The actions go to the POU. Gives `None` if there is nothing else.
    pub(super) fn chart(&mut self, pou: &mut Pou) -> Read<Option<Chart>> {
        let (mut chart, mut ends, start) = (Chart::default(), Vec::new(), self.words.peek().span);
        while self.at_chart() {
            let word = self.words.advance();
            match &*word.text.to_uppercase() {
                "ACTION" => {
                    let name = self.name()?;
                    self.words.take(":");
                    let nested = if self.at_chart() { self.nested(|parser| parser.chart(pou))? } else { None };
                    pou.actions
                        .push((name, Ok(nested.map_or_else(|| self.code(), |chart| Ok(Body::Chart(chart.into())))?)));
                    self.expect("END_ACTION")?;
                }
                "TRANSITION" => {
                    let (transition, steps) = self.transition(word.span)?;
                    chart.transitions.push(transition);
                    ends.push(steps);
                }
                keyword => chart.steps.push(self.step(keyword == "INITIAL_STEP")?),
            }
            self.words.take(";");
        }
        for (at, [from, to]) in ends.iter().enumerate() {
            let indices = |names: &[Name]| names.iter().map(|name| chart.step(name)).collect::<Read<Vec<_>>>();
            (chart.transitions[at].from, chart.transitions[at].to) = (indices(from)?, indices(to)?);
        }
        (!chart.steps.is_empty()).then(|| chart.checked(start)).transpose()
    }

    fn step(&mut self, initial: bool) -> Read<Step> {
        let mut step = Step::new(self.name()?, initial);
        self.expect(":")?;
        while !self.words.take("END_STEP") {
            let (first, action) = (self.words.at, self.postfix(false)?);
            let name = self.words.text_from(first);
            self.expect("(")?;
            let is_bare = self.words.is(")");
            let qualifier = if is_bare { Name::new("N", action.1) } else { self.name()? };
            let mut more = if self.words.take(",") { self.list(Parser::expression)? } else { Vec::new() };
            // What follows the time are indicators, which only show that the action is done.
            more.truncate(1);
            step.associations.push(Association { is_bare, ..Association::new(action, name, &qualifier, more.pop())? });
            self.expect(")")?;
            self.expect(";")?;
        }
        Ok(step)
    }

    fn step_names(&mut self, keyword: &str) -> Read<Vec<Name>> {
        self.expect(keyword)?;
        if !self.words.take("(") {
            return Ok(vec![self.name()?]);
        }
        let names = self.list(Parser::name)?;
        self.expect(")").map(|()| names)
    }

    fn transition(&mut self, span: crate::logic::Span) -> Read<(Transition, [Vec<Name>; 2])> {
        if !self.words.is("FROM (") {
            self.name()?;
        }
        let mut priority = None;
        if self.words.take("(") {
            self.expect("PRIORITY").and_then(|()| self.expect(":="))?;
            priority = Some(self.words.peek().text.parse().or_else(|_| self.expected("a number"))?);
            self.words.advance();
            self.expect(")")?;
        }
        let ends = [self.step_names("FROM")?, self.step_names("TO")?];
        let first = self.words.at + 1;
        let condition = if self.words.take(":") {
            Body::List(self.instructions()?)
        } else {
            Body::Condition(self.expect(":=").and_then(|()| self.expression())?)
        };
        let text = self.words.text_from(first);
        self.words.take(";");
        self.expect("END_TRANSITION")?;
        let (from, to, condition) = (Vec::new(), Vec::new(), Condition::Code(condition));
        Ok((Transition { from, to, condition, negated: false, text, priority, span }, ends))
    }
}
