//! The states of a block and the locations of an automaton.

use super::rules::Effects;
use super::scope::{Context, Declared, ModuleScope};
use super::{Elaborator, Fallible, clocks, each};
use crate::annotated::{Diagram, Edge, Module, Place};
use crate::front::diagram;
use crate::logic::terms::literal;
use crate::logic::{Map, Role, Set, Span, Term, Type, variables};
use crate::syntax::tree::{self, Expr, Flow, Item, Label, Line, Origin};

impl<'a> Elaborator<'a> {
    /// Gives the module the rules that its places stand for.
    pub(super) fn places(&self, scope: &ModuleScope<'a>, module: &mut Module) -> Fallible<()> {
        let (at, origin, name) = (scope.context(), &scope.tree.origin, &scope.tree.name);
        let has_places = matches!(origin, Origin::Block | Origin::Automaton | Origin::Specification);
        let (mut written, mut usual, mut labels) = (Vec::new(), Map::default(), [Vec::new(), Vec::new(), Vec::new()]);
        for item in &scope.tree.items {
            match item {
                Item::Place(place) if !has_places => {
                    return self.fail(
                        "type",
                        place.name.span,
                        "only a `block`, an `automaton` or a `specification` has states or locations",
                    );
                }
                Item::Place(place) => written.push(place),
                Item::Flows(flows) => usual.extend(self.rates(at, flows)?),
                Item::Signals(tree::Signals { label: Some(label), names, .. }) => {
                    let terms: Vec<Term> = each(names.iter().map(|name| self.name(at, name)))?
                        .iter()
                        .flat_map(|meaning| meaning.terms())
                        .collect();
                    match (label, origin) {
                        _ if terms.iter().any(|term| *term.ty() != Type::Bool) => {
                            return self.fail("type", names[0].span, "a label is a Boolean, or an array of them");
                        }
                        (Label::Send, _) if !has_places => {
                            return self.fail(
                                "type",
                                names[0].span,
                                "a `module` has no edges that could send: declare an `event`",
                            );
                        }
                        (Label::Sync, Origin::Block) => {
                            return self.fail("type", names[0].span, "only automata share labels");
                        }
                        (Label::Sync, Origin::Specification) => labels[Label::Send as usize].extend(terms),
                        _ => labels[*label as usize].extend(terms),
                    }
                }
                _ => {}
            }
        }
        let Some(&Declared::Signal(place, _)) = scope.names.get(origin.place_word()).filter(|_| !written.is_empty())
        else {
            let is_garbled = scope.tree.items.iter().any(|item| matches!(item, Item::Garbled));
            return if has_places && !is_garbled {
                self.fail("type", name.span, format!("`{}` needs a `{}`", name.text, origin.place_word()))
            } else {
                Ok(())
            };
        };
        let ([sent, received, shared], is_automaton) = (labels, matches!(origin, Origin::Automaton));
        let mut diagram = Diagram {
            place: self.scalar(&self.name(at, place)?, name.span)?,
            places: Vec::new(),
            sent,
            received,
            shared,
            is_automaton,
        };
        diagram.places = each(written.iter().map(|place| self.place(scope, &diagram, place, &written, usual.clone())))?;
        self.reported(match origin {
            Origin::Block => diagram::block(module, &diagram),
            Origin::Automaton => diagram::automaton(module, &diagram, clocks::delay()),
            _ => diagram::specification(module, &diagram, clocks::delay()),
        })?;
        module.notation.diagram = Some(diagram);
        Ok(())
    }

    pub(super) fn condition(&self, at: Context<'a, '_>, expr: Option<&Expr>, place: &str) -> Fallible<Term> {
        expr.map_or(Ok(Term::truth(true)), |expr| self.boolean(&self.timeless(at, expr, 0, place)?, expr.span))
    }

    pub(super) fn rate(&self, at: Context<'a, '_>, expr: &Expr) -> Fallible<Term> {
        self.numeric(&self.timeless(at, expr, 0, "a rate")?, expr.span)
    }

    fn rates(&self, at: Context<'a, '_>, flows: &[Flow]) -> Fallible<Vec<(Term, [Term; 2])>> {
        let rates = |Flow { target, low, high }: &Flow| {
            if !at.module.is_some_and(|scope| matches!(scope.tree.origin, Origin::Automaton | Origin::Specification)) {
                return self.fail("type", target.span, "time passes only in an `automaton` or a `specification`");
            }
            let rates = [self.rate(at, low)?, self.rate(at, high.as_ref().unwrap_or(low))?];
            if crate::logic::terms::below(rates[1], rates[0]) == Term::truth(true) {
                return self.fail("type", low.span, "this range of rates is empty");
            }
            let real = |signal: Term| {
                if *signal.ty() == Type::Real {
                    Ok((signal, rates))
                } else {
                    self.fail("type", target.span, "only a real can flow")
                }
            };
            each(self.own_signals(at, target)?.into_iter().map(real))
        };
        Ok(each(flows.iter().map(rates))?.concat())
    }

    fn own_signals(&self, at: Context<'a, '_>, target: &Expr) -> Fallible<Vec<Term>> {
        let mut misuses = Vec::new();
        let targets = self.targets(at, target, &mut misuses)?;
        self.refuse(misuses.pop())?;
        match &targets[..] {
            [(_, only)] => Ok(only.terms()),
            _ => self.fail("type", target.span, "the index must be a constant here"),
        }
    }

    fn place(
        &self,
        scope: &ModuleScope<'a>,
        diagram: &Diagram,
        written: &tree::Place,
        all: &[&tree::Place],
        rates: Map<Term, [Term; 2]>,
    ) -> Fallible<Place> {
        let (at, is_block, span) = (scope.context(), matches!(scope.tree.origin, Origin::Block), written.name.span);
        let (name, invariant) = (literal(&written.name.text), Term::truth(true));
        let mut place =
            Place { name, initial: written.initial, invariant, rates, shows: Map::default(), edges: Vec::new(), span };
        let mut said = Set::default();
        let mut once = |signal: Term, span: Span| {
            if said.insert(signal) {
                Ok(())
            } else {
                self.fail("duplicate", span, format!("`{signal}` is given twice here"))
            }
        };
        let line = |line: &Line| {
            match line {
                Line::Flows(flows) => {
                    for (signal, rates) in self.rates(at, flows)? {
                        once(signal, flows[0].target.span)?;
                        place.rates.insert(signal, rates);
                    }
                }
                Line::Invariant(expr) if is_block => {
                    return self.fail("type", expr.span, "a block has no time, and so no invariant");
                }
                Line::Invariant(expr) => {
                    place.invariant = Term::all([place.invariant, self.condition(at, Some(expr), "an invariant")?])
                }
                Line::Shows(target, _) if !is_block => {
                    return self.fail(
                        "type",
                        target.span,
                        "only a block gives values by state: use a `def` of `location`",
                    );
                }
                Line::Shows(target, expr) => {
                    self.own_signals(at, target)?;
                    for (output, value) in
                        self.assigned(&self.expr(at, target)?, &self.timeless(at, expr, 0, "an output")?, expr.span)?
                    {
                        let is_given = |signal: &Term| {
                            signal.has_role(Role::Param)
                                || (signal.has_role(Role::Input) && !diagram.received.contains(signal))
                        };
                        if !output.has_role(Role::Output)
                            || output == diagram.place
                            || !variables([value]).iter().all(is_given)
                        {
                            return self.fail(
                                "type",
                                target.span,
                                "a state gives an `output` its value, from constants and condition inputs",
                            );
                        }
                        once(output, target.span)?;
                        place.shows.insert(output, value);
                    }
                }
                Line::Edge(edge) => {
                    let member = |at: Context<'a, '_>, _| self.edge(scope, at, diagram, edge, all);
                    place.edges.extend(self.in_a_row(at, "", edge.index.as_ref(), member)?.1)
                }
            }
            Ok(())
        };
        each(written.lines.iter().map(line)).map(|_| place)
    }

    fn edge(
        &self,
        scope: &ModuleScope<'a>,
        at: Context<'a, '_>,
        diagram: &Diagram,
        edge: &tree::Edge,
        all: &[&tree::Place],
    ) -> Fallible<Edge> {
        let watches = matches!(scope.tree.origin, Origin::Specification);
        let labels = |written: &[Expr], known: &[&[Term]], word: &str| {
            let label = |expr: &Expr| match self.expr(at, expr)?.terms() {
                terms if terms.iter().all(|term| known.iter().any(|labels| labels.contains(term))) => Ok(terms),
                _ => self.fail("type", expr.span, format!("this is not declared with {word}")),
            };
            Ok(Vec::from_iter(Set::from_iter(each(written.iter().map(label))?.concat())))
        };
        let on = labels(
            &edge.on,
            &[&diagram.received, if watches { &diagram.sent } else { &diagram.shared }],
            "`receive` or `sync`",
        );
        let (sends, guard) =
            (labels(&edge.sends, &[&diagram.sent], "`send`"), self.condition(at, edge.guard.as_ref(), "a guard"));
        let Effects { assignments: resets, misuses } = self.all_assignments(at, &edge.resets, "this edge")?;
        self.refuse(misuses.into_iter().find_map(|misuse| misuse.only_if(guard.ok()?)))?;
        if let Some(reset) = resets.iter().find(|reset| {
            reset.target.has_role(Role::Event)
                || reset.target == diagram.place
                || (watches && reset.target.to_string() == "ok")
        }) {
            return self.fail(
                "type",
                reset.span,
                format!("`{}` is not assigned: an edge has `send` and `goto`", reset.target),
            );
        }
        let to = all.iter().position(|place| place.name.text == edge.to.text);
        let to = to.ok_or_else(|| {
            self.unknown(scope.tree.origin.place_word(), &edge.to, all.iter().map(|place| &*place.name.text))
        })?;
        Ok(Edge { on: on?, guard: guard?, sends: sends?, resets, to, span: edge.span })
    }
}
