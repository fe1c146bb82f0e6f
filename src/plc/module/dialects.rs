//! One model for several dialects: each is resolved and scanned by itself, and a `param` chooses among the results.

use crate::annotated::Watch;
use crate::front::{Read, fail};
use crate::logic::terms::{choose, or};
use crate::logic::{Map, Role, Term, Type};
use crate::plc::scan::Outcome;

/// The types that signals need in order to serve all the outcomes, where they have several.
pub fn shared_types(outcomes: &[Outcome]) -> Read<Map<String, Type>> {
    let (mut all, mut shared): (Map<&String, Term>, Map<String, Type>) = Default::default();
    for (name, declared) in outcomes.iter().flat_map(|outcome| &outcome.signals) {
        let (own, first) = (declared.signal.variable, *all.entry(name).or_insert(declared.signal.variable));
        if own != first {
            let is_alike = own.has_role(Role::Input) == first.has_role(Role::Input);
            let Some(ty) = own.ty().join(shared.get(name).unwrap_or(first.ty())).filter(|_| is_alike) else {
                let message = format!("the dialects disagree on what kind of signal `{own}` is: check each by itself");
                return fail("unsupported", declared.signal.span, message);
            };
            shared.insert(name.clone(), ty);
        }
    }
    Ok(shared)
}

/// Adds to an outcome one that holds instead when it is `chosen`.
pub fn merge(whole: &mut Outcome, chosen: Term, own: Outcome) {
    for (name, declared) in own.signals {
        let Some(known) = whole.signals.get_mut(&name) else {
            whole.signals.insert(name, declared);
            continue;
        };
        known.next = known.next.zip(declared.next).map(|(other, own)| choose(chosen, own, other));
        known.signal.first =
            known.signal.first.zip(declared.signal.first).map(|(other, own)| choose(chosen, own, other));
    }
    whole.watches.iter_mut().for_each(|watch| watch.condition = choose(chosen, Term::truth(false), watch.condition));
    for watch in own.watches {
        let condition = choose(chosen, watch.condition, Term::truth(false));
        match whole
            .watches
            .iter_mut()
            .find(|other| (other.span, other.code, &other.message) == (watch.span, watch.code, &watch.message))
        {
            Some(known) => known.condition = or(known.condition, condition),
            None => whole.watches.push(Watch { condition, ..watch }),
        }
    }
    whole.unreal.iter_mut().for_each(|unreal| *unreal = choose(chosen, Term::truth(false), *unreal));
    whole.unreal.extend(own.unreal.into_iter().map(|unreal| choose(chosen, unreal, Term::truth(false))));
    whole.stores.or_else(chosen, own.stores);
    whole.names.extend(own.names);
    whole.guesses.extend(own.guesses);
    whole.editions.extend(own.editions);
    whole.warnings.extend(own.warnings);
    whole.has_reals |= own.has_reals;
    whole.has_overlays |= own.has_overlays;
    whole.has_pointers |= own.has_pointers;
    whole.has_open_loops |= own.has_open_loops;
    whole.has_shared_charts |= own.has_shared_charts;
}
