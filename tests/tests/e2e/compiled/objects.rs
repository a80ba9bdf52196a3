//! Random programs with structs, pointers, matrices, strings and blocks from the heap.

use fastrand::Rng;

use super::walk::{Shown, ending};

/// What a program declares outside `main`, beside the names of [`super::statements::GLOBALS`].
pub const GLOBALS: [&str; 7] = ["Pair", "Nest", "swap", "larger", "doubled", "table", "cursor"];

const START: &str = r#"#include <stdlib.h>
#include <string.h>
struct Pair { int x; char c; int d[3]; struct Pair *next; };
struct Nest { struct Pair in; int *to; short e[2]; };
struct Pair table[2] = {{1, 2, {3, 4}}, [1].d[1] = 5, 6};
int *cursor = &table[1].d[1];
void swap(int *one, int *other) { int kept = *one; *one = *other; *other = kept; }
int *larger(int *one, int *other) { return *one < *other ? other : one; }
struct Pair doubled(struct Pair pair) { pair.x *= 2; pair.d[1] += pair.x; return pair; }
int main(void) {
int x = __VERIFIER_nondet_long(), y = __VERIFIER_nondet_long(), n = 2 + (x & 1);
int a[4] = {1, 2, x, 4}, b[4] = {y}, m[3][3] = {{1, 2, 3}, 4, 5, 6, {[2] = x}};
struct Pair s = {.c = 7, .x = y, .d = {8, 9}}, *u = &s, *made[2];
struct Nest q = {s, &x, {300, -1}};
char w[6] = "ab\1", v[6] = {0};
int *h = calloc(n + 1, sizeof *h), *p = a, *r = &y, **pp = &p, *ps[2] = {b, b + 1}, (*row)[3] = m;
for (int i = 0; i < 2; i++) { made[i] = calloc(1, sizeof **made); made[i]->x = i + 5; }
"#;

/// Each of these is kept in a variable at the end, since only a variable can be shown.
const RESULTS: [(&str, &str); 12] = [
    ("z0", "x + 3 * y"),
    ("z1", "a[0] + 3 * a[1] + 5 * a[2] + 7 * a[3]"),
    ("z2", "b[0] + 3 * b[1] + 5 * b[2] + 7 * b[3]"),
    ("z3", "m[0][0] + 3 * m[0][1] + 5 * m[1][0] + 7 * m[1][2] + 11 * m[2][1] + 13 * m[2][2]"),
    ("z4", "s.x + 3 * s.c + 5 * s.d[0] + 7 * s.d[1] + 11 * s.d[2]"),
    ("z5", "q.in.x + 3 * q.in.d[1] + 5 * q.e[0] + 7 * q.e[1]"),
    ("z6", "table[0].x + 3 * table[0].d[1] + 5 * table[1].x + 7 * table[1].d[2]"),
    ("z7", "w[0] + 3 * w[2] + 5 * v[0] + 7 * v[1] + 11 * v[3]"),
    ("z8", "h[0] + 3 * h[1] + 5 * h[2]"),
    ("z9", "made[0]->x + 3 * made[1]->x + 5 * made[0]->d[1] + 7 * made[1]->d[0]"),
    ("z10", "*p + 3 * *r + 5 * (p == r)"),
    ("z11", "u->x + 3 * (u == &s) + 5 * (u->next == 0)"),
];

/// In a form, `I` stands for an integer, `K` for a small subscript, `L` for an `int` that can be
/// assigned, `P` for a pointer to one, `S` for a struct, and `U` for a pointer to one.
const GRAMMAR: [(char, &[&str]); 7] = [
    ('K', &["0", "1", "(x & 1)", "(y > 0)", "(a[2] & 1)", "(n - 1)"]),
    (
        'I',
        &[
            "L",
            "3",
            "x",
            "-2",
            "L",
            "(L + I)",
            "(I < I)",
            "S.c",
            "q.e[K]",
            "w[K]",
            "abs(L)",
            "(int) sizeof S",
            "(&a[K + 1] - (a + K))",
            "(b + K < &b[K])",
            "(int) strlen(w)",
            "(strcmp(w, v) > 0)",
            "(memcmp(a, b, K * sizeof(int)) == 0)",
            "doubled(S).d[1]",
            "(U == U)",
            "(S.next ? S.next->x : 9)",
            "\"xyz\"[K]",
            "(int) (sizeof m[0] + sizeof q + sizeof *pp)",
        ],
    ),
    (
        'L',
        &[
            "x",
            "y",
            "a[K]",
            "b[K + K]",
            "*p",
            "m[K][K]",
            "*P",
            "S.x",
            "U->d[K]",
            "h[K]",
            "**pp",
            "row[K][K]",
            "*(m[K] + K)",
        ],
    ),
    (
        'P',
        &[
            "p",
            "r",
            "(a + K)",
            "(&b[K])",
            "(&L)",
            "m[K]",
            "S.d",
            "(h + K)",
            "ps[K]",
            "q.to",
            "cursor",
            "(x < y ? P : P)",
            "larger(P, P)",
            "(int *) (void *) P",
        ],
    ),
    ('S', &["s", "q.in", "table[K]", "(*u)", "(*U)"]),
    ('U', &["u", "(&s)", "(table + K)", "made[K]", "(&S)"]),
    (
        'T',
        &[
            "L = I;",
            "L += I;",
            "L = I;",
            "p = P;",
            "r = P;",
            "*pp = P;",
            "pp = y < 0 ? &r : ps + K;",
            "ps[K] = P;",
            "q.to = P;",
            "cursor = P;",
            "u = U;",
            "S = S;",
            "S = doubled(S);",
            "S.next = U;",
            "if (u->next) u = u->next;",
            "S.c = 50 * I;",
            "swap(P, P);",
            "row = m + K;",
            "{ int k = I; p = a; *p++ = k; }",
            "if (I > 0) { T } else { T }",
            "for (int *c = b; c < b + n; c++) { *c += 1; T }",
            "memset(a + K, -K, K * sizeof *a);",
            "memset(m, 0, sizeof m);",
            "memset(m[K], 0, sizeof m[0]);",
            "memset(U, 0, sizeof s);",
            "memcpy(b, a, n * sizeof(int));",
            "memmove(a + K, a + K, 2 * sizeof *a);",
            "memmove(m + K, m, sizeof *m);",
            "memmove(table, U, sizeof s);",
            "memcpy(h, m[K], sizeof(int) * n);",
            "strcpy(v + K, w);",
            "v[K] = 97 + K;",
            "{ struct Nest copy = q; copy.e[K] = I; q = copy; }",
            "{ int k = K; made[k] = calloc(1, sizeof s); made[k]->next = u; }",
            "if (I == 3) free(made[K]);",
            "if (I == 3) r = 0;",
        ],
    ),
];

fn expanded(random: &mut Rng, symbol: char, depth: usize) -> String {
    let Some((_, forms)) = GRAMMAR.iter().find(|(own, _)| *own == symbol) else {
        return symbol.to_string();
    };
    // The first forms are the plain ones.
    let form = forms[random.usize(..if depth > 3 { 3 } else { forms.len() })];
    form.chars().map(|symbol| expanded(random, symbol, depth + 1)).collect()
}

pub fn shown() -> Vec<Shown> {
    RESULTS.iter().map(|(name, _)| (*name, None)).collect()
}

pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let body: String =
        (0..random.usize(3..10)).map(|_| expanded(&mut random, 'T', 0) + "\n").collect();
    let results: String =
        RESULTS.iter().map(|(name, value)| format!("int {name} = {value};\n")).collect();
    format!("{START}{body}{results}{}", ending(&shown()))
}
