"""The three sections of the Applications page."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ..functions.numbers.formatting import format_count
from ..live.frames import resolve_radius_text
from ..reports import applications as reports
from ..study.function_spec import FunctionSpec
from .components import show_chart, show_chart_grid
from .compute import compute, submit_background
from .inputs import show_number_input, show_radio_group
from .live_view import build_page_spec, show_live_view
from .state.declarations import STATE_KEYS
from .widgets import add_anchor, create_theory_expander, show_definitions, show_table


def _show_live_section() -> None:
    add_anchor("live")
    show_live_view(build_page_spec())


def _create_intro_columns() -> tuple[DeltaGenerator, DeltaGenerator]:
    """Return a container for a section's question and answer, and one for the controls beside them."""
    text_column, control_column = st.columns([2, 1], gap="large", vertical_alignment="center")
    return text_column.container(key="lead"), control_column.container(horizontal=True, gap="medium")


def show_resonances() -> None:
    """Show the section on the resonances of 1/Γ."""
    text_column, control_column = _create_intro_columns()
    with control_column:
        n = show_number_input("Order n", "order", has_slider=False, width=170)
    text_column.markdown(
        f"**Can even the best circle lose digits?** For 1/Γ it can. {compute(reports.describe_resonance, n)} "
        "Click a spike, and drag r in [the live panels below ↓](#live)"
    )
    left, right = st.container(key="overview").columns([2, 1], gap="medium")
    with left:
        spike_figure = compute(reports.plot_resonances, n)
        title = "The condition number on the circle r◇"
        show_chart(spike_figure, title, key="spikes", height=270, click_keys=["order"])
    with right:
        if saddle_figure := compute(reports.plot_resonance_saddles, n):
            show_chart(saddle_figure, f"The two contributions at n = {n}", key="saddles", height=270)
        else:
            st.caption("For so small an n the circle does not yet pass through a pair of saddle points.")
    _show_live_section()
    with create_theory_expander("count"):
        _show_resonance_frequency()


def _show_resonance_frequency() -> None:
    st.markdown(
        "Each Taylor coefficient of 1/Γ is the sum of two mirror-image saddle points, and the angle between them turns "
        "with n. Now and then they all but cancel. That is a *resonance*, and no circle can help (§10.4)."
    )
    show_definitions("r◇", "κ◇")
    left, right = st.columns(2, gap="medium")
    with left:
        chart_container = st.container()
        count_labels = {raw_count: f"{int(raw_count):,}" for raw_count in STATE_KEYS["count"].choices}
        max_order = int(show_radio_group("Orders up to N", "count", count_labels, shows_label=True))
        with chart_container:
            show_chart(compute(reports.plot_resonance_law, max_order), "How often a resonance happens", key="law")
    with right:
        accuracy_figure, failure_order = compute(reports.compare_recurrence)
        show_chart(accuracy_figure, "The coefficients in double precision", key="race")
        st.caption(f"At n = {failure_order} the recurrence has no right digit left.")


def show_gaps() -> None:
    """Show the section on gap probabilities of the Gaussian unitary ensemble."""
    text_column, control_column = _create_intro_columns()
    with control_column:
        k = show_number_input("Eigenvalues k", "k")
        s = show_number_input("Length s", "s")
    text_column.markdown(
        f"**How likely is an interval of length {s:g} to hold exactly {format_count(k, 'eigenvalue')}** of a large "
        f"random Hermitian matrix, at a mean spacing of 1? The chance is **E₂({k}; {s:g}) = "
        f"{compute(reports.format_gap_probability, k, s)}**. It is a Taylor coefficient, and a tiny one shows only on "
        "a good circle."
    )
    _show_live_section()
    with create_theory_expander("q"):
        _show_gap_determinants(k)


def _show_gap_determinants(k: int) -> None:
    st.markdown(
        "The matrices are those of the Gaussian unitary ensemble, and f is a Fredholm determinant (§12). "
        "Gauss–Legendre quadrature gives it only to an absolute 10⁻¹⁶. The circle r◇ rescues much of "
        "the tails, but not all; the accurate values use the kernel's eigenvalues to full relative accuracy."
    )
    show_definitions("r◇", "κ◇")
    show_chart_grid(compute(reports.build_gap_figures, k), key="gap", column_count=2)
    text_column, control_column = st.columns([2, 1], gap="large", vertical_alignment="center")
    text_column.markdown("**A model that can be solved:** the product (−z; q)∞, whose eigenvalues are the powers of q.")
    with control_column:
        q = show_number_input("q", "q")
    show_chart_grid(compute(reports.build_q_figures, q), key="model", column_count=2)


def show_subsequences() -> None:
    """Show the section on longest increasing subsequences of random permutations."""
    text_column, control_column = _create_intro_columns()
    with control_column:
        n = show_number_input("Size n", "size")
        length = show_number_input("Length λ", "length")
    function_spec = FunctionSpec("subsequence", parameter=length)
    # One worker sets up φ for the live view while another counts the permutations.
    submit_background(resolve_radius_text, build_page_spec(), None, None)
    distribution_figure = compute(reports.plot_length_distribution, n, length)
    permutation_count, probability = compute(reports.format_permutation_count, n, length)
    text_column.markdown(
        f"**How likely is a random permutation of {n} to have no increasing subsequence longer than {length}?** "
        f"With ℓ for the length of its longest, **P(ℓ ≤ {length}) = {probability}**. That is a derivative at 0, and "
        "its integral is in [the live panels below ↓](#live)"
    )
    left, right = st.container(key="overview").columns([3, 2], gap="large")
    with left:
        title = f"The distribution of ℓ for n = {n}"
        show_chart(distribution_figure, title, key="lengths", height=280, click_keys=["length"])
    with right:
        st.markdown("The exact number of such permutations, from a Cauchy integral in high precision:")
        st.code(permutation_count, language=None, wrap_lines=True)
    _show_live_section()
    with create_theory_expander():
        _show_subsequence_determinants(function_spec, n, length)


def _show_subsequence_determinants(function_spec: FunctionSpec, n: int, length: int) -> None:
    st.markdown(
        "P(ℓ ≤ λ) is the n-th derivative at 0 of Gessel's λ × λ Toeplitz determinant φ (§12). "
        "That fails in doubles as λ and z grow. The Fredholm form holds as long as φ(z) is not tiny "
        "beside eᶻ, that is, outside the far left tail of the distribution."
    )
    show_definitions("r◇", "κ◇")
    show_chart_grid(compute(reports.build_length_figures, function_spec, n), key="length", column_count=2)
    cases = dict.fromkeys([(20, 3), (100, 15), (n, length)])
    rows = [
        compute(reports.build_length_row, FunctionSpec("subsequence", parameter=max_length), size)
        for size, max_length in cases
    ]
    show_table(rows, "The asymptotic radius (n/λ)² can be far off")
