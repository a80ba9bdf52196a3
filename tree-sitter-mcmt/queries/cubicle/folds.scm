[
  (type_declaration)
  (predicate)
  (init)
  (unsafe)
  (invariant)
  (transition)
  (case)
  (comment)
] @fold
