"""Look after the archive, the file that holds all of a study's data.

examples:
  joulebelt archive list --archive study.db
  joulebelt archive correct --help    # each action has its own help

A wear is one hand-out of one device to one participant. A correction is a dated record that changes
how some wears are read; their stored epochs stay as they were. Every export and report applies it,
and it can be undone. Times are on the wearer's clock, like 2026-05-31T08:30.

more examples:
  joulebelt archive correct P07 --visit baseline --mass 61.5 --reason "typo"
  joulebelt archive trim P07 --to 2026-05-31
  joulebelt archive correct P07 --timezone Asia/Tokyo --from 2026-05-28T09:00
  joulebelt archive reassign P07 P08 --from 2026-06-01
  joulebelt archive date P07 --start 2026-05-28T07:30
  joulebelt archive erase P07 --yes
"""

import argparse
import logging
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

from joulebelt.archive import corrections, erasure, files, overview
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.choice import Choice, choose, every_visit
from joulebelt.archive.database import is_archive, open_archive
from joulebelt.cli import options, outcome_options
from joulebelt.cli.help_layout import section
from joulebelt.cli.suggestions import completed
from joulebelt.cli.terminal import can_ask, is_answered_yes
from joulebelt.device.client import local_zone_name
from joulebelt.errors import InputError
from joulebelt.outcomes.rules import Rules
from joulebelt.plural import counted
from joulebelt.units import (
    describe_wearer,
    parse_age_years,
    parse_height_cm,
    parse_mass_kg,
    parse_sex,
    warn_if_pounds,
)

log = logging.getLogger(__name__)

_Run = Callable[[argparse.Namespace], None]

_WEARS_SECTION = "which wears (a wear is one hand-out of a device)"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_archive(parser)
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(name: str, run: _Run, summary: str, *examples: str) -> argparse.ArgumentParser:
        """Adds an action. Each of `examples` is what follows "joulebelt archive NAME"."""
        lines = [f"  joulebelt archive {name} {example}".rstrip() for example in examples]
        opening = f"{summary[0].upper()}{summary[1:]}.\n\nexamples:"
        sub = actions.add_parser(name, help=summary, description="\n".join([opening, *lines]))
        # No default, which would overwrite an --archive that came before the action.
        sub.add_argument(
            "--archive",
            metavar="FILE",
            type=Path,
            default=argparse.SUPPRESS,
            help=options.ARCHIVE_HELP,
        )
        sub.set_defaults(action=run, parser=sub)
        return sub

    action(
        "create",
        _create,
        "make an empty archive, so that the first hand-outs are logged too",
        "--archive study.db",
    )

    sub = action(
        "list",
        _list,
        "show people, visits, valid days, devices that are out, and problems",
        "",
        "P07 --archive study.db",
    )
    sub.add_argument("name", metavar="NAME", nargs="?", help="only this person, device or wear")
    outcome_options.add_valid_hours(sub, Rules.valid_hours)

    sub = action(
        "merge",
        _merge,
        "add the data of other archives, which are left unchanged",
        "laptop.db --archive study.db",
    )
    sub.add_argument(
        "others", metavar="OTHER", nargs="+", type=Path, help="an archive to take data from"
    )

    sub = action(
        "correct",
        _correct,
        "correct a person's body, time zone, visit or group",
        'P07 --mass 61.5 --reason "weighed again"',
        "P07 --timezone Asia/Tokyo --from 2026-05-28T09:00",
    )
    options.add_wearer(sub)
    sub.add_argument("--new-visit", metavar="TEXT", help="the right visit")
    sub.add_argument("--group", metavar="TEXT", help="the right group")
    sub.add_argument(
        "--timezone", metavar="ZONE", help="the right time zone; for travel, add --from and --to"
    )
    _add_span(sub)
    _add_correction_flags(sub)

    sub = action(
        "rename", _rename, "give a person, or some of their wears, another name", '"P07 (2)" P08'
    )
    _add_correction_flags(sub, name_required=True)
    sub.add_argument("new_name", metavar="NEW", help="the new name or study code")
    sub.add_argument(
        "--same-person", action="store_true", help="NEW is already in use, by this same person"
    )

    sub = action(
        "trim",
        _trim,
        "leave out a person's time before --from and after --to",
        "P07 --to 2026-05-31",
    )
    _add_span(sub)
    _add_correction_flags(sub)

    sub = action(
        "reassign",
        _reassign,
        "give recorded time to the person who really wore the device",
        "P07 P08 --from 2026-06-01",
        "P07 P09 --sex m --age 52 --height 188 --mass 98",
    )
    _add_span(sub)
    options.add_wearer(sub)
    _add_correction_flags(sub, name_required=True)
    sub.add_argument(
        "other", metavar="OTHER", help="who really wore it; if they are new, give their body too"
    )

    sub = action(
        "date",
        _date,
        "give a date, from a diary, to epochs that have none",
        "P07 --start 2026-05-28T07:30",
    )
    sub.add_argument("--start", "--from", metavar="TIME", help="when the board was switched on")
    sub.add_argument(
        "--end", "--to", metavar="TIME", help="when the board stopped, in place of --start"
    )
    sub.add_argument(
        "--stretch",
        metavar="N",
        type=int,
        help="which undated boot, if there are several; without this flag they are listed",
    )
    _add_correction_flags(sub)

    sub = action(
        "confirm",
        _confirm,
        "mark wears that 'list' questions as right after all",
        'P07 --reason "checked with the diary"',
    )
    _add_correction_flags(sub)

    sub = action("history", _history, "show every correction, numbered, oldest first", "", "P07")
    sub.add_argument("name", metavar="NAME", nargs="?", help="only this person's corrections")

    sub = action("undo", _undo, "take a correction back", "3")
    sub.add_argument(
        "number",
        metavar="N",
        type=int,
        nargs="?",
        help="its number in 'history' (default: the latest)",
    )

    sub = action(
        "erase",
        _erase,
        "delete a person's data for good",
        "P07          # only lists what would be deleted",
        "P07 --yes",
    )
    _add_choice_of_wears(sub)
    sub.add_argument("--yes", action="store_true", help="really delete it: there is no undo")

    action("check", _check, "test the archive's file for damage", "--archive study.db")

    sub = action(
        "backup", _backup, "check the archive and make a copy of it", "/media/stick/backups"
    )
    sub.add_argument(
        "to",
        metavar="FOLDER|FILE",
        nargs="?",
        help="where to put the copy; a name with no ending such as .db is a folder, which is made "
        "(default: beside the archive)",
    )


def _add_choice_of_wears(parser: argparse.ArgumentParser, name_required: bool = False) -> None:
    """NAME is optional, since --wear can stand for it, unless a second name has to follow it."""
    parser.add_argument(
        "name",
        metavar="NAME",
        nargs=None if name_required else "?",
        help="the person, as 'joulebelt archive list' shows them",
    )
    group = section(parser, _WEARS_SECTION)
    group.add_argument("--visit", metavar="TEXT", help="only the wears of this visit")
    group.add_argument(
        "--wear",
        metavar="ID",
        action="append",
        default=[],
        help="only the wear with this ID; may be repeated",
    )
    parser.set_defaults(all_visits=False)


def _add_correction_flags(parser: argparse.ArgumentParser, name_required: bool = False) -> None:
    _add_choice_of_wears(parser, name_required)
    section(parser, _WEARS_SECTION).add_argument(
        "--all-visits", action="store_true", help="the wears of every visit"
    )
    parser.add_argument(
        "--reason", metavar="TEXT", default="", help="why, to be kept in the history"
    )


def _add_span(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from",
        "--start",
        dest="start",
        metavar="TIME",
        help="from when, on the wearer's clock, such as 2026-05-31T08:30 (default: the start)",
    )
    parser.add_argument(
        "--to",
        "--end",
        dest="end",
        metavar="TIME",
        help="until when; a date means the end of that day (default: no end)",
    )


def run(args: argparse.Namespace) -> None:
    if (name := getattr(args, "name", None)) and name.endswith(".db") and is_archive(name):
        raise InputError(f"{name} is an archive, not a person: write --archive {name}")
    args.action(args)


def _choice(args: argparse.Namespace) -> Choice:
    return Choice(args.name, args.visit, args.wear, args.all_visits)


def _create(args: argparse.Namespace) -> None:
    files.create(args.archive)
    print(f"Created a new archive: {args.archive.resolve()}")


def _print_table(rows: list[dict[str, str]]) -> None:
    """Prints the rows under their keys, leaving out columns that are empty in every row."""
    widths = {name: max(len(row[name]) for row in rows) for name in rows[0]}
    widths = {name: max(width, len(name)) for name, width in widths.items() if width}
    for row in ({name: name for name in widths}, *rows):
        print("  ".join(row[name].ljust(width) for name, width in widths.items()).rstrip())


def _time_text(time: datetime | None, if_none: str) -> str:
    return f"{time:%Y-%m-%d %H:%M}" if time else if_none


def _visit_row(standing: overview.Standing) -> dict[str, str]:
    return {
        "name": standing.name,
        "visit": standing.visit,
        "group": standing.group,
        "body": describe_wearer(standing.wearer) if standing.wearer else "-",
        "devices": " ".join(standing.devices),
        "from": _time_text(standing.first, "undated"),
        "to": _time_text(standing.last, "undated"),
        "hours": f"{standing.recorded_h:.1f}",
        "valid days": f"{standing.valid_days}{'' if standing.finished else ' so far'}",
        "wears": " ".join(standing.wears),
    }


def _handed_out_row(out: overview.HandedOut) -> dict[str, str]:
    return {
        "name": out.name,
        "visit": out.visit,
        "device": out.device,
        "wear": out.wear,
        "since": _time_text(out.since, "-"),
        "due": _time_text(out.due, "-") + (" (overdue)" if out.is_overdue else ""),
    }


def _list(args: argparse.Namespace) -> None:
    visits = list(overview.standings(args.archive, args.name, outcome_options.rules_from(args)))
    if visits:
        _print_table([_visit_row(visit) for visit in visits])
    else:
        print(f"{args.archive} holds no epochs{f' of {args.name}' if args.name else ''}.")
    handed_out = [
        out
        for out in overview.handed_out(args.archive)
        if args.name in (None, out.name, out.device, out.wear)
    ]
    if handed_out:
        print("\nDevices that are out:")
        _print_table([_handed_out_row(out) for out in handed_out])
    doubts = overview.all_doubts(args.archive, args.name)
    _print_problems(visits, doubts, args.archive)


def _print_problems(
    visits: list[overview.Standing], doubts: list[tuple[str, str]], archive: Path
) -> None:
    """Prints each problem once, after the names of all who have it. A doubt is (name, problem)."""
    names_by_problem: dict[str, list[str]] = {}
    for name, problem in doubts:
        names_by_problem.setdefault(problem, []).append(name)
    for visit in visits:
        for problem in visit.problems:
            if (visit.name, problem) not in doubts:
                names_by_problem.setdefault(problem, []).append(visit.title)
    if names_by_problem:
        print("\nProblems:")
    elif visits:
        print("\nNo problems.")
    for problem, names in names_by_problem.items():
        whose = f"{'; '.join(dict.fromkeys(names))}: " if any(names) else ""
        print(f"  {whose}{completed(problem, archive)}")


def _question_erasures(args: argparse.Namespace) -> None:
    """Warns if the merge erases what may be another person's wear, and on a terminal asks first."""
    for path, wear, code in erasure.renamed_but_erased([args.archive, *args.others]):
        doubt = f"the wear {wear} was renamed to {code} in {path}, but erased in another archive"
        remedy = f"If {code} did not withdraw, undo the rename and reassign the time to them"
        if path != args.archive:
            log.warning("%s, so it is left out. %s there, and merge again.", doubt, remedy)
        elif not can_ask():
            log.warning("%s, so it is erased. %s in a backup, and merge that.", doubt, remedy)
        elif not is_answered_yes(f"Careful: {doubt}. Erase it here too?"):
            raise InputError(f"nothing was merged. {remedy}, and merge again.")


def _merge(args: argparse.Namespace) -> None:
    _question_erasures(args)
    merged = files.merge(args.archive, args.others)
    if merged.created:
        print(f"Created a new archive: {args.archive.resolve()}")
    added = f"{counted(merged.epochs, 'new epoch')} and {counted(merged.corrections, 'correction')}"
    print(f"{added} added to {args.archive}.")
    if merged.erased_epochs:
        print(f"Left out {counted(merged.erased_epochs, 'epoch')} of wears that have been erased.")
    for wear in merged.erased_wears:
        print(f"Erased here too: {wear}")
    if merged.conflicts:
        print(completed("\n  ".join(["Conflicts to settle:", *merged.conflicts]), args.archive))


def _parse_if_given(parse: Callable[[str], Any], text: str | None) -> Any:
    return parse(text) if text else text


def _correct(args: argparse.Namespace) -> None:
    changes = {
        "sex": _parse_if_given(parse_sex, args.sex),
        "age_years": _parse_if_given(parse_age_years, args.age),
        "height_cm": _parse_if_given(parse_height_cm, args.height),
        "mass_kg": _parse_if_given(parse_mass_kg, args.mass),
        "resting_hr_bpm": args.resting_hr,
        "visit": args.new_visit,
        "group": args.group,
        "timezone": local_zone_name() if args.timezone == "pc" else args.timezone,
    }
    span = args.start, args.end
    entry = corrections.correct(args.archive, _choice(args), args.reason, *span, **changes)
    print(entry)
    if args.mass:
        with open_archive(args.archive) as db:
            wears = Catalog(db).wears
        for body in filter(None, (wears[key].settings["wearer"] for key in entry.wears)):
            warn_if_pounds(args.mass, body["height_cm"])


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


def _problems(archive: Path, name: str | None) -> list[str]:
    """All that `list` says is wrong with a person, a device or a wear."""
    doubts = [text for _, text in overview.all_doubts(archive, name)]
    others = [text for visit in overview.standings(archive, name) for text in visit.problems]
    return list(dict.fromkeys([*doubts, *others]))


def _confirm(args: argparse.Namespace) -> None:
    with open_archive(args.archive) as db:
        person, _ = choose(Catalog(db), every_visit(_choice(args)))
    before = _problems(args.archive, person.label)
    print(corrections.confirm(args.archive, _choice(args), args.reason))
    after = _problems(args.archive, person.label)
    if ended := [text.partition(". ")[0] for text in before if text not in after]:
        print("No longer listed:", *(f"{text}." for text in ended), sep="\n  ")


def _history(args: argparse.Namespace) -> None:
    print("\n".join(map(str, corrections.history(args.archive, args.name))) or "No corrections.")


def _undo(args: argparse.Namespace) -> None:
    print("Took back:", corrections.undo(args.archive, args.number))


def _erase(args: argparse.Namespace) -> None:
    wears = erasure.to_erase(args.archive, _choice(args))
    if wears:
        print("Erasing:" if args.yes else "To be erased:", *wears.values(), sep="\n  ")
    if not args.yes:
        raise InputError("an erasure is for good, with no undo: add --yes to go ahead")
    epochs = erasure.erase(args.archive, _choice(args))
    if wears:
        print(f"Erased from {args.archive}, with {counted(epochs, 'epoch')}.")
    else:
        print(f"Nothing of {args.name or 'those wears'} is left in {args.archive}.")
    print(
        "Copies may remain in backups, other archives, exported files, and boards on which "
        "'joulebelt finish' has not been run."
    )


def _check(args: argparse.Namespace) -> None:
    checked = files.check(args.archive)
    if checked.faults:
        faults = "; ".join(checked.faults)
        raise InputError(f"{args.archive} is damaged ({faults}): go back to a backup")
    epochs = counted(checked.epochs, "epoch")
    print(f"{args.archive} is undamaged. It holds {epochs}, in format version {checked.version}.")


def _backup(args: argparse.Namespace) -> None:
    print(f"Copied {args.archive} to {files.backup(args.archive, args.to)}.")
