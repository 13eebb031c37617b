"""The types of all messages from a live view to the browser. A test checks that `static/messages.js` matches them.

A *scene* is the static content. A *frame* is the dynamic content for one position of the sliders. A *frame sequence* is
the frames along one variable, with all others fixed.
"""

from typing import NotRequired, TypedDict

from ..figures.figure_spec import FigureSpec
from ..figures.style import Curves
from ..figures.subtraction import SubtractionData, TextSegment


class DigitBar(TypedDict):
    """A cell for each digit of the arithmetic; see `study/digit_breakdown.py`."""

    right: int
    aliasing: int
    roundoff: int
    losses: tuple[str, str]  # labels for `aliasing` and `roundoff`; empty for a count of 0
    predicted: float | None  # the cells that κ predicts to be lost to round-off
    spoken: str  # for a screen reader


class ReadoutValues(TypedDict):
    """The values of the readout. The keys are also the names of its fields in the page."""

    quantity: str
    arithmetic: str  # empty for double precision
    computed: list[TextSegment]
    accurate: list[TextSegment]
    bar: DigitBar | None  # None if the coefficient is zero
    right: str
    aliasing: str
    roundoff: str
    errorKind: str  # of `aliasing` and `roundoff`: "rel.", or "abs." if the coefficient is zero
    kappa: str
    lost: str  # digits lost, as predicted by κ
    nodes: str
    sentence: str
    rivals: NotRequired[list[str]]  # the correct digits of each alternative method of the scene
    isDifference: NotRequired[bool]  # the sum is a difference quotient, so its aliasing is called truncation
    subtraction: NotRequired[SubtractionData | None]
    meetsGoal: NotRequired[bool]  # present in a lesson step that has a goal
    goalNote: NotRequired[str]  # why a reached goal does not count


class Heading(TypedDict):
    """The texts that describe f and n, for a frame in which they differ from the scene's."""

    title: str
    task: NotRequired[str]  # the sentence on what is being computed
    latex: NotRequired[str]
    wall: NotRequired[str]  # describes the radius limit


class FrameMessage(TypedDict):
    """The dynamic content of a view for one position of the sliders."""

    r: float | None  # None only in an error frame
    n: int
    text: str  # r, formatted for its input field
    readout: ReadoutValues
    curves: dict[str, Curves]  # keyed by panel, as are `captions` and `words`
    captions: dict[str, str]
    words: dict[str, tuple[str, str]]  # alt text, and additional alt text that a lesson's question hides
    at: NotRequired[float]  # position on the radius slider, if the frame has the scene's f and n
    m: NotRequired[int]
    isAuto: NotRequired[bool]
    parameters: NotRequired[str]  # as in "c=0.5"
    readouts: NotRequired[dict[int, ReadoutValues]]  # readouts in other precisions, keyed by significand bits
    subject: NotRequired[Heading]
    stage: NotRequired[int]  # present if a later stage adds panels or readout values
    isRefused: NotRequired[bool]  # marks an error frame, which has no sum; the readout gives the reason


class SliderStep(TypedDict):
    """One selectable value of a slider."""

    value: float
    at: float  # from 0 to 1 along the slider
    text: NotRequired[str]
    frame: NotRequired[FrameMessage]  # present in a frame sequence


class FrameSequence(TypedDict):
    """The slider steps along one variable, with their frames."""

    stops: list[SliderStep]
    isWhole: bool  # False if a refinement with more steps follows
    views: NotRequired[dict[str, FigureSpec]]  # by panel: figures that replace the static ones
    shared: NotRequired[dict[str, Curves]]  # by panel: curves common to all frames, and omitted from each
    error: NotRequired[str]  # why the sequence has no steps


class SequenceRequest(TypedDict):
    """The key by which the browser identifies a frame sequence."""

    slider: str  # the slider's id
    held: float | None  # the fixed radius; None follows r*
    refinement: int  # 0 is the coarse sequence


class Labels(TypedDict, total=False):
    """The additional fields of a slider for n, m or a parameter."""

    symbol: str
    label: str
    kind: str  # "order", "nodes" or "parameter"
    host: str  # the container in which a page may mount the slider
    home: SliderStep  # the step of the scene's own value


class SliderDescription(Labels):
    """The static description of one slider."""

    id: str
    along: str  # the name of its variable
    stops: list[SliderStep]  # provisional steps, used until a frame sequence arrives
    canRide: bool  # whether r can follow r* while this slider moves
    refinements: int


class Mark(TypedDict):
    """The button for r* or r◇."""

    label: str
    sign: str
    colour: str
    meaning: str
    text: str  # the radius, which may be 0 or ∞
    r: float | None  # the radius that a click selects
    at: float | None


class PanelDescription(TypedDict):
    """The static content of one panel."""

    title: str
    views: dict[str, FigureSpec]  # empty until the stage that includes the panel
    captionTells: tuple[str, ...]  # see `figures.style.mark_revealing`
    wordsTell: tuple[str, ...]


class Scene(TypedDict):
    """The static content of a live view."""

    id: str
    stage: int  # from 1; a scene with the same id and a later stage refines this one
    isComplete: bool  # no later stage adds anything
    title: str
    formula: str
    latex: str  # "f(z) = …" for a saved figure; "" if f has no formula
    centerLatex: str  # what follows `latex` if z0 is not 0
    n: int
    span: tuple[float, float]  # the first and the last radius of the slider
    sliders: list[SliderDescription]  # the sliders for r and fine r, then those for parameters, n and m
    ticks: list[tuple[float, str]]
    wallAt: float | None  # position of R on the slider, if the slider extends past R
    marks: list[Mark]
    rows: tuple[tuple[str, ...], ...]
    panels: dict[str, PanelDescription]
    readout: tuple[str, ...]  # the readout parts that are displayed
    secret: tuple[str, ...]  # the readout parts that a lesson's question hides
    untold: list[str]  # the readout parts that the figures never reveal
    hasStep: bool  # whether r is called a step, because a finite difference is the subject
    rivals: list[str]  # the alternative methods that the panels show


def create_failed_sequence(reason: str) -> FrameSequence:
    return {"stops": [], "isWhole": True, "error": reason}
