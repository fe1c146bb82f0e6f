//! Configurations: their resources, tasks and instances of programs.

use super::Parser;
use crate::front::{Read, fail, unknown};
use crate::plc::tree::{Configuration, Instance, Name, Project, Scope, Section, Task, Variable};
use std::rc::Rc;

impl Parser<'_> {
    /// After `CONFIGURATION`.
    pub(super) fn configuration(&mut self, outer: &Rc<Scope>, project: &mut Project) -> Read<()> {
        let name = self.name()?;
        let tasks = self.resource(&outer.inside(&format!("#{}", name.text)), "END_CONFIGURATION", project)?;
        project.configurations.push(Configuration { name, tasks });
        Ok(())
    }

    /// A configuration with one resource need not name it, so the two hold the same things.
    fn resource(&mut self, scope: &Rc<Scope>, end: &str, project: &mut Project) -> Read<Vec<Task>> {
        let (mut tasks, mut of_resources): (Vec<Task>, Vec<Task>) = Default::default();
        while !self.words.take(end) {
            if self.words.is("VAR_GLOBAL") {
                self.globals(scope, None, false, project)?;
            } else if self.words.is("VAR_CONFIG") {
                project.placements.extend(self.placements()?);
            } else if self.words.take("RESOURCE") {
                let inner = scope.inside(&format!("#{}", self.name()?.text));
                self.expect("ON").and_then(|()| self.name())?;
                of_resources.extend(self.nested(|parser| parser.resource(&inner, "END_RESOURCE", project))?);
            } else if self.words.take("TASK") {
                tasks.push(self.task(scope)?);
            } else if self.words.take("PROGRAM") {
                self.instance(scope, &mut tasks)?;
            } else if !self.words.take(";") {
                return self.expected(&format!("`RESOURCE`, `TASK`, `PROGRAM`, `VAR_GLOBAL` or `{end}`"));
            }
        }
        Ok(tasks.into_iter().chain(of_resources).collect())
    }

    /// After `TASK`. No order of tasks is assumed, so the priority does not matter.
    pub fn task(&mut self, scope: &Rc<Scope>) -> Read<Task> {
        let name = self.name()?;
        self.expect("(")?;
        let settings = self.arguments()?;
        if let Some(other) =
            settings.iter().find(|each| !["SINGLE", "INTERVAL", "PRIORITY"].iter().any(|word| each.is_named(word)))
        {
            return fail("unsupported", other.value.1, "a task has a `SINGLE`, an `INTERVAL` and a `PRIORITY`");
        }
        let setting = |word: &str| settings.iter().find(|each| each.is_named(word)).map(|each| each.value.clone());
        let interval = setting("INTERVAL").filter(|_| setting("SINGLE").is_none());
        Ok(Task { name, scope: scope.clone(), interval, programs: Vec::new() })
    }

    /// After `PROGRAM`. Those with no task share one that runs as often as it can.
    fn instance(&mut self, scope: &Rc<Scope>, tasks: &mut Vec<Task>) -> Read<()> {
        self.words.take("NON_RETAIN");
        let name = self.name()?;
        let task = if self.words.take("WITH") { self.name()? } else { Name::new(Task::BACKGROUND, name.span) };
        self.expect(":")?;
        let program = self.qualified_name()?;
        let arguments = if self.words.take("(") { self.arguments()? } else { Vec::new() };
        if task.is(Task::BACKGROUND) && !tasks.iter().any(|known| known.name.is(Task::BACKGROUND)) {
            tasks.push(Task { name: task.clone(), scope: scope.clone(), interval: None, programs: Vec::new() });
        }
        match tasks.iter().position(|known| known.name.is(&task.text)) {
            Some(at) => {
                tasks[at].programs.push(Instance { name, program, arguments });
                Ok(())
            }
            None => unknown("task", &task.text, task.span, tasks.iter().map(|known| &known.name.text)),
        }
    }

    pub(super) fn placements(&mut self) -> Read<Vec<Variable>> {
        self.words.advance();
        let mut placements = Vec::new();
        while !self.words.take("END_VAR") {
            let first = self.words.at;
            let span = self.postfix(false)?.1;
            let path = Name::new(&self.words.text_from(first), span);
            placements.extend(self.declared(vec![path], Section::Global, false)?);
        }
        Ok(placements)
    }
}
