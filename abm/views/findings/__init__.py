"""What was found, in the two or three sentences that open a report."""
