//! The scan against a plain interpreter, on random programs, in each dialect; and against what matiec has compiled.

use crate::program::{Folder, cases, files_in, in_project};
use fastrand::Rng;
use std::collections::BTreeMap;

const SCANS: usize = 12;
const TYPES: [(&str, u32, bool); 8] = [
    ("SINT", 8, true),
    ("INT", 16, true),
    ("DINT", 32, true),
    ("LINT", 64, true),
    ("USINT", 8, false),
    ("UINT", 16, false),
    ("UDINT", 32, false),
    ("ULINT", 64, false),
];
const INT: usize = 1;
/// Each type has an input and two variables with these numbers, and an array of three elements.
const VARIABLES: usize = 3;

#[derive(Clone, Copy)]
struct Machine {
    dialect: &'static str,
    /// The bits of an intermediate result, if it is not cut to its type.
    register: Option<u32>,
}

const MACHINES: [Machine; 4] = [
    Machine { dialect: "reference", register: None },
    Machine { dialect: "openplc", register: Some(32) },
    Machine { dialect: "codesys", register: Some(32) },
    Machine { dialect: "codesys", register: Some(64) },
];

enum Number {
    Variable(usize),
    Literal(i128),
    /// Its index is the input of the type INT, kept within the array.
    Element,
    Operation(char, Box<Number>, Box<Number>),
    Greatest(usize, usize),
    Converted(usize, Box<Number>),
}

enum Condition {
    Input,
    Less(usize, Number, Number),
    /// The outputs of the timer, the counter and the falling edge.
    Output(usize),
    Both(Box<Condition>, Box<Condition>),
    Not(Box<Condition>),
}

enum Statement {
    Assign(usize, Option<usize>, Number),
    If(Condition, Vec<Statement>, Vec<Statement>),
    Case(Vec<Statement>, Vec<Statement>),
    /// Three rounds, which the condition ends.
    For(Condition, Vec<Statement>),
    Call(usize, Condition),
}

fn cut(value: i128, bits: u32, signed: bool) -> i128 {
    let low = value & ((1 << bits) - 1);
    if signed && low >> (bits - 1) == 1 { low - (1 << bits) } else { low }
}

fn stored(value: i128, ty: usize) -> i128 {
    cut(value, TYPES[ty].1, TYPES[ty].2)
}

fn value(rng: &mut Rng, ty: usize) -> i128 {
    let half = 1 << (TYPES[ty].1 - 1);
    stored([rng.i128(-3..4), rng.i128(0..200), half + rng.i128(-2..2), rng.i128(..)][rng.usize(..4)], ty)
}

fn number(rng: &mut Rng, ty: usize, depth: usize) -> Number {
    match rng.u8(..if depth == 0 { 3 } else { 11 }) {
        0 | 1 => Number::Variable(rng.usize(..VARIABLES)),
        2 => Number::Element,
        3 => Number::Greatest(rng.usize(..VARIABLES), rng.usize(..VARIABLES)),
        4 => {
            let from = (ty + rng.usize(1..TYPES.len())) % TYPES.len();
            Number::Converted(from, Number::Variable(rng.usize(..VARIABLES)).into())
        }
        5 | 6 => {
            let (sign, left) = (rng.choice("+*/%".chars().collect::<Vec<_>>()).unwrap(), number(rng, ty, depth - 1));
            Number::Operation(sign, left.into(), Number::Literal(rng.i128(1..100)).into())
        }
        // Where the dialects part: a quotient shows whether the product was cut.
        7 | 8 => {
            let product = Number::Operation('*', number(rng, ty, depth - 1).into(), Number::Variable(0).into());
            Number::Operation('/', product.into(), Number::Literal(rng.i128(2..100)).into())
        }
        _ => {
            let (sign, left) = (['+', '-', '*'][rng.usize(..3)], number(rng, ty, depth - 1));
            Number::Operation(sign, left.into(), number(rng, ty, depth - 1).into())
        }
    }
}

fn condition(rng: &mut Rng, depth: usize) -> Condition {
    let ty = rng.usize(..TYPES.len());
    match rng.u8(..if depth == 0 { 4 } else { 6 }) {
        0 => Condition::Input,
        1 => Condition::Output(rng.usize(..3)),
        2 | 3 => Condition::Less(ty, number(rng, ty, 2), number(rng, ty, 1)),
        4 => Condition::Both(condition(rng, depth - 1).into(), condition(rng, depth - 1).into()),
        _ => Condition::Not(condition(rng, depth - 1).into()),
    }
}

fn statements(rng: &mut Rng, depth: usize) -> Vec<Statement> {
    let count = rng.usize(1..3) + 4 * depth.saturating_sub(1);
    let statement = |_| {
        let ty = rng.usize(..TYPES.len());
        match rng.u8(..if depth == 0 { 4 } else { 8 }) {
            0..3 => Statement::Assign(ty, Some(rng.usize(..VARIABLES)).filter(|&at| at > 0), number(rng, ty, 3)),
            3 => Statement::Call(rng.usize(..3), if rng.bool() { Condition::Input } else { condition(rng, 1) }),
            4 | 5 => Statement::If(condition(rng, 2), statements(rng, depth - 1), statements(rng, depth - 1)),
            6 => Statement::Case(statements(rng, depth - 1), statements(rng, depth - 1)),
            _ => Statement::For(condition(rng, 1), statements(rng, 0)),
        }
    };
    (0..count).map(statement).collect()
}

impl Number {
    fn text(&self, ty: usize) -> String {
        match self {
            Number::Variable(at) => format!("v{ty}_{at}"),
            Number::Literal(value) => format!("{}#{value}", TYPES[ty].0),
            Number::Element => format!("a{ty}[LIMIT(0, v{INT}_0, 2)]"),
            Number::Operation('%', left, right) => format!("({} MOD {})", left.text(ty), right.text(ty)),
            Number::Operation(sign, left, right) => format!("({} {sign} {})", left.text(ty), right.text(ty)),
            Number::Greatest(one, other) => format!("MAX(v{ty}_{one}, v{ty}_{other})"),
            Number::Converted(from, inner) => format!("{}_TO_{}({})", TYPES[*from].0, TYPES[ty].0, inner.text(*from)),
        }
    }
}

impl Condition {
    fn text(&self) -> String {
        match self {
            Condition::Input => "go".into(),
            Condition::Less(ty, left, right) => format!("({} < {})", left.text(*ty), right.text(*ty)),
            Condition::Output(block) => format!("b{block}.Q"),
            Condition::Both(one, other) => format!("({} AND {})", one.text(), other.text()),
            Condition::Not(inner) => format!("(NOT {})", inner.text()),
        }
    }
}

fn text(statements: &[Statement]) -> String {
    let line = |statement: &Statement| match statement {
        Statement::Assign(ty, target, value) => {
            format!("{} := {};\n", target.map_or(Number::Element, Number::Variable).text(*ty), value.text(*ty))
        }
        Statement::If(condition, then, otherwise) => {
            format!("IF {} THEN {} ELSE {} END_IF;\n", condition.text(), text(then), text(otherwise))
        }
        Statement::Case(small, other) => {
            format!("CASE v{INT}_0 OF -1, 1..99: {} ELSE {} END_CASE;\n", text(small), text(other))
        }
        Statement::For(ends, body) => {
            format!("FOR k := 1 TO 3 DO {} IF {} THEN EXIT; END_IF; END_FOR;\n", text(body), ends.text())
        }
        Statement::Call(0, input) => format!("b0(IN := {}, PT := T#2s);\n", input.text()),
        Statement::Call(1, input) => format!("b1(CU := {}, R := FALSE, PV := 2);\n", input.text()),
        Statement::Call(_, input) => format!("b2(CLK := {});\n", input.text()),
    };
    statements.iter().map(line).collect()
}

#[derive(Default)]
struct Memory {
    variables: [[i128; VARIABLES]; 8],
    arrays: [[i128; 3]; 8],
    go: bool,
    outputs: [bool; 3],
    scan: usize,
    timing_since: Option<usize>,
    count: i128,
    counter_input: bool,
    edge_input: Option<bool>,
}

impl Machine {
    fn intermediate(self, exact: i128, ty: usize) -> i128 {
        let (_, bits, signed) = TYPES[ty];
        // C makes an `int` of all that is narrower, and CODESYS keeps to the sign of the type.
        let is_signed = signed || (self.dialect == "openplc" && bits < 32);
        self.register.map_or(stored(exact, ty), |register| cut(exact, register.max(bits), is_signed))
    }

    fn number(self, memory: &Memory, number: &Number, ty: usize) -> i128 {
        match number {
            Number::Variable(at) => memory.variables[ty][*at],
            Number::Literal(value) => *value,
            Number::Element => memory.arrays[ty][memory.variables[INT][0].clamp(0, 2) as usize],
            Number::Greatest(one, other) => memory.variables[ty][*one].max(memory.variables[ty][*other]),
            Number::Converted(from, inner) => stored(self.number(memory, inner, *from), ty),
            Number::Operation(sign, left, right) => {
                let (left, right) = (self.number(memory, left, ty), self.number(memory, right, ty));
                let exact = match sign {
                    '+' => left + right,
                    '-' => left - right,
                    '*' => left.wrapping_mul(right),
                    '/' => left / right,
                    _ => left % right,
                };
                self.intermediate(exact, ty)
            }
        }
    }

    fn holds(self, memory: &Memory, condition: &Condition) -> bool {
        match condition {
            Condition::Input => memory.go,
            Condition::Less(ty, left, right) => self.number(memory, left, *ty) < self.number(memory, right, *ty),
            Condition::Output(block) => memory.outputs[*block],
            Condition::Both(one, other) => self.holds(memory, one) && self.holds(memory, other),
            Condition::Not(inner) => !self.holds(memory, inner),
        }
    }

    fn call(self, memory: &mut Memory, block: usize, input: bool) {
        memory.outputs[block] = match block {
            0 => {
                memory.timing_since = memory.timing_since.or(Some(memory.scan)).filter(|_| input);
                memory.timing_since.is_some_and(|since| memory.scan - since >= 2)
            }
            1 => {
                let rises = !std::mem::replace(&mut memory.counter_input, input) && input;
                memory.count += i128::from(rises && (self.dialect != "openplc" || memory.count < 2));
                memory.count >= 2
            }
            _ => memory.edge_input.replace(input).unwrap_or(self.dialect != "codesys") && !input,
        }
    }

    fn run(self, memory: &mut Memory, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Assign(ty, target, value) => {
                    let (value, index) =
                        (stored(self.number(memory, value, *ty), *ty), memory.variables[INT][0].clamp(0, 2));
                    match target {
                        Some(at) => memory.variables[*ty][*at] = value,
                        None => memory.arrays[*ty][index as usize] = value,
                    }
                }
                Statement::If(condition, then, otherwise) => {
                    self.run(memory, if self.holds(memory, condition) { then } else { otherwise })
                }
                Statement::Case(small, other) => {
                    self.run(memory, if matches!(memory.variables[INT][0], -1 | 1..=99) { small } else { other })
                }
                Statement::For(ends, body) => {
                    (0..3).find(|_| {
                        self.run(memory, body);
                        self.holds(memory, ends)
                    });
                }
                Statement::Call(block, input) => self.call(memory, *block, self.holds(memory, input)),
            }
        }
    }
}

fn rows(table: &str) -> Vec<BTreeMap<&str, &str>> {
    let heading = table.lines().next().unwrap_or_default();
    table.lines().skip(1).map(|line| heading.split(',').zip(line.split(',')).collect()).collect()
}

#[test]
fn each_dialect_agrees_with_a_plain_interpreter() {
    let declared = |line: &dyn Fn(usize, &str) -> String| String::from_iter((0..8).map(|ty| line(ty, TYPES[ty].0)));
    let inputs = declared(&|ty, name| format!("v{ty}_0 : {name}; "));
    let variables = declared(&|ty, name| format!("v{ty}_1, v{ty}_2 : {name}; a{ty} : ARRAY [0..2] OF {name}; "));
    let heading = format!("go,plc.edition.wide_intermediates{}", declared(&|ty, _| format!(",v{ty}_0")));
    let mut differing = 0;
    for seed in cases(60) {
        let rng = &mut Rng::with_seed(seed);
        let body = statements(rng, 2);
        let code = format!(
            "PROGRAM P VAR_INPUT go : BOOL; {inputs} END_VAR
            VAR k : INT; b0 : TON; b1 : CTU; b2 : F_TRIG; {variables} END_VAR\n{}END_PROGRAM",
            text(&body)
        );
        let given = [(); SCANS].map(|()| (rng.u8(..3) > 0, [0, 1, 2, 3, 4, 5, 6, 7].map(|ty| value(rng, ty))));
        let (folder, mut ends) = (Folder::with("p.st", &code), Vec::new());
        for machine in MACHINES {
            let line = |(go, values): (bool, [i128; 8])| {
                format!("\n{go},{},{}", machine.register == Some(64), values.map(|value| value.to_string()).join(","))
            };
            folder.write("in.csv", heading.clone() + &given.map(line).concat());
            let output = folder.run(&format!("simulate p.st --cycle 1s --dialect {} --inputs in.csv", machine.dialect));
            let (rows, mut memory) = (rows(&output.out), Memory::default());
            assert_eq!(rows.len(), SCANS, "{}", output.err);
            for (scan, ((go, values), row)) in given.into_iter().zip(rows).enumerate() {
                (memory.go, memory.scan) = (go, scan);
                (0..8).for_each(|ty| memory.variables[ty][0] = values[ty]);
                machine.run(&mut memory, &body);
                let cells = (0..8).flat_map(|ty| (0..3).map(move |at| (ty, at)));
                let numbers = cells.flat_map(|(ty, at)| {
                    [(format!("v{ty}_{at}"), memory.variables[ty][at]), (format!("a{ty}[{at}]"), memory.arrays[ty][at])]
                });
                for (name, value) in numbers.chain((0..3).map(|at| (format!("b{at}.Q"), memory.outputs[at].into()))) {
                    let Machine { dialect, register } = machine;
                    assert_eq!(
                        row[&*name],
                        value.to_string(),
                        "{name} in scan {scan}, {dialect} {register:?}:\n{code}"
                    );
                }
            }
            ends.push((memory.variables, memory.arrays));
        }
        differing += usize::from(ends.iter().any(|end| *end != ends[0]));
    }
    assert!(differing >= 10, "the dialects differ on only {differing} programs");
}

/// Each table has the inputs of a program, and the outputs of its compiled code at a cycle of 100 ms.
/// It has no column for a REAL or a divided TIME, which are known only to within their rounding.
#[test]
fn the_openplc_dialect_agrees_with_traces_of_matiec() {
    let (folder, mut compared) = (Folder::copy_of("tests/samples/matiec"), 0);
    for table in files_in(&in_project("tests/samples/matiec"), ".csv") {
        let program = table.file_stem().unwrap().to_str().unwrap();
        let output = folder.run(&format!("simulate {program} --dialect openplc --cycle 100ms --inputs {program}.csv"));
        let expected = folder.text(&format!("{program}.csv"));
        assert_eq!(rows(&output.out).len(), rows(&expected).len(), "{}", output.err);
        for (scan, (ours, theirs)) in rows(&output.out).into_iter().zip(rows(&expected)).enumerate() {
            theirs
                .iter()
                .for_each(|(name, value)| assert_eq!(ours[name], *value, "{name} in scan {scan} of {program}"));
            compared += theirs.len();
        }
    }
    assert!(compared > 5000);
}
