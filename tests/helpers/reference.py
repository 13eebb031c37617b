"""Expected values from outside the code under test. The derivatives come from FLINT's power series."""

import json
from decimal import Decimal
from pathlib import Path

DATA_DIRECTORY = Path(__file__).parents[1] / "data"
DERIVATIVES = [json.loads(line) for line in (DATA_DIRECTORY / "derivatives.jsonl").read_text().splitlines()]
HARD_CASES = [json.loads(line) for line in (DATA_DIRECTORY / "hard_cases.jsonl").read_text().splitlines()]


def _read_tsv(file_name):
    return [line.split("\t") for line in (DATA_DIRECTORY / file_name).read_text(encoding="utf-8").splitlines()[1:]]


SPELLINGS, TEXTBOOK = _read_tsv("spellings.tsv"), _read_tsv("textbook.tsv")
LINES = _read_tsv("lines.tsv")  # Model-written and model-labelled; the file is append-only.


def matches_printed(value, expected_text, tolerance_ulps=0.5001):
    """Return whether `value` is within `tolerance_ulps` units in the last printed digit of `expected_text`."""
    expected = Decimal(expected_text)
    return abs(Decimal(float(value)) - expected) <= Decimal(tolerance_ulps).scaleb(expected.as_tuple().exponent)
