//! The charts of PLCopen XML: from boxes and lines to steps and transitions.

use super::networks::{Diagram, position};
use super::plcopen::{Inline, code};
use super::{add_step_actions, expression, flags, name, time};
use crate::front::plc::Vendor;
use crate::front::plc::tree::{Association, Body, Chart, Expr, Name, Step, Transition};
use crate::front::xml::Element;
use crate::front::{Read, fail};
use crate::logic::{Map, Set, Span};

struct Reader<'a, 'i> {
    diagram: Diagram<'a>,
    inline: &'i mut Inline,
    writer: Option<Vendor>,
    chart: Chart,
    /// For each element, by its place in the file: those that it leads to.
    followers: Map<Span, Vec<Element<'a>>>,
}

pub fn chart(body: Element<'_>, inline: &mut Inline, writer: Option<Vendor>) -> Read<Chart> {
    let mut reader = Reader {
        diagram: Diagram::new(body, writer)?,
        inline,
        writer,
        chart: Chart::default(),
        followers: Map::default(),
    };
    let elements: Vec<Element<'_>> = reader.diagram.elements.values().copied().collect();
    let of_kind = |kind: &'static str| elements.iter().copied().filter(move |element| element.name() == kind);
    for &element in &elements {
        for (source, _) in reader.diagram.sources(element)? {
            reader.followers.entry(source.span()).or_default().push(element);
        }
    }
    for element in of_kind("step") {
        let mut step = Step::new(name(element, "name")?, element.flag("initialStep"));
        let attributes = element.at("addData/data/attributes/attribute");
        add_step_actions(&mut step, |guid| {
            let found = attributes
                .iter()
                .find(|attribute| attribute.get("guid").is_some_and(|own| own.to_lowercase().starts_with(guid)))?;
            Some((*found, found.text())).filter(|found| !found.1.is_empty())
        })?;
        reader.chart.steps.push(step);
    }
    of_kind("actionBlock").try_for_each(|block| reader.action_block(block))?;
    let mut transitions: Vec<Element<'_>> = of_kind("transition").collect();
    transitions.sort_by_key(|&transition| position(transition).0);
    transitions.into_iter().try_for_each(|transition| reader.transition(transition))?;
    reader.diagram.effects()?.into_iter().try_for_each(|effect| reader.diagram.perform(effect))?;
    reader.diagram.finish()?;
    reader.chart.wired_block = of_kind("block").next().map(Element::span);
    reader.chart.networks = reader.diagram.statements;
    for settings in body.parent().into_iter().flat_map(Element::within).filter(|inner| inner.name() == "SFCSettings") {
        // The project's own settings are not in the export. A variable with such a name is there to be heeded.
        let by_default = settings.child("UseDefaults").is_some_and(|flag| flag.text().eq_ignore_ascii_case("true"));
        let is_used =
            |flag: &Element<'_>| flag.flag("Use") || (by_default && ["Init", "Reset", "Pause"].contains(&flag.name()));
        let used = settings.at("Flags").into_iter().flat_map(Element::children).filter(is_used);
        reader.chart.flags = flags(used.map(|flag| (flag, flag.name().to_string())))?;
    }
    reader.chart.checked(body.span())
}

impl<'a> Reader<'a, '_> {
    fn action_block(&mut self, block: Element<'a>) -> Read<()> {
        let [(owner, _)] = self.diagram.sources(block)?[..] else {
            return fail("syntax", block.span(), "an action block belongs to one step");
        };
        let step = self.chart.step(&name(owner, "name")?)?;
        for action in block.all("action") {
            let (target, label) = match action.child("inline") {
                Some(holder) => {
                    let body = code(holder, self.inline, self.writer, false);
                    let label = format!("{}_inline{}", self.chart.steps[step].name.text, self.inline.len() + 1);
                    self.inline.push((Name::new(&label, action.span()), body));
                    (Expr::name(Name::new(&label, action.span())), label)
                }
                None => {
                    let label = action.needs_child("reference")?.needs("name")?;
                    (expression(action, label)?, label.into())
                }
            };
            let qualifier = Name::new(action.get("qualifier").unwrap_or("N"), action.span());
            let duration = action.get("duration").map(|text| time(action, text)).transpose()?;
            self.chart.steps[step].associations.push(Association::new(target, label, &qualifier, duration)?);
        }
        Ok(())
    }

    /// The steps before or after a transition, through any branches.
    fn steps_beside(&self, transition: Element<'a>, after: bool) -> Read<Vec<usize>> {
        let (mut open, mut seen, mut steps) = (vec![transition], Set::default(), Vec::new());
        while let Some(element) = open.pop() {
            let neighbours = match after {
                true => self.followers.get(&element.span()).cloned().unwrap_or_default(),
                false => self.diagram.sources(element)?.into_iter().map(|source| source.0).collect(),
            };
            for neighbour in neighbours.into_iter().filter(|neighbour| seen.insert(neighbour.span())) {
                match (neighbour.name(), after) {
                    ("step", _) => steps.push(self.chart.step(&name(neighbour, "name")?)?),
                    ("jumpStep", true) => steps.push(self.chart.step(&name(neighbour, "targetName")?)?),
                    // In the export of CODESYS a jump leads on to the end of its branch. That is only how it is drawn.
                    ("jumpStep", false) => {}
                    ("selectionConvergence" | "simultaneousDivergence", true)
                    | ("selectionDivergence" | "simultaneousConvergence", false) => open.push(neighbour),
                    (other, _) => {
                        let side = if after { "follow" } else { "come before" };
                        return fail("syntax", neighbour.span(), format!("a `{other}` cannot {side} a transition"));
                    }
                }
            }
        }
        if steps.is_empty() {
            return fail(
                "syntax",
                transition.span(),
                format!("no step stands {} this transition", if after { "after" } else { "before" }),
            );
        }
        Ok(steps)
    }

    fn transition(&mut self, element: Element<'a>) -> Read<()> {
        let (holder, span) = (element.needs_child("condition")?, element.span());
        let (mut condition, mut text) = if let Some(inline) = holder.child("inline") {
            let shown =
                inline.child("ST").map_or_else(|| inline.get("name").unwrap_or("(a diagram)").into(), Element::text);
            (code(inline, self.inline, self.writer, true)?, shown)
        } else if let Some(reference) = holder.child("reference") {
            (Body::Condition(expression(reference, reference.needs("name")?)?), reference.needs("name")?.into())
        } else {
            let Some(wired) = self.diagram.input(holder)? else {
                return fail("syntax", span, "this transition has no condition");
            };
            let shown = self
                .diagram
                .sources(holder)?
                .first()
                .and_then(|source| source.0.child("expression"))
                .map(Element::text);
            (Body::Condition(wired), shown.unwrap_or_else(|| "(a diagram)".into()))
        };
        if holder.flag("negated") {
            let Body::Condition(plain) = condition else {
                return fail("unsupported", span, "a negated diagram cannot be read");
            };
            (condition, text) = (Body::Condition(Expr::apply("NOT", vec![plain], span)), format!("NOT ({text})"));
        }
        let priority = element
            .get("priority")
            .map(|text| text.parse().or_else(|_| fail("syntax", span, "a priority is a number")))
            .transpose()?;
        // Beremiz writes 0 where no priority is given.
        let priority = priority.filter(|&priority| priority > 0 || self.writer != Some(Vendor::OpenPlc));
        let (from, to) = (self.steps_beside(element, false)?, self.steps_beside(element, true)?);
        self.chart.transitions.push(Transition { from, to, condition, text, priority, span });
        Ok(())
    }
}
