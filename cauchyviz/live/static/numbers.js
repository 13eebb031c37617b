// @ts-check
// Parsing of typed numbers, for pages without a server. This module does not use the DOM.

const SUPERSCRIPT_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
/** @type {Record<string, number>} */
const NAMED_CONSTANTS = { pi: Math.PI, π: Math.PI, e: Math.E };

/** Parse forms such as 13.2, 13,2, 1e13, 10^13 or 1.5×10¹³. Throw an Error for other text, and for the ambiguous
 * 1,000.
 * @param {string} rawText */
export function parseNumber(rawText) {
  const text = rawText
    .toLowerCase()
    .replace(/[⁻⁰¹²³⁴-⁹]+/, (superscript) =>
      `^${[...superscript].map((character) => (character === "⁻" ? "-" : SUPERSCRIPT_DIGITS.indexOf(character))).join("")}`)
    .replace(/[−–]/g, "-")
    .replace(/\s+(?!\d)|(?<!\d)\s+/g, "")
    .replace(/^10(\^|\*\*)/, "1×10^")
    .replace(/[×x*·]10(?:\^|\*\*)[({]?([-+]?\d+)[)}]?$/, "e$1");
  if (/^[1-9]\d{0,2},\d{3}$/.test(text)) throw new Error(`Is that ${text.replace(",", ".")} or ${text.replace(",", "")}? Type one of those.`);
  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/.test(text)) throw new Error("Type a number, such as 12, 0.5 or 3e8.");
  return Number(text.replace(",", "."));
}

/** Parse a number, π or e, a multiple of π such as 2pi, or a power such as 2^-10.
 * @param {string} text @returns {number} */
function parseFactor(text) {
  const [, multiplier, constant] = text.match(/^(.*?)\s*(pi|π|^e)$/) ?? [];
  if (constant) return (multiplier ? parseNumber(multiplier) : 1) * NAMED_CONSTANTS[constant];
  const [, base, exponent] = text.match(/^([\d.,]+|pi|π|e)\^\(?([^()]+)\)?$/) ?? [];
  return base && base !== "10" ? parseFactor(base) ** parseNumber(exponent) : parseNumber(text);
}

/** Parse a product or quotient of factors, such as 1/2 or 0.99*2pi. Throw an Error for other text.
 * @param {string} rawText */
export function parseRadius(rawText) {
  const [firstFactor, ...tokens] = rawText.trim().toLowerCase().replaceAll("**", "^").split(/\s*([*/])\s*/);
  let product = parseFactor(firstFactor);
  for (let j = 0; j < tokens.length; j += 2) {
    const [operator, factor] = [tokens[j], tokens[j + 1]];
    if (operator === "/" && /\d\s*(pi|π)$/.test(factor)) throw new Error("Does that divide by π? Write / or * before it.");
    product = operator === "/" ? product / parseFactor(factor) : product * parseFactor(factor);
  }
  return product;
}
