// Search, sorting and paging for searchable_table(). Values reach the page through textContent
// only, so they are never read as markup.
(function () {
  "use strict";

  const collator = new Intl.Collator(undefined, { numeric: true });

  function toNumber(text) {
    return Number(text.replace("Inf", "Infinity"));
  }

  // Empty cells come last in both directions.
  function comparator(column, isNumeric, direction) {
    return function (first, second) {
      const a = first.cells[column];
      const b = second.cells[column];
      if (a === "" || b === "") return (a === "") - (b === "");
      return direction * (isNumeric ? toNumber(a) - toNumber(b) || 0 : collator.compare(a, b));
    };
  }

  function activate(root) {
    const find = (selector) => root.querySelector(selector);
    const { numeric, pageSize, cells } = JSON.parse(find("script").textContent);
    const headers = Array.from(root.querySelectorAll("th"));
    const rows = cells.map((row) => ({
      cells: row,
      text: row.filter((_, column) => !numeric[column]).join("\n").toLowerCase(),
    }));
    let sorted = rows;
    let page = 0;

    function draw() {
      const words = find("input").value.toLowerCase().split(/\s+/);
      const matches = sorted.filter((row) => words.every((word) => row.text.includes(word)));
      const first = page * pageSize;
      const shown = matches.slice(first, first + pageSize);
      const body = find("tbody");
      body.textContent = "";
      for (const row of shown) {
        const line = body.insertRow();
        row.cells.forEach(function (value, column) {
          const cell = line.insertCell();
          cell.textContent = value;
          if (numeric[column]) cell.className = "number";
        });
      }
      find(".status").textContent = shown.length
        ? `Rows ${first + 1} to ${first + shown.length} of ${matches.length}`
        : "No row matches";
      find(".previous").disabled = page === 0;
      find(".next").disabled = first + pageSize >= matches.length;
    }

    function show(newPage) {
      page = newPage;
      draw();
    }

    headers.forEach(function (header, column) {
      header.addEventListener("click", function () {
        const descending = header.getAttribute("aria-sort") === "ascending";
        headers.forEach((other) => other.removeAttribute("aria-sort"));
        header.setAttribute("aria-sort", descending ? "descending" : "ascending");
        sorted = rows.slice().sort(comparator(column, numeric[column], descending ? -1 : 1));
        show(0);
      });
    });
    find("input").addEventListener("input", () => show(0));
    find(".previous").addEventListener("click", () => show(page - 1));
    find(".next").addEventListener("click", () => show(page + 1));
    root.classList.add("active");
    draw();
  }

  document.addEventListener("DOMContentLoaded", function () {
    document.querySelectorAll(".prodars-table:not(.active)").forEach(activate);
  });
})();
