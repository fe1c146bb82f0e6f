//! The signs that a summary has and a PLC program has not.

use super::document::Block;
use crate::reading::{Piece, Text, prose, text};

/// What each of them means that the blocks use.
pub fn legend(blocks: &[Block<'_>]) -> Text {
    const SIGNS: [(&str, &str); 10] = [
        ("'", "`x'` is `x` one step later"),
        ("!", "`!` is NOT"),
        ("&&", "`&&` is AND"),
        ("||", "`||` is OR"),
        ("==", "`==` compares"),
        ("count(", "`count(a, b)` is how many of them are on"),
        ("some(", "`some(a, b)` is whether one at least is on"),
        (" for ", "`e for j in 1..3` is the list of `e` for each `j` from 1 to 3"),
        ("[*]", "`a[*]` is each element of `a`"),
        ("/dt", "`dx/dt` is the change of `x` in a second"),
    ];
    fn in_text(text: &Text, sign: &str) -> bool {
        text.0.iter().any(|piece| match piece {
            Piece::Code(code) => code.contains(sign),
            Piece::List(items) => items.iter().any(|item| in_text(item, sign)),
            _ => false,
        })
    }
    fn in_block(block: &Block<'_>, sign: &str) -> bool {
        match block {
            Block::Paragraph(text) => in_text(text, sign),
            Block::Group(_, _, blocks) => blocks.iter().any(|block| in_block(block, sign)),
            _ => false,
        }
    }
    let used = SIGNS.iter().filter(|(sign, _)| blocks.iter().any(|block| in_block(block, sign)));
    let meanings = used.map(|(_, meaning)| prose(meaning)).reduce(|all, one| text![all, "; ", one]);
    meanings.map(|meanings| text!["Signs: ", meanings, "."]).into()
}
