// The explorer's two charts, as SVG.
var prodars = prodars || {};
(function () {
  "use strict";

  const [width, height, left, right, top] = [480, 400, 48, 470, 10];

  /**
   * @param {Element} parent
   * @param {string} name
   * @param {object} attributes
   * @param {string} [text]
   * @returns {SVGElement}
   */
  function add(parent, name, attributes, text) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    if (text !== undefined) element.textContent = text;
    return parent.appendChild(element);
  }

  /**
   * A linear scale over some values, with round ticks.
   * @param {number[]} values
   * @param {number} from
   * @param {number} to
   * @returns {((value: number) => number) & {ticks: number[]}}
   */
  function scaleOver(values, from, to) {
    let low = values.reduce((a, b) => Math.min(a, b), values[0] ?? 0);
    let high = values.reduce((a, b) => Math.max(a, b), low);
    const margin = 0.04 * (high - low) || 0.5;
    [low, high] = [low - margin, high + margin];
    const power = 10 ** Math.floor(Math.log10((high - low) / 7));
    const step = power * [1, 2, 5, 10].find((size) => size * power >= (high - low) / 7);
    const scale = (value) => from + ((to - from) * (value - low)) / (high - low);
    scale.ticks = [];
    for (let k = Math.ceil(low / step); k * step <= high; k++) {
      scale.ticks.push(Number((k * step).toPrecision(10)));
    }
    return scale;
  }

  /**
   * Empties a chart, and draws its frame and y axis.
   * @param {SVGElement} svg
   * @param {ReturnType<typeof scaleOver>} y
   * @param {string} title
   * @param {number} bottom
   */
  function startChart(svg, y, title, bottom) {
    svg.textContent = "";
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    for (const tick of y.ticks) {
      add(svg, "path", { class: "grid", d: `M${left} ${y(tick)}H${right}` });
      add(svg, "text", { x: left - 5, y: y(tick) + 4, "text-anchor": "end" }, tick);
    }
    add(svg, "path", { class: "frame", d: `M${left} ${top}H${right}V${bottom}H${left}Z` });
    const transform = `translate(11 ${(top + bottom) / 2}) rotate(-90)`;
    add(svg, "text", { transform, "text-anchor": "middle" }, title);
  }

  /**
   * @typedef {object} Point
   * @property {number} protein
   * @property {number} x
   * @property {number} y
   * @property {"up" | "down" | "hit" | "other"} call
   * @property {boolean} absent
   */

  /**
   * Draws a volcano plot. Points of one kind share a path, as thousands of elements would be slow.
   * @param {SVGElement} svg
   * @param {Point[]} points
   * @param {string} xTitle
   * @param {boolean} isCentred
   */
  prodars.volcano = function (svg, points, xTitle, isCentred) {
    const bottom = height - 40;
    const xs = points.map((point) => point.x);
    const x = scaleOver(isCentred ? xs.concat(xs.map((value) => -value)) : xs, left, right);
    const y = scaleOver(points.map((point) => point.y).concat(0), bottom, top);
    startChart(svg, y, "-log10 p-value", bottom);
    const centred = { "text-anchor": "middle" };
    for (const tick of x.ticks) add(svg, "text", { x: x(tick), y: bottom + 15, ...centred }, tick);
    add(svg, "text", { x: (left + right) / 2, y: height - 6, ...centred }, xTitle);
    const at = (point) => `M${x(point.x).toFixed(1)} ${y(point.y).toFixed(1)}`;
    for (const call of ["other", "down", "up", "hit"]) {
      const own = points.filter((point) => point.call === call);
      const dots = own.filter((point) => !point.absent).map((point) => `${at(point)}h0`);
      const triangles = own.filter((point) => point.absent)
        .map((point) => `${at(point)}m0 -3l3 5h-6z`);
      add(svg, "path", { class: `dots ${call}`, d: dots.join("") });
      add(svg, "path", { class: `triangles ${call}`, d: triangles.join("") });
    }
    const rings = {
      found: add(svg, "path", { class: "found" }),
      chosen: add(svg, "path", { class: "chosen" }),
    };

    return {
      /**
       * @param {"found" | "chosen"} kind
       * @param {number[]} proteins
       */
      ring(kind, proteins) {
        const wanted = new Set(proteins);
        const circles = points.filter((point) => wanted.has(point.protein))
          .map((point) => `${at(point)}m-6 0a6 6 0 1 0 12 0a6 6 0 1 0 -12 0`);
        rings[kind].setAttribute("d", circles.join(""));
      },
      /**
       * @param {MouseEvent} event
       * @returns {number | undefined} The protein under the pointer.
       */
      near(event) {
        const pointer = new DOMPoint(event.clientX, event.clientY)
          .matrixTransform(svg.getScreenCTM().inverse());
        let [best, least] = [undefined, 10];
        for (const point of points) {
          const distance = Math.hypot(x(point.x) - pointer.x, y(point.y) - pointer.y);
          if (distance < least) [best, least] = [point.protein, distance];
        }
        return best;
      },
    };
  };

  /**
   * Draws a protein's values by group, with the missing ones in a strip below.
   * @param {SVGElement} svg
   * @param {{samples: string[], groupOf: number[], groups: string[], colours: string[]}} layout
   * @param {(number | null)[]} values By sample.
   * @param {{name: string, values: (number | null)[]}[]} peptides
   */
  prodars.proteinChart = function (svg, { samples, groupOf, groups, colours }, values, peptides) {
    const labels = groups.map((name) => (name.length > 18 ? `${name.slice(0, 9)}\u2026${name.slice(-8)}` : name));
    const slot = (right - left) / groups.length;
    const longest = 6.5 * Math.max(...labels.map((label) => label.length));
    const isTilted = longest > slot;
    const bottom = height - (isTilted ? 20 + 0.85 * longest : 40);
    const strip = bottom - 24;
    const observed = values.concat(peptides.flatMap((peptide) => peptide.values))
      .filter((value) => value !== null);
    const y = scaleOver(observed, strip - 4, top);
    if (observed.length === 0) y.ticks = [];
    startChart(svg, y, "log2 intensity", bottom);
    add(svg, "rect", { class: "strip", x: left + 1, y: strip, width: right - left - 2, height: 23 });
    add(svg, "text", { x: left - 3, y: strip + 16, "text-anchor": "end" }, "missing");

    groups.forEach(function (name, group) {
      const middle = left + slot * (group + 0.5);
      const members = samples.map((_, sample) => sample).filter((k) => groupOf[k] === group);
      const x = (k) => middle + 0.7 * slot * ((k + 0.5) / members.length - 0.5);
      const transform = `translate(${middle} ${bottom + 15}) rotate(${isTilted ? -55 : 0})`;
      const anchor = isTilted ? "end" : "middle";
      add(add(svg, "text", { transform, "text-anchor": anchor }, labels[group]), "title", {}, name);
      for (const peptide of peptides) {
        const places = members.map((sample, k) => [x(k), peptide.values[sample]])
          .filter(([, value]) => value !== null).map(([across, value]) => `${across} ${y(value)}`);
        if (places.length === 0) continue;
        // Small squares mark the values, so that a lone one shows too.
        const d = `M${places.join("L")}${places.map((place) => `M${place}m-1 -1h2v2h-2z`).join("")}`;
        add(add(svg, "path", { class: "peptide", d }), "title", {}, peptide.name);
      }
      members.forEach(function (sample, k) {
        const value = values[sample];
        const mark = value === null
          ? add(svg, "path", {
            class: "missing", stroke: colours[group], d: `M${x(k) - 3.5} ${strip + 8}l7 7m0 -7l-7 7`,
          })
          : add(svg, "circle", {
            class: "value", fill: colours[group], cx: x(k), cy: y(value), r: samples.length > 60 ? 2 : 4,
          });
        add(mark, "title", {}, `${samples[sample]}: ${value === null ? "missing" : value.toFixed(2)}`);
      });
    });
  };
})();
