//! The top level of a file, and POUs with their parts. After an error the parser goes on at the next POU.

use super::Parser;
use crate::front::words::Kind;
use crate::front::{Read, fail};
use crate::logic::Span;
use crate::plc::formats::or_unread;
use crate::plc::tree::{Body, Global, Name, Pou, PouKind, Project, Scope, Section, TypeDeclaration};
use std::rc::Rc;

const POUS: &str = "PROGRAM FUNCTION_BLOCK FUNCTION INTERFACE";
const STARTS: &str = "PROGRAM FUNCTION_BLOCK FUNCTION INTERFACE TYPE CONFIGURATION NAMESPACE END_NAMESPACE";
const MODIFIERS: &str = "PUBLIC PRIVATE PROTECTED INTERNAL FINAL ABSTRACT OVERRIDE";

impl Parser<'_> {
    /// Up to the end of the text or of the namespace. `list` names the list of its globals.
    pub fn items(&mut self, scope: &Rc<Scope>, list: Option<&str>, project: &mut Project) {
        let (mut scope, known, qualified_only) =
            (scope.clone(), project.pous.len(), self.attributes().has("qualified_only"));
        while !(self.words.is_done() || (self.words.is("END_NAMESPACE") && self.namespaces > 0)) {
            let (first, start) = (self.words.at, self.words.peek().span);
            let result = match project.pous[known..].last_mut() {
                _ if self.words.is("USING") => self.using(&mut scope),
                _ if self.words.is("VAR_GLOBAL") => self.globals(&scope, list, qualified_only, project),
                // CODESYS writes the parts of a POU after its end.
                Some(last) if self.at_part() || self.words.is("ACTION") => {
                    self.parts(last, &mut true);
                    last.text.end = self.words.since(start).end;
                    Ok(())
                }
                _ => self.item(&scope, project),
            };
            if result.is_err() || self.words.at == first {
                self.words.at = first + 1;
                self.skip_to_next_item(&format!("END_{}", self.words.word(first).text));
            }
            or_unread(result, self.words.since(start), project);
            while self.words.take(";") {}
        }
    }

    fn skip_to_next_item(&mut self, end: &str) {
        let inside_a_configuration = end.eq_ignore_ascii_case("END_CONFIGURATION");
        while !self.words.is_done() && !self.words.take(end) {
            if self.words.is(STARTS) && self.words.peek().starts_line && !inside_a_configuration {
                return;
            }
            self.words.advance();
        }
    }

    fn item(&mut self, scope: &Rc<Scope>, project: &mut Project) -> Read<()> {
        let mut qualified_only = self.attributes().has("qualified_only");
        if self.words.take("TYPE") {
            while self.at_modifier() {
                self.words.advance();
            }
            while !self.words.take("END_TYPE") {
                qualified_only |= self.attributes().has("qualified_only");
                let declared = |variable| TypeDeclaration { variable, scope: scope.clone(), qualified_only };
                project.types.extend(self.declaration(Section::Local, true)?.into_iter().map(declared));
            }
        } else if self.words.is("VAR_CONFIG") {
            project.placements.extend(self.placements()?);
        } else if self.words.take("CONFIGURATION") {
            self.configuration(scope, project)?;
        } else if self.words.take("NAMESPACE") {
            self.words.take("INTERNAL");
            let inner = self.qualified_name()?.text.split('.').fold(scope.clone(), |outer, name| outer.inside(name));
            self.namespaces += 1;
            self.nested(|parser| {
                parser.items(&inner, None, project);
                Ok(())
            })?;
            self.namespaces -= 1;
            self.expect("END_NAMESPACE")?;
        } else if self.words.is(POUS) {
            let mut pou = self.pou(scope)?;
            let global = |variable| Global { variable, scope: scope.clone(), list: None, qualified_only: false };
            let own = pou.variables.extract_if(.., |variable| variable.section == Section::Global);
            project.globals.extend(own.map(global));
            project.pous.push(pou);
        } else {
            return self.expected("`PROGRAM`, `FUNCTION_BLOCK`, `FUNCTION`, `TYPE` or `CONFIGURATION`");
        }
        Ok(())
    }

    pub(super) fn globals(
        &mut self,
        scope: &Rc<Scope>,
        list: Option<&str>,
        qualified_only: bool,
        project: &mut Project,
    ) -> Read<()> {
        let global = |variable| Global { variable, scope: scope.clone(), list: list.map(String::from), qualified_only };
        project.globals.extend(self.section(Section::Global)?.into_iter().map(global));
        Ok(())
    }

    fn using(&mut self, scope: &mut Rc<Scope>) -> Read<()> {
        while self.words.take("USING") {
            let path = |name: Name| name.key().split('.').map(String::from).collect();
            Rc::make_mut(scope).using.extend(self.list(Parser::qualified_name)?.into_iter().map(path));
            self.words.take(";");
        }
        Ok(())
    }

    fn at_modifier(&self) -> bool {
        self.words.is(MODIFIERS) && self.words.ahead(1).kind == Kind::Name && !self.words.is_ahead(1, "EXTENDS AT")
    }

    pub(super) fn at_part(&self) -> bool {
        self.words.is("METHOD PROPERTY") && self.words.ahead(1).kind == Kind::Name
    }

    /// The kind and the name of a POU, a method or a property.
    fn title(&mut self, scope: &Rc<Scope>) -> Read<Pou> {
        let kinds = [
            ("PROGRAM", PouKind::Program),
            ("FUNCTION_BLOCK", PouKind::Block),
            ("INTERFACE", PouKind::Interface),
            ("FUNCTION METHOD", PouKind::Function),
            ("PROPERTY", PouKind::Getter),
        ];
        let (after_init, mut is_private) = (self.attributes().has("call_after_init"), false);
        let Some((_, kind)) = kinds.into_iter().find(|kind| self.words.take(kind.0)) else {
            return self.expected("`PROGRAM`, `FUNCTION_BLOCK` or `FUNCTION`");
        };
        while self.at_modifier() && !self.words.ahead(1).starts_line {
            is_private |= self.words.is("PRIVATE PROTECTED");
            self.words.advance();
        }
        Ok(Pou { is_private, after_init, ..Pou::new(self.name()?, kind, scope) })
    }

    fn declarations(&mut self, pou: &mut Pou) -> Read<()> {
        pou.returns = self.words.take(":").then(|| self.type_spec()).transpose()?;
        self.using(&mut pou.scope)?;
        if self.words.take("EXTENDS") {
            pou.extends = self.list(Parser::qualified_name)?;
        }
        // A call through an interface goes to whatever instance it refers to, so it does not matter who promises what.
        if self.words.take("IMPLEMENTS") {
            self.list(Parser::qualified_name)?;
        }
        self.words.take(";");
        self.using(&mut pou.scope)?;
        pou.after_init |= self.attributes().has("call_after_init");
        self.sections().map(|variables| pou.variables.extend(variables))
    }

    /// The first line of a POU, a method or a property, and its variables.
    pub fn heading(&mut self, scope: &Rc<Scope>) -> Read<Pou> {
        let mut pou = self.title(scope)?;
        self.declarations(&mut pou).map(|()| pou)
    }

    /// What one half of a property declares.
    pub fn accessor_heading(&mut self, accessor: &mut Pou) -> Read<()> {
        while self.words.is(MODIFIERS) && !self.words.is_ahead(1, ":= . ( [") {
            accessor.is_private |= self.words.is("PRIVATE PROTECTED");
            self.words.advance();
        }
        self.sections().map(|variables| accessor.variables.extend(variables))
    }

    fn pou(&mut self, scope: &Rc<Scope>) -> Read<Pou> {
        let (start, end) = (self.words.peek().span, format!("END_{}", self.words.peek().text.to_uppercase()));
        let mut pou = self.title(scope)?;
        self.defined.clear();
        pou.fault = self.declarations(&mut pou).err();
        if pou.fault.is_none() {
            self.parts(&mut pou, &mut false);
            pou.fault = pou
                .fault
                .take()
                .or_else(|| (!self.words.is(&end)).then(|| self.expected::<()>(&format!("`{end}`")))?.err());
        }
        self.skip_to_next_item(&end);
        pou.text = self.words.since(start);
        Ok(pou)
    }

    /// The body, the actions and the methods. A fault in them spoils the POU.
    fn parts(&mut self, pou: &mut Pou, has_body: &mut bool) {
        let outside = *has_body;
        loop {
            let (start, span) = (self.words.at, self.words.peek().span);
            let body = match () {
                () if self.at_part() => self.nested(|parser| parser.method(pou)).map(|()| None),
                () if self.at_chart() => self.chart(pou).map(|chart| chart.map(|chart| Body::Chart(chart.into()))),
                () if outside => return,
                () => self.code().map(Some),
            };
            match body {
                Err(error) => return pou.fault = Some(error),
                _ if self.words.at == start => return,
                Ok(Some(_)) if *has_body => return pou.fault = second_body(pou, span).err(),
                Ok(Some(body)) => (pou.body, *has_body) = (Ok(body), true),
                Ok(None) => {}
            }
        }
    }

    fn method(&mut self, owner: &mut Pou) -> Read<()> {
        if self.words.is("METHOD") {
            return self.pou(&owner.scope).map(|method| owner.methods.push(method));
        }
        let property = self.heading(&owner.scope)?;
        while !self.words.take("END_PROPERTY") {
            let (start, kinds) = (self.words.peek().span, [("GET", PouKind::Getter), ("SET", PouKind::Setter)]);
            let Some((word, kind)) = kinds.into_iter().find(|kind| self.words.take(kind.0)) else {
                return self.expected("`GET`, `SET` or `END_PROPERTY`");
            };
            let mut accessor = Pou::accessor(&property, kind);
            self.accessor_heading(&mut accessor)?;
            accessor.body = Ok(self.code()?);
            self.expect(&format!("END_{word}"))?;
            owner.methods.push(Pou { text: self.words.since(start), ..accessor });
        }
        Ok(())
    }
}

fn second_body(pou: &Pou, span: Span) -> Read<()> {
    fail("syntax", span, format!("`{}` has a body already", pou.name.text))
}
