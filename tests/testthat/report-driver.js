// Uses a report's last table as a reader would, and leaves what it saw in the page.
const seen = { problems: [] };
window.addEventListener("error", (event) => seen.problems.push(event.message));
document.addEventListener("securitypolicyviolation", (event) => seen.problems.push(event.blockedURI));

window.addEventListener("load", function () {
  const table = Array.from(document.querySelectorAll(".prodars-table")).pop();
  const find = (selector) => table.querySelector(selector);
  const column = (index) => Array.from(find("tbody").rows, (row) => row.cells[index].textContent);
  const headers = Array.from(table.querySelectorAll("th button"));
  const position = (name) => headers.findIndex((header) => header.textContent === name);

  function search(text) {
    find("input").value = text;
    find("input").dispatchEvent(new Event("input"));
    return column(0);
  }

  function sortBy(name) {
    headers[position(name)].click();
    return column(position(name));
  }

  seen.firstPage = column(0);
  find(".next").click();
  seen.secondPage = column(0);
  seen.status = find(".status").textContent;
  seen.found = search("PROTEIN_11");
  seen.foundMarkup = search("<script>");
  seen.notFound = search("no such name").length;
  search("");
  seen.ascending = sortBy("log2 fold change");
  seen.descending = sortBy("log2 fold change");
  seen.pvalues = sortBy("p-value");
  sortBy("Protein");
  seen.names = column(0);
  while (!find(".next").disabled) {
    find(".next").click();
    seen.names.push(...column(0));
  }
  seen.title = document.title;
  seen.requests = performance.getEntriesByType("resource").map((entry) => entry.name);
  seen.imageWidths = Array.from(document.images, (image) => image.naturalWidth);

  const output = document.createElement("pre");
  output.id = "seen";
  output.textContent = JSON.stringify(seen);
  document.body.append(output);
});
