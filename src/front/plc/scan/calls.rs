//! Calls of functions, blocks, actions and methods.

use super::Scan;
use super::statements::Context;
use super::values::{Scalar, Value};
use super::variables::{Frame, Place};
use crate::front::plc::tree::{Argument, Body, Expr, ExprKind, Name, Pou, PouKind, RESULT, Section, Statement};
use crate::front::terms::{and, choose};
use crate::front::{Read, fail};
use crate::logic::{Role, Span, Term};
use std::rc::Rc;

/// The order of the named inputs of the standard functions. Numbered ones stand where `IN` does.
const PARAMETERS: [&str; 6] = ["G", "K", "MN", "IN", "N", "MX"];

fn is_named(argument: &Argument, name: &str) -> bool {
    argument.name.as_ref().is_some_and(|own| own.is(name))
}

impl<'p> Scan<'p> {
    /// Does some work for a piece of code and an instance, unless it is already under way.
    pub(super) fn nested<C, T>(
        &mut self,
        code: *const C,
        frame: &Rc<Frame<'p>>,
        span: Span,
        work: impl FnOnce(&mut Scan<'p>) -> Read<T>,
    ) -> Read<T> {
        let key = (code.cast(), if frame.role.is_some() { Rc::as_ptr(frame).cast() } else { std::ptr::null() });
        if self.running.contains(&key) {
            return fail("unsupported", span, "this needs itself, and recursion cannot be read");
        }
        self.running.push(key);
        let result = work(self);
        self.running.pop();
        result
    }

    /// Runs the body of a POU, or one of its actions.
    pub(super) fn run_body(&mut self, frame: &Rc<Frame<'p>>, action: Option<usize>, span: Span) -> Read<()> {
        let body =
            action.map_or(&frame.pou.body, |action| &frame.pou.actions[action].1).as_ref().map_err(Clone::clone)?;
        self.ran.extend(action.filter(|_| self.top.as_ref().is_some_and(|top| Rc::ptr_eq(top, frame))));
        self.nested(std::ptr::from_ref(body), frame, span, |scan| match body {
            Body::Chart(chart) => scan.run_chart(frame, action, chart),
            _ => scan.run_code(&mut Context::new(frame), body),
        })
    }

    pub(super) fn run_pou(&mut self, frame: &Rc<Frame<'p>>) -> Read<()> {
        let mut levels = Vec::new();
        for variable in &frame.pou.variables {
            let is_scratch = variable.section == Section::Temporary
                || (frame.pou.kind == PouKind::Function && variable.section == Section::Local);
            if is_scratch && frame.role.is_some() {
                frame.bind(&variable.name.text, self.declare(frame, variable)?);
            } else if let (Some(rising), Some(Place::Cell(cell, Scalar::Bool))) =
                (variable.edge, frame.place(&variable.name.text))
            {
                let level = if rising { self.get(cell) } else { self.get(cell).negated() };
                let before = self.remember(frame, &format!("{}.before", variable.name.text), level, variable.name.span);
                levels.push((cell, self.get(cell)));
                self.set(cell, and(level, before.negated()));
            }
        }
        self.run_body(frame, None, frame.pou.name.span)?;
        levels.into_iter().for_each(|(cell, level)| self.set(cell, level));
        Ok(())
    }

    /// The value of a transition's body. One that has a name may set that name, as a function does.
    pub(super) fn transition_value(
        &mut self,
        at: &mut Context<'p>,
        name: Option<&Name>,
        body: &Body,
        span: Span,
    ) -> Read<Term> {
        if let (Body::Condition(expr), None) = (body, name) {
            return self.condition(at, expr);
        }
        let (frame, unset) = (at.frame.clone(), Term::variable("unset", crate::logic::Type::Bool, Role::Var));
        let cell = self.temporary(unset, false);
        let written = match body {
            Body::Text(statements) => statements.iter().collect(),
            Body::List(list) => list
                .iter()
                .filter_map(|each| {
                    if let crate::front::plc::tree::Instruction::Do(statement) = each { Some(statement) } else { None }
                })
                .collect(),
            _ => Vec::new(),
        };
        // An inline diagram names its result as it likes.
        let mut targets = written
            .into_iter()
            .filter_map(|statement| if let Statement::Assign(target, _) = statement { target.as_name() } else { None });
        let own = name
            .or_else(|| targets.rfind(|target| frame.place(&target.text).is_none()))
            .filter(|own| frame.place(&own.text).is_none());
        let mut inner = Context::new(&frame);
        inner.action = at.action;
        own.into_iter().for_each(|own| frame.bind(&own.text, Place::Cell(cell, Scalar::Bool)));
        self.nested(std::ptr::from_ref(body), &frame, span, |scan| scan.run_code(&mut inner, body))?;
        own.into_iter().for_each(|own| _ = frame.places.borrow_mut().shift_remove(&own.key()));
        match (self.get(cell), inner.wires.get(&RESULT)) {
            (result, _) if !crate::logic::variables([result]).contains(&unset) => Ok(result),
            (result, Some(last)) if result == unset => self.convert(last, &Scalar::Bool, span),
            _ => fail("type", span, "the body of this transition does not always give it a value"),
        }
    }

    /// `FB_init` runs before the first scan. It is accepted if it names none of the variables that are followed.
    pub(super) fn refuse_constructor(&mut self, frame: &Rc<Frame<'p>>) -> Read<()> {
        let Some(method) = frame.pou.methods.iter().find(|method| method.name.is("FB_init")) else { return Ok(()) };
        let code = self.file.text[method.name.span.start..].to_lowercase();
        let end = ["</method>", "end_method"].iter().filter_map(|end| code.find(end)).min().unwrap_or(code.len());
        let words: Vec<&str> =
            code[..end].split(|character: char| !character.is_alphanumeric() && character != '_').collect();
        let is_followed = |name: &&Name| !matches!(frame.place(&name.text), Some(Place::Opaque(_)));
        let variables = frame.pou.variables.iter().map(|variable| &variable.name).filter(is_followed);
        let parts =
            frame.pou.actions.iter().map(|action| &action.0).chain(frame.pou.methods.iter().map(|other| &other.name));
        match variables.chain(parts).find(|name| !name.is("FB_init") && words.contains(&&*name.key())) {
            Some(name) => {
                fail("unsupported", method.name.span, format!("an `FB_init` that uses `{}` cannot be read", name.text))
            }
            None => Ok(()),
        }
    }

    /// Whether a name that stands alone as a statement is an action or a program.
    pub(super) fn is_callable(&mut self, at: &mut Context<'p>, expr: &Expr) -> Read<bool> {
        Ok(match &*expr.0 {
            ExprKind::Name(name) => {
                at.frame.pou.action(&name.text).is_some()
                    || matches!(self.lookup(&at.frame, name)?, Some(Place::Instance(_)))
            }
            ExprKind::Field(whole, name)
                if whole
                    .as_name()
                    .map(|whole| self.lookup(&at.frame, whole))
                    .transpose()?
                    .is_none_or(|found| found.is_some()) =>
            {
                match self.target(at, whole)?.cases.first() {
                    Some((_, Place::Instance(frame))) => frame.pou.action(&name.text).is_some(),
                    _ => false,
                }
            }
            _ => false,
        })
    }

    pub(super) fn call(
        &mut self,
        at: &mut Context<'p>,
        callee: &Expr,
        arguments: &[Argument],
        span: Span,
    ) -> Read<Value> {
        let (control, own): (Vec<Argument>, Vec<Argument>) =
            arguments.iter().cloned().partition(|each| is_named(each, "EN") || is_named(each, "ENO"));
        let enabled = control
            .iter()
            .find(|each| !each.is_output)
            .map_or(Ok(Term::truth(true)), |each| self.condition(at, &each.value))?;
        let result = self.when(enabled, |scan| scan.dispatch(at, callee, &own, span))?;
        control
            .iter()
            .filter(|each| each.is_output)
            .try_for_each(|each| self.deliver(at, each, Value::truth(enabled)))?;
        Ok(match result {
            Some(Value::Of(term, ty)) => Value::Of(choose(enabled, term, ty.zero()), ty),
            Some(other) => other,
            None => Value::unknown(span, "this call is never enabled"),
        })
    }

    fn dispatch(&mut self, at: &mut Context<'p>, callee: &Expr, arguments: &[Argument], span: Span) -> Read<Value> {
        let home = at.frame.this.clone().unwrap_or_else(|| at.frame.clone());
        let has_part = |pou: &Pou, name: &Name| {
            pou.action(&name.text).is_some() || pou.methods.iter().any(|method| method.name.is(&name.text))
        };
        match &*callee.0 {
            ExprKind::Name(name) if has_part(home.pou, name) => {
                return self.call_part(at, &home, name, Some(arguments));
            }
            ExprKind::Name(name)
                if !matches!(self.lookup(&at.frame, name)?, Some(Place::Instance(_) | Place::Opaque(_))) =>
            {
                return self.call_function(at, name, arguments, span);
            }
            ExprKind::Field(whole, name) => {
                if let [(when, Place::Instance(frame))] = &self.target(at, whole)?.cases[..]
                    && has_part(frame.pou, name)
                {
                    let result = self.when(*when, |scan| scan.call_part(at, frame, name, Some(arguments)))?;
                    return Ok(result.unwrap_or(Value::List(Vec::new())));
                }
            }
            _ => {}
        }
        for (when, place) in self.target(at, callee)?.cases {
            match place {
                Place::Instance(frame) => {
                    self.when(when, |scan| scan.with_arguments(at, &frame, arguments, |scan| scan.run_pou(&frame)))?
                }
                Place::Opaque(why) => return self.call_unknown(at, arguments, &why, span),
                _ => {
                    return fail(
                        "type",
                        callee.1,
                        "only a function, an instance of a block or an action can be called",
                    );
                }
            };
        }
        Ok(Value::List(Vec::new()))
    }

    /// Calls an action or a method of an instance. With no list of arguments, those of a method are unknown.
    pub(super) fn call_part(
        &mut self,
        at: &mut Context<'p>,
        frame: &Rc<Frame<'p>>,
        name: &Name,
        arguments: Option<&[Argument]>,
    ) -> Read<Value> {
        match frame.pou.methods.iter().find(|method| method.name.is(&name.text)) {
            Some(method) => self.call_pou(at, Frame::of_call(method, Some(frame.clone())), arguments),
            None => {
                let run = |scan: &mut Scan<'p>| scan.run_body(frame, frame.pou.action(&name.text), name.span);
                self.with_arguments(at, frame, arguments.unwrap_or_default(), run).map(|()| Value::List(Vec::new()))
            }
        }
    }

    fn call_pou(&mut self, at: &mut Context<'p>, frame: Rc<Frame<'p>>, arguments: Option<&[Argument]>) -> Read<Value> {
        let name = &frame.pou.name;
        self.declare_all(&frame)?;
        for input in
            frame.pou.variables.iter().filter(|variable| arguments.is_none() && variable.section == Section::Input)
        {
            let unknown = Value::unknown(input.name.span, "other code gives this input");
            frame.place(&input.name.text).iter().try_for_each(|place| self.write(place, &unknown, name.span))?;
        }
        self.with_arguments(at, &frame, arguments.unwrap_or_default(), |scan| scan.run_pou(&frame))?;
        Ok(frame.place(&name.text).map_or(Value::List(Vec::new()), |result| self.read(&result, name.span)))
    }

    fn call_function(&mut self, at: &mut Context<'p>, name: &Name, arguments: &[Argument], span: Span) -> Read<Value> {
        match self.file.project.pous.iter().find(|pou| pou.name.is(&name.text)) {
            Some(pou) if pou.kind == PouKind::Function => {
                return self.call_pou(at, Frame::of_call(pou, None), Some(arguments));
            }
            Some(_) => {
                return fail(
                    "unsupported",
                    name.span,
                    format!("`{}` is no function; only an instance of it can be called", name.text),
                );
            }
            None => {}
        }
        let rank = |argument: &&Argument| {
            let name = argument.name.as_ref().map_or("IN".into(), |name| name.text.to_uppercase());
            let stem = name.trim_end_matches(|character: char| character.is_ascii_digit());
            (PARAMETERS.iter().position(|known| *known == stem), name[stem.len()..].parse::<u32>().ok())
        };
        let mut inputs: Vec<&Argument> = arguments.iter().filter(|argument| !argument.is_output).collect();
        if inputs.iter().all(|input| input.name.is_some()) {
            inputs.sort_by_key(rank);
        }
        let values = inputs.iter().map(|input| self.evaluate(at, &input.value)).collect::<Read<Vec<_>>>()?;
        match self.function(&name.text.to_uppercase(), &values, span)? {
            Some(value) => arguments
                .iter()
                .filter(|each| each.is_output)
                .try_for_each(|each| self.deliver(at, each, value.clone()))
                .map(|()| value),
            None => self.call_unknown(at, arguments, &format!("the function `{}` is not in the file", name.text), span),
        }
    }

    /// Code that is not there can give anything, and change any variable that it is given.
    fn call_unknown(&mut self, at: &mut Context<'p>, arguments: &[Argument], why: &str, span: Span) -> Read<Value> {
        self.warn_of_free_value(span, why);
        let unknown = Value::unknown(span, why);
        for argument in arguments {
            let is_variable =
                matches!(*argument.value.0, ExprKind::Name(_) | ExprKind::Field(..) | ExprKind::Index(..));
            if argument.is_output {
                self.deliver(at, argument, unknown.clone())?;
            } else if let (Value::Of(..) | Value::List(_), true) =
                (self.evaluate(at, &argument.value)?, is_variable && self.may_be_written(at, &argument.value))
            {
                self.assign(at, &argument.value, &unknown)?;
            }
        }
        Ok(unknown)
    }

    /// Whether the expression is a variable of the POU's own that is no input and no constant, or a part of one.
    fn may_be_written(&self, at: &Context<'p>, expr: &Expr) -> bool {
        match &*expr.0 {
            ExprKind::Field(whole, _)
                if whole
                    .as_name()
                    .is_some_and(|name| matches!(at.frame.place(&name.text), Some(Place::Instance(_)))) =>
            {
                false
            }
            ExprKind::Field(whole, _) | ExprKind::Index(whole, _) => self.may_be_written(at, whole),
            ExprKind::Name(name) => {
                let pous = [Some(at.frame.pou), at.frame.this.as_ref().map(|this| this.pou)].into_iter().flatten();
                let declared = pous
                    .flat_map(|pou| &pou.variables)
                    .chain(&self.file.project.globals)
                    .find(|variable| variable.name.is(&name.text));
                let is_input = |variable: &crate::front::plc::tree::Variable| {
                    variable.section == Section::Input
                        || variable.address.as_deref().is_some_and(|address| address.starts_with("%I"))
                };
                declared.is_some_and(|variable| !variable.constant && !is_input(variable))
            }
            _ => false,
        }
    }

    fn deliver(&mut self, at: &mut Context<'p>, output: &Argument, value: Value) -> Read<()> {
        let value = if output.negated {
            Value::truth(self.convert(&value, &Scalar::Bool, output.value.1)?.negated())
        } else {
            value
        };
        self.assign(at, &output.value, &value)
    }

    /// Gives a frame its inputs, does the work, and takes its outputs.
    fn with_arguments(
        &mut self,
        at: &mut Context<'p>,
        frame: &Rc<Frame<'p>>,
        arguments: &[Argument],
        work: impl FnOnce(&mut Scan<'p>) -> Read<()>,
    ) -> Read<()> {
        let mut positions =
            frame.pou.variables.iter().filter(|variable| matches!(variable.section, Section::Input | Section::InOut));
        let (instance, mut inputs, mut outputs) = (Place::Instance(frame.clone()), Vec::new(), Vec::new());
        for argument in arguments {
            let span = argument.value.1;
            let Some(name) = argument.name.as_ref().or_else(|| positions.next().map(|variable| &variable.name)) else {
                return fail("type", span, format!("`{}` takes fewer arguments", frame.pou.name.text));
            };
            let place = self.member(&instance, name)?;
            let is_shared = frame
                .pou
                .variables
                .iter()
                .any(|variable| variable.name.is(&name.text) && variable.section == Section::InOut);
            if argument.is_output {
                outputs.push((argument, name));
            } else if !is_shared {
                inputs.push((self.evaluate_for(at, &argument.value, &place)?, place, span));
            } else if let [(when, shared)] = &self.target(at, &argument.value)?.cases[..]
                && *when == Term::truth(true)
            {
                frame.bind(&name.text, shared.clone());
            } else {
                return fail(
                    "unsupported",
                    span,
                    "an element with an index that is not constant cannot be read as a `VAR_IN_OUT`",
                );
            }
        }
        inputs.iter().try_for_each(|(value, place, span)| self.write(place, value, *span))?;
        work(self)?;
        outputs.into_iter().try_for_each(|(output, name)| {
            let place = self.member(&instance, name)?;
            self.deliver(at, output, self.read(&place, output.value.1))
        })
    }
}
