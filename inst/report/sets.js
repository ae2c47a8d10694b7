// The sets of a test: their table, and the chosen one's members in a volcano plot and a heatmap.
var prodars = prodars || {};
(function () {
  "use strict";

  const { range, fixed, probability } = prodars;
  const [mostLabels, mostRows] = [8, 40];

  /**
   * @param {HTMLElement} root
   * @param {object} sets The names and members, from set_scripts() in R.
   * @param {object[]} tests Their tests, likewise.
   * @param {object} page
   * @param {object} page.state The reader's choices, with `set`, `setView` and `setQuery`.
   * @param {() => void} page.save
   * @param {((row: number) => number[]) | undefined} page.valuesOf
   * @param {(row: number) => void} page.onProtein
   * @param {() => void} page.onSet Follows a change of the chosen set.
   */
  prodars.setExplorer = function (root, sets, tests, { state, save, valuesOf, onProtein, onSet }) {
    const find = (selector) => root.querySelector(selector);
    const all = range(sets.names.length);
    const texts = sets.names.map((name) => name.toLowerCase());
    const membersOf = (set) => new Set(sets.rows.subarray(sets.ends[set - 1] ?? 0, sets.ends[set]));
    let view, column, own, columns, volcano, chosen;

    /** @param {number} set */
    function draw(set) {
      chosen = set;
      table.markChosen();
      const members = membersOf(set);
      const ranked = view.test.ranked.filter((row) => members.has(row));
      const title = sets.names[set].slice(0, 90);
      const subtitle = Number.isNaN(own.logP[set]) ? "Not tested"
        : `${own.sizes[set]} members, log2 change ${fixed(own.diff[set])}, adjusted p-value ${probability(10 ** own.logAdjusted[set])}`;
      volcano = prodars.volcano(find(".set-volcano"), view, ranked.slice(0, mostLabels), ranked, { title, subtitle, foundName: "Member" });
      find(".set-values").hidden = !valuesOf;
      if (!valuesOf) return;
      const isBroad = view.data.samples.length > 40;
      find(".set-values").classList.toggle("broad", isBroad);
      prodars.heatmap(find(".set-values"), view, valuesOf, column, {
        title, rows: ranked, most: mostRows, width: isBroad ? 960 : 480,
      });
    }

    const table = prodars.table(find(".set-table"), {
      pageSize: 8,
      isChosen: (set) => set === chosen,
      onChoose(set) {
        state.set = set;
        save();
        draw(set);
        onSet();
      },
    });

    function showList() {
      const most = Math.fround(Math.log10(state.fdr));
      const isHit = (set) => own.logAdjusted[set] <= most;
      const lists = [
        ["groups", "The best of each group of significant sets", (set) => isHit(set) && !(own.group[set] >= 0 && own.group[set] !== set)],
        ["hits", "Significant sets", isHit],
        ["all", "All sets", () => true],
      ];
      const [key, , holds] = lists.find(([name]) => name === state.setView) ?? lists[all.some(isHit) ? 0 : 2];
      const words = state.setQuery.toLowerCase().split(/\s+/).filter(Boolean);
      prodars.fillMenu(find(".set-view"), lists, key);
      find(".set-view").disabled = words.length > 0;
      table.fill(columns, own.ranked.filter(words.length ? (set) => words.every((word) => texts[set].includes(word)) : holds));
      draw(all[state.set] ?? own.ranked[0]);
    }

    function tableColumns() {
      const numbers = (heading, number, write) => ({ heading, number, text: (set) => write(number(set)) });
      const sizes = new Map();
      own.group.forEach((group) => sizes.set(group, (sizes.get(group) ?? 0) + 1));
      const others = (set) => sizes.get(set) - 1;
      const group = (set) => (own.group[set] !== set ? sets.names[own.group[set]] ?? "" : others(set) ? `Leads ${others(set)} more` : "");
      return [
        { heading: "Set", text: (set) => sets.names[set] },
        numbers("Members", (set) => own.sizes[set], String),
        numbers(own.isDirected ? "log2 change" : "log2 range", (set) => own.diff[set], fixed),
        numbers("Adjusted p", (set) => 10 ** own.logAdjusted[set], probability),
        numbers("p-value", (set) => 10 ** own.logP[set], probability),
        { heading: "Group", text: group },
        { heading: "Leading members", text: (set) => own.leading[set] },
      ];
    }

    find(".set-query").value = state.setQuery;
    find(".set-view").addEventListener("change", (event) => ((state.setView = event.target.value), save(), showList()));
    find(".set-query").addEventListener("input", (event) => ((state.setQuery = event.target.value), save(), showList()));
    find(".set-download").addEventListener("click", () => prodars.download(prodars.csv(columns, table.rows()), `Sets ${view.test.name}`, "csv"));
    prodars.pointAt(find(".set-volcano"), () => volcano, (row) => view.data.labels[row].slice(0, 60), onProtein);

    return {
      /** @returns {{name: string, rows: Set<number>} | undefined} */
      chosen: () => (chosen === undefined ? undefined : { name: sets.names[chosen], rows: membersOf(chosen) }),
      /**
       * @param {object} newView The explorer's test and thresholds.
       * @param {object} newColumn The one that orders the samples.
       */
      show(newView, newColumn) {
        [view, column] = [newView, newColumn];
        own = tests.find((each) => each.position === view.test.position);
        find(".set-results").hidden = !own;
        find(".set-none").hidden = Boolean(own);
        if (!own) return;
        own.ranked ??= prodars.ranked(own.logP);
        columns = tableColumns();
        find(".set-test").textContent = view.test.name;
        showList();
      },
    };
  };
})();
