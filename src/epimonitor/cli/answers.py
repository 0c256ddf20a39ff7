"""Commands that print a table: the work runs for each group, and the results become one CSV."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import click

from epimonitor.cli.input_options import print_notes
from epimonitor.cli.running import running
from epimonitor.data.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

    from epimonitor.data.counts import Counts
    from epimonitor.data.notes import Note
    from epimonitor.evaluation.tasks import Failure

MOST_ROWS = 10_000_000


@dataclass(frozen=True)
class Answer:
    """One group's rows, and what the reader should know about them."""

    table: "pd.DataFrame"
    notes: "tuple[Note, ...]"


def answer_each(
    work: "Callable[[Counts], Answer]",
    groups: "Mapping[str, Counts | DataError]",
    jobs: int | None,
    scheduler: str | None,
) -> "dict[str, Answer | Failure]":
    from epimonitor.evaluation.parallel import map_groups

    with running():
        return map_groups(partial(_unlabelled, work), groups, jobs, scheduler)


def _unlabelled(work: "Callable[[Counts], Answer]", counts: "Counts") -> Answer:
    """With the named levels of the index as columns."""
    answer = work(counts)
    return Answer(answer.table.reset_index(drop=answer.table.index.names == [None]), answer.notes)


def print_answers(results: "Mapping[str, Answer | Failure]", group_column: str | None, decimals: int = 4) -> None:
    """Notes to standard error, those that all groups share only once, and the rows to standard output."""
    from epimonitor.report.csv_text import csv_text

    answers = {name: result for name, result in results.items() if isinstance(result, Answer)}
    if not answers:
        return
    common = set.intersection(*(set(answer.notes) for answer in answers.values()))
    # Beside groups that failed, a lone group's notes still need its name.
    common = common if len(answers) > 1 else set()
    print_notes(note for note in dict.fromkeys(next(iter(answers.values())).notes) if note in common)
    for name, answer in answers.items():
        print_notes((note for note in dict.fromkeys(answer.notes) if note not in common), name)

    columns = _all_columns([answer.table for answer in answers.values()])
    for position, (name, answer) in enumerate(answers.items()):
        table = answer.table.reindex(columns=columns)
        if group_column:
            table.insert(0, group_column, name)
        text = csv_text(table, decimals)
        click.echo(text.partition("\n")[2] if position else text, nl=False)


def _all_columns(tables: "Sequence[pd.DataFrame]") -> list[str]:
    """A group may lack a series, and so some columns. The fullest table gives the order."""
    fullest_first = sorted(tables, key=lambda table: -table.shape[1])
    return list(dict.fromkeys(name for table in fullest_first for name in table.columns))


def refuse_too_many(rows: int, remedy: str) -> None:
    if rows > MOST_ROWS:
        raise DataError(f"The output would have {rows:,} rows or more, and the limit is {MOST_ROWS:,}.\n{remedy}")
