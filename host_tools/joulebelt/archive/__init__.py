"""The archive: a study's SQLite file of what boards recorded (docs/archive.md).

`database` stores a board's log unchanged. Reading goes through `runs` and `dating`, then
`apply_corrections`, `catalog` and `recordings`. Nothing in this package talks to a board.
"""
