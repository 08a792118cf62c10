"""Look after an archive: see who is in it, join it with others, mend it, erase a person.

A wear is one hand-out of one device to one participant. A correction is a dated record laid over
the wears that it names, whose epochs stay as they were. Every export and report honours it, and it
can be undone. Times are on the wearer's clock, like 2026-05-31T08:30.

examples:
  joulebelt archive list --archive study.db
  joulebelt archive merge laptop.db
  joulebelt archive correct P07 --visit baseline --mass 61.5 --reason "weighed again"
  joulebelt archive correct P07 --timezone Asia/Tokyo --from 2026-05-28T09:00
  joulebelt archive rename "P07 (2)" P08
  joulebelt archive trim P07 --to 2026-05-31
  joulebelt archive reassign P07 P08 --from 2026-06-01 --sex m --age 52 --height 188 --mass 98
  joulebelt archive date P07 --start 2026-05-28T07:30
  joulebelt archive history
  joulebelt archive undo 3
  joulebelt archive erase P07 --yes
  joulebelt archive backup /media/stick/backups
"""

import argparse
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from joulebelt.archive import corrections, erasure, files, overview
from joulebelt.archive.choice import Choice
from joulebelt.cli import options
from joulebelt.device.client import local_zone_name
from joulebelt.errors import InputError
from joulebelt.outcomes.rules import Rules
from joulebelt.units import (
    describe_wearer,
    parse_age_years,
    parse_height_cm,
    parse_mass_kg,
    parse_sex,
)

_Run = Callable[[argparse.Namespace], None]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_archive(parser)
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(name: str, run: _Run, summary: str) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=summary, description=summary)
        # Without a default, so that it may come before or after the action.
        sub.add_argument("--archive", metavar="FILE", type=Path, default=argparse.SUPPRESS)
        sub.set_defaults(action=run)
        return sub

    def about_wears(name: str, run: _Run, summary: str) -> argparse.ArgumentParser:
        sub = action(name, run, summary)
        nargs = None if name in ("rename", "reassign") else "?"  # those take a second name
        sub.add_argument("name", metavar="NAME", nargs=nargs, help="as 'archive list' shows it")
        sub.add_argument("--visit", metavar="TEXT", help="only the wears of this visit")
        sub.add_argument(
            "--wear", metavar="ID", action="append", default=[], help="only this; may be repeated"
        )
        sub.set_defaults(all_visits=False)
        return sub

    def correction(name: str, run: _Run, summary: str) -> argparse.ArgumentParser:
        sub = about_wears(name, run, summary)
        sub.add_argument("--all-visits", action="store_true", help="the wears of every visit")
        sub.add_argument("--reason", metavar="TEXT", default="", help="kept in the history")
        return sub

    action("create", _create, "make an empty archive, so that the first hand-outs are logged too")
    sub = action("list", _list, "people, visits, valid days, devices that are out, and problems")
    sub.add_argument("name", metavar="NAME", nargs="?", help="only this wearer, device or wear")
    sub.add_argument(
        "--valid-hours",
        metavar="HOURS",
        type=float,
        default=Rules.valid_hours,
        help="of wear that make a day valid (default: %(default)s)",
    )
    sub = action("merge", _merge, "add all that other archives hold; they are not changed")
    sub.add_argument("others", metavar="OTHER", nargs="+", type=Path)
    sub = correction("correct", _correct, "mend a body, time zone, visit or group")
    options.add_wearer(sub)
    sub.add_argument("--new-visit", metavar="TEXT", help="the visit that these wears belong to")
    sub.add_argument("--group", metavar="TEXT", help="the right group")
    sub.add_argument("--timezone", metavar="ZONE", help="the right one; with --from, after travel")
    _add_span(sub)
    sub = correction("rename", _rename, "give a person, or some of their wears, another name")
    sub.add_argument("new_name", metavar="NEW")
    sub.add_argument("--same-person", action="store_true", help="NEW is taken, and is this person")
    _add_span(correction("trim", _trim, "keep only the time from --from to --to"))
    sub = correction("reassign", _reassign, "give the time from --from to --to to another person")
    sub.add_argument("other", metavar="OTHER", help="with their body, if the archive lacks it")
    _add_span(sub)
    options.add_wearer(sub)
    sub = correction("date", _date, "place an undated stretch from a diary")
    sub.add_argument("--start", "--from", metavar="TIME", help="when the board was switched on")
    sub.add_argument("--end", "--to", metavar="TIME", help="or when it stopped")
    sub.add_argument("--stretch", metavar="N", type=int, help="which, if there are several")
    correction("confirm", _confirm, "say that wears which 'list' doubts are right as they are")
    sub = action("history", _history, "every correction, oldest first")
    sub.add_argument("name", metavar="NAME", nargs="?", help="only this person's")
    sub = action("undo", _undo, "take a correction back")
    sub.add_argument("number", metavar="N", type=int, nargs="?", help="default: the latest")
    sub = about_wears("erase", _erase, "delete a person's wears for good; it lists them first")
    sub.add_argument("--yes", action="store_true", help="confirm it: there is no undo")
    action("check", _check, "test that the file is whole")
    sub = action("backup", _backup, "make a checked copy")
    sub.add_argument(
        "to",
        metavar="FOLDER|FILE",
        nargs="?",
        help="a name without an ending is a folder, which is made (default: beside the archive)",
    )


def _add_span(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from", "--start", dest="start", metavar="TIME", help="default: the start"
    )
    parser.add_argument(
        "--to",
        "--end",
        dest="end",
        metavar="TIME",
        help="a date is included; default: from then on",
    )


def run(args: argparse.Namespace) -> None:
    args.action(args)


def _choice(args: argparse.Namespace) -> Choice:
    return Choice(args.name, args.visit, args.wear, args.all_visits)


def _create(args: argparse.Namespace) -> None:
    files.create(args.archive)
    print(f"Created a new archive: {args.archive.resolve()}")


def _print_table(rows: list[dict[str, str]]) -> None:
    """Without the columns that are empty."""
    widths = {name: max(len(row[name]) for row in rows) for name in rows[0]}
    widths = {name: max(width, len(name)) for name, width in widths.items() if width}
    for row in ({name: name for name in widths}, *rows):
        print("  ".join(row[name].ljust(width) for name, width in widths.items()).rstrip())


def _minute(time: datetime | None, otherwise: str) -> str:
    return f"{time:%Y-%m-%d %H:%M}" if time else otherwise


def _visit_row(one: overview.Standing) -> dict[str, str]:
    return {
        "name": one.name,
        "visit": one.visit,
        "group": one.group,
        "body": describe_wearer(one.wearer) if one.wearer else "-",
        "devices": " ".join(one.devices),
        "from": _minute(one.first, "undated"),
        "to": _minute(one.last, "undated"),
        "hours": f"{one.recorded_h:.1f}",
        "valid days": f"{one.valid_days}{'' if one.finished else ' so far'}",
        "wears": " ".join(one.wears),
    }


def _out_row(out: overview.HandedOut) -> dict[str, str]:
    return {
        "name": out.name,
        "visit": out.visit,
        "device": out.device,
        "wear": out.wear,
        "since": _minute(out.since, "-"),
        "due": _minute(out.due, "-") + (" (overdue)" if out.is_overdue else ""),
    }


def _list(args: argparse.Namespace) -> None:
    visits = list(overview.standings(args.archive, args.name, Rules(valid_hours=args.valid_hours)))
    if visits:
        _print_table([_visit_row(one) for one in visits])
    else:
        print(f"{args.archive} holds no epochs{f' of {args.name}' if args.name else ''}.")
    handed_out = overview.handed_out(args.archive)
    if out := [one for one in handed_out if args.name in (None, one.name, one.device, one.wear)]:
        print("\nDevices that are out:")
        _print_table([_out_row(one) for one in out])
    whose: dict[str, dict[str, None]] = {}  # by problem
    doubts = overview.all_doubts(args.archive, args.name)
    for name, text in doubts:
        whose.setdefault(text, {})[name] = None
    for one in visits:
        for text in one.problems:
            if (one.name, text) not in doubts:
                whose.setdefault(text, {})[one.title] = None
    if visits or whose:
        print("\nProblems:" if whose else "\nNo problems.")
    for text, names in whose.items():
        print(f"  {'; '.join(names)}: {text}" if any(names) else f"  {text}")


def _merge(args: argparse.Namespace) -> None:
    merged = files.merge(args.archive, args.others)
    if merged.created:
        print(f"Created a new archive: {args.archive.resolve()}")
    print(f"{merged.epochs:,} new epochs and {merged.corrections} corrections in {args.archive}.")
    if merged.erased_epochs:
        print(f"{merged.erased_epochs:,} epochs of erased wears are not kept.")
    for wear in merged.erased_wears:
        print(f"Erased here too: {wear}")
    if merged.conflicts:
        print("Conflicts to settle:", *merged.conflicts, sep="\n  ")


def _correct(args: argparse.Namespace) -> None:
    typed = {
        "sex": args.sex and parse_sex(args.sex),
        "age_years": args.age and parse_age_years(args.age),
        "height_cm": args.height and parse_height_cm(args.height),
        "mass_kg": args.mass and parse_mass_kg(args.mass),
        "resting_hr_bpm": args.resting_hr,
        "visit": args.new_visit,
        "group": args.group,
        "timezone": local_zone_name() if args.timezone == "pc" else args.timezone,
    }
    print(
        corrections.correct(args.archive, _choice(args), args.reason, args.start, args.end, **typed)
    )


def _rename(args: argparse.Namespace) -> None:
    print(
        corrections.rename(
            args.archive, _choice(args), args.new_name, args.same_person, args.reason
        )
    )


def _trim(args: argparse.Namespace) -> None:
    print(corrections.trim(args.archive, _choice(args), args.start, args.end, args.reason))


def _reassign(args: argparse.Namespace) -> None:
    wearer = options.wearer_from(args) if options.wearer_given(args) else None
    span = args.start, args.end
    print(corrections.reassign(args.archive, _choice(args), args.other, *span, wearer, args.reason))


def _date(args: argparse.Namespace) -> None:
    span = args.start, args.end
    print(corrections.date(args.archive, _choice(args), *span, args.stretch, args.reason))


def _confirm(args: argparse.Namespace) -> None:
    print(corrections.confirm(args.archive, _choice(args), args.reason))


def _history(args: argparse.Namespace) -> None:
    print("\n".join(map(str, corrections.history(args.archive, args.name))) or "No corrections.")


def _undo(args: argparse.Namespace) -> None:
    print(corrections.undo(args.archive, args.number))


def _erase(args: argparse.Namespace) -> None:
    wears = erasure.to_erase(args.archive, _choice(args))
    if wears:
        print("To be erased:", *wears.values(), sep="\n  ")
    if not args.yes:
        raise InputError("an erasure is for good, with no undo: add --yes to go ahead")
    epochs = erasure.erase(args.archive, _choice(args))
    if wears:
        print(f"They are erased from {args.archive}, with {epochs:,} epochs.")
    else:
        print(f"Nothing of {args.name or 'those wears'} is left in {args.archive}.")
    print("Backups, other archives, exported files and a board that is not finished are not.")


def _check(args: argparse.Namespace) -> None:
    checked = files.check(args.archive)
    if checked.faults:
        faults = "; ".join(checked.faults)
        raise InputError(f"{args.archive} is damaged ({faults}): go back to a backup")
    print(f"{args.archive} is whole: version {checked.version}, {checked.epochs:,} epochs.")


def _backup(args: argparse.Namespace) -> None:
    print(f"Copied {args.archive} to {files.backup(args.archive, args.to)}.")
