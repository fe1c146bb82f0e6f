//! Small random modules and formulas, as trees that share no code with the program.

use fastrand::Rng;
use std::fmt;

/// The signals of every module: the input `a`, and the outputs `p` and `n`, which stays within 0..2.
#[derive(Clone, Copy, PartialEq)]
pub struct State {
    pub a: bool,
    pub p: bool,
    pub n: u8,
}

#[derive(Clone, PartialEq)]
pub enum Formula {
    A,
    P,
    Is(u8),
    Below(u8),
    /// `n' > n`
    Rises,
    Unary(&'static str, Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
}

#[derive(Clone, Copy)]
pub enum Number {
    Constant(u8),
    Up,
    Down,
    Round,
    Mirror,
}

pub struct Rule {
    pub guard: Formula,
    /// The guard also needs `a'`.
    pub on_input: bool,
    /// `Some(None)` is `any`.
    pub p: Option<Option<Formula>>,
    pub n: Option<Number>,
}

pub struct Module {
    pub first_p: Option<bool>,
    pub first_n: u8,
    pub rules: Vec<Rule>,
    pub axiom: Option<Formula>,
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

impl Formula {
    fn grow(rng: &mut Rng, size: usize, unary: &[&'static str], binary: &[&'static str], steps: bool) -> Formula {
        let below = |rng: &mut Rng, size: usize| Box::new(Formula::grow(rng, size, unary, binary, steps));
        match (size, rng.u8(..9)) {
            (0, 0..=1) => Formula::A,
            (0, 2..=3) => Formula::P,
            (0, 4..=5) => Formula::Is(rng.u8(..3)),
            (0, 6) if steps => Formula::Rises,
            (0, _) => Formula::Below(rng.u8(1..3)),
            (1.., 0..=4) => Formula::Unary(pick(rng, unary), below(rng, size - 1)),
            _ => {
                let left = rng.usize(..size);
                Formula::Binary(pick(rng, binary), below(rng, left), below(rng, size - 1 - left))
            }
        }
    }

    pub fn of_a_state(rng: &mut Rng) -> Formula {
        let size = rng.usize(..3);
        Formula::grow(rng, size, &["!"], &["&&", "||", "<->"], false)
    }

    pub fn temporal(rng: &mut Rng, most: usize) -> Formula {
        let unary = ["!", "always", "always", "eventually", "eventually", "next", "prev", "once", "historically"];
        let binary = ["&&", "||", "->", "->", "<->", "until", "unless", "release", "since", "+>"];
        let size = rng.usize(1..=most);
        Formula::grow(rng, size, &unary, &binary, true)
    }

    /// With `prefix` before each signal.
    pub fn text(&self, prefix: &str) -> String {
        match self {
            Formula::A => format!("{prefix}a"),
            Formula::P => format!("{prefix}p"),
            Formula::Is(value) => format!("({prefix}n == {value})"),
            Formula::Below(value) => format!("({prefix}n < {value})"),
            Formula::Rises => format!("({prefix}n' > {prefix}n)"),
            Formula::Unary(op, p) => format!("({op} {})", p.text(prefix)),
            Formula::Binary(op, p, q) => format!("({} {op} {})", p.text(prefix), q.text(prefix)),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text(""))
    }
}

impl Module {
    pub fn random(rng: &mut Rng) -> Module {
        let numbers =
            [Number::Constant(0), Number::Constant(2), Number::Up, Number::Down, Number::Round, Number::Mirror];
        let rule = |rng: &mut Rng| Rule {
            guard: Formula::of_a_state(rng),
            on_input: rng.u8(..4) == 0,
            p: (rng.u8(..3) > 0).then(|| (rng.u8(..5) > 0).then(|| Formula::of_a_state(rng))),
            n: (rng.u8(..3) > 0).then(|| pick(rng, &numbers)),
        };
        let mut rules: Vec<Rule> = (0..rng.usize(1..4)).map(|_| rule(rng)).collect();
        rules[0].n.get_or_insert(Number::Round);
        let axiom = (rng.u8(..3) == 0).then(|| Formula::temporal(rng, 2));
        Module { first_p: pick(rng, &[None, Some(false), Some(true)]), first_n: rng.u8(..3), rules, axiom }
    }

    /// The module `M`, with this type for `n`, and these further items.
    pub fn text(&self, number: &str, items: &str) -> String {
        let first_p = self.first_p.map_or(String::new(), |first| format!(" = {first}"));
        let mut text = format!("module M {{\n  input a: bool;\n  output p: bool{first_p};\n");
        text += &format!("  output n: {number} = {};\n", self.first_n);
        for (index, rule) in self.rules.iter().enumerate() {
            let p = rule.p.as_ref().map(|p| format!("p := {}", p.as_ref().map_or("any".into(), Formula::to_string)));
            let n = rule.n.map(|n| match n {
                Number::Constant(value) => format!("n := {value}"),
                Number::Up => "n := min(n + 1, 2)".into(),
                Number::Down => "n := max(n - 1, 0)".into(),
                Number::Round if number == "real" => "n := if n < 2 then n + 1 else 0".into(),
                Number::Round => "n := (n + 1) mod 3".into(),
                Number::Mirror => "n := 2 - n".into(),
            });
            let actions = Vec::from_iter(p.into_iter().chain(n)).join(", ");
            let (input, word) =
                (if rule.on_input { " && a'" } else { "" }, if actions.is_empty() { "" } else { " do " });
            text += &format!("  rule r{index}: when {}{input}{word}{actions};\n", rule.guard);
        }
        text.extend(self.axiom.iter().map(|axiom| format!("  axiom given: {axiom};\n")));
        format!("{text}{items}}}\n")
    }
}
