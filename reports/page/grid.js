// The grid of scenarios by targets. Only the cells in view exist, so its size does not slow the page.

const grid = $("grid"), sheet = $("sheet"), rowHeight = 26;
const byName = new Intl.Collator("en", { numeric: true }).compare;
const targetOrder = [...data.targets.keys()].sort((a, b) => byName(data.targets[a][0], data.targets[b][0]));
let rows = [], columns = []; // the scenarios and targets that the filters leave
let matches = []; // matches[scenario][target]
let at = { row: 0, column: 0 };
let layout, lowerTexts;

// searcher gives a test of whether a word is in a case's scenario, its target or anything that it found.
function searcher(word) {
  lowerTexts ??= data.texts.map((text) => text.toLowerCase());
  const has = (texts) => texts.join("\n").toLowerCase().includes(word);
  const texts = lowerTexts.map((text) => text.includes(word));
  const details = data.details.map((numbers) => numbers.some((n, i) => i % 7 !== 4 && texts[n]));
  const scenarios = data.scenarios.map((s) => has([s.name, s.feature, s.file, ...(s.tags ?? [])]));
  const targets = data.targets.map(has);
  return (s, t, detail) => scenarios[s] || targets[t] || details[detail];
}

function filter() {
  const words = $("search").value.toLowerCase().split(/\s+/).filter(Boolean).map(searcher);
  const verdicts = new Set([...$("verdicts").querySelectorAll(":checked")].map((input) => input.value));
  const group = $("group").value, tag = $("tag").value, driftedOnly = $("drifted").checked;
  const inGroup = data.targets.map((target) => !group || target.includes(group, 1));
  // A weight is 0 for what the filters hide, and the higher the more it needs a look.
  const weights = data.details.map((_, d) => {
    if (!verdicts.has(verdictOf(d)) || (driftedOnly && !hasDrift(d))) return 0;
    return { failed: 2e6, error: 1e6 }[verdictOf(d)] ?? (hasDrift(d) ? 2 : 1);
  });
  const rowWeights = new Float64Array(cells.length), columnWeights = new Float64Array(data.targets.length);
  let count = 0;
  matches = cells.map((row, s) => {
    const found = new Uint8Array(row.length);
    if (tag && !data.scenarios[s].tags?.includes(tag)) return found;
    row.forEach((d, t) => {
      if (!weights[d] || !inGroup[t] || !words.every((word) => word(s, t, d))) return;
      count += found[t] = 1;
      rowWeights[s] = (rowWeights[s] || 1) + weights[d] - 1;
      columnWeights[t] = (columnWeights[t] || 1) + weights[d] - 1;
    });
    return found;
  });
  const arrange = (order, weight) => order.filter((i) => weight[i]).sort((a, b) => ($("worst").checked ? weight[b] - weight[a] : 0));
  rows = arrange([...cells.keys()], rowWeights);
  columns = arrange(targetOrder, columnWeights);
  $("shown").textContent = count ? `${plural(count, "case")}: ${plural(rows.length, "scenario")} on ${plural(columns.length, "target")}.` : "No case matches.";
  grid.hidden = $("detail").hidden = $("keys").hidden = !count;
  if (!count) return;
  measure();
  grid.scrollTo(0, 0);
  choose(0, columns.findIndex((t) => matches[rows[0]][t]));
}

// measure gives a few targets wide columns, and turns the names of many on end.
function measure() {
  const longest = columns.reduce((most, t) => Math.max(most, data.targets[t][0].length), 0) * 7.2 + 20;
  const left = Math.min(440, Math.round(grid.clientWidth * 0.45)), wide = Math.min(200, Math.max(72, longest));
  const narrow = columns.length * wide > grid.clientWidth - left;
  layout = { left, column: narrow ? 28 : wide, top: narrow ? Math.min(170, longest) : 32 };
  for (const [name, pixels] of Object.entries(layout)) sheet.style.setProperty(`--${name}`, `${pixels}px`);
  sheet.className = narrow ? "narrow" : "";
  sheet.style.width = `${left + columns.length * layout.column}px`;
  sheet.style.height = `${layout.top + rows.length * rowHeight + 4}px`;
  grid.ariaRowCount = rows.length + 1;
  grid.ariaColCount = columns.length + 1;
}

// inView lists the indexes that a scroll position shows, and the chosen one, which a screen reader must not lose.
function inView(offset, room, size, count, chosen) {
  const indexes = new Set([chosen]);
  for (let i = Math.max(0, Math.floor(offset / size) - 2); i < Math.min(count, (offset + room) / size + 2); i++) indexes.add(i);
  return [...indexes].sort((a, b) => a - b);
}

function place(node, role, column, title) {
  if (column >= 0) node.style.left = `${layout.left + column * layout.column}px`;
  return Object.assign(node, { role, ariaColIndex: column + 2, title });
}

function cellView(row, column) {
  const s = rows[row], t = columns[column], detail = cells[s][t];
  const cell = place(el("div", "cell"), "gridcell", column, data.targets[t][0]);
  cell.ariaLabel = detail < 0 ? "not run here" : "hidden by the filters";
  if (matches[s][t]) {
    const verdict = verdictOf(detail), moved = hasDrift(detail);
    cell.className += ` ${verdict}${moved ? " moved" : ""}`;
    cell.textContent = marks[verdict] + (moved ? "Δ" : "");
    cell.ariaLabel = verdict + (moved ? ", drifted" : "");
  }
  cell.title += `: ${cell.ariaLabel}`;
  cell.id = `cell-${row}-${column}`;
  cell.ariaSelected = row === at.row && column === at.column;
  cell.onclick = () => choose(row, column);
  return cell;
}

function draw() {
  const across = inView(grid.scrollLeft, grid.clientWidth - layout.left, layout.column, columns.length, at.column);
  const line = (className, index, ...children) => Object.assign(el("div", className, ...children), { role: "row", ariaRowIndex: index });
  const heads = across.map((column) => {
    const [name] = data.targets[columns[column]];
    return place(el("div", column === at.column ? "column here" : "column", name), "columnheader", column, name);
  });
  const lines = inView(grid.scrollTop, innerHeight, rowHeight, rows.length, at.row).map((row) => {
    const { name, feature } = data.scenarios[rows[row]];
    const head = place(el("div", row === at.row ? "name here" : "name", name, el("span", "dim", feature)), "rowheader", -1, `${feature}: ${name}`);
    const node = line("row", row + 2, head, ...across.map((column) => cellView(row, column)));
    node.style.top = `${layout.top + row * rowHeight}px`;
    return node;
  });
  sheet.replaceChildren(line("row top", 1, place(el("div", "name"), "columnheader", -1, "Scenario"), ...heads), ...lines);
  grid.setAttribute("aria-activedescendant", `cell-${at.row}-${at.column}`);
}

function choose(row, column) {
  const clamp = (n, least, most) => Math.max(least, Math.min(n, most));
  at = { row: clamp(row, 0, rows.length - 1), column: clamp(column, 0, columns.length - 1) };
  const x = at.column * layout.column, y = at.row * rowHeight;
  grid.scrollTo(clamp(grid.scrollLeft, x + layout.column + layout.left - grid.clientWidth, x),
    clamp(grid.scrollTop, y + rowHeight + layout.top - grid.clientHeight, y));
  draw();
  showDetail(rows[at.row], columns[at.column]);
}

function showDetail(s, t) {
  const scenario = data.scenarios[s];
  const { verdict, reason, age, drift, steps } = cells[s][t] < 0 ? { reason: "This scenario does not run on this target.", steps: [] } : unpack(cells[s][t]);
  $("detail").className = `card ${verdict ?? ""}`;
  $("detail").replaceChildren(el("div", "",
    el("div", "head", verdict && badge(verdict), el("h3", "", scenario.name), targetList([data.targets[t][0]]),
      el("span", "dim", [scenario.feature, scenario.tags?.join(" "), age].filter(Boolean).join(" · "))),
    reason && el("p", "hint", reason),
    drift && el("div", "step drifted", box("Drift", drift, "seen")),
    ...steps.map((step) => stepView(step, scenario.file, true))));
}

// reveal lifts the filters, and goes to one case.
function reveal(s, t) {
  $("search").value = $("group").value = $("tag").value = "";
  $("drifted").checked = false;
  for (const input of $("verdicts").querySelectorAll("input")) input.checked = true;
  filter();
  choose(rows.indexOf(s), columns.indexOf(t));
  $("results").scrollIntoView();
  grid.focus({ preventScroll: true });
}

function nextProblem() {
  const all = rows.length * columns.length;
  for (let step = 1; step <= all; step++) {
    const i = (at.row * columns.length + at.column + step) % all, row = Math.floor(i / columns.length), column = i % columns.length;
    if (matches[rows[row]][columns[column]] && isWrong(verdictOf(cells[rows[row]][columns[column]]))) return choose(row, column);
  }
}

grid.onkeydown = (event) => {
  if (event.altKey || event.metaKey) return;
  const { row, column } = at, page = Math.max(1, Math.floor((grid.clientHeight - layout.top) / rowHeight));
  const to = {
    ArrowUp: [row - 1, column], ArrowDown: [row + 1, column], ArrowLeft: [row, column - 1], ArrowRight: [row, column + 1],
    PageUp: [row - page, column], PageDown: [row + page, column],
    Home: [event.ctrlKey ? 0 : row, 0], End: [event.ctrlKey ? Infinity : row, Infinity],
  }[event.key];
  if (to) choose(...to);
  else if (event.key.toLowerCase() === "n" && !event.ctrlKey) nextProblem();
  else return;
  event.preventDefault();
};
document.onkeydown = (event) => {
  if (event.key !== "/" || event.target === $("search")) return;
  event.preventDefault();
  $("search").focus();
};
grid.onscroll = draw;
onresize = () => {
  if (grid.hidden) return;
  measure();
  draw();
};

for (const [id, names] of [["group", data.targets.flatMap((t) => t.slice(1))], ["tag", data.scenarios.flatMap((s) => s.tags ?? [])]]) {
  for (const name of [...new Set(names)].sort(byName)) $(id).append(new Option(name, name));
  $(id).hidden = !names.length;
}
for (const verdict of Object.keys(marks).filter((verdict) => totals[verdict])) {
  $("verdicts").append(el("label", "", Object.assign(el("input"), { type: "checkbox", value: verdict, checked: true }), " ", badge(verdict)));
}
$("drifted").parentNode.hidden = !data.driftTitle;
$("filters").oninput = filter;
filter();
