"""The report of a results folder, and the tables that the terminal shares with it."""
