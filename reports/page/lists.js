"use strict";
// The top of the page: the outcome, what is wrong and what drifted. Text only ever goes into text nodes.

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const marks = { failed: "✕", error: "!", passed: "✓", waived: "W", skipped: "–" };
const number = (n) => n.toLocaleString("en");
const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const verdictOf = (detail) => data.texts[data.details[detail][0]];
const hasDrift = (detail) => data.details[detail][3] !== 0;
const isWrong = (verdict) => verdict === "failed" || verdict === "error";

// cells[scenario][target] is a detail, or -1 where the scenario did not run.
const totals = Object.fromEntries(Object.keys(marks).map((verdict) => [verdict, 0]));
const cells = data.scenarios.map((scenario) => {
  const row = new Int32Array(data.targets.length).fill(-1);
  for (let i = 0; i < scenario.cells.length; i += 2) {
    row[scenario.cells[i]] = scenario.cells[i + 1];
    totals[verdictOf(scenario.cells[i + 1])]++;
  }
  return row;
});

function el(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter(Boolean));
  return node;
}

function button(label, onclick) {
  return Object.assign(el("button", "", label), { type: "button", onclick });
}

const badge = (kind) => el("span", `badge ${kind}`, `${marks[kind] ? marks[kind] + " " : ""}${kind.replace("_", " ")}`);

// paged shows the first items, and more on demand, so that a fleet's bad day opens as fast as a good one.
function paged(list, items, first, render, buttonHome = list) {
  let shown = 0;
  const extend = (count) => {
    const nodes = items.slice(shown, (shown += count)).map(render);
    more.remove();
    list.append(...nodes);
    more.textContent = `${number(items.length - shown)} more`;
    if (shown < items.length) buttonHome.append(more);
    return nodes[0];
  };
  const more = button("", () => Object.assign(extend(Math.max(200, first)), { tabIndex: -1 }).focus());
  extend(first);
  return list;
}

const targetList = (names) => paged(el("span", "targets"), names, 8, (name) => el("code", "", name));

function unpack(detail) {
  const numbers = data.details[detail];
  const texts = (from, count) => numbers.slice(from, from + count).map((i) => data.texts[i]);
  const [verdict, reason, age, drift] = texts(0, 4);
  const steps = [];
  for (let i = 4; i < numbers.length; i += 7) {
    const [verdict, phrase, expected, observed, hint, offenders] = texts(i + 1, 6);
    steps.push({ line: numbers[i], verdict, phrase, expected, observed, hint, offenders });
  }
  return { verdict, reason, age, drift, steps };
}

const box = (label, text, className = "") => text && el("div", `box ${className}`, el("b", "", label), el("pre", "", text));

function stepView(step, file, withBadge) {
  const place = file && step.line ? `${file}:${step.line}` : file;
  return el("div", `step ${step.verdict}`,
    el("div", "head", withBadge && badge(step.verdict), el("code", "", step.phrase), el("code", "dim", place)),
    (step.expected || step.observed) && el("div", "pair",
      box("Expected", step.expected), box(step.verdict === "error" ? "Not found out" : "Observed", step.observed, "seen")),
    box("Offenders", step.offenders),
    step.hint && el("p", "hint", el("b", "", "Hint: "), step.hint));
}

function problemView(problem) {
  const [s] = problem.scenarios, [[first]] = problem.variants;
  const scenario = data.scenarios[s], verdict = verdictOf(cells[s][first]);
  const variant = (targets) => {
    const { age, steps } = unpack(cells[s][targets[0]]);
    const alike = targets.every((t) => cells[s][t] === cells[s][targets[0]]);
    const notes = [targets.length > 3 && plural(targets.length, "target"), !alike && "shown for the first", age];
    return el("div", "variant",
      el("div", "head", targetList(targets.map((t) => data.targets[t][0])), el("span", "dim", notes.filter(Boolean).join(" · "))),
      ...steps.filter((step) => isWrong(step.verdict)).map((step) => stepView(step, scenario.file, step.verdict !== verdict)));
  };
  const many = problem.scenarios.length > 1;
  return el("article", `card ${verdict}`,
    el("div", "head", badge(verdict), el("h3", "", problem.title), !many && el("span", "dim", scenario.feature),
      button("Show in grid", () => reveal(s, first))),
    paged(el("div"), problem.variants, 3, variant),
    many && el("details", "", el("summary", "", "The scenarios"),
      paged(el("ul"), problem.scenarios, 50, (i) => el("li", "", data.scenarios[i].name, " ", el("code", "dim", data.scenarios[i].file)))));
}

function changeView(change) {
  const members = (tag, sign, lines) => (lines ? lines.split("\n").map((line) => el(tag, "", `${sign} ${line}`)) : []);
  let values = el("td", "dim", change.note);
  if (change.set) {
    values = paged(el("td", "set"), [...members("del", "−", change.old), ...members("ins", "+", change.new)], 20, (node) => node);
  } else if (change.kind === "changed") {
    values = el("td", "", el("del", "", change.old), " → ", el("ins", "", change.new));
  }
  return el("tr", change.kind, el("td", "", badge(change.kind)), el("td", "", change.what), values, el("td", "", targetList(change.targets)));
}

function section(id, items, list, first, render) {
  $(id).hidden = !items?.length;
  if (items?.length) paged($(id).appendChild(list), items, first, render, $(id));
}

function showHeader() {
  const drifted = (data.changes ?? []).filter((change) => change.kind !== "still_failing").length;
  const headings = { failed: `${plural(totals.failed, "case")} failed`, error: `${plural(totals.error, "case")} could not be checked`,
    drifted: "Nothing failed, but something drifted", passed: totals.waived ? "All passed or waived" : "All passed" };
  $("outcome").textContent = headings[data.outcome] ?? data.outcome;
  $("outcome").className = data.outcome;
  $("environment").textContent = data.environment;
  $("facts").textContent = data.facts.join(" · ");
  const counts = Object.entries(totals).filter(([verdict, n]) => n || verdict === "passed" || isWrong(verdict));
  for (const [kind, n] of data.driftTitle ? [...counts, ["drifted", drifted]] : counts) {
    const label = { error: "error", drifted: "change" }[kind];
    $("counts").append(el("li", n ? kind : "", el("b", "", number(n)), label ? label + (n === 1 ? "" : "s") : kind));
    if (n && kind in totals) $("bar").appendChild(el("span", kind)).style.flexGrow = n;
  }
  let dark = matchMedia("(prefers-color-scheme: dark)").matches;
  $("theme").ariaPressed = dark;
  $("theme").onclick = () => {
    $("theme").ariaPressed = dark = !dark;
    document.documentElement.dataset.theme = dark ? "dark" : "light";
  };
}

showHeader();
section("problems", data.problems, el("div"), 10, problemView);
section("changes", data.changes, el("table", "card"), 25, changeView);
$("changes").hidden = !data.driftTitle;
$("changes").firstChild.textContent = data.driftTitle;
for (const id of ["outliers", "notices", "skips"]) section(id, data[id], el("ul", "card"), 10, (line) => el("li", "", line));
$("plain").remove();
$("page").hidden = false;
