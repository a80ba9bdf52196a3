//! Measures the language server as an editor meets it: over the real protocol, from the moment a
//! message is written to the moment its answer has been read.

use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use mcmt_tests::{Client, Document, eventually, processes};
use serde_json::{Value, json};

const USAGE: &str = "\
usage: cargo run --release --bin editor-bench -- MEASURE SPEC
  keystrokes SPEC LOAD  keystroke to diagnostics, hover and completion, while LOAD is being solved
  comment SPEC          a comment edit, until the verdict stands in its new place
  warm SPEC OLD NEW     the verdict after replacing OLD with NEW, against that text from cold
  memory SPEC           the server's resident memory over 5,000 edits";

const DIAGNOSTICS: &str = "textDocument/publishDiagnostics";
const SAMPLES: usize = 300;
/// A very fast typist's pause between two keys.
const KEY_INTERVAL: Duration = Duration::from_millis(30);

struct Spec {
    name: String,
    text: String,
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["keystrokes", path, load] => read(path).and_then(|spec| keystrokes(&spec, &read(load)?)),
        ["comment", path] => read(path).and_then(|spec| comment(&spec)),
        ["warm", path, old, new] => read(path).and_then(|spec| warm(&spec, old, new)),
        ["memory", path] => read(path).and_then(|spec| memory(&spec)),
        _ => Err(USAGE.to_owned()),
    };
    result
        .inspect_err(|message| eprintln!("{message}"))
        .map_or(ExitCode::from(2), |()| ExitCode::SUCCESS)
}

fn read(path: &str) -> Result<Spec, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("cannot read {path}: {error}"))?;
    // Only the extension is kept, since the rest of a name might need escaping in a URI.
    let name = format!("spec.{}", Path::new(path).extension().unwrap_or_default().display());
    let text = String::from_utf8_lossy(&bytes).into_owned();
    println!("{path}: {} lines", text.lines().count());
    Ok(Spec { name, text })
}

/// Goes from guard to guard, rubs out its end key by key, and types it again. So most versions
/// have errors, some are the first system, and some are another.
struct Typist {
    guard_ends: Vec<usize>,
    random: fastrand::Rng,
    cursor: usize,
    rubbed_out: Vec<char>,
    is_typing: bool,
}

impl Typist {
    const KEYS: usize = 20;

    fn new(text: &str) -> Result<Typist, String> {
        let guards = [":guard", "requires"].into_iter().flat_map(|word| text.match_indices(word));
        let ends = guards.filter_map(|(start, _)| Some(start + text[start..].find(['\r', '\n'])?));
        let guard_ends: Vec<usize> = ends.filter(|end| *end > 4 * Self::KEYS).collect();
        if guard_ends.is_empty() {
            return Err("the spec has no guard to edit".to_owned());
        }
        let random = fastrand::Rng::with_seed(5);
        Ok(Typist { guard_ends, random, cursor: 0, rubbed_out: Vec::new(), is_typing: false })
    }

    fn press(&mut self, client: &mut Client, document: &mut Document) {
        if self.rubbed_out.is_empty() {
            self.cursor = self.guard_ends[self.random.usize(..self.guard_ends.len())];
            self.is_typing = false;
        }
        self.is_typing |= self.rubbed_out.len() == Self::KEYS;
        if let Some(key) = self.rubbed_out.pop_if(|_| self.is_typing) {
            client.edit(document, self.cursor..self.cursor, &key.to_string());
            self.cursor += key.len_utf8();
        } else if let Some(key) = document.text[..self.cursor].chars().next_back() {
            self.cursor -= key.len_utf8();
            self.rubbed_out.push(key);
            client.edit(document, self.cursor..self.cursor + key.len_utf8(), "");
        }
    }
}

fn wait_for_diagnostics(client: &mut Client, document: &Document) -> Value {
    client.wait_for(DIAGNOSTICS, |it| document.is_subject_of(it))
}

fn wait_for_verdict(client: &mut Client, document: &Document) -> Result<(), String> {
    let is_settled = |it: &Value| document.is_subject_of(it) && it["state"] != "checking";
    let status = client.wait_for("mcmt/status", is_settled);
    match status["state"].as_str() {
        Some("safe" | "unsafe") => Ok(()),
        _ => Err(format!("the spec is not decided: {}", status["message"])),
    }
}

fn has_worker(client: &Client) -> bool {
    !processes::children(client.process_id()).is_empty()
}

/// A document that is decided, in a server that has nothing left to do.
fn settled(spec: &Spec) -> Result<(Client, Document), String> {
    let mut client = Client::start(json!({"timeout": 50}));
    let document = client.open(&spec.name, &spec.text);
    wait_for_verdict(&mut client, &document)?;
    eventually("the worker ends", || (!has_worker(&client)).then_some(()));
    client.lenses(&document);
    Ok((client, document))
}

fn timed<T>(times: &mut Vec<Duration>, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    times.push(started.elapsed());
    result
}

/// Prints the median, the 95th percentile and the longest. Returns the median.
fn summarize(what: &str, mut times: Vec<Duration>) -> f64 {
    times.sort();
    let at = |percent: usize| times[(times.len() * percent).div_ceil(100) - 1].as_secs_f64() * 1e3;
    let (median, high, longest, count) = (at(50), at(95), at(100), times.len());
    println!(
        "{what:<26} median {median:8.2} ms   p95 {high:8.2} ms   max {longest:8.2} ms   of {count}"
    );
    median
}

fn keystrokes(spec: &Spec, load: &Spec) -> Result<(), String> {
    let mut client = Client::start(Value::Null);
    let (mut document, mut typist) =
        (client.open(&spec.name, &spec.text), Typist::new(&spec.text)?);
    let (mut keys, mut hovers, mut completions) = (Vec::new(), Vec::new(), Vec::new());
    // An edit stops the document's own worker, so a second document keeps a solver running.
    let load_name = format!("load-{}", load.name);
    let solved = client.open(&load_name, &load.text);
    let is_solving = |client: &mut Client| {
        client.lens_titles(&solved).iter().any(|it| it.starts_with("Checking"))
            && has_worker(client)
    };
    let mut while_solving = 0;
    for _ in 0..SAMPLES {
        std::thread::sleep(KEY_INTERVAL);
        if !is_solving(&mut client) {
            client.open(&load_name, &load.text);
            client.lenses(&solved);
            std::thread::sleep(KEY_INTERVAL);
        }
        while_solving += usize::from(is_solving(&mut client));
        client.received.clear();
        timed(&mut keys, || {
            typist.press(&mut client, &mut document);
            wait_for_diagnostics(&mut client, &document)
        });
        let name = document.text[..typist.cursor].rfind(char::is_alphabetic).unwrap_or(0);
        let at = |offset| json!({"textDocument": {"uri": document.uri}, "position": client.position(&document, offset)});
        let (on_name, on_cursor) = (at(name), at(typist.cursor));
        timed(&mut completions, || client.request("textDocument/completion", on_cursor));
        timed(&mut hovers, || client.request("textDocument/hover", on_name));
    }
    summarize("keystroke to diagnostics", keys);
    summarize("hover", hovers);
    summarize("completion", completions);
    println!("a solver was running at {while_solving} of {SAMPLES} keystrokes");
    Ok(())
}

fn comment(spec: &Spec) -> Result<(), String> {
    let (mut client, mut document) = settled(spec)?;
    let line = if spec.name.ends_with(".cub") { "(* a remark *)\n" } else { ":comment a remark\n" };
    let verdict_line = |published: Value| {
        let all = published["diagnostics"].as_array()?;
        let verdict = all.iter().find(|it| it["code"] == "proved" || it["code"] == "unsafe")?;
        verdict["range"]["start"]["line"].as_u64()
    };
    let first_line = client.all(DIAGNOSTICS).pop().cloned().and_then(verdict_line);
    let (mut times, mut kept, mut solving) = (Vec::new(), 0, 0);
    for edits in 1..=SAMPLES as u64 {
        client.received.clear();
        let published = timed(&mut times, || {
            client.edit(&mut document, 0..0, line);
            wait_for_diagnostics(&mut client, &document)
        });
        kept +=
            usize::from(verdict_line(published).is_some_and(|it| Some(it - edits) == first_line));
        solving += usize::from(has_worker(&client));
    }
    summarize("comment edit to verdict", times);
    println!("the verdict moved with the text {kept} times, and a worker ran {solving} times");
    Ok(())
}

fn warm(spec: &Spec, old: &str, new: &str) -> Result<(), String> {
    const ROUNDS: usize = 3;
    if !spec.text.contains(old) {
        return Err(format!("the spec has no `{old}`"));
    }
    let (mut cold, mut warm) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let (mut client, mut document) = settled(spec)?;
        timed(&mut warm, || {
            client.replace(&mut document, old, new);
            wait_for_verdict(&mut client, &document)
        })?;
        if client.wait_for("mcmt/status", |it| document.is_subject_of(it))["state"] != "checking" {
            return Err("this edit leaves the system equal, so nothing was verified".to_owned());
        }
        drop(client);
        let mut client = Client::start(json!({"timeout": 50}));
        timed(&mut cold, || {
            let document = client.open(&spec.name, &document.text);
            wait_for_verdict(&mut client, &document)
        })?;
    }
    let ratio = summarize("from cold", cold) / summarize("after the edit", warm);
    println!("after the edit the verdict comes {ratio:.1} times sooner");
    Ok(())
}

fn memory(spec: &Spec) -> Result<(), String> {
    let mut client = Client::start(Value::Null);
    let (mut document, mut typist) =
        (client.open(&spec.name, &spec.text), Typist::new(&spec.text)?);
    for edits in 1..=5000 {
        client.received.clear();
        typist.press(&mut client, &mut document);
        wait_for_diagnostics(&mut client, &document);
        if edits == 1 || edits % 500 == 0 {
            let mebibytes = processes::resident_kibibytes(client.process_id()) as f64 / 1024.0;
            println!("after {edits:>4} edits {mebibytes:7.1} MiB");
        }
    }
    Ok(())
}
