"""JavaScript snippets that find a page's visible or covered controls, clipped text and overlapping labels."""

_CONTROLS_JS = """[...document.querySelectorAll("button, input, select, summary, a[href], [tabindex='0']")].filter(
    (node) => node.checkVisibility({ visibilityProperty: true, opacityProperty: true })
        && node.getBoundingClientRect().width > 2 && !node.closest("[inert], [data-testid=stSidebar]")
        && !node.matches("[data-testid=stMain], [data-testid=stTopNavLink], .stTable *"))"""
_CONTROL_NAME_JS = "(node) => (node.ariaLabel || node.textContent || node.outerHTML).slice(0, 60)"

VISIBLE_CONTROLS_JS = (
    f"() => {_CONTROLS_JS}.filter((node) => node.getBoundingClientRect().top < innerHeight).map({_CONTROL_NAME_JS})"
)

#: Lists the controls that a click would miss. A link may wrap, so the center of its first line box is tested.
COVERED_CONTROLS_JS = f"""() => {_CONTROLS_JS}.filter((node) => {{
    const isHit = (block) => {{
        node.scrollIntoView({{ block, inline: "nearest" }});
        const {{ x, y, width, height }} = node.getClientRects()[0];
        const hit = document.elementFromPoint(x + width / 2, y + height / 2);
        return node.contains(hit) || node.closest("label")?.contains(hit);
    }};
    return !isHit("center") && !isHit("end");
}}).map({_CONTROL_NAME_JS})"""

#: Lists the texts that overflow the window, a clipping box or a fixed-size box. Scrollable text is exempt.
CLIPPED_TEXTS_JS = """() => {
    const main = document.querySelector("[data-testid=stMain]") ?? document.body;
    const walker = document.createTreeWalker(main, NodeFilter.SHOW_TEXT);
    const ignoredSelector = "svg, select, script, style, .katex, .cv-unseen, [role=tooltip]";
    const clippedTexts = [];
    while (walker.nextNode()) {
        const text = walker.currentNode;
        const parent = text.parentElement;
        if (!text.data.trim() || parent.closest(ignoredSelector)) continue;
        if (!parent.checkVisibility({ visibilityProperty: true })) continue;
        const range = document.createRange();
        range.selectNodeContents(text);
        const textBox = range.getBoundingClientRect();
        const tolerance = parseFloat(getComputedStyle(parent).fontSize) / 3; // A line box is taller than its glyphs.
        const overflows = (box) => textBox.left < box.left - 1 || textBox.right > box.right + 1
            || textBox.top < box.top - tolerance || textBox.bottom > box.bottom + tolerance;
        for (let node = parent; node; node = node.parentElement) {
            const { overflowX, contain } = getComputedStyle(node);
            const isPage = node.matches("body, [data-testid=stMain]");
            if (!isPage && /auto|scroll/.test(overflowX)) break;
            const box = isPage ? { left: 0, right: innerWidth } : node.getBoundingClientRect();
            const confines = isPage || overflowX !== "visible" || /size|strict/.test(contain) || node.dataset.part;
            if (confines && overflows(box)) clippedTexts.push(text.data.slice(0, 60));
            if (isPage) break;
        }
    }
    return [...new Set(clippedTexts)];
}"""

#: Lists the pairs of labels in a flat figure that overlap by more than the padding around their glyphs.
OVERLAPPING_LABELS_JS = """(panel) => {
    const tolerance = 3; // pixels
    const labels = [...panel.querySelectorAll(".cv-annotation")].filter((node) => node.checkVisibility());
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > tolerance
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > tolerance;
    return labels.flatMap((one, j) => labels.slice(0, j)
        .filter((other) => overlap(one.getBoundingClientRect(), other.getBoundingClientRect()))
        .map((other) => `${one.textContent} on ${other.textContent}`));
}"""

#: Converts data coordinates in the flat panel `name` to viewport pixels.
DATA_TO_PIXEL_JS = """([name, x, y]) => {
    const area = document.querySelector(`[data-testid=${name}-plot] .cv-plot-area`);
    const [{ xType, xRange, yRange }, box] = [area.dataset, area.getBoundingClientRect()];
    const toFraction = (value, [low, high]) => (value - low) / (high - low);
    return [
        box.left + box.width * toFraction(xType === "log" ? Math.log10(x) : x, xRange.split(",")),
        box.bottom - box.height * toFraction(y, yRange.split(",")),
    ];
}"""
