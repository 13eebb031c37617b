// @ts-check
// The types of all messages from Python to a live view. `live/messages.py` declares and documents the same types.

/**
 * @typedef {object} SubtractionData
 * @property {string} above
 * @property {string} below
 * @property {string} result
 * @property {[string, string][][]} lines
 * @property {[string, string]} names
 * @property {string} factor
 * @property {boolean} isNegative
 * @property {string} unit
 * @property {number} cancelled
 * @property {number} end
 * @property {string} endsWith
 * @property {string} caption
 * @property {string} along
 */

/**
 * @typedef {object} DigitBar
 * @property {number} right
 * @property {number} aliasing
 * @property {number} roundoff
 * @property {[string, string]} losses
 * @property {number | null} predicted
 * @property {string} spoken
 */

/**
 * @typedef {object} ReadoutValues
 * @property {string} quantity
 * @property {string} arithmetic
 * @property {[string, string][]} computed
 * @property {[string, string][]} accurate
 * @property {DigitBar | null} bar
 * @property {string} aliasing
 * @property {string} roundoff
 * @property {string} errorKind
 * @property {string} kappa
 * @property {string} lost
 * @property {string} right
 * @property {string} nodes
 * @property {string} sentence
 * @property {string[]} [rivals]
 * @property {boolean} [isDifference]
 * @property {SubtractionData | null} [subtraction]
 * @property {boolean} [meetsGoal]
 * @property {string} [goalNote]
 */

/**
 * @typedef {object} Heading
 * @property {string} title
 * @property {string} [task]
 * @property {string} [latex]
 * @property {string} [wall]
 */

/**
 * `r` is null only if `isRefused` is set. Such frames are never searched by radius, so `r` is typed as a number.
 * @typedef {object} FrameMessage
 * @property {number} r
 * @property {number} n
 * @property {string} text
 * @property {ReadoutValues} readout
 * @property {Record<string, object>} curves
 * @property {Record<string, string>} captions
 * @property {Record<string, [string, string]>} words
 * @property {number} [at]
 * @property {number} [m]
 * @property {boolean} [isAuto]
 * @property {string} [parameters]
 * @property {Record<string, ReadoutValues>} [readouts]
 * @property {Heading} [subject]
 * @property {number} [stage]
 * @property {boolean} [isRefused]
 */

/**
 * @typedef {object} SliderStep
 * @property {number} value
 * @property {number} at
 * @property {string} [text]
 * @property {FrameMessage} [frame]
 */

/**
 * @typedef {object} FrameSequence
 * @property {SliderStep[]} stops
 * @property {boolean} isWhole
 * @property {Record<string, object>} [views]
 * @property {Record<string, object>} [shared]
 * @property {string} [error]
 */

/**
 * @typedef {object} SequenceRequest
 * @property {string} slider
 * @property {number | null} held
 * @property {number} refinement
 */

/**
 * @typedef {object} SliderDescription
 * @property {string} id
 * @property {string} along
 * @property {SliderStep[]} stops
 * @property {boolean} canRide
 * @property {number} refinements
 * @property {string} [symbol]
 * @property {string} [label]
 * @property {string} [kind]
 * @property {string} [host]
 * @property {SliderStep} [home]
 */

/**
 * @typedef {object} Mark
 * @property {string} label
 * @property {string} sign
 * @property {string} colour
 * @property {string} meaning
 * @property {string} text
 * @property {number | null} r
 * @property {number | null} at
 */

/**
 * @typedef {object} PanelDescription
 * @property {string} title
 * @property {Record<string, object>} views
 * @property {string[]} captionTells
 * @property {string[]} wordsTell
 */

/**
 * @typedef {object} Scene
 * @property {string} id
 * @property {number} stage
 * @property {boolean} isComplete
 * @property {string} title
 * @property {string} formula
 * @property {string} latex
 * @property {string} centerLatex
 * @property {number} n
 * @property {[number, number]} span
 * @property {SliderDescription[]} sliders
 * @property {[number, string][]} ticks
 * @property {number | null} wallAt
 * @property {Mark[]} marks
 * @property {string[][]} rows
 * @property {Record<string, PanelDescription>} panels
 * @property {string[]} readout
 * @property {string[]} secret
 * @property {string[]} untold
 * @property {boolean} hasStep
 * @property {string[]} rivals
 */

export {};
