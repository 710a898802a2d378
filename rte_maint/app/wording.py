"""The commands' messages say which key to write. In the app, they name the form instead."""

import re

from rte_maint.report.wording import as_line, in_dates
from rte_maint.year.year import Year

ADVICE = {
    r"say `started = false` under \[progress\]": "choose Did not start",
    r"give its `end` under \[progress\]": "record its last day under Real dates",
    r"give that start under \[progress\]": "record that under Real dates",
    r"use \[window\]": "pin it",
    r"give `start`": "pin it instead",
    r"`started = false` was reported": "that it did not start was reported",
    r"give its `start`, and if not, say `as_of = \d+`": (
        "record its real dates, and if not, choose Did not start again"
    ),
    r"as_of is (.+), which is after now": (
        r"that it did not start was reported for \1, which is later: remove that change first"
    ),
    r"(?<![\w-])-t (?=\d)": "rte-study -t ",
}
"""A pattern for each piece of advice, with what stands in its place."""


def in_app_words(sentence: str, year: Year) -> str:
    for pattern, words in ADVICE.items():
        sentence = re.sub(pattern, words, sentence)
    return in_dates(sentence, year.horizon)


def app_line(sentence: str, year: Year) -> str:
    """`in_app_words`, for a sentence that stands by itself."""
    return as_line(in_app_words(sentence, year), year)
