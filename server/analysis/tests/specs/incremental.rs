//! Edits cost little, leave nothing behind, and give what a fresh open gives.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;

use mcmt_analysis::{Analyzer, Language, Snapshot, Span, analyze};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::{examples, seeded};

/// The positions of the items that were lowered anew. A query that does not run returns the very
/// allocation that it returned before.
fn lowered_again(before: &Snapshot, after: &Snapshot) -> Vec<usize> {
    let [before, after] = [before, after].map(|it| &it.model.as_ref().unwrap().items);
    (0..after.len()).filter(|it| !before.iter().any(|old| Arc::ptr_eq(old, &after[*it]))).collect()
}

#[test]
fn editing_one_item_lowers_no_other() {
    for (language, text) in examples() {
        let (keyword, comment) = match language {
            Language::Mcmt => ("\n:transition", "\n:comment new"),
            _ => ("\ntransition", " (* new *)"),
        };
        let mut analyzer = Analyzer::new(language, &text);
        let first = analyzer.snapshot();
        let offset = text.find(keyword).unwrap() + keyword.len();
        analyzer.edit(Span::at(offset), comment);
        let second = analyzer.snapshot();
        let edited = second.parse.items.iter().rposition(|it| it.start < offset).unwrap();
        assert_eq!(lowered_again(&first, &second), [edited]);

        // A change to the text of a declaration that leaves the scope equal reaches no other item.
        let declared = second.lowered.as_ref().unwrap().source_map.variables[0];
        analyzer.edit(Span::at(declared.end), "  ");
        let third = analyzer.snapshot();
        assert_eq!(lowered_again(&second, &third).len(), 1);
        assert_eq!(first.lowered.as_ref().unwrap().system, third.lowered.as_ref().unwrap().system);
    }
}

const PIECES: [&str; 24] = [
    "",
    "",
    "\n",
    "\r",
    " ",
    "(",
    ")",
    "[",
    "}",
    "(*",
    "*)",
    "é😀",
    "1",
    "x",
    "j",
    ";",
    "&& true",
    "\n:val 1\n",
    "\n:transition\n",
    "\n:global n int\n",
    ":comment",
    "\nvar N : int\n",
    "unsafe",
    "case |",
];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn random_edits_give_what_a_fresh_open_gives(
        (language, mut text) in select(examples()),
        edits in prop::collection::vec((any::<Index>(), 0..12usize, select(&PIECES[..]), any::<bool>()), 1..12),
    ) {
        let mut analyzer = Analyzer::new(language, &text);
        for (place, length, piece, is_undone) in edits {
            let start = text.floor_char_boundary(place.index(text.len() + 1));
            let span = Span::new(start, text.floor_char_boundary(start + length));
            analyzer.edit(span, piece);
            if is_undone {
                analyzer.snapshot();
                analyzer.edit(Span::new(start, start + piece.len()), &text[span.range()]);
            } else {
                text.replace_range(span.range(), piece);
            }
            let (edited, fresh) = (analyzer.snapshot(), analyze(language, &text));
            prop_assert_eq!(&*edited.parse.source, &text);
            prop_assert_eq!(&edited.diagnostics, &fresh.diagnostics);
            prop_assert_eq!(&edited.lowered, &fresh.lowered);
            prop_assert_eq!(&edited.model, &fresh.model);
        }
    }
}

#[test]
fn a_c_program_is_reparsed_to_what_a_fresh_open_gives() {
    let mut text = "int main() {\r\n  int n = 1; // one\r\n  assert(n > 0);\r\n}\r\n".to_owned();
    let mut analyzer = Analyzer::new(Language::C, &text);
    for (old, new) in
        [("1;", "2;\r\n  n--;"), ("\n  assert", "  assert"), ("> 0", ">"), (">", ">= 1")]
    {
        let before = analyzer.snapshot();
        let start = text.find(old).unwrap();
        analyzer.edit(Span::new(start, start + old.len()), new);
        text = text.replacen(old, new, 1);
        let (edited, fresh) = (analyzer.snapshot(), analyze(Language::C, &text));
        assert_eq!((&edited.diagnostics, &edited.lowered), (&fresh.diagnostics, &fresh.lowered));
        assert_ne!(edited.lowered, before.lowered);
    }
}

/// Counts the live bytes of each thread, so that other tests do not disturb the count.
struct Counting;

thread_local!(static LIVE: Cell<isize> = const { Cell::new(0) });

// SAFETY: Every call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE.set(LIVE.get() + layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.set(LIVE.get() - layout.size() as isize);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn no_edit_leaves_garbage() {
    let text = "var X : int\ninit { X = 0 }\nunsafe { X < 0 }\ntransition t () { X := 00000 }\nvar V00000 : int";
    let places = [text.find("00000").unwrap(), text.rfind("00000").unwrap()];
    let mut analyzer = Analyzer::new(Language::Cubicle, text);
    let mut live_after = |edits: std::ops::Range<usize>| {
        for edit in edits {
            // Each text is new, and every other one changes the scope.
            analyzer.edit(Span::new(places[edit % 2], places[edit % 2] + 5), &format!("{edit:05}"));
            assert!(analyzer.snapshot().lowered.is_some());
        }
        LIVE.get()
    };
    let (early, late) = (live_after(0..100), live_after(100..5100));
    assert!(late - early < 5000, "{early} bytes grew to {late}");
}
