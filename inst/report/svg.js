// Axes, legends and saving, for all charts. Styles are attributes, so a saved chart keeps them.
var prodars = prodars || {};
(function () {
  "use strict";

  const characterWidth = 6.3;
  prodars.colours = { up: "#d55e00", down: "#0072b2", other: "#a6a6a6", found: "#009e73" };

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
    // XML has no such characters.
    if (text !== undefined) element.textContent = String(text).replace(/[\0-\x1f\ufffe\uffff]/g, " ");
    return parent.appendChild(element);
  }

  /**
   * A linear scale over the finite ones of some values, with round ticks.
   * @param {Iterable<number>} values
   * @param {number} from
   * @param {number} to
   * @returns {((value: number) => number) & {ticks: [number, string][]}}
   */
  function scaleOver(values, from, to) {
    let [low, high] = [Infinity, -Infinity];
    for (const value of values) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    const isEmpty = low > high;
    const margin = isEmpty ? 0 : 0.04 * (high - low) || 0.5;
    [low, high] = isEmpty ? [0, 1] : [low - margin, high + margin];
    const power = 10 ** Math.floor(Math.log10((high - low) / 7));
    const step = power * [1, 2, 5, 10].find((size) => size * power >= (high - low) / 7);
    const scale = (value) => from + ((to - from) * (value - low)) / (high - low);
    scale.ticks = [];
    for (let k = Math.ceil(low / step); !isEmpty && k * step <= high && scale.ticks.length < 20; k++) {
      scale.ticks.push([k * step, String(Number((k * step).toPrecision(10)))]);
    }
    return scale;
  }

  /** @param {string[]} texts */
  const widthOf = (texts) => characterWidth * texts.reduce((most, text) => Math.max(most, text.length), 0);

  /**
   * A colour along some stops.
   * @param {string[]} stops As "#rrggbb".
   * @param {number} share From 0 to 1.
   */
  prodars.blend = function (stops, share) {
    const place = Math.min(Math.max(share || 0, 0), 1) * (stops.length - 1);
    const first = Math.min(Math.floor(place), stops.length - 2);
    const part = (stop, at) => parseInt(stops[stop].slice(at, at + 2), 16);
    const mix = (at) => Math.round(part(first, at) + (place - first) * (part(first + 1, at) - part(first, at)));
    return `rgb(${[1, 3, 5].map(mix)})`;
  };
  prodars.viridis = ["#440154", "#3b528b", "#21908c", "#5dc863", "#fde725"];

  /**
   * Each sample's colour by a column of the sheet, and the legend's entries.
   * @param {{name: string, numbers?: number[], codes?: number[], short?: string[], colours?: string[]}} column
   */
  prodars.colouring = function ({ name, numbers, codes, short, colours }) {
    if (!numbers) {
      const entries = short.length > 24 ? [{ text: `${name}: ${short.length} groups` }]
        : short.map((text, level) => ({ text, fill: colours[level] }));
      return { of: (sample) => colours[codes[sample]], entries: short.length > 1 ? entries : [] };
    }
    const known = numbers.filter((number) => number !== null);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    const ramp = { text: name, stops: prodars.viridis, low, high };
    return {
      of: (sample) => (numbers[sample] === null ? "#cccccc" : prodars.blend(ramp.stops, (numbers[sample] - low) / (high - low))),
      entries: known.length < numbers.length ? [ramp, { text: "Unknown", fill: "#cccccc" }] : [ramp],
    };
  };

  /**
   * Adds the buttons that save a figure's chart.
   * @param {HTMLElement} figure
   * @param {SVGElement} svg
   */
  function offerSaving(figure, svg) {
    const source = () => new XMLSerializer().serializeToString(svg);
    const name = () => svg.getAttribute("aria-label");
    const savers = {
      SVG: () => prodars.download(new Blob([source()], { type: "image/svg+xml" }), name(), "svg"),
      async PNG() {
        const [image, canvas] = [new Image(), document.createElement("canvas")];
        image.src = `data:image/svg+xml,${encodeURIComponent(source().toWellFormed?.() ?? source())}`;
        await image.decode();
        [canvas.width, canvas.height] = [4 * svg.getAttribute("width"), 4 * svg.getAttribute("height")];
        canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
        canvas.toBlob((blob) => prodars.download(blob, name(), "png"));
      },
    };
    const bar = figure.insertBefore(document.createElement("div"), svg.parentElement.nextSibling);
    bar.className = "control saving";
    for (const [kind, save] of Object.entries(savers)) {
      const button = bar.appendChild(document.createElement("button"));
      [button.type, button.className, button.textContent] = ["button", kind.toLowerCase(), `Save ${kind}`];
      button.addEventListener("click", save);
    }
  }

  /**
   * Starts a figure's chart anew, with a title above its panel.
   * @param {HTMLElement} figure
   * @param {string} title
   * @param {{subtitle?: string, width?: number, height?: number, left?: number}} [size] The panel's
   *   left edge and height, and the chart's width.
   */
  prodars.chart = function (figure, title, { subtitle = "", width = 480, height = 300, left = 52 } = {}) {
    let svg = figure.querySelector("svg");
    if (!svg) {
      const holder = figure.insertBefore(document.createElement("div"), figure.firstChild);
      holder.className = "holder";
      svg = add(holder, "svg", { role: "img", "font-family": "Helvetica, Arial, sans-serif", "font-size": 11.5 });
      offerSaving(figure, svg);
    }
    svg.textContent = "";
    svg.setAttribute("aria-label", title);
    add(svg, "rect", { width: "100%", height: "100%", fill: "white" });
    const fit = (text, size) => Math.min(size, (1.8 * width) / Math.max(text.length, 1));
    add(svg, "text", { class: "label", x: 2, y: 14, "font-size": fit(title, 14), "font-weight": "bold" }, title);
    add(svg, "text", { class: "result", x: 2, y: 30, "font-size": fit(subtitle, 11.5), fill: "#444" }, subtitle);
    const [top, right] = [subtitle ? 40 : 24, width - 10];
    const bottom = top + height;
    // The lowest line that is taken so far.
    let foot = bottom;
    const path = (d, attributes) => add(svg, "path", { d, fill: "none", ...attributes });
    const text = (x, y, content, attributes) => add(svg, "text", { x, y, ...attributes }, content);
    const centred = { "text-anchor": "middle" };

    return {
      svg, left, right, top, bottom, path, text, scaleOver,
      add: (name, attributes, content) => add(svg, name, attributes, content),
      /**
       * @param {SVGElement} element
       * @param {string} content What shows under the pointer.
       */
      explain: (element, content) => add(element, "title", {}, content),

      /**
       * @param {ReturnType<typeof scaleOver>} y
       * @param {string} name
       */
      yAxis(y, name) {
        for (const [tick, label] of y.ticks) {
          path(`M${left} ${y(tick)}H${right}`, { stroke: "#eeeeee" });
          text(left - 5, y(tick) + 4, label, { "text-anchor": "end" });
        }
        path(`M${left} ${top}H${right}V${bottom}H${left}Z`, { class: "frame", stroke: "#555555" });
        text(0, 0, name, { ...centred, transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` });
      },

      /**
       * @param {ReturnType<typeof scaleOver>} x
       * @param {string} name
       */
      xAxis(x, name) {
        for (const [tick, label] of x.ticks) text(x(tick), bottom + 15, label, centred);
        text((left + right) / 2, bottom + 31, name, centred);
        foot = bottom + 36;
      },

      /**
       * Both axes over some values.
       * @param {Iterable<number>} xs
       * @param {Iterable<number>} ys
       * @param {string} xName
       * @param {string} yName
       */
      axes(xs, ys, xName, yName) {
        const [x, y] = [scaleOver(xs, left, right), scaleOver(ys, bottom, top)];
        this.yAxis(y, yName);
        this.xAxis(x, xName);
        return [x, y];
      },

      /**
       * Writes names below all else, upright if they need it, or none if they would overlap.
       * @param {string[]} names
       * @param {(position: number) => number} x
       * @param {number} slot The room that each has.
       * @param {string} [kind] Their class.
       */
      namesBelow(names, x, slot, kind = "name") {
        if (slot < 7) return;
        const size = Math.min(11.5, slot);
        const isUpright = widthOf(names) > slot - 2;
        names.forEach((name, k) => text(0, 0, name, {
          class: kind,
          "font-size": size,
          "text-anchor": isUpright ? "end" : "middle",
          transform: isUpright ? `translate(${x(k) + size / 3} ${foot + 5}) rotate(-90)` : `translate(${x(k)} ${foot + 15})`,
        }));
        foot += isUpright ? 8 + (widthOf(names) * size) / 11.5 : 20;
      },

      /**
       * Draws points as one path, since thousands of elements would be slow.
       * @param {[number, number][]} places
       * @param {object} attributes
       * @param {string} [shape] The path of one point.
       */
      dots(places, attributes, shape = "h0") {
        const d = places.filter(([x, y]) => Number.isFinite(x + y))
          .map(([x, y]) => `M${x.toFixed(1)} ${y.toFixed(1)}${shape}`);
        return path(d.join(""), { "stroke-width": shape === "h0" ? 4 : 1, "stroke-linecap": "round", ...attributes });
      },

      /**
       * @param {[number, number][]} places
       * @param {object} attributes
       */
      line: (places, attributes) => path(places.length ? `M${places.map((place) => place.join(" ")).join("L")}` : "", attributes),

      /**
       * Names points, each in the nearest place that is still free.
       * @param {[number, number, string][]} points
       */
      labels(points) {
        const taken = points.map(([x, y]) => [x - 3, y - 3, x + 3, y + 3]);
        const overlaps = (a) => taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]);
        const group = add(svg, "g", { "font-size": 10.5, "pointer-events": "none" });
        for (const [x, y, name] of points) {
          const half = 0.45 * widthOf([name]) + 2;
          const boxes = [8, 18, 30, 45, 65, 90].flatMap((reach) => [6, 0, 4, 2, 7, 5, 1, 3].map(function (turn) {
            const [across, down] = [Math.cos((turn * Math.PI) / 4), Math.sin((turn * Math.PI) / 4)];
            const [middle, line] = [x + across * (reach + half - 3), y + down * (reach + 2)];
            return [middle - half, line - 6, middle + half, line + 6, reach];
          })).filter((box) => box[0] > left && box[2] < right && box[1] > top && box[3] < bottom);
          const box = boxes.find((each) => !overlaps(each)) ?? boxes[0] ?? [x - half, y - 14, x + half, y - 2, 0];
          taken.push(box);
          const end = [Math.min(Math.max(x, box[0]), box[2]), Math.min(Math.max(y, box[1]), box[3])];
          if (box[4] > 8) add(group, "path", { d: `M${x} ${y}L${end.join(" ")}`, stroke: "#777777", "stroke-width": 0.5 });
          add(group, "text", { class: "named", x: box[0] + half, y: box[3] - 2, ...centred }, name);
        }
      },

      /**
       * Adds the legend below the chart, and sets the chart's size.
       * @param {{text: string, fill?: string, mark?: string, stroke?: string, dash?: string,
       *   stops?: string[], low?: number, high?: number}[]} entries
       */
      finish(entries = []) {
        let [x, y] = [4, foot + 16];
        const legend = add(svg, "g", { class: "legend" });
        for (const { text: name, fill, mark, stroke, dash, stops, low, high } of entries) {
          const ends = stops ? [low, high].map((end) => String(Number(end.toPrecision(3)))) : [];
          const size = widthOf([name + ends.join("")]) + (stops ? 100 : 30);
          if (x + size > width && x > 4) [x, y] = [4, y + 17];
          if (stops) {
            const start = x + widthOf([`${name}: ${ends[0]}`]);
            add(legend, "text", { x: start - 3, y, "text-anchor": "end" }, `${name}: ${ends[0]}`);
            for (let k = 0; k < 20; k++) {
              add(legend, "rect", { x: start + 3 * k, y: y - 9, width: 3.3, height: 10, fill: prodars.blend(stops, k / 19) });
            }
            add(legend, "text", { x: start + 64, y }, ends[1]);
          } else {
            const d = `M${x + 7} ${y - 4}${mark ?? (fill ? "m-4.5 -4.5h9v9h-9z" : "m-7 0h14")}`;
            add(legend, "path", { d, fill: fill ?? "none", stroke: stroke ?? "none", "stroke-dasharray": dash ?? "none" });
            add(legend, "text", { x: x + 17, y }, name);
          }
          x += size;
        }
        const whole = Math.ceil(entries.length ? y + 6 : foot + 4);
        for (const [key, value] of Object.entries({ width, height: whole, viewBox: `0 0 ${width} ${whole}` })) {
          svg.setAttribute(key, value);
        }
        svg.style.minWidth = width > 1000 ? `${0.8 * width}px` : "";
      },
    };
  };
  prodars.widthOf = widthOf;
})();
