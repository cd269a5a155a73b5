"""An agent-based epidemic simulator on Mesa, checked against exact theory."""
