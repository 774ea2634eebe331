// One path per layer keeps large maps quick. A marker is the round or square cap of a tiny stroke.
const trace = (line) => `M${line.join(" ")}`;
const dot = ([x, y]) => `M${x} ${y}h.002`;
const isSource = (layer) => layer.role === "root" || layer.role === "source";

function stroke(parent, d, { colour, size, form }, shrink = 1) {
  const cap = { square: "square", dashed: "butt" }[form] ?? "round";
  const path = add(parent, "path", { d, stroke: colour, "stroke-linecap": cap });
  if (form === "dashed") path.setAttribute("stroke-dasharray", "5 3");
  path.style.strokeWidth = shrink === 1 ? `${size}px` : `calc(${size}px * var(--shrink))`;
  if (form === "hollow") stroke(parent, d, { colour: "#fff", size: size * 0.55 }, shrink);
  return path;
}

function distanceToLine(x, y, line) {
  let least = Infinity;
  for (let at = 2; at < line.length; at += 2) {
    const [ax, ay, bx, by] = line.slice(at - 2, at + 2);
    const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
    const share = Math.max(0, Math.min(1, along || 0));
    least = Math.min(least, Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y));
  }
  return least;
}

class NetworkMap {
  constructor(svg, onPick) {
    this.svg = svg;
    this.world = add(svg, "g", { id: "world" });
    const design = add(this.world, "g", { id: "design" });
    this.route = add(this.world, "g", { id: "route" });
    this.labels = add(svg, "g", { id: "labels" });
    this.chosen = [];
    for (const layer of data.edgeLayers) this.drawEdges(add(design, "g", { class: layer.role }), layer);
    for (const layer of data.nodeLayers) {
      const d = layer.members.map((node) => dot(data.points[node])).join("");
      const group = add(design, "g", { class: `${layer.role} nodes` });
      stroke(group, d, layer, isSource(layer) ? 1 : data.shrink);
    }
    this.markers = data.nodeLayers.flatMap((layer) => layer.members).reverse();
    this.listen(onPick);
    this.fit();
    new ResizeObserver(() => this.fit()).observe(svg);
  }

  drawEdges(group, layer) {
    const most = Object.values(data.traffic).reduce((a, b) => Math.max(a, b), 0);
    const bySize = new Map();
    for (const edge of layer.members) {
      const load = most && layer.role === "line" ? 0.5 + 2.5 * Math.sqrt(data.traffic[edge] / most) : 1;
      const size = Math.round(layer.size * load * 4) / 4;
      bySize.set(size, (bySize.get(size) ?? "") + trace(data.lines[edge]));
    }
    for (const [size, d] of bySize) stroke(group, d, { ...layer, size }, size > 1.5 ? data.shrink : 1);
  }

  screen(node) {
    const [x, y] = data.points[node];
    return [x * this.k + this.x, y * this.k + this.y];
  }

  // Show these flat lists of coordinates, or else everything.
  fit(lines) {
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    for (const line of lines ?? [...Object.values(data.points), ...Object.values(data.lines)]) {
      for (let at = 0; at < line.length; at += 2) {
        [left, right] = [Math.min(left, line[at]), Math.max(right, line[at])];
        [top, bottom] = [Math.min(top, line[at + 1]), Math.max(bottom, line[at + 1])];
      }
    }
    const { width, height } = this.svg.getBoundingClientRect();
    const [across, down] = [Math.max(right - left, 1), Math.max(bottom - top, 1)];
    this.k = Math.max(Math.min((width * 0.8) / across, (height - 60) / down), 1e-6);
    if (lines) this.k = Math.min(this.k * 0.9, this.whole / Math.max(data.shrink ** 4, 0.1));
    else this.whole = this.k;
    if (lines && this.k <= this.whole) return this.fit();
    this.x = (width - (left + right) * this.k) / 2;
    this.y = (height - (top + bottom) * this.k) / 2;
    this.update();
  }

  zoom(factor, x = this.svg.clientWidth / 2, y = this.svg.clientHeight / 2) {
    const k = Math.max(this.whole / 2, Math.min(this.k * factor, this.whole * 500));
    this.x = x - ((x - this.x) * k) / this.k;
    this.y = y - ((y - this.y) * k) / this.k;
    this.k = k;
    this.update();
  }

  pan(dx, dy) {
    this.x += dx;
    this.y += dy;
    this.update();
  }

  update() {
    this.world.setAttribute("transform", `translate(${this.x} ${this.y}) scale(${this.k})`);
    this.svg.style.setProperty("--shrink", Math.min(1, data.shrink * (this.k / this.whole) ** 0.35));
    if (data.metres) {
      const metres = roundStep((130 * data.metres) / this.k);
      byId("scale").style.width = `${(metres / data.metres) * this.k}px`;
      byId("scale").textContent = metres < 1000 ? `${numbers.format(metres)} m` : `${metres / 1000} km`;
    }
    this.drawLabels();
  }

  // Name the nodes in view once they are few, each where it covers no other name.
  drawLabels() {
    const [width, height, taken] = [this.svg.clientWidth, this.svg.clientHeight, []];
    const visible = this.markers.filter((node) => {
      const [x, y] = this.screen(node);
      return x > 0 && x < width && y > 0 && y < height;
    });
    const roots = data.nodeLayers.filter(isSource).flatMap((layer) => layer.members);
    this.labels.replaceChildren();
    for (const node of new Set([...this.chosen, ...roots, ...(visible.length > 60 ? [] : visible)])) {
      const [[x, y], name] = [this.screen(node), data.labels[node]];
      const text = name.length > 28 ? `${name.slice(0, 27)}…` : name;
      const size = 7 * text.length;
      const spot = [[x + 9, y - 7], [x + 9, y + 16], [x - 9 - size, y - 7]].find(([a, b]) =>
        taken.every(([c, d, other]) => Math.abs(b - d) > 13 || a > c + other || c > a + size));
      if (!spot) continue;
      taken.push([...spot, size]);
      add(this.labels, "text", { x: spot[0], y: spot[1] }, text);
    }
  }

  nodeAt(x, y) {
    let [best, least] = [null, 12];
    for (const node of this.markers) {
      const [a, b] = this.screen(node);
      if (Math.hypot(a - x, b - y) < least) [best, least] = [node, Math.hypot(a - x, b - y)];
    }
    return best;
  }

  edgeAt(x, y) {
    let [best, least] = [null, 7 / this.k];
    for (const edge of data.edges.keys) {
      const distance = distanceToLine((x - this.x) / this.k, (y - this.y) / this.k, data.lines[edge]);
      if (distance < least) [best, least] = [edge, distance];
    }
    return best;
  }

  highlight(parts, nodes) {
    this.route.replaceChildren();
    this.svg.classList.toggle("selected", nodes.length > 0);
    for (const { edges, colour, form } of parts) {
      const d = edges.map((edge) => trace(data.lines[edge])).join("");
      stroke(this.route, d, { colour, form, size: 4.5 }).dataset.edges = edges.join(" ");
    }
    const d = nodes.map((node) => dot(data.points[node])).join("");
    if (d) stroke(this.route, d, { colour: "#111820", size: 15, form: "hollow" });
    this.chosen = nodes;
    this.drawLabels();
  }

  listen(onPick) {
    const { svg } = this;
    const fingers = new Map();
    let moved = 0;
    const local = (event) => {
      const box = svg.getBoundingClientRect();
      return [event.clientX - box.left, event.clientY - box.top];
    };
    svg.onpointerdown = (event) => {
      svg.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, local(event));
      moved = 0;
    };
    svg.onpointermove = (event) => {
      const [now, before] = [local(event), fingers.get(event.pointerId)];
      if (!before) return svg.classList.toggle("over", this.nodeAt(...now) !== null);
      const other = [...fingers.values()].find((finger) => finger !== before);
      const span = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
      fingers.set(event.pointerId, now);
      moved += Math.hypot(now[0] - before[0], now[1] - before[1]);
      if (other) this.zoom(span(now) / span(before), ...other);
      else this.pan(now[0] - before[0], now[1] - before[1]);
    };
    svg.onpointerup = svg.onpointercancel = (event) => fingers.delete(event.pointerId);
    svg.onclick = (event) => {
      if (moved < 5) onPick(this.nodeAt(...local(event)), this.edgeAt(...local(event)));
    };
    svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), ...local(event));
    }, { passive: false });
    svg.onkeydown = (event) => {
      const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
      if (event.key === "Escape") onPick(null, null);
      if (!step[event.key]) return;
      event.preventDefault();
      this.pan(...step[event.key]);
    };
    byId("zoom-in").onclick = () => this.zoom(1.6);
    byId("zoom-out").onclick = () => this.zoom(1 / 1.6);
    byId("zoom-fit").onclick = () => this.fit();
  }
}
