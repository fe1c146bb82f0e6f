//! The text of an SMV file as a tree.

use crate::front::words::{Kind, Scanned, Word, Words, run_of, sign};
use crate::front::{Read, fail};
use crate::logic::{Map, Span};

/// An operator, by its spelling, on operands. A name or a number has none.
pub struct Expr<'a> {
    pub head: Word<'a>,
    pub operands: Vec<Expr<'a>>,
    pub span: Span,
}

pub enum Type<'a> {
    Boolean,
    /// A set of constants, or a range.
    Values(Expr<'a>),
    Array(Expr<'a>, Box<Type<'a>>),
    Instance {
        module: Word<'a>,
        arguments: Vec<Expr<'a>>,
        is_process: bool,
    },
}

pub enum Item<'a> {
    /// With the word of its section.
    Variable(&'a str, Word<'a>, Type<'a>),
    Define(Expr<'a>, Expr<'a>),
    /// The target may be `init(x)` or `next(x)`.
    Assign(Expr<'a>, Expr<'a>),
    /// A constraint, a fairness condition or a specification, with its name.
    Formula(Word<'a>, Option<Word<'a>>, Expr<'a>),
    Constant(Word<'a>),
    Includes(Word<'a>),
}

pub struct Module<'a> {
    pub formals: Vec<Word<'a>>,
    pub items: Vec<Item<'a>>,
}

const FORMULAS: &str = "INIT TRANS INVAR FAIRNESS JUSTICE COMPASSION SPEC CTLSPEC LTLSPEC INVARSPEC";
const SECTIONS: &str = "MODULE VAR IVAR FROZENVAR DEFINE ASSIGN CONSTANTS ISA COMPUTE PSLSPEC MIRROR PRED";
const TEMPORAL: &str = "X G F Y Z H O EX EG EF AX AG AF EBF EBG ABF ABG";
/// Loosest first.
const LEVELS: [&str; 13] =
    ["->", "<->", "?", "| xor xnor", "&", "U V S T", "", "= != < <= > >=", "in", "union", "..", "+ -", "* / mod"];
const TEMPORAL_LEVEL: usize = 6;

fn scan(text: &str) -> Scanned {
    match text.as_bytes() {
        [b'-', b'-', ..] => Ok((None, run_of(text, |character| character != '\n'))),
        [b'/', b'-', b'-', ..] => {
            text[3..].find("--/").map(|end| (None, end + 6)).ok_or("this comment is never closed")
        }
        [b'#', ..] => Err("directives for a preprocessor are not read: run `cpp` on the file first"),
        [b'0'..=b'9', ..] => {
            Ok((Some(Kind::Number), run_of(text, |character| character.is_ascii_alphanumeric() || character == '_')))
        }
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {
            let length = run_of(text, |character| character.is_ascii_alphanumeric() || "_$#-".contains(character));
            let is_cut = |&at: &usize| text[at..].starts_with("--") || text[at..].starts_with("->");
            Ok((Some(Kind::Name), (0..length).find(is_cut).unwrap_or(length)))
        }
        _ => sign(text, "<-> -> := .. != <= >= ( ) [ ] { } ; : , . ! & | = < > + - * / ?"),
    }
}

struct Parser<'a> {
    words: Words<'a>,
    /// In CTL, `U` belongs to the brackets of `A [p U q]`.
    in_ctl: bool,
}

pub fn parse<'a>(file: usize, text: &'a str) -> Read<Map<&'a str, Module<'a>>> {
    let mut parser =
        Parser { words: Words::new(text, false, scan, &|start, end| Span { file, start, end })?, in_ctl: false };
    let mut modules = Map::default();
    parser.words.deepest *= 2;
    while !parser.words.is_done() {
        parser.words.expect("MODULE")?;
        let name = parser.name()?;
        let mut module = Module { formals: parser.in_parentheses(Parser::name)?, items: Vec::new() };
        while !parser.words.is("MODULE") && !parser.words.is_done() {
            parser.section(&mut module.items)?;
        }
        if modules.insert(name.text, module).is_some() {
            return fail("duplicate", name.span, format!("the module `{}` is declared twice", name.text));
        }
    }
    Ok(modules)
}

impl<'a> Parser<'a> {
    fn is_at_section(&self) -> bool {
        self.words.is(FORMULAS) || self.words.is(SECTIONS) || self.words.is_done()
    }

    fn name(&mut self) -> Read<Word<'a>> {
        if self.words.peek().kind == Kind::Name && !self.is_at_section() {
            Ok(self.words.advance())
        } else {
            self.words.expected("a name")
        }
    }

    fn list<T>(&mut self, end: &str, element: fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        let mut list = Vec::new();
        while !self.words.is(end) && (list.is_empty() || self.words.take(",")) {
            list.push(element(self)?);
        }
        self.words.expect(end).map(|()| list)
    }

    fn in_parentheses<T>(&mut self, element: fn(&mut Self) -> Read<T>) -> Read<Vec<T>> {
        if self.words.take("(") { self.list(")", element) } else { Ok(Vec::new()) }
    }

    fn section(&mut self, items: &mut Vec<Item<'a>>) -> Read<()> {
        if !self.is_at_section() {
            return self.words.expected("a section such as `VAR`, `ASSIGN` or `SPEC`");
        }
        let (is_formula, word) = (self.words.is(FORMULAS), self.words.advance());
        self.in_ctl = matches!(word.text, "SPEC" | "CTLSPEC");
        match word.text {
            "COMPASSION" => {
                let operands = self.in_parentheses(Parser::expr)?;
                items.push(Item::Formula(word, None, self.node(word, operands)));
            }
            _ if is_formula => {
                let name =
                    if self.words.take("NAME") { Some((self.name()?, self.words.expect(":=")?).0) } else { None };
                items.push(Item::Formula(word, name, self.expr()?));
            }
            "CONSTANTS" => items.extend(self.list(";", Parser::name)?.into_iter().map(Item::Constant)),
            "ISA" => items.push(Item::Includes(self.name()?)),
            "VAR" | "IVAR" | "FROZENVAR" | "DEFINE" | "ASSIGN" => {
                while !self.is_at_section() {
                    items.push(match word.text {
                        "DEFINE" => Item::Define((self.postfix()?, self.words.expect(":=")?).0, self.expr()?),
                        "ASSIGN" => Item::Assign((self.postfix()?, self.words.expect(":=")?).0, self.expr()?),
                        section => Item::Variable(section, (self.name()?, self.words.expect(":")?).0, self.ty()?),
                    });
                    self.words.expect(";")?;
                }
            }
            other => return fail("unsupported", word.span, format!("`{other}` is not read")),
        }
        while self.words.take(";") {}
        Ok(())
    }

    fn ty(&mut self) -> Read<Type<'a>> {
        let (outer, word) = (self.words.descend()?, self.words.peek());
        let is_named = word.kind == Kind::Name && self.words.is_ahead(1, "( ;");
        let ty = match word.text {
            "word" | "unsigned" | "signed" | "integer" | "real" => {
                return fail("unsupported", word.span, format!("the type `{}` is not read: use a range", word.text));
            }
            _ if self.words.take("boolean") => Type::Boolean,
            _ if self.words.take("array") => {
                Type::Array((self.expr()?, self.words.expect("of")?).0, Box::new(self.ty()?))
            }
            _ if self.words.take("process") || is_named => Type::Instance {
                module: self.name()?,
                arguments: self.in_parentheses(Parser::expr)?,
                is_process: word.text == "process",
            },
            _ => Type::Values(self.expr()?),
        };
        self.words.rise_to(outer);
        Ok(ty)
    }

    fn node(&self, head: Word<'a>, operands: Vec<Expr<'a>>) -> Expr<'a> {
        let start = operands.first().map_or(head.span, |first| first.span.min(head.span));
        Expr { head, operands, span: self.words.since(start) }
    }

    fn expr(&mut self) -> Read<Expr<'a>> {
        self.at_level(0)
    }

    fn at_level(&mut self, least: usize) -> Read<Expr<'a>> {
        let outer = self.words.descend()?;
        let (mut left, mut length) = (self.prefixed()?, 0);
        while let Some(level) =
            (least..LEVELS.len()).find(|&level| self.words.is(LEVELS[level]) && !self.words.is_done())
        {
            if self.in_ctl && level == TEMPORAL_LEVEL - 1 {
                break;
            }
            // Each operator after the first puts what stands before it one level deeper.
            length += 1;
            if length > 1 {
                self.words.descend()?;
            }
            let (head, mut operands) = (self.words.advance(), vec![left]);
            if head.text == "?" {
                operands.push((self.expr()?, self.words.expect(":")?).0);
            }
            operands.push(self.at_level(level + usize::from(!matches!(head.text, "->" | "?")))?);
            left = self.node(head, operands);
        }
        self.words.rise_to(outer);
        Ok(left)
    }

    fn prefixed(&mut self) -> Read<Expr<'a>> {
        if !self.words.is(TEMPORAL) && !self.words.is("! -") {
            return self.postfix();
        }
        let (level, head) = (if self.words.is(TEMPORAL) { TEMPORAL_LEVEL } else { LEVELS.len() }, self.words.advance());
        // The two bounds of an operator come after its formula in the tree.
        let bounds = match head.text.len() {
            3 => self.at_level(LEVELS.len() - 3)?.operands,
            _ if level == TEMPORAL_LEVEL && self.words.take("[") => self.list("]", Parser::expr)?,
            _ => Vec::new(),
        };
        let operand = self.at_level(level)?;
        Ok(self.node(head, [operand].into_iter().chain(bounds).collect()))
    }

    fn postfix(&mut self) -> Read<Expr<'a>> {
        let (mut left, outer) = (self.primary()?, self.words.descend()?);
        while self.words.is(". [") {
            self.words.descend()?;
            let head = self.words.advance();
            let right = if head.text == "." {
                self.name().map(|name| self.node(name, Vec::new()))?
            } else {
                (self.expr()?, self.words.expect("]")?).0
            };
            left = self.node(head, vec![left, right]);
        }
        self.words.rise_to(outer);
        Ok(left)
    }

    fn primary(&mut self) -> Read<Expr<'a>> {
        let head = self.words.peek();
        if self.is_at_section() || (head.kind == Kind::Sign && !self.words.is("( {")) || self.words.is("esac") {
            return self.words.expected("an expression");
        }
        let mut operands = Vec::new();
        match self.words.advance().text {
            "(" => return Ok((self.expr()?, self.words.expect(")")?).0),
            "{" if self.words.is("}") => return self.words.expected("an expression"),
            "{" => operands = self.list("}", Parser::expr)?,
            "A" | "E" if self.in_ctl && self.words.take("[") => {
                operands = vec![(self.expr()?, self.words.expect("U")?).0, (self.expr()?, self.words.expect("]")?).0];
            }
            "case" => {
                while operands.is_empty() || !self.words.take("esac") {
                    operands
                        .extend([(self.expr()?, self.words.expect(":")?).0, (self.expr()?, self.words.expect(";")?).0]);
                }
            }
            _ if head.kind == Kind::Name => operands = self.in_parentheses(Parser::expr)?,
            _ => {}
        }
        Ok(self.node(head, operands))
    }
}
