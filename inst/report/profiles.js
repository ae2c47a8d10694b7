// The groups of a time course or a dose series: each one's mean profile, over its members'.
var prodars = prodars || {};
(function () {
  "use strict";

  const mostLines = 100;

  /**
   * Adds to what profile_scripts() in R packed each protein's group, and each group's members.
   * @param {object} term
   */
  prodars.prepareProfiles = function (term) {
    term.groupOf = new Map(Array.from(term.rows, (row, k) => [row, term.groups[k]]));
    term.members = [];
    term.groups.forEach((group, k) => (term.members[group - 1] ??= []).push(k));
    return term;
  };

  /**
   * @param {HTMLElement} figure
   * @param {object} term
   * @param {number} group From 0.
   * @param {object} data The proteins.
   * @param {(row: number) => void} onChoose
   */
  function drawGroup(figure, term, group, data, onChoose) {
    const { positions, levels, series, colours } = term;
    const members = term.members[group];
    const profiles = members.map((k) => prodars.matrixRow(term.changes, k, positions.length * series.length, 0));
    const mean = profiles[0].map((_, point) => profiles.reduce((sum, own) => sum + own[point], 0) / profiles.length);
    const drawn = profiles.slice(0, mostLines);
    const count = `${members.length} ${data.noun}${members.length > 1 ? "s" : ""}`;
    const chart = prodars.chart(figure, `${term.name}, group ${group + 1}`, {
      subtitle: drawn.length < members.length ? `${count}; the best ${drawn.length} are drawn` : count, width: 320, height: 170,
    });
    const x = chart.scaleOver(positions, chart.left + 8, chart.right - 8);
    const y = chart.scaleOver(drawn.flat().concat(mean), chart.bottom, chart.top);
    chart.yAxis(y, `log2 change from ${levels[0] ?? Number(positions[0].toPrecision(3))}`);
    if (levels.length) chart.namesBelow(levels, (k) => x(positions[k]), (chart.right - chart.left) / levels.length);
    else chart.xAxis(x, term.along);
    const colour = (s) => (series.length > 1 ? colours[s] : prodars.colours.down);
    const line = (profile, s, attributes) => chart.line(
      positions.map((position, k) => [x(position).toFixed(1), y(profile[s * positions.length + k]).toFixed(1)]),
      { stroke: colour(s), ...attributes },
    );
    drawn.forEach((profile, k) => series.forEach(function (_, s) {
      const row = term.rows[members[k]];
      const path = line(profile, s, { class: "member", "stroke-opacity": 0.25 });
      chart.explain(path, data.labels[row]);
      path.addEventListener("click", () => onChoose(row));
    }));
    series.forEach(function (_, s) {
      line(mean, s, { stroke: "white", "stroke-width": 5.5 });
      line(mean, s, { class: "mean", "stroke-width": 3 });
    });
    chart.finish(series.length > 1 ? series.map((text, s) => ({ text, stroke: colours[s] })) : []);
  }

  /**
   * @param {HTMLElement} root
   * @param {object[]} terms From prodars.prepareProfiles().
   * @param {object} data The proteins.
   * @param {(key: string) => void} onList Shows a list of the table.
   * @param {(row: number) => void} onChoose
   */
  prodars.profileCharts = function (root, terms, data, onList, onChoose) {
    root.hidden = terms.length === 0;
    terms.forEach(function (term, t) {
      const holder = root.appendChild(Object.assign(document.createElement("div"), { className: "charts small" }));
      term.members.forEach(function (_, group) {
        const figure = holder.appendChild(document.createElement("figure"));
        drawGroup(figure, term, group, data, onChoose);
        figure.querySelector(".saving").prepend(Object.assign(document.createElement("button"), {
          type: "button", className: "members", textContent: "List the members", onclick: () => onList(`profile${t}.${group + 1}`),
        }));
      });
    });
  };
})();
