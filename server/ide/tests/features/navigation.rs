use mcmt_analysis::analyze;
use mcmt_ide::{definition, highlights, prepare_rename, references, rename};

use crate::{CUBICLE, MCMT, at_cursor, edited, marked, specs, within};

#[test]
fn definitions() {
    let go = |spec: &str, place: &str| {
        let (analysis, offset) = within(spec, place);
        marked(&analysis, definition(&analysis, offset)).concat()
    };
    assert_eq!(go(CUBICLE, ":= Cr$0it"), "type place = Idle | «Crit»");
    assert_eq!(go(CUBICLE, "idle$0(i)"), "predicate «idle»(p) { At[p] = Idle }");
    assert_eq!(go(CUBICLE, "At[$0i] :="), "transition enter («i»)");
    assert_eq!(go(CUBICLE, ": $0place"), "type «place» = Idle | Crit");
    assert_eq!(go(MCMT, ":v$0al true"), ":global «busy» bool");
    assert_eq!(go(MCMT, ":v$0al at[j]"), ":local «at» place");
    assert_eq!(go(MCMT, "(= x $0j)"), ":var «j»");
    assert_eq!(go(MCMT, "[z$01]"), "");
}

#[test]
fn an_inner_binding_hides_an_outer_one() {
    let (analysis, offset) = at_cursor("var T : proc unsafe (p) { T = p && (exists p. T = $0p) }");
    let found: Vec<usize> =
        references(&analysis, offset, true).iter().map(|span| span.start).collect();
    assert_eq!(found, [43, 50]);
}

#[test]
fn highlights_tell_reads_from_writes() {
    let writes = |spec: &str, place: &str| {
        let (analysis, offset) = within(spec, place);
        let all = highlights(&analysis, offset);
        (
            all.len(),
            marked(&analysis, all.iter().filter(|it| it.is_write).map(|it| it.span)).concat(),
        )
    };
    assert_eq!(
        writes(CUBICLE, "var $0Count"),
        (4, "{ At[i] := Crit; «Count» := Count + 1 }".to_owned())
    );
    assert_eq!(writes(MCMT, ":local a$0t"), (8, " «:val» 3".to_owned()));
    let half_typed = format!("{CUBICLE}transition t (k) {{ At[k] := ");
    assert_eq!(
        writes(&half_typed, "array $0At").1,
        "{ «At»[i] := Crit; Count := Count + 1 }transition t (k) { «At»[k] := "
    );
}

#[test]
fn rename_reaches_broken_text_and_options() {
    let (analysis, offset) =
        at_cursor(":local $0a int\n:key_search a\n:u_cnj (= a[z1] \n:comment a");
    let renamed = edited(&analysis, &rename(&analysis, offset, "b!").unwrap());
    assert_eq!(renamed, ":local b! int\n:key_search b!\n:u_cnj (= b![z1] \n:comment a");
    let (analysis, offset) =
        at_cursor("var T : proc transition t (i) requires { T = $0i && } { T := i");
    let renamed = edited(&analysis, &rename(&analysis, offset, "k").unwrap());
    assert_eq!(renamed, "var T : proc transition t (k) requires { T = k && } { T := k");
}

#[test]
fn rename_refuses_illegal_and_taken_names() {
    let refusal = |spec: &str, place: &str, name: &str| {
        let (analysis, offset) = within(spec, place);
        rename(&analysis, offset, name).unwrap_err()
    };
    for name in ["", "A B", "1A", "True", "case", "Tür", "A(*"] {
        assert!(refusal(CUBICLE, "var $0Turn", name).ends_with("is not a legal name"), "{name}");
    }
    for name in ["a b", "12", "true", "and", "a[", ":val"] {
        assert!(refusal(MCMT, ":local $0at", name).ends_with("is not a legal name"), "{name}");
    }
    assert_eq!(
        refusal(CUBICLE, "var $0Turn", "turn"),
        "this name must start with a capital letter"
    );
    assert_eq!(refusal(CUBICLE, "enter ($0i)", "I"), "this name must start with a small letter");
    assert_eq!(refusal(CUBICLE, "var $0Turn", "Idle"), "`Idle` is already taken");
    assert_eq!(refusal(CUBICLE, "type $0place", "int"), "`int` is already taken");
    assert_eq!(refusal(CUBICLE, "unsafe ($0p", "q"), "`q` is already taken");
    assert_eq!(refusal(MCMT, ":global $0busy", "z2"), "`z2` is already taken");
    assert!(refusal(MCMT, ":var $0j", "k").contains("universal variable"));
    assert!(refusal(MCMT, "[$0z1]", "k").contains("always `z1`"));
    let (analysis, offset) = within(MCMT, ":$0val 3");
    assert!(prepare_rename(&analysis, offset).is_err());
}

#[test]
fn rename_keeps_a_predicate_and_its_caller_together() {
    let spec = format!("{CUBICLE}predicate busy() {{ At[k] = Crit }} unsafe (k m) {{ busy() }}");
    let refusal = |place: &str, name: &str| {
        let (analysis, offset) = within(&spec, place);
        rename(&analysis, offset, name).unwrap_err()
    };
    assert!(refusal("unsafe ($0k m)", "n").contains("a predicate uses this variable"));
    assert_eq!(refusal("unsafe (k $0m)", "k"), "`k` is already taken");
}

#[test]
fn renaming_any_variable_changes_only_its_name() {
    for (language, text) in specs() {
        let analysis = analyze(language, &text);
        let lowered = analysis.lowered.as_ref().unwrap();
        for (position, span) in lowered.source_map.variables.iter().enumerate() {
            // Nothing declares a NULL.
            if lowered.system.variables[position].name.starts_with("NULL_") {
                continue;
            }
            let renamed = analyze(
                language,
                &edited(&analysis, &rename(&analysis, span.start, "Fresh").unwrap()),
            );
            let system = &renamed.lowered.as_ref().unwrap().system;
            let mut expected = lowered.system.variables.clone();
            expected[position].name = "Fresh".into();
            assert_eq!((&system.variables, &system.initial), (&expected, &lowered.system.initial));
            assert!(
                system
                    .transitions
                    .iter()
                    .zip(&lowered.system.transitions)
                    .all(|(a, b)| a.guard == b.guard)
            );
        }
    }
}
