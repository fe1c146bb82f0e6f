//! The charts of PLCopen XML: from boxes and lines to steps and transitions.

use super::networks::{Sheet, position};
use super::{Inline, added, code};
use crate::front::{Read, fail};
use crate::logic::Set;
use crate::plc::formats::xml::{Element, is_among};
use crate::plc::tree::{Association, Body, Chart, Condition, Expr, Name, Step, Transition};

/// How CODESYS and TwinCAT name the attributes of the elements of a chart: by the start of a GUID.
const MAIN_ACTION: &str = "700a583f";
const ENTRY_ACTION: &str = "a6b08bd8";
const EXIT_ACTION: &str = "a2621e18";
const LEAST_TIME: &str = "cacf1a68";
const EXCLUDED: &str = "01580b27";
/// The name, whether it is initial or parallel, and the qualifier are read elsewhere. The comment, the symbol and how it
/// is copied and monitored are for the editor. The greatest time only sets `SFCError`.
const IDLE_ATTRIBUTES: &str = "38391c6d 6844a48e 23bdaa98 e174fc0d 7d894980 bc882c11 62e1754b 8294df19 b693554c";

/// Heeds an attribute of an element of a chart, which stands in `holder`.
pub fn step_attribute(step: &mut Step, guid: &str, holder: Element<'_>, text: &str) -> Read<()> {
    let start: String = guid.trim_start_matches('{').to_lowercase().chars().take(8).collect();
    match &*start {
        _ if text.is_empty() || is_among(&start, IDLE_ATTRIBUTES) => {}
        EXCLUDED if text.eq_ignore_ascii_case("FALSE") => {}
        ENTRY_ACTION => step.entry = Some(holder.expression(text)?),
        MAIN_ACTION => step.main = Some(holder.expression(text)?),
        EXIT_ACTION => step.exit = Some(holder.expression(text)?),
        LEAST_TIME => step.least_time = Some(holder.time(text)?),
        _ => return fail("unsupported", holder.span(), format!("the attribute `{guid}` of a chart cannot be read")),
    }
    Ok(())
}

fn heed_attributes(element: Element<'_>, step: &mut Step) -> Read<()> {
    let mut attributes = added(element, "attributes").into_iter().flat_map(|list| list.all("attribute"));
    attributes.try_for_each(|attribute| step_attribute(step, attribute.needs("guid")?, attribute, &attribute.text()))
}

/// The variables that a chart heeds or sets, by the flags of its settings that are in use.
pub fn flags<'a>(used: impl Iterator<Item = (Element<'a>, String)>) -> Read<Vec<&'static str>> {
    let known = [
        "SFCInit",
        "SFCReset",
        "SFCPause",
        "SFCError",
        "SFCTrans",
        "SFCCurrentStep",
        "SFCErrorStep",
        "SFCErrorPOU",
        "SFCEnableLimit",
    ];
    let flag = |(element, flag): (Element<'a>, String)| match known.into_iter().find(|name| name[3..] == flag) {
        Some(name) => Ok(name),
        None => fail("unsupported", element.span(), format!("a chart that uses the flag `{flag}` cannot be read")),
    };
    used.map(flag).collect()
}

struct Reader<'a, 'i> {
    sheet: Sheet<'a>,
    inline: &'i mut Inline,
    chart: Chart,
    /// For each element, those that lead into it and those that it leads to.
    sources: Vec<Vec<usize>>,
    followers: Vec<Vec<usize>>,
}

/// The settings of the chart may stand in any of the elements `around` it.
pub fn chart(body: Element<'_>, around: [Element<'_>; 2], inline: &mut Inline) -> Read<Chart> {
    let sheet = Sheet::new(body)?;
    let chart = Chart { networks: sheet.diagram(true)?, ..Chart::default() };
    let sources =
        Vec::from_iter(chart.networks.nodes.iter().map(|node| node.input.links.iter().map(|link| link.node).collect()));
    let mut reader = Reader { followers: vec![Vec::new(); sheet.elements.len()], sheet, inline, chart, sources };
    let elements = Vec::from_iter(reader.sheet.elements.values().copied().enumerate());
    let of_kind = |kind: &'static str| elements.iter().copied().filter(move |(_, element)| element.name() == kind);
    for &(at, element) in &elements {
        reader.sources[at].iter().for_each(|&source| reader.followers[source].push(at));
        let is_step = element.name() == "step";
        let mut step = Step::new(
            if is_step { element.name_in("name")? } else { Name::new("", element.span()) },
            element.flag("initialStep")?,
        );
        heed_attributes(element, &mut step)?;
        element.all("connectionPointOutAction");
        element.get("targetName");
        reader.chart.steps.extend(is_step.then_some(step));
    }
    of_kind("actionBlock").try_for_each(|(at, block)| reader.action_block(at, block))?;
    let mut transitions = Vec::from_iter(of_kind("transition"));
    transitions.sort_by_key(|transition| position(transition.1).0);
    transitions.iter().try_for_each(|&(at, transition)| reader.transition(at, transition))?;
    let indices = Set::from_iter(transitions.iter().map(|transition| transition.0));
    reader.chart.gathered = Some(reader.gathered().iter().filter_map(|at| indices.get_index_of(at)).collect());
    for settings in [body, around[0], around[1]].into_iter().flat_map(|holder| added(holder, "SFCSettings")) {
        // The project's own settings are not in the export. A variable with such a name is there to be heeded.
        let by_default = settings.child("UseDefaults").is_some_and(|flag| flag.text().eq_ignore_ascii_case("true"));
        let is_used = |flag: &Element<'_>| {
            flag.peek("Use") == Some("true") || (by_default && is_among(flag.name(), "Init Reset Pause"))
        };
        let used = settings.all("Flags").into_iter().flat_map(Element::children).filter(is_used);
        reader.chart.flags = flags(used.map(|flag| (flag, flag.name().to_string())))?;
        settings.dismiss();
    }
    reader.chart.checked(body.span())
}

impl<'a> Reader<'a, '_> {
    /// The elements as Beremiz takes them up: those of the file in their order, each after all that lead into it.
    fn gathered(&self) -> Vec<usize> {
        let is_start = |at: &usize| is_among(self.sheet.elements[*at].name(), "step actionBlock transition jumpStep");
        let (mut seen, mut gathered) = (Set::default(), Vec::new());
        let mut open = Vec::from_iter((0..self.sources.len()).rev().filter(is_start).map(|at| (at, false)));
        while let Some((at, is_ready)) = open.pop() {
            if is_ready {
                gathered.push(at);
            } else if seen.insert(at) {
                open.push((at, true));
                open.extend(self.sources[at].iter().rev().map(|&source| (source, false)));
            }
        }
        gathered
    }

    fn action_block(&mut self, at: usize, block: Element<'a>) -> Read<()> {
        let [owner] = self.sources[at][..] else {
            return fail("syntax", block.span(), "an action block belongs to one step");
        };
        if block.flag("negated")? {
            return fail("unsupported", block.span(), "a negated action block cannot be read");
        }
        let step = self.chart.step(&self.sheet.elements[owner].name_in("name")?)?;
        for action in block.all("action") {
            // An indicator only shows that the action is done.
            _ = (action.get("localId"), action.get("indicator"), action.all("connectionPointOut"));
            heed_attributes(action, &mut Step::new(Name::new("", action.span()), false))?;
            let (target, label) = match action.child("inline") {
                Some(holder) => {
                    let body = holder.read(|holder| code(holder, holder, self.inline, false));
                    let label = format!("{}_inline{}", self.chart.steps[step].name.text, self.inline.len() + 1);
                    self.inline.push((Name::new(&label, action.span()), body));
                    (Expr::name(Name::new(&label, action.span())), label)
                }
                None => {
                    let label = action.needs_child("reference")?.needs("name")?;
                    (action.expression(label)?, label.into())
                }
            };
            let qualifier = Name::new(action.get("qualifier").unwrap_or("N"), action.span());
            let duration = action.get("duration").map(|text| action.time(text)).transpose()?;
            self.chart.steps[step].associations.push(Association::new(target, label, &qualifier, duration)?);
        }
        Ok(())
    }

    /// The steps before or after a transition, through any branches.
    fn steps_beside(&self, transition: usize, after: bool) -> Read<Vec<usize>> {
        let (mut open, mut seen, mut steps) = (vec![transition], Set::default(), Vec::new());
        while let Some(at) = open.pop() {
            for &next in
                if after { &self.followers[at] } else { &self.sources[at] }.iter().filter(|next| seen.insert(**next))
            {
                let neighbour = self.sheet.elements[next];
                match (neighbour.name(), after) {
                    ("step", _) => steps.push(self.chart.step(&neighbour.name_in("name")?)?),
                    ("jumpStep", true) => steps.push(self.chart.step(&neighbour.name_in("targetName")?)?),
                    // In the export of CODESYS a jump leads on to the end of its branch. That is only how it is drawn.
                    ("jumpStep", false) => {}
                    ("connector" | "continuation", _)
                    | ("selectionConvergence" | "simultaneousDivergence", true)
                    | ("selectionDivergence" | "simultaneousConvergence", false) => open.push(next),
                    (other, _) => {
                        let side = if after { "follow" } else { "come before" };
                        return fail("syntax", neighbour.span(), format!("a `{other}` cannot {side} a transition"));
                    }
                }
            }
        }
        if steps.is_empty() {
            let message = format!("no step stands {} this transition", if after { "after" } else { "before" });
            return fail("syntax", self.sheet.elements[transition].span(), message);
        }
        Ok(steps)
    }

    fn transition(&mut self, at: usize, element: Element<'a>) -> Read<()> {
        let (holder, span) = (element.needs_child("condition")?, element.span());
        let (condition, text) = if let Some(inline) = holder.child("inline") {
            let shown =
                inline.child("ST").map_or_else(|| inline.get("name").unwrap_or("(a diagram)").into(), Element::text);
            (Condition::Code(code(inline, inline, self.inline, true)?), shown)
        } else if let Some(reference) = holder.child("reference") {
            let name = reference.needs("name")?;
            (Condition::Code(Body::Condition(reference.expression(name)?)), name.into())
        } else {
            let input = self.sheet.input(holder)?;
            let shown = input.links.first().and_then(|link| self.sheet.elements[link.node].child("expression"));
            (Condition::Wired(input), shown.map_or_else(|| "(a diagram)".into(), Element::text))
        };
        let negated = holder.flag("negated")?;
        let text = if negated { format!("NOT ({text})") } else { text };
        let (from, to) = (self.steps_beside(at, false)?, self.steps_beside(at, true)?);
        let priority = element.number("priority")?;
        self.chart.transitions.push(Transition { from, to, condition, negated, text, priority, span });
        Ok(())
    }
}
