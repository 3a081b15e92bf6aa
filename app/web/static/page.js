// Keeps a page current, and sends the upload form without losing its files. The server writes
// all HTML: this fetches a page again and swaps in the parts that have changed.
(() => {
  "use strict";

  const POLL_MS = 1000;
  const parse = async (response) => new DOMParser().parseFromString(await response.text(), "text/html");

  // Gives `part` the contents of `fresh`, keeping the focus and what was ticked.
  function swap(part, fresh) {
    const focused = part.contains(document.activeElement) && document.activeElement.id;
    const ticked = [...part.querySelectorAll("input:checked")].map((box) => box.id);
    part.replaceChildren(...fresh.childNodes);
    for (const box of part.querySelectorAll("input[type=checkbox]")) box.checked = ticked.includes(box.id);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    part.dispatchEvent(new Event("swapped", { bubbles: true }));
  }

  async function refresh() {
    const response = await fetch(location.href);
    if (response.status >= 500) throw new Error(response.statusText);
    const page = await parse(response);
    // The job has ended or is gone, or the key was revoked.
    if (!page.querySelector("[data-live]")) return location.reload(), false;
    for (const fresh of page.querySelectorAll("[data-swap]")) {
      const part = document.getElementById(fresh.id);
      if (part && part.innerHTML !== fresh.innerHTML) swap(part, fresh);
    }
    return true;
  }

  async function poll() {
    const offline = document.getElementById("offline");
    try {
      if (!document.hidden && !(await refresh())) return;
      offline.hidden = true;
    } catch {
      offline.hidden = false;
    }
    setTimeout(poll, POLL_MS);
  }

  function showFaults(form, page) {
    for (const part of form.querySelectorAll("[data-answer]")) swap(part, page.getElementById(part.id));
    const faulty = [...form.querySelectorAll(".faults ul")].map((list) => list.parentElement.id);
    const fields = [...form.querySelectorAll(".field [name]")];
    for (const field of fields) {
      field.setAttribute("aria-invalid", faulty.includes(`${field.id}-faults`));
      if (field.ariaInvalid === "true") field.closest("details")?.setAttribute("open", "");
    }
    form.querySelector("[aria-invalid=true]")?.focus();
  }

  function showFailure(text) {
    const list = document.createElement("ul");
    list.appendChild(document.createElement("li")).textContent = text;
    document.getElementById("form-faults").replaceChildren(list);
  }

  async function send(event) {
    event.preventDefault();
    const form = event.target;
    if (form.ariaBusy === "true") return;
    const status = document.getElementById("sending");
    [form.ariaBusy, status.textContent] = ["true", "Reading the files…"];
    try {
      const response = await fetch(form.getAttribute("action"), { method: "POST", body: new FormData(form) });
      if (response.redirected) return location.assign(response.url);
      if (response.status === 401) return location.reload();
      const page = await parse(response);
      if (page.getElementById("upload")) showFaults(form, page);
      else showFailure(page.getElementById("problem")?.textContent ?? `The service answered ${response.status}.`);
    } catch {
      showFailure("The files could not be sent. If one has changed since you chose it, choose it again.");
    } finally {
      [form.ariaBusy, status.textContent] = ["false", ""];
    }
  }

  const upload = document.getElementById("upload");
  upload?.addEventListener("submit", send);
  // Pairs belong to the files that they were made for.
  upload?.addEventListener("change", ({ target }) => {
    if (target.type === "file") document.getElementById("pairing")?.replaceChildren();
  });
  if (document.querySelector("[data-live]")) setTimeout(poll, POLL_MS);
})();
