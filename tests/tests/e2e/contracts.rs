//! ACSL's assertions, contracts and loop invariants, and Booster's dialect.

use mcmt_tests::{Folder, certified_file};
use serde_json::{Value, json};

fn check(text: &str) -> Value {
    Folder::default().check("a.c", text, &[])
}

fn with_code<'a>(report: &'a Value, code: &str) -> Vec<&'a str> {
    let all = report["diagnostics"].as_array().unwrap().iter();
    all.filter(|it| it["code"] == code).map(|it| it["message"].as_str().unwrap()).collect()
}

/// The text is safe, by a certificate that the solvers accept, and unsafe with one part replaced.
fn assert_twins(text: &str, [right, wrong]: [&str; 2]) {
    assert!(text.contains(right), "{text}");
    assert_eq!(certified_file("a.c", text, &[])["verdict"], "safe", "{text}");
    assert_eq!(check(&text.replace(right, wrong))["verdict"], "unsafe", "{wrong}\n{text}");
}

#[test]
fn a_function_is_verified_for_all_inputs_that_meet_its_precondition() {
    let text = r"/*@ requires n > 0 && \valid_read(a + (0 .. n - 1));
                     ensures \forall integer k; 0 <= k < n ==> \result <= a[k];
                     ensures \exists integer k; 0 <= k < n && \result == a[k]; */
                 int least(const int *a, int n) {
                   int at = 0;
                   for (int i = 1; i < n; i++) if (a[i] < a[at]) at = i;
                   return a[at];
                 }";
    assert_twins(text, ["i = 1;", "i = 2;"]);
    assert_eq!(check(&text.replace("n > 0", "n >= 0"))["verdict"], "unsafe");
}

#[test]
fn pointers_that_are_given_may_overlap_unless_they_are_separated() {
    let text = r"/*@ requires \valid(to + (0 .. n - 1)) && \valid_read(from + (0 .. n - 1));
                     requires \separated(to + (0 .. n - 1), from + (0 .. n - 1));
                     ensures \forall integer k; 0 <= k < n ==> to[k] == \old(from[k]); */
                 void copy(int *to, const int *from, int n) { for (int i = 0; i < n; i++) to[i] = from[i]; }";
    assert_twins(text, [r"\separated(to + (0 .. n - 1), from + (0 .. n - 1))", r"\true"]);
    let swap = r"/*@ requires \valid(p) && \valid(q); ensures *p == \old(*q) && *q == \old(*p); */
                 void swap(unsigned *p, unsigned *q) { unsigned t = *p; *p = *q; *q = t; }";
    assert_twins(swap, ["unsigned t = *p; *p = *q; *q = t;", "*p += *q; *q = *p - *q; *p -= *q;"]);
}

#[test]
fn predicates_speak_of_structs_and_of_the_state_before() {
    let text = r"struct stack { int top; int data[16]; };
                 /*@ predicate fits(struct stack *s) = 0 <= s->top <= 16; */
                 /*@ requires \valid(s) && fits(s) && s->top < 16;
                     ensures fits(s) && s->data[s->top - 1] == v;
                     ensures \forall integer k; 0 <= k < \old(s->top) ==> s->data[k] == \old(s->data[k]); */
                 void push(struct stack *s, int v) { s->data[s->top++] = v; }";
    assert_twins(text, ["s->top++", "++s->top"]);
    assert_twins(text, ["s->top < 16", "s->top < 17"]);
}

#[test]
fn a_quantified_precondition_and_the_authors_invariants_prove_a_binary_search() {
    let text = r"/*@ requires n >= 0 && \valid_read(a + (0 .. n - 1));
                     requires \forall integer i, j; 0 <= i <= j < n ==> a[i] <= a[j];
                     behavior found:
                       assumes \exists integer k; 0 <= k < n && a[k] == v;
                       ensures 0 <= \result < n && a[\result] == v;
                     behavior missing:
                       assumes \forall integer k; 0 <= k < n ==> a[k] != v;
                       ensures \result == -1; */
                 int search(const int *a, int n, int v) {
                   int low = 0, high = n - 1;
                   /*@ loop invariant 0 <= low && high < n;
                       loop invariant \forall integer k; 0 <= k < n && a[k] == v ==> low <= k <= high; */
                   while (low <= high) {
                     int middle = low + (high - low) / 2;
                     if (a[middle] == v) return middle;
                     if (a[middle] < v) low = middle + 1; else high = middle - 1;
                   }
                   return -1;
                 }";
    assert_twins(text, ["a[i] <= a[j]", "a[i] >= a[j]"]);
    // The loops that stand for quantifiers are not the author's.
    let report = check(text);
    assert_eq!(with_code(&report, "acceleration").len(), 1);
    let texts =
        report["invariants"].as_array().unwrap().iter().map(|it| it["text"].as_str().unwrap());
    assert!(
        texts.clone().count() > 0 && texts.clone().all(|it| it.starts_with("line 13: ")),
        "{report}"
    );
}

#[test]
fn a_contract_stands_in_for_a_body_and_its_precondition_is_checked_at_each_call() {
    let text = r"#include <assert.h>
                 /*@ requires n >= 1; assigns a[0 .. n - 1];
                     ensures \forall integer k; 0 <= k < n ==> a[k] > 0; */
                 void fill(int *a, int n);
                 int main(void) {
                   int a[9] = {0};
                   fill(a, 8);
                   assert(a[7] != 0 && a[8] == 0);
                 }";
    assert_twins(text, ["a[k] > 0", "a[k] >= 0"]);
    assert_twins(text, ["a[0 .. n - 1]", "a[0 .. n]"]);
    assert_twins(text, ["n >= 1", "n >= 9"]);
    let silent = r"int g; /*@ ensures \result == 1; */ int one(void); int main(void) { one(); /*@ assert g == 0; */ }";
    assert!(with_code(&check(silent), "unsupported")[0].contains("must say what it `assigns`"));
    let refusal = check("void fill(int *a); int main(void) { int a[9]; fill(a); }");
    let message = with_code(&refusal, "unsupported")[0];
    assert!(message.contains("`fill`") && message.contains("contract"), "{message}");
}

#[test]
fn a_sum_in_a_postcondition_is_proved() {
    let text = r"/*@ requires n >= 0; ensures \result == \sum(0, n - 1, \lambda integer k; a[k]); */
                 long sum(const int *a, int n) { long s = 0; for (int i = 0; i < n; i++) s += a[i]; return s; }";
    assert_eq!(check(text)["verdict"], "safe");
    assert_eq!(check(&text.replace("i = 0", "i = 1"))["verdict"], "unsafe");
}

#[test]
fn each_loop_invariant_has_its_status_and_its_counterexample() {
    let text = r"int nondet_int(void);
                 int main(void) {
                   int n = nondet_int(), x = 1;
                   if (n < 1) return 0;
                   int a[n];
                   /*@ loop invariant 0 <= i <= n;
                       loop invariant i < 3;
                       loop invariant \forall integer k; 0 <= k < i ==> a[k] % 7 != 0; */
                   for (int i = 0; i < n; i++) { a[i] = x; x = x * x * 3 % 1001; }
                   //@ assert \forall integer k; 0 <= k < n ==> a[k] != 0;
                 }";
    let report = Folder::default().check("a.c", text, &["--timeout", "6"]);
    let hints = report["hints"].as_array().unwrap();
    let statuses: Vec<_> = hints.iter().map(|it| &it["status"]).collect();
    assert_eq!(statuses, ["proved", "false", "not-inductive"]);
    assert_eq!(hints[1]["trace"]["steps"].as_array().unwrap().last().unwrap()["state"]["i"], "3");
    let steps = &hints[2]["counterexample"]["steps"];
    assert_eq!(steps[1]["transition"], "loop at line 9");
    let before = steps[0]["state"].as_object().unwrap();
    assert!(before["x"].as_str().unwrap().parse::<i64>().unwrap() % 7 == 0, "{steps}");
    assert!(before.keys().all(|name| ["a", "i", "n", "x"].contains(&&**name)), "{steps}");
    assert_eq!(
        (with_code(&report, "false-hint").len(), with_code(&report, "not-inductive").len()),
        (1, 1)
    );
}

#[test]
fn a_loop_invariant_is_never_assumed() {
    let text = r"int main(void) { int i = 0; /*@ loop invariant i < 0; */ while (i < 3) i++; /*@ assert i < 0; */ }";
    assert_eq!(check(text)["verdict"], "unsafe");
}

#[test]
fn what_cannot_be_read_earns_a_warning_and_is_not_assumed() {
    for clause in ["assert unknown(x);", "assert x <;", r"assert \fresh(x);", "ghost x = 1;"] {
        let report = check(&format!(
            "int main(void) {{ int x = 0; /*@ {clause} */ /*@ assert x == 0; */ }}"
        ));
        assert_eq!(
            (&report["verdict"], with_code(&report, "annotation").len()),
            (&json!("safe"), 1),
            "{clause}"
        );
    }
    let report =
        check(r"/*@ requires unknown(x); ensures \result > 0; */ int same(int x) { return x; }");
    assert_eq!(report["verdict"], "error");
}

#[test]
fn boosters_dialect_has_open_sizes_inputs_and_quantifiers() {
    let text = "#define N
                void main(int a[N], int key) {
                  bool found = false;
                  for (int i = 0; i < N; i++) if (a[i] == key) found = true;
                  assert(forall (int x) :: (0 <= x && x < N && !found) ==> (a[x] != key));
                }";
    assert_twins(text, ["i < N", "i < N - 1"]);
    assert_twins(text, ["i < N", "i < N && i < 40"]);
}
