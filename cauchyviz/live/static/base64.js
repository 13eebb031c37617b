// @ts-check
// Decoding of the binary data that Python sends as base64.

/** @param {string} base64 */
export function decodeBase64(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let j = 0; j < text.length; j++) bytes[j] = text.charCodeAt(j);
  return bytes;
}

/** Return the text that `base64` holds as gzip. @param {string} base64 */
export function decompressText(base64) {
  return new Response(new Blob([decodeBase64(base64)]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}
