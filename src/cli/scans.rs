//! Reads inputs from CSV, as spreadsheets of any country save it.

use crate::elaborate::Source;
use crate::logic::{Map, Term, Type, Value, decimal};

fn value(cell: &str, ty: &Type, decimal_comma: bool) -> Option<Value> {
    let is = |words: &str| words.split(' ').any(|word| word.eq_ignore_ascii_case(cell));
    let value = match ty {
        Type::Bool if is("1 true yes on wahr vrai 1.0 1,0") => Value::Bool(true),
        Type::Bool if is("0 false no off falsch faux 0.0 0,0") => Value::Bool(false),
        Type::Enum(names) => {
            Value::Literal(names.iter().find(|name| &***name == cell).or(names.iter().find(|name| is(name)))?.clone())
        }
        _ => {
            let text = cell.replace('−', "-").replace(',', if decimal_comma { "." } else { "," });
            let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
            let scale =
                exponent.parse::<i16>().ok().map(|exponent| crate::logic::Rational::from(10).pow(exponent.into()));
            let plain = decimal::parse(digits.trim_start_matches('+')).zip(scale).map(|(number, scale)| number * scale);
            Value::Number(plain.or_else(|| crate::plc::duration(&text))?)
        }
    };
    ty.contains(&value).then_some(value)
}

/// The values of the inputs in each row. A cell that is empty keeps the value above it.
pub fn read(source: &Source, inputs: &[Term], caseless: bool) -> Result<Vec<Map<Term, Value>>, String> {
    let (name, text) = (source.shown(), source.text.as_str());
    let input_named = |cell: &str| {
        inputs
            .iter()
            .find(|input| {
                // A variable that a program writes too has an input for its value before the scan.
                let name = input.to_string();
                [&*name, name.strip_prefix("plc.before.").unwrap_or(&name)]
                    .iter()
                    .any(|own| *own == cell || (caseless && own.eq_ignore_ascii_case(cell)))
            })
            .copied()
    };
    // The heading is the first line that names an input. A title may stand above it.
    let is_heading = |line: &str| {
        line.split([',', ';', '\t', '|']).any(|cell| input_named(cell.trim().trim_matches('"').trim()).is_some())
    };
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let above = lines
        .iter()
        .position(|line| is_heading(line))
        .or(lines.iter().position(|line| !line.trim().is_empty()))
        .unwrap_or(0);
    let count = |sign: &u8| lines.get(above).map_or(0, |heading| heading.bytes().filter(|byte| byte == sign).count());
    let separator = [b'|', b',', b'\t', b';'].into_iter().max_by_key(count).unwrap_or(b',');
    let body = lines[above.min(lines.len())..].concat();
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).flexible(true).trim(csv::Trim::All).from_reader(body.as_bytes());
    let heading = reader.headers().map_err(|error| format!("{name}: {error}"))?.clone();
    let columns: Vec<(usize, Term)> =
        heading.iter().enumerate().filter_map(|(at, cell)| Some((at, input_named(cell)?))).collect();
    if let Some(twice) = inputs.iter().find(|input| columns.iter().filter(|column| column.1 == **input).count() > 1) {
        return Err(format!("{name}:{}: `{twice}` has two columns", above + 1));
    }
    let mut rows: Vec<Map<Term, Value>> = Vec::new();
    for record in reader.records() {
        let record = record.map_err(|error| format!("{name}: {error}"))?;
        let line = above as u64 + record.position().map_or(0, csv::Position::line);
        if record.iter().all(str::is_empty) {
            continue;
        } else if record.iter().skip(heading.len()).any(|cell| !cell.is_empty()) {
            return Err(format!("{name}:{line}: this row has more cells than the heading"));
        }
        let cell = |&(at, input): &(usize, Term)| match record.get(at).unwrap_or_default() {
            "" => rows
                .last()
                .map(|above| (input, above[&input].clone()))
                .ok_or_else(|| format!("{name}:{line}: `{input}` has no value")),
            cell => value(cell, input.ty(), separator != b',')
                .map(|value| (input, value))
                .ok_or_else(|| format!("{name}:{line}: `{cell}` is no value of `{input}: {}`", input.ty())),
        };
        rows.push(columns.iter().map(cell).collect::<Result<_, _>>()?);
    }
    if rows.is_empty() { Err(format!("{name}: there is no row of inputs")) } else { Ok(rows) }
}
