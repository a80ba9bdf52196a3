//! The lemmas of the proofs: as formulas for people, and as declarations for the spec.

use std::collections::HashSet;

use mcmt_analysis::{Fix, Language, Span, TextEdit, goes_beyond_cubicle, lemma_source};
use mcmt_system::{HintId, Lemma, PropertyId};

use super::{Claim, Report, words};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Invariant {
    /// That of the author's `lemma`, if it is one that has a name.
    pub name: Option<String>,
    /// The formula for people.
    pub text: String,
    /// The same as a declaration for the spec, where the language that it keeps to can say it.
    pub source: Option<String>,
}

impl<'a> Report<'a> {
    /// The lemmas of one property's proof, or of all proofs.
    pub fn lemmas(&self, property: Option<PropertyId>) -> Vec<&'a Lemma> {
        let proofs = property.map_or_else(|| self.proofs(), |it| Vec::from_iter(self.proof(it)));
        let mut seen = HashSet::new();
        let lemmas = proofs.into_iter().flat_map(|proof| self.shown(&proof.lemmas));
        lemmas.filter(|lemma| seen.insert(*lemma)).collect()
    }

    /// Those that tell the author something.
    pub(super) fn shown(&self, lemmas: &'a [Lemma]) -> Vec<&'a Lemma> {
        lemmas.iter().filter(|lemma| !self.is_implicit(lemma)).collect()
    }

    pub fn invariants(&self, property: Option<PropertyId>) -> Vec<Invariant> {
        let may_go_beyond = self.is_beyond_cubicle();
        let invariant = |lemma| self.invariant_within(lemma, may_go_beyond);
        self.lemmas(property).into_iter().map(invariant).collect()
    }

    pub fn invariant_texts(&self, property: Option<PropertyId>) -> Vec<String> {
        self.lemmas(property).into_iter().map(|lemma| self.named_invariant(lemma)).collect()
    }

    pub(super) fn named_invariant(&self, lemma: &Lemma) -> String {
        let name = self.lemma_name(lemma).map(|name| format!("{name}: ")).unwrap_or_default();
        name + &self.invariant_text(lemma)
    }

    fn lemma_name(&self, lemma: &Lemma) -> Option<&'a str> {
        let position = self.system.hints.iter().position(|hint| hint == lemma)?;
        self.name(Claim::Hint(HintId(position as u32)))
    }

    /// The edit that writes into the spec those invariants that it does not state yet. A spec that
    /// Cubicle can read stays so.
    pub fn insert_invariants(&self, property: Option<PropertyId>) -> Option<Fix> {
        let (count, edits) = self.insertion(&self.lemmas(property), self.is_beyond_cubicle());
        let title = format!("Insert {}", words::count(count, "proved invariant"));
        (count > 0).then_some(Fix { title, edits })
    }

    /// The same for a spec that Cubicle can read, with the invariants that only a `lemma` can say.
    /// `None` if there are no such invariants.
    pub fn insert_invariants_beyond_cubicle(&self) -> Option<Fix> {
        (self.parse.language == Language::Cubicle && !self.is_beyond_cubicle()).then_some(())?;
        let lemmas = self.lemmas(None);
        let ((plain, _), (count, edits)) =
            (self.insertion(&lemmas, false), self.insertion(&lemmas, true));
        let all = words::count(count, "proved invariant");
        let title = format!(
            "Insert {all}, {} in a form that Cubicle cannot read",
            count.checked_sub(plain)?
        );
        (count > plain).then_some(Fix { title, edits })
    }

    /// The edit that adds a lemma which is not proved.
    pub(super) fn add_lemma(&self, lemma: &Lemma) -> Option<Fix> {
        let text = self.invariant_text(lemma);
        let (title, edits) = match self.insertion(&[lemma], self.is_beyond_cubicle()) {
            (1, edits) => (format!("Add the lemma {text}"), edits),
            _ if self.parse.language != Language::Cubicle => return None,
            _ => match self.insertion(&[lemma], true) {
                (1, edits) => {
                    (format!("Add the lemma {text}, in a form that Cubicle cannot read"), edits)
                }
                _ => return None,
            },
        };
        Some(Fix { title: words::printable(&title), edits })
    }

    /// The lemma for people, and as a declaration for the spec.
    pub fn invariant(&self, lemma: &Lemma) -> Invariant {
        self.invariant_within(lemma, self.is_beyond_cubicle())
    }

    fn invariant_within(&self, lemma: &Lemma, may_go_beyond: bool) -> Invariant {
        Invariant {
            name: self.lemma_name(lemma).map(str::to_owned),
            text: self.invariant_text(lemma),
            source: self.invariant_source(lemma, may_go_beyond),
        }
    }

    fn is_beyond_cubicle(&self) -> bool {
        self.parse.language == Language::Cubicle && goes_beyond_cubicle(self.parse)
    }

    fn invariant_source(&self, lemma: &Lemma, may_go_beyond: bool) -> Option<String> {
        let plain = || mcmt_analysis::invariant_source(self.parse.language, self.system, lemma);
        let beyond = || may_go_beyond.then(|| lemma_source(self.system, lemma))?;
        // A spec with sorts is not Cubicle's in any case, and a `lemma` is easier to read.
        if self.system.index_sorts.is_empty() {
            plain().or_else(beyond)
        } else {
            beyond().or_else(plain)
        }
    }

    /// How many of the lemmas can be added to the spec, and the edits that add them.
    fn insertion(&self, lemmas: &[&Lemma], may_go_beyond: bool) -> (usize, Vec<TextEdit>) {
        if self.program().is_some() {
            return self.annotations(lemmas);
        }
        let declaration = |lemma: &Lemma| self.invariant_source(lemma, may_go_beyond);
        let stated: HashSet<String> = self.system.hints.iter().filter_map(declaration).collect();
        let source = &*self.parse.source;
        let declarations: Vec<String> = (lemmas.iter())
            .filter_map(|lemma| declaration(lemma))
            .filter(|declaration| !stated.contains(declaration))
            .map(|declaration| declaration.trim_end().to_owned())
            .collect();
        let gap = if source.ends_with(['\n', '\r']) { "\n" } else { "\n\n" };
        let text = format!("{gap}{}\n", declarations.join("\n"));
        let text = if source.contains("\r\n") { text.replace('\n', "\r\n") } else { text };
        (declarations.len(), vec![TextEdit::new(Span::at(source.len()), text)])
    }
}
