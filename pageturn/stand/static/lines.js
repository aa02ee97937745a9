// What is known of a page: its bars, its lines of music, and the frame that is worth showing. All in page fractions.

const OVERHANG = 0.045; // how far a line's notes and words are taken to reach beyond its staves
const THINNEST = 0.11; // of a line found only by the gaps in a page's ink
const THIN = 0.35; // the share of the usual height that a line must lack
const BLIND_STEP = 0.2;
const LEAST_FRAME = { left: 0.2, top: 0.15, right: 0.8, bottom: 0.85 }; // or a title page would be blown up
const WHOLE = { left: 0, top: 0, right: 1, bottom: 1 };
const PADDING = 0.012;

/** `drawn` is what came with the picture; `bars` are a PDF's, where it has been read; `inked` is the marks' extent. */
export function survey(drawn, bars, { crop, inked }) {
  const [left, top, right, bottom] = drawn.crop;
  const content = { left, top, right, bottom };
  const known = bars ?? drawn.bars;
  const lines = known.length ? linesOfBars(known, drawn.cuts, content) : linesOfInk(drawn.cuts, content);
  const boxes = [content, LEAST_FRAME, inked, ...known.map(padded)].filter(Boolean);
  return { aspect: drawn.aspect, bars: known, lines, frame: crop ? around(boxes) : WHOLE };
}

export const barOf = (facts, measure) => facts?.bars.findLast((bar) => bar.measure <= measure);

/** The index of the line that holds `measure`, or -1 where the page's bars are not known. */
export const lineOf = (facts, measure) => (facts?.bars.length ? Math.max(0, facts.lines.findLastIndex((line) => line.first <= measure)) : -1);

/** A line reaches `from` one gap `to` the next. `head` and `foot` are closer, without titles and empty paper. */
function linesOfBars(bars, cuts, content) {
  const lines = [];
  for (const bar of bars) {
    const line = lines.at(-1);
    if (!line || (bar.top + bar.bottom) / 2 > line.bottom) lines.push({ first: bar.measure, top: bar.top, bottom: bar.bottom });
    else Object.assign(line, { top: Math.min(line.top, bar.top), bottom: Math.max(line.bottom, bar.bottom) });
  }
  widenThin(lines);
  const edges = lines.slice(1).map((line, index) => {
    const middle = (lines[index].bottom + line.top) / 2;
    return nearest(cuts.filter((cut) => cut > lines[index].bottom && cut < line.top), middle) ?? middle;
  });
  return lines.map((line, index) => {
    const from = edges[index - 1] ?? Math.max(0, Math.min(content.top, line.top - PADDING));
    const to = edges[index] ?? Math.min(1, line.bottom + OVERHANG);
    const reach = line.top - OVERHANG;
    const head = nearest(cuts.filter((cut) => Math.abs(cut - reach) < OVERHANG / 2), reach) ?? reach; // not through a heading
    return { first: line.first, from, to, head: Math.max(from, head), foot: Math.min(to, line.bottom + OVERHANG) };
  });
}

/** A line much thinner than the others may have a staff that was not read, which the player needs all the same. */
function widenThin(lines) {
  if (lines.length < 3) return;
  const gaps = lines.slice(1).map((line, index) => line.top - lines[index].bottom);
  const [height, gap] = [median(lines.map(({ top, bottom }) => bottom - top)), Math.min(...gaps)];
  for (const [index, line] of lines.entries()) {
    const lack = height - (line.bottom - line.top);
    if (lack < THIN * height) continue;
    const [above, below] = [gaps[index - 1], gaps[index]].map((each) => Math.min(lack, (each ?? Infinity) - gap));
    Object.assign(line, { top: Math.max(0, line.top - above), bottom: Math.min(1, line.bottom + below) });
  }
}

const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];

function linesOfInk(cuts, { top, bottom }) {
  const edges = [top];
  for (const cut of [...cuts.filter((each) => each < bottom - THINNEST / 2), bottom]) {
    while (cut - edges.at(-1) > 2.5 * BLIND_STEP) edges.push(edges.at(-1) + BLIND_STEP); // a crooked scan has no gaps
    if (cut - edges.at(-1) >= THINNEST || cut === bottom) edges.push(cut);
  }
  return edges.slice(1).map((to, index) => ({ from: edges[index], to, head: edges[index], foot: to }));
}

const padded = (bar) => ({ left: bar.left - PADDING, top: bar.top - PADDING, right: bar.right + PADDING, bottom: bar.bottom + PADDING });

function around(boxes) {
  const least = (side) => Math.max(0, Math.min(...boxes.map((box) => box[side])));
  const most = (side) => Math.min(1, Math.max(...boxes.map((box) => box[side])));
  return { left: least("left"), top: least("top"), right: most("right"), bottom: most("bottom") };
}

export const nearest = (values, goal) => [...values].sort((a, b) => Math.abs(a - goal) - Math.abs(b - goal))[0];
