"""One adapter for each kind of model. The rest of a study knows no other."""
