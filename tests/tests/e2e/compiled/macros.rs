//! Random texts for the preprocessor. Some have errors.

use fastrand::Rng;

/// The first token of each line that is no directive.
pub const LINE_START: &str = "line_start";

const OBJECTS: [&str; 3] = ["A", "B", "AB"];
/// Each with its parameters, and how many arguments it is mostly given.
const FUNCTIONS: [(&str, &str, usize); 5] =
    [("F", "x", 1), ("G", "x, y", 2), ("H", "", 0), ("V", "x, ...", 3), ("W", "x, y...", 2)];

const OPERANDS: [&str; 27] = [
    "0",
    "1",
    "2",
    "63",
    "-1",
    "1u",
    "0x7fffffffffffffff",
    "0xffffffffffffffff",
    "4294967296",
    "010",
    "'a'",
    "'\\377'",
    "N",
    "UNDEFINED",
    "defined N",
    "defined(A)",
    "true",
    "INT_MAX",
    "INT_MIN",
    "UINT_MAX",
    "SIZE_MAX",
    "CHAR_BIT",
    "__STDC_VERSION__",
    "__SIZEOF_LONG__",
    "defined __x86_64__",
    "UINT64_C(1)",
    "__LINE__",
];

const OPERATORS: [&str; 18] = [
    "+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^", "&&", "||", "<", "<=", ">", ">=", "==",
    "!=",
];

pub fn program(seed: u64) -> String {
    let mut it = Generator { random: Rng::with_seed(seed) };
    let headers =
        ["limits.h", "stdint.h", "stdbool.h"].into_iter().filter(|_| it.random.u8(..4) > 0);
    let mut lines: Vec<String> = headers.map(|header| format!("#include <{header}>")).collect();
    lines.push(format!("#define N {} + {}", it.pick(&OPERANDS[..10]), it.pick(&OPERANDS[..10])));
    lines.extend((0..6).map(|_| it.definition()));
    lines.extend((0..5).map(|_| it.section(2)));
    lines.join("\n") + "\n"
}

struct Generator {
    random: Rng,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.random.usize(..choices.len())]
    }

    fn definition(&mut self) -> String {
        if self.random.u8(..3) == 0 {
            return format!("#define {} {}", self.pick(&OBJECTS), self.tokens(&["c"], 1));
        }
        let (name, parameters, _) = self.random.choice(FUNCTIONS).unwrap();
        let pieces: &[&str] = match name {
            "F" => &["x", "x", "#x", "A ## x", "x ## B"],
            "G" => &["x", "y", "#y", "x ## y"],
            "V" => &["x", "__VA_ARGS__", "#__VA_ARGS__", "(x, ## __VA_ARGS__)", "__VA_OPT__(+ x)"],
            "W" => &["x", "y", "(0, ## y)"],
            _ => &["A ## B"],
        };
        format!("#define {name}({parameters}) {}", self.tokens(pieces, 1))
    }

    fn tokens(&mut self, pieces: &[&'static str], depth: u32) -> String {
        let token = |this: &mut Self| match this.random.u8(..12) {
            0..4 => this.pick(pieces).to_owned(),
            4..6 => this.pick(&OBJECTS).to_owned(),
            6 => this
                .pick(&["F", "G", "H", "7", "+", "(c)", "\"s\\n\"", "c/**/d", "A\\\nB"])
                .to_owned(),
            _ if depth == 0 => this.pick(&["c", "1"]).to_owned(),
            _ => {
                let (name, _, count) = this.random.choice(FUNCTIONS).unwrap();
                let count =
                    if matches!(name, "V" | "W") { this.random.usize(1..=count) } else { count };
                let arguments: Vec<_> =
                    (0..count).map(|_| this.tokens(pieces, depth - 1)).collect();
                format!("{name}({})", arguments.join(", "))
            }
        };
        (0..self.random.u8(..4)).map(|_| token(self)).collect::<Vec<_>>().join(" ")
    }

    fn condition(&mut self, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else { return self.pick(&OPERANDS).to_owned() };
        let (left, right) = (self.condition(below), self.condition(below));
        match self.random.u8(..8) {
            0 => format!("{} {left}", self.pick(&["!", "-", "~", "+"])),
            1 => format!("({left} ? {right} : {})", self.condition(below)),
            2..5 => format!("({left} {} {right})", self.pick(&OPERATORS)),
            5 => format!("{left} {} {right}", self.pick(&OPERATORS[12..])),
            _ => format!("{left} {} {right}", self.pick(&OPERATORS)),
        }
    }

    fn section(&mut self, depth: u32) -> String {
        let (name, below) = (self.pick(&["A", "F", "N", "INT_MAX"]), depth.saturating_sub(1));
        match self.random.u8(..if depth == 0 { 6 } else { 12 }) {
            0..4 => format!("{LINE_START} {};", self.tokens(&["c", "__COUNTER__"], 2)),
            4 => self.definition(),
            5 => match self.pick(&["undef", "push", "pop"]) {
                "undef" => format!("#undef {}", self.pick(&["A", "F", "N"])),
                pragma => format!("#pragma {pragma}_macro(\"A\")"),
            },
            6 => format!(
                "#{} {name}\n{}\n#endif",
                self.pick(&["ifdef", "ifndef"]),
                self.section(below)
            ),
            _ => format!(
                "#if {}\n{LINE_START} first;\n{}\n#elif {}\n{LINE_START} second;\n#else\n{}\n#endif",
                self.condition(2),
                self.section(below),
                self.condition(1),
                self.section(below)
            ),
        }
    }
}
