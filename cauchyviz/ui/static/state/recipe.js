// @ts-check
// The recipe on the Optimal radii page, with the rule as NumPy code. `reports/recipe.py` generates its text.

import { appRoot, element, setText } from "../../../live/static/panel/plot.js";

/** @import { PartFactory } from "./controls.js" */

/** Copy the text of `code`. The clipboard API needs a secure context, so also select the text for copying by
 * keyboard.
 * @param {HTMLElement} code @param {HTMLElement} button */
async function copyCode(code, button) {
  getSelection()?.selectAllChildren(code);
  const isCopied = await navigator.clipboard?.writeText(`${code.textContent}\n`).then(() => true, () => false);
  setText(button, isCopied ? "Copied" : "Selected");
}

/** @type {PartFactory} */
export function createRecipe(parent) {
  const node = element("section", "cv cv-recipe", parent, "", { "data-testid": "recipe", "aria-label": "Which circle to use" });
  const headline = element("h3", "", node);
  const explanation = element("p", "", node);
  const [reason, link] = [element("span", "", explanation), element("a", "cv-link", explanation, "Open this circle in the Explorer")];
  const codeHeader = element("div", "cv-rule", node);
  const [rule, copyButton] = [element("p", "", codeHeader), element("button", "", codeHeader, "", { type: "button" })];
  const codeBlock = element("pre", "", node, "", { tabindex: 0, role: "group", "aria-label": "The rule in NumPy" });
  const code = element("code", "", codeBlock);
  copyButton.onclick = () => copyCode(code, copyButton);
  return (data) => {
    for (const name of ["radius", "nodes", "digits", "orders"]) node.dataset[name] = data[name];
    setText(headline, data.headline);
    setText(reason, `${data.reason} `);
    link.href = new URL(`./?${new URLSearchParams(data.explorer)}`, appRoot());
    setText(rule, data.rule);
    setText(code, data.code);
    setText(copyButton, "Copy");
    codeBlock.hidden = copyButton.hidden = !data.code;
  };
}
