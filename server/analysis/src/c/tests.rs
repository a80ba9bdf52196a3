//! What programs are lowered to, and what is refused. That the systems mean what a compiler means
//! is tested end to end, on random programs.

use std::fmt::Write;

use mcmt_system::{Expr, Printer, Sort, Style, System};

use crate::{Code, Language, lower_text};

fn system(text: &str) -> String {
    let system = lower_text(Language::C, text).unwrap().system;
    assert_locations_agree(&system);
    let printer = Printer::new(&system).with_style(Style::WithoutMembership);
    let mut shown = String::new();
    for transition in &system.transitions {
        writeln!(shown, "{}: {}", transition.name, printer.expr(&transition.guard)).unwrap();
        for update in transition.updates.iter().filter(|it| it.variable != super::COUNTER) {
            let name = &system.variable(update.variable).name;
            writeln!(shown, "  {name} := {}", printer.expr(&update.value)).unwrap();
        }
    }
    shown
}

/// Each transition tests for its declared source and sets its declared target, here and in the
/// system of the checks.
fn assert_locations_agree(system: &System) {
    let locations = system.locations.as_ref().unwrap();
    let counter = system.read(locations.counter, Vec::new());
    let value = |location: usize| Expr::value(&locations.values[location], Sort::Int);
    let at = |location| Expr::equal(counter.clone(), value(location));
    assert!(system.initial.contains(&at(0)));
    assert_eq!(locations.jumps.len(), system.transitions.len());
    for (jump, (id, transition)) in locations.jumps.iter().zip(system.transitions()) {
        assert_eq!(jump.transition, id);
        assert!(transition.guard.conjuncts().contains(&at(jump.source)), "{jump:?}");
        let next = if jump.source == jump.target { counter.clone() } else { value(jump.target) };
        assert_eq!(transition.after(&counter), next, "{jump:?}");
    }
    system.checks.iter().for_each(|checks| assert_locations_agree(&checks.system));
}

#[test]
fn the_program_and_its_checks_declare_their_locations() {
    let text = "int main() { int n = __VERIFIER_nondet_int(), a[9];
        for (int i = 0; i < n; i++) for (int j = 0; j < i; j++) a[j] = i; assert(a[0]); }";
    let system = lower_text(Language::C, text).unwrap().system;
    assert!(system.checks.is_some());
    assert_locations_agree(&system);
    let jumps = system.locations.iter().flat_map(|it| &it.jumps).map(|it| (it.source, it.target));
    assert_eq!(jumps.collect::<Vec<_>>(), [(0, 1), (1, 2), (1, 3), (2, 1), (2, 2)]);
}

/// The body's last assertion is decided by constant folding alone.
#[track_caller]
fn holds(prelude: &str, body: &str, claim: &str) {
    let program =
        |claim: &str| system(&format!("{prelude}\nint main() {{ {body} assert({claim}); }}"));
    assert_eq!(program(claim), "", "{claim}");
    assert_eq!(program(&format!("!({claim})")), "start_to_failure1: pc = 0\n", "{claim}");
}

#[track_caller]
fn refused(text: &str, code: Code, construct: &str) {
    let errors = lower_text(Language::C, text).unwrap_err();
    assert_eq!((errors[0].code, &text[errors[0].span.range()]), (code, construct), "{errors:?}");
}

#[test]
fn a_loop_is_one_transition() {
    let text = "void copy(int to[], int *from, int count) {
          for (int i = 0; i < count; i++) { if (from[i] <= 0) continue; to[i] = from[i]; }
        }
        int main(void) {
          int n = __VERIFIER_nondet_ushort(), a[n], b[n], unused = 0;
          copy(b, a, n);
          for (int i = 0; i < n; i++, unused++) if (a[i] > 0) assert(b[i] == a[i]);
        }";
    insta::assert_snapshot!(system(text), @r"
    start_to_loop1: pc = 0 ∧ 0 ≤ __VERIFIER_nondet_ushort() ≤ 65535
      n := __VERIFIER_nondet_ushort()
      i := 0
    loop1: pc = 1 ∧ i < n
      b := if j = i ∧ a[i] > 0 then a[i] else b[j]
      i := i + 1
    loop1_to_loop2: pc = 1 ∧ i ≥ n
      i := 0
    loop2: pc = 2 ∧ i < n ∧ (0 ≥ a[i] ∨ b[i] = a[i])
      i := i + 1
    loop2_to_failure1: pc = 2 ∧ i < n ∧ 0 < a[i] ∧ b[i] ≠ a[i]
    ");
}

#[test]
fn an_array_in_a_loop_is_fresh_in_each_round() {
    let text = "int main() { for (int i = 0; ; i++) { int a[1]; if (i) assert(a[0]); a[0] = 1; } }";
    insta::assert_snapshot!(system(text), @r"
    start_to_loop1: pc = 0
      i := 0
    loop1: pc = 1 ∧ (i = 0 ∨ a#fresh[a + 0] ≠ 0)
      i := i + 1
    loop1_to_failure1: pc = 1 ∧ i ≠ 0 ∧ a#fresh[a + 0] = 0
    ");
}

#[test]
fn a_jump_over_a_declaration_leaves_any_value() {
    let text =
        "int main() { for (int i = 0; ; i++) { if (i) goto in; { _Bool x = 1; in: assert(x); } } }";
    insta::assert_snapshot!(system(text), @r"
    start_to_loop1: pc = 0
      i := 0
    loop1: pc = 1 ∧ 0 ≤ x ≤ 1 ∧ (if i = 0 then 1 else x) ≠ 0
      i := i + 1
    loop1_to_failure1: pc = 1 ∧ 0 ≤ x ≤ 1 ∧ (if i = 0 then 1 else x) = 0
    ");
}

#[test]
fn a_jump_within_a_block_keeps_the_values_of_its_variables() {
    let text = "int main() { int again = 0;
        back: if (again) goto past; char x = 7; again = 1; goto back;
        past: assert(x == 7); }";
    insta::assert_snapshot!(system(text), @r"
    start_to_loop1: pc = 0 ∧ -128 ≤ x′ ≤ 127
      again := 0
      x := x′
    loop1: pc = 1 ∧ again = 0
      again := 1
      x := 7
    loop1_to_failure1: pc = 1 ∧ again ≠ 0 ∧ x ≠ 7
    ");
}

#[test]
fn each_call_of_a_defined_assertion_is_a_property() {
    let text = r#"extern void abort(void);
        extern void __assert_fail(const char *, const char *, unsigned int, const char *)
          __attribute__ ((__nothrow__ , __leaf__)) __attribute__ ((__noreturn__));
        void reach_error() { __assert_fail("0", "a.c", 3, "reach_error"); }
        void __VERIFIER_assert(int cond) { if(!(cond)) { ERROR: {reach_error();abort();} } }
        struct unused { float *x; } unused; double helper(struct unused *u) { return *u->x; }
        void twice(int x) { __VERIFIER_assert(x); }
        main() { int x; __VERIFIER_assert(x > 0); twice(x); twice(x - 1); }"#;
    let map = lower_text(Language::C, text).unwrap().source_map;
    let places: Vec<_> = map.properties.iter().map(|place| &text[place.span.range()]).collect();
    assert_eq!(places, ["__VERIFIER_assert(x)", "__VERIFIER_assert(x > 0)"]);
}

#[test]
fn layout_does_not_change_the_system() {
    let text = "int main() { int n, i = 0; while (i < n) i++; assert(i >= n); }";
    let spread = format!("\u{feff}/* é */\r{}", text.replace("; ", ";\u{a0}// more\r\n"));
    let system = |text| lower_text(Language::C, text).unwrap().system;
    assert_eq!(system(text), system(&spread));
}

#[test]
fn macros_stand_for_tokens() {
    holds("#define N 1 + 1", "", "N * 2 == 3");
    holds("#define MAX(a, b) ((a) > (b) ? (a) : (b))", "", "MAX(MAX(1, 5), 3) == 5");
    holds("#define LESS(a, b) (a) - (b)", "int x = 5, y = 2;", "LESS(x, y) == 3");
    holds("int x = 1;\n#define x (x + \\\n 1)", "", "x == 2");
    holds(
        "#define A 2\n#if A > 2 || defined(B)\n#error no\n#elif A\nint y = 4;\n#else\n?\n#endif",
        "",
        "y == 4",
    );
    holds("#define A 2\n#undef A\n#ifndef A\nint A = 3;\n#endif", "", "A == 3");
}

#[test]
fn operators_mean_what_they_do_in_c() {
    holds("", "", "-7 / 2 == -3 && -7 % 2 == -1 && 7 / -2 == -3 && 7 % -2 == 1");
    holds("", "", "010 + 0x10 + 'a' + '\\n' + 1UL == 132 && (1 << 4 | 1) == 17 && ~0 == -1");
    holds("", "int x = 0, y = x && ++x, z = 1 || x++;", "x == 0 && y == 0 && z == 1");
    holds(
        "",
        "int x = 1, y = -x++, z = !x--, w = (long) x++;",
        "x == 2 && y == -1 && z == 0 && w == 1",
    );
    holds(
        "",
        "int x = 3, y = (x) - 1, z = (x) * (x), w = (x) + (y) + (x) % 2;",
        "y == 2 && z == 9 && w == 6",
    );
    holds("typedef long L, M;", "int x = 2;", "(L) - x + (M)(x) + (_Bool)(x) == 1");
    holds("", "fprintf(stderr, \"%d\", 1); (void) sizeof (1 + 1);", "1 && \"a message\"");
    holds("", "_Bool b = 5, c = 0; c--; b++;", "b + c + (_Bool) 7 == 3");
    holds(
        "",
        "int a[] = {1, [3] = 4, 5}; long b[7];",
        "a[2] + a[4] == 5 && sizeof b / sizeof(b[0]) == 7",
    );
}

#[test]
fn names_follow_their_scopes() {
    holds("int x = 1; int f() { return x; }", "int x = 2; { int x = 3; x++; }", "x + f() == 3");
    holds("int next() { static int n = 5; return n++; }", "next();", "next() == 6");
    holds(
        "",
        "bool yes = TRUE;",
        "yes == true && !FALSE && INT_MIN + INT_MAX == -1 && UINT_MAX + 1 == 0",
    );
    holds("extern int g; int g; int g = 2, z[4];", "", "g + z[3] == 2");
    holds(
        "typedef enum { FALSE = 2, B, C = 7 } T; typedef _Bool U;",
        "T t = B; U u = C;",
        "t + u + FALSE == 6",
    );
    holds(
        "",
        "int x = 0; switch (2) { case 1: x++; default: x += 2; case 3: x += 4; break; case 4: x = 0; }",
        "x == 6",
    );
}

#[test]
fn what_is_outside_the_subset_is_refused_on_the_spot() {
    refused(
        "union u { int x; } v; int main() { v.x = 1; }",
        Code::Unsupported,
        "union u { int x; }",
    );
    refused("int main() { int x; char *p = (char *) &x; }", Code::Unsupported, "(char *) &x");
    refused("int main() { int x; return (long) &x; }", Code::Unsupported, "(long) &x");
    refused("int main() { int x, *volatile p = &x; return *p; }", Code::Unsupported, "p");
    refused("extern int *p; int main() { return *p; }", Code::Unsupported, "p");
    refused("int main() { struct s v; }", Code::Type, "v");
    refused("struct s { int count; } v; int main() { v.cuont = 1; }", Code::Name, "cuont");
    refused("float f; int main() { f = 1; }", Code::Unsupported, "float");
    refused("int main() { return 1.5; }", Code::Unsupported, "1.5");

    refused(
        "int f(int n) { return f(n - 1); } int main() { f(1); }",
        Code::Unsupported,
        "f(n - 1)",
    );
    refused("void g(void); int main() { g(); }", Code::Unsupported, "g");
    refused("int main() { return 18446744073709551616u; }", Code::Type, "18446744073709551616u");
    refused("int main() { const int x = 1; x++; }", Code::Type, "x");
    refused("int main() { int a[1] = {1, 2}; }", Code::Type, "2");
    refused("int main() { int n = 2; typedef int Row[n]; }", Code::Type, "n");
    refused("int x __attribute__((mode(QI))); int main() { x++; }", Code::Unsupported, "mode");
    refused("#include \"absent.h\"\nint main() {}", Code::Name, "#include \"absent.h\"");
    refused(
        "#include <absent.h>\n#if ITS_OWN\n#endif\nint main() {}",
        Code::Unsupported,
        "ITS_OWN",
    );
    refused(
        "#define NDEBUG\n#include <assert.h>\nint main() { int x = 0; assert(x++); }",
        Code::Unsupported,
        "assert(x++)",
    );
    refused("int main() { int count; return cuont; }", Code::Name, "cuont");
    refused("int main() { goto out; }", Code::Name, "out");
    refused(
        "#include <limits.h>\n#undef INT_MAX\n#if UINT_MAX\n#endif",
        Code::Unsupported,
        "UINT_MAX",
    );
    refused("int f() { return 0; }", Code::Name, "");
    refused("int main() { int x = 1 }", Code::Syntax, "");
    refused("#if 1\nint main() {}", Code::Syntax, "#if");
}

#[test]
fn unsigned_loops_that_cannot_wrap_are_plain_arithmetic() {
    for body in [
        "for (size_t i = 0; i < n; i++) assert(a[i] == a[n - 1 - i]);",
        "for (size_t i = 0; i != n; ++i) for (size_t k = i + 1; k < n; k++) assert(a[i] <= a[k]);",
        "for (size_t i = n; i > 0; i--) assert(a[i - 1]);",
        "for (size_t i = n; i-- > 0;) assert(a[i]);",
        "for (size_t i = 0; i < n / 2; i++) assert(a[i] == a[n - i - 1]);",
        "size_t kept = 0; for (size_t i = 0; i < n; i++) if (a[i]) kept++; assert(kept <= n);",
        "if (n) for (size_t low = 0, high = n - 1; low < high; low++, high--) assert(a[low] == a[high]);",
        "for (int i = 0; i < n; i++) assert(a[i]);",
        "for (unsigned char i = 0; i < 200; i += 2) assert(a[i]);",
    ] {
        let system =
            system(&format!("int main() {{ size_t n = nondet_size_t(); int a[n]; {body} }}"));
        // The limit of the input is the only large constant.
        let is_wrapped = system.matches("1844674407").count() > 1 || system.contains("25");
        assert!(!is_wrapped, "{body}\n{system}");
    }
    assert!(
        system("int main() { for (size_t i = 3; ; i--) assert(i < 4); }").contains("1844674407")
    );
}

#[test]
fn an_order_of_evaluation_that_matters_is_warned_of() {
    let warnings = |body: &str| {
        let text = format!(
            "int g, a[4]; int bump() {{ return ++g; }} int peek() {{ int own = g; return ++own; }}
             int both(int x, int y) {{ return x + y; }} int main() {{ int i = 0, x; {body}; }}"
        );
        let analysis = crate::analyze(Language::C, &text);
        assert!(analysis.diagnostics.iter().all(|it| it.code == Code::EvaluationOrder), "{body}");
        analysis.diagnostics.iter().map(|it| text[it.span.range()].to_owned()).collect::<Vec<_>>()
    };
    for body in [
        "g + bump()",
        "g += bump()",
        "i = i++",
        "a[i] = i++",
        "both(bump(), peek())",
        "a[g] = bump()",
    ] {
        assert_eq!(warnings(body), [body]);
    }
    for body in [
        "g = bump()",
        "x = peek() + peek()",
        "x = bump() && g",
        "x = (i++, i)",
        "i = both(i++, 1)",
        "a[i++] = bump()",
        "x = a[0]++ + a[1]",
        "x = sizeof(g + bump())",
    ] {
        assert_eq!(warnings(body), [""; 0], "{body}");
    }
}

#[test]
fn nothing_grows_exponentially() {
    let branches = "if (a[x] > y) { x = x + y; a[y] = x; } else y = a[x] / 2; ".repeat(100);
    let lowered =
        lower_text(Language::C, &format!("int main() {{ int x, y, a[9]; {branches} assert(x); }}"));
    let size: u32 = lowered.unwrap().system.exprs().map(|expr| expr.size()).sum();
    assert!(size < 200_000, "{size}");

    let loops = "if (x > 0) while (x > 9) x--; ".repeat(100);
    let lowered = lower_text(Language::C, &format!("int main() {{ int x; {loops} }}"));
    assert!(lowered.unwrap().system.transitions.len() < 1000);
    assert!(
        lower_text(
            Language::C,
            &format!("int main() {{ int x = 2; {} assert(x); }}", "x *= x;".repeat(50))
        )
        .is_ok()
    );

    let calls: String =
        (1..40).map(|n| format!("void f{n}() {{ f{0}(); f{0}(); }}\n", n - 1)).collect();
    let macros: String = (1..40).map(|n| format!("#define M{n} M{0} M{0}\n", n - 1)).collect();
    for text in [format!("void f0() {{}} {calls} int main() {{ f39(); }}"), format!("{macros} M39")]
    {
        assert_eq!(lower_text(Language::C, &text).unwrap_err()[0].code, Code::Limit);
    }
}
