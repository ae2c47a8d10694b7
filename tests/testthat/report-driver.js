// Uses a report as a reader would, and leaves what it saw in the page.
const seen = { problems: [] };
window.addEventListener("error", (event) => seen.problems.push(event.message));
window.addEventListener("unhandledrejection", (event) => seen.problems.push(String(event.reason)));
document.addEventListener("securitypolicyviolation", (event) => seen.problems.push(event.blockedURI));

const find = (selector) => document.querySelector(selector);
const findAll = (selector) => Array.from(document.querySelectorAll(selector));
const texts = (selector) => findAll(selector).map((element) => element.textContent);
const column = (table, index) => texts(`${table} td:nth-child(${index + 1})`);

/**
 * Waits by messages, which unlike timers spend none of the browser's virtual time.
 * @param {() => boolean} isDone
 */
async function until(isDone) {
  const channel = new MessageChannel();
  for (let round = 0; round < 2e5 && !isDone(); round++) {
    await new Promise((resolve) => {
      channel.port1.onmessage = resolve;
      channel.port2.postMessage(null);
    });
  }
}

/** @param {string} text */
function search(text) {
  find(".all input").value = text;
  find(".all input").dispatchEvent(new Event("input"));
  return column(".all", 0);
}

/**
 * @param {string} table A selector.
 * @param {string} name A header.
 */
function sortBy(table, name) {
  const position = texts(`${table} th`).indexOf(name);
  findAll(`${table} th button`)[position].click();
  return column(table, position);
}

/**
 * The text that a table's button would save, without its byte-order mark.
 * @param {string} table A selector.
 */
function download(table) {
  let text;
  window.Blob = function (parts) {
    text = parts.join("");
  };
  URL.createObjectURL = () => "#";
  HTMLAnchorElement.prototype.click = () => {};
  find(`${table} .download`).click();
  return text.slice(1);
}

/** @param {() => void} action Chooses a protein. */
async function chartAfter(action) {
  find(".protein svg").textContent = "";
  action();
  await until(() => find(".protein .frame"));
  return {
    label: find(".protein .label").textContent,
    marks: texts(".protein .value, .protein .missing"),
    peptides: [...new Set(texts(".protein .peptide"))],
  };
}

/** The volcano's points on the screen, with the highest first. */
function volcanoPoints() {
  const paths = findAll(".volcano .dots, .volcano .triangles").map((path) => path.getAttribute("d"));
  return Array.from(paths.join("").matchAll(/M([\d.]+) ([\d.]+)/g), (match) => (
    new DOMPoint(match[1], match[2]).matrixTransform(find(".volcano svg").getScreenCTM())
  )).sort((a, b) => a.y - b.y);
}

async function explore() {
  await until(() => find(".prodars-explorer.ready"));
  seen.contrasts = texts(".prodars-explorer option");
  seen.firstPage = column(".all", 0);
  find(".all .next").click();
  seen.secondPage = column(".all", 0);
  seen.status = find(".all .status").textContent;
  seen.csv = download(".all");
  seen.onOff = download(".on_off");
  seen.row = await chartAfter(() => find(".on_off tbody tr").click());

  const points = volcanoPoints();
  const pointer = { clientX: points[0].x, clientY: points[0].y };
  seen.nPoints = points.length;
  find(".volcano svg").dispatchEvent(new MouseEvent("mousemove", pointer));
  seen.tip = find(".tip").hidden ? "" : find(".tip").textContent;
  seen.point = await chartAfter(() => {
    find(".volcano svg").dispatchEvent(new MouseEvent("click", pointer));
  });

  seen.foundGenes = search("gene101x, GENE102X");
  seen.nRings = find(".volcano .found").getAttribute("d").split("M").length - 1;
  seen.endOfPart = await chartAfter(() => search("gene100x"));
  seen.startOfPart = await chartAfter(() => search("gene101x"));
  seen.foundMarkup = await chartAfter(() => search("<script>"));
  seen.notFound = search("no such name").length;
  search("");
  seen.ascending = sortBy(".all", "log2 FC");
  seen.descending = sortBy(".all", "log2 FC");
  find(".prodars-explorer select").selectedIndex = 1;
  find(".prodars-explorer select").dispatchEvent(new Event("change"));
  seen.otherPvalues = sortBy(".all", "p-value");
  seen.samples = sortBy("#data", "Values");
}

window.addEventListener("load", async function () {
  await explore().catch((error) => seen.problems.push(String(error)));
  seen.title = document.title;
  seen.requests = performance.getEntriesByType("resource").map((entry) => entry.name);
  seen.imageWidths = Array.from(document.images, (image) => image.naturalWidth);
  const output = document.createElement("pre");
  output.id = "seen";
  output.textContent = encodeURIComponent(JSON.stringify(seen));
  document.body.append(output);
});
