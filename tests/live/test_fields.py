"""The input fields for m, r and additional orders."""

import pytest

from cauchyviz import InputError, derivative, digits_lost
from cauchyviz.study import input_fields


@pytest.mark.parametrize("text", ["1/0", "(", "-3", "2.5", "1e9", "z", "a", "1.000", "i"])
def test_field_errors_start_with_field_label(text):
    with pytest.raises(InputError, match=r"^Nodes m: "):
        input_fields.parse_node_count(text)
    with pytest.raises(InputError, match=r"^Also orders: (?!n )"):
        input_fields.parse_orders(f"10, {text}")


def test_read_orders_counts_entries_before_evaluating_them():
    with pytest.raises(InputError, match="At most 4 further orders can be shown, and there are 5,000"):
        input_fields.parse_orders(", ".join(f"{k}/0" for k in range(5000)))
    assert input_fields.parse_orders("10, 1e1; 30 30 30 30") == (10, 30)


@pytest.mark.parametrize("radius", [0, -1, 1e-302, 1e-310, "1e-400", "1e400", 1e306])
def test_every_radius_error_gives_the_same_limits(radius):
    for call in (lambda: derivative("exp(z)", 3, radius=radius), lambda: digits_lost("exp(z)", 3, radius)):
        with pytest.raises(InputError, match=r"radius r must be .* between 1e-300 and 1e305"):
            call()
