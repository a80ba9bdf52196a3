//! Random C programs over every integer type and operator. They always end, and some of their runs
//! have undefined behaviour.

use fastrand::Rng;

use super::walk::{Shown, ending};

const SCALARS: [&str; 6] = ["p", "q", "r", "s", "t", "u"];
const CELLS: i64 = 4;

const TYPES: [&str; 22] = [
    "_Bool",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "int",
    "unsigned",
    "unsigned",
    "long",
    "unsigned long",
    "long long",
    "unsigned long long",
    "size_t",
    "int8_t",
    "uint16_t",
    "int64_t",
    "uintptr_t",
    "enum plain",
    "enum negative",
    "enum small",
];

/// The others are declared within `main`.
const PLAIN_TYPES: usize = 19;

const NUMERALS: [&str; 26] = [
    "0",
    "1",
    "2",
    "3",
    "7",
    "-1",
    "-5",
    "1u",
    "10",
    "0x7f",
    "255",
    "0xF0",
    "0177777",
    "'a'",
    "'\\xff'",
    "2147483647",
    "2147483648",
    "0x80000000",
    "4294967295u",
    "3L",
    "1ul",
    "0xFFFFFFFFFFFFFFFF",
    "5ll",
    "sizeof(long)",
    "TWO",
    "HUGE",
];

pub fn shown() -> Vec<Shown> {
    SCALARS.iter().map(|name| (*name, None)).chain((0..CELLS).map(|it| ("a", Some(it)))).collect()
}

/// Mostly a small value, or one near the limit of some type.
pub fn input(random: &mut Rng) -> i64 {
    let limit = 1i64 << random.choice([7, 8, 15, 16, 31, 32, 63]).unwrap();
    match random.u8(..8) {
        0..4 => random.i64(-3..12),
        4 => random.i64(..),
        _ => limit.wrapping_mul(random.choice([1, -1]).unwrap()).wrapping_add(random.i64(-2..=1)),
    }
}

pub fn program(seed: u64) -> String {
    let mut it = Generator { random: Rng::with_seed(seed) };
    let declarations: String = SCALARS
        .map(|name| format!("{} {name} = __VERIFIER_nondet_longlong();\n", it.pick(&TYPES)))
        .concat();
    let (cell, parameter, result) =
        (it.pick(&TYPES), it.pick(&TYPES[..PLAIN_TYPES]), it.pick(&TYPES[..PLAIN_TYPES]));
    format!(
        "{result} helper({parameter} value) {{ return value; }}
int main(void) {{
enum plain {{ ONE = 1, TWO }}; enum negative {{ MINUS = -1 }}; enum wide {{ HUGE = 0x80000000 }};
enum __attribute__((packed)) small {{ MOST = 200 }};
{declarations}{cell} a[{CELLS}] = {{p, 1, q}};
for (int first = 0; first < 1; first++);
{}{}",
        it.block(5, 2),
        ending(&shown())
    )
}

struct Generator {
    random: Rng,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn place(&mut self) -> String {
        match self.random.u8(..24) {
            0..3 => format!("a[{} & 3]", self.pick(&SCALARS)),
            3 => format!("a[{} % 5]", self.pick(&SCALARS)),
            _ => self.pick(&SCALARS).to_owned(),
        }
    }

    /// An operator with its second operand, which is mostly one that it is defined for.
    fn operation(&mut self, depth: u32) -> (&'static str, String) {
        let (operand, is_careless) = (self.expression(depth), self.random.u8(..8) == 0);
        match self.random.u8(..10) {
            0..3 => (self.pick(&["+", "-"]), operand),
            3 => ("*", operand),
            4 if is_careless => (self.pick(&["/", "%"]), operand),
            4 => (self.pick(&["/", "%"]), format!("({operand} ?: 3)")),
            5 if is_careless => (self.pick(&["<<", ">>"]), format!("({operand} % 70)")),
            5 | 6 => (
                self.pick(&["<<", ">>", ">>"]),
                format!("({operand} & {})", self.pick(&["3", "7", "31"])),
            ),
            _ => (self.pick(&["&", "|", "^"]), operand),
        }
    }

    fn comparison(&mut self, depth: u32) -> String {
        let relation = self.pick(&["<", "<=", ">", ">=", "==", "!="]);
        format!("({} {relation} {})", self.expression(depth), self.expression(depth))
    }

    fn expression(&mut self, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else {
            return if self.random.u8(..3) == 0 {
                self.pick(&NUMERALS).to_owned()
            } else {
                self.place()
            };
        };
        let operand = self.expression(below);
        match self.random.u8(..16) {
            0..7 => {
                let (operator, other) = self.operation(below);
                format!("({operand} {operator} {other})")
            }
            7..9 => format!("({}) {operand}", self.pick(&TYPES)),
            9 => format!("{} {operand}", self.pick(&["-", "+", "~", "!"])),
            10 => self.comparison(below),
            11 => format!("({} ? {operand} : {})", self.comparison(0), self.expression(below)),
            12 => format!("({} {} {operand})", self.comparison(0), self.pick(&["&&", "||"])),
            13 => format!("{}({operand})", self.pick(&["helper", "sizeof"])),
            _ => operand,
        }
    }

    fn block(&mut self, most: u32, depth: u32) -> String {
        (0..self.random.u32(1..=most)).map(|_| self.statement(depth) + "\n").collect()
    }

    /// Tests and loops narrow the ranges, so that wrapping is left out where it seems safe to.
    fn statement(&mut self, depth: u32) -> String {
        let (target, below, counter) =
            (self.place(), depth.saturating_sub(1), self.pick(&TYPES[1..]));
        let [one, other] = [(); 2].map(|()| self.pick(&SCALARS));
        match self.random.u8(..if depth == 0 { 8 } else { 15 }) {
            0..3 => format!("{target} = {};", self.expression(2)),
            3..5 => {
                let (operator, operand) = self.operation(1);
                format!("{target} {operator}= {operand};")
            }
            5 => format!("{target}{};", self.pick(&["++", "--"])),
            6 => format!(
                "if ({one} {} {other}) {target} = {one} - {other} - 1;",
                self.pick(&[">", ">=", "!="])
            ),
            7 => format!("if ({one} < 0 || {one} > 9) {one} = {};", self.pick(&NUMERALS[..5])),
            8..10 => format!(
                "if {} {{\n{}}} else {{\n{}}}",
                self.comparison(1),
                self.block(2, below),
                self.block(2, below)
            ),
            10 => format!(
                "for ({counter} i = 0; i < 3 && i < {one}; i++) {{\n{target} = {one} - i;\n{}}}",
                self.block(2, below)
            ),
            11 => format!(
                "for ({counter} i = {one} & 3; i-- > 0;) {{\n{target} += i - 1;\n{}}}",
                self.block(2, below)
            ),
            12 => format!(
                "for ({counter} i = {one}, k = 0; k != 3; k++, i++) {{\n{target} = i + k;\n{}}}",
                self.block(1, below)
            ),
            13 => format!("if ({one}--) {target} = {one} + 1;"),
            _ => format!(
                "switch ({one}) {{\ncase -1: {}case 2 ... 7: {}break;\ndefault: {}}}",
                self.block(1, 0),
                self.block(1, 0),
                self.block(1, 0)
            ),
        }
    }
}
