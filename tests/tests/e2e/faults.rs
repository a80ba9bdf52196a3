//! Things go wrong: workers die, clients misbehave, and edits come in floods.

use std::process::{Child, Stdio};

use mcmt_tests::processes::{busy_worker, children, signal, wait_until_gone};
use mcmt_tests::{Client, Document, Finished, Folder, eventually, example};
use serde_json::{Value, json};

use crate::specs::{ENDLESS, MENDED, SLIP};

/// A `check` that would run for an hour unless `flags` say otherwise, and its worker.
fn busy_check(folder: &Folder, timeout: &str) -> (Child, u32) {
    folder.write("endless.in", ENDLESS);
    let mut command =
        folder.command(&["check", "--format", "json", "--timeout", timeout, "endless.in"]);
    let check = command.stdout(Stdio::piped()).spawn().unwrap();
    let worker = busy_worker(check.id());
    (check, worker)
}

/// The exit status, and the reason for the unknown verdict.
fn unknown(mut check: Child) -> (Option<i32>, String) {
    eventually("the check ends", || check.try_wait().unwrap());
    let finished = Finished::from(check.wait_with_output().unwrap());
    assert_eq!(finished.json()["verdict"], "unknown");
    (finished.status, finished.json()["reason"].as_str().unwrap().to_owned())
}

fn busy_server() -> (Client, Document, u32) {
    let mut client = Client::start(json!({"timeout": 3600}));
    let endless = client.open("endless.in", ENDLESS);
    client.wait_for_state(&endless, "checking");
    let worker = busy_worker(client.process_id());
    (client, endless, worker)
}

fn assert_still_verifies(client: &mut Client) {
    let lock = client.open("still_alive.cub", &example("lock.cub"));
    client.wait_for_state(&lock, "safe");
}

#[test]
fn a_killed_worker_gives_unknown() {
    let folder = Folder::default();
    let (check, worker) = busy_check(&folder, "3600");
    signal(worker, libc::SIGKILL);
    let (status, reason) = unknown(check);
    assert!(status == Some(3) && reason.contains("crashed"), "{reason}");
}

/// A stopped process is a solver call that never looks up.
#[test]
fn the_timeout_holds_when_the_worker_is_deaf() {
    let folder = Folder::default();
    let (check, worker) = busy_check(&folder, "4");
    signal(worker, libc::SIGSTOP);
    let (status, reason) = unknown(check);
    assert!(status == Some(3) && reason.contains("time limit of 4 s"), "{reason}");
    wait_until_gone(worker);
}

#[test]
fn ctrl_c_holds_when_the_worker_is_deaf() {
    let folder = Folder::default();
    let (check, worker) = busy_check(&folder, "3600");
    signal(worker, libc::SIGSTOP);
    signal(check.id(), libc::SIGINT);
    let (status, reason) = unknown(check);
    assert!(status == Some(130) && reason.contains("cancelled"), "{reason}");
    wait_until_gone(worker);
}

#[test]
fn a_worker_ends_with_a_killed_check() {
    let folder = Folder::default();
    let (mut check, worker) = busy_check(&folder, "3600");
    check.kill().unwrap();
    check.wait().unwrap();
    wait_until_gone(worker);
}

#[test]
fn exhausted_memory_gives_unknown() {
    let report = Folder::default().check("endless.in", ENDLESS, &["--memory", "12"]);
    assert!(report["reason"].as_str().unwrap().contains("memory limit of 12 MiB"), "{report}");

    let mut client = Client::start(json!({"memory": 12}));
    let endless = client.open("endless.in", ENDLESS);
    let warning = client.wait_for_diagnostic(&endless, "unknown");
    assert!(warning["message"].as_str().unwrap().contains("memory limit"), "{warning}");
}

#[test]
fn the_server_outlives_its_worker_and_a_save_tries_again() {
    let (mut client, endless, worker) = busy_server();
    signal(worker, libc::SIGKILL);
    let warning = client.wait_for_diagnostic(&endless, "unknown");
    assert!(warning["message"].as_str().unwrap().contains("crashed"), "{warning}");
    assert_still_verifies(&mut client);
    client.save(&endless);
    assert!(client.lens_titles(&endless)[0].starts_with("Checking"));
}

#[test]
fn no_worker_is_left_after_an_edit_a_cancel_or_a_close() {
    let stops: [fn(&mut Client, &mut Document); 4] = [
        |client, endless| client.replace(endless, "12345", "54321"),
        |client, endless| client.replace(endless, "12345", "("),
        |client, endless| _ = client.command("mcmt.cancel", endless),
        |client, endless| client.close(endless),
    ];
    for stop in stops {
        let (mut client, mut endless, worker) = busy_server();
        stop(&mut client, &mut endless);
        eventually("it is reaped", || {
            (!children(client.process_id()).contains(&worker)).then_some(())
        });
    }
}

#[test]
fn no_worker_is_left_however_the_server_ends() {
    type Ending = fn(&mut Client);
    let endings: [(Ending, Option<i32>); 4] = [
        (|client| _ = client.shut_down(), Some(0)),
        (|client| client.notify("exit", Value::Null), Some(1)),
        (Client::close_input, Some(1)),
        (Client::kill, None),
    ];
    for (end, status) in endings {
        let (mut client, _, worker) = busy_server();
        end(&mut client);
        assert_eq!(client.exit_status(), status);
        wait_until_gone(worker);
    }
}

#[test]
fn malformed_messages_are_answered_and_survived() {
    let mut client = Client::start(Value::Null);
    client.send_body("{not json");
    client.send_body("[1, 2]");
    client.send_body(r#"{"jsonrpc": "2.0", "id": "odd", "method": 5}"#);
    client.send_body(r#"{"jsonrpc": "2.0", "id": 987654, "result": null}"#);
    client.send_bytes(b"Content-Length: 2\r\n\r\n\xff\xfe");
    client.send_bytes(b"Content-Length: many\r\n\r\nstray words\r\n");
    client.notify("textDocument/didOpen", json!({"textDocument": 5}));
    client.notify("no/such/notification", json!({}));
    let mut code = |method, params| client.try_request(method, params)["error"]["code"].take();
    assert_eq!(code("no/such/method", json!({})), -32601);
    assert_eq!(code("textDocument/hover", json!({"position": -1})), -32602);
    assert_eq!(code("workspace/executeCommand", json!({"command": "mcmt.nothing"})), -32602);
    assert_eq!(code("workspace/executeCommand", json!({"command": "mcmt.verify"})), -32803);
    let refusals =
        client.received.iter().filter(|it| it["error"].is_object() && !it["id"].is_u64());
    let refusals: Vec<_> = refusals.map(|it| json!([it["id"], it["error"]["code"]])).collect();
    assert_eq!(
        json!(refusals),
        json!([[null, -32700], [null, -32600], ["odd", -32600], [null, -32700]])
    );
    assert_still_verifies(&mut client);
}

#[test]
fn messages_out_of_order_are_survived() {
    let mut client = Client::spawn();
    let mut early = client.open("early.cub", &example("lock.cub"));
    assert_eq!(
        client.try_request("textDocument/codeLens", early.params())["error"]["code"],
        -32002
    );
    client.initialize(Client::capabilities("utf-16"), Value::Null);
    assert_eq!(
        client.try_request("initialize", json!({"capabilities": {}}))["error"]["code"],
        -32600
    );
    client.replace(&mut early, "Busy", "Taken");
    client.save(&early);
    assert_eq!(client.request("textDocument/codeLens", early.params()), Value::Null);
    client.close(&early);

    client.open("twice.cub", &example("lock.cub"));
    let twice = client.open("twice.cub", &example("lock_buggy.cub"));
    client.wait_for_state(&twice, "unsafe");
    let far = json!({"line": u32::MAX, "character": u32::MAX});
    client.request(
        "textDocument/hover",
        json!({"textDocument": {"uri": twice.uri}, "position": far}),
    );
    for target in [json!({"property": 99}), json!({"hint": 99})] {
        let command = json!({"command": "mcmt.showTrace", "arguments": [target]});
        assert_eq!(
            client.try_request("workspace/executeCommand", command)["error"]["code"],
            -32803
        );
    }
    client.request("shutdown", Value::Null);
    assert_eq!(
        client.try_request("textDocument/codeLens", twice.params())["error"]["code"],
        -32600
    );
}

#[test]
fn a_burst_of_edits_never_shows_a_verdict_for_other_text() {
    let mut client = Client::start(Value::Null);
    let mut lock = client.open("lock.cub", &example("lock_buggy.cub"));
    let (mut random, mut requests) = (fastrand::Rng::with_seed(8), Vec::new());
    let mut truths = vec!["", "unsafe"];
    let (mut is_mended, mut is_broken) = (false, false);
    for edit in 0..1000 {
        match random.u8(0..4) {
            0 if is_broken => client.replace(&mut lock, "\n\ninit ((", "\n\ninit ("),
            0 => client.replace(&mut lock, "\n\ninit (", "\n\ninit (("),
            1 => client.edit(&mut lock, 2..2, "é"),
            _ if is_mended => client.replace(&mut lock, MENDED, SLIP),
            _ => client.replace(&mut lock, SLIP, MENDED),
        }
        (is_mended, is_broken) = (lock.text.contains(MENDED), lock.text.contains("init (("));
        truths.push(if is_broken {
            ""
        } else if is_mended {
            "proved"
        } else {
            "unsafe"
        });
        if edit % 7 == 0 {
            requests.push(client.send_request("textDocument/codeLens", lock.params()));
        }
        if edit % 21 == 0 {
            client.notify("$/cancelRequest", json!({"id": requests.last()}));
        }
        if edit % 100 == 99 && !is_broken {
            client.wait_for_diagnostic(&lock, truths[truths.len() - 1]);
        }
    }
    client.lenses(&lock);
    client.wait_for("textDocument/publishDiagnostics", |it| lock.is_subject_of(it));
    let (mut last_version, mut verdicts) = (0, 0);
    for published in client.all("textDocument/publishDiagnostics") {
        let version = published["version"].as_u64().unwrap() as usize;
        assert!(std::mem::replace(&mut last_version, version) <= version);
        let codes = published["diagnostics"].as_array().unwrap().iter().map(|it| &it["code"]);
        for code in codes.filter(|code| *code == "proved" || *code == "unsafe") {
            assert_eq!(code, truths[version], "at version {version}");
            verdicts += 1;
        }
    }
    assert!(verdicts > 0);
    for id in requests {
        let answers = client.received.iter().filter(|it| it["id"] == id && it["method"].is_null());
        assert_eq!(answers.count(), 1, "request {id}");
    }
}

#[test]
fn fifty_files_share_two_workers_and_hard_ones_starve_nobody() {
    let mut client = Client::start(json!({"timeout": 3600}));
    let server = client.process_id();
    let (done, watching) = std::sync::mpsc::channel::<()>();
    let watcher = std::thread::spawn(move || {
        let pause = std::time::Duration::from_millis(5);
        let is_on = |_: &usize| {
            watching.recv_timeout(pause) == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
        };
        std::iter::repeat_with(|| children(server).len()).take_while(is_on).max()
    });
    let kinds = [("lock.cub", "safe"), ("lock_buggy.cub", "unsafe")].into_iter().cycle();
    let easy: Vec<_> = (0..48)
        .zip(kinds)
        .map(|(number, (name, state))| {
            (client.open(&format!("{number}.cub"), &example(name)), state)
        })
        .collect();
    let hard = ["one.in", "two.in"].map(|name| client.open(name, ENDLESS));
    for (document, state) in &easy {
        client.wait_for_state(document, state);
    }
    drop(done);
    assert_eq!(watcher.join().unwrap(), Some(2));
    hard.iter().for_each(|document| client.close(document));
    eventually("no worker is left", || children(server).is_empty().then_some(()));
}
