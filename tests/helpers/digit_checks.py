"""Checks of a frame's digit counts: its texts against its digit bar, and the bar against a reference value."""

import re

import mpmath

DIGITS_BY_BITS = {11: 3, 24: 7, 53: 16}


def count_digits(segments, kind):
    """Return the largest digit count among the `segments` of the given `kind`."""
    return max((len(text.replace(".", "")) for text, segment_kind in segments if segment_kind == kind), default=0)


def check_digit_consistency(frame, bits=53):
    """Assert that the bar's cells sum to the precision's digit count, and that all texts of `frame` match the bar."""
    readout = frame["readout"]
    bar, subtraction = readout["bar"], readout.get("subtraction")
    correct_count = bar["right"] if bar else 0
    assert count_digits(readout["computed"], "right") == correct_count
    if subtraction:
        assert [count_digits(line, "right") for line in subtraction["lines"][:2]] == [0, 0]
        assert count_digits(subtraction["lines"][2], "right") <= correct_count
        assert (
            count_digits(subtraction["lines"][0], "cancelled")
            == count_digits(subtraction["lines"][1], "cancelled")
            == subtraction["cancelled"]
        )
    if not bar:
        return
    check_verdict_order(readout)
    if subtraction:
        check_subtraction_caption(subtraction, bar, DIGITS_BY_BITS[bits])

    cells = bar["right"], bar["roundoff"], bar["aliasing"]
    assert min(cells) >= 0
    assert sum(cells) == DIGITS_BY_BITS[bits]
    assert readout["right"].removeprefix("≥ ") == str(correct_count)
    alt_text_counts = re.findall(
        r"(\d+) (right|lost to round-off|lost to too few nodes|lost to truncation|lost to the singularity)",
        bar["spoken"],
    )
    assert [int(number) for number, _ in alt_text_counts] == [
        correct_count,
        *filter(None, [bar["aliasing"], bar["roundoff"]]),
    ]

    text = " ".join([readout["sentence"], subtraction["caption"] if subtraction else "", *frame["captions"].values()])
    assert not re.search(r"surviv|digits? (is|are) left", text)
    for number in re.findall(r"(\d+|none|No digit) (?:is|are) right", text):
        assert (int(number) if number.isdigit() else 0) == correct_count, text
    if readout["sentence"].startswith("Too few nodes:"):
        assert bar["aliasing"]
    for number in re.findall(r"win back (\d+)", text):
        assert 0 < int(number) <= bar["aliasing"], text
    if bar["predicted"] is not None:
        deviation = abs(bar["roundoff"] - bar["predicted"])
        assert abs(deviation - 2) < 0.01 or ("κ predicts" in readout["sentence"]) == (deviation > 2), readout[
            "sentence"
        ]


def check_subtraction_caption(subtraction, bar, digit_count):
    """Assert that the caption's counts sum to `digit_count`, and match the cancelled columns and `bar`."""
    caption = subtraction["caption"]
    text = re.sub("No digit|no digit|none", "0", caption)
    pattern = r"(\d+) (?:digits? |columns? )?(?:is |are )?(cancel|right|wrong|not|lost)"
    counts = {kind: int(number) for number, kind in re.findall(pattern, text)}
    assert counts["cancel"] == subtraction["cancelled"], caption
    assert counts.get("right", 0) == bar["right"], caption
    if "lost" in counts:
        assert counts["cancel"] > counts["lost"] == bar["roundoff"] + bar["aliasing"], caption
        assert "but" in caption, caption
    elif "at least" in bar["spoken"]:
        assert sum(counts.values()) <= digit_count, caption
    else:
        assert sum(counts.values()) == digit_count, caption


def check_verdict_order(readout):
    """Assert that the verdict's first sentence names the cause that costs the most digits."""
    bar, verdict = readout["bar"], readout["sentence"]
    if bar["predicted"] is None:  # There is no prediction for a plain circle beyond R.
        assert verdict.startswith("Round-off") == (bar["roundoff"] > bar["aliasing"]), verdict
        return
    blames_nodes = verdict.startswith(("Too few nodes", "Even ", "The truncation error takes"))
    assert blames_nodes == (0 < bar["aliasing"] >= bar["roundoff"]), verdict
    sample_cost = bar["roundoff"] - bar["predicted"]
    margin = sample_cost - max(bar["predicted"], 2)
    is_itemized = verdict.startswith("Round-off takes") and ", and the truncation error" in verdict
    if not (blames_nodes or is_itemized) and abs(margin) > 0.02 and "≥" not in readout["right"]:
        assert verdict.startswith("Round-off takes more than κ predicts") == (margin > 0), verdict
        assert not verdict.startswith("A good circle") or bar["roundoff"] + bar["aliasing"] <= 3, verdict


def compute_correct_digits(error, exact):
    return float(-mpmath.log10(abs(error / exact))) if error else float("inf")


def check_correct_digits(readout, computed, exact, bits):
    """Assert that the bar's count is −log₁₀ of the relative error, rounded, or a lower bound if shown with "≥"."""
    expected = min(max(compute_correct_digits(computed - exact, exact), 0), DIGITS_BY_BITS[bits])
    assert readout["bar"]["right"] <= expected + 0.51
    assert readout["bar"]["right"] >= expected - 0.51 or "≥" in readout["right"]
