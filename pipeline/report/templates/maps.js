// Every map zooms and pans. Shapes grow, while lines, symbols and names keep their size.
const MOST_ZOOM = 8, TAP_PX = 6;

function made(parent, name, attributes = {}, words = "") {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = words;
  return parent.appendChild(element);
}

// One drawing. `left` and `top` are the corner of what shows, in its own pixels.
class MapView {
  constructor(svg) {
    Object.assign(this, { svg, zoom: 1, left: 0, top: 0, spot: null }, JSON.parse(svg.dataset.map));
    ({ width: this.width, height: this.height } = svg.viewBox.baseVal);
  }

  // From a pointer's position to shares of the frame's width and height.
  shares(x, y) {
    const box = this.svg.getBoundingClientRect();
    return [(x - box.x) / box.width, (y - box.y) / box.height];
  }

  pixel([across, down]) {
    return [this.left + (across * this.width) / this.zoom, this.top + (down * this.height) / this.zoom];
  }

  // Zoom by a factor, so that what lay at `from` comes to lie at `to`.
  move(factor, from = [0.5, 0.5], to = from) {
    const [x, y] = this.pixel(from);
    const zoom = (this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM));
    const width = this.width / zoom, height = this.height / zoom;
    this.left = clamp(x - to[0] * width, 0, this.width - width);
    this.top = clamp(y - to[1] * height, 0, this.height - height);
    this.svg.setAttribute("viewBox", `${this.left} ${this.top} ${width} ${height}`);
    this.svg.classList.toggle("zoomed", zoom > 1);
    for (const mark of all("[data-at]", this.svg)) this.pin(mark);
    this.drawScale();
    clearTimeout(this.naming);
    this.naming = setTimeout(() => this.nameTowns(), 120);
  }

  pin(mark) {
    const [x, y] = mark.dataset.at.split(" ").map(Number), shrink = 1 / this.zoom;
    mark.setAttribute("transform", `matrix(${shrink} 0 0 ${shrink} ${x * (1 - shrink)} ${y * (1 - shrink)})`);
  }

  drawScale() {
    const group = this.svg.querySelector(".scale");
    if (!group) return;
    const most = this.scale_m / this.zoom, power = 10 ** Math.floor(Math.log10(most));
    const metres = this.zoom > 1 ? power * [5, 2, 1].find((step) => step * power <= most * 1.001) : most;
    const length = (metres * this.zoom) / this.m_per_px, y = this.height - 10;
    group.setAttribute("transform", `translate(${this.left} ${this.top}) scale(${1 / this.zoom})`);
    group.querySelector(".bar").setAttribute("d", `M40 ${y - 4}v4h${length}v-4`);
    group.lastChild.setAttribute("x", 40 + length / 2);
    group.lastChild.textContent = metres < 1000 ? `${metres} m` : `${metres / 1000} km`;
  }

  // Zooming in makes room for the names that were left out.
  nameTowns() {
    for (const old of all(".closer", this.svg)) old.remove();
    const layer = this.svg.querySelector("[data-towns]");
    if (!layer || this.zoom === 1) return;
    const frame = this.svg.getBoundingClientRect();
    const taken = all("[data-at], .scale", this.svg).concat(all(".zoom", this.svg.parentNode))
      .map((mark) => mark.getBoundingClientRect()).filter((box) => box.width);
    let room = (this.width * this.height) / 14000 + 4;
    for (const [name, x, y] of JSON.parse(layer.dataset.towns)) {
      const shown = [(x - this.left) / this.width, (y - this.top) / this.height].map((share) => share * this.zoom);
      if (room <= 0 || shown.some((share) => share < 0.02 || share > 0.98)) continue;
      const mark = made(layer, "g", { class: "closer", "data-at": `${x} ${y}` });
      made(mark, "circle", { cx: x, cy: y, r: 2.2 });
      made(mark, "text", { x: x + 5, y: y + 4 }, name);
      this.pin(mark);
      const box = mark.getBoundingClientRect();
      const crowds = (other) =>
        box.left < other.right + 8 && other.left < box.right + 8 && box.top < other.bottom + 8 && other.top < box.bottom + 8;
      if (box.right > frame.right || taken.some(crowds)) {
        mark.remove();
      } else {
        taken.push(box);
        room -= 1;
      }
    }
  }

  // The spot that was clicked, in metres from the start of the roll; null outside the study area.
  spotMetres() {
    const x = this.west_m + this.spot[0] * this.m_per_px, y = this.north_m - this.spot[1] * this.m_per_px;
    const [west, south, east, north] = this.bounds_m;
    return x < west || x > east || y < south || y > north ? null : [x, y];
  }
}

// A map's frame holds a wide and a narrow drawing, of which one shows.
function makeMovable(canvas) {
  const views = all("svg[data-map]", canvas).map((svg) => new MapView(svg));
  const view = () => views.find((one) => one.svg.getBoundingClientRect().width) ?? views[0];
  const hasLevels = Boolean(document.getElementById("levels"));
  const hint = `Zoom with the buttons, a double click, a pinch, or Ctrl and the wheel. Drag to move.`;
  canvas.classList.add("movable");
  Object.assign(canvas, { tabIndex: 0, role: "group", ariaLabel: "Map. Plus and minus zoom, and the arrow keys move it." });
  const note = made(canvas.parentNode, "p", { class: "note screen" }, hint);
  if (hasLevels) note.prepend(made(note, "b", {}, "Click or tap any spot for its peak noise. "));
  canvas.after(note);
  const tools = made(canvas, "div", { class: "zoom screen" });
  const ring = made(canvas, "i", { class: "ring screen", hidden: "" });
  const card = made(canvas, "div", { class: "spot screen", role: "status", hidden: "" });

  function placeSpot() {
    const { spot, left, top, zoom, width, height } = view();
    const [across, down] = spot ? [((spot[0] - left) * zoom) / width, ((spot[1] - top) * zoom) / height] : [-1, -1];
    ring.hidden = card.hidden = Math.min(across, down) < 0 || Math.max(across, down) > 1;
    if (card.hidden) return;
    const x = across * canvas.clientWidth, y = down * canvas.clientHeight;
    const above = y - card.offsetHeight - 14;
    Object.assign(ring.style, { left: `${x}px`, top: `${y}px` });
    card.style.left = `${clamp(x - card.offsetWidth / 2, 4, canvas.clientWidth - card.offsetWidth - 4)}px`;
    card.style.top = `${above >= 4 ? above : clamp(y + 14, 4, canvas.clientHeight - card.offsetHeight - 4)}px`;
  }

  async function describeSpot() {
    if (view().spot) {
      const metres = view().spotMetres(), rows = metres ? await spotRows(...metres) : [];
      card.replaceChildren();
      made(card, "b", {}, metres ? "Peak noise here, outdoors" : "Outside the study area");
      for (const row of rows) for (const words of row) made(card, "span", {}, words);
    }
    placeSpot();
  }

  function pick(shares) {
    view().spot = hasLevels && shares ? view().pixel(shares) : null;
    describeSpot();
  }

  function refresh() {
    const { zoom } = view();
    canvas.classList.toggle("zoomed", zoom > 1);
    [...tools.children].forEach((button, n) => (button.disabled = zoom === (n ? 1 : MOST_ZOOM)));
    placeSpot();
  }

  function move(...how) {
    view().move(...how);
    refresh();
  }

  for (const [sign, name, factor] of [["+", "Zoom in", 2], ["−", "Zoom out", 0.5], ["↺", "Show the whole map", 0]]) {
    const button = made(tools, "button", { type: "button", title: name, "aria-label": name }, sign);
    button.addEventListener("click", () => {
      const box = ring.getBoundingClientRect();
      if (ring.hidden) move(factor);
      else move(factor, view().shares(box.x + box.width / 2, box.y + box.height / 2), [0.5, 0.5]);
    });
  }
  card.addEventListener("click", () => pick(null));
  document.addEventListener("chosen", describeSpot);
  addEventListener("resize", () => (refresh(), describeSpot()));
  canvas.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (by && view().zoom > 1) move(1, [0, 0], by.map((step) => step / 6));
    else if (factor !== undefined) move(factor);
    else if (event.key === "Escape") pick(null);
    else if (event.key === "Enter" && event.target === canvas) pick([0.5, 0.5]);
    else return;
    event.preventDefault();
  });
  for (const one of views) followPointers(one, move, pick);
  refresh();
}

// One pointer drags, two pinch, and one that has hardly moved picks. The plain wheel still scrolls the page.
function followPointers(view, move, pick) {
  const { svg } = view, held = new Map();
  let travel = 0;
  const grip = () => {
    const [one, other = one] = [...held.values()];
    const middle = view.shares((one.x + other.x) / 2, (one.y + other.y) / 2);
    return { middle, spread: Math.hypot(one.x - other.x, one.y - other.y) || 1 };
  };
  svg.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    travel = held.size ? Infinity : 0;
    held.set(event.pointerId, { x: event.clientX, y: event.clientY });
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    const last = held.get(event.pointerId);
    if (!last) return;
    const before = grip();
    travel += Math.hypot(event.clientX - last.x, event.clientY - last.y);
    held.set(event.pointerId, { x: event.clientX, y: event.clientY });
    const after = grip();
    move(after.spread / before.spread, before.middle, after.middle);
  });
  svg.addEventListener("pointerup", (event) => {
    if (held.delete(event.pointerId) && travel < TAP_PX) pick(view.shares(event.clientX, event.clientY));
  });
  svg.addEventListener("pointercancel", (event) => held.delete(event.pointerId));
  svg.addEventListener("dblclick", (event) => move(event.shiftKey ? 0.5 : 2, view.shares(event.clientX, event.clientY)));
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    move(2 ** clamp(-event.deltaY / (event.deltaMode ? 3 : 70), -0.6, 0.6), view.shares(event.clientX, event.clientY));
  }, { passive: false });
}

all(".canvas").filter((canvas) => canvas.querySelector("svg[data-map]")).forEach(makeMovable);
