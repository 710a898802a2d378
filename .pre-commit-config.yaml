repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy, ESLint and Prettier
        entry: make lint
        language: system
        pass_filenames: false
