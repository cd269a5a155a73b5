"""Groups of people and who meets whom, for both kinds of model."""
