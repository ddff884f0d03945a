// Charts on dygraphs. It is given no user's text, as it would take that for markup.
"use strict";

/**
 * @typedef {object} Values In the order of x. A null y breaks a line.
 * @property {number[]} x
 * @property {(number | null)[]} y
 * @property {boolean} [loose] Does not stretch the axis; an arrow marks a point beyond it.
 */
/** @typedef {Style & Values} Series */
/** @typedef {Style & {spans: number[][]}} Band Stretches of x, shaded. */
/**
 * @typedef {object} ChartSpec
 * @property {string} title
 * @property {string} [remark]
 * @property {string} x The axis's label, with its unit.
 * @property {string} y
 * @property {Series[]} series
 * @property {Band[]} [bands]
 * @property {Zoom} [zoom]
 * @property {number} [height]
 * @property {number[]} [holds] Values that the y axis must show.
 * @property {boolean} [robust] A few wild values do not stretch the y axis.
 * @property {boolean} [log] Both axes.
 */

/** The stretch of x that several figures show together. */
class Zoom {
  /** @param {number[]} whole */
  constructor([low, high]) {
    this.whole = low < high ? [low, high] : [(low || 0) - 1, (low || 0) + 1];
    this.window = this.whole;
    /** @type {(() => void)[]} */
    this.followers = [];
  }

  /** @param {number[]} window */
  set([low, high]) {
    this.window = low < high ? [low, high] : this.whole;
    this.followers.forEach((follow) => follow());
  }

  /** For those with no mouse, and to go back. */
  controls() {
    const change = () => this.set(inputs.map((input) => input.valueAsNumber));
    const inputs = ["From", "To"].map((end) =>
      el("input", { type: "number", step: "any", "aria-label": `${end}, in seconds`, change }),
    );
    const show = () =>
      inputs.forEach((input, at) => {
        input.value = this.window[at].toFixed(2);
      });
    this.followers.push(show);
    show();
    return el(
      "div",
      { class: "zoom" },
      inputs[0],
      "to",
      inputs[1],
      "s",
      el("button", { click: () => this.set(this.whole) }, "Show all"),
      el(
        "span",
        { class: "note" },
        "Drag across a plot to zoom them all; double-click to go back.",
      ),
    );
  }
}

/** A plan whose paths show the stretch of time that is zoomed to. @param {string} title @param {Layer[]} layers @param {Zoom} [zoom] */
function planFigure(title, layers, zoom) {
  let close = false;
  /** @param {number} width */
  const drawn = (width) => {
    if (!zoom || (zoom.window === zoom.whole && !close)) {
      return planSvg(layers, width);
    }
    const [from, to] = zoom.window;
    const cut = layers.map((layer) => {
      /** @param {number | null} value @param {number} at */
      const within = (value, at) =>
        !layer.t || (layer.t[at] >= from && layer.t[at] <= to) ? value : null;
      return { ...layer, x: layer.x.map(within), y: layer.y.map(within) };
    });
    const paths = cut.filter((layer) => layer.t && layer.x.some((x) => x !== null));
    return planSvg(cut, width, { fitted: paths.length > 0 ? paths : cut });
  };
  const click = () => {
    close = !close;
    button.textContent = close ? "All anchors" : "Track only";
    redraw();
  };
  const button = el("button", { click, hidden: !layers.some(({ t }) => t?.length) }, "Track only");
  const { element, redraw } = svgFigure({ title, button, drawn, rows: () => planRows(layers) });
  zoom?.followers.push(redraw);
  return element;
}

/** @param {ChartSpec} spec @param {number[]} window */
function valueRange({ series, holds = [], robust, log }, [from, to]) {
  /** @param {Series[]} some */
  const valuesOf = (some) =>
    Float64Array.from(
      some.flatMap(({ x, y }) =>
        y.filter((value, at) => value !== null && x[at] >= from && x[at] <= to),
      ),
      Number,
    ).sort();
  const firm = valuesOf(series.filter(({ loose }) => !loose));
  const all = valuesOf(series);
  const values = firm.length > 0 ? firm : all;
  let [low, high] = [values[0], values[values.length - 1]];
  if (robust) {
    const [lower, upper] = [0.02, 0.98].map(
      (share) => values[Math.round(share * (values.length - 1))],
    );
    [low, high] = [Math.max(low, 2 * lower - upper), Math.min(high, 2 * upper - lower)];
  }
  // Loose values are shown too, as far as that costs little room.
  const reach = high - low;
  const near = [...all.filter((value) => value >= low - reach && value <= high + reach)];
  [low, high] = extentOf([...near, ...holds]);
  if (!(low <= high)) {
    return log ? [1, 10] : [0, 1];
  }
  const rim = 0.06 * (high - low) || 0.05 * Math.abs(high) || 0.5;
  return log
    ? [low / 1.3, high * 1.3]
    : [low === 0 && holds.includes(0) ? 0 : low - rim, high + rim];
}

/**
 * What lies under the series, in pixels: the bands, and arrows for points beyond the y axis.
 * @param {ChartSpec} spec @param {number[]} range
 * @param {(x: number, y: number) => number[]} place
 * @returns {{colour: string, d: string}[]}
 */
function underlay({ bands = [], series }, [low, high], place) {
  const shaded = bands.map(({ colour, spans }) => ({
    colour,
    d: spans
      .map(([from, to]) => {
        const [[left, top], [right, bottom]] = [place(from, high), place(to, low)];
        return `M${left} ${top}H${Math.max(right, left + 1.5)}V${bottom}H${left}z`;
      })
      .join(""),
  }));
  const arrows = series
    .filter(({ shape }) => shape)
    .map(({ colour, x, y }) => ({
      colour,
      d: y
        .map((value, at) =>
          value === null || (value >= low && value <= high)
            ? ""
            : `M${place(x[at], value > high ? high : low).join(" ")}l3 ${value > high ? 7 : -7}h-6z`,
        )
        .join(""),
    }));
  return [...shaded, ...arrows];
}

/** @param {ChartSpec} spec @returns {Style[]} */
function legendOf({ series, bands = [] }) {
  return [...series, ...bands.filter(({ spans }) => spans.length > 0)].filter(({ label }) => label);
}

/** @param {ChartSpec} spec @param {number[]} window @param {number} width */
function chartSvg(spec, window, width) {
  const range = valueRange(spec, window);
  const { root, area, place } = svgFrame({
    width,
    height: spec.height ?? 200,
    legend: legendOf(spec),
    x: { label: spec.x, range: window, log: spec.log },
    y: { label: spec.y, range, log: spec.log },
  });
  area.append(
    ...underlay(spec, range, place).map(({ colour, d }) => svg("path", { d, fill: colour })),
  );
  for (const series of spec.series) {
    const { x, y } = series;
    area.append(
      svgMarks(
        series,
        y.map((value, at) =>
          value === null || x[at + 1] < window[0] || x[at - 1] > window[1]
            ? null
            : place(x[at], value),
        ),
      ),
    );
  }
  return root;
}

/** Rows as dygraphs takes them: null where a series has no point, NaN where it breaks. @param {Series[]} series */
function chartRows(series) {
  return series
    .flatMap(({ x, y }, column) =>
      y.map((value, at) => {
        const row = new Array(series.length + 1).fill(null);
        [row[0], row[column + 1]] = [x[at], value ?? NaN];
        return row;
      }),
    )
    .sort((a, b) => a[0] - b[0]);
}

/** @param {Series} series @returns {Json} */
function seriesOptions({ colour, shape, dash, width }) {
  /** @type {(g: Json, name: string, pen: CanvasRenderingContext2D, x: number, y: number) => void} */
  const cross = (_graph, _name, pen, x, y) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1.2 });
    pen.stroke(new Path2D(`M${x - 3} ${y - 3}l6 6m0-6l-6 6`));
  };
  return {
    color: colour,
    strokeWidth: shape ? 0 : (width ?? 1.3),
    strokePattern: dash ?? null,
    drawPoints: Boolean(shape),
    pointSize: (width ?? 2.2) / 2,
    ...(shape === "crosses" && { drawPointCallback: cross }),
  };
}

/** Each series's value nearest to `x`. @param {ChartSpec} spec @param {number} x @param {number} reach */
function readout(spec, x, reach) {
  const values = spec.series
    .filter(({ label }) => label)
    .flatMap((series) => {
      const at = series.x.reduce(
        (best, each, index) => (Math.abs(each - x) < Math.abs(series.x[best] - x) ? index : best),
        0,
      );
      const value = series.y[at];
      return value !== null && Math.abs(series.x[at] - x) <= reach
        ? [`${series.label}: ${Number(value.toPrecision(4))}`]
        : [];
    });
  return visible([`${spec.x}: ${Number(x.toPrecision(7))}`, ...values].join(" · "));
}

/** @param {ChartSpec} spec @param {Zoom} zoom @param {HTMLElement} holder @param {HTMLElement} line */
function drawChart(spec, zoom, holder, line) {
  const view = () => ({ dateWindow: zoom.window, valueRange: valueRange(spec, zoom.window) });
  /** @param {number} pixelsApart */
  const axis = (pixelsApart) => ({
    logscale: Boolean(spec.log),
    axisLabelWidth: 60,
    ticker: (/** @type {number} */ low, /** @type {number} */ high, /** @type {number} */ pixels) =>
      ticksOf({ label: "", range: [low, high], log: spec.log }, pixels / pixelsApart).map(
        ([v, label]) => ({ v, label }),
      ),
  });
  /** @type {Json} */
  const options = {
    ...view(),
    labels: ["x", ...spec.series.map((_, at) => `s${at}`)],
    legend: "never",
    series: Object.fromEntries(spec.series.map((series, at) => [`s${at}`, seriesOptions(series)])),
    xlabel: spec.x,
    ylabel: spec.y,
    xLabelHeight: 16,
    yLabelWidth: 16,
    rightGap: 12,
    axes: { x: axis(80), y: axis(32) },
    gridLineColor: GRID,
    gridLineWidth: 1,
    axisLineColor: GREY,
    connectSeparatedPoints: true,
    highlightCircleSize: 3,
    // Without the library's touch gestures, a finger still scrolls the page.
    interactionModel: {
      mousedown: /** @type {Json} */ (Dygraph).defaultInteractionModel.mousedown,
      willDestroyContextMyself: true,
      dblclick: () => zoom.set(zoom.whole),
    },
    zoomCallback: (/** @type {number} */ from, /** @type {number} */ to) => {
      if (from !== zoom.window[0] || to !== zoom.window[1]) {
        zoom.set([from, to]);
      }
    },
    underlayCallback: (
      /** @type {CanvasRenderingContext2D} */ pen,
      /** @type {Json} */ _area,
      /** @type {Dygraph} */ graph,
    ) => {
      for (const { colour, d } of underlay(spec, graph.yAxisRange(), (x, y) =>
        graph.toDomCoords(x, y),
      )) {
        pen.fillStyle = colour;
        pen.fill(new Path2D(d));
      }
    },
    highlightCallback: (/** @type {Event} */ _event, /** @type {number} */ x) => {
      line.textContent = readout(spec, x, (zoom.window[1] - zoom.window[0]) / 100);
    },
    unhighlightCallback: () => line.replaceChildren(),
  };
  const graph = new Dygraph(holder, chartRows(spec.series), options);
  zoom.followers.push(() => graph.updateOptions(/** @type {Json} */ (view())));
  return graph;
}

/** Nothing, if no series has a point. @param {ChartSpec} given */
function chart(given) {
  const spec = { ...given, series: given.series.filter(({ x }) => x?.length > 0) };
  if (spec.series.length === 0) {
    return null;
  }
  const zoom = spec.zoom ?? new Zoom(extentOf(spec.series.flatMap(({ x }) => x)));
  const holder = el("div", { class: "chart", role: "img", "aria-label": visible(spec.title) });
  holder.style.height = `${(spec.height ?? 200) + 36}px`;
  const line = el("div", { class: "readout" });
  /** @type {Dygraph | undefined} */
  let graph;
  onWidth(holder, () => {
    graph?.resize();
    graph ??= Object.assign(holder, { graph: drawChart(spec, zoom, holder, line) }).graph;
  });
  const rows = () => [
    ["series", spec.x, spec.y],
    ...spec.series.flatMap(({ label, x, y }) =>
      y.flatMap((value, at) => (value === null ? [] : [[label, x[at], value]])),
    ),
  ];
  const legend = el(
    "div",
    { class: "legend" },
    legendOf(spec).map((style) => el("span", {}, swatch(style), style.label)),
  );
  return figure(
    {
      title: spec.title,
      remark: spec.remark,
      rows,
      drawn: (width) => chartSvg(spec, zoom.window, width),
    },
    [legend, holder, line],
  );
}
