//! Function block diagrams and ladder diagrams, as statements. Each value is worked out when it is first needed.

use super::{expression, name};
use crate::front::plc::Vendor;
use crate::front::plc::tree::{Argument, Expr, ExprKind, Instruction, Name, Statement};
use crate::front::xml::Element;
use crate::front::{Read, fail};
use crate::logic::{Map, Span};

/// How long a chain of connections may be.
const MAX_CHAIN: usize = 10_000;
/// The first wire that diagrams use. Those below it belong to instruction lists.
const FIRST_WIRE: usize = 1 << 30;

pub struct Diagram<'a> {
    pub elements: Map<&'a str, Element<'a>>,
    /// What has been worked out for each element and output; `None` while that is under way.
    values: Map<(&'a str, String), Option<Expr>>,
    pub statements: Vec<Statement>,
    /// Beremiz reads a contact anew for each coil.
    rereads: bool,
    depth: usize,
}

pub fn position(element: Element<'_>) -> (i64, i64) {
    let coordinate =
        |key| element.child("position").and_then(|at| at.get(key)?.parse::<f64>().ok()).unwrap_or(0.0) as i64;
    (coordinate("x"), coordinate("y"))
}

fn wire_for(span: Span) -> usize {
    FIRST_WIRE + span.start
}

/// The value with the negation and the edge that these attributes ask for.
fn modified(element: Element<'_>, suffix: &str, value: Expr) -> Expr {
    let span = element.span();
    let value = if element.flag(&format!("negated{suffix}")) { Expr::apply("NOT", vec![value], span) } else { value };
    match element.get(&format!("edge{suffix}")) {
        Some(edge @ ("rising" | "falling")) => Expr::new(ExprKind::Edge(edge == "rising", value), span),
        _ => value,
    }
}

fn operand(element: Element<'_>) -> Read<Expr> {
    let holder = element.child("variable").map_or_else(|| element.needs_child("expression"), Ok)?;
    expression(holder, &holder.text())
}

impl<'a> Diagram<'a> {
    pub fn new(body: Element<'a>, writer: Option<Vendor>) -> Read<Diagram<'a>> {
        let mut elements = Map::default();
        for element in body.children().filter(|child| !["comment", "addData", "documentation"].contains(&child.name()))
        {
            if elements.insert(element.needs("localId")?, element).is_some() {
                return fail("duplicate", element.span(), "another element has the same `localId`");
            }
        }
        Ok(Diagram {
            elements,
            values: Map::default(),
            statements: Vec::new(),
            rereads: writer == Some(Vendor::OpenPlc),
            depth: 0,
        })
    }

    /// The elements that lead into this one, each with its connection. A connector is seen through.
    pub fn sources(&self, element: Element<'a>) -> Read<Vec<(Element<'a>, Element<'a>)>> {
        // In the oldest schema, a condition holds its connections itself.
        let (mut open, mut found, mut followed) =
            ([element.at("connectionPointIn/connection"), element.at("connection")].concat(), Vec::new(), 0);
        open.reverse();
        while let Some(connection) = open.pop() {
            let Some(&source) = self.elements.get(connection.needs("refLocalId")?) else {
                return fail("syntax", connection.span(), "this connection comes from no element");
            };
            let is_its = |other: &&Element<'a>| other.name() == "connector" && other.get("name") == source.get("name");
            match (source.name() == "continuation").then(|| self.elements.values().find(is_its)) {
                None => found.push((source, connection)),
                Some(Some(connector)) if followed < MAX_CHAIN => {
                    open.extend(connector.at("connectionPointIn/connection"));
                    followed += 1;
                }
                Some(_) => return fail("syntax", source.span(), "this continuation has no connector"),
            }
        }
        Ok(found)
    }

    /// What flows into an element or a pin, if anything is connected. Several connections are an "or".
    pub fn input(&mut self, element: Element<'a>) -> Read<Option<Expr>> {
        if let Some(inline) = element.child("connectionPointIn/expression") {
            return expression(inline, &inline.text()).map(Some);
        }
        let sources = self.sources(element)?.into_iter();
        let values = sources.map(|(source, connection)| self.output(source, connection.get("formalParameter")));
        let mut values: Vec<Expr> = values.collect::<Read<Vec<_>>>()?.into_iter().flatten().collect();
        Ok(if values.len() > 1 { Some(Expr::apply("OR", values, element.span())) } else { values.pop() })
    }

    fn needed_input(&mut self, element: Element<'a>) -> Read<Expr> {
        self.input(element)?
            .map_or_else(|| fail("syntax", element.span(), format!("nothing leads into this `{}`", element.name())), Ok)
    }

    fn kept(&mut self, value: Expr, span: Span) -> Expr {
        self.statements.push(Statement::Let(wire_for(span), value));
        Expr::new(ExprKind::Wire(wire_for(span)), span)
    }

    /// Does the work for an element once. Gives `None` if it is under way, as on a loop.
    fn once(
        &mut self,
        element: Element<'a>,
        tag: &str,
        work: impl FnOnce(&mut Self) -> Read<Expr>,
    ) -> Read<Option<Expr>> {
        let key = (element.needs("localId")?, tag.to_string());
        if let Some(known) = self.values.get(&key) {
            return Ok(known.clone());
        } else if self.depth > MAX_CHAIN {
            return fail("limit", element.span(), format!("more than {MAX_CHAIN} elements stand in a row"));
        }
        self.values.insert(key.clone(), None);
        self.depth += 1;
        let value = work(self)?;
        self.depth -= 1;
        self.values.insert(key, Some(value.clone()));
        Ok(Some(value))
    }

    pub fn output(&mut self, element: Element<'a>, pin: Option<&str>) -> Read<Option<Expr>> {
        let span = element.span();
        let value = match element.name() {
            "leftPowerRail" => Some(Expr::new(ExprKind::Bool(true), span)),
            // CODESYS draws a pin that is not used with an empty variable.
            "inVariable" if element.child("expression").is_some_and(|text| text.text().is_empty()) => return Ok(None),
            "inVariable" => Some(modified(element, "", operand(element)?)),
            "inOutVariable" => {
                self.store(element)?;
                Some(modified(element, "Out", operand(element)?))
            }
            "coil" | "outVariable" => self.store(element)?,
            "contact" => self.once(element, "contact", |diagram| {
                let closed = vec![diagram.needed_input(element)?, modified(element, "", operand(element)?)];
                Ok(diagram.kept(Expr::apply("AND", closed, span), span))
            })?,
            "block" => self.block_output(element, pin)?,
            other => return fail("unsupported", span, format!("the value of a `{other}` cannot be read")),
        };
        value.map_or_else(
            || fail("algebraic-loop", span, "this element's value depends on itself"),
            |value| Ok(Some(value)),
        )
    }

    /// Writes the variable of a coil or a box, and gives what flows through it.
    fn store(&mut self, element: Element<'a>) -> Read<Option<Expr>> {
        self.once(element, "", |diagram| {
            let suffix = if element.name() == "inOutVariable" { "In" } else { "" };
            let unused = element.child("expression").is_some_and(|text| text.text().is_empty());
            let Some(power) = diagram.input(element)?.filter(|_| !unused) else {
                return Ok(Expr::new(ExprKind::Bool(false), element.span()));
            };
            // A box takes its value only if the block before it was enabled.
            let enabled = match diagram.sources(element)?[..] {
                [(block, wire)]
                    if block.name() == "block"
                        && element.name() != "coil"
                        && wire.get("formalParameter") != Some("ENO") =>
                {
                    diagram.values.get(&(block.needs("localId")?, "EN".into())).cloned().flatten()
                }
                _ => None,
            };
            let power = diagram.kept(power, element.span());
            let (target, value) = (operand(element)?, modified(element, suffix, power.clone()));
            let statement = match element.get(&format!("storage{suffix}")) {
                Some(storage @ ("set" | "reset")) => Statement::latch(value, target, storage == "set"),
                _ => Statement::Assign(target, value),
            };
            diagram.statements.push(match enabled {
                Some(enabled) => Statement::If(enabled, vec![statement], Vec::new()),
                None => statement,
            });
            if diagram.rereads {
                let is_stale = |key: &(&str, String), value: &Option<Expr>| key.1 == "contact" && value.is_some();
                let has_edge =
                    |key: &(&str, String)| matches!(diagram.elements[key.0].get("edge"), Some("rising" | "falling"));
                diagram.values.retain(|key, value| !is_stale(key, value) || has_edge(key));
            }
            Ok(power)
        })
    }

    fn call(&mut self, block: Element<'a>) -> Read<Expr> {
        let (span, id, mut arguments) = (block.span(), block.needs("localId")?, Vec::new());
        for pin in [block.at("inputVariables/variable"), block.at("inOutVariables/variable")].concat() {
            let Some(mut value) = self.input(pin)?.map(|value| modified(pin, "", value)) else { continue };
            if pin.get("formalParameter") == Some("EN") {
                value = self.kept(value, pin.span());
                self.values.insert((id, "EN".into()), Some(value.clone()));
            }
            arguments.push(Argument::input(name(pin, "formalParameter").ok(), value));
        }
        let instance = block.get("instanceName");
        // The first output of a function is its result. The others are kept on wires of their own.
        for pin in Diagram::outputs(block).into_iter().skip(1).filter(|_| instance.is_none()) {
            let value = Expr::new(ExprKind::Wire(wire_for(pin.span())), span);
            arguments.push(Argument { is_output: true, ..Argument::input(Some(name(pin, "formalParameter")?), value) });
        }
        let callee =
            instance.map_or_else(|| name(block, "typeName").map(Expr::name), |instance| expression(block, instance))?;
        let call = Expr::new(ExprKind::Call(callee, arguments), span);
        Ok(self.kept(call, span))
    }

    fn outputs(block: Element<'a>) -> Vec<Element<'a>> {
        block
            .at("outputVariables/variable")
            .into_iter()
            .filter(|pin| pin.get("formalParameter") != Some("ENO"))
            .collect()
    }

    fn block_output(&mut self, block: Element<'a>, wanted: Option<&str>) -> Read<Option<Expr>> {
        let (span, result) = (block.span(), self.once(block, "", |diagram| diagram.call(block))?);
        let is_wanted = |pin: &Element<'a>| {
            pin.get("formalParameter").zip(wanted).is_some_and(|(own, wanted)| own.eq_ignore_ascii_case(wanted))
        };
        if let Some(through) = block.at("inOutVariables/variable").into_iter().find(is_wanted) {
            return self.input(through);
        }
        let outputs = Diagram::outputs(block);
        let named = block.at("outputVariables/variable").into_iter().find(is_wanted);
        let Some(pin) = named.or(outputs.first().copied().filter(|_| wanted.is_none() || outputs.len() == 1)) else {
            return fail("syntax", span, format!("this block has no output `{}`", wanted.unwrap_or_default()));
        };
        let value = match (pin.get("formalParameter"), block.get("instanceName")) {
            (Some("ENO"), _) => {
                let enabled = self.values.get(&(block.needs("localId")?, "EN".into())).cloned().flatten();
                enabled.or(Some(Expr::new(ExprKind::Bool(true), span)))
            }
            // On a loop, an instance shows what its last call left.
            (_, Some(instance)) => {
                Some(Expr::new(ExprKind::Field(expression(block, instance)?, name(pin, "formalParameter")?), span))
            }
            _ if pin.span() == outputs[0].span() => result,
            _ => result.map(|_| Expr::new(ExprKind::Wire(wire_for(pin.span())), span)),
        };
        Ok(value.map(|value| modified(pin, "", value)))
    }

    /// The elements that do something: first those with a number for their turn, then from top to bottom. A block
    /// whose outputs are used waits until they are needed.
    pub fn effects(&self) -> Read<Vec<Element<'a>>> {
        let connections =
            self.elements.values().flat_map(|element| element.within()).filter(|inner| inner.name() == "connection");
        let used: crate::logic::Set<&str> = connections.filter_map(|connection| connection.get("refLocalId")).collect();
        let turn = |element: &Element<'a>| {
            element.get("executionOrderId").and_then(|turn| turn.parse::<u64>().ok()).filter(|&turn| turn > 0)
        };
        let mut effects = Vec::new();
        for (id, element) in &self.elements {
            match element.name() {
                "block" if used.contains(id) && turn(element).is_none() => {}
                "block" | "coil" | "outVariable" | "inOutVariable" | "jump" | "label" | "return" => {
                    effects.push(*element)
                }
                "vendorElement" if !element.within().any(|inner| inner.text() == "networktitle") => {
                    return fail("unsupported", element.span(), "this element is the vendor's own, and cannot be read");
                }
                "macroStep" | "error" => {
                    return fail("unsupported", element.span(), format!("a `{}` cannot be read", element.name()));
                }
                _ => {}
            }
        }
        let is_last = |element: &Element<'a>| self.rereads && element.name() == "block";
        effects.sort_by_key(|element| {
            (turn(element).unwrap_or(u64::MAX), is_last(element), position(*element).1 / 10, position(*element).0)
        });
        Ok(effects)
    }

    pub fn perform(&mut self, element: Element<'a>) -> Read<()> {
        match element.name() {
            "block" => self.once(element, "", |diagram| diagram.call(element)).map(drop),
            "coil" | "outVariable" | "inOutVariable" => self.store(element).map(drop),
            "return" => self
                .needed_input(element)
                .map(|condition| self.statements.push(Statement::If(condition, vec![Statement::Return], Vec::new()))),
            other => fail("unsupported", element.span(), format!("a `{other}` cannot stand here")),
        }
    }

    /// Calls the blocks that nothing has needed, such as those that only feed each other.
    pub fn finish(&mut self) -> Read<()> {
        let blocks: Vec<Element<'a>> =
            self.elements.values().copied().filter(|element| element.name() == "block").collect();
        blocks.into_iter().try_for_each(|block| self.perform(block))
    }

    pub fn instructions(mut self) -> Read<Vec<Instruction>> {
        let mut list = Vec::new();
        for element in self.effects()? {
            let label = || -> Read<Name> { name(element, "label") };
            let control = match element.name() {
                "jump" => Some(Instruction::Jump(self.needed_input(element)?, label()?)),
                "label" => Some(Instruction::Label(label()?)),
                _ => self.perform(element).map(|()| None)?,
            };
            list.extend(self.statements.drain(..).map(Instruction::Do).chain(control));
        }
        self.finish()?;
        list.extend(self.statements.into_iter().map(Instruction::Do));
        Ok(list)
    }
}
