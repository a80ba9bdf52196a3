; Only the values of a case are indented.
((case) @indent.begin
  (#set! indent.immediate 1))

(comment) @indent.auto
