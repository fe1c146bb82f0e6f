//! The charts of TwinCAT: sequences of steps, transitions and branches, which nest.

use super::archive::{items, member, root, value};
use crate::front::{Read, fail};
use crate::plc::formats::plcopen::{self, step_attribute};
use crate::plc::formats::xml::Element;
use crate::plc::tree::{Association, Body, Chart, Condition, Name, Step, Transition};

/// The starts of the GUIDs of attributes.
const NAME: &str = "38391c6d";
const INITIAL: &str = "6844a48e";
const PARALLEL: &str = "23bdaa98";
const QUALIFIER: &str = "e174fc0d";

/// The attributes of an element: the GUID of each, where its value stands, and that value.
fn attributes(object: Element<'_>) -> Vec<(String, Element<'_>, String)> {
    let each = |(_, item)| {
        // What the editor offers for a new element.
        _ = ["Value/DefaultValue", "Value/TemplateGuid"].map(|path| value(item, path));
        let (guid, holder) = (value(item, "AttributeId")?, member(item, "Value/Value").unwrap_or(item));
        Some((guid.trim_start_matches('{').into(), holder, value(item, "Value/Value").unwrap_or_default()))
    };
    items(object, "Attributes").into_iter().filter_map(each).collect()
}

fn attribute<'a>(object: Element<'a>, guid: &str) -> Option<(Element<'a>, String)> {
    let found = attributes(object).into_iter().find(|each| each.0.starts_with(guid) && !each.2.is_empty());
    found.map(|(_, holder, text)| (holder, text))
}

/// The actions and times among the attributes of an element, as those of a step.
fn with_attributes(object: Element<'_>, mut step: Step) -> Read<Step> {
    attributes(object).iter().try_for_each(|(guid, holder, text)| step_attribute(&mut step, guid, *holder, text))?;
    Ok(step)
}

/// Sees that an element which is no step has only attributes that are known.
fn check_attributes(object: Element<'_>) -> Read<()> {
    with_attributes(object, Step::new(Name::new("", object.span()), false)).map(drop)
}

fn label(object: Element<'_>) -> Read<(Element<'_>, String)> {
    attribute(object, NAME).map_or_else(|| fail("syntax", object.span(), "this element of the chart has no name"), Ok)
}

fn is_set(object: Element<'_>, guid: &str) -> bool {
    attribute(object, guid).is_some_and(|flag| flag.1 == "TRUE")
}

/// The lower ends of what has been read of a sequence.
#[derive(Clone, Default)]
struct Ends {
    steps: Vec<usize>,
    transitions: Vec<usize>,
}

#[derive(Default)]
struct Reader {
    chart: Chart,
    jumps: Vec<(usize, Name)>,
}

/// The flags that the settings of a POU or an action put to use, if it has settings.
pub fn flags(owner: Element<'_>) -> Read<Option<Vec<&'static str>>> {
    let Some(settings) = owner.child("ObjectProperties/XmlArchive/Data/o") else { return Ok(None) };
    let Some(listed) = member(settings, "Flags").filter(|_| settings.peek("t") == Some("SFCProperty")) else {
        return Ok(None);
    };
    settings.dismiss();
    let listed = Vec::from_iter(listed.children());
    let used = listed.chunks_exact(2).filter(|pair| value(pair[1], "Use").as_deref() == Some("true"));
    plcopen::flags(used.map(|pair| (pair[0], pair[0].text()))).map(Some)
}

/// The settings of the chart may stand in any of the elements `around` it.
pub fn chart(code: Element<'_>, around: [Element<'_>; 2]) -> Read<Chart> {
    let (archive, mut reader) = (root(code)?, Reader::default());
    reader.sequence(member(archive, "Root").unwrap_or(archive), Ends::default())?;
    for (transition, target) in reader.jumps {
        let step = reader.chart.step(&target)?;
        reader.chart.transitions[transition].to.push(step);
    }
    if let Some(loose) = reader.chart.transitions.iter().find(|each| each.from.is_empty() || each.to.is_empty()) {
        return fail("syntax", loose.span, "this transition does not stand between steps");
    }
    reader.chart.flags = flags(around[0])?.or(flags(around[1])?).unwrap_or_default();
    reader.chart.checked(code.span())
}

impl Reader {
    fn sequence(&mut self, segment: Element<'_>, mut ends: Ends) -> Read<Ends> {
        check_attributes(segment)?;
        for (kind, object) in items(segment, "ElementList/InnerList") {
            if let Some(embedded) = object
                .children()
                .find(|inner| inner.name() == "o" && inner.peek("n").is_some_and(|name| name.starts_with("Embedded")))
            {
                return fail(
                    "unsupported",
                    embedded.span(),
                    "code that is embedded in a chart cannot be read: make it an action of the POU",
                );
            }
            check_attributes(object)?;
            ends = match kind {
                "SFCStep" => {
                    let index = self.chart.steps.len();
                    self.chart.steps.push(step(object)?);
                    ends.transitions.iter().for_each(|&transition| self.chart.transitions[transition].to.push(index));
                    Ends { steps: vec![index], ..Ends::default() }
                }
                "SFCTransition" => {
                    // The name under which the editor monitors it.
                    _ = value(object, "VariableName");
                    let (holder, text) = label(object)?;
                    let (condition, span) =
                        (Condition::Code(Body::Condition(holder.expression(&text)?)), holder.span());
                    self.chart.transitions.push(Transition {
                        from: ends.steps,
                        to: Vec::new(),
                        condition,
                        negated: false,
                        text,
                        priority: None,
                        span,
                    });
                    Ends { transitions: vec![self.chart.transitions.len() - 1], ..Ends::default() }
                }
                "SFCJump" => {
                    let (holder, target) = label(object)?;
                    self.jumps.extend(
                        ends.transitions.iter().map(|&transition| (transition, Name::new(&target, holder.span()))),
                    );
                    Ends::default()
                }
                "SFCBranch" if is_set(object, PARALLEL) == ends.steps.is_empty() => {
                    let mut joined = Ends::default();
                    for (_, branch) in items(object, "ElementList/InnerList") {
                        let own = self.sequence(branch, ends.clone())?;
                        joined.steps.extend(own.steps);
                        joined.transitions.extend(own.transitions);
                    }
                    joined
                }
                other => return fail("unsupported", object.span(), format!("a `{other}` cannot be read here")),
            };
        }
        Ok(ends)
    }
}

fn step(object: Element<'_>) -> Read<Step> {
    let (holder, text) = label(object)?;
    let mut step = with_attributes(object, Step::new(Name::new(&text, holder.span()), is_set(object, INITIAL)))?;
    for (_, association) in items(object, "ElementList/InnerList") {
        check_attributes(association)?;
        let (holder, action) = label(association)?;
        let (place, written) = attribute(association, QUALIFIER).unwrap_or((holder, "N".into()));
        let (qualifier, duration) =
            written.split_once(' ').map_or((&*written, None), |(qualifier, rest)| (qualifier, Some(rest)));
        let duration = duration.map(|text| place.time(text)).transpose()?;
        step.associations.push(Association::new(
            holder.expression(&action)?,
            action,
            &Name::new(qualifier, place.span()),
            duration,
        )?);
    }
    Ok(step)
}
