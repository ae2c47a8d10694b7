// Links the volcano plot, the tables and the chart of one protein. R/report_explorer.R writes the
// markup and describes the data.
(function () {
  "use strict";

  /**
   * @param {HTMLScriptElement} script Holds JSON, deflated and in base64.
   * @returns {Promise<object>}
   */
  function unpack(script) {
    const text = atob(script.textContent);
    const bytes = new Uint8Array(text.length);
    for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
    return new Response(stream).json();
  }

  /** @param {number | null} value */
  const fixed = (value) => (value === null ? "" : value.toFixed(2));

  /** @param {number | null} value */
  function probability(value) {
    if (value === null) return "";
    return value < 0.001 ? value.toExponential(2) : value.toPrecision(3);
  }

  /**
   * One row of a matrix that is stored by rows, in hundredths.
   * @param {(number | null)[]} cells
   * @param {number} row
   * @param {number} length
   * @param {number} [level] What the cells are relative to.
   */
  function matrixRow(cells, row, length, level = 0) {
    return cells.slice(row * length, (row + 1) * length)
      .map((cell) => (cell === null ? null : level + cell / 100));
  }

  /**
   * Saves rows as csv in which, as in write_results(), no text can start a formula.
   * @param {string[][]} rows The first is the header.
   * @param {boolean[]} numeric By column.
   * @param {string} name
   */
  function download(rows, numeric, name) {
    const quote = (text) => `"${text.replace(/^(?=\s*[-=+@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
    const lines = rows.map((cells, row) => cells.map(
      (cell, column) => (row > 0 && numeric[column] && cell !== "-Inf" ? cell : quote(cell)),
    ).join(","));
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" }));
    link.download = `${name.replace(/[^\p{L}\p{N}]+/gu, "_").slice(0, 80)}.csv`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  }

  /** @param {HTMLElement} root */
  async function activate(root) {
    const find = (selector) => root.querySelector(selector);
    const data = await unpack(find("script.results"));
    const nSamples = data.samples.length;
    const peptideParts = root.querySelectorAll("script.peptides");
    let test, volcano, chosen;

    const limit = (side, open) => (k) => (
      test.diff[k] === null ? "" : test[side][k] === null ? open : fixed(test[side][k])
    );
    /** @type {Object<string, (protein: number) => string>} */
    const columns = {
      name: (k) => data.names[k],
      label: (k) => data.labels[k],
      description: (k) => data.descriptions[k] ?? "",
      diff: (k) => fixed(test.diff[k]),
      low: limit("low", "-Inf"),
      high: limit("high", "Inf"),
      statistic: (k) => fixed(test.statistic[k]),
      pval: (k) => probability(test.pval[k]),
      adjusted: (k) => probability(test.adjusted[k]),
      count: (k) => String(data.counts[k]),
      absent: (k) => test.absent[k] ?? "",
      seen: (k) => test.seen[k],
    };

    /**
     * @param {string} kind The table's class, and the test's list of its proteins.
     * @param {boolean} marksVolcano
     */
    function linkTable(kind, marksVolcano) {
      const element = find(`.${kind}`);
      const numeric = Array.from(element.querySelectorAll("th"), (th) => th.matches(".number"));
      const table = prodars.table(element, {
        numeric,
        pageSize: 10,
        isChosen: (index) => test[kind][index] === chosen,
        onChoose(index) {
          choose(test[kind][index]);
          find(".protein").scrollIntoView({ block: "nearest" });
        },
        onSearch(indices) {
          if (!marksVolcano) return;
          const found = (indices ?? []).map((index) => test[kind][index]);
          volcano.ring("found", found.length <= 500 ? found : []);
          if (found.length === 1) choose(found[0]);
        },
      });
      element.querySelector(".download").addEventListener("click", function () {
        const rows = table.matches().map((row) => row.cells);
        download([table.headers, ...rows], numeric, `${test.name} ${kind}`);
      });
      return {
        markChosen: table.markChosen,
        fill: () => table.fill(
          test[kind].map((protein) => data.columns[kind].map((key) => columns[key](protein))),
        ),
      };
    }
    const tables = [linkTable("all", true), linkTable("on_off", false)];

    /** @param {number} protein */
    function describe(protein) {
      if (test.pval[protein] === null) return "Not tested";
      const change = test.diff ? `log2 fold change ${columns.diff(protein)}, ` : "";
      return `${change}adjusted p-value ${columns.adjusted(protein)}`;
    }

    /** @param {number} protein */
    async function peptidesOf(protein) {
      const part = peptideParts[Math.floor(protein / data.proteinsPerPart)];
      if (!part) return [];
      const { proteins, names, values } = await unpack(part);
      return proteins.flatMap((own, k) => (own === protein
        ? { name: names[k], values: matrixRow(values, k, nSamples, data.levels[protein]) }
        : []));
    }

    /** @param {number} protein */
    async function choose(protein) {
      chosen = protein;
      volcano.ring("chosen", [protein]);
      tables.forEach((table) => table.markChosen());
      const values = matrixRow(data.values, protein, nSamples, data.levels[protein]);
      const own = await peptidesOf(protein);
      if (chosen !== protein) return;
      const count = own.length ? `. Grey: ${own.length} peptide${own.length > 1 ? "s" : ""}` : "";
      const details = [data.names[protein], data.descriptions[protein]].filter(Boolean).join(" \u00b7 ");
      find(".protein .label").textContent = data.labels[protein];
      find(".protein .result").textContent = describe(protein) + count;
      find(".protein .details").textContent = find(".protein .details").title = details;
      prodars.proteinChart(find(".protein svg"), data, values, own);
    }

    /** @param {number} position */
    function showTest(position) {
      test = data.tests[position];
      const call = (k) => (!test.hit[k] ? "other" : !test.diff ? "hit" : test.diff[k] > 0 ? "up" : "down");
      const points = test.all.filter((k) => test.pval[k] !== null).map((k) => ({
        protein: k,
        x: test.diff ? test.diff[k] : data.levels[k],
        y: -Math.log10(test.pval[k]),
        call: call(k),
        absent: test.absent[k] !== null,
      }));
      const xTitle = test.diff ? "log2 fold change" : "Mean observed log2 intensity";
      volcano = prodars.volcano(find(".volcano svg"), points, xTitle, Boolean(test.diff));
      find(".volcano .label").textContent = test.name;
      find(".volcano .result").textContent =
        `${points.filter((point) => point.call !== "other").length} of ${points.length} are significant`;
      tables.forEach((table) => table.fill());
      return choose(chosen ?? test.all[0]);
    }

    const tip = find(".tip");
    find(".volcano svg").addEventListener("mousemove", function (event) {
      const protein = volcano.near(event);
      tip.hidden = protein === undefined;
      if (tip.hidden) return;
      tip.textContent = `${data.labels[protein].slice(0, 60)}\n${describe(protein)}`;
      tip.style.left = `${event.clientX + 12}px`;
      tip.style.top = `${event.clientY + 12}px`;
    });
    find(".volcano svg").addEventListener("mouseleave", () => (tip.hidden = true));
    find(".volcano svg").addEventListener("click", function (event) {
      const protein = volcano.near(event);
      if (protein !== undefined) choose(protein);
    });
    const menu = find("select");
    data.tests.forEach((each) => menu.add(new Option(each.name)));
    menu.addEventListener("change", () => showTest(menu.selectedIndex));
    await showTest(0);
    root.classList.add("ready");
  }

  document.addEventListener("DOMContentLoaded", function () {
    for (const root of document.querySelectorAll(".prodars-explorer:not(.started)")) {
      root.classList.add("started");
      activate(root);
    }
  });
})();
