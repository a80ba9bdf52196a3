//! What code scanning shows beside an alert, for each diagnostic code.

use mcmt_analysis::Code;

pub struct Rule {
    /// The alert's title.
    pub summary: &'static str,
    pub meaning: &'static str,
    /// What to do about it, in words that read well both as plain text and as Markdown.
    pub help: &'static str,
}

impl Rule {
    pub fn of(code: Code) -> Rule {
        let [summary, meaning, help] = match code {
            Code::Syntax => [
                "The text does not follow the grammar.",
                "The text is not a spec in its language, so nothing in it is verified.",
                "Mend the first error, since later ones may follow from it. If the file is in \
                 another language, give `--language`.",
            ],
            Code::Name => [
                "A name is unknown, or is declared twice.",
                "Each name must have exactly one declaration in scope. The spec is not verified.",
                "Correct the spelling, declare the name, or rename one of the two declarations.",
            ],
            Code::Type => [
                "A term does not fit its place.",
                "A term has the wrong type, or the wrong number of arguments or subscripts. The \
                 spec is not verified.",
                "Compare the term with the declarations of the names in it.",
            ],
            Code::Unsupported => [
                "A construct is not supported.",
                "The construct is outside what mcmt-ls reads. The spec is not verified, since to \
                 skip it could give a wrong verdict.",
                "Say the same without the construct. The manual's page on the language lists what \
                 is read.",
            ],
            Code::Limit => [
                "The spec is past a limit.",
                "The text is larger or more deeply nested than mcmt-ls accepts, and is not \
                 verified.",
                "The message names the limit. Split the construct, or make the spec smaller.",
            ],
            Code::Unsafe => [
                "A run breaks the property.",
                "A run from an initial state reaches a bad state. It was replayed under the exact \
                 semantics.",
                "Follow the code flow to the first step that should not be possible. `--html` \
                 draws the run, and `--harness` reproduces that of a C program.",
            ],
            Code::Proved => [
                "The property is proved.",
                "An inductive invariant, which passed a separate check, shows that no run of any \
                 size breaks the property.",
                "Nothing needs doing. `--certificate` writes the proof for an SMT solver, and \
                 `--quiet` leaves these results out.",
            ],
            Code::Unknown => [
                "The property is neither proved nor refuted.",
                "No engine found a proof or a run within the limits. The property may or may not \
                 hold.",
                "Raise `--timeout` or `--memory`, or suggest invariants in the spec.",
            ],
            Code::Acceleration => [
                "Whether a loop is accelerated.",
                "The closure with which the search takes any number of a loop's rounds in one \
                 step, or why there is none.",
                "Nothing needs doing while the verdict is known. If it is not, the message may \
                 say what would give the loop a closure.",
            ],
            Code::NotInductive => [
                "A lemma, or a property that is unknown, is not inductive.",
                "One step breaks it, from a state that satisfies the properties and the lemmas. \
                 No run is known to reach that state, so this is no bug.",
                "Add a lemma that excludes the state before the step. The message may suggest one.",
            ],
            Code::FalseHint => [
                "A suggested invariant is false.",
                "A run reaches a state that the suggested invariant excludes, so no proof uses \
                 it.",
                "Weaken the invariant, or remove it. An assumption about the first state belongs \
                 in the initial condition.",
            ],
            Code::Vacuous => [
                "No state is initial, or no run reaches a `reachable`.",
                "The initial condition and the axioms cannot hold together, or the model cannot \
                 do what its author expects. A proof would say too little.",
                "Look for two conditions that contradict each other. One on two processes must \
                 also hold where they are the same.",
            ],
            Code::Reached => [
                "A run reaches the `reachable`.",
                "The model passes this test: a replayed run ends in such a state.",
                "Nothing needs doing. `--quiet` leaves these results out.",
            ],
            Code::Spelling => [
                "A truth value is spelled as a formula.",
                "`true` and `false` are read as `True` and `False` here, but Cubicle refuses them \
                 as values.",
                "Write the value with a capital.",
            ],
            Code::ContradictoryProperty => [
                "No state at all violates the property.",
                "The formula of the bad states contradicts itself, so its proof says nothing \
                 about the system.",
                "Look for a slip in the formula, such as one process variable in place of \
                 another.",
            ],
            Code::DeadTransition => [
                "A transition never fires.",
                "It is proved that no reachable state enables the transition.",
                "Correct its guard or the steps that should enable it, or remove it.",
            ],
            Code::CaseGap => [
                "The cases of a transition leave a gap.",
                "Some index can match none of the cases, and the step is then disabled.",
                "Add an empty last `:case`, which covers the rest.",
            ],
            Code::CaseOverlap => [
                "Two cases of a transition overlap.",
                "Two cases can match the same index and give it different values. The first \
                 applies.",
                "Make the conditions exclude each other.",
            ],
            Code::OutOfRange => [
                "A new value can leave its range.",
                "A step can give a variable a value outside its type, and is then disabled. That \
                 may hide runs.",
                "Widen the type, or state the bound in the guard.",
            ],
            Code::Unused => [
                "A declaration is never used.",
                "Nothing in the spec refers to the declared name.",
                "Remove the declaration, or use it where another name stands by mistake.",
            ],
            Code::UnknownDirective => [
                "A directive is not known.",
                "The line opens with a directive that mcmt-ls does not know, and is ignored.",
                "Correct its spelling, or make the line a `:comment`.",
            ],
            Code::NoProperty => [
                "There is nothing to prove.",
                "The spec states no property, so it is neither safe nor unsafe, and the check \
                 does not pass.",
                "State the bad states: `unsafe` or `always` in Cubicle, `:unsafe` in MCMT, or an assertion in \
                 C.",
            ],
            Code::ShadowedParameter => [
                "A quantifier hides a parameter.",
                "Within the quantifier the name means its own variable. Cubicle may confuse the \
                 two, and give another verdict.",
                "Rename the quantified variable.",
            ],
            Code::RepeatedSubscript => [
                "An update repeats its subscript.",
                "An update by cases whose subscripts are one new name sets only the cells where \
                 they are equal. Cubicle sets every cell.",
                "Give each subscript a name of its own, and compare them in the first case.",
            ],
            Code::Overflow => [
                "Signed arithmetic can overflow.",
                "A run gives a signed operation a result outside its type, which C leaves \
                 undefined.",
                "Bound the operands before the operation, or use a wider or an unsigned type.",
            ],
            Code::OutOfBounds => [
                "A subscript can be out of bounds.",
                "A run reads or writes outside an array, which C leaves undefined.",
                "Keep the subscript at least 0 and less than the length. Look at the bounds of \
                 the loop around it.",
            ],
            Code::DivisionByZero => [
                "A divisor can be zero.",
                "A run divides by zero, or takes a remainder by it, which C leaves undefined.",
                "Test the divisor before the operation.",
            ],
            Code::BadPointer => [
                "A null or freed pointer can be used.",
                "A run reads or writes through a pointer that is null, was never set, or leads to a \
                 freed block, or it frees what is not the start of an allocated block.",
                "Test the pointer before it is used, and free each block once, after its last use.",
            ],
            Code::BadShift => [
                "A shift can be undefined.",
                "A run shifts in a way that C leaves undefined, as by a negative count or by the \
                 width of the type.",
                "Keep the count at least 0 and less than the width, and shift an unsigned value.",
            ],
            Code::EvaluationOrder => [
                "The order of evaluation matters.",
                "One operand changes what another uses, and a compiler may evaluate either first.",
                "Give the operand with the side effect a statement of its own.",
            ],
            Code::UnreachableAssertion => [
                "No run reaches an assertion.",
                "The assertion is proved only because no run gets to it, so its proof says \
                 nothing about its condition.",
                "Look for an assumption or a condition before it that can never hold.",
            ],
            Code::Unlisted => [
                "A name is missing from the database's lists.",
                "The database's axioms do not hold of a sort, a constant or a function that no `:db_` \
                 directive lists.",
                "Add it to `:db_sorts`, `:db_constants` or `:db_functions`.",
            ],
            Code::Annotation => [
                "An annotation is not read.",
                "A clause of an ACSL annotation cannot be read, so the verdict neither checks nor \
                 assumes it.",
                "Write it in the part of ACSL that is supported, or as an assertion in the code.",
            ],
        };
        Rule { summary, meaning, help }
    }
}
