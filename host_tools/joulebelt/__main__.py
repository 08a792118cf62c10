"""Runs the `joulebelt` command as `python -m joulebelt`."""

from joulebelt.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
