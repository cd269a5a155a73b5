# With the dev extra installed and its environment active: pre-commit install
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff
        entry: ruff check --fix
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format
        language: system
        types_or: [python, jupyter]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^abm/
        pass_filenames: false
      - id: lint-imports
        name: imports point down
        entry: lint-imports
        language: system
        files: ^abm/
        pass_filenames: false
