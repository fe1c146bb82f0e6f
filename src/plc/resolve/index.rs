//! The declarations of a project by their names, and which of them a name means where it stands.

use crate::logic::{Map, Set};
use crate::plc::tree::{Global, Instance, Pou, Project, Scope, Task, TypeDeclaration, TypeSpec};

#[derive(Clone, Copy)]
pub enum Declared<'p> {
    Pou(&'p Pou),
    Type(&'p TypeDeclaration),
    Global(&'p Global),
    Instance(&'p Task, &'p Instance),
    /// A value of this enumeration.
    Value(&'p TypeDeclaration),
}

impl<'p> Declared<'p> {
    pub fn scope(self) -> &'p Scope {
        match self {
            Declared::Pou(pou) => &pou.scope,
            Declared::Type(declared) | Declared::Value(declared) => &declared.scope,
            Declared::Global(global) => &global.scope,
            Declared::Instance(task, _) => &task.scope,
        }
    }
}

#[derive(Default)]
pub struct Index<'p> {
    /// By names in small letters.
    by_name: Map<String, Vec<Declared<'p>>>,
    pub lists: Set<String>,
    namespaces: Set<Vec<String>>,
}

impl<'p> Index<'p> {
    pub fn of(project: &'p Project) -> Index<'p> {
        let mut index = Index::default();
        project.pous.iter().for_each(|pou| index.add(pou.name.key(), Declared::Pou(pou)));
        for declared in &project.types {
            index.add(declared.variable.name.key(), Declared::Type(declared));
            if let (TypeSpec::Enum(values, _), false) = (&declared.variable.ty, declared.qualified_only) {
                values.iter().for_each(|value| index.add(value.0.key(), Declared::Value(declared)));
            }
        }
        for global in &project.globals {
            index.add(global.variable.name.key(), Declared::Global(global));
            index.lists.extend(global.list.as_ref().map(|list| list.to_lowercase()));
        }
        for task in project.configurations.iter().flat_map(|configuration| &configuration.tasks) {
            task.programs
                .iter()
                .for_each(|instance| index.add(instance.name.key(), Declared::Instance(task, instance)));
        }
        index
    }

    fn add(&mut self, name: String, declared: Declared<'p>) {
        let path = without_marked(&declared.scope().path);
        self.namespaces.extend((1..=path.len()).map(|length| path[..length].to_vec()));
        self.by_name.entry(name).or_default().push(declared);
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = Declared<'p>> {
        self.by_name.get(&name.to_lowercase()).into_iter().flatten().copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.by_name.keys()
    }

    /// The nearest declarations that are `wanted`: those around the code, then those of the resource that it runs on, then
    /// those of the namespaces that it uses, then those of any configuration or added source.
    pub fn nearest(
        &self,
        name: &str,
        from: &Scope,
        resource: Option<&Scope>,
        wanted: impl Fn(Declared<'p>) -> bool,
    ) -> Vec<Declared<'p>> {
        let distance = |declared: Declared<'p>| {
            let path = &declared.scope().path;
            let is_around = |scope: &Scope| scope.path.starts_with(path);
            match without_marked(path) {
                _ if is_around(from) || resource.is_some_and(is_around) => Some((0, usize::MAX - path.len())),
                plain if from.using.contains(&plain) => Some((1, 0)),
                plain => without_marked(&from.path).starts_with(&plain).then_some((2, 0)),
            }
        };
        let visible = Vec::from_iter(
            self.all(name).filter(|&each| wanted(each)).filter_map(|each| Some((distance(each)?, each))),
        );
        let least = visible.iter().map(|each| each.0).min();
        visible.into_iter().filter(|each| Some(each.0) == least).map(|each| each.1).collect()
    }

    /// The namespace that a name means, written in full.
    pub fn namespace(&self, name: &str, from: &Scope) -> Option<Vec<String>> {
        let own = without_marked(&from.path);
        let outer = (0..=own.len()).rev().map(|length| &own[..length]).chain(from.using.iter().map(Vec::as_slice));
        outer.into_iter().find_map(|outer| self.namespace_in(outer, name))
    }

    pub fn namespace_in(&self, outer: &[String], name: &str) -> Option<Vec<String>> {
        Some([outer, &[name.to_lowercase()]].concat()).filter(|path| self.namespaces.contains(path))
    }

    pub fn inside(&self, namespace: &[String], name: &str) -> Vec<Declared<'p>> {
        self.all(name).filter(|declared| without_marked(&declared.scope().path) == namespace).collect()
    }

    /// Whether the code uses a namespace that has no source.
    pub fn uses_missing(&self, from: &Scope) -> bool {
        from.using.iter().any(|path| !self.namespaces.contains(path))
    }
}

/// The true namespaces among those of a scope.
fn without_marked(path: &[String]) -> Vec<String> {
    path.iter().filter(|name| !name.starts_with('#')).cloned().collect()
}
