//! The protocol's way to name files and places: URIs, and columns in UTF-16.

use crate::logic::Span;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

pub fn path_of(uri: &str) -> PathBuf {
    let mut pieces = uri.strip_prefix("file://").unwrap_or(uri).split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        let code = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(code.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if code.is_some() { 2 } else { 0 }..]);
    }
    let path = String::from_utf8_lossy(&bytes);
    path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into()
}

pub fn uri_of(path: &Path) -> String {
    let plain = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!(
        "file:///{}",
        path.to_string_lossy().replace('\\', "/").trim_start_matches('/').bytes().map(plain).collect::<String>()
    )
}

pub fn offset(text: &str, position: &Value) -> Option<usize> {
    let start: usize = text.split_inclusive('\n').take(position["line"].as_u64()? as usize).map(str::len).sum();
    let (line, mut left) = (text[start..].lines().next().unwrap_or_default(), position["character"].as_u64()? as usize);
    let before =
        line.chars().take_while(|character| left.checked_sub(character.len_utf16()).map(|rest| left = rest).is_some());
    Some(start + before.map(char::len_utf8).sum::<usize>())
}

pub fn range(text: &str, span: Span) -> Value {
    let position = |offset: usize| {
        let character = text[..offset].rsplit('\n').next().unwrap_or_default().encode_utf16().count();
        json!({ "line": text[..offset].matches('\n').count(), "character": character })
    };
    json!({ "start": position(span.start), "end": position(span.end) })
}
