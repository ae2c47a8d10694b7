// Search, sorting and paging for searchable_table() and the explorer. Values reach the page through
// textContent only, so they are never read as markup.
var prodars = prodars || {};
(function () {
  "use strict";

  const collator = new Intl.Collator(undefined, { numeric: true });

  /**
   * @typedef {object} Row
   * @property {number} index Its position among the rows as they were given.
   * @property {string[]} cells
   * @property {string} text What a search looks in.
   */

  /** @param {string} text */
  function toNumber(text) {
    return Number(text.replace("Inf", "Infinity"));
  }

  /**
   * Empty cells come last in both directions.
   * @param {number} column
   * @param {boolean} isNumeric
   * @param {1 | -1} direction
   * @returns {(first: Row, second: Row) => number}
   */
  function comparator(column, isNumeric, direction) {
    return function (first, second) {
      const a = first.cells[column];
      const b = second.cells[column];
      if (a === "" || b === "") return (a === "") - (b === "");
      return direction * (isNumeric ? toNumber(a) - toNumber(b) || 0 : collator.compare(a, b));
    };
  }

  /**
   * A row matches if it has all words of one of the parts between commas.
   * @param {string} query
   * @returns {(row: Row) => boolean}
   */
  function matcher(query) {
    const parts = query.toLowerCase().split(",").map((part) => part.trim()).filter(Boolean)
      .map((part) => part.split(/\s+/));
    return (row) => parts.length === 0 ||
      parts.some((words) => words.every((word) => row.text.includes(word)));
  }

  /**
   * Brings a table's markup to life.
   * @param {HTMLElement} root
   * @param {object} options
   * @param {boolean[]} options.numeric By column.
   * @param {number} options.pageSize
   * @param {(index: number) => void} [options.onChoose] Makes the rows selectable.
   * @param {(index: number) => boolean} [options.isChosen]
   * @param {(indices: number[] | null) => void} [options.onSearch] Gets null without a query.
   */
  prodars.table = function (root, { numeric, pageSize, onChoose, isChosen, onSearch }) {
    const find = (selector) => root.querySelector(selector);
    const headers = Array.from(root.querySelectorAll("th"));
    /** @type {Row[]} */
    let rows = [];
    let sorted = rows;
    let matches = rows;
    let order = null;
    let page = 0;

    /** @param {Row} row */
    function drawRow(row) {
      const line = find("tbody").insertRow();
      row.cells.forEach(function (value, column) {
        const cell = line.insertCell();
        cell.textContent = value;
        if (numeric[column]) cell.className = "number";
        else cell.title = value;
      });
      if (!onChoose) return;
      line.tabIndex = 0;
      line.dataset.index = row.index;
      line.addEventListener("click", () => onChoose(row.index));
      line.addEventListener("keydown", (event) => event.key === "Enter" && onChoose(row.index));
    }

    function markChosen() {
      if (!isChosen) return;
      for (const line of find("tbody").rows) {
        line.classList.toggle("chosen", isChosen(Number(line.dataset.index)));
      }
    }

    /** @param {number} newPage */
    function show(newPage) {
      page = newPage;
      const first = page * pageSize;
      const shown = matches.slice(first, first + pageSize);
      find("tbody").textContent = "";
      shown.forEach(drawRow);
      markChosen();
      find(".status").textContent = shown.length
        ? `Rows ${first + 1} to ${first + shown.length} of ${matches.length}`
        : rows.length ? "No row matches" : "None";
      find(".previous").disabled = page === 0;
      find(".next").disabled = first + pageSize >= matches.length;
    }

    function search() {
      const query = find("input").value;
      matches = sorted.filter(matcher(query));
      show(0);
      if (onSearch) onSearch(query.trim() ? matches.map((row) => row.index) : null);
    }

    function sort() {
      sorted = order ? rows.slice().sort(order) : rows;
      search();
    }

    headers.forEach(function (header, column) {
      header.addEventListener("click", function () {
        const descending = header.getAttribute("aria-sort") === "ascending";
        headers.forEach((other) => other.removeAttribute("aria-sort"));
        header.setAttribute("aria-sort", descending ? "descending" : "ascending");
        order = comparator(column, numeric[column], descending ? -1 : 1);
        sort();
      });
    });
    find("input").addEventListener("input", search);
    find(".previous").addEventListener("click", () => show(page - 1));
    find(".next").addEventListener("click", () => show(page + 1));
    root.classList.add("active");

    return {
      markChosen,
      headers: headers.map((header) => header.textContent),
      /** @returns {Row[]} Those that match the search, in their order. */
      matches: () => matches,
      /** @param {string[][]} cells */
      fill(cells) {
        rows = cells.map((row, index) => ({
          index,
          cells: row,
          text: row.filter((_, column) => !numeric[column]).join("\n").toLowerCase(),
        }));
        sort();
      },
    };
  };

  document.addEventListener("DOMContentLoaded", function () {
    for (const script of document.querySelectorAll(".prodars-table:not(.active) > script")) {
      const content = JSON.parse(script.textContent);
      prodars.table(script.parentElement, content).fill(content.cells);
    }
  });
})();
