//! Projects, POUs, variables and types.

use super::Parser;
use crate::front::plc::tree::{Body, Expr, Initial, Name, Pou, PouKind, Project, Section, TypeSpec, Variable};
use crate::front::words::Kind;
use crate::front::{Read, fail};

const SECTIONS: [(&str, Section); 8] = [
    ("VAR_INPUT", Section::Input),
    ("VAR_OUTPUT", Section::Output),
    ("VAR_IN_OUT", Section::InOut),
    ("VAR", Section::Local),
    ("VAR_TEMP", Section::Temporary),
    ("VAR_EXTERNAL", Section::External),
    ("VAR_STAT", Section::External),
    ("VAR_GLOBAL", Section::Global),
];

/// Whether `END_` before this word makes a keyword.
pub fn closes(word: &str) -> bool {
    let words =
        "IF CASE FOR WHILE REPEAT VAR TYPE STRUCT PROGRAM FUNCTION FUNCTION_BLOCK METHOD ACTION STEP TRANSITION";
    words.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

impl Parser<'_> {
    pub fn project(&mut self) -> Read<Project> {
        let mut project = Project::default();
        while !self.words.is_done() {
            if self.words.take("TYPE") {
                while !self.words.take("END_TYPE") {
                    project.types.extend(self.declaration(Section::Local, false)?);
                }
            } else if self.words.is("VAR_GLOBAL") {
                project.globals.extend(self.sections()?);
            } else if self.words.take("CONFIGURATION") {
                self.configuration(&mut project)?;
            } else {
                project.pous.push(self.pou()?);
            }
            self.words.take(";");
        }
        Ok(project)
    }

    /// Keeps the globals. Tasks and instances say where a POU runs, and each POU is checked for any place.
    fn configuration(&mut self, project: &mut Project) -> Read<()> {
        while !self.words.take("END_CONFIGURATION") {
            if self.words.is("VAR_GLOBAL") {
                project.globals.extend(self.sections()?);
            } else if self.words.is("VAR_CONFIG") {
                return fail(
                    "unsupported",
                    self.words.peek().span,
                    "`VAR_CONFIG` can change first values, and cannot be read",
                );
            } else if self.words.advance().kind == Kind::End {
                return self.words.expected("`END_CONFIGURATION`");
            }
        }
        Ok(())
    }

    /// The first line of a POU or a method, and its variables.
    pub fn heading(&mut self) -> Read<Pou> {
        let kinds =
            [("PROGRAM", PouKind::Program), ("FUNCTION_BLOCK", PouKind::Block), ("FUNCTION METHOD", PouKind::Function)];
        let Some((_, kind)) = kinds.into_iter().find(|kind| self.words.take(kind.0)) else {
            return self.words.expected("`PROGRAM`, `FUNCTION_BLOCK`, `FUNCTION`, `TYPE` or `CONFIGURATION`");
        };
        while self.words.take("PUBLIC PRIVATE PROTECTED INTERNAL FINAL ABSTRACT") {}
        let mut pou = Pou::new(self.name()?, kind);
        if self.words.is("EXTENDS") {
            return fail("unsupported", self.words.peek().span, "inheritance cannot be read");
        } else if self.words.take("IMPLEMENTS") {
            self.list(Parser::type_spec)?;
        }
        pou.returns = self.words.take(":").then(|| self.type_spec()).transpose()?;
        self.words.take(";");
        pou.variables = self.sections()?;
        Ok(pou)
    }

    fn pou(&mut self) -> Read<Pou> {
        let end = format!("END_{}", self.words.peek().text.to_uppercase());
        let (mut pou, mut has_body) = (self.heading()?, false);
        loop {
            let (start, span) = (self.words.at, self.words.peek().span);
            let body = if self.words.is("METHOD") {
                pou.methods.push(self.nested(Parser::pou)?);
                None
            } else if self.at_chart() {
                self.chart(&mut pou)?.map(Body::Chart)
            } else {
                Some(self.code()?)
            };
            match body {
                _ if self.words.at == start => return self.words.expect(&end).map(|()| pou),
                Some(_) if has_body => return fail("syntax", span, format!("`{}` has a body already", pou.name.text)),
                Some(body) => (pou.body, has_body) = (Ok(body), true),
                None => {}
            }
        }
    }

    fn sections(&mut self) -> Read<Vec<Variable>> {
        let mut variables = Vec::new();
        while let Some((_, section)) = SECTIONS.into_iter().find(|section| self.words.take(section.0)) {
            let mut constant = false;
            while self.words.is("CONSTANT RETAIN NON_RETAIN PERSISTENT") {
                constant |= self.words.advance().text.eq_ignore_ascii_case("CONSTANT");
            }
            while !self.words.take("END_VAR") {
                variables.extend(self.declaration(section, constant)?);
            }
            self.words.take(";");
        }
        Ok(variables)
    }

    /// `a, b AT %IX0.0 : T := value;`
    fn declaration(&mut self, section: Section, constant: bool) -> Read<Vec<Variable>> {
        let nameless = self.words.is("AT") && self.words.ahead(1).text.starts_with('%');
        let names = if nameless {
            vec![Name::new(self.words.ahead(1).text, self.words.ahead(1).span)]
        } else {
            self.list(Parser::name)?
        };
        let mut address = None;
        if self.words.take("AT") {
            if !self.words.peek().text.starts_with('%') {
                return self.words.expected("an address");
            }
            address = Some(self.words.advance().text.to_uppercase());
        }
        self.words.expect(":")?;
        let ty = self.type_spec()?;
        let edge = self.words.is("R_EDGE F_EDGE").then(|| self.words.advance().text.eq_ignore_ascii_case("R_EDGE"));
        let first = self.words.take(":=").then(|| self.initial()).transpose()?;
        if !self.words.take(";") && !matches!(ty, TypeSpec::Struct(_)) {
            return self.words.expected("`;`");
        }
        let variable = |name: Name| Variable {
            name,
            section,
            constant,
            ty: ty.clone(),
            first: first.clone(),
            address: address.clone(),
            edge,
        };
        Ok(names.into_iter().map(variable).collect())
    }

    fn range(&mut self) -> Read<(Expr, Expr)> {
        Ok((self.expression()?, self.words.expect("..").and_then(|()| self.expression())?))
    }

    fn type_spec(&mut self) -> Read<TypeSpec> {
        self.nested(|parser| {
            let words = &mut parser.words;
            if words.take("ARRAY") {
                words.expect("[")?;
                let ranges = parser.list(Parser::range)?;
                parser.words.expect("]").and_then(|()| parser.words.expect("OF"))?;
                Ok(TypeSpec::Array(ranges, Box::new(parser.type_spec()?)))
            } else if words.take("STRUCT") {
                let mut fields = Vec::new();
                while !parser.words.take("END_STRUCT") {
                    fields.extend(parser.declaration(Section::Local, false)?);
                }
                Ok(TypeSpec::Struct(fields))
            } else if words.take("(") {
                let values = parser.list(|parser| {
                    Ok((parser.name()?, parser.words.take(":=").then(|| parser.expression()).transpose()?))
                })?;
                parser.words.expect(")")?;
                parser.words.take("SINT INT DINT LINT USINT UINT UDINT ULINT BYTE WORD DWORD LWORD");
                Ok(TypeSpec::Enum(values))
            } else if words.is("REF_TO") || (words.is("POINTER REFERENCE") && words.is_ahead(1, "TO")) {
                let ty = if words.is("REFERENCE") { TypeSpec::Reference } else { TypeSpec::Pointer };
                words.advance();
                words.take("TO");
                parser.type_spec().map(|_| ty)
            } else if words.take("STRING WSTRING") {
                if words.take("[ (") {
                    parser.expression()?;
                    parser.words.take("] )");
                }
                Ok(TypeSpec::Opaque)
            } else {
                parser.named_type()
            }
        })
    }

    fn named_type(&mut self) -> Read<TypeSpec> {
        let mut name = self.name()?;
        // A library's name may stand before that of its type.
        while self.words.take(".") {
            name = self.name()?;
        }
        if !self.words.take("(") {
            return Ok(TypeSpec::Named(name));
        }
        let (low, high) = self.range()?;
        self.words.expect(")").map(|()| TypeSpec::Subrange(name, low, high))
    }

    pub fn initial(&mut self) -> Read<Initial> {
        let start = self.words.peek().span;
        if self.words.take("[") {
            let element = |parser: &mut Parser<'_>| match parser.words.peek().text.parse() {
                Ok(count) if parser.words.is_ahead(1, "(") => {
                    parser.words.at += 2;
                    let value = (!parser.words.is(")")).then(|| parser.nested(Parser::initial)).transpose()?;
                    parser.words.expect(")").map(|()| (count, value))
                }
                _ => Ok((1, Some(parser.nested(Parser::initial)?))),
            };
            let elements = self.list(element)?;
            self.words.expect("]").map(|()| Initial::Array(elements, start))
        } else if self.words.is_ahead(2, ":=") && self.words.take("(") {
            let fields = self.list(|parser| {
                Ok((parser.name()?, parser.words.expect(":=").and_then(|()| parser.nested(Parser::initial))?))
            })?;
            self.words.expect(")").map(|()| Initial::Fields(fields))
        } else {
            self.expression().map(Initial::Value)
        }
    }
}
