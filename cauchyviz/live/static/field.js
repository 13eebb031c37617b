// @ts-check
// A text field that never overwrites text being typed. Its value is committed on Enter or on blur.

/** Document events that commit or cancel any input in progress, such as typed text or a series of arrow key presses. */
export const COMMIT_INPUT_EVENT = "cauchyviz-finish";
export const CANCEL_INPUT_EVENT = "cauchyviz-abandon";

export class TextField {
  #modelValue = ""; // the value to show while the user is not editing
  #isEdited = false;
  #isInUse = false; // true after focus, a click or a key press; false after Enter or Escape

  /** `onDraft` is called with the text after each edit, and with null when the edit is committed or cancelled.
   * @param {HTMLInputElement} input @param {(text: string) => void} onCommit @param {AbortSignal} [signal]
   * @param {(text: string | null) => void} [onDraft] */
  constructor(input, onCommit, signal, onDraft = () => {}) {
    this.input = input;
    this.onCommit = onCommit;
    this.onDraft = onDraft;
    input.onfocus = input.onpointerdown = () => {
      this.#isInUse = true;
    };
    input.oninput = () => {
      this.#isInUse = this.#isEdited = true;
      input.classList.remove("cv-outdated");
      onDraft(input.value);
    };
    input.onkeydown = (event) => this.#handleKey(event);
    input.onchange = () => this.#commitEdit(input.value !== this.#modelValue);
    input.onblur = () => {
      this.#commitEdit(false);
      this.#cancelEdit();
    };
    // Commit on pointerdown, because a slider moves before the field receives its blur event.
    document.addEventListener("pointerdown", ({ target }) => target === input || this.#commitEdit(false), { capture: true, signal });
    document.addEventListener(COMMIT_INPUT_EVENT, () => this.#commitEdit(false), { signal });
    document.addEventListener(CANCEL_INPUT_EVENT, () => this.#cancelEdit(), { signal });
  }

  /** Show `text` now or, if the field is in use, when the user leaves it. Until then the old text is greyed out.
   * @param {string} text */
  setValue(text) {
    const { input } = this;
    this.#modelValue = text;
    if (input.value === text) return input.classList.remove("cv-outdated");
    const isBusy = document.activeElement === input && (this.#isInUse || input.selectionStart !== input.selectionEnd);
    if (!isBusy) input.value = text;
    input.classList.toggle("cv-outdated", isBusy && !this.#isEdited);
  }

  /** @param {KeyboardEvent} event */
  #handleKey({ key, isComposing }) {
    if (key === "Escape") return this.#cancelEdit();
    this.#isInUse = key !== "Enter" || isComposing;
    if (!this.#isInUse) this.#commitEdit(this.input.value !== this.#modelValue);
  }

  /** @param {boolean} isForced Commit even if nothing was typed. */
  #commitEdit(isForced) {
    if (!this.#isEdited && !isForced) return;
    this.#isEdited = false;
    this.setValue(this.input.value);
    this.onCommit(this.input.value);
    this.onDraft(null);
  }

  #cancelEdit() {
    if (this.#isEdited) this.onDraft(null);
    this.#isInUse = this.#isEdited = false;
    if (this.input.value !== this.#modelValue) this.input.value = this.#modelValue;
    if (this.input.selectionStart !== this.input.selectionEnd) this.input.selectionStart = this.input.selectionEnd;
    this.input.classList.remove("cv-outdated");
  }
}
