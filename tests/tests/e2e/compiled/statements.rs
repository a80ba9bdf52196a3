//! Random C programs that always end, and have no undefined or unspecified behaviour.

use fastrand::Rng;

use super::walk::{Shown, ending};

const CELLS: i64 = 4;
const SCALARS: [&str; 5] = ["x", "y", "result", "total", "flag"];
const ARRAYS: [&str; 2] = ["a", "cells"];
/// The names at file scope.
pub const GLOBALS: [&str; 5] = ["main", "total", "cells", "helper", "count"];

struct Generator {
    random: Rng,
    /// Whether this is the body of `main`, which may call the helper.
    is_main: bool,
    labels: u32,
    loops: u32,
}

pub fn shown() -> Vec<Shown> {
    let cells = ARRAYS.iter().flat_map(|array| (0..CELLS).map(|it| (*array, Some(it))));
    SCALARS.iter().map(|name| (*name, None)).chain(cells).collect()
}

/// Each assertion has a line of its own. The last always fails, just after a last loop.
pub fn program(seed: u64) -> String {
    let mut it = Generator { random: Rng::with_seed(seed), is_main: false, labels: 0, loops: 0 };
    let (helper, returned) = (it.block(2, 1), it.pure(2));
    it.is_main = true;
    let body = it.block(6, 3);
    format!(
        "long total, cells[{CELLS}] = {{3, -2}};
long count(void) {{ static long calls = 1; return calls++; }}
long helper(long x, long a[]) {{
long y = 2, result = 0; _Bool flag = x;
{helper}return {returned};
}}
int main(void) {{
long x = __VERIFIER_nondet_long(), y = __VERIFIER_nondet_long(), result = 1, a[{CELLS}] = {{x}};
_Bool flag = 0;
{body}{}",
        ending(&shown())
    )
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn cell(&mut self, depth: u32) -> String {
        let (array, index) = (self.pick(&ARRAYS), self.pure(depth));
        match self.random.u32(..3) {
            0 => format!("{array}[{}]", self.random.i64(0..CELLS)),
            1 => format!("{array}[({index}) & 3]"),
            _ => format!("{array}[(({index}) % 4 + 4) % 4]"),
        }
    }

    /// Most operands have no parentheses, so that the parser's precedences are tested too.
    fn pure(&mut self, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else {
            return self
                .pick(&["x", "y", "x", "y", "result", "total", "flag", "0", "1", "2", "-3"])
                .to_owned();
        };
        let (left, right) = (self.pure(below), self.pure(below));
        match self.random.u32(..14) {
            0..3 => format!("{left} {} {right}", self.pick(&["+", "-"])),
            3..6 => format!("{left} {} {right}", self.pick(&["<", "<=", ">", ">=", "==", "!="])),
            6 => format!("{left} {} {right}", self.pick(&["&&", "||"])),
            7 => {
                format!("({left}) {} {}", self.pick(&["*", "/", "%"]), self.pick(&["2", "3", "-2"]))
            }
            8 => format!("{} {left}", self.pick(&["-", "!", "~", "(_Bool)", "(long)"])),
            9 => format!("{left} ? {right} : {}", self.pure(below)),
            10 => format!(
                "(({left}) ? ({right}) {} ({left}) : ({right}) >> 1)",
                self.pick(&["/", "%"])
            ),
            11 => format!("({left}) {} ({right})", self.pick(&["-", "+"])),
            _ => self.cell(below),
        }
    }

    /// Side effects meet only across sequence points, and none is on `result`.
    fn effectful(&mut self, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else {
            let variable = self.pick(&["x", "y", "total"]);
            return match self.random.u32(..9) {
                0 => {
                    format!("{} {variable}{}", self.pick(&["", "-", "!"]), self.pick(&["++", "--"]))
                }
                1 => format!("{}{variable}", self.pick(&["++", "--"])),
                2 => format!("({variable} {} {})", self.pick(&["=", "+=", "-="]), self.pure(1)),
                3 => format!("{}{}", self.cell(0), self.pick(&["++", "--"])),
                4 if self.is_main => format!("helper({}, {})", self.pure(1), self.pick(&ARRAYS)),
                5 => self.pick(&["count()", "flag--", "(flag = y)"]).to_owned(),
                6 => "__VERIFIER_nondet_long()".to_owned(),
                _ => format!("({})", self.pure(2)),
            };
        };
        let (left, right) = (self.effectful(below), self.effectful(below));
        match self.random.u32(..6) {
            0 | 1 => format!("({left} {} {right})", self.pick(&["&&", "||"])),
            2 => format!("({left} ? {right} : {})", self.effectful(below)),
            3 => format!("({left}, {right})"),
            _ => format!("{left} {} 1", self.pick(&["+", ">", "!="])),
        }
    }

    fn expression(&mut self) -> String {
        let depth = self.random.u32(..3);
        self.effectful(depth)
    }

    fn block(&mut self, most: u32, depth: u32) -> String {
        (0..self.random.u32(1..=most)).map(|_| self.statement(depth) + "\n").collect()
    }

    fn loop_body(&mut self, depth: u32) -> String {
        self.loops += 1;
        let body = self.block(3, depth);
        self.loops -= 1;
        body
    }

    fn statement(&mut self, depth: u32) -> String {
        self.labels += 1;
        let (label, below) = (self.labels, depth.saturating_sub(1));
        match self.random.u32(..if depth == 0 { 9 } else { 19 }) {
            0 | 1 => format!("result = {};", self.expression()),
            2 => format!("{};", self.expression()),
            3 | 4 => {
                format!("{} {} {};", self.cell(1), self.pick(&["=", "=", "+=", "-="]), self.pure(2))
            }
            5 => format!("{} = ({}) % 50;", self.pick(&SCALARS), self.pure(3)),
            6 if self.loops > 0 => {
                format!("if ({}) {};", self.expression(), self.pick(&["break", "continue"]))
            }
            7 if !self.is_main => format!("if ({}) return {};", self.pure(1), self.pure(1)),
            6 => format!("__VERIFIER_assert({} != 3);", self.expression()),
            7 | 8 => format!(
                "{}[x++ & 3] = {};",
                self.pick(&ARRAYS),
                self.pick(&["y--", "count()", "result"])
            ),
            9 => format!("if ({}) {{\n{}}}", self.expression(), self.block(3, below)),
            10 | 11 => format!(
                "if ({}) {{\n{}}} else {{\n{}}}",
                self.expression(),
                self.block(2, below),
                self.block(2, below)
            ),
            12 => format!("for (int i = 0; i < 3; i++) {{\ny += i;\n{}}}", self.loop_body(below)),
            13 => format!(
                "{{ int i = 0; while (i++ < 2 && {}) {{\n{}}} }}",
                self.expression(),
                self.loop_body(below)
            ),
            14 => format!("{{ int i = 2; do {{\n{}}} while (--i); }}", self.loop_body(below)),
            15 => format!("{{ long x = y + 1, a[{CELLS}] = {{y, 1}};\n{}}}", self.block(3, below)),
            16 => format!(
                "switch (({}) % 3) {{\ncase 0: {}default: {}break;\ncase -1: case 2: {}}}",
                self.expression(),
                self.block(1, below),
                self.block(1, below),
                self.block(1, below)
            ),
            17 => format!(
                "if ({}) goto skip{label};\n{}if (y > 0) {{\nskip{label}: {}}}",
                self.expression(),
                self.block(2, below),
                self.block(1, below)
            ),
            _ => format!(
                "{{ int i = 0; if (flag) goto inside{label};\nagain{label}: {}inside{label}: if (i++ < 2) goto again{label}; }}",
                self.block(2, below)
            ),
        }
    }
}
