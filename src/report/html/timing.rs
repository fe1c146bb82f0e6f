//! A scenario as a timing diagram; for a PLC program, also as a table of scans and as its charts.

use super::{diagrams, picture};
use crate::annotated::Module;
use crate::findings::Scenario;
use crate::logic::{Op, Rational, Set, Term, Value, decimal, subterms};
use crate::reading::Text;
use crate::report::{escaped, scans, table};

const USUAL_SIGNALS: usize = 20;
const MAX_SIGNALS: usize = 60;
const MAX_CHARTS: usize = 12;
/// How many scans can be chosen for the charts: the last ones.
pub const MAX_SCANS: usize = 60;

/// The left edge of each state, and the right edge of the last. Where time is dense, the distances show it.
fn edges(scenario: &Scenario) -> (Vec<f64>, Option<Vec<Rational>>) {
    let dense = scenario.module.as_ref().filter(|module| module.dense_delay().is_some());
    let times = dense
        .and_then(|module| scans::times(&scenario.run, module))
        .filter(|times| times.last().is_some_and(|last| !last.is_zero()));
    let count = scenario.run.states.len();
    let edges = match &times {
        Some(times) => {
            times.iter().map(|time| 680.0 * (time / &times[count - 1]).to_f64().value()).chain([690.0]).collect()
        }
        None => (0..=count).map(|state| state as f64 * (700.0 / count as f64).min(64.0)).collect(),
    };
    (edges, times)
}

/// The constants with which the claim compares a signal.
fn limits(scenario: &Scenario, signal: Term) -> Vec<Rational> {
    let limit = |term: &Term| match term.view() {
        (Op::Lt | Op::Le | Op::Eq, &[a, b]) => {
            let is_it = |side: Term| side == signal || side == signal.next();
            [(a, b), (b, a)].into_iter().find(|pair| is_it(pair.0))?.1.constant()?.as_number().cloned()
        }
        _ => None,
    };
    let formulas =
        scenario.cause.as_ref().map(|cause| &cause.parts).filter(|parts| !parts.is_empty()).unwrap_or(&scenario.about);
    Set::from_iter(subterms(formulas.iter().copied()).iter().filter_map(limit)).into_iter().collect()
}

/// One signal, from `top` down. Gives its height too. Numbers are `joined` by slopes, or else by stairs.
fn row(
    values: &[Option<Value>],
    limits: &[Rational],
    x: &dyn Fn(usize) -> f64,
    top: f64,
    joined: bool,
) -> (String, f64) {
    let level = |value: &Value| value.as_bool().map(f64::from).or_else(|| Some(value.as_number()?.to_f64().value()));
    let levels: Vec<(usize, f64)> =
        values.iter().enumerate().filter_map(|(state, value)| Some((state, level(value.as_ref()?)?))).collect();
    let is_number = values.iter().flatten().any(|value| value.as_number().is_some());
    let all = levels.iter().map(|each| each.1).chain(limits.iter().map(|limit| limit.to_f64().value()));
    let (low, high) = all.fold(if is_number { (f64::MAX, f64::MIN) } else { (0.0, 1.0) }, |(low, high), each| {
        (each.min(low), each.max(high))
    });
    let (room, height) = if is_number { (14.0, if high > low { 44.0 } else { 0.0 }) } else { (0.0, 14.0) };
    let y = |level: f64| top + room + height * if high > low { (high - level) / (high - low) } else { 0.0 };
    let point = |(at, &(state, level)): (usize, &(usize, f64))| {
        let rest = if joined && is_number { String::new() } else { format!("H{:.1}", x(state + 1)) };
        format!("{}{:.1} {:.1}{rest}", if at == 0 { 'M' } else { 'L' }, x(state), y(level))
    };
    let (mut drawn, mut free) =
        (format!(r#"<path class="wave" d="{}"/>"#, levels.iter().enumerate().map(point).collect::<String>()), f64::MIN);
    // A flat line does not show whether it is high or low.
    if let Some(truth) = values.iter().flatten().last().and_then(Value::as_bool) {
        let word = if truth { "on" } else { "off" };
        drawn +=
            &format!(r#"<text class="small" x="{:.1}" y="{:.1}">{word}</text>"#, x(values.len()) + 4.0, top + 11.0);
    }
    for limit in limits {
        let (level, left, right) = (y(limit.to_f64().value()), x(0), x(values.len()) + 40.0);
        drawn += &format!(
            r#"<path class="limit" d="M{left:.1} {level:.1}H{right:.1}"/><text class="small limit" x="{:.1}" y="{:.1}">limit {}</text>"#,
            right + 3.0,
            level + 3.5,
            decimal::shown(limit)
        );
    }
    let starts: Vec<usize> =
        (0..values.len()).filter(|&state| state == 0 || values[state] != values[state - 1]).collect();
    for (at, &state) in starts.iter().enumerate() {
        let Some(value) = values[state].as_ref().filter(|value| value.as_bool().is_none()) else { continue };
        let (text, end) = (scans::shown(value), x(starts.get(at + 1).copied().unwrap_or(values.len())));
        let (width, is_last) = (6.0 * text.chars().count() as f64 + 6.0, at + 1 == starts.len());
        if !is_number {
            drawn += &format!(
                r#"<rect class="box" x="{:.1}" y="{top}" width="{:.1}" height="16"><title>{}</title></rect>"#,
                x(state),
                end - x(state),
                escaped(&text)
            );
        }
        let fits = if is_number {
            x(state) >= free && x(state) + width < x(starts[starts.len() - 1])
        } else {
            x(state) + width <= end
        };
        if fits || is_last {
            let baseline = level(value).map_or(top + 12.0, |level| y(level) - 3.0);
            drawn += &format!(
                r#"<text class="small" x="{:.1}" y="{baseline:.1}">{}</text>"#,
                x(state) + 3.0,
                escaped(&text)
            );
            free = x(state) + width;
        }
    }
    (drawn, room + height + 12.0)
}

/// The signals of the claim, the inputs that have a part in it, and then as many others as there is room for.
fn drawn(scenario: &Scenario) -> Vec<&(String, Term)> {
    let inputs = scenario.cause.iter().flat_map(|cause| cause.inputs.iter().flatten()).map(|stretch| stretch.signal);
    let needed = Set::from_iter(scenario.signals[..scenario.in_the_claim].iter().map(|signal| signal.1).chain(inputs));
    // The table of scans has the steps.
    let (is_program, steps) =
        scenario.module.as_deref().map(|own| (own.has_programs(), own.steps())).unwrap_or_default();
    let is_shown = |(name, signal): &&(String, Term)| {
        needed.contains(signal)
            || !(name == "Δt" || (is_program && scans::is_internal(name)) || steps.contains_key(signal))
    };
    scenario.signals.iter().filter(is_shown).take(needed.len().clamp(USUAL_SIGNALS, MAX_SIGNALS)).collect()
}

fn not_drawn(scenario: &Scenario) -> Option<String> {
    let left_out = scans::left_out(scenario, &drawn(scenario).iter().map(|signal| signal.1).collect());
    let mut names = Vec::from_iter(left_out.iter().map(Term::to_string));
    names.sort_by_key(|name| scans::is_internal(name) || name.ends_with(".X"));
    (!names.is_empty())
        .then(|| format!("Not drawn, and in the outputs of --json and --vcd: {}", crate::report::list(&names)))
}

fn diagram(scenario: &Scenario) -> String {
    let (run, (edges, times)) = (&scenario.run, edges(scenario));
    let is_program = scenario.module.as_deref().is_some_and(Module::has_programs);
    let signals = drawn(scenario);
    let margin = 16.0 + 6.8 * signals.iter().map(|signal| signal.0.chars().count()).max().unwrap_or(0).max(6) as f64;
    let (x, mut top, mut body) = (|state: usize| margin + edges[state], 40.0, String::new());
    for ((name, term), mut values) in
        signals.iter().zip(run.values_of(&Vec::from_iter(signals.iter().map(|signal| signal.1))))
    {
        if !term.is_given() {
            values[scenario.inputs_only_from.unwrap_or(usize::MAX).min(run.states.len())..].fill(None);
        }
        let (drawn, height) = row(&values, &limits(scenario, *term), &x, top, times.is_some() || !run.waits.is_empty());
        body += &format!(r#"<text x="4" y="{:.0}">{}</text>{drawn}"#, top + height / 2.0 - 1.0, escaped(name));
        top += height;
    }
    let band = |class: &str, from: usize, to: usize| {
        format!(
            r#"<rect class="{class}" x="{:.1}" y="16" width="{:.1}" height="{:.0}"/>"#,
            x(from),
            (x(to) - x(from)).max(4.0),
            top - 18.0
        )
    };
    let mut ground = run.loop_to.map_or(String::new(), |start| band("loop", start, run.states.len()));
    if let Some(state) = scenario.failure {
        let (class, what) = if scenario.wanted { ("goal", "gets there") } else { ("fault", "goes wrong") };
        ground += &(band(class, state, state + 1)
            + &format!(r#"<text class="{class}" x="{:.0}" y="12">▼ {what}</text>"#, x(state)));
    }
    ground += &format!(
        r#"<text class="small" x="4" y="30">{}</text>"#,
        if times.is_some() {
            "time"
        } else if is_program {
            "scan"
        } else {
            "state"
        }
    );
    let mut free = f64::MIN;
    for state in 0..run.states.len() {
        let label = times.as_ref().map_or_else(
            || table::heading(scenario, state),
            |times| scans::shown(&Value::Number(times[state].clone())),
        );
        if x(state) >= free {
            ground += &format!(
                r#"<path class="grid" d="M{0:.1} 18V{top:.0}"/><text class="small" x="{1:.1}" y="30">{label}</text>"#,
                x(state),
                x(state) + 3.0
            );
            free = x(state) + 6.5 * label.len() as f64 + 10.0;
        }
    }
    picture(&scenario.title, x(run.states.len()) + 130.0, top, &(ground + &body))
}

/// The table of scans, and the charts with the active steps of the scan that is chosen. That needs no script.
fn by_scan(scenario: &Scenario, module: &Module, id: &str) -> String {
    let rows = scans::rows(scenario, module);
    let (skipped, is_failure) = (rows.len().saturating_sub(MAX_SCANS), |row: &scans::Row| {
        scenario.failure.is_some_and(|state| row.states.contains(&state))
    });
    let rows = &rows[skipped..];
    let line = |row: &scans::Row| {
        let cells = [&row.scans, &row.time, &row.steps, &row.changes]
            .map(|cell| format!("<td>{}</td>", escaped(cell)))
            .concat();
        let class = if scenario.wanted { r#" class="goal""# } else { r#" class="fault""# };
        format!("<tr{}>{cells}</tr>", if is_failure(row) { class } else { "" })
    };
    let gap = if skipped > 0 {
        r#"<tr><td colspan="4">The earlier scans are in the output of --json.</td></tr>"#
    } else {
        ""
    };
    let table = format!(
        r#"<div class="wide"><table class="by-scan"><tr><th>Scan<th>Time<th>Active steps<th>What has changed</tr>{gap}{}</table></div>"#,
        rows.iter().map(line).collect::<String>()
    );
    let (instances, mut charts) = (module.instances(), String::new());
    let all = instances
        .iter()
        .flat_map(|instance| instance.module.notation.charts.iter().map(move |chart| (instance, chart)));
    // A program can have a run for each of its steps, and the table names the active ones.
    let all = Vec::from_iter(all.filter(|_| !scenario.wanted));
    for &(instance, chart) in all.iter().take(MAX_CHARTS) {
        let classes = |step: &crate::annotated::ChartStep| {
            let values = scenario.run.values(instance.lift(step.active));
            (0..rows.len())
                .filter(|&at| values[*rows[at].states.end()] == Some(Value::Bool(true)))
                .map(|at| format!(" on{at}"))
                .collect()
        };
        charts += &format!(
            r#"<p class="soft">Chart {}</p>{}"#,
            escaped(&instance.qualify(&chart.name)),
            diagrams::chart(chart, classes)
        );
    }
    if all.len() > MAX_CHARTS {
        charts +=
            &format!(r#"<p class="soft">The table has the steps of the other {} charts.</p>"#, all.len() - MAX_CHARTS);
    }
    let chosen = rows.iter().position(is_failure).unwrap_or(rows.len() - 1);
    let choice = |(at, row): (usize, &scans::Row)| {
        format!(
            r#"<input type="radio" name="{id}" id="{id}-{at}"{}><label for="{id}-{at}">{}</label> "#,
            if at == chosen { " checked" } else { "" },
            row.scans
        )
    };
    let choices: String = rows.iter().enumerate().map(choice).collect();
    if charts.is_empty() {
        table
    } else {
        format!(
            r#"{table}<div class="scans">The active steps, in green, after scan {choices}<div>{charts}</div></div>"#
        )
    }
}

/// `id` is a name for it that nothing else on the page has.
pub fn scenario(scenario: &Scenario, id: &str) -> String {
    let program = scenario.module.as_deref().filter(|module| module.has_programs());
    // The red of the fault hides a loop of that one state.
    let is_hidden =
        scenario.run.loop_to == scenario.failure && scenario.failure == scenario.run.states.len().checked_sub(1);
    let legend = Vec::from_iter(table::legend(scenario).into_iter().chain(not_drawn(scenario)).map(|line| line + "."))
        .join(" ")
        .replace("▲ it", "It")
        .replace("where states", "Where states")
        .replace("↻ after", if is_hidden { "After" } else { "The green stretch repeats: after" })
        .replace('`', "");
    let scans = program.map_or(String::new(), |module| by_scan(scenario, module, id));
    format!(
        r#"<p>{}</p>{}<p class="soft">{}</p>{scans}"#,
        super::inline(&Text::from(scenario.title.as_str()).sentence()),
        diagram(scenario),
        escaped(&legend)
    )
}
