//! The boxes and lines of a graphical body, as a graph.

use super::added;
use crate::front::{Read, fail};
use crate::logic::Map;
use crate::plc::formats::xml::{Element, is_among};
use crate::plc::tree::{Block, Diagram, Expr, Input, Link, Modifier, Name, Node, NodeKind, Output};

const CHART_ELEMENTS: &str = "step transition jumpStep actionBlock selectionDivergence selectionConvergence \
                              simultaneousDivergence simultaneousConvergence";

/// The elements of a body, by their `localId`. Each becomes the node with its index.
pub struct Sheet<'a> {
    pub elements: Map<&'a str, Element<'a>>,
}

pub fn position(element: Element<'_>) -> (i64, i64) {
    let position = element.children().find(|child| child.name() == "position");
    let coordinate = |key| position.and_then(|at| at.peek(key)?.parse::<f64>().ok()).unwrap_or(0.0) as i64;
    (coordinate("x"), coordinate("y"))
}

fn modifier(element: Element<'_>, suffix: &str) -> Read<Modifier> {
    let either = |attribute: &str, yes: &str, no: &str| {
        element.choice(&format!("{attribute}{suffix}"), &[(yes, Some(true)), (no, Some(false)), ("none", None)])
    };
    Ok(Modifier {
        negated: element.flag(&format!("negated{suffix}"))?,
        edge: either("edge", "rising", "falling")?.flatten(),
        storage: either("storage", "set", "reset")?.flatten(),
    })
}

/// That of something which stores nothing.
fn passing(element: Element<'_>, suffix: &str) -> Read<Modifier> {
    match modifier(element, suffix)? {
        Modifier { storage: Some(_), .. } => {
            fail("unsupported", element.span(), "only a coil or a box can set or reset")
        }
        modifier => Ok(modifier),
    }
}

/// CODESYS draws a pin that is not used with an empty text.
fn written(holder: Option<Element<'_>>) -> Read<Option<Expr>> {
    let text = holder.map(|holder| (holder, holder.text())).filter(|(_, text)| !text.is_empty());
    text.map(|(holder, text)| holder.expression(&text)).transpose()
}

impl<'a> Sheet<'a> {
    pub fn new(body: Element<'a>) -> Read<Sheet<'a>> {
        let mut elements = Map::default();
        for element in body.children().filter(|child| !is_among(child.name(), "comment addData documentation")) {
            if elements.insert(element.needs("localId")?, element.taken()).is_some() {
                return fail("duplicate", element.span(), "another element has the same `localId`");
            }
        }
        Ok(Sheet { elements })
    }

    pub fn links(&self, element: Element<'a>) -> Read<Vec<Link>> {
        let link = |connection: Element<'a>| match self.elements.get_index_of(connection.needs("refLocalId")?) {
            Some(node) => Ok(Link { node, pin: connection.get("formalParameter").map(String::from) }),
            None => fail("syntax", connection.span(), "this connection comes from no element"),
        };
        // In the oldest schema, a condition holds its connections itself.
        [element.all("connectionPointIn/connection"), element.all("connection")]
            .concat()
            .into_iter()
            .map(link)
            .collect()
    }

    pub fn input(&self, element: Element<'a>) -> Read<Input> {
        let expression = written(element.child("connectionPointIn/expression"))?;
        Ok(Input { links: self.links(element)?, expression, modifier: Modifier::default() })
    }

    pub fn diagram(&self, in_a_chart: bool) -> Read<Diagram> {
        let nodes = self.elements.values().map(|&element| self.node(element, in_a_chart));
        Ok(Diagram { nodes: nodes.collect::<Read<_>>()?, calls_in_place: false })
    }

    fn node(&self, element: Element<'a>, in_a_chart: bool) -> Read<Node> {
        let (span, mut input) = (element.span(), self.input(element)?);
        element.all("connectionPointOut");
        let variable = || element.needs_child("variable").and_then(|holder| holder.expression(&holder.text()));
        let boxed = || written(Some(element.needs_child("expression")?));
        let kind = match element.name() {
            "leftPowerRail" => NodeKind::Power,
            "rightPowerRail" => NodeKind::Inert,
            "connector" => element.needs("name").map(|_| NodeKind::Junction)?,
            "continuation" => {
                let name = element.needs("name")?;
                let is_its = |other: &Element<'a>| other.name() == "connector" && other.peek("name") == Some(name);
                let Some(node) = self.elements.values().position(is_its) else {
                    return fail("syntax", span, "this continuation has no connector");
                };
                input.links.push(Link { node, pin: None });
                NodeKind::Junction
            }
            "inVariable" => NodeKind::Source(boxed()?, passing(element, "")?),
            "contact" => NodeKind::Contact(variable()?, passing(element, "")?),
            "coil" => NodeKind::Coil(variable()?, modifier(element, "")?),
            "outVariable" => NodeKind::Sink(boxed()?, modifier(element, "")?, None),
            "inOutVariable" => NodeKind::Sink(boxed()?, modifier(element, "In")?, Some(passing(element, "Out")?)),
            "block" => NodeKind::Block(self.block(element)?),
            "jump" => NodeKind::Jump(element.name_in("label")?),
            "label" => NodeKind::Label(element.name_in("label")?),
            "return" => NodeKind::Return,
            "vendorElement" if is_for_the_editor(element) => NodeKind::Inert,
            name if in_a_chart && is_among(name, CHART_ELEMENTS) => NodeKind::Inert,
            "vendorElement" => {
                return fail("unsupported", span, "this element is the vendor's own, and cannot be read");
            }
            other => return fail("unsupported", span, format!("a `{other}` cannot be read here")),
        };
        let (turn, (x, y)) = (element.number("executionOrderId")?.filter(|&turn| turn > 0), position(element));
        Ok(Node { kind, input, turn, rung: 0, x, y, span })
    }

    fn block(&self, element: Element<'a>) -> Read<Block> {
        let (instance, kind) = (element.get("instanceName"), element.needs("typeName")?);
        let mut block = Block {
            callee: element
                .expression(instance.unwrap_or(kind))
                .or_else(|_| element.name_in("typeName").map(Expr::name))?,
            is_instance: instance.is_some(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            code: None,
        };
        for pin in [element.all("inputVariables/variable"), element.all("inOutVariables/variable")].concat() {
            pin.all("connectionPointOut");
            let name = pin.get("formalParameter").map(|name| Name::new(name, pin.span()));
            block.inputs.push((name, Input { modifier: passing(pin, "")?, ..self.input(pin)? }));
        }
        for pin in element.all("outputVariables/variable") {
            let name = Name::new(pin.get("formalParameter").unwrap_or_default(), pin.span());
            let target = written(pin.child("connectionPointOut").and_then(|point| point.child("expression")))?;
            let modifier = if target.is_some() { modifier(pin, "")? } else { passing(pin, "")? };
            block.outputs.push(Output { name, modifier, target });
        }
        if let Some(code) = added(element, "STCode").first() {
            block.code = Some(code.parsed(&code.text(), |parser| parser.statements())?);
        } else if kind.eq_ignore_ascii_case("EXECUTE") {
            return fail("unsupported", element.span(), "the file does not hold the code of this EXECUTE box");
        }
        Ok(block)
    }
}

/// The title of a network, or the settings with which CODESYS opens a diagram.
fn is_for_the_editor(element: Element<'_>) -> bool {
    let is_title = added(element, "ElementType").iter().any(|kind| kind.text() == "networktitle");
    let settings = added(element, "fbdattributes");
    settings.iter().for_each(|settings| settings.dismiss());
    is_title || !settings.is_empty()
}
