"""Render LaTeX as HTML with KaTeX.

KaTeX is JavaScript, and runs in the Python process instead of the browser: a page then needs only the style sheet, and
an invalid formula is detected before the page is opened.

`static/katex/` holds the unmodified KaTeX distribution (MIT licence), with the WOFF2 fonts only (SIL Open Font
License).
"""

import base64
import re
from collections.abc import Collection
from functools import cache, lru_cache
from importlib.resources import files

from ..figures import javascript
from ..limits import InputError
from . import assets

Macros = tuple[tuple[str, str], ...]  # (command, expansion) pairs
KATEX_DIRECTORY = "live/static/katex"
KATEX_VERSION = "0.16.47"
_FONT_FACE_PATTERN = re.compile(r"@font-face\{([^}]*?)src:url\((fonts/KaTeX_([\w-]+)\.woff2)\)[^}]*\}")
# KaTeX limits the number of macro expansions, but not their total size, so this script counts the expanded tokens.
_RENDER_SOURCE = r"""(() => {
    let remainingTokens = Infinity;
    const installTokenCounter = (expander) => {
        const prototype = Object.getPrototypeOf(expander);
        const { _getExpansion, consumeArgs, pushTokens } = prototype;
        const checkTokenBudget = (tokenCount) => {
            if (tokenCount > remainingTokens) throw new katex.ParseError("Its macros make it too long");
        };
        prototype._getExpansion = function (name) {
            this.body = _getExpansion.call(this, name);
            return this.body;
        };
        prototype.consumeArgs = function (...rest) {
            const body = this.body?.tokens ?? [];  // In reverse order, so an argument's number precedes its #.
            const macroArguments = consumeArgs.apply(this, rest);
            const getArgumentLength = (token, index) =>
                (token.text === "#" && macroArguments[body[index - 1]?.text - 1]?.length) || 0;
            checkTokenBudget(body.map(getArgumentLength).reduce((sum, length) => sum + length, 0));
            return macroArguments;
        };
        prototype.pushTokens = function (tokens) {
            checkTokenBudget(tokens.length);
            remainingTokens -= tokens.length;
            pushTokens.call(this, tokens);
        };
        return "";
    };
    katex.renderToString("\\count", { macros: { "\\count": installTokenCounter } });
    return (latex, displayMode, macros, maxTokens) => {
        remainingTokens = maxTokens;
        const trust = () => { throw new katex.ParseError("Links, images and HTML have no place in a formula") };
        return katex.renderToString(latex, { displayMode, macros, strict: false, trust });
    };
})()"""
_VALID_FORMULA = r"\def\half#1{\frac{#1}{2}} \half{z^n}"  # It passes through each patched method.
_BASE_TOKEN_LIMIT = 5000  # Tokens that the macros of any formula may expand to.
_TOKENS_PER_CHARACTER = 30  # Additional tokens allowed per character of the formula.


def format_cauchy_integral(z0: str, *, is_coefficient: bool) -> str:
    """Return LaTeX for the Cauchy integral and its trapezoidal sum, for aₙ if `is_coefficient`, otherwise f⁽ⁿ⁾(z0)."""
    point, z, argument = ("0", "z", "") if z0.strip() == "0" else ("z_0", "w", "z_0 + ")
    quantity, factor = ("a_n", "1") if is_coefficient else (f"f^{{(n)}}({point})", "n!")
    integral = rf"\frac{{{factor}}}{{2\pi i}} \oint_{{|{z}| = r}} f({argument}{z})\, {z}^{{-n-1}}\, d{z}"
    trapezoidal_sum = rf"\frac{{{factor}}}{{m}} \sum_{{j=1}}^{{m}} f({argument}{z}_j)\, {z}_j^{{-n}}"
    return rf"{quantity} = {integral} \approx {trapezoidal_sum}"


@cache
def _load_katex_script() -> str:
    katex_source = assets.read_files(f"{KATEX_DIRECTORY}/katex.min.js")
    return f"var self = globalThis; {katex_source}; var render = {_RENDER_SOURCE}; 0"


def _render_latex(latex: str, is_displayed: bool, macros: Macros) -> str:
    max_tokens = _BASE_TOKEN_LIMIT + _TOKENS_PER_CHARACTER * len(latex)
    return str(javascript.call_function(_load_katex_script(), "render", latex, is_displayed, dict(macros), max_tokens))


@lru_cache(maxsize=4096)
def typeset_latex(latex: str, is_displayed: bool = False, macros: Macros = ()) -> str:
    """Return `latex` as HTML, with MathML inside for a screen reader.

    Raise `InputError` if the formula is the cause of a failure, and `ScriptError` if the typesetter is.
    """
    try:
        return _render_latex(latex, is_displayed, macros)
    except javascript.ScriptError as error:
        message, is_overflow = str(error).split("\n")[0], error.is_stack_overflow
    if message.startswith("ParseError: "):
        reason = re.sub(r"^ParseError: KaTeX parse error: | at (position|end of input).*", "", message)
    else:
        # KaTeX also throws a TypeError on some malformed input, such as #2 in a macro with one argument. Rendering a
        # valid formula distinguishes that from a broken typesetter, whose ScriptError propagates.
        _render_latex(_VALID_FORMULA, is_displayed, ())
        reason = "It is nested too deeply" if is_overflow else f"KaTeX fails on it with {message}"
    raise InputError(f"The formula {' '.join(latex.split())[:80]} can't be set. {reason}.")


def read_licences() -> str:
    return assets.read_files(f"{KATEX_DIRECTORY}/LICENSE", f"{KATEX_DIRECTORY}/fonts/OFL.txt")


def build_style_sheet(fonts: Collection[str] | None = None) -> str:
    """Return KaTeX's style sheet with embedded fonts: those named in `fonts`, or all if it is None."""

    def embed_font(face: re.Match[str]) -> str:
        if fonts is not None and face[3] not in fonts:
            return ""
        font = base64.b64encode((files("cauchyviz") / KATEX_DIRECTORY / face[2]).read_bytes()).decode()
        return f"@font-face{{{face[1]}src:url(data:font/woff2;base64,{font})}}"

    notice = "/* KaTeX, MIT licence. Its fonts: Design Science, Inc. and Khan Academy, SIL Open Font License 1.1. */"
    return notice + _FONT_FACE_PATTERN.sub(embed_font, assets.read_files(f"{KATEX_DIRECTORY}/katex.min.css"))
