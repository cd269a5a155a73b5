"""Scenario files, sweeps, execution and the results folder."""
