//! The variables and types of PLCopen XML.

use super::added;
use crate::front::{Read, fail};
use crate::plc::formats::text::{Attributes, is_known_attribute};
use crate::plc::formats::xml::{Element, is_among};
use crate::plc::tree::{
    Argument, Global, Initial, Name, Pou, Project, Scope, Section, Start, TypeDeclaration, TypeSpec, Variable,
};
use std::rc::Rc;

const SECTIONS: [(&str, Section); 7] = [
    ("inputVars", Section::Input),
    ("outputVars", Section::Output),
    ("inOutVars", Section::InOut),
    ("localVars", Section::Local),
    ("tempVars", Section::Temporary),
    ("externalVars", Section::External),
    ("globalVars", Section::Global),
];
const ELEMENTARY: &str = "BOOL BYTE WORD DWORD LWORD SINT INT DINT LINT USINT UINT UDINT ULINT REAL LREAL TIME LTIME \
                          DATE DT TOD ANY ANY_NUM ANY_INT ANY_REAL ANY_BIT ANY_DATE ANY_STRING";

fn attributes(owner: Element<'_>) -> Read<Attributes> {
    let name = |attribute: Element<'_>| {
        let (name, _) = (attribute.needs("Name")?.to_lowercase(), attribute.get("Value"));
        match is_known_attribute(&name) {
            true => Ok(name),
            false => fail("unsupported", attribute.span(), format!("the attribute `{name}` cannot be read")),
        }
    };
    let all = added(owner, "Attributes").into_iter().flat_map(|list| list.all("Attribute"));
    // The object is part of the build. One that is left out says so by another element.
    added(owner, "BuildProperties").into_iter().flat_map(|list| list.all("LinkAlways")).for_each(Element::dismiss);
    all.map(name).collect::<Read<_>>().map(Attributes)
}

fn bases(owner: Element<'_>) -> Vec<Name> {
    let lists = added(owner, "Inheritance");
    lists.iter().flat_map(|list| list.all("Implements")).for_each(Element::dismiss);
    lists.iter().flat_map(|list| list.all("Extends")).map(|base| Name::new(&base.text(), base.span())).collect()
}

/// What a POU, a method or a property declares.
pub fn interface(pou: &mut Pou, owner: Element<'_>) -> Read<()> {
    let interface = owner.child("interface");
    for holder in [owner].into_iter().chain(interface) {
        pou.extends.extend(bases(holder));
        pou.after_init |= attributes(holder)?.has("call_after_init");
        for modifiers in added(holder, "AccessModifiers") {
            pou.is_private |= modifiers.flag("Private")? | modifiers.flag("Protected")?;
            ["Public", "Internal", "Final", "Abstract"]
                .into_iter()
                .try_for_each(|word| modifiers.flag(word).map(drop))?;
        }
    }
    let Some(interface) = interface else { return Ok(()) };
    if let Some(result) = interface.child("returnType") {
        pou.returns = Some(type_spec(result)?);
    }
    for part in interface.children() {
        if let Some(&(_, section)) = SECTIONS.iter().find(|section| section.0 == part.name()) {
            pou.variables.extend(variables(part.taken(), section)?);
        }
    }
    Ok(())
}

/// Adds the POU to the project, and the globals that it declares.
pub fn own_globals(mut pou: Pou, project: &mut Project) {
    let global = |variable| Global { variable, scope: pou.scope.clone(), list: None, qualified_only: false };
    project.globals.extend(pou.variables.extract_if(.., |variable| variable.section == Section::Global).map(global));
    project.pous.push(pou);
}

pub fn globals(list: Element<'_>, scope: &Rc<Scope>) -> Read<Vec<Global>> {
    let (name, mut qualified_only) = (list.get("name"), attributes(list)?.has("qualified_only"));
    let mut found = variables(list, Section::Global)?;
    // Where some are constant or retained and some are not, CODESYS writes them again, section by section.
    let sections =
        Vec::from_iter(added(list, "MixedAttrsVarList").into_iter().flat_map(|mixed| mixed.all("globalVars")));
    if !sections.is_empty() {
        found.clear();
    }
    for section in sections {
        section.get("name");
        qualified_only |= attributes(section)?.has("qualified_only");
        found.extend(variables(section, Section::Global)?);
    }
    let global = |variable| Global { variable, scope: scope.clone(), list: name.map(String::from), qualified_only };
    Ok(found.into_iter().map(global).collect())
}

pub fn data_type(element: Element<'_>, scope: &Rc<Scope>) -> Read<TypeDeclaration> {
    let name = element.name_in("name")?;
    let mut variable = match element.name() {
        "union" => Variable::new(name, Section::Local, TypeSpec::Union(variables(element, Section::Local)?)),
        _ => variable(element, name, "baseType", Section::Local)?,
    };
    if let TypeSpec::Struct(_, base) = &mut variable.ty {
        *base = bases(element).pop();
    }
    Ok(TypeDeclaration { variable, scope: scope.clone(), qualified_only: attributes(element)?.has("qualified_only") })
}

pub fn placement(element: Element<'_>) -> Read<Variable> {
    variable(element, element.name_in("instancePathAndName")?, "type", Section::Global)
}

fn variables(list: Element<'_>, section: Section) -> Read<Vec<Variable>> {
    let (constant, is_retained) = (list.flag("constant")?, list.flag("retain")? | list.flag("persistent")?);
    ["nonretain", "nonpersistent"].into_iter().try_for_each(|word| list.flag(word).map(drop))?;
    let each = |element: Element<'_>| {
        let own = variable(element, element.name_in("name")?, "type", section)?;
        Ok(Variable { constant, start: own.start.max(if is_retained { Start::Retained } else { own.start }), ..own })
    };
    list.all("variable").into_iter().map(each).collect()
}

fn variable(element: Element<'_>, name: Name, holder: &str, section: Section) -> Read<Variable> {
    let holder = element.needs_child(holder)?;
    let mut variable = Variable::new(name, section, type_spec(holder)?);
    variable.first = element.child("initialValue").map(initial).transpose()?.flatten();
    variable.start = attributes(element)?.start();
    variable.address =
        element.get("address").map(|address| format!("%{}", address.trim_start_matches('%').to_uppercase()));
    let argument = |each: Element<'_>| {
        let (name, value) = (each.child("Name").map(Element::text), each.needs_child("Value")?);
        let name = name.filter(|name| !name.is_empty()).map(|name| Name::new(&name, each.span()));
        Ok(Argument::input(name, value.expression(&value.text())?))
    };
    for list in [element].into_iter().chain(holder.children()).flat_map(|owner| added(owner, "InputAssignments")) {
        variable.arguments.push(list.all("InputAssignment").into_iter().map(argument).collect::<Read<_>>()?);
    }
    Ok(variable)
}

fn type_spec(holder: Element<'_>) -> Read<TypeSpec> {
    let Some(ty) = holder.children().next() else { return fail("syntax", holder.span(), "a type is missing here") };
    let range =
        |range: Element<'_>| Ok((range.expression(range.needs("lower")?)?, range.expression(range.needs("upper")?)?));
    let base = || type_spec(ty.needs_child("baseType")?);
    Ok(match ty.taken().name() {
        // CODESYS writes here whatever the schema has no element for, such as `REFERENCE TO BOOL`.
        "derived" => ty.parsed(ty.needs("name")?, |parser| parser.type_spec())?,
        "array" => {
            let dimension = |each: Element<'_>| range(each).map(Some);
            TypeSpec::Array(ty.all("dimension").into_iter().map(dimension).collect::<Read<_>>()?, base()?.into())
        }
        "struct" => TypeSpec::Struct(variables(ty, Section::Local)?, None),
        "enum" => {
            let value = |value: Element<'_>| {
                Ok((value.name_in("name")?, value.get("value").map(|text| value.expression(text)).transpose()?))
            };
            let values = ty.all("values/value").into_iter().map(value).collect::<Read<_>>()?;
            TypeSpec::Enum(values, ty.child("baseType").map(integer_type).transpose()?)
        }
        "subrangeSigned" | "subrangeUnsigned" => {
            let (low, high) = range(ty.needs_child("range")?)?;
            TypeSpec::Subrange(integer_type(ty.needs_child("baseType")?)?, low, high)
        }
        "pointer" => TypeSpec::Pointer(base()?.into()),
        "string" | "wstring" => (ty.get("length"), TypeSpec::Text).1,
        name if is_among(name, ELEMENTARY) => TypeSpec::Named(Name::new(name, ty.span())),
        other => return fail("unsupported", ty.span(), format!("`{other}` is no type that can be read")),
    })
}

fn integer_type(holder: Element<'_>) -> Read<Name> {
    match type_spec(holder)? {
        TypeSpec::Named(name) => Ok(name),
        _ => fail("type", holder.span(), "an integer type is needed here"),
    }
}

fn initial(holder: Element<'_>) -> Read<Option<Initial>> {
    if let Some(array) = holder.child("arrayValue") {
        let element = |each: Element<'_>| Ok((each.number("repetitionValue")?.unwrap_or(1), initial(each)?));
        Ok(Some(Initial::Array(array.all("value").into_iter().map(element).collect::<Read<_>>()?, array.span())))
    } else if let Some(structure) = holder.child("structValue") {
        let field = |each: Element<'_>| Ok(Some(each.name_in("member")?).zip(initial(each)?));
        let fields = structure.all("value").into_iter().map(field).collect::<Read<Vec<_>>>()?;
        Ok(Some(Initial::Fields(fields.into_iter().flatten().collect())))
    } else {
        let simple = holder.child("simpleValue").and_then(|simple| Some((simple, simple.get("value")?)));
        simple.map(|(simple, text)| simple.parsed(text, |parser| parser.initial())).transpose()
    }
}
