//! Loop invariants in an editor, and whether Frama-C reads them once they are inserted.

use mcmt_tests::{Client, Document, Folder};
use serde_json::Value;

fn proved(text: &str) -> (Client, Document) {
    let mut client = Client::start(Value::Null);
    let program = client.open("a.c", text);
    client.command("mcmt.verify", &program);
    client.wait_for_diagnostic(&program, "proved");
    (client, program)
}

/// The text with its invariants. They are all there, and Frama-C parses them.
fn annotated(text: &str) -> String {
    let (mut client, mut program) = proved(text);
    let action = client.code_action(&program, "for (", "Insert").unwrap();
    let edits = action["edit"]["changes"][&program.uri].clone();
    client.apply(&mut program, &edits);
    client.wait_for_diagnostic(&program, "proved");
    assert_eq!(client.code_action(&program, "for (", "Insert"), None, "{}", program.text);
    let folder = Folder::default();
    let path = folder.write("a.c", &program.text);
    if let Some(parsed) =
        folder.run_tool("frama-c", &["-no-autoload-plugins", path.to_str().unwrap()])
    {
        let is_read = parsed.status == Some(0) && !parsed.stdout.contains("annot");
        assert!(is_read, "{parsed:?}\n{}", program.text);
    }
    program.text
}

const FILL: &str = "#include <assert.h>
void fill(int cells[], int count) {
  for (int i = 0; i < count; i++) cells[i] = 7;
}
int main(void) {
  int n;
  if (n < 1) return 0;
  int a[n];
  fill(a, n);
  int i = 0;
  while (i < n) { assert(a[i] == 7); i++; }
}
";

#[test]
fn loop_invariants_are_shown_and_inserted_in_the_names_of_their_loop() {
    let (mut client, program) = proved(FILL);
    let hover = client.hover(&program, "for (");
    assert!(hover.contains("\\forall integer k; ") && hover.contains("cells[k] == 7"), "{hover}");
    assert!(
        hover.contains("Loop accelerated") && client.hover(&program, "while").contains("a[k] == 7")
    );
    let text = annotated(FILL);
    assert!(text.contains("{\n  /*@ loop invariant "), "{text}");
    assert!(text.contains("; */\n  for (") && text.contains("; */\n  while ("), "{text}");
    assert!(!text.contains("\\valid"), "{text}");
}

#[test]
fn a_global_that_is_declared_later_is_not_named() {
    let text = annotated(
        "#include <assert.h>
         int nondet_int(void);
         void clear(int a[], int n) { for (int i = 0; i < n; i++) a[i] = 1; }
         int used, buffer[100];
         int main(void) {
           used = nondet_int();
           if (used > 100) return 0;
           clear(buffer, used);
           for (int j = 0; j < used; j++) assert(buffer[j] == 1);
         }",
    );
    let clear = text.split("int used").next().unwrap();
    assert!(
        clear.contains("a[k]") && !clear.contains("buffer") && !clear.contains("used"),
        "{text}"
    );
}

#[test]
fn no_cell_past_the_end_is_named() {
    let text = annotated(
        "#include <assert.h>
         int a[100];
         int main(void) { for (int i = 0; i < 100; i++) { assert(a[i] == 0); a[i] = 1; } }",
    );
    let clause = text.lines().find(|line| line.contains("\\forall")).unwrap();
    assert!(
        ["\\valid_read(&a[k])", "k < 100", "k <= 99"].iter().any(|it| clause.contains(it)),
        "{text}"
    );
}

#[test]
fn an_annotation_that_is_there_is_joined() {
    for (before, count) in [
        ("/*@ loop assigns i, cells[0 .. count - 1]; */", 1),
        ("//@ loop variant count - i;", 1),
        ("/*@ loop variant count - i; */ // It ends.", 1),
        ("/*@ assert \\true; */", 2),
    ] {
        let text = annotated(&FILL.replace("  for (", &format!("  {before}\n  for (")));
        let fill = text.split("int main").next().unwrap();
        assert_eq!(fill.matches("/*@").count() + fill.matches("//@").count(), count, "{text}");
        assert!(fill.contains("loop invariant") && fill.contains(&before[4..]), "{text}");
    }
}

#[test]
fn sums_counts_and_maxima_are_written_as_folds_of_acsl() {
    let program = |round: &str| {
        format!(
            "#include <assert.h>
             int main(void) {{
               int n;
               if (n < 1) return 0;
               int a[n];
               long x = 0, y = 0;
               for (int i = 0; i < n; i++) {}
               for (int i = n - 1; i >= 0; i--) {}
               assert(x == y);
             }}",
            round.replace('@', "x"),
            round.replace('@', "y"),
        )
    };
    for (round, word) in [
        ("@ += a[i];", "\\sum(0, i - 1, \\lambda integer k; a[k])"),
        ("if (a[i] > 0) @++;", "\\numof(0, i - 1, \\lambda integer k; a[k] > 0)"),
        ("if (a[i] > @) @ = a[i];", "\\max(0, i, \\lambda integer k; a[k])"),
        ("if (a[i] < @) @ = a[i];", "\\min(0, i, \\lambda integer k; a[k])"),
    ] {
        let text = annotated(&program(round));
        assert!(text.contains(word), "{text}");
    }
}

#[test]
fn invariants_on_matrices_fields_and_pointers_are_acsl() {
    let text = annotated(
        "#include <assert.h>
         struct table { int used; int data[50]; };
         void clear(struct table *t) { for (int i = 0; i < t->used; i++) t->data[i] = 3; }
         int main(void) {
           struct table r, rows[9];
           int m[20][30], a[40];
           if (r.used > 50) return 0;
           clear(&r);
           for (int i = 0; i < 20; i++) for (int j = 0; j < 30; j++) m[i][j] = i;
           for (int i = 0; i < 9; i++) rows[i].used = 1;
           for (int *p = a; p < a + 40; p++) *p = 5;
           for (int k = 0; k < r.used; k++)
             assert(r.data[k] == 3 && m[19][7] == 19 && rows[4].used == 1 && a[17] == 5);
         }",
    );
    for part in ["t->data[", "r.data[", "m[", "].used == 1", "p - a"] {
        assert!(
            text.lines().any(|it| it.contains("invariant") && it.contains(part)),
            "{part}\n{text}"
        );
    }
}

#[test]
fn an_invariant_may_speak_of_the_start_and_the_authors_own_is_not_repeated() {
    let text = annotated(
        r"/*@ requires n >= 0; ensures \forall integer k; 0 <= k < n ==> a[k] == \old(a[k]) + 1; */
          void bump(int *a, int n) {
            /*@ loop invariant \forall integer m; i <= m < n ==> a[m] == \at(a[m], Pre); */
            for (int i = 0; i < n; i++) a[i]++;
          }",
    );
    assert!(text.contains(r"== \at(a[k], Pre) + 1") && !text.contains(r"&\at"), "{text}");
    assert!(!text.contains(r"i <= k < n ==> a[k] == \at(a[k], Pre);"), "{text}");
}
