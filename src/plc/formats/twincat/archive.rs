//! The archives of objects in which TwinCAT stores what is drawn. Each member has its name in `n`, and its type in `t`.

use crate::front::Read;
use crate::plc::formats::xml::{Element, is_among};

/// The members that only the editor heeds, or that repeat what a declaration says.
const LAYOUT: &str = "Id IdParent Comment Title SymbolComment NetworkListComment DefaultViewMode FBDValid ILValid ILLines \
                      Type Types Address Fixed Extensible LValue Boolean IsInstance CallType ContainsExtensibleInputs \
                      ProvidesSTSnippet BranchCounter ValidIds ImplId Categories EnumTemplates";

pub fn is_layout(element: Element<'_>) -> bool {
    let is_empty = element.name() == "n"
        || (is_among(element.name(), "l l2") && element.children().all(|item| item.name() == "n"));
    let describes_attributes = element.peek("cvt") == Some("SFCAttributeDescription");
    is_empty
        || describes_attributes
        || (is_among(element.name(), "o v l l2 d2") && element.peek("n").is_some_and(|name| is_among(name, LAYOUT)))
}

fn opened(element: Element<'_>) -> Element<'_> {
    _ = ["n", "t", "cet"].map(|attribute| element.get(attribute));
    element.taken()
}

pub fn root(holder: Element<'_>) -> Read<Element<'_>> {
    holder.needs_child("XmlArchive/Data/o").map(opened)
}

/// The member of an object at a path of names.
pub fn member<'a>(object: Element<'a>, path: &str) -> Option<Element<'a>> {
    let step =
        |object: Element<'a>, name: &str| object.children().find(|child| child.peek("n") == Some(name)).map(opened);
    path.split('/').try_fold(object, step)
}

pub fn value(object: Element<'_>, path: &str) -> Option<String> {
    let text = member(object, path)?.text();
    let text = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(&text).trim();
    (!text.is_empty()).then(|| text.into())
}

/// The objects of a list, each with its type.
pub fn items<'a>(object: Element<'a>, path: &str) -> Vec<(&'a str, Element<'a>)> {
    let Some(list) = member(object, path) else { return Vec::new() };
    let known = list.children().filter(|item| is_among(item.name(), "o v n")).map(opened);
    known.map(|item| (item.get("t").or(list.get("cet")).unwrap_or_default(), item)).collect()
}
