// @ts-check
// The camera of the surface, and its rotation by a drag or by the arrow keys.

/** @typedef {{x: number, y: number, z: number}} Vector */
/** @typedef {{eye: Vector, center: Vector}} Camera As in Plotly's schema. */

const ELEVATION_RANGE_RADIANS = [0.15, 1.5];
const KEY_STEP_RADIANS = Math.PI / 12;
const DRAG_RADIANS_PER_PX = 0.009;
/** @type {Record<string, number[]>} The steps in azimuth and elevation. */
const ROTATION_BY_KEY = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 0.5], ArrowDown: [0, -0.5] };

/** @param {Camera} camera */
export function getCameraAngles({ eye, center }) {
  const [x, y, z] = [eye.x - center.x, eye.y - center.y, eye.z - center.z];
  return { azimuth: Math.atan2(y, x), elevation: Math.atan2(z, Math.hypot(x, y)), distance: Math.hypot(x, y, z) };
}

/** @param {Camera} camera @param {number} azimuthChange @param {number} elevationChange @returns {Camera} */
function rotateCamera(camera, azimuthChange, elevationChange) {
  const { center } = camera;
  const { distance, ...angles } = getCameraAngles(camera);
  const azimuth = angles.azimuth + azimuthChange;
  const elevation = Math.max(ELEVATION_RANGE_RADIANS[0], Math.min(angles.elevation + elevationChange, ELEVATION_RANGE_RADIANS[1]));
  const radius = distance * Math.cos(elevation);
  return { ...camera, eye: { x: center.x + radius * Math.cos(azimuth), y: center.y + radius * Math.sin(azimuth), z: center.z + distance * Math.sin(elevation) } };
}

/** Let a drag on `stage` and the arrow keys rotate a camera. A double click resets it.
 * @param {HTMLElement} stage
 * @param {() => Camera | undefined} getCamera Returns undefined while `stage` shows no surface.
 * @param {(camera: Camera | null, isDragging: boolean) => void} setCamera null selects the figure's own camera. */
export function listenForRotation(stage, getCamera, setCamera) {
  /** @type {{camera: Camera, x: number, y: number, hasMoved: boolean} | undefined} */
  let drag;
  stage.addEventListener("keydown", (event) => {
    const [camera, steps] = [getCamera(), ROTATION_BY_KEY[event.key]];
    if (!camera || !steps) return;
    event.preventDefault();
    event.stopPropagation();
    setCamera(rotateCamera(camera, KEY_STEP_RADIANS * steps[0], KEY_STEP_RADIANS * steps[1]), false);
  });
  stage.addEventListener("pointerdown", ({ button, clientX, clientY, pointerId }) => {
    const camera = getCamera();
    if (!camera || button !== 0) return;
    drag = { camera, x: clientX, y: clientY, hasMoved: false };
    stage.setPointerCapture(pointerId);
  });
  stage.addEventListener("pointermove", ({ clientX, clientY }) => {
    if (!drag) return;
    drag.hasMoved = true;
    setCamera(rotateCamera(drag.camera, DRAG_RADIANS_PER_PX * (drag.x - clientX), DRAG_RADIANS_PER_PX * (clientY - drag.y)), true);
  });
  stage.addEventListener("lostpointercapture", () => {
    const camera = drag?.hasMoved && getCamera();
    drag = undefined;
    if (camera) setCamera(camera, false);
  });
  stage.addEventListener("dblclick", () => getCamera() && setCamera(null, false));
}
