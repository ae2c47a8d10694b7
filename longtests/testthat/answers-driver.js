// Uses a report's sets, profiles and sites' proteins, as far as it has them.
const rings = (figure) => volcanoRings(find(`${figure} .found`).getAttribute("d"));
const volcanoRings = (path) => path.split("M").length - 1;
const listed = async () => (await download(".download")).text();

async function useSets() {
  seen.groups = column(".set-table", "Set");
  set(".set-view", "hits");
  seen.hits = await (await download(".set-download")).text();
  set(".set-query", "<B>");
  seen.found = column(".set-table", "Set");
  find(".set-table tbody tr").click();
  seen.setTitle = find(".set-volcano .label").textContent;
  seen.setRings = rings(".set-volcano");
  seen.heatmap = texts(".set-values text");
  seen.cells = findAll(".set-values rect").map((cell) => cell.getAttribute("fill"));
  await chartAfter(() => find(".set-list").click());
  seen.members = await listed();
  seen.mainRings = rings(".volcano");
  set("select.test", String(findAll("select.test option").length - 1));
  seen.isOnlyInContrasts = find(".set-results").hidden && !find(".set-none").hidden;
  set("select.test", "1");
  seen.otherSubtitle = find(".set-volcano .result").textContent;
  set("select.test", "0");
}

async function useProfiles() {
  seen.profiles = texts("div.profiles .result");
  seen.profileAxis = texts("div.profiles figure:first-child .name");
  seen.means = findAll("div.profiles .mean").map((path) => path.getAttribute("d").match(/ [\d.]+/g).map(Number));
  await chartAfter(() => findAll("div.profiles .members")[1].click());
  seen.secondGroup = await listed();
  const line = find("div.profiles .member");
  seen.line = [line.textContent, (await chartAfter(() => line.dispatchEvent(new MouseEvent("click")))).label];
  await chartAfter(() => set("textarea", "P300"));
  seen.noProfile = column(".all", "Profile");
}

async function useSites() {
  seen.tests = texts("select.test option");
  set(".view", "all");
  seen.sites = await listed();
  await chartAfter(() => set("textarea", "P35_S7"));
  seen.parent = [find(".parent .label").textContent, ...texts(".parent .value")];
  seen.orphan = (await chartAfter(() => set("textarea", "P195_S7"))).words;
  seen.isParentHidden = find(".parent").hidden;
}

async function explore() {
  await until(() => find(".prodars-explorer.ready") && find(".prodars-figures.ready"));
  if (find("script.set-members")) await useSets();
  if (find("script.profiles")) await useProfiles();
  if (find("script.proteome")) await useSites();
  seen.charts = findAll("figure:not([hidden]) svg").map((svg) => /NaN|undefined/.test(svg.innerHTML));
  return true;
}
