require('mcmt.buffer').set_up('(* %s *)')
