//! CSV as spreadsheets of any country save it, and cells that no spreadsheet takes for a formula.

use crate::elaborate::Source;

pub const SEPARATORS: [char; 4] = ['|', ',', '\t', ';'];
const FORMULA_SIGNS: [char; 4] = ['=', '+', '-', '@'];

pub struct Sheet {
    /// Those that are not empty.
    pub rows: Vec<Row>,
    pub separator: char,
}

pub struct Row {
    /// From 1.
    pub line: u64,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

impl Sheet {
    /// From the line of its heading on, if that is known; or else from the first that is not empty.
    pub fn read(source: &Source, heading: Option<usize>) -> Result<Sheet, String> {
        let lines = Vec::from_iter(source.text.split_inclusive('\n'));
        let is_first = |line: &&str| !line.trim().is_empty() && !line.starts_with("sep=");
        let above = heading.or(lines.iter().position(is_first)).unwrap_or(lines.len());
        let unquoted: String = lines.get(above).into_iter().flat_map(|line| line.split('"').step_by(2)).collect();
        // A text in the first row can have more commas than the row has columns.
        let rank = |sign: &char| match unquoted.find(*sign) {
            Some(first) if heading.is_none() => usize::MAX - first,
            _ => unquoted.matches(*sign).count(),
        };
        let (separator, body) = (SEPARATORS.into_iter().max_by_key(rank).unwrap_or(','), lines[above..].concat());
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(separator as u8).has_headers(false).flexible(true).trim(csv::Trim::All);
        let mut rows = Vec::new();
        for record in builder.from_reader(body.as_bytes()).records() {
            let record = record.map_err(|error| format!("{}: {error}", source.shown()))?;
            let line = above as u64 + record.position().map_or(0, csv::Position::line);
            rows.extend(
                record
                    .iter()
                    .any(|cell| !cell.is_empty())
                    .then(|| Row { line, cells: record.iter().map(unguarded).collect() }),
            );
        }
        Ok(Sheet { rows, separator })
    }
}

/// With a `'` before each sign that would start a formula, also where another separator would start a cell.
#[cfg(feature = "engines")]
pub fn guarded(cell: &str) -> String {
    let is_number = cell
        .strip_prefix('-')
        .is_some_and(|rest| rest.parse::<f64>().is_ok() && rest.starts_with(|own: char| own.is_ascii_digit()));
    let piece = |piece: &str| {
        let is_formula = !is_number && piece.trim_start_matches([' ', '"']).starts_with(FORMULA_SIGNS);
        format!("{}{piece}", if is_formula { "'" } else { "" })
    };
    cell.split_inclusive([';', '\t']).map(piece).collect()
}

fn unguarded(cell: &str) -> String {
    let piece = |piece: &str| {
        piece
            .strip_prefix('\'')
            .filter(|rest| rest.trim_start_matches([' ', '"']).starts_with(FORMULA_SIGNS))
            .unwrap_or(piece)
            .to_string()
    };
    cell.split_inclusive([';', '\t']).map(piece).collect()
}
