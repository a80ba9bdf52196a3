require('mcmt.buffer').set_up(':comment %s')
