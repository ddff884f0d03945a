// The anchors' positions, as found from the ranges between them.
"use strict";

/** The outline of an anchor's 95 % ellipse, and a break. @param {Json} anchor */
function ellipsePoints({ x_m, y_m, covariance_m2: [xx, xy, yy] }) {
  const [radius, spread, turn] = [
    Math.sqrt(5.991),
    Math.hypot((xx - yy) / 2, xy),
    Math.atan2(2 * xy, xx - yy) / 2,
  ];
  const [long, short] = [1, -1].map(
    (side) => radius * Math.sqrt(Math.max((xx + yy) / 2 + side * spread, 0)),
  );
  return [
    ...Array.from({ length: 37 }, (_, step) => {
      const [along, across] = [
        long * Math.cos((step * Math.PI) / 18),
        short * Math.sin((step * Math.PI) / 18),
      ];
      return [
        x_m + along * Math.cos(turn) - across * Math.sin(turn),
        y_m + along * Math.sin(turn) + across * Math.cos(turn),
      ];
    }),
    [null, null],
  ];
}

/** @param {{anchors: Json[], pairs: Json[]}} facts @returns {Layer[]} */
function surveyLayers({ anchors, pairs }) {
  const places = new Map(anchors.map(({ id, x_m, y_m }) => [id, [x_m, y_m]]));
  /** @param {Json[]} points */
  const apart = (points) => ({ x: points.map(([x]) => x), y: points.map(([, y]) => y) });
  /** @param {boolean} outlier */
  const lines = (outlier) =>
    apart(
      pairs
        .filter((pair) => pair.outlier === outlier)
        .flatMap(({ a, b }) => [places.get(a), places.get(b), [null, null]]),
    );
  return [
    { label: "measured pair", colour: "#c3cad4", width: 1, ...lines(false) },
    { label: "outlier", colour: COLOURS[1], dash: [6, 3], ...lines(true) },
    {
      label: "another layout that fits",
      colour: COLOURS[3],
      shape: "crosses",
      width: 2,
      ...apart(
        anchors
          .filter((each) => "rival_x_m" in each)
          .map((each) => [each.rival_x_m, each.rival_y_m]),
      ),
    },
    anchorLayer(anchors.map(({ id, x_m, y_m }) => ({ id, x: x_m, y: y_m }))),
    {
      label: "95 % ellipse",
      colour: COLOURS[5],
      loose: true,
      ...apart(anchors.flatMap(ellipsePoints)),
    },
  ];
}

/** @param {Json} section */
function surveySection({ facts }) {
  /** @type {{anchors: Json[], pairs: Json[]}} */
  const { anchors, pairs } = facts;
  const { held_out: held, offset, warnings } = facts;
  const byLength = [...pairs].sort((a, b) => a.range_m - b.range_m);
  /** @param {Json[]} some @param {string} key */
  const values = (some, key) => ({
    x: some.map(({ range_m }) => range_m),
    y: some.map((pair) => pair[key] ?? null),
  });
  return [
    el("h1", {}, "Anchor survey"),
    note(
      `${anchors.length} anchors from ${counted(pairs.length, "pair")} in ${facts.recordings.join(", ")}`,
    ),
    verdict(
      warnings.length > 0 || held.pairs === 0 ? "warn" : "good",
      held.pairs > 0
        ? `A pair that is left out of the fit is predicted to ${fixed(held.median_absolute_m, 3)} m (median), ${fixed(held.rmse_m, 3)} m RMS`
        : "No pair can be spared to check the layout",
      warnings,
    ),
    columns(
      el(
        "div",
        {},
        table(
          "lr",
          ["Anchor", "x [m]", "y [m]", "z [m]", "σ [m]"],
          anchors.map((each) => [
            each.id,
            ...["x_m", "y_m", "z_m", "sigma_m"].map((key) => fixed(each[key], 3)),
          ]),
        ),
        table("l", null, [
          ["frame", facts.frame],
          ["mirror", facts.mirror],
          [
            "offset",
            "value_m" in offset
              ? `${fixed(offset.value_m, 3)} ± ${fixed(offset.sigma_m, 3)} m on every range; ${offset.applied ? "" : "not "}taken off`
              : "unknown",
          ],
        ]),
      ),
      el(
        "div",
        {},
        planFigure("The layout", surveyLayers(facts)),
        chart({
          title: "Residuals of the pairs",
          x: "range [m]",
          y: "residual [m]",
          holds: [-0.01, 0.01],
          zoom: new Zoom([0, 1.05 * byLength[byLength.length - 1].range_m]),
          series: [
            {
              label: "pair",
              colour: COLOURS[0],
              shape: "dots",
              width: 6,
              ...values(
                byLength.filter(({ outlier }) => !outlier),
                "residual_m",
              ),
            },
            {
              label: "outlier",
              colour: COLOURS[1],
              shape: "crosses",
              ...values(
                byLength.filter(({ outlier }) => outlier),
                "residual_m",
              ),
            },
          ],
        }),
      ),
    ),
    folded(counted(pairs.length, "pair"), pairs.length <= 30, () => [
      table(
        "lrrrrrl",
        ["Pair", "ranges", "range [m]", "spread [m]", "residual [m]", "left out [m]", ""],
        pairs.map((pair) => [
          `${pair.a}–${pair.b}`,
          pair.rows,
          ...["range_m", "spread_m", "residual_m", "held_out_error_m"].map((key) =>
            fixed(pair[key], 3),
          ),
          pair.outlier && "outlier",
        ]),
      ),
    ]),
  ];
}
