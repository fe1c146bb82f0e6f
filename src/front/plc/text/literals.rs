//! Numbers and times.

use crate::front::plc::tree::ExprKind;
use crate::front::words::run_of;
use crate::logic::{Integer, Rational, decimal};

/// No literal of a PLC needs more characters.
const MAX_LENGTH: usize = 400;

fn digits(text: &str) -> usize {
    run_of(text, |character| character.is_ascii_digit() || character == '_')
}

pub fn number_length(text: &str) -> usize {
    let mut at = digits(text);
    match text.as_bytes()[at..] {
        [b'#', ..] => return at + 1 + run_of(&text[at + 1..], super::is_name_part),
        [b'.', b'0'..=b'9', ..] => at += 1 + digits(&text[at + 1..]),
        _ => {}
    }
    match text.as_bytes()[at..] {
        [b'e' | b'E', b'0'..=b'9', ..] => at + 1 + digits(&text[at + 1..]),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => at + 2 + digits(&text[at + 2..]),
        _ => at,
    }
}

/// The length of a time or a date whose prefix is this long, if that is what stands here.
pub fn time_length(text: &str, prefix: usize) -> Option<usize> {
    let rest = text[prefix..].strip_prefix('#')?;
    let is = |words: &str| words.split(' ').any(|word| word.eq_ignore_ascii_case(&text[..prefix]));
    let length = if is("T TIME LT LTIME") {
        let sign = usize::from(rest.starts_with(['-', '+']));
        sign + run_of(&rest[sign..], |character| super::is_name_part(character) || character == '.')
    } else if is("D DATE TOD TIME_OF_DAY DT DATE_AND_TIME LDATE LTOD LDT") {
        run_of(rest, |character| character.is_ascii_digit() || "-:._".contains(character))
    } else {
        return None;
    };
    Some(prefix + 1 + length)
}

pub fn number(text: &str) -> Option<ExprKind> {
    let text = (text.len() <= MAX_LENGTH).then(|| text.replace('_', "").to_lowercase())?;
    if let Some((base, digits)) = text.split_once('#') {
        let base = base.parse().ok().filter(|base| [2, 8, 10, 16].contains(base))?;
        return Integer::from_str_radix(digits, base).ok().map(ExprKind::Integer);
    } else if !text.contains(['.', 'e']) {
        return text.parse().ok().map(ExprKind::Integer);
    }
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let exponent: i32 = exponent.parse().ok().filter(|exponent: &i32| exponent.unsigned_abs() <= 400)?;
    let scale = Rational::from(Integer::from(10).pow(exponent.unsigned_abs() as usize));
    decimal::parse(mantissa)
        .map(|mantissa| ExprKind::Real(if exponent < 0 { mantissa / scale } else { mantissa * scale }))
}

/// The seconds of `T#1m30s`, `1.5s` or `100ms`.
pub fn duration(text: &str) -> Option<Rational> {
    const UNITS: [(&str, &str); 7] = [
        ("d", "86400"),
        ("h", "3600"),
        ("m", "60"),
        ("s", "1"),
        ("ms", "0.001"),
        ("us", "0.000001"),
        ("ns", "0.000000001"),
    ];
    let text = (text.len() <= MAX_LENGTH).then(|| text.replace(['_', ' '], "").to_lowercase())?;
    let text = ["t#", "time#", "lt#", "ltime#"].iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(&text);
    let (negative, mut rest, mut seconds) =
        (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text), None);
    while !rest.is_empty() {
        let (amount, after) = rest.split_at(run_of(rest, |character| !character.is_alphabetic()));
        let (unit, after) = after.split_at(run_of(after, char::is_alphabetic));
        let part = decimal::parse(amount)? * decimal::parse(UNITS.iter().find(|known| known.0 == unit)?.1)?;
        (rest, seconds) = (after, Some(seconds.unwrap_or(Rational::ZERO) + part));
    }
    seconds.map(|seconds| if negative { -seconds } else { seconds })
}
