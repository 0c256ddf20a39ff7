"""The first screen as plain text, in under 25 lines."""

import textwrap

from epimonitor.data.errors import printable
from epimonitor.data.notes import counted
from epimonitor.report.assembly import Report
from epimonitor.report.headlines import Answer
from epimonitor.report.overview import tallies
from epimonitor.report.words import day

WIDTH = 79
# The command adds a line to say where the report is.
MOST_LINES = 23
_TOPICS = {"growth": "Trend", "beds": "Beds", "expected": "Expect", "stay": "Stay", "data": "Data"}
_LISTED_GROUPS, _MARGIN = 10, 8


def summary_lines(report: Report) -> list[str]:
    subject = "a simulated epidemic" if report.request.simulated else report.source
    if report.request.by is not None:
        subject += f", {counted(len(report.results), 'group')}"
    heading = f"Outlook for {textwrap.shorten(printable(subject), 33, placeholder='…')} on {day(report.as_of)}"
    lines = [heading + (" (95% ranges in brackets)" if report.request.draws else "")]
    lines += textwrap.wrap(report.first.notice, WIDTH, max_lines=3)
    if report.request.by is None:
        return lines + [line for answer in report.first.answers for line in _answer_lines(answer)]
    for tally in tallies(report.overview):
        text = f"{tally.question}: {tally.verdict}. {tally.sentence}"
        lines += textwrap.wrap(text, WIDTH, subsequent_indent="  ", max_lines=2)
    return lines + _group_lines(report, min(_LISTED_GROUPS, MOST_LINES - len(lines) - 3))


def _answer_lines(answer: Answer) -> list[str]:
    verdict = answer.verdict.removeprefix("Yes: ").replace("None found", "No problem found")
    opening = f"{verdict}. {answer.sentence or 'Read them in the report.'}" if verdict else answer.sentence
    lines = textwrap.wrap(opening, WIDTH - _MARGIN, max_lines=2)
    lines += [f"  {label:<19}{figure}" for label, figure in answer.figures]
    lines += textwrap.wrap(answer.alert, WIDTH - _MARGIN, max_lines=2)
    return [f"{'' if place else _TOPICS[answer.key]:<{_MARGIN}}{line}" for place, line in enumerate(lines)]


def _group_lines(report: Report, most: int) -> list[str]:
    """The groups that most need attention: by the chance of passing capacity, then by R."""
    ranked = report.overview.loc[list(report.done)].sort_values(["capacity_probability", "r"], ascending=False)
    shown = {name: report.done[name].cells for name in ranked.index[:most]}
    headings = [heading for heading in report.first.cells if any(cells[heading] for cells in shown.values())]
    headings = [h for h in headings if h == "R" or h.startswith(("Beds in", "Chance"))] or headings[1:2]
    rows = [["", *(heading.removeprefix("Chance of ").replace("passing", "Over") for heading in headings)]]
    for name, cells in shown.items():
        figures = ((heading, cell.figure) if (cell := cells[heading]) else None for heading in headings)
        texts = [
            "" if not each else each[1].value if each[0].startswith("Chance") else str(each[1]) for each in figures
        ]
        rows.append([printable(name)[:16], *texts])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    hidden = len(ranked) - len(shown)
    return ["", *lines, *([f"and {hidden:,} more"] if hidden else [])]
