"""The archive: a study's SQLite file of what boards recorded (docs/archive.md).

`database` stores a board's log unchanged. Reading goes through `runs` and `dating`, then
`apply_corrections`, `catalog` and `recordings`. Nothing in this package talks to a board.

Throughout, `settings` is a board's dict of settings (`belt.store.settings`), in which "wearer" is
the body and "name" the code. Outside `segment`, a "record" is a `ledger.Correction`.
"""
