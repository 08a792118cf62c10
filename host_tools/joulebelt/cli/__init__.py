"""The command line: a module for each command, and modules of the flags that commands share.

A command's module has `add_arguments(parser)` and `run(args)`, and its docstring is its --help.
"""
