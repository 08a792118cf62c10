// Sends the desk's forms without leaving the page, and keeps the device pages up to date by polling.
// The server renders every page and makes every decision.

const POLL_MS = 600;
const NO_ANSWER = "The desk does not answer. Start it again, and open the address that it prints. Nothing is lost.";

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// Resolves to the server's JSON reply, or to { error } if there is none.
export async function post(url, body) {
  try {
    const response = await fetch(url, { method: "POST", body });
    return await response.json().catch(() => ({ error: response.status === 413 ? "The file or form is too large for the desk." : NO_ANSWER }));
  } catch {
    return { error: NO_ANSWER };
  }
}

function showError(form, text) {
  const place = form.querySelector(".problem") ?? document.getElementById("gone");
  place.textContent = text;
  place.hidden = !text;
  if (text) place.focus();
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  event.preventDefault();
  if (form.ariaBusy) return; // a second click
  const upload = form.querySelector("[data-most-bytes]");
  if (upload?.files[0].size >= upload?.dataset.mostBytes) return showError(form, "That file is too large for this page.");
  form.ariaBusy = "true";
  showError(form, "");
  const answer = await post(form.getAttribute("action"), new FormData(form));
  if (answer.next) return location.assign(answer.next);
  form.ariaBusy = null;
  showError(form, answer.error);
});

addEventListener("pageshow", (event) => event.persisted && location.reload());

// Choosing a participant from the study's table fills in the hand-out form.
document.querySelector("[data-fills]")?.addEventListener("change", ({ target }) => {
  for (const [name, value] of Object.entries(JSON.parse(target.value || "{}"))) {
    target.form.elements[name].value = value;
  }
});

// Catch drops on the whole page. Otherwise the browser would leave the desk to open the file.
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  const input = document.querySelector(".drop input");
  if (!input || !event.dataTransfer.files.length) return;
  input.files = event.dataTransfer.files;
  input.form.requestSubmit();
});

const outcome = () => document.getElementById("outcome");

// Replaces only the panels of `region` that differ in `fresh`, so that a click or the focus in an
// unchanged panel is not lost. `known` maps each panel's id to the HTML last received for it.
function update(region, fresh, known) {
  const focused = document.activeElement;
  const outcomeBefore = outcome()?.textContent;
  const ids = (parent) => [...parent.children].map((panel) => panel.id).join();
  if (ids(region) !== ids(fresh)) known.clear();
  const changed = [...fresh.children].filter((panel) => known.get(panel.id) !== panel.outerHTML);
  const isWhole = changed.length === fresh.children.length;
  changed.forEach((panel) => known.set(panel.id, panel.outerHTML));
  if (isWhole) region.replaceChildren(...changed);
  else changed.forEach((panel) => document.getElementById(panel.id).replaceWith(panel));
  if (outcome()?.textContent !== outcomeBefore) outcome()?.focus();
  else if (!focused.isConnected) document.getElementById(focused.id)?.focus();
}

// Fetches this page again every POLL_MS, and updates `region` from it.
async function follow(region) {
  const known = new Map([...region.children].map((panel) => [panel.id, panel.outerHTML]));
  const gone = document.getElementById("gone");
  const refresh = () => post(document.body.dataset.refresh);
  addEventListener("focus", refresh);
  refresh();
  outcome()?.focus();
  for (;;) {
    await pause(POLL_MS);
    const html = await fetch(location.href).then((response) => response.text()).catch(() => "");
    const fresh = new DOMParser().parseFromString(html, "text/html").querySelector("[data-follow]");
    if (fresh) update(region, fresh, known);
    else if (gone.hidden) gone.textContent = NO_ANSWER;
    gone.hidden = Boolean(fresh);
  }
}

document.querySelectorAll("[data-follow]").forEach(follow);
