// Draws buses and branches on a canvas that can be moved and zoomed. It knows where things are;
// grid.js says how they look. A canvas stays quick with thousands of each, where SVG does not.
"use strict";

class GridCanvas {
  static MARGIN_PX = 36;
  static PARALLEL_PX = 14;
  static REACH_PX = 8;
  static MOST_NAMED = 250;
  static INK = "#1b2733";
  static HALO = "#56b4e9";

  // A bus has x, y, id and `look`. A branch has its two `ends`, which are buses, and `look`.
  constructor(canvas, buses, branches, { onHover, onPick }) {
    Object.assign(this, { canvas, buses, branches, onHover, onPick, chosen: null });
    this.pen = canvas.getContext("2d");
    this.extent = ["x", "y"].map((axis) => buses.reduce((most, bus) => Math.max(most, bus[axis]), 0));
    this.#spreadParallels();
    this.#listen();
    [this.zoom, this.centre] = [1, this.extent.map((side) => side / 2)];
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  #spreadParallels() {
    const corridors = new Map();
    for (const branch of this.branches) {
      const pair = branch.ends.map((bus) => bus.number).sort().join();
      if (!corridors.has(pair)) corridors.set(pair, []);
      corridors.get(pair).push(branch);
    }
    for (const side of corridors.values()) {
      side.forEach((branch, k) => {
        branch.lane = (k - (side.length - 1) / 2) * (branch.ends[0] === side[0].ends[0] ? 1 : -1);
      });
    }
  }

  get #fitted() {
    const room = [this.canvas.clientWidth, this.canvas.clientHeight].map((px) => px - 2 * GridCanvas.MARGIN_PX);
    return Math.max(Math.min(room[0] / this.extent[0], room[1] / this.extent[1]), 1);
  }

  get #scale() {
    return this.#fitted * this.zoom;
  }

  #view(zoom, centre) {
    this.zoom = Math.min(Math.max(zoom, 1), 5000);
    this.centre = centre.map((at, axis) => Math.min(Math.max(at, 0), this.extent[axis]));
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    this.onHover(null);
    this.frame ||= requestAnimationFrame(() => this.draw());
  }

  showAll() {
    this.#view(1, this.extent.map((side) => side / 2));
  }

  // What is `right` and `down` pixels from the middle stays where it is.
  zoomBy(factor, right = 0, down = 0) {
    if (this.zoom * factor <= 1) return this.showAll();
    const shift = (1 - this.zoom / Math.min(this.zoom * factor, 5000)) / this.#scale;
    this.#view(this.zoom * factor, [this.centre[0] + right * shift, this.centre[1] - down * shift]);
  }

  #moveBy(right, down) {
    this.#view(this.zoom, [this.centre[0] - right / this.#scale, this.centre[1] + down / this.#scale]);
  }

  // Centres a bus or a branch, close enough to read the names round it.
  goTo(item) {
    const [a, b] = item.ends ?? [item, item];
    const lengths = (item.ends ? [item] : item.branches).map(({ ends: [p, q] }) => Math.hypot(p.x - q.x, p.y - q.y));
    const [shortest, longest] = [Math.min(...lengths, 1) * this.#fitted, Math.max(...lengths, 0) * this.#fitted];
    const readable = Math.max(Math.sqrt(this.buses.length / 40), 70 / shortest);
    const zoom = Math.min(readable, (0.7 * this.canvas.clientHeight) / (item.ends ? longest : shortest));
    if (this.buses.length <= 30 && zoom <= 1) return this.showAll();
    this.#view(zoom, [(a.x + b.x) / 2, (a.y + b.y) / 2]);
  }

  #listen() {
    const { canvas } = this;
    const fromMiddle = (event) => [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
    let drag = null;
    canvas.addEventListener("pointerdown", ({ button, pointerId, clientX, clientY }) => {
      if (button) return;
      canvas.setPointerCapture(pointerId);
      drag = { at: [clientX, clientY], moved: false };
    });
    canvas.addEventListener("pointermove", ({ clientX, clientY, offsetX, offsetY }) => {
      if (!drag) return this.onHover(this.#itemAt(offsetX, offsetY), offsetX, offsetY);
      const step = [clientX - drag.at[0], clientY - drag.at[1]];
      if (!drag.moved && Math.hypot(...step) < 4) return;
      drag = { at: [clientX, clientY], moved: true };
      this.#moveBy(...step);
    });
    canvas.addEventListener("pointerup", ({ offsetX, offsetY }) => {
      if (drag && !drag.moved) this.onPick(this.#itemAt(offsetX, offsetY));
      drag = null;
    });
    canvas.addEventListener("pointercancel", () => (drag = null));
    canvas.addEventListener("pointerleave", () => this.onHover(null));
    canvas.addEventListener("dblclick", (event) => this.zoomBy(2, ...fromMiddle(event)));
    const wheel = (event) => {
      // Until the picture is chosen, the wheel belongs to the page.
      if (document.activeElement !== canvas && !event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), ...fromMiddle(event));
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    const keys = {
      ArrowLeft: () => this.#moveBy(60, 0),
      ArrowRight: () => this.#moveBy(-60, 0),
      ArrowUp: () => this.#moveBy(0, 60),
      ArrowDown: () => this.#moveBy(0, -60),
      "+": () => this.zoomBy(1.6),
      "=": () => this.zoomBy(1.6),
      "-": () => this.zoomBy(1 / 1.6),
      0: () => this.showAll(),
      Escape: () => this.onPick(null),
    };
    canvas.addEventListener("keydown", (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      keys[event.key]();
    });
  }

  #itemAt(x, y) {
    const toSegment = ([ax, ay], [bx, by]) => {
      const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
      const share = Math.min(Math.max(along, 0), 1);
      return Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y);
    };
    let [found, least] = [null, GridCanvas.REACH_PX];
    const offer = (item, distance) => distance < least && ([found, least] = [item, distance]);
    for (const branch of this.seenBranches ?? []) {
      const { path } = branch;
      offer(branch, Math.min(...path.slice(1).map((point, k) => toSegment(path[k], point))));
    }
    // A bus wins over the branches that end under it.
    for (const bus of this.seenBuses ?? []) offer(bus, Math.hypot(bus.at[0] - x, bus.at[1] - y) - this.radius - 2);
    return found;
  }

  // Parallel branches fan out from their buses, and run side by side.
  #route({ ends: [{ at: a }, { at: b }], lane }) {
    const [dx, dy] = [b[0] - a[0], b[1] - a[1]];
    const aside = lane * Math.min(GridCanvas.PARALLEL_PX / (Math.hypot(dx, dy) || 1), 0.3);
    const at = (share) => [a[0] + share * dx - aside * dy, a[1] + share * dy + aside * dx];
    return [a, at(0.2), at(0.8), b];
  }

  draw() {
    const { canvas, pen, chosen } = this;
    const [width, height, scale] = [canvas.clientWidth, canvas.clientHeight, this.#scale];
    this.frame = 0;
    if (!width) return;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    for (const bus of this.buses) {
      bus.at = [width / 2 + (bus.x - this.centre[0]) * scale, height / 2 - (bus.y - this.centre[1]) * scale];
    }
    const meets = (a, b) => [width, height].every((side, k) => Math.max(a[k], b[k]) > -9 && Math.min(a[k], b[k]) < side + 9);
    const buses = (this.seenBuses = this.buses.filter(({ at }) => meets(at, at)));
    const branches = (this.seenBranches = this.branches.filter(({ ends }) => meets(ends[0].at, ends[1].at)));
    const spacing = scale / Math.sqrt(this.buses.length);
    const radius = (this.radius = Math.min(Math.max(spacing / 13, 2), 9));
    const weight = Math.min(Math.max(spacing / 60, 0.55), 1.3);

    for (const branch of branches) branch.path = this.#route(branch);
    branches.sort((a, b) => a.look.rank - b.look.rank);
    const stroke = (branch) => {
      GridCanvas.stroke(pen, branch.path, branch.look, branch.look.alert ? Math.max(weight, 1) : weight);
      if (branch.look.alert || buses.length <= GridCanvas.MOST_NAMED) this.#mark(branch);
    };
    const dots = (some) => some.forEach(({ at, look }) => GridCanvas.dot(pen, at, radius, look));
    if (branches.includes(chosen)) GridCanvas.stroke(pen, chosen.path, { colour: `${GridCanvas.HALO}99`, width: 16 });
    if (buses.includes(chosen)) GridCanvas.dot(pen, chosen.at, radius + 8, { colour: `${GridCanvas.HALO}99`, bare: true });
    // In a crowd, the full branches go over the buses.
    const onTop = branches.filter(({ look }) => look.alert);
    branches.filter(({ look }) => !look.alert).forEach(stroke);
    dots(buses);
    onTop.forEach(stroke);
    dots(onTop.flatMap(({ ends }) => ends));
    this.#name(buses, branches);
    canvas.dataset.drawn = this.zoom.toFixed(2);
  }

  // An arrow with the flow where there is room, and a ring round a full branch too short to see.
  #mark({ path: [a, p, q, b], look }) {
    const { pen } = this;
    const length = Math.hypot(b[0] - a[0], b[1] - a[1]);
    pen.save();
    pen.translate((p[0] + q[0]) / 2, (p[1] + q[1]) / 2);
    pen.fillStyle = pen.strokeStyle = look.colour;
    pen.beginPath();
    if (look.alert && length < 24) {
      pen.lineWidth = 2;
      pen.arc(0, 0, 14, 0, 2 * Math.PI);
      pen.stroke();
    } else if (look.direction && length > 2 * this.radius + 20) {
      const size = Math.min(1 + length / 40, 4.5) + 1.3 * look.width;
      pen.rotate(Math.atan2(b[1] - a[1], b[0] - a[0]) + (look.direction < 0 ? Math.PI : 0));
      for (const [x, y] of [[1, 0], [-0.8, 0.8], [-0.8, -0.8]]) pen.lineTo(x * size, y * size);
      pen.fill();
    }
    pen.restore();
  }

  // The most important labels first, and then each that finds a free place.
  #name(buses, branches) {
    const { pen, radius, chosen, canvas } = this;
    const roomy = buses.length <= GridCanvas.MOST_NAMED;
    const taken = roomy ? buses.map(({ at: [x, y] }) => [x - radius, y - radius, x + radius, y + radius]) : [];
    const family = getComputedStyle(canvas).fontFamily;
    Object.assign(pen, { textBaseline: "middle", lineJoin: "round", lineWidth: 3, strokeStyle: "#fff" });
    const write = (text, [x, y], gap, bold, colour = GridCanvas.INK, side = [0, 0]) => {
      pen.font = `${bold ? 700 : 400} ${buses.length > 40 ? 11 : 13}px ${family}`;
      const width = pen.measureText(text).width;
      const corners = [[gap, -gap - 3], [-gap - width, -gap - 3], [gap, gap + 4], [-gap - width, gap + 4]];
      const box = corners
        .filter(([dx, dy]) => Math.sign(dx) * side[0] + Math.sign(dy) * side[1] > -0.01)
        .map(([dx, dy]) => [x + dx, y + dy - 6, x + dx + width, y + dy + 6])
        .filter(([left, top, right, bottom]) => left > 0 && top > 0 && right < canvas.clientWidth && bottom < canvas.clientHeight)
        .find((own) => !taken.some((other) => [0, 1].every((k) => own[k] < other[k + 2] && other[k] < own[k + 2])));
      if (!box) return;
      taken.push(box);
      pen.fillStyle = colour;
      pen.strokeText(text, box[0], box[1] + 6);
      pen.fillText(text, box[0], box[1] + 6);
    };
    const short = (id) => (id.length > 20 ? `${id.slice(0, 9)}…${id.slice(-10)}` : id);
    const first = chosen ? (chosen.ends ?? [chosen]) : [];
    first.forEach((bus) => write(short(bus.id), bus.at, radius + 1, true));
    for (const branch of [...branches].reverse()) {
      const { path: [a, p, q, b], look } = branch;
      const isLong = roomy && Math.hypot(b[0] - a[0], b[1] - a[1]) > (buses.length > 40 ? 200 : 90);
      if (look.text && (look.alert || isLong || branch === chosen)) {
        // A parallel branch has its label on its own side.
        const middle = [0, 1].map((k) => (p[k] + q[k]) / 2);
        const side = middle.map((at, k) => at - (a[k] + b[k]) / 2);
        write(look.text, middle, 9, look.alert, look.alert ? "#8c3400" : "#55626f", side);
      }
    }
    if (roomy) buses.forEach((bus) => first.includes(bus) || write(short(bus.id), bus.at, radius + 1));
  }

  static stroke(pen, path, { colour, width, dash = [] }, weight = 1) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width * weight, lineJoin: "round" });
    pen.setLineDash(dash);
    pen.beginPath();
    path.forEach((point) => pen.lineTo(...point));
    pen.stroke();
    pen.setLineDash([]);
  }

  static dot(pen, [x, y], radius, { colour, square, bare }) {
    Object.assign(pen, { fillStyle: colour, strokeStyle: GridCanvas.INK, lineWidth: Math.min(radius / 8, 1) });
    pen.beginPath();
    if (square) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    if (!bare) pen.stroke();
  }
}
