//! MCMT's database mode: its meaning, its errors, its reports and its editor features.

mod oracle;
mod random;

use mcmt_tests::{Client, Folder, certified_file, example};
use serde_json::{Value, json};

const SCHEMA: &str = "\
:smt (define-type Book)
:smt (define-type Tag)
:smt (define shelf::(-> Book Tag))
:smt (define label::(-> Book Tag))
:smt (define pages::(-> Book int))
:smt (define cites::(-> Book Tag bool))
:smt (define Rare::Tag)
:smt (define Common::Tag)
:db_driven
:db_sorts Book Tag
:db_functions shelf label pages
:db_relations cites
:db_constants Rare Common
:global held Book
:global first Tag
:global second Tag
:global count int
:eevar b Book
:eevar n int
";

/// A spec whose one step copies what it likes into `held`, `first`, `second` and `count`.
fn one_step(guard: &str, values: &str, bad: &str) -> String {
    let values: String = values.split(", ").map(|value| format!(" :val {value}\n")).collect();
    format!(
        "{SCHEMA}:initial\n:var x\n:cnj (= held NULL_Book) (= first NULL_Tag) (= second NULL_Tag) (= count 0)
:u_cnj {bad}\n:transition\n:var j\n:guard {guard}\n:numcases 1\n:case\n{values}"
    )
}

fn check(text: &str) -> Value {
    Folder::default().check("a.mcmt", text, &[])
}

fn messages<'a>(report: &'a Value, code: &str) -> Vec<&'a str> {
    let all = report["diagnostics"].as_array().unwrap().iter();
    all.filter(|it| it["code"] == code).map(|it| it["message"].as_str().unwrap()).collect()
}

#[test]
fn each_axiom_of_the_database_holds_and_no_other() {
    let copies = "b, (shelf b), (label b), (pages b)";
    for (verdict, guard, bad) in [
        ("safe", "true", "(= first Rare) (= first Common)"),
        ("safe", "true", "(= first Rare) (= held NULL_Book)"),
        ("safe", "true", "(= first NULL_Tag) (not (= held NULL_Book))"),
        ("safe", "true", "(= first NULL_Tag) (= second Rare)"),
        ("safe", "(= (shelf b) (label b))", "(not (= first second))"),
        ("safe", "(> n 3) (= (pages b) (+ n 1))", "(= count 4)"),
        (
            "safe",
            "(cites b (shelf b)) (not (cites b (label b)))",
            "(= first second) (= first Rare)",
        ),
        ("unsafe", "(cites b (shelf b)) (not (cites b (label b)))", "(= first Rare)"),
        ("unsafe", "(> n 3) (= (pages b) (+ n 1))", "(= count 5)"),
        // The constants do not exhaust a sort, and a function into the numbers is free at NULL.
        ("unsafe", "true", "(not (= first Rare)) (not (= first Common)) (not (= first NULL_Tag))"),
        ("unsafe", "true", "(= held NULL_Book) (= count 7)"),
        // In a bad state, an `:eevar` is some value.
        ("unsafe", "true", "(= (shelf b) first) (= first Rare) (not (= b held))"),
        ("safe", "true", "(= (shelf b) Rare) (= b NULL_Book)"),
    ] {
        let text = one_step(guard, copies, bad);
        assert_eq!(certified_file("a.mcmt", &text, &[])["verdict"], verdict, "{guard} / {bad}");
    }
}

#[test]
fn a_cover_keeps_what_follows_of_the_state_alone() {
    let set = "held, Rare, second, (+ count 1)";
    for (verdict, guard) in [
        ("safe", "(= (shelf b) first) (= (shelf b) Common)"),
        ("safe", "(= (shelf b) second) (not (= b NULL_Book))"),
        ("safe", "(= (shelf b) second) (= (label b) Rare)"),
        ("safe", "(cites b first) (not (cites b second))"),
        ("safe", "(< count (pages b)) (< (pages b) 1)"),
        ("unsafe", "(= (shelf b) second) (= (label b) first)"),
        ("unsafe", "(< count (pages b)) (< (pages b) 2)"),
    ] {
        let text = one_step(guard, set, "(= first Rare)");
        let report = certified_file("a.mcmt", &text, &["--engine", "backward"]);
        assert_eq!(report["verdict"], verdict, "{guard}");
    }
}

#[test]
fn bounds_hold_of_a_function_and_induction_proves_what_cubes_cannot_say() {
    let natural = one_step("true", "b, first, second, (pages b)", "(< count 0)")
        .replace("Book int", "Book nat");
    assert_eq!(certified_file("a.mcmt", &natural, &["--engine", "backward"])["verdict"], "safe");
    let odd = one_step("(= (mod n 2) 1)", "b, first, second, n", "(= count 2)");
    assert_eq!(certified_file("a.mcmt", &odd, &[])["verdict"], "safe");
}

#[test]
fn a_name_that_no_list_has_gets_a_warning_and_no_axiom() {
    let text = one_step("true", "b, (shelf b), second, count", "(= first Rare) (= held NULL_Book)");
    for (listed, unlisted) in [("s Rare Common", "s Common"), ("s shelf label", "s label")] {
        let report = check(&text.replace(listed, unlisted));
        assert_eq!(
            (&report["verdict"], messages(&report, "unlisted").len()),
            (&json!("unsafe"), 1),
            "{unlisted}"
        );
    }
}

#[test]
fn a_trace_has_its_database_in_json_in_the_terminal_and_in_the_viewer() {
    let folder = Folder::with_examples(&["orders_buggy.mcmt"]);
    let report =
        folder.check("orders_buggy.mcmt", example("orders_buggy.mcmt"), &["--html", "a.html"]);
    let (database, steps) =
        (&report["trace"]["database"], report["trace"]["steps"].as_array().unwrap());
    let last = &steps.last().unwrap()["state"];
    let entry = |function: &str, column: &str| {
        let row = last[column]["1"].as_str().unwrap();
        database["functions"][function][row].as_str().unwrap().parse::<i64>().unwrap()
    };
    assert!(entry("price", "order_item") > entry("limit", "order_buyer"), "{database}");
    assert_eq!(database["functions"]["standing"]["NULL_Customer"], "NULL_Standing");
    assert_eq!(database["sorts"]["Stage"], json!(["NULL_Stage", "Drafted", "Approved", "Shipped"]));
    assert_eq!(
        (&database["constants"]["Blocked"], &last["price"]),
        (&json!("Blocked"), &Value::Null)
    );
    let printed = folder.run(&["check", "orders_buggy.mcmt"]).stdout;
    assert!(printed.contains("│ standing") && printed.contains("product = Product#2"), "{printed}");
    assert!(
        !printed.contains("choosing NULL")
            && folder.read("a.html").contains(r#"["Product","price"]"#)
    );
}

#[test]
fn a_bug_that_needs_a_choice_of_null_says_so() {
    let needed =
        check(&one_step("true", "b, Rare, second, count", "(= first Rare) (= held NULL_Book)"));
    assert!(
        messages(&needed, "unsafe")[0].contains("rests on choosing NULL for `b` in step 1"),
        "{needed}"
    );
    let text = one_step("true", "b, Rare, second, count", "(= first Rare)");
    for engine in ["backward", "explore", "bounded"] {
        let spared = Folder::default().check("a.mcmt", &text, &["--engine", engine]);
        assert!(!messages(&spared, "unsafe")[0].contains("NULL"), "{spared}");
    }
}

#[test]
fn each_common_slip_has_an_error_on_the_spot_and_a_fix() {
    let text = example("orders.mcmt");
    for (right, wrong, code, spot) in [
        ("(= stage NULL_Stage) (not", "(= stage NULL) (not", "name", "NULL) (not"),
        ("(= customer NULL_Customer)", "(= NULL customer)", "name", "NULL customer"),
        (
            "(= customer NULL_Customer)",
            "(= customer NULL_Product)",
            "type",
            "NULL_Product)) (not (= product",
        ),
        (":val NULL_Product", ":val NULL_Stage", "type", "NULL_Stage\n :val NULL_Stage"),
        (":val NULL_Product", ":val NULL", "name", "NULL\n"),
        (
            "[z1] Shipped) (= (standing order_buyer[z1]",
            "[x] Shipped) (= (standing order_buyer[x]",
            "name",
            "x] Shipped",
        ),
        (":db_sorts Customer", ":db_sorts Custommer", "name", "Custommer"),
    ] {
        let mut client = Client::start(Value::Null);
        let mut spec = client.open("a.mcmt", &text.replacen(right, wrong, 1));
        client.wait_for_diagnostic(&spec, code);
        let fix = client.code_action(&spec, spot, "Change to").unwrap_or_else(|| panic!("{wrong}"));
        let edits = fix["edit"]["changes"][&spec.uri].clone();
        client.apply(&mut spec, &edits);
        client.wait_for_state(&spec, "safe");
    }
    for (right, wrong, code) in [
        (":db_driven\n", "", "syntax"),
        (":db_constants Blocked", ":db_constants Blocked buyer", "type"),
        (":db_functions standing", ":db_relations standing\n:db_functions", "type"),
        (":eevar product Product", ":eevar product Product\n:global NULL_Stage int", "name"),
    ] {
        let report = check(&text.replacen(right, wrong, 1));
        assert!(
            report["verdict"] == "error" && !messages(&report, code).is_empty(),
            "{wrong}\n{report}"
        );
    }
}

#[test]
fn an_editor_knows_the_names_of_the_database() {
    let mut client = Client::start(Value::Null);
    let mut spec = client.open("a.mcmt", &example("orders.mcmt"));
    assert!(client.hover(&spec, "NULL_Stage").contains("NULL_Stage : Stage"));
    assert!(client.hover(&spec, "standing limit").contains("gives NULL at NULL"));
    let params = client.params_at(&spec, "NULL_Stage", json!({"newName": "Nothing"}));
    assert!(client.try_request("textDocument/rename", params)["error"].is_object());
    for (old, new) in [("Stage)", "Phase"), ("Blocked::", "Barred")] {
        let params = client.params_at(&spec, old, json!({"newName": new}));
        let edits = client.request("textDocument/rename", params)["changes"][&spec.uri].take();
        client.apply(&mut spec, &edits);
    }
    assert!(
        spec.text.contains("NULL_Phase")
            && !spec.text.contains("Stage")
            && !spec.text.contains("Blocked")
    );
    client.wait_for_state(&spec, "safe");
    let action = client.code_action(&spec, ":u_cnj", "Insert").unwrap();
    let edits = action["edit"]["changes"][&spec.uri].clone();
    client.apply(&mut spec, &edits);
    assert_eq!(check(&spec.text)["engine"], "reuse", "{}", spec.text);

    client.replace(&mut spec, "limit price", "price li");
    let mut labels = |needle: &str| -> Vec<Value> {
        let position = client.position(&spec, spec.offset_of(needle) + needle.len());
        let params = json!({"textDocument": {"uri": spec.uri}, "position": position});
        client
            .request("textDocument/completion", params)
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["label"].clone())
            .collect()
    };
    assert_eq!(labels("price li"), ["limit"]);
    assert!(labels("(= buyer NU").contains(&json!("NULL_Customer")));
    assert!(!labels("(= buyer NU").contains(&json!("NULL_Product")));
}

#[test]
fn hints_get_their_statuses_and_a_spec_can_be_simulated() {
    let hint = ":suggested_negated_invariants\n:var z1\n:cnj (= stage Approved) (= (standing buyer) Blocked)
:cnj (= order_stage[z1] Approved) (> (price order_item[z1]) 5)\n:end_of_suggested_negated_invariants\n";
    let report = check(&(example("orders.mcmt") + hint));
    assert_eq!([0, 1].map(|at| &report["hints"][at]["status"]), ["proved", "false"]);
    let folder = Folder::with_examples(&["orders.mcmt"]);
    let printed = folder.run(&["simulate", "orders.mcmt", "--steps", "12", "--seed", "1"]).stdout;
    assert!(printed.contains("stage = Drafted") && printed.contains("Customer#3"), "{printed}");
}
