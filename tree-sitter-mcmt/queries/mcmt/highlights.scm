; Later patterns take precedence over earlier ones.

(identifier) @variable
(type_identifier) @type
(number) @number
(boolean) @boolean
(operator) @operator
(text) @string
(comment) @comment

((type_identifier) @type.builtin
  (#any-of? @type.builtin "bool" "int" "nat" "real"))

(application function: (identifier) @function.call)
(macro_definition name: (identifier) @function)
(definition name: (identifier) @constant)
(scalar (identifier) @constant)
(parameter name: (identifier) @variable.parameter)
(var name: (identifier) @variable.parameter)

[
  ":index" ":smt" ":local" ":global" ":eevar" ":map_back"
  ":system_axiom" ":initial" ":unsafe" ":u_cnj" ":transition"
  ":suggested_negated_invariants" ":end_of_suggested_negated_invariants"
  ":var" ":cnj" ":guard" ":uguard" ":numcases" ":case" ":val"
  "define" "define-type" "lambda" "let" "scalar" "subrange"
] @keyword

(directive) @keyword.directive

"->" @operator
"::" @punctuation.delimiter
["(" ")" "[" "]"] @punctuation.bracket
