"""The options that choose among the answers: `distinct`, `minimize` and `maximize`."""
