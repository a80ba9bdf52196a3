[
  (formula)
  (updates)
  (case)
  (parenthesized)
  (type_declaration)
] @indent.begin

["}" ")"] @indent.branch @indent.end

(comment) @indent.auto
