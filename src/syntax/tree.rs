//! The tree of a script, as it is written.

use crate::logic::{MAX_DEPTH, Op, Role, Span};

#[derive(Clone, Debug)]
pub struct Ident {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct File {
    pub items: Vec<Top>,
    /// The names in stretches that did not parse. That one of them is unknown is no second error.
    pub garbled: Vec<String>,
}

#[derive(Debug)]
pub enum Top {
    Import(Ident),
    Type(Ident, Type),
    Def(Def),
    Law(Def),
    Module(Module),
    Garbled,
}

/// A `def`, a `const` or a `law`.
#[derive(Debug)]
pub struct Def {
    pub name: Ident,
    pub formals: Vec<Ident>,
    pub body: Expr,
    pub constant: bool,
    pub start: usize,
}

#[derive(Debug)]
pub struct Module {
    pub name: Ident,
    pub constants: Vec<Ident>,
    pub origin: Origin,
    pub items: Vec<Item>,
}

/// Where the model of a module comes from.
#[derive(Debug)]
pub enum Origin {
    Items,
    File(Foreign),
    /// It is another module, with these constants.
    Alias(Ident, Vec<Binding>),
    /// A condition/event system.
    Block,
    Automaton,
    /// An automaton that only watches.
    Specification,
}

impl Module {
    /// Declares what goes without saying: the signal that holds the place, and whether a specification is met.
    pub fn with_places(name: Ident, constants: Vec<Ident>, origin: Origin, mut items: Vec<Item>) -> Module {
        let places =
            items.iter().filter_map(|item| if let Item::Place(place) = item { Some(place.name.clone()) } else { None });
        let (places, word) = (Vec::from_iter(places), |text: &str| Ident { text: text.into(), span: name.span });
        let output = |name: Ident, ty: Type| {
            Item::Signals(Signals { role: Role::Output, names: vec![name], ty: Some(ty), first: None, label: None })
        };
        // A declaration is known by its span, so each gets its own.
        let (before, after) = (Span { end: name.span.start, ..name.span }, Span { start: name.span.end, ..name.span });
        if matches!(origin, Origin::Specification) {
            items.insert(0, output(Ident { span: after, ..word("ok") }, Type::Named(word("bool"))));
        }
        if !places.is_empty() {
            items.insert(0, output(Ident { span: before, ..word(origin.place_word()) }, Type::Enum(places)));
        }
        for item in items.iter_mut().filter(|_| !matches!(origin, Origin::Specification)) {
            if let Item::Signals(signals @ Signals { label: Some(Label::Send), .. }) = item {
                signals.role = Role::Event;
            }
        }
        Module { name, constants, origin, items }
    }
}

impl Origin {
    pub fn place_word(&self) -> &'static str {
        if matches!(self, Origin::Block) { "state" } else { "location" }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Send,
    Receive,
    Sync,
}

/// A state of a block, or a location of an automaton.
#[derive(Debug)]
pub struct Place {
    pub name: Ident,
    pub initial: bool,
    pub lines: Vec<Line>,
}

#[derive(Debug)]
pub enum Line {
    Flows(Vec<Flow>),
    Invariant(Expr),
    /// A condition output of a block, and its value in this state.
    Shows(Expr, Expr),
    Edge(Box<Edge>),
}

/// `volume: 0.05`, or `volume: 1..2`.
#[derive(Debug)]
pub struct Flow {
    pub target: Expr,
    pub low: Expr,
    pub high: Option<Expr>,
}

#[derive(Debug)]
pub struct Edge {
    pub index: Option<Index>,
    pub on: Vec<Expr>,
    pub guard: Option<Expr>,
    pub sends: Vec<Expr>,
    /// `None` is `any`.
    pub resets: Vec<(Expr, Option<Expr>)>,
    pub to: Ident,
    pub span: Span,
}

/// Differential equations that hold in some steps of a PLC program, under a condition.
#[derive(Debug)]
pub struct Ode {
    pub name: Ident,
    pub steps: Vec<Expr>,
    pub condition: Option<Expr>,
    pub flows: Vec<Flow>,
}

/// `plc("dosing.st", cycle = 0.1)`
#[derive(Debug)]
pub struct Foreign {
    pub notation: Ident,
    pub path: Ident,
    pub settings: Vec<(Ident, Setting)>,
}

#[derive(Debug)]
pub enum Setting {
    Text(String),
    Value(Expr),
}

#[derive(Debug)]
pub enum Type {
    Named(Ident),
    Range(Range),
    Enum(Vec<Ident>),
    Array(Range, Box<Type>),
}

#[derive(Debug)]
pub struct Range {
    pub low: Expr,
    pub high: Expr,
}

/// `j in 1..3`.
#[derive(Debug)]
pub struct Index {
    pub name: Ident,
    pub range: Range,
}

#[derive(Debug)]
pub enum Item {
    Signals(Signals),
    Part(Part),
    Def(Def),
    Init(Expr),
    Trans(Expr),
    Rule(Rule),
    Axiom(Ident, Expr),
    Require(Ident, Expr),
    Ensure(Ensure),
    Refines(Refines),
    Claim(Claim),
    Place(Place),
    /// The rates in each location that says nothing else.
    Flows(Vec<Flow>),
    /// The numbers whose reachable regions are to be shown.
    Regions(Vec<Expr>),
    /// The variables and the missing code of a PLC program that something outside it stands behind.
    Outside(Vec<Expr>),
    Ode(Ode),
    Garbled,
}

impl Item {
    pub fn proof(&self) -> Option<&Proof> {
        match self {
            Item::Claim(Claim { proof, .. })
            | Item::Ensure(Ensure { proof, .. })
            | Item::Refines(Refines { proof, .. }) => Some(proof),
            _ => None,
        }
    }

    /// What its proof cites, and what it ensures.
    pub fn cites(&self) -> Vec<&Cite> {
        let ensured = if let Item::Ensure(ensure) = self { Some(&ensure.requirement) } else { None };
        self.proof().into_iter().flat_map(Proof::all_cites).chain(ensured).collect()
    }

    /// The name under which it can be cited, or is a claim.
    pub fn fact_name(&self) -> Option<&Ident> {
        match self {
            Item::Axiom(name, _) | Item::Require(name, _) => Some(name),
            Item::Claim(Claim { name, .. }) | Item::Ode(Ode { name, .. }) | Item::Refines(Refines { name, .. }) => {
                Some(name)
            }
            Item::Rule(rule) if rule.fair => Some(&rule.name),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub struct Signals {
    pub role: Role,
    pub names: Vec<Ident>,
    /// `None` for single events and labels.
    pub ty: Option<Type>,
    pub first: Option<Expr>,
    pub label: Option<Label>,
}

#[derive(Debug)]
pub struct Part {
    pub name: Ident,
    pub index: Option<Index>,
    pub module: Ident,
    pub bindings: Vec<Binding>,
}

/// `None` is `any`.
pub type Binding = (Ident, Option<Expr>);

#[derive(Debug)]
pub struct Ensure {
    pub requirement: Cite,
    pub proof: Proof,
    pub start: usize,
}

#[derive(Debug)]
pub struct Refines {
    pub name: Ident,
    pub module: Ident,
    /// What is given to the constants and signals of that module; and to elements, and the signals of its parts.
    pub named: Vec<Binding>,
    pub inner: Vec<(Expr, Option<Expr>)>,
    /// The word after the terms.
    pub stuttering: Option<Ident>,
    pub proof: Proof,
    pub start: usize,
}

impl Refines {
    pub fn new(
        name: Ident,
        module: Ident,
        terms: Vec<(Expr, Option<Expr>)>,
        stuttering: Option<Ident>,
        proof: Proof,
        start: usize,
    ) -> Refines {
        let (mut named, mut inner) = (Vec::new(), Vec::new());
        for (target, term) in terms {
            match target.kind {
                Kind::Name(text) => named.push((Ident { text, span: target.span }, term)),
                _ => inner.push((target, term)),
            }
        }
        Refines { name, module, named, inner, stuttering, proof, start }
    }
}

#[derive(Debug)]
pub struct Rule {
    pub name: Ident,
    pub fair: bool,
    pub index: Option<Index>,
    pub guard: Expr,
    /// `None` is `any`.
    pub assignments: Vec<(Expr, Option<Expr>)>,
}

#[derive(Debug)]
pub struct Claim {
    pub kind: crate::annotated::ClaimKind,
    pub name: Ident,
    pub formula: Expr,
    pub proof: Proof,
    pub start: usize,
}

#[derive(Debug, Default)]
pub struct Proof {
    pub steps: Vec<Step>,
    /// The keyword `show`, if the proof is a block.
    pub show: Option<Span>,
    pub method: Option<(Ident, Vec<Expr>)>,
    pub cites: Option<Vec<Cite>>,
}

impl Proof {
    /// With those of its steps.
    pub fn all_cites(&self) -> Vec<&Cite> {
        let inner =
            self.steps.iter().filter_map(|step| if let Step::Have(.., proof) = step { Some(proof) } else { None });
        inner.flat_map(Proof::all_cites).chain(self.cites.iter().flatten()).collect()
    }
}

#[derive(Debug)]
pub enum Step {
    Have(Ident, Expr, Proof),
    Suppose(Ident, Expr),
    Garbled,
}

#[derive(Debug)]
pub struct Cite {
    pub segments: Vec<Segment>,
    /// It ends in `.*`.
    pub every: bool,
}

#[derive(Debug)]
pub struct Segment {
    pub name: Ident,
    /// `Some(None)` is `[*]`.
    pub index: Option<Option<Expr>>,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: Kind,
    pub operands: Vec<Expr>,
    pub span: Span,
    depth: u32,
}

#[derive(Debug)]
pub enum Kind {
    Name(String),
    Number(String),
    /// An operator that the logic has too.
    Op(Op),
    NotEqual,
    Greater,
    AtLeast,
    Quotient,
    /// `a ++ b`.
    Join,
    Negate,
    Parentheses,
    Prime,
    /// The first operand is among the others.
    Member,
    Field(Ident),
    At,
    /// The first operand is called with the others.
    Call,
    List,
    /// The operands are the body and the two ends of the range.
    Each(Ident),
    /// `next x == y` or `prev x == y`. The operand is the comparison.
    Misread(Op),
    TooDeep,
}

impl Expr {
    pub fn new(kind: Kind, operands: Vec<Expr>, span: Span) -> Expr {
        let below = operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
        match below + u32::from(!matches!(kind, Kind::Parentheses)) {
            depth if depth > MAX_DEPTH => Expr { kind: Kind::TooDeep, operands: Vec::new(), span, depth },
            depth => Expr { kind, operands, span, depth },
        }
    }

    /// Parentheses around parentheses add nothing, so the tree is at most twice as deep as its `depth`.
    pub fn parenthesised(inner: Expr, span: Span) -> Expr {
        match inner.kind {
            Kind::Parentheses => Expr { span, ..inner },
            _ => Expr::new(Kind::Parentheses, vec![inner], span),
        }
    }

    /// `AG p` or `E(p until q)`: a quantifier over a temporal operator.
    pub fn on_paths(word: &str, operands: Vec<Expr>, span: Span) -> (Kind, Vec<Expr>) {
        let op = match &word[1..] {
            "G" => Op::Always,
            "F" => Op::Eventually,
            "X" => Op::Next,
            _ => Op::Until,
        };
        (
            Kind::Op(if word.starts_with('A') { Op::All } else { Op::Exists }),
            vec![Expr::new(Kind::Op(op), operands, span)],
        )
    }

    pub fn binary(kind: Kind, left: Expr, right: Expr) -> Expr {
        let span = Span { end: right.span.end, ..left.span };
        Expr::new(kind, vec![left, right], span)
    }
}
