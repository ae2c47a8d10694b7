// Sorting and paging for searchable_table() and the explorer. Values reach the page through
// textContent only, so they are never read as markup.
var prodars = prodars || {};
(function () {
  "use strict";

  const collator = new Intl.Collator(undefined, { numeric: true });

  /**
   * @typedef {object} Column
   * @property {string} [heading] Replaces the one in the markup.
   * @property {(row: number) => string} text
   * @property {(row: number) => number} [number] For a column of numbers.
   */

  /**
   * Empty cells come last in both directions.
   * @param {Column} column
   * @param {1 | -1} direction
   * @returns {(first: number, second: number) => number}
   */
  function comparator({ text, number }, direction) {
    const isEmpty = number ? (row) => Number.isNaN(number(row)) : (row) => text(row) === "";
    return (a, b) => isEmpty(a) - isEmpty(b) ||
      direction * (number ? number(a) - number(b) || 0 : collator.compare(text(a), text(b)));
  }

  /**
   * Brings a table's markup to life.
   * @param {HTMLElement} root
   * @param {object} options
   * @param {number} options.pageSize
   * @param {{heading: string, direction: 1 | -1} | null} [options.order]
   * @param {(order: object) => void} [options.onSort]
   * @param {(row: number) => void} [options.onChoose] Makes the rows selectable.
   * @param {(row: number) => boolean} [options.isChosen]
   */
  prodars.table = function (root, { pageSize, order, onSort, onChoose, isChosen }) {
    const find = (selector) => root.querySelector(selector);
    /** @type {Column[]} */
    let columns = [];
    let [given, rows, page] = [[], [], 0];

    /** @param {number} row */
    function drawRow(row) {
      const line = document.createElement("tr");
      for (const { text, number } of columns) {
        const cell = line.insertCell();
        cell.textContent = text(row);
        if (number) cell.className = "number";
        else cell.title = cell.textContent;
      }
      if (onChoose) {
        line.tabIndex = 0;
        line.dataset.row = row;
        line.addEventListener("click", () => onChoose(row));
        line.addEventListener("keydown", (event) => event.key === "Enter" && onChoose(row));
      }
      find("tbody").append(line);
    }

    function markChosen() {
      for (const line of isChosen ? find("tbody").rows : []) {
        line.classList.toggle("chosen", isChosen(Number(line.dataset.row)));
      }
    }

    /**
     * @param {number} first
     * @param {number} size
     */
    function show(first, size) {
      const shown = rows.slice(first, first + size);
      find("tbody").textContent = "";
      shown.forEach(drawRow);
      markChosen();
      find(".status").textContent = shown.length
        ? `Rows ${first + 1} to ${first + shown.length} of ${rows.length}`
        : "No rows";
      find(".previous").disabled = first === 0;
      find(".next").disabled = first + size >= rows.length;
    }

    /** @param {number} newPage */
    function turnTo(newPage) {
      page = newPage;
      show(page * pageSize, pageSize);
    }

    function sort() {
      const position = columns.findIndex((column) => column.heading === order?.heading);
      find("thead tr").replaceChildren(...columns.map(function ({ heading, number }, k) {
        const header = document.createElement("th");
        const button = header.appendChild(document.createElement("button"));
        [button.type, button.textContent, header.className] = ["button", heading, number ? "number" : ""];
        if (k === position) header.setAttribute("aria-sort", order.direction > 0 ? "ascending" : "descending");
        header.addEventListener("click", function () {
          order = { heading, direction: k === position ? -order.direction : 1 };
          onSort?.(order);
          sort();
          find("thead tr").children[k].firstChild.focus({ preventScroll: true });
        });
        return header;
      }));
      rows = position < 0 ? given : given.slice().sort(comparator(columns[position], order.direction));
      turnTo(0);
    }

    find(".previous").addEventListener("click", () => turnTo(page - 1));
    find(".next").addEventListener("click", () => turnTo(page + 1));
    window.addEventListener("beforeprint", () => show(0, rows.length));
    window.addEventListener("afterprint", () => turnTo(page));
    root.classList.add("active");

    return {
      markChosen,
      /** @returns {number[]} The rows in the order shown. */
      rows: () => rows,
      /**
       * @param {Column[]} newColumns
       * @param {number[]} newRows
       */
      fill(newColumns, newRows) {
        [columns, given] = [newColumns, newRows];
        sort();
      },
    };
  };

  /** @param {HTMLScriptElement} script Holds the cells of its table. */
  function activate(script) {
    const { cells, numeric, pageSize } = JSON.parse(script.textContent);
    const root = script.parentElement;
    const columns = Array.from(root.querySelectorAll("th"), (header, k) => ({
      heading: header.textContent,
      text: (row) => cells[row][k],
      number: numeric[k] ? (row) => parseFloat(cells[row][k].replace("Inf", "Infinity")) : undefined,
    }));
    const texts = cells.map((row) => row.filter((_, k) => !numeric[k]).join("\n").toLowerCase());
    const table = prodars.table(root, { pageSize });
    const input = root.querySelector("input");
    // A row matches if it has all words of one of the parts between commas.
    function search() {
      const parts = input.value.toLowerCase().split(",").map((part) => part.trim()).filter(Boolean);
      const matches = (text) => parts.length === 0 ||
        parts.some((part) => part.split(/\s+/).every((word) => text.includes(word)));
      input.parentElement.classList.toggle("control", parts.length === 0);
      table.fill(columns, cells.map((_, row) => row).filter((row) => matches(texts[row])));
    }
    input.addEventListener("input", search);
    search();
  }

  document.addEventListener("DOMContentLoaded", function () {
    document.querySelectorAll(".prodars-table:not(.active) > script").forEach(activate);
  });
})();
