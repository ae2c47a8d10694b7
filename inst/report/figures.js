// The figures of samples.html and diagnostics.html. figure_script() in R has made their numbers.
(function () {
  "use strict";

  const { chart: newChart, colours, range } = prodars;
  const figure = (name) => document.querySelector(`.prodars-figures .${name}`);
  const percent = (share) => `${Math.round(100 * share)}%`;
  const cloud = { stroke: "#595959", "stroke-width": 2.2, "stroke-opacity": 0.45 };
  const mostNamedPoints = 30;

  /**
   * @param {{x: number[], y: number[]} | null} points
   * @param {(value: number) => number} x
   * @param {(value: number) => number} y
   */
  const placed = (points, x, y) => Array.from(points?.x ?? [], (value, k) => [x(value), y(points.y[k])]);

  /**
   * A chart whose y axis is a share.
   * @param {object} chart
   * @param {string} name
   */
  function shareAxis(chart, name) {
    const y = chart.scaleOver([0, 1], chart.bottom, chart.top);
    y.ticks = y.ticks.map(([tick]) => [tick, percent(tick)]);
    chart.yAxis(y, name);
    return y;
  }

  /**
   * A box between quartiles, with its median and whiskers.
   * @param {object} chart
   * @param {number} x
   * @param {number} width
   * @param {number[]} heights From the lowest percentile to the highest.
   * @param {string} fill
   */
  function box(chart, x, width, [low, lower, median, upper, high], fill) {
    chart.path(`M${x} ${low}V${high}`, { stroke: "#4d4d4d", "stroke-width": Math.min(1, width / 4) });
    const body = chart.add("rect", { x: x - width / 2, width, y: upper, height: lower - upper, fill });
    chart.path(`M${x - width / 2} ${median}h${width}`, { stroke: "black" });
    return body;
  }

  function drawMap({ map, samples, shortSamples }, colouring) {
    const chart = newChart(figure("map"), "Map of the samples", { height: 380 });
    const names = map.shares.map((share, k) => `Component ${k + 1} (${percent(share)})`);
    const [x, y] = chart.axes(map.first.map((value) => 1.1 * value), map.second.map((value) => 1.1 * value), ...names);
    const places = samples.map((_, k) => [x(map.first[k]), y(map.second[k])]);
    places.forEach(([cx, cy], k) => chart.explain(
      chart.add("circle", { cx, cy, r: samples.length > 200 ? 2 : 4.5, fill: colouring.of(k) }), samples[k],
    ));
    if (samples.length <= mostNamedPoints) chart.labels(places.map((place, k) => [...place, shortSamples[k]]));
    chart.finish(colouring.entries);
  }

  function drawDistances({ clustered, distances, samples, shortSamples }, colouring) {
    const n = clustered.length;
    const names = clustered.map((sample) => shortSamples[sample]);
    const left = n <= 48 ? 8 + prodars.widthOf(names) : 8;
    const subtitle = n < samples.length ? `${n} of the ${samples.length} samples` : "";
    const chart = newChart(figure("distances"), "Distances between samples", { subtitle, left, height: 482 - left });
    const slot = (chart.right - left) / n;
    const apart = distances.filter((_, k) => k % (n + 1) !== 0);
    const [low, high] = [apart.reduce((a, b) => Math.min(a, b)), apart.reduce((a, b) => Math.max(a, b))];
    // Cells of one colour share a path.
    const shades = range(41).map(() => []);
    clustered.forEach(function (sample, k) {
      const x = left + k * slot;
      chart.explain(chart.add("rect", { x, y: chart.top, width: slot + 0.3, height: 9, fill: colouring.of(sample) }), samples[sample]);
      for (const line of range(n).filter((other) => other !== k)) {
        const shade = Math.round((40 * (distances[k * n + line] - low)) / (high - low) || 0);
        shades[shade].push(`M${x.toFixed(2)} ${(chart.top + 12 + line * slot).toFixed(2)}h${slot + 0.3}v${slot + 0.3}h${-slot - 0.3}z`);
      }
      const size = Math.min(11.5, slot);
      if (n <= 48) chart.text(left - 4, chart.top + 12 + (k + 0.5) * slot + size / 3, names[k], { "text-anchor": "end", "font-size": size });
    });
    shades.forEach((cells, shade) => chart.path(cells.join(""), { fill: prodars.blend(prodars.viridis, shade / 40) }));
    if (n <= 48) chart.namesBelow(names, (k) => left + (k + 0.5) * slot, slot);
    chart.finish([{ text: "Distance", stops: prodars.viridis, low, high }, ...colouring.entries]);
  }

  function drawShares({ shares }) {
    const chart = newChart(figure("shares"), "Shares of variance", { height: 220 });
    const y = shareAxis(chart, "Share of a protein's variance");
    const slot = (chart.right - chart.left) / shares.terms.length;
    const x = (k) => chart.left + (k + 0.5) * slot;
    shares.percentiles.forEach((own, k) => chart.explain(
      box(chart, x(k), Math.min(50, 0.6 * slot), own.map(y), "#56b4e9"), `${shares.terms[k]}: median ${percent(own[2])}`,
    ));
    chart.namesBelow(shares.terms, x, slot);
    chart.finish();
  }

  function drawIntensities({ boxes, samples, shortSamples, columns }, colouring) {
    const order = range(samples.length).sort((a, b) => columns[0].codes[a] - columns[0].codes[b]);
    const chart = newChart(figure("intensities"), "Intensities per sample", { width: 960, height: 240 });
    const y = chart.scaleOver(boxes.low.concat(boxes.high), chart.bottom, chart.top);
    chart.yAxis(y, "Observed log2 intensity");
    const slot = (chart.right - chart.left) / samples.length;
    const x = (k) => chart.left + (k + 0.5) * slot;
    order.forEach(function (sample, k) {
      if (boxes.median[sample] === null) return;
      const heights = ["low", "lower", "median", "upper", "high"].map((part) => y(boxes[part][sample]));
      chart.explain(box(chart, x(k), Math.min(50, 0.76 * slot), heights, colouring.of(sample)), samples[sample]);
    });
    chart.namesBelow(order.map((sample) => shortSamples[sample]), x, slot);
    chart.finish(colouring.entries);
  }

  function drawMissingness({ missingX, missingY, trends, samples }) {
    const chart = newChart(figure("missingness"), "Missing values by intensity");
    const [x, y] = [chart.scaleOver(missingX, chart.left, chart.right), shareAxis(chart, "Missing values")];
    chart.xAxis(x, "Mean observed log2 intensity");
    // With few samples the shares take few values, and the points would hide each other.
    const spread = Math.min(0.03, 0.4 / samples.length);
    chart.dots(placed({ x: missingX, y: missingY.map((share, k) => share + spread * Math.sin(k * k)) }, x, y), cloud);
    chart.line(placed(trends.missing, x, y), { stroke: colours.down, "stroke-width": 2 });
    chart.finish([{ text: "Mean", stroke: colours.down }]);
  }

  function drawDropout({ curves, chances, lost, samples }, colouring) {
    const subtitle = curves.samples.length < samples.length ? `${curves.samples.length} of the ${samples.length} samples` : "";
    const chart = newChart(figure("dropout"), "Dropout curves", { subtitle });
    const [x, y] = [chart.scaleOver(curves.x.concat(lost.x), chart.left, chart.right), shareAxis(chart, "Chance of a missing value")];
    chart.xAxis(x, "log2 intensity");
    curves.samples.forEach((sample, k) => chart.explain(chart.line(
      placed({ x: curves.x, y: chances.subarray(k * curves.x.length) }, x, y), { stroke: colouring.of(sample), "stroke-opacity": 0.8 },
    ), samples[sample]));
    chart.dots(placed(lost, x, y), { stroke: "black", "stroke-width": 5 });
    chart.finish([{ text: "Share missing", fill: "black" }, ...colouring.entries]);
  }

  function drawNoise(data, stage) {
    const chart = newChart(figure(stage), `Variation between replicates, ${stage} moderation`);
    const log = (value) => Math.log10(Math.max(value, data.lowest[0]));
    const x = chart.scaleOver(data.noiseX, chart.left, chart.right);
    const logY = chart.scaleOver([...data.before, ...data.after].map(log), chart.bottom, chart.top);
    logY.ticks = [0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10].map((tick) => [Math.log10(tick), String(tick)])
      .filter(([tick]) => logY(tick) > chart.top && logY(tick) < chart.bottom);
    chart.yAxis(logY, "Residual standard deviation");
    chart.xAxis(x, "Mean observed log2 intensity");
    const y = (value) => logY(log(value));
    chart.dots(placed({ x: data.noiseX, y: data[stage] }, x, y), cloud);
    chart.line(placed(data.trends[stage], x, y), { stroke: colours.down, "stroke-width": 2 });
    chart.line(placed(data.trends.prior, x, y), { stroke: colours.up, "stroke-width": 2 });
    chart.finish([{ text: "Median", stroke: colours.down }, { text: "Prior", stroke: colours.up }]);
  }

  document.addEventListener("DOMContentLoaded", async function () {
    const script = document.querySelector("script.figures");
    if (!script) return;
    const data = await prodars.unpack(script);
    const { state, save } = prodars.remembered("figures", { colour: "0" });
    const menu = figure("colour");
    prodars.fillMenu(menu, data.columns.map((column, k) => [String(k), column.name]), state.colour);
    menu.parentElement.hidden = data.columns.length < 2;
    function drawSamples() {
      const colouring = prodars.colouring(data.columns[menu.selectedIndex]);
      for (const draw of [drawMap, drawDistances, drawIntensities, drawDropout]) draw(data, colouring);
    }
    menu.addEventListener("change", function () {
      state.colour = menu.value;
      save();
      drawSamples();
    });
    drawSamples();
    drawShares(data);
    drawMissingness(data);
    for (const stage of ["before", "after"]) drawNoise(data, stage);
    for (const root of document.querySelectorAll(".prodars-figures")) root.classList.add("ready");
  });
})();
