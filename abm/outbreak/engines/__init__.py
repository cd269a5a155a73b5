"""The ways to run many outbreaks. The Mesa agents are the definition that they must match."""
