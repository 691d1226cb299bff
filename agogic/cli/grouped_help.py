"""Help that lists a command's options under headings."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

OTHERS = "Other options"


class GroupedCommand(click.Command):
    """`groups` has the options' parameter names by heading. Any that it lacks come last."""

    def __init__(self, *arguments: Any, groups: Mapping[str, Sequence[str]], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._groups = groups

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        left = {each.name: record for each in options if (record := each.get_help_record(ctx))}
        sections = {heading: [left.pop(name) for name in names] for heading, names in self._groups.items()}
        for heading, records in {**sections, OTHERS: list(left.values())}.items():
            with formatter.section(heading):
                formatter.write_dl(records)
