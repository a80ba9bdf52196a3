//! Random specs over a database. An [oracle](super::oracle) that shares no code with the product judges each report.

use fastrand::Rng;
use mcmt_tests::{Folder, certified_file};

use super::oracle::{Database, judge_trace, reaches_bad_state};

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Key,
    Tag,
    Number,
}

pub const SORTS: [Sort; 3] = [Sort::Key, Sort::Tag, Sort::Number];
/// By sort. The first of each is its NULL.
pub const CONSTANTS: [&[&str]; 3] =
    [&["NULL_Key", "Root"], &["NULL_Tag", "Red", "Blue"], &["0", "1", "2"]];
pub const GLOBALS: [&str; 3] = ["key", "tag", "total"];
pub const ARRAYS: [&str; 2] = ["keys", "tags"];
pub const CHOICES: [&str; 3] = ["k", "t", "n"];
/// Each takes a key. `parent` makes the sorts cyclic.
pub const FUNCTIONS: [(&str, Sort); 4] =
    [("colour", Sort::Tag), ("shade", Sort::Tag), ("cost", Sort::Number), ("parent", Sort::Key)];

#[derive(Clone)]
pub enum Term {
    Constant(Sort, usize),
    Global(Sort),
    /// At the first or the second of the rows in scope.
    Cell(Sort, usize),
    Choice(Sort),
    Apply(usize, Box<Term>),
}

#[derive(Clone)]
pub enum Atom {
    Equal(Term, Term),
    Less(Term, Term),
    Allowed(Term, Term),
}

pub type Literal = (bool, Atom);

/// Its rows are `x` and `j`.
pub struct Transition {
    pub guard: Vec<Literal>,
    pub universal: Option<Literal>,
    pub globals: Vec<Term>,
    /// The new cells of row `x`.
    pub cells: Vec<Term>,
}

pub struct Spec {
    /// Whether the initial condition leaves `tag` open.
    pub is_tag_open: bool,
    pub transitions: Vec<Transition>,
    pub bad: Vec<Literal>,
    pub bad_rows: usize,
}

struct Draw {
    random: Rng,
    rows: std::ops::Range<usize>,
    has_choices: bool,
    functions: usize,
}

impl Draw {
    fn term(&mut self, sort: Sort) -> Term {
        let functions = (0..self.functions).filter(|it| FUNCTIONS[*it].1 == sort);
        match self.random.u8(..10) {
            0..3 if self.has_choices => Term::Choice(sort),
            3..6 if let Some(function) = self.random.choice(functions.collect::<Vec<_>>()) => {
                Term::Apply(function, Box::new(self.term(Sort::Key)))
            }
            0..8 if sort != Sort::Number && self.random.bool() => {
                Term::Cell(sort, self.random.usize(self.rows.clone()))
            }
            _ => Term::Global(sort),
        }
    }

    fn value(&mut self, sort: Sort) -> Term {
        match self.random.u8(..3) {
            0 => Term::Constant(sort, self.random.usize(..CONSTANTS[sort as usize].len())),
            _ => self.term(sort),
        }
    }

    fn literals(&mut self, counts: std::ops::RangeInclusive<usize>) -> Vec<Literal> {
        let literal = |this: &mut Draw| {
            let atom = match (this.random.u8(..8), SORTS[this.random.usize(..5) % 3]) {
                (0, _) => Atom::Allowed(this.term(Sort::Key), this.value(Sort::Tag)),
                (1..5, Sort::Number) => {
                    Atom::Less(this.term(Sort::Number), this.value(Sort::Number))
                }
                (_, sort) => Atom::Equal(this.term(sort), this.value(sort)),
            };
            (this.random.bool(), atom)
        };
        (0..self.random.usize(counts)).map(|_| literal(self)).collect()
    }

    fn transition(&mut self) -> Transition {
        let new = |this: &mut Draw, old: Term, sort| {
            if this.random.bool() { old } else { this.value(sort) }
        };
        let globals = SORTS.map(|sort| new(self, Term::Global(sort), sort)).to_vec();
        let cells = SORTS[..2].iter().map(|sort| new(self, Term::Cell(*sort, 0), *sort)).collect();
        let sort = SORTS[self.random.usize(..2)];
        let universal = (self.random.bool(), Atom::Equal(Term::Cell(sort, 1), self.value(sort)));
        let universal = Some(universal).filter(|_| self.random.u8(..6) == 0);
        Transition { guard: self.literals(1..=4), universal, globals, cells }
    }
}

fn draw(seed: u64) -> Spec {
    let mut draw =
        Draw { random: Rng::with_seed(seed), rows: 0..1, has_choices: true, functions: 3 };
    draw.functions += usize::from(seed.is_multiple_of(5));
    let transitions = (0..draw.random.usize(2..=4)).map(|_| draw.transition()).collect();
    let bad_rows = draw.random.usize(1..=2);
    (draw.rows, draw.has_choices) = (0..bad_rows, false);
    // The initial state is not bad, and a `:u_cnj` has only the rows that it names.
    let is_set =
        |row| (false, Atom::Equal(Term::Cell(SORTS[row], row), Term::Constant(SORTS[row], 0)));
    let bad = (0..bad_rows).map(is_set).chain(draw.literals(1..=2)).collect();
    Spec { is_tag_open: draw.random.u8(..4) == 0, transitions, bad, bad_rows }
}

fn term_text(term: &Term, rows: [&str; 2]) -> String {
    match term {
        Term::Constant(sort, position) => CONSTANTS[*sort as usize][*position].to_owned(),
        Term::Global(sort) => GLOBALS[*sort as usize].to_owned(),
        Term::Cell(sort, row) => format!("{}[{}]", ARRAYS[*sort as usize], rows[*row]),
        Term::Choice(sort) => CHOICES[*sort as usize].to_owned(),
        Term::Apply(function, argument) => {
            format!("({} {})", FUNCTIONS[*function].0, term_text(argument, rows))
        }
    }
}

fn line(literals: &[Literal], rows: [&str; 2]) -> String {
    let texts = literals.iter().map(|(sign, atom)| {
        let (operator, left, right) = match atom {
            Atom::Equal(left, right) => ("=", left, right),
            Atom::Less(left, right) => ("<", left, right),
            Atom::Allowed(left, right) => ("allowed", left, right),
        };
        let atom = format!("({operator} {} {})", term_text(left, rows), term_text(right, rows));
        if *sign { format!(" {atom}") } else { format!(" (not {atom})") }
    });
    texts.collect()
}

fn text(spec: &Spec) -> String {
    let types = ["Key", "Tag", "int"];
    let mut text = ":smt (define-type Key)\n:smt (define-type Tag)\n:smt (define allowed::(-> Key Tag bool))
:smt (define Root::Key)\n:smt (define Red::Tag)\n:smt (define Blue::Tag)\n:db_driven\n:db_sorts Key Tag
:db_constants Root Red Blue\n:db_relations allowed\n"
        .to_owned();
    for (name, sort) in FUNCTIONS {
        text += &format!(
            ":smt (define {name}::(-> Key {}))\n:db_functions {name}\n",
            types[sort as usize]
        );
    }
    for (directive, names) in [("global", &GLOBALS[..]), ("local", &ARRAYS), ("eevar", &CHOICES)] {
        text.extend(
            names.iter().zip(types).map(|(name, sort)| format!(":{directive} {name} {sort}\n")),
        );
    }
    text += ":initial\n:var x\n:cnj (= key NULL_Key) (= total 0) (= keys[x] NULL_Key) (= tags[x] NULL_Tag)";
    text += if spec.is_tag_open { "\n" } else { " (= tag NULL_Tag)\n" };
    text += &format!(":u_cnj{}\n", line(&spec.bad, ["z1", "z2"]));
    for Transition { guard, universal, globals, cells } in &spec.transitions {
        let rows = ["x", "j"];
        let values = |terms: &[Term]| -> String {
            terms.iter().map(|it| format!(" :val {}\n", term_text(it, rows))).collect()
        };
        text += &format!(":transition\n:var x\n:var j\n:guard{}\n", line(guard, rows));
        text.extend(
            universal.iter().map(|it| format!(":uguard{}\n", line(std::slice::from_ref(it), rows))),
        );
        let (globals, cells) = (values(globals), values(cells));
        text += &format!(
            ":numcases 2\n:case (= x j)\n{globals}{cells}:case\n{globals} :val keys[j]\n :val tags[j]\n"
        );
    }
    text
}

/// `MCMT_DATABASE_SPECS` sets how many there are.
#[test]
fn verdicts_agree_with_a_search_of_small_databases() {
    let count = std::env::var("MCMT_DATABASE_SPECS").map_or(60, |count| count.parse().unwrap());
    let mut tally = std::collections::BTreeMap::<String, u64>::new();
    for seed in 0..count {
        let (spec, random) = (draw(seed), &mut Rng::with_seed(seed));
        let text = text(&spec);
        let is_unsafe =
            (0..16).any(|round| reaches_bad_state(&spec, &Database::draw(random), 1 + round % 2));
        let report = certified_file("a.mcmt", &text, &["--timeout", "3"]);
        let alone = ["backward", "explore", "bounded"]
            .into_iter()
            .filter(|_| report["verdict"] == "unsafe");
        let others = alone.map(|engine| {
            Folder::default().check("a.mcmt", &text, &["--engine", engine, "--timeout", "0.5"])
        });
        for report in others.chain([report.clone()]) {
            match report["verdict"].as_str().unwrap() {
                "unsafe" => {
                    assert_eq!(judge_trace(&spec, &report["trace"]), Ok(()), "{text}\n{report}")
                }
                "safe" => assert!(!is_unsafe, "seed {seed}\n{text}"),
                verdict => assert_eq!(verdict, "unknown", "{text}\n{report}"),
            }
        }
        assert!(report["verdict"] == "unsafe" || !is_unsafe, "seed {seed}\n{text}");
        *tally.entry(report["verdict"].as_str().unwrap().to_owned()).or_default() += 1;
    }
    println!("{tally:?}");
    assert!(tally["safe"] > count / 6 && tally["unsafe"] > count / 6, "{tally:?}");
    assert!(tally.get("unknown").is_none_or(|unknown| *unknown <= count / 10), "{tally:?}");
}
