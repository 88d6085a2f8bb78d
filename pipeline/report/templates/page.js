// Everything is already drawn. This only decides which choice and which layers show.
"use strict";
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
const list = document.getElementById("choice");

function choose(id) {
  // Sections above change height with the choice, and what the reader is looking at must not jump.
  const anchor = all("figure").find((figure) => figure.getBoundingClientRect().bottom > innerHeight / 3);
  const before = anchor?.getBoundingClientRect().top;
  list.value = id;
  for (const part of all("[data-for]")) part.classList.toggle("chosen", part.dataset.for === id);
  if (anchor && scrollY > 0) scrollBy(0, anchor.getBoundingClientRect().top - before);
  document.dispatchEvent(new Event("chosen"));
}

function step(by) {
  choose(list.options[(list.selectedIndex + by + list.length) % list.length].value);
}

// Points may overlap and fingers are wide, so the nearest one within reach is meant.
function nearest(canvas, event) {
  let found = null, least = 36;
  for (const point of all("[data-pick]", canvas)) {
    const box = point.getBoundingClientRect();
    const away = Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
    if (box.width && away < least) [found, least] = [point, away];
  }
  return (found ?? event.target).dataset.pick;
}

if (list) {
  list.addEventListener("change", () => choose(list.value));
  for (const button of all("[data-step]")) button.addEventListener("click", () => step(+button.dataset.step));
  for (const canvas of all("[data-picks]")) {
    canvas.addEventListener("click", (event) => {
      const id = nearest(canvas, event);
      if (id) choose(id);
    });
    canvas.addEventListener("pointermove", (event) => {
      const id = nearest(canvas, event);
      const option = [...list.options].find((one) => one.value === id);
      canvas.style.cursor = option ? "pointer" : "";
      canvas.title = option?.text ?? "";
    });
    canvas.addEventListener("keydown", (event) => {
      const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!by) return;
      event.preventDefault();
      step(by);
    });
  }
}

for (const box of all(".legend input")) {
  box.addEventListener("change", () => {
    for (const part of all("[data-layer]", box.closest("figure"))) {
      if (part.dataset.layer === box.value) part.classList.toggle("off", !box.checked);
    }
  });
}
