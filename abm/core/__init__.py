"""What every model shares: parameters, keyed draws, users' files and errors."""
