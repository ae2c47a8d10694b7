// One protein's values, with its peptides and its subjects' lines.
var prodars = prodars || {};
(function () {
  "use strict";

  const cross = "m-3.5 -3.5l7 7m0 -7l-7 7";
  const mostNamedSamples = 200;

  /**
   * The samples side by side within their groups.
   * @param {object} chart
   * @param {object} data
   * @param {{codes: number[], short: string[]}} groups
   * @returns {number[]} Each sample's place.
   */
  function groupAxis(chart, data, { codes, short }) {
    const order = prodars.range(codes.length).sort((a, b) => codes[a] - codes[b]);
    const slot = (chart.right - chart.left) / (codes.length + short.length);
    const places = [];
    order.forEach((sample, k) => (places[sample] = chart.left + slot * (k + codes[sample] + 1)));
    chart.namesBelow(data.shortSamples, (sample) => places[sample], slot, "sample");
    const members = short.map((_, level) => places.filter((_, sample) => codes[sample] === level));
    const room = slot * (1 + Math.min(...members.map((own) => own.length)));
    chart.namesBelow(short, (level) => (Math.min(...members[level]) + Math.max(...members[level])) / 2, room, "group");
    return places;
  }

  /**
   * The samples along a number; those that share it stand a little apart.
   * @param {object} chart
   * @param {{name: string, numbers: number[]}} column
   * @returns {number[]} Each sample's place.
   */
  function numberAxis(chart, { name, numbers }) {
    const x = chart.scaleOver(numbers, chart.left + 10, chart.right - 10);
    chart.xAxis(x, name);
    const sets = new Map(numbers.map((number) => [number, []]));
    numbers.forEach((number, sample) => sets.get(number).push(sample));
    return numbers.map(function (number, sample) {
      const own = sets.get(number);
      return x(number) + Math.min(20, 4 * own.length) * ((own.indexOf(sample) + 0.5) / own.length - 0.5);
    });
  }

  /**
   * Joins a peptide's values: solid between neighbours, and dotted over its gaps.
   * @param {object} chart
   * @param {{name: string, values: number[]}} peptide
   * @param {number[]} order The samples from left to right.
   * @param {(sample: number, value: number) => string} at
   */
  function drawPeptide(chart, { name, values }, order, at) {
    let [solid, dotted, last] = ["", "", -1];
    order.forEach(function (sample, k) {
      if (Number.isNaN(values[sample])) return;
      const here = at(sample, values[sample]);
      const step = last < 0 ? "" : `M${at(order[last], values[order[last]])}L${here}`;
      if (k - last > 1) dotted += step;
      // A small square marks each value, so that a lone one shows too.
      solid += `${k - last > 1 ? "" : step}M${here}m-1 -1h2v2h-2z`;
      last = k;
    });
    const group = chart.add("g", { class: "peptide", stroke: "#b5b5b5" });
    chart.explain(group, name);
    group.append(chart.path(solid, {}), chart.path(dotted, { class: "gap", "stroke-dasharray": "1.5 3" }));
  }

  /**
   * @param {HTMLElement} figure
   * @param {object} data The samples, from protein_script() in R.
   * @param {object} protein
   * @param {string} protein.title
   * @param {string} protein.subtitle
   * @param {number[]} protein.values By sample.
   * @param {{name: string, values: number[]}[]} protein.peptides
   * @param {number} [protein.height] The panel's.
   * @param {number} [protein.span] The least range of the y axis.
   * @param {object} groups The column that colours the samples.
   * @param {object} [number] The column along the x axis.
   */
  prodars.proteinChart = function (figure, data, { title, subtitle, values, peptides, height = 280, span = 0 }, groups, number) {
    const samples = prodars.range(values.length);
    const width = number || samples.length > mostNamedSamples ? 480 : Math.max(480, 62 + 9 * (samples.length + groups.short.length));
    const chart = prodars.chart(figure, title, { subtitle, width, height });
    figure.classList.toggle("broad", width > 600);
    const strip = chart.bottom - 22;
    const observed = values.filter(Number.isFinite);
    const middle = (Math.min(...observed) + Math.max(...observed)) / 2;
    const y = chart.scaleOver(values.concat(peptides.flatMap((peptide) => peptide.values), middle - span / 2, middle + span / 2), strip - 4, chart.top);
    chart.add("rect", { x: chart.left, y: strip, width: chart.right - chart.left, height: 22, fill: "#ebebeb" });
    chart.yAxis(y, "log2 intensity");
    chart.text(chart.left - 3, strip + 15, "missing", { "text-anchor": "end" });
    const places = number ? numberAxis(chart, number) : groupAxis(chart, data, groups);
    const order = samples.slice().sort((a, b) => places[a] - places[b]);
    const at = (sample, value) => `${places[sample].toFixed(1)} ${y(value).toFixed(1)}`;
    const colouring = prodars.colouring(groups);
    const entries = number ? colouring.entries.slice() : [];

    for (const peptide of peptides) drawPeptide(chart, peptide, order, at);
    if (peptides.length) {
      entries.push(
        { text: `${peptides.length} peptide${peptides.length > 1 ? "s, each" : ","} shifted to the protein's level`, stroke: "#999999" },
        { text: "Not seen in between", stroke: "#999999", dash: "1.5 3" },
      );
    }
    const seen = order.filter((sample) => !Number.isNaN(values[sample]));
    for (const subject of new Set(data.subjects)) {
      const own = seen.filter((sample) => data.subjects[sample] === subject);
      chart.line(own.map((sample) => [places[sample], y(values[sample])]), { class: "subject", stroke: "#444444", "stroke-width": 0.6 });
    }
    if (data.subjects.length) entries.push({ text: "Same subject", stroke: "#444444" });
    for (const sample of samples) {
      const [value, colour] = [values[sample], colouring.of(sample)];
      const mark = Number.isNaN(value)
        ? chart.path(`M${places[sample]} ${strip + 11}${cross}`, { class: "missing", stroke: colour, "stroke-width": 1.5 })
        : chart.add("circle", { class: "value", fill: colour, cx: places[sample], cy: y(value), r: samples.length > 100 ? 2 : 4 });
      chart.explain(mark, `${data.samples[sample]}: ${Number.isNaN(value) ? "missing" : value.toFixed(2)}`);
    }
    if (number && samples.length <= 30) {
      chart.labels(samples.map((sample) => [places[sample], Number.isNaN(values[sample]) ? strip + 11 : y(values[sample]), data.shortSamples[sample]]));
    }
    chart.finish(entries);
  };
})();
