//! Draws boxes and arrows in layers, from the top down (after Sugiyama, Tagawa and Toda).

use crate::report::escaped;

const LINE: f64 = 15.0;
const BAR: f64 = 6.0;
const GAP: f64 = 18.0;
const MAX_CHARACTERS: usize = 44;

#[derive(Clone, Default)]
pub struct Node {
    /// The first line is the name, and the others are smaller.
    pub lines: Vec<String>,
    /// Its classes. A `bar` is drawn as a transition, with its text beside it.
    pub class: String,
    pub link: Option<String>,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    /// From, to, and what the arrow stands for.
    pub edges: Vec<(usize, usize, String)>,
}

fn cut(line: &str) -> String {
    if line.chars().count() > MAX_CHARACTERS {
        line.chars().take(MAX_CHARACTERS - 1).chain(['…']).collect()
    } else {
        line.into()
    }
}

impl Node {
    fn size(&self) -> (f64, f64) {
        let width = |(at, line): (usize, &String)| {
            line.chars().count().min(MAX_CHARACTERS) as f64 * if at > 0 || self.class == "bar" { 6.2 } else { 7.6 }
        };
        let (widest, count) = (self.lines.iter().enumerate().map(width).fold(0.0, f64::max), self.lines.len() as f64);
        match &*self.class {
            "" => (0.0, 0.0),
            "bar" => (36.0 + widest, BAR + LINE * (count - 1.0)),
            _ => (16.0 + widest, 10.0 + LINE * count),
        }
    }

    /// How far from its top the arrows leave it.
    fn foot(&self) -> f64 {
        if self.class == "bar" { BAR } else { self.size().1 }
    }

    /// How far from its left side the arrows meet it.
    fn port(&self) -> f64 {
        if self.class == "bar" { 14.0 } else { self.size().0 / 2.0 }
    }
}

impl Graph {
    /// The layer of each node. An edge that closes a cycle does not count.
    fn layers(&self) -> Vec<usize> {
        let (mut after, mut seen, mut order) =
            (vec![Vec::new(); self.nodes.len()], vec![false; self.nodes.len()], Vec::new());
        self.edges.iter().for_each(|edge| after[edge.0].push(edge.1));
        fn visit(node: usize, after: &[Vec<usize>], seen: &mut [bool], order: &mut Vec<usize>) {
            if !std::mem::replace(&mut seen[node], true) {
                after[node].iter().for_each(|&next| visit(next, after, seen, order));
                order.push(node);
            }
        }
        (0..self.nodes.len()).for_each(|node| visit(node, &after, &mut seen, &mut order));
        let mut layers = vec![0; self.nodes.len()];
        for &node in order.iter().rev() {
            seen[node] = false;
            after[node]
                .iter()
                .filter(|&&next| seen[next])
                .for_each(|&next| layers[next] = layers[next].max(layers[node] + 1));
        }
        layers
    }

    pub fn svg(mut self, label: &str, spacing: f64) -> String {
        // An edge goes through an empty node in each layer that it passes, so that it runs through no box.
        let (mut layers, mut routes) = (self.layers(), Vec::new());
        for (from, to, what) in self.edges.iter().filter(|edge| edge.0 != edge.1) {
            let (top, bottom) = if layers[*from] < layers[*to] { (*from, *to) } else { (*to, *from) };
            let between = layers[top] + 1..layers[bottom];
            routes.push((
                [top]
                    .into_iter()
                    .chain(layers.len()..layers.len() + between.len())
                    .chain([bottom])
                    .collect::<Vec<usize>>(),
                top != *from,
                what,
            ));
            layers.extend(between);
        }
        self.nodes.resize(layers.len(), Node::default());
        let (nodes, mut neighbours) = (&self.nodes, vec![[Vec::new(), Vec::new()]; layers.len()]);
        for pair in routes.iter().flat_map(|route| route.0.windows(2)) {
            neighbours[pair[1]][0].push(pair[0]);
            neighbours[pair[0]][1].push(pair[1]);
        }
        let mut rows = vec![Vec::new(); layers.iter().max().map_or(0, |last| last + 1)];
        layers.iter().enumerate().for_each(|(node, &layer)| rows[layer].push(node));
        // Each node wants to be where its neighbours are, and gives way to those beside it.
        let (mut ports, count) = (vec![0.0; nodes.len()], rows.len());
        for (side, at) in [0, 1, 0, 1, 0]
            .into_iter()
            .flat_map(|side| (0..count).map(move |at| (side, if side == 0 { at } else { count - 1 - at })))
        {
            let wish = |node: usize| {
                Some(&neighbours[node][side])
                    .filter(|near| !near.is_empty())
                    .map_or(ports[node], |near| near.iter().map(|&other| ports[other]).sum::<f64>() / near.len() as f64)
            };
            let mut row: Vec<(usize, f64)> = rows[at].iter().map(|&node| (node, wish(node))).collect();
            row.sort_by(|a, b| a.1.total_cmp(&b.1));
            let (mut free, mut strain) = (f64::MIN, 0.0);
            for &(node, wish) in &row {
                ports[node] = wish.max(free + nodes[node].port());
                (free, strain) = (
                    ports[node] - nodes[node].port()
                        + nodes[node].size().0
                        + if nodes[node].class.is_empty() { GAP / 3.0 } else { GAP },
                    strain + ports[node] - wish,
                );
            }
            row.iter().for_each(|&(node, _)| ports[node] -= strain / row.len() as f64);
        }
        let left = (0..nodes.len()).map(|node| ports[node] - nodes[node].port()).fold(f64::MAX, f64::min) - 6.0;
        let heights: Vec<f64> =
            rows.iter().map(|row| row.iter().map(|&node| nodes[node].size().1).fold(0.0, f64::max)).collect();
        let tops: Vec<f64> =
            heights.iter().scan(6.0, |top, height| Some(std::mem::replace(top, *top + height + spacing))).collect();
        let mut body = String::new();
        for (route, upwards, what) in &routes {
            let x =
                |node: usize| ports[node] - left + if *upwards && !nodes[node].class.is_empty() { 9.0 } else { 0.0 };
            let (first, last) = (route[0], route[route.len() - 1]);
            let mut path = format!("M{:.0} {:.0}", x(first), tops[layers[first]] + nodes[first].foot());
            for pair in route.windows(2) {
                let (from, to) = (tops[layers[pair[0]]] + heights[layers[pair[0]]], tops[layers[pair[1]]]);
                path += &format!(
                    "V{from:.0}C{:.0} {2:.0} {1:.0} {2:.0} {1:.0} {to:.0}",
                    x(pair[0]),
                    x(pair[1]),
                    from.midpoint(to)
                );
            }
            let (tip, y, back) = if *upwards {
                (first, tops[layers[first]] + nodes[first].foot(), 7)
            } else {
                (last, tops[layers[last]], -7)
            };
            body += &format!(
                r#"<path class="edge" d="{path}"><title>{}</title></path><path class="tip" d="M{:.0} {y:.0}l-3 {back}h6z"/>"#,
                escaped(what),
                x(tip)
            );
        }
        let mut width: f64 = 0.0;
        for (at, node) in nodes.iter().enumerate() {
            let (x, y, own, height) = (ports[at] - node.port() - left, tops[layers[at]], node.size().0, node.foot());
            width = width.max(x + own + 6.0);
            let (shape, start) = if node.class == "bar" { (28.0, (33.0, 7.0)) } else { (own, (8.0, 16.5)) };
            let line = |(at, line): (usize, &String)| {
                let class = if at > 0 || node.class == "bar" { r#" class="small""# } else { "" };
                format!(
                    r#"<text x="{:.0}" y="{:.0}"{class}>{}</text>"#,
                    x + start.0,
                    y + start.1 + LINE * at as f64,
                    escaped(&cut(line))
                )
            };
            let (title, text) =
                (escaped(&node.lines.join("\n")), node.lines.iter().enumerate().map(line).collect::<String>());
            let drawn = format!(
                r#"<g><title>{title}</title><rect class="box {}" x="{x:.0}" y="{y:.0}" width="{shape:.0}" height="{height:.0}" rx="2"/>{text}</g>"#,
                node.class
            );
            body += &match &node.link {
                _ if node.class.is_empty() => String::new(),
                Some(link) => format!(r##"<a href="#{link}">{drawn}</a>"##),
                None => drawn,
            };
        }
        super::picture(
            label,
            width,
            tops.last().zip(heights.last()).map_or(0.0, |(top, height)| top + height + 10.0),
            &body,
        )
    }
}
