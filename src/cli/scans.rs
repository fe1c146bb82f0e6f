//! Reads the inputs of a simulation from CSV.

use super::spreadsheet::{SEPARATORS, Sheet};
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
    let name = source.shown();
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
    let is_heading =
        |line: &str| line.split(SEPARATORS).any(|cell| input_named(cell.trim().trim_matches('"').trim()).is_some());
    let Sheet { rows: records, separator } = Sheet::read(source, source.text.lines().position(is_heading))?;
    let Some((heading, records)) = records.split_first() else {
        return Err(format!("{name}: there is no row of inputs"));
    };
    let columns: Vec<(usize, Term)> =
        heading.cells.iter().enumerate().filter_map(|(at, cell)| Some((at, input_named(cell)?))).collect();
    if let Some(twice) = inputs.iter().find(|input| columns.iter().filter(|column| column.1 == **input).count() > 1) {
        return Err(format!("{name}:{}: `{twice}` has two columns", heading.line));
    }
    let mut rows: Vec<Map<Term, Value>> = Vec::new();
    for record in records {
        let line = record.line;
        if record.cells.iter().skip(heading.cells.len()).any(|cell| !cell.is_empty()) {
            return Err(format!("{name}:{line}: this row has more cells than the heading"));
        }
        let cell = |&(at, input): &(usize, Term)| match record.cell(at) {
            "" => rows
                .last()
                .map(|above| (input, above[&input].clone()))
                .ok_or_else(|| format!("{name}:{line}: `{input}` has no value")),
            cell => value(cell, input.ty(), separator != ',')
                .map(|value| (input, value))
                .ok_or_else(|| format!("{name}:{line}: `{cell}` is no value of `{input}: {}`", input.ty())),
        };
        rows.push(columns.iter().map(cell).collect::<Result<_, _>>()?);
    }
    if rows.is_empty() { Err(format!("{name}: there is no row of inputs")) } else { Ok(rows) }
}
