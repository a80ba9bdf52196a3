//! MCMT's directives: the one table of their names, shapes and meanings.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Directive {
    Index,
    Smt,
    Local,
    Global,
    Eevar,
    MapBack,
    SystemAxiom,
    Initial,
    Unsafe,
    UCnj,
    Suggestions,
    EndOfSuggestions,
    Transition,
    Var,
    Cnj,
    Guard,
    Uguard,
    Numcases,
    Case,
    Val,
    Comment,
    /// It only steers MCMT's own search.
    SearchOption,
    /// It belongs to MCMT's database mode.
    Database,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DirectiveEntry {
    pub directive: Directive,
    /// With its colon.
    pub name: &'static str,
    /// What follows the name on its line.
    pub arguments: &'static str,
    /// In Markdown.
    pub meaning: &'static str,
}

impl Directive {
    pub fn from_name(name: &str) -> Option<Directive> {
        DirectiveEntry::find(name).map(|entry| entry.directive)
    }

    /// Whether it ends the block before it.
    pub fn starts_item(self) -> bool {
        use Directive::*;
        matches!(self, Index | Smt | Local | Global | Eevar | MapBack | UCnj | Database)
            || self.opens_block()
    }

    pub fn opens_block(self) -> bool {
        use Directive::*;
        matches!(self, SystemAxiom | Initial | Unsafe | Suggestions | Transition)
    }

    /// Whether a spec would mean something else without it.
    pub fn carries_meaning(self) -> bool {
        !matches!(self, Directive::Comment | Directive::SearchOption | Directive::MapBack)
    }
}

impl DirectiveEntry {
    pub fn find(name: &str) -> Option<&'static DirectiveEntry> {
        DIRECTIVES.iter().find(|entry| entry.name == name)
    }

    /// The name with its arguments, such as `:local NAME TYPE`.
    pub fn usage(&self) -> String {
        format!("{} {}", self.name, self.arguments).trim_end().to_owned()
    }
}

macro_rules! table {
    ($($directive:ident $name:literal $arguments:literal $meaning:literal)*) => {
        &[$(DirectiveEntry {
            directive: Directive::$directive,
            name: $name,
            arguments: $arguments,
            meaning: $meaning,
        }),*]
    };
}

/// The most frequent come first.
pub const DIRECTIVES: &[DirectiveEntry] = table! {
    Val ":val" "TERM"
        "The new value of one variable. A case has one for each `:local` and `:global`, in the \
         order of their declarations."
    Comment ":comment" "TEXT" "A comment, up to the end of the line."
    Var ":var" "NAME"
        "An index variable of this block. In a transition `j` is the universal variable, and the \
         others are distinct parameters."
    Case ":case" "FORMULA…"
        "The new values for each index `j` that satisfies the formulas and matches no earlier \
         case. Without formulas it means \"otherwise\"."
    Transition ":transition" ""
        "A step. It reads the old state, and makes all its assignments at once."
    Numcases ":numcases" "COUNT" "The number of `:case` blocks that follow."
    Guard ":guard" "FORMULA…" "What must hold of the parameters for the step to be taken."
    Uguard ":uguard" "FORMULA…"
        "A universal guard: every index `j` but the parameters must satisfy at least one `:uguard` \
         line."
    Local ":local" "NAME TYPE" "An array, with one cell for each index."
    Global ":global" "NAME TYPE" "A scalar. `g`, `g[x]` and `g[j]` all read it."
    Cnj ":cnj" "FORMULA…" "The formula of this block: the conjunction of those on the line."
    Initial ":initial" "" "The first states: the formula holds for all indexes."
    Unsafe ":unsafe" "" "Bad states: the formula holds for some distinct indexes."
    UCnj ":u_cnj" "FORMULA…" "More bad states, over the distinct indexes `z1`, `z2`…"
    Smt ":smt" "DEFINITION"
        "Defines a type, a constant, a function or a macro, in the syntax of Yices 1."
    Index ":index" "nat|int" "The numbers that indexes are taken from. The default is `nat`."
    Eevar ":eevar" "NAME TYPE" "A value that is chosen afresh at each step. It has no `:val`."
    SystemAxiom ":system_axiom" "" "A formula that holds in every state, for all indexes."
    MapBack ":map_back" "NAME" "A readable name for the next declaration."
    Suggestions ":suggested_negated_invariants" ""
        "States that are believed unreachable, one for each `:cnj`. Each is proved before it is \
         used."
    EndOfSuggestions ":end_of_suggested_negated_invariants" "" "Ends the suggested invariants."
    SearchOption ":key_search" "NAME" "Names an array that MCMT's invariant search starts from."
    SearchOption ":inv_search_start" "COUNT" "Sets when MCMT starts to search for invariants."
    SearchOption ":inv_search_max_num_cand_invariants" "COUNT"
        "Limits the candidate invariants that MCMT tries."
    SearchOption ":inv_search_max_index_var" "COUNT"
        "Limits the index variables in MCMT's candidate invariants."
    SearchOption ":inv_search_max_num_invariants" "COUNT" "Limits the invariants that MCMT keeps."
    SearchOption ":dynamic_predicate_abstraction" "" "Turns on MCMT's predicate abstraction."
    SearchOption ":abstract_signature" "" "Opens the list of variables that MCMT abstracts."
    SearchOption ":subsignature" "0|1" "Marks one variable in MCMT's abstract signature."
    SearchOption ":end_of_abstract_signature" "" "Ends MCMT's abstract signature."
    SearchOption ":accelerate_all_transitions_you_can" "" "Asks MCMT to accelerate loops."
    SearchOption ":display_accelerated_transitions" "" "Asks MCMT to print its accelerations."
    SearchOption ":determine_bounds" "" "Asks MCMT to find bounds on its variables."
    SearchOption ":no_backward_simplification" "" "Keeps MCMT from deleting subsumed nodes."
    SearchOption ":variable_redundancy_test" "" "Asks MCMT to drop redundant index variables."
    SearchOption ":max_transitions_number" "COUNT" "Sets how many transitions MCMT makes room for."
    Database ":db_driven" ""
        "Turns on the database mode: the spec runs over a read-only database of any content."
    Database ":db_sorts" "NAME…"
        "The sorts of the database. Each is a set of any size, and a sort `S` has a constant `NULL_S`."
    Database ":db_functions" "NAME…"
        "The functions of the database. One between two of its sorts gives NULL at NULL, and \
         nowhere else."
    Database ":db_constants" "NAME…"
        "The constants of the database. Those of a sort differ from each other, and from its NULL."
    Database ":db_relations" "NAME…"
        "The relations of the database: functions into `bool`, which hold of any tuples."
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grammar_has_the_same_directives() {
        let grammar = include_str!("../../../tree-sitter-mcmt/mcmt/grammar.js");
        let is_directive = |word: &&str| word.starts_with(':') && *word != "::";
        let mut in_grammar: Vec<&str> = grammar.split('\'').filter(is_directive).collect();
        let listed = DIRECTIVES.iter().filter(|entry| entry.directive != Directive::Comment);
        let mut listed: Vec<&str> = listed.map(|entry| entry.name).collect();
        in_grammar.sort_unstable();
        listed.sort_unstable();
        assert_eq!(in_grammar, listed);
    }
}
