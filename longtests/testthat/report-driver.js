// Uses a report as a reader would, reloads it, and prints what it saw.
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

async function useTables() {
  seen.tests = texts("select.test option");
  set(".view", "all");
  seen.firstPage = column(".all", "Protein");
  find(".all .next").click();
  seen.secondPage = column(".all", "Protein");
  seen.status = find(".all .status").textContent;
  seen.csv = await (await download(".download")).text();
  window.dispatchEvent(new Event("beforeprint"));
  seen.nPrinted = findAll(".all tbody tr").length;
  window.dispatchEvent(new Event("afterprint"));
  set(".view", "onoff");
  seen.onOff = await (await download(".download")).text();
  seen.row = await chartAfter(() => find(".all tbody tr").click());
  seen.alone = texts(".alone td button");
  find(".alone td button").click();
  seen.aloneStatus = find(".all .status").textContent;
  seen.samples = sortBy("#samples", "Values");
}

async function useVolcano() {
  const points = volcanoPoints();
  const pointer = { clientX: points[0].x, clientY: points[0].y, bubbles: true };
  seen.nPoints = points.length;
  find(".volcano svg").dispatchEvent(new MouseEvent("mousemove", pointer));
  seen.tip = find(".tip").hidden ? "" : find(".tip").textContent;
  seen.point = await chartAfter(() => find(".volcano svg").dispatchEvent(new MouseEvent("click", pointer)));
  seen.alongDose = await chartAfter(() => set(".axis", findAll(".axis option").find((own) => own.text === "dose").value));
  await chartAfter(() => set(".axis", "0"));
}

async function useSearch() {
  seen.pasted = search("gene101\r\nGENE102\r\nNosuch1\r\n");
  seen.lacking = find(".lacking").textContent;
  seen.named = texts(".volcano .named");
  const saved = new DOMParser().parseFromString(await (await download(".volcano .svg")).text(), "image/svg+xml");
  seen.savedWords = Array.from(saved.querySelectorAll("text"), (text) => text.textContent);
  const image = await createImageBitmap(await download(".volcano .png"));
  seen.savedWidth = image.width;
  seen.exactChart = await chartAfter(() => (seen.exact = search("gene10")));
  seen.endOfPart = await chartAfter(() => search("gene100"));
  seen.startOfPart = await chartAfter(() => search("gene101"));
  seen.foundMarkup = await chartAfter(() => search("<script>"));
  seen.byGroupName = search("*x* _y_").length;
  search("");
}

async function useThresholds() {
  set(".view", "hits");
  set(".fdr", "0.001");
  set(".lfc", "2.5");
  seen.filtered = {
    note: !find(".filter-note").hidden,
    summary: column(".contrasts", "Significant"),
    points: volcanoPoints(":is(.up, .down)").length,
    shared: texts(".shared td button"),
    csv: await (await download(".download")).text(),
  };
  set(".view", "all");
  seen.ascending = sortBy(".all", "log2 FC");
  seen.descending = sortBy(".all", "log2 FC");
  set("select.test", "1");
  seen.otherPvalues = sortBy(".all", "p-value");
}

async function explore() {
  await until(() => find(".prodars-explorer.ready") && find(".prodars-figures.ready"));
  if (seen.tests) {
    seen.reloaded = ["select.test", ".fdr", ".lfc", "textarea"].map((selector) => find(selector).value);
    seen.reloadedColours = new Set(findAll(".map circle").map((dot) => dot.getAttribute("fill"))).size;
    return true;
  }
  seen.charts = findAll("figure:not([hidden]) svg").map((svg) => /NaN|undefined/.test(svg.innerHTML));
  for (const use of [useTables, useVolcano, useSearch, useThresholds]) await use();
  set(".colour", findAll(".colour option").find((own) => own.text === "dose").value);
  search("gene7");
  sessionStorage.setItem("seen", JSON.stringify(seen));
  location.reload();
}

window.addEventListener("load", async function () {
  if (!(await explore().catch((error) => seen.problems.push(`${error} ${error.stack}`)))) return;
  seen.title = document.title;
  seen.requests = performance.getEntriesByType("resource").map((entry) => entry.name);
  // Firefox prints through dump(), and Chromium through its console.
  (window.dump ?? console.log)(`SEEN:${encodeURIComponent(JSON.stringify(seen))}:END\n`);
});
