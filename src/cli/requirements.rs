//! Reads a list of requirements from CSV.

use super::spreadsheet;
use crate::elaborate::Source;
use crate::findings::Listed;

/// The headings of the column of ids, the clearest first, and of the column of texts. They are matched by their letters.
const IDS: [&str; 14] = [
    "id",
    "reqid",
    "requirementid",
    "identifier",
    "key",
    "ref",
    "reference",
    "kennung",
    "tag",
    "no",
    "nr",
    "number",
    "req",
    "requirement",
];
const TEXTS: [&str; 7] =
    ["text", "requirementtext", "description", "requirement", "title", "beschreibung", "anforderung"];

/// A title and the like may stand above the heading, in so many lines.
const MAX_ABOVE: usize = 10;

fn column<'a>(cells: impl IntoIterator<Item = &'a str>, names: &[&str], taken: Option<usize>) -> Option<usize> {
    let letters = |cell: &str| cell.to_lowercase().replace(|own: char| !own.is_alphanumeric(), "");
    let cells = Vec::from_iter(cells.into_iter().map(letters));
    names.iter().find_map(|name| (0..cells.len()).find(|&at| cells[at] == *name && Some(at) != taken))
}

/// With no heading that it knows, the ids are in the first column and the texts in the second.
pub fn read(source: &Source) -> Result<Vec<Listed>, String> {
    let name = source.shown();
    if source.text.contains('\0') {
        return Err(format!("`{name}` is no text: save the list of requirements as CSV"));
    }
    let has_ids = |line: &str| column(line.split(spreadsheet::SEPARATORS), &IDS, None).is_some();
    let heading = source.text.lines().take(MAX_ABOVE).position(has_ids);
    let rows = spreadsheet::Sheet::read(source, heading)?.rows;
    let cells =
        || rows.first().filter(|_| heading.is_some()).into_iter().flat_map(|row| &row.cells).map(String::as_str);
    let ids = column(cells(), &IDS, None).unwrap_or(0);
    let texts = column(cells(), &TEXTS, Some(ids)).unwrap_or(ids + 1);
    let listed = |row: &spreadsheet::Row| match row.cell(ids).trim_matches(['[', ']']).trim() {
        "" => Err(format!("{name}:{}: this row has no id in column {}", row.line, ids + 1)),
        id if id.contains(['[', ']', ',', ';', '\n']) => {
            Err(format!("{name}:{}: a comment could not name the id `{id}`", row.line))
        }
        id => Ok(Listed { id: id.into(), text: row.cell(texts).into() }),
    };
    let list: Vec<Listed> = rows.iter().skip(usize::from(heading.is_some())).map(listed).collect::<Result<_, _>>()?;
    if list.is_empty() { Err(format!("`{name}` lists no requirement")) } else { Ok(list) }
}
