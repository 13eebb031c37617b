"""Callables that the library can only sample, for tests of that code path."""

import numpy as np


def make_untraceable(f):
    """Wrap `f` in a conversion to a complex array, which fails for a tracer. A Python complex is passed unchanged."""
    return lambda z: f(z if isinstance(z, complex) else np.asarray(z, dtype=complex))


def disable_tracing(call):
    """Return `call` with its first argument made untraceable, unless that is a formula."""
    return lambda f, *args, **kwargs: call(make_untraceable(f) if callable(f) else f, *args, **kwargs)
