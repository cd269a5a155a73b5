"""The rules of an outbreak, a module for each feature.

A module has the feature's parameters and their `check`, its numbers for compiled code, the purposes
of its draws, its rules, and its `columns` of a tree. A rule is a plain function, which the Mesa
agents and the compiled engine both call.
"""
