// What the drivers of pages share. Each defines explore(), and what it saw is printed once that is true.
const seen = JSON.parse(sessionStorage.getItem("seen")) ?? { problems: [] };
window.addEventListener("error", (event) => seen.problems.push(event.message));
window.addEventListener("unhandledrejection", (event) => seen.problems.push(String(event.reason)));
document.addEventListener("securitypolicyviolation", (event) => seen.problems.push(event.blockedURI));

const find = (selector) => document.querySelector(selector);
const findAll = (selector) => Array.from(document.querySelectorAll(selector));
const texts = (selector) => findAll(selector).map((element) => element.textContent);
const column = (table, name) => texts(`${table} td:nth-child(${texts(`${table} th`).indexOf(name) + 1})`);

/** @param {() => unknown} isDone */
async function until(isDone) {
  for (let round = 0; !isDone(); round++) {
    if (round > 3000) throw new Error(`Gave up on ${isDone}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

/**
 * @param {string} selector A control's.
 * @param {string} value
 */
function set(selector, value) {
  find(selector).value = value;
  for (const name of ["input", "change"]) find(selector).dispatchEvent(new Event(name));
}

/** @param {string} text */
function search(text) {
  set("textarea", text);
  return column(".all", "Label");
}

/**
 * @param {string} table A selector.
 * @param {string} name A header.
 */
function sortBy(table, name) {
  findAll(`${table} th button`)[texts(`${table} th`).indexOf(name)].click();
  return column(table, name);
}

/**
 * What a button would save.
 * @param {string} selector
 * @returns {Promise<Blob>}
 */
async function download(selector) {
  let saved;
  URL.createObjectURL = (blob) => ((saved = blob), "#");
  HTMLAnchorElement.prototype.click = () => {};
  find(selector).click();
  await until(() => saved);
  return saved;
}

/** @param {() => void} action Chooses a protein. */
async function chartAfter(action) {
  find(".protein svg").textContent = "";
  action();
  await until(() => find(".protein .frame"));
  return {
    label: find(".protein .label").textContent,
    marks: texts(".protein .value, .protein .missing"),
    peptides: texts(".protein .peptide"),
    names: texts(".protein .sample").length,
    subjects: texts(".protein .subject").length,
    words: texts(".protein text").join("|"),
  };
}

/** The volcano's points on the screen, with the highest first. */
function volcanoPoints(kinds = ":is(.dots, .triangles)") {
  const paths = findAll(`.volcano ${kinds}`).map((path) => path.getAttribute("d"));
  return Array.from(paths.join("").matchAll(/M([\d.]+) ([\d.]+)/g), (match) => (
    new DOMPoint(match[1], match[2]).matrixTransform(find(".volcano svg").getScreenCTM())
  )).sort((a, b) => a.y - b.y);
}

window.addEventListener("load", async function () {
  if (!(await explore().catch((error) => seen.problems.push(`${error} ${error.stack}`)))) return;
  seen.title = document.title;
  seen.requests = performance.getEntriesByType("resource").map((entry) => entry.name);
  // Firefox prints through dump(), and Chromium through its console.
  (window.dump ?? console.log)(`SEEN:${encodeURIComponent(JSON.stringify(seen))}:END\n`);
});
