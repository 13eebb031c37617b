// @ts-check
// A depth-buffer rasterizer for the surface. A few thousand triangles take less time here than WebGL needs to start.

/**
 * @typedef {object} ProjectedMesh A polar grid in row-major order, with one row per ring. The last row is the rim.
 * @property {number} columnCount
 * @property {Float32Array} xs In pixels of the raster, like `ys` and `depths`.
 * @property {Float32Array} ys
 * @property {Float32Array} depths A larger value is nearer to the camera.
 * @property {Float32Array} levels The heights, from 0 to 1 over the colour scale. NaN leaves a hole.
 * @property {Float32Array} brightnesses
 * @typedef {object} Shading
 * @property {Uint8ClampedArray} palette RGBA for `PALETTE_SIZE` equally spaced levels.
 * @property {number} contourStart A level that has a contour line.
 * @property {number} contourStep
 * @property {number} contourWidth In pixels of the raster.
 */

export const PALETTE_SIZE = 2048;
const CONTOUR_OPACITY = 0.2;
const MIN_CONTOUR_SPACING = 2.5; // in line widths; denser contour lines fade out, since they would alias
const WALL_COLOR = [176, 184, 196];

export class SurfaceRaster {
  /** @param {number} width @param {number} height @param {Shading} shading */
  constructor(width, height, shading) {
    this.image = new ImageData(width, height);
    this.depthBuffer = new Float32Array(width * height).fill(-Infinity);
    this.shading = shading;
  }

  /** Draw the cells of `mesh`. The cells from the row `wallRow` on get the plain colour of the side wall.
   * @param {ProjectedMesh} mesh @param {number} wallRow */
  drawMesh(mesh, wallRow) {
    const { columnCount, xs } = mesh;
    for (let index = 0; index + columnCount + 1 < xs.length; index++) {
      if ((index + 1) % columnCount === 0) continue;
      const isWall = index >= wallRow * columnCount;
      this.#drawTriangle(mesh, index, index + 1, index + columnCount + 1, isWall);
      this.#drawTriangle(mesh, index, index + columnCount + 1, index + columnCount, isWall);
    }
  }

  /** Fill the triangle with the vertex indices `a`, `b` and `c`, by scanlines.
   * @param {ProjectedMesh} mesh @param {number} a @param {number} b @param {number} c @param {boolean} isWall */
  #drawTriangle({ xs, ys, depths, levels, brightnesses }, a, b, c, isWall) {
    const top = ys[a] <= ys[b] && ys[a] <= ys[c] ? a : ys[b] <= ys[c] ? b : c;
    const bottom = ys[a] > ys[b] && ys[a] > ys[c] ? a : ys[b] > ys[c] ? b : c;
    const middle = a + b + c - top - bottom;
    const x0 = xs[top], y0 = ys[top];
    const dx1 = xs[middle] - x0, dy1 = ys[middle] - y0, dx2 = xs[bottom] - x0, dy2 = ys[bottom] - y0;
    const determinant = dx1 * dy2 - dx2 * dy1;
    if (!determinant) return; // zero area, or a vertex is NaN
    const slopeX = (/** @type {Float32Array} */ values) => ((values[middle] - values[top]) * dy2 - (values[bottom] - values[top]) * dy1) / determinant;
    const slopeY = (/** @type {Float32Array} */ values) => ((values[bottom] - values[top]) * dx1 - (values[middle] - values[top]) * dx2) / determinant;
    const depthX = slopeX(depths), depthY = slopeY(depths);
    const levelX = slopeX(levels), levelY = slopeY(levels);
    const brightnessX = slopeX(brightnesses), brightnessY = slopeY(brightnesses);
    const { depthBuffer, image: { data, width, height }, shading: { palette, contourStart, contourStep, contourWidth } } = this;
    const contourSpacing = contourStep / (Math.sqrt(levelX * levelX + levelY * levelY) * contourWidth); // in line widths
    const contourOpacity = isWall || contourSpacing === Infinity ? 0 : CONTOUR_OPACITY * Math.max(0, Math.min(1, contourSpacing / MIN_CONTOUR_SPACING - 1));
    const colors = isWall ? Uint8ClampedArray.from(WALL_COLOR) : palette;
    const maxColorIndex = isWall ? 0 : PALETTE_SIZE - 1;

    const endRow = Math.min(height, Math.ceil(ys[bottom] - 0.5));
    for (let row = Math.max(0, Math.ceil(y0 - 0.5)); row < endRow; row++) {
      const dy = row + 0.5 - y0;
      const longEdgeX = (dx2 * dy) / dy2;
      const shortEdgeX = dy < dy1 ? (dx1 * dy) / dy1 : dx1 + ((dx2 - dx1) * (dy - dy1)) / (dy2 - dy1);
      const startColumn = Math.max(0, Math.ceil(x0 + Math.min(longEdgeX, shortEdgeX) - 0.5));
      const endIndex = row * width + Math.min(width, Math.ceil(x0 + Math.max(longEdgeX, shortEdgeX) - 0.5));
      const dx = startColumn + 0.5 - x0;
      let depth = depths[top] + depthX * dx + depthY * dy;
      let level = levels[top] + levelX * dx + levelY * dy;
      let brightness = brightnesses[top] + brightnessX * dx + brightnessY * dy;
      for (let index = row * width + startColumn; index < endIndex; index++, depth += depthX, level += levelX, brightness += brightnessX) {
        if (depth <= depthBuffer[index]) continue;
        depthBuffer[index] = depth;
        const phase = (level - contourStart) / contourStep;
        const contourDistance = Math.abs(phase - Math.round(phase)) * contourSpacing;
        const factor = contourDistance < 1 ? brightness * (1 - contourOpacity * (1 - contourDistance)) : brightness;
        const colorOffset = 4 * Math.max(0, Math.min(maxColorIndex, (level * PALETTE_SIZE) | 0));
        data[4 * index] = colors[colorOffset] * factor;
        data[4 * index + 1] = colors[colorOffset + 1] * factor;
        data[4 * index + 2] = colors[colorOffset + 2] * factor;
        data[4 * index + 3] = 255;
      }
    }
  }

  /** Return whether the mesh is nearer than `depth` at (`x`, `y`), and `radius` pixels away in all four directions.
   * @param {number} x @param {number} y @param {number} depth @param {number} radius */
  isOccluded(x, y, depth, radius) {
    const { depthBuffer, image: { width } } = this;
    const [index, step] = [Math.floor(y) * width + Math.floor(x), Math.round(radius)];
    return [0, -step, step, -step * width, step * width].every((offset) => depthBuffer[index + offset] > depth);
  }
}
