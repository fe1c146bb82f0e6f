//! The module itself: its instance or its tasks, what other code can call, and what is around it.

use super::context::Context;
use super::index::Declared;
use super::names::Meaning;
use super::routines::{Part, Role, Work};
use super::writers::On;
use super::{ChartCells, Origin, Resolved, Resolver, Storage, key};
use crate::front::{Read, fail};
use crate::logic::{Set, Span};
use crate::plc::program::{Call, Field, Place, Root, RoutineId, Stmt, Usage, Visibility};
use crate::plc::project::{Subject, is_added};
use crate::plc::tree::{Configuration, Expr, Instance, Name, Pou, PouKind, Section, Task, TypeSpec};
use crate::syntax::Diagnostic;

pub struct Request<'p> {
    pub subject: Subject<'p>,
    /// What the script lists after `outside`, and the names that a parent wires.
    pub outside: &'p [Expr],
    pub wired: &'p [String],
    /// The words of the scripts, in small letters. A global that the code does not use is a signal only if it is one.
    pub mentioned: &'p Set<String>,
    /// There is no script, so what any program should meet is watched for.
    pub surveys: bool,
    pub is_warm: bool,
    pub is_folder: bool,
}

impl<'p> Resolver<'p> {
    /// Whether the module is made of this POU, or has it as a program of a task.
    pub(super) fn is_own(&self, pou: &Pou) -> bool {
        match self.request.subject {
            Subject::Pou(own) => key(own) == key(pou),
            Subject::Configuration(_) => pou.kind == PouKind::Program,
        }
    }

    pub(super) fn subject(mut self) -> Read<Resolved<'p>> {
        self.project.globals.iter().try_for_each(|global| self.global(global).map(drop))?;
        let (own, charts) = match self.request.subject {
            Subject::Pou(pou) => self.alone(pou).map(|(index, charts)| (Some(index), charts))?,
            Subject::Configuration(configuration) => (None, self.configuration(configuration)?),
        };
        self.resolve_all();
        let outside = self.other_code(own)?;
        self.declared_outside(own)?;
        self.resolve_all();
        self.find_overlaps();
        self.program.surroundings.nameable = self.nameable();
        let (routines, used) = self.used();
        let idle = self
            .starts
            .iter()
            .filter(|(index, _)| !used.contains(*index))
            .flat_map(|(_, starts)| starts.iter().copied());
        let outside = self.outside_closure(outside.into_iter().chain(idle).collect(), own);
        self.heed_outside(&outside, own.map(|index| self.program.cells_of(index)), &used);
        self.find_reach();
        self.conclude(&routines, used)?;
        Ok(Resolved { program: self.program, charts })
    }

    pub(super) fn program_of(&mut self, task: &Task, instance: &Instance) -> Read<Option<&'p Pou>> {
        let context = Context { scope: task.scope.clone(), ..Context::default() };
        match self.within(context, |resolver| resolver.declaration(&instance.program))? {
            Some(Declared::Pou(pou)) => Ok(Some(pou)),
            Some(_) => fail("type", instance.program.span, format!("`{}` is no program", instance.program.text)),
            None => Ok(None),
        }
    }

    /// The resource of some tasks, where they have the same and the project has others.
    fn resource_of(&self, tasks: &[&'p Task]) -> Option<std::rc::Rc<crate::plc::tree::Scope>> {
        let first = &tasks.first()?.scope;
        let has_others = self
            .project
            .globals
            .iter()
            .any(|global| !first.path.starts_with(&global.scope.path) && !is_added(&global.scope));
        (has_others && tasks.iter().all(|task| task.scope.path == first.path)).then(|| first.clone())
    }

    /// Runs the programs of a task.
    pub(super) fn task(&mut self, task: &'p Task) -> Read<()> {
        (self.at.scope, self.at.resource) = (task.scope.clone(), self.resource_of(&[task]));
        for instance in &task.programs {
            let callee = match self.program_of(task, instance)? {
                Some(pou) => self
                    .program_instance(pou, Some(instance))
                    .map(|index| self.static_place(index, instance.name.span))
                    .and_then(|place| self.variable(place))?,
                None => Meaning::Absent(self.absent(&instance.program, false)),
            };
            self.call_meaning(callee, &instance.arguments, instance.name.span)?;
        }
        Ok(())
    }

    fn configuration(&mut self, configuration: &'p Configuration) -> Read<Vec<ChartCells<'p>>> {
        let mut charts = Vec::new();
        for task in &configuration.tasks {
            let routine = self.routine(Work::Task(task));
            self.program.tasks.push((task.name.text.clone(), routine));
            for instance in &task.programs {
                let Some(pou) = self.program_of(task, instance)? else { continue };
                let index = self.program_instance(pou, Some(instance))?;
                if !self.program.shown.iter().any(|shown| shown.0 == index) {
                    self.program.shown.push((index, None));
                    charts.extend(self.charts_of(pou, index, &format!("{}.", instance.name.text))?);
                }
            }
        }
        Ok(charts)
    }

    fn charts_of(&mut self, pou: &'p Pou, index: usize, prefix: &str) -> Read<Vec<ChartCells<'p>>> {
        let Field { offset, ty, .. } = self.program.statics[index];
        self.refuse_faulty(ty)?;
        pou.unread_chart.clone().map_or(Ok(()), Err)?;
        self.within(Context { this: Some(ty), ..Context::default() }, |resolver| {
            resolver.chart_cells(pou, offset, prefix)
        })
    }

    /// The context of code that calls the module's POU.
    fn caller(&self, pou: &'p Pou) -> Context<'p> {
        let tasks = Vec::from_iter(self.instances_of(pou).into_iter().map(|each| each.0));
        Context { scope: pou.scope.clone(), resource: self.resource_of(&tasks), ..Context::default() }
    }

    /// One POU as the module. Gives the static that is its instance, or has its arguments.
    fn alone(&mut self, pou: &'p Pou) -> Read<(usize, Vec<ChartCells<'p>>)> {
        let span = pou.name.span;
        let index = match pou.kind {
            PouKind::Program => self.program_instance(pou, None)?,
            PouKind::Block => self.instance_type(pou).map(|ty| self.instance_static(&pou.name.text, ty, span))?,
            PouKind::Function => self.signature(pou, None).map(|ty| self.instance_static(&pou.name.text, ty, span))?,
            _ => return fail("usage", span, format!("`{}` is an interface, and has no code", pou.name.text)),
        };
        let charts = self.charts_of(pou, index, "")?;
        self.program.statics[index].usage = Usage::Input;
        self.program.shown.push((index, Some(String::new())));
        let binding = self.given(Context::default(), |resolver| resolver.bind_own_references(index))?;
        self.starts.entry(index).or_default().insert(0, binding);
        let scan = self.given(self.caller(pou), |resolver| {
            let place = resolver.static_place(index, span);
            resolver.emit_call(binding, Call { this: None, arguments: None, span });
            if pou.kind != PouKind::Function {
                return resolver
                    .variable(place)
                    .and_then(|instance| resolver.call_meaning(instance, &[], span))
                    .map(drop);
            }
            // A function has no memory.
            resolver.at.method = Some(pou);
            for (name, member) in resolver.infos[place.ty].members.clone().iter() {
                let Some(result) = resolver
                    .field(&place, name)
                    .filter(|_| member.variable.is_none_or(|own| own.section == Section::Output))
                else {
                    continue;
                };
                resolver.emit(Stmt::Clear(result.clone()));
                resolver.start(&result, member.variable)?;
            }
            let routine = resolver.routine(Work::Run(Part::Method(None, pou), None));
            Ok(resolver.emit_call(routine, Call { this: None, arguments: Some(place), span }))
        })?;
        self.program.tasks.push((String::new(), scan));
        Ok((index, charts))
    }

    /// What the caller passes by reference becomes a variable of the module, which the caller may write.
    fn bind_own_references(&mut self, index: usize) -> Read<()> {
        let whole = self.static_place(index, self.program.statics[index].span);
        for (name, member) in self.infos[whole.ty].members.clone().iter() {
            let (Some(variable), Some(cell)) = (member.variable, self.field(&whole, name)) else { continue };
            let (Origin::Reference(target), Section::Input | Section::InOut) =
                (self.infos[cell.ty].origin.clone(), variable.section)
            else {
                continue;
            };
            let ty = self.pointee(target, variable.name.span)?;
            self.refuse_faulty(ty)?;
            let own = self.add_static(Field {
                usage: Usage::Global,
                ..Field::new(&variable.name.text, variable.name.span, ty, Visibility::Named)
            });
            self.program.shown.push((own, None));
            self.program.surroundings.written.insert(self.program.cells_of(own));
            self.program.assumptions.insert(
                "each variable that it is given by reference is there, and is no other variable that it uses".into(),
            );
            let pointer = self.static_place(own, variable.name.span);
            let pointer = self.reference_to(pointer);
            self.store(&cell, pointer);
        }
        Ok(())
    }

    /// Whether the project may have several instances of a block.
    fn has_several(&self, block: &Pou) -> bool {
        fn count(spec: &TypeSpec, block: &Pou) -> usize {
            match spec {
                TypeSpec::Named(name) => usize::from(block.name.is(name.text.rsplit('.').next().unwrap_or_default())),
                TypeSpec::Array(_, element) => 2 * count(element, block).min(1),
                TypeSpec::Struct(fields, _) | TypeSpec::Union(fields) => {
                    2 * fields.iter().map(|field| count(&field.ty, block)).sum::<usize>().min(1)
                }
                _ => 0,
            }
        }
        let in_pou = |pou: &Pou| {
            let own = [pou]
                .into_iter()
                .chain(&pou.methods)
                .flat_map(|part| &part.variables)
                .filter(|each| !matches!(each.section, Section::InOut | Section::External));
            let is_once = pou.kind == PouKind::Program && self.instances_of(pou).len() <= 1;
            own.map(|each| count(&each.ty, block)).sum::<usize>() * if is_once { 1 } else { 2 }
                + 2 * pou.extends.iter().map(|base| count(&TypeSpec::Named(base.clone()), block)).sum::<usize>()
        };
        let globals = self.project.globals.iter().map(|global| count(&global.variable.ty, block));
        let types = self.project.types.iter().map(|declared| 2 * count(&declared.variable.ty, block));
        self.project.pous.iter().map(in_pou).chain(globals).chain(types).sum::<usize>() > 1
    }

    fn owner_of(&self, routine: RoutineId) -> Option<&'p Pou> {
        match self.jobs[routine].work {
            Work::Run(
                Part::Body(pou) | Part::Action(pou, _) | Part::Method(Some(pou), _) | Part::Method(None, pou),
                _,
            ) => Some(pou),
            _ => None,
        }
    }

    /// All that other code runs from these roots. A call of the module's own instance is a scan, or an entry.
    fn outside_closure(&self, roots: Vec<RoutineId>, own: Option<usize>) -> Set<RoutineId> {
        let (Subject::Pou(pou), Some(own)) = (self.request.subject, own) else {
            return self.closure(roots, |_, _| true);
        };
        let is_the_only = pou.kind == PouKind::Block && !self.has_several(pou);
        let is_of_its_type = |routine: RoutineId| matches!(self.jobs[routine].work, Work::Run(_, Some(ty)) if ty == self.program.statics[own].ty);
        self.closure(roots, |routine, on| {
            *on != On::Static(self.program.cells_of(own)) && !(is_the_only && is_of_its_type(routine))
        })
    }

    /// Asks for the code outside the module, and for the entries. Gives the routines from which that code runs.
    fn other_code(&mut self, own: Option<usize>) -> Read<Vec<RoutineId>> {
        let inside = self.closure(self.program.tasks.iter().map(|task| task.1), |_, _| true);
        let reached = Set::from_iter(inside.iter().filter_map(|&routine| self.owner_of(routine)).map(key));
        let (Subject::Pou(pou), Some(own)) = (self.request.subject, own) else {
            let idle = self.project.pous.iter().filter(|pou| {
                pou.kind == PouKind::Program
                    && !reached.contains(&key(*pou))
                    && !is_added(&pou.scope)
                    && self.request.surveys
            });
            let is_its = |pou: &&Pou| self.instances_of(pou).is_empty();
            let warning = |pou: &Pou| {
                Diagnostic::warning(
                    "never-runs",
                    pou.name.span,
                    format!("no task runs the program `{}`", pou.name.text),
                )
            };
            let warnings = Vec::from_iter(idle.filter(is_its).map(warning));
            self.program.warnings.extend(warnings);
            return Ok(Vec::new());
        };
        let tasks = Vec::from_iter(self.project.configurations.iter().flat_map(|configuration| &configuration.tasks));
        let mut roots = Vec::from_iter(tasks.iter().map(|task| self.routine(Work::Task(task))));
        self.resolve_all();
        // The tasks show all that runs, unless the sources are a part of a project, or some of that is not understood.
        let is_read = |routine: &RoutineId| self.program.routines[*routine].body.is_ok();
        let is_known =
            self.project.is_whole && !tasks.is_empty() && self.closure(roots.clone(), |_, _| true).iter().all(is_read);
        for other in self
            .project
            .pous
            .iter()
            .filter(|other| !is_known && !reached.contains(&key(*other)) && !is_added(&other.scope))
        {
            let ty = match other.kind {
                PouKind::Function => Ok(None),
                PouKind::Program => {
                    self.program_instance(other, None).map(|index| Some(self.program.statics[index].ty))
                }
                _ => self.instance_type(other).map(Some),
            };
            match ty {
                Ok(None) => roots.push(self.routine(Work::Run(Part::Method(None, other), None))),
                Ok(Some(ty)) if self.ancestry_of(ty).is_some() => {
                    let parts =
                        Vec::from_iter(self.parts_of(ty).into_iter().map(|part| part.2).chain([Part::Body(other)]));
                    roots.extend(parts.into_iter().map(|part| self.routine(Work::Run(part, Some(ty)))));
                    if let Some(&index) = self.statics.get(&key(other)) {
                        self.program.surroundings.written.insert(self.program.cells_of(index));
                    }
                }
                _ => {}
            }
        }
        if pou.kind == PouKind::Block && self.has_several(pou) {
            roots.extend(
                self.program
                    .tasks
                    .iter()
                    .flat_map(|task| &self.effects[task.1].calls)
                    .filter(|call| call.1 != On::Other)
                    .map(|call| call.0),
            );
        }
        self.resolve_all();
        if tasks.len() > 1 {
            self.program.assumptions.insert("no other task interrupts a scan".into());
        }
        let cells = On::Static(self.program.cells_of(own));
        let calls = self
            .outside_closure(roots.clone(), Some(own))
            .into_iter()
            .flat_map(|routine| self.effects[routine].calls.clone());
        let called =
            Set::from_iter(calls.filter(|call| call.1 == cells || pou.kind == PouKind::Block).map(|call| call.0));
        self.entries(pou, own, &inside, &called)?;
        if pou.kind == PouKind::Block && self.has_several(pou) {
            roots.extend(self.program.entries.iter().flat_map(|entry| &self.effects[entry.1].calls).map(|call| call.0));
        }
        Ok(roots)
    }

    /// Whoever holds a block can call its methods. Of a program, those are called that the sources call, if they are whole.
    fn entries(&mut self, pou: &'p Pou, own: usize, inside: &Set<RoutineId>, called: &Set<RoutineId>) -> Read<()> {
        let Field { ty, offset, .. } = self.program.statics[own];
        for member in self.infos[ty].members.clone().values().filter(|member| {
            pou.kind == PouKind::Block
                && member.variable.is_some_and(|own| own.section != Section::Input && self.poked.contains(&key(own)))
        }) {
            if let (Storage::Field(at), Some(record)) = (member.storage, self.program.record(ty)) {
                let cells = self.program.cells(offset + record.fields[at].offset, record.fields[at].ty);
                self.program.surroundings.written.insert(cells);
            }
        }
        for (name, role, part) in self.parts_of(ty) {
            let is_among = |routines: &Set<RoutineId>| {
                routines.iter().any(|&routine| matches!((&self.jobs[routine].work, part), (Work::Run(a, Some(its)), b) if *its == ty && a.key() == b.key()))
            };
            let is_open = match part {
                Part::Method(_, method) => {
                    !method.is_private
                        && !method.name.key().starts_with("fb_")
                        && (pou.kind == PouKind::Block || !self.project.is_whole)
                }
                Part::Action(owner, _) if is_a_steps(owner, name) => false,
                _ => {
                    pou.kind == PouKind::Block
                        || (!self.project.is_whole && !is_among(inside) && self.project.pous.len() == 1)
                }
            };
            if is_open || is_among(called) {
                let label = Name::new(&format!("{}{}", ["", "get_", ""][role as usize], name.text), name.span);
                let routine = self.given(self.caller(pou), |resolver| resolver.entry(own, part, role, &label))?;
                self.program.entries.push((label, routine));
            }
        }
        Ok(())
    }

    fn entry(&mut self, own: usize, part: Part<'p>, role: Role, name: &Name) -> Read<()> {
        let (instance, span) = (self.static_place(own, name.span), name.span);
        let routine = self.routine(Work::Run(part, Some(instance.ty)));
        let Part::Method(owner, method) = part else {
            return Ok(self.emit_call(routine, Call { this: Some(instance), arguments: None, span }));
        };
        let record = self.signature(method, owner).map(|ty| self.local(ty, span))?;
        self.start(&record, None)?;
        for input in
            method.variables.iter().filter(|variable| matches!(variable.section, Section::Input | Section::InOut))
        {
            let Some(mut place) = self.field(&record, &input.name.text) else { continue };
            if let Origin::Reference(target) = self.infos[place.ty].origin {
                let target = self.pointee(target, span).map(|ty| self.local(ty, span))?;
                let pointer = self.reference_to(target.clone());
                self.store(&std::mem::replace(&mut place, target), pointer);
            }
            self.emit(Stmt::Supply(
                place,
                if role == Role::Set { name.text.clone() } else { format!("{}.{}", name.text, input.name.text) },
            ));
        }
        self.emit_call(routine, Call { this: Some(instance), arguments: Some(record.clone()), span });
        // The caller may keep the pointers that it gets, and write through them.
        let results = self.program.record(record.ty).map(|own| own.fields.clone()).unwrap_or_default();
        for result in results.iter().filter(|field| field.usage == Usage::Output) {
            let place = record.part(result.offset, result.ty);
            if self.program.types[result.ty].has_pointers {
                let handed = vec![crate::plc::program::Node::Address(place, false).into()];
                self.emit(Stmt::Missing {
                    handed,
                    called: false,
                    base_of: None,
                    free: super::context::free(span, format!("whoever calls `{}` gets a pointer", name.text)),
                });
            }
        }
        Ok(())
    }

    /// The context in which a script's names are looked up.
    fn script_context(&self, own: Option<usize>) -> Context<'p> {
        let (Subject::Pou(pou), Some(ty)) = (self.request.subject, own.map(|own| self.program.statics[own].ty)) else {
            return Context::default();
        };
        match pou.kind {
            PouKind::Function => Context { method: Some(pou), arguments: Some(ty), ..self.caller(pou) },
            _ => Context { pou: Some(pou), this: Some(ty), ..self.caller(pou) },
        }
    }

    /// The cells that a script means by an expression. `None` if it is the name of missing code.
    fn cells_meant(&mut self, expr: &Expr, own: Option<usize>) -> Read<Option<Vec<std::ops::Range<usize>>>> {
        let start = own.map_or(0, |own| self.program.statics[own].offset);
        let is_reference = |name: &Name| {
            self.program
                .shown
                .iter()
                .map(|shown| shown.0)
                .find(|&index| Some(index) != own && own.is_some() && name.is(&self.program.statics[index].name))
        };
        if let Some(index) = expr.as_name().and_then(is_reference) {
            return Ok(Some(vec![self.program.cells_of(index)]));
        }
        match self.within(self.script_context(own), |resolver| resolver.meaning(expr))? {
            Meaning::Variable(variable) if !variable.is_writable && variable.crossed.is_empty() => {
                fail("usage", expr.1, "this is a constant, so nothing can overwrite it")
            }
            Meaning::Variable(variable) if matches!(self.infos[variable.place.ty].origin, Origin::Missing) => fail(
                "usage",
                expr.1,
                format!("to trust a missing block, name its type: `outside {};`", self.infos[variable.place.ty].name),
            ),
            Meaning::Variable(variable) => match variable.place {
                Place { root: Root::Static(address), offset, ty, ref indices, .. } if indices.is_empty() => {
                    Ok(Some(vec![self.program.cells(address + offset, ty)]))
                }
                Place { root: Root::This | Root::Arguments, offset, ty, ref indices, .. } if indices.is_empty() => {
                    Ok(Some(vec![self.program.cells(start + offset, ty)]))
                }
                _ => fail(
                    "usage",
                    expr.1,
                    "name the variable itself, with no reference on the way and no index outside its array",
                ),
            },
            Meaning::List(list) => {
                let globals = self
                    .project
                    .globals
                    .iter()
                    .filter(|global| global.list.as_ref().is_some_and(|own| own.to_lowercase() == list));
                Ok(Some(
                    globals
                        .filter_map(|global| self.statics.get(&key(&global.variable)))
                        .map(|&index| self.program.cells_of(index))
                        .collect(),
                ))
            }
            Meaning::Absent(_) => Ok(None),
            _ => fail("usage", expr.1, "`outside` takes a variable, or a function or a block that has no source"),
        }
    }

    fn declared_outside(&mut self, own: Option<usize>) -> Read<()> {
        for expr in self.request.outside {
            let is_trusted = expr.path().is_some_and(|path| self.trusted.contains(&path.to_lowercase()));
            match self.cells_meant(expr, own) {
                Ok(Some(cells)) => self.program.surroundings.written.extend(cells),
                _ if is_trusted => {
                    let name = expr.path().unwrap_or_default();
                    self.program
                        .assumptions
                        .insert(format!("`{name}` changes only its results, and any result can really occur"));
                }
                Ok(None) => {
                    return fail(
                        "unknown-name",
                        expr.1,
                        "the program has no such variable, and calls no missing code of this name",
                    );
                }
                Err(error) => return Err(error),
            }
        }
        for name in self.request.wired {
            let cells =
                self.cells_meant(&Expr::name(Name::new(name, Span::default())), own).ok().flatten().unwrap_or_default();
            let is_global = |cells: &std::ops::Range<usize>| Some(self.program.static_at(cells.start)) != own;
            let cells = Vec::from_iter(cells.into_iter().filter(is_global));
            self.program.surroundings.written.extend(cells);
        }
        Ok(())
    }

    /// The routines of the module with those that start it, and the statics that they or the scripts name.
    fn used(&self) -> (Set<RoutineId>, Set<usize>) {
        let is_mentioned = |name: &str| {
            name.rsplit('.').next().is_some_and(|last| self.request.mentioned.contains(&last.to_lowercase()))
        };
        let is_sound = |index: &usize| self.refuse_faulty(self.program.statics[*index].ty).is_ok();
        let globals = self
            .project
            .globals
            .iter()
            .filter(|global| is_mentioned(&global.variable.name.text))
            .filter_map(|global| self.statics.get(&key(&global.variable)));
        let mut used =
            Set::from_iter(self.program.shown.iter().map(|shown| shown.0).chain(globals.copied().filter(is_sound)));
        let mut roots = Set::from_iter(
            self.program.tasks.iter().map(|task| task.1).chain(self.program.entries.iter().map(|entry| entry.1)),
        );
        loop {
            let known = used.len();
            let located = used
                .iter()
                .filter_map(|&index| self.program.record(self.program.statics[index].ty))
                .flat_map(|record| &record.located);
            used.extend(Vec::from_iter(located.map(|each| each.1)));
            roots.extend(used.iter().filter_map(|index| self.starts.get(index)).flatten());
            roots = self.closure(roots, |_, _| true);
            used.extend(roots.iter().flat_map(|&routine| &self.effects[routine].touched));
            if used.len() == known {
                return (roots, used);
            }
        }
    }

    /// Makes the routine that gives the first values, and gathers what there is to say of the module's code.
    fn conclude(&mut self, routines: &Set<RoutineId>, mut used: Set<usize>) -> Read<()> {
        for &routine in routines {
            let effects = &self.effects[routine];
            self.program.assumptions.extend(effects.assumptions.iter().cloned());
            self.program.missing.extend(effects.missing.iter().cloned());
            self.program.warnings.extend(effects.warnings.iter().cloned());
        }
        let scanning = self.closure(self.program.tasks.iter().map(|task| task.1), |_, _| true);
        self.program
            .surroundings
            .stored
            .extend(scanning.iter().flat_map(|&routine| self.effects[routine].stored.iter().cloned()));
        let mut shown = Set::from_iter(self.program.shown.iter().map(|shown| shown.0));
        self.program.shown.extend(used.iter().filter(|index| shown.insert(**index)).map(|&index| (index, None)));
        self.check_placements()?;
        used.sort_by_key(|&index| (!self.program.statics[index].constant, index));
        let starts = Vec::from_iter(used.iter().filter_map(|index| self.starts.get(index)).flatten().copied());
        self.program.startup = self.given(Context::default(), |resolver| {
            starts.into_iter().for_each(|start| {
                resolver.emit(Stmt::Call(start, Call { this: None, arguments: None, span: Span::default() }))
            });
            Ok(())
        })?;
        Ok(())
    }

    /// `VAR_CONFIG` may place a variable where no other lies. It may not change a first value.
    fn check_placements(&self) -> Read<()> {
        let mut seen = Set::default();
        for placement in &self.project.placements {
            let address = placement
                .address
                .as_ref()
                .filter(|address| !address.starts_with("%I"))
                .map(|address| address.replacen('X', "", 1));
            let is_shared = |address: &String| {
                self.located.keys().any(|other| other.get(..2) == address.get(..2)) || !seen.insert(address.clone())
            };
            if placement.first.is_some() || address.as_ref().is_some_and(is_shared) {
                return fail(
                    "unsupported",
                    placement.name.span,
                    "a `VAR_CONFIG` that gives a first value, or an address that others may share, cannot be read",
                );
            }
        }
        Ok(())
    }
}

/// Whether a step of one of the POU's charts runs this action.
fn is_a_steps(pou: &Pou, action: &Name) -> bool {
    let is_it = |expr: &Expr| expr.as_name().is_some_and(|name| name.is(&action.text));
    let mut steps = pou.charts().into_iter().flat_map(|chart| &chart.1.steps);
    steps.any(|step| {
        step.associations
            .iter()
            .map(|each| &each.action)
            .chain([&step.entry, &step.main, &step.exit].into_iter().flatten())
            .any(is_it)
    })
}
