// What every part of a page needs: its data, its saved state and downloads.
var prodars = prodars || {};
(function () {
  "use strict";

  /**
   * Reads what packed_script() in R/report_data.R wrote. Missing numbers are NaN.
   * @param {HTMLScriptElement} script
   * @returns {Promise<object>}
   */
  prodars.unpack = async function (script) {
    const text = atob(script.textContent);
    const packed = new Uint8Array(text.length);
    for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
    const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    let offset = 4 + new DataView(bytes.buffer).getInt32(0, true);
    const content = JSON.parse(new TextDecoder().decode(bytes.subarray(4, offset)));
    for (const { name, size, length } of content.arrays) {
      const joined = new Uint8Array(size * length);
      for (let plane = 0; plane < size; plane++) {
        for (let k = 0; k < length; k++) joined[k * size + plane] = bytes[offset++];
      }
      content[name] = size === 4 ? new Float32Array(joined.buffer) : new Int16Array(joined.buffer);
    }
    return content;
  };

  /**
   * One row of a matrix that is stored in hundredths around a level.
   * @param {Int16Array} cells
   * @param {number} row
   * @param {number} length
   * @param {number} level
   * @returns {number[]}
   */
  prodars.matrixRow = (cells, row, length, level) => Array.from(
    cells.subarray(row * length, (row + 1) * length),
    (cell) => (cell === -32768 ? NaN : level + cell / 100),
  );

  /** @param {number} length */
  prodars.range = (length) => Array.from({ length }, (_, k) => k);

  /**
   * The reader's choices, which the browser's history keeps over a reload.
   * @template T
   * @param {string} key
   * @param {T} defaults
   * @returns {{state: T, save: () => void}}
   */
  prodars.remembered = function (key, defaults) {
    const state = { ...defaults, ...history.state?.[key] };
    function save() {
      try {
        history.replaceState({ ...history.state, [key]: state }, "");
      } catch {
        // A sandboxed frame has no history of its own.
      }
    }
    window.addEventListener("hashchange", save);
    return { state, save };
  };

  /**
   * @param {number} value
   * @param {(value: number) => string} write For a finite one.
   */
  const written = (value, write) => (Number.isNaN(value) ? "" : Number.isFinite(value) ? write(value) : value > 0 ? "Inf" : "-Inf");
  prodars.fixed = (value) => written(value, (own) => (Math.abs(own) < 0.1 && own !== 0 ? own.toPrecision(2) : own.toFixed(2)));
  prodars.probability = (value) => written(value, (own) => (own < 0.001 ? own.toExponential(2) : own.toPrecision(3)));

  /**
   * Rows as csv in which, as in write_results(), no text can start a formula.
   * @param {object[]} columns As prodars.table() takes them.
   * @param {number[]} rows
   */
  prodars.csv = function (columns, rows) {
    const quote = (text) => `"${text.replace(/^(?=\s*[-=+@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
    const cell = ({ number, text }, row) => (number ? written(number(row), (own) => String(Number(own.toPrecision(5)))) : quote(text(row)));
    const lines = [columns.map(({ heading }) => quote(heading)), ...rows.map((row) => columns.map((column) => cell(column, row)))];
    return new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" });
  };

  /**
   * Positions from the smallest p-value, with the untested last.
   * @param {Float32Array} logP
   */
  prodars.ranked = function (logP) {
    const key = (row) => (Number.isNaN(logP[row]) ? 1 : logP[row]);
    return prodars.range(logP.length).sort((a, b) => key(a) - key(b));
  };

  /**
   * @param {Blob} blob
   * @param {string} name
   * @param {string} extension
   */
  prodars.download = function (blob, name, extension) {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(blob);
    link.download = `${name.replace(/[^\p{L}\p{N}]+/gu, "_").slice(0, 80)}.${extension}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  };

  /**
   * @param {HTMLSelectElement} menu
   * @param {[string, string][]} options Values and their texts.
   * @param {string} wanted The value to select, if it is there.
   */
  prodars.fillMenu = function (menu, options, wanted) {
    menu.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
    menu.selectedIndex = Math.max(0, options.findIndex(([value]) => value === wanted));
  };
})();
