[
  (system_axiom)
  (initial)
  (unsafe)
  (suggested_negated_invariants)
  (transition)
  (case)
] @fold
