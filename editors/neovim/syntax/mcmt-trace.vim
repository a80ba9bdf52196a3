if exists('b:current_syntax')
  finish
endif

syntax match mcmtTraceTitle /\%1l.*/
syntax match mcmtTraceReached /\%1l.*: Reached: .*/
syntax match mcmtTraceInduction /\%1l.*: Not inductive: .*/
syntax match mcmtTraceSimulation /\%1l.*: Simulation: .*/
syntax match mcmtTraceOption /^\[\d\+\]/
syntax match mcmtTraceHeading /^step .*/ contains=mcmtTraceRule
syntax match mcmtTraceRule /[│─┼]/
syntax match mcmtTraceNumber /^\d\+\%(–\d\+\)\=/
syntax match mcmtTraceValue /= \zs[^ ,]\+/
syntax match mcmtTraceAside /⋯[^│]*\|^\%(Note\|As MCMT\).*/

highlight default link mcmtTraceTitle DiagnosticError
highlight default link mcmtTraceReached DiagnosticOk
highlight default link mcmtTraceInduction DiagnosticWarn
highlight default link mcmtTraceSimulation DiagnosticInfo
highlight default link mcmtTraceOption Number
highlight default link mcmtTraceHeading Title
highlight default link mcmtTraceRule NonText
highlight default link mcmtTraceNumber Number
highlight default link mcmtTraceValue McmtChanged
highlight default link mcmtTraceAside Comment

let b:current_syntax = 'mcmt-trace'
