; Later patterns take precedence over earlier ones.

(name) @variable
(identifier) @variable.parameter
(type_identifier) @type
(number) @number
(process) @constant.builtin
(boolean) @boolean
[(wildcard) (any_value)] @character.special
(comment) @comment

((type_identifier) @type.builtin
  (#any-of? @type.builtin "bool" "int" "real" "proc"))

(type_declaration constructor: (name) @constant)
(const_declaration name: (name) @constant)
(predicate name: (identifier) @function)
(transition name: (_) @function)
(axiom name: (_) @label)
(always name: (_) @label)
(lemma name: (_) @label)
(reachable name: (_) @label)
(application function: (identifier) @function.call)
(fold function: (identifier) @keyword.operator)

[
  "number_procs" "type" "const" "var" "array" "predicate"
  "init" "unsafe" "invariant" "transition" "requires" "let" "in"
  "sort" "axiom" "always" "lemma" "reachable"
] @keyword

["case" "if" "then" "else"] @keyword.conditional
["not" "forall" "exists" "forall_other" "exists_other"] @keyword.operator

[":=" "=" "<>" "<" "<=" ">" ">=" "&&" "||" "=>" "<=>" "+" "-" "*" "/" "%"] @operator
["," ";" ":" "|"] @punctuation.delimiter
(quantified "." @punctuation.delimiter)
(fold "." @punctuation.delimiter)
["(" ")" "[" "]" "{" "}"] @punctuation.bracket
