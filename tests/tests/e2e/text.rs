//! Text stays text: odd names in terminals, pages, hovers and certificates.

use mcmt_tests::{Client, Folder, example};
use serde_json::{Value, json};

/// MCMT allows all of this in a name.
const ODD: &str = "b```*_<i>&|\\!";

fn with_odd_name(name: &str) -> String {
    example(name).replace("busy", ODD)
}

#[test]
fn a_spec_cannot_steer_the_terminal() {
    let folder = Folder::default();
    let noise = "\u{1b}]0;title\u{7}\u{9b}2J\u{202e}";
    let text = example("lock_buggy.cub").replace("unsafe (", &format!("(* {noise} *) unsafe ("));
    folder.write(&format!("{noise}.cub"), text);
    folder.write(
        "name.in",
        example("lock.in").replace("(= busy false)", &format!("(= {noise} false)")),
    );
    let mut command = folder.command(&["check", ".", &format!("missing{noise}.cub")]);
    let output = command.env("CLICOLOR_FORCE", "1").env_remove("NO_COLOR").output().unwrap();
    let shown = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(shown.contains("\u{1b}[1m") && shown.contains("title"), "{shown}");
    for active in ["\u{1b}]", "\u{7}", "\u{9b}", "\u{202e}"] {
        assert!(!shown.contains(active), "{active:?} in {shown:?}");
    }
}

#[test]
fn a_spec_cannot_leave_its_place_in_the_page() {
    let (folder, name) = (Folder::default(), "<b>{{script}}.in");
    let text = with_odd_name("lock_buggy.in") + ":comment </script><!-- {{nonce}}\n";
    folder.write(name, &text);
    assert_eq!(folder.run(&["check", name, "--html", "page.html"]).status, Some(1));
    let page = folder.read("page.html");
    assert!(page.contains("<title>&#60;b&#62;{{script}}.in</title>"));
    let data = page.split_once(r#"id="traces">"#).unwrap().1.split_once('<').unwrap().0;
    let traces: Value = data.parse().unwrap();
    assert_eq!(traces[0]["source"], text);
    assert_eq!(traces[0]["steps"][0]["state"][ODD], "false");
}

#[test]
fn a_name_in_a_hover_stays_within_its_code_block() {
    let mut client = Client::start(Value::Null);
    for (name, state) in [("lock.in", "safe"), ("lock_buggy.in", "unsafe")] {
        let lock = client.open(name, &with_odd_name(name));
        client.wait_for_state(&lock, state);
        let hover = client.hover(&lock, ":unsafe\n");
        let pieces: Vec<&str> = hover.split("````").collect();
        assert!(pieces.iter().skip(1).step_by(2).any(|code| code.contains(ODD)), "{hover}");
        assert!(pieces.iter().step_by(2).all(|prose| !prose.contains("<i>")), "{hover}");
    }
}

#[test]
fn a_certificate_with_odd_names_is_accepted() {
    let folder = Folder::default();
    let report =
        folder.check("lock.in", with_odd_name("lock.in"), &["--certificate", "proof.smt2"]);
    assert_eq!(report["verdict"], "safe");
    let Ok(z3) = std::process::Command::new("z3").arg(folder.path().join("proof.smt2")).output()
    else {
        // Unlike `eprintln!`, this is not captured, so the notice is seen.
        let notice = b"SKIPPED: no z3 command is on the PATH to check a certificate\n";
        return std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
    };
    let answers = String::from_utf8(z3.stdout).unwrap();
    let queries = folder.read("proof.smt2").lines().filter(|it| it.trim() == "(check-sat)").count();
    assert_eq!(answers.lines().filter(|answer| *answer == "unsat").count(), queries, "{answers}");
    assert!(queries >= 5 && !answers.contains("error"), "{answers}");
}

#[test]
fn half_a_surrogate_pair_does_not_lose_an_edit() {
    let mut client = Client::start(Value::Null);
    let item = json!({
        "uri": "file:///specs/lock.cub", "languageId": "cubicle", "version": 1,
        "text": format!("(* HALF *) {}", example("lock.cub")),
    });
    let open = json!({"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument": item}});
    client.send_body(&open.to_string().replace("HALF", "\\ud83d"));
    client.wait_for("mcmt/status", |status| status["state"] == "safe");
}
