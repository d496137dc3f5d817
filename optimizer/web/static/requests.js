// Talking to the server. All words come from it: as escaped HTML, or as text for textContent.

export const byId = (id) => document.getElementById(id);

export class Refusal extends Error {
  constructor(answer) {
    super(answer.problems.join("\n"));
    Object.assign(this, answer);
  }
}

export const headers = {}; // of every request

export async function call(address, body) {
  const { unreachable, failed } = document.body.dataset;
  const response = await fetch(address, { method: body ? "POST" : "GET", body, headers }).catch(() => null);
  if (!response || response.status === 403) throw new Refusal({ problems: [unreachable] });
  if (!response.ok) throw new Refusal(await response.json().catch(() => ({ problems: [failed] })));
  return response;
}

export const ask = async (address, body) => (await call(address, body)).json();

export function showProblems(problems) {
  const box = document.querySelector("dialog[open] .problems") ?? document.querySelector(".problems");
  const items = problems.map((text) => Object.assign(document.createElement("li"), { textContent: text }));
  box.querySelector("ul").replaceChildren(...items);
  box.hidden = !problems.length;
  if (problems.length) box.scrollIntoView({ block: "nearest" });
}

let waiting = 0;

// Marks the page as busy, and shows what the server refuses.
export async function attempt(work) {
  document.body.ariaBusy = String(++waiting > 0);
  try {
    await work();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    showProblems(error.problems);
    if (error.kind === "OutOfDate") document.dispatchEvent(new Event("outofdate"));
  } finally {
    document.body.ariaBusy = String(--waiting > 0);
  }
}

// Each form is posted to its action, and the page stays where it is.
export function sendForms(onAnswer, whenReady = () => {}) {
  let isSending = false; // so that a double click acts once
  document.addEventListener("submit", (event) => {
    if (event.defaultPrevented) return;
    event.preventDefault();
    const { target: form, submitter } = event;
    const warning = submitter?.dataset.confirm ?? form.dataset.confirm;
    if (isSending || (warning && !confirm(warning))) return;
    showProblems([]);
    const address = submitter?.getAttribute("formaction") ?? form.getAttribute("action");
    const body = new FormData(form, submitter);
    isSending = true;
    attempt(async () => {
      await whenReady();
      await follow(await ask(address, body).finally(() => (isSending = false)), onAnswer);
    });
  });
  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-dismiss]")) target.parentElement.hidden = true;
    if (target.dataset.fill) byId(target.dataset.fill).value = target.value;
  });
}

export function follow(answer, onAnswer) {
  if (answer.go) location.assign(answer.go);
  else if (answer.reload) location.reload();
  else return onAnswer?.(answer);
}
