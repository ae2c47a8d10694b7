// The charts of one test: volcano and MA plots, p-values, and a heatmap of some proteins.
var prodars = prodars || {};
(function () {
  "use strict";

  const triangle = "m0 -3l3 5h-6z";
  const circle = "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0 -12 0";

  /** @param {string} label A long group of genes is cut to its first. */
  const brief = (label) => (label.length > 16 ? label.replace(/;.+/, ";...").slice(0, 22) : label);

  /** @param {object} test */
  const changeName = (test) => `log2 fold change${test.proteinDiff ? ", relative to the protein" : ""}`;

  /**
   * @typedef {object} View
   * @property {object} data The proteins, from protein_script() in R.
   * @property {object} test From test_script() in R, with `ranked`.
   * @property {(row: number) => "up" | "down" | "other"} callOf
   * @property {string} criterion What makes a hit, in words.
   */

  /**
   * Draws a point for each tested protein.
   * @param {HTMLElement} figure
   * @param {View} view
   * @param {object} options
   * @param {string} options.title
   * @param {string} [options.subtitle]
   * @param {[string, (row: number) => number]} options.across An axis' name and values.
   * @param {[string, (row: number) => number]} options.upwards
   * @param {boolean} [options.isCentred]
   * @param {number[]} [options.named] Rows to label.
   * @param {number[]} [options.found] Rows to mark.
   * @param {string} [options.foundName] What the legend calls them. The other points then fade.
   */
  function scatter(figure, { data, test, callOf, criterion }, { title, subtitle, across, upwards, isCentred, named = [], found = [], foundName }) {
    const isDrawn = (row) => Number.isFinite(test.logP[row] + across[1](row) + upwards[1](row));
    const rows = test.ranked.filter(isDrawn);
    const chart = prodars.chart(figure, title, { subtitle: subtitle ?? `Significant: ${criterion}`, height: 320 });
    const xs = rows.map(across[1]);
    const ys = rows.map(upwards[1]).concat(0);
    const [x, y] = chart.axes(isCentred ? xs.concat(xs.map((value) => -value)) : xs, ys, across[0], upwards[0]);
    const place = (row) => [x(across[1](row)), y(upwards[1](row))];
    const words = test.diff ? { other: "Not significant", down: "Down", up: "Up" } : { other: "Not significant", up: "Significant" };
    const opacity = foundName ? 0.3 : 1;
    const entries = Object.entries(words).map(function ([call, word]) {
      const own = rows.filter((row) => callOf(row) === call);
      const isAbsent = (row) => test.absent[row] >= 0;
      const stroke = prodars.colours[call];
      chart.dots(own.filter((row) => !isAbsent(row)).map(place), { class: `dots ${call}`, stroke, opacity });
      chart.dots(own.filter(isAbsent).map(place), { class: `triangles ${call}`, stroke, opacity }, triangle);
      return { text: `${word} (${own.length})`, fill: stroke };
    });
    if (test.absentNames.length) entries.push({ text: "No value in a group", mark: triangle, stroke: "black" });
    const marked = found.filter(isDrawn).map(place);
    if (foundName) chart.dots(marked, { class: "found", stroke: "black", "stroke-width": 5 });
    else chart.dots(marked, { class: "found", stroke: prodars.colours.found, "stroke-width": 1.5 }, circle);
    if (foundName) entries.push({ text: foundName, fill: "black" });
    chart.labels(named.filter(isDrawn).map((row) => [...place(row), brief(data.labels[row])]));
    const ring = chart.path("", { class: "chosen", stroke: "black", "stroke-width": 1.5 });
    chart.finish(entries);
    return {
      /** @param {number} row */
      mark: (row) => ring.setAttribute("d", isDrawn(row) ? `M${place(row).join(" ")}${circle}` : ""),
      /**
       * @param {MouseEvent} event
       * @returns {number | undefined} The row under the pointer.
       */
      near(event) {
        const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.svg.getScreenCTM().inverse());
        let [best, least] = [undefined, 10];
        for (const row of rows) {
          const [left, down] = place(row);
          const distance = Math.hypot(left - pointer.x, down - pointer.y);
          if (distance < least) [best, least] = [row, distance];
        }
        return best;
      },
    };
  }

  /**
   * @param {HTMLElement} figure
   * @param {View} view
   * @param {number[]} named
   * @param {number[]} found
   * @param {{title: string, subtitle: string, foundName: string}} [words] In place of the test's.
   */
  prodars.volcano = (figure, view, named, found, words) => scatter(figure, view, {
    title: view.test.name, named, found, isCentred: Boolean(view.test.diff), ...words,
    across: view.test.diff
      ? [changeName(view.test), (row) => view.test.diff[row]]
      : ["Mean fitted log2 intensity", (row) => view.data.levels[row]],
    upwards: ["-log10 p-value", (row) => -view.test.logP[row]],
  });

  /**
   * Lets the pointer name and choose the points of a volcano plot.
   * @param {HTMLElement} figure
   * @param {() => ReturnType<typeof scatter>} current Its chart, which is drawn anew at times.
   * @param {(row: number) => string} describe
   * @param {(row: number) => void} onChoose
   */
  prodars.pointAt = function (figure, current, describe, onChoose) {
    const tip = figure.closest(".prodars-explorer").querySelector(".tip");
    const pointed = (event) => (event.target.closest("svg") ? current().near(event) : undefined);
    figure.addEventListener("mousemove", function (event) {
      const row = pointed(event);
      tip.hidden = row === undefined;
      if (tip.hidden) return;
      tip.textContent = describe(row);
      [tip.style.left, tip.style.top] = [`${event.clientX + 12}px`, `${event.clientY + 12}px`];
    });
    figure.addEventListener("mouseleave", () => (tip.hidden = true));
    figure.addEventListener("click", (event) => pointed(event) === undefined || onChoose(pointed(event)));
  };

  /**
   * @param {HTMLElement} figure
   * @param {View} view
   */
  prodars.maPlot = (figure, view) => scatter(figure, view, {
    title: `MA plot: ${view.test.short}`,
    across: ["Mean fitted log2 intensity", (row) => view.data.levels[row]],
    upwards: [changeName(view.test), (row) => view.test.diff[row]],
  });

  /**
   * @param {HTMLElement} figure
   * @param {View} view
   */
  prodars.histogram = function (figure, { data, test }) {
    const bins = prodars.range(test.histogram.length / 2);
    const [seen, absent] = [test.histogram.slice(0, bins.length), test.histogram.slice(bins.length)];
    const chart = prodars.chart(figure, `P-values: ${test.short}`, { subtitle: " ", height: 320 });
    const [x, y] = chart.axes([0, 1], [0, ...bins.map((k) => seen[k] + absent[k])], "p-value", `Number of ${data.noun}s`);
    const bar = (k, from, to, fill) => chart.add("rect", {
      x: x(k / bins.length), width: x(1 / bins.length) - x(0) - 0.5, y: y(to), height: y(from) - y(to), fill,
    });
    for (const k of bins) {
      bar(k, 0, seen[k], prodars.colours.down);
      bar(k, seen[k], seen[k] + absent[k], "#bfbfbf");
    }
    const level = y(seen.reduce((a, b) => a + b) / bins.length);
    chart.path(`M${x(0)} ${level}H${x(1)}`, { stroke: "black", "stroke-dasharray": "4 3" });
    chart.finish([{ text: "If nothing changed", stroke: "black", dash: "4 3" }, { text: "No value in a group", fill: "#bfbfbf" }]);
  };

  /**
   * @param {HTMLElement} figure
   * @param {View} view
   * @param {(row: number) => number[]} valuesOf
   * @param {object} column The one that orders and colours the samples.
   * @param {{title: string, rows: number[], most: number, width: number}} options The rows come from
   *   the best, and only the first are drawn.
   */
  prodars.heatmap = function (figure, { data, test }, valuesOf, column, { title, rows: ranked, most, width }) {
    const rows = ranked.slice(0, most).sort((a, b) => (test.diff ? test.diff[b] - test.diff[a] || 0 : 0));
    figure.hidden = rows.length === 0;
    const keys = column.codes ?? column.numbers;
    const all = prodars.range(data.samples.length).sort((a, b) => keys[a] - keys[b]);
    const samples = all.filter((_, k) => k % Math.ceil(all.length / 300) === 0);
    const labels = rows.map((row) => brief(data.labels[row]));
    const chart = prodars.chart(figure, title, {
      subtitle: `${rows.length} of ${ranked.length}${samples.length < all.length ? `, in ${samples.length} of the samples` : ""}${data.nPlexes ? ", less the plexes' fitted effects" : ""}`,
      width, height: 12 * rows.length + 12, left: 10 + 1.15 * prodars.widthOf(labels),
    });
    const slot = Math.min(50, (chart.right - chart.left) / samples.length);
    const cells = rows.map((row) => valuesOf(row).map((value) => value - data.levels[row]));
    const sizes = cells.flat().filter(Number.isFinite).map(Math.abs).sort((a, b) => a - b);
    const limit = Math.max(sizes[Math.floor(0.98 * sizes.length)] ?? 1, 0.01);
    const stops = ["#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b"];
    const colouring = prodars.colouring(column);
    const box = (k, y, height, fill) => chart.add("rect", { x: chart.left + k * slot, y, width: slot + 0.3, height, fill });
    samples.forEach(function (sample, k) {
      box(k, chart.top, 9, colouring.of(sample));
      cells.forEach((own, line) => box(k, chart.top + 12 * (line + 1), 12.3,
        Number.isNaN(own[sample]) ? "#737373" : prodars.blend(stops, 0.5 + own[sample] / (2 * limit))));
    });
    labels.forEach((label, line) => chart.text(chart.left - 4, chart.top + 12 * line + 22, label, { "text-anchor": "end", "font-size": 10.5 }));
    chart.namesBelow(samples.map((sample) => data.shortSamples[sample]), (k) => chart.left + (k + 0.5) * slot, slot);
    chart.finish([
      { text: `log2, relative to the ${data.noun}'s mean`, stops, low: -limit, high: limit },
      { text: "Missing", fill: "#737373" }, ...colouring.entries,
    ]);
  };
})();
