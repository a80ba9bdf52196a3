[
  (type_declaration)
  (predicate)
  (init)
  (unsafe)
  (invariant)
  (axiom)
  (always)
  (lemma)
  (reachable)
  (transition)
  (case)
  (comment)
] @fold
