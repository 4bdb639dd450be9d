// The charts. Each draws the band between the least and the greatest reading of every bucket.
"use strict";

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
const TIME_LABELS = [
  // From this step in seconds: a label, and what follows it at a new year, month, day, hour, minute and second.
  [86400 * 365, "{YYYY}", null, null, null, null, null, null, 1],
  [86400 * 28, "{MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [86400, "{D} {MMM}", "\n{YYYY}", null, null, null, null, null, 1],
  [60, "{HH}:{mm}", "\n{D} {MMM}", null, "\n{D} {MMM}", null, null, null, 1],
  [1, "{HH}:{mm}:{ss}", "\n{D} {MMM}", null, "\n{D} {MMM}", null, null, null, 1],
  [0.001, "{ss}.{fff}", "\n{HH}:{mm}", null, null, null, "\n{HH}:{mm}", null, 1],
];

class Chart {
  // `kind` has: id, unit, lowest and highest (keys of a history), format, leastSpan, and share (of the window's height).
  constructor(kind, onView) {
    this.kind = kind;
    this.box = document.getElementById(`${kind.id}-chart`);
    this.detail = document.getElementById(`${kind.id}-detail`);
    this.history = this.state = null;
    const axis = { stroke: () => colour("--dim"), grid: { stroke: () => colour("--rule"), width: 1 }, ticks: { show: false } };
    const trace = { stroke: () => colour("--trace"), width: 1.25, points: { show: true, size: 3, width: 0, fill: () => colour("--trace"), filter: (_, series) => this.lonePoints(series) } };
    const options = {
      ...this.size(),
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: true, y: false, setScale: false } },
      scales: { x: { range: () => (this.history ? [this.history.from, this.history.to] : [0, 1]) }, y: { range: (_, low, high) => this.range(low, high) } },
      axes: [{ ...axis, values: TIME_LABELS, space: 80, size: 42 }, { ...axis, size: 56, label: kind.id === "voltage" ? "RMS" : kind.unit, labelSize: 16, labelFont: "12px system-ui, sans-serif" }],
      series: [{}, trace, { ...trace }],
      bands: [{ series: [1, 2], fill: () => `${colour("--trace")}70` }],
      hooks: {
        drawClear: [() => this.shade()],
        draw: [() => this.mark()],
        setCursor: [() => this.describe()],
        setSelect: [({ select }) => {
          if (select.width > 4) onView(this.plot.posToVal(select.left, "x"), this.plot.posToVal(select.left + select.width, "x"));
          this.plot.setSelect({ width: 0, height: 0 }, false);
        }],
      },
    };
    this.plot = new uPlot(options, [[], [], []], this.box);
    new ResizeObserver(() => this.plot.setSize(this.size())).observe(this.box);
    this.followFingers(onView);
  }

  size() {
    return { width: this.box.clientWidth, height: Math.max(130, Math.round(Math.min(innerHeight, 1.6 * this.box.clientWidth) * this.kind.share)) };
  }

  // One finger moves the time, and two stretch it.
  followFingers(onView) {
    const over = this.plot.over;
    const places = (event) => [...event.touches].map((touch) => (touch.clientX - over.getBoundingClientRect().left) / over.clientWidth);
    let held = [], span = 0;
    const grip = (event) => {
      const { min, max } = this.plot.scales.x;
      span = max - min;
      held = places(event).map((place) => ({ place, time: min + place * span }));
    };
    over.addEventListener("touchstart", grip, { passive: true });
    over.addEventListener("touchend", grip, { passive: true });
    over.addEventListener("touchmove", (event) => {
      const now = places(event);
      if (now.length !== held.length || (now.length === 1 && Math.abs(now[0] - held[0].place) < 0.04)) return;
      const wanted = now.length > 1 ? Math.abs((held[1].time - held[0].time) / (now[1] - now[0])) : span;
      const from = held[0].time - now[0] * wanted;
      if (Number.isFinite(wanted)) onView(from, from + wanted);
    }, { passive: true });
  }

  // A reading between two holes is on no line.
  lonePoints(series) {
    const values = this.history ? this.plot.data[series] : [];
    return [...values.keys()].filter((i) => values[i] != null && values[i - 1] == null && values[i + 1] == null);
  }

  range(low, high) {
    if (low == null) low = high = this.kind.id === "frequency" ? this.state?.nominal ?? 50 : 0;
    const middle = (low + high) / 2, half = 0.58 * Math.max(high - low, this.kind.leastSpan(high));
    return [middle - half, middle + half];
  }

  show(history, state) {
    this.history = history;
    this.state = state;
    this.plot.setData([history.utc, history[this.kind.highest], history[this.kind.lowest]]);
    this.describe();
  }

  x(time) {
    const { left, width } = this.plot.bbox;
    return Math.min(Math.max(this.plot.valToPos(time, "x", true), left), left + width);
  }

  // The times that were not ok, in the colour of their status; and those when the station was down, which have no rows.
  shade() {
    if (!this.history) return;
    const { ctx, bbox } = this.plot, { utc, status, bucket_s } = this.history;
    ctx.save();
    ctx.globalAlpha = 0.35;
    status.forEach((name, i) => {
      if (name === null || name === "ok") return;
      const left = Math.round(this.x(utc[i])), right = Math.round(this.x(utc[i + 1] ?? utc[i] + bucket_s));
      ctx.fillStyle = this.state.colours[name];
      ctx.fillRect(left, bbox.top, Math.max(right - left, status[i + 1] === name ? 0 : 1), bbox.height);
    });
    ctx.fillStyle = colour("--dim");
    ctx.font = `${11 * devicePixelRatio}px system-ui, sans-serif`;
    ctx.textAlign = "center";
    for (const [left, right] of this.downTimes().map((span) => span.map((time) => this.x(time)))) {
      ctx.globalAlpha = 0.2;
      ctx.fillRect(left, bbox.top, right - left, bbox.height);
      ctx.globalAlpha = 1;
      if (right - left > 80 * devicePixelRatio) ctx.fillText("station down", (left + right) / 2, bbox.top + bbox.height / 2);
    }
    ctx.restore();
  }

  downTimes() {
    const { utc, status, bucket_s, from, to, complete } = this.history, slack = bucket_s + this.state.patience_s;
    const first = Math.max(from, this.state.first_utc ?? to), last = Math.min(to, this.state.utc ?? to);
    const holes = [...utc.keys()].filter((i) => status[i] === null).map((i) => [utc[i], utc[i + 1]]);
    const ends = utc.length ? [[first, utc[0]], [utc.at(-1) + bucket_s, last]] : [[first, last]];
    return complete ? [...holes, ...ends.filter(([start, end]) => end - start > slack)] : [];
  }

  // The relay's thresholds that are in view, its trips, and the grid events.
  mark() {
    if (!this.history) return;
    const { ctx, bbox, scales } = this.plot, pixel = devicePixelRatio;
    ctx.save();
    ctx.strokeStyle = ctx.fillStyle = colour("--relay");
    ctx.lineWidth = pixel;
    ctx.font = `${11 * pixel}px system-ui, sans-serif`;
    ctx.textAlign = "left";
    ctx.textBaseline = "bottom";
    ctx.setLineDash([3 * pixel, 4 * pixel]);
    ctx.beginPath();
    for (const stage of this.state.stages.filter((each) => each.unit === this.kind.unit)) {
      for (const value of stage.thresholds.filter((each) => each > scales.y.min && each < scales.y.max)) {
        const y = this.plot.valToPos(value, "y", true);
        ctx.moveTo(bbox.left, y);
        ctx.lineTo(bbox.left + bbox.width, y);
        ctx.fillText(stage.name, bbox.left + 4 * pixel, y - pixel);
      }
    }
    ctx.stroke();
    for (const event of this.history.events.filter((each) => each.kind || each.event === "trip" || each.waveform)) {
      const x = this.x(secondsOf(event)), r = 5 * pixel;
      ctx.fillStyle = colour(event.kind ? "--event" : "--relay");
      ctx.fill(new Path2D(event.kind ? `M${x} ${bbox.top}l${r} ${r}l${-r} ${r}l${-r} ${-r}z` : `M${x - r} ${bbox.top}h${2 * r}l${-r} ${1.6 * r}z`));
    }
    ctx.restore();
  }

  // The values under the pointer; without one, the extremes in view.
  describe() {
    if (!this.history) return;
    const at = this.plot.cursor.idx, known = (key) => (at == null ? this.history[key] : [this.history[key][at]]).filter((value) => value != null);
    const lows = known(this.kind.lowest), highs = known(this.kind.highest);
    const [low, high] = [Math.min(...lows), Math.max(...highs)].map((value) => this.kind.format(value));
    const values = lows.length ? `${low === high ? low : `${low} to ${high}`} ${this.kind.unit}` : this.history.status[at] ?? "";
    this.detail.textContent = at == null || !(at in this.history.utc) ? values : `${timeText(this.history.utc[at])}  ${values}`;
  }
}

function secondsOf(event) {
  return Date.parse(`${event.utc.slice(0, 23)}Z`) / 1000;
}

function timeText(seconds) {
  const parts = { year: "numeric", month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" };
  return new Date(1000 * seconds).toLocaleString(undefined, parts);
}
