const [FIRST, SECOND, BRANCH] = ["#7b2cbf", "#0a8f6b", "#111820"];
const heading = (column) => column[0].toUpperCase() + column.slice(1).replace("_", " ");
const across = (edge, node) => data.ends[edge][0] + data.ends[edge][1] - node;

function wayUp(node) {
  const edges = [];
  for (let edge; (edge = data.cameBy[node] ?? -1) >= 0; node = across(edge, node)) edges.push(edge);
  return edges;
}

function wayBetween(one, other) {
  const [up, down] = [wayUp(one), wayUp(other)];
  while (up.length && up.at(-1) === down.at(-1)) [up, down].forEach((way) => way.pop());
  return [...up, ...down];
}

// Name the stops of a path whose edges run towards `end`, or count them if they are many.
function stops(edges, end) {
  if (edges.length > 8) return `${edges.length} edges`;
  const nodes = [end];
  for (const edge of [...edges].reverse()) nodes.unshift(across(edge, nodes[0]));
  return nodes.map((node) => data.labels[node]).join(" → ");
}

function routeOf(node) {
  if (!(node in data.cameBy)) return [];
  if (data.routes[node]) {
    const line = data.routes[node].at(-1);
    const branch = [...line].reverse().reduce((at, edge) => across(edge, at), node);
    const parts = data.routes[node].slice(0, -1).map((edges, at) => ({
      edges, colour: [FIRST, SECOND][at], text: `${["First", "Second"][at]} route: ${stops(edges, branch)}`,
    }));
    const last = { edges: line, colour: BRANCH, form: "dashed", text: `Branch line: ${stops(line, node)}` };
    return line.length ? [...parts, last] : parts;
  }
  if (data.rooted) {
    const edges = wayUp(node).reverse();
    return edges.length ? [{ edges, colour: FIRST, text: `Route: ${stops(edges, node)}` }] : [];
  }
  const [ones, others, amounts] = data.demands;
  const own = [...amounts.keys()].filter((at) => ones[at] === node || others[at] === node);
  if (!own.length) {
    const edges = amounts.length ? [] : wayUp(node).reverse();
    return edges.length ? [{ edges, colour: FIRST, text: `In the tree: ${stops(edges, node)}` }] : [];
  }
  const ways = own.map((at) => wayBetween(ones[at], others[at]));
  const partner = data.labels[ones[own[0]] + others[own[0]] - node];
  return [
    { edges: [...new Set(ways.flat())], colour: SECOND, text: `Routes of its demands (${own.length})` },
    { edges: ways[0], colour: FIRST, text: `The largest: ${numbers.format(amounts[own[0]])}, with ${partner}` },
  ];
}

function select(node, edge, zoom = false) {
  const panel = byId("selection");
  panel.replaceChildren();
  if (node === null && edge === null) return map.highlight([], []);
  const [table, key] = node === null ? [data.edges, edge] : [data.customers, node];
  const nodes = node === null ? data.ends[edge] : [node];
  const parts = node === null ? [{ edges: [edge], colour: FIRST }] : routeOf(node);
  add(panel, "h3", {}, nodes.map((at) => data.labels[at]).join(" – "));
  const [facts, at] = [add(panel, "dl"), table.keys.indexOf(key)];
  (at < 0 ? [] : table.rows[0]).forEach((column, k) => {
    const text = cellText(column, table.rows[at + 1][k]);
    if (!text || column === "name" && node !== null) return;
    add(facts, "dt", {}, heading(column));
    add(facts, "dd", {}, text);
  });
  for (const { text, colour } of parts) if (text) add(panel, "p", {}, text).style.borderColor = colour;
  map.highlight(parts, nodes);
  if (!zoom) return;
  const lines = parts.flatMap(({ edges }) => edges.map((each) => data.lines[each]));
  map.fit([...lines, ...nodes.map((each) => data.points[each])]);
  byId("plan").scrollIntoView({ block: "nearest" });
}

function drawLegend(list) {
  const marks = [[data.nodeLayers, dot([13, 9])], [data.edgeLayers, "M2 9H24"]];
  for (const [layers, d] of marks) {
    for (const layer of [...layers].reverse()) {
      const item = add(list, "li");
      stroke(add(item, "svg", { width: 26, height: 18 }), d, { ...layer, size: Math.min(layer.size, 12) });
      add(item, "span", {}, layer.label);
      add(item, "span", {}, numbers.format(layer.members.length));
    }
  }
}

function drawTable(section, { keys, rows: [columns, ...rows] }, onPick) {
  if (!rows.length) return add(section, "p", { class: "muted" }, "None.");
  const filter = add(section, "input", { type: "search", placeholder: "Filter", "aria-label": "Filter" });
  const scroll = add(section, "div", { class: "scroll" });
  const table = add(scroll, "table");
  const [head, body, more] = [add(add(table, "thead"), "tr"), add(table, "tbody"), add(scroll, "button")];
  const kinds = columns.map((column, k) =>
    (!NAMING.has(column) && rows.some((row) => typeof row[k] === "number") ? { class: "number" } : {}));
  const order = [...rows.keys()];
  let most = 500;
  const fill = () => {
    const wanted = filter.value.trim().toLowerCase();
    const found = order.filter((at) => rows[at].join("\n").toLowerCase().includes(wanted));
    body.replaceChildren();
    for (const at of found.slice(0, most)) {
      const line = add(body, "tr");
      columns.forEach((column, k) => add(line, "td", kinds[k], cellText(column, rows[at][k])));
      line.onclick = () => onPick(keys[at]);
    }
    more.hidden = found.length <= most;
    more.textContent = `Show more (${numbers.format(found.length - most)} left)`;
  };
  const alphabet = new Intl.Collator("en", { numeric: true });
  columns.forEach((column, k) => {
    const cell = add(head, "th", kinds[k], heading(column));
    cell.onclick = () => {
      const sign = cell.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of head.children) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const compare = kinds[k].class ? (a, b) => a - b : (a, b) => alphabet.compare(a ?? "", b ?? "");
      order.sort((a, b) => sign * compare(rows[a][k], rows[b][k]));
      fill();
    };
  });
  filter.oninput = fill;
  more.onclick = () => {
    most *= 5;
    fill();
  };
  fill();
}

const map = new NetworkMap(byId("map"), select);
drawLegend(byId("legend"));
drawTable(byId("customers"), data.customers, (node) => select(node, null, true));
drawTable(byId("edges"), data.edges, (edge) => select(null, edge, true));
drawConvergence(byId("convergence"));
