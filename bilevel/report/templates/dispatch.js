// The zooming dispatch chart. Its data come from chart.py; names reach the page through textContent alone.
"use strict";
(async () => {
  const data = JSON.parse(document.getElementById("chart-data").textContent);
  const chart = document.getElementById("chart");
  const [frame, status] = [".panels", "output"].map((part) => chart.querySelector(part));
  const { steps, stepMinutes, dayWeights } = data;
  const DAY = Math.max(Math.round(1440 / stepMinutes), 1), LEFT = 44, RIGHT = 6, TOP = 8, BOTTOM = 22;
  const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  // The steps in sight, cut into buckets at `edges`; `cursor` is the bucket being read.
  let from = 0, to = steps, edges = [], cursor = null, dragStart = null, width = 0;

  async function unpack() {
    const packed = Uint8Array.from(atob(data.values), (letter) => letter.charCodeAt(0));
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
    const weight = (k) => dayWeights?.[Math.floor(k / DAY)] ?? 1, counted = new Float64Array(steps + 1);
    for (let k = 0; k < steps; k++) counted[k + 1] = counted[k] + weight(k);
    data.panels.flatMap((panel) => panel.series).forEach((series, number) => {
      const low = 2 * steps * number, sums = new Float64Array(steps + 1);
      for (let k = 0; k < steps; k++) sums[k + 1] = sums[k] + weight(k) * (bytes[low + k] + 256 * bytes[low + steps + k]);
      series.mean = (a, b) => (series.quantum * (sums[b] - sums[a])) / (counted[b] - counted[a]);
    });
  }

  // The plant's clock: a Date whose UTC fields are what that clock shows.
  function clock(step) {
    const [anchor, minutes] = data.anchors.findLast(([first]) => first <= step);
    return new Date(Math.round(minutes + (step - anchor) * stepMinutes) * 60000);
  }
  const hourName = (date) => date.toISOString().slice(11, 16);
  const dayName = (date) => `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
  const dateName = (step) => `${dayName(clock(step))} ${clock(step).getUTCFullYear()}`;
  const dayStarts = [0];
  for (let k = 1, before = clock(0).getUTCDate(); k < steps; k++) {
    const date = clock(k).getUTCDate();
    if (dayWeights ? k % DAY === 0 : date !== before) dayStarts.push(k);
    before = date;
  }

  function spanName(a, b) {
    const hours = `${hourName(clock(a))} to ${hourName(new Date(+clock(b - 1) + stepMinutes * 60000))}`;
    if (dayWeights) {
      const [first, last] = [a, b - 1].map((step) => Math.floor(step / DAY));
      if (first !== last) return `Typical days ${first + 1} to ${last + 1}`;
      return `Typical day ${first + 1} (for ${dayWeights[first]} days)` + (b - a < DAY ? `, ${hours}` : "");
    }
    if ((b - a) * stepMinutes < 23 * 60) return `${dateName(a)}, ${hours}`;
    return [...new Set([dateName(a), dateName(b - 1)])].join(" to ");
  }

  function timeTicks() {
    const most = Math.max(Math.floor(width / 62), 3), days = dayStarts.filter((k) => k >= from && k < to);
    const every = (list, n) => list.filter((_, position) => position % n === 0);
    const ladder = [];
    if (to - from <= 8 * DAY) {
      const all = Array.from({ length: to - from }, (_, k) => from + k);
      const name = (k) => (!dayWeights && days.includes(k) && hourName(clock(k)) === "00:00" ? dayName : hourName)(clock(k));
      for (const n of dayWeights && to - from > DAY ? [] : [1, 2, 3, 6, 12])
        ladder.push([all.filter((k) => +clock(k) % (n * 3600000) === 0), name]);
    }
    if (dayWeights) ladder.push([every(days, Math.ceil(days.length / most)), (k) => `day ${k / DAY + 1}`]);
    for (const n of [1, 2, 3, 7, 14]) ladder.push([every(days, n), (k) => dayName(clock(k))]);
    const months = days.filter((k) => clock(k).getUTCDate() === 1), month = (k) => clock(k).getUTCMonth();
    const monthName = (k) => (month(k) ? MONTHS[month(k)] : clock(k).getUTCFullYear());
    for (const n of [1, 2, 3, 6]) ladder.push([months.filter((k) => month(k) % n === 0), monthName]);
    const years = months.filter((k) => !month(k));
    ladder.push([every(years, Math.ceil(years.length / most)), monthName]);
    const [ticks, name] = ladder.find(([list]) => list.length <= most);
    return ticks.map((k) => [k, name(k)]);
  }

  // Single steps while each gets a pixel or so; then hours, days, weeks and four weeks.
  function cutIntoBuckets() {
    const most = Math.max(width, 370), hour = Math.max(Math.round(60 / stepMinutes), 1);
    const size = [1, hour, DAY, 7 * DAY].find((n) => (to - from) / n <= most) ?? 28 * DAY;
    const inner = size < DAY
      ? Array.from({ length: Math.ceil((to - from) / size) }, (_, k) => from + k * size)
      : dayStarts.filter((_, day) => day % (size / DAY) === 0);
    const sliver = size < DAY ? 0 : size / 4; // a few hours at either end would pass for a day's mean
    edges = [from, ...inner.filter((k) => k > from + sliver && k < to - sliver), to];
  }

  function add(parent, tag, attributes = {}, text = "") {
    const space = tag === "svg" || parent instanceof SVGElement ? "2000/svg" : "1999/xhtml";
    const element = parent.appendChild(document.createElementNS(`http://www.w3.org/${space}`, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  }
  const xOf = (step) => +(LEFT + ((step - from) / (to - from)) * (width - LEFT - RIGHT)).toFixed(1);
  const written = (value, digits) => value.toLocaleString("en", { maximumSignificantDigits: digits }).replace("-", "−");

  function drawPanel(panel, ticks) {
    const { svg } = panel, height = panel.stacked ? (width < 600 ? 170 : 210) : 120, buckets = edges.length - 1;
    const piled = { 1: Array(buckets).fill(0), "-1": Array(buckets).fill(0) };
    const bands = panel.series.map((series) => {
      const base = piled[series.sign];
      const top = base.map((below, k) => below + series.sign * series.mean(edges[k], edges[k + 1]));
      if (panel.stacked) piled[series.sign] = top;
      return { series, base, top };
    });
    const high = panel.stacked ? 1.08 * Math.max(...piled[1], ...piled[-1].map(Math.abs)) || 1 : 100;
    const low = panel.stacked ? -high : 0;
    const yOf = (value) => +(TOP + ((high - value) / (high - low)) * (height - TOP - BOTTOM)).toFixed(1);
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const power = 10 ** Math.floor(Math.log10(high / 3));
    const spacing = power * [1, 2, 5, 10].find((n) => high / (n * power) <= 3);
    for (let k = Math.ceil(low / spacing); k * spacing <= high; k++) {
      const y = yOf(k * spacing);
      add(svg, "path", { d: `M${LEFT},${y}H${width - RIGHT}`, stroke: "#e8ebef" });
      add(svg, "text", { x: LEFT - 6, y: y + 4, "text-anchor": "end" }, written(k * spacing || 0, 3));
    }
    for (const [step, name] of ticks) {
      add(svg, "path", { d: `M${xOf(step)},${TOP}V${height - BOTTOM + 4}`, stroke: "#e8ebef" });
      if (xOf(step) < width - 20) add(svg, "text", { x: xOf(step), y: height - 4, "text-anchor": "middle" }, name);
    }
    const stairs = (values) => values.flatMap((v, k) => [`${xOf(edges[k])},${yOf(v)}`, `${xOf(edges[k + 1])},${yOf(v)}`]);
    for (const { series, base, top } of bands) {
      if (panel.stacked) add(svg, "polygon", { points: [...stairs(top), ...stairs(base).reverse()].join(" "), fill: series.colour });
      else {
        const follows = (k) => k > 0 && !(dayWeights && edges[k] % DAY === 0 && edges[k + 1] - edges[k] < DAY);
        const d = top.map((v, k) => `${follows(k) ? "L" : "M"}${xOf(edges[k + 1])},${yOf(v)}`).join("");
        add(svg, "path", { d, fill: "none", stroke: series.colour, "stroke-width": 1.6, "stroke-linejoin": "round" });
      }
    }
    add(svg, "path", { d: `M${LEFT},${yOf(0)}H${width - RIGHT}`, stroke: "#1c2733" });
    panel.marker = add(svg, "rect", { y: TOP, height: height - TOP - BOTTOM, fill: "#1c2733", opacity: 0.25 });
  }

  // The keys give the mean of the bucket under the cursor, or of all that is in sight.
  function read(marked = cursor === null ? null : [edges[cursor], edges[cursor + 1]]) {
    const [a, b] = marked ?? [from, to];
    status.textContent = spanName(a, b) + (b - a > 1 ? ": mean values" : "");
    for (const panel of data.panels) {
      panel.marker.setAttribute("x", xOf(a));
      panel.marker.setAttribute("width", marked ? Math.max(xOf(b) - xOf(a), 1.5) : 0);
      for (const series of panel.series) series.reading.textContent = written(series.sign * series.mean(a, b) || 0, 3);
    }
  }

  function show(start, length) {
    length = clamp(Math.round(length), Math.min(Math.ceil(DAY / 4), steps), steps);
    from = clamp(Math.round(start), 0, steps - length);
    [to, cursor, width] = [from + length, null, frame.clientWidth];
    cutIntoBuckets();
    const ticks = timeTicks();
    for (const panel of data.panels) drawPanel(panel, ticks);
    for (const button of chart.querySelectorAll("button")) {
      const { days, move } = button.dataset;
      if (move) button.disabled = move < 0 ? from === 0 : to === steps;
      else button.setAttribute("aria-pressed", Math.abs(Math.min(days * DAY, steps) - length) <= DAY / 12);
    }
    Object.assign(chart.dataset, { from, to });
    read();
  }

  // Whole days on the plant's clock, where a day may have 23 or 25 hours.
  function showDays(near, days) {
    if (days * DAY >= steps) return show(0, steps);
    const first = Math.max(dayStarts.findLastIndex((k) => k <= near + DAY / 2), 0);
    show(dayStarts[first], (dayStarts[first + days] ?? dayStarts[first] + days * DAY) - dayStarts[first]);
  }
  const middle = () => (cursor === null ? (from + to) / 2 : edges[cursor]);
  const zoom = (factor) => show(middle() - ((to - from) * factor) / 2, (to - from) * factor);
  function move(direction) {
    const length = to - from, days = Math.round(length / DAY);
    if (days && dayStarts.includes(from)) showDays(from + direction * days * DAY, days);
    else show(from + direction * length, length);
  }

  function stepAt(event) {
    const x = event.clientX - frame.getBoundingClientRect().left;
    return from + clamp((x - LEFT) / (width - LEFT - RIGHT), 0, 1) * (to - from);
  }
  function dragged(event) {
    if (!dragStart || Math.abs(event.clientX - dragStart.clientX) < 8) return null;
    const [a, b] = [stepAt(dragStart), stepAt(event)].sort((p, q) => p - q);
    return b > a ? [Math.floor(a), Math.ceil(b)] : null;
  }
  function point(event) {
    cursor = Math.min(edges.findLastIndex((edge) => edge <= stepAt(event)), edges.length - 2);
    read(dragged(event) ?? undefined);
  }

  function listen(svg) {
    svg.onpointerdown = (event) => {
      if (event.button) return;
      dragStart = event;
      svg.setPointerCapture(event.pointerId);
      point(event);
    };
    svg.onpointermove = point;
    svg.onpointerup = (event) => {
      const range = dragged(event);
      dragStart = null;
      if (range) show(range[0], range[1] - range[0]);
    };
    svg.onpointercancel = svg.onpointerleave = (event) => {
      if (event.type === "pointerleave" && event.pointerType === "touch") return; // a tap's reading stays
      cursor = dragStart = null;
      read();
    };
    svg.ondblclick = () => show(0, steps);
  }

  function onKey(event) {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (direction && event.shiftKey) {
      cursor = cursor === null ? 0 : clamp(cursor + direction, 0, edges.length - 2);
      read();
    } else if (direction) move(direction);
    else if (event.key === "+" || event.key === "=") zoom(0.5);
    else if (event.key === "-") zoom(2);
    else if (event.key === "Home") show(0, steps);
    else return;
    event.preventDefault();
  }

  await unpack();
  for (const panel of data.panels) {
    const box = add(frame, "div", { class: "panel" });
    add(add(box, "h3", {}, panel.title), "span", {}, ` ${panel.unit}`);
    const key = add(box, "ul", { class: "key" });
    for (const series of panel.series) {
      const item = add(key, "li");
      add(item, "i", { class: "swatch", style: `background:${series.colour}` });
      item.append(series.label);
      series.reading = add(item, "b");
    }
    panel.svg = add(box, "svg", { role: "img", "aria-label": `${panel.title}, in ${panel.unit}` });
    listen(panel.svg);
  }
  for (const button of chart.querySelectorAll("button")) {
    const days = Number(button.dataset.days);
    if (Number.isFinite(days) && days * DAY * 1.05 >= steps) button.remove();
    button.onclick = () => (days ? showDays(middle() - (days * DAY) / 2, days) : move(Number(button.dataset.move)));
  }
  chart.onkeydown = onKey;
  show(0, steps);
  addEventListener("resize", () => frame.clientWidth !== width && show(from, to - from));
})();
