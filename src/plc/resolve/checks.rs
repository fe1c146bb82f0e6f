//! The functions that CODESYS calls unasked, if a project has them: at each index, divisor, pointer and subrange. Which
//! code is checked is a setting of the compiler, so they may run at any time.

use super::routines::{Part, Work};
use super::writers::On;
use super::{Resolver, context::free};
use crate::plc::dialect::Quirk;
use crate::plc::program::{Expr, Node, Place};
use crate::plc::tree::{Pou, PouKind};

const OF_RANGES: [&str; 4] = ["CheckRangeSigned", "CheckRangeUnsigned", "CheckLRangeSigned", "CheckLRangeUnsigned"];
const OTHERS: [&str; 10] = [
    "CheckBounds",
    "CheckPointer",
    "CheckDivByte",
    "CheckDivWord",
    "CheckDivDWord",
    "CheckDivLWord",
    "CheckDivDInt",
    "CheckDivLInt",
    "CheckDivReal",
    "CheckDivLReal",
];

impl<'p> Resolver<'p> {
    /// Makes all that they write free at every read.
    pub(super) fn heed_checks(&mut self) {
        let is_one =
            |pou: &&Pou| pou.kind == PouKind::Function && OF_RANGES.iter().chain(&OTHERS).any(|name| pou.name.is(name));
        let checks = self.project.pous.iter().filter(is_one).filter(|_| self.dialect.has(Quirk::CallsCheckFunctions));
        for check in Vec::from_iter(checks.filter(|check| !self.is_own(check))) {
            let root = self.routine(Work::Run(Part::Method(None, check), None));
            self.resolve_all();
            for routine in self.closure([root], |_, _| true) {
                let named = self.unread_of(routine).map(|unread| self.named_in(unread.text)).unwrap_or_default();
                let effects = &self.effects[routine];
                let called = effects
                    .calls
                    .iter()
                    .filter_map(|call| if let On::Static(cells) = &call.1 { Some(cells) } else { None });
                let changed = effects.written.iter().chain(&effects.addressed).chain(called).cloned().chain(named);
                self.program.surroundings.volatile.extend(changed);
            }
            let name = &check.name.text;
            self.program
                .assumptions
                .insert(format!("`{name}` gives a valid value back as it is, and changes only what it names"));
        }
    }

    /// Those of subranges decide what is stored in place of a value outside.
    pub(super) fn range_checked(&mut self, value: Expr, place: &Place) -> Expr {
        let is_checked = || OF_RANGES.iter().any(|name| self.index.all(name).next().is_some());
        let bounds = self.program.types[place.ty].bounds.clone().filter(|_| is_checked());
        let Some(((low, high), scalar)) = bounds.zip(self.program.scalar(place.ty)) else { return value };
        let (value, free) =
            (self.keep(value, place.ty, place.span), free(place.span, "a function checks this subrange"));
        let inside = Expr::at_most(&Expr::int(low), &value).and(&Expr::at_most(&value, &Expr::int(high)));
        inside.select(&value, &Node::Free(scalar, free).into())
    }
}
