// Design and bound as steps over time. Early, far-off values would flatten the rest, and are left out.
function drawConvergence(section) {
  const series = [[1, "Best design", "#1b6ec2"], [2, "Proven bound", "#e8730c"]]
    .map(([column, name, colour]) => ({
      name, colour,
      points: data.history.filter((row) => row[column] !== null).map((row) => [row[0], row[column]]),
    }))
    .filter(({ points }) => points.length);
  if (!series.length) return add(section, "p", {}, "There was no design and no bound.");
  const finals = series.map(({ points }) => points.at(-1)[1]);
  const reach = 0.5 * Math.max(...finals);
  const values = series.flatMap(({ points }, at) =>
    points.map(([, value]) => value).filter((value) => Math.abs(value - finals[at]) <= reach));
  const spread = Math.max(...values) - Math.min(...values) || reach / 5 || 1;
  const [low, high] = [Math.max(0, Math.min(...values) - spread / 8), Math.max(...values) + spread / 8];
  const [left, right, top, bottom, end] = [78, 590, 26, 214, data.history.at(-1)[0] || 1];
  const x = (time) => left + (time / end) * (right - left);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);
  const svg = add(section, "svg", { viewBox: "0 0 610 250", role: "img", "aria-label": "Convergence" });
  const write = (a, b, anchor, text, fill = "#5b6876") =>
    add(svg, "text", { x: a, y: b, "text-anchor": anchor, fill }, text);
  const [step, tick] = [roundStep((high - low) / 3), roundStep(end / 4)];
  for (let at = 0, first = Math.ceil(low / step); at < 12 && (first + at) * step <= high; at++) {
    const value = (first + at) * step;
    add(svg, "path", { d: `M${left} ${y(value)}H${right}`, stroke: "#e6eaee" });
    write(left - 6, y(value) + 4, "end", numbers.format(value));
  }
  for (let time = 0; time <= end; time += tick) {
    write(x(time), bottom + 18, "middle", `${numbers.format(time)} s`);
  }
  add(svg, "path", { d: `M${left} ${top}V${bottom}H${right}`, stroke: "#8794a3", fill: "none" });
  write(left, 14, "start", data.objective);
  series.forEach(({ name, colour, points }, at) => {
    const inView = points.filter(([, value]) => value >= low && value <= high);
    const steps = inView.map(([time, value], k) => (k ? `H${x(time)}V${y(value)}` : `M${x(time)} ${y(value)}`));
    add(svg, "path", { d: steps.join(""), stroke: colour, "stroke-width": 2, fill: "none", class: "series" });
    add(svg, "circle", { cx: right, cy: y(finals[at]), r: 3.5, fill: colour });
    write(right - 110 * (series.length - 1 - at), 14, "end", `● ${name}`, colour);
  });
}
