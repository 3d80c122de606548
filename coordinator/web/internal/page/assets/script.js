"use strict";

function save(figure) {
  const picture = figure.querySelector("svg").cloneNode(true);
  for (const link of picture.querySelectorAll("a")) link.removeAttribute("href");
  const file = new Blob([new XMLSerializer().serializeToString(picture)], {type: "image/svg+xml"});
  const link = document.createElement("a");
  link.href = URL.createObjectURL(file);
  link.download = figure.querySelector("h3").textContent.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-") + ".svg";
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function copy(button) {
  const listing = button.nextElementSibling;
  try {
    await navigator.clipboard.writeText(listing.textContent);
    button.textContent = "Copied";
  } catch { // a page over plain HTTP has no clipboard
    getSelection().selectAllChildren(listing);
    button.textContent = "Selected";
  }
  setTimeout(() => { button.textContent = "Copy"; }, 2000);
}

document.addEventListener("click", ({target}) => {
  if (target.matches("[data-save]")) save(target.closest("figure"));
  if (target.matches("[data-copy]")) copy(target);
  if (target.matches("a[href^='#board']")) document.querySelector(target.hash + " details")?.setAttribute("open", "");
});

document.addEventListener("change", ({target}) => {
  if (target.matches("select, [name=unfolded]")) target.form.submit();
});

addEventListener("beforeprint", () => {
  for (const details of document.querySelectorAll("details")) details.open = true;
});

// keepChoices gives a fresh section the folds and ticks that the reader has made in the old one.
function keepChoices(old, next) {
  const title = details => details.firstElementChild.textContent;
  const open = new Map([...old.querySelectorAll("details")].map(details => [title(details), details.open]));
  for (const details of next.querySelectorAll("details")) details.open = open.get(title(details)) ?? details.open;
  const ticked = new Set([...old.querySelectorAll("[name=pick]:checked")].map(box => box.value));
  for (const box of next.querySelectorAll("[name=pick]")) box.checked = ticked.has(box.value);
}

// follow replaces the live sections with those of a fresh copy of the page, for as long as there are any.
// It rests for several times as long as a copy took, so that watching a large sweep does not slow it.
async function follow() {
  for (let rest = 1000; document.querySelector("[data-live]");) {
    await new Promise(wake => setTimeout(wake, rest));
    if (document.hidden) continue;
    const begun = performance.now();
    const response = await fetch(location.pathname + location.search).catch(() => null);
    const text = response?.ok ? await response.text().catch(() => null) : null;
    rest = Math.max(1000, 4 * (performance.now() - begun));
    if (response?.status === 404) return location.reload();
    document.getElementById("offline").hidden = text !== null;
    if (text === null) continue;
    const fresh = new DOMParser().parseFromString(text, "text/html");
    const frame = page => page.querySelectorAll("main > section, .banner").length;
    if (frame(fresh) !== frame(document)) return location.reload();
    for (const old of document.querySelectorAll("[data-live]")) {
      const next = fresh.getElementById(old.id);
      if (!next) continue;
      keepChoices(old, next);
      if (next.isEqualNode(old)) continue;
      const scrolled = old.querySelector(".table")?.scrollLeft;
      old.replaceWith(next);
      if (scrolled) next.querySelector(".table")?.scrollTo(scrolled, 0);
    }
  }
}

follow();
