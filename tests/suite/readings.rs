//! Readings are exact. Each is parsed back by the grammar in the book, with no code of the program, and the prover compares
//! the formula that comes out with the one that went in.

use crate::program::{Folder, cases, check};
use fastrand::Rng;

/// Where a clause stands.
#[derive(Clone, Copy, PartialEq, Debug)]
enum At {
    Start,
    /// Right after "from that time on", where "whenever" may stand as it may at the start.
    Onwards,
    Named,
}

/// Code is between `«` and `»`, and a list is `{item|item|}`.
struct Parser<'a>(&'a str);

impl Parser<'_> {
    fn eats(&mut self, words: &str) -> bool {
        let fits = self.0.get(..words.len()).is_some_and(|own| own.eq_ignore_ascii_case(words));
        self.0 = &self.0[if fits { words.len() } else { 0 }..];
        fits
    }

    #[track_caller]
    fn needs(&mut self, words: &str) {
        assert!(self.eats(words), "expected `{words}` at `{}`", self.0);
    }

    /// The words between two operands. After a list they have no comma.
    fn between(&mut self, words: &str) {
        self.eats(", ");
        self.needs(words);
    }

    fn code(&mut self) -> String {
        self.needs("«");
        let (code, rest) = self.0.split_once('»').unwrap();
        self.0 = rest;
        code.into()
    }

    fn quantity(&mut self) -> String {
        match () {
            () if self.eats("the next ") => format!("({})'", self.code()),
            () if self.0.starts_with('«') => format!("({})", self.code()),
            () => self.time(),
        }
    }

    /// "3 s", "1 min 30 s (90 s)" or "«T» seconds".
    fn time(&mut self) -> String {
        if self.0.starts_with('«') {
            return (self.code(), self.needs(" seconds")).0;
        }
        let (mut seconds, mut first) = (0.0, true);
        while first || (self.0.starts_with(' ') && self.0[1..].starts_with(|own: char| own.is_ascii_digit())) {
            let (amount, rest) = self.0.trim_start().split_once(' ').unwrap();
            let unit = rest.split(|own: char| !own.is_ascii_alphabetic()).next().unwrap();
            let scale =
                [("ms", 0.001), ("s", 1.0), ("min", 60.0), ("h", 3600.0)].iter().find(|each| each.0 == unit).unwrap().1;
            (seconds, self.0, first) = (seconds + amount.parse::<f64>().unwrap() * scale, &rest[unit.len()..], false);
        }
        if self.eats(" (") {
            assert_eq!(self.time(), seconds.to_string());
            self.needs(")");
        }
        seconds.to_string()
    }

    fn items(&mut self, mut item: impl FnMut(&mut Self) -> String) -> Vec<String> {
        let mut items = Vec::new();
        self.needs("{");
        while !self.eats("}") {
            items.push(item(self));
            self.needs("|");
        }
        items
    }

    fn step(&mut self, rest: &str) -> bool {
        self.eats(&rest.replace('_', "step")) || self.eats(&rest.replace('_', "scan"))
    }

    fn fact(&mut self, at: At) -> String {
        let several = ["each", "at least one", "at most one", "more than one"]
            .into_iter()
            .find(|how| self.eats(&format!("{how} of ")));
        let subject = if self.eats("step ") {
            format!("{}.X", self.code())
        } else if several.is_some() {
            self.code()
        } else {
            self.quantity()
        };
        for (verb, sign) in [(" holds", ""), (" does not hold", "!")] {
            if self.eats(verb) {
                assert_eq!(self.eats(" at that time"), at != At::Start, "{subject}");
                return format!("({sign}{subject})");
            }
        }
        assert_ne!(at, At::Start, "`{subject}` is said of the start, and nothing says so");
        let verb = [" is ", " will be ", " was ", " has been "].into_iter().find(|verb| self.eats(verb)).unwrap();
        let truths = [
            ("one of ", None),
            ("on", Some(true)),
            ("off", Some(false)),
            ("true", Some(true)),
            ("false", Some(false)),
            ("active", Some(true)),
            ("not active", Some(false)),
        ];
        let relations =
            [("at most ", "<="), ("at least ", ">="), ("below ", "<"), ("above ", ">"), ("not ", "!="), ("", "==")];
        let fact = match (several, truths.into_iter().find(|each| self.eats(each.0)).map(|each| each.1)) {
            (Some("each"), Some(Some(true))) => format!("all({subject})"),
            (Some("each"), Some(Some(false))) => format!("!some({subject})"),
            (Some("at least one"), Some(Some(true))) => format!("some({subject})"),
            (Some("at least one"), Some(Some(false))) => format!("!all({subject})"),
            (Some("at most one"), Some(Some(true))) => format!("count({subject}) <= 1"),
            (Some("more than one"), Some(Some(true))) => format!("count({subject}) > 1"),
            (None, Some(Some(truth))) => format!("{}{subject}", if truth { "" } else { "!" }),
            (None, Some(None)) => format!("{subject} in {{{}}}", self.code()),
            (None, None) if self.eats("none of ") => format!("!({subject} in {{{}}})", self.code()),
            (None, None) => format!(
                "{subject} {} {}",
                relations.into_iter().find(|each| self.eats(each.0)).unwrap().1,
                self.quantity()
            ),
            other => panic!("{other:?} at `{}`", self.0),
        };
        match verb {
            " will be " if self.step(" in the next _") => format!("(next ({fact}))"),
            " was " if self.step(" one _ earlier (or this is the start)") => format!("(!prev true || prev ({fact}))"),
            " was " if self.step(" one _ earlier") => format!("(prev ({fact}))"),
            " has been " if self.eats(" for at least ") => format!("held_for({fact}, {})", self.time()),
            " is " => format!("({fact})"),
            _ => panic!("`{verb}` has no time at `{}`", self.0),
        }
    }

    /// Facts on one line, all joined by the same word; or a list.
    fn closed(&mut self, at: At) -> String {
        for (words, sign) in [
            ("this holds:", ""),
            ("all of these hold:", " && "),
            ("at least one of these holds:", " || "),
            ("both of these hold, or neither:", " <-> "),
        ] {
            if self.eats(words) {
                let at = if at == At::Onwards && !sign.is_empty() { At::Named } else { at };
                return format!("({})", self.items(|parser| parser.clause(at)).join(sign));
            }
        }
        if self.eats("the first of these cases that applies decides:") {
            let case = |parser: &mut Self| match parser.eats("otherwise, ") {
                true => parser.clause(at),
                false => (parser.needs("if "), parser.pair(at, "then ", "if 1 then 2 else ")).1,
            };
            return format!("({})", self.items(case).concat());
        }
        let mut facts = vec![self.fact(at)];
        let word = [" and ", " or "].into_iter().find(|word| self.0.starts_with(word)).unwrap_or(" and ");
        while self.eats(word) {
            facts.push(self.fact(at));
        }
        if facts.len() == 1 && self.eats(" exactly when ") {
            return format!("({} <-> {})", facts[0], self.closed(at));
        }
        format!("({})", facts.join(if word == " and " { " && " } else { " || " }))
    }

    /// Two clauses, which take the places of 1 and 2 in the form.
    fn pair(&mut self, at: At, between: &str, form: &str) -> String {
        let first = self.clause(at);
        self.between(between);
        let second = self.clause(at);
        form.chars()
            .map(|own| {
                if own == '1' {
                    first.clone()
                } else if own == '2' {
                    second.clone()
                } else {
                    own.into()
                }
            })
            .collect()
    }

    fn clause(&mut self, at: At) -> String {
        const ANYWHERE: [(&str, &str); 9] = [
            ("sooner or later, ", "eventually "),
            ("again and again, ", "always eventually "),
            ("back at the start, ", "at_start"),
            ("in the next _, ", "next "),
            ("one _ earlier, ", "prev "),
            ("at that time or some time before, ", "once "),
            ("at that time and all the time before, ", "historically "),
            ("after every later step, ", "next always "),
            ("after every later scan, ", "after_every_scan"),
        ];
        const AT_THE_START: [(&str, &str); 5] = [
            ("at the start, ", ""),
            ("from the start, ", ""),
            ("at all times, ", "always "),
            ("after every step, ", "next always "),
            ("after every scan, ", "after_every_scan"),
        ];
        const PAIRS: [(&str, &str, &str); 5] = [
            ("a time comes when ", "and until then, ", "(2 until 1)"),
            ("until ", "or else for ever, ", "((2 until 1) || always 2)"),
            ("up to and including the first time that ", "or else for ever, ", "((2 until (1 && 2)) || always 2)"),
            ("there was a time, then or before, when ", "and ever after it up to then, ", "(2 since 1)"),
            ("for as long as ", "and for one step more, ", "(2 && ((1 && next 2) unless !1))"),
        ];
        let plain = if at == At::Start { at } else { At::Named };
        if let Some((words, sign)) = ANYWHERE.into_iter().find(|each| self.step(each.0)) {
            assert!(at != At::Start || sign.contains("eventually"), "`{words}` has no time to start from");
            return format!("({sign}({}))", self.clause(At::Named));
        } else if let Some((words, sign)) = AT_THE_START.into_iter().find(|each| self.eats(each.0)) {
            assert_eq!(at, At::Start, "`{words}` is said of a later time");
            return format!("({sign}({}))", self.clause(At::Named));
        } else if let Some((words, between, form)) = PAIRS.into_iter().find(|each| self.eats(each.0)) {
            assert_ne!(at, At::Start, "`{words}` has no time to start from");
            return self.pair(At::Named, between, form);
        } else if let Some((_, function)) =
            [("for each ", "all"), ("for some ", "some")].into_iter().find(|each| self.eats(each.0))
        {
            let [index, low, high] = [" from ", " to ", ", "].map(|after| (self.code(), self.needs(after)).0);
            return format!("{function}({} for {index} in ({low})..({high}))", self.clause(plain));
        } else if self.eats("from that time on, no wait is found to pass ") {
            let (steps, limit) = self.limit();
            self.needs("from when ");
            let pair = self.pair(At::Named, "until ", "1, 2");
            return if steps {
                format!("responds_within({pair}, {limit})")
            } else {
                format!("within({limit}, {pair})")
            };
        } else if self.eats("whenever ") {
            return self.whenever(at);
        }
        let counts_back = self.0.split_once('»').is_some_and(|(code, rest)| {
            code.starts_with('«') && rest.get(1..6).is_some_and(|own| own == "steps" || own == "scans")
        });
        match () {
            () if self.eats("from that time on, ") => format!("(always {})", self.clause(At::Onwards)),
            () if self.eats("it never happens that ") => {
                assert_ne!(at, At::Named, "\"never\" is said of a later time");
                format!("(always !{})", self.clause(At::Named))
            }
            () if self.eats("it is not so that ") => format!("(!{})", self.clause(plain)),
            () if self.eats("if ") => self.pair(plain, "then ", "(1 -> 2)"),
            () if self.eats("throughout the last ") => {
                let time = (self.time(), self.needs(", ")).0;
                format!("held_for({}, {time})", self.clause(At::Named))
            }
            () if counts_back => {
                let steps = (self.code(), assert!(self.step(" _s earlier, "))).0;
                format!("ago({steps}, {})", self.clause(At::Named))
            }
            () => self.closed(at),
        }
    }

    /// A number of steps or else a time, and the comma after it.
    fn limit(&mut self) -> (bool, String) {
        let is_time =
            self.0.split_once('»').is_none_or(|(code, rest)| !code.starts_with('«') || rest.starts_with(" seconds"));
        let limit = if is_time { self.time() } else { (self.code(), assert!(self.step(" _s"))).0 };
        (self.needs(", "), (!is_time, limit)).1
    }

    fn whenever(&mut self, at: At) -> String {
        assert_ne!(at, At::Named, "\"whenever\" is said of a later time");
        let trigger = self.clause(At::Named);
        self.between("then ");
        if !self.eats("within ") && !self.eats("at once or within ") {
            return format!("(always ({trigger} -> {}))", self.clause(At::Named));
        }
        match (self.limit(), self.clause(At::Named)) {
            ((false, time), response) => format!("within({time}, {trigger}, {response})"),
            ((true, steps), response) => {
                let ahead = (0..=steps.parse().unwrap()).map(|count| format!("{}{response}", "next ".repeat(count)));
                format!("(always ({trigger} -> {}))", Vec::from_iter(ahead).join(" || "))
            }
        }
    }
}

fn parsed(reading: &str, at: At) -> String {
    let mut parser = Parser(reading);
    let formula = parser.clause(at);
    assert!(parser.0.is_empty() || parser.0.starts_with('.'), "`{}` is left of `{reading}`", parser.0);
    formula
}

/// The readings of the claims in the summary, and the `def`s under them.
fn readings(page: &str) -> (Vec<String>, Vec<String>) {
    let signs = [("<code>", "«"), ("</code>", "»"), ("<ul>", "{"), ("</ul>", "}"), ("<li>", ""), ("</li>", "|")];
    let entities = [("&#38;", "&"), ("&#60;", "<"), ("&#62;", ">"), ("&#39;", "'")];
    let summary = page.split("id=\"failed\"").nth(1).unwrap().split("<h2").next().unwrap().replace("||", "∨");
    let plain = |html: &str| {
        let html = html.split("</div>").next().unwrap().split(" <strong>").next().unwrap();
        signs.iter().chain(&entities).fold(html.to_string(), |text, (sign, by)| text.replace(sign, by))
    };
    let claims = summary
        .split("class=\"entry\"")
        .skip(1)
        .map(|entry| plain(entry.split("<div class=\"text\">").nth(2).unwrap()));
    (claims.collect(), summary.split("<div class=\"where\"><div class=\"text\">").skip(1).map(plain).collect())
}

/// `head` opens a module, with all that the formulas need.
fn read_back(folder: &Folder, head: &str, formulas: &[String]) {
    let claims: String =
        formulas.iter().enumerate().map(|(at, formula)| format!("theorem t{at}: {formula} by sorry;\n")).collect();
    folder.write("said.proof", format!("{head}{claims}}}"));
    let said = folder.json("check said.proof --no-cache --report out.html");
    assert_eq!(said.claims().len(), formulas.len(), "{}", said.json["diagnostics"]);
    let (claims, definitions) = readings(&folder.text("out.html"));
    let mut same = Vec::from_iter(
        formulas
            .iter()
            .zip(&claims)
            .map(|(formula, words)| (format!("({formula}) <-> {}", parsed(words, At::Start)), words.clone())),
    );
    assert_eq!(same.len(), formulas.len());
    for list in &definitions {
        Parser(list).items(|parser| {
            let (words, name) = (parser.0.to_string(), parser.code().replace("(p)", "(b)"));
            parser.needs(" of M");
            let formula = match () {
                () if parser.eats(" is ") => format!("always {name} == {}", parser.quantity()),
                () if parser.eats(", said of some time, means: ") => {
                    format!("always ({name} <-> {})", parser.clause(At::Named))
                }
                () if name.starts_with("lasting") => {
                    (parser.needs(" means: "), format!("{name} <-> {}", parser.clause(At::Start))).1
                }
                () => (parser.needs(" means: "), format!("always ({name} <-> {})", parser.clause(At::Named))).1,
            };
            same.push((formula.replace("(p)", "(b)"), words));
            String::new()
        });
    }
    let claims: String =
        same.iter().enumerate().map(|(at, each)| format!("lemma t{at}: {} using nothing;\n", each.0)).collect();
    folder.write("back.proof", format!("{head} axiom nothing: true; {claims}}}"));
    let back = folder.json("check back.proof --no-cache");
    for (at, (formula, words)) in same.iter().enumerate() {
        assert_eq!(back.status(&format!("M.t{at}")), "proved", "\n{words}\n{formula}");
    }
}

fn formula(rng: &mut Rng, depth: usize) -> String {
    const FACTS: [&str; 24] = [
        "a",
        "b",
        "pos_next",
        "a",
        "b",
        "a'",
        "x < y",
        "2 >= x",
        "x > 1",
        "x' == y + 1",
        "(x - y)' <= 0",
        "x != twice",
        "x in {1, 2}",
        "plain",
        "with(a || b)",
        "lasting",
        "lasting_with(b)",
        "some(row)",
        "all(row, a)",
        "at_most_one(row, b)",
        "a == b",
        "row[j]",
        "true",
        "x == (if a then 1 else if b then y else 2)",
    ];
    const FORMS: [&str; 38] = [
        "!(1)",
        "!(1)",
        "!(1)",
        "(1) && (2)",
        "(1) && (2) && (3)",
        "(1) || (2)",
        "(1) || (2) && (3)",
        "(1) -> (2)",
        "(1) -> (2)",
        "(1) <-> (2)",
        "if (1) then (2) else (3)",
        "always (1)",
        "always (1)",
        "always ((1) -> (2))",
        "eventually (1)",
        "next (1)",
        "(1)'",
        "prev (1)",
        "once (1)",
        "historically (1)",
        "(1) until (2)",
        "(1) unless (2)",
        "(1) release (2)",
        "(1) since (2)",
        "(1) +> (2)",
        "all((1) for j in N)",
        "some((1) for j in N)",
        "ago(K, 1)",
        "never(1)",
        "only_after(1, 2)",
        "only_when(1, 2)",
        "responds(1, 2)",
        "responds_within(1, 2, K)",
        "holds_between(1, 2, 3)",
        "again_and_again(1)",
        "provided(1, 2)",
        "next always (1)",
        "at_start(1)",
    ];
    if depth == 0 || rng.u8(..8) == 0 {
        return FACTS[rng.usize(..FACTS.len())].into();
    }
    let part = |sign: char, rng: &mut Rng| match sign {
        '1'..='3' => formula(rng, depth - 1),
        'N' => "1..2".into(),
        'K' => "2".into(),
        _ => sign.into(),
    };
    FORMS[rng.usize(..FORMS.len())].chars().map(|sign| part(sign, rng)).collect()
}

#[test]
fn a_random_formula_is_read_back_to_one_of_the_same_meaning() {
    let head = "import \"std/patterns\"; import \"std/contracts\";
        module M { input a, b, pos_next: bool; input x, y: 0..3; input row: array 1..2 of bool;
        def j = 1; def twice = 2 * y; def plain = a && !b || x > 2; def with(p) = p -> prev a;
        def lasting = a && always (b -> eventually a); def lasting_with(p) = p until plain;\n";
    for seed in cases(4) {
        let mut rng = Rng::with_seed(seed);
        read_back(&Folder::new(), head, &Vec::from_iter((0..100).map(|at| formula(&mut rng, 1 + at % 3))));
    }
}

#[test]
fn times_steps_and_scans_are_read_back_too() {
    let program = "TYPE Axes : STRUCT X : BOOL; END_STRUCT END_TYPE
        PROGRAM P VAR_INPUT a, b : BOOL; homed : Axes; END_VAR
        INITIAL_STEP Idle: END_STEP STEP Fill: END_STEP TRANSITION FROM Idle TO Fill := a; END_TRANSITION END_PROGRAM";
    let formulas = [
        "always (held_for(!a, T#3s) -> Fill.X)",
        "always (held_for(a && b, T#1m30s) -> !homed.X)",
        "always !held_for(!Fill.X, 2)",
        "eventually (b && !held_for(a, LIMIT))",
        "within(T#3100ms, a, Fill.X || b)",
        "!within(LIMIT, a && b, !a)",
        "always (a -> within(2, b, Idle.X))",
        "after_every_scan(a <-> Fill.X)",
        "always (b -> after_every_scan(a))",
        "next always (Fill.X -> a)",
        "Fill.T < T#2h",
    ];
    let (folder, head) = (Folder::with("p.st", program), "module M = plc(\"p.st\", cycle = 1) { const LIMIT = 4;\n");
    read_back(&folder, head, &formulas.map(String::from));
    let page = folder.text("out.html");
    assert!(page.contains("step <code>Fill</code> is active") && page.contains("<code>homed.X</code> is off"));
    assert!(page.contains("1 min 30 s (90 s)") && page.contains("After every scan") && !page.contains("next step"));
}

#[test]
fn a_reading_that_differs_in_meaning_is_found_out() {
    let (head, formula) = ("module M { input a, b: bool;\n", "always (a -> eventually b)");
    let folder = Folder::new();
    read_back(&folder, head, &[formula.into()]);
    let wrong =
        parsed(&readings(&folder.text("out.html")).0[0].replace("sooner or later", "again and again"), At::Start);
    assert_eq!(check(&format!("{head} theorem same: ({formula}) <-> {wrong}; }}")).status("M.same"), "refuted");
}
