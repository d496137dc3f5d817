// The page that opens a study. The files stay chosen, and are sent again with each new answer.

import { Refusal, ask, attempt, byId, follow, sendForms, showProblems } from "./requests.js";

const form = byId("open");
const chosen = { upload: [], log: [] }; // pairs of a path and a file
let isOpening = false;

async function filesIn(entry) {
  if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
  const [reader, found] = [entry.createReader(), []];
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    found.push(...(await Promise.all(some.map(filesIn))).flat());
  }
  return found;
}

// The server sends them once for each model, with what that model suggests.
function showQuestions(html) {
  [byId("questions").innerHTML, byId("questions").hidden, form.asks.disabled] = [html, !html, Boolean(html)];
}

async function showLogColumns() {
  const [panel, body] = [byId("log-columns"), new FormData(form)];
  for (const [path, file] of chosen.log) body.append("log", file, path);
  if (chosen.log.length === 1) panel.innerHTML = (await ask(panel.dataset.action, body)).html;
}

function choose(zone, files) {
  chosen[zone.dataset.for] = files;
  const names = new Set(files.map(([path]) => path.split("/")[0]));
  zone.querySelector("output").textContent = [...names].slice(0, 8).join(", ") + (names.size > 8 ? "…" : "");
  if (zone.dataset.for === "upload") {
    [form.base.value, byId("main").hidden] = ["", true];
    showQuestions("");
  } else {
    byId("log-columns").replaceChildren();
    attempt(showLogColumns);
  }
  byId("open-it").focus({ preventScroll: true });
}

function askForWhatIsMissing({ kind, models = [], fields = [], questions }) {
  if (questions) showQuestions(questions);
  if (kind === "RatesAssumed") byId("as-it-is").hidden = false;
  if (models.length) {
    form.main.replaceChildren(...models.map((name) => new Option(name)));
    byId("main").hidden = false;
  }
  const flags = new Set(fields);
  for (const field of form.querySelectorAll("[data-flag]")) {
    if (field.classList.toggle("wanted", flags.has(field.dataset.flag))) field.closest("details").open = true;
  }
  (form.querySelector(".wanted input") ?? (questions && byId("preset")))?.focus?.({ preventScroll: true });
  if (questions) byId("questions").scrollIntoView({ block: "nearest" });
}

async function open() {
  const [body, files] = [new FormData(form), Object.values(chosen).flat()];
  if (files.reduce((bytes, [, file]) => bytes + file.size, 0) > form.dataset.mostBytes) {
    throw new Refusal({ problems: [form.dataset.tooLarge] });
  }
  for (const [name, pairs] of Object.entries(chosen)) for (const [path, file] of pairs) body.append(name, file, path);
  showProblems([]);
  try {
    follow(await ask(form.getAttribute("action"), body));
  } catch (error) {
    if (error instanceof Refusal) askForWhatIsMissing(error);
    throw error;
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (isOpening) return; // so that a double click acts once
  isOpening = true;
  attempt(open).finally(() => (isOpening = false));
});
form.addEventListener("change", ({ target }) => {
  if (target.files) choose(target.closest(".drop"), [...target.files].map((f) => [f.webkitRelativePath || f.name, f]));
  if (target.name.startsWith("sheet:")) attempt(showLogColumns);
  if (target.name.startsWith("column:")) byId("log-columns").querySelector("p.hint")?.remove(); // the unused ones
  if (target === form.base) {
    [chosen.upload, form.querySelector("output").textContent] = [[], ""];
    showQuestions("");
  }
  if (target.files) target.value = ""; // so that a mended file can be chosen again
});
// A file that misses its zone is taken as the model, or the browser would leave the page to show it.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", async (event) => {
  event.preventDefault();
  const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
  const found = items.map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry ? filesIn(entry) : [[file.name, file]];
  });
  choose(event.target.closest(".drop") ?? form.querySelector(".drop"), (await Promise.all(found)).flat());
});
sendForms();
