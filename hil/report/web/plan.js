// The view from above, with a metre as long across as up.
"use strict";

/**
 * @typedef {object} Points In metres. A null breaks a line.
 * @property {(number | null)[]} x
 * @property {(number | null)[]} y
 * @property {number[]} [t] Seconds, for a path that follows the time plots.
 * @property {string[]} [names] Written beside the points.
 * @property {boolean} [loose] May run out of the picture, if it strays far from the rest.
 */
/** @typedef {Style & Points} Layer One with an empty label stays out of the legend. */

/** @param {{id: string, x: number, y: number}[]} anchors @returns {Layer} */
function anchorLayer(anchors) {
  return {
    label: "anchor",
    colour: INK,
    shape: "triangles",
    names: anchors.map(({ id }) => id),
    x: anchors.map(({ x }) => x),
    y: anchors.map(({ y }) => y),
  };
}

/** The centre and the length of what an axis must show. @param {Layer[]} layers @param {"x" | "y"} axis */
function planSpan(layers, axis) {
  let [low, high] = extentOf(layers.flatMap((layer) => layer[axis]));
  const [firmLow, firmHigh] = extentOf(layers.flatMap((layer) => (layer.loose ? [] : layer[axis])));
  if (firmLow <= firmHigh) {
    const reach = 3 * (firmHigh - firmLow) + 50;
    [low, high] = [Math.max(low, firmLow - reach), Math.min(high, firmHigh + reach)];
  }
  return low <= high ? [(low + high) / 2, Math.max(high - low, 0.2)] : [0, 2];
}

/**
 * Later layers lie on top. The picture holds `fitted`, and is at most `tallest` pixels high.
 * @param {Layer[]} layers @param {number} width
 * @param {{fitted?: Layer[], tallest?: number}} options
 */
function planSvg(layers, width, { fitted = layers, tallest = 440 } = {}) {
  const rimPx = 26;
  const [[centreX, spanX], [centreY, spanY]] = [planSpan(fitted, "x"), planSpan(fitted, "y")];
  const left = LETTER_PX + leftMargin({ label: "", range: [centreY - spanY, centreY + spanY] });
  const across = width - left - RIGHT_MARGIN_PX;
  const perMetre = Math.min((across - 2 * rimPx) / spanX, (tallest - 2 * rimPx) / spanY);
  const height = Math.max(160, Math.round(spanY * perMetre + 2 * rimPx));
  /** @param {number} centre @param {number} pixels */
  const around = (centre, pixels) => [-1, 1].map((side) => centre + (side * pixels) / perMetre / 2);
  const shown = layers.filter((layer) => layer.x.length > 0);
  const { root, area, place } = svgFrame({
    width,
    height,
    left,
    legend: shown.filter((layer) => layer.label),
    x: { label: "x [m]", range: around(centreX, across) },
    y: { label: "y [m]", range: around(centreY, height) },
  });
  /** @type {number[][]} */
  const written = [];
  for (const layer of shown) {
    const points = layer.x.map((x, at) => (x === null ? null : place(x, layer.y[at] ?? 0)));
    area.append(fill(svgMarks(layer, points), { "data-layer": visible(layer.label) }, []));
    layer.names?.forEach((name, at) => {
      const [x, y] = points[at] ?? [0, 0];
      const text = shortened(name, 14);
      const half = (LETTER_PX * visible(text).length) / 2;
      const middle = Math.min(Math.max(x, half + 2), across - half - 2);
      const level = [y - 10, y + 17].find((tried) =>
        written.every(
          ([otherX, otherY, otherHalf]) =>
            Math.abs(otherY - tried) > 11 || Math.abs(otherX - middle) > half + otherHalf,
        ),
      );
      if (name && level !== undefined && x >= 0 && x <= across) {
        written.push([middle, level, half]);
        area.append(svgText(text, middle, level, { "text-anchor": "middle" }));
      }
    });
  }
  return root;
}

/** The rows of a CSV file. @param {Layer[]} layers */
function planRows(layers) {
  return [
    ["layer", "name", "x [m]", "y [m]"],
    ...layers.flatMap((layer) =>
      layer.x.flatMap((x, at) =>
        x === null ? [] : [[layer.label, layer.names?.[at] ?? "", x, layer.y[at] ?? ""]],
      ),
    ),
  ];
}
