"""Users' files: text, tables, workbooks, line lists and networks."""
