//! Reachable regions, drawn in the plane of two reals.

use super::picture;
use crate::logic::Regions;
use crate::report::escaped;

type Point = [f64; 2];

const SIZE: Point = [600.0, 260.0];
const MARGIN: f64 = 56.0;

/// The corners of the set of points at which each `a x + b y + c` is at most 0, in order around it.
fn corners(bounds: &[[f64; 3]]) -> Vec<Point> {
    let crossing = |p: &[f64; 3], q: &[f64; 3]| {
        Some(p[0] * q[1] - p[1] * q[0])
            .filter(|turn| turn.abs() > 1e-12)
            .map(|turn| [(p[1] * q[2] - p[2] * q[1]) / turn, (p[2] * q[0] - p[0] * q[2]) / turn])
    };
    let is_inside = |[x, y]: &Point| bounds.iter().all(|[a, b, c]| a * x + b * y + c <= 1e-7 * (1.0 + c.abs()));
    let mut corners: Vec<Point> =
        bounds.iter().flat_map(|p| bounds.iter().filter_map(move |q| crossing(p, q))).filter(is_inside).collect();
    let centre = [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / corners.len() as f64);
    let angle = |[x, y]: &Point| (y - centre[1]).atan2(x - centre[0]);
    corners.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
    corners
}

/// Nothing unless there are just two axes. A region with no end is cut off at the edge.
pub fn regions(regions: &Regions) -> String {
    let [across, up] = regions.axes[..] else { return String::new() };
    let bounds = |set: &(_, Vec<Vec<crate::logic::Rational>>)| {
        Vec::from_iter(set.1.iter().map(|sum| [0, 1, 2].map(|at| sum[at].to_f64().value())))
    };
    let sets: Vec<Vec<[f64; 3]>> = regions.sets.iter().map(bounds).collect();
    let known: Vec<Point> = sets.iter().flat_map(|set| corners(set)).collect();
    let ends = [0, 1].map(|axis| {
        known.iter().fold([0.0_f64, 1e-9], |[low, high], corner| [low.min(corner[axis]), high.max(corner[axis])])
    });
    let [[left, right], [bottom, top]] = ends.map(|[low, high]| [low, high + (high - low).max(1.0) / 8.0]);
    let frame = [[-1.0, 0.0, left], [1.0, 0.0, -right], [0.0, -1.0, bottom], [0.0, 1.0, -top]];
    let place =
        |[x, y]: Point| [MARGIN + SIZE[0] * (x - left) / (right - left), 20.0 + SIZE[1] * (top - y) / (top - bottom)];
    let label =
        |[x, y]: Point, text: &str| format!(r#"<text class="small" x="{x:.1}" y="{y:.1}">{}</text>"#, escaped(text));
    let mut body =
        label([4.0, 12.0], &up.to_string()) + &label([MARGIN + SIZE[0] / 2.0, SIZE[1] + 52.0], &across.to_string());
    for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
        let point = ends.map(|[low, high]| low + share * (high - low));
        let ([x, y], [first, second]) =
            (place(point), point.map(|value| ((value * 1000.0).round() / 1000.0).to_string()));
        body += &format!(r#"<path class="grid" d="M{x:.1} 20v{}M{MARGIN} {y:.1}h{}"/>"#, SIZE[1], SIZE[0]);
        body += &(label([x - 4.0, SIZE[1] + 36.0], &first) + &label([8.0, y + 4.0], &second));
    }
    for (at, set) in sets.iter().enumerate() {
        let points: Vec<Point> = corners(&[set, &frame[..]].concat()).into_iter().map(place).collect();
        let outline: String = points.iter().map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        let [x, y] =
            [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len().max(1) as f64);
        body += &(format!(r#"<polygon class="region" points="{outline}"/>"#)
            + &label([x + 5.0, y - 5.0], &(at + 1).to_string()));
    }
    picture("The reachable regions", SIZE[0] + MARGIN + 30.0, SIZE[1] + 60.0, &body)
}
