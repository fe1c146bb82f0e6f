//! The ladder diagrams of OpenPLC 4: rungs of nodes and edges.

use super::json::Json;
use crate::front::{Read, fail};
use crate::logic::Map;
use crate::plc::tree::{Block, Diagram, Expr, Input, Link, Modifier, Name, Node, NodeKind, Output};

const NODE_KEYS: &str = "id type position height width measured draggable selectable deletable selected dragging data";
/// Of these, the reader heeds `variant`, `variable` and `executionOrder`. The others repeat the edges, or are for drawing.
const DATA_KEYS: &str = "variant variable executionOrder numericId handles inputHandles outputHandles inputConnector \
                         outputConnector draggable selectable deletable hasDivergence wrongVariable block type \
                         executionControl lockExecutionControl connectedVariables parallelInputConnector \
                         parallelOutputConnector parallelOpenReference parallelCloseReference";

pub fn diagram(body: Json<'_>) -> Read<Diagram> {
    let mut nodes: Vec<Node> = Vec::new();
    for (number, rung) in body.with_keys("name rungs updated")?.list("rungs")?.into_iter().enumerate() {
        rung.with_keys("id comment defaultBounds reactFlowViewport nodes edges selectedNodes")?;
        let mut indices = Map::default();
        for each in rung.list("nodes")? {
            indices.insert(each.text("id"), nodes.len());
            nodes.push(node(each, number)?);
        }
        for edge in rung.list("edges")? {
            edge.with_keys("id source sourceHandle target targetHandle type selected")?;
            let Some((&source, &target)) = indices.get(&edge.text("source")).zip(indices.get(&edge.text("target")))
            else {
                return fail("syntax", edge.span(), "this edge does not join two nodes of its rung");
            };
            let link = Link { node: source, pin: edge.text("sourceHandle").map(String::from) };
            let pin = edge.name("targetHandle")?;
            match &mut nodes[target] {
                Node { kind: NodeKind::Block(block), .. } => {
                    match block.inputs.iter_mut().find(|input| input.0.as_ref().is_some_and(|own| own.is(&pin.text))) {
                        Some((_, input)) => input.links.push(link),
                        None => return fail("syntax", pin.span, format!("the block has no input `{}`", pin.text)),
                    }
                }
                other => other.input.links.push(link),
            }
        }
    }
    Ok(Diagram { nodes, calls_in_place: true })
}

fn node(node: Json<'_>, rung: usize) -> Read<Node> {
    let data = node.with_keys(NODE_KEYS)?.needs("data")?.with_keys(DATA_KEYS)?;
    let (span, plain) = (node.needs("id")?.span(), Modifier::default());
    let variable = data.needs("variable")?.parsed("name", |parser| parser.expression())?;
    let variant = data.text("variant").unwrap_or_default();
    let modifier = match variant {
        "default" => Some(plain),
        "negated" => Some(Modifier { negated: true, ..plain }),
        "risingEdge" | "fallingEdge" => Some(Modifier { edge: Some(variant == "risingEdge"), ..plain }),
        "set" | "reset" => Some(Modifier { storage: Some(variant == "set"), ..plain }),
        _ => None,
    };
    let kind = match (node.text("type").unwrap_or_default(), variant, variable, modifier) {
        ("powerRail", "left", ..) => NodeKind::Power,
        ("powerRail", "right", ..) => NodeKind::Inert,
        ("parallel", ..) => NodeKind::Junction,
        ("contact", _, Some(variable), Some(modifier)) if modifier.storage.is_none() => {
            NodeKind::Contact(variable, modifier)
        }
        ("coil", _, Some(variable), Some(modifier)) => NodeKind::Coil(variable, modifier),
        ("variable", "input", variable, _) => NodeKind::Source(variable, plain),
        ("variable", "output", variable, _) => NodeKind::Sink(variable, plain, None),
        ("block", _, instance, _) => NodeKind::Block(block(data.needs("variant")?, instance)?),
        (other, ..) => return fail("unsupported", span, format!("this `{other}` cannot be read")),
    };
    let number =
        |holder: Json<'_>, key: &str| holder.text(key).and_then(|text| text.parse::<f64>().ok()).unwrap_or(0.0);
    let (position, turn) =
        (node.needs("position")?, Some(number(data, "executionOrder") as u64).filter(|&turn| turn > 0));
    let (x, y) = (number(position, "x") as i64, number(position, "y") as i64);
    Ok(Node { kind, input: Input::default(), turn, rung, x, y, span })
}

/// `declaration` is a copy of the heading of what is called.
fn block(declaration: Json<'_>, instance: Option<Expr>) -> Read<Block> {
    let instance = instance.filter(|_| declaration.text("type") != Some("function"));
    let (is_instance, function) = (instance.is_some(), Expr::name(declaration.name("name")?));
    let mut block = Block {
        callee: instance.unwrap_or(function),
        is_instance,
        inputs: Vec::new(),
        outputs: Vec::new(),
        code: None,
    };
    for pin in declaration.list("variables")? {
        let name: Name = pin.name("name")?;
        match pin.text("class") {
            Some("input" | "inOut") => block.inputs.push((Some(name), Input::default())),
            Some("output") => block.outputs.push(Output { name, modifier: Modifier::default(), target: None }),
            _ => {}
        }
    }
    Ok(block)
}
