//! C programs that pass values along a chain of loops, for a benchmark of how time grows.

/// What each link of the chain does, and what the last array then holds.
#[derive(Debug, Clone, Copy)]
pub enum Chain {
    /// Each loop copies one array into the next.
    Copy,
    /// Each loop adds one to every cell of the same array.
    Increment,
    /// Each loop copies one array into the next, back to front.
    Reverse,
}

impl Chain {
    pub const ALL: [Chain; 3] = [Chain::Copy, Chain::Increment, Chain::Reverse];

    /// A program with this many links, between a loop that reads and a loop that asserts. In a
    /// faulty one the middle link skips a cell.
    pub fn program(self, links: usize, is_faulty: bool) -> String {
        let link = |link: usize| {
            let body = match self {
                Chain::Copy => format!("a{link}[i] = a{}[i];", link - 1),
                Chain::Increment => "a1[i] += 1;".to_owned(),
                Chain::Reverse => format!("a{link}[i] = a{}[n - 1 - i];", link - 1),
            };
            let first = usize::from(is_faulty && link == links.div_ceil(2));
            format!("  for (int i = {first}; i < n; i++) {body}\n")
        };
        let (last, read, claim) = match self {
            Chain::Increment => (1, "a1[i] = a0[i]", format!("a0[i] + {links}")),
            Chain::Reverse if links % 2 == 1 => (links, "a0[i]", "a0[n - 1 - i]".to_owned()),
            Chain::Copy | Chain::Reverse => (links, "a0[i]", "a0[i]".to_owned()),
        };
        let arrays: Vec<_> = (0..=last).map(|array| format!("a{array}[n]")).collect();
        let (arrays, links) = (arrays.join(", "), (1..=links).map(link).collect::<String>());
        format!(
            "#include <assert.h>\nextern int __VERIFIER_nondet_int(void);\n\nint main(void) {{\n  \
             int n = __VERIFIER_nondet_int();\n  if (n <= 0) return 0;\n  int {arrays};\n  \
             for (int i = 0; i < n; i++) {read} = __VERIFIER_nondet_int();\n{links}  \
             for (int i = 0; i < n; i++) assert(a{last}[i] == {claim});\n}}\n"
        )
    }
}
