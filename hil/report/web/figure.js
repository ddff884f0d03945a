// What all figures share: colours, axes and legends in SVG, a caption, and saving.
"use strict";

/**
 * @typedef {object} Style
 * @property {string} label
 * @property {string} colour
 * @property {"line" | "dots" | "crosses" | "triangles" | "band"} [shape] A line by default.
 * @property {number[]} [dash]
 * @property {number} [width]
 */
/** @typedef {{label: string, range: number[], log?: boolean, ticks?: [number, string][]}} Axis */

/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const INK = "#1c2430";
const GREY = "#8a93a1";
const GRID = "#e6e9ee";
const PAPER_WIDTH_PX = 680;
const LETTER_PX = 7;

/** When the colours run out, dashes tell the lines apart. @param {number} index */
function styleOf(index) {
  const round = Math.floor(index / COLOURS.length);
  return { colour: COLOURS[index % COLOURS.length], dash: round ? [2 + 4 * round, 3] : undefined };
}

/** @param {number} value */
function tickText(value) {
  const tiny = value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e9);
  return tiny ? Number(value.toPrecision(6)).toExponential() : `${Number(value.toPrecision(12))}`;
}

/** About `count` round values. @param {Axis} axis @param {number} count @returns {[number, string][]} */
function ticksOf({ range: [low, high], log, ticks }, count) {
  if (ticks) {
    return ticks;
  }
  const values = [];
  if (log) {
    for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); ++power) {
      values.push(...(high / low < 200 ? [1, 2, 5] : [1]).map((digit) => digit * 10 ** power));
    }
  } else {
    const rough = (high - low) / Math.max(count, 2);
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * ([1, 2, 5].find((digit) => 1.4 * digit * decade >= rough) ?? 10);
    for (let at = 0; at <= (high - low) / step + 1; ++at) {
      values.push((Math.ceil(low / step) + at) * step);
    }
  }
  return values.filter((value) => value >= low && value <= high).map((v) => [v, tickText(v)]);
}

/** The least and the most; [Infinity, -Infinity] of none. @param {(number | null)[]} values */
function extentOf(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value !== null) {
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  }
  return [low, high];
}

/** @param {string} content @param {number} x @param {number} y @param {Attributes} more */
function svgText(content, x, y, more = {}) {
  return svg("text", { x: x.toFixed(1), y: y.toFixed(1), fill: INK, ...more }, content);
}

/** Points in pixels, drawn in a style; null breaks a line. @param {Style} style @param {(number[] | null)[]} points */
function svgMarks({ colour, shape = "line", dash, width }, points) {
  const marks = {
    dots: "h0",
    crosses: "m-3-3l6 6m0-6l-6 6",
    triangles: "m0-7l6 11h-12z",
    band: "m-8-5h16v10h-16z",
  };
  const d = points
    .map((point, at) => {
      const place = point
        ?.map((value) => Math.min(Math.max(value, -1e5), 1e5).toFixed(1))
        .join(" ");
      if (!place) {
        return "";
      }
      return shape === "line"
        ? `${points[at - 1] ? "L" : "M"}${place}`
        : `M${place}${marks[shape]}`;
    })
    .join("");
  const filled = shape === "triangles" || shape === "band";
  return svg("path", {
    d,
    fill: filled ? colour : "none",
    stroke: filled ? "none" : colour,
    "stroke-width": width ?? (shape === "dots" ? 2.5 : 1.4),
    "stroke-dasharray": dash?.join(" "),
    "stroke-linecap": dash ? "butt" : "round",
    "stroke-linejoin": "round",
  });
}

/** A sample of a style, 20 pixels wide. @param {Style} style @param {number} x @param {number} y */
function svgSample(style, x, y) {
  return (style.shape ?? "line") === "line"
    ? svgMarks({ ...style, width: Math.max(style.width ?? 0, 2) }, [
        [x + 1, y],
        [x + 19, y],
      ])
    : svgMarks({ ...style, width: style.shape === "dots" ? 7 : style.width }, [[x + 10, y]]);
}

/** @param {Style} style */
function swatch(style) {
  return svg("svg", { class: "swatch", width: 20, height: 14 }, svgSample(style, 0, 7));
}

/** @param {string} text @param {number} letters */
function shortened(text, letters) {
  const all = [...visible(text)];
  return all.length > letters ? `${all.slice(0, letters - 1).join("")}…` : text;
}

/** @param {Style[]} styles @param {number} width */
function svgLegend(styles, width) {
  const group = svg("g");
  let [x, y] = [0, 9];
  for (const style of styles) {
    const label = shortened(style.label, Math.floor((width - 40) / LETTER_PX));
    const length = 38 + LETTER_PX * visible(label).length;
    [x, y] = x > 0 && x + length > width ? [0, y + 17] : [x, y];
    group.append(svgSample(style, x, y), svgText(label, x + 24, y + 4));
    x += length;
  }
  return { group, height: styles.length > 0 ? y + 13 : 6 };
}

/** What the y axis takes of a figure's width. @param {Axis} y */
function leftMargin(y) {
  return 28 + LETTER_PX * Math.max(3, ...ticksOf(y, 8).map(([, text]) => visible(text).length));
}
const RIGHT_MARGIN_PX = 14;

/**
 * A legend, axes and a grid. What is put into `area` is clipped; it is `height` pixels high, and
 * `place` gives its pixels.
 * @param {{width: number, height: number, x: Axis, y: Axis, legend: Style[], left?: number}} layout
 */
function svgFrame({ width, height, x, y, legend, left = leftMargin(y) }) {
  const key = svgLegend(legend, width);
  const [top, across] = [key.height, width - left - RIGHT_MARGIN_PX];
  /** @param {Axis} axis @param {number} value */
  const share = ({ range: [low, high], log }, value) =>
    log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low);
  /** @param {number} atX @param {number} atY */
  const place = (atX, atY) => [across * share(x, atX), height * (1 - share(y, atY))];
  const area = svg("svg", { x: left, y: top, width: across, height });
  const whole = top + height + 38;
  const root = svg(
    "svg",
    {
      width,
      height: whole,
      viewBox: `0 0 ${width} ${whole}`,
      role: "img",
      "font-family": "Helvetica, Arial, sans-serif",
      "font-size": 12,
    },
    svg("rect", { width, height: whole, fill: "#fff" }),
    key.group,
    area,
  );
  const grid = { label: "", colour: GRID, width: 1 };
  const widest = Math.max(...ticksOf(x, 5).map(([, text]) => text.length));
  for (const [value, text] of ticksOf(x, across / Math.max(70, 13 * widest))) {
    const [at] = place(value, y.range[0]);
    area.append(
      svgMarks(grid, [
        [at, 0],
        [at, height],
      ]),
    );
    root.append(svgText(text, left + at, top + height + 15, { "text-anchor": "middle" }));
  }
  for (const [value, text] of ticksOf(y, height / 55)) {
    const [, at] = place(x.range[0], value);
    area.append(
      svgMarks(grid, [
        [0, at],
        [across, at],
      ]),
    );
    root.append(svgText(text, left - 5, top + at + 4, { "text-anchor": "end" }));
  }
  root.append(
    svg("rect", { x: left, y: top, width: across, height, fill: "none", stroke: GREY }),
    svgText(x.label, left + across / 2, whole - 5, { "text-anchor": "middle" }),
    svgText(y.label, -top - height / 2, 12, { "text-anchor": "middle", transform: "rotate(-90)" }),
  );
  return { root, area, place };
}

/** Numbers as they are; text quoted, and never a formula. @param {(string | number)[][]} rows */
function csvText(rows) {
  /** @param {string | number} cell */
  const text = (cell) =>
    typeof cell === "number"
      ? cell
      : `"${visible(cell)
          .replace(/^(?=\s*[=+\-@])/, "'")
          .replaceAll('"', '""')}"`;
  return rows.map((row) => `${row.map(text).join(",")}\n`).join("");
}

/** @param {string} title @param {"svg" | "csv"} kind @param {() => string} content */
function saveButton(title, kind, content) {
  const save = () => {
    const type = kind === "svg" ? "image/svg+xml" : "text/csv";
    const href = URL.createObjectURL(new Blob([content()], { type }));
    const stem = title
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, "-")
      .replace(/^-|-$/g, "");
    el("a", { href, download: `${stem.slice(0, 80)}.${kind}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  return el(
    "button",
    { click: save, title: `Save this figure as ${kind.toUpperCase()}` },
    kind.toUpperCase(),
  );
}

/**
 * `screen` under a caption. `drawn` gives the same as SVG, to be saved and printed.
 * @param {{title: string, remark?: string, button?: Child, drawn: (width: number) => Element,
 *          rows?: () => (string | number)[][]}} parts
 * @param {Element[]} screen
 */
function figure({ title, remark, button, drawn, rows }, screen) {
  const paper = el("div", { class: "paper drawing" });
  addEventListener("beforeprint", () => paper.replaceChildren(drawn(PAPER_WIDTH_PX)));
  return el(
    "figure",
    {},
    el(
      "figcaption",
      {},
      el("strong", {}, title),
      button,
      saveButton(title, "svg", () => new XMLSerializer().serializeToString(drawn(PAPER_WIDTH_PX))),
      rows && saveButton(title, "csv", () => csvText(rows())),
    ),
    remark && note(remark),
    el("div", { class: "screen" }, screen),
    paper,
  );
}

/** Calls `draw` once the element has a width, and when that changes. @param {Element} element @param {(width: number) => void} draw */
function onWidth(element, draw) {
  let width = 0;
  new ResizeObserver(() => {
    if (element.clientWidth > 0 && element.clientWidth !== width) {
      width = element.clientWidth;
      setTimeout(() => draw(width)); // Drawing changes the size, which an observer must not.
    }
  }).observe(element);
}

/** A figure that is SVG on the screen too. @param {Parameters<typeof figure>[0]} parts */
function svgFigure(parts) {
  const holder = el("div", { class: "drawing" });
  const redraw = () => {
    if (holder.clientWidth > 0) {
      holder.replaceChildren(
        fill(parts.drawn(holder.clientWidth), { "aria-label": parts.title }, []),
      );
    }
  };
  onWidth(holder, redraw);
  return { element: figure(parts, [holder]), redraw };
}
