// Finds proteins by their genes and names, one or a whole pasted column.
var prodars = prodars || {};
(function () {
  "use strict";

  /**
   * @param {{noun: string, labels: string[], names: string[], descriptions: (string | null)[]}} data
   * @returns {(query: string) => {exact: number[], partial: number[], lacking: string[]}}
   */
  prodars.searcher = function ({ noun, labels, names, descriptions }) {
    /** @type {Map<string, number[]> | undefined} */
    let index;
    let texts;

    // A whole label comes before the members of a group, so that a gene's own row is the first.
    function prepare() {
      index = new Map();
      const add = (key, row) => (index.get(key) ?? index.set(key, []).get(key)).push(row);
      labels.forEach((label, row) => add(label.toLowerCase(), row));
      texts = labels.map(function (label, row) {
        const name = names[row].toLowerCase();
        const members = `${label.toLowerCase()};${name}`.split(noun === "site" ? /[;|_]/ : /[;|]/).map((part) => part.trim());
        for (const key of new Set([name, ...members])) add(key, row);
        return `${label}\n${name}\n${descriptions[row] ?? ""}`.toLowerCase();
      });
    }

    return function (query) {
      if (!index) prepare();
      const rowsOf = (name) => index.get(name.toLowerCase()) ?? [];
      const entries = rowsOf(query.trim()).length ? [query] : query.split(/[\n\r\t,;]/);
      const terms = entries.map((entry) => entry.trim().replace(/^"(.*)"$/, "$1")).filter(Boolean)
        .flatMap(function (term) {
          const words = term.split(/\s+/);
          const areNames = 2 * words.filter((word) => rowsOf(word).length).length > words.length;
          return areNames && !rowsOf(term).length ? words : [term];
        });
      const exact = new Set(terms.flatMap(rowsOf));
      // A list is a list of names. One term may also be part of a name or a description.
      const words = terms.length === 1 ? terms[0].toLowerCase().split(/\s+/) : null;
      const partial = words
        ? texts.flatMap((text, row) => (!exact.has(row) && words.every((word) => text.includes(word)) ? row : []))
        : [];
      const lacking = partial.length ? [] : terms.filter((term) => !rowsOf(term).length);
      return { exact: [...exact], partial, lacking: [...new Set(lacking)] };
    };
  };
})();
