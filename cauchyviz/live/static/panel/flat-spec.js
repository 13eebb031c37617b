// @ts-check
// The type of a flat figure. `figures/flat_spec.py` declares and documents the same types.

/**
 * @typedef {object} Stroke
 * @property {number} width
 * @property {string} [color]
 * @property {"solid" | "dot" | "dash" | "longdash" | "dashdot"} [dash]
 */

/**
 * @typedef {object} Marker
 * @property {string} color
 * @property {number} size
 * @property {"circle" | "square" | "diamond" | "star" | "x" | "triangle-up"} symbol
 * @property {Stroke} [line]
 */

/**
 * @typedef {object} FillPattern
 * @property {"/"} shape
 * @property {string} fgcolor
 * @property {string} bgcolor
 * @property {number} size
 */

/**
 * @typedef {object} ScatterTrace
 * @property {"scatter"} type
 * @property {"lines" | "markers" | "text"} mode
 * @property {(number | null)[]} x
 * @property {(number | null)[]} y
 * @property {string} name
 * @property {boolean} showlegend
 * @property {"skip" | "text"} hoverinfo
 * @property {string[]} [hovertext]
 * @property {Stroke} [line]
 * @property {Marker} [marker]
 * @property {string[]} [text]
 * @property {"top center"} [textposition]
 * @property {"tozeroy"} [fill]
 * @property {string} [fillcolor]
 * @property {FillPattern} [fillpattern]
 * @property {boolean} [cliponaxis]
 * @property {"x2"} [xaxis]
 * @property {"y2"} [yaxis]
 * @property {(number | null)[]} [customdata]
 * @property {Record<string, any>} [meta]
 */

/**
 * @typedef {object} AxisTitle
 * @property {string} text
 * @property {number} [standoff]
 */

/**
 * @typedef {object} AxisSpec
 * @property {"log"} [type]
 * @property {[number, number]} [range]
 * @property {[number, number]} [domain]
 * @property {AxisTitle} [title]
 * @property {number[]} [tickvals]
 * @property {string[]} [ticktext]
 * @property {boolean} [visible]
 * @property {boolean} [showticklabels]
 * @property {boolean} [showgrid]
 * @property {string} [gridcolor]
 * @property {boolean} [zeroline]
 * @property {string} [zerolinecolor]
 * @property {number} [zerolinewidth]
 * @property {"x"} [scaleanchor]
 * @property {"domain"} [constrain]
 * @property {"x2" | "y2"} [anchor]
 * @property {true} [fixedrange]
 * @property {true} [automargin]
 * @property {"power"} [exponentformat]
 */

/**
 * @typedef {object} Font
 * @property {string} [color]
 * @property {string} [family]
 * @property {number} [size]
 */

/**
 * @typedef {object} Annotation
 * @property {string} text
 * @property {number} x
 * @property {number} y
 * @property {"left" | "center" | "right"} xanchor
 * @property {"top" | "middle" | "bottom"} [yanchor]
 * @property {"paper" | "x"} [xref]
 * @property {"paper" | "y2"} [yref]
 * @property {Font} [font]
 * @property {string} [name]
 * @property {string} [hovertext]
 * @property {boolean} [showarrow]
 * @property {number} [ax]
 * @property {number} [ay]
 * @property {number} [standoff]
 * @property {string} [arrowcolor]
 * @property {number} [arrowwidth]
 * @property {0} [arrowhead]
 */

/**
 * @typedef {object} Shape
 * @property {"line" | "rect"} type
 * @property {number} x0
 * @property {number} x1
 * @property {number} y0
 * @property {number} y1
 * @property {Stroke} line
 * @property {"paper"} [xref]
 * @property {"paper"} [yref]
 * @property {string} [fillcolor]
 * @property {"below"} [layer]
 */

/**
 * @typedef {object} BackgroundImage
 * @property {string} source
 * @property {number} x
 * @property {number} y
 * @property {number} sizex
 * @property {number} sizey
 * @property {"x"} xref
 * @property {"y"} yref
 * @property {"stretch"} sizing
 * @property {"below"} layer
 */

/**
 * @typedef {object} FlatLayout
 * @property {AxisSpec} xaxis
 * @property {AxisSpec} yaxis
 * @property {AxisSpec} [xaxis2]
 * @property {AxisSpec} [yaxis2]
 * @property {Annotation[]} [annotations]
 * @property {Shape[]} [shapes]
 * @property {BackgroundImage[]} [images]
 * @property {Record<string, number>} margin
 * @property {Font} font
 * @property {Record<string, any>} meta
 * @property {boolean} showlegend
 * @property {Record<string, any>} legend
 * @property {"closest"} hovermode
 * @property {Record<string, any>} template
 * @property {string} paper_bgcolor
 * @property {string} plot_bgcolor
 */

/**
 * @typedef {object} FlatFigure
 * @property {ScatterTrace[]} data
 * @property {FlatLayout} layout
 */

export {};
