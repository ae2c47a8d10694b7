// Links the thresholds, the search, the charts and the tables of explorer.html.
(function () {
  "use strict";

  const { range, unpack, fixed, probability, csv } = prodars;
  const [mostLabels, mostRings, mostShared] = [200, 500, 15];

  /**
   * The table's columns. The gene and its numbers come first, as a phone shows no more.
   * @param {object} data
   * @param {object} test
   * @param {object[]} profiles
   */
  function tableColumns(data, test, profiles) {
    const hasLabels = data.labels.some((label, row) => label !== data.names[row]);
    const noun = data.noun[0].toUpperCase() + data.noun.slice(1);
    const numbers = (heading, number, write) => ({ heading, number, text: (row) => write(number(row)) });
    const size = (heading, values) => values && numbers(heading, (row) => values[row], fixed);
    const coded = (heading, codes, names) => names.length && { heading, text: (row) => names[codes[row]] ?? "" };
    const level = `${Number((100 * data.level).toPrecision(4))}%`;
    return [
      { heading: hasLabels ? "Label" : noun, text: (row) => data.labels[row] },
      size("log2 FC", test.diff),
      numbers("Adjusted p", (row) => 10 ** test.logAdjusted[row], probability),
      numbers("p-value", (row) => 10 ** test.logP[row], probability),
      size("Site log2 FC", test.siteDiff),
      size("Protein log2 FC", test.proteinDiff),
      ...profiles.map(({ name, groupOf }) => numbers(profiles.length > 1 ? `Profile, ${name}` : "Profile", (row) => groupOf.get(row) ?? NaN, (group) => String(group || ""))),
      size(`Lower ${level}`, test.low),
      size(`Upper ${level}`, test.high),
      numbers("Values", (row) => data.counts[row], String),
      coded("No value in", test.absent, test.absentNames),
      coded("On/off, seen in", test.seen, test.seenNames),
      coded("Status", test.status, test.statusNames),
      hasLabels && { heading: noun, text: (row) => data.names[row] },
      data.descriptions.some(Boolean) && { heading: "Description", text: (row) => data.descriptions[row] ?? "" },
    ].filter(Boolean);
  }

  /**
   * Fills a small table whose numbers are buttons.
   * @param {HTMLElement} root
   * @param {string[]} headings
   * @param {[string, ...[number, () => void][]][]} lines A name, then counts with their actions.
   */
  function countTable(root, headings, lines) {
    const table = root.querySelector("table");
    table.textContent = "";
    const head = table.createTHead().insertRow();
    headings.forEach((text, k) => head.append(Object.assign(document.createElement("th"), { textContent: text, className: k ? "number" : "" })));
    const body = table.createTBody();
    for (const [name, ...counts] of lines) {
      const line = body.insertRow();
      line.insertCell().textContent = name;
      for (const [count, onclick] of counts) {
        const cell = Object.assign(line.insertCell(), { className: "number" });
        cell.append(Object.assign(document.createElement("button"), { type: "button", textContent: count, onclick }));
      }
    }
  }

  /**
   * @param {HTMLElement} root
   * @param {number} position Among the page's explorers.
   */
  async function activate(root, position) {
    const find = (selector) => root.querySelector(selector);
    const unpackAll = (kind) => Promise.all(Array.from(root.querySelectorAll(`script.${kind}`), unpack));
    const [[data], [values], [proteome], tests, profiles, [setMembers], setTests] = await Promise.all(
      ["proteins", "values", "proteome", "test", "profiles", "set-members", "set-test"].map(unpackAll),
    );
    profiles.forEach(prodars.prepareProfiles);
    const peptideParts = root.querySelectorAll("script.peptides");
    const rows = range(data.names.length);
    const { state, save } = prodars.remembered(`explorer${position}:${document.title}:${rows.length}`, {
      test: 0, fdr: data.fdr, lfc: 0, view: null, query: "", chosen: null, axis: null, order: null,
      set: null, setView: null, setQuery: "",
    });
    const search = prodars.searcher(data);
    const [groups, plural] = [data.columns[0], `${data.noun}s`];
    const valuesOf = (row) => prodars.matrixRow(values.cells, row, data.samples.length, data.levels[row]);
    // In a heatmap, the plexes would hide all else.
    const levelledOf = (row) => valuesOf(row).map((value, sample) => (
      value - (values.offsets?.[row * data.nPlexes + data.plexes[sample]] ?? 0) / 100
    ));
    let test, view, columns, volcano;
    let found = null;

    /** @param {object} own A test. */
    function caller(own) {
      // Rounded as the page's numbers are, so that a value on the threshold passes.
      const [most, least] = [Math.fround(Math.log10(state.fdr)), Math.fround(state.lfc)];
      return (row) => (!(own.logAdjusted[row] <= most) || (own.diff && Math.abs(own.diff[row]) < least)
        ? "other" : own.diff?.[row] < 0 ? "down" : "up");
    }
    const hitsOf = (own) => ((callOf) => rows.filter((row) => callOf(row) !== "other"))(caller(own));
    const criterion = () => `an adjusted p-value of at most ${state.fdr}${state.lfc > 0 ? `, and a log2 fold change of at least ${state.lfc}` : ""}`;

    /** The lists that the table can show: each one's key, name and condition. */
    function views() {
      const isHit = (row) => view.callOf(row) !== "other";
      const set = sets?.chosen();
      return [
        ["hits", `Significant ${plural}`, isHit],
        ["all", `All ${plural}`, () => true],
        test.seenNames.length && ["onoff", `On/off ${plural}, seen on one side only`, (row) => test.seen[row] >= 0],
        set && ["set", `Members of ${set.name.slice(0, 60)}`, (row) => set.rows.has(row)],
        ...profiles.flatMap((term, t) => term.members.map((_, k) => (
          [`profile${t}.${k + 1}`, `Profile group ${k + 1} of ${term.name}`, (row) => term.groupOf.get(row) === k + 1]
        ))),
        ...groups.short.map((name, level) => groups.short.length > 1 && [`alone${level}`, `Seen in ${name} alone`, (row) => data.alone[row] === level]),
        ...tests.map((other, k) => other !== test && ((callOf) => (
          [`shared${k}`, `Also significant in ${other.short}`, (row) => isHit(row) && callOf(row) !== "other"]
        ))(caller(other))),
      ].filter(Boolean);
    }

    /** @param {number} row */
    function describe(row) {
      if (Number.isNaN(test.logP[row])) return `Not tested${test.statusNames[test.status?.[row]] ? `: ${test.statusNames[test.status[row]]}` : ""}`;
      const change = test.diff ? `log2 fold change ${fixed(test.diff[row])}${test.proteinDiff ? " beyond the protein" : ""}, ` : "";
      return `${change}adjusted p-value ${probability(10 ** test.logAdjusted[row])}`;
    }

    /** @param {number} row */
    async function peptidesOf(row) {
      const part = peptideParts[Math.floor(row / data.proteinsPerPart)];
      if (!part) return [];
      const { proteins, names, cells } = await unpack(part);
      return proteins.flatMap((own, k) => (own === row
        ? { name: names[k], values: prodars.matrixRow(cells, k, data.samples.length, data.levels[row]) }
        : []));
    }

    /** @param {number} row */
    async function choose(row) {
      state.chosen = row;
      save();
      volcano.mark(row);
      table.markChosen();
      if (!values) return;
      const peptides = await peptidesOf(row);
      if (state.chosen !== row) return;
      const axis = data.columns[state.axis ?? test.number ?? test.grouping ?? 0];
      find(".axis").value = data.columns.indexOf(axis);
      find(".details").textContent = [data.names[row], data.descriptions[row]].filter(Boolean).join(" \u00b7 ");
      const protein = { title: data.labels[row].slice(0, 70), subtitle: describe(row), values: valuesOf(row), peptides, height: proteome && 160 };
      prodars.proteinChart(find(".protein"), data, protein, axis.numbers ? data.columns[test.grouping ?? 0] : axis, axis.numbers && axis);
      showParent(row, axis);
    }

    /**
     * Draws a site's protein, along the same column if the proteome's sheet has it.
     * @param {number} row
     * @param {object} axis
     */
    function showParent(row, axis) {
      const parent = proteome?.ofSite[row];
      find(".parent").hidden = !(parent >= 0);
      if (!(parent >= 0)) return;
      const like = (column) => proteome.columns.find((own) => own.name === column.name && !own.numbers === !column.numbers) ?? proteome.columns[0];
      const site = valuesOf(row).filter(Number.isFinite);
      const protein = {
        height: 160, span: Math.max(...site) - Math.min(...site),
        title: `Its protein: ${proteome.names[parent]}`.slice(0, 70), peptides: [],
        subtitle: Number.isFinite(test.proteinDiff?.[row]) ? `log2 fold change ${fixed(test.proteinDiff[row])}` : " ",
        values: prodars.matrixRow(proteome.cells, parent, proteome.samples.length, proteome.levels[parent]),
      };
      const along = like(axis);
      prodars.proteinChart(find(".parent"), { ...proteome, subjects: [] }, protein, along.numbers ? proteome.columns[0] : along, along.numbers && along);
    }

    const reveal = (row) => choose(row).then(() => find(".protein").scrollIntoView({ block: "nearest" }));
    const table = prodars.table(find(".all"), {
      pageSize: 10,
      order: state.order,
      onSort: (order) => ((state.order = order), save()),
      isChosen: (row) => row === state.chosen,
      onChoose: reveal,
    });

    const sets = setMembers && prodars.setExplorer(find("div.sets"), setMembers, setTests, {
      state, save, valuesOf: values && levelledOf, onProtein: reveal, onSet: showList,
    });

    function showList() {
      const lists = views();
      const hits = test.ranked.filter(lists[0][2]);
      const [key, name, holds] = lists.find(([own]) => own === state.view) ?? lists[hits.length ? 0 : 1];
      prodars.fillMenu(find(".view"), lists, key);
      find(".view").disabled = Boolean(found);
      const partial = new Set(found?.partial);
      const matches = found && [...found.exact, ...test.ranked.filter((row) => partial.has(row))];
      table.fill(columns, matches ?? test.ranked.filter(holds));
      find(".shown").textContent = found
        ? `${test.name}. Search among all ${plural}: ${state.query.trim().replace(/\s*\n\s*/g, ", ")}`
        : `${test.name}. ${name}${/hits|shared/.test(key) ? `, with ${criterion()}` : ""}.`;
      const untested = (found?.exact ?? []).filter((row) => Number.isNaN(test.logP[row])).map((row) => data.labels[row]);
      find(".lacking").textContent = [["Not found", found?.lacking ?? []], ["Not tested, so not drawn", untested]]
        .map(([words, names]) => (names.length ? `${words}: ${names.join(", ")}. ` : "")).join("");
      find(".lacking").hidden = !find(".lacking").textContent;
      const members = !found && /^(set|profile)/.test(key) ? test.ranked.filter(holds) : null;
      const named = found ? (found.exact.length ? found.exact : matches.slice(0, 10)) : (members ?? hits).slice(0, 10);
      const ringed = matches ?? members ?? [];
      volcano = prodars.volcano(find(".volcano"), view, named.slice(0, mostLabels), ringed.length <= mostRings ? ringed : []);
      return choose(rows[state.chosen] ?? test.ranked[0]);
    }

    /**
     * @param {string} list A key of `views()`.
     * @param {number} [k] A test's position.
     */
    const opener = (list, k) => function () {
      Object.assign(state, { view: list, test: k ?? state.test, query: "" });
      showAll().then(() => find(".all").scrollIntoView({ block: "nearest" }));
    };

    function showCounts() {
      const hits = tests.map(hitsOf);
      const summary = document.querySelector("section#summary");
      summary?.querySelector(".criterion").replaceChildren(criterion());
      const lines = ["contrasts", "terms"].flatMap((kind) => Array.from(summary?.querySelectorAll(`.${kind} tbody tr`) ?? []));
      lines.forEach(function (line, place) {
        const k = tests.findIndex((own) => own.position === place);
        const up = hits[k]?.filter((row) => tests[k].diff?.[row] > 0).length;
        const isAsWritten = state.fdr === data.fdr && state.lfc === 0;
        [hits[k]?.length, up, hits[k]?.length - up].forEach(function (count, column) {
          const cell = line.cells[2 + column];
          cell.dataset.first ??= cell.textContent;
          cell.textContent = k < 0 ? (isAsWritten ? cell.dataset.first : "") : column && !tests[k].diff ? "" : count;
        });
      });
      const compared = range(tests.length).filter((k) => !tests[k].isTerm).slice(0, mostShared);
      const sets = hits.map((own) => new Set(own));
      find(".shared").hidden = compared.length < 2;
      countTable(find(".shared"), ["Contrast", ...compared.map((k) => k + 1)], compared.map((k) => [
        `${k + 1}. ${tests[k].short}`,
        ...compared.map((other) => [hits[k].filter((row) => sets[other].has(row)).length, opener(k === other ? "hits" : `shared${other}`, k)]),
      ]));
    }

    function showTest() {
      test = tests[state.test] ?? tests[0];
      test.ranked ??= prodars.ranked(test.logP);
      view = { data, test, callOf: caller(test), criterion: criterion() };
      columns = tableColumns(data, test, profiles);
      find(".filter-note").hidden = !(state.lfc > 0);
      find(".ma").hidden = !test.diff;
      if (test.diff) prodars.maPlot(find(".ma"), view);
      prodars.histogram(find(".pvalues"), view);
      find(".hits").hidden = !values;
      const column = data.columns[state.axis ?? test.grouping ?? 0];
      const hits = test.ranked.filter((row) => view.callOf(row) !== "other");
      if (values) prodars.heatmap(find(".hits"), view, levelledOf, column, { title: `Best hits: ${test.short}`, rows: hits, most: 40, width: 960 });
      sets?.show(view, column);
      showCounts();
      return showList();
    }

    function showAll() {
      for (const name of ["test", "fdr", "lfc"]) find(`.controls .${name}`).value = state[name];
      find("textarea").value = state.query;
      found = state.query.trim() ? search(state.query) : null;
      return showTest();
    }

    prodars.fillMenu(find("select.test"), tests.map((own, k) => [String(k), own.name]), "");
    const axes = data.columns.flatMap((column, k) => (column.numbers?.includes(null) ? [] : [[String(k), column.name]]));
    prodars.fillMenu(find(".axis"), axes, "");
    find(".axis").parentElement.hidden = axes.length < 2;
    find(".protein").hidden = !values;
    find(".alone").hidden = groups.short.length < 2;
    find(".across").hidden = groups.short.length < 2 && tests.length < 2;
    countTable(find(".alone"), ["Group", "Seen there alone"], groups.levels.map((name, level) => (
      [name, [data.alone.filter((own) => own === level).length, opener(`alone${level}`)]]
    )));

    prodars.profileCharts(find("div.profiles"), profiles, data, (key) => opener(key)(), reveal);

    const on = (selector, event, act) => find(selector).addEventListener(event, (happened) => act(happened.target, happened));
    on("select.test", "change", (menu) => ((state.test = menu.selectedIndex), showTest()));
    on(".view", "change", (menu) => ((state.view = menu.value), showList()));
    on(".axis", "change", (menu) => ((state.axis = Number(menu.value)), showTest()));
    for (const name of ["fdr", "lfc"]) {
      on(`.${name}`, "input", function (input) {
        if (!input.validity.valid || (name === "fdr" && input.value === "")) return;
        state[name] = Number(input.value);
        showTest();
      });
    }
    on("textarea", "input", function (input) {
      state.query = input.value;
      found = state.query.trim() ? search(state.query) : null;
      state.chosen = found?.exact[0] ?? (found?.partial.length === 1 ? found.partial[0] : state.chosen);
      showList();
    });
    on(".download", "click", () => prodars.download(csv(columns, table.rows()), test.name, "csv"));
    prodars.pointAt(find(".volcano"), () => volcano, (row) => `${data.labels[row].slice(0, 60)}\n${describe(row)}`, choose);
    find("div.sets").hidden = !sets;
    find(".overview").hidden = !sets && !profiles.length;
    root.classList.toggle("with-parent", Boolean(proteome));
    on(".set-list", "click", opener("set"));
    await showAll();
    root.classList.add("ready");
  }

  document.addEventListener("DOMContentLoaded", function () {
    document.querySelectorAll(".prodars-explorer").forEach(function (root, position) {
      if (root.classList.contains("started")) return;
      root.classList.add("started");
      activate(root, position);
    });
  });
})();
