// Marks on a page: where they lie, and how they are drawn.
//
// A mark is stored against its anchor, a PDF's page or an engraved bar. "Placed", its points are in fractions of the
// page, and its size in fractions of the page's height.

export const BLACK = "#1a1a1a";
const HIGHLIGHTER_OPACITY = 0.35;
const LINE_HEIGHT = 1.2;
const LETTER_WIDTH = 0.58; // in ems, near enough to erase by
const WHOLE_PAGE = { left: 0, top: 0, right: 1, bottom: 1 };

/** From its first note, since a bar gains a clef and a key when it comes to begin a line. */
const boxOf = (bar) => ({ ...bar, left: bar.first });

/** Those of `marks` that are on this sheet, placed. Each keeps its `stored` self. */
export function placedOn(sheet, facts, piece, marks) {
  const bars = new Map(piece.pdf ? [] : facts.bars.map((bar) => [bar.measure, boxOf(bar)]));
  return marks.flatMap((mark) => {
    const box = piece.pdf ? mark.page === sheet && WHOLE_PAGE : (mark.part ?? null) === piece.part && bars.get(mark.measure);
    if (!box) return [];
    const [width, height] = [box.right - box.left, box.bottom - box.top];
    const points = mark.points.map(([x, y]) => [box.left + x * width, box.top + y * height]);
    return [{ ...mark, points, size: mark.size * (piece.pdf ? facts.aspect : height), stored: mark }];
  });
}

/** A placed mark as it is stored: against the page, or the bar nearest to its middle. */
export function anchored(mark, sheet, facts, piece) {
  const { left, top, right, bottom } = extentOf([mark], facts.aspect);
  const [x, y] = [(left + right) / 2, (top + bottom) / 2];
  const away = (bar) => Math.hypot(Math.max(bar.left - x, x - bar.right, 0) * facts.aspect, Math.max(bar.top - y, y - bar.bottom, 0));
  const bar = piece.pdf ? null : [...facts.bars].sort((a, b) => away(a) - away(b))[0];
  const box = bar ? boxOf(bar) : WHOLE_PAGE;
  const [width, height] = [box.right - box.left, box.bottom - box.top];
  const round = (value) => Math.round(value * 1e5) / 1e5;
  const points = mark.points.map(([x, y]) => [round((x - box.left) / width), round((y - box.top) / height)]);
  return { ...mark, points, size: mark.size / (bar ? height : facts.aspect), ...(bar ? { measure: bar.measure, part: piece.part } : { page: sheet }) };
}

export function extentOf(marks, aspect) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const [x, y] of marks.flatMap((mark) => (mark.text ? corners(mark, aspect) : mark.points))) {
    Object.assign(box, { left: Math.min(box.left, x), top: Math.min(box.top, y), right: Math.max(box.right, x), bottom: Math.max(box.bottom, y) });
  }
  return box;
}

function corners({ text, size, points: [[x, y]] }, aspect) {
  const lines = text.split("\n");
  const width = (Math.max(...lines.map((line) => line.length)) * LETTER_WIDTH * size) / aspect;
  const height = lines.length * LINE_HEIGHT * size;
  return [[x - width / 2, y - height / 2], [x + width / 2, y + height / 2]];
}

/** Whether a placed mark comes within `reach`, a fraction of the page's height, of a point. */
export function touches(mark, [x, y], reach, aspect) {
  if (mark.text) {
    const { left, top, right, bottom } = extentOf([mark], aspect);
    return Math.hypot(Math.max(left - x, x - right, 0) * aspect, Math.max(top - y, y - bottom, 0)) < reach;
  }
  const points = mark.points.map((point) => [(point[0] - x) * aspect, point[1] - y]);
  return points.some(([ax, ay], index) => {
    const [bx, by] = points[index + 1] ?? [ax, ay];
    const along = Math.min(1, Math.max(0, -(ax * (bx - ax) + ay * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1)));
    return Math.hypot(ax + along * (bx - ax), ay + along * (by - ay)) < reach + mark.size / 2;
  });
}

/** Draw placed marks on a page of this many pixels. On dark paper, ink is lightened. */
export function drawMarks(context, marks, width, height, { ink, dark }) {
  context.save();
  Object.assign(context, { lineCap: "round", lineJoin: "round" });
  for (const { tool, colour, size, points, text } of marks) {
    const isHighlight = tool === "highlighter";
    const shade = !dark || isHighlight ? colour : colour === BLACK ? ink : lightened(colour);
    Object.assign(context, {
      strokeStyle: shade,
      fillStyle: shade,
      lineWidth: size * height,
      globalAlpha: isHighlight ? HIGHLIGHTER_OPACITY : 1,
      globalCompositeOperation: isHighlight && !dark ? "multiply" : "source-over",
    });
    if (text) write(context, tool, text, points[0][0] * width, points[0][1] * height, size * height);
    else trace(context, points.map(([x, y]) => [x * width, y * height]));
  }
  context.restore();
}

function write(context, tool, text, x, y, em) {
  const lines = text.split("\n");
  context.font = `${tool === "fingering" ? 600 : 400} ${em}px system-ui, sans-serif`;
  context.textAlign = "center";
  for (const [index, line] of lines.entries()) context.fillText(line, x, y + ((index - (lines.length - 1) / 2) * LINE_HEIGHT + 0.36) * em);
}

/** Through the midpoints, which rounds off the corners between a pointer's reports. */
function trace(context, points) {
  context.beginPath();
  context.moveTo(...points[0]);
  for (let index = 1; index < points.length - 1; index++) {
    const [[x, y], [nextX, nextY]] = [points[index], points[index + 1]];
    context.quadraticCurveTo(x, y, (x + nextX) / 2, (y + nextY) / 2);
  }
  context.lineTo(points.at(-1)[0] + 0.01, points.at(-1)[1]); // a tap is a dot
  context.stroke();
}

const lightened = (colour) => `rgb(${[1, 3, 5].map((at) => Math.round(110 + 0.57 * parseInt(colour.slice(at, at + 2), 16)))})`;
