//! Running text with lists in it, before it is HTML, Markdown or a line on a terminal.

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Words(String),
    Code(String),
    Strong(String),
    /// What stands beside the matter, as a comment does.
    Aside(String),
    /// A verdict, or a word of that kind.
    Badge(&'static str),
    Link {
        anchor: String,
        words: String,
    },
    /// What follows it goes on with the same sentence.
    List(Vec<Text>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Text(pub Vec<Piece>);

/// Joins strings, pieces and texts.
macro_rules! text {
    ($($part:expr),* $(,)?) => {
        <$crate::reading::Text as FromIterator<$crate::reading::Text>>::from_iter([$($part.into()),*])
    };
}
pub(crate) use text;

pub fn code(text: impl ToString) -> Text {
    Piece::Code(text.to_string()).into()
}

pub fn list(items: impl IntoIterator<Item = Text>) -> Text {
    Some(Vec::from_iter(items)).filter(|items| !items.is_empty()).map(Piece::List).into()
}

/// A message, in which what stands between backticks is code.
pub fn prose(message: &str) -> Text {
    message.split('`').enumerate().map(|(at, part)| if at % 2 == 1 { code(part) } else { part.into() }).collect()
}

/// "a, b and c".
pub fn joined(items: impl IntoIterator<Item = Text>, word: &str) -> Text {
    let items = Vec::from_iter(items);
    let (last, before_the_last) = (items.len().saturating_sub(1), format!(" {word} "));
    let sign = |at: usize| match at {
        0 => "",
        _ if at == last => &before_the_last,
        _ => ", ",
    };
    items.into_iter().enumerate().map(|(at, item)| text![sign(at), item]).collect()
}

impl Text {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn ends_in_a_list(&self) -> bool {
        matches!(self.0.last(), Some(Piece::List(_)))
    }

    pub fn has_lists(&self) -> bool {
        self.0.iter().any(|piece| matches!(piece, Piece::List(_)))
    }

    /// Goes on after a comma, or after a list.
    pub fn then(self, words: &str) -> Text {
        let comma = if self.ends_in_a_list() { "" } else { ", " };
        text![self, comma, words]
    }

    /// With a capital and a full stop.
    pub fn sentence(mut self) -> Text {
        if let Some(Piece::Words(first)) = self.0.first_mut() {
            *first = first.chars().take(1).flat_map(char::to_uppercase).chain(first.chars().skip(1)).collect();
        }
        if self.ends_in_a_list() { self } else { text![self, "."] }
    }

    /// How many items its lists have, without those of lists in them.
    pub fn items(&self) -> usize {
        self.0.iter().map(|piece| if let Piece::List(items) = piece { items.len() } else { 0 }).sum()
    }

    /// As plain text, with a line for each item of a list.
    pub fn indented(&self) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::List(items) => {
                items.iter().map(|item| format!("\n- {}", item.indented().replace('\n', "\n  "))).collect::<String>()
                    + "\n"
            }
            Piece::Words(words) => words.clone(),
            _ => Text::from(piece.clone()).plain(),
        };
        self.0.iter().map(piece).collect::<String>().trim_end().into()
    }

    /// On one line, with code between backticks and each list in brackets.
    pub fn plain(&self) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::Words(words) | Piece::Strong(words) | Piece::Aside(words) | Piece::Link { words, .. } => {
                words.clone()
            }
            Piece::Code(code) => format!("`{code}`"),
            Piece::Badge(word) => (*word).into(),
            Piece::List(items) => format!(" [{}] ", Vec::from_iter(items.iter().map(Text::plain)).join("; ")),
        };
        self.0.iter().map(piece).collect::<String>().trim_end().into()
    }
}

impl From<Piece> for Text {
    fn from(piece: Piece) -> Text {
        Text(vec![piece])
    }
}

impl From<String> for Text {
    fn from(words: String) -> Text {
        if words.is_empty() { Text::default() } else { Piece::Words(words).into() }
    }
}

impl From<&str> for Text {
    fn from(words: &str) -> Text {
        words.to_string().into()
    }
}

impl<T: Into<Text>> From<Option<T>> for Text {
    fn from(text: Option<T>) -> Text {
        text.map_or_else(Text::default, Into::into)
    }
}

impl FromIterator<Text> for Text {
    fn from_iter<I: IntoIterator<Item = Text>>(texts: I) -> Text {
        let mut pieces: Vec<Piece> = Vec::new();
        for piece in texts.into_iter().flat_map(|text| text.0) {
            match (pieces.last_mut(), piece) {
                (Some(Piece::Words(before)), Piece::Words(words)) => *before += &words,
                (_, piece) => pieces.push(piece),
            }
        }
        Text(pieces)
    }
}
