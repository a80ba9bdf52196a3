//! Programs without inputs, on each of which the verdict is what the compiled program does.

use mcmt_tests::Folder;

/// What stands before `main`, the start of its body, and a claim that then holds.
const CORNERS: &[(&str, &str, &str)] = &[
    ("", "unsigned mask = ~0u;", "mask > 0"),
    ("", "char level = 200;", "level == -56"),
    ("", "int i = -1; unsigned n = 3;", "i > n && i < (long) n"),
    ("#include <stdint.h>", "uint8_t now = 250, deadline = now + 10;", "deadline == 4"),
    ("", "unsigned y = 4294967294u, x = y + sizeof(int);", "x == 2"),
    ("#include <stddef.h>", "size_t i = 3; while (i < 4) i--;", "i == (size_t) -1"),
    ("", "int x = -7;", "x >> 1 == -4 && (x & 6) == 0 && (x | 2) == -5 && (x ^ -1) == 6"),
    ("", "", "-2147483648 < 0 && -0x80000000 > 0 && sizeof 'a' == 4 && '\\377' < 0"),
    (
        "#include <limits.h>\n#if INT_MAX > 32767\n#define WIDE 1\n#else\n#define WIDE 0\n#endif",
        "",
        "WIDE",
    ),
    ("#include <stdbool.h>\n#if true\n#define IS 1\n#else\n#define IS 0\n#endif", "", "IS"),
    (
        "#if __STDC_VERSION__ >= 199901L && __GNUC__\n#define IS 1\n#else\n#define IS 0\n#endif",
        "",
        "IS",
    ),
    ("#if -1 < 0u\n#define IS 0\n#else\n#define IS 1\n#endif", "", "IS"),
    ("#ifndef assert\n#define assert(holds)\n#endif", "", "1"),
    ("#define SECOND(first, rest...) rest", "", "SECOND(1, 2) == 2"),
    (
        "#define N 1\n#pragma push_macro(\"N\")\n#undef N\n#define N 2\n#pragma pop_macro(\"N\")",
        "",
        "N == 1",
    ),
    ("#define JOIN(a, b) a ## b", "int xy = 3;", "JOIN(x, y) == 3"),
    ("", "int x = 1; x +\\\n+; // a comment that goes on \\\n x++;\n", "x == 2"),
    ("extern int a[4]; int a[] = {1, 2};", "", "sizeof a / sizeof *a == 4"),
    ("int size(int a[10]) { return sizeof a; }", "int a[10];", "size(a) == 8"),
    ("enum __attribute__((packed)) small { ONE = 1 };", "enum small x = 257;", "x == 1"),
    ("enum colour { RED };", "enum colour x = RED;", "x - 1 > 0 && RED - 1 < 0"),
    ("", "int x = 0; switch (1) case 1: x = 1; x += 2;", "x == 3"),
    ("", "int x = 0; switch (2) case 1: x = 1; x += 2;", "x == 2"),
    ("", "int x = 0; switch ((unsigned char) 255) { case -1: x = 1; }", "x == 0"),
    ("char narrow(long value) { return value; }", "", "narrow(511) == -1"),
    ("const int N = 4; int twice = 2 * N;", "static int a[3] = {[2] = 5};", "twice + a[2] == 13"),
    ("", "int n = 2, a[n]; n = 5; int x = 0; (void) sizeof x++;", "sizeof a == 8 && x == 0"),
    ("typedef short T;", "int T = 3, x = (T) - 1;", "x == 2"),
    (
        "#define LARGER(a, b) ({ __typeof__(a) x = (a), y = (b); x > y ? x : y; })",
        "",
        "LARGER(1u, -1) > 9",
    ),
    ("int old(a, b) char a; { return a + b; }", "", "old(257, 1) == 2"),
    (
        "struct s { char c; long l; short h[3]; };",
        "struct s a[2];",
        "sizeof a == 48 && sizeof a->h == 6",
    ),
    ("struct s { int x; };", "struct s { char x; } inner = {257};", "inner.x == 1"),
    (
        "struct s { int a[2], b; };",
        "struct s t[] = {1, 2, 3, 4, [2].b = 7};",
        "sizeof t == 36 && t[1].a[0] + t[1].b + t[2].b == 11",
    ),
    (
        "",
        r#"char s[] = "a\0" "1\x41\n", t[2] = "ab";"#,
        "sizeof s == 6 && s[2] == '1' && s[3] == 'A' && t[1] == 'b'",
    ),
    ("#include <string.h>", "int a[2]; memset(a, 1, sizeof a);", "a[1] == 0x01010101"),
    (
        "#include <string.h>",
        "int a[4] = {1, 2, 3, 4}; memmove(a + 1, a, 3 * sizeof *a);",
        "a[1] == 1 && a[3] == 3",
    ),
    ("#include <string.h>", "", r#"strcmp("\377", "a") > 0 && strlen("ab\0c") == 2"#),
    ("", "int m[2][3], *end = m[0] + 3;", "end == m[1] && &m[1][2] - m[1] == 2"),
    (
        "void set(int *p, int *q) { *p = 1; *q = 2; }",
        "int x, y; set(&x, &x); set(&y, &x);",
        "x == 2 && y == 1",
    ),
    (
        "int corner(int n, int m[n][n]) { return m[n - 1][n - 1]; }",
        "int n = 2, m[n][n]; m[1][1] = 4;",
        "corner(n, m) == 4 && sizeof m[0] == 8",
    ),
    (
        "#include <stdlib.h>",
        "int *b[2]; for (int i = 0; i < 2; i++) *(b[i] = malloc(4)) = i;",
        "b[0] != b[1] && *b[0] == 0",
    ),
    (
        "#include <stdlib.h>",
        "int *old, *new = 0, i = 0; again: old = new; new = malloc(4); *new = i; if (i++ < 1) goto again;",
        "*old == 0 && *new == 1",
    ),
    (
        "struct node { int key; struct node *next; };",
        "struct node c = {3}, b = {2, &c}, a = {1, &b}; int sum = 0; for (struct node *p = &a; p; p = p->next) sum += p->key;",
        "sum == 6",
    ),
];

#[test]
fn corners_mean_what_they_do_to_the_compiler() {
    let folder = Folder::default();
    for (prelude, body, claim) in CORNERS {
        let program = |claim: &str| {
            format!(
                "#include <assert.h>\n{prelude}\nint main(void) {{ {body} assert({claim}); }}\n"
            )
        };
        assert_eq!(
            folder.check("a.c", program(&format!("!({claim})")), &[])["verdict"],
            "unsafe",
            "{claim}"
        );
        assert_eq!(folder.check("a.c", program(claim), &[])["verdict"], "safe", "{claim}");
        assert_eq!(folder.compile_and_run(&["a.c"]).status, Some(0), "{claim}");
    }
}

#[test]
fn a_volatile_may_change_at_any_time() {
    for declaration in [
        "volatile int ready = 0;",
        "typedef volatile int Flag; Flag ready;",
        "volatile char flags[2];\n#define ready flags[1]",
    ] {
        let program = format!("{declaration}\nint main(void) {{ while (!ready); assert(0); }}");
        assert_eq!(
            Folder::default().check("a.c", program, &[])["verdict"],
            "unsafe",
            "{declaration}"
        );
    }
}
